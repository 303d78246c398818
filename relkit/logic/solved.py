"""What every system that is solved by a decision diagram has in common."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from relkit.core import cached_property
from relkit.core.checks import shown, warn
from relkit.core.components import Components
from relkit.core.numbers import Number, Tails, is_array, is_labelled, is_real, is_sequence
from relkit.core.progress import progress
from relkit.core.structure import Structure
from relkit.logic import fast
from relkit.logic.diagram import FAILS, WORKS, Diagram, depth_first
from relkit.logic.fussell_vesely import cut_through
from relkit.logic.minimal import Cuts, MinimalSets, incoherent_part
from relkit.logic.modules import Settled

BUILDING = "Building a decision diagram"
_CACHES = ("_modules", "_latest", "_whole", "_incoherent_part")
#: With no more parts than this, a diagram is small even if none is settled.
_FEW_PARTS = 16
#: A settled part's importance needs a diagram that asks about it. Each part that is set free may
#: double the diagram, so they are freed a few at a time, but in no more than so many turns.
_FREED_TOGETHER, _MOST_TURNS = 4, 16


class SolvedByDiagram(Structure):
    """A structure that builds its decision diagram when first asked, and keeps it."""

    def minimal_cuts(self) -> Iterator[tuple[Any, ...]]:
        """Yield the minimal cuts lazily, shortest first, as tuples of names."""
        return self._minimal(FAILS, "minimal_cuts()")

    def minimal_paths(self) -> Iterator[tuple[Any, ...]]:
        """Yield the minimal paths lazily, shortest first, as tuples of names."""
        return self._minimal(WORKS, "minimal_paths()")

    def decision_diagram(self, order: Iterable[Hashable] | None = None) -> Diagram:
        """Return the reduced diagram that asks about the parts in ``order``, or in that of names.

        It has a ``size``, and draws itself in a notebook.
        """
        place = {name: i for i, name in enumerate(self.names)}
        if order is not None and not is_sequence(order):
            raise TypeError(f"order must be a list of the parts' names; got {shown(order)}")
        listed = list(self.names if order is None else order)
        if len(listed) != self.n or set(listed) != set(place):
            raise ValueError(
                f"order must have each of {shown(self.names)} once; got {shown(listed)}"
            )
        with progress(BUILDING):
            return replace(self._in_order([place[name] for name in listed]), names=self.names)

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).copy().items() if key not in _CACHES}

    @property
    def _odd_order(self) -> str:
        """Why the order of the names may not be the one that a user has in mind, if it may not."""
        names: Sequence[Any] = self._names or ()
        numbered = all(isinstance(name, int) for name in names)
        return "those numbers are not in order" if numbered and list(names) != sorted(names) else ""

    def _warn_if_misread(self, **arguments: object) -> None:
        for name, given in arguments.items():
            if is_sequence(given) and (why := self._odd_order) and self._order_matters(given):
                warn(
                    f"{name} is read in the order of system.names, {shown(list(self.names))}, "
                    f"and {why}. Give it by name, as {{{self.names[0]!r}: ..., ...}}; for this "
                    f"order, that is dict(zip(system.names, {name}))."
                )

    def _order_matters(self, given: Any) -> bool:
        """Tell whether ``given`` goes by position, and may have entries that differ."""
        if is_labelled(given):
            if any(set(self.names) <= set(labels) for labels in given.axes):
                return False
            given = given.to_numpy()
        if is_array(given):
            return bool((given != given[..., :1]).any())
        if not isinstance(given, Sequence):  # to look into an iterator would use it up
            return True
        return any(
            x is not given[0] and not (is_real(x) and is_real(given[0]) and x == given[0])
            for x in given
        )

    @abstractmethod
    def _in_order(self, order: Sequence[int]) -> Diagram:
        """Build one diagram, in the given order of the parts."""

    @abstractmethod
    def _build(self) -> list[Diagram]:
        """Build the system's *modules*, which share no part.

        The result of the i-th is part n + i to those after it, and the last is the system's.
        """

    @cached_property
    def _modules(self) -> list[Diagram]:
        with progress(BUILDING):
            return self._build()

    def _build_given(self, settled: Settled) -> list[Diagram]:
        """Build the modules without the ``settled`` parts, if this kind of system can."""
        return self._modules

    def _modules_given(self, settled: Settled) -> list[Diagram]:
        """Return modules that are right while the ``settled`` parts are in those states.

        The latest are kept, and serve again whenever at least the same parts are settled.
        """
        if not settled or self.n <= _FEW_PARTS or "_modules" in vars(self):
            return self._modules
        modules: list[Diagram]
        before, modules = vars(self).get("_latest", (settled, []))
        if not modules or not before <= settled:
            if len(settled - before) == 1:  # parts are being tried in turn, so leave this one free
                settled &= before
            modules = self._build_given(settled) if settled else self._modules
            vars(self)["_latest"] = settled, modules
        return modules

    @cached_property
    def _whole(self) -> Diagram:
        """One diagram, in which each module's parts take its place in the order."""
        if len(self._modules) == 1:
            return self._modules[0]
        orders = {self.n + i: module.order for i, module in enumerate(self._modules)}
        met = depth_first(max(orders), orders.__getitem__, inner=orders)
        with progress(BUILDING):
            return self._in_order([part for part in met if part < self.n])

    @cached_property
    def _incoherent_part(self) -> int | None:
        """A part whose failure can make the system work again, if there is one."""
        return incoherent_part(self._whole) if self._negates else None

    def _require_monotone(self, job: str) -> None:
        if self._incoherent_part is not None:
            raise ValueError(
                f"{job} needs a coherent system, and this one is not: the failure of "
                f"{self.names[self._incoherent_part]!r} can make it work again. reliability(), "
                "unreliability() and birnbaum() need no coherence."
            )

    def _require_coherent(self, job: str) -> None:
        self._require_monotone(job)
        if (always := self._works([True] * self.n)) == self._works([False] * self.n):
            raise ValueError(
                f"{job} needs a coherent system, and this one is not: it "
                f"{'works' if always else 'has failed'} whatever its parts do"
            )

    def _minimal(self, goal: int, job: str) -> Iterator[tuple[Hashable, ...]]:
        self._require_monotone(job)
        names = self.names
        return (tuple(names[i] for i in found) for found in MinimalSets(self._whole, goal))

    def _tails(self, components: Components) -> Tails:
        """Take no short cut at p = 0 or 1: with a NOT, working parts can make a failed system."""
        return self._evaluate(components)

    def _evaluate(self, components: Components) -> Tails:
        return fast.tails(self._modules_given(_settled(components)), components)

    def _birnbaum(self, components: Components) -> Sequence[Number]:
        settled = _settled(components)
        waiting = sorted(settled)
        at_once = max(_FREED_TOGETHER, math.ceil(len(waiting) / _MOST_TURNS))
        values: list[Number] = []
        with progress("Finding the importances"):
            while waiting or not values:
                freed, waiting = waiting[:at_once], waiting[at_once:]
                modules = self._modules_given(settled.difference(freed))
                found = fast.birnbaum(modules, components)
                if modules is vars(self).get("_modules"):  # these ask about every part
                    return found
                values = values or list(found)
                for part, _ in freed:
                    values[part] = found[part]
        return values

    def _cut_counts(self, up_to: int) -> list[int]:
        return fast.cut_counts(self._modules, self.n, up_to)

    def _coherent_modules(self, job: str, settled: Settled = frozenset()) -> list[Diagram]:
        """Return modules that are each coherent, or refuse ``job``.

        A tree with a NOT may be coherent only because the negated part is ``settled``.
        """
        if not self._negates:
            return self._modules_given(settled)
        modules = self._build_given(settled) if settled else self._modules
        if any(incoherent_part(module) is not None for module in modules):
            self._require_monotone(job)
            return [self._whole]  # the system does not depend on the module that is not coherent
        return modules

    def _cut_orders(self) -> dict[int, int]:
        return Cuts(self._coherent_modules("cut_orders()"), self.n).orders()

    def _likeliest_cuts(self, count: int, q: Sequence[float]) -> Iterable[tuple[int, ...]]:
        def among(settled: Settled) -> list[tuple[int, ...]]:
            modules = self._coherent_modules("likeliest_cuts()", settled)
            return Cuts(modules, self.n).likeliest(count, q)

        # To settle a part that cannot fail takes away just the cuts through it, which come last.
        perfect = frozenset((part, True) for part in range(self.n) if q[part] == 0)
        found = among(perfect)
        return among(frozenset()) if perfect and len(found) < count else found

    def _cut_through(self, components: Components) -> Sequence[Number]:
        # A part that is sure to fail must stay, since without it other cuts would be minimal.
        perfect = frozenset((part, works) for part, works in _settled(components) if works)
        with progress("Finding Fussell-Vesely importance"):
            modules = self._coherent_modules("Fussell-Vesely importance", perfect)
            return cut_through(modules, components)


def _settled(components: Components) -> Settled:
    """Return the parts that are sure to work or to fail, in every system of a batch."""
    p, q = components.lists()
    if components.batch:
        p, q = ([curve.any() for curve in side] for side in components.arrays())
    return frozenset((i, q[i] == 0) for i in range(components.n) if p[i] == 0 or q[i] == 0)
