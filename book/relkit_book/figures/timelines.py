"""Pictures of ageing: the states of a component, its history, and its states' probabilities."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from relkit.draw import Chart, Svg, number
from relkit.draw.palette import BLUE, FAILED, GREEN, GREY, ORANGE, PURPLE, SKY
from relkit_book.figures._charts import Scale, axes
from relkit_book.figures._time import TimeAxis, cross

__all__ = ["histories", "state_bands", "state_chain"]

_MIDDLE = (ORANGE, GREEN, SKY)
_WIDTH = 400


def state_colour(state: int, best: int) -> str:
    """Return the colour of a state: red for 0, blue for the ``best``."""
    return FAILED if state == 0 else BLUE if state == best else _MIDDLE[(state - 1) % len(_MIDDLE)]


def _look(state: int, best: int, *, system: bool) -> tuple[str, str, float]:
    """Return a state's label, colour and opacity.

    A system's states are S0, S1 and so on, in deepening purple, so that they are never taken for
    its components' states.
    """
    if system:
        return f"S{state}", PURPLE if state else GREY, 0.7 * state / best or 0.13
    return str(state), state_colour(state, best), 0.4 if state else 0.13


def state_chain(names: Sequence[str], stays: Sequence[str]) -> Svg:
    """Draw states in a row, best first, with each working state's sojourn time over its arrow."""
    if not stays or len(names) != len(stays) + 1:
        raise ValueError(f"stays must have one entry fewer than names; got {stays} and {names}")
    best = len(stays)
    drawing = Svg(_WIDTH, 86, f"A component passes through the states {', '.join(names)} in turn")
    gap = (_WIDTH - 70) / best
    for i, name in enumerate(names):
        x, colour = 35 + i * gap, state_colour(best - i, best)
        if i == best:
            drawing.component(x, 34, 0, working=False, size=(42, 42), radius=21)
        else:
            drawing.circle(x, 34, 21, fill=colour, fill_opacity=0.3, stroke=colour)
            drawing.text(x, 34, best - i, size=14)
            drawing.arrow(x + 25, 34, x + gap - 25, 34)
            drawing.text(x + gap / 2, 19, stays[i])
        drawing.text(x, 72, name)
    return drawing


def histories(
    components: Mapping[str, Sequence[float]],
    system: Sequence[float],
    *,
    until: float,
    xlabel: str = "Time (years)",
) -> Svg:
    """Draw each component's history above the system's, from time 0 to ``until``.

    A history lists the times at which a state is left, best state first. The bar steps down at
    each, and ends in a cross. Guides join each of the system's steps to the components.
    """
    rows = [*components.items(), ("System", system)]
    tall = max(len(drops) for _, drops in rows) > 1
    height = 39 if tall else 20
    pitch = height + 11
    bottom = 22 + pitch * len(rows)
    falls = ", ".join(number(t, 3) for t in system)
    drawing = Svg(_WIDTH, bottom + 42, f"Component histories, and a system that drops at {falls}")
    axis = TimeAxis(68, _WIDTH - 16, until)
    axis.draw(drawing, bottom, xlabel)
    at = axis.at
    rule = 8 + pitch * len(components)
    drawing.line(4, rule, axis.right, rule, stroke=GREY, stroke_width=1)
    for t in system:
        if t < until:
            drawing.line(at(t), 2, at(t), bottom, stroke_width=1, stroke_dasharray="3 3")
    for i, (name, drops) in enumerate(rows):
        is_system = i == len(components)
        base, best = 6 + height + pitch * i + 12 * is_system, len(drops)
        weight = 700 if is_system else 400
        drawing.text(axis.left - 8, base - height / 2, name, anchor="end", font_weight=weight)
        for state, (start, end) in zip(range(best, 0, -1), pairwise([0, *drops]), strict=True):
            width, rise = at(end) - at(start), height * state / best
            label, colour, opacity = _look(state, best, system=is_system and tall)
            if width > 0:
                fill = {"fill": colour, "stroke": colour, "fill_opacity": f"{opacity:.2f}"}
                drawing.rect(at(start), base - rise, width, rise, **fill)
            if tall and width > 3 + 8 * len(label):
                guided = any(abs(at(t) - at(start) - width / 2) < 5 for t in system)
                drawing.text(at(start) + width / 2, base - rise / 2, label, size=12, halo=guided)
        if drops[-1] < until:
            cross(drawing, at(drops[-1]), base - height / best / 2)
    return drawing


def state_bands(
    times: Sequence[float],
    at_least: Sequence[Sequence[float]],
    *,
    ylabel: str,
    xlabel: str = "Time (years)",
    size: tuple[float, float] = (350, 250),
    system: bool = False,
) -> Chart:
    """Stack the states' probabilities, best at the bottom.

    ``at_least[j - 1]`` is the curve of Pr(state j or better), the top edge of state j's band.
    A ``system`` has labels and colours of its own.
    """
    best = len(at_least)
    chart = axes(
        Scale(xlabel, times[0], times[-1]),
        Scale(ylabel),
        f"{ylabel}: bands for states {best} to 0, with the worse states taking over in turn",
        size=size,
    )
    edges = [[1.0] * len(times), *at_least, [0.0] * len(times)]
    for state, (upper, lower) in reversed(list(enumerate(pairwise(edges)))):
        name, colour, opacity = _look(state, best, system=system)
        legend = name if system else f"state {state}"
        chart.area(times, upper, lower, color=colour, opacity=opacity, label=legend)
        if state:
            chart.line(times, upper, color=colour, width=1.2)
        _name_band(chart, name, times, upper, lower)
    return chart


def _name_band(
    chart: Chart, name: str, times: Sequence[float], upper: Sequence[float], lower: Sequence[float]
) -> None:
    """Write in the roomiest part of a band, if it has one."""
    count = len(times)
    reach = max(count // 25, 1)
    inner = range(2 * reach, count - 2 * reach)
    # The edges fall, so a label is boxed in by the top on its right and the bottom on its left.
    room = [(upper[i + reach] - lower[i - reach], i) for i in inner]
    height, i = max(room, default=(0, 0))
    if height > 0.05:
        span = times[-1] - times[0]
        side = 1 if times[i] - times[0] > span / 2 else -1
        # An annotation stands above its point, on the side that faces the middle.
        chart.annotate(times[i] + side * 0.035 * span, (upper[i] + lower[i]) / 2 - 0.055, name)
