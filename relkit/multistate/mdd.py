"""Multivalued decision diagrams: a level as a function of named parts, which may be shared.

They are the diagrams of ``relkit.logic.diagram``, with a branch for every state of a part and a
leaf for every result.

>>> from relkit import UGF
>>> (pump,) = parts({"pump": UGF({0: 0.1, 50: 0.9})})
>>> apply(lambda a, b: a + b, pump, pump).ugf()
UGF({0: 0.1, 100: 0.9})
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from relkit.core.checks import shown
from relkit.core.limits import Limit
from relkit.logic.diagram import BOTTOM, NodeStore
from relkit.multistate.composition import (
    Level,
    Probability,
    check_curves,
    collect,
    in_ring,
    possible,
    returned,
)
from relkit.multistate.ugf import UGF, failed_level, from_terms

__all__ = ["MDD", "apply", "parts"]

UNCOVERED = "*"
#: One node from each of several diagrams.
_Case: TypeAlias = tuple[int, ...]

#: Plain Python follows this many branches in about a second.
BRANCH_LIMIT = Limit(
    300_000,
    "steps or so",
    "Put parts that act together next to each other, or compose those that are unshared.",
)
#: Each node holds a polynomial, which costs some hundreds of times as much as a float.
_SYMBOLIC_LIMIT = Limit(10_000, "nodes", "Pass floats.")


@dataclass(frozen=True, eq=False)
class _Parts:
    """The parts in the order of asking, with the probability of each state, and their nodes."""

    names: list[Hashable]
    states: list[dict[Level, Probability]]
    store: NodeStore
    ugfs: list[UGF]


@dataclass(frozen=True, repr=False)
class MDD:
    """A reduced diagram, made by ``parts`` or ``apply``. A small one draws itself in a notebook.

    Two diagrams from the same parts are equal exactly when they are the same function.
    """

    _parts: _Parts
    _root: int

    @property
    def size(self) -> int:
        """The number of nodes that ask a question."""
        store = self._parts.store
        return sum(store.nodes[node][0] < BOTTOM for node in store.under(self._root))

    def ugf(self) -> UGF:
        """Return the distribution of the result. A result of ``"*"`` is its ``uncovered``."""
        probabilities = [list(states.values()) for states in self._parts.states]
        results = distribution(self._parts.store, self._root, probabilities)
        uncovered = results.pop(UNCOVERED, 0)
        return from_terms(collect(results), uncovered, failed_level(results), of=self._parts.ugfs)

    def __repr__(self) -> str:
        return f"<Multivalued decision diagram of {self.size:,} nodes>"

    def _repr_html_(self) -> str | None:
        from relkit.draw.graphs import BRANCHES_SHOWN, multivalued_diagram

        widest = max(map(len, self._parts.states))
        small = self.size * widest <= BRANCHES_SHOWN
        return multivalued_diagram(self)._repr_html_() if small else None


def parts(ugfs: Mapping[Any, UGF]) -> list[MDD]:
    """Return a diagram for the level of each of some independent parts, given as {name: UGF}.

    Every diagram made from them asks about the parts in this order. An uncovered failure is a
    state of its own, ``"*"``; pass ``UGF(u.items())`` to make it an ordinary one.
    """
    if not isinstance(ugfs, Mapping) or not ugfs:
        raise TypeError(f"ugfs must map one or more names to UGFs; got {shown(ugfs)}")
    for name, u in ugfs.items():
        if not isinstance(u, UGF):
            raise TypeError(f"ugfs[{name!r}] must be a UGF; got {shown(u)}")
    states = [dict(zip(*u._terms, strict=True)) for u in ugfs.values()]
    for each, u in zip(states, ugfs.values(), strict=True):
        if possible(u.uncovered):
            each[UNCOVERED] = u.uncovered
    store = NodeStore()
    family = _Parts(list(ugfs), states, store, list(ugfs.values()))
    return [MDD(family, store.node(i, list(map(store.leaf, xs)))) for i, xs in enumerate(states)]


def apply(f: Callable[..., Level], *diagrams: MDD) -> MDD:
    """Return the diagram of ``f`` of the results of some diagrams, which may share parts.

    ``f`` returns a level, or ``"*"``. True and False count as 1 and 0. The job is refused when it
    passes 300,000 branches; two diagrams at a time usually need the fewest.
    """
    if not callable(f):
        raise TypeError(f"f must be a function of the levels, such as min; got {shown(f)}")
    if not diagrams or not all(isinstance(d, MDD) for d in diagrams):
        raise TypeError(f"diagrams must come from mdd.parts or mdd.apply; got {shown(diagrams)}")
    family = diagrams[0]._parts
    if any(d._parts is not family for d in diagrams):
        raise ValueError("diagrams must all come from one call of mdd.parts; got several")

    def checked(*levels: Level) -> Hashable:
        try:
            result = f(*levels)
        except TypeError as error:
            if UNCOVERED not in levels:
                raise
            raise TypeError(
                f"f must handle '*', an uncovered failure; it failed on {shown(levels)}. Turn "
                f"'*' into {math.inf} for a time, or into 0 for a capacity."
            ) from error
        return result if isinstance(result, str) and result == UNCOVERED else returned(result)

    roots = [d._root for d in diagrams]
    return MDD(family, _pivot(family.store, checked, roots))


def _pivot(store: NodeStore, f: Callable[..., Hashable], roots: Sequence[int]) -> int:
    """Return the node for ``f`` of the results of ``roots``, by pivoting on the top part.

    This is Bryant's *apply*. A case waits on a stack until its branches are solved, since a
    diagram may be deeper than Python lets a function recurse.
    """
    job = "this decision diagram"
    BRANCH_LIMIT.check(_fewest_cases(store, roots), job)
    solved: dict[_Case, int] = {}
    pivots: dict[_Case, tuple[int, list[_Case]]] = {}
    waiting, steps = [tuple(roots)], 0
    while waiting:
        case = waiting.pop()
        if case in solved:
            continue
        if case in pivots:  # back again, with its branches solved
            top, branches = pivots.pop(case)
            solved[case] = store.node(top, [solved[branch] for branch in branches])
            continue
        nodes = [store.nodes[node] for node in case]
        top, *children = min(nodes, key=lambda node: node[0])
        if top == BOTTOM:
            solved[case] = store.leaf(f(*[result for _, result in nodes]))
            continue
        steps += len(children)
        BRANCH_LIMIT.check(steps, job)
        # A diagram that does not ask about the top part is the same on every branch.
        each = [
            node[1:] if node[0] == top else [number] * len(children)
            for number, node in zip(case, nodes, strict=True)
        ]
        branches = list(zip(*each, strict=True))
        pivots[case] = top, branches
        waiting += [case, *reversed(branches)]
    return solved[tuple(roots)]


def _fewest_cases(store: NodeStore, roots: Sequence[int]) -> int:
    """Count cases that cannot be avoided: roots that share no part meet in every combination."""
    asked, count = {BOTTOM}, 1
    for root in roots:
        levels = [store.nodes[node][0] for node in store.under(root)]
        if asked.intersection(levels) == {BOTTOM}:
            asked.update(levels)
            count *= levels.count(BOTTOM)
    return count


def reach(
    store: NodeStore, root: int, probabilities: Sequence[Sequence[Probability]]
) -> dict[int, Probability]:
    """Return the probability of getting to each node, from that of each state of each part."""
    arriving: dict[int, Probability] = dict.fromkeys(store.under(root), 0)
    arriving[root] = 1
    for node, here in arriving.items():
        level, *children = store.nodes[node]
        if level < BOTTOM:
            for child, p in zip(children, probabilities[level], strict=True):
                arriving[child] = arriving[child] + here * p
    return arriving


def distribution(
    store: NodeStore, root: int, probabilities: Sequence[Sequence[Probability]]
) -> dict[Level, Probability]:
    """Return the probability of each result, as the same kind of number as those given."""
    elements, finish, kind = in_ring(probabilities)
    if kind == "symbolic":
        _SYMBOLIC_LIMIT.check(len(store.under(root)), "the symbolic answer")
    if kind == "array":
        nodes, widest = len(store.under(root)), max(map(len, elements))
        check_curves(elements[0][0], nodes * widest, nodes, "this diagram")
    return {
        store.nodes[node][1]: finish(p)
        for node, p in reach(store, root, elements).items()
        if store.nodes[node][0] == BOTTOM
    }
