"""Grids that may wrap round, or have blocks of several shapes.

``Layout`` says where the blocks lie, and ``CutSweep`` has the sweep's rules for them.

A cut is *open* while the sweep has passed some of its cells but not all, and *alive* if all of
those have failed. The state has one bit for each open cut, which is 1 if it is alive. A working
cell clears the bits of the cuts through it. The grid fails when a cut is alive at its last cell.

The heights of ``sweep`` say the same more briefly, but only for one shape in a flat grid. A block
that lies across the seam of the rows stays open from the first row to the last, which roughly
squares the number of states.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, TypeAlias

from relkit.core import cached_property
from relkit.grids.sweep import FAILED, State, Sweep, where

#: Rows and columns.
Pair: TypeAlias = tuple[int, int]


class Layout(NamedTuple):
    """A grid's minimal cuts, numbered shape by shape, and then row by row by their corners.

    No shape in ``blocks`` fits inside another, so every place of every shape is a minimal cut.

    >>> ring = Layout(blocks=((1, 2),), size=(1, 3), wrap=(False, True))
    >>> [ring.cells_of(cut) for cut in range(ring.cuts)]
    [(0, 1), (1, 2), (0, 2)]
    """

    blocks: tuple[Pair, ...]
    size: Pair
    wrap: tuple[bool, bool]

    def crosses(self, block: Pair, axis: int) -> bool:
        """Tell whether a block can lie across the seam of the rows (0) or of the columns (1).

        One as long as the side covers the same cells wherever it starts, so it has just one place.
        """
        return self.wrap[axis] and 1 < block[axis] < self.size[axis]

    @property
    def is_plain(self) -> bool:
        """Whether there is one shape of block, and it crosses no seam."""
        first, *others = self.blocks
        return not (others or self.crosses(first, 0) or self.crosses(first, 1))

    def turned(self) -> Layout:
        """Return the layout with its rows and columns exchanged."""
        return Layout(tuple(x[::-1] for x in self.blocks), self.size[::-1], self.wrap[::-1])

    def corners(self, block: Pair) -> Pair:
        """Count the rows and the columns in which a block's top left corner can lie."""
        down, across = (
            side if self.crosses(block, axis) else side - block[axis] + 1
            for axis, side in enumerate(self.size)
        )
        return down, across

    @property
    def cuts(self) -> int:
        return sum(math.prod(self.corners(block)) for block in self.blocks)

    def cells_at(self, corner: Pair, sides: Pair) -> Iterator[int]:
        """Yield the cells of a rectangle row by row. Past an edge, they come round again."""
        (top, left), (rows, columns) = corner, self.size
        for i, j in product(range(top, top + sides[0]), range(left, left + sides[1])):
            yield i % rows * columns + j % columns

    def cells_of(self, cut: int) -> tuple[int, ...]:
        for block in self.blocks:
            down, across = self.corners(block)
            if cut < down * across:
                return tuple(sorted(self.cells_at(divmod(cut, across), block)))
            cut -= down * across
        raise IndexError("there is no such cut")

    def cuts_through(self, cell: int) -> list[int]:
        (rows, columns), (i, j) = self.size, divmod(cell, self.size[1])
        found: list[int] = []
        earlier = 0  # the cuts of the shapes before this one
        for r, s in self.blocks:
            down, across = self.corners((r, s))
            tops = [x % rows for x in range(i - r + 1, i + 1) if x % rows < down]
            lefts = [x % columns for x in range(j - s + 1, j + 1) if x % columns < across]
            found += [earlier + top * across + left for top, left in product(tops, lefts)]
            earlier += down * across
        return found

    def unrolled(self, block: Pair) -> Pair:
        """Return the size of a flat grid that has the same places for this block.

        Its extra rows and columns repeat the first ones, as ``cells_at`` yields them.
        """
        down, across = self.corners(block)
        return down + block[0] - 1, across + block[1] - 1


class _Cut(NamedTuple):
    first: int
    last: int
    cells: frozenset[int]


@dataclass(frozen=True)
class CutSweep(Sweep):
    """A sweep of any layout. Here ``r`` and ``s`` are the sides of the tallest and widest blocks.

    A ring of three cells fails when any two have failed:

    >>> from relkit.grids.sweep import Step
    >>> ring = Layout(blocks=((1, 2),), size=(1, 3), wrap=(False, True))
    >>> CutSweep(1, 2, rows=1, width=3, step=Step, layout=ring).working_counts(3)
    [1, 3, 0, 0]
    """

    layout: Layout

    def moves(self, state: State, cell: int) -> tuple[State, State]:
        rule = self._rule(cell)
        return rule.after(state, working=cell), rule.after(state, working=None)

    def repairable(self, cell: int) -> list[int]:
        completed = (cut.cells for cut in self._rule(cell).cuts if cut.last == cell)
        return [cell - other for other in sorted(set().union(*completed))]

    def repaired(self, state: State, cell: int, back: int) -> State:
        return self._rule(cell).after(state, working=cell - back)

    def is_like_row_above(self, row: int) -> bool:
        # The top rows must be behind the frontier, and the bottom rows not yet in sight.
        return 2 * self.r <= row <= self.rows - self.r

    @cached_property
    def _rules(self) -> dict[int, list[_Rule]]:
        """The rules of the rows that have been asked for."""
        return {}

    def _rule(self, cell: int) -> _Rule:
        row, column = divmod(cell, self.width)
        if row not in self._rules:
            self._rules[row] = self._rules_of(row)
        return self._rules[row][column]

    def _rules_of(self, row: int) -> list[_Rule]:
        start, cuts = row * self.width, self._cuts_near(row)
        opening = defaultdict(list)
        for cut in cuts:
            opening[cut.first].append(cut)
        still_open = [cut for cut in cuts if cut.first < start <= cut.last]
        rules = []
        for cell in range(start, start + self.width):
            rules.append(_Rule(cell, opening[cell] + still_open))
            still_open = [cut for cut in rules[-1].cuts if cut.last > cell]
        return rules

    def _cuts_near(self, row: int) -> list[_Cut]:
        """List the cuts that meet this row or cross the rows' seam, the latest to open first."""
        cuts = []
        for r, s in self.layout.blocks:
            down, across = self.layout.corners((r, s))
            meeting = range(max(row - r + 1, 0), min(row + 1, down))
            crossing = range(self.rows - r + 1, down)
            for top in sorted({*meeting, *crossing}):
                for left in range(across):
                    cells = frozenset(self.layout.cells_at((top, left), (r, s)))
                    cuts.append(_Cut(min(cells), max(cells), cells))
        return sorted(cuts, key=lambda cut: -cut.first)


class _Rule:
    """What one cell does to a state. ``cuts`` are those open at the cell, from the lowest bit."""

    def __init__(self, cell: int, cuts: list[_Cut]) -> None:
        self.cuts = cuts
        self._opening = sum(cut.first == cell for cut in cuts)
        self._closing = [bit for bit, cut in enumerate(cuts) if cut.last == cell]
        self._closing_bits = sum(1 << bit for bit in self._closing)
        self._bits_through: dict[int | None, int] = {None: 0}  # filled as cells are asked for

    def after(self, state: State, working: int | None) -> State:
        """Return the next state if this cell fails, but ``working`` (it, or one before) works."""
        if working not in self._bits_through:
            through = (bit for bit, cut in enumerate(self.cuts) if working in cut.cells)
            self._bits_through[working] = sum(1 << bit for bit in through)
        alive = (state << self._opening) | ((1 << self._opening) - 1)  # new cuts start alive
        alive = alive & ~self._bits_through[working]
        completes_cut = (alive & self._closing_bits) != 0
        for bit in reversed(self._closing):  # take the bit out, and move the higher ones down
            higher, lower = alive >> (bit + 1), alive & ((1 << bit) - 1)
            alive = (higher << bit) | lower
        return where(completes_cut, FAILED, alive)
