"""Operators for capacities, such as megawatts or litres a second. A failure carries 0.

The second half of the file is the sweep behind ``network``, which chapter 12 describes.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from relkit.core.checks import boolean, refuse_overflow, shown, warn
from relkit.core.limits import Limit
from relkit.core.numbers import is_sequence
from relkit.logic.diagram import NodeStore
from relkit.logic.doubts import warn_of_lookalikes
from relkit.logic.edges import is_node, networkx_direction, warn_if_both_ways
from relkit.logic.sweep import Link, frontier_changes, narrow_order, sweep
from relkit.multistate.composition import Level, Terms, collect, tidy
from relkit.multistate.fast import composed
from relkit.multistate.mdd import BRANCH_LIMIT, distribution
from relkit.multistate.ugf import UGF, P, any_uncovered, from_terms, operands

__all__ = ["network", "parallel", "series", "share"]

#: Even a single row of this many links takes about a second to sweep.
_LINK_LIMIT = Limit(10_000, "links or more", "Merge links with series and parallel first.")


def series(*us: UGF[P]) -> UGF[P]:
    """Return the capacity of independent stages in a row: the least of theirs.

    >>> series(UGF({0: 0.5, 80: 0.5}), UGF({50: 1.0}))
    UGF({0: 0.5, 50: 0.5})
    """
    capacities = [u._failing_at(0) for u in operands(us, "capacity")]
    return from_terms(composed(min, capacities), of=us)


def parallel(*us: UGF[P]) -> UGF[P]:
    """Return the capacity of independent units side by side: the sum of theirs.

    >>> pump = UGF({0: 0.1, 50: 0.9})
    >>> parallel(pump, pump)
    UGF({0: 0.01, 50: 0.18, 100: 0.81})
    """
    capacities = [u._failing_at(0) for u in operands(us, "capacity")]
    return from_terms(composed(operator.add, capacities), of=us)


def share(*us: UGF[P]) -> UGF[P]:
    """Return the capacity of a work-sharing group: the sum of its members', if none is uncovered.

    One uncovered failure stops the group, and stays uncovered in the result, so
    ``share(share(a, b), c)`` is ``share(a, b, c)``. Every other operator makes it a capacity of 0.

    >>> pump = UGF({0: 0.09, 50: 0.9}, uncovered=0.01)
    >>> share(pump, pump)
    UGF({0: 0.0081, 50: 0.162, 100: 0.81}, uncovered=0.0199)
    """
    covered = [u._terms for u in operands(us, "capacity")]
    return from_terms(composed(operator.add, covered), any_uncovered(us), failed=0, of=us)


@refuse_overflow("a capacity")
def network(
    links: Iterable[tuple[Hashable, Hashable, UGF[P]]],
    source: Hashable,
    sink: Hashable,
    directed: bool = False,
) -> UGF[P]:
    """Return the greatest flow from ``source`` to ``sink``, over independent ``links``.

    Each link is (node, node, the UGF of its capacity). It carries flow either way or, if the
    network is ``directed``, from its first node to its second. Nodes never fail. The work grows
    with the network's width and its number of capacities, and only in step with its length.

    >>> pipe = UGF({0: 0.1, 1: 0.9})
    >>> network([(u, v, pipe) for u, v in ["sa", "sb", "ab", "at", "bt"]], "s", "t")
    UGF({0: 0.02152, 1: 0.32238, 2: 0.6561})
    """
    directed = boolean("directed", directed)
    listed = _links(links, directed)
    nodes = list(dict.fromkeys(node for link in listed for node in link[:2]))
    for name, node in [("source", source), ("sink", sink)]:
        if not isinstance(node, Hashable) or node not in nodes:
            raise ValueError(f"{name} must be among the nodes {shown(nodes)}; got {shown(node)}")
    if source == sink:
        raise ValueError(f"source and sink must be different nodes; got {shown(sink)} for both")
    number = {node: i for i, node in enumerate(nodes, 2)} | {source: SOURCE, sink: SINK}
    beside: dict[tuple[int, int], list[UGF]] = {}
    for u, v, capacity in listed:
        ends = number[u], number[v]
        if u != v:
            beside.setdefault(ends if directed else (min(ends), max(ends)), []).append(capacity)
    if not beside:
        return from_terms(composed(min, [listed[0][2]._failing_at(0), ((0,), (1,))]))
    capacities = [parallel(*us)._terms for us in beside.values()]
    return from_terms(greatest_flow(list(beside), capacities, directed), of=[x[2] for x in listed])


def _links(links: Any, directed: bool) -> list[tuple[Hashable, Hashable, UGF]]:
    if hasattr(links, "is_multigraph") or not is_sequence(links):
        raise TypeError(
            "links must be a list of (node, node, UGF), or for a networkx graph G, "
            f'G.edges(data="capacity"); got {shown(links)}'
        )
    if networkx_direction(links, directed) and not directed:
        warn(
            "links come from a directed graph, but are read as carrying flow either way. To say "
            "so, pass list(links). To keep their directions, pass directed=True."
        )
    rows = links.itertuples(index=False) if hasattr(links, "itertuples") else links
    enough_to_tell = islice(rows, int(_LINK_LIMIT.most) + 1)
    listed = [_link(f"links[{i}]", x) for i, x in enumerate(enough_to_tell)]
    _LINK_LIMIT.check(len(listed), "this network")
    warn_of_lookalikes("links", (node for link in listed for node in link[:2]))
    if not directed:
        warn_if_both_ways("links", [link[:2] for link in listed])
    return listed


def _link(name: str, given: Any) -> tuple[Hashable, Hashable, UGF]:
    entries = list(given) if is_sequence(given) else []
    if len(entries) != 3 or not isinstance(entries[2], UGF):
        raise TypeError(f"{name} must be (node, node, UGF); got {shown(given)}")
    u, v, capacity = entries
    if not (is_node(u) and is_node(v)):
        raise TypeError(f"the nodes of {name} must be names or numbers; got {shown((u, v))}")
    if (lowest := capacity._failing_at(0)[0][0]) < 0:
        raise ValueError(f"each capacity in {name} must be at least 0; got {lowest}")
    return u, v, capacity


# The greatest flow is the least cut: take the links in turn, remembering only the frontier.

SOURCE, SINK = 0, 1
_State: TypeAlias = tuple[int, ...]

#: Every placing at every link is listed before the sweep starts, which takes a few seconds.
_PLACING_LIMIT = Limit(
    1_000_000,
    "cuts or more",
    "It has too many routes side by side. Solve a part of it, or simulate.",
)
#: The time for one branch, and for each placing in it, where a branch of ``mdd.apply`` takes 1.
_BRANCH_COST, _PLACING_COST = 0.4, 1 / 32
#: Looking this many links ahead refuses most hopeless networks in a fraction of a second.
_FORESIGHT = 50
_JOB = "this flow network"


class _Step(NamedTuple):
    """One link. The nodes that enter the frontier with it take the highest bits."""

    #: The number of ways to place the nodes that enter.
    copies: int
    #: For each placing, whether it cuts the link.
    cuts: list[bool]
    #: For each placing of the nodes that stay, the placings of all that agree with it.
    merged: list[list[int]]


def greatest_flow(links: Sequence[Link], capacities: Sequence[Terms], directed: bool) -> Terms:
    """Return the terms of the flow from ``SOURCE`` to ``SINK``.

    A cut puts each node on the source's side or the sink's. The *frontier* is the other nodes that
    have links both behind them and ahead. A *placing* puts each of those on a side: it is an int,
    in which bit i is set if the i-th is on the sink's. The state of the ``sweep`` holds, for each
    placing, the least capacity that must be cut among the links so far.

    Take a link from the source to a, and then one from a to the sink. If the first carries 3, the
    state is (0, 3): it is cut only if a is on the sink's side. If the second carries 2, that
    becomes (2, 3), and a leaves the frontier, with the lesser of the two as the flow.

    >>> capacities = [((0, 3), (0.5, 0.5)), ((2,), (1.0,))]
    >>> greatest_flow([(SOURCE, 2), (2, SINK)], capacities, directed=False)
    ((0, 2), (0.5, 0.5))
    """
    order = narrow_order(links, [SOURCE, SINK], _placings, free={SOURCE, SINK})
    ordered = [links[i] for i in order]
    _PLACING_LIMIT.check(_placings(ordered), _JOB)
    plan = list(_steps(ordered, directed))
    sizes, unit, infinity = _whole_numbers([capacities[i][0] for i in order])
    ahead = _least_cuts_ahead(plan, [max(xs) for xs in sizes])
    kinds = {type(x) for levels, _ in capacities for x in levels if x != math.inf}
    store = NodeStore()

    def successors(i: int, least: _State) -> Iterator[_State]:
        copies, cuts, merged = plan[i]
        for size in sizes[i]:
            with_link = [
                x + size if cut else x for x, cut in zip(least * copies, cuts, strict=True)
            ]
            staying = [min([with_link[placing] for placing in group]) for group in merged]
            # The flow cannot pass this ceiling, so larger entries need not be told apart.
            ceiling = min(infinity, *[x + y for x, y in zip(staying, ahead[i + 1], strict=True)])
            yield tuple([x if x < ceiling else ceiling for x in staying])

    def leaf(least: _State) -> int:
        """Return the leaf for the flow, as the same kind of number as the capacities."""
        if least[0] >= infinity:
            return store.leaf(math.inf)
        flow = least[0] * unit
        if float in kinds:
            return store.leaf(tidy(float(flow)))
        return store.leaf(flow if Fraction in kinds else int(flow))

    start: _State = (0,)
    costs = [
        len(xs) * (_BRANCH_COST + _PLACING_COST * len(step.cuts))
        for xs, step in zip(sizes, plan, strict=True)
    ]
    instead = "Give the links fewer or rounder capacities, or simulate."
    check = partial(BRANCH_LIMIT.check, job=_JOB, instead=instead)
    root = sweep(store, start, successors, leaf, costs, check, _FORESIGHT)
    # Links that are left out still decide what kind of number the probabilities are.
    others = sorted(set(range(len(links))) - set(order))
    return collect(distribution(store, root, [capacities[i][1] for i in [*order, *others]]))


def _whole_numbers(levels: Sequence[Sequence[Level]]) -> tuple[list[list[int]], Fraction, int]:
    """Return the levels in one small unit, that unit, and the number that stands for infinity."""
    finite = {x for xs in levels for x in xs if x != math.inf}
    exact = {x: Fraction(repr(x) if isinstance(x, float) else x) for x in finite}
    scale = math.lcm(*(x.denominator for x in exact.values()))
    infinity = 1 + len(levels) * int(max(exact.values(), default=0) * scale)
    sizes = [[int(exact[x] * scale) if x in exact else infinity for x in xs] for xs in levels]
    return sizes, Fraction(1, scale), infinity


def _frontiers(links: Sequence[Link]) -> Iterator[tuple[list[int], list[int]]]:
    """Yield the frontier while each link is taken, and after it."""
    after: list[int] = []
    for entering, leaving in frontier_changes(links):
        during = after + [node for node in entering if node not in (SOURCE, SINK)]
        after = [node for node in during if node not in leaving]
        yield during, after


def _placings(links: Sequence[Link]) -> int:
    """Count the placings at all the links, but stop once there are too many."""
    total = 0
    for during, _ in _frontiers(links):
        total += 2 ** len(during)
        if total > _PLACING_LIMIT.most:
            break
    return total


def _steps(links: Sequence[Link], directed: bool) -> Iterator[_Step]:
    before = 0
    for (u, v), (during, after) in zip(links, _frontiers(links), strict=True):
        cuts: list[bool] = []
        merged: list[list[int]] = [[] for _ in range(2 ** len(after))]
        for placing in range(2 ** len(during)):
            side = {node: (placing >> i) & 1 for i, node in enumerate(during)}
            side |= {SOURCE: 0, SINK: 1}
            cuts.append(side[u] < side[v] if directed else side[u] != side[v])
            merged[sum(side[node] << i for i, node in enumerate(after))].append(placing)
        yield _Step(2 ** (len(during) - before), cuts, merged)
        before = len(after)


def _least_cuts_ahead(plan: Sequence[_Step], best: Sequence[int]) -> list[list[int]]:
    """For each link and placing, find the least cut from there on, with all links at their best."""
    ahead = [[0]]
    for (copies, cuts, merged), size in zip(reversed(plan), reversed(best), strict=True):
        rest = {placing: x for x, group in zip(ahead[-1], merged, strict=True) for placing in group}
        with_link = [rest[placing] + size * cut for placing, cut in enumerate(cuts)]
        before = len(cuts) // copies
        ahead.append([min(with_link[placing::before]) for placing in range(before)])
    return ahead[::-1]
