"""The explorer on the welcome page."""

from relkit import KOutOfN
from relkit.draw import Html, Svg, number, result, row
from relkit.draw.palette import FAILED, WORKING
from relkit.explore import Integer, Probability, explorer
from relkit_book.figures._charts import Scale, axes, whole

__all__ = ["spares"]

_MOST_SPARES = 6


@explorer(
    "What does a spare buy?",
    Integer("needed", "Pumps needed", 1, 6, default=3),
    Integer("extra", "Spare pumps", 0, _MOST_SPARES, default=1),
    Probability("q", "Chance that a pump fails", 0.1, low=0.001, high=0.5, log=True),
)
def spares(needed: int, extra: int, q: float) -> list[Html]:
    """Show how the chance of falling short drops with each spare."""
    options = range(_MOST_SPARES + 1)
    short = [KOutOfN(needed, needed + s).unreliability(q=q) for s in options]
    total = needed + extra
    pumps = Svg(320, 170, f"{needed} needed pumps and {extra} spare pumps")
    for y, label, members in [(50, "Needed", range(needed)), (130, "Spare", range(needed, total))]:
        pumps.text(160, y - 34, label if members else "No spares")
        for place, i in enumerate(members):
            x = 160 + 46 * (place - (len(members) - 1) / 2)
            pumps.component(x, y, i + 1, working=True if i < needed else None, radius=17)
    chart = axes(
        whole("Spare pumps", options, margin=0.3),
        Scale("Chance of falling short", min(short[-1] / 3, 0.01), 1, log=True),
        "The chance of falling short drops steeply with each spare pump",
        size=(350, 210),
    )
    chart.line(options, short, color=WORKING)
    chart.points(options, short, color=WORKING, radius=3)
    chart.points([extra], [short[extra]], color=FAILED, radius=6)
    gain = f". That is {number(short[0] / short[extra], 3)} times less often than with no spare"
    return [
        result(
            f"With {needed} of {total} needed, the station falls short with probability "
            f"{number(short[extra], 3)}{gain if extra else ''}."
        ),
        row(pumps, chart),
    ]
