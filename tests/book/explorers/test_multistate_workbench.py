"""The workbench of Chapter 7."""

import math
import random
import re
from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from relkit.draw import number
from relkit_book.explorers.multistate import workbench


def shown(view):
    """Return the headline's answer, the last step's sum and its check."""
    return re.search(
        r"probability (.*?)\.</p>.*</span> = (.*?)\. Listing .*?: (.*?)\.</p>",
        view.replace("\N{NO-BREAK SPACE}", " "),
    ).groups()


def frozen(kind, scale, shape):
    if kind == "normal":
        return stats.truncnorm(-scale / shape, math.inf, scale, shape)
    return stats.weibull_min(shape if kind == "Weibull" else 1, scale=scale)


def outlasts(stages, t):
    """Return Pr(the sum exceeds t), by nested Gauss quadrature with scipy's distributions."""
    first, *rest = stages
    if not rest:
        return first.sf(t)

    def integrand(share):
        u = t[..., None] * share
        return t[..., None] * first.pdf(u) * outlasts(rest, t[..., None] - u)

    return first.sf(t) + integrate.fixed_quad(integrand, 0, 1, n=60)[0]


def test_the_preset_is_table_iii():
    (preset,) = workbench.presets.values()
    assert shown(workbench.render(**preset)) == (number(0.0515990732, 6),) * 3
    assert shown(workbench.render(**preset | {"t": 100})) == (number(0.7739037527, 6),) * 3
    good = workbench.render(**preset, step=3)
    assert all(number(p, 6) in good for p in (0.9861930221, 2.8665157188e-07, 0.0523212028))


@pytest.mark.parametrize("seed", range(9))
def test_the_answer_agrees_with_enumeration(seed):
    rng = random.Random(seed)
    n, j = rng.randint(2, 5), 1 + seed % 3
    k, t = rng.randint(1, n), (4 - j) * rng.uniform(2.5, 3.5)
    kind = rng.choices(["exponential", "normal", "Weibull"], k=3 * n)
    scale, shape = [rng.uniform(2, 4) for _ in kind], rng.choices([1, 2, 3], k=3 * n)
    stages = list(map(frozen, kind, scale, shape))
    good = [outlasts(stages[3 * i : 3 * i + 4 - j], np.array(t)) for i in range(n)]
    expected = sum(
        math.prod(p if up else 1 - p for up, p in zip(case, good, strict=True))
        for case in product((0, 1), repeat=n)
        if sum(case) >= k
    )
    view = workbench.render(n=n, k=k, j=j, t=t, kind=kind, scale=scale, shape=shape)
    assert [float(x) for x in shown(view)] == pytest.approx([expected] * 3, rel=6e-6)


def test_the_state_probabilities_of_an_exponential_component():
    # Sound 0.2865 and worn 0.2929, as the chapter finds by hand.
    view = workbench.render(step=2)
    assert "3: 0.29" in view
    assert "2: 0.29" in view


@pytest.mark.parametrize(("stage", "label"), [(0, None), (3, "SD"), (6, "Shape")])
def test_an_exponential_stage_has_no_second_parameter(stage, label):
    (shape,) = (x for x in workbench._fields_for({"stage": stage}) if x.name == "shape")
    assert (shape.label if shape.shows(stage) else None) == label
