"""Turn a matplotlib figure into SVG that takes the page's typeface, ink and paper."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from html import escape, unescape
from itertools import cycle, pairwise
from typing import TYPE_CHECKING, NamedTuple

from relkit.draw.palette import INK, PAPER
from relkit.draw.svg import LARGEST_SCALE, TYPEFACE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: What a screen reader is told of a plot, until the page supplies its description.
UNDESCRIBED = 'aria-label="A plot"'
#: matplotlib leaves room for DejaVu Sans. The book's narrower face fills it at this size.
_ENLARGED = 1.2
#: On a phone a figure is about 350 pixels wide, so this share of its width is 10 pixels.
_LEAST_TEXT = 1 / 35
_MOST_SHAPES = 400  # a larger mesh or cloud of points weighs less as an image
_STYLE = re.compile(r' style="([^"]*)"(?=[^<>]*>)')  # in a tag, and not in a label's own words
_SIZE = re.compile(r"([\d.]+)px")
#: The matplotlib 3.8 of an older Pyodide writes a font as one property, and puts all
#: of a formula's glyphs that share a font in one span, with a list of their places.
_WHOLE_FONT = re.compile(r"font: ([^;]*?)([\d.]+px) [^;]*")
_SPAN = re.compile(r"<tspan ([^<>]*)>([^<]*)</tspan>")
#: matplotlib takes a prime from TeX's font of symbols, where it has the code of a zero.
_PRIME = re.compile(r"(<tspan [^<>]*cmsy10[^<>]*>)0(?=<)")
_ATTRIBUTE = re.compile(r'(\w+)="([^"]*)"')


def as_svg(figure: Figure) -> str:
    """Return the figure as an element for an HTML page, with its text as text."""
    svg = _saved(figure)
    width, height = map(float, re.findall(r'viewBox="0 0 (\S+) (\S+)"', svg)[0])
    body = svg[svg.index("</defs>") + len("</defs>") :]  # the first holds only a style sheet
    body = re.sub(r'(?s)<!--.*?-->|(?<=<g) id="[^"]*"', "", body)  # ids would repeat in a page
    body = re.sub(r"(?s)<text\b.*?</text>", lambda text: _reset(text[0], width), body)
    body = re.sub(r"(?<=: )#000000", INK, body)
    body = re.sub(r"(?<=: )#ffffff", PAPER, body)
    body = re.sub(r" *\n *", " ", body)
    style = (
        f"display:block;margin:0 auto;width:100%;max-width:{width * LARGEST_SCALE:.0f}px;"
        f"overflow:visible;{TYPEFACE};fill:{INK};stroke-linejoin:round"
    )
    return (
        f'<svg class="rk-plot" role="img" {UNDESCRIBED} viewBox="0 0 {width:g} {height:g}" '
        f'style="{style}">{body}'
    )


def _saved(figure: Figure) -> str:
    import matplotlib
    import numpy as np
    from matplotlib.collections import Collection, QuadMesh

    for shapes in figure.findobj():
        crowded = isinstance(shapes, Collection) and np.size(shapes.get_offsets(), 0) > _MOST_SHAPES
        if crowded or isinstance(shapes, QuadMesh):
            shapes.set_rasterized(True)
    file = io.StringIO()
    # A fixed salt names the same shapes alike in every build.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "relkit"}):
        figure.savefig(file, format="svg", dpi=200, bbox_inches="tight", pad_inches=0.04)
    return file.getvalue()


class _Glyph(NamedTuple):
    x: float
    y: float
    style: str
    character: str


def _reset(text: str, width: float) -> str:
    """Set one label in the page's typeface, large enough for a phone."""
    sizes = [float(size) for style in _STYLE.findall(text) for size in _SIZE.findall(style)]
    if not sizes:
        return text
    factor = max(_ENLARGED, width * _LEAST_TEXT / max(sizes))
    text = _PRIME.sub(r"\1′", text)
    text = _STYLE.sub(lambda style: f' style="{_restyled(style[1], factor)}"', text)
    glyphs = sorted(_glyphs(text))
    return _flowed(glyphs) if glyphs else text


def _glyphs(text: str) -> Iterator[_Glyph]:
    """Yield the glyphs of a label that is a formula. A plain label has none."""
    for attributes, characters in _SPAN.findall(text):
        span = dict(_ATTRIBUTE.findall(attributes))
        heights = cycle(span["y"].split())  # glyphs that are all at one height share a single y
        for x, y, character in zip(span["x"].split(), heights, unescape(characters), strict=False):
            yield _Glyph(float(x), float(y), span["style"], character)


def _restyled(style: str, factor: float) -> str:
    """Return a label's style without its typeface, and enlarged."""
    style = _WHOLE_FONT.sub(_spelt_out, style)
    style = re.sub(r"font-family: [^;]*;? ?", "", style).replace("oblique", "italic")
    return _SIZE.sub(lambda size: f"{float(size[1]) * factor:.2f}px", style).rstrip("; ")


def _spelt_out(font: re.Match[str]) -> str:
    """Write ``font: italic 700 10px serif`` as separate properties, without the typeface."""
    manner, size = font.groups()
    properties = []
    for word in manner.split():
        name = "weight" if word.isdigit() else "variant" if word == "small-caps" else "style"
        properties.append(f"font-{name}: {word}")
    return "; ".join([*properties, f"font-size: {size}"])


def _flowed(glyphs: list[_Glyph]) -> str:
    """Join a formula's glyphs, which matplotlib has placed one by one for its own typeface."""
    # Glyphs that lie above one another, as in a fraction, keep their places.
    stacked = any(b.x - a.x < 2 and a.y != b.y for a, b in pairwise(glyphs))
    spans = []
    for i, glyph in enumerate(glyphs):
        character = glyph.character.replace(" ", "\N{NO-BREAK SPACE}")
        between_terms = i > 0 and glyphs[i - 1].y == glyph.y and glyphs[i - 1].character.isalnum()
        if character in "=<>≤≥≈+−×" and between_terms and not stacked:
            character = f"\N{NO-BREAK SPACE}{character}\N{NO-BREAK SPACE}"
        place = f'x="{glyph.x:.1f}" ' if stacked or i == 0 else ""
        spans.append(
            f'<tspan {place}y="{glyph.y:.1f}" style="{glyph.style}">{escape(character)}</tspan>'
        )
    return f"<text>{''.join(spans)}</text>"
