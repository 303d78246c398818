"""The controls and the four steps of the workbench for multistate voting.

The curves come from a plain sum over slices of time. Printed numbers come from ``Degrading``, or
from a refined sum over slices where that is quicker and accurate enough. All are cached by
component, so a change to one leaves the rest.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise, product
from operator import mul
from typing import NamedTuple, TypeAlias, cast

from relkit import Degrading, Exponential, Law, Normal, Weibull
from relkit.core.numbers import Number
from relkit.draw import Chart, Html, Svg, formula, note, number, row, sub, term
from relkit.draw.chart import round_step
from relkit.draw.palette import DASHES, FAILED, GREY, INK, PURPLE, WORKING
from relkit.explore import Choice, Each, Pick, Slider
from relkit.explore.controls import Bound, Control, Values
from relkit.voting.counting import at_least, with_one_more
from relkit_book._models import weibull
from relkit_book.figures._charts import Scale, axes
from relkit_book.figures.timelines import state_bands, state_colour

M = 3  # the best state, and so the number of stages
_TOLERANCE = 1e-7  # relative, for six significant digits
_BAR_ERROR = 1e-4  # absolute, for the two decimals on a bar
_ROUNDING = 1e-14  # that a sum over slices may gather
_REFINEMENTS = (16, 32, 64, 128, 256, 512)  # numbers of slices; each costs four times the last
_SLICES = 100  # of the time axis: about three pixels each
_WIDTH, _PITCH, _HEADING = 350, 23, 22
_CHART = (_WIDTH, 165)
_LEFT = 32  # the room for a row's name


class Stage(NamedTuple):
    """One sojourn time, as the controls give it."""

    kind: str
    #: A Weibull's scale, or else the mean.
    scale: float
    #: A Weibull's shape, or a normal's standard deviation. An exponential has no use for it.
    shape: float

    def law(self) -> Law:
        if self.kind == "exponential":
            return Exponential(1 / self.scale)
        if self.kind == "normal":
            return Normal(self.scale, self.shape)
        return Weibull(self.shape, self.scale)

    def label(self) -> str:
        scale, shape = number(self.scale, 3), number(self.shape, 3)
        if self.kind == "exponential":
            return f"Exp {scale}"
        return f"N {scale} ± {shape}" if self.kind == "normal" else f"W {scale}, β {shape}"


#: A component's stages, best state first.
Part: TypeAlias = tuple[Stage, ...]


def _values(parts: Sequence[Sequence[Stage]]) -> dict[str, list[object]]:
    """Return the values of the controls that give these components."""
    stages = [stage for part in parts for stage in part]
    return {name: [getattr(stage, name) for stage in stages] for name in Stage._fields}


_PUMP = [Stage("Weibull", weibull(2, mean).scale, 2) for mean in (4, 3, 2)]
_DEFAULT = _values(
    [
        [Stage("exponential", mean, 1) for mean in (4, 3, 2)],
        [Stage("normal", mean, sd) for mean, sd in ((4, 0.8), (3, 0.6), (2, 0.5))],
        _PUMP,
        _PUMP,
    ]
)
TABLE_III = {"n": 3, "k": 2, "j": 2, "t": 125} | _values(
    [
        [Stage("exponential", 1000 / i, 1) for i in (1, 2, 3)],
        [Stage("normal", 50, sd) for sd in (3, 4, 4)],
        [Stage("Weibull", 10 * shape, shape) for shape in (5, 6, 7)],
    ]
)

TIMES = [*(i / 2 for i in range(1, 24)), *range(12, 20), *range(20, 201, 5)]
_SCALES = sorted(
    [*(i / 2 for i in range(1, 21)), 12, 15, *range(20, 101, 10), 150, 200, 1000 / 3, 500, 1000]
    + [stage.scale for stage in _PUMP]
)
_SHAPES = [0.5, 0.6, 0.8, 1, 1.5, 2, 2.5, *range(3, 11), 15, 20]


class _ByStage(Control):
    """Gives a group of inputs a member for every stage of every component."""

    def _members(
        self, count: Bound, rows: Bound | None, member: str, earlier: Values
    ) -> tuple[tuple[str, ...], int]:
        components = range(1, self._bound(count, earlier) + 1)
        return tuple(f"C{i} state {state}" for i in components for state in range(M, 0, -1)), 0


class _PickStage(_ByStage, Pick):
    pass


class _EachStage(_ByStage, Each):
    pass


def _parameter(
    name: str, values: Sequence[float], labels: Mapping[str, str | None], mixed: str
) -> Each:
    """Return a slider for each stage, which its distribution labels, or with None hides."""

    def label(earlier: Values) -> str | None:
        kinds, picked = earlier["kind"], earlier["stage"]
        fitting = {labels[kind] for kind in (kinds if picked is None else [kinds[picked]])}
        return fitting.pop() if len(fitting) == 1 else mixed

    slider = Slider(name, mixed, values, between=True)
    return _EachStage(slider, "n", _DEFAULT[name], pick="stage", label=label)


_MEANS = {"exponential": "Mean", "normal": "Mean", "Weibull": "Scale"}
_SPREADS = {"exponential": None, "normal": "SD", "Weibull": "Shape"}
CONTROLS = (
    _PickStage("stage", "Sojourn time to change", "n", default=0),
    _EachStage(Choice("kind", "Kind", list(_MEANS)), "n", _DEFAULT["kind"], pick="stage"),
    _parameter("scale", _SCALES, _MEANS, "Mean or scale"),
    _parameter("shape", _SHAPES, _SPREADS, "SD or shape"),
)


def _masses(stage: Law, times: list[float]) -> list[float]:
    """Return the probability that a stage ends within each slice of time."""
    return [after - before for before, after in pairwise(stage.unreliability(times))]


def below_by_slices(stages: Sequence[Law], times: list[float]) -> list[list[float]]:
    """Return Pr(below state j) at evenly spaced times from 0, for j from 1 up, roughly."""
    curves = [stages[0].unreliability(times)]
    for stage in stages[1:]:
        masses = _masses(stage, times)
        heights = [(before + after) / 2 for before, after in pairwise(curves[-1])]
        curves.append([sum(map(mul, masses, reversed(heights[:n]))) for n in range(len(times))])
    return curves[::-1]


def _axis(end: float) -> list[float]:
    return [end * i / _SLICES for i in range(_SLICES + 1)]


@lru_cache(maxsize=128)
def _curves(part: Part, end: float) -> list[list[float]]:
    """Return the curves of Pr(state j or better), for j from 1 up."""
    below = below_by_slices([stage.law() for stage in part], _axis(end))
    return [[1 - p for p in curve] for curve in below]


@lru_cache(maxsize=128)
def _total(stages: Part) -> Law:
    """Return the distribution of a sum. Kept, it keeps the costly table that three stages need."""
    return Degrading([stage.law() for stage in stages], tolerance=_TOLERANCE).at_least(1)


def _refined(stages: Part, t: float) -> Iterator[tuple[float, float]]:
    """Yield ever better estimates of Pr(the stages are over by t), each with its likely error.

    For smooth densities, the error of a sum over slices has only even powers of their width. Each
    halving of the width lets one more power be cancelled (Romberg's method).
    """
    laws = [stage.law() for stage in stages]
    coarser: list[float] = []
    for slices in _REFINEMENTS:
        finer = [below_by_slices(laws, [t * i / slices for i in range(slices + 1)])[0][-1]]
        for power, estimate in enumerate(coarser, start=1):
            finer.append(finer[-1] + (finer[-1] - estimate) / (4**power - 1))
        if len(coarser) > 1:  # two coarse sums can agree by chance
            yield finer[-1], abs(finer[-1] - coarser[-1]) + _ROUNDING
        coarser = finer


@lru_cache(maxsize=1024)
def _tails(stages: Part, t: float, absolute_error: float = 0) -> tuple[float, float]:
    """Return the probabilities that these stages together outlast t, and that they do not."""
    if len(stages) == M:
        for over, error in _refined(stages, t):
            if error < max(absolute_error, _TOLERANCE * min(over, 1 - over)):
                return 1 - over, over
    (outlast,), (over,) = _total(stages)._checked_tails([t])
    return outlast, over


def _panel(heading: str, names: Sequence[str]) -> tuple[Svg, list[float]]:
    """Start a drawing with a row for each name. Return it, and the middle of each row."""
    svg = Svg(_WIDTH, _HEADING + _PITCH * len(names), heading)
    svg.text(0, 10, heading, anchor="start", font_weight=700)
    middles = [_HEADING + _PITCH * (i + 0.5) for i in range(len(names))]
    for name, y in zip(names, middles, strict=True):
        svg.text(0, y, name, anchor="start")
    return svg, middles


def _bar(svg: Svg, x: float, y: float, width: float, colour: str, opacity: float = 0.4) -> None:
    svg.rect(x, y - 9, width, 18, fill=colour, fill_opacity=opacity, stroke=colour, stroke_width=1)


class Vote:
    """At least k of the ``parts`` in state j or better at time t. Each step is a method."""

    def __init__(self, parts: Sequence[Part], k: int, j: int, t: float, stage: int | None) -> None:
        self._parts, self._k, self._j, self._t, self._stage = parts, k, j, t, stage
        self._names = [f"C{i + 1}" for i in range(len(parts))]
        self._picked = (stage or 0) // M
        self._end = round_step(1.5 * t)  # a round number, so that the axis seldom moves
        self._tails = [_tails(part[: M + 1 - j], t) for part in parts]
        # The paper's A_i: the probability that exactly i components are below state j.
        short: list[Number] = [1.0]
        for good, bad in self._tails:
            short = with_one_more([*short, 0.0], bad, good)
        self._short = cast(list[float], short)
        self._spare = len(parts) - k
        self.reliability: float = sum(self._short[: self._spare + 1])

    def sojourn_times(self) -> list[Html]:
        """Show every stage, to be dragged, and the densities of the picked component's."""
        svg, middles = _panel("1. Sojourn times in states 3, 2 and 1", self._names)
        width = (_WIDTH - _LEFT) / M
        for index, stage in enumerate(stage for part in self._parts for stage in part):
            x, y = _LEFT + width * (index % M), middles[index // M]
            with svg.group(handle=("scale", index)):
                _bar(svg, x, y, width - 4, state_colour(M - index % M, M), 0.25)
                if index == self._stage:
                    svg.rect(x, y - 9, width - 4, 18, stroke_width=2.5)
                svg.text(x + width / 2 - 2, y, stage.label(), size=12)
        part = self._parts[self._picked]
        times = _axis(round_step(1.5 * max(stage.scale for stage in part)))
        # The mean over each slice stays finite where a density does not.
        densities = [[mass / times[1] for mass in _masses(stage.law(), times)] for stage in part]
        name, top = self._names[self._picked], 1.05 * max(map(max, densities))
        chart = axes(
            Scale(f"Sojourn time of {name}", 0, times[-1]),
            Scale("Density", 0, top),
            f"The densities of the three sojourn times of {name}",
            size=_CHART,
        )
        middles = [(before + after) / 2 for before, after in pairwise(times)]
        for state, density, dash in zip(range(M, 0, -1), densities, DASHES, strict=False):
            colour = state_colour(state, M)
            chart.line(middles, density, color=colour, dash=dash, label=f"state {state}")
        key = "Exp: exponential mean. N: normal mean ± SD. W: Weibull scale and shape β."
        return [row(svg, chart), note(key)]

    def state_probabilities(self) -> list[Html]:
        """Show each component's state at t, and the picked one's over time."""
        svg, middles = _panel(f"2. Convolve: states 3 to 0 at t = {number(self._t)}", self._names)
        width = _WIDTH - _LEFT - 2
        for part, y in zip(self._parts, middles, strict=True):
            edges = [_tails(part[:m], self._t, _BAR_ERROR)[0] for m in range(1, M + 1)]
            for state, (left, right) in zip(
                range(M, -1, -1), pairwise([0, *edges, 1]), strict=True
            ):
                share, x = max(right - left, 0), _LEFT + width * left
                _bar(svg, x, y, width * share, state_colour(state, M), 0.4 if state else 0.13)
                if share > 0.04:  # or else there is no room for a label
                    label = f"{state}: {share:.2f}" if share > 0.16 else state
                    svg.text(x + width * share / 2, y, label, size=12)
        chart = state_bands(
            _axis(self._end),
            _curves(self._parts[self._picked], self._end),
            xlabel="Time",
            ylabel=f"Probability, {self._names[self._picked]}",
            size=_CHART,
        )
        chart.vline(self._t, color=INK)
        return [row(svg, chart)]

    def good_components(self) -> list[Html]:
        """Show each component's probability of state j or better."""
        svg, middles = _panel(f"3. Good: in state {self._j} or better", self._names)
        for (good, _), y in zip(self._tails, middles, strict=True):
            self._probability(svg, _LEFT, y, good, WORKING)
        chart = self._chart("Pr(good)", "Each component's probability of being good, over time")
        for name, curve in zip(self._names, self._good_curves(), strict=True):
            chart.line(_axis(self._end), curve, label=name)
        chart.points([self._t] * len(self._parts), [good for good, _ in self._tails], radius=3)
        added = " + ".join(f"D{sub(state)}" for state in range(M, self._j - 1, -1))
        return [row(svg, chart), formula(f"Pr(good) = Pr({added} > {number(self._t)})")]

    def count(self) -> list[Html]:
        """Add the counts that meet the level, and check the sum against a list of every case."""
        n = len(self._parts)
        names = [f"A{sub(i)}: {n - i} good" for i in range(n + 1)]
        svg, middles = _panel(f"4. Vote: {self._k} or more must be good", names)
        for i, (p, y) in enumerate(zip(self._short, middles, strict=True)):
            self._probability(svg, 76, y, p, WORKING if i <= self._spare else FAILED)
            with svg.group(lit_by=[f"a{i}"]):
                svg.rect(1, y - 11, _WIDTH - 2, 22, 3, stroke=PURPLE)
        cut = middles[self._spare] + _PITCH / 2
        svg.line(0, cut, _WIDTH, cut, stroke_width=1, stroke_dasharray="4 3")

        chart = self._chart("Probability", "The system's reliability over time")
        times, curves = _axis(self._end), self._good_curves()
        for i, curve in enumerate(curves):
            chart.line(times, curve, color=GREY, width=1, label="" if i else "components")
        moments = zip(*curves, strict=True)
        system = [cast(float, at_least(self._k, p, [1 - x for x in p])[0]) for p in moments]
        chart.line(times, system, color=PURPLE, width=3, label="system")
        chart.points([self._t], [self.reliability])

        terms = " + ".join(term(f"A{sub(i)}", f"a{i}") for i in range(self._spare + 1))
        answer, check = number(self.reliability, 6), number(self._listed(), 6)
        working = Html(f"R = {terms} = {answer}. Listing all {2**n} cases: {check}.")
        return [row(svg, chart), formula(working)]

    def _listed(self) -> float:
        """Return the reliability by enumeration, with each component good or not."""
        return math.fsum(
            math.prod(p if good else q for good, (p, q) in zip(case, self._tails, strict=True))
            for case in product((True, False), repeat=len(self._parts))
            if sum(case) >= self._k
        )

    def _good_curves(self) -> list[list[float]]:
        return [_curves(part, self._end)[self._j - 1] for part in self._parts]

    def _chart(self, ylabel: str, alt: str) -> Chart:
        chart = axes(
            Scale("Time", 0, self._end), Scale(ylabel, ticks=[0, 0.5, 1]), alt, size=_CHART
        )
        chart.vline(self._t)
        return chart

    @staticmethod
    def _probability(svg: Svg, left: float, y: float, p: float, colour: str) -> None:
        """Draw a bar, with its value in a column at the right."""
        _bar(svg, left, y, (_WIDTH - 115 - left) * p, colour)
        svg.text(_WIDTH - 4, y, number(p, 6), size=12, anchor="end")
