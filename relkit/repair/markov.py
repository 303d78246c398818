"""What a user asks of a Markov chain: availability, failure frequency and time to first failure.

The foot of the file reads rates, moves and down states, in the forms in which users hold them.
"""

from __future__ import annotations

import math
import numbers
import random
from bisect import bisect
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple, TypeAlias, overload

from relkit.core import cached_property
from relkit.core.checks import real, shown, warn
from relkit.core.limits import Limit
from relkit.core.numbers import Times, exact, is_labelled, is_real, is_symbolic, unwrapped
from relkit.lifetimes.base import Law, Tails, at_times, read_times, with_limit
from relkit.lifetimes.integration import TOLERANCE, checked_tolerance
from relkit.repair.chain import Rate, Rows, Vector, leading_to, sources_of
from relkit.repair.fast import STEPS, Kind, Solution, Transient, solve, transient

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
        given = _read_moves(rates)
        self._kind, values = one_kind(list(given.values()))
        self._exits: dict[Hashable, dict[Hashable, Rate]] = {}
        for (source, target), value in zip(given, values, strict=True):
            self._exits.setdefault(source, {})[target] = value
            self._exits.setdefault(target, {})
        self._start = _known_state("start", start, self._exits)
        self._down = _read_down(down, self._exits)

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

    def _tails(self, times: list[float]) -> Tails:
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


# Reading rates, moves and down states

_FROM_A_MASK = "For a mask, pass [state for state, is_down in zip(states, mask) if is_down]."


def read_rate(name: str, value: Rate) -> Rate:
    """Return one rate as a float, an int, a Fraction or a sympy expression."""
    if is_symbolic(value):
        valid = value.is_nonnegative if value.is_number else not value.is_negative
    elif not is_real(value):
        raise TypeError(
            f"{name} must be a rate: a float, Fraction or sympy expression, such as "
            f"1 / (the mean time); got {shown(value)}"
        )
    else:
        if (number := real(name, value)) > 1e300:  # a sum of such rates would overflow
            raise ValueError(f"{name} is too large; got {number:g}. Use a smaller unit of time.")
        if isinstance(value, numbers.Integral):
            value = int(value)
        else:
            value = Fraction(value) if isinstance(value, Fraction | Decimal) else number
        valid = value >= 0
    if not valid:
        raise ValueError(f"{name} must be finite and at least 0; got {value}")
    return value


def one_kind(rates: Sequence[Rate]) -> tuple[Kind, list[Rate]]:
    """Bring checked rates to one kind. Whole numbers alone count as floats."""
    if any(map(is_symbolic, rates)):
        return "symbolic", list(map(exact, rates))
    kinds = set(map(type, rates))
    if Fraction in kinds and float not in kinds:
        return "exact", list(map(Fraction, rates))
    return "float", list(map(float, rates))


def _in_floats(rows: Rows) -> Rows:
    """Return ``rows`` in floats, for the methods that follow a chain through time."""
    return [{j: as_number(x) for j, x in row.items()} for row in rows]


def as_number(value: Rate) -> float:
    """Return a checked rate as a float, or explain why a symbol will not do."""
    if is_symbolic(value) and not value.is_number:
        raise TypeError(
            f"an answer that depends on time needs numbers as its rates; got {value}. "
            "Symbols give the long run and the MTTF."
        )
    return float(value)


def _read_moves(rates: Any) -> dict[tuple[Hashable, Hashable], Rate]:
    """Return the checked rate of each pair (from, to)."""
    if _is_table(rates):
        raise TypeError(
            "rates must map pairs (from, to) to rates; got a DataFrame. With a row for each move, "
            "pass table.set_index(['from', 'to'])['rate']. For a generator matrix, pass "
            "{(i, j): x for (i, j), x in table.stack().items() if x > 0}."
        )
    if type(rates).__module__.startswith("networkx.") and not hasattr(rates, "items"):
        raise TypeError(
            "rates must map pairs (from, to) to rates. For a networkx DiGraph G, pass "
            "networkx.get_edge_attributes(G, 'weight'), or whatever its rates are called."
        )
    if hasattr(rates, "todok") and not hasattr(rates, "items"):
        raise TypeError(
            "rates must map pairs (from, to) to rates. For a sparse generator matrix Q, pass "
            "{move: x for move, x in Q.todok().items() if x > 0}."
        )
    if not hasattr(rates, "items"):
        raise TypeError(
            f"rates must map pairs (from, to) to rates; got {shown(rates)}. For a dense generator "
            "matrix Q, pass {move: x for move, x in numpy.ndenumerate(Q) if x > 0}. A matrix of "
            "transition probabilities does not hold rates."
        )
    # A pandas column may have a label more than once.
    pairs = zip(rates.index, unwrapped(rates), strict=True) if is_labelled(rates) else rates.items()
    moves = {}
    for move, value in pairs:
        if not (isinstance(move, tuple) and len(move) == 2):
            raise TypeError(f"each key of rates must be a pair (from, to); got {shown(move)}")
        if move[0] == move[1]:
            raise ValueError(
                f"rates must not have a move from a state to itself; got {move}. Leave out the "
                "diagonal of a generator matrix. Transition probabilities are not rates."
            )
        if move in moves:
            raise ValueError(
                f"rates must not repeat a move; got {move} more than once. If these are separate "
                "causes, add them up: rates.groupby(level=[0, 1]).sum()."
            )
        moves[move] = value
    return {move: read_rate(f"rates[{move!r}]", value) for move, value in moves.items()}


def _known_state(name: str, state: object, states: Collection[Hashable]) -> Hashable:
    """Return ``state``, which must be one of ``states``."""
    if not (isinstance(state, Hashable) and state in states):
        raise ValueError(
            f"{name} must be a state in rates, {shown(list(states))}; got {shown(state)}"
        )
    return state


def _read_down(down: Any, states: Collection[Hashable]) -> set[Hashable]:
    """Return the down states, from a list of them or from True and False labelled by state."""
    if _is_table(down):
        raise TypeError("down must be a list of states; got a DataFrame. Pass one of its columns.")
    if isinstance(down, str | bytes) or not hasattr(down, "__iter__"):
        raise TypeError(f"down must be a list of states, such as [{shown(down)}]")
    # Python takes False for 0 and True for 1, so a mask can pass for a list of numbered states.
    flags_are_states = any(map(_is_flag, states))
    is_mapping = isinstance(down, Mapping)
    if is_mapping or (is_labelled(down) and not flags_are_states):
        pairs = list(down.items())
        if all(_is_flag(value) for _, value in pairs):
            return _marked(pairs, states)
        if is_mapping and not all(value for _, value in pairs):
            raise TypeError(
                f"down must be a list of states, or map states to True or False; got {shown(down)}"
            )
    listed = list(down)
    if len(listed) > 1 and any(map(_is_flag, listed)) and not flags_are_states:
        raise TypeError(
            f"down must be a list of states, and not a mask; got {shown(listed)}. {_FROM_A_MASK}"
        )
    found = {_known_state("each state in down", state, states) for state in listed}
    if len(listed) == len(states) and not isinstance(down, Set):
        if len(found) == len(states):
            warn(f"down is read as a list of states, so every state is down. {_FROM_A_MASK}")
        elif found <= {0, 1}:
            warn(f"down is read as a list of states, and not as a mask of 0 and 1. {_FROM_A_MASK}")
    return found


def _marked(pairs: list[tuple[Hashable, object]], states: Collection[Hashable]) -> set[Hashable]:
    """Return the states whose flag is True."""
    flags: dict[Hashable, bool] = {}
    for state, flag in pairs:
        _known_state("each label of down", state, states)
        if flags.setdefault(state, bool(flag)) != flag:
            raise ValueError(f"down must not give a state both True and False; got {shown(state)}")
    return {state for state, flag in flags.items() if flag}


def _is_table(value: object) -> bool:
    return hasattr(type(value), "columns")


def _is_flag(value: object) -> bool:
    """Tell whether ``value`` is Python's or numpy's True or False."""
    return type(value).__name__ in ("bool", "bool_")
