"""Multistate k-out-of-n:G systems: a vote among the components for each state of the system.

Where one level decides a state, that is an ordinary k-out-of-n vote. Where several do, the file's
later parts build a diagram of the votes, and solve it with fixed probabilities or over time.
"""

from __future__ import annotations

import random
import typing
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from operator import mul
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeAlias, overload

from relkit.core import cached_property
from relkit.core.checks import integer, probability, shown
from relkit.core.components import Components
from relkit.core.inputs import in_order
from relkit.core.limits import Limit
from relkit.core.numbers import Tails, Times, is_labelled, is_sequence
from relkit.lifetimes.base import Law, read_times
from relkit.lifetimes.system import SystemLifetime
from relkit.logic.diagram import FAILS, WORKS, NodeStore
from relkit.logic.sweep import sweep
from relkit.multistate.composition import Probability, in_ring
from relkit.multistate.degrading import (
    Degrading,
    gap,
    listed,
    state_probabilities,
    warn_if_shuffled,
)
from relkit.multistate.mdd import distribution, reach
from relkit.multistate.ugf import UGF, finished
from relkit.voting.k_out_of_n import KOutOfN

__all__ = ["MultistateVoting"]

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    #: What ``at_least`` gives: a distribution if the components degrade, or else a probability.
    Answer = TypeVar("Answer", default=Law)
else:
    Answer = typing.TypeVar("Answer")

#: The pair (k, j): at least k components in state j or better.
Level: TypeAlias = tuple[int, int]
Rule: TypeAlias = Literal["highest", "every"]
#: One component's probabilities, from state 0 up.
Row: TypeAlias = tuple[Probability, ...]

#: With fixed probabilities the diagram is built and walked once, which takes a second or two.
_FIXED_BRANCHES = Limit(300_000, "branches or more", "Use fewer components, or fewer levels.")
#: Otherwise it is walked again at every time, so it must be smaller.
_AGEING_BRANCHES = Limit(
    60_000, "branches or more", "Use fewer components, or fewer levels that are not nested."
)
_NOT_NESTED = "voting on levels that are not nested"
#: A difference that is at least this share of its terms has lost three digits at most.
_SAFE_DIFFERENCE = 1e-3
_MET, _OUT_OF_REACH = 0, -1  # in place of the number of votes that a level lacks


class MultistateVoting(Generic[Answer]):
    """A multistate k-out-of-n:G system, whose state depends on the ``levels`` that are met.

    ``levels[h - 1] = (k, j)`` says that system state h needs k components in state j or better.
    The levels run from the lowest up, and need not be nested. By the ``rule`` "highest", the
    system's state is the highest level met. By the rule "every", state h needs every level up to
    h, as along a pipeline. With no such level the system is in state 0.

    The ``components`` are all ``Degrading``, or all lists of fixed probabilities from state 0 up:
    floats, Fractions or sympy expressions. One that is repeated stands for independent copies.

    >>> from relkit import Degrading, Exponential
    >>> pump = Degrading([Exponential(rate=1), Exponential(rate=2)])
    >>> station = MultistateVoting([pump] * 3, levels=[(2, 1), (2, 2)])
    >>> [round(p, 4) for p in station.state_probabilities(1)]
    [0.3514, 0.3422, 0.3064]
    >>> pair, levels = [[0.25, 0.25, 0.5]] * 2, [(2, 1), (1, 2)]
    >>> MultistateVoting(pair, levels).state_probabilities()
    [0.1875, 0.0625, 0.75]
    >>> MultistateVoting(pair, levels, rule="every").state_probabilities()
    [0.4375, 0.0625, 0.5]
    """

    @overload
    def __init__(
        self: MultistateVoting[Law],
        components: Iterable[Degrading],
        levels: Iterable[Level],
        *,
        rule: Rule = "highest",
    ) -> None: ...
    @overload
    def __init__(
        self: MultistateVoting[Probability],
        components: Iterable[Iterable[Probability]],
        levels: Iterable[Level],
        *,
        rule: Rule = "highest",
    ) -> None: ...
    def __init__(
        self, components: Iterable[Any], levels: Iterable[Level], *, rule: Rule = "highest"
    ) -> None:
        if not isinstance(rule, str) or rule not in ("highest", "every"):
            raise ValueError(f'rule must be "highest" or "every"; got {shown(rule)}')
        self._rule = rule
        self._components = _checked_components(components)
        self._degrades = isinstance(self._components[0], Degrading)
        pairs = listed("levels", levels, "pairs (k, j)")
        warn_if_shuffled("levels", levels)
        self._levels = tuple(self._level(f"levels[{i}]", pair) for i, pair in enumerate(pairs))
        states = range(1, len(self._levels) + 1)
        self._lifetimes = [self._lifetime(h) for h in states] if self._degrades else []

    def __repr__(self) -> str:
        rule = ', rule "every"' if self._rule == "every" else ""
        return f"<MultistateVoting of {len(self._components)}, levels {list(self._levels)}{rule}>"

    @property
    def components(self) -> tuple[Any, ...]:
        """The components: each a ``Degrading``, or a tuple of state probabilities."""
        return self._components

    @property
    def levels(self) -> tuple[Level, ...]:
        """The pair (k, j) of each system state from 1 up."""
        return self._levels

    @property
    def rule(self) -> Rule:
        """Whether a state needs only the "highest" of its levels, or "every" one."""
        return self._rule

    def at_least(self, h: int) -> Answer:
        """Return the distribution of the time that the system spends in state ``h`` or better.

        With fixed state probabilities, return the probability of state ``h`` or better.
        """
        h = integer("h", h, 1, len(self._levels))
        found = self._lifetimes[h - 1] if self._degrades else finished(sum(self._fixed[h:]))
        return typing.cast(Answer, found)

    @overload
    def state_probabilities(self, t: None = None) -> list[Probability]: ...
    @overload
    def state_probabilities(self, t: Times) -> list[Times]: ...
    def state_probabilities(self, t: Times | None = None) -> list[Probability]:
        """Return the probability of each system state at ``t``, from state 0 up.

        Each is shaped like ``t``, and as accurate as in ``Degrading.state_probabilities``. Fixed
        probabilities need no time, and give answers of their own kind, with every state accurate.
        """
        if self._degrades:
            if t is None:
                raise TypeError("give a time t: the states of Degrading components change with it")
            return state_probabilities(self._lifetimes, t)
        if t is None:
            return list(self._fixed)
        times, shaped = read_times(t)
        return [shaped([p] * len(times)) for p in self._fixed]

    @cached_property
    def _fixed(self) -> list[Probability]:
        return _fixed_states(self._components, self._levels, self._rule)

    def _lifetime(self, h: int) -> Law:
        """Return the distribution of the time spent in state h or better."""
        levels = self._levels[:h] if self._rule == "every" else self._levels[h - 1 :]
        deciding = _deciding(levels, self._rule)
        if len(deciding) > 1:
            return _SeveralLevels(self._components, deciding, self._rule)
        ((k, j),) = deciding
        return KOutOfN(k, len(self._components)).lifetime([c.at_least(j) for c in self._components])

    def _level(self, name: str, pair: Any) -> Level:
        if is_labelled(pair) and set(pair.index) == {"k", "j"}:  # a row of a table
            pair = pair[["k", "j"]]
        try:
            k, j = list(pair) if is_sequence(pair) else []
        except (TypeError, ValueError):
            raise TypeError(f"{name} must be a pair (k, j); got {shown(pair)}") from None
        best = min(len(c.stages) if self._degrades else len(c) - 1 for c in self._components)
        n = len(self._components)
        return integer(f"k of {name}", k, 1, n), integer(f"j of {name}", j, 1, best)


def _checked_components(components: Iterable[Any]) -> tuple[Any, ...]:
    """Return components that are all ``Degrading``, or all rows of state probabilities."""
    if hasattr(type(components), "columns"):
        raise TypeError(
            "components must be a list; got a DataFrame. Pass table.to_numpy(), with a row for "
            "each component and a column for each state from 0 up."
        )
    given = listed("components", components, "Degrading components or lists of probabilities")
    checked = tuple(
        c if isinstance(c, Degrading) else _checked_row(f"components[{i}]", c)
        for i, c in enumerate(given)
    )
    if len({isinstance(c, Degrading) for c in checked}) > 1:
        raise TypeError(
            "components must be all Degrading or all lists of probabilities; got some of each. "
            "Replace each Degrading by its state_probabilities(t)."
        )
    return checked


def _checked_row(name: str, given: Any) -> Row:
    """Return a component's state probabilities, from a list or by the labels 0, 1, and so on."""
    if not (is_sequence(given) or isinstance(given, Mapping)):
        raise TypeError(
            f"{name} must be a Degrading, such as Degrading([law]) for one with two states, or a "
            f"list of probabilities from state 0 up; got {shown(given)}"
        )
    # Position is no guide: value_counts() sorts by frequency, and omits states never seen.
    labels = list(given.keys()) if isinstance(given, Mapping) or is_labelled(given) else []
    if set(labels) != set(range(len(labels))):
        raise ValueError(
            f"{name} must be labelled by the states 0, 1 and so on, with none left out; got "
            f"{shown(labels)}. Give a missing state the probability 0, or pass a plain list "
            "from the worst state up."
        )
    if hasattr(given, "__len__"):
        given = in_order(name, given, (len(given),))
    row = [probability(f"{name}[{j}]", p) for j, p in enumerate(given)]
    if len(row) < 2:
        raise ValueError(f"{name} must have a probability for two or more states; got {shown(row)}")
    whole = sum(row)
    try:
        UGF(enumerate(row))  # which knows how close to 1 each kind of number must come
    except ValueError:
        raise ValueError(
            f"{name} must sum to 1, with the probability of exactly each state from 0 up; "
            f"got a sum of {whole}"
        ) from None
    # A sum that is slightly off would be raised to the power n.
    return tuple(p / whole for p in row) if isinstance(whole, float) else tuple(row)


def _deciding(levels: Sequence[Level], rule: Rule) -> list[Level]:
    """Leave out the levels that add nothing, and list the others by rising j and falling k.

    If any will do, those are the levels that imply another. If all are needed, they are the levels
    that another implies.
    """
    every = rule == "every"
    kept: list[Level] = []
    for j, k in sorted(((j, k) for k, j in levels), reverse=every):
        if not kept or (k > kept[-1][0] if every else k < kept[-1][0]):
            kept.append((k, j))
    return sorted(kept, reverse=True)


# The diagram of the votes


def _vote_diagram(
    n: int, levels: Sequence[Level], earns: Sequence[int], rule: Rule, limit: Limit, job: str
) -> tuple[NodeStore, int]:
    """Return a diagram of the system's state, and its root. Level l ``earns[l]`` as that state.

    It asks the components in turn, and remembers how many votes each level still lacks. A
    component's branches are state 0 and each j of the levels, each with the states up to the next.
    The leaf for system state h is node h.
    """
    states = sorted({0, *(j for _, j in levels)})

    def count_down(i: int, lacking: tuple[int, ...], state: int) -> tuple[int, ...]:
        """Return the votes that each level still lacks, once component i is in ``state``."""
        after = [k - (k > 0 and state >= j) for k, (_, j) in zip(lacking, levels, strict=True)]
        still_to_vote = n - i - 1
        return forget([k if k <= still_to_vote else _OUT_OF_REACH for k in after])

    def forget(lacking: list[int]) -> tuple[int, ...]:
        """Stop counting for the levels that another has made irrelevant."""
        counts = list(zip(lacking, earns, strict=True))
        if rule == "highest":
            reached = earned(lacking)
            return tuple(_MET if h <= reached else k for k, h in counts)
        lost = min((h for k, h in counts if k == _OUT_OF_REACH), default=max(earns) + 1)
        return tuple(_OUT_OF_REACH if h >= lost else k for k, h in counts)

    def earned(lacking: Sequence[int]) -> int:
        return max((h for k, h in zip(lacking, earns, strict=True) if k == _MET), default=0)

    store = NodeStore()
    leaves = [store.leaf(h) for h in range(max(earns) + 1)]
    root = sweep(
        store,
        start=tuple(k for k, _ in levels),
        successors=lambda i, lacking: [count_down(i, lacking, state) for state in states],
        leaf=lambda lacking: leaves[earned(lacking)],
        costs=[len(states)] * n,
        check=lambda branches: limit.check(branches, job),
    )
    return store, root


# Fixed probabilities


def _fixed_states(rows: Sequence[Row], levels: Sequence[Level], rule: Rule) -> list[Probability]:
    """Return the probability of each system state, from 0 up.

    Nested levels need one k-out-of-n vote each, and a subtraction. Other levels need a diagram.
    """
    nested = all(k <= next_k and j <= next_j for (k, j), (next_k, next_j) in pairwise(levels))
    if nested and (found := _by_subtraction(rows, levels)):
        return found
    states = range(len(levels) + 1)
    job = "a state too rare to find by subtraction" if nested else _NOT_NESTED
    store, root = _vote_diagram(len(rows), levels, states[1:], rule, _FIXED_BRANCHES, job)
    # States that no level tells apart share a branch of the diagram.
    bands = list(pairwise([0, *sorted({j for _, j in levels}), None]))
    merged = [[sum(row[low:high]) for low, high in bands] for row in rows]
    reached = distribution(store, root, merged)
    impossible = 0 * sum(reached.values())  # a zero of the same kind as the others
    return [reached.get(h, impossible) for h in states]


def _by_subtraction(rows: Sequence[Row], levels: Sequence[Level]) -> list[Probability] | None:
    """Vote on each of some nested levels and subtract, or return None if that loses digits."""
    alike = all(row == rows[0] for row in rows)
    elements, finish, kind = in_ring(rows[:1] if alike else rows)
    tails: list[tuple[Probability, Probability]] = []
    for k, j in levels:
        good, bad = [sum(row[j:]) for row in elements], [sum(row[:j]) for row in elements]
        tails.append(KOutOfN(k, len(rows))._tails(Components(len(rows), good, bad, kind, finish)))
    between = []
    for h, ((up, down), (next_up, next_down)) in enumerate(pairwise(tails)):
        between.append(gap(up, down, next_up, next_down) if kind == "float" else up - next_up)
        rounded = kind == "float" and levels[h] != levels[h + 1]
        if rounded and between[-1] < _SAFE_DIFFERENCE * min(up, next_down):
            return None
    return [finish(p) for p in (tails[0][1], *between, tails[-1][0])]


# Components that degrade


class _Votes:
    """Works if any of the ``levels`` is met or, by the ``rule`` "every", if they all are.

    It is a two-state system with a part for each component and level: "this component is in that
    level's state or better". A component's parts are not independent, but they fail in a fixed
    order. So the number of them that work is one multivalued state, which picks a branch.
    """

    def __init__(self, components: int, levels: Sequence[Level], rule: Rule) -> None:
        self.n, self._needed = components * len(levels), [k for k, _ in levels]
        self._enough = all if rule == "every" else any
        earns = [WORKS] * len(levels)
        self._store, self._root = _vote_diagram(
            components, levels, earns, rule, _AGEING_BRANCHES, _NOT_NESTED
        )

    def _works(self, state: list[bool]) -> bool:
        count = len(self._needed)
        return self._enough(sum(state[level::count]) >= k for level, k in enumerate(self._needed))

    def _tails(self, components: Components) -> Tails:
        arriving = reach(self._store, self._root, self._states(components))
        return arriving[WORKS], arriving[FAILS]

    def _birnbaum(self, components: Components) -> list[float]:
        """Sum, over a part's nodes, Pr(getting there) times the gain from one state more."""
        probabilities, slopes = self._states(components), [0.0] * self.n
        tails = {WORKS: (1.0, 0.0), FAILS: (0.0, 1.0)}
        for node, arriving in reversed(reach(self._store, self._root, probabilities).items()):
            if node in tails:
                continue
            i, *children = self._store.nodes[node]
            ups, downs = zip(*[tails[child] for child in children], strict=True)
            up, down = (sum(map(mul, side, probabilities[i])) for side in (ups, downs))
            tails[node] = up, down
            for level, (worse, better) in enumerate(pairwise(children)):
                gain = gap(*tails[better], *tails[worse])
                slopes[i * len(self._needed) + level] += arriving * gain
        return slopes

    def _states(self, components: Components) -> list[list[Probability]]:
        """Return, for each component, the probability that exactly 0, 1, ... of its parts work."""
        parts, count = list(zip(*components.lists(), strict=True)), len(self._needed)
        each = ([(1.0, 0.0), *parts[i : i + count], (0.0, 1.0)] for i in range(0, self.n, count))
        return [[gap(*this, *better) for this, better in pairwise(tails)] for tails in each]


class _SeveralLevels(SystemLifetime):
    """The time until the last of ``levels`` is lost or, by the ``rule`` "every", the first.

    Their k must fall as their j rises.
    """

    def __init__(
        self, components: Sequence[Degrading], levels: Sequence[Level], rule: Rule
    ) -> None:
        votes = _Votes(len(components), levels, rule)
        super().__init__(votes, [c.at_least(j) for c in components for _, j in levels])
        self._components, self._levels, self._rule = components, levels, rule

    def __repr__(self) -> str:
        which = "all" if self._rule == "every" else "any"
        return f"<Time for which {len(self._components)} components meet {which} of {self._levels}>"

    def _lives(self, rng: random.Random) -> Iterator[float]:
        streams = [[law._lives(rng) for law in c.stages] for c in self._components]
        while True:
            leaving = [list(accumulate(map(next, stages))) for stages in streams]
            lost = [sorted(times[-j] for times in leaving)[-k] for k, j in self._levels]
            yield min(lost) if self._rule == "every" else max(lost)
