import pickle
from fractions import Fraction

import pytest
from enumeration import assert_accurate_tails, assert_whole_interface, close, extremes, fractions
from hypothesis import given, settings
from hypothesis import strategies as st

import relkit as rk
from relkit.logic import fast

BRIDGE = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")]
BOTH_WAYS = pytest.mark.filterwarnings("ignore:edges has every link in both directions")


def grid(rows, columns):
    nodes = [(i, j) for i in range(rows) for j in range(columns)]
    return [(u, v) for u in nodes for v in [(u[0], u[1] + 1), (u[0] + 1, u[1])] if v in nodes]


@st.composite
def drawn_networks(draw, most=7):
    node = st.integers(0, 4)
    edges = [(0, 1), *draw(st.lists(st.tuples(node, node), min_size=2, max_size=most - 1))]
    nodes = sorted({x for edge in edges for x in edge})
    terminals = draw(st.lists(st.sampled_from(nodes), min_size=2, unique=True))
    return draw(st.permutations(edges)), terminals, draw(st.booleans())


def connected(edges, terminals, directed, state):
    arcs = [edge for edge, up in zip(edges, state, strict=True) if up]
    arcs += [] if directed else [(v, u) for u, v in arcs]
    reached = {terminals[0]}
    for _ in edges:
        reached |= {v for u, v in arcs if u in reached}
    return reached >= set(terminals)


@BOTH_WAYS
@settings(max_examples=60)
@given(drawn_networks(), st.data())
def test_every_method_matches_enumeration(drawn, data):
    network = rk.Network(*drawn)
    p = data.draw(st.lists(fractions, min_size=network.n, max_size=network.n))
    if connected(*drawn, [1] * network.n):
        assert_whole_interface(network, lambda state: connected(*drawn, state), p)
    else:
        assert (network.unreliability(p), list(network.minimal_cuts())) == (1, [()])


@BOTH_WAYS
@settings(max_examples=40)
@given(drawn_networks(most=12), st.data())
def test_the_numpy_routes_match_the_plain_ones(drawn, data):
    edges, terminals, _ = drawn
    x = data.draw(st.lists(extremes, min_size=len(edges), max_size=len(edges)))
    expected = rk.Network(edges, terminals).reliability(list(map(Fraction, x)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fast, "_NARROW", 0)
        patch.setattr(fast, "_wide", lambda diagram: diagram.size > 0)
        network = rk.Network(edges, terminals)
        assert network.reliability(list(map(Fraction, x))) == expected
        assert_accurate_tails(network, x)


def test_published_grids():
    corners = rk.Network(grid(5, 5), [(0, 0), (4, 4)])
    assert corners.reliability(0.9) == pytest.approx(0.9755565895, abs=1e-10)
    assert rk.Network(grid(5, 5)).reliability(0.9) == pytest.approx(0.93981, abs=1e-5)
    ladder = rk.Network(grid(2, 100), [(0, 0), (1, 99)])
    assert ladder.reliability(0.9) == pytest.approx(0.3042931782, abs=1e-10)
    for side, count in [(3, 431), (4, 555_195)]:
        network = rk.Network(grid(side, side))
        assert 2**network.n - sum(network.cut_counts()) == count


def test_a_wide_diagram_takes_a_batch():
    import numpy as np

    network, p = rk.Network(grid(6, 6), [(0, 0), (5, 5)]), np.array([[0.5], [0.9]])
    assert list(network.reliability(p)) == [close(network.reliability(x)) for x in (0.5, 0.9)]
    assert network.birnbaum(p)[0][0] == close(network.birnbaum(0.5)[0])
    assert network.reliability(p[:0]).shape == (0,)


def test_links_are_named_by_their_ends():
    twice = rk.Network([("s", "t"), ("s", "t"), ("t", "s")])
    assert twice.names == (("s", "t"), ("s", "t", 1), ("t", "s"))
    assert twice.unreliability(q=dict(zip(twice.names, [0.5, 0.25, 0.5], strict=True))) == 1 / 16
    assert pickle.loads(pickle.dumps(twice)) == twice == eval(repr(twice), vars(rk))


def test_networkx_graphs_keep_their_direction_and_their_lone_nodes():
    nx = pytest.importorskip("networkx")
    assert rk.Network(nx.Graph(BRIDGE), ["s", "t"]).reliability(0.9) == close(0.97848)
    assert rk.Network(nx.DiGraph(BRIDGE), ["s", "t"]).reliability(0.9) == close(0.97119)
    assert rk.Network(nx.MultiGraph([(0, 1), (0, 1)])).reliability(0.5) == 0.75
    graph = nx.Graph(BRIDGE)
    graph.add_node("island")
    with pytest.warns(rk.AmbiguityWarning, match="cannot reach.*island"):
        assert rk.Network(graph).reliability(0.9) == 0


def test_a_network_nests_in_a_block_diagram():
    bridge = rk.Network(dict(zip("vwxyz", BRIDGE, strict=True)), ["s", "t"])
    system = rk.series("supply", bridge, "x")
    assert system.names == ("supply", *"vwxyz")
    assert system.reliability(0.9) == close(0.81 * 0.99**2)


def test_a_network_that_outgrows_its_limit_is_refused(monkeypatch):
    monkeypatch.setattr(fast, "_NODE_LIMIT", fast._NODE_LIMIT._replace(most=10_000))
    with pytest.raises(ValueError, match="nodes or so; the limit is 10,000"):
        rk.Network(grid(8, 8)).reliability(0.9)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([],), ValueError, "at least one link"),
        ((["st"],), TypeError, r"edges\[0\] must be a pair"),
        (([("s", "t", 0.9)],), ValueError, "Probabilities go to reliability"),
        ((BRIDGE, "st"), TypeError, "terminals must be a list"),
        ((BRIDGE, ["s", "z"]), ValueError, "among the nodes.*got 'z'"),
        ((BRIDGE, ["s", "s"]), ValueError, "two different nodes"),
        ((BRIDGE, {"s", "t"}, True), TypeError, "source first"),
    ],
)
def test_bad_networks_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        rk.Network(*arguments)


def test_a_network_with_a_link_out_of_reach_can_be_a_block():
    system = rk.series("x", rk.Network([(0, 1), (2, 3)], [0, 1]))
    assert system.reliability(0.5) == 0.25
