"""Systems made of gates: block diagrams, and lists of cuts or paths.

A name that occurs twice is one part. ``modules.solve`` turns the gates into decision diagrams.
"""

from __future__ import annotations

import numbers
from abc import abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import islice
from typing import Any, NamedTuple

from relkit.core import cached_property
from relkit.core.checks import component_sets, integer, shown, warn
from relkit.core.limits import Limit
from relkit.core.numbers import is_labelled, is_real, unwrapped
from relkit.core.progress import progress
from relkit.core.structure import Structure
from relkit.core.transversals import minimal_transversals
from relkit.logic import doubts
from relkit.logic.circuit import NOT, XOR, Gate, holds
from relkit.logic.diagram import Diagram, depth_first
from relkit.logic.modules import Settled, in_order, solve
from relkit.logic.solved import BUILDING, SolvedByDiagram

__all__ = ["CutSets", "Logic", "from_cuts", "from_paths", "parallel", "series", "vote"]

#: ``CutSets`` compares each cut with every other, which is quick only up to these sizes.
COMPONENT_LIMIT = Limit(
    500, "components", "Use from_cuts(), or KOutOfN, Consecutive or Grid if one fits."
)
CUT_LIMIT = Limit(2_000, "cuts or more", COMPONENT_LIMIT.instead)

_LONGEST_REPR = 60  # a formula with more names and gates than this is summarised


class Style(NamedTuple):
    """How a gate was written: the function that made it, and its event's name if it has one."""

    word: str
    label: str = ""


class Flat(NamedTuple):
    """A system without its nesting."""

    names: tuple[Hashable, ...]
    gates: tuple[Gate, ...]
    styles: tuple[Style, ...]


class GateSystem(SolvedByDiagram):
    """A system whose logic is a list of gates."""

    @property
    @abstractmethod
    def _gates(self) -> Sequence[Gate]:
        """The gates, numbered as in ``circuit``."""

    def _in_order(self, order: Sequence[int]) -> Diagram:
        return in_order(self.n, self._gates, order)

    def _build(self) -> list[Diagram]:
        return solve(self.n, self._gates)

    def _build_given(self, settled: Settled) -> list[Diagram]:
        with progress(BUILDING):
            return solve(self.n, self._gates, settled)

    def _works(self, state: list[bool]) -> bool:
        return holds(self._gates, state)[-1]


class Logic(GateSystem):
    """A system of named parts, as made by ``series``, ``parallel``, ``vote`` and ``gates``.

    Its ``names`` are in order of first appearance, and lists of probabilities follow that order.
    """

    def __init__(self, k: int, inputs: Sequence[Hashable], style: Style) -> None:
        self._k, self._inputs, self._style = k, tuple(inputs), style
        #: The probabilities of failure in the file that this tree, or a branch of it, came from.
        self._stated_q: Mapping[Hashable, float] = next(
            (x._stated_q for x in self._inputs if isinstance(x, Logic) and x._stated_q), {}
        )

    @cached_property
    def n(self) -> int:  # type: ignore[override]
        """The number of different parts."""
        return len(self._flat.names)

    @property
    def _names(self) -> tuple[Hashable, ...]:
        return self._flat.names

    @property
    def _gates(self) -> Sequence[Gate]:
        return self._flat.gates

    @cached_property
    def _flat(self) -> Flat:
        parts: dict[Hashable, int] = {}
        met = {id(self): self}  # by id, since to hash a gate would flatten it

        def gates_below(key: int) -> Iterator[int]:
            """Yield the inputs that are gates, and number the parts as the search passes them."""
            for x in met[key]._inputs:
                if isinstance(x, Logic):
                    met[id(x)] = x
                    yield id(x)
                else:
                    parts.setdefault(x, len(parts))

        done = {key: met[key] for key in depth_first(id(self), gates_below)}
        # Number the gates after the parts. Equal gates get one number.
        gates: dict[tuple[Gate, Style], int] = {}
        number: dict[int, int] = {}
        for key, gate in done.items():
            inputs = (number[id(x)] if isinstance(x, Logic) else parts[x] for x in gate._inputs)
            entry = Gate(gate._k, tuple(inputs)), gate._style
            number[key] = gates.setdefault(entry, len(parts) + len(gates))
        return Flat(tuple(parts), *zip(*gates, strict=True))

    @cached_property
    def _negates(self) -> bool:
        return any(gate.k in (NOT, XOR) for gate in self._flat.gates)

    @cached_property
    def _gate_named_as_part(self) -> str:
        """The name of a gate that is also that of a part, other than one of its own inputs."""
        names, gates, styles = self._flat
        number = {name: i for i, name in enumerate(names)}
        for gate, (_, label) in zip(gates, styles, strict=True):
            if label and label in number and number[label] not in gate.inputs:
                return label
        return ""

    def _warn_if_misread(self, **arguments: object) -> None:
        super()._warn_if_misread(**arguments)
        if self._gate_named_as_part:
            warn(
                f"{self._gate_named_as_part!r} is the name of a gate, and as an input it is read "
                "as a part of its own. To mean the gate, pass the gate itself. If not, rename one."
            )
        for name, given in arguments.items():
            if ignored := self._gates_among(given):
                warn(
                    f"{name} has {shown(ignored)}, which is ignored: it names a gate, whose state "
                    "follows from its inputs. Set those instead."
                )
        if self._stated_q and self._is_stated_q(arguments.get("p")):
            warn(
                "these are the file's probabilities of failure, but they are read as p, the "
                "probabilities of working. Pass them as q=q."
            )

    def _gates_among(self, given: object) -> list[str]:
        """Return the keys that name a gate, but for common-cause members, which inputs reports."""
        if not hasattr(given, "keys") or len(given.keys()) <= self.n:
            return []
        parts, keys = set(self.names), set(given.keys())
        labels = dict.fromkeys(label for _, label in self._flat.styles if label in keys)
        return [label for label in labels if label and not {label, f"[{label}]"} & parts]

    def _is_stated_q(self, given: Any) -> bool:
        """Tell whether at least half of a file's probabilities are in ``given``, unchanged."""
        if is_labelled(given) and given.ndim == 2:
            given = given.squeeze()
        if hasattr(given, "keys") and self.names[0] in given:
            values = dict(given.items())
        elif hasattr(given, "__len__") and getattr(given, "ndim", 1) == 1:
            values = dict(zip(self.names, given, strict=False))
        else:
            return False
        # A p of 0, 1 or a half is no sign of a mistake.
        telling = [(values.get(x), q) for x, q in self._stated_q.items() if q not in (0, 0.5, 1)]
        same = sum(is_real(value) and value == q for value, q in telling)
        return 2 * same >= len(telling) > 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Logic) and self._flat == other._flat

    def __hash__(self) -> int:
        return hash(self._flat)

    def __reduce__(self) -> tuple[object, ...]:
        return _nested, tuple(self._flat), {"_stated_q": self._stated_q}

    def _repr_html_(self) -> str | None:
        from relkit.draw.logic import picture

        return picture(self)

    def __repr__(self) -> str:
        names, gates, styles = self._flat
        texts, sizes = list(map(repr, names)), [1] * self.n
        for (k, inputs), (word, label) in zip(gates, styles, strict=True):
            sizes.append(1 + sum(sizes[i] for i in inputs))
            if sizes[-1] > _LONGEST_REPR:
                title = f" {styles[-1].label!r}" if styles[-1].label else ""
                plural = "s" if len(gates) > 1 else ""
                return f"<System{title} of {self.n:,} parts and {len(gates):,} gate{plural}>"
            count = {"vote": [k], "AT_LEAST": [len(inputs) - k + 1]}.get(word, [])
            given = [*map(str, count), *(texts[i] for i in inputs)]
            if label:
                given.append(f"name={label!r}")
            texts.append(f"{word}({', '.join(given)})")
        return texts[-1]


def series(*parts: Hashable) -> Logic:
    """Return the system that needs all of ``parts``: names, or systems of named parts.

    >>> pumps = parallel(series("supply", "pump 1"), series("supply", "pump 2"))
    >>> pumps.names
    ('supply', 'pump 1', 'pump 2')
    >>> round(pumps.reliability({"supply": 0.99, "pump 1": 0.9, "pump 2": 0.9}), 6)
    0.9801
    >>> list(pumps.minimal_cuts())
    [('supply',), ('pump 1', 'pump 2')]
    """
    return Logic(len(parts), checked_inputs("series", parts), Style("series"))


def parallel(*parts: Hashable) -> Logic:
    """Return the system that needs any one of ``parts``."""
    return Logic(1, checked_inputs("parallel", parts), Style("parallel"))


def vote(k: int, *parts: Hashable) -> Logic:
    """Return the system that needs ``k`` of ``parts``. One that is listed twice has two votes."""
    inputs = checked_inputs("vote", parts)
    return Logic(integer("k", k, 1, len(parts)), inputs, Style("vote"))


def from_paths(paths: Iterable[Iterable[Hashable]]) -> Logic:
    """Return the system that works while all the parts of some path work.

    >>> from_paths([("a", "b"), ("a", "c")])
    parallel(series('a', 'b'), series('a', 'c'))
    """
    rows = _sets("paths", paths)
    each = [Logic(len(row), _inputs("series", row), Style("series")) for row in rows]
    if doubts.are_walks(rows):
        doubts.warn_of_reversed_links("paths", (x for row in rows for x in row))
    return parallel(*each)


def from_cuts(cuts: Iterable[Iterable[Hashable]]) -> Logic:
    """Return the system that fails once all the parts of some cut have failed."""
    rows = _sets("cuts", cuts)
    return series(*(Logic(1, _inputs("parallel", row), Style("parallel")) for row in rows))


@dataclass(frozen=True, init=False)
class CutSets(GateSystem):
    """A system that fails when every component of some cut has failed.

    Components are ``0`` to ``n - 1``. Cuts that contain another cut are dropped. The system is
    solved by a decision diagram. For parts with names, or for more cuts, use ``from_cuts``.

    >>> bridge = CutSets(5, [(0, 1), (3, 4), (0, 2, 4), (1, 2, 3)])
    >>> round(bridge.reliability(0.9), 5)
    0.97848
    >>> sorted(bridge.minimal_paths())
    [(0, 2, 4), (0, 3), (1, 2, 3), (1, 4)]
    """

    n: int
    cuts: tuple[tuple[int, ...], ...]

    def __init__(self, n: int, cuts: Iterable[Iterable[int]]) -> None:
        n = integer("n", n, 1)
        COMPONENT_LIMIT.check(n, "this CutSets system")
        if not isinstance(cuts, Iterable):
            raise TypeError(f"cuts must be a list of cuts, such as [(0, 1)]; got {shown(cuts)}")
        listed = list(islice(unwrapped(cuts), int(CUT_LIMIT.most) + 1))
        CUT_LIMIT.check(len(listed), "this CutSets system")
        sets = component_sets("cuts", listed, n)
        if not sets:
            raise ValueError("cuts must hold at least one cut; got none")
        if set() in sets:
            raise ValueError(
                f"cuts[{sets.index(set())}] must hold at least one component; got none"
            )
        minimal = {tuple(sorted(cut)) for cut in sets if not any(other < cut for other in sets)}
        object.__setattr__(self, "n", n)
        object.__setattr__(self, "cuts", tuple(sorted(minimal, key=lambda cut: (len(cut), cut))))

    def minimal_cuts(self) -> Iterator[tuple[int, ...]]:
        """Yield the minimal cuts, shortest first."""
        return iter(self.cuts)

    def minimal_paths(self) -> Iterator[tuple[int, ...]]:
        """Yield, lazily, each minimal set of components that meets every cut."""
        through: list[list[int]] = [[] for _ in range(self.n)]
        for number, cut in enumerate(self.cuts):
            for component in cut:
                through[component].append(number)
        return minimal_transversals(len(self.cuts), self.cuts.__getitem__, through.__getitem__)

    @property
    def _gates(self) -> Sequence[Gate]:
        """A parallel gate for each cut, and those in series."""
        cut_gates = tuple(range(self.n, self.n + len(self.cuts)))
        return [*(Gate(1, cut) for cut in self.cuts), Gate(len(cut_gates), cut_gates)]


def checked_name(what: str, name: object) -> Hashable:
    """Return the name of a part: text, a whole number, or a tuple of things that can be keys."""
    holds_systems = isinstance(name, tuple) and any(isinstance(x, Structure) for x in name)
    if isinstance(name, str | tuple | Enum) and not holds_systems:
        try:
            hash(name)
        except TypeError:
            pass
        else:
            return str(name) if type(name).__name__ == "str_" else name
    elif isinstance(name, numbers.Integral) and not isinstance(name, bool):
        return int(name)
    advice = ""
    if isinstance(name, Structure):
        advice = ". Its parts have no names: write it with vote() or from_cuts()"
    elif isinstance(name, Iterable):
        advice = ". To pass each of its entries, put * before it"
    elif isinstance(name, numbers.Real):
        advice = ". Probabilities go to reliability(), by name"
    raise TypeError(f"{what} must be a name, such as 'pump'; got {shown(name)}{advice}")


def checked_inputs(word: str, inputs: Sequence[object]) -> list[Hashable]:
    """Return the inputs of a gate, each a name or a ``Logic``."""
    if not inputs:
        raise ValueError(f"{word}() needs at least one part; got none")
    if len(inputs) == 1 and word != "NOT" and type(inputs[0]) is tuple and len(inputs[0]) > 1:
        warn(
            f"{word}() is given one part, whose name is {shown(inputs[0])}. To say so, write that "
            "name without the gate. To pass each of its entries, put * before it."
        )
    networks = [
        x for x in inputs if isinstance(x, SolvedByDiagram) and not getattr(x, "directed", True)
    ]
    if len(networks) > 1:
        doubts.warn_of_reversed_links(f"{word}()", (x for one in networks for x in one.names))
    return _inputs(word, inputs)


def _inputs(word: str, inputs: Sequence[object]) -> list[Hashable]:
    return [
        _as_logic(x)
        if isinstance(x, SolvedByDiagram) and (isinstance(x, Logic) or x._names)
        else checked_name(f"each part of {word}()", x)
        for x in inputs
    ]


def _as_logic(system: SolvedByDiagram) -> Logic:
    """Write a network as gates, two for each node of its diagram."""
    if isinstance(system, Logic):
        return system
    order = dict.fromkeys([*system._whole.order, *range(system.n)])  # links out of reach come last
    diagram = system.decision_diagram([system.names[i] for i in order])
    nodes = [Logic(1, (), Style("parallel")), Logic(0, (), Style("series"))]
    for part, low, high in diagram.questions():
        nodes.append(parallel(series(system.names[part], nodes[high]), nodes[low]))
    every = Logic(0, system.names, Style("vote"))  # always works, and keeps the names in order
    return Logic(2, (every, nodes[diagram.root]), Style("network"))


def _sets(name: str, sets: object) -> list[list[Any]]:
    """Read a list of cuts or paths, and refuse or warn of the forms that would be misread."""

    def listed(what: str, given: object, example: str) -> list[Any]:
        if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
            raise TypeError(f"{what} must be a list such as {example}; got {shown(given)}")
        # A set has no order of its own, and the order of the names must not change between runs.
        entries = sorted(given, key=_key) if isinstance(given, set | frozenset) else list(given)
        if not entries:
            raise ValueError(f"{what} must not be empty")
        return entries

    rows = listed(name, unwrapped(sets), "[('a', 'b'), ('c',)]")
    rows = [listed(f"{name}[{i}]", row, "('a', 'b')") for i, row in enumerate(rows)]
    width = len(rows[0])
    if all(len(row) == width and all(is_real(x) and x in (0, 1) for x in row) for row in rows):
        if width > 2:
            raise ValueError(
                f"{name} must list names, and not be rows of 0 and 1; got {shown(rows)}"
            )
        if width == 2 and rows not in ([[0, 1]], [[1, 0]]):
            warn(
                f"{name} is read as the parts named 0 and 1, and not as rows of 0 and 1. For such "
                "a row, pass [i for i, x in enumerate(row) if x]."
            )
    doubts.warn_of_lookalikes(name, (x for row in rows for x in row))
    if hasattr(sets, "columns"):
        doubts.warn_of_numbered_rows(name, rows)
    return rows


def _key(entry: object) -> tuple[int, object]:
    """Sort numbers first, then other names, then sets of them."""
    if isinstance(entry, frozenset):
        return 2, sorted(map(_key, entry))
    return (0, entry) if isinstance(entry, int) else (1, repr(entry))


def _nested(names: Sequence[Hashable], gates: Sequence[Gate], styles: Sequence[Style]) -> Hashable:
    """Rebuild a pickled system from its flat form."""
    made = list(names)
    for (k, inputs), style in zip(gates, styles, strict=True):
        made.append(Logic(k, [made[i] for i in inputs], style))
    return made[-1]
