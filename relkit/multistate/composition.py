"""The universal generating function method: pair the terms, then collect like terms.

A component's UGF is a polynomial with a term p z^x for each level x that it has with probability
p. Two independent components combine as polynomials multiply, except that the exponents combine
by any operator: a sum for capacities side by side, the least for capacities in a row. The method
is Ushakov's; chapter 8 derives it, and gives the sources.

A probability may be a *curve* over time, which makes the UGF an Lz-transform. A curve is a numpy
array. It adds and multiplies point by point, so the method takes it as it takes a float. Within one
UGF, either every probability is a curve and all have one shape, or none is.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import islice, product
from typing import Any, TypeAlias

from relkit.core.checks import refuse_overflow, shown
from relkit.core.components import Finish, Kind, from_pairs, read
from relkit.core.limits import Limit, effort
from relkit.core.numbers import Floats, is_array, is_real, is_symbolic, np, widened

#: An int, a Fraction or a float, which may be infinite.
Level: TypeAlias = Any
#: A probability, or a curve of them. Here it is also divided, and compared with 0.
Probability: TypeAlias = Any
#: Distinct levels in increasing order, and their probabilities, none of which is zero.
Terms: TypeAlias = tuple[tuple[Level, ...], tuple[Probability, ...]]
Operator: TypeAlias = Callable[[Level, Level], Level]

LEVEL_TOLERANCE = 1e-12  # float levels this close are one: it allows for thousands of roundings
LAST_BITS = 1e-15  # the relative error of a few roundings
WHOLE_FLOATS = 2**53  # floats hold every whole number up to here

COARSER = "Round the levels to a coarser common step, so that more of the terms merge."
# Levels that never merge multiply the terms with every part, so this stops such a job early.
TERMS = Limit(100_000, "terms or more", COARSER)
# Each of the limits below is some seconds' work. Fractions and symbols are slower than floats.
FLOAT_PRODUCTS = Limit(20_000_000, "products", COARSER)
EXACT_PRODUCTS = Limit(2_000_000, "products", COARSER)
STATES = {
    kind: Limit(most, "states", "Compose the parts that are not shared first, or use mdd.")
    for kind, most in [("float", 2_000_000), ("exact", 100_000), ("symbolic", 5_000)]
}
_FEWER = "Pass curves with fewer points, or round the levels to a coarser common step."
CURVE_STEPS = Limit(20_000_000, "steps", _FEWER)  # some seconds' work
POINTS = Limit(20_000_000, "points or more", _FEWER)  # 160 megabytes, over all the terms


def multiply(op: Operator, u: Terms, v: Terms) -> Terms:
    """Pair every term with every other: probabilities multiply, and levels combine by ``op``.

    Two pumps side by side, each of which gives 0 or 50:

    >>> pump = ((0, 50), (0.25, 0.75))
    >>> multiply(lambda a, b: a + b, pump, pump)
    ((0, 50, 100), (0.0625, 0.375, 0.5625))
    """
    probabilities: dict[Level, Probability] = {}
    for b, q in zip(*v, strict=True):
        for a, p in zip(*u, strict=True):
            x = op(a, b)
            probabilities[x] = probabilities.get(x, 0) + p * q
        TERMS.check(len(probabilities), "this composition")
        if is_array(q):
            POINTS.check(len(probabilities) * q.size, "this composition")
    if set(map(type, probabilities)) <= {int}:  # whole levels need no checking or tidying
        return collect(probabilities)
    tidied: dict[Level, Probability] = {}
    for x, p in probabilities.items():
        x = tidy(level("each level that op returns", x))
        tidied[x] = tidied.get(x, 0) + p
    return collect(tidied)


@refuse_overflow("a level")
def collect(probabilities: Mapping[Level, Probability]) -> Terms:
    """Sort the terms, add up those whose levels are the same, and drop the impossible ones.

    A level joins a group only if it is the same as the group's first level, so a run of small
    steps never chains into a large one. The group keeps its simplest level.
    """
    # Floats are tested on the spot, since building many small UGFs must be cheap.
    levels = sorted(
        [x for x, p in probabilities.items() if (p if type(p) is float else possible(p))]
    )
    if float not in map(type, levels):
        return tuple(levels), tuple([probabilities[x] for x in levels])
    kept: list[Level] = []
    sums: list[Probability] = []
    first = math.nan
    for x in levels:
        # isclose comes first only because it is quick, and usually settles the matter.
        if math.isclose(first, x, rel_tol=LEVEL_TOLERANCE) and same(first, x) and same(kept[-1], x):
            kept[-1] = min(kept[-1], x, key=_complexity)
            sums[-1] = sums[-1] + probabilities[x]  # += would overwrite a curve
        else:
            first = x
            kept.append(x)
            sums.append(probabilities[x])
    return tuple(kept), tuple(sums)


def fold(op: Operator, parts: Sequence[Terms]) -> Terms:
    """Take in one part at a time, collecting like terms after each."""
    if op is min:
        return reduce(least, parts)
    total, waiting = parts[0], sum(len(levels) for levels, _ in parts[1:])
    floats = any(isinstance(probabilities[0], float) for _, probabilities in parts if probabilities)
    limit = FLOAT_PRODUCTS if floats else EXACT_PRODUCTS
    for part in parts[1:]:
        ahead = len(total[0]) * waiting  # the products still to come
        if part[1] and is_array(part[1][0]):
            check_curves(part[1][0], ahead, len(total[0]), "this composition")
        limit.check(ahead, "this composition")
        total, waiting = multiply(op, total, part), waiting - len(part[0])
    return total


def least(u: Terms, v: Terms) -> Terms:
    """Return the terms of min(A, B) in one pass, from the top level down.

    Pr(min = x) = Pr(A = x) Pr(B >= x) + Pr(A > x) Pr(B = x).
    """
    a, b = dict(zip(*u, strict=True)), dict(zip(*v, strict=True))
    probabilities, a_above, b_above = {}, 0, 0
    for x in sorted(a | b, reverse=True):
        p, q = a.get(x, 0), b.get(x, 0)
        probabilities[x] = p * (q + b_above) + a_above * q
        a_above, b_above = a_above + p, b_above + q
    return collect(probabilities)


@refuse_overflow("a level")
def every_state(f: Callable[..., Level], parts: Sequence[Terms]) -> Terms:
    """Return the terms of ``f`` of all the levels, by listing every combination of them."""
    elements, finish, kind = in_ring([probabilities for _, probabilities in parts])
    states = math.prod(map(len, elements))
    if kind == "array":
        check_curves(elements[0][0], states * len(parts), 1, "this combination")
    else:
        STATES[kind].check(states, f"this combination, with {kind} probabilities,")
    probabilities: dict[Level, Probability] = {}
    for levels, ps in zip(product(*(xs for xs, _ in parts)), product(*elements), strict=True):
        x = f(*levels)
        x = x if type(x) is int else returned(x)
        probabilities[x] = probabilities.get(x, 0) + math.prod(ps)
        if kind == "array":
            POINTS.check(len(probabilities) * ps[0].size, "this combination")
    return collect({x: finish(p) for x, p in probabilities.items()})


def in_ring(
    probabilities: Sequence[Sequence[Probability]],
) -> tuple[list[tuple[Probability, ...]], Finish, Kind]:
    """Make the probabilities one kind: for symbols, polynomials that stay expanded and small."""
    # Rounding may have taken a sum of floats just past 1.
    given = [min(p, 1.0) if type(p) is float else p for row in probabilities for p in row]
    if any(map(is_array, given)):
        arrays = as_curves(given)
        ring = from_pairs(1, arrays[:1], [1 - arrays[0]])
        elements: Iterator[Probability] = iter(arrays)
    else:
        ring = read((len(given),), given, None)
        elements = iter(ring.lists()[0])
    return [tuple(islice(elements, len(row))) for row in probabilities], ring.finish, ring.kind


def level(name: str, value: Level) -> Level:
    """Return ``value`` as an int, a Fraction or a float that is not NaN."""
    if type(value) is int or (type(value) is float and not math.isnan(value)):
        return value
    if not is_real(value):
        raise TypeError(f"{name} must be an int, a float or a Fraction; got {shown(value)}")
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal) and value.is_finite():
        return Fraction(value)
    if math.isnan(value):
        raise ValueError(f"{name} must be a number or math.inf; got {value}")
    return float(widened(value))


def same(a: Level, b: Level) -> bool:
    """Tell whether two levels differ by rounding at most. Exact and whole levels have none.

    >>> same(0.1 + 0.2, 0.3), same(1e-20, 2e-20), same(1e15, 1e15 + 1)
    (True, False, False)
    """
    if not (isinstance(a, float) or isinstance(b, float)):
        return bool(a == b)
    if not math.isclose(a, b, rel_tol=LEVEL_TOLERANCE):
        return False
    return bool(a == b or not (abs(a) <= WHOLE_FLOATS and a % 1 == 0 and b % 1 == 0))


def tidy(value: Level) -> Level:
    """Return the short decimal that a computed float missed in its last bits, if there is one.

    >>> tidy(0.1 + 0.2), tidy(1 / 3) == 1 / 3
    (0.3, True)
    """
    if not isinstance(value, float) or value.is_integer():
        return value
    short = float(f"{value:.12g}")
    return short if abs(short - value) <= LAST_BITS * abs(value) else value


def returned(value: object) -> Level:
    """Check what a user's function gave as a level. True and False count as 1 and 0."""
    if type(value).__name__ in ("bool", "bool_"):
        return 1 if value else 0
    return tidy(level("each level that f returns", value))


def _complexity(value: Level) -> int:
    """Rank 0.3 before 0.30000000000000004, and a whole or exact level before both."""
    return len(repr(value)) if isinstance(value, float) and not value.is_integer() else 0


def possible(p: Probability) -> bool:
    """Tell whether a probability is other than 0, at any time."""
    return bool(p.any() if is_array(p) else p)


def as_curves(probabilities: Sequence[Probability]) -> list[Floats]:
    """Return read-only arrays of one shape. A number among the curves is the same at all times."""
    shapes = sorted({p.shape for p in probabilities if is_array(p)})
    if len(shapes) > 1:
        raise ValueError(
            f"curves must all be for the same times, and so have one shape; got {shown(shapes)}"
        )
    for p in probabilities:
        if is_symbolic(p) and not p.is_number:
            raise TypeError(f"curves cannot be mixed with formulas; got {shown(p)} beside a curve")
    return [np.broadcast_to(np.asarray(p, dtype=float), shapes[0]) for p in probabilities]


def check_curves(curve: Floats, products: int, terms: int, job: str) -> None:
    """Refuse a ``job`` that multiplies or keeps too many curves as long as this one."""
    POINTS.check(terms * curve.size, job)
    CURVE_STEPS.check(products * effort(from_pairs(1, [curve], [curve])), job)
