"""Reliability block diagrams: a system works while the supply can get from left to right.

Components are numbered from 0 and drawn numbered from 1. One may appear more than once.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from relkit.core.checks import integer, shown
from relkit.draw import Svg, layout
from relkit_book._words import failed

__all__ = ["Diagram", "bridge", "parallel", "series", "voting"]

_ROOM = (64, 64)  # what one block takes, with its leads and its note
_BLOCK = (40, 28)
_LEAD = 20  # the wire to each terminal
_TO_NOTE = 29  # from a block's centre, which clears its ring


@dataclass(frozen=True, repr=False)
class Diagram:
    """A block diagram, as made by ``series``, ``parallel``, ``voting`` and ``bridge``.

    >>> diagram = series(0, parallel(1, 2))
    >>> diagram.works([1, 0, 1]), diagram.works([0, 1, 1])
    (True, False)
    """

    _layout: layout.Layout = field(hash=False)
    _words: str

    def works(self, state: Sequence[int]) -> bool:
        """Tell whether the supply gets through; ``state`` has 1 for working and 0 for failed."""
        return self._layout.width in self._fed(self._layout, state)

    def draw(
        self,
        state: Sequence[int] | None = None,
        *,
        title: str = "",
        notes: Sequence[object] | None = None,
        ringed: Collection[int] = (),
        toggle: str = "",
    ) -> Svg:
        """Draw the diagram. Given a ``state``, the lines that the supply reaches are heavy.

        ``notes`` has a few characters to write by each component. ``toggle`` names the
        explorer's switches that a click on a block flips.
        """
        whole = layout.with_leads(self._layout, _LEAD)
        fed = None if state is None else self._fed(whole, state)
        if notes is not None:
            self._check_length("notes", notes)
        width = max(whole.width + 28, 7 * len(title) + 16)
        margin = 0 if notes is None else 6
        top = (22 if title else 0) + margin
        svg = Svg(width, top + whole.height + margin, self._alt(state, title))
        if title:
            svg.text(width / 2, 11, title, font_weight="600")
        entry = complex((width - whole.width) // 2, top + whole.height / 2)
        for block in whole.draw(svg, entry, fed):
            c, (x, y) = block.part, block.centre
            if c in ringed:
                w, h = _BLOCK[0] + 10, _BLOCK[1] + 10
                svg.rect(x - w / 2, y - h / 2, w, h, 8, stroke_width=2)
            working = None if state is None else bool(state[c])
            svg.component(x, y, c + 1, working=working, size=_BLOCK, toggle=(toggle, c))
            if notes is not None and block.start.real == block.end.real:  # on an upright wire
                svg.text(x + _TO_NOTE, y, notes[c], size=12, anchor="start")
            elif notes is not None:
                outwards = 1 if y > entry.imag else -1
                svg.text(x, y + outwards * _TO_NOTE, notes[c], size=12)
        return svg

    def __repr__(self) -> str:
        return f"<Diagram: {self._words}>"

    def _repr_html_(self) -> str:
        return self.draw()._repr_html_()

    def _alt(self, state: Sequence[int] | None, title: str) -> str:
        text = f"{title or 'Block diagram'}: {self._words}."
        if state is None:
            return text
        verdict = "works" if self.works(state) else "fails"
        return f"{text} Failed: {failed(state)}. The system {verdict}."

    def _check_length(self, name: str, entries: Sequence[object]) -> None:
        n = 1 + max(block.part for block in self._layout.blocks)
        if len(entries) != n:
            raise ValueError(
                f"{name} must have {n} entries, one per component; got {shown(entries)}"
            )

    def _fed(self, wiring: layout.Layout, state: Sequence[int]) -> set[complex]:
        """Return the points that the supply reaches. Wires and working blocks carry both ways."""
        self._check_length("state", state)
        for c, up in enumerate(state):
            if up not in (0, 1):
                raise ValueError(f"state[{c}] must be 1 (works) or 0 (failed); got {shown(up)}")
        links = [{wire[0], wire[-1]} for wire in wiring.wires]
        links += [{start, end} for c, start, end in wiring.blocks if state[c]]
        fed, size = {0j}, 0
        while len(fed) > size:
            size = len(fed)
            for link in links:
                if link & fed:
                    fed |= link
            fed |= {v.exit for v in wiring.voters if len(fed.intersection(v.inputs)) >= v.k}
        return fed


def series(*parts: Diagram | int) -> Diagram:
    """Join components or diagrams one after another: all are needed.

    >>> series(0, parallel(1, 2))
    <Diagram: 1 and (2 or 3)>
    """
    layouts, words = _read(parts)
    return Diagram(layout.series(layouts), " and ".join(words))


def parallel(*parts: Diagram | int) -> Diagram:
    """Join components or diagrams side by side: one is enough."""
    layouts, words = _read(parts)
    return Diagram(layout.parallel(layouts), " or ".join(words))


def voting(k: int, *parts: Diagram | int) -> Diagram:
    """Lead components or diagrams into a perfect voter, which needs ``k`` of them."""
    layouts, words = _read(parts)
    k = integer("k", k, 1, len(parts))
    return Diagram(layout.parallel(layouts, k=k), f"at least {k} of {', '.join(words)}")


def bridge() -> Diagram:
    """Return the bridge: 0 and 3 on top, 1 and 4 below, and 2 across the middle."""
    blocks = [layout.block(c, (112, 96), _BLOCK[0]) for c in (0, 3, 1, 4)]
    whole = layout.parallel([layout.series(blocks[:2]), layout.series(blocks[2:])])
    middle, to_line, to_block = whole.width / 2, 1j * whole.height / 4, 1j * _BLOCK[1] / 2
    whole.wires += [(middle + side * to_line, middle + side * to_block) for side in (-1, 1)]
    whole.blocks.append(layout.Block(2, middle - to_block, middle + to_block))
    whole.height = whole.height / 2 + _ROOM[1]  # the extra room is needed only between the lines
    return Diagram(whole, "a bridge, with 1 then 4 on top, 2 then 5 below, and 3 across the middle")


def _read(parts: Sequence[Diagram | int]) -> tuple[list[layout.Layout], list[str]]:
    """Return the layout of each part, and the words for it."""
    if not parts:
        raise ValueError("parts must hold at least one component or diagram; got none")
    layouts, words = [], []
    for i, part in enumerate(parts):
        if isinstance(part, Diagram):
            layouts.append(part._layout)
            words.append(part._words if part._words.isdigit() else f"({part._words})")
        else:
            layouts.append(layout.block(integer(f"parts[{i}]", part), _ROOM, _BLOCK[0]))
            words.append(str(part + 1))
    return layouts, words
