"""The explorers of the chapter on multistate voting."""

import math
from functools import lru_cache
from itertools import accumulate

from relkit import Degrading, KOutOfN
from relkit.draw import Html, Svg, number, result, row, table
from relkit.draw.markup import markup
from relkit.draw.palette import BLUE, GREEN, INK, ORANGE, RED
from relkit.explore import Integer, Slider, Steps, explorer
from relkit_book._models import weibull
from relkit_book.explorers import _stages
from relkit_book.figures._charts import Scale, axes
from relkit_book.figures.timelines import histories, state_bands

__all__ = ["ageing", "convolution", "history", "states", "workbench"]

_SHAPES = [1, 1.5, 2, 2.5, 3, 4]
_END = 16
_TIMES = [i / 2 for i in range(2 * _END + 1)]
_SLICES = 4  # of each half year, in the coarser of two sums
_NOW = Slider("t", "Time t (years)", _TIMES[1:25], 5)
_SHAPE = Slider("shape", "Weibull shape β", _SHAPES, 1)
_WORN = Slider("worn", "Mean years worn", [0.5, 1, 2, 3, 4, 6, 8], 3)


def _pumps(seed: int, shape: float) -> list[list[float]]:
    """Return the times at which each of three pumps leaves its states, best state first."""
    sojourns = [weibull(shape, mean).sample(3, 3 * seed + i) for i, mean in enumerate((4, 3, 2))]
    return [list(accumulate(own)) for own in zip(*sojourns, strict=True)]


@explorer(
    "Let the pumps age",
    Slider("t", "Years since the overhaul", _TIMES[:25], 4.5),
    Integer("seed", "History number", 1, 50, default=1),
)
def ageing(t: float, seed: int) -> list[object]:
    """Show the states of three pumps at one moment of a random history."""
    now = [sum(t < leaving for leaving in pump) for pump in _pumps(seed, 2)]
    names, colours = ("failed", "poor", "worn", "sound"), (RED, ORANGE, GREEN, BLUE)
    svg = Svg(360, 150, f"Three pumps: {', '.join(names[state] for state in now)}")
    for i, state in enumerate(now):
        x, height, colour = 120 + 92 * i, 4 + 32 * state, colours[state]
        svg.rect(x - 32, 124 - height, 64, height, 3, stroke=colour, fill=colour, fill_opacity=0.3)
        svg.text(x, 113 - height, names[state], font_weight="600")
        svg.text(x, 138, f"Pump {i + 1}")
    svg.line(76, 67, 350, 67, stroke_width=1, stroke_dasharray="4 3")
    svg.text(38, 67, "rated flow", size=12)
    good = sum(state >= 2 for state in now)
    verdict = {3: "goes on, with a pump to spare", 2: "goes on, with no pump to spare"}
    return [result(f"At year {number(t)}, production {verdict.get(good, 'has stopped')}."), svg]


@lru_cache(maxsize=64)
def _curves(shape: float, means: tuple[float, ...]) -> list[list[float]]:
    """Return Pr(state j or better) over time, for j from 1 up, to within 0.0001.

    ``Degrading`` integrates afresh for each time and keeps the digits of tiny tails. A chart needs
    neither, and must follow a slider. The error of a sum over slices falls with the square of
    their width, so two such sums can cancel most of it.
    """
    stages = [weibull(shape, mean) for mean in means]

    def sliced(slices: int) -> list[list[float]]:
        times = [i / (2 * slices) for i in range(2 * _END * slices + 1)]
        return [curve[::slices] for curve in _stages.below_by_slices(stages, times)]

    return [
        [min(max(1 - (4 * a - b) / 3, 0.0), 1.0) for a, b in zip(fine, coarse, strict=True)]
        for fine, coarse in zip(sliced(2 * _SLICES), sliced(_SLICES), strict=True)
    ]


@explorer("The convolution, sliding", _NOW, _SHAPE, _WORN)
def convolution(t: float, shape: float, worn: float) -> list[Html]:
    """Split the density of the first sojourn time by what has become of the pump at time t."""
    first, second = weibull(shape, 4), weibull(shape, worn)
    pump = Degrading([first, second], tolerance=1e-6)
    beyond, middle, sound = pump.state_probabilities(t)
    before, after = [t * i / 48 for i in range(49)], [t + (_END - t) * i / 40 for i in range(41)]
    weights = second.reliability([max(t - u, 0) for u in before])
    density, later = first.density(before), first.density(after)
    product = [f * weight for f, weight in zip(density, weights, strict=True)]
    weight = axes(
        Scale("u", 0, _END),
        Scale("R₂(t − u)", ticks={0: "0", 0.5: "0.5", 1: "1"}),
        "The reliability curve of the second sojourn time, mirrored so that it ends at t",
        size=(350, 125),
    )
    weight.line(before, weights, color=GREEN)
    weight.vline(t, color=INK)
    split = axes(
        Scale("Moment u at which the pump becomes worn", 0, _END),
        Scale("Density f₃(u)", 0, 0.4),
        "The area under the first sojourn time's density, split into sound, worn and worse",
        size=(350, 190),
    )
    split.area(after, later, color=BLUE, opacity=0.4, label="sound")
    split.area(before, product, color=GREEN, opacity=0.4, label="worn")
    split.area(before, density, product, color=RED, opacity=0.13, label="worse")
    split.line(before, product, color=GREEN, width=1.6)
    split.line(before + after, density + later, color=INK, width=1.4)
    split.vline(t, color=INK)
    total = axes(
        Scale("Time t (years)", 0, _END),
        Scale("Probability"),
        "The chance of being sound or worn over time, with the two areas stacked at t",
        size=(350, 300),
    )
    either, only = _curves(shape, (4, worn))
    total.line(_TIMES, either, color=GREEN, label="sound or worn")
    total.line(_TIMES, only, color=BLUE, dash=(6, 3), label="sound")
    ends = [t - 0.3, t + 0.3]
    bands = [(BLUE, 0, sound, 0.55), (GREEN, sound, 1 - beyond, 0.55), (RED, 1 - beyond, 1, 0.2)]
    for colour, low, high, opacity in bands:
        total.area(ends, [high] * 2, [low] * 2, color=colour, opacity=opacity)
    total.points([t], [1 - beyond])
    return [
        result(
            f"At t = {number(t)} the pump is sound with probability {sound:.4f} and worn with "
            f"probability {middle:.4f}: in state 2 or better with probability {1 - beyond:.4f}."
        ),
        row(Html(markup(weight) + markup(split)), total),
    ]


@explorer(
    "From pump states to station states",
    Integer("k", "Pumps needed k", 1, 3, default=2),
    Integer("j", "Least state j", 1, 3, default=2),
    _SHAPE,
    _WORN,
    _NOW,
)
def states(k: int, j: int, shape: float, worn: float, t: float) -> list[Html]:
    """Stack the state probabilities of a pump, and of the k-th best of three pumps."""
    pump = _curves(shape, (4, worn, 2))
    station = [[KOutOfN(k, 3).reliability(p) for p in curve] for curve in pump]
    now, charts, rows = _TIMES.index(t), [], []
    for name, curves in (("Pump", pump), ("Station", station)):
        chart = state_bands(_TIMES, curves, ylabel=name, size=(350, 140), system=curves is station)
        chart.line(_TIMES, curves[j - 1], color=INK, width=2.6)
        chart.vline(t)
        chart.points([t], [curves[j - 1][now]])
        charts.append(chart)
        edges = [1, *(curve[now] for curve in curves), 0]
        rows.append([name, *(f"{abs(edges[s] - edges[s + 1]):.3f}" for s in (3, 2, 1, 0))])
    counted = {(i, 4 - state): "working" for i in (0, 1) for state in range(j, 4)}
    return [
        result(
            f"At t = {number(t)} a pump is in state {j} or better with probability "
            f"{pump[j - 1][now]:.3f}, and at least {k} of the 3 with probability "
            f"{station[j - 1][now]:.3f}."
        ),
        row(*charts),
        table(["State", 3, 2, 1, 0], rows, marks=counted),
    ]


@explorer(
    "One history",
    Integer("seed", "History number", 1, 50, default=1),
    Integer("k", "Level of S2: k", 1, 3, default=2),
    Integer("j", "Level of S2: j", 1, 2, default=2),
    Slider("shape", "Weibull shape β", _SHAPES, 2),
)
def history(seed: int, k: int, j: int, shape: float) -> list[Html]:
    """Draw the states of three pumps, and follow the station down through its levels."""
    pumps = _pumps(seed, shape)
    levels = [(3, 2), (k, j), (1, 1)]
    # A level is lost when the k-th best pump leaves state j.
    drops = [sorted(pump[3 - state] for pump in pumps)[-needed] for needed, state in levels]
    until = max(12, 4 * math.ceil(drops[-1] / 4 + 0.05))
    named = {f"Pump {i + 1}": pump for i, pump in enumerate(pumps)}
    return [
        result(
            f"The station leaves S3 after {drops[0]:.1f} years, is below S2 after "
            f"{drops[1]:.1f} and reaches S0 after {drops[2]:.1f}."
        ),
        row(histories(named, drops, until=until)),
        table(
            ["Year of leaving", "state 3", "state 2", "state 1"],
            [[name, *(f"{t:.1f}" for t in pump)] for name, pump in named.items()],
            marks={
                (i, s + 1): "focus"
                for i, pump in enumerate(pumps)
                for s, t in enumerate(pump)
                if t in drops
            },
        ),
    ]


@explorer(
    "Multistate workbench",
    Integer("n", "Components n", 2, 6, default=4),
    Integer("k", "Needed k", 1, "n", default=3),
    Integer("j", "In state j or better", 1, 3, default=2),
    Slider("t", "Time t", _stages.TIMES, 5, between=True),
    *_stages.CONTROLS,
    Steps("step", "Step", 1, 4, default="last"),
    presets={"The paper's Table III": _stages.TABLE_III},
)
def workbench(
    n: int,
    k: int,
    j: int,
    t: float,
    stage: int | None,
    kind: list[str],
    scale: list[float],
    shape: list[float],
    step: int,
) -> list[Html]:
    """Go from each component's sojourn times to its state probabilities, and on to the vote."""
    stages = list(map(_stages.Stage, kind, scale, shape))
    parts = [tuple(stages[i : i + _stages.M]) for i in range(0, len(stages), _stages.M)]
    vote = _stages.Vote(parts, k, j, t, stage)
    steps = [vote.sojourn_times, vote.state_probabilities, vote.good_components, vote.count]
    return [
        result(
            f"At t = {number(t)}, at least {k} of the {n} components are in state {j} or better "
            f"with probability {number(vote.reliability, 6)}."
        ),
        *steps[step - 1](),
    ]
