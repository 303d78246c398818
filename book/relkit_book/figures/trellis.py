"""The k-out-of-n recurrence as a trellis: a row for each component, a column for each count."""

from collections.abc import Sequence
from fractions import Fraction

from relkit.draw import Svg, number, sub
from relkit.draw.palette import FAILED, GREY, INK, WORKING
from relkit.draw.svg import Style

__all__ = ["trellis"]

_WIDTH, _LEFT, _TOP, _ROW = 400, 52, 54, 44
_LONGEST_LABEL = 66  # the width of p₁ ≈ 0.999
_FAILS: dict[str, Style] = {"stroke": FAILED, "stroke_dasharray": "4 3"}
_WORKS: dict[str, Style] = {"stroke": WORKING}
_KEPT: dict[str, Style] = {"stroke": INK}
_KEY = [(34, "fails: × q", _FAILS), (150, "works: × p", _WORKS), (272, "either: × 1", _KEPT)]


def trellis(rows: Sequence[Sequence[float | Fraction]], p: Sequence[float]) -> Svg:
    """Draw the rows found so far for reliabilities ``p``, with bold arrows into the last.

    Entry j of row i is the probability that exactly j of the first i components work. The last
    column, k, is for k or more.

    >>> trellis([[1, 0], [0.1, 0.9]], [0.9, 0.8])
    <Drawing: The recurrence for 1-out-of-2, after 1 of the components>
    """
    k, n, done = len(rows[0]) - 1, len(p), len(rows) - 1
    alt = f"The recurrence for {k}-out-of-{n}, after {done} of the components"
    drawing = Svg(_WIDTH, _TOP + n * _ROW + 38, alt)
    gap = min(110, (_WIDTH - _LEFT) / (k + 1))
    side = min(64, gap - 6)
    xs = [(_WIDTH + _LEFT) / 2 + gap * (j - k / 2) for j in range(k + 1)]
    drawing.text(xs[0] / 2 + xs[-1] / 2, 10, "Working components among the first i")
    for j, x in enumerate(xs):
        drawing.text(x, 30, f"{j}+" if j == k else j, font_weight=700)
    margin = xs[0] - side / 2 - 8
    for i in range(n + 1):
        y = _TOP + i * _ROW
        drawing.text(margin, y, f"i = {i}", size=12, anchor="end")
        if i < n:
            short = round(p[i], 3)  # the margin has room for no more
            label = f"p{sub(i + 1)} {'=' if short == p[i] else '≈'} {number(short)}"
            drawing.text(max(margin, _LONGEST_LABEL), y + _ROW / 2, label, size=12, anchor="end")
        for j in range(min(i, k) + 1):
            x = xs[j]
            if i < n:
                _flows(drawing, xs[j : j + 2], y, bold=i + 1 == done)
            box = (x - side / 2, y - 12, side, 24, 5)
            if i > done:
                drawing.rect(*box, stroke=GREY, stroke_width=1, stroke_dasharray="3 3")
                continue
            tint = WORKING if j == k else "none"
            drawing.rect(*box, fill=tint, fill_opacity=0.3, stroke_width=2.2 if i == done else 1)
            drawing.text(x, y, _four_places(rows[i][j]), size=12)
    foot = drawing.height - 10
    for x, text, style in _KEY:
        drawing.arrow(x, foot, x + 28, foot, **style)
        drawing.text(x + 34, foot, text, size=12, anchor="start")
    return drawing


def _four_places(value: float | Fraction) -> str:
    rounded = round(value * 10_000) / 10_000
    return f"{'≈ ' * (rounded in (0, 1) and rounded != value)}{number(rounded, 5)}"


def _flows(drawing: Svg, xs: list[float], y: float, *, bold: bool) -> None:
    """Draw the ways out of the cell at ``xs[0]``; the last column has no neighbour."""
    here = xs[0]
    ways = [(here, here, _KEPT)]
    if len(xs) == 2:
        ways = [(here, here, _FAILS), (here + 12, xs[1] - 12, _WORKS)]
    for start, end, style in ways:
        if bold:
            drawing.arrow(start, y + 13, end, y + _ROW - 14, stroke_width=2, **style)
        else:
            drawing.line(start, y + 13, end, y + _ROW - 13, stroke_width=1.2, **style)
