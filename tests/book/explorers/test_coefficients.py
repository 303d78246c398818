import re
from fractions import Fraction

import enumeration
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relkit as rk
from relkit.draw import number
from relkit_book.checks import coefficients as check
from relkit_book.explorers import coefficients as explore


def framed(view, border):
    return re.findall(rf'<td style="[^"]*2px {border}[^"]*">(.*?)</td>', view)


@pytest.mark.parametrize("offline", [0, 1, 25, 26, 50])
def test_the_backup_gives_the_chance_of_the_pattern_that_it_draws(offline):
    view = explore.backup.render(offline=offline, draw=3).replace("\N{NO-BREAK SPACE}", " ")
    computers = re.findall(r"<g>(.*?)</g>", view)
    assert len(computers) == 50
    assert sum("<line" in shapes for shapes in computers) == offline
    chance = 1
    for i, shapes in enumerate(computers, start=1):
        percent, crossed = 100 - Fraction(6 * i, 10), "<line" in shapes
        labels = re.findall(r">([\d.]+)</text>", shapes)
        assert [Fraction(label) for label in labels] == ([] if crossed else [percent])
        chance *= (100 - percent if crossed else percent) / 100
    assert f"pattern is {number(chance, 2)}." in view
    assert ("out of reach" in view) == (offline > 25)


def test_a_diagonal_cell_is_fed_by_its_row():
    view = explore.triangle.render()
    assert "a₅ = 1 − (10 − 15) = 6<" in view
    assert (framed(view, "solid"), framed(view, "dashed")) == (["6"], ["10", "−15"])
    assert "<td>20</td>" not in view


def test_any_other_cell_is_fed_by_the_top_of_its_column():
    view = explore.triangle.render(step=12)
    assert "a₄ × C(7, 4) = −3 × 35 = −105<" in view
    assert (framed(view, "solid"), framed(view, "dashed")) == (["−105"], ["−3"])


def test_the_recurrence_by_hand():
    view = explore.recurrence.render()
    assert "at least 2 work is 0.902." in view
    assert "<td>0.26 × 0.3 + 0.02 × 0.7</td><td>0.092</td>" in view
    assert ">0.006</text>" in view
    assert "R = 0.9572, and the other cells add up to F = 0.0428." in explore.recurrence.render(
        step=4
    )


@given(st.lists(st.integers(0, 100), min_size=2, max_size=6), st.data())
def test_the_recurrence_ends_at_the_enumerated_value(percents, data):
    n = len(percents)
    k = data.draw(st.integers(1, n))
    exact = enumeration.reliability(lambda s: sum(s) >= k, [Fraction(x, 100) for x in percents])
    view = explore.recurrence.render(n=n, k=k, step=n, p=[x / 100 for x in percents])
    assert f"R = {number(exact, 5)}," in view.replace("\N{NO-BREAK SPACE}", " ")


@pytest.mark.parametrize(
    ("n", "text"),
    [
        (5, "For 3-out-of-5, R = 0.99144."),
        (30, "The formula gives 1.00001652492,"),
        (40, "The formula gives 0.8784, a relative error of 0.12;"),
        (50, "R = 1 − 1.1 × 10⁻¹³. The formula gives 773.8,"),
        (50, "error is 9.6 × 10⁻¹⁷."),
    ],
)
def test_the_noise_has_the_same_digits_on_every_python(n, text):
    assert text in explore.rounding.render(n=n).replace("\N{NO-BREAK SPACE}", " ")


@pytest.mark.parametrize("p", [0.05, 0.5, 0.9, 0.99])
@pytest.mark.parametrize("tenths", [2, 5, 8, 10])
def test_the_errors_are_measured_against_the_truth_and_follow_the_theory(tenths, p):
    trials = explore._trials(tenths, p)
    assert trials[20].exact == rk.KOutOfN(2 * tenths, 20).reliability(Fraction(str(p)))
    for n, trial in trials.items():
        assert trial.by_formula == rk.sop.reliability(trial.k, n, p)
        # Three roundings for each component, and one for storing p.
        assert trial.recurrence_error <= 4 * n * 2**-53
        assert trial.formula_error <= 4 * n * trial.forecast


@pytest.mark.parametrize(
    ("exercise", "right", "wrong", "hint"),
    [
        (check.table_cell, "70", "2100", "uses the row"),
        (check.closed_form, "-330", "330", "Check the sign"),
        (check.five_pumps, "0.00702", "0.3031", "2 or more failures"),
    ],
)
def test_the_printed_exercises(exercise, right, wrong, hint):
    assert "Right." in exercise.render(answer=(right, 0))
    assert hint in exercise.render(answer=(wrong, 0))
