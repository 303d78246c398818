"""Small pieces of HTML. Plain strings are always escaped; wrap markup in ``Html`` to keep it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from html import escape
from itertools import zip_longest
from typing import SupportsFloat

__all__ = ["Html", "formula", "note", "number", "result", "row", "sub", "sup", "table", "term"]

_SUB = str.maketrans("0123456789-+", "₀₁₂₃₄₅₆₇₈₉₋₊")
_SUP = str.maketrans("0123456789-+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺")
_TIMES_TEN = re.compile(r"(?<=\d) × (?=10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])")
_LONGEST_WHOLE = 10**15  # from here on, a whole number is written with a power of ten
_TAG = re.compile("<.*?>")
_WORDS = re.compile(r"[a-z]{2} .*[a-z]{2}")
_MARKS = {
    "focus": "background:#cc8a0055;outline:2px solid currentColor;outline-offset:-2px;",
    "source": "background:#0a7cc133;outline:2px dashed #0a7cc1;outline-offset:-2px;",
    "working": "background:#0a7cc133;",
    "failed": "background:#d55e0033;font-style:italic;",
    "strong": "font-weight:700;",
}


class Html(str):
    """Markup that is trusted as it stands, and that notebooks display."""

    def _repr_html_(self) -> str:
        return str(self)


def markup(part: object) -> str:
    """Return a drawing or an ``Html`` as it is, and anything else as escaped text."""
    render = getattr(part, "_repr_html_", None)
    return str(render()) if render else escape(str(part))


def result(text: object) -> Html:
    """Return an explorer's headline: one sentence, which screen readers announce."""
    return paragraph("rk-result", text)


def note(text: object) -> Html:
    """Return a paragraph of explanation."""
    return paragraph("rk-note", text)


def formula(text: object) -> Html:
    """Return a line of mathematics, written in HTML or Unicode, that wraps at its spaces."""
    return paragraph("rk-formula", text)


def term(text: object, key: str) -> Html:
    """Return a term of a formula or table. Pointing at it shows the shapes ``lit_by`` its key.

    The key is a word of letters, digits and hyphens.
    """
    return Html(
        f'<span class="rk-term" tabindex="0" data-term="{escape(key)}">{markup(text)}</span>'
    )


def paragraph(kind: str, text: object) -> Html:
    """Return a paragraph in which a number such as 7.35 × 10⁻¹² stays on one line."""
    unbroken = _TIMES_TEN.sub("\N{NO-BREAK SPACE}×\N{NO-BREAK SPACE}", markup(text))
    return Html(f'<p class="{kind}">{unbroken}</p>')


def row(*panels: object) -> Html:
    """Set drawings or tables side by side; on a narrow screen they stack."""

    def cell(panel: object) -> str:
        # Small drawings take no more room than they can use, and so stay together in the middle.
        most = f";max-width:{max(290, panel._widest):.0f}px" if hasattr(panel, "_widest") else ""
        return f'<div style="flex:1 1 290px;min-width:0{most}">{markup(panel)}</div>'

    style = "display:flex;flex-wrap:wrap;gap:8px 16px;align-items:center;justify-content:center"
    return Html(f'<div class="rk-row" style="{style}">{"".join(map(cell, panels))}</div>')


def table(
    header: Sequence[object],
    rows: Iterable[Sequence[object]],
    *,
    marks: Mapping[tuple[int, int], str] | None = None,
) -> Html:
    """Return a table. Floats are formatted by ``number``, and alike within a column.

    ``marks`` maps (row, column) to "focus", "source", "working", "failed" or "strong".
    """
    marks = marks or {}
    if unknown := set(marks.values()) - set(_MARKS):
        raise ValueError(f"marks must be among {sorted(_MARKS)}; got {sorted(unknown)}")

    rows = [list(values) for values in rows]
    columns = [_column(values) for values in zip_longest(*rows, fillvalue="")]

    def cell(i: int, j: int) -> str:
        text = columns[j][i]
        style = f' style="{_MARKS[marks[i, j]]}"' if (i, j) in marks else ""
        # Words may wrap on a narrow screen. Numbers, sets and formulas may not.
        kind = ' class="rk-words"' if _WORDS.search(_TAG.sub("", text)) else ""
        return f"<td{kind}{style}>{text}</td>"

    head = "".join(f"<th>{_text(x)}</th>" if x != "" else "<td></td>" for x in header)
    body = "".join(
        f"<tr>{''.join(cell(i, j) for j in range(len(values)))}</tr>"
        for i, values in enumerate(rows)
    )
    return scrolling(
        f'<table class="rk-table"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    )


def _text(value: object) -> str:
    return markup(number(value) if isinstance(value, float) else value)


def _column(values: Sequence[object]) -> list[str]:
    """Write a column's numbers alike.

    >>> _column([0.5, 0.00792, 8.1e-7, 4167, 22750])
    ['0.5', '7.92 × 10⁻³', '8.1 × 10⁻⁷', '4,167', '22,750']
    """
    # Four digits may be a year, so they get a comma only beside a longer number.
    commas = any(type(x) is int and 10_000 <= abs(x) < _LONGEST_WHOLE for x in values)
    powers = any(isinstance(x, float) and "× 10⁻" in number(x) for x in values)

    def written(value: object) -> str:
        if commas and type(value) is int and abs(value) < _LONGEST_WHOLE:
            return number(value)
        if powers and isinstance(value, float) and 0 < abs(value) < 0.01:
            return _with_power(_decimal(value), 4)
        return _text(value)

    return list(map(written, values))


def scrolling(content: str) -> Html:
    """Let wide content scroll within itself, by keyboard too."""
    return Html(f'<div class="rk-scroll" tabindex="0" style="overflow-x:auto">{content}</div>')


def number(value: SupportsFloat, digits: int = 4) -> str:
    """Format a number for reading. One just below 1 keeps the digits of its complement.

    >>> number(0.972), number(0.99999412), number(-5.99992e-10), number(1234567)
    ('0.972', '0.99999412', '−6 × 10⁻¹⁰', '1,234,567')
    """
    if isinstance(value, int) and abs(value) < _LONGEST_WHOLE:
        return f"{value:,}".replace("-", "−")
    x = _decimal(value)
    if not x.is_finite():
        return "undefined" if x.is_nan() else "∞" if x > 0 else "−∞"
    if x == 0:
        return "0"
    if -4 <= x.adjusted() < 7:
        places = digits - 1 - x.adjusted()
        if Decimal("0.9") < x < 1:
            places = max(places, digits - 2 - (1 - x).adjusted())
        return _trimmed(f"{x:,.{max(places, 0)}f}").replace("-", "−")
    return _with_power(x, digits)


def _decimal(value: SupportsFloat) -> Decimal:
    """Round a float to twelve digits, so that its last bits do not decide a tie."""
    return Decimal(value) if isinstance(value, int) else Decimal(f"{float(value):.12g}")


def _with_power(x: Decimal, digits: int) -> str:
    mantissa, exponent = f"{x:.{digits - 1}e}".split("e")
    return f"{_trimmed(mantissa).replace('-', '−')} × 10{sup(int(exponent))}"


def _trimmed(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text


def sub(index: object) -> str:
    """Write digits as Unicode subscripts, which work in SVG text too: R₁₂."""
    return str(index).translate(_SUB)


def sup(power: object) -> str:
    """Write digits as Unicode superscripts: 10⁻⁶."""
    return str(power).translate(_SUP)
