"""A small SVG builder that needs only the standard library."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from html import escape
from typing import TypeAlias

from relkit.draw.markup import scrolling
from relkit.draw.palette import FAILED, INK, PAPER, WORKING

__all__ = ["Svg"]

Point: TypeAlias = tuple[float, float]
Style: TypeAlias = str | float

#: A notebook may lack the book's face. Its own is then scaled to the same height of an x.
TYPEFACE = (
    "font-family:var(--rk-sans,sans-serif);font-size-adjust:0.486;text-rendering:geometricPrecision"
)
#: How far a drawing grows in a wide column.
LARGEST_SCALE = 1.2
_SMALLEST_SCALE = 0.85  # below this the labels are under 10 pixels, so a wide drawing scrolls
_ENLARGED = 13 / 12  # the book's face is narrow: at 13 pixels it fills the room of another's 12
_PHONE_WIDTH = 440


class Svg:
    """A drawing, with y pointing down. ``alt`` describes it for readers who cannot see it.

    Keyword arguments of the shapes are CSS properties, such as ``fill_opacity=0.2``. Shapes are
    outlined in the page's text colour unless told otherwise. A drawing up to 440 wide fits a
    phone, and two up to 360 wide fit side by side.
    """

    def __init__(self, width: float, height: float, alt: str) -> None:
        self.width, self.height, self.alt = width, height, alt
        self._parts: list[str] = []

    def line(self, x1: float, y1: float, x2: float, y2: float, **style: Style) -> None:
        """Draw a straight line."""
        self._shape("line", style, x1=x1, y1=y1, x2=x2, y2=y2)

    def rect(
        self, x: float, y: float, width: float, height: float, radius: float = 0, /, **style: Style
    ) -> None:
        """Draw a rectangle from its top left corner."""
        self._shape("rect", style, x=x, y=y, width=width, height=height, rx=radius)

    def circle(self, x: float, y: float, radius: float, /, **style: Style) -> None:
        """Draw a circle."""
        self._shape("circle", style, cx=x, cy=y, r=radius)

    def polyline(self, points: Iterable[Point], **style: Style) -> None:
        """Join points with straight lines."""
        self._shape("polyline", style, points=_points(points))

    def polygon(self, points: Iterable[Point], **style: Style) -> None:
        """Join points into a closed shape."""
        self._shape("polygon", style, points=_points(points))

    def path(self, commands: str, **style: Style) -> None:
        """Draw an SVG path."""
        self._shape("path", style, d=commands)

    def arrow(self, x1: float, y1: float, x2: float, y2: float, **style: Style) -> None:
        """Draw a line with an arrowhead at its second end."""
        tip = complex(x2, y2)
        back = complex(x1, y1) - tip
        back *= 8 / (abs(back) or 1)
        self.line(x1, y1, x2 + back.real / 2, y2 + back.imag / 2, **style)
        head = [tip, tip + back * (1 + 0.4j), tip + back * (1 - 0.4j)]
        self.polygon(xy(head), fill=style.get("stroke", INK), stroke="none")

    def text(
        self,
        x: float,
        y: float,
        text: object,
        *,
        size: float = 13,
        anchor: str = "middle",
        rotate: float = 0,
        halo: bool = False,
        **style: Style,
    ) -> None:
        """Write text centred on height ``y``; ``anchor`` is "start", "middle" or "end".

        A halo in the page's colour keeps text legible where it lies over lines.
        """
        css = {"fill": INK, "stroke": "none", "font_size": f"{size * _ENLARGED:.3g}px"}
        css["text_anchor"] = anchor
        if halo:
            css |= {"stroke": PAPER, "stroke_width": "3.5", "paint_order": "stroke"}
        turn = f' transform="rotate({rotate:g} {x:.1f} {y:.1f})"' if rotate else ""
        self._parts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" dy=".33em"{turn} style="{_css({**css, **style})}">'
            f"{escape(str(text))}</text>"
        )

    def component(
        self,
        x: float,
        y: float,
        label: object = "",
        *,
        working: bool | None = None,
        size: Point = (34, 34),
        radius: float = 4,
        toggle: tuple[str | None, int] | None = None,
    ) -> None:
        """Draw a component centred on (x, y): blue if working, red and crossed out if failed.

        With ``working=None`` it is neutral. ``toggle=(name, i)`` makes a click on it flip entry
        ``i`` of the explorer's toggles called ``name``, in the built book. Without a name, it
        does nothing.
        """
        (width, height), left, top = size, x - size[0] / 2, y - size[1] / 2
        colour = INK if working is None else WORKING if working else FAILED
        target = f' data-toggle="{escape(toggle[0])}:{toggle[1]}"' if toggle and toggle[0] else ""
        self._parts.append(f"<g{target}>")
        self.rect(left, top, width, height, radius, fill=PAPER, stroke="none")
        tint = 0.05 if working is None else 0.22
        self.rect(left, top, width, height, radius, fill=colour, fill_opacity=tint, stroke=colour)
        crossed = working is not None and not working
        if crossed:
            dx, dy = (side / 2 - 0.3 * min(radius, side / 2) - 1 for side in size)
            self.line(x - dx, y - dy, x + dx, y + dy, stroke=FAILED)
            self.line(x - dx, y + dy, x + dx, y - dy, stroke=FAILED)
        if label != "":
            size_of_text = min(14, 0.55 * height)
            if crossed and " " in str(label):  # between two words, the cross would pass for a dot
                self.circle(x, y, 0.4 * size_of_text, fill=PAPER, stroke="none")
            self.text(x, y, label, size=size_of_text, halo=crossed)
        self._parts.append("</g>")

    def gauge(
        self,
        x: float,
        y: float,
        label: object,
        value: float,
        *,
        handle: tuple[str, int],
        size: Point = (44, 40),
        picked: bool = False,
    ) -> None:
        """Draw a component centred on (x, y), with its probability as a number and as a bar.

        ``handle`` is as for ``group``. A ``picked`` component has a heavier outline.
        """
        (width, height), left, top = size, x - size[0] / 2, y - size[1] / 2
        bar = (left + 3, top + height - 8)
        with self.group(handle=handle):
            self.rect(left, top, width, height, 4, fill=PAPER, stroke_width=3 if picked else 1.2)
            self.rect(*bar, width - 6, 5, 2, fill=FAILED, fill_opacity=0.3, stroke="none")
            self.rect(*bar, (width - 6) * value, 5, 2, fill=WORKING, stroke="none")
            self.text(x, top + 0.23 * height, label, size=12, font_weight=700)
            reading = f"{value:.3g}" if value < 0.9995 or value == 1 else ">.999"
            self.text(x, top + 0.58 * height, reading, size=12)

    @contextmanager
    def group(
        self,
        *,
        handle: tuple[str, int] | None = None,
        brush: str = "",
        term: str = "",
        lit_by: Iterable[str] = (),
    ) -> Iterator[None]:
        """Give the shapes drawn within a ``with`` block a part to play in an explorer.

        ``handle=(name, i)`` lets the reader drag them sideways to move entry ``i`` of the ``Each``
        called ``name``. With ``brush``, the name of a slider, dragging paints its value instead.
        Shapes that are ``lit_by`` some keys show only while the reader points at a ``term`` with
        one of those keys, in this drawing or in the text beside it.
        """
        data = {
            "handle": f"{handle[0]}:{handle[1]}" if handle else "",
            "brush": brush,
            "term": term,
            "lit": " ".join(lit_by),
        }
        attributes = "".join(f' data-{key}="{escape(text)}"' for key, text in data.items() if text)
        unlit = ' opacity="0" pointer-events="none"' if data["lit"] else ""
        self._parts.append(f"<g{attributes}{unlit}>")
        yield
        self._parts.append("</g>")

    def insert(self, other: Svg, x: float, y: float) -> None:
        """Place another drawing with its top left corner at (x, y), clipped to its own size."""
        self._parts.append(
            f'<svg x="{x:g}" y="{y:g}" width="{other.width:g}" height="{other.height:g}" '
            f'style="overflow:hidden">{"".join(other._parts)}</svg>'
        )

    def __str__(self) -> str:
        floor = self.width * _SMALLEST_SCALE if self.width > _PHONE_WIDTH else 0
        style = (
            f"display:block;margin:0 auto;width:100%;min-width:{floor:.0f}px;"
            f"max-width:{self.width * LARGEST_SCALE:.0f}px;{TYPEFACE};"
            f"--rk-least-height:{self.height * _SMALLEST_SCALE:.0f}px;"
            f"fill:none;stroke:{INK};stroke-width:1.5;stroke-linejoin:round"
        )
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" class="rk-svg" role="img" '
            f'aria-label="{escape(self.alt)}" viewBox="0 0 {self.width:g} {self.height:g}" '
            f'style="{style}">{"".join(self._parts)}</svg>'
        )

    def __repr__(self) -> str:
        return f"<Drawing: {self.alt}>"

    @property
    def _widest(self) -> float:
        return self.width * LARGEST_SCALE

    def _repr_html_(self) -> str:
        return scrolling(str(self)) if self.width > _PHONE_WIDTH else str(self)

    def _shape(self, tag: str, style: dict[str, Style], **geometry: Style) -> None:
        attributes = " ".join(
            f'{name}="{escape(value)}"' if isinstance(value, str) else f'{name}="{value:.1f}"'
            for name, value in geometry.items()
        )
        css = f' style="{_css(style)}"' if style else ""
        self._parts.append(f"<{tag} {attributes}{css}/>")


def xy(points: Iterable[complex]) -> list[Point]:
    """Return the coordinates of points that are written as x + yj."""
    return [(z.real, z.imag) for z in points]


def _points(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _css(style: dict[str, Style]) -> str:
    return escape(";".join(f"{name.replace('_', '-')}:{value}" for name, value in style.items()))
