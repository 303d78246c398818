import random
import re
from itertools import product

import enumeration
import pytest

from relkit import Grid, overlaps
from relkit_book.explorers import _grid_terms
from relkit_book.explorers.grids import workbench

PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-", ",")


def shown(view):
    """Read a table's last column, by the labels in its first."""
    rows = re.findall(r"<tr><td[^>]*>(.*?)</td>.*?([^>]*)</td></tr>", view)
    return {name: float(text.translate(PLAIN).replace(" × 10", "e")) for name, text in rows}


@pytest.mark.parametrize(
    ("k", "n", "seed"), [(2, 2, 0), (2, 3, 1), (2, 3, 2), (3, 3, 3), (2, 4, 4)]
)
def test_the_answer_and_the_conditional_value_against_enumeration(k, n, seed):
    rng = random.Random(seed)
    p = [rng.uniform(0.2, 0.99) for _ in range(n * n)]
    square, corners = list(product(range(k), repeat=2)), product(range(n - k + 1), repeat=2)
    blocks = [{(i + a) * n + j + b for a, b in square} for i, j in corners]
    exact = conditional = 0
    for state in product((0, 1), repeat=n * n):
        failed = {cell for cell, up in enumerate(state) if not up}
        stopped = any(block <= failed for block in blocks)
        if stopped or len(failed) >= 2 * k * k:
            chance = enumeration.chance(state, p)
            exact, conditional = exact + stopped * chance, conditional + chance
    found = shown(workbench.render(k=k, n=n, p=p))
    for name in ("Exact, by the sweep", "Check, by a diagram"):
        assert found[name] == pytest.approx(exact, rel=1e-6)
    assert found["Conditional model"] == pytest.approx(conditional, rel=1e-6)
    assert found["Lower bound"] <= found["Exact, by the sweep"] <= found["Upper bound"]


@pytest.mark.parametrize(("k", "n"), [(3, 4), (3, 7), (4, 6), (4, 8)])
def test_larger_blocks_agree_with_the_library(k, n):
    grid, last_term = Grid((k, k), (n, n)), len(_grid_terms.families(k, n))
    found = shown(workbench.render(k=k, n=n, p=[0.8] * grid.n))["Conditional model"]
    assert found == pytest.approx(grid.conditional_unreliability(0.8), rel=1e-6)
    counts = shown(workbench.render(k=k, n=n, step=last_term))
    assert counts == {m: grid.cut_counts(int(m))[-1] for m in counts}
    assert len(counts) == 4


@pytest.mark.parametrize("k", [2, 3, 4])
def test_there_is_a_step_for_each_term(k):
    boxes = [(x.height, x.width, len(x.cells)) for x, *_ in _grid_terms.families(k, 2 * k)]
    assert boxes == [term[:3] for term in overlaps.terms(k)]


def test_the_papers_example():
    preset = workbench.presets["The paper's example"]
    found = shown(workbench.render(**preset))
    assert found["Exact, by the sweep"] == pytest.approx(8.0985446188e-07, rel=1e-6)
    assert found["Conditional model"] == pytest.approx(9.0170892251e-06, rel=1e-6)
    counts = shown(workbench.render(**preset, step=4))
    assert list(counts.values()) == [81, 7776, 369216, 11559616]


@pytest.mark.parametrize(
    "values",
    [{}, {"step": 5}, {"p": [0.5] * 25}, {"k": 4, "n": 8, "step": 1}, {"k": 3, "n": 9, "step": 1}],
)
def test_a_table_writes_all_its_numbers_in_one_notation(values):
    cells = re.findall(r"<td[^>]*>([-+−]?\d[^<a-z]*)</td>", workbench.render(**values))
    assert len(cells) >= 3
    assert len({"×" in cell for cell in cells}) == 1
