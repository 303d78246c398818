import math
import operator
from collections import Counter
from fractions import Fraction
from functools import reduce
from itertools import combinations, product
from math import inf

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import relkit as rk

BRIDGE = ["sa", "sb", "ab", "at", "bt"]
PIPE = rk.UGF({0: 0.1, 1: 0.9})


@st.composite
def ugfs(draw, levels=(0, 1, 2, 5, Fraction(1, 2), inf)):
    weights = draw(
        st.dictionaries(st.sampled_from(levels), st.integers(1, 5), min_size=1, max_size=3)
    )
    return rk.UGF({x: Fraction(w, sum(weights.values())) for x, w in weights.items()})


def listed(f, us):
    found = Counter()
    for state in product(*(u.items() for u in us)):
        found[f(*(x for x, _ in state))] += math.prod(p for _, p in state)
    return sorted(found.items())


def pushed(ends, capacities, directed):
    """Find the flow from 0 to 1 by augmenting paths, which know nothing of cuts."""
    room, total = Counter(), 0
    for (u, v), x in zip(ends, capacities, strict=True):
        room[u, v] += x
        room[v, u] += 0 if directed else x
    while total < inf:
        paths = {0: []}
        for _, ((u, v), x) in product(range(5), room.items()):
            if x and u in paths and v not in paths:
                paths[v] = [*paths[u], (u, v)]
        if 1 not in paths:
            break
        total += (extra := min(room[link] for link in paths[1]))
        for u, v in paths[1]:
            room[u, v] -= extra
            room[v, u] += extra
    return total


@pytest.mark.filterwarnings("ignore::relkit.AmbiguityWarning")  # links may come in both directions
@settings(max_examples=60, deadline=None)
@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), ugfs()), min_size=1, max_size=5),
    st.tuples(st.integers(0, 4), ugfs(), st.integers(0, 4), ugfs()),
    st.booleans(),
)
def test_flow_agrees_with_augmenting_paths(links, outer, directed):
    links = [(0, outer[0], outer[1]), *links, (outer[2], 1, outer[3])]
    ends = [link[:2] for link in links]
    expected = listed(lambda *xs: pushed(ends, xs, directed), [link[2] for link in links])
    assert rk.flow.network(links, 0, 1, directed).items() == expected


@pytest.mark.parametrize("directed", [False, True])
def test_flow_in_a_dense_network(directed):
    ends = [x for x in combinations([0, 2, 3, 4, 1], 2) if x != (0, 1)]
    us = [rk.UGF({i % 2: Fraction(1, 3), 2 + i % 3: Fraction(2, 3)}) for i in range(9)]
    found = rk.flow.network([(*x, u) for x, u in zip(ends, us, strict=True)], 0, 1, directed)
    assert found.items() == listed(lambda *xs: pushed(ends, xs, directed), us)


def test_the_bridge_of_unit_pipes():
    found = rk.flow.network([(u, v, PIPE) for u, v in BRIDGE], "s", "t")
    assert dict(found.items()) == pytest.approx({0: 0.02152, 1: 0.32238, 2: 0.6561})


def test_a_long_ladder_carries_something_when_it_is_connected():
    ends = [((0, i), (1, i)) for i in range(100)]
    ends += [((side, i), (side, i + 1)) for i in range(99) for side in (0, 1)]
    found = rk.flow.network([(u, v, PIPE) for u, v in ends], (0, 0), (1, 99))
    assert found.at_least(1) == pytest.approx(0.3042931782)


def test_many_separate_routes():
    ends = [x for i in range(40) for x in [("s", (i, 0)), ((i, 0), (i, 1)), ((i, 1), "t")]]
    found = rk.flow.network([(u, v, PIPE) for u, v in ends], "s", "t")
    assert found.at_least(30) == pytest.approx(rk.KOutOfN(30, 40).reliability(0.729))


def test_kinds_of_number():
    p = sympy.Symbol("p")
    pipe = rk.UGF({0: 1 - p, 1: p})
    found = rk.flow.network([(u, v, pipe) for u, v in BRIDGE], "s", "t")
    assert found.at_least(1) == 2 * p**5 - 5 * p**4 + 2 * p**3 + 2 * p**2
    assert rk.combine(operator.mul, pipe, pipe).at_least(1) == p**2
    assert rk.mdd.apply(min, *rk.mdd.parts({1: pipe, 2: pipe})).ugf().at_least(1) == p**2
    good = rk.UGF({0.1: 1.0}, uncovered=1e-30)
    found = rk.flow.network([(u, v, good) for u, v in BRIDGE], "s", "t")
    assert [x for x, _ in found.items()] == [0, 0.1, 0.2]
    assert found.below(0.1) == pytest.approx(2e-60, rel=1e-12, abs=0)


@settings(max_examples=40)
@given(
    st.lists(ugfs(), min_size=4, max_size=4),
    st.lists(st.tuples(st.sampled_from([min, max, operator.add]), st.integers(0, 3)), max_size=6),
)
def test_shared_parts_agree_with_enumeration(us, steps):
    def f(*xs):
        return reduce(lambda total, step: step[0](total, xs[step[1]]), steps, xs[0])

    parts = rk.mdd.parts(dict(enumerate(us)))
    diagram = reduce(lambda d, step: rk.mdd.apply(step[0], d, parts[step[1]]), steps, parts[0])
    assert diagram.ugf().items() == rk.combine(f, *us).items() == listed(f, us)
    assert diagram == rk.mdd.apply(f, *parts)


def test_figure_2_of_li_and_qin():
    link = rk.UGF({15: 0.7, inf: 0.15}, uncovered=0.15)
    third, last = rk.UGF({15: 0.7, inf: 0.3}), rk.UGF({20: 0.75, 25: 0.2, inf: 0.05})
    c1, c2, c3, c4 = rk.mdd.parts({1: link, 2: link, 3: third, 4: last})
    pair = rk.mdd.apply(lambda a, b: "*" if "*" in (a, b) else rk.task.shared_time(a, b), c1, c2)
    assert pair.ugf().uncovered == pytest.approx(0.2775)
    system = rk.mdd.apply(lambda a, b, c: min(inf if a == "*" else a, b) + c, pair, c3, c4)
    assert system.ugf().at_most(40) == pytest.approx(0.8645)
    assert system.ugf().mean(at_most=40) == pytest.approx(32.0142, abs=5e-5)
    assert system.size == 6
    with pytest.raises(TypeError, match="an uncovered failure"):
        rk.mdd.apply(min, pair, c3)


def test_an_uncovered_failure_meets_no_demand():
    pump = rk.UGF({0: 0.25, 50: 0.5}, uncovered=0.25)
    assert rk.mdd.parts({"pump": pump})[0].ugf() == pump
    assert rk.combine(abs, pump).at_least(10) == 0.5


def test_two_state_parts_give_the_binary_diagram():
    parts = rk.mdd.parts(dict.fromkeys("abcde", PIPE))
    vote = rk.mdd.apply(lambda *xs: sum(xs) >= 3, *parts)
    assert vote.size == rk.vote(3, *"abcde").decision_diagram().size
    assert vote.ugf().mean() == pytest.approx(rk.KOutOfN(3, 5).reliability(0.9))


def test_a_deep_diagram_and_markup_in_a_name():
    parts = rk.mdd.parts(dict.fromkeys(range(1024), rk.UGF({0: 1e-4, 1: 1 - 1e-4})))
    while len(parts) > 1:
        parts = [rk.mdd.apply(min, *parts[i : i + 2]) for i in range(0, len(parts), 2)]
    (row,) = parts
    assert rk.mdd.apply(lambda x: 2 * x, row).ugf().mean() == pytest.approx(2 * 0.9999**1024)
    assert row._repr_html_() is None
    assert "<b>" not in rk.mdd.parts({"<b>": PIPE})[0]._repr_html_()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: rk.flow.network([("s", "t")], "s", "t"), TypeError, r"links\[0\] must be \(node"),
        (lambda: rk.flow.network({"a": PIPE}, "s", "t"), TypeError, "links must be a list"),
        (lambda: rk.flow.network([("s", "t", PIPE)], "s", "x"), ValueError, "sink must be among"),
        (lambda: rk.flow.network([("s", "t", PIPE)], "s", "s"), ValueError, "different"),
        (lambda: rk.flow.network([(0, 1, rk.UGF({-1: 1}))], 0, 1), ValueError, "at least 0"),
        (
            lambda: rk.flow.network([(*x, PIPE) for x in combinations(range(30), 2)], 0, 1),
            ValueError,
            "the limit is",
        ),
        (lambda: rk.combine(max, *[PIPE] * 30), ValueError, "1,073,741,824 states"),
        (lambda: rk.combine(PIPE, PIPE), TypeError, "f must be a function"),
        (lambda: rk.combine(str, PIPE), TypeError, "level that f returns"),
        (
            lambda: rk.mdd.apply(max, *rk.mdd.parts(dict.fromkeys(range(30), PIPE))),
            ValueError,
            "1,073,741,824 steps",
        ),
        (lambda: rk.mdd.parts([PIPE]), TypeError, "must map"),
        (lambda: rk.mdd.parts({"a": 0.9}), TypeError, r"ugfs\['a'\] must be a UGF"),
        (lambda: rk.mdd.apply(min, PIPE), TypeError, "must come from"),
        (
            lambda: rk.mdd.apply(min, *rk.mdd.parts({1: PIPE}), *rk.mdd.parts({1: PIPE})),
            ValueError,
            "one call",
        ),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
