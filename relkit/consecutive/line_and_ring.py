"""Consecutive systems: lines and rings that fail when k neighbours have all failed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import comb, prod

from relkit.consecutive import fast
from relkit.consecutive.blocks import openings
from relkit.consecutive.fast import Method
from relkit.core.checks import boolean, integer
from relkit.core.components import Components
from relkit.core.limits import Limit
from relkit.core.numbers import Floats, Number, Tails
from relkit.core.structure import Structure, refuse_huge_set

__all__ = ["Consecutive"]

# Counting cuts multiplies long integers. This much of it takes some seconds.
_COUNTING = Limit(
    2e10, "bit operations", "Use cut_counts(up_to=...) with fewer failures, or unreliability()."
)
_SHORT_INTEGER = 1000  # bits; Python's overhead makes a shorter one no quicker


def line(k: int, p: list[Number], q: list[Number]) -> Tails:
    """Return the reliability and the unreliability of a line, as sums of positive terms.

    ``ending[d]`` is the probability of no fatal run so far, and exactly d failures at the end.

    >>> line(2, [0.5] * 3, [0.5] * 3)
    (0.625, 0.375)
    """
    ending: list[Number] = [1, *[0] * (k - 1)]
    failed: Number = 0
    for works, fails in zip(p, q, strict=True):
        failed = failed + ending[-1] * fails
        ending = [sum(ending) * works, *(chance * fails for chance in ending[:-1])]
    return sum(ending), failed


def ring(k: int, p: list[Number], q: list[Number], line: Method = line) -> Tails:
    """Return the reliability and the unreliability of a ring, as a mixture of k lines.

    Cut the ring at its last working component. The i failures after it start the line.

    >>> ring(2, [0.5] * 3, [0.5] * 3)
    (0.5, 0.5)
    """
    up: Number = 0
    down: Number = prod(q[-k:])
    for weight, opened_p, opened_q in openings(k, p, q):
        works, fails = line(k, opened_p, opened_q)
        up, down = up + weight * works, down + weight * fails
    return up, down


@dataclass(frozen=True)
class Consecutive(Structure):
    """A line or ring of ``n`` components that fails when ``k`` neighbours have all failed.

    This is the consecutive-k-out-of-n:F system. With ``circular=True`` the last component is a
    neighbour of the first. ``k = 1`` is a series system and ``k = n`` a parallel one.

    A line costs O(n) whatever k is, and a ring O(kn), for the reliability and for all n
    Birnbaum importances alike (the importances of a ring shorter than 2k cost n / (n - k) times
    as much). Given one float for all the components, the reliability comes at once for any n.

    >>> from fractions import Fraction
    >>> Consecutive(2, 4).reliability(Fraction(9, 10))
    Fraction(243, 250)
    >>> list(Consecutive(2, 4, circular=True).minimal_cuts())
    [(0, 1), (1, 2), (2, 3), (0, 3)]
    >>> f"{Consecutive(3, 10**9).unreliability(q=1e-6):.6e}"
    '9.999990e-10'
    """

    k: int
    n: int
    circular: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", integer("n", self.n, 1))
        object.__setattr__(self, "k", integer("k", self.k, 1, self.n))
        object.__setattr__(self, "circular", boolean("circular", self.circular))

    def minimal_cuts(self) -> Iterator[tuple[int, ...]]:
        """Yield every window of k neighbours, in the order of the component it starts from."""
        k, n = self.k, self.n
        refuse_huge_set("cut", k)
        for start in range(n if self._wraps else n - k + 1):
            yield (*range(start + k - n), *range(start, min(start + k, n)))

    def minimal_paths(self) -> Iterator[tuple[int, ...]]:
        """Yield every set that leaves no gap of k, and would leave one without any member."""
        refuse_huge_set("path", self.n // self.k)
        return (_ring_paths if self._wraps else _line_paths)(self.k, self.n)

    @property
    def _wraps(self) -> bool:
        """Whether this is a ring that differs from its line."""
        return self.circular and 1 < self.k < self.n

    def _evaluate(self, components: Components) -> Tails:
        return fast.tails(self.k, self._wraps, components, plain=ring if self._wraps else line)

    def _birnbaum(self, components: Components) -> list[Number] | Floats:
        return fast.birnbaum(self.k, self._wraps, components)

    def _works(self, state: list[bool]) -> bool:
        run = 0
        for working in state + state[: self.k - 1] * self._wraps:
            run = 0 if working else run + 1
            if run == self.k:
                return False
        return True

    def _cut_orders(self) -> dict[int, int]:
        return {self.k: self.n if self._wraps else self.n - self.k + 1}

    def _cut_counts(self, up_to: int) -> list[int]:
        """Count the failed states with m = 0 to ``up_to`` failures, by inclusion and exclusion.

        The working components leave g gaps: n - m + 1 on a line and n - m on a ring. Term j counts
        the ways to fill them with m failures so that j chosen gaps hold k or more each, which is
        C(g, j) C(m - jk + g - 1, g - 1). Each term follows from the one for m - 1.
        """
        k, n = self.k, self.n
        terms = up_to * (1 + up_to // (2 * k))
        bits = max(_SHORT_INTEGER, min(n, up_to * n.bit_length()))
        _COUNTING.check(terms * bits, "counting the cuts of this system")
        places = n if self._wraps else n + 1
        counts = [0] * (up_to + 1)
        for j in range(1, up_to // k + 1):
            term = comb(places - j * k, j)
            for m in range(j * k, min(up_to, places - j) + 1):
                counts[m] += term if j % 2 else -term
                gaps = places - m
                term = term * (gaps - j) * (gaps - 1) // (gaps * (m - j * k + 1))
        if self._wraps:
            # Any of the n components may start the gaps, and each state has n - m starts.
            return [count * n // (n - m) if m < n else 1 for m, count in enumerate(counts)]
        return counts


def _line_paths(k: int, n: int) -> Iterator[tuple[int, ...]]:
    """Yield the minimal paths of a line, as if components -1 and n existed and worked.

    A path takes some n / k steps. ``minimal_transversals`` would visit all n cuts, and keep them.
    """
    for first in range(k):
        yield from (path[1:] for path in _extend(k, [-1, first], end=n, highest=n - 1))


def _ring_paths(k: int, n: int) -> Iterator[tuple[int, ...]]:
    """Yield the minimal paths of a ring with n > k, in which the first member comes round again."""
    for first in range(k):
        for second in range(first + 1, min(first + k + 1, n)):
            highest = n - 1 + min(0, second - k)  # any higher, and the first could be spared
            yield from _extend(k, [first, second], end=n + first, highest=highest)


def _extend(k: int, path: list[int], end: int, highest: int) -> Iterator[tuple[int, ...]]:
    """Reach ``end`` in hops of at most k, no two of which could be replaced by one.

    This is a depth-first search, with a stack of the ``choices`` that are left for each member.
    """
    choices = [iter([path.pop()])]
    while choices:
        member = next(choices[-1], None)
        if member is None:
            choices.pop()
            path.pop()
        elif member + k >= end:
            yield (*path, member)
        else:
            choices.append(iter(range(path[-1] + k + 1, min(member + k, highest) + 1)))
            path.append(member)
