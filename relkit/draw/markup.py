"""Small pieces of HTML. Plain strings are always escaped; wrap markup in ``Html`` to keep it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from html import escape
from typing import SupportsFloat

__all__ = ["Html", "formula", "note", "number", "result", "row", "sub", "sup", "table", "term"]

_SUB = str.maketrans("0123456789-+", "₀₁₂₃₄₅₆₇₈₉₋₊")
_SUP = str.maketrans("0123456789-+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺")
_TIMES_TEN = re.compile(r"(?<=\d) × (?=10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])")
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
    cells = "".join(f'<div style="flex:1 1 290px;min-width:0">{markup(p)}</div>' for p in panels)
    style = "display:flex;flex-wrap:wrap;gap:8px 16px;align-items:center"
    return Html(f'<div class="rk-row" style="{style}">{cells}</div>')


def table(
    header: Sequence[object],
    rows: Iterable[Sequence[object]],
    *,
    marks: Mapping[tuple[int, int], str] | None = None,
) -> Html:
    """Return a table. Floats are formatted by ``number``.

    ``marks`` maps (row, column) to "focus", "source", "working", "failed" or "strong".
    """
    marks = marks or {}
    if unknown := set(marks.values()) - set(_MARKS):
        raise ValueError(f"marks must be among {sorted(_MARKS)}; got {sorted(unknown)}")

    def cell(tag: str, value: object, mark: str | None = None) -> str:
        text = markup(number(value) if isinstance(value, float) else value)
        style = f' style="{_MARKS[mark]}"' if mark else ""
        # Words may wrap on a narrow screen. Numbers, sets and formulas may not.
        has_words = tag == "td" and _WORDS.search(re.sub("<.*?>", "", text))
        kind = ' class="rk-words"' if has_words else ""
        return f"<{tag}{kind}{style}>{text}</{tag}>"

    head = "".join(cell("th" if name != "" else "td", name) for name in header)
    body = "".join(
        f"<tr>{''.join(cell('td', x, marks.get((i, j))) for j, x in enumerate(values))}</tr>"
        for i, values in enumerate(rows)
    )
    return scrolling(
        f'<table class="rk-table"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    )


def scrolling(content: str) -> Html:
    """Let wide content scroll within itself, by keyboard too."""
    return Html(f'<div class="rk-scroll" tabindex="0" style="overflow-x:auto">{content}</div>')


def number(value: SupportsFloat, digits: int = 4) -> str:
    """Format a number for reading. One just below 1 keeps the digits of its complement.

    >>> number(0.972), number(0.99999412), number(-5.99992e-10), number(1234567)
    ('0.972', '0.99999412', '−6 × 10⁻¹⁰', '1,234,567')
    """
    if isinstance(value, int) and abs(value) < 10**15:
        return f"{value:,}".replace("-", "−")
    # Rounding to twelve digits first keeps the last bits of a float from deciding a tie.
    x = Decimal(value) if isinstance(value, int) else Decimal(f"{float(value):.12g}")
    if not x.is_finite():
        return "undefined" if x.is_nan() else "∞" if x > 0 else "−∞"
    if x == 0:
        return "0"
    if -4 <= x.adjusted() < 7:
        places = digits - 1 - x.adjusted()
        if Decimal("0.9") < x < 1:
            places = max(places, digits - 2 - (1 - x).adjusted())
        return _trimmed(f"{x:,.{max(places, 0)}f}").replace("-", "−")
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
