"""The lifetime of a system, from its structure and the lifetimes of its components."""

from __future__ import annotations

import math
import random
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, cast

from relkit.core import cached_property, numbers
from relkit.core.components import Components, from_pairs
from relkit.core.limits import Limit
from relkit.core.numbers import np
from relkit.lifetimes.base import FEW_KINKS, Law, TailCurves

if TYPE_CHECKING:
    from relkit.core.coverage import Covered
    from relkit.core.structure import Structure
    from relkit.multistate.voting import _Votes

#: The density lists every component's Birnbaum importance at each time, even if all are alike.
_IMPORTANCES = Limit(
    1_000_000, "importances", "Take the slope of unreliability() between two close times."
)
_SHORTEST_BATCH = 8  # fewer times than this are quicker one by one than as an array
_BATCH_ENTRIES = 1_000_000  # in one array of components by times, which keeps it to 8 MB


class SystemLifetime(Law):
    """The life of a ``structure`` whose components fail independently and are not repaired.

    R(t) is the structure's reliability at p_i = R_i(t). ``laws`` has one distribution for all
    the components, or one each; one that is repeated stands for independent copies.
    ``Structure.lifetime`` makes one.

    >>> from relkit import Exponential, KOutOfN
    >>> round(KOutOfN(2, 3).lifetime(Exponential(rate=1 / 600)).mttf(), 6)
    500.0
    """

    _costly = True

    def __init__(self, structure: Structure | Covered | _Votes, laws: Sequence[Law]) -> None:
        self._structure = structure
        self._distinct = tuple(dict.fromkeys(laws))
        #: One distribution for each component, or a single one when they are all alike.
        self._laws = tuple(laws) if len(self._distinct) > 1 else self._distinct
        self._tolerance = max(law._tolerance for law in self._distinct)

    def __repr__(self) -> str:
        laws = repr(self._laws[0]) if len(self._laws) == 1 else f"<{len(self._laws)} laws>"
        return f"{self._structure!r}.lifetime({laws})"

    def _tails(self, times: list[float]) -> TailCurves:
        return self._combine(times, lambda law, some: law._tails(some))

    def _reported_tails(self, times: list[float]) -> TailCurves:
        return self._combine(times, lambda law, some: law._reported_tails(some))

    def _combine(
        self, times: list[float], ask: Callable[[Law, list[float]], TailCurves]
    ) -> TailCurves:
        """Ask each distribution for its R and F, and evaluate the structure at those values."""
        works: list[float] = []
        fails: list[float] = []
        size = max(_BATCH_ENTRIES // len(self._laws), 1)
        for at in range(0, len(times), size):
            tails = {law: ask(law, times[at : at + size]) for law in self._distinct}
            for components in self._snapshots(tails):
                up, down = map(components.finish, self._structure._tails(components))
                works += up.tolist() if components.batch else [up]
                fails += down.tolist() if components.batch else [down]
        return works, fails

    def _snapshots(self, tails: dict[Law, TailCurves], batch: bool = True) -> Iterator[Components]:
        """Yield the components' probabilities at each time, or at all of them in one batch."""
        p, q = ([tails[law][side] for law in self._laws] for side in (0, 1))
        if batch and len(p[0]) >= _SHORTEST_BATCH and numbers.has_numpy():
            yield from_pairs(self._structure.n, list(np.array(p)), list(np.array(q)))
            return
        for works, fails in zip(zip(*p, strict=True), zip(*q, strict=True), strict=True):
            yield from_pairs(self._structure.n, list(works), list(fails))

    def _density(self, times: list[float]) -> list[float]:
        _IMPORTANCES.check(self._structure.n, "the density")
        # The system fails at t when a component fails at t while it is critical.
        times = self._after_zero(times)
        tails = {law: law._tails(times) for law in self._distinct}
        densities = {law: law._density(times) for law in self._distinct}
        each = [densities[law] for law in self._laws] * (self._structure.n // len(self._laws))
        return [
            math.fsum(
                float(cast(float, critical)) * density[i]
                for critical, density in zip(self._structure._birnbaum(at), each, strict=True)
                if critical
            )
            for i, at in enumerate(self._snapshots(tails, batch=False))
        ]

    def _life(self, lives: Sequence[float]) -> float:
        """Return the moment at which the system fails, given when each component does."""
        # A coherent system stays failed, so the fatal failure can be found by bisection.
        moments, works = sorted(lives), self._structure._works
        fatal = bisect_left(
            moments, True, hi=len(moments) - 1, key=lambda t: not works([x > t for x in lives])
        )
        return moments[fatal]

    def _lives(self, rng: random.Random) -> Iterator[float]:
        streams = {law: law._lives(rng) for law in self._distinct}
        each = [streams[law] for law in self._laws] * (self._structure.n // len(self._laws))
        yield from map(self._life, zip(*each, strict=True))

    @cached_property
    def _typical(self) -> float:
        def ages(law: Law) -> bool:
            (works,), (fails,) = law._tails([0.0])
            return (works, fails) != law._forever

        ageing = list(filter(ages, self._distinct))
        return max(law._typical for law in ageing or self._distinct)

    @cached_property
    def _forever(self) -> tuple[float, float]:
        if not any(law._forever[0] for law in self._distinct):
            return 0.0, 1.0
        (up,), (down,) = self._combine([math.inf], lambda law, _: law._checked_tails([math.inf]))
        return up, down

    @cached_property
    def _support(self) -> tuple[float, float]:
        if len({law._support for law in self._distinct}) == 1:
            return self._laws[0]._support
        starts, ends = zip(*(law._support for law in self._laws), strict=True)
        return self._life(starts), self._life(ends)

    @cached_property
    def _kinks(self) -> Sequence[float]:
        start, end = self._support
        kinks = {t for law in self._distinct for t in law._kinks if start <= t <= end}
        return sorted(kinks) if len(kinks) <= FEW_KINKS else super()._kinks

    @cached_property
    def _draws(self) -> int:
        return sum(law._draws for law in self._laws) * (self._structure.n // len(self._laws))
