"""The self-checks and typed values of Chapters 6 to 10."""

import re
from itertools import product
from math import prod

import explorers
import pytest

import relkit as rk
from relkit.explore import Slider
from relkit.explore._answers import parse
from relkit_book.checks import cases, generating, lifetimes, multistate
from relkit_book.checks import coverage as coverage_checks
from relkit_book.explorers import coverage
from relkit_tools.publish.prose import quoted

MODULES = r"\.(lifetimes|multistate|generating|coverage|cases):"
# A sum of plain numbers, and what the working says that it comes to.
SUMS = re.compile(r"(?:[a-z]{2}| =) ([\d(][\d.,()+−×/²³ ]*) = ([\d.]*\d)(?![.,/]?\d| [×+])")
CHECKS, EXPLORERS = (
    [name for name in explorers.names(package) if re.search(MODULES, name)]
    for package in ("checks", "chapters")
)


def variants(check):
    return [(values, check.question(i)) for i, values in enumerate(check.variants)]


@pytest.mark.parametrize(
    ("check", "printed"),
    [
        (lifetimes.odds, "0.011"),
        (lifetimes.tie, "3.524"),
        (lifetimes.heavy, "4.4"),
        (multistate.fourth, "5.09"),
        (multistate.unnested, "0.264"),
        (multistate.linked, "0.130"),
        (generating.means, "133.2"),
        (generating.pairs, "0.9094"),
        (generating.bridge, "0.9394"),
        (coverage_checks.six, "3"),
        (coverage_checks.mend, "0.966"),
        (coverage_checks.separable, "5"),
        (cases.target, "4"),
        (cases.bell, "0.377"),
        (cases.limit, "345"),
    ],
)
def test_the_first_variant_has_the_answer_of_the_printed_solution(check, printed):
    quoted(check.question(0).answer, printed)


@pytest.mark.parametrize("source", CHECKS)
def test_every_variant_has_a_hint_and_working_whose_sums_are_right(source):
    for _, question in variants(explorers.load(source)):
        assert question.asks
        assert question.hint
        assert 2 <= len(question.working) <= 4
        for left, right in SUMS.findall(" ".join(question.working)):
            assert float(parse(left, whole=True)) == pytest.approx(float(right), rel=2e-3)


def test_the_best_layout_of_six_links_is_the_one_that_the_operators_find():
    for values, question in variants(coverage_checks.six):
        p, c = values["p"], values["c"]
        link = rk.UGF({60: p, float("inf"): (1 - p) * c}, uncovered=(1 - p) * (1 - c))
        misses = {
            n: rk.task.parallel(*[rk.task.share(*[link] * n)] * (6 // n)).above(values["deadline"])
            for n in (1, 2, 3, 6)
        }
        assert question.answer == min(misses, key=misses.get)


def test_the_pumps_counted_in_pairs_agree_with_enumeration():
    for values, question in variants(generating.pairs):
        chance = {0: 0.1, 25: 0.18, 50: 0.72}
        met = sum(
            prod(map(chance.get, state))
            for state in product(chance, repeat=values["n"])
            if sum(state) >= values["demand"] and sum(map(bool, state)) >= values["k"]
        )
        assert question.answer == pytest.approx(met)


@pytest.mark.parametrize("source", EXPLORERS)
def test_every_view_survives_a_typed_value(source):
    explorer = explorers.load(source)
    for control in explorer.controls:
        if isinstance(control, Slider) and control._between:
            for text in ("1e-300", "1e-9", "0.123456", "0.999999", "0.9999999999999999", "1.01"):
                view = explorer._draw(explorer._settle({control.name: text}))
                assert "<svg" in view
                assert not re.search(r"\b(nan|inf|None|undefined)\b", view)


def test_a_coverage_between_the_notches_is_taken_as_typed():
    risk = 1 - 0.997**3 + 0.097**3
    assert f"of 3 fails with probability {risk:.3g}." in coverage.group_size.render(c=0.97)
