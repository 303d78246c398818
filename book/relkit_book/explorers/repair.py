"""The explorers of Chapter 13, Repair, common causes and proof tests."""

import math
import random
from collections.abc import Hashable, Sequence

from relkit import KOutOfN, Markov
from relkit.draw import Chart, Html, Svg, note, number, result
from relkit.draw.palette import BLUE, GREY, INK, RED
from relkit.explore import Choice, Integer, Probability, Slider, explorer
from relkit_book._models import HOURS_A_YEAR
from relkit_book._words import counted
from relkit_book.figures import states
from relkit_book.figures._charts import Scale, axes

__all__ = ["crews", "flow", "history", "sawtooth"]

_RATE, _WATCHED = 0.001, 3000  # a pump's failures an hour, and the hours of a history
_HOURS = [5, 10, 25, 50, 100, 200, 400]
_REPAIR = Slider("hours", "Hours to repair", _HOURS, 50)
_CREWS = Integer("crews", "Crews", 1, 3, default=1)


def _down_spans(hours: float, crews: int, run: int) -> list[list[states.Span]]:
    """Simulate three pumps, repaired in order of failure, each from random numbers of its own."""
    streams = [random.Random(44 + 3 * run + pump) for pump in range(3)]

    def wait(pump: int, mean: float) -> float:
        return -mean * math.log1p(-streams[pump].random())

    failures, free = [wait(pump, 1 / _RATE) for pump in range(3)], [0.0] * crews
    spans: list[list[states.Span]] = [[], [], []]
    while (now := min(failures)) < _WATCHED:
        pump, crew = failures.index(now), free.index(min(free))
        free[crew] = max(now, free[crew]) + wait(pump, hours)
        spans[pump].append((now, min(free[crew], _WATCHED)))
        failures[pump] = free[crew] + wait(pump, 1 / _RATE)
    return spans


def _two_at_once(spans: list[list[states.Span]]) -> list[states.Span]:
    events = sorted(x for pump in spans for start, end in pump for x in ((start, 1), (end, -1)))
    edges, failed = [], 0
    for t, change in events:
        if {failed, failed + change} == {1, 2}:
            edges.append(t)
        failed += change
    return list(zip(edges[::2], edges[1::2], strict=True))


@explorer("Four months at the plant", _REPAIR, _CREWS, Integer("run", "Run", 1, 20, default=1))
def history(hours: float, crews: int, run: int) -> list[Html | Svg]:
    """Show one simulated history of a repaired 2-out-of-3 system."""
    pumps = _down_spans(hours, crews, run)
    stops = _two_at_once(pumps)
    lost = sum(end - start for start, end in stops)
    often = {1: "once", 2: "twice"}.get(len(stops), f"{len(stops)} times")
    verdict = f"stops {often}, for {lost:,.0f} hours in all" if stops else "never stops"
    rows = {f"Pump {i + 1}": spans for i, spans in enumerate(pumps)} | {"Plant": stops}
    return [
        result(f"Pump failures: {sum(map(len, pumps))}. The plant {verdict}."),
        states.outages(rows, until=_WATCHED),
        note("A bar drops below its line during an outage. The plant needs two pumps."),
    ]


@explorer(
    "Probability flows",
    Slider("t", "Time, hours", [0, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000], 20),
    _CREWS,
    Choice("restart", "After a stop", {"repair": True, "stay down": False}, True),
)
def flow(t: float, crews: int, restart: bool) -> list[Html | Svg | Chart]:
    """Show the pumps' state diagram, with the probability in each state and the flows between."""
    rates: dict[states.Move, float] = {}
    for j in range(3 if restart else 2):
        rates[j, j + 1] = (3 - j) * _RATE
        if restart or j == 0:
            rates[j + 1, j] = min(j + 1, crews) / 50
    names: list[Hashable] = [0, 1, 2, 3] if restart else [0, 1, 2]
    chain = Markov(rates, start=0, down=names[2:])
    shares, down = chain.probabilities(t), chain.unavailability(float(t))
    flows = {move: 1000 * shares[move[0]] * rate for move, rate in rates.items()}
    times = [10 ** (i / 5) for i in range(21)]
    chart = axes(
        Scale("Time (hours)", 1, 10_000, log=True),
        Scale("Chance down", 1e-5, 1, log=True, ticks=[1e-4, 1e-2, 1]),
        "The chance that the plant is down rises from zero and levels off",
        size=(440, 150),
    )
    chart.line(times, chain.unavailability(times), color=RED)
    chart.points([t], [down])
    return [
        result(f"After {t:,} hours the plant is down with probability {number(down, 3)}."),
        states.diagram(
            states.in_a_row(names, y=44),
            {move: f"{x:.2f}" if x >= 0.1 else number(x, 2) for move, x in flows.items()},
            names[2:],
            shares=shares,
            weights={move: x / 3 for move, x in flows.items()},
        ),
        chart,
        note("Each state's probability is shaded, and given below. Flows are per 1,000 hours."),
    ]


def _against_hours(values: Sequence[float], ylabel: str, alt: str) -> Chart:
    low, high = math.floor(math.log10(0.9 * min(values))), math.ceil(math.log10(0.99 * max(values)))
    stride = math.ceil((high - low) / 3)
    decades = [10.0**e for e in range(high, low - 1, -stride)]
    return axes(
        Scale("Hours to repair", _HOURS[0], _HOURS[-1], log=True, ticks=_HOURS),
        Scale(ylabel, 10.0**low, 10.0**high, log=True, ticks=decades),
        alt,
        size=(440, 142),
    )


@explorer(
    "Spares, crews or speed?",
    Integer("n", "Pumps, n", 1, 12, default=3),
    Integer("k", "Needed, k", 1, "n", default=2),
    Integer("crews", "Crews", 1, "n", default=1),
    _REPAIR,
)
def crews(n: int, k: int, crews: int, hours: int) -> list[Html | Chart]:
    """Show the unavailability and the MTTF of a vote, beside those with a crew for each part."""
    chains = [[KOutOfN(k, n).repaired(_RATE, 1 / x, c) for x in _HOURS] for c in (crews, None)]
    downs = [[chain.unavailability() for chain in row] for row in chains]
    lives = [[chain.lifetime().mttf() for chain in row] for row in chains]
    at = _HOURS.index(hours)
    charts: list[Chart] = []
    for (ours, best), name in ((downs, "Unavailability"), (lives, "MTTF (hours)")):
        chart = _against_hours(ours + best, name, f"{name} against the time to repair")
        labels = ["", ""] if charts else [counted(crews, "crew"), "a crew each"]
        chart.line(_HOURS, ours, color=BLUE, label=labels[0])
        chart.line(_HOURS, best, color=INK, dash=(5, 4), width=1.4, label=labels[1])
        chart.points([hours], [ours[at]])
        charts.append(chart)
    down, life = downs[0][at], lives[0][at]
    return [
        result(f"The unavailability is {number(down, 3)}, and the MTTF {number(life, 3)} hours."),
        *charts,
    ]


def _band(pfd: float) -> str:
    level = math.ceil(-math.log10(pfd)) - 1
    return f"in the band of SIL {level}" if level <= 4 else "beyond the band of SIL 4"


@explorer(
    "The sawtooth",
    Choice(
        "vote", "Vote", {f"{k}oo{n}": (k, n) for k, n in [(1, 1), (1, 2), (2, 3), (1, 3)]}, (1, 2)
    ),
    Probability("beta", "Common, β", 0.1, high=0.2),
    Slider("months", "Months per test", [1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 60], 12),
)
def sawtooth(vote: tuple[int, int], beta: float, months: int) -> list[Html | Chart]:
    """Show the chance that a tested system is down, and its average, against the SIL bands."""
    system, rate, years, shown = KOutOfN(*vote), 2.5e-6, months / 12, 5
    mean = system.pfd(rate, years * HOURS_A_YEAR, beta)
    ages = [years * (i / 16) ** 2 for i in range(17)]
    tooth = []
    for exposure in (rate * HOURS_A_YEAR * age for age in ages):
        common = -math.expm1(-beta * exposure)
        alone = system.unreliability(q=-math.expm1(-(1 - beta) * exposure))
        tooth.append(common + (1 - common) * alone)
    chart = axes(
        Scale("Years", 0, 1.18 * shown, ticks=range(shown + 1)),
        Scale("Chance of being down", 1e-6, 0.2, log=True),
        "The chance of being down climbs between tests, and drops to zero at each",
        size=(440, 250),
    )
    for level in range(1, 5):
        top = 10.0**-level
        tint = 0.2 if level % 2 else 0.07
        chart.area([0, 2 * shown], [top] * 2, [top / 10] * 2, color=GREY, opacity=tint)
        chart.annotate(1.18 * shown, top / 6, f"SIL {level}")
    curve = [
        (i * years + age, down)
        for i in range(math.ceil(shown / years))
        for age, down in zip(ages, tooth, strict=True)
        if i * years + age <= shown + 1e-9
    ]
    chart.line(*zip(*curve, strict=True), color=RED, width=1.5, label="at each moment")
    chart.line([0, shown], [mean] * 2, color=INK, dash=(6, 3), label="average, the PFD")
    return [result(f"The PFD is {number(mean, 3)}, {_band(mean)}."), chart]
