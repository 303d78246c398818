"""Imperfect coverage: a failure that is not covered stops the system, whatever is left of it.

``ElementLevel`` is the *separable method* (Amari, Dugan and Misra, 1999; chapter 12):

1. A part is *safe* unless it has an uncovered failure: with probability p + qc, for coverage c.
2. Given that all are safe, the parts are still independent, and each works with p / (p + qc).
3. Solve the structure as usual with those, and multiply by the probability that all are safe.

With p = c = 9/10, a part is safe with 99/100, and then works with 10/11. Two in parallel give
(99/100)² (1 - 1/11²):

>>> from relkit import KOutOfN
>>> KOutOfN(1, 2).reliability(Fraction(9, 10), coverage=Fraction(9, 10))
Fraction(243, 250)

Step 2 divides, so each kind of number has its own version: floats need care with the small tails,
and polynomials cannot be divided at all.
"""

from __future__ import annotations

import math
import random
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import accumulate
from operator import mul
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from relkit.core import cached_property
from relkit.core.checks import refuse_overflow, shown
from relkit.core.components import (
    SYMBOLS,
    Components,
    Values,
    checked_array,
    elementwise,
    from_pairs,
    read,
)
from relkit.core.limits import Limit
from relkit.core.numbers import Formula, Number, Tails, is_array, np
from relkit.lifetimes.base import Law
from relkit.lifetimes.system import SystemLifetime

if TYPE_CHECKING:
    from relkit.core.structure import Structure

#: One part's p, q and coverage, all of one kind of number.
Part: TypeAlias = tuple[Any, Any, Any]

#: Unequal parts are conditioned one at a time in plain Python, which takes seconds at this size.
PARTS = Limit(
    2_000_000, "components", "Pass one probability and one coverage for all the components."
)
#: So are the importances, even of parts that are alike, and each takes more work.
SLOPES = Limit(1_000_000, "importances", "Ask about a smaller system of the same kind.")
#: The time to reduce a Fraction grows with the square of its length.
BITS = Limit(2_000_000, "bits", "Pass floats.")
#: A formula is multiplied out term by term, and a longer one is of no use to a reader.
TERMS = Limit(100_000, "terms", "Pass numbers, or one p and one coverage for all the components.")


class Covered(ABC):
    """A ``structure`` with checked ``coverages``, which ``read`` brings to the parts' kind.

    It is a two-state system in its own right, so it has importances and a lifetime too.
    """

    def __init__(self, structure: Structure, coverages: Values) -> None:
        self.n, self._structure, self._checked = structure.n, structure, coverages
        #: The coverages, as the same kind of number as the parts that were last read.
        self._coverages: Sequence[Any] = ()

    def read(self, given: Values, works: bool) -> Components:
        """Take checked values of p (if ``works``) or of q, and make all the numbers one kind."""
        # They are read as one long list, so that a symbol or a curve in either affects both.
        values: Any = [*given, *self._checked]
        if any(map(is_array, values)):
            arrays = [checked_array("p, q and coverage", np.asarray(x)) for x in values]
            try:
                values = np.stack(np.broadcast_arrays(*arrays), axis=-1)
            except ValueError:
                shapes = shown(list(dict.fromkeys(x.shape for x in arrays)))
                raise ValueError(
                    f"the curves of coverage and of p or q must share one shape; got {shapes}"
                ) from None
        count = len(given)
        both = read((count + len(self._checked),), values, None)
        entries, complements = (both.p, both.q) if both.kind == "array" else both.lists()
        self._coverages = list(entries[count:])
        p, q = entries[:count], complements[:count]
        return replace(both, n=self.n, p=p if works else q, q=q if works else p)

    def lifetime(self, laws: Sequence[Law]) -> Law:
        """Return the time to the first failure that is uncovered, or that is one too many."""
        if self.read([0.5], True).kind != "float":
            raise TypeError(
                f"a lifetime's coverage must be plain numbers; got {shown(self._checked)}"
            )
        return _CoveredLifetime(self, laws)

    def _works(self, state: list[bool]) -> bool:
        return self._structure._works(state)

    @abstractmethod
    def _tails(self, components: Components) -> Tails:
        """Return the reliability and the unreliability."""

    @abstractmethod
    def _birnbaum(self, components: Components) -> Sequence[Number]:
        """Return the slope of the reliability in each p."""

    @abstractmethod
    def _failures(self, lives: Sequence[float]) -> Iterator[tuple[float, float]]:
        """Yield the times of the failures, each with its coverage."""


class ElementLevel(Covered):
    """Each part has a coverage of its own."""

    def _tails(self, components: Components) -> Tails:
        parts = separated(components, self._coverages)
        up, down = self._structure._tails(parts.given_safe)
        return parts.times_safe(up), parts.unsafe + parts.times_safe(down)

    def _birnbaum(self, components: Components) -> Sequence[Number]:
        SLOPES.check(self.n, "this system")
        parts = separated(components, self._coverages)
        up = self._structure._tails(parts.given_safe)[0]
        slopes = self._structure._birnbaum(parts.given_safe)
        each = zip(self._each, parts.given_safe.lists()[1], slopes, strict=True)
        # A covered failure matters if the part is critical; an uncovered one, if all was well.
        return [
            c * parts.times_safe(slope, i) + (1 - c) * parts.times_safe(up + q * slope, i)
            for i, (c, q, slope) in enumerate(each)
        ]

    def _failures(self, lives: Sequence[float]) -> Iterator[tuple[float, float]]:
        return zip(lives, self._each, strict=True)

    @property
    def _each(self) -> list[Any]:
        return list(self._coverages) * (self.n // len(self._coverages))


class Separated(NamedTuple):
    """The outcome of steps 1 and 2."""

    #: The components, given that all are safe.
    given_safe: Components
    #: The probability that some part is not safe.
    unsafe: Number
    #: ``times_safe(x)`` is x times Pr(all are safe); ``times_safe(x, i)`` leaves out part i.
    times_safe: Callable[..., Number]


def separated(components: Components, coverages: Sequence[Number]) -> Separated:
    """Separate the uncovered failures. Either argument may have one entry for all the parts."""
    count = max(len(components.p), len(coverages))
    PARTS.check(count, "this system")
    columns = (list(x) * (count // len(x)) for x in (components.p, components.q, coverages))
    separate = {"exact": _exact, "symbolic": _symbolic}.get(components.kind, _floats)
    with refuse_overflow("n"):
        return separate(components.n, list(zip(*columns, strict=True)))


def _exact(n: int, parts: list[Part]) -> Separated:
    """Separate Fractions, just as the method is stated."""
    copies = n // len(parts)
    safe = [Fraction(p + q * c) for p, q, c in parts]
    BITS.check(copies * sum(x.denominator.bit_length() - 1 for x in safe), "the exact answer")
    works = [p / x if x else x for (p, _, _), x in zip(parts, safe, strict=True)]
    given_safe = Components(n, works, [1 - x for x in works], "exact", Fraction)
    all_safe = math.prod(safe) ** copies
    return Separated(given_safe, 1 - all_safe, _multiplier(n, all_safe, safe))


def _floats(n: int, parts: list[Part]) -> Separated:
    """Separate floats or curves. Logarithms keep the digits of a tiny risk of not being safe."""
    conditioned = (elementwise(_condition, *part, outputs=4) for part in parts)
    p, q, safe, logs = zip(*conditioned, strict=True)
    log_safe = (sum if is_array(logs[0]) else math.fsum)(logs) * (n // len(parts))
    all_safe = elementwise(math.exp, log_safe)
    unsafe = 0.0 - elementwise(math.expm1, log_safe)  # a bare minus sign would give -0.0
    return Separated(from_pairs(n, list(p), list(q)), unsafe, _multiplier(n, all_safe, safe))


def _condition(p: float, q: float, c: float) -> tuple[float, float, float, float]:
    """Return one part's p and q given that it is safe, and Pr(safe) with its logarithm."""
    safe, unsafe = p + q * c, q * (1 - c)
    if not safe:
        return 0.0, 1.0, 0.0, -math.inf
    works = p / safe
    fails = q / safe * c if q < safe else q * c / safe  # in the order that keeps within range
    # The smaller is the accurate one, and the two must add up to 1.
    works, fails = (works, 1 - works) if works < fails else (1 - fails, fails)
    return works, fails, safe, math.log1p(-unsafe) if unsafe < 0.5 else math.log(safe)


def _multiplier(n: int, all_safe: Number, safe: Sequence[Any]) -> Callable[..., Number]:
    """Return ``times_safe``. It cannot leave a part out by dividing, since that may be by 0."""

    @cache
    def others_safe() -> list[Number]:
        if len(safe) == 1:
            return [safe[0] ** (n - 1)] * n
        before = accumulate(safe[:-1], mul, initial=1)
        after = list(accumulate(safe[:0:-1], mul, initial=1))
        return list(map(mul, before, reversed(after)))

    return lambda result, but=None: result * (all_safe if but is None else others_safe()[but])


def _symbolic(n: int, parts: list[Part]) -> Separated:
    """Separate polynomials: a new symbol x stands for each distinct ratio p / safe until the end.

    If m parts share it, x ** e times safe ** m is the polynomial p ** e times safe ** (m - e).
    """
    import sympy

    ring = parts[0][0].ring
    ratios = [(p, p + q * c) for p, q, c in parts]
    counts = {ratio: m * (n // len(ratios)) for ratio, m in Counter(ratios).items()}
    # A ratio of plain numbers (sympy calls them "ground", and their value LC) needs no symbol.
    unknown = [(p, safe) for p, safe in counts if p and not (p.is_ground and safe.is_ground)]
    SYMBOLS.check(len(unknown), "this formula", TERMS.instead)
    degrees = (
        sum(m * max(p.degree(x), safe.degree(x), 0) for (p, safe), m in counts.items())
        for x in ring.gens
    )
    TERMS.check(math.prod(degree + 1 for degree in degrees), "this formula")
    # There is one symbol to spare, since a ring needs at least one.
    x_ring, *xs = sympy.ring([f"x{i}" for i in range(len(unknown) + 1)], sympy.QQ)
    x_of = dict(zip(unknown, xs, strict=False))
    works = [x_of.get((p, safe)) or x_ring(p.LC) / (safe.LC if p else 1) for p, safe in ratios]

    @cache
    def power(base: Formula, exponent: int) -> Formula:
        return base**exponent if exponent else ring.one

    def times_safe(result: Formula, but: int | None = None) -> Formula:
        factors = Counter(counts)
        if but is not None:
            factors[ratios[but % len(ratios)]] -= 1
        # Each term is filed under its exponents of the xs. Put in the first x, then the next...
        terms = {exponents: ring(value) for exponents, value in x_ring(result).terms()}
        for p, safe in unknown:
            merged: dict[tuple[int, ...], Formula] = {}
            for (e, *rest), value in terms.items():
                factor = power(p, e) * power(safe, factors[p, safe] - e)
                merged[tuple(rest)] = merged.get(tuple(rest), 0) + value * factor
            terms = merged
        known = (power(safe, m) for (p, safe), m in factors.items() if (p, safe) not in x_of)
        return math.prod(known, start=sum(terms.values(), ring.zero))

    given_safe = Components(n, works, [1 - x for x in works], "symbolic", x_ring)
    return Separated(given_safe, 1 - times_safe(1), times_safe)


class _CoveredLifetime(SystemLifetime):
    """A life that ends when the structure fails, or at the first uncovered failure."""

    def __init__(self, model: Covered, laws: Sequence[Law]) -> None:
        super().__init__(model, laws)
        self._model = model

    def __repr__(self) -> str:
        return f"<{SystemLifetime(self._model._structure, self._laws)!r}, with imperfect coverage>"

    def _lives(self, rng: random.Random) -> Iterator[float]:
        streams = {law: law._lives(rng) for law in self._distinct}
        each = [streams[law] for law in self._laws] * (self._model.n // len(self._laws))
        while True:
            lives = list(map(next, each))
            missed = [t for t, c in self._model._failures(lives) if rng.random() >= c]
            yield min([self._life(lives), *missed])

    @cached_property
    def _support(self) -> tuple[float, float]:
        starts, ends = zip(*(law._support for law in self._laws), strict=True)
        return min(starts), ends[0] if len(ends) == 1 else self._life(ends)
