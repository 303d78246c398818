"""Pictures for Chapter 12: the flow through a bridge, and a sequence of failures."""

from collections.abc import Sequence

from relkit.draw import Svg
from relkit.draw.graphs import multivalued_diagram as decision_diagram
from relkit.draw.palette import BLUE, FAILED, GREY, ORANGE, PAPER
from relkit_book._models import BRIDGE_LINKS

__all__ = ["bridge", "decision_diagram", "failures"]

_PLACES = {"s": 16 + 70j, "a": 175 + 16j, "b": 175 + 124j, "t": 334 + 70j}
#: From the middle of each link to its label, which stands clear of the widest pipe.
_BESIDE = [-22 - 19j, -22 + 19j, 40, 22 - 19j, 22 + 19j]


def bridge(labels: Sequence[str], weights: Sequence[float] = (), cut: Sequence[int] = ()) -> Svg:
    """Draw the bridge's five links with their ``labels``, and ``weights`` from 0 to 1.

    The links in ``cut``, counted from 0, are dashed.
    """
    words = "; ".join(f"{u} to {v}, {x}" for (u, v), x in zip(BRIDGE_LINKS, labels, strict=True))
    svg = Svg(350, 140, f"A bridge from s to t by way of a and b: {words}.")
    for i, (u, v) in enumerate(BRIDGE_LINKS):
        a, b = _PLACES[u], _PLACES[v]
        pen = {"stroke": ORANGE, "stroke_dasharray": "7 4"} if i in cut else {"stroke": BLUE}
        if weights and not weights[i]:
            pen["stroke"] = GREY
        svg.line(
            a.real, a.imag, b.real, b.imag, stroke_width=1 + 9 * weights[i] if weights else 3, **pen
        )
        place = (a + b) / 2 + _BESIDE[i]
        svg.text(place.real, place.imag, labels[i])
    for name, z in _PLACES.items():
        svg.circle(z.real, z.imag, 13, fill=PAPER)
        svg.text(z.real, z.imag, name)
    return svg


def failures(covered: Sequence[str], uncovered: Sequence[str]) -> Svg:
    """Draw a parallel system losing one part after another, with each failure's two chances."""
    count = len(covered) + 1
    alt = f"{count} parts fail in turn, and the failures are covered with {', '.join(covered)}."
    svg = Svg(110 * count - 30, 130, alt)
    for i, missed in enumerate([*uncovered, "1"]):
        x = 40 + 110 * i
        svg.component(x, 28, f"{count - i} left", working=True, size=(54, 28), radius=14)
        svg.arrow(x, 42, x, 96, stroke=FAILED, stroke_dasharray="5 3")
        svg.text(x + 6, 68, missed, size=12, anchor="start")
        if i < len(covered):
            svg.arrow(x + 27, 28, x + 83, 28, stroke=BLUE)
            svg.text(x + 55, 13, covered[i], size=12)
    svg.rect(10, 97, svg.width - 20, 28, 3, stroke=FAILED, fill=FAILED, fill_opacity=0.15)
    svg.text(svg.width / 2, 111, "the system has failed")
    return svg
