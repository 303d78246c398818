"""A system of named parts, drawn as a block diagram or as a fault tree."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

from relkit.core.limits import Limit
from relkit.draw import layout
from relkit.draw.palette import FAILED, INK, PAPER
from relkit.draw.svg import Style, Svg
from relkit.logic.circuit import NOT, XOR, holds

if TYPE_CHECKING:
    from relkit.logic.blocks import Logic

__all__ = ["block_diagram", "fault_tree"]

#: A block diagram repeats a shared branch wherever it is used, so it can be far larger than its
#: system. This many blocks in a row already fill ten screens.
_BLOCKS = Limit(200, "blocks", "Draw a subsystem, or use fault_tree.")
#: A fault tree draws each gate once, with a symbol for each input. These fill some fifty screens.
_INPUTS = Limit(2_000, "inputs to gates", "Draw a subsystem.")
#: A system with more does not draw itself in a notebook unasked.
_BLOCKS_SHOWN, _INPUTS_SHOWN = 40, 400
#: A piece of a fault tree is kept within this width and height, unless one gate needs more.
_PAGE = 760
_GAP = 24  # between the pieces
_TRIANGLE = 30  # the width and the height of a transfer symbol
_LETTER = 7  # the width of one, at the size of the labels
_LINE = 14  # the height of a line of a label
_GATE = 52  # the height of a gate's symbol, with the stems to its inputs


def picture(system: Logic) -> str | None:
    """Return the drawing that suits the way a system was written, unless it is too large."""
    if all(style.word in ("series", "parallel", "vote") for style in system._flat.styles):
        small = count_leaves(system) <= _BLOCKS_SHOWN
        return block_diagram(system)._repr_html_() if small else None
    return fault_tree(system)._repr_html_() if _count_inputs(system) <= _INPUTS_SHOWN else None


def _count_inputs(system: Logic) -> int:
    return sum(len(gate.inputs) for gate in system._flat.gates)


def count_leaves(system: Logic) -> int:
    """Count the parts of a system that is written out in full, with all their repeats.

    A gate with under two inputs counts as one more, so that the count also limits the depth.

    >>> from relkit import parallel, series
    >>> count_leaves(parallel(series("supply", "pump 1"), series("supply", "pump 2")))
    4
    """
    counts = [1] * system.n
    for _, inputs in system._flat.gates:
        counts.append(sum(counts[i] for i in inputs) + (len(inputs) < 2))
    return counts[-1]


def block_diagram(system: Logic, state: Sequence[int] | None = None, *, toggle: str = "") -> Svg:
    """Draw a system without NOT or XOR as blocks. ``state`` has 1 or 0 for each of its names.

    ``toggle`` names the explorer's switches that a click on a part flips.
    """
    return _Blocks(system, state, toggle).draw()


def fault_tree(system: Logic, state: Sequence[int] | None = None, *, toggle: str = "") -> Svg:
    """Draw a system as a fault tree. Given a ``state``, the events that have occurred are red.

    A gate that is used more than once, or that would not fit the page, is drawn apart. A numbered
    triangle, the *transfer symbol*, stands in its place.
    """
    return _Tree(system, state, toggle).draw()


class _Drawing:
    """What both drawings know. The parts are numbered from 0 to n − 1, and the gates from n."""

    def __init__(self, system: Logic, state: Sequence[int] | None, toggle: str) -> None:
        self.system, self.toggle, self.n = system, toggle, system.n
        self.names, self.gates, self.styles = system._flat
        self.works: Sequence[bool | None] = [None] * (self.n + len(self.gates))
        if state is not None:
            system.works(state)  # which checks it
            self.works = holds(self.gates, list(map(bool, state)))

    def _canvas(self, kind: str, width: float, height: float) -> Svg:
        alt = f"{kind} of {self.system!r}."
        if self.works[-1] is not None:
            down = [str(name) for name, up in zip(self.names, self.works, strict=False) if not up]
            verdict = "works" if self.works[-1] else "fails"
            alt += f" Failed: {', '.join(down) or 'none'}. The system {verdict}."
        return Svg(width, height, alt)

    def _part(self, svg: Svg, i: int, x: float, y: float, label: str, width: float) -> None:
        size, click = (width, 24), (self.toggle, i)
        radius = 4 if label else width / 2
        svg.component(x, y, label, working=self.works[i], size=size, radius=radius, toggle=click)


class _Blocks(_Drawing):
    def draw(self) -> Svg:
        _BLOCKS.check(count_leaves(self.system), "this block diagram")
        if any(k in (NOT, XOR) or not inputs for k, inputs in self.gates):
            raise ValueError("a block diagram cannot show NOT, XOR or a constant; use fault_tree")
        labels = [_short(name) for name in self.names]
        lengths = [max(_LETTER * len(label) + 16, 36) for label in labels]
        layouts = [layout.block(i, (length + 18, 36), length) for i, length in enumerate(lengths)]
        for k, inputs in self.gates:
            members = [layouts[i] for i in inputs]
            if k == len(inputs):
                layouts.append(layout.series(members))
            else:
                layouts.append(layout.parallel(members, k=None if k == 1 else k))
        whole = layout.with_leads(layouts[-1], 6)
        svg = self._canvas("Block diagram", whole.width + 14, whole.height + 8)
        for block in whole.draw(svg, complex(7, svg.height / 2)):
            self._part(svg, block.part, *block.centre, labels[block.part], lengths[block.part])
        return svg


class _Tree(_Drawing):
    def draw(self) -> Svg:
        """Measure the branches from the leaves up, and then set out the pieces in rows."""
        _INPUTS.check(_count_inputs(self.system), "this fault tree")
        labels = [*self.names, *(style.label for style in self.styles)]
        self.lines = [textwrap.wrap(_short(x, 30), 11) for x in labels]  # about three short lines
        self._measure()
        # A gate comes after its inputs, so in this order each piece is below those that use it.
        self.transfer = {gate: i for i, gate in enumerate(sorted(self.apart, reverse=True), 1)}
        corners = self._in_rows([len(labels) - 1, *self.transfer])
        width = max(left + self.widths[i] for i, (left, _) in corners.items())
        height = max(top + self._piece_height(i) for i, (_, top) in corners.items())
        svg = self._canvas("Fault tree", width + 8, height + 8)
        for i, (left, top) in corners.items():
            x, y = 4 + left + self.widths[i] / 2, 4 + top
            if i in self.apart:
                self._triangle(svg, i, x, y)
                svg.line(x, y + _TRIANGLE - 6, x, y + _TRIANGLE, **self._pen(i))
                y += _TRIANGLE
            self._place(svg, i, x, y)
        return svg

    def _measure(self) -> None:
        """Find the size of each branch, and the gates that must be drawn ``apart``."""
        uses = Counter(j for _, inputs in self.gates for j in inputs)
        self.apart = {j for j, count in uses.items() if j >= self.n and count > 1}
        self.widths = [self._leaf_size(i)[0] for i in range(self.n)]
        self.heights = [self._leaf_size(i)[1] for i in range(self.n)]
        for i, (_, inputs) in enumerate(self.gates, start=self.n):
            branches = [j for j in inputs if j >= self.n]
            own_height = self._name_height(i) + _GATE
            self.apart.update(j for j in branches if own_height + self.heights[j] > _PAGE)
            for j in sorted(branches, key=lambda j: -self.widths[j]):  # the widest goes first
                if sum(self._size(x)[0] for x in inputs) > _PAGE:
                    self.apart.add(j)
            sizes = [self._size(j) for j in inputs]
            self.widths.append(max(self._label_width(i) + 18, 62, sum(w for w, _ in sizes)))
            self.heights.append(own_height + max((h for _, h in sizes), default=0))

    def _in_rows(self, pieces: Sequence[int]) -> dict[int, tuple[int, int]]:
        """Return the top left corner of each piece. They follow each other like words on a page."""
        corners = {}
        left = top = bottom = 0
        for i in pieces:
            if left and left + self.widths[i] > _PAGE:
                left, top = 0, bottom + _GAP
            corners[i] = left, top
            left += self.widths[i] + _GAP
            bottom = max(bottom, top + self._piece_height(i))
        return corners

    def _piece_height(self, i: int) -> int:
        return self.heights[i] + (_TRIANGLE if i in self.apart else 0)

    def _size(self, i: int) -> tuple[int, int]:
        """Return the room that a part or a gate takes as an input."""
        return self._leaf_size(i) if i in self.apart else (self.widths[i], self.heights[i])

    def _leaf_size(self, i: int) -> tuple[int, int]:
        """Return the width and the height of a circle or a triangle, with a name below it."""
        symbol = 34 if i < self.n else _TRIANGLE + 10
        return max(self._label_width(i) + 8, symbol), 28 + _LINE * len(self.lines[i])

    def _label_width(self, i: int) -> int:
        return _LETTER * max(map(len, self.lines[i]), default=0)

    def _name_height(self, gate: int) -> int:
        return _LINE * (len(self.lines[gate]) + 1) if self.lines[gate] else 0

    def _pen(self, i: int) -> dict[str, Style]:
        occurred = self.works[i] is False
        return {"stroke": FAILED if occurred else INK, "stroke_width": 3.5 if occurred else 1.5}

    def _triangle(self, svg: Svg, gate: int, x: float, y: float) -> None:
        half, base = _TRIANGLE / 2 + 2, y + _TRIANGLE - 6
        svg.polygon([(x, y - 2), (x + half, base), (x - half, base)], fill=PAPER, **self._pen(gate))
        svg.text(x, y + 16.5, self.transfer[gate], size=11)

    def _place_input(self, svg: Svg, i: int, x: float, y: float) -> None:
        """Draw a part or a transfer symbol above its name, or else a whole branch."""
        if i < self.n:
            self._part(svg, i, x, y + 12, "", 24)
        elif i in self.apart:
            self._triangle(svg, i, x, y)
        else:
            self._place(svg, i, x, y)
            return
        for row, line in enumerate(self.lines[i]):
            svg.text(x, y + 34 + _LINE * row, line, size=12)

    def _place(self, svg: Svg, i: int, x: float, y: float) -> None:
        """Draw a gate below its name and above its inputs, hanging from (x, y)."""
        for row, line in enumerate(self.lines[i]):
            svg.text(x, y + 11 + _LINE * row, line, size=12)
        if height := self._name_height(i):
            width = self._label_width(i) + 12
            svg.rect(x - width / 2, y, width, height - 6, 2, **self._pen(i))
            svg.line(x, y + height - 6, x, y + height, **self._pen(i))
            y += height
        k, inputs = self.gates[i - self.n]
        left, stems = x - sum(self._size(j)[0] for j in inputs) / 2, []
        for j in inputs:
            stems.append((j, left + self._size(j)[0] / 2))
            left += self._size(j)[0]
        # Stems overlap, so those of the events that have occurred are drawn last.
        for j, at in sorted(stems, key=lambda stem: self.works[stem[0]] is False):
            svg.polyline([(x, y + 24), (x, y + 41), (at, y + 41), (at, y + _GATE)], **self._pen(j))
            self._place_input(svg, j, at, y + _GATE)
        _symbol(svg, x, y, k, len(inputs), self._pen(i))


def _symbol(svg: Svg, x: float, y: float, k: int, count: int, pen: dict[str, Style]) -> None:
    """Draw a gate that works if ``k`` of ``count`` inputs do. Its word is for failures."""
    constant = "TRUE" if k else "FALSE"
    word = {1: "AND", count: "OR", NOT: "NOT", XOR: "XOR"}.get(k) if count else constant
    if word in ("OR", "XOR"):
        outline = f"M{x - 21} {y + 33}q0 -24 21 -33q21 9 21 33q-21 -10 -42 0z"
    elif word == "AND":
        outline = f"M{x - 21} {y + 31}v-11a21 20 0 0 1 42 0v11z"
    else:
        outline = f"M{x - 24} {y + 31}v-21l24 -10l24 10v21z"
    svg.path(outline, fill=PAPER, **pen)
    svg.text(x, y + 19, word or f"≥ {count + 1 - k}", size=11)


def _short(name: Hashable, most: int = 22) -> str:
    text = str(name)
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"
