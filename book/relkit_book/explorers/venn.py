"""The explorers of "Venn versus lattice"."""

from fractions import Fraction
from itertools import accumulate
from math import prod

from relkit import KOutOfN, lattice, sop
from relkit.draw import Html, Svg, formula, note, number, result, row, sub, table, term
from relkit.explore import Choice, Integer, Probabilities, Steps, Toggles, explorer
from relkit.voting.lattice import Node
from relkit_book._words import counted, product, signed_sum
from relkit_book.explorers import _voting
from relkit_book.figures import blocks
from relkit_book.figures._tally import key
from relkit_book.figures.hasse import colour_key, hasse
from relkit_book.figures.venn import venn
from relkit_book.figures.waterfall import waterfall

__all__ = ["counting", "evaluate", "puzzle", "reactor", "workbench"]

#: The number of components, and whether they are drawn as circles.
_DIAGRAMS = {
    "2 circles": (2, True),
    "3 circles": (3, True),
    "4 circles": (4, True),
    "4 ellipses": (4, False),
    "5, lattice only": (5, False),
}


@explorer("Three sensors or four?", Toggles("state", "Working sensors", 4, off=[0, 2]))
def reactor(state: list[bool]) -> list[object]:
    """Show the reactor's protection without and with the fourth sensor, in the same state."""
    pictures, verdicts = [], []
    for n, word in [(3, "three"), (4, "four")]:
        diagram = blocks.voting(2, *range(n))
        pictures.append(diagram.draw(state[:n], title=f"With {word} sensors", toggle="state"))
        verdicts.append("works" if diagram.works(state[:n]) else "has failed")
    # One drawing keeps the two at one scale, and side by side on a phone.
    three, four = pictures
    trim = 6  # of the blank at each end, or the pair would be too wide for a phone
    both = Svg(three.width + four.width - 2 * trim, four.height, f"{three.alt} {four.alt}")
    both.insert(three, -trim, 0)
    both.insert(four, three.width - trim, 0)
    return [
        result(f"With three sensors the protection {verdicts[0]}. With four it {verdicts[1]}."),
        both,
    ]


@explorer(
    "Venn and lattice workbench",
    *_voting.controls(n=4, largest=5),
    Steps("step", "Terms added", 0, lambda v: len(lattice.products(v["k"], v["n"])), "last"),
    presets={"Three sensors": {"n": 3}, "The paper's example": {"n": 5, "p": [0.9] * 5}},
)
def workbench(n: int, k: int, part: int | None, p: list[float], step: int) -> list[object]:
    """Build the sum of products term by term, on regions and nodes that bear probabilities."""
    system, every = KOutOfN(k, n), lattice.products(k, n)
    terms, exact = every[:step], _voting.as_typed(p)
    values = [a * Fraction(prod(exact[c] for c in node)) for a, node in terms]
    total, finished = sum(values, Fraction(0)), step == len(every)
    newest = terms[-1][1] if terms and not finished else None
    if finished:
        headline = _voting.answer(k, p, total)
    elif newest:
        a = terms[-1][0]
        headline = result(
            f"The term {signed_sum([(a, product(newest))])} = {number(values[-1], 6)} brings the "
            f"total to {number(total, 6)}. So far {_verdict(system, terms)}"
        )
    else:
        headline = result("No term is in yet. Each shaded state must be counted once.")
    pointable = signed_sum((a, term(product(node), key(node))) for a, node in terms)
    # A line may break before a sign, and never after it.
    pointable = pointable.replace("+ ", "+\N{NBSP}").replace("− ", "−\N{NBSP}")
    written = formula(Html(f"<small>{'R =' if finished else 'So far:'} {pointable}</small>"))
    nodes = hasse(system, terms or None, highlight=newest, p=p)
    if n < 5:
        return [headline, row(venn(system, terms or None, highlight=newest, p=p), nodes), written]
    components = Svg(400, 44, "The five components, with their reliabilities")
    _voting.gauges(components, p)
    return [headline, row(nodes, Html(f"{components}{written}"))]


@explorer(
    "Count every state once",
    Choice("diagram", "Components, n", _DIAGRAMS, default=(3, True)),
    Integer("k", "Needed, k", 1, lambda v: v["diagram"][0], default=2),
    Steps("step", "Terms added", 0, lambda v: len(lattice.products(v["k"], v["diagram"][0])), 3),
)
def counting(diagram: tuple[int, bool], k: int, step: int) -> list[object]:
    """Add the formula's terms one at a time, on the Venn diagram and on the lattice."""
    n, circles = diagram
    system, every = KOutOfN(k, n), lattice.products(k, n)
    terms = every[:step]
    latest = terms[-1][1] if terms else None
    nodes = hasse(system, terms, highlight=latest)
    if n == 5:
        pictures = [nodes, note("No Venn diagram is drawn for five: circles cannot make one.")]
    else:
        pictures = [row(venn(system, terms, circles=circles, highlight=latest), nodes)]
    written = signed_sum([(a, product(node)) for a, node in terms])
    return [
        result(f"After {step} of {counted(len(every), 'term')}, {_verdict(system, terms)}"),
        *pictures,
        colour_key(),
        formula(f"R = {written}" if step == len(every) else f"So far: {written}"),
    ]


@explorer(
    "Find the coefficients yourself",
    Integer("k", "Needed of 4, k", 1, 4, default=2),
    Integer("a1", "Singles, a₁", -4, 4, default=0),
    Integer("a2", "Pairs, a₂", -4, 4, default=1),
    Integer("a3", "Triples, a₃", -4, 4, default=0),
    Integer("a4", "All four, a₄", -4, 4, default=0),
)
def puzzle(k: int, a1: int, a2: int, a3: int, a4: int) -> list[object]:
    """Let the reader give each level of the lattice a coefficient, and show the counts."""
    system, chosen = KOutOfN(k, 4), {1: a1, 2: a2, 3: a3, 4: a4}
    terms = [(a, node) for r, a in chosen.items() for node in lattice.levels(4)[r]]
    written = signed_sum([(a, f"S{sub(r)}") for r, a in chosen.items() if a])
    return [
        result(f"For {k}-out-of-4 with {written}, {_verdict(system, terms)}"),
        row(venn(system, terms), hasse(system, terms)),
        colour_key(),
    ]


@explorer(
    "The formula and its value",
    Integer("n", "Components, n", 2, 5, default=4),
    Integer("k", "Needed, k", 1, "n", default=2),
    Probabilities("p", "Reliabilities", "n", [0.9, 0.8, 0.7, 0.6, 0.5], member="Sensor {}"),
)
def evaluate(n: int, k: int, p: list[float]) -> list[object]:
    """Put each component's reliability into the formula, and add it up level by level."""
    exact = _voting.as_typed(p)
    degrees, sums = range(k, n + 1), sop.symmetric_sums(exact)
    coefficients, terms = sop.coefficients(k, n), sop.terms(k, n, exact)
    totals = list(accumulate(terms))
    groups = [" + ".join(map(product, level)) for level in lattice.levels(n)[k:]]
    bracketed = [f"({group})" if "+" in group else group for group in groups]
    header = [Html(x) for x in ("r", "a<sub>r</sub>", "S<sub>r</sub>", "Term", "Total")]
    lines = [
        [r, number(a), *(number(x, 5) for x in (sums[r], value, total))]
        for r, a, value, total in zip(degrees, coefficients, terms, totals, strict=True)
    ]
    chart = waterfall(
        dict(zip(degrees, map(float, terms), strict=True)),
        columns=degrees,
        goal=(float(totals[-1]), "R"),
        xlabel="Components in each product, r",
    )
    return [
        result(f"The {k}-out-of-{n} system has reliability {number(totals[-1], 5)}."),
        row(chart, table(header, lines, marks={(n - k, 4): "strong"})),
        formula(f"R = {signed_sum(zip(coefficients, bracketed, strict=True))}"),
    ]


def _verdict(system: KOutOfN, terms: list[tuple[int, Node]]) -> str:
    counts = lattice.containment_counts(system.n, terms)
    excess = [count - (len(node) >= system.k) for node, count in counts.items()]
    wrong = {"often": sum(x > 0 for x in excess), "seldom": sum(x < 0 for x in excess)}
    faults = [f"{counted(count, 'state')} too {way}" for way, count in wrong.items() if count]
    if faults:
        return f"the sum counts {' and '.join(faults)}."
    return "every working state is counted once, and no other. The formula is right."
