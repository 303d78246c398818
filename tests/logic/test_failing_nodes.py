import pickle
from fractions import Fraction

import pytest
from enumeration import assert_importances, assert_whole_interface, close, fractions
from hypothesis import given, settings
from hypothesis import strategies as st

import relkit as rk
from relkit.draw import graphs
from relkit.logic import fast

pytestmark = pytest.mark.filterwarnings("ignore:.*(both directions|is read in the order)")

BRIDGE = {1: ("s", "a"), 2: ("s", "b"), 3: ("a", "b"), 4: ("a", "t"), 5: ("b", "t")}
#: The GEANT backbone, as SNDlib lists it.
GEANT = """at-ch at-de at-hu at-ny at-si be-fr be-lu be-nl ch-fr ch-it cz-de cz-pl cz-sk de-fr de-gr
de-ie de-it de-nl de-se es-fr es-it es-pt fr-lu fr-uk gr-it hr-hu hr-si hu-sk ie-uk il-it il-nl
nl-uk ny-uk pl-se pt-uk se-uk"""


@st.composite
def networks(draw, links, nodes, failing):
    node = st.integers(0, nodes - 1)
    edges = [(0, 1), *draw(st.lists(st.tuples(node, node), min_size=2, max_size=links - 1))]
    known = st.sampled_from(sorted({x for edge in edges for x in edge}))
    return rk.Network(
        draw(st.permutations(edges)),
        draw(st.lists(known, min_size=2, max_size=3, unique=True)),
        draw(st.booleans()),
        failing_nodes=draw(st.lists(known, min_size=1, max_size=failing, unique=True)),
    )


def structure_function(network):
    def works(state):
        down = {name for name, up in zip(network.names, state, strict=True) if not up}
        arcs = [edge for edge, up in zip(network.edges, state, strict=False) if up]
        arcs += [] if network.directed else [(v, u) for u, v in arcs]
        reached = {network.terminals[0]} - down
        for _ in network.nodes:
            reached |= {v for u, v in arcs if u in reached} - down
        return reached >= set(network.terminals)

    return works


@settings(max_examples=40)
@given(networks(links=5, nodes=4, failing=3), st.data())
def test_every_method_matches_enumeration(network, data):
    works = structure_function(network)
    p = data.draw(st.lists(fractions, min_size=network.n, max_size=network.n))
    if works([1] * network.n):
        assert_whole_interface(network, works, p)
    else:
        assert network.unreliability(p) == 1
    diagram = network.decision_diagram(data.draw(st.permutations(network.names)))
    assert diagram.tails(p, [1 - x for x in p])[0] == network.reliability(p)


@settings(max_examples=60)
@given(networks(links=14, nodes=6, failing=6))
def test_the_numpy_sweep_matches_the_plain_one(network):
    p = [Fraction(i + 1, i + 3) for i in range(network.n)]
    plain, quick = (
        rk.Network(network.edges, network.terminals, failing_nodes=network.failing_nodes)
        for _ in range(2)
    )
    expected = plain.reliability(p)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fast, "_NARROW", 0)
        assert quick.reliability(p) == expected


def test_importances_lifetimes_and_nesting():
    network = rk.Network(BRIDGE, ["s", "t"], failing_nodes=["t", "a"])
    assert network.names == (1, 2, 3, 4, 5, "t", "a")
    p = [Fraction(i, 9) for i in range(1, 8)]
    assert_importances(network, structure_function(network), p)
    assert rk.series(network, "a").reliability(0.9) == close(0.81 * 0.97848)
    link = rk.Network([("s", "t")], failing_nodes=True)
    assert link.lifetime(rk.Exponential(0.5)).mttf() == pytest.approx(1 / 1.5)
    assert pickle.loads(pickle.dumps(network)) == network == eval(repr(network), vars(rk))
    assert network != rk.Network(BRIDGE, ["s", "t"])


def test_a_backbone():
    links = [link.split("-") for link in GEANT.split()]
    backbone = rk.Network(links, ["pt", "pl"], failing_nodes=True)
    assert backbone.reliability(0.9) == close(0.728636318146918)
    perfect_nodes = dict.fromkeys(backbone.names, 0.9) | dict.fromkeys(backbone.nodes, 1)
    assert backbone.reliability(perfect_nodes) == close(0.976237624893392)
    assert repr(backbone) == "<Network of 22 nodes (22 can fail) and 36 links>"


def test_a_list_is_doubted_unless_the_user_chose_the_order_of_the_nodes():
    network = rk.Network([("b", "a")], failing_nodes=True)
    with pytest.warns(rk.AmbiguityWarning, match="where each node first appears"):
        assert network.reliability([0.5, 0.25, 1]) == 0.125


def test_a_node_that_can_fail_is_drawn_as_a_component():
    network = rk.Network(BRIDGE, ["s", "t"], failing_nodes=["a", "t"])
    picture = str(graphs.network(network, [1, 1, 1, 1, 1, 0, 1], toggle="up", notes="ABCDEFG"))
    assert "Failed: a. Nodes that can fail: a, t." in picture
    assert picture.count("data-toggle") == 7
    assert ">t: G<" in picture
    assert "Nodes that can fail" in network._repr_html_()


@pytest.mark.parametrize(
    ("edges", "failing", "error", "message"),
    [
        (BRIDGE, "a", TypeError, "True, False or a list of nodes"),
        (BRIDGE, 0.9, TypeError, "True, False or a list of nodes"),
        (BRIDGE, ["z"], ValueError, "failing_nodes must be among the nodes.*got 'z'"),
        ([(0, 1), (1, 2)], [False, True, False], ValueError, "not have a flag for each"),
        ({1: (1, 2)}, True, ValueError, "1 names both a link and a node"),
    ],
)
def test_bad_failing_nodes_are_named(edges, failing, error, message):
    with pytest.raises(error, match=message):
        rk.Network(edges, failing_nodes=failing)
