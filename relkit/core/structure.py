"""The interface that every two-state system shares.

A new kind of system sets ``n`` and supplies the abstract methods. All else follows from those.
"""

from __future__ import annotations

import heapq
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, TypeAlias, overload

from relkit.core.checks import integer, refuse_overflow, shown
from relkit.core.components import SYMBOLS, Components, p_or_q, probabilities, read
from relkit.core.coverage import Covered, ElementLevel
from relkit.core.importance import Importance
from relkit.core.inputs import Names, flatten, warn_if_misaligned, warn_if_reordered
from relkit.core.limits import Limit
from relkit.core.numbers import Each, Floats, Formula, N, Number, Table, Tails, is_symbolic
from relkit.core.progress import progress
from relkit.lifetimes.base import Law
from relkit.lifetimes.foreign import as_law, as_laws, is_law
from relkit.lifetimes.system import SystemLifetime
from relkit.logic.circuit import Gate, build
from relkit.repair.markov import Markov
from relkit.repair.proof_tests import pfd
from relkit.repair.system import Repaired

__all__ = ["Structure"]

#: One for all the parts, one for each, or one for each number of working parts.
Coverage: TypeAlias = Each[N] | Callable[[int], N]

#: A longer list, of values or of components, takes hundreds of megabytes.
LISTED = Limit(10_000_000, "entries", "Ask about a smaller system of the same kind.")
#: Each row of the table has five measures, and may need the system solved again.
IMPORTANCES = Limit(100_000, "rows", "Use birnbaum().")
#: Fussell-Vesely puts a cut of m parts into m diagrams, at m steps each, in plain Python.
CUT_STEPS = Limit(
    1_000_000, "steps or more", "Use the criticality, which is close to it when failures are rare."
)


class Structure(ABC):
    """A system of ``n`` independent components, each of which works or has failed.

    Methods that take probabilities want exactly one of ``p`` (works) and ``q`` (fails): one
    number for identical components, or one per component. Floats give a float, Fractions the
    exact answer and sympy symbols a formula. A numpy array of shape ``(T, n)`` or ``(T, 1)``
    gives ``T`` answers, and so does a list with one curve for each component.

    Components are numbered from 0. A mapping, or a pandas object with those numbers as its labels,
    is read by label; pass ``.to_numpy()`` to have it read by position. Where the components have
    ``names`` of their own, those are the labels.

    ``coverage`` is the probability that a part's failure is noticed and isolated; a failure that is
    not stops the system. It is given like ``p``, for all the parts or for each. A ``KOutOfN`` also
    takes a function of the number of working parts.
    """

    n: int

    @property
    def names(self) -> Sequence[Hashable]:
        """What the components are called, in order: their own names, or else their numbers."""
        return self._names or range(self.n)

    @overload
    def reliability(
        self, p: Table | None = None, *, q: Table | None = None, coverage: object = None
    ) -> float | Floats: ...
    @overload
    def reliability(
        self, p: Each[float] = None, *, q: Each[float] = None, coverage: Table
    ) -> float | Floats: ...
    @overload
    def reliability(
        self, p: Each[N] = None, *, q: Each[N] = None, coverage: Coverage[N] = None
    ) -> N: ...
    def reliability(self, p: object = None, *, q: object = None, coverage: object = None) -> Any:
        """Return the probability that the system works.

        >>> from relkit import KOutOfN
        >>> round(KOutOfN(1, 2).reliability(0.9, coverage=0.9), 6)
        0.972
        """
        model, components = self._covered(p, q, coverage)
        return components.finish(model._tails(components)[0])

    @overload
    def unreliability(
        self, p: Table | None = None, *, q: Table | None = None, coverage: object = None
    ) -> float | Floats: ...
    @overload
    def unreliability(
        self, p: Each[float] = None, *, q: Each[float] = None, coverage: Table
    ) -> float | Floats: ...
    @overload
    def unreliability(
        self, p: Each[N] = None, *, q: Each[N] = None, coverage: Coverage[N] = None
    ) -> N: ...
    def unreliability(self, p: object = None, *, q: object = None, coverage: object = None) -> Any:
        """Return the probability that the system fails.

        It is summed directly, so it keeps its digits where ``1 - reliability`` would be 0.
        """
        model, components = self._covered(p, q, coverage)
        return components.finish(model._tails(components)[1])

    @overload
    def birnbaum(
        self, p: Table | None = None, *, q: Table | None = None, coverage: object = None
    ) -> list[float] | list[Floats]: ...
    @overload
    def birnbaum(
        self, p: Each[float] = None, *, q: Each[float] = None, coverage: Table
    ) -> list[float] | list[Floats]: ...
    @overload
    def birnbaum(
        self, p: Each[N] = None, *, q: Each[N] = None, coverage: Coverage[N] = None
    ) -> list[N]: ...
    def birnbaum(self, p: object = None, *, q: object = None, coverage: object = None) -> Any:
        """Return, for each component, the probability that the system's fate hangs on it.

        That is Birnbaum's importance: the reliability with the component working less the
        reliability with it failed. The list is flat, in the order of ``names``; with a batch of
        probabilities each entry is an array. ``importance`` gives the same values by name.
        """
        model, components = self._covered(p, q, coverage)
        LISTED.check(self.n, "birnbaum()")
        warn_if_reordered(p if q is None else q, self._names)
        values = model._birnbaum(components)
        return components.finish_all(values, signed=self._negates)

    def importance(self, p: object = None, *, q: object = None) -> Importance:
        """Return each component's Birnbaum, criticality, Fussell-Vesely, RAW and RRW importance."""
        IMPORTANCES.check(self.n, "importance()")
        self._warn_if_misread(p=p, q=q)
        return Importance(self, self._read(p, q))

    def works(self, state: object) -> bool:
        """Tell whether the system works; ``state`` has 1 for working and 0 for failed."""
        self._warn_if_misread(state=state)
        entries, label = flatten("state", state, self._shape, self._names)
        for i, entry in enumerate(entries):
            if hasattr(entry, "__len__") or entry not in (0, 1):
                raise ValueError(f"{label(i)} must be 1 (works) or 0 (failed); got {shown(entry)}")
        return self._works([bool(entry) for entry in entries])

    def formula(self) -> Formula:
        """Return the reliability as an expanded sympy polynomial in ``R_1`` to ``R_n``.

        Its terms alternate in sign, so floats that are put into it afterwards lose digits, and
        in a large system all of them. Substitute Rationals, or give the floats to ``reliability``.
        """
        import sympy

        instead = "Use reliability() with numbers, or with one symbol for all the components."
        SYMBOLS.check(self.n, "formula()", instead)
        symbols = sympy.symbols(f"R_1:{self.n + 1}")
        return self.reliability(dict(zip(self.names, symbols, strict=True)))

    @abstractmethod
    def minimal_cuts(self) -> Iterator[tuple[Any, ...]]:
        """Yield, lazily, the names in each minimal set of components whose failure is fatal."""

    @abstractmethod
    def minimal_paths(self) -> Iterator[tuple[Any, ...]]:
        """Yield, lazily, the names in each minimal set of components that keeps it working."""

    def cut_orders(self) -> dict[int, int]:
        """Count the minimal cuts of each *order*, or size. They may be far too many to list.

        >>> from relkit import parallel, series
        >>> series("supply", parallel("a", "b"), parallel("c", "d")).cut_orders()
        {1: 1, 2: 2}
        """
        with progress("Counting the minimal cuts"):
            return self._cut_orders()

    def likeliest_cuts(
        self, count: int, p: object = None, *, q: object = None
    ) -> list[tuple[tuple[Any, ...], Any]]:
        """Return the ``count`` likeliest minimal cuts, likeliest first, with their probabilities.

        A cut's probability is that all its parts have failed. If there are fewer cuts, it returns
        them all. Where equally likely cuts compete for the last places, any of them may be given.

        >>> from relkit import parallel, series
        >>> pumps = series("supply", parallel("a", "b"))
        >>> pumps.likeliest_cuts(2, q={"supply": 0.125, "a": 0.5, "b": 0.5})
        [(('a', 'b'), 0.25), (('supply',), 0.125)]
        """
        count = integer("count", count)
        self._warn_if_misread(p=p, q=q)
        components = self._read(p, q)
        if components.kind not in ("float", "exact"):
            raise TypeError(
                "likeliest_cuts() needs one number for each part, since curves and symbols cannot "
                f"be ranked; got {shown(p if q is None else q)}"
            )
        LISTED.check(self.n, "likeliest_cuts()")
        fails: list[Any] = components.lists()[1]
        with progress("Finding the likeliest cuts"):
            cuts = self._likeliest_cuts(count, fails)
        chances = {cut: math.prod(fails[i] for i in cut) for cut in cuts}
        ranked = sorted(chances, key=lambda cut: (-chances[cut], len(cut), cut))
        names = self.names
        return [(tuple(names[i] for i in cut), components.finish(chances[cut])) for cut in ranked]

    def cut_counts(self, up_to: int | None = None) -> list[int]:
        """Count the failed states with exactly m failed components, for m = 0 to ``up_to``.

        ``up_to`` defaults to ``n`` and stops there.
        """
        return self._cut_counts(self.n if up_to is None else min(integer("up_to", up_to), self.n))

    def signature(self) -> list[Fraction]:
        """Return Pr(the (i+1)-th failure stops the system), for failures in random order."""
        self._require_coherent("signature()")
        down = map(Fraction, self.cut_counts(), binomials(self.n, self.n))
        return [after - before for before, after in pairwise(down)]

    def lifetime(self, laws: Any, *, coverage: object = None) -> Law:
        """Return the law of the system's lifetime, from one law for all or one per component.

        A number beside the laws is a component with that reliability at every time. The result
        is a law like any other, so a system can be a component of a larger one.
        """
        self._require_coherent("lifetime()")
        self._warn_if_misread(laws=laws, coverage=coverage)
        warn_if_misaligned(self._names, laws=laws, coverage=coverage)
        if is_law(laws) or not hasattr(laws, "__iter__"):
            each: Sequence[Law] = [as_law("laws", laws)]
        else:
            each = as_laws(*flatten("laws", laws, self._shape, self._names), fixed=True)
        if coverage is None:
            return SystemLifetime(self, each)
        return self._model(coverage).lifetime(each)

    def repaired(self, failure: object, repair: object, crews: int | None = None) -> Markov:
        """Return the Markov chain of the system, when its parts fail and are repaired.

        ``failure`` and ``repair`` are rates, for all the parts or for each. All parts start
        working, and go on failing while the system is down. ``crews=None`` means a crew for each
        part. When more parts have failed than there are crews, they share the crews equally.

        A state is the tuple of the failed parts, or in a ``KOutOfN`` of like parts their number.

        >>> from relkit import KOutOfN
        >>> KOutOfN(1, 2).repaired(failure=1 / 150, repair=1 / 5).lifetime().mttf()
        2475.0
        """
        self._warn_if_misread(failure=failure, repair=repair)
        return Repaired(self, failure, repair, crews)

    def pfd(self, rate: object, interval: float, beta: float | Mapping[Any, float] = 0) -> float:
        """Return the mean unavailability between perfect, simultaneous proof tests.

        ``rate`` is that of hidden failures, for all the parts or for each. ``beta`` is the share
        of it that is due to a common cause. Give ``{group: share}``, where a group is a tuple of
        the parts' names or numbers. One number makes all the parts one group, with an
        ``AmbiguityWarning`` if their rates differ.

        A group fails together at its share of its parts' rate, or of the geometric mean if their
        rates differ. A part fails alone at the share that its groups leave, and it may be in
        several. A part whose rate is 0 never fails, and is left out of every group.

        >>> from relkit import KOutOfN, parallel, series
        >>> round(KOutOfN(1, 2).pfd(rate=2.5e-6, interval=8760, beta=0.1), 8)
        0.00122159
        >>> loop = series("plc", parallel("a", "b"))
        >>> rates = {"plc": 2e-8, "a": 2.5e-6, "b": 2.5e-6}
        >>> round(loop.pfd(rates, 8760, beta={("a", "b"): 0.1}), 8)
        0.00130904
        """
        self._warn_if_misread(rate=rate)
        return pfd(self, rate, interval, beta)

    @property
    def _names(self) -> Names:
        """The names by which a mapping gives the components, if they have any."""
        return None

    @property
    def _shape(self) -> tuple[int, ...]:
        """How the components are laid out."""
        return (self.n,)

    @property
    def _negates(self) -> bool:
        """Whether the logic has a NOT in it, so that a failure might help."""
        return False

    def _require_coherent(self, job: str) -> None:  # noqa: B027
        """Refuse ``job`` if a failure can help the system, or if its state never changes."""

    def _warn_if_misread(self, **arguments: object) -> None:  # noqa: B027
        """Warn of arguments, as the user gave them, that this kind of system may take wrongly."""

    def _cut_orders(self) -> dict[int, int]:
        """Go through the cuts one by one. A system that may have very many has a better way."""
        return dict(sorted(Counter(map(len, self._few_cuts("cut_orders()"))).items()))

    def _likeliest_cuts(self, count: int, q: Sequence[float]) -> Iterable[tuple[int, ...]]:
        """Return the parts' numbers in those cuts, in any order. This too goes through them all."""
        cuts = self._few_cuts("likeliest_cuts()")
        return heapq.nlargest(count, cuts, key=lambda cut: math.prod(q[i] for i in cut))

    def _few_cuts(self, job: str) -> Iterator[tuple[int, ...]]:
        """Yield the minimal cuts, and refuse ``job`` if they go on too long."""
        entries = 0
        for cut in self.minimal_cuts():
            entries += len(cut)
            LISTED.check(entries, f"{job}, part of the way through the cuts,")
            yield cut

    def _cut_through(self, components: Components) -> Sequence[Number]:
        """Return, for each component, Pr(some minimal cut that holds it has failed)."""
        through: list[list[tuple[int, ...]]] = [[] for _ in range(self.n)]
        steps = 0
        for cut in self.minimal_cuts():
            steps += len(cut) ** 2
            CUT_STEPS.check(steps, "Fussell-Vesely importance")
            for c in cut:
                through[c].append(cut)
        (p, q), result = components.lists(), []
        for cuts in through:
            # A cut holds while one of its parts works, and the top gate while every cut holds.
            gates = {self.n + i: Gate(1, cut) for i, cut in enumerate(cuts)}
            gates[self.n + len(cuts)] = Gate(len(cuts), tuple(gates))
            result.append(build(gates, sorted({c for cut in cuts for c in cut})).tails(p, q)[1])
        return result

    def _read(self, p: object, q: object) -> Components:
        return read(self._shape, p, q, self._names)

    def _covered(
        self, p: object, q: object, coverage: object
    ) -> tuple[Structure | Covered, Components]:
        """Return what to solve, and its components."""
        self._warn_if_misread(p=p, q=q, coverage=coverage)
        if coverage is None:
            return self, self._read(p, q)
        name, given = p_or_q(p, q)
        warn_if_misaligned(self._names, p=p, q=q, coverage=coverage)
        model = self._model(coverage)
        values = probabilities(name, given, self._shape, self._names)
        return model, model.read(values, works=name == "p")

    def _model(self, coverage: object) -> Covered:
        """Return this system with imperfect coverage."""
        if callable(coverage) and not is_symbolic(coverage):
            raise TypeError(
                "coverage must be a probability, for all the parts or for each. Only a KOutOfN "
                f"takes a function of the number of working parts; got {shown(coverage)}"
            )
        return ElementLevel(self, probabilities("coverage", coverage, self._shape, self._names))

    def _tails(self, components: Components) -> Tails:
        """Return ``_evaluate``, without its limits on exact work if every part's state is known."""
        if components.identical and not components.numeric and components.p[0] in (0, 1):
            return components.p[0], components.q[0]
        with refuse_overflow("n"):
            return self._evaluate(components)

    @abstractmethod
    def _evaluate(self, components: Components) -> Tails:
        """Return (reliability, unreliability), each summed from non-negative terms."""

    @abstractmethod
    def _birnbaum(self, components: Components) -> Sequence[Number] | Floats:
        """Return each component's probability of being critical, as a sequence or an array."""

    @abstractmethod
    def _works(self, state: list[bool]) -> bool:
        """Apply the structure function to a checked, flat state."""

    @abstractmethod
    def _cut_counts(self, up_to: int) -> list[int]:
        """Return ``up_to + 1`` counts, for a checked ``up_to``."""


def binomials(n: int, up_to: int) -> Iterator[int]:
    """Yield C(n, m) for m = 0 to ``up_to``, each from the one before."""
    return accumulate(range(up_to), lambda ways, m: ways * (n - m) // (m + 1), initial=1)


def refuse_huge_set(kind: str, size: int) -> None:
    """Refuse to list minimal cuts or paths when even the smallest would fill the memory."""
    LISTED.check(size, f"one minimal {kind}")
