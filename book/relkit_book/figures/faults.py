"""Pictures of imperfect coverage: where a fault leads, and what it does to a shared task."""

import math
from collections.abc import Sequence

from relkit import task
from relkit.core.checks import positive, shown
from relkit.draw import Svg, number
from relkit.draw.palette import FAILED, GREEN, ORANGE, WORKING
from relkit_book.figures._time import TimeAxis

__all__ = ["exits"]

_STATES = ("working", "covered", "uncovered")


def exits() -> Svg:
    """Draw the three ways out of a fault."""
    svg = Svg(436, 206, "A fault is transient, covered or uncovered")
    svg.component(44, 103, "A fault", size=(80, 40), radius=20)
    for y, colour, name, cause, effect in [
        (35, GREEN, "Transient", "a retry clears it", "The unit carries on."),
        (103, ORANGE, "Covered", "permanent, found", "The unit is dropped."),
        (171, FAILED, "Uncovered", "permanent, missed", "The whole group fails."),
    ]:
        svg.arrow(86, 103 + (y - 103) / 6, 136, y)
        svg.rect(138, y - 27, 134, 54, 6, fill=colour, fill_opacity=0.2, stroke=colour)
        svg.text(205, y - 9, name, size=14, font_weight="600")
        svg.text(205, y + 11, cause)
        svg.text(282, y, effect, anchor="start")
    return svg


def timeline(times: Sequence[float], states: Sequence[str], *, sharing: bool) -> Svg:
    """Draw links at work on one task, which alone they would finish in ``times`` seconds.

    Each state is "working", "covered" or "uncovered". With ``sharing`` the task is split among
    the links believed to work; without it, each of them gets a whole copy.
    """
    times = [positive(f"times[{i}]", time) for i, time in enumerate(times)]
    if not times or len(states) != len(times) or not set(states) <= set(_STATES):
        raise ValueError(f"states must have one of {_STATES} for each time; got {shown(states)}")
    planned, fastest = math.inf, math.inf
    for time, state in zip(times, states, strict=True):
        planned = task.shared_time(planned, math.inf if state == "covered" else time)
        fastest = min(fastest, time if state == "working" else math.inf)
    done = fastest if not sharing else math.inf if "uncovered" in states else planned
    verdict = f"done in {number(done)} s" if done < math.inf else "never done"
    title = f"{'Sharing' if sharing else 'Parallel'}: {verdict}"
    left, span, bottom = 52, 264, 30 + 36 * len(times)
    svg, scale = Svg(340, bottom + 42, title), span / max(times)
    svg.text(left + span / 2, 12, title, size=14, font_weight="600")
    for i, (time, state) in enumerate(zip(times, states, strict=True)):
        y, part = 47 + 36 * i, f"{100 * planned / time:.0f}%" if sharing else "a copy"
        svg.component(24, y, i + 1, working=state == "working", size=(30, 26))
        if state == "covered":
            svg.text(
                left + 6, y, "known to be down: sent nothing", size=12, anchor="start", halo=True
            )
        elif state == "uncovered":
            svg.rect(left, y - 11, span, 22, 3, stroke=FAILED, stroke_dasharray="5 3")
            svg.text(left + 6, y, f"sent {part}, never arrives", size=12, anchor="start")
        else:
            length = scale * (planned if sharing else time)
            svg.rect(left, y - 11, length, 22, 3, fill=WORKING, fill_opacity=0.3, stroke=WORKING)
            svg.text(left + 6, y, part, size=12, anchor="start")
            if done < math.inf:
                svg.line(left + scale * done, y - 18, left + scale * done, y + 18, stroke_width=2)
    svg.line(left, 26, left, bottom, stroke_width=1)
    TimeAxis(left, left + span, max(times)).draw(svg, bottom, "Time (s)")
    return svg
