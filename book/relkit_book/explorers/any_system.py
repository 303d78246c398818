"""The explorers of Chapter 11, Any system."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from math import prod
from typing import cast

from relkit import Network, from_cuts, parallel, series, vote
from relkit.draw import Html, Svg, graphs, logic, note, number, result, row, sub
from relkit.draw.palette import PAPER
from relkit.draw.svg import Point
from relkit.explore import Choice, Integer, Probability, Steps, Toggles, explorer
from relkit.explore.controls import Values
from relkit.logic.blocks import Logic
from relkit.logic.diagram import WORKS
from relkit_book._models import BRIDGE_LINKS

__all__ = ["factoring", "links", "ordering", "shared_supply"]

_PUMPS = parallel(series("supply", "pump 1"), series("supply", "pump 2"))
_BRIDGE = Network(dict(enumerate(BRIDGE_LINKS, start=1)), ["s", "t"])
_BRIDGE_PLACES: dict[Hashable, Point] = {
    "s": (0, 42),
    "a": (130, 0),
    "b": (130, 84),
    "t": (260, 42),
}
_WATER = 0.9, 0.8, 0.7, 0.95, 0.8

#: The links that a case has settled, in order, each with whether it works; and its verdict.
_Case = tuple[tuple[tuple[int, bool], ...], bool]


@explorer(
    "Two lines, one supply",
    Toggles("state", "Working parts", [str(name) for name in _PUMPS.names], off=[0]),
    Probability("q", "Supply's q", 0.01, low=1e-5, high=0.1, log=True),
)
def shared_supply(state: list[bool], q: float) -> list[Html | Svg]:
    """Fail the parts of two pump lines, and compare nesting with the true unreliability."""
    true = _PUMPS.unreliability(q=[q, 0.02, 0.02])
    nested = (q + (1 - q) * 0.02) ** 2
    cause = "both pumps have" if state[0] else "the supply has"
    verdict = "stays dry" if _PUMPS.works(state) else f"floods: {cause} failed"
    return [
        result(
            f"The tunnel {verdict}. Nesting says F = {number(nested, 3)}. The truth is "
            f"{number(true, 3)}, which is {number(true / nested, 3)} times as much."
        ),
        logic.block_diagram(_PUMPS, state, toggle="state"),
        note("Each pump fails with probability 0.02."),
    ]


@cache
def _cases(order: tuple[int, ...]) -> list[_Case]:
    diagram = _BRIDGE.decision_diagram(order)

    def follow(node: int, settled: tuple[tuple[int, bool], ...]) -> Iterator[_Case]:
        if node <= WORKS:
            yield settled, node == WORKS
            return
        link = order[diagram.levels[node]]
        yield from follow(diagram.highs[node], (*settled, (link, True)))
        yield from follow(diagram.lows[node], (*settled, (link, False)))

    return list(follow(diagram.root, ()))


def _case_tree(cases: Sequence[_Case], done: int) -> Svg:
    """Draw the questions that lead to the first ``done`` cases, with the latest one heavy."""
    svg = Svg(350, 190, f"The tree of the first {done} of {len(cases)} cases.")

    def place(path: tuple[tuple[int, bool], ...]) -> Point:
        under = [i for i, (settled, _) in enumerate(cases) if settled[: len(path)] == path]
        return 350 * ((under[0] + under[-1]) / 2 + 0.5) / len(cases), 14 + 32 * len(path)

    for path in {settled[: i + 1]: None for settled, _ in cases for i in range(len(settled))}:
        svg.line(*place(path[:-1]), *place(path), stroke_opacity=0.15)
    latest = cases[done - 1][0]
    paths = {settled[: i + 1]: None for settled, _ in cases[:done] for i in range(len(settled))}
    for path in paths:
        weight = 4 if latest[: len(path)] == path else 1.5
        pen = graphs.PENS[path[-1][1]]
        svg.polyline([place(path[:-1]), place(path)], stroke_width=weight, **pen)
    for before, link in {path[:-1]: path[-1][0] for path in paths}.items():
        svg.circle(*place(before), 10, fill=PAPER)
        svg.text(*place(before), link, size=12)
    for settled, works in cases[:done]:
        svg.component(*place(settled), working=works, size=(15, 15), radius=2)
    return svg


@explorer(
    "Factor the bridge",
    Choice(
        "order",
        "Order of the links",
        {"3 1 2 4 5": (3, 1, 2, 4, 5), "1 2 3 4 5": (1, 2, 3, 4, 5), "1 4 2 5 3": (1, 4, 2, 5, 3)},
    ),
    Steps("step", "Case", 1, lambda values: len(_cases(values["order"])), default=1),
)
def factoring(order: tuple[int, ...], step: int) -> list[Html]:
    """Settle the bridge case by case, and watch the bounds on its reliability close."""
    cases = _cases(order)
    chances = [prod(_WATER[i - 1] if up else 1 - _WATER[i - 1] for i, up in x) for x, _ in cases]
    up, down = (sum(chances[i] for i in range(step) if cases[i][1] == x) for x in (True, False))
    settled, works = cases[step - 1]
    term = "".join("qp"[state] + sub(link) for link, state in settled)
    bounds = f"So far, {number(up, 5)} ≤ R ≤ {number(1 - down, 4)}."
    state = [dict(settled).get(link) for link in range(1, 6)]
    return [
        result(
            f"Case {step} of {len(cases)} {'works' if works else 'fails'}: {term} = "
            f"{number(chances[step - 1])}. {bounds if step < len(cases) else f'R = {up:.5f}.'}"
        ),
        row(graphs.network(_BRIDGE, state, places=_BRIDGE_PLACES), _case_tree(cases, step)),
    ]


def _pairs(count: int) -> tuple[Logic, list[str]]:
    system = from_cuts((f"a{i}", f"b{i}") for i in range(1, count + 1))
    return system, sorted(map(str, system.names))


#: Each system, with the order that the swaps lead to.
_ORDERS: dict[str, tuple[Logic | Network, Sequence[Hashable]]] = {
    "Three pairs": _pairs(3),
    "Four pairs": _pairs(4),
    "Bridge": (_BRIDGE, [3, 5, 1, 4, 2]),
    "3-out-of-5": (vote(3, *"abcde"), "edcba"),
}


@cache
def _swaps(name: str) -> list[tuple[Hashable, ...]]:
    """List the orders on the way from the system's own to the other, one swap at a time."""
    system, last = _ORDERS[name]
    order, visited = list(system.names), [tuple(system.names)]
    for place, part in enumerate(last):
        for i in range(order.index(part), place, -1):
            order[i - 1], order[i] = order[i], order[i - 1]
            visited.append(tuple(order))
    return visited


def _parts(values: Values) -> int:
    return _ORDERS[values["system"]][0].n


@explorer(
    "Reorder the questions",
    Choice("system", "System", list(_ORDERS)),
    Steps("swaps", "Swaps", 0, lambda values: len(_swaps(values["system"])) - 1, default=0),
    Integer("last", "Put the top part at", 1, _parts, default=1),
)
def ordering(system: str, swaps: int, last: int) -> list[Html | Svg]:
    """Show how the order of the parts changes a diagram, and not its answer."""
    structure, (top, *order) = _ORDERS[system][0], _swaps(system)[swaps]
    order.insert(last - 1, top)
    diagram = structure.decision_diagram(order)
    chance = cast(float, diagram.tails([0.9] * structure.n, [0.1] * structure.n)[0])
    return [
        result(f"{diagram.size} nodes. At p = 0.9 they give R = {number(chance)}."),
        graphs.decision_diagram(diagram, step=min(40, 220 / structure.n)),
    ]


_TOWNS: dict[Hashable, Point] = {
    "A": (0, 75),
    "B": (85, 0),
    "C": (85, 150),
    "D": (170, 75),
    "E": (255, 0),
    "F": (255, 150),
    "G": (340, 75),
}
_ROUTES = ["AB", "AC", "BD", "CD", "BE", "CF", "DE", "EF", "EG", "FG"]


@cache
def _fibre(terminals: str) -> Network:
    return Network({route: tuple(route) for route in _ROUTES}, list(terminals))


@explorer(
    "Cut the links",
    Choice("terminals", "Keep connected", {"A and G": "AG", "A, D and G": "ADG", "all": "ABCDEFG"}),
    Toggles("state", "Links in place", _ROUTES),
    Probability("p", "Link's p", 0.9, low=0.5, high=0.99),
)
def links(terminals: str, state: list[bool], p: float) -> list[Html | Svg]:
    """Show a network's reliability, and each link's Birnbaum importance, as links are cut."""
    system, chances = _fibre(terminals), [p * up for up in state]
    reliability = system.reliability(chances)
    decimals = 3 if p <= 0.95 else 4  # or the lesser links of a good network would all show 0.000
    slopes = [round(x, decimals) for x in system.birnbaum(chances)]
    most = max((x for x, up in zip(slopes, state, strict=True) if up), default=0)
    leaders = [name for name, x, up in zip(_ROUTES, slopes, state, strict=True) if up and x == most]
    verdict = "No route joins all the ringed towns."
    if reliability:
        verdict = f"Most important: {', '.join(leaders)}."
    return [
        result(f"R = {number(reliability)}. {verdict}"),
        graphs.network(
            system,
            state,
            places=_TOWNS,
            notes=[f"{x:.{decimals}f}" for x in slopes],
            weights=[x / most if up and most else 0 for x, up in zip(slopes, state, strict=True)],
            toggle="state",
        ),
        note("Each link shows its Birnbaum importance."),
    ]
