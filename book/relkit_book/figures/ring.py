"""Diagrams of consecutive systems: a line, a ring, and events written as patterns."""

import cmath
import math
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby, pairwise

from relkit.core.checks import integer, shown
from relkit.draw import Svg
from relkit.draw.palette import FAILED, GREEN, GREY, INK, ORANGE, PAPER, WORKING
from relkit.draw.svg import Point
from relkit_book._words import failed, listed

__all__ = ["gauges", "line", "patterns", "ring"]

_STATES = {"1": True, "0": False, "x": False, "?": None, "-": None}
_KEY = {"1": "works", "0": "failed", "x": "set to fail", "?": "either", "-": "no fatal run"}
_WIDTH = 380
_ROOM_FOR_A_LABEL = 22  # a smaller component has its number underneath
# On a ring of gauges, the colour of each mark of a pattern, and the sign that says the same.
_TICK, _CROSS = "m-5 0l4 4l6 -8", "m-4 -4l8 8m0 -8l-8 8"
_BANDS = {"1": (WORKING, _TICK), "0": (FAILED, _CROSS), "x": (FAILED, _CROSS), "-": (GREEN, "")}
_GAUGE = (40, 44)
_GAUGE_RADIUS = 106  # twelve gauges just fit round this


def line(state: Sequence[int], k: int, *, title: str = "", toggle: str | None = None) -> Svg:
    """Draw a line between two terminals, with the signal's hops and any fatal run marked.

    ``state`` has 1 for working and 0 for failed. ``toggle`` names an explorer's toggles.
    """
    n, k = len(state), integer("k", k, 1)
    fatal = [run for run in _failed_runs(state, circular=False) if len(run) >= k]
    verdict = "fails" if fatal else "works"
    svg = Svg(360, 118, f"A line of {n} that {verdict}; failed components: {failed(state)}")
    step = min(46, 336 / (n + 1))
    size, y = min(30, step - 4), 72

    def x(i: float) -> float:
        return 180 + step * (i - (n - 1) / 2)

    svg.text(180, 12, title, font_weight=600)
    svg.line(x(-1), y, x(n), y, stroke=GREY)
    for run in fatal:
        band = x(run[0] - 0.5), y - size / 2 - 6, step * len(run), size + 12
        svg.rect(*band, 8, fill=FAILED, fill_opacity=0.25, stroke="none")
        if run is fatal[0]:
            svg.text((x(run[0]) + x(run[-1])) / 2, y + 33, f"run of {len(run)}", size=12)
    for a, b in pairwise([-1, *(i for i in range(n) if state[i]), n]):
        if b - a > k:
            break
        ends = [y - (size / 2 if 0 <= i < n else 5) for i in (a, b)]
        top = y - size / 2 - min(52, 10 + 12 * (b - a))
        hop = f"M{x(a):.1f} {ends[0]:.1f}Q{x((a + b) / 2):.1f} {top:.1f} {x(b):.1f} {ends[1]:.1f}"
        svg.path(hop, stroke=WORKING, stroke_width=2)
    svg.circle(x(-1), y, 5, fill=WORKING, stroke=WORKING)
    svg.circle(x(n), y, 5, fill=PAPER if fatal else WORKING, stroke=INK if fatal else WORKING)
    for i, working in enumerate(state):
        up = bool(working)
        svg.component(x(i), y, i + 1, working=up, size=(size, size), radius=15, toggle=(toggle, i))
    return svg


def ring(
    state: Sequence[int | None],
    k: int,
    *,
    centre: Sequence[str] = (),
    worn: Collection[int] = (),
    shades: Sequence[float] = (),
    cut: bool = False,
    toggle: str | None = None,
) -> Svg:
    """Draw a ring clockwise from the top, where a dashed line marks the join of n and 1.

    ``state`` has 1 for working, 0 for failed and None for either; fatal runs are shaded.
    ``shades[i]``, from 0 to 1, also shades the window that starts at component i. Components in
    ``worn`` are orange squares, ``centre`` holds lines of text, and ``cut`` opens the join.
    """
    n, k = len(state), integer("k", k, 1)
    alt = f"A ring of {n}; failed components: {failed(state)}"
    if worn:
        alt = f"A ring of {n}; worn components: {listed(sorted(worn))}"
    svg = Svg(300, 250, ". ".join([alt, *centre]))
    size = min(32, 520 / max(n, 1))

    def at(place: float, radius: float = 98) -> Point:
        return _clockwise((150, 127), radius, (place + 0.5) / n)

    def arc(start: int, length: int) -> list[Point]:
        return [at(start + (length - 1) * t / 60) for t in range(61)]

    if cut:
        svg.path("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in arc(0, n)), stroke=GREY)
    else:
        svg.circle(150, 127, 98, stroke=GREY)
        svg.line(150, 6, 150, 52, stroke=GREY, stroke_dasharray="4 3")
    bands = [(run[0], len(run), 1.0) for run in _failed_runs(state, not cut) if len(run) >= k]
    for start, length, shade in bands + [(i, k, shade) for i, shade in enumerate(shades)]:
        svg.polyline(
            arc(start, length),
            stroke=FAILED,
            stroke_opacity=f"{0.25 * shade:.3f}",
            stroke_width=46,
            stroke_linecap="round",
        )
    for i, working in enumerate(state):
        x, y = at(i)
        if i in worn:
            svg.rect(x - 18, y - 18, 36, 36, 5, fill=ORANGE, stroke="none")
        up = None if working is None else bool(working)
        side, corner = (28, 2) if i in worn else (size, 16)
        svg.component(x, y, i + 1, working=up, size=(side, side), radius=corner, toggle=(toggle, i))
    _caption(svg, (150, 127), centre)
    return svg


def gauges(
    p: Sequence[float],
    *,
    cut: bool,
    centre: Sequence[str],
    picked: int | None,
    event: str,
    lit_events: Mapping[str, str],
    lit_components: Mapping[str, Collection[int]],
) -> Svg:
    """Draw a ring whose components can be dragged, to move an explorer's sliders called "p".

    ``event`` is a pattern to mark round it, as for ``patterns``. While the reader points at a
    term, its key shows an event from ``lit_events``, or outlines some ``lit_components``.
    """
    n, middle = len(p), (185, 134)  # the wide margins keep the ring short enough for a laptop
    shape = "ring cut open into a line" if cut else "ring"
    svg = Svg(370, 268, f"A {shape}, with reliabilities {', '.join(f'{x:g}' for x in p)}")

    def at(place: float, radius: float = _GAUGE_RADIUS) -> Point:
        return _clockwise(middle, radius, (place + 0.5) / n)

    def arc(first: float, last: float) -> str:
        (x1, y1), (x2, y2) = at(first), at(last)
        radii, long_way = f"{_GAUGE_RADIUS} {_GAUGE_RADIUS}", int(last - first > n / 2)
        return f"M{x1:.1f} {y1:.1f}A{radii} 0 {long_way} 1 {x2:.1f} {y2:.1f}"

    def mark(pattern: str) -> None:
        for kind, group in groupby(range(n), pattern.__getitem__):
            if kind in _BANDS:
                members, (colour, sign) = list(group), _BANDS[kind]
                band = arc(members[0] - 0.47, members[-1] + 0.47)
                svg.path(band, stroke=colour, stroke_opacity=0.3, stroke_width=54)
                for i in members if sign else ():
                    x, y = at(i, 69)
                    svg.path(f"M{x:.1f} {y:.1f}{sign}")

    if cut:
        svg.path(arc(0, n - 1), stroke=GREY)
    else:
        svg.circle(*middle, _GAUGE_RADIUS, stroke=GREY)
        svg.line(middle[0], 2, middle[0], 58, stroke=GREY, stroke_dasharray="4 3")
    if event:
        mark(event)
    for key, pattern in lit_events.items():
        with svg.group(lit_by=[key]):
            mark(pattern)
    width, height = (side + 8 for side in _GAUGE)
    for i, value in enumerate(p):
        x, y = at(i)
        if keys := [key for key, members in lit_components.items() if i in members]:
            with svg.group(lit_by=keys):
                svg.rect(x - width / 2, y - height / 2, width, height, 7, fill=ORANGE, stroke=INK)
        svg.gauge(x, y, i + 1, value, handle=("p", i), size=_GAUGE, picked=i == picked)
    _caption(svg, middle, centre)
    return svg


def patterns(
    rows: Sequence[tuple[str, str]], *, alt: str, labels: Sequence[object] | None = None
) -> Svg:
    """Draw events, one a row, from (caption, pattern) pairs, with a key underneath.

    A pattern has a character per component: "1" works, "0" has failed, "x" is set to fail, "?"
    may do either, and a stretch of "-" holds no fatal run. Columns are numbered from 1 unless
    ``labels`` names them.

    >>> patterns([("The first window fails", "00??")], alt="One event")
    <Drawing: One event>
    """
    used = set("".join(pattern for _, pattern in rows))
    if not used or used - set(_STATES):
        raise ValueError(f"rows must hold patterns made of {''.join(_STATES)}; got {shown(rows)}")
    columns = max(len(pattern) for _, pattern in rows)
    step = min(44, (_WIDTH - 8) / columns)
    left, size = (_WIDTH - step * columns) / 2, min(30, step - 5)
    svg = Svg(_WIDTH, 72 * len(rows) + 30, alt)
    for r, (caption, pattern) in enumerate(rows):
        svg.text(_WIDTH / 2, 72 * r + 12, caption)
        names = labels or range(1, columns + 1)
        _strip(svg, left, 72 * r + 45, pattern, names, step, size)
    key = {mark: text for mark, text in _KEY.items() if mark in used}
    widths = [43 + 4 * len(text) for text in key.values()]
    x, y = (_WIDTH - sum(widths)) / 2, svg.height - 13
    for (mark, text), width in zip(key.items(), widths, strict=True):
        _strip(svg, x, y, mark, [""], 22, 13)
        svg.text(x + 25, y, text, size=12, anchor="start")
        x += width
    return svg


def _strip(
    svg: Svg,
    left: float,
    y: float,
    pattern: str,
    names: Sequence[object],
    step: float,
    size: float,
) -> None:
    """Draw one pattern. A stretch with no fatal run takes in the "x" components before it."""
    if "-" in pattern:
        start = len(pattern[: pattern.index("-")].rstrip("x"))
        width = step * (pattern.rindex("-") + 1 - start) - 2
        box = left + step * start + 1, y - size / 2 - 4, width, size + 8
        svg.rect(*box, 7, fill=GREEN, fill_opacity=0.2, stroke=GREEN, stroke_dasharray="4 2")
    for i, (mark, name) in enumerate(zip(pattern, names, strict=False)):
        x, corner = left + step * (i + 0.5), 2 if mark == "x" else size / 2
        inside = name if size >= _ROOM_FOR_A_LABEL else ""
        svg.component(x, y, inside, working=_STATES[mark], size=(size, size), radius=corner)
        if name != inside:
            svg.text(x, y + size / 2 + 12, name, size=12)


def _clockwise(middle: Point, radius: float, turns: float) -> Point:
    """Return the point of a circle that lies some fraction of a turn from its top."""
    z = cmath.rect(radius, 2 * math.pi * turns - math.pi / 2)
    return middle[0] + z.real, middle[1] + z.imag


def _caption(svg: Svg, middle: Point, lines: Sequence[str]) -> None:
    """Write some lines in the middle of a ring, the first in bold."""
    for j, text in enumerate(lines):
        y = middle[1] + 20 * (j - (len(lines) - 1) / 2)
        svg.text(middle[0], y, text, font_weight=400 if j else 600)


def _failed_runs(state: Sequence[int | None], circular: bool) -> list[list[int]]:
    """Return the positions in each unbroken run of failures."""
    groups = groupby(range(len(state)), lambda i: state[i] == 0)
    runs = [list(run) for down, run in groups if down]
    if circular and len(runs) > 1 and state[0] == state[-1] == 0:
        runs = [*runs[1:-1], runs[-1] + runs[0]]
    return runs
