import pickle
from fractions import Fraction
from itertools import islice, product
from types import SimpleNamespace

import enumeration
import numpy as np
import pandas as pd
import pytest
import sympy
from enumeration import assert_accurate_tails, assert_whole_interface, close, extremes, fractions
from hypothesis import given, settings
from hypothesis import strategies as st

import relkit as rk
from relkit.core.components import read
from relkit.logic import fast
from relkit.logic import minimal as _minimal
from relkit.logic.gates import AND, AT_LEAST, NOT, OR, XOR

#: Each maker, with what it means for a count of working inputs among n.
COHERENT = {
    rk.series: lambda up, n, k: up == n,
    rk.parallel: lambda up, n, k: up > 0,
    rk.vote: lambda up, n, k: up >= k,
    OR: lambda up, n, k: n - up == 0,
    AND: lambda up, n, k: n - up < n,
    AT_LEAST: lambda up, n, k: n - up < k,
}
ANY = COHERENT | {NOT: lambda up, n, k: up == 0, XOR: lambda up, n, k: (n - up) % 2 == 0}


@st.composite
def systems(draw, makers=COHERENT):
    """Draw gates that share parts and each other, with a structure function of their own."""
    made = [(name, lambda up, name=name: up[name]) for name in "abcdef"]
    for _ in range(draw(st.integers(1, 7))):
        maker = draw(st.sampled_from(list(makers)))
        most = 1 if maker is NOT else 4
        inputs = draw(st.lists(st.sampled_from(made[::-1]), min_size=min(most, 2), max_size=most))
        k = draw(st.integers(1, len(inputs)))
        system = maker(*[k] * (maker in (rk.vote, AT_LEAST)), *(x for x, _ in inputs))

        def rule(up, inputs=inputs, maker=maker, k=k):
            return makers[maker](sum(works(up) for _, works in inputs), len(inputs), k)

        made.append((system, rule))
    states = product((0, 1), repeat=system.n)
    table = {state: rule(dict(zip(system.names, state, strict=True))) for state in states}
    return system, lambda state: table[tuple(state)]


def each(data, values, system):
    return data.draw(st.lists(values, min_size=system.n, max_size=system.n))


@settings(max_examples=40)
@given(systems(), st.data())
def test_every_method_matches_enumeration(drawn, data):
    system, works = drawn
    assert_whole_interface(system, works, each(data, fractions, system))
    for sets in (system.minimal_cuts(), system.minimal_paths()):
        sizes = list(map(len, sets))
        assert sizes == sorted(sizes)


@settings(max_examples=60)
@given(systems(ANY), st.data())
def test_trees_with_negations_match_enumeration(drawn, data):
    system, works = drawn
    p, states = each(data, fractions, system), list(product((0, 1), repeat=system.n))
    assert [system.works(state) for state in states] == list(map(works, states))
    assert system.reliability(p) == enumeration.reliability(works, p)
    assert system.birnbaum(p) == enumeration.birnbaum(works, p)
    assert sum(system.cut_counts()) == sum(not works(state) for state in states)
    repaired = ((s, (*s[:i], 1, *s[i + 1 :])) for s in states for i in range(system.n))
    if any(works(before) > works(after) for before, after in repaired):
        for method in (system.minimal_cuts, system.minimal_paths, system.signature):
            with pytest.raises(ValueError, match="needs a coherent system"):
                method()
    else:
        cuts = enumeration.minimal_sets(
            system.n, lambda down: not works([c not in down for c in range(system.n)])
        )
        assert enumeration.numbered(system, system.minimal_cuts()) == cuts


@settings(max_examples=50)
@given(systems(), st.data())
def test_floats_keep_both_tails(drawn, data):
    assert_accurate_tails(drawn[0], each(data, extremes, drawn[0]))


@settings(max_examples=20)
@given(systems(), st.data())
def test_importances_match_their_definitions(drawn, data):
    inner = st.integers(1, 9).map(lambda x: Fraction(x, 10))
    enumeration.assert_importances(*drawn, each(data, inner, drawn[0]))


@settings(max_examples=20)
@given(systems())
def test_cuts_found_one_size_at_a_time_are_the_same(drawn):
    system, expected = drawn[0], list(drawn[0].minimal_cuts())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_minimal, "_ALL_AT_ONCE", 0)
        assert list(system.minimal_cuts()) == expected


def test_a_repeated_event_is_one_event():
    tree = AND("B1", AT_LEAST(2, "B1", "B2", "B3"), OR("B2", "B4"))
    q = {"B1": 0.04, "B2": 0.09, "B3": 0.08, "B4": 0.001}
    assert tree.unreliability(q=q) == close(0.003602912)
    assert tree.unreliability(q=pd.Series(q).sort_values()) == close(0.003602912)


def test_names_come_in_order_of_first_appearance():
    s = rk.series("supply", rk.vote(2, "a", "b", "c"), rk.parallel("fan", rk.series("a", "spare")))
    assert s.names == ("supply", "a", "b", "c", "fan", "spare")
    assert eval(repr(s), vars(rk)) == s == pickle.loads(pickle.dumps(s))
    assert list(rk.KOutOfN(2, 3).names) == [0, 1, 2]


def test_curves_formulas_and_lifetimes():
    system, x = rk.vote(2, "a", "b", "c"), sympy.Symbol("x")
    assert system.reliability(x) == 3 * x**2 - 2 * x**3
    curve = np.array([[0.5], [0.9], [1.0], [0.0]])
    assert system.reliability(curve) == pytest.approx([0.5, 0.972, 1, 0])
    assert system.birnbaum(curve)[0] == pytest.approx([0.5, 0.18, 0, 0])
    laws = dict.fromkeys("cab", rk.Exponential(1 / 600))
    assert system.lifetime(laws).mttf() == pytest.approx(500)


def test_a_tiny_importance_keeps_its_digits_in_a_batch():
    system = rk.from_cuts([("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")])
    q = np.array([[0.5, 1e-40, 0.5, 0.5, 0.5], [0.1] * 5])
    exact = [system.birnbaum(q=list(map(Fraction, row)))[0] for row in q.tolist()]
    assert list(system.birnbaum(q=q)[0]) == [close(x) for x in exact]


def test_a_failure_that_helps_has_a_negative_importance():
    tree = AND("leak", NOT("pump"))
    assert tree.birnbaum(q=[0.25, 0.5]) == [0.5, -0.25]
    table = tree.importance(q=[0.25, 0.5])
    assert table["pump"] == {"birnbaum": -0.25, "criticality": -1, "raw": 0, "rrw": 0.5}
    assert "Fussell–Vesely is left out" in repr(table)
    for ask in (lambda: table.fussell_vesely, lambda: tree.lifetime(rk.Exponential(1))):
        with pytest.raises(ValueError, match="the failure of 'pump' can make it work again"):
            ask()


def test_parts_that_all_work_need_not_make_a_system_that_does():
    assert (NOT("a").reliability(1), NOT("a").unreliability(q=1)) == (0, 0)
    assert rk.Network([(0, 1), (2, 3)], range(4)).reliability(1) == 0


def test_systems_from_paths_and_from_cuts():
    bridge = rk.from_paths([(0, 3), (1, 4), (0, 2, 4), {1, 2, 3}])
    again = rk.from_cuts(bridge.minimal_cuts())
    assert bridge.reliability(0.9) == again.reliability(0.9) == close(0.97848)


def test_deep_and_long_systems_need_no_recursion():
    system = "start"
    for i in range(1500):
        system = (rk.series if i % 2 else rk.parallel)(system, i)
    assert pickle.loads(pickle.dumps(system)).reliability(0.5) == close(1 / 3)
    assert list(islice(system.minimal_cuts(), 2)) == [(1499,), (1497, 1498)]
    line = rk.from_cuts((i, i + 1) for i in range(1199))
    assert line.reliability(0.99) == close(rk.Consecutive(2, 1200).reliability(0.99))


def test_the_order_decides_the_size_of_a_diagram():
    pairs = rk.from_cuts((f"a{i}", f"b{i}") for i in range(6))
    assert pairs.decision_diagram().size == 12
    assert pairs.decision_diagram(sorted(pairs.names)).size == 2**7 - 2
    with pytest.raises(ValueError, match="order must have each of"):
        pairs.decision_diagram(["a0"])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: rk.series(), ValueError, "at least one part"),
        (lambda: rk.series(["a", "b"]), TypeError, r"put \* before it"),
        (lambda: rk.series(x for x in "ab"), TypeError, r"put \* before it"),
        (lambda: rk.parallel(0.9, 0.8), TypeError, "Probabilities go to reliability"),
        (lambda: rk.series("a", rk.KOutOfN(2, 3)), TypeError, "have no names"),
        (lambda: rk.vote(3, "a", "b"), ValueError, "k must be from 1 to 2"),
        (lambda: rk.vote("a", "b"), TypeError, "k must be an integer"),
        (lambda: AT_LEAST(0, "a"), ValueError, "k must be from 1 to 1"),
        (lambda: rk.from_paths(["pump", "fan"]), TypeError, r"paths\[0\] must be a list"),
        (lambda: rk.from_cuts([(1, 1, 0), (0, 0, 1)]), ValueError, "rows of 0 and 1"),
        (lambda: rk.series("a", "b").reliability({"a": 1}), ValueError, "none for 'b'"),
        (lambda: OR("a", NOT("a")).signature(), ValueError, "has failed whatever its parts do"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_long_fractions_are_admitted_for_as_many_nodes_as_short_ones():
    # Only one part has a long Fraction, so the answer is quick although the estimate is high.
    system, long = rk.vote(175, *range(350)), Fraction(1, 3**14_000)
    others = [i % 2 for i in range(349)]  # 174 of them work, so that the last part decides
    assert system.decision_diagram().size > 30_000
    system.cut_counts(up_to=0)  # builds the whole diagram, which then serves for any probabilities
    assert system.reliability([*others, long]) == long


@pytest.mark.parametrize(("p", "most"), [(Fraction(1, 3**999), 10**6), (sympy.Symbol("x"), 30_000)])
def test_the_exact_limit_admits_its_nodes_however_dear(p, most):
    parts = read((1_000,), p, None)
    assert fast.checked([SimpleNamespace(size=most)], parts) == parts.lists()
    with pytest.raises(ValueError, match="Pass floats"):
        fast.checked([SimpleNamespace(size=most + 100)], parts)
