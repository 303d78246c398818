"""The Markov chain of a structure whose parts fail and are repaired."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING

from relkit.core import cached_property
from relkit.core.checks import integer
from relkit.core.components import Components, from_pairs
from relkit.core.inputs import flatten, warn_if_misaligned
from relkit.core.limits import Limit
from relkit.core.numbers import is_array, is_sequence
from relkit.repair.chain import Rate
from relkit.repair.inputs import as_number, one_kind, read_rate
from relkit.repair.markov import STATES, Chain, Markov, State

if TYPE_CHECKING:
    from relkit.core.structure import Structure

#: A set of failed parts has a move for each part, and all are listed. This allows 14 parts.
MOVES = Limit(
    250_000,
    "moves or more",
    "Try fewer parts, or the availability with crews=None, which needs no chain.",
)
#: The frequency has a term for each part, and this many take some seconds.
TERMS = Limit(1_000_000, "terms", "Try fewer parts.")


def part_rates(
    name: str, given: object, system: Structure, check: Callable[[str, object], Rate] = read_rate
) -> list[Rate]:
    """Return one checked rate for each part, or a single one if they are all alike."""
    if not (is_sequence(given) or isinstance(given, Mapping)):
        return [check(name, given[()] if is_array(given) else given)]
    entries, label = flatten(name, given, system._shape, system._names)
    rates = [check(label(i), entry) for i, entry in enumerate(entries)]
    return rates if len({(x, type(x)) for x in rates}) > 1 else rates[:1]


def probability_of(system: Structure, pairs: Sequence[tuple[float, float]], down: bool) -> float:
    """Return Pr(the system is down), or Pr(it is up), from each independent part's (p, q)."""
    components = from_pairs(system.n, [p for p, _ in pairs], [q for _, q in pairs])
    return float(components.finish(system._tails(components)[down]))


class Repaired(Markov):
    """A chain that is written out only as far as a question needs. ``repaired`` makes one."""

    def __init__(
        self, system: Structure, failure: object, repair: object, crews: int | None
    ) -> None:
        failures = part_rates("failure", failure, system)
        repairs = part_rates("repair", repair, system)
        warn_if_misaligned(system._names, failure=failure, repair=repair)
        self._kind, rates = one_kind(failures + repairs)
        failures, repairs = rates[: len(failures)], rates[len(failures) :]
        count = max(len(failures), len(repairs))
        each = (x * (count // len(x)) for x in (failures, repairs))
        #: The failure and repair rates of each part, or one pair for all.
        self._parts = list(zip(*each, strict=True))
        self._system, self._n = system, system.n
        self._crews = self._n if crews is None else min(integer("crews", crews, 1), self._n)
        # Crews that are shared equally make the chain reversible, if every part can be repaired.
        self._reversible = 0 not in repairs
        #: In a vote among like parts, a state is just the number that have failed, and this many
        #: stop the system. In any other structure it is None, and a state lists the failed parts.
        self._fatal: int | None = getattr(system, "_fatal", None) if count == 1 else None
        self._start = 0 if self._fatal else ()
        most = STATES.most if self._fatal else MOVES.most // self._n
        self._limit = Limit(most, STATES.unit, MOVES.instead)

    def __repr__(self) -> str:
        return f"{self._system!r}.repaired(..., crews={self._crews})"

    def probabilities(self, t: object = None) -> dict[State, Rate]:
        found, names = super().probabilities(t), self._system._names
        if self._fatal or names is None:
            return found
        return {tuple(names[i] for i in failed): value for failed, value in found.items()}

    @property
    def _states(self) -> Iterable[Hashable]:
        return self._chain.states

    def _moves(self, state: State) -> Mapping[Hashable, Rate]:
        if self._fatal:
            ((failure, repair),) = self._parts
            working, busy = self._n - state, min(state, self._crews)
            return {state + 1: working * failure, state - 1: busy * repair}
        moves: dict[Hashable, Rate] = {}
        waiting = len(state) > self._crews
        for i in range(self._n):
            failure, repair = self._parts[i % len(self._parts)]
            if i in state:
                mended = tuple(j for j in state if j != i)
                moves[mended] = repair * self._crews / len(state) if waiting else repair
            else:
                moves[tuple(sorted((*state, i)))] = failure
        return moves

    def _is_down(self, state: State) -> bool:
        if self._fatal:
            return bool(state >= self._fatal)
        return not self._system._works([i not in state for i in range(self._n)])

    def _explore(self, *, past_failure: bool) -> Chain:
        # Refuse at once a chain that is sure to be too large.
        failing = sum(x != 0 for x, _ in self._parts) * (self._n // len(self._parts))
        if self._fatal:
            states = min(failing, self._n if past_failure else self._fatal) + 1
        else:
            # The exponent is capped only to keep the number small enough to write down.
            states = 2 ** min(failing, 1000) if past_failure else self._n
        self._limit.check(states, "this chain")
        return super()._explore(past_failure=past_failure)

    # With a crew each the parts are independent, and the structure needs no chain at all.

    def _long_run(self, down: bool) -> Rate:
        if self._crews < self._n:
            return super()._long_run(down)
        components = self._settled_parts()
        return self._tidy(components.finish(self._system._tails(components)[down]))

    def _failure_flows(self) -> Iterator[Rate]:
        # Where a NOT lets a repair stop the system, only the chain counts every stop.
        if self._crews < self._n or self._system._negates:
            yield from super()._failure_flows()
            return
        # The system fails when a part fails while it is critical. Birnbaum's importance is the
        # chance of that, and a part fails once in each cycle of 1 / failure + 1 / repair.
        TERMS.check(self._n, "the frequency")
        components = self._settled_parts()
        critical = components.finish_all(self._system._birnbaum(components))
        for (failure, repair), chance in zip(cycle(self._parts), critical):
            if failure:
                yield chance * failure * (repair / (failure + repair))

    def _settled_parts(self) -> Components:
        """Return the probabilities with which the parts are up and down in the long run."""
        if self._kind == "float":
            p, q = zip(*(_one_part(*rates, math.inf) for rates in self._floats), strict=True)
            return from_pairs(self._n, list(p), list(q))
        down = [
            failure / (failure + repair) if failure else failure for failure, repair in self._parts
        ]
        return self._system._read(None, down if len(down) > 1 else down[0])

    def _curve(self, times: list[float], down: bool) -> list[float]:
        if self._crews < self._n:
            return super()._curve(times, down)
        return [
            probability_of(self._system, [_one_part(*rates, t) for rates in self._floats], down)
            for t in times
        ]

    @cached_property
    def _floats(self) -> list[tuple[float, float]]:
        return [(as_number(failure), as_number(repair)) for failure, repair in self._parts]


def _one_part(failure: float, repair: float, t: float) -> tuple[float, float]:
    """Return the availability and the unavailability of a part that works at time 0."""
    if not failure:
        return 1.0, 0.0
    both = failure + repair
    return (repair + failure * math.exp(-both * t)) / both, -failure / both * math.expm1(-both * t)
