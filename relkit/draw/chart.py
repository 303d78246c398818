"""The explorers' charts: plain SVG, quick enough to redraw while a slider is dragged."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from relkit.draw.markup import number, sup
from relkit.draw.palette import BLUE, DASHES, GREY, INK, PAPER, SERIES
from relkit.draw.svg import Point, Style, Svg

__all__ = ["Chart"]

Ticks: TypeAlias = Sequence[float] | Mapping[float, str] | None

_SLACK = 1e-9  # keeps rounding from losing a tick or a point that lies on a limit
_CHARACTER = 6.6  # the typical width of a character in 12-pixel text
_TOP, _RIGHT, _BOTTOM = 10, 18, 42  # the margins; the left one depends on the labels


class Chart:
    """Axes with fixed limits ``x`` and ``y``. Whatever falls outside them is clipped.

    Ticks are round numbers unless given, as values or as a mapping from value to label.
    Anything drawn with a ``label`` joins a legend above the axes.

    >>> chart = Chart(x=(0, 1), y=(0, 1), xlabel="p", ylabel="R", alt="R rises with p")
    >>> chart.line([0, 1], [0, 1], label="one component")
    >>> "one component" in str(chart)
    True
    """

    def __init__(
        self,
        *,
        x: Point,
        y: Point,
        xlabel: str,
        ylabel: str,
        alt: str,
        log_x: bool = False,
        log_y: bool = False,
        xticks: Ticks = None,
        yticks: Ticks = None,
        size: Point = (440, 270),
    ) -> None:
        self._x, self._y = Axis("x", x, log_x, xticks), Axis("y", y, log_y, yticks)
        self._labels, self._alt, self._size = (xlabel, ylabel), alt, size
        self._left = 28 + _CHARACTER * max(map(len, self._y.ticks.values()), default=0)
        self._width, self._height = size[0] - self._left - _RIGHT, size[1] - _TOP - _BOTTOM
        # A pixel of slack keeps curves that run along an edge at their full width.
        self._plot = Svg(self._width + 2, self._height + 2, alt)
        self._marks = Svg(size[0], size[1], alt)
        self._legend: list[tuple[str, Svg]] = []
        self._lines = 0

    def line(
        self,
        xs: Iterable[float],
        ys: Iterable[float],
        *,
        label: str = "",
        color: str | None = None,
        dash: Sequence[float] | None = None,
        width: float = 2.2,
        steps: bool = False,
    ) -> None:
        """Draw a curve, by default in the next colour and dash. ``steps`` holds each value."""
        turn = self._lines % len(SERIES)
        self._lines += color is None
        dash = (DASHES[turn] if color is None else ()) if dash is None else dash
        style: dict[str, Style] = {
            "stroke": color or SERIES[turn],
            "stroke_width": width,
            "stroke_dasharray": " ".join(map(str, dash)) or "none",
        }
        self._plot.polyline(self._trace(xs, ys, steps), **style)
        self._key(label).line(0, 7, 24, 7, **style)

    def area(
        self,
        xs: Sequence[float],
        upper: Iterable[float],
        lower: Iterable[float] | None = None,
        *,
        label: str = "",
        color: str = BLUE,
        opacity: float = 0.22,
        steps: bool = False,
    ) -> None:
        """Shade between two curves, or from one curve down to the axis."""
        lower = [self._y.low] * len(xs) if lower is None else lower
        outline = self._trace(xs, upper, steps) + self._trace(xs, lower, steps)[::-1]
        self._plot.polygon(outline, fill=color, fill_opacity=opacity, stroke="none")
        self._key(label).rect(2, 1, 20, 12, fill=color, fill_opacity=opacity, stroke="none")

    def bars(
        self,
        xs: Iterable[float],
        ys: Iterable[float],
        *,
        width: float = 0.8,
        label: str = "",
        color: str = BLUE,
        hollow: bool = False,
    ) -> None:
        """Draw bars from zero, ``width`` wide in the units of x. Hollow bars mark failure."""
        style: dict[str, Style] = {"fill": color, "stroke": color, "stroke_width": 1}
        style["fill_opacity"] = 0.15 if hollow else 0.85
        for x, y in zip(xs, ys, strict=True):
            (left, top), (right, base) = self._at(x - width / 2, y), self._at(x + width / 2, 0)
            self._plot.rect(left, min(top, base), right - left, abs(base - top), 0, **style)
        self._key(label).rect(6, 1, 12, 12, 0, **style)

    def points(
        self,
        xs: Iterable[float],
        ys: Iterable[float],
        *,
        label: str = "",
        color: str = INK,
        radius: float = 4.5,
        hollow: bool = False,
    ) -> None:
        """Mark points, leaving out any that lie off the chart."""
        style: dict[str, Style] = {"fill": PAPER if hollow else color, "stroke": color}
        for x, y in zip(xs, ys, strict=True):
            if self._inside(x, y):
                self._marks.circle(*self._outer(x, y), radius, **style)
        self._key(label).circle(12, 7, min(radius, 5), **style)

    def vline(self, x: float, *, label: str = "", color: str = GREY) -> None:
        """Draw a dashed vertical guide."""
        ends = [self._y.low, self._y.high]
        self.line([x, x], ends, label=label, color=color, dash=(4, 3), width=1.4)

    def hline(self, y: float, *, label: str = "", color: str = GREY) -> None:
        """Draw a dashed horizontal guide."""
        ends = [self._x.low, self._x.high]
        self.line(ends, [y, y], label=label, color=color, dash=(4, 3), width=1.4)

    def annotate(self, x: float, y: float, text: str) -> None:
        """Write beside a point, on the side that has room."""
        if self._inside(x, y):
            px, py = self._outer(x, y)
            dx, anchor = (-8, "end") if self._x.share(x) > 0.5 else (8, "start")
            dy = 13 if self._y.share(y) > 0.9 else -11
            self._marks.text(px + dx, py + dy, text, size=12, anchor=anchor, halo=True)

    def __str__(self) -> str:
        return str(self._drawing())

    def __repr__(self) -> str:
        return f"<Chart: {self._alt}>"

    def _repr_html_(self) -> str:
        return self._drawing()._repr_html_()

    def _at(self, x: float, y: float) -> Point:
        return 1 + self._x.share(x) * self._width, 1 + (1 - self._y.share(y)) * self._height

    def _outer(self, x: float, y: float) -> Point:
        px, py = self._at(x, y)
        return px + self._left - 1, py + _TOP - 1

    def _inside(self, x: float, y: float) -> bool:
        return all(-_SLACK <= s <= 1 + _SLACK for s in (self._x.share(x), self._y.share(y)))

    def _trace(self, xs: Iterable[float], ys: Iterable[float], steps: bool) -> list[Point]:
        trace: list[Point] = []
        for x, y in zip(xs, ys, strict=True):
            point = self._at(x, y)
            trace += [(point[0], trace[-1][1]), point] if steps and trace else [point]
        return trace

    def _key(self, label: str) -> Svg:
        """Return the swatch to draw for a legend entry; without a label it goes unused."""
        swatch = Svg(24, 14, label)
        if label:
            self._legend.append((label, swatch))
        return swatch

    def _drawing(self) -> Svg:
        width, height = self._size
        legend, x, y = Svg(width, 0, ""), width, -18.0
        for label, swatch in self._legend:
            needed = 29 + _CHARACTER * len(label)
            if x + needed > width:
                x, y = 12, y + 18
            legend.insert(swatch, x, y + 2)
            legend.text(x + 29, y + 9, label, size=12, anchor="start")
            x += needed + 12
        legend.height = y + 18
        drawing = Svg(width, height + legend.height, self._alt)
        drawing.insert(legend, 0, 0)
        drawing.insert(self._axes(), 0, legend.height)
        drawing.insert(self._plot, self._left - 1, legend.height + _TOP - 1)
        drawing.insert(self._marks, 0, legend.height)
        return drawing

    def _axes(self) -> Svg:
        axes = Svg(self._size[0], self._size[1], self._alt)
        left, right, bottom = self._left, self._left + self._width, _TOP + self._height
        grid: dict[str, Style] = {"stroke": GREY, "stroke_opacity": 0.22, "stroke_width": 1}
        free = 0.0
        for value, label in self._x.ticks.items():
            x, half = self._outer(value, self._y.low)[0], _CHARACTER * len(label) / 2
            axes.line(x, _TOP, x, bottom, **grid)
            x = min(x, axes.width - half)  # a long label at the end moves in
            if free <= x - half:  # skip labels that would collide
                axes.text(x, bottom + 13, label, size=12)
                free = x + half + 4
        for value, label in self._y.ticks.items():
            y = self._outer(self._x.low, value)[1]
            axes.line(left, y, right, y, **grid)
            lifted = min(y, bottom - 4)  # a label at the corner keeps clear of the first x label
            axes.text(left - 6, lifted, label, size=12, anchor="end")
        axes.polyline([(left, _TOP), (left, bottom), (right, bottom)], stroke=GREY, stroke_width=1)
        axes.text((left + right) / 2, bottom + 31, self._labels[0], size=12)
        axes.text(9, (_TOP + bottom) / 2, self._labels[1], size=12, rotate=-90)
        return axes


class Axis:
    """Maps values between two limits to the range from 0 to 1."""

    def __init__(self, name: str, limits: tuple[float, float], log: bool, ticks: Ticks) -> None:
        self.low, self.high = map(float, limits)
        self.log = log
        if not (0 if log else -math.inf) < self.low < self.high < math.inf:
            kind = "positive, finite" if log else "finite"
            raise ValueError(f"{name} must be two {kind}, increasing limits; got {limits}")
        if isinstance(ticks, Mapping):
            self.ticks = dict(ticks)
        else:
            values = self._round_values() if ticks is None else ticks
            self.ticks = {value: self._label(value) for value in values}

    def share(self, value: float) -> float:
        """Return how far along the axis a value lies; far-off values stop well outside it."""
        if not self.log:
            share = (float(value) - self.low) / (self.high - self.low)
        elif float(value) <= 0:
            share = -math.inf
        else:
            start = math.log(self.low)
            share = (math.log(value) - start) / (math.log(self.high) - start)
        return min(max(share, -100), 100)

    def _round_values(self) -> list[float]:
        """Return about six ticks: powers of ten on a wide logarithmic axis, else even steps."""
        if self.log:
            first = math.ceil(math.log10(self.low) - _SLACK)
            last = math.floor(math.log10(self.high) + _SLACK)
            if last > first:
                stride = max(1, round(round_step((last - first) / 7)))
                return [10.0**e for e in range(first, last + 1) if e % stride == 0]
        step = round_step((self.high - self.low) / 6)
        first, last = math.ceil(self.low / step - _SLACK), math.floor(self.high / step + _SLACK)
        return [i * step for i in range(first, last + 1)]

    def _label(self, value: float) -> str:
        if self.log and value > 0 and (self.low < 1e-3 or self.high > 1e4):
            exponent = round(math.log10(value))
            if math.isclose(value, 10.0**exponent):
                return f"10{sup(exponent)}" if exponent else "1"
        return number(value, 6)


def round_step(least: float) -> float:
    """Return the first of 1, 2, 5, 10, 20 and so on, at any scale, to reach ``least``."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(m * decade for m in (1, 2, 5, 10) if m * decade >= least * (1 - _SLACK))
