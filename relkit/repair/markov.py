"""What a user asks of a Markov chain: availability, failure frequency and time to first failure."""

from __future__ import annotations

import math
import random
from bisect import bisect
from collections.abc import Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple, TypeAlias, overload

from relkit.core import cached_property
from relkit.core.limits import Limit
from relkit.core.numbers import Times
from relkit.lifetimes.base import Law, TailCurves, at_times, read_times, with_limit
from relkit.lifetimes.integration import TOLERANCE, checked_tolerance
from relkit.repair.chain import Rate, Rows, Vector, leading_to, sources_of
from relkit.repair.fast import STEPS, Kind, Solution, Transient, solve, transient
from relkit.repair.inputs import as_number, known_state, one_kind, read_down, read_moves

__all__ = ["Markov"]

#: Anything that can be a dictionary's key. ``Hashable`` would refuse a user's ``dict[str, ...]``.
State: TypeAlias = Any

#: Each state is listed in plain Python, with a dictionary of its moves.
STATES = Limit(100_000, "states or more", STEPS.instead)
#: A float below this is losing its digits to underflow, and must not be divided by.
_RAREST = 1e-300


class Chain(NamedTuple):
    """The states that can be reached, numbered in order of their distance from the start."""

    states: list[Hashable]
    rows: Rows
    down: list[bool]


class Markov:
    """A system that moves among states at constant rates.

    ``rates`` maps each pair (from, to) to the rate of that move. The system begins in ``start``,
    and works in every state but those in ``down``: a list of states, or a dictionary or pandas
    column of True and False, labelled by state. Fractions give the long run and the MTTF exactly,
    and sympy symbols give formulas; each symbol is taken to be above 0.

    >>> from fractions import Fraction
    >>> rates = {("up", "down"): Fraction(1, 1000), ("down", "up"): Fraction(1, 50)}
    >>> pump = Markov(rates, start="up", down=["down"])
    >>> pump.availability(), round(pump.availability(24), 4), pump.lifetime().mttf()
    (Fraction(20, 21), 0.9811, Fraction(1000, 1))
    """

    _limit = STATES
    #: Whether, in the long run, the flow along each move is known to equal the flow back.
    _reversible = False

    def __init__(
        self, rates: Mapping[tuple[State, State], Rate], start: Hashable, down: Iterable[Hashable]
    ) -> None:
        given = read_moves(rates)
        self._kind, values = one_kind(list(given.values()))
        self._exits: dict[Hashable, dict[Hashable, Rate]] = {}
        for (source, target), value in zip(given, values, strict=True):
            self._exits.setdefault(source, {})[target] = value
            self._exits.setdefault(target, {})
        self._start = known_state("start", start, self._exits)
        self._down = read_down(down, self._exits)

    def __repr__(self) -> str:
        return f"<Markov chain of {len(self._exits):,} states>"

    @overload
    def availability(self, t: None = None) -> Rate: ...
    @overload
    def availability(self, t: Times) -> Times: ...
    def availability(self, t: Times | None = None) -> Rate:
        """Return the probability that the system is up at time ``t``, or in the long run."""
        return self._long_run(False) if t is None else at_times(t, lambda x: self._curve(x, False))

    @overload
    def unavailability(self, t: None = None) -> Rate: ...
    @overload
    def unavailability(self, t: Times) -> Times: ...
    def unavailability(self, t: Times | None = None) -> Rate:
        """Return the probability that it is down, which keeps its digits however small it is."""
        return self._long_run(True) if t is None else at_times(t, lambda x: self._curve(x, True))

    def frequency(self) -> Rate:
        """Return the system's failures per unit of time, in the long run.

        That is the flow of probability from the up states to the down states.

        >>> pump = Markov({("up", "down"): 1, ("down", "up"): 4}, start="up", down=["down"])
        >>> pump.frequency(), pump.mean_up_time(), pump.mean_down_time()
        (0.8, 1.0, 0.25)
        """
        return self._tidy(sum(self._failure_flows()))

    def mean_up_time(self) -> Rate:
        """Return the long run's time up for each failure: the availability over the frequency."""
        return self._time_per_failure(down=False)

    def mean_down_time(self) -> Rate:
        """Return its time down for each failure: the unavailability over the frequency."""
        return self._time_per_failure(down=True)

    def probabilities(self, t: object = None) -> dict[State, Rate]:
        """Return the probability of each state at time ``t``, or in the long run."""
        if t is None:
            long_run = dict(zip(self._chain.states, self._solution.long_run, strict=True))
            return {state: self._solution.finish(long_run.get(state, 0)) for state in self._states}
        times, shaped = read_times(t)
        found, place = self._at(times), {state: i for i, state in enumerate(self._chain.states)}
        return {
            state: shaped([p[place[state]] if state in place else 0.0 for p in found])
            for state in self._states
        }

    def lifetime(self) -> Law:
        """Return the distribution of the time at which the system is first down."""
        _, rows, down = self._explore(past_failure=False)
        return FirstFailure(self._kind, rows, down, repr(self))

    @property
    def _states(self) -> Iterable[Hashable]:
        return self._exits

    def _moves(self, state: State) -> Mapping[Hashable, Rate]:
        return self._exits[state]

    def _is_down(self, state: State) -> bool:
        return state in self._down

    def _explore(self, *, past_failure: bool) -> Chain:
        """Number the states by a breadth-first search, which may stop at those that are down."""
        chain, place = Chain([self._start], [], []), {self._start: 0}
        for state in chain.states:  # the list grows as states are found
            down = self._is_down(state)
            moves = self._moves(state) if past_failure or not down else {}
            row = {}
            for target, rate in moves.items():
                if rate != 0:
                    if target not in place:
                        place[target] = len(place)
                        chain.states.append(target)
                    row[place[target]] = rate
            chain.rows.append(row)
            chain.down.append(down)
            self._limit.check(len(place), "this chain")
        return chain

    @cached_property
    def _chain(self) -> Chain:
        return self._explore(past_failure=True)

    @cached_property
    def _solution(self) -> Solution:
        return solve(self._kind, self._chain.rows, reversible=self._reversible)

    @cached_property
    def _transient(self) -> Transient:
        return transient(_in_floats(self._chain.rows))

    def _at(self, times: list[float]) -> list[Vector]:
        found = self._transient.at([t for t in times if t < math.inf])
        long_run = self._solution.long_run if math.inf in times else []
        return with_limit(times, found, [float(self._solution.finish(x)) for x in long_run])

    def _among(self, values: list[Rate], down: bool) -> list[Rate]:
        return [x for x, is_down in zip(values, self._chain.down, strict=True) if is_down == down]

    def _long_run(self, down: bool) -> Rate:
        share = self._solution.total(self._among(self._solution.long_run, down))
        return min(share, 1.0) if self._kind == "float" else share

    def _failure_flows(self) -> Iterator[Rate]:
        """Yield the terms of the frequency."""
        _, rows, down = self._chain
        for i, row in enumerate(rows):
            if not down[i] and (fatal := sum(rate for j, rate in row.items() if down[j])):
                yield self._solution.finish(self._solution.long_run[i]) * fatal

    def _time_per_failure(self, down: bool) -> Rate:
        frequency = self.frequency()
        if frequency == 0 or (self._kind == "float" and frequency < _RAREST):
            raise ValueError(
                f"{self!r} has no mean up or down time: in the long run it stays up or stays down, "
                "or fails too rarely for a float. For the first failure, use lifetime().mttf()."
            )
        return self._tidy(self._long_run(down) / frequency)

    def _tidy(self, value: Rate) -> Rate:
        """Return ``value`` as the rates' kind of number, with a formula in its lowest terms."""
        if self._kind == "symbolic":
            import sympy

            return sympy.factor(value)
        return Fraction(value) if self._kind == "exact" else float(value)

    def _curve(self, times: list[float], down: bool) -> list[float]:
        return [min(math.fsum(self._among(p, down)), 1.0) for p in self._at(times)]


class FirstFailure(Law):
    """The time from state 0 to a state that is ``down``. ``Markov.lifetime`` makes one."""

    _costly = True

    def __init__(self, kind: Kind, rows: Rows, down: list[bool], origin: str) -> None:
        self._kind, self._origin = kind, origin
        # All that can follow is one of two ends: down, or up for good. They are the last states.
        risky = leading_to(sources_of(rows), (i for i, is_down in enumerate(down) if is_down))
        live = [i for i in range(len(rows)) if i in risky and not down[i]]
        place = {state: i for i, state in enumerate(live)}
        self._rows: Rows = [{} for _ in range(len(live) + 2)]
        #: A start that is already an end comes first, as a start must.
        self._safe, self._failed = (1, 0) if down[0] else (len(live), len(live) + 1)
        for i, state in enumerate(live):
            for j, rate in rows[state].items():
                to = place.get(j, self._failed if down[j] else self._safe)
                self._rows[i][to] = self._rows[i].get(to, 0) + rate
        #: Whether the chain may stay up for ever.
        self._endless = len(risky) < len(rows)

    def __repr__(self) -> str:
        return f"{self._origin}.lifetime()"

    def mttf(self, *, tolerance: float = TOLERANCE) -> Rate:
        """Return the mean time to failure: exact for Fractions, and a formula for symbols."""
        checked_tolerance(tolerance)
        if self._endless:
            return math.inf
        mean = self._solution.total(self._solution.stays)
        if mean == math.inf:
            raise OverflowError(f"the MTTF of {self!r} is out of a float's range")
        return mean

    @cached_property
    def _solution(self) -> Solution:
        return solve(self._kind, self._rows)

    @cached_property
    def _floats(self) -> Rows:
        return _in_floats(self._rows)

    @cached_property
    def _rounded(self) -> Solution:
        """The solution in floats, whatever the kind of the rates."""
        return self._solution if self._kind == "float" else solve("float", self._floats)

    @cached_property
    def _transient(self) -> Transient:
        return transient(self._floats)

    def _tails(self, times: list[float]) -> TailCurves:
        found, at = self._transient.at(times), self._failed
        return [min(math.fsum(p[:at] + p[at + 1 :]), 1.0) for p in found], [p[at] for p in found]

    def _density(self, times: list[float]) -> list[float]:
        fatal = [row.get(self._failed, 0.0) for row in self._floats]
        found = self._transient.at(times)
        return [math.fsum(x * rate for x, rate in zip(p, fatal, strict=True)) for p in found]

    def _mean(self, tolerance: float) -> float:
        return float(self._rounded.total(self._rounded.stays))

    def _lives(self, rng: random.Random) -> Iterator[float]:
        # Stay for an exponential time, then take a move with a chance in proportion to its rate.
        exits = [(list(row), list(accumulate(row.values()))) for row in self._floats]
        while True:
            state, clock = 0, 0.0
            while self._floats[state]:
                targets, sums = exits[state]
                clock -= math.log1p(-rng.random()) / sums[-1]
                state = targets[bisect(sums, rng.random() * sums[-1], hi=len(sums) - 1)]
            yield clock if state == self._failed else math.inf

    @cached_property
    def _typical(self) -> float:
        return min(self._rounded.total(self._rounded.stays), 1e300) or 1.0

    @property
    def _support(self) -> tuple[float, float]:
        if self._rows[0]:
            return 0.0, math.inf
        return (math.inf, math.inf) if self._endless else (0.0, 0.0)

    @property
    def _forever(self) -> tuple[float, float]:
        if not self._endless:
            return 0.0, 1.0
        ends = self._rounded.long_run
        return float(ends[self._safe]), float(ends[self._failed])

    @cached_property
    def _draws(self) -> int:
        pairs = zip(self._rounded.stays, self._floats, strict=True)
        moves = sum(float(stay) * sum(row.values()) for stay, row in pairs)
        return 1 + int(min(2 * moves, 1e300))  # each move draws a time and a target


def _in_floats(rows: Rows) -> Rows:
    """Return ``rows`` in floats, for the methods that follow a chain through time."""
    return [{j: as_number(x) for j, x in row.items()} for row in rows]
