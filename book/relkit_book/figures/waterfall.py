"""A waterfall chart: signed terms, each starting where the one before it ended."""

from collections.abc import Mapping
from itertools import accumulate, pairwise

from relkit.draw import Chart
from relkit.draw.palette import BLUE, GREY, RED
from relkit.draw.svg import Point
from relkit_book.figures._charts import Scale, axes, whole

__all__ = ["waterfall"]


def waterfall(
    terms: Mapping[int, float],
    *,
    columns: range,
    goal: tuple[float, str],
    xlabel: str,
    size: Point = (350, 230),
) -> Chart:
    """Draw the running total of ``terms``, which are keyed by column, and a named ``goal`` line.

    >>> waterfall({2: 3, 3: -2}, columns=range(2, 4), goal=(1, "once"), xlabel="Degree")
    <Chart: The running total rises and falls with each term>
    """
    totals = [0, *accumulate(terms.values())]
    low, high = min(totals), max(*totals, 1)
    pad = 0.07 * (high - low)
    chart = axes(
        whole(xlabel, columns, margin=0.6),
        Scale("Running total", low - pad, high + pad),
        "The running total rises and falls with each term",
        size=size,
    )
    chart.hline(goal[0], label=goal[1])
    for x, (before, after) in zip(terms, pairwise(totals), strict=True):
        colour, edges = BLUE if after >= before else RED, [x - 0.3, x + 0.3]
        chart.area(edges, [after, after], [before, before], color=colour, opacity=0.45)
        if x + 1 in terms:
            chart.line([x + 0.3, x + 0.7], [after, after], color=GREY, width=1)
        chart.line(edges, [after, after], color=colour)
    chart.points(terms, totals[1:], radius=3.5, label="total after the term")
    return chart
