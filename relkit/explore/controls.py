"""An explorer's controls, described once for both hosts.

A host keeps a *position* for each control: a slider's notch, a list of ticks, or text, which
the reader typed or a link supplied.
``Control.settle`` turns it into a ``Field``: what to show, and the value that the view gets.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Final, Literal, NamedTuple, TypeAlias

from relkit.core.checks import integer, probability, shown
from relkit.draw.markup import number
from relkit.explore._answers import parse

__all__ = [
    "Choice",
    "Each",
    "Integer",
    "Pick",
    "Probabilities",
    "Probability",
    "Slider",
    "Steps",
    "Toggles",
]

#: Each kind of control has its own type of position, and its author chooses the type of its value.
Position: TypeAlias = Any
Value: TypeAlias = Any
Positions: TypeAlias = Mapping[str, Position]
Values: TypeAlias = Mapping[str, Value]
#: A number, the name of an earlier control, or a function of the earlier controls' values.
Bound: TypeAlias = int | str | Callable[[Values], int]
#: The position of a ``Steps`` that stays at its end, wherever the other controls move that.
LAST: Final = "last"


@dataclass(frozen=True)
class Field:
    """One control as it stands now."""

    kind: Literal["integer", "slider", "sliders", "choice", "toggles", "answer"]
    name: str
    label: str
    position: Position
    value: Value
    #: The first and last notch of a slider or choice.
    low: int = 0
    high: int = 0
    #: What each notch reads.
    texts: tuple[str, ...] = ()
    #: The names of a group's members, row by row, and how many stand in a row of a grid.
    members: tuple[str, ...] = ()
    columns: int = 0
    #: For each slider, the nearest notch and what stands in the box beside it.
    thumbs: tuple[tuple[int, str], ...] = ()
    #: Whether the slider walks through a derivation, and so can be played.
    steps: bool = False
    #: Whether the slider, once at its end, stays there when the end moves.
    keeps_last: bool = False
    #: Whether a group's members are menus, and not sliders.
    menus: bool = False
    #: The ``Pick`` that says which of a group's members shows, and the one that it has picked.
    pick: str = ""
    picked: int | None = None
    #: Whether a group is out of sight, because the picked member has no use for it.
    hidden: bool = False
    #: What a switch that is off bears in place of a cross.
    off_mark: str = ""

    def shows(self, member: int | None) -> bool:
        """Tell whether a member of a group is in sight; None is the input that sets them all."""
        return not self.pick or (member == self.picked and not self.hidden)

    def switches(self) -> list[bool]:
        """Return the state of each member of a group of switches."""
        return [on for row in self.position for on in row]

    def is_pictured(self, view: str) -> bool:
        """Tell whether the view draws this grid of switches, so that it need not be shown twice."""
        return bool(self.columns) and f'data-toggle="{self.name}:' in view

    def common_thumb(self) -> tuple[int, str]:
        """Return what the input that sets a whole group shows: no text if its members differ."""
        (notch, text), count = Counter(self.thumbs or [(0, "")]).most_common(1)[0]
        return notch, text if count == len(self.thumbs) else ""

    def text(self) -> str:
        """Return the position as a link writes it."""
        if self.keeps_last and self.position == self.high:
            return LAST
        if self.kind == "toggles":
            return ".".join("".join(str(int(on)) for on in row) for row in self.position)
        return "_".join(text for _, text in self.thumbs)


class Control(ABC):
    """Something the reader can change. The view receives its value under ``name``."""

    def __init__(self, name: str, label: str) -> None:
        if not (isinstance(name, str) and name.isidentifier()):
            raise ValueError(f"name must be a Python identifier; got {shown(name)}")
        self.name, self.label = name, label

    @abstractmethod
    def settle(self, position: Position, earlier: Values) -> Field:
        """Bring ``position`` within bounds; ``None`` asks for the default."""

    def position_of(self, value: Value) -> Position:
        """Return the position that gives ``value``."""
        return value

    def _bound(self, bound: Bound, earlier: Values) -> int:
        if isinstance(bound, str):
            if bound not in earlier:
                raise ValueError(
                    f"{self.name} depends on {bound!r}, which must be an earlier control; "
                    f"the earlier ones are {list(earlier)}"
                )
            return int(earlier[bound])
        return bound(earlier) if callable(bound) else bound

    def _members(
        self, count: Bound, rows: Bound | None, member: str, earlier: Values
    ) -> tuple[tuple[str, ...], int]:
        """Return the names of a group's members, and its columns, or 0 if it is not a grid."""
        width = self._bound(count, earlier)
        if rows is None:
            return tuple(member.format(j + 1) for j in range(width)), 0
        height = self._bound(rows, earlier)
        cells = (f"row {i + 1}, column {j + 1}" for i in range(height) for j in range(width))
        return tuple(cells), width


class Integer(Control):
    """A slider over whole numbers. ``high="n"`` keeps it from passing the earlier control n."""

    def __init__(
        self, name: str, label: str, low: Bound, high: Bound, default: int | None = None
    ) -> None:
        super().__init__(name, label)
        self._low, self._high, self._default = low, high, default

    def settle(self, position: Position, earlier: Values) -> Field:
        low = self._bound(self._low, earlier)
        high = integer(f"the upper bound of {self.name}", self._bound(self._high, earlier), low)
        wanted = next(x for x in (position, self._default, low) if x is not None)
        if isinstance(wanted, str):
            wanted = round(parse(wanted, whole=True))
        value = min(max(int(wanted), low), high)
        thumbs = ((value, str(value)),)
        return Field("integer", self.name, self.label, value, value, low, high, thumbs=thumbs)


class Steps(Integer):
    """An ``Integer`` that walks through a derivation, with buttons to step and to play.

    With ``default="last"`` it starts at the answer, and stays there as the other controls move.
    """

    def __init__(
        self, name: str, label: str, low: Bound, high: Bound, default: int | str | None = None
    ) -> None:
        self._keeps_last = default == LAST
        super().__init__(name, label, low, high, None if self._keeps_last else default)  # type: ignore[arg-type]

    def settle(self, position: Position, earlier: Values) -> Field:
        if position == LAST or (position is None and self._keeps_last):
            position = self._bound(self._high, earlier)
        return replace(super().settle(position, earlier), steps=True, keeps_last=self._keeps_last)


class Slider(Control):
    """A slider over any list of values, such as ``[0.5, 1, 2, 5]`` or ``range(0, 101, 5)``.

    A typed number goes to the nearest of them. With ``between=True`` it is taken as it is,
    provided that it lies between the first and the last.
    """

    _kind: Literal["slider", "choice"] = "slider"

    def __init__(
        self,
        name: str,
        label: str,
        values: Iterable[Value],
        default: Value = None,
        *,
        text: Callable[[Value], str] = number,
        between: bool = False,
    ) -> None:
        super().__init__(name, label)
        self._values, self._between = tuple(values), between
        if not self._values:
            raise ValueError(f"{name} must have at least one value; got none")
        self._texts = tuple(map(text, self._values))
        self._default = 0 if default is None else self.position_of(default)

    def position_of(self, value: Value) -> int | str:
        for i, candidate in enumerate(self._values):
            floats = isinstance(value, float) and isinstance(candidate, float)
            if math.isclose(candidate, value, rel_tol=1e-12) if floats else candidate == value:
                return i
        if self._between and min(self._values) <= value <= max(self._values):
            return repr(float(value))
        raise ValueError(f"{self.name} must be one of {shown(self._values)}; got {shown(value)}")

    def settle(self, position: Position, earlier: Values) -> Field:
        last, position = len(self._values) - 1, self._default if position is None else position
        at, value = self._typed(position) if isinstance(position, str) else (int(position), None)
        at = min(max(at, 0), last)
        if value is None:
            position, value, text = at, self._values[at], self._texts[at]
        else:
            position = text = repr(value)
        thumbs = ((at, text),)
        return Field(
            self._kind, self.name, self.label, position, value, 0, last, self._texts, thumbs=thumbs
        )

    def _typed(self, text: str) -> tuple[int, float | None]:
        """Return the nearest notch, and the number itself if it is to stand between two."""
        if text in self._texts:
            return self._texts.index(text), None
        if self._between:
            value = float(min(max(parse(text), min(self._values)), max(self._values)))
            at = min(range(len(self._values)), key=lambda i: abs(self._values[i] - value))
            return at, None if value == self._values[at] else value
        # By what the notches read, which may be in another unit than their values.
        numbers = {}
        for i, notch in enumerate(self._texts):
            with suppress(ValueError):
                numbers[i] = parse(notch, whole=True, unit="%")
        if not numbers or self._kind == "choice":
            raise ValueError(f"{self.label} must be one of {', '.join(self._texts)}.")
        wanted = parse(text, whole=max(numbers.values()) >= 1000, unit="%")
        return min(numbers, key=lambda i: abs(numbers[i] - wanted)), None


class Probability(Slider):
    """A slider for a probability, in equal steps or, with ``log=True``, over decades."""

    def __init__(
        self,
        name: str,
        label: str,
        default: float = 0.9,
        *,
        low: float | None = None,
        high: float = 1.0,
        step: float = 0.01,
        log: bool = False,
    ) -> None:
        low = (1e-6 if log else 0.0) if low is None else low
        low, default, high = (
            float(probability(argument, value))
            for argument, value in (("low", low), ("default", default), ("high", high))
        )
        if not low <= default <= high or (low if log else step) <= 0:
            raise ValueError(
                f"{name} needs low <= default <= high, and {'low' if log else 'step'} above 0; "
                f"got low={low}, default={default}, high={high}, step={step}"
            )
        if log:
            decades = range(math.floor(math.log10(low)), 1)
            notches = [float(f"{m}e{e}") for e in decades for m in (1, 1.5, 2, 3, 5, 7)]
        else:
            notches = [round(low + i * step, 12) for i in range(round((high - low) / step))]
        values = {low, default, high, *(x for x in notches if low < x < high)}
        super().__init__(name, label, sorted(values), default, between=True)


class Choice(Slider):
    """One of several named options. A mapping gives the view the value for the chosen name."""

    _kind = "choice"

    def __init__(
        self, name: str, label: str, options: Iterable[str] | Values, default: Value = None
    ) -> None:
        named = dict(options) if isinstance(options, Mapping) else {x: x for x in options}
        super().__init__(name, label, named.values(), default, text=str)
        self._texts = tuple(map(str, named))


class Pick(Control):
    """A menu of the components, for the ``Each`` controls that name it as their ``pick``.

    The view gets the picked component's index, or None while the menu reads "All".
    """

    def __init__(
        self,
        name: str,
        label: str,
        count: Bound,
        default: int | None = None,
        *,
        rows: Bound | None = None,
        member: str = "Component {}",
    ) -> None:
        super().__init__(name, label)
        self._count, self._rows, self._member, self._default = count, rows, member, default

    def position_of(self, value: Value) -> int:
        return 0 if value is None else int(value) + 1

    def settle(self, position: Position, earlier: Values) -> Field:
        members, _ = self._members(self._count, self._rows, self._member, earlier)
        texts = ("All", *members)
        if isinstance(position, str):
            position = texts.index(position) if position in texts else None
        at = self.position_of(self._default) if position is None else int(position)
        at = min(max(at, 0), len(members))
        menu = Field("choice", self.name, self.label, at, at - 1 if at else None, 0, len(members))
        return replace(menu, texts=texts, members=members, thumbs=((at, texts[at]),))


class Each(Control):
    """A ``Slider``, ``Probability`` or ``Choice`` for each component, and one that sets them all.

    The view gets a list, row by row if there are ``rows``. ``default`` is repeated as far as it is
    needed. ``member`` names each component, counting from 1. With ``pick``, the name of an earlier
    ``Pick``, only the picked component's input shows. ``label`` may then follow the earlier values,
    and gives None to hide an input for which the picked component has no use.
    """

    def __init__(
        self,
        control: Slider,
        count: Bound,
        default: Sequence[Value] = (),
        *,
        rows: Bound | None = None,
        member: str = "Component {}",
        pick: str = "",
        label: Callable[[Values], str | None] | None = None,
    ) -> None:
        super().__init__(control.name, control.label)
        self._each, self._count, self._rows = control, count, rows
        self._member, self._pick, self._label = member, pick, label
        self._defaults: list[Position] = self.position_of(default) or [None]

    def position_of(self, value: Value) -> list[int | str]:
        return [self._each.position_of(x) for x in value]

    def settle(self, position: Position, earlier: Values) -> Field:
        members, columns = self._members(self._count, self._rows, self._member, earlier)
        given = position.split("_") if isinstance(position, str) else list(position or [])
        fitted = self._fitted(given, len(members), columns)
        settled = {at: self._each.settle(at, earlier) for at in set(fitted)}
        each = [settled[at] for at in fitted]
        scale = self._each.settle(None, earlier)
        label = self._label(earlier) if self._label else self.label
        return Field(
            "sliders",
            self.name,
            self.label if label is None else label,
            [field.position for field in each],
            [field.value for field in each],
            high=scale.high,
            texts=scale.texts,
            members=members,
            columns=columns,
            thumbs=tuple(field.thumbs[0] for field in each),
            menus=scale.kind == "choice",
            pick=self._pick,
            picked=earlier[self._pick] if self._pick else None,
            hidden=label is None,
        )

    def _fitted(self, given: list[Position], size: int, columns: int) -> list[Position]:
        """Return ``size`` positions. A new member is like most of the others, or else the default.

        A host sends a grid as its rows, so that each cell keeps its place when the grid grows.
        """
        known = dict(enumerate(given))
        if given and isinstance(given[0], list):
            cells = ((i, j, at) for i, row in enumerate(given) for j, at in enumerate(row))
            known = {i * columns + j: at for i, j, at in cells if j < columns}
        usual = [at for at, n in Counter(known.values()).items() if n > max(1, len(known) / 2)]
        spare = usual or self._defaults
        return [known.get(i, spare[i % len(spare)]) for i in range(size)]


class Probabilities(Each):
    """An ``Each`` of ``Probability`` sliders, from 0 to 1."""

    def __init__(
        self,
        name: str,
        label: str,
        count: Bound,
        default: float | Sequence[float] = 0.9,
        *,
        step: float = 0.01,
        member: str = "Component {}",
        rows: Bound | None = None,
        pick: str = "",
    ) -> None:
        defaults = default if isinstance(default, Sequence) else [default]
        slider = Probability(name, label, 1.0, step=step)
        super().__init__(slider, count, defaults, rows=rows, member=member, pick=pick)

    def position_of(self, value: Value) -> list[int | str]:
        return super().position_of(map(float, value))


class Toggles(Control):
    """A row of switches, or with ``rows`` a grid of them; True is on, or working.

    The view gets a list of bools, or a list of rows. ``count`` may be a list of names. ``off``
    holds the switches that start off: indexes in a row, (row, column) pairs in a grid.
    A switch that is off bears a cross, or an ``off_mark`` where off does not mean failed.
    """

    def __init__(
        self,
        name: str,
        label: str,
        count: Bound | list[str],
        *,
        rows: Bound | None = None,
        off: Iterable[int | tuple[int, int]] = (),
        off_mark: str = "",
    ) -> None:
        super().__init__(name, label)
        self._names = tuple(count) if isinstance(count, list) else ()
        self._count = len(count) if isinstance(count, list) else count
        self._rows, self._off_mark = rows, off_mark
        self._off = {(0, at) if isinstance(at, int) else at for at in off}

    def position_of(self, value: Value) -> Position:
        return [list(value)] if self._rows is None else value

    def settle(self, position: Position, earlier: Values) -> Field:
        count = self._bound(self._count, earlier)
        height = 1 if self._rows is None else self._bound(self._rows, earlier)
        if isinstance(position, str):
            position = [[mark != "0" for mark in row] for row in position.split(".")]
        known = {(i, j): on for i, row in enumerate(position or []) for j, on in enumerate(row)}
        rows = [
            [bool(known.get((i, j), (i, j) not in self._off)) for j in range(count)]
            for i in range(height)
        ]
        members, columns = self._members(count, self._rows, "{}", earlier)
        value = list(rows[0]) if self._rows is None else [list(row) for row in rows]
        members = self._names if self._names and not columns else members
        field = Field("toggles", self.name, self.label, rows, value)
        return replace(field, members=members, columns=columns, off_mark=self._off_mark)


class Attempt(NamedTuple):
    """Where a student stands with a self-check."""

    text: str = ""
    #: How often new numbers were asked for.
    variant: int = 0
    #: How many earlier answers to these numbers were wrong.
    misses: int = 0
    working: bool = False
    #: The printed exercise's numbers, as JSON, in place of those of the first variant.
    data: str = ""


class Answer(Control):
    """A box for a typed answer, with buttons to check it, to see the working and for more."""

    def position_of(self, value: Value) -> Attempt:
        return Attempt(*value)

    def settle(self, position: Position, earlier: Values) -> Field:
        attempt = Attempt(*position or ())
        return Field("answer", self.name, self.label, attempt, attempt)
