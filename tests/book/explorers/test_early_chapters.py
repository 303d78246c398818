"""The self-checks and explorers of Chapters 1 to 5."""

import random
import re
from itertools import permutations, product
from math import comb

import explorers
import pytest

import relkit as rk
from relkit.explore import Probabilities, Probability
from relkit.explore._answers import parse
from relkit_book.checks import coefficients, consecutive, grids, systems, venn
from relkit_book.explorers import coefficients as coefficient_explorers

MODULES = re.compile(r"\.(systems|venn|coefficients|consecutive|grids):")
CHECKS, EXPLORERS = (
    list(filter(MODULES.search, explorers.names(x))) for x in ("checks", "chapters")
)


def variants(check):
    return [(values, check.question(i)) for i, values in enumerate(check.variants)]


@pytest.mark.parametrize("source", CHECKS)
def test_every_variant_has_a_hint_and_its_working(source):
    for _, question in variants(explorers.load(source)):
        assert question.asks
        assert question.hint
        assert 2 <= len(question.working) <= 4


@pytest.mark.parametrize(
    "check",
    [
        *(systems.cooling, systems.fans, systems.bridge, systems.critical, systems.spares),
        *(venn.three_sensors, venn.times_counted, venn.exactly_two, venn.shared_supply),
        *(venn.moebius, coefficients.table_cell, coefficients.five_pumps, coefficients.bracket),
        *(consecutive.pipeline, consecutive.lamps, consecutive.states, grids.strip),
        *(grids.six_failures, grids.pairs, grids.hot_spot, grids.eight_failures),
    ],
    ids=lambda check: check.title,
)
def test_the_sum_that_ends_the_working_gives_the_answer(check):
    for _, question in variants(check):
        last = re.split(r"[=≤:]|\bis\b", question.working[-1])[-1]
        # A student's answer is limited in length, so the spaces have to go.
        assert parse(last.replace(" ", ""), whole=True) == pytest.approx(
            question.answer, rel=1e-3, abs=0
        )


@pytest.mark.parametrize(
    ("check", "printed"),
    [
        (systems.trip, "0.00725"),
        (systems.voter, "0.510"),
        (systems.spares, "2.3"),
        (venn.exactly_two, "0.2144"),
        (venn.weighted, "0"),
        (venn.shared_supply, "0.0103"),
        (venn.moebius, "2"),
        (coefficients.bracket, "4.783e-9"),
        (consecutive.order, "0.0831"),
        (consecutive.gaps, "0.111"),
        (grids.pairs, "46 pixels"),
        (grids.hot_spot, "0.0023"),
    ],
)
def test_the_printed_answer_is_accepted(check, printed):
    assert check.question(0).judge(printed)[0]


def test_voting_breaks_even_at_the_answer():
    for values, question in variants(systems.voter):
        p = question.answer
        assert values["v"] * rk.KOutOfN(2, 3).reliability(p) == pytest.approx(p)


def test_climbing_agrees_with_moebius_inversion():
    for v, question in variants(venn.weighted):
        votes, needed = v["rule"]
        up = [x for x in product((0, 1), repeat=4) if votes * x[0] + sum(x[1:]) >= needed]
        assert question.answer == sum((-1) ** sum(x) for x in up)


def test_the_bracket_holds():
    for v, question in variants(coefficients.bracket):
        exact = rk.KOutOfN(v["n"] - v["f"] + 1, v["n"]).unreliability(q=v["q"])
        assert 0.99 * exact < question.answer <= exact


def test_no_order_beats_the_best():
    line = rk.Consecutive(2, 6)
    for v, question in variants(consecutive.order):
        orders = permutations(v["best"] + i * v["step"] for i in range(6))
        found = [line.unreliability(q=q) for q in orders if q[0] > q[-1]]
        assert (question.answer, question.mistakes[1][0]) == pytest.approx((min(found), max(found)))


def test_the_counts_agree_with_the_library():
    for v, question in variants(consecutive.gaps):
        failed = rk.Consecutive(2, v["n"], circular=True).cut_counts()[v["m"]]
        assert question.answer == pytest.approx(1 - failed / comb(v["n"], v["m"]))
    for v, question in variants(grids.eight_failures):
        if v["n"] <= 8:
            assert question.answer == rk.Grid((2, 2), (v["n"], v["n"])).cut_counts()[8]


def test_the_estimates_agree_with_the_bounds():
    for v, question in variants(grids.pairs):
        grid = rk.Grid((1, 2), v["size"])
        bounds = grid.unreliability_bounds(q=question.answer / grid.n)
        assert bounds == pytest.approx([1 / v["one_in"]] * 2, rel=0.005)
    patch = range(90, 110)
    q = [[0.05 if i in patch and j in patch else 0.002 for j in range(200)] for i in range(200)]
    high = rk.Grid((2, 2), (200, 200)).unreliability_bounds(q=q)[1]
    assert grids.hot_spot.question(0).answer == pytest.approx(high)


@pytest.mark.parametrize("text", ["0.123456", "1e-9", "0.999999", "5e-324"])
def test_any_typed_probability_draws(text):
    rng = random.Random(0)
    for explorer in map(explorers.load, EXPLORERS):
        for control in explorer.controls:
            if isinstance(control, Probability | Probabilities):
                typed = text if isinstance(control, Probability) else "_".join([text] * 6)
                for others in ({}, explorers.somewhere(explorer, rng)):
                    view = explorer._draw(explorer._settle({**others, control.name: typed}))
                    assert not re.search(r"\b(nan|inf|undefined)\b", view)


def test_a_rounded_label_says_so():
    view = coefficient_explorers.recurrence.render(p=[0.9, 0.123456, 0.999999, 0.6])
    assert re.findall(r">(p[₁₂₃] .*?)<", view) == ["p₁ = 0.9", "p₂ ≈ 0.123", "p₃ ≈ 1"]
