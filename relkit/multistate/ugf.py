"""Universal generating functions: distributions of performance, written as polynomials."""

from __future__ import annotations

import math
import typing
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise, starmap
from typing import TYPE_CHECKING, Any, Generic, overload

from relkit.core import cached_property
from relkit.core.checks import probability, refuse_overflow, shown, warn
from relkit.core.components import checked_array
from relkit.core.inputs import aligned
from relkit.core.numbers import (
    Floats,
    Table,
    exact,
    is_array,
    is_labelled,
    is_narrow,
    is_sequence,
    is_symbolic,
    np,
    unwrapped,
)
from relkit.multistate.composition import (
    Level,
    Operator,
    Probability,
    Terms,
    as_curves,
    collect,
    every_state,
    level,
    possible,
    same,
)
from relkit.multistate.fast import composed

__all__ = ["UGF", "combine", "compose"]

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import TypeVar

    #: The kind of a UGF's probabilities, and so of its answers.
    P = TypeVar("P", default=Any)
else:
    P = typing.TypeVar("P")

_SUM_TOLERANCE = 1e-9  # lets thirds, typed to ten decimals, sum to 1
# Floats of 2 or 4 bytes may miss a sum of 1 by four of their last bits.
_NARROW_TOLERANCE = {2: 4 * 2.0**-10, 4: 4 * 2.0**-23}
# A UGF of more terms than the first of these shows only its first few and its last.
_SHOWN_WHOLE, _SHOWN_FIRST, _SHOWN_LAST = 8, 3, 2


@dataclass(frozen=True, init=False, repr=False, eq=False)
class UGF(Generic[P]):
    r"""The distribution of a performance level W, as :math:`u(z) = \sum_w \Pr(W = w)\, z^w`.

    ``terms`` maps each level to its probability, or lists (level, probability) pairs. Levels are
    ints, floats or Fractions; a task that never finishes takes ``math.inf``. Probabilities are
    floats, Fractions or sympy expressions, and with ``uncovered`` they sum to 1.

    A probability may also be a curve: an array or a list, with a point for each time. The UGF is
    then an Lz-transform, and each of its answers is an array with a point for each time. All the
    curves of a system must be for the same times; a number among them holds at every time.

    Float levels within a relative 1e-12 are one level, and meet a limit that close to them.
    Fractions and whole numbers are compared exactly, as are two UGFs by ``==``.

    ``uncovered`` is the probability of a failure that goes unnoticed. Only ``task.share`` and
    ``flow.share`` treat it specially. To the other operators it is an infinite time, or a capacity
    of 0. The methods below and ``compose`` put it at the failed level that ``terms`` lists, even
    with probability 0: ``math.inf``, or failing that 0. If neither is listed it is infinite,
    except to ``at_least`` and ``below``, which take it as 0: it never meets a limit.

    >>> link = UGF({15: 0.7, 20: 0.1, math.inf: 0.15}, uncovered=0.05)
    >>> link.at_most(15), link.above(20), round(link.mean(at_most=20), 6)
    (0.7, 0.2, 15.625)
    >>> UGF({0: [0, 0.25, 0.5], 5: [1, 0.75, 0.5]}).mean().tolist()
    [5.0, 3.75, 2.5]
    """

    _terms: Terms
    #: The probability of an uncovered failure.
    uncovered: P
    _failed: Level | None
    #: The times of curves that came as pandas columns. Other probabilities have none.
    _labels: tuple[Hashable, ...] = ()

    def __init__(
        self,
        terms: Mapping[Level, P] | Iterable[tuple[Level, P]],
        uncovered: P | int = 0,
    ) -> None:
        pairs = terms.items() if isinstance(terms, dict | Mapping) else _pairs(terms)
        probabilities, checked_uncovered = _checked(pairs, uncovered)
        self._fill(collect(probabilities), checked_uncovered, failed_level(probabilities))
        if is_array(checked_uncovered):
            # The other pandas columns have been put in the order of the first.
            given: list[Probability] = [*(p for _, p in pairs), uncovered]
            vars(self)["_labels"] = next((tuple(p.index) for p in given if is_labelled(p)), ())

    def items(self) -> list[tuple[Level, P]]:
        """Return the (level, probability) pairs, lowest level first. They sum to 1."""
        levels, probabilities = self._whole
        return list(zip(levels, map(finished, probabilities), strict=True))

    @overload
    def at_most(self, limit: float | Fraction) -> P: ...
    @overload
    def at_most(self, limit: Sequence[Level]) -> list[P]: ...
    @overload
    def at_most(self, limit: Table) -> NDArray[Any]: ...
    def at_most(self, limit: object) -> Probability:
        """Return Pr(W ≤ limit): for a time, the probability R(δ) of meeting the deadline δ.

        Like the three methods that follow, it sums its own terms and so keeps the digits of a
        small answer, and gives a list or an array for a list or an array of limits. Infinity is a
        level like any other: ``at_most(math.inf)`` is 1, and ``below(math.inf)`` is the
        probability of finishing.
        """
        return _each(limit, lambda x: self._deadline.lower[_up_to(self._deadline.levels, x)])

    @overload
    def above(self, limit: float | Fraction) -> P: ...
    @overload
    def above(self, limit: Sequence[Level]) -> list[P]: ...
    @overload
    def above(self, limit: Table) -> NDArray[Any]: ...
    def above(self, limit: object) -> Probability:
        """Return Pr(W > limit): for a time, the probability of missing the deadline."""
        return _each(limit, lambda x: self._deadline.upper[_up_to(self._deadline.levels, x)])

    @overload
    def at_least(self, limit: float | Fraction) -> P: ...
    @overload
    def at_least(self, limit: Sequence[Level]) -> list[P]: ...
    @overload
    def at_least(self, limit: Table) -> NDArray[Any]: ...
    def at_least(self, limit: object) -> Probability:
        """Return Pr(W ≥ limit): for a capacity, the probability of meeting the demand."""
        return _each(limit, lambda x: self._demand.upper[_short_of(self._demand.levels, x)])

    @overload
    def below(self, limit: float | Fraction) -> P: ...
    @overload
    def below(self, limit: Sequence[Level]) -> list[P]: ...
    @overload
    def below(self, limit: Table) -> NDArray[Any]: ...
    def below(self, limit: object) -> Probability:
        """Return Pr(W < limit): for a capacity, the probability of falling short."""
        return _each(limit, lambda x: self._demand.lower[_short_of(self._demand.levels, x)])

    @overload
    def shortfall(self, demand: float | Fraction) -> P: ...
    @overload
    def shortfall(self, demand: Sequence[Level]) -> list[P]: ...
    @overload
    def shortfall(self, demand: Table) -> NDArray[Any]: ...
    def shortfall(self, demand: object) -> Probability:
        """Return E[max(demand - W, 0)]: for a capacity, how much is missing on average.

        >>> UGF({0: 0.25, 50: 0.75}).shortfall([40, 60])
        [10.0, 22.5]
        """
        return _each(demand, self._demand.shortfall, "demand", finish=_expanded)

    @refuse_overflow("a level")
    def mean(self, at_most: Level | None = None) -> Probability:
        """Return E[W], or with a limit δ the conditional mean Ω(δ) = E[W | W ≤ δ].

        The plain mean of a task that may never finish is infinite.
        """
        levels, probabilities = self._whole
        count = len(levels) if at_most is None else _up_to(levels, level("at_most", at_most))
        if count == 0:
            raise ValueError(
                f"at_most must be at least the lowest level, {levels[0]}; got {at_most}"
            )
        infinite = [x for x in (levels[0], levels[count - 1]) if abs(x) == math.inf]
        if infinite and not is_array(self.uncovered):
            return sum(infinite)
        total = sum(_times(p, x) for x, p in zip(levels[:count], probabilities, strict=False))
        if at_most is None:
            return total
        met = sum(probabilities[:count])
        if is_array(met) and not met.all():
            raise ValueError(
                f"no level up to at_most={at_most} is possible at {_first_point(met == 0)}, "
                "so there is no mean there. Leave that time out."
            )
        return total / met

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, UGF) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        """Return the call that would build the terms, with floats to twelve digits."""
        entries = self._abridged(lambda x, p: f"{_text(x)}: {_text(p)}", "... {:,} more ...")
        if self._failed is not None and self._failed not in self._terms[0]:
            entries.append(f"{_text(self._failed)}: 0")
        extra = f", uncovered={_text(self.uncovered)}" if possible(self.uncovered) else ""
        return f"UGF({{{', '.join(entries)}}}{extra})"

    def _repr_latex_(self) -> str:
        """Return the polynomial, with a star for the exponent of an uncovered failure."""
        more = r"(\text{{{:,} more terms}})"
        entries = self._abridged(lambda x, p: rf"{_coefficient(p)}z^{{{_exponent(x)}}}", more)
        if possible(self.uncovered):
            entries.append(rf"{_coefficient(self.uncovered)}z^{{\ast}}")
        return rf"$\displaystyle {' + '.join(entries)}$"

    def _abridged(self, write: Callable[[Level, Probability], str], more: str) -> list[str]:
        """Write each term, or the first few and the last, with the count of ``more`` between."""
        pairs = list(zip(*self._terms, strict=True))
        if len(pairs) <= _SHOWN_WHOLE:
            return list(starmap(write, pairs))
        head, tail = pairs[:_SHOWN_FIRST], pairs[-_SHOWN_LAST:]
        hidden = len(pairs) - len(head) - len(tail)
        return [*starmap(write, head), more.format(hidden), *starmap(write, tail)]

    def _fill(self, terms: Terms, uncovered: Probability, failed: Level | None) -> None:
        levels, probabilities = terms
        if is_array(uncovered) or (probabilities and is_array(probabilities[0])):
            uncovered, *others = as_curves([uncovered, *probabilities])
            terms = levels, tuple(others)
        failed = failed if possible(uncovered) else None
        vars(self).update(_terms=terms, uncovered=uncovered, _failed=failed)

    def _key(self) -> tuple[object, ...]:
        levels, probabilities = self._terms
        each = [*probabilities, self.uncovered]
        hashable = [(p.shape, *p.ravel().tolist()) if is_array(p) else p for p in each]
        return levels, tuple(hashable), self._failed

    def _failing_at(self, failed: Level) -> Terms:
        """Return the terms with an uncovered failure as an ordinary one, at level ``failed``."""
        if not possible(self.uncovered):
            return self._terms
        probabilities = dict(zip(*self._terms, strict=True))
        probabilities[failed] = finished(probabilities.get(failed, 0) + self.uncovered)
        return collect(probabilities)

    @cached_property
    def _whole(self) -> Terms:
        """The terms with any uncovered failure among them, so that they sum to 1."""
        return self._failing_at(math.inf if self._failed is None else self._failed)

    @cached_property
    def _deadline(self) -> _Tails:
        return _Tails(self._whole)

    @cached_property
    def _demand(self) -> _Tails:
        return _Tails(self._failing_at(0 if self._failed is None else self._failed))


def compose(op: Operator, *us: UGF[P]) -> UGF[P]:
    r"""Return the UGF of independent levels combined by ``op``, from left to right.

    .. math:: (u \otimes v)(z) = \sum_a \sum_b \Pr(A = a) \Pr(B = b)\, z^{\mathrm{op}(a, b)}

    Passing one UGF twice means two independent components that are alike. Uncovered failures
    become ordinary ones. A job is refused as soon as it passes 100,000 terms, or has more than
    20 million products ahead of it (2 million unless the probabilities are floats). Sums of round
    levels (``operator.add``) with float probabilities go through numpy, up to 2 million terms.

    >>> coin = UGF({0: 0.5, 1: 0.5})
    >>> compose(max, coin, coin)
    UGF({0: 0.25, 1: 0.75})
    """
    if not callable(op):
        raise TypeError(f"op must be a function of two levels, such as max; got {shown(op)}")
    return from_terms(composed(op, [u._whole for u in operands(us)]), of=us)


def combine(f: Callable[..., Level], *us: UGF[P]) -> UGF[P]:
    """Return the UGF of any function of independent levels. ``f`` gets one from each UGF.

    It may use a level more than once, which is how a part is shared. True and False count as 1 and
    0, and uncovered failures become ordinary ones. Every combination of states is listed, so more
    than 2 million are refused (100,000 for Fractions, and 5,000 for symbols).

    >>> supply, pump = UGF({0: 0.5, 1: 0.5}), UGF({0: 0.5, 50: 0.5})
    >>> combine(lambda on, a, b: on * a + on * b, supply, pump, pump)
    UGF({0: 0.625, 50: 0.25, 100: 0.125})
    """
    if not callable(f):
        raise TypeError(f"f must be a function of one level from each UGF; got {shown(f)}")
    return from_terms(every_state(f, [u._whole for u in operands(us)]), of=us)


def from_terms(
    terms: Terms,
    uncovered: Probability = 0,
    failed: Level | None = math.inf,
    of: Iterable[UGF] = (),
) -> UGF:
    """Wrap terms that are already collected. An uncovered failure has the level ``failed``.

    If they are curves, they are for the same times as the UGFs that they were made ``of``.
    """
    u = UGF.__new__(UGF)
    u._fill(terms, finished(uncovered), failed)
    distinct = list(dict.fromkeys(part._labels for part in of if part._labels))
    if len(distinct) > 1:
        raise ValueError(
            "curves must all be for the same times, in the same order; got columns labelled "
            f"{shown(distinct[0])} and {shown(distinct[1])}. Give them one index, or pass each "
            "one's .to_numpy() to pair them by position."
        )
    vars(u)["_labels"] = distinct[0] if distinct else ()
    return u


def any_uncovered(us: Sequence[UGF]) -> Probability:
    """Return 1 - (1 - s_1)...(1 - s_n), without the subtraction that loses a small answer."""
    each = [u.uncovered for u in us]
    total: Probability = 0
    for s in as_curves(each) if any(map(is_array, each)) else each:
        total = total + (1 - total) * s
    return total


def failed_level(levels: Mapping[Level, Probability]) -> Level | None:
    """Return the level that stands for a failure, if one is listed."""
    return math.inf if math.inf in levels else 0 if 0 in levels else None


def operands(us: Sequence[UGF], quantity: str = "") -> Sequence[UGF]:
    """Check an operator's arguments. The levels of a named quantity may not be negative."""
    if not us:
        raise TypeError("us must be one or more UGFs; got none")
    for i, u in enumerate(us):
        if not isinstance(u, UGF):
            raise TypeError(f"us[{i}] must be a UGF (unpack a list with *); got {shown(u)}")
        if quantity and u._terms[0] and (lowest := u._terms[0][0]) < 0:
            raise ValueError(f"each {quantity} in us[{i}] must be at least 0; got {lowest}")
    return us


class _Tails:
    """Running sums: ``lower[i]`` is of the first i terms, and ``upper[i]`` of the others."""

    def __init__(self, terms: Terms) -> None:
        self.levels, probabilities = terms
        zero = 0 * probabilities[0]
        self.lower = list(accumulate(probabilities, initial=zero))
        self.upper = list(accumulate(reversed(probabilities), initial=zero))[::-1]
        self.lower[-1] = self.upper[0] = zero + 1

    def shortfall(self, demand: Level) -> Probability:
        """Return the area under Pr(W < x) up to ``demand``."""
        count = _short_of(self.levels, demand)
        if not count:
            return self.lower[0]
        step = _times(self.lower[count], demand - self.levels[count - 1])
        return self._areas[count - 1] + step

    @cached_property
    def _areas(self) -> list[Probability]:
        """The same area up to each level."""
        steps = zip(self.lower[1:], pairwise(self.levels), strict=False)
        return list(accumulate((_times(p, b - a) for p, (a, b) in steps), initial=self.lower[0]))


def _up_to(levels: Sequence[Level], limit: Level) -> int:
    """Count the levels that do not pass ``limit`` by more than rounding."""
    count = bisect_right(levels, limit)
    while count < len(levels) and same(levels[count], limit):
        count += 1
    return count


def _short_of(levels: Sequence[Level], limit: Level) -> int:
    """Count the levels that miss ``limit`` by more than rounding."""
    count = bisect_left(levels, limit)
    while count and same(levels[count - 1], limit):
        count -= 1
    return count


def finished(p: Probability) -> Probability:
    """Keep rounding from taking a float or a curve above 1, and expand a formula."""
    if isinstance(p, float):
        return min(p, 1.0)
    return p.clip(max=1.0) if is_array(p) else _expanded(p)


def _expanded(value: Probability) -> Probability:
    """Expand a formula, and copy a curve, so that the user may change it."""
    if is_array(value):
        return value.copy()
    return value.expand() if is_symbolic(value) else value


def _times(p: Probability, x: Level) -> Probability:
    """Multiply, without letting a float level round the coefficients of a formula."""
    if is_array(p):
        # At a time when an infinite level is impossible, it adds nothing.
        return p * np.where(p > 0, float(x), 0.0)
    return p * (exact(x) if is_symbolic(p) else x)


@refuse_overflow("a level")
def _each(
    limit: object,
    tail: Callable[[Level], Probability],
    name: str = "limit",
    finish: Callable[[Probability], Probability] = finished,
) -> Probability:
    """Apply ``tail`` to one limit, or to each of a list or an array of them."""
    limit = unwrapped(limit)
    if isinstance(limit, list | tuple | range):
        return [finish(tail(level(f"{name}[{i}]", x))) for i, x in enumerate(limit)]
    if not is_array(limit):
        return finish(tail(level(name, limit)))
    answers = np.array([finish(tail(level(name, x))) for x in limit.ravel()])
    times = answers.shape[1:]  # () unless the answers are curves
    if limit.size > 1 and times == limit.shape:
        warn(
            f"{name} has as many entries as the curves have points, and each entry gets a whole "
            f"curve. To say so, pass {name}.tolist(). If the {name} changes with time, take the "
            "diagonal of the answer."
        )
    return answers.reshape(limit.shape + times)


def _checked(
    pairs: Iterable[tuple[Level, Probability]], uncovered: Probability
) -> tuple[dict[Level, Probability], Probability]:
    """Return the probability of each level and of an uncovered failure, all of one kind."""
    probabilities: dict[Level, Probability] = {}
    floats, narrow = True, uncovered
    for x, p in pairs:
        # The common types are let through at once: building many small UGFs must be cheap.
        if type(x) is not int and (type(x) is not float or x != x):
            x = level("each level in terms", x)
        if type(p) is not float or not 0.0 <= p <= 1.0:
            if is_sequence(p):
                return _checked_curves(pairs, uncovered)
            narrow = p if is_narrow(p) else narrow
            p, floats = probability(f"terms[{x}]", p), False
        probabilities[x] = probabilities[x] + p if x in probabilities else p
    if type(uncovered) is not int or uncovered:
        if type(uncovered) is not float and is_sequence(uncovered):
            return _checked_curves(pairs, uncovered)
        uncovered = probability("uncovered", uncovered)
    total = sum(probabilities.values(), uncovered)
    if is_narrow(narrow) and abs(total - 1) <= _NARROW_TOLERANCE[narrow.itemsize]:
        probabilities = {x: p / total for x, p in probabilities.items()}
        uncovered = uncovered / total
    elif not _is_one(total):
        raise ValueError(f"the probabilities in terms and uncovered must sum to 1; got {total}")
    if not floats:
        _warn_if_swapped(probabilities)
    if is_symbolic(total):
        if any(is_symbolic(p) and not p.is_number for p in (*probabilities.values(), uncovered)):
            probabilities = {x: exact(p) for x, p in probabilities.items()}
            uncovered = exact(uncovered) if uncovered else 0
        return probabilities, uncovered
    kind = type(total)
    if not (floats and kind is float):
        probabilities = {x: kind(p) for x, p in probabilities.items()}
    return probabilities, kind(uncovered)


def _checked_curves(
    pairs: Iterable[tuple[Level, Probability]], uncovered: Probability
) -> tuple[dict[Level, Probability], Probability]:
    """Do the same when some of the probabilities are curves."""
    levels = [level("each level in terms", x) for x, _ in pairs]
    names = [*(f"terms[{x}]" for x in levels), "uncovered"]
    given = [*(p for _, p in pairs), uncovered]
    tolerance = max(
        _NARROW_TOLERANCE[p.dtype.itemsize] if is_narrow(p) else _SUM_TOLERANCE for p in given
    )
    arrays = as_curves(list(map(_curve, names, map(unwrapped, aligned("terms", given)))))
    total = sum(arrays[1:], arrays[0])
    if (wrong := abs(total - 1) > tolerance).any():
        raise ValueError(
            f"the probabilities in terms and uncovered must sum to 1; got {total[wrong][0]} at "
            f"{_first_point(wrong)}"
        )
    if tolerance > _SUM_TOLERANCE:
        arrays = [p / total for p in arrays]
    probabilities: dict[Level, Probability] = {}
    for x, p in zip(levels, arrays[:-1], strict=True):
        probabilities[x] = probabilities.get(x, 0) + p
    return probabilities, arrays[-1]


def _curve(name: str, p: Probability) -> Probability:
    """Return a user's curve as a new array. A number may stand beside curves."""
    if not is_sequence(p):
        return probability(name, p)
    curve = checked_array(name, p if is_array(p) else np.array(list(p), dtype=object))
    if not curve.size:
        raise ValueError(f"{name} must have at least one point; got none")
    return curve.copy()


def _first_point(where: Probability) -> str:
    """Name the first point at which an array of bools is true, for a message."""
    return f"point {np.argwhere(where)[0].tolist()} of the curves"


def _warn_if_swapped(probabilities: Mapping[Level, Probability]) -> None:
    """Point out terms such as {0.1: 0, 0.9: 1}, which are valid either way round."""
    certain = set(probabilities.values()) == {0, 1}
    if certain and all(0 < x < 1 for x in probabilities) and _is_one(sum(probabilities)):
        warn(
            f"terms is read as levels with their probabilities, so {shown(probabilities)} has one "
            "certain level. To say so, leave out the impossible one. If the probabilities come "
            "first, swap each pair."
        )


def _pairs(terms: Any) -> list[tuple[Level, Probability]]:
    if is_labelled(terms) and terms.ndim == 2:
        raise TypeError(
            "terms must map levels to probabilities; got a DataFrame. Pass two of its columns, as "
            "zip(table['level'], table['probability']), or one whose labels are the levels."
        )
    try:
        if is_labelled(terms):  # items() would widen floats
            return list(zip(terms.index.to_numpy(), terms.to_numpy(), strict=True))
        return [(x, p) for x, p in (terms.items() if hasattr(terms, "items") else terms)]
    except (TypeError, ValueError):
        raise TypeError(
            f"terms must map levels to probabilities, as {{0: 0.1, 50: 0.9}} does; "
            f"got {shown(terms)}"
        ) from None


def _is_one(total: Probability) -> bool:
    if isinstance(total, float):
        return abs(total - 1) <= _SUM_TOLERANCE
    if not is_symbolic(total):
        return bool(total == 1)
    import sympy

    gap = (total - 1).expand()
    if gap.has(sympy.Float):
        return all(abs(c) <= _SUM_TOLERANCE for c in gap.as_coefficients_dict().values())
    return bool(gap == 0 or gap.simplify() == 0)


def _outline(curve: Floats, write: Callable[[float], str], dots: str) -> str:
    """Write a short curve as a list, and a longer one by its first and last points."""
    first, last = write(float(curve.flat[0])), write(float(curve.flat[-1]))
    short = curve.ndim == 1 and curve.size <= _SHOWN_FIRST
    return f"[{', '.join(map(write, curve.tolist()) if short else [first, dots, last])}]"


def _text(value: Probability) -> str:
    if is_array(value):
        return _outline(value, _text, "...")
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.12g}"
    return repr(value)


def _coefficient(value: Probability) -> str:
    if is_array(value):
        return _outline(value, _decimal, r"\dots") + r"\,"
    if value == 1:
        return ""
    if is_symbolic(value):
        import sympy

        return (r"\left({}\right)" if value.is_Add else r"{}\,").format(sympy.latex(value))
    if isinstance(value, Fraction):
        return rf"\frac{{{value.numerator}}}{{{value.denominator}}}\,"
    return rf"{_decimal(value)}\,"


def _exponent(value: Level) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isinf(value):
        return r"\infty" if value > 0 else r"-\infty"
    # From 1e16 on, Python itself writes a float with an exponent.
    return str(int(value)) if value.is_integer() and abs(value) < 1e16 else _decimal(value)


def _decimal(value: float) -> str:
    mantissa, _, power = f"{value:.6g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(power)}}}" if power else mantissa
