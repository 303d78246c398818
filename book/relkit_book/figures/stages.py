"""Stages in series, each with named units side by side, some of them in work-sharing groups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count

from relkit.core.checks import shown
from relkit.draw import Svg, layout
from relkit.draw.palette import GREY, INK, ORANGE
from relkit.draw.svg import Point

__all__ = ["Group", "stages"]

_ROW, _CAPTION = 42, 20  # the height of a unit, and of a group's caption
_BLOCK = (62, 28)
_UNIT = 108  # the width of a unit or a group, with its leads
_MARGIN = 20


@dataclass(frozen=True)
class Group:
    """Units that share their work or, with ``sharing=False``, could but are plain parallel.

    ``toggle=(name, i)`` makes a click on a unit flip that switch of an explorer.
    """

    names: Sequence[str]
    sharing: bool = True
    toggle: tuple[str, int] | None = None


def stages(
    *columns: Sequence[str | Group],
    titles: Sequence[str] = (),
    notes: Mapping[str, str] | None = None,
    working: Mapping[str, bool] | None = None,
    toggle: str = "",
) -> Svg:
    """Draw one column per stage, with ``titles`` above and ``notes`` under the named units.

    ``working`` has the state of each unit. ``toggle`` names an explorer's switches, one for each
    unit in the order of drawing, which a click then flips.

    >>> stages([Group(["A", "B"]), "C"], ["D"])
    <Drawing: Stages in series: A and B sharing, C; then D>
    """
    if not columns or not all(columns):
        raise ValueError(f"columns must each hold at least one unit; got {shown(columns)}")
    row, notes = _ROW + (14 if notes else 0), notes or {}
    numbers = count()
    each = [layout.parallel([_layout(x, numbers, row) for x in column]) for column in columns]
    whole = layout.with_leads(layout.series(each), _MARGIN - 6)
    alt = "Stages in series: " + "; then ".join(", ".join(map(_words, x)) for x in columns)
    if working:
        alt += f". Failed: {', '.join(name for name in working if not working[name]) or 'none'}"
    top = 24 if titles else 4
    svg = Svg(whole.width + 12, top + whole.height + (8 if notes else 2), alt)
    for i, title in enumerate(titles):
        svg.text(_MARGIN + each[0].width * (i + 0.5), 11, title, font_weight="600")
    blocks = iter(whole.draw(svg, complex(6, top + whole.height / 2)))
    for member in chain(*columns):
        group = member if isinstance(member, Group) else Group([member])
        units = [(name, next(blocks)) for name in group.names]
        if isinstance(member, Group):
            _frame(svg, units[0][1].centre, len(units), row, group.sharing)
        for name, block in units:
            (x, y), up = block.centre, working[name] if working else None
            click = (toggle, block.part) if toggle else group.toggle
            svg.component(x, y, name, working=up, size=_BLOCK, toggle=click)
            if name in notes:
                svg.text(x, y + 24, notes[name], size=12)
    return svg


def _layout(member: str | Group, numbers: Iterator[int], row: int) -> layout.Layout:
    """Lay out a unit or a group. Each unit takes the next of the ``numbers``."""
    if not isinstance(member, Group):
        return layout.block(next(numbers), (_UNIT, row), _BLOCK[0])
    # Square corners need room beside the blocks, and slanted wires run straight to them.
    room = (_BLOCK[0] + (6 if member.sharing else 20), row)
    units = [layout.block(next(numbers), room, _BLOCK[0]) for _ in member.names]
    group = layout.parallel(units, slanted=member.sharing)
    group.height += 2 * _CAPTION
    return layout.with_leads(group, (_UNIT - group.width) / 2)


def _frame(svg: Svg, first: Point, units: int, row: int, sharing: bool) -> None:
    """Frame this many ``units``, of which the top one is centred on ``first``."""
    x, top, height = first[0], first[1] - row / 2, row * units
    colour, dash, tint = (ORANGE, "none", 0.16) if sharing else (GREY, "4 3", 0)
    frame = (x - 50, top - _CAPTION + 2, 100, height + _CAPTION + 6, 8)
    svg.rect(*frame, stroke=colour, stroke_dasharray=dash, fill=colour, fill_opacity=tint)
    svg.text(x, top - 6, "sharing" if sharing else "parallel", size=12)
    for side in (-46, 46) if sharing else ():
        svg.circle(x + side, top + height / 2, 3.5, fill=INK)


def _words(member: str | Group) -> str:
    if isinstance(member, str):
        return member
    return f"{' and '.join(member.names)} {'sharing' if member.sharing else 'in parallel'}"
