import random
import runpy
from fractions import Fraction as F
from pathlib import Path

import pytest
from enumeration import close

import relkit as rk
from relkit.repair import chain, fast

cluster = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "chains.py"))["cluster"]


@pytest.mark.parametrize(
    ("n", "availability"), [(2, 0.9999615335623628), (4, 0.9999212408513793), (8, 0.99983306926741)]
)
def test_the_workstation_cluster(n, availability):
    rates, states, down = cluster(n)
    assert rk.Markov(rates, states[0], down).availability() == close(availability, rel=1e-13)


@pytest.mark.parametrize("seed", range(60))
def test_any_chain_agrees_with_exact_elimination(seed, monkeypatch):
    """These are stiff, and many have traps or several closed classes."""
    monkeypatch.setattr(fast, "_BATCH", 3)
    rng, n = random.Random(seed), 11
    rows = [
        {j: 2.0 ** -rng.randrange(40) for j in rng.sample(range(n), rng.randrange(4)) if j != i}
        for i in range(n)
    ]
    rows[0][1] = 1.0
    exact = [{j: F(x) for j, x in row.items()} for row in rows]
    long_run, stays = chain.eliminate(exact, range(n), F(1))
    found = fast.frontal(rows)
    assert found[0] == list(map(close, long_run))
    if not any(row for row, share in zip(rows, long_run, strict=True) if share):
        assert found[1] == list(map(close, stays))


def test_ten_thousand_states_keep_the_digits_of_the_rarest():
    """Two independent queues, so that a state's weight is a product. Some underflow."""
    side, a, b = 100, 1e-2, 1e-3
    rates = {}
    for i in range(side - 1):
        for j in range(side):
            rates[(i, j), (i + 1, j)], rates[(i + 1, j), (i, j)] = a, 1
            rates[(j, i), (j, i + 1)], rates[(j, i + 1), (j, i)] = 7 * b, 7
    found = rk.Markov(rates, (0, 0), []).probabilities()
    expected = {(i, j): (1 - a) * (1 - b) * a**i * b**j for i, j in found}
    assert max(abs(found[x] / p - 1) for x, p in expected.items() if p > 1e-280) < 1e-12


@pytest.mark.parametrize("ratios", [[1e-9] * 40 + [1e9] * 40, [1e9] * 40])
def test_weights_out_of_a_floats_range_are_not_trusted(ratios):
    rows = [{} for _ in range(len(ratios) + 1)]
    for i, ratio in enumerate(ratios):
        rows[i][i + 1], rows[i + 1][i] = ratio, 1.0
    assert fast.frontal(rows) is None


def test_a_large_chain_has_its_mttf():
    by_count = rk.KOutOfN(1, 10).repaired(F(1, 100), 1).lifetime()
    by_set = rk.Consecutive(10, 10).repaired(0.01, 1).lifetime()
    assert by_set.mttf() == close(by_count.mttf())


def test_a_chain_too_large_for_both_routes_is_refused(monkeypatch):
    monkeypatch.setattr(fast, "_FRONTAL_STEPS", 1000)
    monkeypatch.setattr(fast, "STEPS", fast.STEPS._replace(most=200_000))
    rates, states, down = cluster(4)
    with pytest.raises(ValueError, match="steps or more"):
        rk.Markov(rates, states[0], down).availability()
