"""The choice of route for composing generating functions, and the numpy kernel for their sums.

When all the levels lie on a common grid, such as the multiples of 0.5, a UGF is an ordinary
polynomial, and the UGF of a sum is the convolution of the arrays of coefficients. Only
non-negative products are added, with no FFT, so the smallest tail keeps its digits.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence

from relkit.core import numbers
from relkit.core.checks import refuse_overflow
from relkit.core.limits import Limit
from relkit.core.numbers import Floats, np
from relkit.multistate.composition import (
    COARSER,
    LAST_BITS,
    LEVEL_TOLERANCE,
    WHOLE_FLOATS,
    Level,
    Operator,
    Terms,
    fold,
    in_ring,
)

__all__: list[str] = []

# Several seconds of numpy.
KERNEL_PRODUCTS = Limit(5_000_000_000, "products", COARSER)

_KERNEL_FROM = 500  # combinations of states; for fewer, numpy's overhead outweighs its speed
_GRID_POINTS = 2_000_000  # the terms of a longer grid would take hundreds of megabytes
_GRID_DECIMALS = 9  # levels with more decimals are not round numbers
_SPARSEST_GRID = 100  # grid points per combination of states; beyond it a dictionary is quicker
_CALL_PRODUCTS = 2000  # numpy does this many products in the time that it takes to call it


@refuse_overflow("a level")
def composed(op: Operator, parts: Sequence[Terms]) -> Terms:
    """Return the terms of ``op`` applied across the parts, by the quickest route."""
    kinds = {type(ps[0]) for _, ps in parts if ps}
    if not kinds <= {float, int} and any(
        numbers.is_symbolic(p) or numbers.is_array(p) for _, ps in parts for p in ps
    ):
        elements, finish, _ = in_ring([ps for _, ps in parts])
        levels, found = fold(op, [(xs, ps) for (xs, _), ps in zip(parts, elements, strict=True)])
        return levels, tuple(map(finish, found))
    large = len(parts) > 1 and math.prod([len(xs) for xs, _ in parts]) >= _KERNEL_FROM
    if op is operator.add and float in kinds and large and numbers.has_numpy():
        return add_on_grid(parts) or fold(op, parts)
    return fold(op, parts)


def add_on_grid(parts: Sequence[Terms]) -> Terms | None:
    """Return the terms of the sum, or None if the levels share no grid of a useful size.

    >>> add_on_grid([((0, 2.5), (0.5, 0.5)), ((1, 3.5), (0.5, 0.5))])
    ((1.0, 3.5, 6.0), (0.25, 0.5, 0.25))
    """
    # 1. Set the infinite levels aside: the sum is infinite as soon as one part is.
    finite, all_finite, infinite = [], 1.0, 0.0
    for xs, ps in parts:
        infinite *= sum(ps)  # less than 1 for a part without its uncovered failure
        if xs[-1] == math.inf:
            infinite += all_finite * ps[-1]
            xs, ps = xs[:-1], ps[:-1]
        all_finite *= sum(ps)
        finite.append((xs, ps))
    sizes = [len(xs) for xs, _ in finite]
    if not all(sizes) or not (scale := _scale([x for xs, _ in finite for x in xs])):
        return None
    # 2. Number the grid's points, from each part's lowest level, in the longest common step.
    whole = [[round(x * scale) for x in xs] for xs, _ in finite]
    step = math.gcd(*[x - xs[0] for xs in whole for x in xs]) or 1
    points = [[(x - xs[0]) // step for x in xs] for xs in whole]
    if sum(at[-1] for at in points) >= min(_GRID_POINTS, _SPARSEST_GRID * math.prod(sizes)):
        return None
    # 3. Convolve, and turn the points that are reached back into levels.
    total = _convolve([(at, ps) for at, (_, ps) in zip(points, finite, strict=True)])
    (reached,) = total.nonzero()
    sums = reached * step + sum(xs[0] for xs in whole)
    levels = tuple((sums / scale if isinstance(scale, float) else sums).tolist())
    found = tuple(total[reached].tolist())
    return ((*levels, math.inf), (*found, infinite)) if infinite else (levels, found)


def _scale(levels: list[Level]) -> float | None:
    """Return the power of ten that makes the levels whole, if any: an int if they all are ints."""
    kinds = set(map(type, levels))
    if not kinds <= {int, float} or min(levels) < 0 or (total := sum(levels)) >= WHOLE_FLOATS:
        return None
    if kinds == {int}:
        return 1
    for decimals in range(_GRID_DECIMALS + 1):
        scale = 10.0**decimals
        if decimals and total * scale >= 1 / LEVEL_TOLERANCE:  # neighbours would be one level
            break
        if all(abs(round(x * scale) / scale - x) <= LAST_BITS * x for x in levels):
            return scale
    return None


def _convolve(parts: list[tuple[list[int], tuple[float, ...]]]) -> Floats:
    """Multiply polynomials, each given by its powers and their coefficients."""
    parts = sorted(parts, key=lambda part: part[0][-1])  # the product stays short for longest
    products, length = 0, 1
    for powers, _ in parts:
        products, length = products + length * len(powers), length + powers[-1]
    KERNEL_PRODUCTS.check(products, "this sum")
    total = np.ones(1)
    for powers, coefficients in parts:
        # One call for the whole part, zeros and all, or a shifted copy of the total for each term.
        if len(total) * powers[-1] < _CALL_PRODUCTS * len(powers):
            dense = [0.0] * (powers[-1] + 1)
            for power, coefficient in zip(powers, coefficients, strict=True):
                dense[power] += coefficient
            total = np.convolve(total, dense)
        else:
            before, total = total, np.zeros(len(total) + powers[-1])
            for power, coefficient in zip(powers, coefficients, strict=True):
                total[power : power + len(before)] += float(coefficient) * before
    return total
