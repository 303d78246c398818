"""Read a network's links and terminals as users hold them, and point out double meanings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from relkit.core.checks import shown, warn
from relkit.core.limits import Limit
from relkit.core.numbers import is_array, is_labelled, is_sequence, unwrapped
from relkit.logic.blocks import checked_name
from relkit.logic.doubts import warn_of_lookalikes

Pair: TypeAlias = tuple[Hashable, Hashable]
#: Whatever a user holds. It may come from pandas or networkx, which are never imported here.
Held: TypeAlias = Any

#: Even a single row of this many links takes seconds to put in order and sweep.
_LINK_LIMIT = Limit(
    100_000, "links or more", "Merge links that are in series or in parallel first."
)
_NEIGHBOURS = "For each node's neighbours, pass networkx.Graph(edges), or DiGraph if directed"
_MATRIX = "For an adjacency matrix, pass networkx.Graph(edges), or DiGraph if directed"


class Edges(NamedTuple):
    """The links by name, and every node."""

    links: dict[Hashable, Pair]
    nodes: dict[Hashable, None]
    directed: bool
    #: What chose the order of the links, if the user did not.
    ordered_by: str
    #: The labels of the links' rows, if they came in a pandas table.
    rows: tuple[Hashable, ...]


def read_edges(edges: Held, directed: bool | None) -> Edges:
    """Read a list, set or table of pairs, a mapping of names to pairs, or a networkx graph."""
    one_way = networkx_direction(edges, directed)
    nodes: dict[Hashable, None] = {}
    if hasattr(edges, "is_multigraph"):
        nodes, edges = dict.fromkeys(edges.nodes), edges.edges
    ordered_by, named_by_user = "", False
    if one_way is not None:
        ordered_by = "networkx"
        if isinstance(edges, Mapping):  # its keys are (u, v), or in a multigraph (u, v, key)
            links = {edge: edge[:2] for edge in edges}
        else:
            links = _listed(edge[:2] for edge in edges)
    elif isinstance(edges, Mapping):
        links, named_by_user = _named(edges), True
    elif isinstance(edges, set | frozenset):
        links, ordered_by = _listed(sorted(edges, key=repr)), "sorting a set"
    else:
        links = _listed(_rows(edges))
        _warn_if_rows_are_neighbours(list(links.values()))
    if not links:
        raise ValueError("edges must hold at least one link; got none")
    _LINK_LIMIT.check(len(links), "this network")
    directed = bool(one_way) if directed is None else directed
    if not directed and not named_by_user:
        warn_if_both_ways("edges", list(links.values()))
    nodes |= dict.fromkeys(node for pair in links.values() for node in pair)
    warn_of_lookalikes("edges", nodes)
    rows = tuple(edges.index) if is_labelled(edges) else ()
    return Edges(links, nodes, directed, ordered_by, rows)


def networkx_direction(edges: Held, directed: bool | None) -> bool | None:
    """Tell whether a networkx graph or view of edges is directed; for anything else, None."""
    kind = type(edges)
    if hasattr(edges, "is_multigraph"):
        one_way = bool(edges.is_directed())
    elif kind.__module__.startswith("networkx.") and "Edge" in kind.__name__:
        one_way = kind.__name__.startswith(("Out", "In"))
    else:
        return None
    if directed and not one_way:
        raise ValueError(
            "an undirected networkx graph does not remember which end of a link came first, so it "
            "cannot be used with directed=True. Use a networkx.DiGraph, or a list of the links."
        )
    return one_way


def warn_if_both_ways(name: str, pairs: Sequence[Pair]) -> None:
    """Warn if an undirected network has every link in both directions, as a matrix has."""
    counts = Counter((u, v) for u, v in pairs if u != v)
    if counts and all(counts[v, u] == count for (u, v), count in counts.items()):
        u, v = next(iter(counts))
        warn(
            f"{name} has every link in both directions, such as {shown((u, v))} and "
            f"{shown((v, u))}, and these are read as two links side by side. To say so, write both "
            "the same way round. If they are one link, list it once; if each goes one way, pass "
            "directed=True."
        )


def _rows(edges: Held) -> Held:
    if isinstance(edges, str | bytes) or not isinstance(edges, Iterable):
        raise TypeError(f"edges must be a list of pairs, such as [('s', 't')]; got {shown(edges)}")
    shape: Sequence[int] = getattr(edges, "shape", ())
    if hasattr(edges, "nnz") or (len(shape) == 2 and shape[1] != 2):
        raise ValueError(
            f"edges must have a row for each link, and two columns for its nodes; got shape "
            f"{shape}. From a table, take those two columns. Probabilities go to reliability(). "
            f"{_MATRIX}."
        )
    return unwrapped(edges)


def _listed(rows: Iterable[object]) -> dict[Hashable, Pair]:
    links: dict[Hashable, Pair] = {}
    seen = Counter[Pair]()
    for i, row in enumerate(islice(rows, int(_LINK_LIMIT.most) + 1)):
        pair = _pair(f"edges[{i}]", row, _MATRIX)
        links[(*pair, seen[pair]) if seen[pair] else pair] = pair
        seen[pair] += 1
    return links


def _named(edges: Mapping[Hashable, object]) -> dict[Hashable, Pair]:
    links = {
        checked_name("each key of edges", name): _pair(f"edges[{name!r}]", pair, _NEIGHBOURS)
        for name, pair in edges.items()
    }
    nodes = {node for pair in links.values() for node in pair}
    # Among neighbours, only the source of a directed graph is listed by no other node.
    keys_are_nodes = len(links) > 1 and len(links.keys() - nodes) <= 1
    if keys_are_nodes and not any(name in pair for name, pair in links.items()):
        name, (u, v) = next(iter(links.items()))
        warn(
            f"edges is read as named links, so that {name!r} is a link from {u!r} to {v!r}, and "
            "not a node with those neighbours. To say so, give the links names that no node has. "
            f"{_NEIGHBOURS}."
        )
    return links


def _warn_if_rows_are_neighbours(pairs: Sequence[Pair]) -> None:
    """Warn if row i could list the two neighbours of node i. A triangle reads alike."""
    arcs = {(i, node) for i, pair in enumerate(pairs) for node in pair}
    if len(pairs) > 3 and all(u != v and (v, u) in arcs for u, v in arcs):
        warn(
            "edges is read as one link for each row. To say so, pass dict(zip(names, edges)). If "
            "row i lists the neighbours of node i, pass networkx.Graph(dict(enumerate(edges)))."
        )


def _pair(what: str, given: Held, otherwise: str) -> Pair:
    ends = (given.tolist() if is_array(given) else list(given)) if is_sequence(given) else []
    if len(ends) != 2 or not all(is_node(end) for end in ends):
        advice = ". Probabilities go to reliability()" * (len(ends) == 3)
        error = ValueError if ends else TypeError
        raise error(f"{what} must be a pair of nodes; got {shown(given)}{advice}. {otherwise}.")
    return ends[0], ends[1]


def is_node(value: object) -> bool:
    """Tell whether ``value`` can be a node. A missing value is not equal to itself."""
    return isinstance(value, Hashable) and str(value == value) == "True"


def _listed_nodes(name: str, given: Held, nodes: Mapping[Hashable, None]) -> list[Hashable]:
    """Return some of the nodes. Refuse a flag for each node, since True would pass for node 1."""
    listed = unwrapped(given).ravel().tolist() if hasattr(given, "columns") else list(given)
    entries = list(given.values()) if isinstance(given, Mapping) else listed
    if entries and all(str(x) in ("True", "False", "0", "1", "0.0", "1.0") for x in entries):
        if isinstance(given, Mapping):
            flags = not all(entries)
        else:
            flags = len(entries) == len(nodes) > 2 or str(entries[0]) in ("True", "False")
        if flags:
            raise ValueError(
                f"{name} must list nodes, and not have a flag for each; got {shown(given)}"
            )
    for node in listed:
        if not isinstance(node, Hashable) or node not in nodes:
            advice = ". If the nodes are its labels, pass its .index" * is_labelled(given)
            raise ValueError(
                f"{name} must be among the nodes {shown(list(nodes))}; got {node!r}{advice}"
            )
    return listed


def read_terminals(
    given: object, nodes: Mapping[Hashable, None], directed: bool
) -> tuple[Hashable, ...]:
    """Return two or more of the nodes, with the source first. None stands for them all."""
    if given is None:
        given = list(nodes)
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise TypeError(f"terminals must be a list of nodes, or None for all; got {shown(given)}")
    unordered = isinstance(given, Set) and not isinstance(given, Mapping)
    if directed and isinstance(given, set | frozenset):
        raise TypeError("terminals must be a list with the source first; got a set")
    listed = _listed_nodes("terminals", given, nodes)
    chosen = dict.fromkeys(listed)
    if len(chosen) < 2:
        raise ValueError(f"terminals must hold at least two different nodes; got {shown(listed)}")
    if unordered and not directed:
        return tuple(node for node in nodes if node in chosen)
    return tuple(chosen)


def read_failing_nodes(given: object, graph: Edges) -> tuple[Hashable, ...]:
    """Return the nodes that can fail: all, none, or those that are given."""
    if str(given) in ("True", "False") and not isinstance(given, str):  # numpy has its own two
        given = list(graph.nodes) if given else []
    elif isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise TypeError(f"failing_nodes must be True, False or a list of nodes; got {shown(given)}")
    chosen = dict.fromkeys(_listed_nodes("failing_nodes", given, graph.nodes))
    if both := [node for node in chosen if node in graph.links]:
        raise ValueError(
            f"{both[0]!r} names both a link and a node that can fail, and each part needs a name "
            "of its own. Pass edges as a dictionary whose keys are not nodes."
        )
    if isinstance(given, set | frozenset):
        return tuple(node for node in graph.nodes if node in chosen)
    return tuple(chosen)
