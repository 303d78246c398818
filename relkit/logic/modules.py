"""From a list of gates to its decision diagrams: simplify, split into modules, and build each.

A *module* is a gate that shares no part with the rest of the system. It gets a diagram of its own,
and counts as a single part in the diagram above it. Here parallel(0, 1) is a module, and is part 3
in the diagram of the vote:

>>> gates = [Gate(1, (0, 1)), Gate(2, (3, 2, 2))]
>>> [diagram.order for diagram in solve(3, gates)]
[(0, 1), (2, 3)]

A *settled* part is one whose state is certain. It is a constant to the gates, and often takes whole
branches away with it. If part 0 is sure to work, so is the module:

>>> [diagram.order for diagram in solve(3, gates, settled=frozenset({(0, True)}))]
[(2,)]

A *node* is the number of a part or a gate. A *literal* is a node x, which says "x works", or
``~x``, which says "x has failed" and which Python stores as the negative number -1 - x. By De
Morgan's law, parallel(a, b) is ~series(~a, ~b), so simplifying need only speak of series gates.
"""

from __future__ import annotations

import sys
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import TypeAlias

from relkit.logic.circuit import NOT, XOR, Gate, gate_works
from relkit.logic.diagram import Diagram, depth_first
from relkit.logic.race import NODE_LIMIT, candidate_orders, quickest

#: One order may take half of the nodes. The size of a lone vote is known, so it is refused at once.
VOTE_LIMIT = NODE_LIMIT._replace(most=NODE_LIMIT.most // 2)

#: The constant literals. No part or gate has so large a number.
ALWAYS = sys.maxsize
NEVER = ~ALWAYS
#: Pairs of a part whose state is certain, and whether it works.
Settled: TypeAlias = frozenset[tuple[int, bool]]


def solve(n: int, gates: Sequence[Gate], settled: Settled = frozenset()) -> list[Diagram]:
    """Return the modules of a system of ``n`` parts. The result of the i-th is part n + i."""
    graph = simplified(n, gates, settled)
    nodes = [node for node in find_modules(graph) if node != node_of(graph.top)]
    inner = graph.gates.keys() - nodes
    # Each module is given the sign with which it works while all the parts do, as a part does.
    true = _true_literals(graph)
    signed = {node: node if node in true else ~node for node in nodes}
    part_number = {module: n + i for i, module in enumerate(signed.values())}
    written_at = {part: part for part in range(n)}  # a module stands where its first part does
    diagrams = []
    for top in [*signed.values(), graph.top]:
        own = _ordinary_gates(graph, top, inner, signed)
        inputs = [x for gate in own.values() for x in gate.inputs]
        leaves = sorted(set(inputs) - own.keys(), key=written_at.__getitem__)
        written_at[top] = written_at[leaves[0]] if leaves else 0
        if len(inputs) > len(set(inputs)):
            diagram = quickest(own, candidate_orders(own, leaves))
        else:  # nothing repeats, so this is a single vote, for which any order will do
            for k, voters in own.values():
                VOTE_LIMIT.check(k * (len(voters) - k + 1), "the diagram of one vote")
            diagram = quickest(own, [leaves])
        order = tuple(part_number.get(leaf, leaf) for leaf in diagram.order)
        diagrams.append(replace(diagram, order=order))
    return diagrams


def in_order(n: int, gates: Sequence[Gate], order: Sequence[int]) -> Diagram:
    """Return one diagram for the whole system."""
    graph = simplified(n, gates)
    return quickest(_ordinary_gates(graph, graph.top, graph.gates, {}), [order])


def _true_literals(graph: Graph) -> set[int]:
    """Return the literals that are true while every part works."""
    true = set(range(graph.n))
    for node, (k, inputs) in graph.gates.items():
        works = gate_works(k, [x in true for x in inputs])
        true.add(node if works else ~node)
    return true


def _ordinary_gates(
    graph: Graph, top: int, inner: Container[int], modules: Mapping[int, int]
) -> dict[int, Gate]:
    """Write the literal ``top``, and the ``inner`` gates below it, as gates for ``circuit.build``.

    Each is numbered by its literal. A NOT copies a whole diagram, so a gate that is wanted negated
    is written as its *dual*: "k of n work" is false when "n - k + 1 of them have failed" is true.
    ``modules`` has the literal that each module's diagram stands for.
    """
    if top in (ALWAYS, NEVER):
        return {top: Gate(0 if top == ALWAYS else 1, ())}
    if node_of(top) < graph.n:
        return {ALWAYS: Gate(NOT if top < 0 else 1, (node_of(top),))}
    root = node_of(top)
    nodes = [x for x in depth_first(root, graph.children, inner) if x in inner or x == root]

    # Downwards: each gate is written with the sign that the first of its parents asks for.
    written_as = {root: top}
    for node in reversed(nodes):
        if graph.gates[node].k == XOR:  # it has no dual
            written_as[node] = node
        for x in graph.gates[node].inputs:
            if node_of(x) in inner:
                written_as.setdefault(node_of(x), signed_like(written_as[node], x))

    # Upwards: write the gates, with a NOT wherever the other sign is needed.
    gates: dict[int, Gate] = {}

    def supplied(literal: int) -> int:
        node = node_of(literal)
        if literal != written_as.get(node, modules.get(node, node)):
            gates[literal] = Gate(NOT, (~literal,))
        return literal

    for node in nodes:
        (k, inputs), literal = graph.gates[node], written_as[node]
        if literal < 0:
            k, inputs = len(inputs) - k + 1, tuple(~x for x in inputs)
        gates[literal] = Gate(k, tuple(map(supplied, inputs)))
    supplied(top)
    return gates


# Simplifying, and finding the modules


def node_of(literal: int) -> int:
    """Return the part or gate that a literal speaks of."""
    return ~literal if literal < 0 else literal


def signed_like(model: int, literal: int) -> int:
    """Return ``literal``, or its opposite if the literal ``model`` is negated."""
    return ~literal if model < 0 else literal


def simplified(n: int, gates: Sequence[Gate], settled: Settled = frozenset()) -> Graph:
    """Return a graph that works exactly when the last of ``gates``, over ``n`` parts, does.

    The rules, in order:

    1. **Normalise** each gate: work in its constants, drop repeated inputs, and merge equal gates.
    2. **Coalesce** nested gates of one kind: series(a, series(b, c)) is series(a, b, c).
    3. **Group** inputs that always occur together, so that they may form a module.

    In parallel(series(0, series(1, 2)), series(0, 1, 3)), parts 0 and 1 are always together. They
    become gate 4, which is a module:

    >>> gates = [Gate(2, (1, 2)), Gate(2, (0, 4)), Gate(3, (0, 1, 3)), Gate(1, (5, 6))]
    >>> graph = simplified(4, gates)
    >>> {node: gate.inputs for node, gate in graph.gates.items()}
    {4: (0, 1), 5: (4, 2), 6: (4, 3), 7: (-6, -7)}
    >>> graph.top == ~7, find_modules(graph)
    (True, [4, 7])
    """
    graph, literals = Graph(n), list(range(n))
    for part, works in settled:
        literals[part] = ALWAYS if works else NEVER
    for k, inputs in gates:
        literals.append(graph.add(k, [literals[i] for i in inputs]))
    graph.set_top(literals[-1])
    _coalesce(graph)
    return _grouped(graph)


class Graph:
    """Series gates, votes and XORs of literals, each after its inputs. ``top`` is the system."""

    def __init__(self, n: int) -> None:
        self.n, self.top = n, ALWAYS
        self.gates: dict[int, Gate] = {}
        self._nodes: dict[tuple[int, ...], int] = {}  # by a gate's k and its sorted inputs

    def add(self, k: int, inputs: Sequence[int]) -> int:
        """Normalise a gate (rule 1), and return its literal."""
        if k == NOT:
            return ~inputs[0]
        if k == XOR:
            return self._xor(inputs)
        k -= inputs.count(ALWAYS)
        variables = [x for x in inputs if x not in (ALWAYS, NEVER)]
        if k <= 0:
            return ALWAYS
        if k > len(variables):
            return NEVER
        if k == len(variables):
            return self._series(variables)
        if k == 1:
            return ~self._series([~x for x in variables])
        return self._gate(k, variables)

    def _series(self, inputs: list[int]) -> int:
        distinct = dict.fromkeys(inputs)
        if any(~x in distinct for x in distinct):  # nothing both works and has failed
            return NEVER
        return self._gate(len(distinct), list(distinct)) if len(distinct) > 1 else inputs[0]

    def _xor(self, inputs: Sequence[int]) -> int:
        """Equal inputs cancel in pairs, and each negated input negates the result."""
        times = Counter(map(node_of, inputs))
        odd = [node for node in times if times[node] % 2 and node != ALWAYS] or [ALWAYS]
        result = self._gate(XOR, odd) if len(odd) > 1 else odd[0]
        return ~result if sum(x < 0 for x in inputs) % 2 else result

    def _gate(self, k: int, inputs: list[int]) -> int:
        node = self._nodes.setdefault((k, *sorted(inputs)), self.n + len(self._nodes))
        if node not in self.gates:
            self.gates[node] = Gate(k, tuple(inputs))
        return node

    def set_top(self, literal: int) -> None:
        """Make ``literal`` the system, and drop the gates that it does not depend on."""
        self.top = literal
        used = set(depth_first(node_of(literal), self.children, self.gates))
        self.gates = {node: gate for node, gate in self.gates.items() if node in used}

    def children(self, node: int) -> Iterable[int]:
        """Return the nodes that are a gate's inputs. A part has none."""
        return map(node_of, self.gates[node].inputs) if node in self.gates else ()

    def is_series(self, node: int) -> bool:
        """Tell whether ``node`` is a gate that needs all its inputs."""
        return node in self.gates and self.gates[node].k == len(self.gates[node].inputs)

    def parents(self) -> dict[int, list[int]]:
        """Return the gates that use each node. A gate that uses it negated is listed negated."""
        parents = defaultdict(list)
        for node, gate in self.gates.items():
            for x in gate.inputs:
                parents[node_of(x)].append(signed_like(x, node))
        return parents


def _coalesce(graph: Graph) -> None:
    """Rule 2: dissolve each series gate whose only use is, not negated, in a series gate."""
    # A negated use is listed as ~parent, which is_series rejects.
    dissolved = {
        node
        for node, parents in graph.parents().items()
        if graph.is_series(node) and len(parents) == 1 and graph.is_series(parents[0])
    }
    gates = graph.gates
    graph.gates = {node: gate for node, gate in gates.items() if node not in dissolved}
    for node in filter(graph.is_series, graph.gates):
        *below, _ = depth_first(node, lambda x: gates[x].inputs, dissolved)
        inputs = tuple(x for x in below if x not in dissolved)
        graph.gates[node] = Gate(len(inputs), inputs)


def _grouped(graph: Graph) -> Graph:
    """Rule 3: return a copy, in which each group of inputs has a series gate of its own."""
    group_of = _groups(graph)
    copy = Graph(graph.n)
    copied: dict[int, int] = {}  # each gate's literal in the copy

    def in_copy(literal: int) -> int:
        node = node_of(literal)
        return signed_like(literal, copied.get(node, node))

    for node, (k, inputs) in graph.gates.items():
        if not graph.is_series(node):
            copied[node] = copy.add(k, [in_copy(x) for x in inputs])
            continue
        groups = defaultdict(list)
        for x in inputs:
            groups[group_of.get(node_of(x), x)].append(in_copy(x))
        group_gates = [copy.add(len(members), members) for members in groups.values()]
        copied[node] = copy.add(len(group_gates), group_gates)
    copy.set_top(in_copy(graph.top))
    return copy


def _groups(graph: Graph) -> dict[int, int]:
    """Map each node that can be grouped to the first node of its group.

    The nodes of a group have the same parents, which are all series gates. Parts and modules are
    grouped apart from other gates, so that their group is a module too.
    """
    modules = set(find_modules(graph))
    first_member: dict[tuple[int, ...], int] = {}
    group_of = {}
    for node, parents in graph.parents().items():
        independent = node < graph.n or node in modules
        worth_grouping = independent or len(parents) > 1
        # A group stands for its members everywhere, so each must be negated in all uses or in none.
        one_sign = len({parent < 0 for parent in parents}) == 1
        parent_nodes = [node_of(parent) for parent in parents]
        if worth_grouping and one_sign and all(map(graph.is_series, parent_nodes)):
            group_of[node] = first_member.setdefault((independent, *parent_nodes), node)
    return group_of


def find_modules(graph: Graph) -> list[int]:
    """Return the *modules*, lowest first: the gates that share nothing below them with the rest.

    This is the algorithm of Y. Dutuit and A. Rauzy, "A linear-time algorithm to find modules of
    fault trees", IEEE Transactions on Reliability 45 (1996), 422-425. Search depth first, and date
    every visit. A gate is a module if all the visits to the nodes below it fall between the dates
    at which the search entered it and left it.
    """
    # First pass: date the visits. A gate is entered only at its first visit.
    first_visit: dict[int, int] = {}
    last_visit: dict[int, int] = {}
    left: dict[int, int] = {}
    clock = count()
    waiting = [(node_of(graph.top), False)]
    while waiting:
        node, leaving = waiting.pop()
        last_visit[node] = date = next(clock)
        if leaving:
            left[node] = date
        elif node not in first_visit:
            first_visit[node] = date
            if node in graph.gates:
                waiting.append((node, True))
                waiting += [(child, False) for child in graph.children(node)]

    # Second pass, upwards: widen each gate's dates to take in those of everything below it.
    modules = []
    for node in graph.gates:
        earliest = min(first_visit[child] for child in graph.children(node))
        latest = max(last_visit[child] for child in graph.children(node))
        if first_visit[node] < earliest and latest < left[node]:
            modules.append(node)
        first_visit[node] = min(first_visit[node], earliest)
        last_visit[node] = max(last_visit[node], latest)
    return modules
