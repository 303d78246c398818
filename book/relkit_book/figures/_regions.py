"""The regions into which overlapping ellipses cut the plane. Points are complex numbers."""

import cmath
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from relkit.voting.lattice import Node

_SAMPLES = 120
_HALF_LABEL = 5  # a label is wider than it is high, so it needs room on both sides of its middle
_COMPASS = [cmath.rect(1, cmath.tau * i / 12) for i in range(12)]


class Ellipse(NamedTuple):
    """An ellipse with half-axes ``a`` and ``b``; the first points along the unit ``axis``."""

    centre: complex
    a: float
    b: float
    axis: complex = 1

    def at(self, turn: float) -> complex:
        """Return the point a given share of the way round."""
        z = cmath.rect(1, cmath.tau * turn)
        return self.centre + self.axis * complex(self.a * z.real, self.b * z.imag)

    def depth(self, point: complex) -> float:
        """Return how far inside a point lies: exact for a circle, and close near any edge."""
        z = (point - self.centre) / self.axis
        scaled = complex(z.real / self.a, z.imag / self.b)
        slope = abs(complex(scaled.real / self.a, scaled.imag / self.b))
        return (1 - abs(scaled)) * abs(scaled) / slope if slope else self.b


class Arc(NamedTuple):
    """A stretch of one ellipse between two crossings, and the regions on its two sides."""

    inside: Node
    outside: Node
    points: list[complex]


@cache
def arcs(shapes: tuple[Ellipse, ...]) -> list[Arc]:
    """Cut every ellipse wherever another crosses it."""
    found = []
    for i, shape in enumerate(shapes):
        others = {j: other for j, other in enumerate(shapes) if j != i}
        cuts = sorted(turn for other in others.values() for turn in _crossings(shape, other))
        for start, end in pairwise([*cuts, cuts[0] + 1]):
            steps = 2 + int((end - start) * _SAMPLES)
            points = [shape.at(start + (end - start) * s / steps) for s in range(steps + 1)]
            within = tuple(j for j, other in others.items() if other.depth(points[1]) > 0)
            found.append(Arc(tuple(sorted((i, *within))), within, points))
    return found


@cache
def regions(shapes: tuple[Ellipse, ...]) -> dict[Node, tuple[list[complex], complex]]:
    """Map each bounded region, named by the ellipses that hold it, to its outline and middle."""
    borders: dict[Node, list[list[complex]]] = {}
    for arc in arcs(shapes):
        borders.setdefault(arc.inside, []).append(arc.points)
        if arc.outside:
            borders.setdefault(arc.outside, []).append(arc.points[::-1])
    outlines = {node: _joined(pieces) for node, pieces in borders.items()}
    return {node: (line, _roomiest(shapes, node, line)) for node, line in outlines.items()}


def _crossings(shape: Ellipse, other: Ellipse) -> list[float]:
    def inside(turn: float) -> bool:
        return other.depth(shape.at(turn)) > 0

    sides = [inside(s / _SAMPLES) for s in range(_SAMPLES)]
    turns = []
    for s, side in enumerate(sides):
        if side != sides[s - 1]:
            low, high = (s - 1) / _SAMPLES, s / _SAMPLES
            for _ in range(12):
                middle = (low + high) / 2
                low, high = (low, middle) if inside(middle) == side else (middle, high)
            turns.append(high % 1)
    return turns


def _joined(pieces: list[list[complex]]) -> list[complex]:
    """Chain arcs, all running the same way round their region, into one loop."""
    loop, *rest = pieces
    while rest:
        following = min(rest, key=lambda piece: abs(piece[0] - loop[-1]))
        rest.remove(following)
        loop = loop + following[1:]
    return loop


def _roomiest(shapes: tuple[Ellipse, ...], node: Node, outline: list[complex]) -> complex:
    """Walk from the outline's mean to the point of the region farthest from every edge."""
    signed = [(1 if i in node else -1, shape) for i, shape in enumerate(shapes)]

    def room(point: complex) -> float:
        # Rounded, so that the last bits of a cosine never decide between mirror images.
        ends = (point - _HALF_LABEL, point + _HALF_LABEL)
        return round(min([sign * shape.depth(end) for sign, shape in signed for end in ends]), 6)

    best, stride = sum(outline) / len(outline), 12.0
    while stride > 1:
        step = max((best + stride * way for way in _COMPASS), key=room)
        best, stride = (step, stride) if room(step) > room(best) else (best, stride / 2)
    return best
