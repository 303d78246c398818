"""The explorers of Chapter 10, Case studies."""

import math

from relkit.draw import Chart, Html, Svg, note, number, result
from relkit.draw.palette import BLUE, GREEN, GREY, INK, PURPLE, RED
from relkit.explore import Integer, Slider, Steps, explorer
from relkit_book import _cases
from relkit_book.figures._charts import Scale, axes, whole
from relkit_book.figures._time import TimeAxis
from relkit_book.figures.storage import shards

__all__ = ["bad_month", "codes", "new_plant", "vault"]

_MOST_PARITY = 6
#: Codes as near as can be to the overhead of 17+3.
_CODES = [(round(17 * m / 3), m) for m in range(1, _MOST_PARITY + 1)]
_DAYS = Slider(
    "days", "Days to rebuild", [0.5, 1, 2, 3.25, 6.5, 13, 30], _cases.REBUILD_DAYS, between=True
)
_RATES = [0.001, 0.002, 0.00405, 0.0081, 0.02, 0.05, 0.1]
_MISSED = [0.0, *(10.0**e for e in range(-10, -2))]
_SHOCKS = [0.0, *(10.0**e for e in range(-6, 0))]
_SEVERITIES = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1.0]
_OUTAGE_RATES = [0.0, 0.01, 0.02, 0.04, 0.05, 0.08, 0.12, 0.2]
#: Translucent, so that the largest cause shows where it lies on the total.
_PALE_GREY = f"{GREY}59"
_MOST_LOAD = 600
_MONTH = 30
#: An invented month: the day on which each of these drives fails.
_FAILURES = {6: 2, 14: 7, 2: 15, 11: 17, 18: 19, 8: 21, 15: 27}


def _name(code: tuple[int, int]) -> str:
    return f"{code[0]}+{code[1]}"


def _verdict(loss: float) -> str:
    return f"loses a file with probability {number(loss, 3)} a year: {-math.log10(loss):.1f} nines"


@explorer("A bad month in the vault", Steps("day", "Day", 0, _MONTH, 19), _DAYS)
def bad_month(day: int, days: float) -> list[Html | Svg]:
    """Follow one file's 20 drives through a month of failures and rebuilds."""

    def down(today: int) -> list[int]:
        return [drive for drive, start in _FAILURES.items() if start <= today < start + days]

    end = next((today for today in range(day + 1) if len(down(today)) > 3), None)
    now = day if end is None else end
    lost = down(now)
    verdict = f"Day {day}: {20 - len(lost)} of the 20 drives work, so the file can be read."
    if end is not None:
        verdict = f"On day {end}, four drives were down at once. The file is lost for good."
    svg, axis = Svg(440, 204, verdict), TimeAxis(62, 422, _MONTH)
    for drive in range(20):
        svg.text(20 + 21 * drive, 8, drive + 1)
        svg.component(20 + 21 * drive, 28, working=drive not in lost, size=(17, 22))
    for i, (drive, start) in enumerate(_FAILURES.items()):
        if start <= now:
            x, y = axis.at(start), 62 + 15 * i
            length = axis.at(start + days) - x
            svg.rect(x, y - 5, length, 10, 2, fill=RED, fill_opacity=0.4, stroke=RED)
            svg.text(x - 5, y, f"drive {drive + 1}", anchor="end")
    svg.line(axis.at(now), 52, axis.at(now), 162, stroke_dasharray="3 3")
    axis.draw(svg, 162, "Day (each bar is a rebuild)")
    return [result(verdict), svg]


@explorer(
    "Design a code",
    Integer("k", "Data shards, k", 1, 34, default=17),
    Integer("m", "Parity shards, m", 0, _MOST_PARITY, default=3),
    Slider("rate", "Failure rate, λ", _RATES, _cases.DRIVE_RATE, between=True),
    _DAYS,
)
def codes(k: int, m: int, rate: float, days: float) -> list[Html | Svg | Chart]:
    """Show the nines that each parity shard buys when drives fail independently."""
    options = range(_MOST_PARITY + 1)
    losses = [_cases.annual_loss(k, k + j, rate=rate, days=days) for j in options]
    nines = [-math.log10(loss) for loss in losses]
    chart = axes(
        whole("Parity shards", options, margin=0.6),
        Scale("Nines", 0, max(25, 1.05 * nines[-1])),
        f"With {k} data shards, the nines rise steadily with each parity shard",
        size=(400, 200),
    )
    chart.bars(options, nines, width=0.7, color=GREY, hollow=True)
    chart.bars([m], [nines[m]], width=0.7, label=_name((k, m)))
    chart.hline(11, label="eleven nines", color=INK)
    return [
        result(f"{k}+{m} has an overhead of {100 * m / k:.1f}%, and {_verdict(losses[m])}."),
        chart,
        shards(k, m),
    ]


@explorer(
    "How many nines survive?",
    Slider("code", "Code", _CODES, (17, 3), text=_name),
    Slider("missed", "Missed, 1 − c", _MISSED, 1e-5, between=True),
    _DAYS,
    Slider("shocks", "Shocks a year, ν", _SHOCKS, 1e-3, between=True),
    Slider("severity", "Severity, θ", _SEVERITIES, 0.02, between=True),
)
def vault(
    code: tuple[int, int], missed: float, days: float, shocks: float, severity: float
) -> list[Html | Chart]:
    """Split the risk of codes with the same overhead by its cause."""

    def losses(**assumed: float) -> list[float]:
        return [_cases.annual_loss(k, k + m, days=days, **assumed) for k, m in _CODES]

    def added(**assumed: float) -> list[float]:
        return [loss - base for loss, base in zip(losses(**assumed), plain, strict=True)]

    plain, total = losses(), losses(missed=missed, shocks=shocks, severity=severity)
    causes = {
        "independent failures": (plain, BLUE, (8, 3, 2, 3)),
        "uncovered failures": (added(missed=missed), RED, (6, 3)),
        "shocks": (added(shocks=shocks, severity=severity), GREEN, (2, 2)),
    }
    places, at = range(len(_CODES)), _CODES.index(code)
    chart = axes(
        Scale("Code", -0.3, len(_CODES) - 0.7, ticks=dict(enumerate(map(_name, _CODES)))),
        Scale("Chance of loss in a year", min(1e-13, total[at] / 10), 1, log=True),
        "The annual chance of loss from each of three causes, and in all, for six codes",
        size=(400, 230),
    )
    chart.line(places, total, label="all causes", color=_PALE_GREY, width=8)
    for cause, (values, colour, dash) in causes.items():
        chart.line(places, values, label=cause, color=colour, dash=dash)
    chart.points([at], [total[at]], radius=5.5)
    largest = max(causes, key=lambda cause: causes[cause][0][at])
    return [
        result(f"{_name(code)} {_verdict(total[at])}. The largest cause is {largest}."),
        chart,
        note("The coverage and the shocks are assumptions for illustration, not Backblaze's data."),
    ]


def _plant(count: int, size: int, carried: int) -> Svg:
    """Draw the new units end to end, above the load that they carry."""
    total = count * size
    svg = Svg(440, 66, f"{total} MW are built, and carry {carried} MW")
    left, scale = 130, 300 / total
    svg.text(left - 8, 16, f"Built: {total:,} MW", anchor="end")
    svg.text(left - 8, 46, f"Carried: {carried:,} MW", anchor="end")
    for i in range(count):
        x = left + scale * size * i
        svg.rect(x, 5, scale * size, 22, 3, fill=BLUE, fill_opacity=0.22, stroke=BLUE)
        svg.text(x + scale * size / 2, 16, size)
    svg.rect(left, 35, scale * carried, 22, 3, fill=PURPLE, fill_opacity=0.85, stroke=PURPLE)
    return svg


@explorer(
    "What can a new plant carry?",
    Integer("count", "New units", 1, 4, default=1),
    Slider("size", "Megawatts each", [50, 76, 100, 155, 197, 250, 300, 350, 400, 600, 800], 400),
    Slider("outage", "Outage rate, q", _OUTAGE_RATES, 0.12, between=True),
    Slider("load", "Added load, MW", range(0, _MOST_LOAD + 1, 10), 300),
)
def new_plant(count: int, size: int, outage: float, load: int) -> list[Html | Svg | Chart]:
    """Show the load that new units let the IEEE test system carry at its present risk."""
    plant = _cases.capacity(count, size, outage)
    today, risk, carried = _cases.lole(), _cases.lole(load, plant), _cases.carried(plant)
    loads = range(0, _MOST_LOAD + 1, 25)
    chart = axes(
        Scale("Added load (MW)", 0, _MOST_LOAD),
        Scale("LOLE (days a year)", 0.01, 100, log=True),
        "Loss-of-load expectation against added load, with and without the new plant",
        size=(400, 210),
    )
    chart.line(loads, map(_cases.lole, loads), label="without the plant", color=GREY, dash=(6, 3))
    chart.line(loads, [_cases.lole(x, plant) for x in loads], label="with the plant", color=BLUE)
    chart.hline(today, label="today's risk", color=INK)
    chart.line([0, carried], [today, today], label="load carried", color=PURPLE, width=5)
    chart.vline(load)
    chart.points([load], [risk], radius=5.5)
    verdict = "no worse than" if load <= carried else "worse than"
    return [
        result(
            f"The plant carries {carried:,} of its {count * size:,} MW. With {load} MW more load, "
            f"LOLE is {number(risk)} days a year, {verdict} today's {number(today)}."
        ),
        chart,
        _plant(count, size, carried),
    ]
