"""Two-dimensional consecutive systems: a grid that fails when a whole block of cells has."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from relkit.core import cached_property
from relkit.core.checks import boolean, pair, shown, two_sides
from relkit.core.components import Components, p_or_q
from relkit.core.numbers import Each, N, Number, Table, Tails, is_array, is_sequence
from relkit.core.structure import Structure, refuse_huge_set
from relkit.core.transversals import minimal_transversals
from relkit.grids import bounds, fast
from relkit.grids.layout import Layout, Pair

__all__ = ["Grid"]


@dataclass(frozen=True)
class Grid(Structure):
    """A grid of ``size = (m, n)`` cells that fails when some ``block = (r, s)`` has all failed.

    Both pairs are (rows, columns), and a block is never turned on its side. The attribute ``n``
    is the number of cells, which are numbered row by row. Probabilities and states may be given
    flat or as rows.

    ``block`` may be a list of shapes, of which any one stops the grid. ``wrap`` is for (rows,
    columns) too: with ``(False, True)`` the last column neighbours the first, as on a cylinder, and
    ``(True, True)`` makes a torus.

    Exact answers come from a sweep whose cost is linear in one side and exponential in the other.
    With floats and a 2-by-2 block it reaches 24 by 24, or 11 by 11 on a torus. Larger grids have
    :meth:`unreliability_bounds`. If flat, with one shape of block, they also have
    ``cut_counts(up_to=m)`` for m below 2rs.

    >>> Grid(block=(2, 2), size=(3, 3)).cut_counts()
    [0, 0, 0, 0, 4, 20, 36, 26, 8, 1]
    >>> print(f"{Grid(block=(2, 2), size=(10, 10)).unreliability(q=0.01):.6e}")
    8.098545e-07
    >>> Grid(block=[(1, 2), (2, 1)], size=(2, 3), wrap=(False, True)).cut_counts()
    [0, 0, 9, 20, 15, 6, 1]
    """

    block: Pair | Sequence[Pair]
    size: Pair
    wrap: tuple[bool, bool] = (False, False)
    n: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        size = pair("size", self.size)
        object.__setattr__(self, "size", size)
        object.__setattr__(self, "block", _read_block(self.block, size))
        rows, columns = two_sides("wrap", self.wrap, "a pair (rows, columns) of True or False")
        object.__setattr__(self, "wrap", (boolean("wrap[0]", rows), boolean("wrap[1]", columns)))
        object.__setattr__(self, "n", size[0] * size[1])

    def __repr__(self) -> str:
        wrap = f", wrap={self.wrap}" if any(self.wrap) else ""
        return f"{type(self).__name__}(block={self.block}, size={self.size}{wrap})"

    def minimal_cuts(self) -> Iterator[tuple[int, ...]]:
        """Yield the cells of every block, shape by shape and row by row."""
        refuse_huge_set("cut", max(map(math.prod, self._layout.blocks)))
        yield from map(self._layout.cells_of, range(self._layout.cuts))

    def minimal_paths(self) -> Iterator[tuple[int, ...]]:
        """Yield, lazily, each minimal set of cells that touches every block."""
        layout, (rows, columns) = self._layout, self.size
        refuse_huge_set("path", max((rows // r) * (columns // s) for r, s in layout.blocks))
        return minimal_transversals(layout.cuts, layout.cells_of, layout.cuts_through)

    def reliability_bounds(
        self, p: Each[Any] | Table = None, *, q: Each[Any] | Table = None
    ) -> tuple[Any, Any]:
        """Return a lower and an upper bound on the reliability.

        They are the complements of :meth:`unreliability_bounds`, and keep their digits when tiny.

        >>> low, high = Grid(block=(2, 2), size=(100, 100)).reliability_bounds(0.9)
        >>> print(f"{low:.3f} to {high:.3f}")
        0.375 to 0.390
        """
        worst, best = self._bounds(p, q)
        return worst[0], best[0]

    def unreliability_bounds(
        self, p: Each[Any] | Table = None, *, q: Each[Any] | Table = None
    ) -> tuple[Any, Any]:
        r"""Return a lower and an upper bound on the unreliability, for a grid of any size.

        With :math:`Q_B` the probability that block B has failed,

        .. math:: \prod_B (1 - Q_B) \le R \le \prod_B (1 - Q_B G_B),

        where :math:`G_B` bounds from below the chance that no strip of cells just above or left
        of B has failed; for identical cells it is at least :math:`(1-q^r)(1-q^s)^{2s-1}`. The
        product of :math:`1 - Q_B` over disjoint blocks replaces the right side where it is less.
        The bounds are floats, or arrays of floats, rounded outwards.

        If the grid wraps or has several shapes of block, the left side takes every block. The right
        side takes only the shape that gives the least, and no block across a seam, so it is looser.

        >>> low, high = Grid(block=(2, 2), size=(1080, 1920)).unreliability_bounds(q=0.01)
        >>> print(f"{low:.5f} to {high:.5f}")
        0.02049 to 0.02049
        """
        worst, best = self._bounds(p, q)
        return best[1], worst[1]

    def conditional_unreliability(
        self, p: Each[N] | Table = None, *, q: Each[N] | Table = None
    ) -> N:
        r"""Return the unreliability if :math:`2k^2` or more failures also count as down.

        This is the model of Yuge, Dehare and Yanagi, for a k-by-k block and N identical cells:

        .. math:: \sum_{m < 2k^2} c_m p^{N-m} q^m + \sum_{m \ge 2k^2} \binom{N}{m} p^{N-m} q^m.

        It is an upper bound on the true unreliability, and close only while :math:`2k^2` failures
        are much rarer than a failed block.

        >>> print(f"{Grid(block=(2, 2), size=(10, 10)).conditional_unreliability(q=0.01):.6e}")
        9.017089e-06
        """
        components, (r, s) = self._read(p, q), self._layout.blocks[0]
        name, given = p_or_q(p, q)
        instead = "Use unreliability_bounds()."
        if not self._layout.is_plain:
            raise ValueError(
                "this model does not apply to a grid that wraps, or has several shapes of block; "
                f"got {self}. {instead}"
            )
        if r != s:
            raise ValueError(f"block must be square for this model; got {self.block}. {instead}")
        if not _all_alike(components):
            raise ValueError(f"{name} must be equal for all cells; got {shown(given)}. {instead}")
        if not components.numeric:
            job = f"the conditional model with {components.kind} numbers"
            bounds.CONDITIONAL_CELLS[components.kind].check(self.n, job)
        counts = self.cut_counts(2 * r * s - 1)
        down: N = components.finish(bounds.conditional_unreliability(counts, components))
        return down

    @property
    def _shape(self) -> tuple[int, ...]:
        return self.size

    @cached_property
    def _layout(self) -> Layout:
        """The cuts. A shape that holds another is left out, since the smaller fails with it."""
        given: Any = self.block
        shapes = given if is_sequence(given[0]) else [given]
        minimal = [(r, s) for r, s in shapes if sum(a <= r and b <= s for a, b in shapes) == 1]
        return Layout(tuple(minimal), self.size, self.wrap)

    def _evaluate(self, components: Components) -> Tails:
        return fast.tails(self._layout, components)

    def _birnbaum(self, components: Components) -> list[Number]:
        return fast.birnbaum(self._layout, components)

    def _works(self, state: list[bool]) -> bool:
        for block in self._layout.blocks:
            size, flat = self._layout.unrolled(block), state
            if size != self.size:
                flat = [state[cell] for cell in self._layout.cells_at((0, 0), size)]
            if _has_failed_block(flat, block, columns=size[1]):
                return False
        return True

    def _cut_counts(self, up_to: int) -> list[int]:
        return fast.cut_counts(self._layout, up_to)

    def _bounds(self, p: object, q: object) -> list[Tails]:
        components = self._read(p, q)
        if components.kind == "symbolic":
            name, given = p_or_q(p, q)
            raise TypeError(f"{name} must be floats or Fractions for bounds; got {shown(given)}")
        return fast.bounding_tails(self._layout, components)


def _read_block(block: Any, size: Pair) -> Pair | tuple[Pair, ...]:
    """Return one shape as a pair, and several as a sorted tuple of pairs."""
    if is_sequence(block) and not isinstance(block, Sequence):
        block = list(block)
    if not (is_sequence(block) and any(map(is_sequence, block))):
        return pair("block", block, high=size)
    shapes = sorted({pair(f"block[{i}]", shape, high=size) for i, shape in enumerate(block)})
    return shapes[0] if len(shapes) == 1 else tuple(shapes)


def _has_failed_block(state: list[bool], block: Pair, columns: int) -> bool:
    """Search a flat grid, given row by row, for a block of failed cells."""
    r, s = block
    heights = [0] * columns  # for each column, how many of its latest cells have failed
    run = 0  # the neighbouring columns, ending here, whose heights have reached r
    for cell, works in enumerate(state):
        j = cell % columns
        heights[j] = 0 if works else heights[j] + 1
        if j == 0:
            run = 0
        run = run + 1 if heights[j] >= r else 0
        if run == s:
            return True
    return False


def _all_alike(components: Components) -> bool:
    if is_array(components.q):
        return all((x == x[0]).all() for x in (components.p, components.q))
    return all(entry == x[0] for x in (components.p, components.q) for entry in x)
