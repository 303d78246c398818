"""UGFs whose probabilities are curves: at each time they must be the UGF of that time."""

import operator
import random
from fractions import Fraction
from math import inf

import numpy as np
import pandas as pd
import pytest
import sympy

import relkit as rk
from relkit import UGF, flow, task
from relkit.multistate import composition, matrix_algorithm, mdd

TIMES = 4
PUMP = UGF({0: [0, 0.25, 0.5], 5: [1, 0.75, 0.5]})


def by_diagram(*us):
    def f(a, b, c):
        return "*" if "*" in (a, b, c) else min(a + b, a + c)

    return mdd.apply(f, *mdd.parts(dict(enumerate(us)))).ugf()


OPERATORS = [
    flow.series,
    flow.parallel,
    flow.share,
    task.series,
    task.parallel,
    task.share,
    by_diagram,
    lambda *us: rk.compose(max, *us),
    lambda *us: rk.combine(lambda a, b, c: min(a, b) + min(a, c), *us),
    lambda a, b, c: flow.network([(0, 1, a), (1, 2, b), (0, 2, c), (1, 3, b), (3, 2, a)], 0, 2),
    lambda a, b, c: matrix_algorithm.trace(operator.add, a, b).result,
]


def random_part(rng, failed, steady):
    """Return a part as curves, and as exact UGFs at each time. Some states are impossible."""
    levels = [failed, *rng.sample([0.1, 0.2, 0.3, 1, 2, 6], 2)]
    rows = []
    for _ in range(TIMES):
        weights = [rng.choice([1, 3]), *(rng.choice([0, 1, 5]) for _ in range(3))]
        rows.append(rows[0] if steady and rows else [Fraction(w, sum(weights)) for w in weights])
    each = [UGF(zip(levels, row[:3], strict=True), row[3]) for row in rows]
    *columns, uncovered = np.array(rows, dtype=float).T
    return each[0] if steady else UGF(zip(levels, columns, strict=True), uncovered), each


@pytest.mark.parametrize("op", OPERATORS)
@pytest.mark.parametrize("seed", range(6))
def test_every_operator_and_query_agrees_with_exact_arithmetic_at_each_time(op, seed):
    rng = random.Random(seed)
    parts = [random_part(rng, [0, inf][seed % 2], steady=i == seed % 3) for i in range(3)]
    whole = op(*(part for part, _ in parts))
    snapshots = [op(*us) for us in zip(*(each for _, each in parts), strict=True)]
    queries = [operator.attrgetter("uncovered"), operator.methodcaller("mean")] + [
        operator.methodcaller(name, limit)
        for name in ("at_least", "at_most", "above", "below", "shortfall")
        for limit in (0, 0.3, 2, inf)
    ]
    for query in queries:
        assert query(whole).shape == (TIMES,)
        assert query(whole) == pytest.approx([float(query(u)) for u in snapshots], rel=1e-12, abs=0)


def test_two_repaired_pumps_meet_a_demand():
    down = (1 - np.exp(-5 * np.array([0.5, 1, 2]))) / 5
    pump = UGF({0: down, 5: 1 - down})
    expected = [0.6665367174, 0.6421579590, 0.6400145281]
    assert flow.parallel(pump, pump).at_least(10) == pytest.approx(expected, abs=1e-10)


def test_a_small_tail_keeps_its_digits():
    pump = UGF({0: [1e-20, 1e-100], 5: 1.0})
    assert flow.parallel(pump, pump).below(5) == pytest.approx([1e-40, 1e-200], rel=1e-12, abs=0)


def test_a_mean_is_infinite_only_while_failure_is_possible():
    link = UGF({2: [0.5, 0.25], 4: [0.5, 0.25], inf: [0, 0.5]})
    assert link.mean().tolist() == [3, inf]
    assert link.mean(at_most=4).tolist() == [3, 3]


def test_each_limit_gets_a_curve():
    assert PUMP.at_least(np.array([0, 5])).tolist() == [[1, 1, 1], [1, 0.75, 0.5]]
    assert [curve.tolist() for curve in PUMP.below([5])] == [[0, 0.25, 0.5]]
    with pytest.warns(rk.AmbiguityWarning, match="changes with time"):
        PUMP.at_least(np.array([0, 5, 10]))


def test_it_is_a_value_that_nobody_can_change():
    down, up = np.array([0, 0.25, 0.5]), np.array([1, 0.75, 0.5])
    u = UGF({0: down, 5: up})
    for array in (down, up, u.at_least(5), u.shortfall(0), u.items()[0][1]):
        array[:] = 9
    assert len({u, PUMP}) == 1
    assert (u.at_least(5).tolist(), u.shortfall(0).tolist()) == ([1, 0.75, 0.5], [0, 0, 0])
    assert u != UGF({0: 0.5, 5: 0.5})
    assert repr(u) == "UGF({0: [0.0, 0.25, 0.5], 5: [1.0, 0.75, 0.5]})"
    assert r"[0.5, \dots, 0.5]\,z^{\ast}" in UGF({1: 0.5}, [0.5] * 9)._repr_latex_()


def test_columns_go_by_label_and_narrow_floats_are_taken():
    down = pd.Series([0, 0.25, 0.5], index=[10, 20, 30])
    assert UGF({0: down, 5: (1 - down)[::-1]}) == PUMP
    third = np.float32([1 / 3, 0.1])
    assert UGF({0: third, 1: 1 - third}).below(1) == pytest.approx(third)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: UGF({0: [0.5, 0.4], 1: 0.5}), ValueError, r"got 0.9 at point \[1\]"),
        (lambda: UGF({0: [0.5, np.nan], 1: 0.5}), ValueError, r"terms\[0\]\[1\] must be between"),
        (lambda: UGF({0: [0.5], 1: 1.5}), ValueError, r"terms\[1\] must be between"),
        (lambda: UGF({0: [], 1: []}), ValueError, "at least one point"),
        (lambda: UGF({0: [0.5], 1: [0.5, 0.5]}), ValueError, "the same times"),
        (lambda: task.share(PUMP, UGF({1: [1, 1]})), ValueError, "the same times"),
        (lambda: UGF({0: [0.5], 1: sympy.Symbol("p")}), TypeError, "mixed with formulas"),
        (lambda: PUMP.mean(at_most=1), ValueError, r"possible at point \[0\]"),
        (lambda: rk.sensitivity.designs(lambda op: op(PUMP), 1, 5), TypeError, "must use numbers"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("limit", ["CURVE_STEPS", "POINTS"])
@pytest.mark.parametrize("op", [flow.parallel, by_diagram, OPERATORS[8]])
def test_a_job_too_large_is_refused(monkeypatch, limit, op):
    monkeypatch.setattr(composition, limit, getattr(composition, limit)._replace(most=5))
    with pytest.raises(ValueError, match="fewer points"):
        op(PUMP, PUMP, PUMP)
