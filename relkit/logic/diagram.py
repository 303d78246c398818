"""Binary decision diagrams: pivot on one part after another, and keep equal subproblems once.

A *node* asks about the part at its ``level``, and goes on to ``low`` if that part has failed and to
``high`` if it works. ``Builder`` makes the nodes, and ``Diagram`` reads probabilities from them.

These are the reduced, ordered diagrams of Bryant (1986), "Graph-based algorithms for Boolean
function manipulation", IEEE Transactions on Computers 35, 677-691.
"""

from __future__ import annotations

import sys
import threading
from array import array
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

from relkit.core.limits import Limit
from relkit.core.numbers import Number, Tails

#: A level, and then the node that follows each state of its part. A *leaf* asks nothing: its level
#: is ``BOTTOM``, and then comes its result.
Node: TypeAlias = tuple[Any, ...]

FAILS, WORKS = 0, 1  # the two leaves of a binary diagram
BOTTOM = 2**31 - 1  # below every part: the largest level that a C int can hold
BINARY_LEAVES = (BOTTOM, FAILS, FAILS), (BOTTOM, WORKS, WORKS)

#: Plain Python takes these steps in a few seconds, and holds them in a few hundred megabytes.
STEP_LIMIT = Limit(
    2_000_000,
    "steps or more",
    "Solve independent subsystems separately, or use KOutOfN, Consecutive or Grid if one fits.",
)


class NodeStore:
    """The *unique table* of any decision diagram: it numbers the nodes, and holds none twice.

    So equal subproblems get the same number, and a node's number is above those of its children.
    """

    def __init__(self, leaves: Iterable[Node] = ()) -> None:
        self.nodes = list(leaves)
        self._numbers = {node: i for i, node in enumerate(self.nodes)}

    def number(self, node: Node) -> int:
        """Return the number of a node, storing the node if it is new.

        It is stored before its number is published, and the first number to be published stands.
        So another thread, or an interruption, can at worst leave a copy that nothing leads to.
        """
        if (known := self._numbers.get(node)) is not None:
            return known
        end = len(self.nodes)
        self.nodes.append(node)
        return self._numbers.setdefault(node, self.nodes.index(node, end))

    def node(self, level: int, children: Sequence[int]) -> int:
        """Return the node with these children. If they are all one, there is no need to ask."""
        return children[0] if len(set(children)) == 1 else self.number((level, *children))

    def leaf(self, result: Hashable) -> int:
        """Return the leaf with this result."""
        return self.number((BOTTOM, result))

    def under(self, root: int) -> list[int]:
        """List ``root`` and all that it leads to, each before its children."""

        def children(node: int) -> Node:
            return self.nodes[node][1:] if self.nodes[node][0] < BOTTOM else ()

        return sorted(depth_first(root, children), reverse=True)


class Builder(NodeStore):
    """Builds binary diagrams from their parts, by the if-then-else operation ``choose``.

    >>> b = Builder()
    >>> first, second = b.part(0), b.part(1)
    >>> either = b.choose(first, WORKS, second)
    >>> b.choose(either, first, FAILS) == first
    True
    >>> b.finish(either, order=[0, 1]).tails(p=[0.5, 0.5], q=[0.5, 0.5])
    (0.75, 0.25)
    """

    def __init__(self, limit: float = STEP_LIMIT.most) -> None:
        super().__init__(BINARY_LEAVES)
        self._chosen: dict[tuple[int, int, int], int] = {}
        self._limit = limit

    def part(self, level: int) -> int:
        """Return the node that works when the part at ``level`` does."""
        return self.number((level, FAILS, WORKS))

    def choose(self, test: int, yes: int, no: int) -> int:
        """Return the node for "if ``test`` works then ``yes``, else ``no``"."""
        if test == WORKS or yes == no:
            return yes
        if test == FAILS:
            return no
        if yes == WORKS and no == FAILS:
            return test
        case = test, yes, no
        if (known := self._chosen.get(case)) is not None:
            return known
        if len(self._chosen) >= self._limit:
            raise TooLarge(Limit(self._limit, "steps", STEP_LIMIT.instead))
        # Pivot on the top part. A node that does not ask about it is the same on both branches.
        test_level, test_low, test_high = self.nodes[test]
        yes_level, yes_low, yes_high = self.nodes[yes]
        no_level, no_low, no_high = self.nodes[no]
        top = min(test_level, yes_level, no_level)
        if test_level > top:
            test_low = test_high = test
        if yes_level > top:
            yes_low = yes_high = yes
        if no_level > top:
            no_low = no_high = no
        low = self.choose(test_low, yes_low, no_low)
        high = self.choose(test_high, yes_high, no_high)
        chosen = self._chosen[case] = low if low == high else self.number((top, low, high))
        return chosen

    def finish(self, root: int, order: Sequence[int]) -> Diagram:
        """Return the nodes that ``root`` leads to; ``order`` has the part at each level."""
        questions = [node for node in reversed(self.under(root)) if node > WORKS]
        kept = [FAILS, WORKS, *sorted(questions, key=lambda node: -self.nodes[node][0])]
        number = {node: i for i, node in enumerate(kept)}
        levels = array("i", [self.nodes[node][0] for node in kept])
        lows = array("i", [number[self.nodes[node][1]] for node in kept])
        highs = array("i", [number[self.nodes[node][2]] for node in kept])
        return Diagram(tuple(order), levels, lows, highs, number[root])


@dataclass(frozen=True, repr=False)
class Diagram:
    """A finished diagram. Its nodes are sorted by level, from the bottom up."""

    order: tuple[int, ...]
    levels: array[int]
    lows: array[int]
    highs: array[int]
    root: int
    #: What the parts are called, for a drawing.
    names: Sequence[Hashable] = ()

    @property
    def size(self) -> int:
        """The number of nodes that ask a question."""
        return len(self.levels) - 2

    def questions(self) -> Iterator[tuple[int, int, int]]:
        """Yield (part, low, high) for nodes 2, 3 and so on. Node 0 is "fails" and 1 "works"."""
        parts = map(self.order.__getitem__, self.levels[2:])
        return zip(parts, self.lows[2:], self.highs[2:], strict=True)

    def probabilities(self, goal: int, p: Sequence[Number], q: Sequence[Number]) -> list[Number]:
        """Return, for each node, the probability of going on from it to the leaf ``goal``."""
        onward: list[Number] = [int(goal == FAILS), int(goal == WORKS)]
        for part, low, high in self.questions():
            onward.append(p[part] * onward[high] + q[part] * onward[low])
        return onward

    def tails(self, p: Sequence[Number], q: Sequence[Number]) -> Tails:
        """Return the reliability and the unreliability."""
        reliability = self.probabilities(WORKS, p, q)[self.root]
        return reliability, self.probabilities(FAILS, p, q)[self.root]

    def branches(
        self, goal: int, p: Sequence[Number], q: Sequence[Number]
    ) -> tuple[dict[int, Number], dict[int, Number]]:
        """For each part, return Pr(it is asked about, and ``goal`` follows) if it fails, and works.

        The difference between the two is the part's Birnbaum importance.
        """
        onward = self.probabilities(goal, p, q)
        reach: list[Number] = [0] * len(self.levels)
        reach[self.root] = 1
        if_failed: dict[int, Number] = dict.fromkeys(self.order, 0)
        if_working = dict(if_failed)
        for node in range(self.root, WORKS, -1):
            part, low, high = self.order[self.levels[node]], self.lows[node], self.highs[node]
            reach[low] = reach[low] + reach[node] * q[part]
            reach[high] = reach[high] + reach[node] * p[part]
            if_failed[part] = if_failed[part] + reach[node] * onward[low]
            if_working[part] = if_working[part] + reach[node] * onward[high]
        return if_failed, if_working

    def __repr__(self) -> str:
        return f"<Decision diagram of {self.size:,} nodes>"

    def _repr_html_(self) -> str | None:
        from relkit.draw.graphs import NODES_SHOWN, decision_diagram

        return decision_diagram(self)._repr_html_() if self.size <= NODES_SHOWN else None


class TooLarge(ValueError):
    """A diagram has outgrown its ``limit``. Its caller may try another way."""

    def __init__(self, limit: Limit) -> None:
        super().__init__(limit)
        self.limit = limit

    def __str__(self) -> str:
        most, unit, instead = self.limit
        return (
            f"this system's decision diagram needs too many {unit}; the limit is {most:,.0f}. "
            f"{instead}"
        )


def depth_first(
    start: int, inputs: Callable[[int], Iterable[int]], inner: Container[int] | None = None
) -> Iterator[int]:
    """Yield ``start`` and all below it once, each after its inputs.

    If ``inner`` is given, the search goes only into those nodes below ``start``. It is a loop,
    since a tree can be deeper than Python's recursion.
    """
    seen, path = {start}, [(start, iter(inputs(start)))]
    while path:
        for x in path[-1][1]:
            if x not in seen:
                seen.add(x)
                if inner is None or x in inner:
                    path.append((x, iter(inputs(x))))
                    break
                yield x
        else:
            yield path.pop()[0]


_FRAMES_PER_LEVEL = 3  # at most three recursions over the levels run inside one another
# Python has one recursion limit for all its threads. These are what it was before the deep
# recursions that are under way, and then what each of them needs.
_depths: list[int] = []
_depths_lock = threading.Lock()


@contextmanager
def recursion_for(levels: int) -> Iterator[None]:
    """Let a recursion go down through this many levels, however many that is."""
    with _depths_lock:
        if len(_depths) < 2:
            _depths[:] = [sys.getrecursionlimit()]
        needed = _depths[0] + _FRAMES_PER_LEVEL * levels
        _depths.append(needed)
        sys.setrecursionlimit(max(_depths))
    try:
        yield
    finally:
        with _depths_lock:
            _depths.remove(needed)
            sys.setrecursionlimit(max(_depths))
