"""What the coverage workbench shows: the text of each step, and the picture of the system."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from math import inf
from typing import NamedTuple

from relkit.draw import Html, Svg, formula, note, number, sub, table, term
from relkit.draw.palette import FAILED, GREY, ORANGE, WORKING
from relkit.draw.svg import Point
from relkit_book.explorers import _work_sharing as method
from relkit_book.explorers._work_sharing import COVERED, UNCOVERED, WORKS, Polynomial, Term, Unit

DIGITS = 6
_MOST_TERMS = 12  # more would not fit a phone
_PITCH = 62  # from one unit to the next: room for the word "uncovered"
_STAR = "∗"


class Step(NamedTuple):
    """A headline, and lines that each name a polynomial, with or without a starred term."""

    headline: str
    lines: list[tuple[str, Polynomial]]
    remark: str = ""


@lru_cache(maxsize=32)  # moving the step or the deadline changes none of the polynomials
def steps(k: int, units: tuple[Unit, ...], rest: bool) -> tuple[list[Step], Polynomial, Polynomial]:
    """Return the steps before the answer, and the system's UGF with sharing and without."""
    hats = [unit.polynomial(WORKS, COVERED) for unit in units]
    partial = list(accumulate(hats, lambda u, v: method.composed(method.share, u, v)))

    def counted(u: Polynomial) -> Polynomial:
        """Drop the counts of working units, unless k makes them matter."""
        return u if k > 1 else method.needing(1, u)

    pairs = "An exponent is (time, units working). " * (k > 1)
    lines = [(f"u{sub(i + 1)}", counted(hats[i]) | _starred([x])) for i, x in enumerate(units)]
    headline = "Split each unit's UGF into its covered part û and its uncovered term."
    found = [Step(headline, lines, f"{pairs}The covered part is all but the starred term.")]
    for i in range(1, len(units)):
        so_far, joining = " ⊗ ".join(f"û{sub(j + 1)}" for j in range(i)), f"û{sub(i + 1)}"
        lines = [
            (so_far, counted(partial[i - 1])),
            (joining, counted(hats[i])),
            (f"{so_far} ⊗ {joining}", counted(partial[i])),
        ]
        headline = f"Compose with unit {i + 1}: probabilities multiply, and speeds add."
        found.append(Step(headline, lines, f"{pairs}Point at a term to see its units."))

    covered, star = method.needing(k, partial[-1]), method.uncovered(units)
    factors = " × ".join(number(1 - unit.states().get(UNCOVERED, 0)) for unit in units)
    headline = f"Add the uncovered term: 1 − {factors} = {number(star.probability, DIGITS)}."
    remark = f"Terms with fewer than {k} units working have become failures. " * (k > 1)
    remark += "One uncovered failure is enough for the starred term."
    found.append(Step(headline, [("group", covered | _starred(units))], remark))

    shared = method.collected([*covered.items(), (inf, star)])
    plain = method.without_sharing(k, units)
    plain_lines = [("group", plain)]
    if rest:
        (links, system), plain = method.with_the_rest(shared), method.with_the_rest(plain)[1]
        lines = [("group", shared), ("C3", method.outside("C3")), ("with C3", links)]
        remark = "Outside the group, the starred term is an ordinary failure."
        found.append(Step("Put C3 in parallel: take the smaller time.", lines, remark))
        lines = [("with C3", links), ("C4", method.outside("C4")), ("with C4", system)]
        found.append(Step("Put C4 in series: add the times.", lines))
        shared = system
        plain_lines.append(("with C3 and C4", plain))
    wait = "the first result" if k == 1 else f"{k} results"
    headline = f"Without sharing, each unit does the whole task, and we wait for {wait}."
    remark = "An uncovered failure is then no worse than a covered one."
    found.append(Step(headline, plain_lines, remark))
    return found, shared, plain


def _starred(units: Sequence[Unit]) -> Polynomial:
    """Return the starred term, which lights just the units that can cause it."""
    probability, states = method.uncovered(units)
    causes = frozenset(x for x in states if x[1] == UNCOVERED)
    return {_STAR: Term(probability, causes)} if probability else {}


def working(step: Step) -> Iterator[Html]:
    """Write out a step's polynomials, with terms that can be pointed at."""
    lines = []
    for i, (name, u) in enumerate(step.lines):
        terms = [
            term(Html(f"{number(t.probability, 5)}<i>z</i><sup>{_exponent(x)}</sup>"), f"t{i}-{j}")
            for j, (x, t) in enumerate(u.items())
        ]
        if len(terms) > _MOST_TERMS:
            hidden = len(terms) - _MOST_TERMS + 1
            terms[_MOST_TERMS - 3 : -2] = [Html(f"({hidden} more terms)")]
        lines.append(f"<b>{name}:</b> {' + '.join(terms) or 0}")
    yield formula(Html("<br>".join(lines)))
    if step.remark:
        yield note(step.remark)


def _exponent(x: method.Exponent) -> str:
    if isinstance(x, tuple):
        return f"({number(x[0])},\N{NO-BREAK SPACE}{x[1]})"
    return x if isinstance(x, str) else number(x)


def answers(deadline: float, rows: Sequence[tuple[str, tuple[float, float]]]) -> Html:
    """Set out each named pair of R and Ω."""
    limit = number(deadline)
    lines = [
        (name, number(r, DIGITS), number(mean, DIGITS) if mean < inf else "none")
        for name, (r, mean) in rows
    ]
    return table(["", f"R({limit})", f"Ω({limit}), s"], lines)


def picture(k: int, units: Sequence[Unit], picked: int | None, rest: bool, step: Step) -> Svg:
    """Draw the group, with any ``rest`` of the system, and what each of the step's terms lights."""
    caption = f"{k} of {len(units)} needed"
    alt = f"A work-sharing group, {caption}" + ", in parallel with C3, then C4" * rest
    svg = Svg(400, 134 if rest else 106, alt)
    middle, half = 176.0 if rest else 200.0, max(len(units), 2) * _PITCH / 2 + 2
    left, right = middle - half, middle + half
    svg.line(0, 52, left, 52)
    svg.line(right, 52, 400, 52)
    svg.rect(left, 2, 2 * half, 102, 8, stroke=ORANGE, fill=ORANGE, fill_opacity=0.12)
    svg.text(middle, 12, caption, size=12)
    if rest:
        svg.polyline([(left - 10, 52), (left - 10, 120), (right + 10, 120), (right + 10, 52)])
        for name, x, y in [("C3", middle, 120), ("C4", 374.0, 52)]:
            svg.component(x, y, name, size=(36, 24))
            _light(svg, step, name, (x, y), (36, 24))
    for i, unit in enumerate(units):
        x = middle + _PITCH * (i - (len(units) - 1) / 2)
        label = f"{i + 1}: {number(unit.time, 3)} s"
        svg.gauge(x, 44, label, unit.p, handle=("p", i), size=(54, 44), picked=picked == i)
        with svg.group(handle=("c", i)):
            svg.text(x, 77, f"c = {number(unit.c, 3)}", size=12)
        _light(svg, step, unit.name, (x, 44), (54, 44), says=True)
    return svg


def _light(svg: Svg, step: Step, name: str, at: Point, size: Point, says: bool = False) -> None:
    """Ring a unit while one of its terms is pointed at. It also ``says`` what state it is in."""
    keys: dict[str, list[str]] = {}
    for i, (_, u) in enumerate(step.lines):
        for j, t in enumerate(u.values()):
            states = [state for unit, state in t.states if unit == name]
            if states:
                several = "varies" if WORKS in states else "fails"
                keys.setdefault(states[0] if len(states) == 1 else several, []).append(f"t{i}-{j}")
    (x, y), (width, height) = at, size
    for word, lit_by in keys.items():
        colour = {WORKS: WORKING, "varies": GREY}.get(word, FAILED)
        dashes = {WORKS: "none", "varies": "2 4"}.get(word, "7 3")
        with svg.group(lit_by=lit_by):
            ring = (x - width / 2 - 2, y - height / 2 - 2, width + 4, height + 4, 6)
            svg.rect(*ring, stroke=colour, stroke_width=3, stroke_dasharray=dashes)
            svg.rect(*ring, stroke="none", fill=colour, fill_opacity=0.2)
            if says:
                svg.text(x, y + 49, word, size=12)
