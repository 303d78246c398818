"""Networks and decision diagrams."""

from __future__ import annotations

import cmath
from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, SupportsFloat

from relkit.draw.markup import number
from relkit.draw.palette import BLUE, FAILED, GREY, INK, PAPER, WORKING
from relkit.draw.svg import Point, Style, Svg, xy

if TYPE_CHECKING:
    from relkit.logic.diagram import Diagram
    from relkit.logic.network import Network
    from relkit.multistate.mdd import MDD

__all__ = ["decision_diagram", "multivalued_diagram", "network"]

# The largest that draw themselves in a notebook unasked: with more, the lines are a tangle.
LINKS_SHOWN = 60
NODES_SHOWN = 100
BRANCHES_SHOWN = 60

_MARGIN = 29
_ROUNDS = 60  # of moving a network's nodes: enough for a drawing, and still quick
_VERDICTS = {"fails": FAILED, "works": WORKING}
#: The lines that are taken if a part has failed, and if it works.
PENS: tuple[dict[str, Style], ...] = (
    {"stroke": FAILED, "stroke_dasharray": "5 3"},
    {"stroke": WORKING},
)


def network(
    system: Network,
    state: Sequence[int | None] | None = None,
    *,
    places: Mapping[Hashable, Point] | None = None,
    notes: Sequence[object] | None = None,
    weights: Sequence[float] | None = None,
    toggle: str = "",
) -> Svg:
    """Draw a ``Network``, with its terminals ringed. ``places`` can fix where the nodes go.

    The others have an entry for each part: its ``state`` (1, 0, or None if it is not known), a
    few characters of ``notes``, and ``weights`` from 0 to 1 for the thickness of a link's line.
    A node that can fail is drawn as a box, like any other component.
    """
    at = {node: complex(*z) for node, z in places.items()} if places else _spread(system)
    parts = {node: i for i, node in enumerate(system.failing_nodes, len(system.edges))}
    labels = {node: _label(node) for node in system.nodes}
    if notes:
        labels |= {node: f"{labels[node]}: {notes[i]}" for node, i in parts.items()}
    half = {node: max(13, 3.5 * len(text) + 6) for node, text in labels.items()}
    corner = complex(
        min(z.real - half[node] for node, z in at.items()) - 8,
        min(z.imag for z in at.values()) - _MARGIN,
    )
    at = {node: z - corner for node, z in at.items()}
    width = max(z.real + half[node] for node, z in at.items()) + 8
    given = [None] * system.n if state is None else state
    states = [None if up is None else bool(up) for up in given]
    down = ", ".join(str(x) for x, up in zip(system.names, states, strict=True) if up == 0)
    links = ", ".join(f"{u} {'to' if system.directed else 'and'} {v}" for u, v in system.edges)
    alt = f"A network with links between {links}." + f" Failed: {down}." * bool(down)
    alt += f" Nodes that can fail: {', '.join(map(str, parts))}." * bool(parts)
    svg = Svg(width, max(z.imag for z in at.values()) + _MARGIN, alt)
    totals, seen = Counter(map(frozenset, system.edges)), Counter[frozenset[Hashable]]()
    middles = []
    for i, (u, v) in enumerate(system.edges):
        a, b, pair = at[u], at[v], frozenset((u, v))
        along = (b - a) / abs(b - a) if a != b else 1
        side = 1j * along * (1 if (a.real, a.imag) < (b.real, b.imag) else -1)
        # Links between the same two nodes fan out, 30 apart at their middles.
        middle = (a + b) / 2 + side * 30 * (seen[pair] - (totals[pair] - 1) / 2)
        seen[pair] += 1
        colour = INK if states[i] is None else WORKING if states[i] else GREY
        weight = 1.5 + 8 * weights[i] if weights else 4 if states[i] else 1.5
        pen = {"stroke": colour, "stroke_width": weight, "stroke_dasharray": 4 * (states[i] == 0)}
        if u == v:
            middle = a - 14j
            svg.circle(middle.real, middle.imag, 9, **pen)
        else:
            svg.polyline(xy([a, middle, b]), **pen)
        if system.directed and u != v:
            back = (middle - b) / abs(middle - b)
            tail, tip = (b + back * (half[v] + gap) for gap in (13, 4))
            svg.arrow(tail.real, tail.imag, tip.real, tip.imag, stroke=colour)
        middles.append(middle)
    for i, (z, name) in enumerate(zip(middles, system.names, strict=False)):
        label = str(notes[i]) if notes else "" if isinstance(name, tuple) else _label(name)
        if label or states[i] == 0 or toggle:
            size: Point = max(22, 7 * len(label) + 10), 22
            svg.component(z.real, z.imag, label, working=states[i], size=size, toggle=(toggle, i))
    for node, z in at.items():
        for grown in (3, 0) if node in system.terminals else (0,):
            dx, dy = half[node] + grown, 13 + grown
            radius = 4 + grown if node in parts else dy
            svg.rect(z.real - dx, z.imag - dy, 2 * dx, 2 * dy, radius, fill=PAPER)
        if node not in parts:
            svg.text(z.real, z.imag, labels[node], size=12)
            continue
        i, size, label = parts[node], (2 * half[node], 26), labels[node]
        svg.component(z.real, z.imag, label, working=states[i], size=size, toggle=(toggle, i))
    return svg


def _label(name: Hashable) -> str:
    text = ",".join(map(str, name)) if isinstance(name, tuple) else str(name)
    return text if len(text) <= 12 else text[:11] + "…"


def _spread(system: Network) -> dict[Hashable, complex]:
    """Place the nodes so that distances on the page are close to distances in links.

    Each node in turn moves to the mean of the places where the others would like it to be, with
    the nearer ones counting for more. This is known as stress majorisation.
    """
    nodes, hops = system.nodes, _hops(system)
    # Start from each node's distances to three landmarks: two far terminals, and a node aside.
    first = system.terminals[0]
    last = max(reversed(system.terminals), key=lambda u: hops[first][u])
    aside = max(
        nodes, key=lambda u: (min(hops[first][u], hops[last][u]), -len(set(hops[u].values())))
    )
    at = {}
    for i, u in enumerate(nodes):
        nudge = cmath.rect(0.1, i)  # parts the nodes whose three distances are the same
        at[u] = complex((hops[first][u] - hops[last][u]) / 2, hops[aside][u]) + nudge
    # Nodes that no route joins stand one link further apart than any that one does.
    apart = 1 + max(d for row in hops.values() for d in row.values() if d < len(nodes))
    for _ in range(_ROUNDS):
        for u in nodes:
            gaps = [(at[v], min(hops[u][v], apart)) for v in nodes if v != u]
            wishes = sum((z + cmath.rect(d, cmath.phase(at[u] - z))) / d**2 for z, d in gaps)
            at[u] = wishes / sum(1 / d**2 for _, d in gaps)
    # Make a link long enough for the labels, and turn the two terminals level.
    labels = [*nodes, *(name for name in system.names if not isinstance(name, tuple))]
    length = 70 + 9 * max(len(_label(x)) for x in labels)
    turn = cmath.rect(length, -cmath.phase(at[last] - at[first]))
    return {u: z * turn for u, z in at.items()}


def _hops(system: Network) -> dict[Hashable, dict[Hashable, int]]:
    """Count the links between each two nodes (Floyd–Warshall); ``len(nodes)`` means no route."""
    nodes = system.nodes
    hops = {u: dict.fromkeys(nodes, len(nodes)) | {u: 0} for u in nodes}
    for u, v in system.edges:
        hops[u][v] = hops[v][u] = int(u != v)
    for via in nodes:
        for u in nodes:
            hops[u] = {v: min(hops[u][v], hops[u][via] + hops[via][v]) for v in nodes}
    return hops


class _Question(NamedTuple):
    """A node that asks about the part at ``level``, and the node that follows each state."""

    level: int
    children: Sequence[int]
    #: What to write on the branch of each state. Without any, they are "failed" and "works".
    states: Sequence[str] = ()


class _Curve(NamedTuple):
    """A branch, which runs downwards and is pushed sideways by ``bend`` at its middle."""

    start: Point
    end: Point
    bend: float = 0

    def passes(self, point: Point, reach: float) -> bool:
        """Tell whether the curve comes within ``reach`` of a point, on its way past it."""
        x, y = point
        return self.start[1] < y < self.end[1] and abs(self.at(y)[0] - x) < reach

    def at(self, y: float) -> Point:
        """Return the point at height ``y``."""
        (x1, y1), (x2, y2) = self.start, self.end
        t = (y - y1) / (y2 - y1)
        return x1 + t * (x2 - x1) + 4 * t * (1 - t) * self.bend, y

    def path(self) -> str:
        """Return the parabola as an SVG path, whose control point lies twice as far out."""
        (x1, y1), (x2, y2) = self.start, self.end
        x, y = (x1 + x2) / 2 + 2 * self.bend, (y1 + y2) / 2
        return f"M{x1:.1f} {y1:.1f}Q{x:.1f} {y:.1f} {x2:.1f} {y2:.1f}"


def decision_diagram(
    diagram: Diagram, *, notes: Sequence[object] | None = None, step: float = 46
) -> Svg:
    """Draw a decision diagram from the top down, with the parts' names on the left.

    A solid line is taken if the part works, and a dashed one if it has failed. ``notes`` has a few
    characters to write in each node, by its number. ``step`` is the distance between levels.
    """
    questions, chance = {}, [0.0, 1.0]  # of working from each node, if every part is a coin toss
    for node in range(2, diagram.size + 2):
        low, high = diagram.lows[node], diagram.highs[node]
        questions[node] = _Question(diagram.levels[node], (low, high))
        chance.append((chance[low] + chance[high]) / 2)
    # The likelier a node is to lead to "works", the nearer it stands to that side.
    in_order = sorted(questions, key=lambda node: (chance[node], -node))
    questions = {node: questions[node] for node in in_order}
    ends = {0: "fails", 1: "works"}
    results = ends if questions else {diagram.root: ends[diagram.root]}
    names = [diagram.names[part] for part in diagram.order]
    written = {node: str(notes[node]) for node in questions} if notes else {}
    return _draw_diagram(questions, results, names, written, step)


def multivalued_diagram(
    diagram: MDD, *, notes: Mapping[int, str] | None = None, step: float = 74
) -> Svg:
    """Draw an ``MDD`` from the top down. Each branch shows the states in which it is taken.

    Nodes that have one of the ``notes``, by their number, show it and are tinted.
    """
    parts, questions, results = diagram._parts, {}, {}
    for node in parts.store.under(diagram._root):
        level, *below = parts.store.nodes[node]
        if level < len(parts.names):
            questions[node] = _Question(level, below, list(map(_state, parts.states[level])))
        else:
            results[node] = _state(below[0])
    return _draw_diagram(questions, results, parts.names, notes or {}, step)


def _state(x: str | SupportsFloat) -> str:
    return "∗" if isinstance(x, str) else number(x)


def _draw_diagram(
    questions: Mapping[int, _Question],
    results: Mapping[int, str],
    names: Sequence[Hashable],
    notes: Mapping[int, str],
    step: float,
) -> Svg:
    """Draw a row of ``questions`` for each level, above a row of ``results``."""
    levels = sorted({x.level for x in questions.values()})
    rows = [[node for node, x in questions.items() if x.level == level] for level in levels]
    rows.append(list(results))
    asked = [_label(names[level]) for level in levels]
    labelled = any(word not in _VERDICTS for word in results.values())  # as an MDD's branches are
    width = max((7 * len(text) + 10 for text in notes.values()), default=16)  # of a question
    left = 7 * max(map(len, asked), default=0) + 14
    least, pitch = (330, 72) if labelled else (260, width + 12)
    span = max(least, pitch * max(map(len, rows)))
    alt = (
        f"A decision diagram of {len(questions)} nodes, which asks about {', '.join(asked)}, "
        f"with the results {', '.join(results.values())}."
    )
    svg = Svg(left + span, step * len(levels) + (50 if labelled else 32), alt)
    across = _below_parents(rows, questions) if labelled else _staggered(rows)
    at = {x: (left + span * across[x], 16 + step * i) for i, row in enumerate(rows) for x in row}
    _draw_branches(svg, questions, at, width, step)
    for row, name in enumerate(asked):
        svg.text(4, 16 + step * row, name, size=12, anchor="start")
    for node, (x, y) in at.items():
        wide, high = (48, 22) if node in results else (width, min(width, 22))
        shape = x - wide / 2, y - high / 2, wide, high, 3 if node in results else high / 2
        outline = _VERDICTS.get(results.get(node, ""), INK)
        svg.rect(*shape, fill=PAPER, stroke=outline)
        if node in notes:
            svg.rect(*shape, fill=BLUE, fill_opacity=0.2, stroke=BLUE)
            svg.text(x, y + 23 if node in results else y, notes[node], size=12)
        if node in results:
            svg.text(x, y, results[node], size=12, font_weight="600")
    return svg


def _staggered(rows: list[list[int]]) -> dict[int, float]:
    """Return how far across each node of a two-state diagram goes, from 0 to 1.

    Alternate rows are shifted, so that a line which skips a level passes its nodes by.
    """
    across = {0: 0.14, 1: 0.86}  # "fails" and "works" keep to their corners
    for depth, row in enumerate(rows[:-1]):
        shift = 0.12 * (-1) ** depth if depth else 0
        across |= {node: (i + 0.5 + shift) / len(row) for i, node in enumerate(row)}
    return across


def _below_parents(rows: list[list[int]], questions: Mapping[int, _Question]) -> dict[int, float]:
    """Space each row evenly, in the order of its parents' mean places, so that few lines cross."""
    across: dict[int, float] = {}
    pulls: dict[int, list[float]] = {rows[0][0]: [0]}
    for row in rows:
        for i, node in enumerate(sorted(row, key=lambda x: sum(pulls[x]) / len(pulls[x]))):
            across[node] = (i + 0.5) / len(row)
            # Later states pull a little further right, which orders the children of one node.
            for state, child in enumerate(questions[node].children if node in questions else ()):
                pulls.setdefault(child, []).append(across[node] + 0.09 * state)
    return across


def _draw_branches(
    svg: Svg, questions: Mapping[int, _Question], at: Mapping[int, Point], width: float, step: float
) -> None:
    """Join each question to its children, and name the states on the branches that need it."""
    labels: dict[_Curve, str] = {}
    for node, (_, children, states) in questions.items():
        for child in dict.fromkeys(children):
            reach = 29 if states else width / 2 + 7  # a label needs room beside its line
            curve = _clear_curve(at[node], at[child], at.values(), reach)
            if states:
                svg.path(curve.path(), stroke=GREY)
                taken = (x for x, to in zip(states, children, strict=True) if to == child)
                labels[curve] = ", ".join(taken)
            else:
                svg.path(curve.path(), **PENS[children.index(child)])
    written: dict[Point, float] = {}  # each label's place, and half its width

    def crowding(point: Point, half: float) -> tuple[int, int]:
        """Count the labels, which matter most, and then the lines that a label would cover."""
        x, y = point
        # Two digits that are any closer would read as one number.
        near = (abs(x - a) < half + w + 10 and abs(y - b) < 15 for (a, b), w in written.items())
        return sum(near), sum(curve.passes(point, half + 3) for curve in labels)

    # Short branches choose first, since they have the fewest places to choose from.
    for curve in sorted(labels, key=lambda x: x.end[1] - x.start[1]):
        half, top = 3.4 * len(labels[curve]) + 1, curve.start[1]
        gaps = range(round((curve.end[1] - top) / step))
        # Try six heights in each gap between two rows, starting near the middle of the first.
        shares = 0.45, 0.32, 0.66, 0.55, 0.72, 0.25
        heights = [top + step * (gap + x) for gap in gaps for x in shares]
        x, y = min(map(curve.at, heights), key=partial(crowding, half=half))
        written[x, y] = half
        svg.rect(x - half, y - 6, 2 * half, 12, fill=PAPER, stroke="none")
        svg.text(x, y, labels[curve], size=12)


def _clear_curve(start: Point, end: Point, nodes: Collection[Point], reach: float) -> _Curve:
    """Return the least bent curve of those that come within ``reach`` of the fewest nodes."""
    curves = [_Curve(start, end, bend) for bend in (0, 12, -12, 24, -24, 38, -38)]
    return min(curves, key=lambda curve: sum(curve.passes(node, reach) for node in nodes))
