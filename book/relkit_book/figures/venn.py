"""Venn diagrams of a system's states, with how often a formula counts each region."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from relkit import Structure
from relkit.draw import Svg, sub
from relkit.draw.svg import Point, xy
from relkit.voting.lattice import Node
from relkit_book.figures import _tally
from relkit_book.figures._regions import Ellipse, arcs, regions
from relkit_book.figures._tally import LIT, OPACITY, Terms, name, probability, short

__all__ = ["venn"]


def _circles(radius: float, *centres: complex) -> tuple[Ellipse, ...]:
    return tuple(Ellipse(centre, radius, radius) for centre in centres)


def _tilted(centre: complex, degrees: float) -> Ellipse:
    return Ellipse(centre, 141, 79, cmath.rect(1, math.radians(degrees)))


class _Layout(NamedTuple):
    """A diagram's curves, where each one's name or gauge goes, and the size of the drawing."""

    shapes: tuple[Ellipse, ...]
    titles: list[complex]
    size: Point = (400, 250)


_LAYOUTS = {
    "2 circles": _Layout(_circles(92, 152 + 125j, 248 + 125j), [36 + 50j, 364 + 50j]),
    "3 circles": _Layout(
        _circles(78, 158 + 88j, 242 + 88j, 200 + 162j), [42 + 60j, 358 + 60j, 316 + 205j]
    ),
    "4 circles": _Layout(
        _circles(90, 135 + 110j, 225 + 110j, 225 + 200j, 135 + 200j),
        [44 + 32j, 316 + 32j, 316 + 278j, 44 + 278j],
        (360, 310),
    ),
    "4 ellipses": _Layout(
        (
            _tilted(139 + 144j, 26.5),
            _tilted(200 + 107j, 29),
            _tilted(200 + 107j, -29),
            _tilted(261 + 144j, -26.5),
        ),
        [29 + 223j, 46 + 24j, 354 + 24j, 371 + 223j],
    ),
}


def venn(
    system: Structure,
    terms: Terms | None = None,
    *,
    circles: bool = False,
    highlight: Node | None = None,
    p: Sequence[float] | None = None,
) -> Svg:
    """Draw the Venn diagram of a system of two to four components.

    Without ``terms`` each region bears the names of its working components, and is shaded if the
    system works there. With (coefficient, product) pairs it bears the number of times they count
    it. ``highlight`` outlines what one product covers. Four components get ellipses; with
    ``circles=True`` they get circles, and the two states that have no region are set out below.

    With reliabilities ``p``, each region bears its probability. In an explorer, the components can
    then be dragged, and pointing at one of the terms lights its regions.

    >>> from relkit import KOutOfN
    >>> venn(KOutOfN(2, 4), circles=True)
    <Drawing: Venn diagram of 4 circles, with 14 regions for 16 states>
    """
    states = _tally.tally(system, terms, range(2, 5))
    layout = "4 ellipses" if system.n == 4 and not circles else f"{system.n} circles"
    shapes, titles, (width, height) = _LAYOUTS[layout]
    areas, bold = regions(shapes), _tally.covered(system.n, highlight)
    missing = [node for node in states if node and node not in areas]
    drawing = Svg(
        width,
        height + (38 if missing else 0),
        f"Venn diagram of {layout}, with {len(areas) + 1} regions for {len(states)} states",
    )
    drawing.rect(1, 1, width - 2, height - 2, 6, stroke_width=1, stroke_opacity=0.45)
    for node, (outline, _) in areas.items():
        drawing.polygon(xy(outline), fill=states[node][0], fill_opacity=OPACITY, stroke="none")
    for arc in arcs(shapes):
        border = arc.inside in bold and arc.outside not in bold
        drawing.polyline(xy(arc.points), stroke_width=3.4 if border else 1, stroke_linecap="round")
    middles = {node: middle for node, (_, middle) in areas.items()}
    middles[()] = complex(84, height - 13)  # outside the curves of every layout
    if p is None:
        size, weight = (12 if system.n == 4 else 15, 400) if terms is None else (15, 700)
        for node, at in middles.items():
            drawing.text(at.real, at.imag, states[node][1], size=size, font_weight=weight)
    else:
        products = [product for _, product in terms or ()]
        for node, (outline, _) in areas.items():
            if keys := _tally.counted_by(node, products):
                with drawing.group(lit_by=keys):
                    drawing.polygon(xy(outline), **LIT)
        for node, at in middles.items():
            drawing.text(at.real, at.imag, short(probability(node, p)), size=12)
    for i, (shape, at) in enumerate(zip(shapes, titles, strict=True)):
        _title(drawing, i, shape, at, None if p is None else p[i])
    if missing:
        drawing.text(14, height + 21, "No region for:", anchor="start")
    for i, node in enumerate(missing):
        colour, label = states[node]
        box = (112 + 122 * i, height + 8, 112, 26, 13)
        drawing.rect(*box, fill=colour, fill_opacity=OPACITY, stroke="none")
        drawing.rect(*box, stroke_width=3.4 if node in bold else 1, stroke_dasharray="5 3")
        count = "" if terms is None else f", count {label}"
        drawing.text(box[0] + 56, height + 21, f"state {name(node)}{count}", size=12)
    return drawing


def _title(drawing: Svg, i: int, shape: Ellipse, at: complex, reliability: float | None) -> None:
    """Name curve ``i``, or give it a gauge, with a line to the nearest point of the curve."""
    edge = min((shape.at(turn / 60) for turn in range(60)), key=lambda point: abs(point - at))
    start = at + 13 * (edge - at) / abs(edge - at)  # clear of the name
    drawing.line(start.real, start.imag, edge.real, edge.imag, stroke_width=1)
    if reliability is None:
        drawing.text(at.real, at.imag, f"A{sub(i + 1)}", size=15, font_style="italic")
    else:
        drawing.gauge(at.real, at.imag, f"R{sub(i + 1)}", reliability, handle=("p", i))
