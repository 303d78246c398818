"""Minimal paths from minimal cuts: the minimal *transversals*, or hitting sets, of the cuts.

A path must keep one component of every cut working. It is minimal when each of its members has a
*critical* cut, which no other member hits.

The search is the algorithm MMCS of K. Murakami and T. Uno, "Efficient algorithms for dualizing
large-scale hypergraphs", Discrete Applied Mathematics 170 (2014), 83-94. It takes the first cut
that is not yet hit, and tries each of its components in turn. A branch ends as soon as a member
loses its last critical cut, since adding more members cannot give one back.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator


def minimal_transversals(
    cuts: int,
    members_of: Callable[[int], Iterable[int]],
    cuts_through: Callable[[int], Iterable[int]],
) -> Iterator[tuple[int, ...]]:
    """Yield, lazily, each minimal set of components that hits all of one or more cuts.

    The cuts are numbered from 0 to ``cuts - 1``, and are never listed: ``members_of(cut)`` gives a
    cut's components, and ``cuts_through(component)`` the cuts that hold a component, each once.

    Four components in a line, of which any two neighbours are a cut:

    >>> def cuts_through(component):
    ...     return [cut for cut in (component - 1, component) if 0 <= cut < 3]
    >>> list(minimal_transversals(3, lambda cut: (cut, cut + 1), cuts_through))
    [(1, 3), (1, 2), (0, 2)]
    """
    chosen = _Chosen(cuts_through)
    barred: set[int] = set()  # those that have had their turn, so that no set comes twice
    # For each member: the cut that it must hit, the candidates left, and those already tried.
    stack: list[tuple[int, list[int], list[int]]] = [(0, list(members_of(0)), [])]
    while stack:
        cut, candidates, tried = stack[-1]
        if len(chosen.critical) == len(stack):  # back from a branch: take its member out
            tried.append(chosen.remove_latest())
            barred.add(tried[-1])
        if not candidates:
            barred.difference_update(tried)
            stack.pop()
        elif chosen.add(candidates.pop()):
            while cut < cuts and chosen.hitting.get(cut):
                cut += 1
            if cut == cuts:
                yield tuple(sorted(chosen.critical))
            else:
                stack.append((cut, [x for x in members_of(cut) if x not in barred], []))


class _Chosen:
    """The members chosen so far, and the cuts that they hit."""

    def __init__(self, cuts_through: Callable[[int], Iterable[int]]) -> None:
        self.cuts_through = cuts_through
        #: For each cut, the members that hit it.
        self.hitting: dict[int, list[int]] = {}
        #: For each member, in the order of choosing, its number of critical cuts.
        self.critical: dict[int, int] = {}

    def add(self, member: int) -> bool:
        """Choose a member, and tell whether all the earlier ones still have a critical cut."""
        self.critical[member], minimal = 0, True
        for cut in self.cuts_through(member):
            others = self.hitting.setdefault(cut, [])
            if not others:
                self.critical[member] += 1
            elif len(others) == 1:
                self.critical[others[0]] -= 1
                minimal = minimal and self.critical[others[0]] > 0
            others.append(member)
        return minimal

    def remove_latest(self) -> int:
        """Take back the latest choice, and return it."""
        member, _ = self.critical.popitem()
        for cut in self.cuts_through(member):
            others = self.hitting[cut]
            others.pop()
            if len(others) == 1:
                self.critical[others[0]] += 1
        return member
