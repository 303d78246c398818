import math
from fractions import Fraction

import enumeration
import numpy as np
import pytest
from enumeration import close
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

import relkit as rk

pytestmark = pytest.mark.filterwarnings("error")

ALONE = rk.KOutOfN(1, 1)
BRIDGE = rk.CutSets(5, [(0, 1), (3, 4), (0, 2, 4), (1, 2, 3)])
STRUCTURES = [
    rk.KOutOfN(2, 5),
    rk.Consecutive(2, 5),
    rk.Consecutive(2, 6, circular=True),
    rk.Grid((2, 2), (2, 3)),
    BRIDGE,
]


def unequal(n):
    return [rk.Weibull(0.5 + i / 2, 1 + i) for i in range(n)]


@pytest.mark.parametrize("structure", STRUCTURES, ids=repr)
def test_curves_agree_with_enumeration_in_both_tails(structure):
    laws = unequal(structure.n)
    life, times = structure.lifetime(laws), [0, 1e-12, 1e-3, 0.5, 1, 2, 5, 20, 35, math.inf]
    for t, works, fails in zip(
        times, life.reliability(times), life.unreliability(times), strict=True
    ):
        tails = [(Fraction(law.reliability(t)), Fraction(law.unreliability(t))) for law in laws]
        exact = enumeration.reliability(structure.works, [r if r < f else 1 - f for r, f in tails])
        assert (works, fails) == (close(exact), close(1 - exact))
        assert (life.reliability(t), life.unreliability(t)) == (close(exact), close(1 - exact))


@pytest.mark.parametrize("structure", STRUCTURES, ids=repr)
def test_mttf_agrees_with_the_signature(structure):
    waits = np.cumsum([1 / (structure.n - i) for i in range(structure.n)])
    expected = sum(share * wait for share, wait in zip(structure.signature(), waits, strict=True))
    assert structure.lifetime(rk.Exponential(1)).mttf() == close(expected, 1e-8)


@pytest.mark.parametrize("structure", STRUCTURES, ids=repr)
def test_density_is_the_slope(structure):
    life = structure.lifetime(unequal(structure.n))
    slope = (life.unreliability(2 + 1e-5) - life.unreliability(2 - 1e-5)) / 2e-5
    assert life.density(2) == close(slope, 1e-7)


def test_density_at_zero_is_its_limit():
    assert rk.KOutOfN(2, 3).lifetime(rk.Weibull(0.5, 1)).density(0) == close(3)


@example([1, 100, 1e6])
@given(st.lists(st.floats(-9, 6).map(lambda e: 10**e), min_size=3, max_size=3))
def test_mttf_of_unequal_exponentials_at_any_scale(rates):
    a, b, c = map(Fraction, rates)
    expected = 1 / (a + b) + 1 / (a + c) + 1 / (b + c) - 2 / (a + b + c)
    assert rk.KOutOfN(2, 3).lifetime(map(rk.Exponential, rates)).mttf() == close(expected, 1e-8)


@pytest.mark.parametrize(
    "law",
    [
        rk.Exponential(1e-250),
        rk.Exponential(1e250),
        rk.Weibull(0.2, 1e-6),
        rk.Weibull(0.03, 1),
        rk.Weibull(1e6, 1e9),
        rk.Lognormal(0, 3),
        rk.Lognormal(0, 12),
        rk.Lognormal(0, 20),
        rk.Lognormal(0, 25),
        rk.Lognormal(-400, 25),
        rk.Weibull(0.008, 1),
        rk.Lognormal(20, 1e-9),
        rk.Normal(1e12, 1e-3),
        rk.Gamma(1e-6, 1),
    ],
    ids=repr,
)
def test_integrated_mttf_matches_the_closed_form(law):
    assert ALONE.lifetime(law).mttf() == close(law.mttf(), 1e-8)


@pytest.mark.parametrize(
    "twin",
    [
        stats.pareto(1.001),
        stats.pareto(2.5),
        stats.lomax(1.1, scale=1e-9),
        stats.fisk(1.2),
        stats.uniform(1e6, 1e-3),
        stats.beta(0.1, 0.3),
        stats.norm(1000, 1),
    ],
    ids=lambda twin: twin.dist.name,
)
def test_mttf_of_frozen_distributions(twin):
    assert ALONE.lifetime(twin).mttf() == close(twin.mean(), 1e-8)


@pytest.mark.parametrize(
    "twin", [stats.pareto(1), stats.levy(), stats.fisk(1), stats.lomax(0.5, scale=1e-40)]
)
def test_an_infinite_mean_is_infinite_even_behind_a_light_tail(twin):
    assert rk.KOutOfN(1, 2).lifetime([rk.Exponential(1), twin]).mttf() == math.inf


def test_a_vote_can_make_an_infinite_mean_finite():
    assert rk.KOutOfN(2, 2).lifetime(stats.pareto(0.6)).mttf() == close(6, 1e-8)
    assert rk.KOutOfN(2, 3).lifetime(stats.pareto(0.5)).mttf() == math.inf


def test_a_mean_is_found_although_part_of_it_lies_beyond_the_floats():
    # The longer and the shorter of two lives add up to both.
    law = rk.Lognormal(0, 25)
    longer, shorter = (rk.KOutOfN(k, 2).lifetime(law).mttf() for k in (1, 2))
    assert longer + shorter == close(2 * math.exp(25**2 / 2), 1e-8)


def test_a_tail_that_steepens_too_slowly_is_still_infinite():
    class Slow(rk.Exponential):
        def _tails(self, times):
            works = [(1 + math.log1p(t)) / (1 + t) for t in times]
            return works, [1 - r for r in works]

    with pytest.warns(rk.ToleranceWarning, match="looks infinite"):
        assert ALONE.lifetime(Slow(1)).mttf() == math.inf


@pytest.mark.parametrize("law", [rk.Lognormal(0, 27), rk.Lognormal(0, 30), rk.Weibull(0.007, 1)])
def test_a_tail_beyond_reach_warns_at_the_callers_line(law):
    with pytest.warns(rk.ToleranceWarning, match="MTTF missed") as caught:
        assert ALONE.lifetime(law).mttf() == close(law.mttf(), 0.5)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("n", [10**9, 10**12])
def test_one_law_serves_a_billion_components(n):
    expected = sum(1 / (n - i) for i in range(3))
    life = rk.KOutOfN(n - 2, n).lifetime(rk.Exponential(1))
    assert life.mttf() == close(expected, 1e-8)
    with pytest.raises(ValueError, match="the limit is 1,000,000"):
        life.hazard(1e-9)


def test_systems_nest():
    law = rk.Weibull(2, 3)
    nested = rk.KOutOfN(2, 2).lifetime(rk.KOutOfN(1, 2).lifetime(law))
    flat = rk.CutSets(4, [(0, 1), (2, 3)]).lifetime(law)
    assert nested.unreliability(1e-30) == close(flat.unreliability(1e-30))
    assert nested.mttf() == close(flat.mttf(), 1e-8)


def test_a_grid_takes_rows_of_laws():
    grid, laws = rk.Grid((2, 2), (2, 3)), unequal(6)
    assert grid.lifetime([laws[:3], laws[3:]]).reliability(2) == grid.lifetime(laws).reliability(2)


@pytest.mark.parametrize(
    ("laws", "error", "message"),
    [
        (0.9, TypeError, "laws must be a lifetime law"),
        (rk.Exponential, TypeError, "laws must be a lifetime law"),
        ([rk.Exponential(1)] * 3, ValueError, "laws must have 2 entries"),
        ([rk.Exponential(1), "3"], TypeError, r"laws\[1\] must be a lifetime law"),
        ([rk.Exponential(1), 3], ValueError, r"laws\[1\] must be between 0 and 1"),
        (stats.poisson(3), TypeError, r"continuous law; got the discrete poisson\(3\)"),
        (stats.norm(1, 1), ValueError, "negative life.*probability 0.16"),
        (stats.weibull_min, TypeError, "must be frozen"),
        (stats.expon(scale=[1, 2]), TypeError, "one number for each parameter"),
        (stats.gamma(-1), ValueError, "valid parameters"),
    ],
)
def test_bad_laws(laws, error, message):
    with pytest.raises(error, match=message):
        rk.KOutOfN(1, 2).lifetime(laws)


def test_an_empty_sample_does_not_list_the_components():
    assert rk.KOutOfN(2, 10**18).lifetime(rk.Exponential(rate=1)).sample(0) == []
