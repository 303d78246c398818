import math
from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relkit.explore import Question
from relkit.explore._answers import parse
from relkit_book.checks import coverage, welcome


@pytest.mark.parametrize(
    "typed",
    [
        *["0.972", ".972", "0,972", ",972", "97.2 %", "97,2%", "9.72e-1", "9,72E-01", "243/250"],
        *[" 243 / 250 ", "+0.972", "9.72 × 10^-1", "9.72*10**(-1)", "9.72x10⁻¹", "9.72e−1"],
        *["1 - 0.028", "1-2.8e-2", "0.972 000", "０.９７２", "97.200%", "97,200 %", "1,944/2,000"],
    ],
)
def test_answers_are_read_as_students_type_them(typed):
    assert parse(typed) == Fraction(243, 250)


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("7,776", 7776),
        ("11 559 616", 11559616),
        ("11,559,616", 11559616),
        ("−15", -15),
        ("10^3", 1000),
    ],
)
def test_whole_numbers_may_be_grouped(typed, value):
    assert parse(typed, whole=True) == value


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("1,234", "could mean 1234 or 1.234"),
        ("1 1/2", "two numbers"),
        ("1/0", "divides by zero"),
        ("9" * 100, "longer than"),
        *[(text, "could not be read") for text in ["nan", "1e99999", "1.2.3", "%", "1_0"]],
        ("print(1)", "could not be read"),
        ("(-1)^0.5", "could not be read"),
        ("9^9^9^9", "too large"),
        ("exp(9999)", "too large"),
    ],
)
def test_what_cannot_be_read_is_explained(typed, message):
    with pytest.raises(ValueError, match=message):
        parse(typed)


@settings(max_examples=300)
@given(st.text("0123456789.,eE+-/% x^*()⁻²", max_size=12))
def test_any_text_is_read_or_refused(typed):
    with suppress(ValueError):
        assert isinstance(parse(typed), Fraction)


@given(st.floats(0, 1))
def test_every_printed_float_is_read_back(x):
    assert float(parse(repr(x))) == x


def test_a_reliability_near_one_is_judged_on_its_complement():
    question = Question("", 0.99999412)
    assert [question.judge(text)[0] for text in ("0.99999412", "1 - 5.9e-6")] == [True, True]
    assert [question._verdict(text)[0] for text in ("1", "0.999994")] == ["open"] * 2
    assert question._verdict("0.9999")[0] == "wrong"
    assert "close" in question.judge("0.9999939")[1]
    assert "opposite event" in question.judge("5.88e-6")[1]
    assert "add %" in question.judge("99.999412")[1]


def test_counts_are_exact_and_quantities_are_within_one_per_cent():
    assert [Question("", 7776, kind="count").judge(t)[0] for t in ("7776", "7775")] == [True, False]
    assert [Question("", 833, kind="quantity").judge(t)[0] for t in ("840", "850")] == [True, False]


@pytest.mark.parametrize("typed", ["0.963", "96.3%", "0.9634", "0.99^3 - 0.19^3", "R = 0.963"])
def test_three_rounded_digits_or_the_sum_are_right(typed):
    assert coverage.group.question(0).judge(typed)[0]


@settings(max_examples=300)
@given(
    st.floats(1e-9, 1, exclude_max=True),
    st.sampled_from(["{:.{}f}", "{:.{}e}", "{:.{}%}"]),
    st.integers(0, 9),
    st.sampled_from([("probability", 1), ("quantity", 1e4), ("count", 1e7)]),
)
def test_a_correctly_rounded_answer_is_never_wrong(x, form, places, kind):
    answer = round(x * kind[1]) if kind[0] == "count" else x * kind[1]
    question = Question("", answer, [(answer * 1.02, "A slip.")], kind[0])
    verdict, message = question._verdict(form.format(answer, places))
    assert verdict == "right" or (verdict, "as far as it goes" in message) == ("open", True)


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("12.6 s", 12.6),
        ("12.6s", 12.6),
        ("0.21 minutes", 12.6),
        ("(8 * 0.64 + 6) / 0.88 seconds", 11.12 / 0.88),
        ("2(1 - 0.9)(3)", 0.6),
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("1 - e^-0.5", 1 - math.exp(-0.5)),
        ("100 exp(-1/2)", 100 * math.exp(-0.5)),
        ("ln 2 / √4", math.log(2) / 2),
        ("2 x 10^2 x 3", 600),
        ("1.5 million", 1.5e6),
        ("3 links", 3),
    ],
)
def test_units_and_arithmetic_are_read(typed, value):
    assert float(parse(typed, unit="s")) == pytest.approx(value)


def test_a_unit_of_the_wrong_kind_is_pointed_out():
    assert "is a power" in Question("", 12, kind="quantity", unit="s").judge("12 MW")[1]
    assert not Question("", 12, kind="quantity", unit="s").judge("12 h")[0]


def test_a_self_check_in_a_notebook():
    _, view, controls, _ = welcome.pumps.widget().children
    text, _, working, new = controls.children[0].children
    text.value = "0.81"
    assert "every pump works" in view.value
    assert "Hint" not in view.value
    text.value = "0.5"
    assert "Hint" in view.value
    working.click()
    assert "The answer is 0.99." in view.value
    text.value = "<b>"
    assert "&lt;b&gt;" in view.value
    text.value = "99 %"
    assert 'data-verdict="right"' in view.value
    new.click()
    assert text.value == ""
    assert "The answer is" not in view.value
    assert "2 pumps and needs only one. Each works with probability 0.9," not in view.value
