"""The working of the coverage workbench: Li and Qin's method, one polynomial at a time.

The library's UGF forgets which states made each term. These polynomials remember, so that pointing
at a term can light its units. Times are Fractions, so that equal times always merge.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import product
from math import inf, prod
from typing import Any, NamedTuple, TypeAlias

from relkit.multistate.composition import Level, same

WORKS, COVERED, UNCOVERED = "works", "covered", "uncovered"
#: The rest of the paper's first example: each unit's times, with their probabilities.
C3 = {15: 0.7, inf: 0.3}
C4 = {20: 0.75, 25: 0.2, inf: 0.05}


class Term(NamedTuple):
    """A coefficient, and each (unit, state) that occurs in the states that make it up."""

    probability: float
    states: frozenset[tuple[str, str]]


#: A time, or within a group the pair (time, number of working units).
Exponent: TypeAlias = Any
Polynomial: TypeAlias = dict[Exponent, Term]


class Unit(NamedTuple):
    """A member of the group: its reliability, its coverage, and its time for the whole task."""

    name: str
    p: float
    c: float
    time: float

    def states(self) -> dict[str, float]:
        """Return the probability of each state that can occur."""
        q = 1 - self.p
        every = {WORKS: self.p, COVERED: q * self.c, UNCOVERED: q * (1 - self.c)}
        return {state: probability for state, probability in every.items() if probability}

    def polynomial(self, *wanted: str) -> Polynomial:
        """Return the terms of the ``wanted`` states."""
        working, failed = (Fraction(str(self.time)), 1), (inf, 0)
        return collected(
            (working if state == WORKS else failed, Term(p, frozenset({(self.name, state)})))
            for state, p in self.states().items()
            if state in wanted
        )


def collected(terms: Iterable[tuple[Exponent, Term]]) -> Polynomial:
    """Collect like terms, in order of their exponents."""
    found: Polynomial = {}
    for exponent, (probability, states) in terms:
        before = found.get(exponent, Term(0, frozenset()))
        found[exponent] = Term(before.probability + probability, before.states | states)
    return {x: found[x] for x in sorted(found) if found[x].probability}


def composed(op: Callable[..., Exponent], u: Polynomial, v: Polynomial) -> Polynomial:
    """Pair each term with each: probabilities multiply, and exponents combine by ``op``."""
    return collected(
        (op(a, b), Term(s.probability * t.probability, s.states | t.states))
        for (a, s), (b, t) in product(u.items(), v.items())
    )


def share(a: tuple[Level, int], b: tuple[Level, int]) -> tuple[Level, int]:
    """Add the speeds, and the numbers of working units."""
    speed = sum(1 / time for time, working in (a, b) if working)
    return 1 / speed if speed else inf, a[1] + b[1]


def needing(k: int, group: Polynomial) -> Polynomial:
    """Make a failure of every term with fewer than k working units, and forget the counts."""
    return collected((time if working >= k else inf, t) for (time, working), t in group.items())


def uncovered(units: Sequence[Unit]) -> Term:
    """Return the term for an uncovered failure of any of the units."""
    probability, states = 0.0, set()
    for unit in units:
        if s := unit.states().get(UNCOVERED):
            probability += (1 - probability) * s
            states.add((unit.name, UNCOVERED))
            states |= {(x.name, state) for x in units if x != unit for state in x.states()}
    return Term(probability, frozenset(states))


def without_sharing(k: int, units: Sequence[Unit]) -> Polynomial:
    """Return the UGF of units that each do the whole task, when we wait for k results."""

    def wait(so_far: tuple[Level, int], unit: tuple[Level, int]) -> tuple[Level, int]:
        return (unit[0], so_far[1] + 1) if unit[1] and so_far[1] < k else so_far

    group = {(inf, 0): Term(1, frozenset())}
    for unit in sorted(units, key=lambda unit: unit.time):  # the order in which results arrive
        group = composed(wait, group, unit.polynomial(WORKS, COVERED, UNCOVERED))
    return needing(k, group)


def with_the_rest(group: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Return the UGF of the group in parallel with C3, and of those in series with C4."""
    links = composed(min, group, outside("C3"))
    return links, composed(operator.add, links, outside("C4"))


def outside(name: str) -> Polynomial:
    """Return the UGF of C3 or of C4, which stand outside the group."""
    return {
        time: Term(p, frozenset({(name, WORKS if time < inf else COVERED)}))
        for time, p in {"C3": C3, "C4": C4}[name].items()
    }


def measures(outcomes: Iterable[tuple[Level, float]], deadline: float) -> tuple[float, float]:
    """Return R and Ω from (time, probability) pairs. Ω is infinite if no time is short enough."""
    met = [(time, p) for time, p in outcomes if time <= deadline or same(time, deadline)]
    reliability = sum(p for _, p in met)
    return reliability, sum(time * p for time, p in met) / reliability if reliability else inf


def enumerated(
    k: int, units: Sequence[Unit], *, rest: bool, sharing: bool
) -> list[tuple[float, float]]:
    """Return the time and the probability of every state of the system, with no polynomials."""
    beside, after = (C3, C4) if rest else ({inf: 1.0}, {0: 1.0})
    outcomes = []
    for state in product(*(unit.states().items() for unit in units)):
        kinds, probabilities = zip(*state, strict=True)
        times = sorted(x.time for x, kind in zip(units, kinds, strict=True) if kind == WORKS)
        if len(times) < k or (sharing and UNCOVERED in kinds):
            group = inf
        else:
            group = 1 / sum(1 / time for time in times) if sharing else times[k - 1]
        for (a, p), (b, q) in product(beside.items(), after.items()):
            outcomes.append((min(group, a) + b, prod(probabilities) * p * q))
    return outcomes
