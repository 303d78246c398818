"""The simplifier, the modules and the quick builder, held to the plain engine with none of them."""

import random
from fractions import Fraction

import pytest
from enumeration import assert_importances, close

import relkit as rk
from relkit.logic import circuit, fussell_vesely, modules, oxidd_guard, race
from relkit.logic.gates import AND, AT_LEAST, NOT, OR, XOR

pytestmark = pytest.mark.filterwarnings("ignore:.* is read in the order of system.names")


def random_tree(rng, parts, gates, negations):
    made = list(range(parts))
    for _ in range(gates):
        inputs = [
            rng.choice(made[-4:] if rng.random() < 0.4 else made) for _ in range(rng.randint(2, 4))
        ]
        maker = rng.choice([AND, OR] * 4 + [lambda *x: AT_LEAST(2, *x)] + [XOR] * negations)
        made.append(maker(*(NOT(x) if rng.random() < 0.15 * negations else x for x in inputs)))
    return made[-1]


def plain(tree):
    return circuit.build(dict(enumerate(tree._flat.gates, tree.n)), range(tree.n))


@pytest.mark.parametrize(("route", "trees"), [("plain", 150), ("oxidd", 25)])
def test_every_route_gives_the_plain_answer(route, trees, monkeypatch):
    if route == "oxidd":
        pytest.importorskip("oxidd")
        monkeypatch.setattr(race, "NODE_LIMIT", race.NODE_LIMIT._replace(most=640_000))
    monkeypatch.setattr(race, "_QUICK_STEPS", 0)
    monkeypatch.setattr(oxidd_guard, "has_oxidd", lambda: route == "oxidd")
    rng = random.Random(route)
    for i in range(trees):
        tree = random_tree(rng, rng.randint(4, 20), rng.randint(3, 25), negations=i % 2)
        p = [Fraction(rng.randint(1, 7), 8) for _ in range(tree.n)]
        expected = plain(tree)
        assert tree.reliability(p) == expected.tails(p, [1 - x for x in p])[0]
        assert tree.decision_diagram().size == expected.size


def test_the_modules_are_the_gates_that_share_nothing():
    rng = random.Random(2)
    for i in range(100):
        tree = random_tree(rng, rng.randint(4, 40), rng.randint(3, 25), negations=i % 2)
        graph = modules.simplified(tree.n, tree._flat.gates)
        below = {}
        for gate in graph.gates:
            below[gate] = set().union(*({x, *below.get(x, ())} for x in graph.children(gate)))
        expected = [
            gate
            for gate, inside in below.items()
            if all(inside.isdisjoint(graph.children(x)) for x in below.keys() - inside - {gate})
        ]
        assert modules.find_modules(graph) == expected


def test_oxidd_finds_the_same_importances(monkeypatch):
    pytest.importorskip("oxidd")
    monkeypatch.setattr(fussell_vesely, "_PLAIN_SIZE", 0)
    bridge = rk.from_paths([(0, 3), (1, 4), (0, 2, 4), (1, 2, 3), (0, 3, 5)])
    assert_importances(bridge, bridge.works, [Fraction(x, 10) for x in (9, 8, 7, 6, 5, 3)])


def test_an_order_that_runs_out_of_room_starts_again_with_more(monkeypatch):
    pytest.importorskip("oxidd")
    monkeypatch.setattr(race, "NODE_LIMIT", race.NODE_LIMIT._replace(most=128_000))
    assert rk.vote(80, *range(160)).reliability(0.5) == close(rk.KOutOfN(80, 160).reliability(0.5))


def test_a_tree_that_outgrows_its_limit_is_refused(monkeypatch):
    pytest.importorskip("oxidd")
    monkeypatch.setattr(race, "NODE_LIMIT", race.NODE_LIMIT._replace(most=6_400))
    with pytest.raises(ValueError, match="too many nodes; the limit is 6,400"):
        rk.vote(100, *range(200), 0).reliability(0.9)
    with pytest.raises(ValueError, match="one vote needs 16,004,000 nodes"):
        rk.vote(4000, *range(8000)).reliability(0.9)
    with pytest.raises(ValueError, match="too many steps; the limit is 100"):
        circuit.build({200: circuit.Gate(100, tuple(range(200)))}, range(200), limit=100)
