"""The explorers of Chapter 12, Beyond series and parallel."""

from collections.abc import Callable, Sequence
from functools import cache
from math import inf
from typing import Any, TypeAlias

from relkit import UGF, KOutOfN, mdd, task
from relkit.draw import note, number, result, row
from relkit.draw.palette import BLUE, GREY, INK, RED
from relkit.explore import Choice, Integer, Probability, Slider, Steps, Toggles, explorer
from relkit_book._models import BRIDGE_CUTS, mains, safest
from relkit_book._words import listed
from relkit_book.figures import multivalued
from relkit_book.figures._charts import Scale, axes, whole

__all__ = ["bottleneck", "bridge", "computers", "pouring"]

#: A link's time, or "*" for an uncovered failure.
_Link: TypeAlias = Any

_LARGEST = 8
_COVERAGES = [0.5, 0.8, 0.9, 0.95, 0.99, 0.999, 0.9999, 0.99999, 1]


@explorer(
    "Find the bottleneck",
    Toggles("working", "Pipes in service", 5, off=[1]),
    Slider("crossover", "Pipe 3 (L/s)", range(0, 61, 5), 20),
)
def bottleneck(working: list[bool], crossover: int) -> list[object]:
    """Burst the pipes of a bridge, and show the cut that limits its flow."""
    sizes = [w * up for w, up in zip((60, 40, crossover, 40, 60), working, strict=True)]
    cut = min(BRIDGE_CUTS, key=lambda cut: sum(sizes[i] for i in cut))
    total = sum(sizes[i] for i in cut)
    labels = [f"{i + 1}: {w} L/s" if working[i] else f"{i + 1}: burst" for i, w in enumerate(sizes)]
    return [
        result(
            f"The town gets {total} L/s, which is {'enough' if total >= 60 else 'too little'}. "
            f"The bottleneck, dashed, is pipes {listed(cut, 'and')}."
        ),
        multivalued.bridge(labels, [w / 60 for w in sizes], cut),
    ]


@explorer(
    "Size the pipes",
    Slider("wide", "Pipes 1 and 5", range(20, 81, 10), 60),
    Slider("narrow", "Pipes 2 and 4", range(20, 81, 10), 40),
    Slider("crossover", "Pipe 3", range(0, 81, 10), 20),
    Probability("p", "Pr(clear)", 0.9, low=0.5, high=0.99),
)
def bridge(wide: int, narrow: int, crossover: int, p: float) -> list[object]:
    """Show the distribution of a bridge's flow, beside that of the two mains alone."""
    sizes, demands = (wide, narrow, crossover, narrow, wide), range(5, 161, 5)
    joined, apart = mains(sizes, p), mains((wide, narrow, 0, narrow, wide), p)
    chart = axes(
        Scale("Demand (L/s)", 0, 160),
        Scale("Chance of going short", 1e-5, 1, log=True),
        "The chance of going short rises in steps with the demand",
        size=(350, 210),
    )
    # Every flow is a multiple of 5, so each value holds from the demand before it.
    for u, label, color, dash in [(joined, "bridge", BLUE, ()), (apart, "no pipe 3", RED, (6, 3))]:
        risks = u.below([*demands, 165])
        chart.line([0, *demands], risks, label=label, color=color, dash=dash, steps=True)
    chart.points([60], [joined.below(60)])
    labels = [f"{i + 1}: {w} L/s" for i, w in enumerate(sizes)]
    return [
        result(
            f"The flow is below 60 L/s with probability {number(joined.below(60), 3)}, against "
            f"{number(apart.below(60), 3)} without pipe 3. Its mean is {joined.mean():.1f} L/s."
        ),
        row(chart, multivalued.bridge(labels, [w / 80 for w in sizes])),
    ]


@cache
def _transfer(order: str) -> mdd.MDD:
    """Return Figure 2 of Li and Qin (2021), asking about its units in this order."""
    link = UGF({15: 0.7, inf: 0.15}, uncovered=0.15)
    units = {"1": link, "2": link, "3": UGF({15: 0.7, inf: 0.3})}
    units["4"] = UGF({20: 0.75, 25: 0.2, inf: 0.05})
    part = dict(zip(order, mdd.parts({f"C{i}": units[i] for i in order}), strict=True))

    def time(c1: _Link, c2: _Link, c3: float, c4: float) -> float:
        return min(inf if "*" in (c1, c2) else task.shared_time(c1, c2), c3) + c4

    return mdd.apply(time, *(part[i] for i in "1234"))


@explorer(
    "Pour the probability",
    Choice("order", "Order", {"1 2 3 4": "1234", "4 1 2 3": "4123"}),
    Steps("asked", "Parts asked", 0, 4, default=1),
)
def pouring(order: str, asked: int) -> list[object]:
    """Pass the probability down a multivalued diagram, one row at a time."""
    diagram = _transfer(order)
    store, held = diagram._parts.store, {diagram._root: 1.0}
    for node in store.under(diagram._root):
        level, *after = store.nodes[node]
        if level < asked:
            arrived = held.pop(node)
            for child, p in zip(after, diagram._parts.states[level].values(), strict=True):
                held[child] = held.get(child, 0) + arrived * p
    if asked < 4:
        verdict = f"The shaded places hold all the probability. Next, ask about C{order[asked]}"
    else:
        verdict = "The leaves hold the UGF: under each time is its probability"
    notes = {node: number(x) for node, x in held.items()}
    return [
        result(f"{diagram.size} nodes. {verdict}."),
        multivalued.decision_diagram(diagram, notes=notes, step=62),
    ]


@explorer(
    "Test themselves, or vote?",
    Integer("k", "Needed, k", 1, 4, default=1),
    Integer("n", "Computers, n", "k", _LARGEST, default=3),
    Slider("c", "Self-test, c", _COVERAGES, 0.99, between=True),
    Slider("v", "Vote, v", _COVERAGES, 0.9999, between=True),
)
def computers(k: int, n: int, c: float, v: float) -> list[object]:
    """Compare element-level and fault-level coverage, as a vote grows."""
    sizes = range(k, _LARGEST + 1)
    chart = axes(
        whole("Computers, n", range(1, _LARGEST + 1), margin=0.4),
        Scale("Chance of failing", 1e-8, 0.1, log=True),
        "The risk against the number of computers, under each model of coverage",
        size=(400, 230),
    )
    models: list[tuple[str, float | Callable[[int], float], str, Sequence[int]]] = [
        ("voting", lambda m: v if m > 2 else c, BLUE, ()),
        ("self-test", c, RED, (6, 3)),  # on top, so that both show where they coincide
        ("perfect", 1, GREY, (2, 2)),
    ]
    words = []
    for label, coverage, color, dash in models:
        risks = {m: KOutOfN(k, m).unreliability(q=0.01, coverage=coverage) for m in sizes}
        chart.line(sizes, risks.values(), label=label, color=color, dash=dash)
        if label != "perfect":
            best = safest(risks)
            chart.points([best], [risks[best]], color=INK, radius=8, hollow=True)
            chart.points([n], [risks[n]], color=color)
            words.append(f"{number(risks[n], 3)} with {label} (best n: {best})")
    return [
        result(f"{k}-out-of-{n} fails with probability {words[0]}, and {words[1]}."),
        chart,
        note(f"Each fails with q = 0.01. Rings mark the best n up to {_LARGEST}."),
    ]
