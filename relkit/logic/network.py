"""Networks whose links and nodes fail, and whose terminals must stay connected.

The method is *frontier-based search*; for undirected networks see Hardy, Lucet and Limnios (2007),
"K-terminal network reliability measures with binary decision diagrams", IEEE Transactions on
Reliability 56, 506-515. Take the links in turn. All that matters about those behind is how they
join the nodes of the frontier (see ``sweep``) to one another and to the terminals. That is the
*state*, and histories with the same state share one node of the decision diagram.

Take a triangle with terminals s and t, and its links in the order sa, st, at. The source is s.

    after   frontier   states
    sa      s, a       "a is reached" or "a is not"
    st      a, t       if st works, WORKS; if not, "a is reached and t waits", or else FAILS
    at      none       WORKS if at works, and FAILS if not

>>> diagram = connection_diagram([(0, 1), (0, 2), (1, 2)], [0, 2], order=[0, 1, 2], directed=False)
>>> diagram.size, diagram.tails(p=[0.5] * 3, q=[0.5] * 3)
(4, (0.625, 0.375))

A node that can fail is asked about just before its first link. If it has failed, it never enters
the frontier, so its links join nothing.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from relkit.core import cached_property
from relkit.core.checks import boolean, shown, warn
from relkit.core.numbers import is_labelled, is_sequence
from relkit.logic import fast, sweep
from relkit.logic.diagram import (
    FAILS,
    STEP_LIMIT,
    WORKS,
    Builder,
    Diagram,
    depth_first,
    recursion_for,
)
from relkit.logic.edges import Held, read_edges, read_failing_nodes, read_terminals
from relkit.logic.solved import SolvedByDiagram
from relkit.logic.sweep import Link, Step

__all__ = ["Network"]

#: Each node of the frontier sits in a *slot*. A set of slots is an int, with bit i set for slot i.
_Slots: TypeAlias = int
#: ``reached``: the slots that the source reaches.
#: ``feeders``: for each slot that it does not, the slots that reach that one, itself among them.
#: ``waiting``: the feeders of each terminal that has been met but not reached. They are kept
#: apart because the terminal may have left the frontier.
#: In the triangle above, s sits in slot 0 and a in slot 1. After sa, "a is reached" has reached =
#: 0b11. "a is not" has reached = 0b01 and feeders[1] = 0b10, since only a itself reaches a.
_State: TypeAlias = tuple[_Slots, tuple[_Slots, ...], frozenset[_Slots]]

#: A state costs about one of ``Builder``'s steps for every four slots, and at least four steps.
_SLOTS_PER_STEP, _LEAST_STEPS = 4, 4
_HOPELESS = 200  # frontiers wider than this are not worth telling apart


def connection_diagram(
    links: Sequence[Link],
    terminals: Sequence[int],
    order: Sequence[int],
    directed: bool,
    failing: Collection[int] = (),
) -> Diagram:
    """Return the diagram of "the first terminal reaches all the others", for links in ``order``."""
    plan = sweep.plan_steps([links[i] for i in order], terminals, failing)
    width = sweep.slots_needed(plan)

    def successors(level: int, state: _State | int) -> tuple[_State | int, _State | int]:
        """Return what follows if this part has failed, and if it works."""
        if isinstance(state, int):  # FAILS or WORKS already
            return state, state
        step = plan[level]
        if step.is_node:
            [(_, _, is_terminal)] = step.entering
            return FAILS if is_terminal else state, _leave(_enter(state, step), step)
        u, v = step.ends
        failed = _enter(state, step)
        working = _add_link(failed, u, v)
        if not directed:
            working = _add_link(working, v, u)
        return _leave(failed, step), _leave(working, step)

    builder = Builder()
    start: _State | int = 0, (0,) * width, frozenset()
    costs = [max(width // _SLOTS_PER_STEP, _LEAST_STEPS)] * len(plan)
    root = sweep.sweep(
        builder,
        start,
        successors,
        leaf=lambda state: WORKS if state == WORKS else FAILS,
        costs=costs,
        check=lambda steps: STEP_LIMIT.check(steps, "this network"),
    )
    return builder.finish(root, order)


def _enter(state: _State, step: Step) -> _State:
    """Add the nodes that this link brings to the frontier, as yet joined to nothing."""
    reached, feeders, waiting = state
    for slot, is_source, is_terminal in step.entering:
        itself = 1 << slot
        if is_source:
            reached |= itself
        else:
            feeders = (*feeders[:slot], itself, *feeders[slot + 1 :])
            if is_terminal:
                waiting |= {itself}
    return reached, feeders, waiting


def _add_link(state: _State, u: int, v: int) -> _State:
    """Add a working link from slot ``u`` to slot ``v``."""
    reached, feeders, waiting = state
    tail, head = 1 << u, 1 << v
    if reached & head:
        return state
    if reached & tail:  # the source reaches v, and so everything that v feeds
        reached |= sum(1 << slot for slot, slots in enumerate(feeders) if slots & head)
        feeders = tuple([0 if slots & head else slots for slots in feeders])
        waiting = frozenset([slots for slots in waiting if not slots & head])
    else:  # whatever feeds u feeds everything that v feeds
        upstream = feeders[u]
        feeders = tuple([slots | upstream if slots & head else slots for slots in feeders])
        waiting = frozenset([slots | upstream if slots & head else slots for slots in waiting])
    return reached, feeders, waiting


def _leave(state: _State, step: Step) -> _State | int:
    """Forget the nodes that have no more links. Return WORKS or FAILS if that much is certain."""
    reached, feeders, waiting = state
    if step.met_all and not waiting:
        return WORKS
    for slot in step.leaving:
        others = ~(1 << slot)
        reached &= others
        feeders = tuple([slots & others for slots in (*feeders[:slot], 0, *feeders[slot + 1 :])])
        waiting = frozenset([slots & others for slots in waiting])
    terminal_cut_off = 0 in waiting
    source_cut_off = step.met_source and not reached
    return FAILS if terminal_cut_off or source_cut_off else (reached, feeders, waiting)


def _link_order(links: Sequence[Link], terminals: Sequence[int]) -> list[int]:
    """Return an order of the links that should give few states."""

    def states(ordered: list[Link]) -> int:
        """Estimate them: threefold for each node on the frontier, and more with marks to place."""
        wanted, size, met, total = set(terminals), 0, 0, 0
        for entering, leaving in sweep.frontier_changes(ordered):
            size += len(entering) - len(leaving)
            met += len(wanted.intersection(entering))
            total += 3 ** min(size, _HOPELESS) * (1 + min(met, 2))
        return total

    return sweep.narrow_order(links, terminals, states)


@dataclass(frozen=True, init=False, repr=False)
class Network(SolvedByDiagram):
    """A system that works while its ``terminals`` are connected. Its parts are the links.

    ``edges`` is a list of pairs of nodes, a mapping from names to pairs, or a networkx graph or its
    ``edges``. In a list each link is named by its pair, and a pair's repeats by ``(u, v, 1)``,
    ``(u, v, 2)`` and so on. networkx keeps its links in an order of its own, so give their
    probabilities by name. ``terminals=None`` means all the nodes, in order of first appearance.

    Nodes never fail, unless ``failing_nodes`` is True or lists some. Each of those is then a part,
    named by the node, and comes after the links in ``names``. A terminal that fails is cut off.

    If the network is ``directed``, a link leads from its first node to its second, and the first
    terminal must reach all the others. A directed networkx graph is directed unless you say not.

    >>> bridge = Network(
    ...     {1: ("s", "a"), 2: ("s", "b"), 3: ("a", "b"), 4: ("a", "t"), 5: ("b", "t")},
    ...     terminals=["s", "t"],
    ... )
    >>> round(bridge.reliability(0.9), 5)
    0.97848
    >>> list(bridge.minimal_cuts())[:2]
    [(1, 2), (4, 5)]
    >>> relay = Network({1: ("s", "a"), 2: ("a", "t")}, ["s", "t"], failing_nodes=["a"])
    >>> relay.names, relay.reliability(0.5)
    ((1, 2, 'a'), 0.125)
    """

    n: int
    edges: tuple[tuple[Hashable, Hashable], ...]
    nodes: tuple[Hashable, ...]
    terminals: tuple[Hashable, ...]
    directed: bool
    _labels: tuple[Hashable, ...]
    failing_nodes: tuple[Hashable, ...] = ()
    _ordered_by: str = field(default="", compare=False)
    _rows: tuple[Hashable, ...] = field(default=(), compare=False)

    def __init__(
        self,
        edges: Held,
        terminals: Iterable[Hashable] | None = None,
        directed: bool | None = None,
        *,
        failing_nodes: bool | Iterable[Hashable] = False,
    ) -> None:
        graph = read_edges(edges, None if directed is None else boolean("directed", directed))
        failing = read_failing_nodes(failing_nodes, graph)
        unlisted = len(failing) > 1 and not is_sequence(failing_nodes)
        vars(self).update(
            n=len(graph.links) + len(failing),
            edges=tuple(graph.links.values()),
            nodes=tuple(graph.nodes),
            terminals=read_terminals(terminals, graph.nodes, graph.directed),
            directed=graph.directed,
            _labels=(*graph.links, *failing),
            failing_nodes=failing,
            _ordered_by=graph.ordered_by or ("where each node first appears" * unlisted),
            _rows=graph.rows,
        )
        if terminals is None:
            self._warn_of_default_terminals(isinstance(edges, set | frozenset))

    def _warn_of_default_terminals(self, from_set: bool) -> None:
        source, reached = self.terminals[0], self._reached([True] * self.n)
        if cut_off := [node for i, node in enumerate(self.nodes) if i not in reached]:
            warn(
                f"all the nodes are terminals, and {source!r} cannot reach {shown(cut_off)} even "
                "when every link works, so the reliability is 0. Give the terminals"
                f"{', with the source first' * self.directed}."
            )
        elif self.directed and from_set:
            warn(
                f"a set of edges has no first node, and {source!r} is taken as the source. Give "
                "the terminals, with the source first."
            )

    def __repr__(self) -> str:
        links, failing = self._labels[: len(self.edges)], list(self.failing_nodes)
        if len(links) > 12:
            can_fail = f" ({len(failing):,} can fail)" * bool(failing)
            return f"<Network of {len(self.nodes):,} nodes{can_fail} and {len(links):,} links>"
        edges = list(links) if links == self.edges else dict(zip(links, self.edges, strict=True))
        options = ", directed=True" * self.directed + f", failing_nodes={failing}" * bool(failing)
        return f"Network({edges}, terminals={list(self.terminals)}{options})"

    def _repr_html_(self) -> str | None:
        from relkit.draw.graphs import LINKS_SHOWN, network

        size = max(len(self.edges), len(self.nodes))
        return network(self)._repr_html_() if size <= LINKS_SHOWN else None

    @property
    def _names(self) -> tuple[Hashable, ...]:
        return self._labels

    @property
    def _odd_order(self) -> str:
        if self._ordered_by:
            return f"that order comes from {self._ordered_by}, and need not be yours"
        return super()._odd_order

    def _warn_if_misread(self, **arguments: Held) -> None:
        super()._warn_if_misread(**arguments)
        for name, given in arguments.items():
            labels = tuple(given.axes[-1]) if self._rows and is_labelled(given) else ()
            if labels == self._rows != tuple(range(self.n)) and set(labels) == set(range(self.n)):
                warn(
                    f"the links are in the order of their table's rows, but {name} is read by its "
                    f"labels, {shown(labels)}. To match row with row, pass {name}.to_numpy()."
                )

    @cached_property
    def _numbered(self) -> tuple[list[Link], list[int], dict[int, int]]:
        """With the nodes numbered: the parts' ends, the terminals, and each failing node's part."""
        number = {node: i for i, node in enumerate(self.nodes)}
        failing = {number[node]: i for i, node in enumerate(self.failing_nodes, len(self.edges))}
        ends = [(number[u], number[v]) for u, v in self.edges] + [(v, v) for v in failing]
        return ends, [number[t] for t in self.terminals], failing

    def _in_order(self, order: Sequence[int]) -> Diagram:
        ends, terminals, failing = self._numbered
        if not failing:
            return connection_diagram(ends, terminals, order, self.directed)
        # The sweep cannot ask about a node after its links. So rebuild its diagram in this order.
        builder, level = Builder(), {part: i for i, part in enumerate(order)}
        [swept], rebuilt = self._build(), [FAILS, WORKS]
        with recursion_for(self.n):
            for part, low, high in swept.questions():
                works = builder.part(level[part])
                rebuilt.append(builder.choose(works, rebuilt[high], rebuilt[low]))
        return builder.finish(rebuilt[swept.root], order)

    def _build(self) -> list[Diagram]:
        ends, terminals, failing = self._numbered
        parts: dict[int, None] = {}
        for link in _link_order(ends[: len(self.edges)], terminals):
            its_nodes = [failing[node] for node in ends[link] if node in failing]
            parts |= dict.fromkeys([*its_nodes, link])
        if not (order := list(parts)):  # the terminals are apart even when every part works
            return [Builder().finish(FAILS, order=[0])]
        quick = None if self.directed else fast.connection_diagram(ends, terminals, order, failing)
        return [quick or connection_diagram(ends, terminals, order, self.directed, failing)]

    def _reached(self, state: Sequence[bool]) -> set[int]:
        """Return, by number, the nodes that the source reaches over working links and nodes."""
        ends, terminals, failing = self._numbered
        failed = {node for node, part in failing.items() if not state[part]}
        onward: list[list[int]] = [[] for _ in self.nodes]
        for (u, v), up in zip(ends, state, strict=True):
            if up and failed.isdisjoint((u, v)):
                onward[u].append(v)
                if not self.directed:
                    onward[v].append(u)
        return set(depth_first(terminals[0], onward.__getitem__))

    def _works(self, state: list[bool]) -> bool:
        _, terminals, _ = self._numbered
        return self._reached(state).issuperset(terminals)
