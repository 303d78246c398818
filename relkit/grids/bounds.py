"""What can be said at once about a grid of any size: bounds, and the conditional model.

Floats are handled as logarithms here, so that neither a million factors just below 1 nor a
product of many small ones loses its digits.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import product

from relkit.core.checks import refuse_overflow
from relkit.core.components import Components, elementwise
from relkit.core.limits import Limit
from relkit.core.numbers import Number
from relkit.grids.layout import Pair

# The exact conditional model raises p to the number of cells, so its answer grows with the grid.
CONDITIONAL_CELLS = {
    "exact": Limit(20_000, "cells", "Use floats."),
    "symbolic": Limit(400, "cells", "Use floats."),
}
_LOG_UNDERFLOW = -600  # exp(-600) is 1e-261, safely above the least float


def log_of(x: float, complement: float) -> float:
    """Return log x, from whichever of x and 1 - x is the accurate one."""
    if x > 0.5:
        return math.log1p(-complement)
    return math.log(x) if x else -math.inf


def _log_none(log_probability: float, trials: int = 1) -> float:
    """Return the log of (1 - probability) ** trials."""
    if not trials:
        return 0.0
    if log_probability < _LOG_UNDERFLOW:  # it may underflow, where trials times it does not
        return -math.exp(math.log(trials) + log_probability)
    return trials * log_of(-math.expm1(log_probability), math.exp(log_probability))


def log_bounds(block: Pair, size: Pair, log_q: Sequence[float]) -> tuple[float, float, float]:
    """Return the logs of a lower bound on the reliability and of two upper bounds.

    With Q the probability that a block has failed, they are the products of 1 - Q over all blocks
    (Esary and Proschan's bound), of 1 - Q over blocks that tile the grid, and of 1 - Q G over all
    blocks. G is the product of the probabilities that the block's guard strips have not failed: the
    column to its left, and every s cells in the row above that overlap its columns. Chapter 5 has
    the proof.
    """
    (r, s), (rows, columns) = block, size
    across = columns - s + 1

    def log_failed(top: int, left: int, height: int, width: int) -> float:
        cells = product(range(top, top + height), range(left, left + width))
        return math.fsum(log_q[i * columns + j] for i, j in cells)

    every, tiled, guarded = [], [], []
    for i, j in product(range(rows - r + 1), range(across)):
        failed = log_failed(i, j, r, s)
        strips = [log_failed(i, j - 1, r, 1)] if j and s > 1 else []
        if i and r > 1:
            strips += [log_failed(i - 1, left, 1, s) for left in _overlapping(j, s, across)]
        every.append(_log_none(failed))
        guarded.append(_log_none(failed + math.fsum(map(_log_none, strips))))
        if i % r == j % s == 0:
            tiled.append(every[-1])
    return math.fsum(every), math.fsum(tiled), math.fsum(guarded)


def identical_log_bounds(block: Pair, size: Pair, log_q: float) -> tuple[float, float, float]:
    """Return the same as ``log_bounds``, taking together the blocks with equal guards."""
    (r, s), (rows, columns) = block, size
    down, across, failed = rows - r + 1, columns - s + 1, r * s * log_q
    # Count a row's blocks by their guards: whether one is beside them, and how many above.
    # Only the blocks near an edge have fewer than all.
    edges = {*range(min(s, across)), *range(max(across - s, 0), across)}
    guards = Counter((j > 0 and s > 1, len(_overlapping(j, s, across))) for j in edges)
    guards[s > 1, 2 * s - 1] += across - len(edges)
    guarded = 0.0
    for (beside, above), count in guards.items():
        in_top_row = failed + _log_none(r * log_q, beside)
        lower_down = in_top_row + _log_none(s * log_q, above if r > 1 else 0)
        guarded += _log_none(in_top_row, count) + _log_none(lower_down, count * (down - 1))
    tiles = (rows // r) * (columns // s)
    return _log_none(failed, down * across), _log_none(failed, tiles), guarded


def _overlapping(left: int, s: int, across: int) -> range:
    """Return the left ends of the strips of s cells that overlap the one at ``left``."""
    return range(max(left - s + 1, 0), min(left + s, across))


def conditional_unreliability(counts: Sequence[int], components: Components) -> Number:
    """Return the probability of a counted failed state, or of more failures than were counted.

    ``counts[m]`` is the number of failed states with m failed cells, which are all alike.
    """
    n, p, q = components.n, components.p[0], components.q[0]
    if components.numeric:
        return elementwise(partial(_conditional_in_floats, n, counts), p, q)
    up: Number = 0
    for m, count in enumerate(counts):  # Horner's rule in p
        up = up * p + (math.comb(n, m) - count) * math.prod([q] * m)
    uncounted = n + 1 - len(counts)
    return 1 - (up * p**uncounted if uncounted else up)


@refuse_overflow("size")
def _conditional_in_floats(n: int, counts: Sequence[int], p: float, q: float) -> float:
    """Sum whichever of the two tails is the smaller, so as to keep its digits."""
    if p == 0 or q == 0:
        return float(p == 0)
    log_p, log_q, first = log_of(p, q), log_of(q, p), len(counts)

    def probability(states: int, m: int) -> float:
        return math.exp(math.log(states) + m * log_q + (n - m) * log_p) if states else 0.0

    if n * q >= first:  # at least half of the probability lies beyond the counts
        return 1 - math.fsum(probability(math.comb(n, m) - c, m) for m, c in enumerate(counts))
    total = math.fsum(probability(c, m) for m, c in enumerate(counts))
    m, term = first, probability(math.comb(n, first), first)
    while total + term > total:  # the binomial terms shrink, until they add nothing
        total += term
        term *= (n - m) / (m + 1) * q / p
        m += 1
    return total
