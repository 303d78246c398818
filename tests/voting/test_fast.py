from fractions import Fraction
from math import comb

import numpy as np
import pytest
import sympy
from enumeration import close
from hypothesis import given, settings
from hypothesis import strategies as st

import relkit as rk
from relkit.core.components import read
from relkit.voting import counting, fast

harsh = st.one_of(
    st.sampled_from([0.0, 0.5, 1.0]),
    st.floats(0.001, 0.999),
    st.integers(1, 300).map(lambda e: 10.0**-e),
    st.integers(1, 16).map(lambda e: 1 - 10.0**-e),
)


@settings(max_examples=150)
@given(st.lists(harsh, min_size=1, max_size=9))
def test_every_route_matches_exact_fractions(x):
    a, exact = np.array(x), [Fraction(value) for value in x]
    for k in range(1, len(x) + 1):
        system = rk.KOutOfN(k, len(x))
        expected = (close(system.reliability(exact)), close(system.unreliability(exact)))
        assert fast._tilted_tails(k, a, 1 - a) == expected
        assert fast._merged_tails(k, a, 1 - a) == expected
        assert tuple(fast._counted_tails(k, a[:, None], 1 - a[:, None])[:, 0]) == expected
        critical = fast._tilted_among_others(k - 1, a, 1 - a)
        assert critical.tolist() == [close(value) for value in system.birnbaum(exact)]


@given(st.lists(harsh, min_size=1, max_size=6), st.integers(90, 110), st.integers(1, 90))
def test_either_side_of_the_switch_matches_the_plain_recurrence(kinds, n, k):
    q = [kinds[i % len(kinds)] for i in range(n)]
    p, system = [1 - x for x in q], rk.KOutOfN(k, n)
    up, down = counting.at_least(k, p, q)
    critical = [close(x) for x in counting.exactly_among_others(k - 1, p, q)]
    assert (system.reliability(q=q), system.unreliability(q=q)) == (close(up), close(down))
    assert system.birnbaum(q=q) == critical
    for times in (1, 40):
        batch = np.tile(q, (times, 1))
        assert system.unreliability(q=batch).tolist() == [close(down)] * times
        assert [values[-1] for values in system.birnbaum(q=batch)] == critical


@pytest.mark.parametrize("k", [1, 16, 17, 5985, 5986, 6001])
def test_either_side_of_the_switch_to_few_counts(k):
    rare = np.random.default_rng(k).uniform(0, 1e-4, 6001).tolist()
    system, few = rk.KOutOfN(k, 6001), min(k, 6002 - k)
    small, large = counting.at_least(few, rare, [1 - x for x in rare])
    if k == few:
        assert (system.reliability(rare), system.unreliability(rare)) == (
            close(small),
            close(large),
        )
    else:
        assert system.unreliability(q=rare) == close(small)
        assert system.reliability(q=rare) == close(large)


def test_a_tail_near_1e_300_of_unequal_components():
    p = [Fraction(int(i), 64) for i in np.random.default_rng(0).integers(1, 64, 1500)]
    system = rk.KOutOfN(1328, 1500)
    exact = system.reliability(p)
    assert 1e-300 < exact < 1e-290
    assert system.reliability([float(x) for x in p]) == close(exact)


@given(st.integers(1, 260), st.integers(0, 260), harsh)
def test_the_binomial_route_matches_exact_sums(k, spare, q):
    n, (top, bottom) = k + spare, max(q, 1e-30).as_integer_ratio() if q else (0, 1)
    ways = [comb(n, j) * (bottom - top) ** j * top ** (n - j) for j in range(n + 1)]
    q = top / bottom
    expected = close(sum(ways[k:]) / bottom**n), close(sum(ways[:k]) / bottom**n)
    assert fast.binomial_tails(k, n, 1 - q, q) == expected
    assert rk.KOutOfN(k, n).unreliability(q=q) == expected[1]


@pytest.mark.parametrize("q", [0.5, 0.3, 1e-3, 3e-7, 0.999])
@pytest.mark.parametrize("deviations", [-20, 0, 2, 20])
def test_a_million_listed_components_match_the_binomial(q, deviations):
    n = 10**6
    fatal = min(max(round(n * q + deviations * (n * q * (1 - q)) ** 0.5), 1), n)
    system, listed = rk.KOutOfN(n - fatal + 1, n), np.full(n, q)
    method = system.unreliability if deviations >= 0 else system.reliability
    assert method(q=q) > 0
    assert method(q=listed) == close(method(q=q))


def test_a_billion_identical_components():
    n, q = 10**9, sympy.Float(3e-9, 50)
    few = [sympy.binomial(n, m) * q**m * (1 - q) ** (n - m) for m in range(6)]
    assert rk.KOutOfN(n - 5, n).reliability(q=3e-9) == close(sum(few))
    assert rk.KOutOfN(n // 2 + 1, n + 1).reliability(0.5) == close(0.5)
    curve = rk.KOutOfN(n - 5, n).reliability(q=np.array([[0], [3e-9], [1]]))
    assert curve.tolist() == [1, close(sum(few)), 0]


def test_importance_of_identical_components():
    expected = close(comb(1999, 899) / 2**1999)
    assert rk.KOutOfN(900, 2000).birnbaum(0.5) == [expected] * 2000
    assert rk.KOutOfN(900, 2000).birnbaum(np.full((2, 1), 0.5))[7].tolist() == [expected] * 2


@pytest.mark.parametrize(
    "job",
    [
        lambda: rk.KOutOfN(10**11, 10**12).reliability(0.1),
        lambda: rk.KOutOfN(5, 2_000_001).reliability(np.broadcast_to(0.5, 2_000_001)),
        lambda: rk.KOutOfN(5, 10**9).birnbaum(0.5),
        lambda: rk.KOutOfN(5, 10**9).reliability(Fraction(1, 2)),
        lambda: rk.KOutOfN(500, 1000).reliability(sympy.Symbol("p")),
        lambda: rk.KOutOfN(300, 1000).reliability(Fraction(9, 10), coverage=lambda m: 1),
        lambda: rk.KOutOfN(5, 10**6).cut_counts(),
    ],
)
def test_each_limit_refuses(job):
    with pytest.raises(ValueError, match="the limit is"):
        job()


def test_a_long_vote_in_one_symbol_is_within_the_limit(monkeypatch):
    # The recurrence itself takes many seconds, so a stand-in reports what it was asked to do.
    components = read((3000,), sympy.Symbol("p"), None)
    monkeypatch.setattr(fast, "at_least", lambda k, p, q: (k, len(p)))
    assert fast.tails(2, components) == (2, 3000)
