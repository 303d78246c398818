"""The explorers of the chapter on voting over time."""

import math
import random

from relkit import Exponential, KOutOfN, simulate
from relkit.draw import Html, note, number, result, row
from relkit.draw.palette import BLUE, GREY, INK, RED
from relkit.explore import Integer, Slider, Steps, explorer
from relkit.lifetimes.simulation import Simulation
from relkit_book._models import weibull
from relkit_book.figures._buoy import buoy_diagram
from relkit_book.figures._charts import Scale, axes

__all__ = ["buoy", "hazards", "simulation", "voting"]

_YEARS = "Time t (years)"
_SHAPES = [0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.2, 1.5, 2, 2.5, 3, 4, 5]
_SAMPLES = [10, 20, 30, 50, 70, 100, 200, 300, 500, 700, 1000, 2000, 3000, 5000]


def _times(end: float, count: int = 60) -> list[float]:
    """Return times that crowd towards zero, where a curve with a small shape bends most."""
    return [end * (i / count) ** 1.5 for i in range(count + 1)]


@explorer(
    "A buoy at sea",
    Steps("year", "Years at sea", 0, 20, default=7),
    Integer("seed", "Buoy number", 1, 20, default=11),
)
def buoy(year: int, seed: int) -> list[Html]:
    """Follow one buoy, whose three sensors have random lives with a mean of ten years."""
    rng = random.Random(seed)
    lives = [-10 * math.log(1 - rng.random()) for _ in range(3)]
    working = sum(life > year for life in lives)
    verdict = "still reports" if working >= 2 else f"fell silent at {sorted(lives)[1]:.1f} years"
    return [
        result(f"Sensors working: {working} of 3. The buoy {verdict}."),
        row(buoy_diagram(lives, year, 20)),
    ]


@explorer(
    "Three ways to age",
    Slider("shape", "Weibull shape β", _SHAPES, 2, between=True),
    Integer("age", "Age (years)", 0, 14, default=8),
)
def hazards(shape: float, age: int) -> list[Html]:
    """Show the hazard of a Weibull life of mean 10, and the outlook of a survivor."""
    law, times = weibull(shape, 10), _times(20)
    alive = law.reliability(age)
    risk, fresh = 1 - law.reliability(age + 1) / alive, law.unreliability(1)
    hazard = axes(
        Scale(_YEARS, 0, 20),
        Scale("Hazard h(t) (per year)", 0, max(0.6, law.hazard(age + 1))),
        "The hazard rate against age, with the coming year shaded",
    )
    year = [age + max(i / 10, 0.001) for i in range(11)]
    hazard.line([0.001, *times[1:]], law.hazard([0.001, *times[1:]]), color=BLUE, label="hazard")
    hazard.hline(0.1, label="β = 1")
    hazard.area(year, law.hazard(year), color=RED, opacity=0.45, label="next year")
    outlook = axes(
        Scale("Further years", 0, 20),
        Scale("Chance of lasting that long"),
        "The outlook of a new component beside that of one that has reached the given age",
    )
    outlook.line(times, law.reliability(times), label="new")
    outlook.line(times, [law.reliability(age + t) / alive for t in times], label=f"aged {age}")
    return [
        result(
            f"A survivor aged {age} fails within the next year with probability "
            f"{number(risk, 3)}; a new one, with probability {number(fresh, 3)}."
        ),
        row(hazard, outlook),
        note(f"The scale is η = {number(law.scale)} years, which keeps the MTTF at 10 years."),
    ]


@explorer(
    "A vote over time",
    Integer("n", "Components n", 1, 9, default=3),
    Integer("k", "Needed k", 1, "n", default=2),
    Slider("shape", "Weibull shape β", _SHAPES, 1, between=True),
    Integer("mean", "Average MTTF", 4, 16, default=10),
    Slider("ratio", "Best MTTF ÷ worst", [1, 1.5, 2, 3, 5, 10], 1, between=True),
    Integer("mission", "Mission (years)", 1, 20, default=2),
)
def voting(n: int, k: int, shape: float, mean: int, ratio: float, mission: int) -> list[Html]:
    """Show a voting system's reliability over time, with its MTTF as the area beneath."""
    sizes = [1 + (ratio - 1) * i / max(n - 1, 1) for i in range(n)]
    laws = [weibull(shape, mean * size * n / math.fsum(sizes)) for size in sizes]
    life, one, times = KOutOfN(k, n).lifetime(laws), weibull(shape, mean), _times(30)
    mttf, curve = life.mttf(tolerance=1e-5), life.reliability(times)
    chart = axes(
        Scale(_YEARS, 0, 30),
        Scale("Reliability R(t)"),
        "The reliability of the system and of one component, with the system's MTTF shaded",
        size=(440, 260),
    )
    chart.line(times, curve, color=BLUE, width=2.8, label=f"{k}-out-of-{n}")
    chart.area(times, curve, label=f"area = MTTF = {number(mttf, 3)}")
    if laws[0] != laws[-1]:
        for i, law in enumerate(laws):
            label = "" if i else "its components"
            chart.line(times, law.reliability(times), color=GREY, width=0.9, label=label)
    chart.line(times, one.reliability(times), color=RED, dash=(6, 3), label="one average component")
    chart.vline(mission, label="mission")
    system, single = life.reliability(mission), one.reliability(mission)
    chart.points([mission], [single], color=RED, hollow=True)
    chart.points([mission], [system], color=BLUE)
    return [
        result(
            f"R({mission}) is {_chance(system)} for the system and {_chance(single)} for one "
            f"average component. Their MTTFs are {number(mttf, 3)} and {mean} years."
        ),
        row(chart),
    ]


def _chance(value: float) -> str:
    if value < 1e-6:
        return "under 0.000001"
    return "over 0.999999" if value > 0.999999 else number(value, 3)


@explorer(
    "Simulation closes in",
    Slider("size", "Systems N", _SAMPLES, 100),
    Integer("mission", "Mission (years)", 1, 20, default=5),
    Integer("seed", "Seed", 1, 100, default=1),
)
def simulation(size: int, mission: int, seed: int) -> list[Html]:
    """Show simulated 2-out-of-3 systems against the exact curve."""
    life, times = KOutOfN(2, 3).lifetime(Exponential(0.1)), [i / 5 for i in range(126)]
    run = simulate(life, size, seed=seed)
    exact, (value, low, high) = life.reliability(mission), run.reliability(mission)
    curves = axes(
        Scale(_YEARS, 0, 25),
        Scale("Reliability R(t)"),
        "The simulated staircase and its confidence band, around the exact curve",
    )
    band = run.reliability(times)
    curves.line(times, band.value, color=BLUE, width=1.6, steps=True, label="simulated")
    curves.area(times, band.high, band.low, steps=True, label="95% band")
    curves.line(times[::2], life.reliability(times[::2]), color=RED, dash=(6, 3), label="exact")
    curves.vline(mission)
    bottom, top = min(exact - 0.35, low), max(exact + 0.35, high)
    closing = axes(
        Scale("Systems simulated N", 8, 6500, log=True),
        Scale(f"Estimate of R({mission})", max(bottom, 0), min(top, 1)),
        "The estimate and its interval close in on the exact value as more systems are drawn",
    )
    closing.hline(exact, color=RED, label="exact")
    for count in _SAMPLES[: _SAMPLES.index(size) + 1]:
        so_far = Simulation(list(run.lives[:count]), run.confidence).reliability(mission)
        colour, last = (BLUE, True) if count == size else (GREY, False)
        label = "95% interval" if last else ""
        closing.line([count] * 2, so_far[1:], color=colour, width=2 + last, label=label)
        closing.points([count], [so_far.value], color=INK if last else GREY, radius=3 + last)
    return [
        result(
            f"{round(value * size):,} of {size:,} systems survive: R({mission}) is about "
            f"{value:.3f}, between {low:.3f} and {high:.3f}. This interval "
            f"{'covers' if low <= exact <= high else 'misses'} the exact {exact:.3f}."
        ),
        row(curves, closing),
    ]
