"""The Hasse diagram of a system's states, with how often a formula counts each node."""

from collections.abc import Sequence
from math import comb

from relkit import Structure
from relkit.draw import Svg
from relkit.draw.palette import PAPER
from relkit.draw.svg import Point
from relkit.voting.lattice import Node, edges, levels
from relkit_book.figures import _tally
from relkit_book.figures._tally import LIT, OPACITY, SHADES, Terms, name, probability, short

__all__ = ["hasse"]

_WIDTH = 400
_HEIGHTS = (250, 370)
_HEIGHTS_IN_A_WORKBENCH = (226, 270)  # lower, to share a screen with the controls
_MARGIN = 34  # room on the left for the levels' names
_GAP = 88  # between the nodes of a level, where there is room


def hasse(
    system: Structure,
    terms: Terms | None = None,
    *,
    highlight: Node | None = None,
    p: Sequence[float] | None = None,
) -> Svg:
    """Draw the lattice of a system of up to five components, with the empty set at the bottom.

    Each node bears the names of its working components. Without ``terms`` it is shaded if the
    system works there. With (coefficient, product) pairs it also bears the number of times they
    count it. ``highlight`` outlines what one product covers: its own node and all above it.

    With reliabilities ``p``, each node bears its probability, and its count stands above it. In an
    explorer, pointing at one of the terms, or at its node, then lights the nodes that it counts.

    >>> from relkit import KOutOfN
    >>> hasse(KOutOfN(2, 3), [(1, (0, 1))], highlight=(0, 1))
    <Drawing: Hasse diagram of the 8 states of 3 components>
    """
    states = _tally.tally(system, terms, range(1, 6))
    n = system.n
    usual, for_five = _HEIGHTS if p is None else _HEIGHTS_IN_A_WORKBENCH
    height = usual if n < 5 else for_five
    drawing = Svg(_WIDTH, height, f"Hasse diagram of the {len(states)} states of {n} components")
    left = _MARGIN if p is None or n < 5 else 0  # ten probabilities need the whole width
    places = _place_levels(drawing, n, left)
    bold = _tally.covered(n, highlight)
    half = 16 if terms is not None and p is None else 14
    for lower, upper in edges(n):
        (x1, y1), (x2, y2) = places[lower], places[upper]
        thickness, opacity = (2.2, 1.0) if lower in bold else (1, 0.35)
        drawing.line(x1, y1 - half, x2, y2 + half, stroke_width=thickness, stroke_opacity=opacity)
    products = [product for _, product in terms or ()]
    narrowest = min(44, (_WIDTH - left) / comb(n, n // 2) - 3)  # the fullest level must fit
    for node, (x, y) in places.items():
        colour, label = states[node]
        side = max(narrowest, 7 * len(node) + 11)
        box = (x - side / 2, y - half, side, 2 * half, 6)
        drawing.rect(*box, fill=PAPER, stroke="none")
        thickness = 2.8 if node in bold else 1
        drawing.rect(*box, fill=colour, fill_opacity=OPACITY, stroke_width=thickness)
        if p is not None:
            if keys := _tally.counted_by(node, products):
                with drawing.group(lit_by=keys):
                    drawing.rect(*box, **LIT)
            with drawing.group(term=_tally.key(node) if node in products else ""):
                drawing.rect(*box, fill="transparent", stroke="none")
                drawing.text(x, y - 7.5, name(node), size=12, font_weight=700)
                drawing.text(x, y + 6.5, short(probability(node, p)), size=12)
            if terms and colour != "none":
                drawing.text(x, y - half - 7, f"× {label}", size=12, halo=True, font_weight=700)
        elif terms is None:
            drawing.text(x, y, label, size=12)
        else:
            drawing.text(x, y - 9, name(node), size=12)
            drawing.text(x, y + 8, label, size=14, font_weight=700)
    return drawing


def _place_levels(drawing: Svg, n: int, left: float) -> dict[Node, Point]:
    """Return the centre of each node. If there is room on the ``left``, name the levels."""
    top, bottom = 29, drawing.height - 18  # the top node has its count above it
    widest = min(_WIDTH - left, _GAP * comb(n, n // 2))
    names_at = 2 + (_WIDTH - left - widest) / 2
    places = {}
    for r, level in enumerate(levels(n)):
        y = bottom - r * (bottom - top) / n
        gap = min(_GAP, (_WIDTH - left) / len(level))
        if left:
            drawing.text(names_at, y, f"r = {r}", size=12, anchor="start")
        for i, node in enumerate(level):
            places[node] = ((_WIDTH + left) / 2 + gap * (i - (len(level) - 1) / 2), y)
    return places


def colour_key() -> Svg:
    """Draw the key to the colours of counted states, in both kinds of diagram.

    >>> "too often" in str(colour_key())
    True
    """
    entries = {**SHADES, "down, count 0": "none"}
    drawing = Svg(400, 28, f"Key to the colours: {'; '.join(entries)}")
    for x, (text, colour) in zip((2, 112, 194, 290), entries.items(), strict=True):
        drawing.rect(x, 4, 14, 14, 3, fill=colour, fill_opacity=OPACITY, stroke_width=1)
        drawing.text(x + 19, 11, text, size=12, anchor="start")
    return drawing
