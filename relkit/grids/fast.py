"""The choice of route for a grid, its limits, and its numpy kernels.

A grid can be swept along its rows or along its columns, with lists or with numpy. ``_cheapest``
estimates the cost of the four, in *steps*: a step is one update of one float in a list.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, cast

from relkit.core import numbers
from relkit.core.checks import refuse_overflow
from relkit.core.components import Components, elementwise
from relkit.core.limits import Limit, effort
from relkit.core.numbers import Floats, Number, Tails, is_array, np
from relkit.grids import bounds, overlaps
from relkit.grids.layout import CutSweep, Layout, Pair
from relkit.grids.sweep import FAILED, Step, Sweep, Vector

_USE_BOUNDS = "Use reliability_bounds() or unreliability_bounds(), which take a grid of any size."
# Rounding errors grow with the cells; beyond this they could pass 1e-10.
CELLS = Limit(250_000, "cells", _USE_BOUNDS)
# Five to fifteen seconds.
STEPS = Limit(52_000_000, "steps or more", _USE_BOUNDS)

_LIST_OVERHEAD = 4  # steps that a cell takes with lists, however few its states
_KERNEL_OVERHEAD = 40  # the same with numpy
_KERNEL_GAIN = 50  # numpy moves up to this many states in the time of one step
_INTEGER_SURCHARGE = 0.2  # even short integers are this many steps slower than floats
_KERNEL_ENTRIES = 38_000_000  # the most states that numpy may hold at once: about 500 MB
_KERNEL_BITS = 62  # a state must fit in one of numpy's signed 64-bit integers, with room to add
_CACHED_ENTRIES = 2**15  # a curve's points go together while their weights fit the cache
_LINK_SWEEPS = 20  # building a cell's step takes about as long as crossing it this many times
_WORTH_A_TRIAL = 50_000  # a smaller estimate of the states is accepted, even if it is far too high
_TRIAL_STATES = 2_000  # a trial gives up at this many states, so as to be quick
_TRIAL_CUTS = 200  # and is not made with more open cuts than this
_IMPORTANCE_SWEEPS = 4  # the importances take about as long as this many sweeps
_COUNT_BITS = 1500  # adding integers this long takes one more step
_BOUNDS_KERNEL_CELLS = 64  # from here on, numpy finds the bounds faster than a loop does
_OUTWARD = 1e-11  # more than the relative rounding error of a bound's logarithm


class ArrayStep(Step):
    """The grid's kernel: ``Step`` with arrays in place of lists, so all the states move at once.

    The method is that of ``sweep``, whose rules (``moves`` and ``repaired``) it applies unchanged.
    If p and q are curves, the weights have a row for each point and a column for each state.

    >>> Sweep(2, 2, rows=2, width=3, step=ArrayStep).tails([0.5] * 6, [0.5] * 6)[1].item()
    0.109375
    """

    def link(self) -> None:
        up, down = self.sweep.moves(np.asarray(self.before, np.int64), self.cell)
        # Sort the states reached, and keep each that differs from the one before. FAILED is the
        # least, so that a state's index among them is its place.
        reached = np.sort(np.concatenate([[FAILED], up, down]))
        self._states = reached[np.append(True, reached[1:] != reached[:-1])]
        self.after = self._states[1:]
        self.works, self.fails = self._states.searchsorted(up), self._states.searchsorted(down)
        self.at_risk = np.flatnonzero(down == FAILED)

    def carry(self, weights: Vector, p: Number, q: Number) -> tuple[Number, Vector]:
        moved = _by_point(p) * self._gathered(weights, self.works)
        moved += _by_point(q) * self._gathered(weights, self.fails)
        return moved.T[0], moved[..., 1:]

    def _gathered(self, weights: Vector, places: Vector) -> Vector:
        """Add up the weights that go to each place."""
        count = len(self._states)
        if np.ndim(weights) == 1:
            return np.bincount(places, weights, count)
        points = len(weights)
        own_places = places + count * np.arange(points)[:, None]  # a stretch for each point
        return np.bincount(own_places.ravel(), weights.ravel(), count * points).reshape(points, -1)

    def carry_back(self, survival: Vector, p: Number, q: Number) -> Vector:
        earlier = _by_point(p) * self.pick(survival, self.works)
        earlier += _by_point(q) * self.pick(survival, self.fails)
        return np.concatenate([np.zeros_like(earlier[..., :1]), earlier], axis=-1)

    def repaired_places(self, states: Vector, back: int) -> Vector:
        return self._states.searchsorted(self.sweep.repaired(states, self.cell, back))

    def total(self, weights: Vector) -> Number:
        total: Number = weights.sum(axis=-1)
        return total

    def pick(self, values: Vector, indices: Vector) -> Vector:
        return np.asarray(values).take(indices, axis=-1)

    def dot(self, weights: Vector, values: Vector) -> Number:
        return self.total(weights * values)


def _by_point(probability: Number) -> Vector:
    """Stand a curve on end, so that each of its points multiplies one row of weights."""
    return probability[:, None] if is_array(probability) else probability


class _Plan(NamedTuple):
    """One way to sweep a grid, and its cost. A grid is ``turned`` to be swept along its columns."""

    steps: float
    sweep: Sweep
    turned: bool
    #: How many points of a curve the kernel takes at once.
    together: int = 1

    def order(self) -> list[int]:
        """Return the grid's cells in the order in which they are swept."""
        rows, width = self.sweep.rows, self.sweep.width
        if self.turned:
            return [j * rows + i for i in range(rows) for j in range(width)]
        return list(range(rows * width))

    def lists(self, components: Components) -> tuple[list[Any], list[Any]]:
        """Return p and q in that order."""
        (p, q), order = components.lists(), self.order()
        return [p[cell] for cell in order], [q[cell] for cell in order]

    def in_floats(self, method: Callable[..., Sequence[Number]], components: Components) -> Any:
        """Call a method of the sweep. The kernel takes the points of a curve in groups."""
        p, q = self.lists(components)
        if self.sweep.step is Step and not components.batch:
            return method(p, q)
        with np.errstate(under="ignore"):
            if self.sweep.step is Step or not components.batch:
                return method(p, q)
            curves = [np.reshape(x, (len(x), -1)) for x in (p, q)]
            answers: list[Floats] = []
            for first in range(0, math.prod(components.batch), self.together):
                group = slice(first, first + self.together) if self.together > 1 else first
                found = np.array(method(*(curve[:, group] for curve in curves)))
                answers.append(found.reshape(len(found), -1))
        return np.hstack(answers).reshape(-1, *components.batch)


def tails(layout: Layout, components: Components) -> Tails:
    """Return the reliability and the unreliability."""
    plan = _plan_for(layout, components, _USE_BOUNDS)
    if components.numeric:
        return _rounded_once(*plan.in_floats(plan.sweep.tails, components))
    p, q = plan.lists(components)
    if components.kind == "symbolic":
        return plan.sweep.tails(p, q)
    ways = cast(int, plan.sweep.tails(_numerators(p), _numerators(q))[0])
    up = Fraction(ways, math.prod(x.denominator for x in p))
    return up, 1 - up


def birnbaum(layout: Layout, components: Components) -> list[Number]:
    """Return each cell's importance, in the grid's own order."""
    instead = f"Solve a smaller patch around the cells of interest. {_USE_BOUNDS}"
    plan = _plan_for(layout, components, instead, importances=True)
    if components.numeric:
        swept = plan.in_floats(plan.sweep.importances, components)
    elif components.kind == "symbolic":
        swept = plan.sweep.differences(*plan.lists(components))
    else:
        p, q = plan.lists(components)
        common = math.prod(x.denominator for x in p)
        ways = cast(list[int], plan.sweep.differences(_numerators(p), _numerators(q)))
        swept = [Fraction(w * x.denominator, common) for w, x in zip(ways, p, strict=True)]
    by_cell = dict(zip(plan.order(), swept, strict=True))
    return [by_cell[cell] for cell in range(components.n)]


def cut_counts(layout: Layout, up_to: int) -> list[int]:
    """Count the failed states with 0 to ``up_to`` failed cells: by overlaps, or by a sweep."""
    size, area, cells = layout.size, min(map(math.prod, layout.blocks)), math.prod(layout.size)
    if up_to < area:
        return [0] * (up_to + 1)
    if layout.is_plain:
        reach = 2 * area - 1 if area <= overlaps.BLOCK_CELLS.most else area - 1
        if up_to <= reach:
            return [overlaps.cut_count(layout.blocks[0], size, m) for m in range(up_to + 1)]
        instead = f"cut_counts(up_to={reach}) takes a grid of any size. {_USE_BOUNDS}"
    else:
        instead = f"The overlap formula needs a flat grid with one shape of block. {_USE_BOUNDS}"
    CELLS.check(cells, _job(size), instead)
    bits = (up_to + 1) * min(cells, (up_to + 1) * cells.bit_length())
    plan = _cheapest(layout, per_state=2 + bits / _COUNT_BITS)  # 2: a shift and a mask
    STEPS.check(plan.steps, _job(size), instead)
    working = plan.sweep.working_counts(up_to)
    return [math.comb(cells, m) - count for m, count in enumerate(working)]


def _plan_for(
    layout: Layout, components: Components, instead: str, importances: bool = False
) -> _Plan:
    """Return the cheapest plan for these probabilities, or refuse the job."""
    CELLS.check(components.n, _job(layout.size), instead)
    if not components.numeric:
        instead = f"Floats reach further than Fractions and symbols. {instead}"
    points = math.prod(components.batch) if components.numeric and numbers.has_numpy() else 0
    surcharge = _INTEGER_SURCHARGE if components.kind == "exact" else 0
    per_state = effort(components, numerators=True) + surcharge
    plan = _cheapest(layout, per_state, points, importances)
    STEPS.check(plan.steps * (_IMPORTANCE_SWEEPS if importances else 1), _job(layout.size), instead)
    return plan


def _cheapest(
    layout: Layout, per_state: float, points: int = 0, importances: bool = False
) -> _Plan:
    """Compare the routes. The kernel would sweep for ``points`` points; 0 rules it out."""
    plans, cells = [], math.prod(layout.size)
    for turned, facing in [(False, layout), (True, layout.turned())]:
        states, bits, built = _size_of(facing)
        linking = 0 if layout.is_plain else _LINK_SWEEPS * built * states
        steps = cells * (_LIST_OVERHEAD + states) * per_state + linking
        plans.append(_Plan(steps, _sweep_of(facing, Step), turned))
        # Memory goes to the steps that are built, or to each cell's states at risk. About one
        # state in r * s is at risk, and its bare weight takes half the room of an entry in a step.
        at_risk = states * cells // (2 * min(map(math.prod, layout.blocks))) if importances else 0
        if points and max(states * built, at_risk) <= _KERNEL_ENTRIES and bits <= _KERNEL_BITS:
            room = min(_CACHED_ENTRIES // states, _KERNEL_ENTRIES // (at_risk + 1))
            together = max(1, min(points, room))
            per_cell = max(_KERNEL_OVERHEAD, together * states / _KERNEL_GAIN)
            steps = cells * per_cell * points / together + linking / _KERNEL_GAIN
            plans.append(_Plan(steps, _sweep_of(facing, ArrayStep), turned, together))
    return min(plans, key=lambda plan: plan.steps)


def _sweep_of(layout: Layout, step: type[Step]) -> Sweep:
    r, s = map(max, zip(*layout.blocks, strict=True))
    if layout.is_plain:
        return Sweep(r, s, *layout.size, step)
    return CutSweep(r, s, *layout.size, step, layout)


def _size_of(layout: Layout) -> tuple[int, float, int]:
    """Estimate the states at one cell, the bits in one, and the cells whose steps are built."""
    (rows, width), (tallest, widest) = layout.size, map(max, zip(*layout.blocks, strict=True))
    most = _KERNEL_ENTRIES // width
    # The states are the frontier's heights, times the seam's, times the lengths of the run.
    frontier, seam, open_cuts = 1, 1, 0
    for r, s in layout.blocks:
        patterns = _count_heights(r, s, width - s + 1, most)
        if layout.crosses((r, s), 1):  # the run that starts a row matters to the end of the row
            patterns *= s
        frontier = min(frontier * patterns, most + 1)
        heights = (r - 1) * layout.corners((r, s))[1]  # the cuts that are open between two rows
        open_cuts += heights + 2 * s
        if layout.crosses((r, s), 0):  # the heights in the top rows are kept to the end
            seam = min(seam * patterns, most + 1)
            open_cuts += heights
    if layout.is_plain:
        return frontier * widest, math.log2(s) + (width - s + 1) * math.log2(r), width
    if len(layout.blocks) > 1:  # the shapes' heights are not free of one another
        profiles = _count_profiles(layout, most)
        frontier = min(frontier, profiles * (widest if layout.wrap[1] else 1))
        seam = min(seam, profiles)
    states = frontier * seam * widest
    if seam > 1 and states > _WORTH_A_TRIAL and open_cuts <= _TRIAL_CUTS:
        states = int(min(states, _states_by_trial(layout)))
    # The first 2r rows and the last r have steps of their own, and the middle rows share theirs.
    return states, open_cuts, min(rows, 3 * tallest + 1) * width


@lru_cache(maxsize=16)
def _states_by_trial(layout: Layout) -> float:
    """Estimate the states more closely, by sweeping a few rows without the rows' seam.

    The seam then multiplies the states by as many as a row can end in.
    """
    tallest, width = max(r for r, _ in layout.blocks), layout.size[1]
    sweep = _sweep_of(Layout(layout.blocks, (2 * tallest, width), (False, layout.wrap[1])), Step)
    states, most = [0], 1
    for cell in range(tallest * width):
        states = Step(sweep, states, cell).after
        most = max(most, len(states))
        if most > _TRIAL_STATES:
            return math.inf
    return most * len(states)


def _count_profiles(layout: Layout, most: int) -> int:
    """Count the ways to give each column a height, which decide the heights of every shape."""
    heights, width = max(r for r, _ in layout.blocks) - 1, layout.size[1]  # other than 0
    fatal_run = min((s for r, s in layout.blocks if r == 1), default=width + 1)
    by_run = [1]  # the ways so far that end in a run of 0, 1, 2, ... failed cells
    for _ in range(width):
        by_run = [sum(by_run), *(ways * heights for ways in by_run)][:fatal_run]
        if sum(by_run) > most:
            break
    return sum(by_run)


def _count_heights(r: int, s: int, windows: int, most: int) -> int:
    """Count the ways to give the windows heights. Any answer above ``most`` means "too many".

    A working cell clears s windows at once. So the windows that reach a given height form
    stretches at least s apart, each within a stretch of the height below.
    """
    if r == 1:
        return 1
    # A quick refusal. Heights that never rise from left to right are always possible, and number
    # C(windows + r - 1, r - 1). Choosing at most four keeps that number short, and is no larger.
    if (at_least := math.comb(windows + r - 1, min(r - 1, windows, 4))) > most:
        return at_least
    patterns = [1] * (windows + 1)  # patterns[w]: the ways to give w windows their heights
    for _ in range(r - 1):  # allow heights that are greater by one
        lower, patterns = patterns, [1]
        for w in range(1, windows + 1):
            # The last window has height 0, or ends a stretch of n windows.
            stretches = (lower[n] * patterns[max(w - n - s, 0)] for n in range(1, w + 1))
            patterns.append(patterns[-1] + sum(stretches))
            if patterns[-1] > most:
                return patterns[-1]
    return patterns[-1]


def _job(size: Pair) -> str:
    return f"an exact answer for this {size[0]}-by-{size[1]} grid"


def _numerators(fractions: list[Fraction]) -> list[int]:
    """Drop the denominators, which p and q share: integers need no reducing on the way."""
    return [x.numerator for x in fractions]


def _rounded_once(up: Any, down: Any) -> Tails:
    """Take the larger tail from the smaller, which carries less rounding error."""
    if is_array(up) or is_array(down):
        return np.where(down < up, 1 - down, up), np.where(down < up, down, 1 - up)
    return (1 - down, down) if down < up else (up, 1 - up)


def bounding_tails(layout: Layout, components: Components) -> list[Tails]:
    """Return the reliability and the unreliability at their worst, then at their best.

    The lower bound is the product over all the cuts. Leaving cuts out can only help a grid, so an
    upper bound for one shape of block in the flat grid holds for the whole layout.
    """

    def both_tails(log_reliability: float) -> Tails:
        return _rounded_once(math.exp(log_reliability), abs(math.expm1(log_reliability)))

    lower, uppers = 0.0, []
    for block in layout.blocks:
        every, *flat_uppers = _log_bounds_of(layout, block, layout.size, components)
        if layout.unrolled(block) != layout.size:
            every, *_ = _log_bounds_of(layout, block, layout.unrolled(block), components)
        lower += every
        uppers += flat_uppers
    ends = lower * (1 + _OUTWARD), elementwise(min, *uppers) * (1 - _OUTWARD)
    return [elementwise(both_tails, log, outputs=2) for log in ends]


def _log_bounds_of(layout: Layout, block: Pair, size: Pair, components: Components) -> Any:
    """Return ``bounds.log_bounds`` for a flat grid of this size, which may be unrolled."""

    @refuse_overflow("size")
    def identical(p: float, q: float) -> tuple[float, float, float]:
        return bounds.identical_log_bounds(block, size, bounds.log_of(q, p))

    if components.identical:
        return elementwise(identical, components.p[0], components.q[0], outputs=3)
    if components.batch or (components.n >= _BOUNDS_KERNEL_CELLS and numbers.has_numpy()):
        p, q = (x.reshape(*layout.size, *components.batch) for x in components.arrays())
        if size != layout.size:
            for axis, side in enumerate(size):
                p, q = (x.take(range(side), axis, mode="wrap") for x in (p, q))
        return log_bounds(*block, p, q)
    log_q = list(map(bounds.log_of, components.q, components.p))
    return bounds.log_bounds(block, size, [log_q[cell] for cell in layout.cells_at((0, 0), size)])


def log_bounds(r: int, s: int, p: Floats, q: Floats) -> list[Floats]:
    """Do ``bounds.log_bounds`` for all blocks at once. p and q are (rows, columns, *batch)."""

    def log_not(logs: Floats) -> Floats:
        """Turn each log x into log(1 - x), by the formula that is accurate for that x."""
        result: Floats = np.log1p(-np.exp(logs))
        likely = logs > math.log(0.5)
        result[likely] = np.log(-np.expm1(logs[likely]))
        return result

    with np.errstate(divide="ignore", under="ignore"):
        log_q = np.log(q)
        np.log1p(-p, out=log_q, where=q > 0.5)
        columns = _sliding_sums(log_q, r, axis=0)  # r cells, one above another, have all failed
        blocks = _sliding_sums(columns, s, axis=1)
        every = log_not(blocks)
        if s > 1:  # the guard to the left of each block
            blocks[:, 1:] += log_not(columns[:, : blocks.shape[1] - 1])
        if r > 1:  # the 2s - 1 guards above it, of which those beyond the edge count as log 1
            strips = log_not(_sliding_sums(log_q[: len(blocks) - 1], s, axis=1))
            margins = [(0, 0), (s - 1, s - 1)] + [(0, 0)] * (q.ndim - 2)
            blocks[1:] += _sliding_sums(np.pad(strips, margins), 2 * s - 1, axis=1)
        return [logs.sum(axis=1).sum(axis=0) for logs in (every, every[::r, ::s], log_not(blocks))]


def _sliding_sums(values: Floats, length: int, axis: int) -> Floats:
    """Sum every ``length`` neighbours, from sums of 1, 2, 4, ... as in its binary digits.

    Differences of running sums would be simpler, but would cancel.
    """
    sums = values.swapaxes(0, axis)  # of `span` neighbours each
    count = len(sums) - length + 1
    total, covered = np.zeros_like(sums[:count]), 0
    for span in (1 << bit for bit in range(length.bit_length())):
        if length & span:
            total += sums[covered : covered + count]
            covered += span
        if 2 * span <= length:
            sums = sums[:-span] + sums[span:]
    return total.swapaxes(0, axis)
