from fractions import Fraction

import enumeration
import numpy as np
import pytest
from enumeration import close
from hypothesis import given
from hypothesis import strategies as st

from relkit.consecutive import fast
from relkit.consecutive.line_and_ring import Consecutive
from relkit.core import numbers


def answers(system, **given):
    return [system.reliability(**given), system.unreliability(**given), *system.birnbaum(**given)]


@pytest.mark.parametrize("largest_matrix", [0, 48])
@given(st.lists(enumeration.extremes, min_size=2, max_size=14), st.data(), st.booleans())
def test_small_systems_forced_through_the_kernel_match_fractions(largest_matrix, x, data, circular):
    k = data.draw(st.integers(1, len(x)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fast, "_KERNEL_FROM", 0)
        patch.setattr(fast, "_KERNEL_FROM_A_POINT", 0)
        patch.setattr(fast, "_LARGEST_MATRIX", largest_matrix)
        patch.setattr(fast, "_SLAB", 40)
        enumeration.assert_accurate_tails(Consecutive(k, len(x), circular), x)


@pytest.mark.parametrize(
    ("k", "n", "circular"),
    [
        *[(3, n, False) for n in (149, 150, 599, 600)],
        *[(3, n, True) for n in (24, 25, 199, 200)],
        *[(k, n, False) for k in (48, 49) for n in (700, 5000)],
        *[(k, n, True) for k in (48, 49) for n in (97, 200)],
        (700, 700, False),
        (10, 12_003, False),
    ],
)
def test_both_sides_of_each_switch_match_the_plain_version(k, n, circular, monkeypatch):
    rng, system = np.random.default_rng(n), Consecutive(k, n, circular)
    q = rng.random(n) ** (4 / k)
    q[rng.integers(n, size=2)] = 0, 1
    by_kernel = answers(system, q=q)
    monkeypatch.setattr(numbers, "has_numpy", lambda: False)
    np.testing.assert_allclose(by_kernel, answers(system, q=q), rtol=1e-11, atol=1e-310)


@pytest.mark.parametrize("circular", [False, True])
def test_a_tiny_reliability_matches_fractions(circular):
    system, p = Consecutive(2, 620, circular), [1 / 8, 1 / 16] * 310
    exact = system.reliability([Fraction(x) for x in p])
    assert 1e-300 < exact < 1e-250
    assert system.reliability(p) == close(exact)


@pytest.mark.parametrize(
    ("k", "circular", "name", "x"),
    [
        (10, True, "q", 0.1),
        (10, True, "q", 0.49),
        (3, True, "q", 1e-101),
        (1, False, "q", 5e-17),
        (1000, False, "p", 0.003),
        (10**6, False, "p", 3.1e-11),
    ],
)
def test_a_million_equal_roundings_do_not_add_up(k, circular, name, x):
    system = Consecutive(k, 10**6, circular)
    for method in (system.reliability, system.unreliability):
        assert method(**{name: np.full(10**6, x)}) == close(method(**{name: x}), rel=5e-12)


def test_importance_in_a_long_line_matches_the_closed_form():
    # I = (R_left R_right - R) / q, which loses only a few digits at this q.
    n, q = 200_000, 0.125
    importance = Consecutive(3, n).birnbaum(q=q)
    for i in (3, 1234, n // 2, n - 4):
        left, right, whole = (Consecutive(3, m).reliability(q=q) for m in (i, n - 1 - i, n))
        assert importance[i] == close((left * right - whole) / q)
