"""A buoy that reports while two of its three sensors work."""

from collections.abc import Sequence

from relkit.draw import Svg
from relkit.draw.palette import GREY, ORANGE, WORKING
from relkit_book.figures._time import TimeAxis, cross


def buoy_diagram(lives: Sequence[float], now: float, until: int) -> Svg:
    """Draw the buoy in year ``now``, with a bar for the life so far of each sensor and its own."""
    own = sorted(lives)[1]
    verdict = "reporting" if own > now else "silent"
    working = sum(life > now for life in lives)
    svg = Svg(360, 222, f"A buoy that is {verdict} in year {now}; working sensors: {working}")
    axis = TimeAxis(132, 344, until)
    svg.line(60, 24, 60, 138, stroke=GREY, stroke_width=3)
    svg.polygon([(14, 136), (106, 136), (88, 176), (32, 176)], fill=ORANGE, fill_opacity=0.3)
    svg.path("M4 174q7 -7 14 0" + "t14 0" * 7, stroke=WORKING, stroke_width=2)
    svg.text(60, 151, verdict, font_weight=600)
    for i, (life, y) in enumerate(zip([*lives, own], (26, 64, 102, 151), strict=True)):
        if i < len(lives):
            svg.component(60, y, f"Sensor {i + 1}", working=life > now, size=(80, 26))
        end = axis.at(min(life, now))
        svg.rect(
            axis.left, y - 9, end - axis.left, 18, fill=WORKING, fill_opacity=0.35, stroke=WORKING
        )
        if life <= now:
            cross(svg, end, y)
    svg.line(
        axis.at(now), 8, axis.at(now), 178, stroke=GREY, stroke_width=1, stroke_dasharray="3 3"
    )
    axis.draw(svg, 178, "Years at sea")
    return svg
