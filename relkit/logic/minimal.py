"""Minimal cuts and paths, by Rauzy's algorithm for the *minimal solutions* of a diagram.

See Rauzy (1993), "New algorithms for fault trees analysis", Reliability Engineering and System
Safety 40, 203-211. A *solution* is a set of parts that is enough to lead to the goal: a cut if the
goal is FAILS, and a path if it is WORKS. At a node that asks about x, the minimal solutions are

1. those of the branch that leaves x out; and
2. x added to each of those of the branch that takes x, unless it is a solution without x too.

In a coherent system, a set that is dropped in step 2 is itself among those of step 1. So that step
is a plain difference of two families.

For a in series with b and c in parallel, the cuts without a are {b, c}. With a failed, the empty
set is enough, and it is not enough without a. So that gives {a}:

>>> from relkit.logic.diagram import Builder
>>> builder = Builder()
>>> a, b, c = map(builder.part, range(3))
>>> root = builder.choose(a, builder.choose(b, WORKS, c), FAILS)
>>> list(MinimalSets(builder.finish(root, order=[0, 1, 2]), goal=FAILS))
[(0,), (1, 2)]

A *family* of sets is held as a zero-suppressed diagram: a node's children are the sets without its
part and the sets with it, and a part that is in none of the sets has no node.

``Cuts`` counts and ranks the minimal cuts.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence

from relkit.core.limits import Limit
from relkit.core.progress import progress
from relkit.logic.diagram import (
    BINARY_LEAVES,
    BOTTOM,
    FAILS,
    STEP_LIMIT,
    WORKS,
    Diagram,
    NodeStore,
    TooLarge,
    recursion_for,
)

NO_SETS, EMPTY_SET = 0, 1  # the leaves: a family with no sets, and one with just the empty set
#: In a diagram with more nodes, sets are found one size at a time, so that the shortest come soon.
_ALL_AT_ONCE = 20_000
#: Every node is visited in plain Python before the first set is found, which takes seconds.
_NODE_LIMIT = Limit(10_000_000, "nodes", STEP_LIMIT.instead)
#: A step here has two nodes, and takes about half as long as one of ``Builder``'s, with three.
_PAIR_STEPS = Limit(2 * STEP_LIMIT.most, "steps to find its minimal sets", STEP_LIMIT.instead)
_COHERENCE_STEPS = _PAIR_STEPS._replace(unit="steps to tell whether it is coherent")

#: Family ``_FIRST_PART + i`` has one set, which is part i alone. The two leaves come before those.
_FIRST_PART = 2
_IMPOSSIBLE = -1  # the best probability in a family with no sets, which loses even to 0


class MinimalSets:
    """The minimal sets of parts that lead a coherent system's diagram to ``goal``."""

    def __init__(self, diagram: Diagram, goal: int) -> None:
        _NODE_LIMIT.check(diagram.size, "listing this system's minimal sets")
        self.diagram, self.goal = diagram, goal
        # Each node's child when its part is taken into the set, and when it is left out.
        children = diagram.lows, diagram.highs
        self.taken, self.left = children[goal], children[1 - goal]
        self.families = NodeStore(BINARY_LEAVES)
        self.sizes = [0, 1]  # for each family, bit k is set if it has a set of k parts
        self._solved: dict[tuple[int, int | None], int] = {}
        self._differences: dict[tuple[int, int], int] = {}
        # The fewest and the most parts that are taken on the way from each node to the goal.
        self.fewest, self.most = [BOTTOM, BOTTOM], [-BOTTOM, -BOTTOM]
        self.fewest[goal] = self.most[goal] = 0
        for taken, left in zip(self.taken[2:], self.left[2:], strict=True):
            self.fewest.append(min(self.fewest[taken] + 1, self.fewest[left]))
            self.most.append(max(self.most[taken] + 1, self.most[left]))

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        """Yield the sets, shortest first."""
        root, order = self.diagram.root, self.diagram.order
        for size in range(self.fewest[root], self.most[root] + 1):
            with recursion_for(len(order)), progress(f"Finding the minimal sets of {size} parts"):
                whole = self._solutions(root, size if self.diagram.size > _ALL_AT_ONCE else None)
            waiting: list[tuple[int, tuple[int, ...]]] = [(whole, ())]
            while waiting:
                family, chosen = waiting.pop()
                missing = size - len(chosen)
                if not self.sizes[family] & (1 << missing):
                    continue
                if missing == 0:
                    yield tuple(sorted(chosen))
                else:
                    level, without, within = self.families.nodes[family]
                    waiting += (without, chosen), (within, (*chosen, order[level]))

    def whole_family(self) -> int:
        """Return the family of all the sets."""
        with recursion_for(len(self.diagram.order)):
            return self._solutions(self.diagram.root, None)

    def _solutions(self, node: int, size: int | None) -> int:
        """Return the family of a node's minimal solutions: all of them, or those of one size."""
        if size is not None and not self.fewest[node] <= size <= self.most[node]:
            return NO_SETS
        if node <= WORKS:
            return EMPTY_SET if node == self.goal else NO_SETS
        if (node, size) not in self._solved:
            one_fewer = None if size is None else size - 1
            candidates = self._solutions(self.taken[node], one_fewer)
            without = self._solutions(self.left[node], size)
            within = self._difference(candidates, self._solutions(self.left[node], one_fewer))
            self._solved[node, size] = self._family(self.diagram.levels[node], without, within)
        return self._solved[node, size]

    def _difference(self, family: int, other: int) -> int:
        """Return the sets of ``family`` that are not in ``other``."""
        if family in (NO_SETS, other):
            return NO_SETS
        nodes = self.families.nodes
        level, without, within = nodes[family]
        while nodes[other][0] < level:  # none of the family's sets has this part
            other = nodes[other][1]
        if family == other:
            return NO_SETS
        if not self.sizes[family] & self.sizes[other]:  # sets of different sizes differ
            return family
        if (known := self._differences.get((family, other))) is not None:
            return known
        other_level, other_without, other_within = nodes[other]
        if other_level == level:
            without = self._difference(without, other_without)
            within = self._difference(within, other_within)
        else:
            without = self._difference(without, other)
        result = self._differences[family, other] = self._family(level, without, within)
        return result

    def _family(self, level: int, without: int, within: int) -> int:
        """Return the sets of ``without``, and those of ``within`` with this level's part added."""
        if len(self._solved) + len(self._differences) > _PAIR_STEPS.most:
            raise TooLarge(_PAIR_STEPS)
        if within == NO_SETS:
            return without
        family = self.families.number((level, without, within))
        if family == len(self.sizes):
            self.sizes.append(self.sizes[without] | (self.sizes[within] << 1))
        return family


def incoherent_part(diagram: Diagram) -> int | None:
    """Return a part whose failure can bring the system back to work, if there is one.

    Follow each node's two children down together, with the other parts in the same states, and
    look for a way on which the worse child works and the better one fails.
    """
    levels, lows, highs = diagram.levels, diagram.lows, diagram.highs
    seen: set[tuple[int, int]] = set()
    for node in range(WORKS + 1, len(levels)):
        waiting = [(lows[node], highs[node])]
        while waiting:
            worse, better = pair = waiting.pop()
            if worse in (FAILS, better) or better == WORKS or pair in seen:
                continue
            if worse == WORKS or better == FAILS:
                return diagram.order[levels[node]]
            if len(seen) > _COHERENCE_STEPS.most:
                raise TooLarge(_COHERENCE_STEPS)
            seen.add(pair)
            top = min(levels[worse], levels[better])
            children = ((lows[x], highs[x]) if levels[x] == top else (x, x) for x in pair)
            waiting += zip(*children, strict=True)
    return None


class Cuts:
    """The minimal cuts of a system of ``n`` parts, whose ``modules`` are all coherent.

    They are counted, and the likeliest are found, without listing them. Billions of cuts may share
    a few hundred nodes of a family, and both questions take one pass up those nodes. The modules
    are never multiplied out: where a module is a member of a cut, any one of its own cuts may
    stand in its place.

    In series(0, parallel(series(1, 2), 3)), the cuts are {0}, {1, 3} and {2, 3}:

    >>> from relkit.logic.circuit import Gate
    >>> from relkit.logic.modules import solve
    >>> cuts = Cuts(solve(4, [Gate(2, (1, 2)), Gate(1, (4, 3)), Gate(2, (0, 5))]), n=4)
    >>> cuts.orders()
    {1: 1, 2: 2}
    >>> cuts.likeliest(2, q=[0.01, 0.1, 0.3, 0.2])
    [(2, 3), (1, 3)]
    """

    def __init__(self, modules: Sequence[Diagram], n: int) -> None:
        #: By their numbers, each after the three that it is made of: (member, without, within).
        #: It has the sets of ``without``, and each set of ``member`` joined to each of ``within``.
        self.families: dict[int, tuple[int, int, int]] = {}
        family_of = [_FIRST_PART + part for part in range(n)]  # and then that of each module
        for module in modules:
            sets = MinimalSets(module, FAILS)
            root = sets.whole_family()
            number = {NO_SETS: NO_SETS, EMPTY_SET: EMPTY_SET}
            for node in reversed(sets.families.under(root)):
                if node not in number:
                    level, without, within = sets.families.nodes[node]
                    member = family_of[module.order[level]]
                    if NO_SETS in (member, number[within]):  # some module can never fail
                        number[node] = number[without]
                        continue
                    number[node] = _FIRST_PART + n + len(self.families)
                    self.families[number[node]] = member, number[without], number[within]
            family_of.append(number[root])
        self.n, self.root = n, family_of[-1]

    def orders(self) -> dict[int, int]:
        """Count the cuts of each size. When two sets are joined, their sizes add."""
        counts: list[dict[int, int]] = [{}, {0: 1}, *[{1: 1}] * self.n]
        for member, without, within in self.families.values():
            total = counts[without].copy()
            for size, ways in counts[member].items():
                for other_size, other_ways in counts[within].items():
                    joined = size + other_size
                    total[joined] = total.get(joined, 0) + ways * other_ways
            counts.append(total)
        return dict(sorted(counts[self.root].items()))

    def likeliest(self, count: int, q: Sequence[float]) -> list[tuple[int, ...]]:
        """Return the ``count`` likeliest cuts, by a best-first search.

        One pass up finds the probability of each family's likeliest set. The likeliest cut then
        comes from taking the better branch all the way down. Each branch that was passed over waits
        in a heap, under the best that it can offer, and the best of them gives the next cut.
        """
        best: list[float] = [_IMPOSSIBLE, 1, *q]
        for member, without, within in self.families.values():
            best.append(max(best[without], best[member] * best[within]))

        def offer(families: list[int]) -> tuple[float, list[int]]:
            """An entry for the heap, which stands for every join of one set from each family."""
            return -math.prod(best[family] for family in families), families

        found: list[tuple[int, ...]] = []
        heap = [] if self.root == NO_SETS else [offer([self.root])]
        while heap and len(found) < count:
            _, pending = heapq.heappop(heap)
            parts: list[int] = []
            while pending:
                family = pending.pop()
                if family in self.families:
                    member, without, within = self.families[family]
                    better, worse = [within, member], [without]
                    if best[without] > best[member] * best[within]:
                        better, worse = worse, better
                    if without != NO_SETS:
                        heapq.heappush(heap, offer([*parts, *pending, *worse]))
                    pending += better
                elif family != EMPTY_SET:
                    parts.append(family)
            found.append(tuple(sorted(family - _FIRST_PART for family in parts)))
        return found
