"""The explorers of the chapter on generating functions."""

import math
import operator
from collections.abc import Callable
from itertools import accumulate

from relkit import UGF, flow, task
from relkit.draw import Html, Svg, formula, note, number, result, row
from relkit.draw.palette import BLUE, FAILED, GREY, INK, WORKING
from relkit.explore import Choice, Integer, Probability, Slider, Steps, explorer
from relkit.multistate.matrix_algorithm import trace
from relkit_book.figures._charts import Scale, axes
from relkit_book.figures.terms import matrices

__all__ = ["algorithm", "rounding", "station", "waterworks"]

_U = UGF({10: 0.6, 15: 0.3, math.inf: 0.1})
_V = UGF({10: 0.5, 15: 0.3, 30: 0.2})
_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "sum": operator.add,
    "min": min,
    "max": max,
    "share": task.shared_time,
}

_MET = Scale("Chance of meeting it")
_FULL, _WORN = 50, 25
_RUNNING = 10_000  # added to a running pump's level, so that a sum also counts those pumps

_WELLS = (23.41, 31.73, 18.22, 44.94, 27.58, 36.07, 21.86, 40.35, 29.19, 33.64, 25.92, 38.51)
_NEED = 20  # litres a second for each well


@explorer(
    "Run the waterworks",
    Integer("small", "Small pumps running", 0, 2, default=2),
    Slider("large", "Large pump (L/s)", [0, 40, 80], 80),
    Slider("first", "Filter 1 (L/s)", [0, 40, 70], 70),
    Slider("second", "Filter 2 (L/s)", [0, 40, 70], 40),
    Slider("demand", "Demand (L/s)", [100, 120], 120),
)
def waterworks(small: int, large: int, first: int, second: int, demand: int) -> list[object]:
    """Add up the flows of each stage, and pass the smaller total to the town."""
    pumps, filters = [*[50] * small, large], [first, second]
    delivered = min(sum(pumps), sum(filters))
    bars = {"Pumps": pumps, "Filters": filters, "Town": [delivered]}
    svg, scale = Svg(360, 138, f"Pumps {sum(pumps)}, filters {sum(filters)}, town {delivered}"), 1.6
    for i, (name, flows) in enumerate(bars.items()):
        x, y, colour = 64.0, 38 + 40 * i, WORKING if sum(flows) >= demand else FAILED
        svg.text(30, y, name, font_weight="600")
        if not any(flows):
            svg.text(x + 18, y, "0")
        for w in filter(None, flows):
            svg.rect(x, y - 14, scale * w, 28, 3, stroke=colour, fill=colour, fill_opacity=0.25)
            svg.text(x + 18, y, str(w))
            x += scale * w
    svg.line(64 + scale * demand, 18, 64 + scale * demand, 136, stroke_dasharray="4 3")
    svg.text(64 + scale * demand, 9, "demand", size=12)
    verdict = "which is enough" if delivered >= demand else f"and is {demand - delivered} L/s short"
    return [result(f"The town gets {delivered} L/s, {verdict}."), svg]


@explorer(
    "The matrix algorithm, step by step",
    Choice("rule", "Operator", list(_OPERATORS)),
    Steps("step", "Step", 1, 7, default=7),
    Integer("column", "Column of C", 1, 9, default=4),
)
def algorithm(rule: str, step: int, column: int) -> list[object]:
    """Follow one pair of terms through the seven steps."""
    steps = trace(_OPERATORS[rule], _U, _V)
    (a, p), (b, q) = _U.items()[(column - 1) // 3], _V.items()[(column - 1) % 3]
    level, chance = (values[column - 1] for values in steps.C)
    alike = [x for w, x in zip(*steps.C, strict=True) if w == level]
    total = " + ".join(map(number, alike)) + f" = {number(sum(alike))}" * (len(alike) > 1)
    said = [
        "write each function as a matrix, with levels over probabilities",
        "make room in C for 3 × 3 = 9 columns, one for each pair",
        f"column {column} gets the level {rule}({number(a)}, {number(b)}) = {number(level)} and "
        f"the probability {p} × {q} = {number(chance)}",
        "sort the columns by level",
        f"list the {len(steps.E)} distinct levels in E",
        f"add up the probabilities of each level; {number(level)} gets {total}",
        f"read off the result, in which 9 pairs have become {len(steps.E)} terms",
    ]
    terms = (f"{number(x)}<i>z</i><sup>{number(w)}</sup>" for w, x in steps.result.items())
    return [
        result(f"Step {step}: {said[step - 1]}."),
        matrices(steps, step, column - 1, rule),
        formula(Html(f"<i>U</i>(<i>z</i>) = {' + '.join(terms) if step == 7 else '?'}")),
    ]


@explorer(
    "A pumping station against its demand",
    Integer("n", "Pumps, n", 1, 10, default=3),
    Integer("k", "Must run, k", 1, "n", default=2),
    Probability("failed", "Pr(failed)", 0.1, high=0.6),
    Probability("worn", "Pr(worn | runs)", 0.2, step=0.05),
    Slider("demand", "Demand (L/s)", range(25, 501, 25), 100),
)
def station(n: int, k: int, failed: float, worn: float, demand: int) -> list[object]:
    """Show the capacity of n three-state pumps that deliver nothing unless k of them run."""
    runs = 1 - failed
    pump = UGF({0: failed, _RUNNING + _WORN: runs * worn, _RUNNING + _FULL: runs * (1 - worn)})
    both = flow.parallel(*[pump] * n).items()
    u = UGF((level % _RUNNING if level >= k * _RUNNING else 0, p) for level, p in both)
    top = max(n * _FULL, demand) + _WORN
    bars = axes(
        Scale("Capacity (L/s)", -15, top),
        Scale("Probability", 0, 1.08 * max(p for _, p in u.items())),
        "The probability of each capacity, with those that meet the demand drawn solid",
        size=(350, 240),
    )
    for label, colour, short in [("meets demand", WORKING, False), ("falls short", FAILED, True)]:
        terms = {level: p for level, p in u.items() if (level < demand) == short}
        bars.bars(terms, terms.values(), width=18, label=label, color=colour, hollow=short)
    bars.vline(demand - _WORN / 2)
    curve = axes(
        Scale("Demand (L/s)", 0, top),
        _MET,
        "The chance of meeting the demand falls in steps as the demand grows",
        size=(350, 240),
    )
    edges = range(0, top + 1, _WORN)
    curve.line(edges, [u.above(d) for d in edges], steps=True, label="this station")
    curve.hline(u.above(0), label=f"{k}-out-of-{n} reliability")
    curve.points([demand], [u.at_least(demand)])
    return [
        result(
            f"The station meets a demand of {demand} L/s with probability "
            f"{number(u.at_least(demand))}. Its mean capacity is {number(u.mean())} L/s."
        ),
        row(bars, curve),
    ]


@explorer(
    "Fewer terms, wider bounds",
    Integer("n", "Wells", 2, len(_WELLS), default=4),
    Slider("step", "Step (L/s)", [1, 2, 5, 10, 15], 10),
)
def rounding(n: int, step: int) -> list[object]:
    """Bracket the capacity of n unequal wells by rounding their yields down and up."""

    def running_sums(yields: list[float]) -> list[UGF]:
        return list(accumulate((UGF({0: 0.1, w: 0.9}) for w in yields), flow.parallel))

    exact = running_sums(list(_WELLS[:n]))
    low = running_sums([step * math.floor(w / step) for w in _WELLS[:n]])
    high = running_sums([step * math.ceil(w / step) for w in _WELLS[:n]])
    demand, top = _NEED * n, high[-1].items()[-1][0] + 10
    demands = [top * i / 240 for i in range(241)]
    lower, middle, upper = ([u[-1].at_least(d) for d in demands] for u in (low, exact, high))
    band = axes(
        Scale("Demand (L/s)", 0, top),
        _MET,
        "The exact curve runs inside the band between the two rounded ones",
        size=(350, 240),
    )
    band.area(demands, upper, lower, label="between the bounds", opacity=0.3, steps=True)
    band.line(demands, middle, label="exact", color=INK, width=1.6, steps=True)
    band.vline(demand)
    sizes = axes(
        Scale("Wells added", 0.6, len(_WELLS) + 0.4),
        Scale("Terms", 1, 5000, log=True),
        "The exact number of terms grows much faster than the rounded one",
        size=(350, 240),
    )
    counts = [[len(u.items()) for u in sums] for sums in (exact, low)]
    for label, colour, count in [("exact", INK, counts[0]), ("rounded down", BLUE, counts[1])]:
        sizes.line(range(1, n + 1), count, color=GREY, width=1.2)
        sizes.points(range(1, n + 1), count, label=label, color=colour, hollow=colour == INK)
    least, true, most = (number(u[-1].at_least(demand)) for u in (low, exact, high))
    return [
        result(
            f"The chance of meeting {demand} L/s lies between {least} and {most}. The lower bound "
            f"takes {counts[1][-1]} terms; the exact value, {true}, takes {counts[0][-1]:,}."
        ),
        row(band, sizes),
        note(f"Yields in L/s: {', '.join(map(str, _WELLS[:n]))}."),
    ]
