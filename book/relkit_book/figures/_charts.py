"""A chart described axis by axis, so that an axis can be named once and used in several."""

from collections.abc import Sequence
from typing import NamedTuple

from relkit.draw.chart import Chart, Ticks
from relkit.draw.svg import Point


class Scale(NamedTuple):
    """One axis. Without limits, it is for a probability."""

    label: str
    low: float = 0
    high: float = 1
    log: bool = False
    ticks: Ticks = None


def whole(label: str, values: Sequence[int], margin: float) -> Scale:
    """Return an axis with a tick at each of the ``values``, and a ``margin`` at both ends.

    >>> whole("Pump", [1, 2], margin=0.5)
    Scale(label='Pump', low=0.5, high=2.5, log=False, ticks=[1, 2])
    """
    return Scale(label, values[0] - margin, values[-1] + margin, ticks=values)


def axes(x: Scale, y: Scale, alt: str, size: Point = (350, 250)) -> Chart:
    """Return an empty chart. Two of the usual ``size`` stand side by side in a ``row``."""
    return Chart(
        x=(x.low, x.high),
        y=(y.low, y.high),
        xlabel=x.label,
        ylabel=y.label,
        alt=alt,
        log_x=x.log,
        log_y=y.log,
        xticks=x.ticks,
        yticks=y.ticks,
        size=size,
    )
