"""How the Venn and Hasse diagrams shade and label a system's states."""

from collections.abc import Iterable, Sequence
from math import prod
from typing import TypeAlias

from relkit import Structure
from relkit.core.checks import integer, shown
from relkit.draw import number
from relkit.draw.palette import GREEN, ORANGE, PURPLE, WORKING
from relkit.draw.svg import Style
from relkit.voting.lattice import Node, containment_counts, levels

Terms: TypeAlias = Sequence[tuple[int, Node]]

SHADES = {"counted once": WORKING, "too often": ORANGE, "too seldom": PURPLE}
OPACITY = 0.36
#: The look of a region or node while the reader points at a product that counts it.
LIT: dict[str, Style] = {"fill": GREEN, "fill_opacity": 0.4, "stroke": GREEN, "stroke_width": 3}


def name(node: Node) -> str:
    """Name a state by its working components, counting from 1."""
    return "".join(str(c + 1) for c in node) or "∅"


def probability(state: Node, p: Sequence[float]) -> float:
    """Return the probability that the components in ``state`` work, and no others."""
    return prod(x if c in state else 1 - x for c, x in enumerate(p))


def short(chance: float) -> str:
    """Write a probability in five characters at most, so that it fits a region or a node.

    >>> short(0.0504), short(0.5), short(1e-6), short(1)
    ('.0504', '.5', '≈ 0', '1')
    """
    rounded = round(round(chance, 12), 4)  # twice, so that a float's last bits never decide a tie
    if rounded in (0, 1):
        return f"{rounded:.0f}" if chance == rounded else f"≈ {rounded:.0f}"
    return f"{rounded:.4f}".strip("0")


def key(product: Node) -> str:
    """Return the key by which pointing at a product lights the states that it counts."""
    return f"product-{name(product)}"


def counted_by(state: Node, products: Iterable[Node]) -> list[str]:
    """Return the keys of those products that count a state."""
    return [key(product) for product in products if set(product) <= set(state)]


def tally(system: Structure, terms: Terms | None, sizes: range) -> dict[Node, tuple[str, str]]:
    """Return each state's colour and label: its count, or without terms its name."""
    if not isinstance(system, Structure):
        raise TypeError(f"system must be a structure such as KOutOfN(2, 3); got {shown(system)}")
    n = integer("the system's number of components", system.n, sizes[0], sizes[-1])
    states = [node for level in levels(n) for node in level]
    wanted = {node: int(system.works([c in node for c in range(n)])) for node in states}
    if terms is None:
        return {node: (_shade(wanted[node], wanted[node]), name(node)) for node in states}
    counts = containment_counts(n, terms)
    return {node: (_shade(counts[node], wanted[node]), number(counts[node])) for node in states}


def covered(n: int, highlight: Node | None) -> set[Node]:
    """Return the states that the product ``highlight`` counts."""
    if highlight is None:
        return set()
    members = {integer("each component of highlight", c, 0, n - 1) for c in highlight}
    return {node for level in levels(n) for node in level if members <= set(node)}


def _shade(count: int, wanted: int) -> str:
    if count == wanted:
        return SHADES["counted once"] if wanted else "none"
    return SHADES["too often" if count > wanted else "too seldom"]
