"""Where the blocks and wires of a block diagram go. Every block diagram is laid out here.

A point is the complex number x + yj, with y pointing down. The supply enters a layout at 0 and
leaves it at ``width``, and half of its ``height`` lies on each side of that line. Two blocks side
by side are therefore centred half a block's room above and below it:

>>> pair = parallel([block(0, room=(64, 64), length=40), block(1, room=(64, 64), length=40)])
>>> pair.width, pair.height, [x.centre for x in pair.blocks]
(88, 128, [(44.0, -32.0), (44.0, 32.0)])
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from relkit.draw.palette import GREY, INK, PAPER, WORKING
from relkit.draw.svg import Point, Svg, xy

_LEAD = 12  # the wire between a junction and the branches that it joins
_VOTER = 22  # its radius, which has room for "2 of 3"
_FUNNEL = 24  # the room in which wires close in on a voter


class Block(NamedTuple):
    """The place of one part, between its two terminals."""

    part: int
    start: complex
    end: complex

    @property
    def centre(self) -> Point:
        """The middle of the block."""
        middle = (self.start + self.end) / 2
        return middle.real, middle.imag


class Voter(NamedTuple):
    """Feeds ``exit`` once ``k`` of its ``inputs`` are fed."""

    k: int
    inputs: list[complex]
    exit: complex


@dataclass
class Layout:
    """A rectangle with its wires, blocks and voters. Things that meet share an end exactly."""

    width: float
    height: float
    wires: list[Sequence[complex]] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    voters: list[Voter] = field(default_factory=list)

    def add(self, other: Layout, at: complex) -> None:
        """Copy in another layout, with its entry ``at`` this point."""
        self.wires += [[z + at for z in wire] for wire in other.wires]
        self.blocks += [Block(part, start + at, end + at) for part, start, end in other.blocks]
        self.voters += [Voter(k, [z + at for z in zs], end + at) for k, zs, end in other.voters]

    def draw(self, svg: Svg, at: complex, fed: Collection[complex] | None = None) -> list[Block]:
        """Draw all but the blocks, with the entry ``at`` this point, and return their places.

        ``fed`` has the points that the supply reaches, whose wires are then heavy.
        """
        live = {z + at for z in fed or ()}
        placed = Layout(svg.width, svg.height)
        placed.add(self, at)
        for wire in placed.wires:
            colour = INK if fed is None else WORKING if wire[0] in live else GREY
            weight = 4 if wire[0] in live else 1.5
            svg.polyline(xy(wire), stroke=colour, stroke_width=weight, stroke_linecap="round")
        for end in (at, at + self.width):
            colour, fill = (WORKING, WORKING) if end in live else (INK, PAPER)
            svg.circle(end.real, end.imag, 5, stroke=colour, fill=fill)
        for k, inputs, end in placed.voters:
            x, y = end.real - _VOTER, end.imag
            svg.circle(x, y, _VOTER, fill=PAPER, stroke=WORKING if end in live else INK)
            svg.text(x, y, f"{k} of {len(inputs)}", size=12)
        return placed.blocks


def block(part: int, room: Point, length: float) -> Layout:
    """Put a block of this ``length`` in the middle of its ``room``."""
    width, height = room
    start, end = (width - length) / 2, (width + length) / 2
    return Layout(width, height, [(0, start), (end, width)], [Block(part, start, end)])


def series(layouts: Sequence[Layout]) -> Layout:
    """Join layouts one after another."""
    whole = Layout(0, max(x.height for x in layouts))
    for layout in layouts:
        whole.add(layout, whole.width)
        whole.width += layout.width
    return whole


def with_leads(layout: Layout, length: float) -> Layout:
    """Add a wire of this ``length`` to each side of a layout."""
    lead = Layout(length, 0, [(0, length)])
    return series([lead, layout, lead])


def parallel(layouts: Sequence[Layout], *, k: int | None = None, slanted: bool = False) -> Layout:
    """Stack layouts between two junctions, or lead them into a voter that needs ``k`` of them.

    The wires at a junction turn square corners, unless they are ``slanted``.
    """
    right = _LEAD + max(x.width for x in layouts)  # where the widest branch ends
    voter = right + _FUNNEL + _VOTER
    width = _LEAD + (right if k is None else voter + _VOTER)
    whole = Layout(width, sum(x.height for x in layouts))
    # Each input of a voter stops under it at a point of its own, so that none feeds another.
    inputs = [complex(voter, 1 + i) for i in range(len(layouts))]
    top = -whole.height / 2
    for layout, own in zip(layouts, inputs, strict=True):
        start = complex((_LEAD + right - layout.width) / 2, top + layout.height / 2)
        whole.add(layout, start)
        way_in = [0, start] if slanted else [0, _LEAD, complex(_LEAD, start.imag), start]
        way_out = [width - z.real + 1j * z.imag for z in way_in]  # its mirror image
        if k is not None:
            way_out = [start + layout.width, complex(right, start.imag), voter, own]
        whole.wires += [way_in, way_out]
        top += layout.height
    if k is not None:
        whole.wires.append((voter + _VOTER, width))
        whole.voters.append(Voter(k, inputs, voter + _VOTER))
    return whole
