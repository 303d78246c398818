"""Proof tests and common causes: the mean probability of failure on demand (PFD).

Failures stay hidden until the next test, so the PFD is the unreliability, averaged over the time
between tests. Common causes follow the *beta-factor model*. ``pfd`` has three steps:

1. Split each part's rate between itself and its common causes (``split_rates``).
2. Pivot on whether each cause has struck, which leaves the parts independent (``_cases``).
3. Average the chance of being down over one interval (``_average``).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import pairwise
from statistics import geometric_mean
from typing import TYPE_CHECKING, NamedTuple

from relkit.core.checks import integer, positive, probability, real, refuse_overflow, shown, warn
from relkit.core.inputs import Names
from relkit.core.limits import Limit
from relkit.core.numbers import is_labelled, is_sequence
from relkit.lifetimes.integration import grid_for, warn_if_missed
from relkit.repair.inputs import read_rate
from relkit.repair.system import part_rates, probability_of

if TYPE_CHECKING:
    from relkit.core.structure import Structure

#: Each case solves the structure at every time. This allows ten groups, of which none is fatal.
CASES = Limit(
    1024,
    "cases or more",
    "Find the PFD of each subsystem by itself: small PFDs in series very nearly add.",
)
#: With groups, every part is listed, even if all are alike.
GROUPED_PARTS = Limit(1_000_000, "parts", "Give one beta for all the parts.")

#: The relative error that ``book/methods.md`` promises.
_TOLERANCE = 1e-10
#: An error this small is forgiven, since floats lose their digits from about 1e-308 down.
_UNDERFLOW = 1e-305
#: Where the integral gives up and warns. Quartering down to 1e-300 makes 500 panels by itself.
_PANELS = 600
#: Shares such as 0.1, 0.2 and 0.7 may add up to a little more than 1.
_ROUNDING = 1e-12
#: The (p, q) of a part whose state is known.
_WORKING, _FAILED = (1.0, 0.0), (0.0, 1.0)


class Cause(NamedTuple):
    """An event that fails several parts at once."""

    #: The places of those parts in the list of rates.
    parts: frozenset[int]
    rate: float


class _Case(NamedTuple):
    """One way in which the common causes can have turned out."""

    #: The rates of the causes that have struck.
    struck: tuple[float, ...]
    #: The total rate of those that have not.
    spared: float
    #: The parts that they have failed.
    failed: frozenset[int]

    def probability(self, t: float) -> float:
        """Return the chance of this case, at the time ``t`` after a test."""
        return math.exp(-self.spared * t) * math.prod(-math.expm1(-x * t) for x in self.struck)


def pfd(system: Structure, rate: object, interval: object, beta: object) -> float:
    """Return the PFD. ``Structure.pfd`` describes the arguments."""
    rates = part_rates("rate", rate, system, lambda name, x: read_rate(name, real(name, x)))
    alone, causes = split_rates(rates, beta, system.n, system._names)
    if is_sequence(interval) or isinstance(interval, Mapping):
        raise TypeError(
            f"interval must be one number, as all parts are tested together; got {shown(interval)}"
        )
    end = positive("interval", interval)

    def down_given(failed: frozenset[int], pairs: Sequence[tuple[float, float]]) -> float:
        given = [_FAILED if i in failed else pair for i, pair in enumerate(pairs)]
        return probability_of(system, given, down=True)

    def is_fatal(failed: frozenset[int]) -> bool:
        return not system._negates and down_given(failed, [_WORKING] * len(alone)) == 1

    fatal, others = _cases(causes, is_fatal)

    def down(t: float) -> float:
        pairs = [(math.exp(-x * t), -math.expm1(-x * t)) for x in alone]
        terms = [case.probability(t) for case in fatal]
        terms += [case.probability(t) * down_given(case.failed, pairs) for case in others]
        return sum(terms)

    with refuse_overflow("n"):
        quickest = system.n * max(rates)
    return _average(down, end, quickest)


def split_rates(
    rates: list[float], beta: object, n: int, names: Names
) -> tuple[list[float], list[Cause]]:
    """Return the rate at which each part fails alone, and the common causes.

    ``rates`` has an entry for each of the ``n`` parts, or a single one that stands for them all.

    >>> split_rates([1.0, 4.0], {(0, 1): 0.25}, 2, None)
    ([0.75, 3.0], [Cause(parts=frozenset({0, 1}), rate=0.5)])
    """
    if isinstance(beta, Mapping) or is_labelled(beta):
        GROUPED_PARTS.check(n, "beta by groups")
        groups = _groups(beta, n, names)
        rates = rates * (n // len(rates))
    elif is_sequence(beta):
        raise TypeError(
            f"beta must be one number, or one for each group of parts, as in "
            f"{_example(n, names)}; got {shown(beta)}"
        )
    else:
        share = _share("beta", beta)
        groups = {frozenset(range(len(rates))): share}
        if share:
            _warn_if_unlike(rates, share, names)

    shared = [0.0] * len(rates)  # how much of each part's rate goes to common causes
    causes = []
    for group, share in groups.items():
        # A perfect part has no failures to share, so no cause touches it.
        parts = frozenset(i for i in group if rates[i] > 0)
        for i in parts:
            shared[i] += share
        if parts and share:
            causes.append(Cause(parts, share * geometric_mean([rates[i] for i in parts])))
    for i, total in enumerate(shared):
        if total > 1 + _ROUNDING:
            raise ValueError(
                f"the betas of the groups that hold {names[i] if names else i!r} must add up to "
                f"at most 1; got {total:g}"
            )
    return [max(1 - total, 0.0) * rate for total, rate in zip(shared, rates, strict=True)], causes


def _cases(
    causes: Sequence[Cause], is_fatal: Callable[[frozenset[int]], bool]
) -> tuple[list[_Case], list[_Case]]:
    """Pivot on each cause in turn. Return the cases that stop the system, and the others.

    A case that stops the system is split no further, since the later causes cannot matter.
    """
    fatal, others = [], [_Case(struck=(), spared=0.0, failed=frozenset())]
    for cause in causes:
        before, others = others, []
        for struck, spared, failed in before:
            others.append(_Case(struck, spared + cause.rate, failed))
            hit = _Case((*struck, cause.rate), spared, failed | cause.parts)
            if is_fatal(hit.failed):
                fatal.append(hit)
            else:
                others.append(hit)
        CASES.check(len(others), "this beta, with its many groups,")
    return fatal, others


def _average(function: Callable[[float], float], end: float, quickest: float) -> float:
    """Return the mean from 0 to ``end`` of a smooth function that need not be monotone.

    This is adaptive quadrature: the panel with the largest error is halved, again and again.
    ``quickest`` is a rate that the first failure does not exceed.
    """
    grid = grid_for(_TOLERANCE)

    def panel(low: float, high: float) -> tuple[float, float, float, float]:
        """Return the error, the area and the ends of a panel, with ``end`` as the unit of time."""
        values = [function(end * (low + (high - low) * s)) for s in grid.points]
        return grid.error(values) * (high - low), grid.integral(values) * (high - low), low, high

    # Panels shrink towards 0, down to the time of the first failure, so that none hides a hump.
    edges = [1.0]
    while edges[-1] * end * quickest > 4 and edges[-1] > 1e-300:
        edges.append(edges[-1] / 4)
    panels = [panel(low, high) for high, low in pairwise([*edges, 0.0])]
    while True:
        errors, areas, _, _ = zip(*panels, strict=True)
        error, mean = math.fsum(errors) - _UNDERFLOW, math.fsum(areas)
        if error <= _TOLERANCE * mean or len(panels) >= _PANELS:
            warn_if_missed("the PFD", mean, error, _TOLERANCE)
            return min(max(mean, 0.0), 1.0)
        panels.sort()
        _, _, low, high = panels.pop()
        panels += [panel(low, (low + high) / 2), panel((low + high) / 2, high)]


def _groups(beta: Mapping[Hashable, object], n: int, names: Names) -> dict[frozenset[int], float]:
    """Return the beta of each group, with the group as its parts' numbers."""
    numbers = {name: i for i, name in enumerate(names or ())}

    def number(part: Hashable, group: Hashable) -> int:
        if names is None:
            return integer(f"each part of the group {shown(group)} in beta", part, 0, n - 1)
        if part not in numbers:
            raise ValueError(
                f"the group {shown(group)} in beta names {part!r}, which is not among the "
                f"parts {shown(list(names))}"
            )
        return numbers[part]

    groups: dict[frozenset[int], float] = {}
    for group, share in beta.items():
        if not isinstance(group, tuple | frozenset | range) or not group:
            raise TypeError(
                f"each key of beta must be a tuple of the parts that fail together, as in "
                f"{_example(n, names)}; got {shown(group)}"
            )
        parts = frozenset(number(part, group) for part in group)
        if len(parts) < len(group):
            raise ValueError(f"the group {shown(group)} in beta must not repeat a part")
        if parts in groups:
            raise ValueError(f"beta must give each group once; got {shown(group)} again")
        groups[parts] = _share(f"beta[{shown(group)}]", share)
    return groups


def _share(name: str, value: object) -> float:
    return float(probability(name, real(name, value)))


def _example(n: int, names: Names) -> str:
    return f"beta={{{tuple((names or range(n))[:2])!r}: 0.1}}"


def _warn_if_unlike(rates: Sequence[float], share: float, names: Names) -> None:
    """Point out one beta that is spread over parts of different rates, and suggest a group."""
    by_rate: dict[float, list[Hashable]] = {}
    for name, rate in zip(names or range(len(rates)), rates, strict=True):
        if rate > 0:
            by_rate.setdefault(rate, []).append(name)
    if not by_rate or math.isclose(min(by_rate), max(by_rate)):
        return
    group = max(by_rate.values(), key=len)
    if len(group) == 1:  # no two are alike
        group = [name for (name,) in by_rate.values()]
    warn(
        f"the parts' rates differ, and beta={share} is read as one cause that fails them all, at "
        "beta times the geometric mean of the rates. That can understate the PFD. Name each group "
        f"of parts that fail together, as in beta={{{shown(tuple(group))}: {share}}}."
    )
