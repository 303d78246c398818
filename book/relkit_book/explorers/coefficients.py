"""The explorers of "The coefficient table"."""

import math
import random
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, cast

from relkit import count_distribution, sop
from relkit.draw import Chart, Html, Svg, formula, note, number, result, row, sub, table, term
from relkit.draw.palette import BLUE, GREY, RED
from relkit.explore import Choice, Integer, Probabilities, Probability, Slider, Steps, explorer
from relkit.voting.counting import at_least
from relkit_book._words import signed_sum
from relkit_book.explorers import _voting
from relkit_book.figures import coefficient_table as figure
from relkit_book.figures._charts import Scale, axes
from relkit_book.figures.trellis import trellis
from relkit_book.figures.waterfall import waterfall

__all__ = ["backup", "recurrence", "rounding", "triangle", "workbench"]

_SIZES = range(5, 101, 5)
_TENTHS = {"a fifth": 2, "half": 5, "four fifths": 8, "all": 10}
_ROUNDOFF = 1 / (1 << 53)
_FLOOR = 1e-18  # where a logarithmic axis shows an error of zero, or next to it
_ONLINE = [(1000 - 6 * i) / 1000 for i in range(1, 51)]
_PIECES_NEEDED = 25


@explorer(
    "Lose the file",
    Integer("offline", "Computers offline", 0, len(_ONLINE), default=8),
    Integer("draw", "Random draw", 1, 20, default=1),
)
def backup(offline: int, draw: int) -> list[object]:
    """Take the backup service's computers offline at random, the worse ones tending to go first."""
    rng, n = random.Random(draw), len(_ONLINE)
    down = set(sorted(range(n), key=lambda i: rng.random() / (1 - _ONLINE[i]))[:offline])
    left = n - offline
    safe = left >= _PIECES_NEEDED
    picture = Svg(400, 222, f"{n} computers, of which {offline} are offline")
    picture.text(200, 10, "Each computer, with its chance of being online (%)", size=12)
    for i, p in enumerate(_ONLINE):
        x, y = 20 + 40 * (i % 10), 36 + 28 * (i // 10)
        label = "" if i in down else f"{100 * p:.1f}"  # a cross would make it illegible
        picture.component(x, y, label, working=i not in down, size=(36, 23))
    picture.rect(2, 178, 396 * left / n, 18, fill=BLUE if safe else RED, stroke="none")
    picture.rect(2, 178, 396, 18, stroke_width=1)
    mark = 2 + 396 * _PIECES_NEEDED / n
    picture.line(mark, 172, mark, 202, stroke_width=2)
    picture.text(2, 211, f"Pieces online: {left}", size=12, anchor="start")
    picture.text(mark, 211, f"{_PIECES_NEEDED} needed", size=12)
    chance = math.prod(1 - p if i in down else p for i, p in enumerate(_ONLINE))
    return [
        result(
            f"The file {'can be rebuilt' if safe else 'is out of reach'}. The chance of exactly "
            f"this pattern is {number(chance, 2)}."
        ),
        picture,
    ]


@explorer(
    "Coefficient table workbench",
    *_voting.controls(n=5, largest=8),
    # There is a step for each cell, and then one for each term.
    Steps("step", "Step", 1, lambda v: math.comb(v["n"] - v["k"] + 3, 2) - 1, "last"),
    presets={"The paper's example": {"n": 7, "k": 3, "p": [0.9] * 7}},
)
def workbench(n: int, k: int, part: int | None, p: list[float], step: int) -> list[object]:
    """Fill the table by Algorithm 1, then multiply each coefficient by its symmetric sum."""
    cells, exact = figure.cells_in_order(k, n), _voting.as_typed(p)
    known = sum(r == c for r, c in cells[:step])
    added = max(0, step - len(cells))
    terms = sop.terms(k, n, exact)[:added]
    total, finished = sum(terms, Fraction(0)), added == n - k + 1
    if finished:
        headline = _voting.answer(k, p, total)
    elif added:
        r = k + added - 1
        headline = result(
            f"The term a{sub(r)}S{sub(r)} = {number(terms[-1], 6)} brings the total to "
            f"{number(total, 6)}, {'an upper' if added % 2 else 'a lower'} bound on R."
        )
    else:
        r, c = cells[step - 1]
        working, why = _cell_working(k, r, c)
        headline = result(f"Row {r}, column {c}: {working}. This is {why}.")
    products = figure.terms_beside(k, sop.symmetric_sums(exact), known, added)
    _voting.gauges(products, p)
    found = enumerate(sop.coefficients(k, n)[:known], start=k)
    pointable = signed_sum((a, term(f"S{sub(r)}", figure.key(r))) for r, a in found)
    return [
        headline,
        row(figure.triangle_of(k, n, step, _voting.level_probabilities(p)), products),
        formula(Html(f"R = {pointable}{' …' * (known <= n - k)}")),
    ]


def _cell_working(k: int, r: int, c: int) -> tuple[str, str]:
    """Return the arithmetic of the table's cell in row r and column c, and what the cell means."""
    table = sop.coefficient_table(k, r)
    value = number(table[-1][c - k])
    if c < r:
        top = number(table[c - k][-1])
        working = f"a{sub(c)} × C({r}, {c}) = {top} × {math.comb(r, c)} = {value}"
        return working, f"how often a{sub(c)}S{sub(c)} counts a state with {r} working"
    so_far = signed_sum((x, "") for x in table[-1][:-1])
    working = f"a{sub(r)} = 1 − ({so_far}) = {value}" if r > k else f"a{sub(r)} = 1"
    return working, "the coefficient that brings the row to 1"


@explorer(
    "Fill the table",
    Integer("n", "Components, n", 1, 10, default=7),
    Integer("k", "Needed, k", 1, "n", default=3),
    Steps("step", "Cells filled", 1, lambda v: math.comb(v["n"] - v["k"] + 2, 2), default=6),
)
def triangle(n: int, k: int, step: int) -> list[object]:
    """Fill the coefficient table cell by cell, marking the cells that feed the newest."""
    full, degrees = sop.coefficient_table(k, n), range(k, n + 1)
    filled = {(r, c): full[r - k][c - k] for r, c in figure.cells_in_order(k, n)[:step]}
    r, c = max(filled)
    texts = {cell: number(x) for cell, x in filled.items()}
    lines = [[f"r = {i}", *(texts.get((i, j), "·" * (j <= i)) for j in degrees)] for i in degrees]
    marked = {(i, j): "strong" for i, j in filled if i == j}
    marked |= dict.fromkeys(figure.sources(k, r, c), "source") | {(r, c): "focus"}
    marks = {(i - k, j - k + 1): mark for (i, j), mark in marked.items()}
    working, why = _cell_working(k, r, c)
    chart = waterfall(
        {j: filled[r, j] for j in range(k, c + 1)},
        columns=degrees,
        goal=(1, "counted once"),
        xlabel=f"Column c of row {r}",
        size=(360, 190),
    )
    header = ["", *(f"c\N{NNBSP}=\N{NNBSP}{x}" for x in degrees)]
    cells = table(header, lines, marks=marks)
    # More than five columns need the whole width.
    pictures = [row(cells, chart)] if len(degrees) <= 5 else [cells, chart]
    return [result(f"Row {r}, column {c} is {texts[r, c]}: {why}."), *pictures, formula(working)]


def _cells(k: int, p: list[Fraction]) -> list[Fraction]:
    """Return the chance that exactly 0 to k − 1 of these components work, and then k or more."""
    counts = [*(count_distribution(p) if p else [Fraction(1)]), *[Fraction(0)] * k]
    return [*counts[:k], sum(counts[k:], Fraction(0))]


@explorer(
    "One component at a time",
    Integer("n", "Components, n", 2, 6, default=4),
    Integer("k", "Needed, k", 1, "n", default=2),
    Steps("step", "Taken in", 0, "n", default=3),
    Probabilities("p", "Reliabilities", "n", [0.9, 0.8, 0.7, 0.6, 0.5, 0.4], member="Part {}"),
)
def recurrence(n: int, k: int, step: int, p: list[float]) -> list[object]:
    """Step through the recurrence, with the arithmetic of each new row."""
    exact = _voting.as_typed(p)
    rows = [_cells(k, exact[:taken]) for taken in range(step + 1)]
    drawing = trellis(rows, p)
    if not step:
        return [result("Before any component is taken in, the count is certainly 0."), drawing]
    above, works, lines = rows[-2], exact[step - 1], []
    for j, value in enumerate(rows[-1]):
        # The last cell keeps all that it has, since one more failure cannot lower a count.
        working = f"{number(above[j])} × {number(1 - works if j < k else 1)}"
        if j:
            working += f" + {number(above[j - 1])} × {number(works)}"
        lines.append([f"{j}+" if j == k else j, working, number(value)])
    reached = number(rows[-1][k], 5)
    headline = f"Among the first {step}, the chance that at least {k} work is {reached}."
    if step == n:
        headline = f"All {n} are in: R = {reached}, and the other cells add up to F = "
        headline += f"{number(sum(rows[-1][:k]), 5)}."
    header = ["Count", "Above + above left", f"Row {step}"]
    return [result(headline), row(drawing, table(header, lines[: step + 1]))]


class _Trial(NamedTuple):
    """One system evaluated three ways. The errors and the forecast are relative to ``exact``."""

    k: int
    exact: Fraction
    by_formula: float
    formula_error: float
    recurrence_error: float
    forecast: float
    terms: list[float]


@explorer(
    "Two routes in floating point",
    Slider("n", "Components, n", _SIZES, default=50),
    Choice("tenths", "Share needed", _TENTHS, default=5),
    Probability("p", "Reliability, p", 0.9, low=0.05, high=0.99),
)
def rounding(n: int, tenths: int, p: float) -> list[object]:
    """Compare the formula and the recurrence, in floats, with exact fractions as n grows."""
    trials = _trials(tenths, p)
    now = trials[n]
    short = 1 - now.exact
    truth = f"1 − {number(short, 2)}" if short < 1e-7 else number(now.exact)
    top = max(1e3, *(max(t.forecast, t.formula_error) * 30 for t in trials.values()))
    errors = axes(
        Scale("Components, n", 0, 102),
        Scale("Relative error", _FLOOR / 10, top, log=True),
        "The relative errors of the formula and the recurrence against n",
        size=(350, 260),
    )
    errors.hline(1)
    errors.annotate(0, 1, "no digit right")
    forecasts = [t.forecast for t in trials.values()]
    errors.line(trials, forecasts, color=GREY, width=1.2, label="forecast")
    for label, colour, dash, values in [
        ("formula", RED, (6, 3), [t.formula_error for t in trials.values()]),
        ("recurrence", BLUE, (), [t.recurrence_error for t in trials.values()]),
    ]:
        floored = [max(value, _FLOOR) for value in values]
        errors.line(trials, floored, color=colour, dash=dash, label=label)
        errors.points([n], [floored[_SIZES.index(n)]], color=colour)
    return [
        result(
            f"For {now.k}-out-of-{n}, R = {truth}. The formula gives "
            f"{_plain(now.by_formula)}, a relative error of {number(now.formula_error, 2)}; "
            f"the recurrence's error is {number(now.recurrence_error, 2)}."
        ),
        row(errors, _term_sizes(now)),
        note("Errors below 10⁻¹⁸ are drawn at that height. Terms far smaller than R are left out."),
    ]


def _plain(value: float) -> str:
    """Format a value that may be noise, so that one just above 1 does not pass for 1."""
    return number(value, 12 if 1 < value < 1.001 else 4)


def _term_sizes(trial: _Trial) -> Chart:
    sizes = {r: abs(value) for r, value in enumerate(trial.terms, start=trial.k)}
    n, exact = max(sizes), float(trial.exact)
    ticks = range(trial.k, n + 1, 1 + (n - trial.k) // 5)
    chart = axes(
        Scale("Components in each product, r", trial.k - 1, n + 1, ticks=ticks),
        Scale("Size of the term", exact / 1e4, max(sizes.values()) * 100, log=True),
        "The sizes of the formula's terms, beside the size of their sum",
        size=(350, 260),
    )
    chart.hline(exact, label="their sum, R")
    for first, label, colour in [(0, "added", BLUE), (1, "subtracted", RED)]:
        degrees = list(sizes)[first::2]
        heights = [sizes[r] for r in degrees]
        chart.points(degrees, heights, color=colour, radius=2.6, hollow=bool(first), label=label)
    return chart


@lru_cache(maxsize=8)
def _trials(tenths: int, p: float) -> dict[int, _Trial]:
    return {n: _trial(-(-tenths * n // 10), n, p) for n in _SIZES}


def _trial(k: int, n: int, p: float) -> _Trial:
    """Evaluate one system. Floats meet only +, - and *, so every Python gives the same digits."""
    works, whole = Fraction(str(p)).as_integer_ratio()
    ways = (math.comb(n, j) * works**j * (whole - works) ** (n - j) for j in range(k, n + 1))
    exact = Fraction(sum(ways), whole**n)
    terms = sop.terms(k, n, p)
    total = size = 0.0
    for value in terms:
        total, size = total + value, size + abs(value)
    stable = cast(float, at_least(k, [p] * n, [1 - p] * n)[0])
    formula_error, recurrence_error = (float(abs(Fraction(x) / exact - 1)) for x in (total, stable))
    forecast = float(Fraction(_ROUNDOFF * size) / exact)
    return _Trial(k, exact, total, formula_error, recurrence_error, forecast, terms)
