"""The transfer-matrix method for grids: sweep cell by cell, remembering only the frontier.

A grid fails when some block of r rows by s columns has all failed. A *window* is s neighbouring
columns, and its *height* is the number of rows, counted back from the latest, in which all s of
its cells have failed. So the grid fails when a height reaches r. All that matters about the cells
already passed is the *state* of the frontier: each window's height, and the *run* of failed cells
just behind the sweep. The sweep holds a weight, a probability, for each state.

For example, take a 2-by-2 block and three columns, which make two windows::

    x x o      x has failed, and o works. After this row the heights are 1 and 0.
    x ?        The run is 1. If the next cell works, both heights and the run become 0.
               If it fails, the first height reaches 2, and the grid has failed.

R. Euler applies the method to a like problem in "The Fibonacci number of a grid graph and a new
class of integer sequences", Journal of Integer Sequences 8 (2005), article 05.2.6.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from math import comb
from typing import Any, TypeAlias

from relkit.core import cached_property
from relkit.core.numbers import Number, Tails

#: The integer ``run + s * heights``, where the heights are the digits of a number in base r, the
#: first window's lowest. ``fast`` passes a whole array of states through the same arithmetic.
State: TypeAlias = Any
#: An entry for each state: a list here, and an array in ``fast``.
Vector: TypeAlias = Any

FAILED = -1  # the state of a grid that has a failed block

# ``Sweep.importances`` divides by q. Adding this to q avoids 0 / 0, and moves no answer above
# 1e-300 by more than rounding.
_TINY = 2.0**-1040
# It also multiplies its weights by nearly the largest float, so that _TINY times one of them
# keeps its digits.
_HEADROOM = 2.0**1020


@dataclass(frozen=True)
class Sweep:
    """A grid of ``rows`` by ``width`` cells with an ``r``-by-``s`` block, taken row by row."""

    r: int
    s: int
    rows: int
    width: int
    #: Makes the step for one cell: ``Step``, or its numpy twin.
    step: Callable[[Sweep, Vector, int], Step]

    @property
    def windows(self) -> int:
        return self.width - self.s + 1

    def tails(self, p: Sequence[Number], q: Sequence[Number]) -> Tails:
        """Return the reliability and the unreliability, each as a sum with no subtraction.

        >>> Sweep(2, 2, rows=2, width=3, step=Step).tails([0.5] * 6, [0.5] * 6)
        (0.890625, 0.109375)
        """
        weights: Vector = [1]
        down: Number = 0
        for step, works, fails in zip(self.steps, p, q, strict=True):
            failed, weights = step.carry(weights, works, fails)
            down = down + failed
        return self.steps[-1].total(weights), down

    def moves(self, state: State, cell: int) -> tuple[State, State]:
        """Return the next state if this cell works, and if it fails.

        In the example above, the run is 1 and the heights are 1 and 0, so the state is 3:

        >>> Sweep(2, 2, rows=2, width=3, step=Step).moves(3, cell=4) == (0, FAILED)
        True
        """
        r, s, column = self.r, self.s, cell % self.width
        heights, run = divmod(state, s)
        # The windows that hold this column are the digits from the place `first` up to `beyond`.
        first, beyond = r ** max(column - s + 1, 0), r ** min(column + 1, self.windows)
        # A working cell ends the run, and clears all those windows.
        cleared = heights // beyond * beyond + heights % first
        # A failed cell lengthens the run. If that fills the first window's row, its height rises.
        fills_row = run == s - 1
        completes_block = fills_row & (heights // first % r == r - 1)
        raised = heights + fills_row * first
        longer = 0 if column == self.width - 1 else where(fills_row, run, run + 1)
        return s * cleared, where(completes_block, FAILED, longer + s * raised)

    @cached_property
    def steps(self) -> list[Step]:
        """Return a step for each cell.

        A row can end in every state that the row before could. Once it adds none, the later rows
        that are like it have the same steps, which are not built again.
        """
        rules = replace(self)  # a copy, lest sweep and steps keep each other in memory
        steps: list[Step] = []
        row: list[Step] = []
        states: Vector = [0]
        for i in range(self.rows):
            if not (self.is_like_row_above(i) and len(row[0].before) == len(states)):
                row = []
                for cell in range(i * self.width, (i + 1) * self.width):
                    row.append(self.step(rules, states, cell))
                    states = row[-1].after
            steps += row
        return steps

    def is_like_row_above(self, row: int) -> bool:
        """Tell whether the same moves apply in this row as in the one above."""
        return row > 0

    def working_counts(self, up_to: int) -> list[int]:
        """Count the working grids with 0 to ``up_to`` failed cells.

        These are the coefficients of the reliability with p = 1 and q = z. Taking z to be a large
        power of 2 makes each polynomial one integer, with ``bits`` bits to a coefficient.

        >>> Sweep(2, 2, rows=2, width=2, step=Step).working_counts(4)
        [1, 4, 6, 4, 0]
        """
        cells = self.rows * self.width
        bits = comb(cells, min(up_to, cells // 2)).bit_length()
        wanted = (1 << bits * (up_to + 1)) - 1  # masks off the powers of z beyond up_to
        weights = [1]
        for step in self.steps:
            moved = [0] * (1 + len(step.after))
            for weight, up, down in zip(weights, step.works, step.fails, strict=True):
                moved[up] += weight
                moved[down] += (weight << bits) & wanted
            weights = moved[1:]
        total = sum(weights)
        return [(total >> bits * m) % (1 << bits) for m in range(up_to + 1)]

    def differences(self, p: Sequence[Number], q: Sequence[Number]) -> list[Number]:
        """Return Birnbaum's importances by subtraction, for numbers that are never rounded.

        A forward sweep gives the probability of reaching each state, and a backward sweep that of
        surviving from it. A cell's importance is how much its working adds to the survival.
        """
        steps = self.steps
        reached: list[Vector] = [[1]]
        for step, works, fails in zip(steps[:-1], p, q, strict=False):
            reached.append(step.carry(reached[-1], works, fails)[1])
        survival: Vector = [0] + [1] * len(steps[-1].after)
        result = []
        for cell, step in reversed(list(enumerate(steps))):
            moves = zip(reached.pop(), step.works, step.fails, strict=True)
            result.append(sum(w * (survival[up] - survival[down]) for w, up, down in moves))
            survival = step.carry_back(survival, p[cell], q[cell])
        return result[::-1]

    def importances(self, p: Sequence[Any], q: Sequence[Any]) -> list[Number]:
        """Return Birnbaum's importances of floats, or arrays of them, with no subtraction.

        A cell is failed and critical when it lies in the first block to fail, and the grid would
        survive if that cell were repaired. Those cases add up to q times the importance.

        >>> Sweep(2, 2, rows=2, width=2, step=Step).importances([0.5] * 4, [0.5] * 4)
        [0.125, 0.125, 0.125, 0.125]
        """
        steps, nonzero_q = self.steps, [fails + _TINY for fails in q]
        # Forwards: keep the weights of the states in which each cell would complete a block.
        weights: Vector = [_HEADROOM]
        at_risk = []
        for step, works, fails in zip(steps, p, nonzero_q, strict=True):
            at_risk.append(step.pick(weights, step.at_risk))
            _, weights = step.carry(weights, works, fails)
        # Backwards: let that last cell fail, repair one cell of its block, and survive from there.
        survival: Vector = [0.0] + [1.0] * len(steps[-1].after)
        critical: list[Any] = [0.0] * len(steps)
        for last, step in reversed(list(enumerate(steps))):
            weights = at_risk.pop()
            for cells_back, places in step.repairs:
                saved = step.dot(weights, step.pick(survival, places))
                critical[last - cells_back] += saved * nonzero_q[last]
            survival = step.carry_back(survival, p[last], q[last])
        found = [x / fails / _HEADROOM for x, fails in zip(critical, nonzero_q, strict=True)]
        return [x * (x >= sys.float_info.min) for x in found]  # any less is a trace of _TINY

    def repairable(self, cell: int) -> list[int]:
        """Return how far back each cell lies, in a block that ends at this one."""
        return [up * self.width + left for up, left in product(range(self.r), range(self.s))]

    def repaired(self, state: State, cell: int, back: int) -> State:
        """Return the next state if this cell completes a block, but for one ``back`` cells back."""
        r, s, column = self.r, self.s, cell % self.width
        up, left = divmod(back, self.width)  # where the cell that works lies, from this one
        heights, completed = state // s, column - s + 1
        for window in range(max(completed - left, 0), min(column - left + 1, self.windows)):
            old = heights // r**window % r
            # Windows to the right of the block have not yet counted the present row.
            most = max(up - 1, 0) if window > completed else up
            heights = heights - where(old > most, old - most, 0) * r**window
        if column == self.width - 1:
            return s * heights
        return (s - 1 if up else left) + s * heights


class Step:
    """One cell's transfer matrix: where each state goes if the cell works, and if it fails.

    ``works`` and ``fails`` hold *places*: 0 stands for ``FAILED``, and 1, 2, ... for the states in
    ``after``. ``at_risk`` holds the indices of the states in ``before`` that can go to ``FAILED``.
    """

    def __init__(self, sweep: Sweep, before: Vector, cell: int) -> None:
        self.sweep, self.before, self.cell = sweep, before, cell
        self.link()

    def link(self) -> None:
        """Find the states after the cell, and the moves to them."""
        moves = [self.sweep.moves(state, self.cell) for state in self.before]
        self.after: Vector = sorted(set(chain(*moves)) - {FAILED})
        self._place = {state: i for i, state in enumerate([FAILED, *self.after])}
        self.works: Vector = [self._place[up] for up, _ in moves]
        self.fails: Vector = [self._place[down] for _, down in moves]
        self.at_risk: Vector = [i for i, place in enumerate(self.fails) if place == 0]

    def carry(self, weights: Vector, p: Number, q: Number) -> tuple[Number, Vector]:
        """Return the weight that fails at this cell, and the weights of the states after it."""
        moved: list[Number] = [0] * (1 + len(self.after))
        for weight, up, down in zip(weights, self.works, self.fails, strict=True):
            moved[up] = moved[up] + weight * p
            moved[down] = moved[down] + weight * q
        return moved[0], moved[1:]

    def carry_back(self, survival: Vector, p: Number, q: Number) -> Vector:
        """Return the probability of surviving from each place before the cell."""
        moves = zip(self.works, self.fails, strict=True)
        return [0, *(p * survival[up] + q * survival[down] for up, down in moves)]

    @cached_property
    def repairs(self) -> list[tuple[int, Vector]]:
        """List the cells of the block that ends here, for ``Sweep.importances``.

        For each, give how many cells back it lies, and where its repair takes the states at risk.
        """
        sweep, states = self.sweep, self.pick(self.before, self.at_risk)
        if len(states) == 0:
            return []
        return [(back, self.repaired_places(states, back)) for back in sweep.repairable(self.cell)]

    def repaired_places(self, states: Vector, back: int) -> Vector:
        return [self._place[self.sweep.repaired(x, self.cell, back)] for x in states]

    def total(self, weights: Vector) -> Number:
        total: Number = sum(weights)
        return total

    def pick(self, values: Vector, indices: Vector) -> Vector:
        return [values[i] for i in indices]

    def dot(self, weights: Vector, values: Vector) -> Number:
        total: Number = sum(w * x for w, x in zip(weights, values, strict=True))
        return total


def where(condition: bool | Vector, if_true: State, if_false: State) -> State:
    """Choose by arithmetic, which serves one state and an array of them alike."""
    return if_false + condition * (if_true - if_false)
