"""The explorers of the chapter on cuts in two dimensions."""

import random
from functools import cache, lru_cache
from math import comb, fsum

from relkit import CutSets, Grid, overlaps
from relkit.draw import Html, Svg, formula, note, number, result, row, sup, table
from relkit.draw import term as lighting
from relkit.draw.palette import FAILED, GREEN, INK
from relkit.explore import Each, Integer, Pick, Probability, Slider, Steps, Toggles, explorer
from relkit_book.explorers import _grid_terms
from relkit_book.figures._charts import Scale, axes
from relkit_book.figures.grid import grid_diagram, painted_grid, shape_gallery

__all__ = ["estimates", "gallery", "paint", "panel", "workbench"]

_LARGEST_EXACT = {2: 10, 3: 9, 4: 8}  # for each k, the side that is solved in time for a redraw
_LOWEST_Q, _HIGHEST_Q = 1e-4, 0.9
_CURVE = [_LOWEST_Q * 10 ** (i / 6) for i in range(19)] + [0.14, 0.2, 0.27, 0.35, 0.45, 0.6, 0.9]
_SMALLEST_ERROR = 1e-6
_ROWS, _COLUMNS = 9, 12
_RELIABILITIES = [
    0.0,
    0.2,
    0.4,
    0.5,
    0.6,
    0.7,
    0.8,
    0.9,
    0.95,
    0.98,
    0.99,
    0.995,
    0.999,
    0.9999,
    1.0,
]
_CELL = Slider("p", "Works, p", _RELIABILITIES, 0.95, between=True)
_DIGITS = 7
_COUNTS_SHOWN = 4  # all of them for k = 2, and the last four for a larger k


@explorer(
    "A tiny panel loses its pixels",
    Steps("dead", "Dead pixels", 0, 60, default=15),
    Integer("seed", "Panel number", 1, 20, default=1),
)
def panel(dead: int, seed: int) -> list[Html]:
    """Kill a small panel's pixels in a random order, until a square of them is dead."""
    grid, rng = Grid((2, 2), (_ROWS, _COLUMNS)), random.Random(seed)
    lost = set(sorted(range(grid.n), key=lambda _: rng.random())[:dead])
    state = [pixel not in lost for pixel in range(grid.n)]
    verdict = "passes" if grid.works(state) else "is scrapped"
    return [
        result(f"With {dead} of {grid.n} pixels dead, the panel {verdict}."),
        row(grid_diagram(grid, state)),
    ]


@cache
def _cut_counts(k: int, n: int) -> list[int]:
    return Grid((k, k), (n, n)).cut_counts()


@explorer(
    "Paint the failures",
    Integer("n", "Grid side, n", 4, 8, default=5),
    Integer("k", "Block side, k", 2, 4, default=2),
    Toggles(
        "state",
        "Click a cell to fail or repair it",
        "n",
        rows="n",
        off=[(0, 4), (1, 1), (1, 2), (2, 1), (3, 3), (4, 0)],
    ),
)
def paint(n: int, k: int, state: list[list[bool]]) -> list[Html]:
    """Show one pattern of failures, beside the share of such patterns that are fatal."""
    grid, counts = Grid((k, k), (n, n)), _cut_counts(k, n)
    m, works = sum(line.count(False) for line in state), grid.works(state)
    shares = [count / comb(grid.n, i) for i, count in enumerate(counts)]
    chart = axes(
        Scale("Failed cells, m", -0.7, grid.n + 0.7),
        Scale("Share of patterns that are fatal"),
        "The share of fatal patterns rises from 0 to 1 with the number of failed cells",
        size=(340, 250),
    )
    chart.bars(range(grid.n + 1), shares, width=0.7, color=FAILED, hollow=True)
    chart.vline(m)
    chart.points([m], [shares[m]], label="as many failures as yours")
    picture = grid_diagram(grid, state, critical=True, toggle="state")
    return [
        result(
            f"The grid {'works' if works else 'has failed'} with m = {m}. Of all the patterns with "
            f"that many failures, {number(100 * shares[m], 3)}% are fatal."
        ),
        row(picture, chart),
        note("A ringed ! marks a cell whose failure would stop a working grid."),
    ]


def _signed(value: int) -> str:
    return f"{value:+,}".replace("-", "−") if value else "0"


@explorer(
    "The gallery of overlaps",
    Integer("k", "Block side, k", 2, 4, default=2),
    Integer("n", "Grid side, n", lambda v: v["k"] + 1, 10, default=10),
    Integer(
        "m",
        "Failed cells, m",
        lambda v: v["k"] ** 2,
        lambda v: min(2 * v["k"] ** 2 - 1, v["n"] ** 2),
        default=7,
    ),
    Steps("term", "Term", 1, lambda v: len(overlaps.terms(v["k"])), default=4),
)
def gallery(k: int, n: int, m: int, term: int) -> list[Html | Svg]:
    """Show the terms of the count of failed states, and the shapes behind one of them."""
    terms, families = overlaps.terms(k), _grid_terms.families(k, 2 * k)  # they all fit in 2k by 2k
    values = [_grid_terms.count(family, n, m) for family in families]
    at = term - 1
    height, width, size, weight = terms[at]
    places = len(_grid_terms.corners(families[at][0], n))
    if not places:
        working = f"A box of {height} by {width} does not fit in the grid, so the term is 0."
    elif size > m:
        working = f"These shapes need {size} failures and there are only {m}, so the term is 0."
    else:
        working = (
            f"weight {_signed(weight)} × places {places} × "
            f"C({n * n - size}, {m - size}) = {_signed(values[at])}"
        )
    return [
        result(
            f"Failed states with {m} failed cells: {overlaps.cut_count(k, n, m):,}. "
            f"Term {term} of {len(terms)} contributes {_signed(values[at])}."
        ),
        shape_gallery(
            [family[0] for family in families],
            [_signed(t.weight) for t in terms],
            columns=min(2 * k, 6),
            chosen=at,
            faded=[i for i, value in enumerate(values) if not value],
            outlines=False,
        ),
        note(
            "Above: one shape from each term, with the term's weight; grey terms are 0 here. "
            f"Below: every shape of term {term}, with {size} cells in a box of {height} by {width}."
        ),
        shape_gallery(families[at], [_signed(x.weight) for x in families[at]], columns=6),
        formula(working),
    ]


def _answers(k: int, n: int, q: float) -> tuple[float, float, float, float]:
    """Return the exact value (or else the upper bound), the conditional one, and the bounds."""
    grid = Grid((k, k), (n, n))
    low, high = grid.unreliability_bounds(q=q)
    best = high
    if n <= _LARGEST_EXACT[k]:
        counts = enumerate(_cut_counts(k, n))
        best = min(fsum(c * q**m * (1 - q) ** (grid.n - m) for m, c in counts), 1)
    return best, grid.conditional_unreliability(q=q), low, high


@explorer(
    "Exact, conditional and bounded",
    Integer("k", "Block side, k", 2, 4, default=2),
    Slider("n", "Grid side, n", [4, 5, 6, 7, 8, 9, 10, 20, 50, 100, 300, 1000], 8),
    Probability("q", "Unreliability, q", 0.01, low=_LOWEST_Q, high=_HIGHEST_Q, log=True),
)
def estimates(k: int, n: int, q: float) -> list[Html]:
    """Compare the conditional model and the bounds with the exact unreliability."""
    solved, qs = n <= _LARGEST_EXACT[k], sorted({*_CURVE, q})
    answers = [_answers(k, n, x) for x in qs]
    best, conditional, lows, highs = zip(*answers, strict=True)
    excess = [max(c / f - 1, _SMALLEST_ERROR) for f, c, _, _ in answers]
    gap = [max((high - low) / f, _SMALLEST_ERROR) for f, _, low, high in answers]
    at = qs.index(q)

    across = Scale("Chance that a cell fails, q", _LOWEST_Q, 1, log=True)
    values = axes(
        across,
        Scale("Unreliability", lows[0] / 2, 2, log=True),
        "The estimates of the unreliability against q",
        size=(340, 250),
    )
    values.vline(q)
    values.area(qs, highs, lows, color=GREEN, opacity=0.45)
    values.line(qs, highs, color=GREEN, width=5 if solved else 3, label="bounds")
    if solved:
        values.line(qs, best, color=INK, width=1.4, label="exact")
    values.line(qs, conditional, color=FAILED, dash=(6, 3), label="conditional")
    values.points([q], [best[at]])
    values.points([q], [conditional[at]], color=FAILED, hollow=True)
    up = Scale("Relative error", _SMALLEST_ERROR, 1e6, log=True)
    errors = axes(across, up, "The relative errors against q", size=(340, 250))
    errors.vline(q)
    errors.line(qs, gap, color=GREEN, label="gap of bounds")
    errors.line(qs, excess, color=FAILED, dash=(6, 3), label="conditional")
    errors.points([q], [gap[at]], color=GREEN)
    errors.points([q], [excess[at]], color=FAILED, hollow=True)
    exact, model, low, high = (_rounded(x, 5) for x in answers[at])
    verdict = f"F = {exact}" if solved or low == high else f"F lies between {low} and {high}"
    ratio, reference = conditional[at] / best[at], "F" if solved else "the upper bound"
    if ratio < 1.001:
        error = f"within 0.1% of {reference}"
    elif ratio < 2:
        error = f"{number(100 * (ratio - 1), 2)}% above {reference}"
    else:
        error = f"{number(ratio, 3)} times {reference}"
    return [
        result(
            f"{verdict}. With Nq = {number(n * n * q)} failures expected, the conditional model "
            f"is {error}."
        ),
        row(values, errors),
        note(
            f"Bounds: {low} to {high}. Conditional: {model}. Errors below one part in a million "
            "are drawn along the foot of the second chart."
        ),
    ]


@explorer(
    "Workbench: cuts in two dimensions",
    Integer("k", "Block side, k", 2, 4, default=2),
    Integer("n", "Grid side, n", "k", lambda v: _LARGEST_EXACT[v["k"]], default=5),
    Pick("cell", "Cell", "n", rows="n"),
    Each(_CELL, "n", [0.95], rows="n", pick="cell"),
    Slider("weak", "Paint with p", _RELIABILITIES, 0.6, between=True),
    Steps(
        "step", "Step", 1, lambda v: len(_grid_terms.families(v["k"], v["n"])) + 2, default="last"
    ),
    presets={"The paper's example": {"k": 2, "n": 10, "p": [0.99] * 100}},
)
def workbench(
    k: int, n: int, cell: int | None, p: list[float], weak: float, step: int
) -> list[Html]:
    """Count the failed states shape by shape, and set the result beside the exact one.

    Only the picture uses ``weak``, which is the value that it paints.
    """
    families, q = _grid_terms.families(k, n), tuple(1 - x for x in p)
    if step <= len(families):
        headline, working, remark = _term_step(k, n, q, step)
    elif step == len(families) + 1:
        headline, working, remark = _conditional_step(k, n, q)
    else:
        headline, working, remark = _answer_step(k, n, q)
    picture = painted_grid(n, p, cell, families[step - 1] if step <= len(families) else [])
    return [result(headline), row(picture, working), note(remark)]


def _rounded(x: float, digits: int = _DIGITS) -> str:
    """Write a probability. Rounding first keeps a value just below 1 from showing noise."""
    return number(float(f"{x:.{digits}g}"), digits)


def _alike(values: dict[str, float]) -> dict[str, str]:
    """Write probabilities that are to be compared: if one needs a power of ten, all have one.

    >>> _alike({"exact": 9.96e-5, "model": 1.17e-4, "none": 0})
    {'exact': '9.96 × 10⁻⁵', 'model': '1.17 × 10⁻⁴', 'none': '0'}
    """
    texts = {name: _rounded(x) for name, x in values.items()}
    if any("×" in text for text in texts.values()):
        for name, x in values.items():
            mantissa, exponent = f"{x:.{_DIGITS - 1}e}".split("e")
            if int(exponent):  # 0 and 1 stay as they are
                texts[name] = f"{float(mantissa):.{_DIGITS}g} × 10{sup(int(exponent))}"
    return texts


def _term_step(k: int, n: int, q: tuple[float, ...], step: int) -> tuple[str, Html, str]:
    """Show what one term adds to the counts, and to the probability."""
    families = _grid_terms.families(k, n)
    family, so_far = families[step - 1], families[:step]
    shape, size = family[0], len(family[0].cells)
    factors = [
        lighting(f"weight {_signed(sum(x.weight for x in family))}", "shape"),
        lighting(f"places {len(_grid_terms.corners(shape, n))}", "places"),
        lighting(f"C({n * n - size}, m − {size})", "rest"),
    ]
    counts = []
    for m in range(k * k, min(2 * k * k, n * n + 1))[-_COUNTS_SHOWN:]:
        total = sum(_grid_terms.count(x, n, m) for x in so_far)
        counts.append([m, _signed(_grid_terms.count(family, n, m)), number(total)])
    added = _grid_terms.probability(family, k, n, q)
    return (
        f"Term {step} of {len(families)}: {size} failed cells in a {shape.height}-by-{shape.width} "
        f"box. It {'takes away' if added < 0 else 'adds'} a probability of {_rounded(abs(added))}.",
        Html(formula(Html(" × ".join(factors))) + table(["m", "This term", "Sum so far"], counts)),
        "After the last term, the sums are the cut counts. The terms' probabilities add up to the "
        f"chance that the grid fails with fewer than {2 * k * k} failed cells.",
    )


def _conditional_parts(k: int, n: int, q: tuple[float, ...]) -> tuple[float, float]:
    """Return the probabilities of a failed block among few failures, and of many failures."""
    few = fsum(_grid_terms.probability(family, k, n, q) for family in _grid_terms.families(k, n))
    return few, _grid_terms.too_many(k, q)


def _conditional_step(k: int, n: int, q: tuple[float, ...]) -> tuple[str, Html, str]:
    """Add the states that the shapes cannot reach."""
    (few, many), limit = _conditional_parts(k, n, q), 2 * k * k
    values = {f"Under {limit}, with a block": few, f"{limit} or more, anywhere": many}
    texts = _alike(values | {"Conditional model": few + many})
    return (
        f"Counting every state with {limit} or more failures as failed gives the conditional "
        f"value, {texts['Conditional model']}.",
        table(["Failed cells", "Probability"], texts.items(), marks={(2, 1): "strong"}),
        "The first line is the sum of the terms. The second includes states in which the grid "
        "still works, so the total can only overstate its unreliability.",
    )


@cache
def _diagram(k: int, n: int) -> CutSets:
    """Return the grid as a list of cuts, which is solved with no knowledge of rows or shapes."""
    return CutSets(n * n, list(Grid((k, k), (n, n)).minimal_cuts()))


@lru_cache(maxsize=1)  # picking a cell or a paint redraws the same numbers
def _answer_step(k: int, n: int, q: tuple[float, ...]) -> tuple[str, Html, str]:
    """Set the conditional value beside the exact one, its check and the bounds."""
    grid = Grid((k, k), (n, n))
    exact, (low, high) = grid.unreliability(q=q), grid.unreliability_bounds(q=q)
    conditional = sum(_conditional_parts(k, n, q))
    values = {
        "Lower bound": low,
        "Exact, by the sweep": exact,
        "Check, by a diagram": _diagram(k, n).unreliability(q=q),
        "Upper bound": high,
        "Conditional model": conditional,
    }
    texts = _alike(values)
    differs = conditional > 1.001 * exact > 0  # by enough to show in a ratio of four digits
    ratio = f", or {number(conditional / exact)} times as much" if differs else ""
    remark = "Click or drag across the grid to paint weak cells, and again to rub them out."
    if len(set(q)) > 1:
        remark = (
            "The paper takes all cells alike. Here each place of a shape has its own probability, "
            f"so the conditional value is still exact for a grid that {2 * k * k} failures would "
            "also stop."
        )
    return (
        f"Unreliability F = {texts['Exact, by the sweep']}. The conditional model gives "
        f"{texts['Conditional model']}{ratio}.",
        table(["Method", "Unreliability"], texts.items(), marks={(1, 1): "strong"}),
        remark,
    )
