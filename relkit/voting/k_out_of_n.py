"""Voting systems: at least k of n components must work.

``KOutOfN`` comes first. ``FaultLevel``, further down, is its fault-level coverage (chapter 12).
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, overload

from relkit.core.checks import integer, probability, warn
from relkit.core.components import Components, checked_array, elementwise, read
from relkit.core.coverage import Covered
from relkit.core.limits import Limit, effort
from relkit.core.numbers import Each, Floats, N, Number, Table, Tails, is_array, is_symbolic
from relkit.core.structure import Structure, binomials, refuse_huge_set
from relkit.voting import fast
from relkit.voting.counting import mean_among_others, with_one_more

__all__ = ["KOutOfN", "count_distribution"]

# Each count is an integer of up to n bits, so this many fill some tens of megabytes.
_CUT_COUNTS = Limit(
    20_000,
    "counts",
    "Use cut_counts(up_to=...). The signature is 1 at index n - k, and 0 elsewhere.",
)

# With fault-level coverage, each spare part costs a call of the user's function, and a binomial
# term at every evaluation.
_SPARES = Limit(10_000, "spare parts", "Give each part a coverage instead.")
# Lower than for a plain vote, because the coverages lengthen every Fraction and polynomial too.
_COVERED_STEPS = Limit(20_000_000, "steps", "Pass one float for all the components.")
_SMALL_VOTE = 50_000  # steps; beyond this, identical parts are quicker by binomial terms
_BIRNBAUM_PASSES = 5  # three passes, and more for keeping every list of counts in the memory


@dataclass(frozen=True)
class KOutOfN(Structure):
    """A system that works when at least ``k`` of its ``n`` components work (k-out-of-n:G).

    ``KOutOfN(n, n)`` is a series system and ``KOutOfN(1, n)`` a parallel one. A system that
    *fails* when f components have failed (f-out-of-n:F) is ``KOutOfN(n - f + 1, n)``.

    ``coverage`` may be a function here: ``coverage(m)`` is that of a failure which strikes while m
    parts work, for m from n down to k + 1. That is *fault-level* coverage.

    >>> from fractions import Fraction
    >>> KOutOfN(2, 3).reliability(Fraction(9, 10))
    Fraction(243, 250)
    >>> KOutOfN(2, 3).formula()
    -2*R_1*R_2*R_3 + R_1*R_2 + R_1*R_3 + R_2*R_3
    >>> round(KOutOfN(1, 3).reliability(0.9, coverage=lambda m: 1 if m > 2 else 0.5), 6)
    0.9855
    """

    k: int
    n: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", integer("n", self.n, 1))
        object.__setattr__(self, "k", integer("k", self.k, 1, self.n))

    def minimal_cuts(self) -> Iterator[tuple[int, ...]]:
        """Yield every set of n - k + 1 components."""
        refuse_huge_set("cut", self._fatal)
        return _subsets(self.n, self._fatal)

    def minimal_paths(self) -> Iterator[tuple[int, ...]]:
        """Yield every set of k components."""
        refuse_huge_set("path", self.k)
        return _subsets(self.n, self.k)

    @property
    def _fatal(self) -> int:
        """The number of failures that stops the system."""
        return self.n - self.k + 1

    def _model(self, coverage: object) -> Covered:
        if callable(coverage) and not is_symbolic(coverage):
            return FaultLevel(self, coverage)
        return super()._model(coverage)

    def _evaluate(self, components: Components) -> Tails:
        return fast.tails(self.k, components)

    def _birnbaum(self, components: Components) -> Sequence[Number] | Floats:
        return fast.birnbaum(self.k, components)

    def _cut_orders(self) -> dict[int, int]:
        return {self._fatal: math.comb(self.n, self._fatal)}

    def _likeliest_cuts(self, count: int, q: Sequence[float]) -> Iterator[tuple[int, ...]]:
        """Search best first. Each later cut comes from swapping one part for the next likeliest."""
        ranked = sorted(range(self.n), key=lambda part: -q[part])
        first = tuple(range(self._fatal))  # a cut is held as its parts' places in that ranking
        heap, seen = [(0.0, first)], {first}
        for _ in range(count):
            if not heap:
                return
            _, places = heapq.heappop(heap)
            yield tuple(sorted(ranked[place] for place in places))
            for i, (place, taken) in enumerate(pairwise([*places, self.n])):
                if place + 1 == taken:
                    continue
                swapped = (*places[:i], place + 1, *places[i + 1 :])
                if swapped not in seen:
                    seen.add(swapped)
                    heapq.heappush(heap, (-math.prod(q[ranked[x]] for x in swapped), swapped))

    def _cut_through(self, components: Components) -> Sequence[Number]:
        # Once the system has failed, every failed component is in some failed minimal cut.
        down, slopes = self._tails(components)[1], self._birnbaum(components)
        return [q * (down + p * b) for p, q, b in zip(*components.lists(), slopes, strict=True)]

    def _works(self, state: list[bool]) -> bool:
        return sum(state) >= self.k

    def _cut_counts(self, up_to: int) -> list[int]:
        _CUT_COUNTS.check(up_to, "cut_counts()")
        ways = binomials(self.n, up_to)
        return [count if m >= self._fatal else 0 for m, count in enumerate(ways)]


@overload
def count_distribution(p: Table, *, n: int | None = None) -> list[float] | list[Floats]: ...
@overload
def count_distribution(*, q: Table, n: int | None = None) -> list[float] | list[Floats]: ...
@overload
def count_distribution(
    p: Each[N] = None, *, q: Each[N] = None, n: int | None = None
) -> list[N]: ...
def count_distribution(p: Any = None, *, q: Any = None, n: int | None = None) -> Any:
    """Return Pr(exactly j components work), for j = 0 to n.

    ``p`` or ``q`` is as for a ``Structure``. Give ``n`` if one number stands for all.

    >>> count_distribution([0.5, 0.5]), count_distribution(q=0.25, n=2)
    ([0.25, 0.5, 0.25], [0.0625, 0.375, 0.5625])
    """
    given = q if p is None else p
    if n is None:
        if not hasattr(given, "__len__") or not getattr(given, "shape", True):
            raise TypeError("give p or q with one entry per component, or give n as well")
        shape = getattr(given, "shape", [len(given)])
        n = shape[-1]
        if len(shape) == 2 and shape[0] > 1 and n == 1:
            name = "q" if p is None else "p"
            warn(
                f"{name} has one column, and is read as {shape[0]} systems of one component. To "
                f"say so, pass n=1. For one system, pass numpy.ravel({name})."
            )
    components = read((integer("n", n, 1),), p, q)
    job = f"the whole distribution with {components.kind} probabilities"
    instead = "KOutOfN(k, n) finds one tail of it, in linear time if you pass floats."
    fast.PLAIN_STEPS.check(components.n**2 // 2 * effort(components), job, instead)
    counts: list[Number] = [1]
    for works, fails in zip(*components.lists(), strict=True):
        counts = with_one_more([*counts, 0], works, fails)
    return components.finish_all(counts)


class FaultLevel(Covered):
    """A vote with fault-level coverage: a failure among m working parts has ``coverage(m)``."""

    def __init__(self, vote: KOutOfN, coverage: Callable[[int], object]) -> None:
        _SPARES.check(vote.n - vote.k, "fault-level coverage")
        given = {f"coverage({m})": coverage(m) for m in range(vote.n, vote.k, -1)}
        checks = {True: checked_array, False: probability}
        super().__init__(vote, [checks[is_array(c)](name, c) for name, c in given.items()])

    def _tails(self, components: Components) -> Tails:
        down = self._structure._tails(components)[1]
        up: Number = 0
        caught: Number = 1  # Pr(the failures so far were all covered), and Pr(they were not)
        missed: Number = 0
        for exactly, c in zip(self._failure_counts(components), [*self._coverages, 0], strict=True):
            up, down = up + exactly * caught, down + exactly * missed
            caught, missed = caught * c, missed + caught * (1 - c)
        return up, down

    def _birnbaum(self, components: Components) -> Sequence[Number]:
        # fatal[j] is the probability that the system survives j failures, but not one more.
        fatal: list[Number] = []
        caught: Number = 1
        for c in [*self._coverages, 0]:
            fatal.append(caught * (1 - c))
            caught = caught * c
        if self._suits_binomial(components):
            counts = self._binomial_counts(components, among=self.n - 1)
            return [sum(a * b for a, b in zip(counts, fatal, strict=True))] * self.n
        p, q = self._lists(components, _BIRNBAUM_PASSES)
        return mean_among_others(fatal, q, p)  # with q first, it counts the others that fail

    def _failures(self, lives: Sequence[float]) -> Iterator[tuple[float, float]]:
        return zip(sorted(lives), self._coverages, strict=False)

    def _failure_counts(self, components: Components) -> list[Number]:
        """Return Pr(exactly j have failed), for each j that the vote can survive."""
        if self._suits_binomial(components):
            return self._binomial_counts(components, among=self.n)
        counts: list[Number] = [1, *[0] * len(self._coverages)]
        for works, fails in zip(*self._lists(components, passes=1), strict=True):
            counts = with_one_more(counts, fails, works)  # swapped, to count the failures
        return counts

    def _binomial_counts(self, components: Components, among: int) -> list[Number]:
        terms = (partial(fast.binomial_term, j, among) for j in range(len(self._coverages) + 1))
        return [elementwise(term, components.q[0], components.p[0]) for term in terms]

    def _lists(self, components: Components, passes: int) -> tuple[list[Number], list[Number]]:
        """Return p and q for the plain recurrence, unless it would take too long."""
        steps = passes * self.n * (len(self._coverages) + 1) * effort(components)
        _COVERED_STEPS.check(steps, "fault-level coverage")
        return components.lists()

    def _suits_binomial(self, components: Components) -> bool:
        large = self.n * (len(self._coverages) + 1) > _SMALL_VOTE
        return large and components.numeric and components.identical


def _subsets(n: int, size: int) -> Iterator[tuple[int, ...]]:
    """Yield what ``combinations(range(n), size)`` does, without first listing all n components.

    A vote has too many cuts for ``minimal_transversals``, which goes through them all.
    """
    chosen = list(range(size))
    while True:
        yield tuple(chosen)
        i = size - 1  # find the last member that can still move up
        while chosen[i] == n - size + i:
            if i == 0:
                return
            i -= 1
        chosen[i:] = range(chosen[i] + 1, chosen[i] + 1 + size - i)
