"""Pictures of composition: every pair of terms, and the matrices that collect them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeAlias

from relkit.core.checks import integer
from relkit.core.numbers import Number
from relkit.draw import Svg, number
from relkit.draw.palette import BLUE, GREY, ORANGE
from relkit.multistate.matrix_algorithm import Matrix, Trace

__all__ = ["pairs"]

#: A state or a level: a number, or a word such as "*". Only the caller's ``op`` knows which.
State: TypeAlias = Any

_CELL = 42  # the width of a column of a matrix


def pairs(
    op: Callable[[State, State], State],
    rows: Mapping[State, Number],
    columns: Mapping[State, Number],
    *,
    names: tuple[str, str],
    marked: Collection[State] = (),
) -> Svg:
    """Draw a cell for each pair of states, with its level ``op(a, b)`` over its probability.

    ``rows`` and ``columns`` map states to probabilities. Cells with a ``marked`` level stand out.
    """
    left, top, wide, high = 104, 66, min(96, 330 // len(columns)), 44
    alt = f"Every pair of states of {names[0]} and {names[1]}, with its level and probability"
    svg = Svg(left + wide * len(columns) + 4, top + high * len(rows) + 4, alt)

    def write(x: float, y: float, level: str | float, chance: Number, weight: str = "400") -> None:
        svg.text(x, y - 8, _level(level), size=14, font_weight=weight)
        svg.text(x, y + 10, number(chance) if isinstance(chance, float) else chance)

    svg.text(10, top + high * len(rows) / 2, names[0], rotate=-90, font_weight="600")
    svg.text(left + wide * len(columns) / 2, 11, names[1], font_weight="600")
    for j, (b, q) in enumerate(columns.items()):
        write(left + wide * (j + 0.5), top - high / 2, b, q)
    for i, (a, p) in enumerate(rows.items()):
        y = top + high * i
        write(left - 42, y + high / 2, a, p)
        for j, (b, q) in enumerate(columns.items()):
            x, level = left + wide * j, op(a, b)
            _box(svg, x + 2, y + 2, wide - 4, high - 4, BLUE if level in marked else GREY)
            write(x + wide / 2, y + high / 2, level, p * q, "700" if level in marked else "400")
    return svg


def matrices(steps: Trace, step: int = 7, column: int = 0, rule: str = "") -> Svg:
    """Draw the matrix algorithm up to ``step``, following one ``column`` of C through it.

    ``rule`` is written beside A and B. Up to nine columns fit a phone.
    """
    size = len(steps.C[0])
    step, column = integer("step", step, 1, 7), integer("column", column, 0, size - 1)
    i, j = divmod(column, len(steps.B[0]))
    order = sorted(range(size), key=steps.C[0].__getitem__)
    places = [order.index(k) for k in range(size)]
    merged = [_nearest(steps.E, level) for level in steps.sorted_C[0]]
    width = _CELL * max(size, len(steps.A[0]) + len(steps.B[0]) + 3) + 58
    svg = Svg(width, 346, f"The matrices of the algorithm after step {step}")
    left, second = 54, width - 4 - _CELL * len(steps.B[0])
    _matrix(svg, "A", steps.A, left, 4, i)
    _matrix(svg, "B", steps.B, second, 4, j)
    svg.text((left + _CELL * len(steps.A[0]) + second - 22) / 2, 26, rule, font_weight="600")
    for first, top in [(2, 102), (4, 200), (5, 298)]:
        if step < first:
            svg.rect(left, top, _CELL * size, 44, 4, stroke=GREY, stroke_dasharray="3 4")
            svg.text(left + _CELL * size / 2, top + 22, f"step {first}")
    if step >= 2:
        _matrix(svg, "C", steps.C, left, 102, column, rows=2 * (step >= 3))
        _link(svg, left + _CELL * i, left + _CELL * column, 48, True)
        _link(svg, second + _CELL * j, left + _CELL * column, 48, True)
    if step >= 4:
        _matrix(svg, "sorted", steps.sorted_C, left, 200, places[column])
        for k, place in enumerate(places):
            _link(svg, left + _CELL * k, left + _CELL * place, 146, k == column)
    if step >= 5:
        start = left + _CELL * (size - len(steps.E)) / 2
        name, rows = ("E", 1) if step == 5 else ("D", 2)
        _matrix(svg, name, steps.D, start, 298, merged[places[column]], rows)
        for k, place in enumerate(merged):
            _link(svg, left + _CELL * k, start + _CELL * place, 244, k == places[column])
    return svg


def _matrix(
    svg: Svg, name: str, matrix: Matrix, left: float, top: float, focus: int, rows: int = 2
) -> None:
    svg.text(left - 7, top + 22, name, anchor="end", font_weight="600")
    for k, (level, chance) in enumerate(zip(*matrix, strict=True)):
        x = left + _CELL * k
        _box(svg, x + 1.5, top, _CELL - 3, 44, ORANGE if k == focus else GREY)
        for y, value, weight in [(top + 13, level, "700"), (top + 32, chance, "400")][:rows]:
            svg.text(x + _CELL / 2, y, number(value, 3), font_weight=weight)


def _link(svg: Svg, start: float, end: float, top: float, focus: bool) -> None:
    a, b = start + _CELL / 2, end + _CELL / 2
    svg.path(
        f"M{a:g},{top:g} C{a:g},{top + 30:g} {b:g},{top + 24:g} {b:g},{top + 54:g}",
        stroke=ORANGE if focus else GREY,
        stroke_width=3 if focus else 1.2,
    )


def _box(svg: Svg, x: float, y: float, width: float, height: float, colour: str) -> None:
    tint, weight = (0.08, 1) if colour == GREY else (0.24, 2.4)
    svg.rect(
        x, y, width, height, 4, fill=colour, fill_opacity=tint, stroke=colour, stroke_width=weight
    )


def _nearest(levels: Sequence[float], level: float) -> int:
    if level in levels:
        return levels.index(level)
    return min(range(len(levels)), key=lambda k: abs(levels[k] - level))


def _level(level: str | float) -> str:
    return level if isinstance(level, str) else number(level)
