"""The explorers of Chapter 1, Systems and redundancy."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

from relkit import CutSets, KOutOfN, Structure, count_distribution
from relkit.draw import Chart, Html, Svg, note, number, result, row, table
from relkit.draw.palette import BLUE, FAILED, GREEN, GREY, INK, WORKING
from relkit.explore import Choice, Integer, Probabilities, Probability, Toggles, explorer
from relkit.explore.controls import Values
from relkit_book._models import BRIDGE_CUTS
from relkit_book._words import listed
from relkit_book.figures import blocks
from relkit_book.figures._charts import Scale, axes, whole

__all__ = ["hospital", "importance", "switches", "voting"]

_SYSTEMS: dict[str, tuple[Structure, blocks.Diagram]] = {
    "Series": (KOutOfN(3, 3), blocks.series(0, 1, 2)),
    "Parallel": (KOutOfN(1, 3), blocks.parallel(0, 1, 2)),
    "2-out-of-3": (KOutOfN(2, 3), blocks.voting(2, 0, 1, 2)),
    "One, then a pair": (CutSets(3, [(0,), (1, 2)]), blocks.series(0, blocks.parallel(1, 2))),
    "Two separate lines": (
        CutSets(4, [(0, 1), (0, 3), (1, 2), (2, 3)]),
        blocks.parallel(blocks.series(0, 2), blocks.series(1, 3)),
    ),
    "Bridge": (CutSets(5, BRIDGE_CUTS), blocks.bridge()),
}
_SYSTEM = Choice("system", "System", list(_SYSTEMS), "Bridge")
_PARTS = ["Pump 1", "Pump 2", "Valve 3", "Filter 4", "Filter 5"]


def _size(values: Values) -> int:
    return _SYSTEMS[values["system"]][0].n


def _braced(components: Iterable[int]) -> str:
    return "{" + listed(components) + "}"


@explorer("Stop the water", Toggles("state", "Working parts", _PARTS, off=[0]))
def hospital(state: list[bool]) -> list[Html | Svg]:
    """Show how far the hospital's water gets when some parts have failed."""
    diagram, failed = blocks.bridge(), state.count(False)
    count = {0: "No part has", 1: "One part has"}.get(failed, f"{failed} parts have")
    verdict = "The water reaches the hospital" if diagram.works(state) else "The water has stopped"
    kinds = [part.split()[0].lower() for part in _PARTS]
    return [result(f"{count} failed. {verdict}."), diagram.draw(state, notes=kinds, toggle="state")]


@explorer("Break it yourself", _SYSTEM, Toggles("state", "Working components", _size, off=[1, 3]))
def switches(system: str, state: list[bool]) -> list[Html]:
    """Show whether a system works in a given state, and which path or cut decides it."""
    structure, diagram = _SYSTEMS[system]
    paths = sorted(structure.minimal_paths(), key=lambda path: (len(path), path))
    cuts = list(structure.minimal_cuts())
    intact = [path for path in paths if all(state[c] for c in path)]
    lost = [cut for cut in cuts if not any(state[c] for c in cut)]
    # With probabilities of 0 and 1, a component's importance says whether it is critical.
    critical = [c for c, i in enumerate(structure.birnbaum([int(up) for up in state])) if i]
    which = f"component {listed(critical, 'or')}" if critical else ""
    if intact:
        verdict = f"The system works: path {_braced(intact[0])} is intact."
        change = f"Losing {which} would stop it." if which else "It would survive any one failure."
    else:
        verdict = f"The system has failed: cut {_braced(lost[0])} is lost."
        change = (
            f"Repairing {which} would restore it." if which else "No single repair restores it."
        )
    cells = [["", ""] for _ in range(max(len(paths), len(cuts)))]
    marks = {}
    columns = [(paths, intact, "intact", "working"), (cuts, lost, "lost", "failed")]
    for j, (sets, deciding, word, mark) in enumerate(columns):
        for i, members in enumerate(sets):
            cells[i][j] = _braced(members)
            if members in deciding:
                cells[i][j], marks[i, j] = f"{word}: {cells[i][j]}", mark
    return [
        result(f"{verdict} {change}"),
        row(
            diagram.draw(state, ringed=critical, toggle="state"),
            table(["Minimal paths", "Minimal cuts"], cells, marks=marks),
        ),
        note("The supply reaches the heavy lines. A ring marks a critical component."),
    ]


def _break_even(system: KOutOfN) -> float:
    """Return the p below which a vote with 1 < k < n is worse than one component."""
    steps = 10**7

    def helps(step: int) -> bool:
        return system.reliability(step / steps) >= step / steps

    return bisect_left(range(steps), True, lo=1, key=helps) / steps


@explorer(
    "When does voting help?",
    Integer("n", "Components, n", 2, 15, default=3),
    Integer("k", "Needed, k", 1, "n", default=2),
    Probability("p", "Reliability, p", 0.9, low=0.01, high=0.99),
)
def voting(n: int, k: int, p: float) -> list[Html]:
    """Compare a k-out-of-n system with a single component."""
    system = KOutOfN(k, n)
    reliability = system.reliability(p)
    grid = [i / 80 for i in range(81)]
    curve = [system.reliability(x) for x in grid]
    chart = axes(
        Scale("Component reliability p"),
        Scale("System reliability R"),
        f"The reliability of {k}-out-of-{n} against p, beside that of one component",
    )
    chart.line(grid, curve, label="the system", color=BLUE)
    chart.line([0, 1], [0, 1], label="one component", color=GREY, dash=(6, 3))
    if k > 1:
        chart.area(grid, grid, list(map(min, grid, curve)), color=FAILED)
    where = f"A {'parallel' if k == 1 else 'series'} system always is."
    if 1 < k < n:
        even = _break_even(system)
        where = f"Break-even: p = {number(even, 3)}."
        chart.points([even], [even], hollow=True, radius=5, label="break-even")
    chart.points([p], [reliability], color=INK)

    exactly = count_distribution(p, n=n)
    bars = axes(
        Scale("Components that work", -0.6, n + 0.6, ticks=range(0, n + 1, 1 if n < 10 else 2)),
        Scale("Probability", 0, min(1, 1.1 * max(exactly))),
        f"The distribution of the number of working components; {k} or more are needed",
    )
    bars.bars(range(k), exactly[:k], color=FAILED, hollow=True, label="system fails")
    bars.bars(range(k, n + 1), exactly[k:], color=WORKING, label="system works")
    bars.vline(k - 0.5)

    gain = round(reliability - p, 12)
    verdict = "better than" if gain > 0 else "worse than" if gain < 0 else "the same as"
    failure = system.unreliability(p)
    value = f"1 − {number(failure, 3)}" if failure < 1e-6 else number(reliability)
    return [
        result(f"{k}-out-of-{n} has R = {value}, {verdict} one component. {where}"),
        row(chart, bars),
        note("Shading shows where the system is worse than one component. The solid dot is at p."),
    ]


def _leaders(values: Sequence[float]) -> list[int]:
    """Return the components with the largest value, ties included; none if all are zero."""
    return [c for c, value in enumerate(values) if value > max(values) * (1 - 1e-9)]


def _ranking(values: Sequence[float], label: str, colour: str) -> Chart:
    numbers = range(1, len(values) + 1)
    chart = axes(
        whole("Component", numbers, margin=0.6),
        Scale(label, 0, 1.1 * max(values) if max(values) > 1e-300 else 1),
        f"{label}, by component: {', '.join(number(value, 3) for value in values)}",
        size=(350, 200),
    )
    chart.bars(numbers, values, width=0.6, color=colour)
    return chart


@explorer(
    "Which component matters?",
    _SYSTEM,
    Probabilities("p", "Reliabilities", _size, [0.9, 0.8, 0.7, 0.95, 0.8], member="Part {}"),
)
def importance(system: str, p: list[float]) -> list[Html]:
    """Show each component's Birnbaum importance, and what making it perfect would gain."""
    structure, diagram = _SYSTEMS[system]
    slopes = structure.birnbaum(p)
    gains = [(1 - x) * slope for x, slope in zip(p, slopes, strict=True)]
    leaders = _leaders(slopes)
    if leaders:
        which = f"component{'s' * (len(leaders) > 1)} {listed(leaders, 'and')}"
        verdict = f"Most important: {which}, with I = {number(max(slopes))}."
    else:
        verdict = "No component can be critical, so every importance is 0."
    rows = [(c + 1, slopes[c], gains[c]) for c in range(structure.n)]
    marks = {(c, 1): "strong" for c in leaders} | {(c, 2): "strong" for c in _leaders(gains)}
    return [
        result(f"R = {number(structure.reliability(p))}. {verdict}"),
        row(
            diagram.draw(notes=[f"{'≈' * (round(x, 2) != x)}{x:.2f}" for x in p], ringed=leaders),
            table(["Part", "Importance", "Gain if perfect"], rows, marks=marks),
        ),
        row(_ranking(slopes, "Importance", BLUE), _ranking(gains, "Gain if perfect", GREEN)),
    ]
