"""Pictures of repair: a Markov chain's state diagram, and a history of outages."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

from relkit.draw import Svg, number
from relkit.draw.palette import FAILED, GREY, INK, WORKING
from relkit.draw.svg import Point, xy
from relkit_book.figures._time import TimeAxis

__all__ = ["diagram", "in_a_row", "outages"]

Move: TypeAlias = tuple[Hashable, Hashable]
Span: TypeAlias = tuple[float, float]

_WIDTH, _RADIUS = 440, 23


def in_a_row(states: Sequence[Hashable], y: float = 48) -> dict[Hashable, Point]:
    """Return places for ``states``, from left to right."""
    gap = min(150, (_WIDTH - 90) / max(len(states) - 1, 1))
    return {s: (_WIDTH / 2 + gap * (i - (len(states) - 1) / 2), y) for i, s in enumerate(states)}


def diagram(
    places: Mapping[Hashable, Point],
    moves: Mapping[Move, str],
    down: Collection[Hashable] = (),
    *,
    shares: Mapping[Hashable, float] | None = None,
    weights: Mapping[Move, float] | None = None,
) -> Svg:
    """Draw each state at its place, round if up and square if down, with labelled arrows.

    ``shares`` fills each state to its probability. ``weights``, from 0 to 1, thicken the arrows.
    """
    listed = "; ".join(f"{a} to {b}, {label}" for (a, b), label in moves.items())
    height = max(y for _, y in places.values()) + (60 if shares else 48)
    svg = Svg(_WIDTH, height, f"A state diagram. Its moves are {listed}")
    for (a, b), label in moves.items():
        weight = None if weights is None else weights[a, b]
        _arrow(svg, complex(*places[a]), complex(*places[b]), label, (b, a) in moves, weight)
    for state, (x, y) in places.items():
        colour = FAILED if state in down else WORKING
        fills = [(1.0, 0.05), (shares[state], 0.45)] if shares else [(1.0, 0.22)]
        for i, (area, opacity) in enumerate(fills):
            r, outline = _RADIUS * math.sqrt(area), "none" if i else colour
            corner = r / 5 if state in down else r
            box = x - r, y - r, 2 * r, 2 * r, corner
            svg.rect(*box, fill=colour, fill_opacity=opacity, stroke=outline)
        svg.text(x, y, state, size=14 if len(str(state)) < 5 else 12)
        if shares:
            svg.text(x, y + 50, number(shares[state], 3), font_weight=700)
    return svg


def _arrow(
    svg: Svg, start: complex, end: complex, label: str, bent: bool, weight: float | None
) -> None:
    """Draw an arrow that bends to its left if another comes back."""
    along = (end - start) / abs(end - start)
    left = along * -1j
    bow = (start + end) / 2 + left * (30 if bent else 0)
    first, tip = (z + (bow - z) / abs(bow - z) * (_RADIUS + 5) for z in (start, end))
    width = 1.5 if weight is None else 0.6 + 6 * weight
    back = (bow - tip) / abs(bow - tip) * (7 + width)
    last, ink = tip + 0.8 * back, INK if weight is None else GREY
    curve = " ".join(f"{z.real:.1f},{z.imag:.1f}" for z in (bow, last))
    svg.path(
        f"M{first.real:.1f},{first.imag:.1f} Q{curve}", stroke=ink, stroke_width=f"{width:.1f}"
    )
    head = [tip, tip + back * (1 + 0.5j), tip + back * (1 - 0.5j)]
    svg.polygon(xy(head), fill=ink, stroke="none")
    if not bent and left.real * (bow.real - _WIDTH / 2) < 0:
        left = -left  # the label of a slanting arrow goes on the outside
    room = 12 + 3.5 * len(label) * abs(left.real)
    at = (first + tip + 2 * bow) / 4 + left * room
    svg.text(at.real, at.imag, label, halo=True)


def outages(rows: Mapping[str, Sequence[Span]], *, until: float) -> Svg:
    """Draw a bar for each row, which drops below its line in each span of hours that it is down.

    The last row is the system's, and its outages are shaded through the rows above.
    """
    *_, system = rows.values()
    bottom = 34 * len(rows) + 4
    svg = Svg(_WIDTH, bottom + 42, f"When each part is down. System outages: {len(system)}")
    axis = TimeAxis(62, 420, until)
    axis.draw(svg, bottom, "Time (hours)")
    at = axis.at
    for start, end in system:
        svg.rect(at(start), 0, at(end) - at(start), bottom, fill=GREY, opacity=0.3, stroke="none")
    for i, (name, spans) in enumerate(rows.items()):
        y, weight = 34 * i + 18, 700 if i == len(rows) - 1 else 400
        svg.text(axis.left - 8, y - 3, name, anchor="end", font_weight=weight)
        edges = [0, *(t for span in spans for t in span), until]
        for j, (left, right) in enumerate(pairwise(map(at, edges))):
            top, colour, tint = (y, FAILED, 0.9) if j % 2 else (y - 12, WORKING, 0.3)
            if right > left:
                style = {"fill": colour, "stroke": colour}
                svg.rect(left, top, right - left, 12, fill_opacity=tint, stroke_width=1, **style)
    return svg
