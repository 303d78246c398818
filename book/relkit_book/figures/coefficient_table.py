"""The coefficient table and the formula's terms, as two drawings whose rows line up."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

from relkit import sop
from relkit.draw import Svg, number, sub
from relkit.draw.palette import BLUE, GREY, ORANGE, RED
from relkit.draw.svg import Style
from relkit_book.figures._tally import LIT, short

__all__ = ["cells_in_order", "key", "terms_beside", "triangle_of"]

_WIDTH, _HEADER, _ROW = 400, 58, 21  # above the header there is room for gauges or a title
_NEWEST: dict[str, Style] = {"fill": ORANGE, "fill_opacity": 0.33, "stroke_width": 2}
_SOURCE: dict[str, Style] = {"stroke": BLUE, "stroke_width": 2, "stroke_dasharray": "4 3"}
_BARS_FROM, _BARS_TO = 272, 392


def key(r: int) -> str:
    """Return the key by which pointing at the term a_r S_r lights its cells."""
    return f"term-{r}"


def cells_in_order(k: int, n: int) -> list[tuple[int, int]]:
    """Return each cell's row and column, in the order in which Algorithm 1 fills them.

    >>> cells_in_order(2, 3)
    [(2, 2), (3, 2), (3, 3)]
    """
    return [(r, c) for r in range(k, n + 1) for c in range(k, r + 1)]


def sources(k: int, r: int, c: int) -> list[tuple[int, int]]:
    """Return the cells from which the one in row r and column c is worked out."""
    return [(c, c)] if c < r else [(r, left) for left in range(k, r)]


def triangle_of(k: int, n: int, step: int, exactly: Sequence[float]) -> Svg:
    """Draw the table's first ``step`` cells, framing the newest and the cells that feed it.

    Once ``step`` is past the last cell, row r also shows ``exactly[r]``: the probability that
    exactly r components work.
    """
    table, cells = sop.coefficient_table(k, n), cells_in_order(k, n)
    drawing = _sheet(k, n, f"The coefficient table for {k}-out-of-{n}")
    drawing.text(200, 14, "The paper's Algorithm 1", font_weight=700)
    drawing.text(200, 32, "How often each column's term counts a state of level r", size=12)
    gap = min(62, 312 / len(table))
    xs = {c: 36 + gap * (c - k + 0.5) for c in range(k, n + 1)}
    for r, x in xs.items():
        drawing.text(x, _HEADER, f"c = {r}", size=12)
        drawing.text(2, _y(r - k), f"r = {r}", size=12, anchor="start")
    frames = {}
    if step <= len(cells):
        r, c = cells[step - 1]
        frames = {(r, c): _NEWEST, **dict.fromkeys(sources(k, r, c), _SOURCE)}
    else:
        drawing.text(398, _HEADER, "Pr(level)", size=12, anchor="end")
        for r in xs:
            drawing.text(398, _y(r - k), short(exactly[r]), size=12, anchor="end")
    for r, c in cells[step:]:
        drawing.circle(xs[c], _y(r - k), 2, fill=GREY, stroke="none")
    for r, c in cells[:step]:
        x, y = xs[c], _y(r - k)
        box = (x - gap / 2 + 1, y - _ROW / 2 + 1, gap - 2, _ROW - 2, 3)
        if r == c and frames.get((r, c)) is not _NEWEST:
            drawing.rect(*box, fill=BLUE, fill_opacity=0.25, stroke="none")
        if (r, c) in frames:
            drawing.rect(*box, **frames[r, c])
        with drawing.group(lit_by=[key(c)]):
            drawing.rect(*box, **LIT)
        drawing.text(x, y, number(table[r - k][c - k]), font_weight=700 if r == c else 400)
    return drawing


def terms_beside(k: int, sums: Sequence[Fraction], known: int, added: int) -> Svg:
    """Draw a row for each term a_r S_r, given the symmetric sums S_0 to S_n.

    The first ``known`` rows have their coefficients. The first ``added`` are multiplied out, and
    have a bar from the running total before the term to the total after it.
    """
    n = len(sums) - 1
    coefficients = sop.coefficients(k, n)
    terms = [a * s for a, s in zip(coefficients, sums[k:], strict=True)]
    totals = [Fraction(0), *accumulate(terms)]
    low, high = min(totals), max(*totals, Fraction(1))
    xs = [_BARS_FROM + (_BARS_TO - _BARS_FROM) * float((t - low) / (high - low)) for t in totals]
    drawing = _sheet(k, n, "Each coefficient times its symmetric sum, and the running total")
    for x, title in [(66, "aᵣ"), (162, "Sᵣ"), (260, "Term"), (372, "Running total")]:
        drawing.text(x, _HEADER, title, size=12, anchor="end")
    drawing.line(xs[0], _y(-0.5), xs[0], _y(n - k + 0.5), stroke=GREY, stroke_width=1)
    for i, r in enumerate(range(k, n + 1)):
        y = _y(i)
        with drawing.group(lit_by=[key(r)]):
            drawing.rect(2, y - _ROW / 2 + 1, 263, _ROW - 2, 3, **LIT)
        with drawing.group(term=key(r) if i < known else ""):
            drawing.rect(0, y - _ROW / 2, _WIDTH, _ROW, fill="transparent", stroke="none")
            drawing.text(4, y, f"a{sub(r)}S{sub(r)}", size=12, anchor="start")
            coefficient = number(coefficients[i]) if i < known else "?"
            drawing.text(66, y, coefficient, anchor="end", font_weight=700)
            drawing.text(76, y, "×", size=12)
            drawing.text(162, y, _fitted(sums[r]), size=12, anchor="end")
            if i < added:
                drawing.text(172, y, "=", size=12)
                drawing.text(260, y, _fitted(terms[i]), size=12, anchor="end")
                before, after = xs[i : i + 2]
                bar = (min(before, after), y - 6, abs(after - before), 12)
                colour = BLUE if terms[i] >= 0 else RED
                drawing.rect(*bar, fill=colour, fill_opacity=0.45, stroke="none")
                drawing.circle(after, y, 3.5, fill=colour, stroke="none")
    return drawing


def _sheet(k: int, n: int, alt: str) -> Svg:
    """Start a drawing with a rule under its header, and room for rows k to n."""
    drawing = Svg(_WIDTH, _y(n - k + 0.6), alt)
    drawing.line(0, _HEADER + 10, _WIDTH, _HEADER + 10, stroke=GREY)
    return drawing


def _y(row: float) -> float:
    return _HEADER + 24 + _ROW * row


def _fitted(value: Fraction) -> str:
    """Write six digits, or three if a power of ten takes up the room."""
    return number(value, 3 if abs(value) < 1e-4 else 6)
