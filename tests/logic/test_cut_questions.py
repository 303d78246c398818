"""Settled parts, the likeliest cuts, cut orders and Fussell-Vesely, held to enumeration."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import islice, product

import enumeration
import numpy as np
import pytest
from enumeration import close

import relkit as rk
from relkit.logic import blocks, fussell_vesely, race, solved
from relkit.logic.gates import AND, AT_LEAST, NOT, OR, XOR

pytestmark = pytest.mark.filterwarnings("ignore:.* is read in the order of system.names")


@pytest.fixture(autouse=True)
def settle_even_small_trees(monkeypatch):
    monkeypatch.setattr(solved, "_FEW_PARTS", 0)
    monkeypatch.setattr(solved, "_FREED_TOGETHER", 1)


def random_tree(rng, negations=False):
    """Most inputs are used once, so that there are modules, and some are used again."""
    unused, used = list("abcdefg"), []
    while len(unused) > 1:
        rng.shuffle(unused)
        inputs = [unused.pop() for _ in range(min(rng.randint(2, 3), len(unused)))]
        inputs += rng.sample(used, min(len(used), rng.choice([0, 0, 1, 2])))
        used += inputs
        gate = rng.choice([AND, OR] * 2 + [lambda *x: AT_LEAST(2, *x)] + [XOR] * negations)
        unused.append(gate(*(NOT(x) if negations and rng.random() < 0.2 else x for x in inputs)))
    return unused[0]


def random_q(rng, n):
    return [Fraction(rng.choice([0, 0, 1, 2, 3, 5, 7, 8]), 8) for _ in range(n)]


def cuts_of(system):
    parts = range(system.n)
    return enumeration.minimal_sets(
        system.n, lambda down: not system.works([i not in down for i in parts])
    )


def assert_cut_questions(system, q):
    cuts = cuts_of(system)
    chance = {tuple(system.names[i] for i in cut): math.prod(q[i] for i in cut) for cut in cuts}
    for count in (0, 1, 3, len(cuts) + 1):
        found = system.likeliest_cuts(count, q=q)
        assert [x for _, x in found] == sorted(chance.values(), reverse=True)[:count]
        assert len(dict(found)) == len(found)
        assert dict(found).items() <= chance.items()
    assert list(system.cut_orders().items()) == sorted(Counter(map(len, cuts)).items())


@pytest.mark.parametrize("seed", range(25))
def test_the_cuts_of_a_tree(seed):
    rng = random.Random(seed)
    tree = random_tree(rng)
    assert_cut_questions(tree, random_q(rng, tree.n))


@pytest.mark.parametrize(
    "system",
    [
        rk.KOutOfN(3, 6),
        rk.KOutOfN(1, 3),
        rk.KOutOfN(3, 3),
        rk.Consecutive(2, 6),
        rk.Consecutive(3, 6, circular=True),
        rk.Consecutive(3, 3, circular=True),
        rk.Grid((2, 2), (2, 4)),
        rk.CutSets(5, [(0, 1), (1, 2, 3)]),
        rk.Network([(i, j) for i in range(4) for j in range(i)], [0, 3]),
        NOT(AND(NOT("a"), OR(NOT("b"), NOT("c")))),
        OR("a", AND("b", AND(OR("c", "d"), NOT("c"), NOT("d")))),  # a module that never fails
        OR("a", AND("a", XOR("b", "c"))),  # a module that is not coherent, and does not matter
        OR("a", NOT("a")),
        AND("a", NOT("a")),
    ],
    ids=repr,
)
def test_the_cuts_of_every_kind_of_system(system):
    rng = random.Random(1)
    for _ in range(3):
        assert_cut_questions(system, random_q(rng, system.n))


def test_more_cuts_than_could_be_listed():
    system = AND(*(OR(*((i, j) for j in range(10))) for i in range(30)))
    assert system.cut_orders() == {30: 10**30}
    q = {(i, j): 0.5 - 0.01 * j * (i + 1) / 10 for i, j in system.names}
    (best, first), (_, second) = system.likeliest_cuts(2, q=q)
    assert best == tuple((i, 0) for i in range(30))
    assert (first, second) == (close(0.5**30), close(0.499 * 0.5**29))
    assert len(dict(system.likeliest_cuts(50, q=0.1))) == 50  # ties do not hold the search up


def test_bad_questions_are_named():
    with pytest.raises(ValueError, match="count must be"):
        OR("a", "b").likeliest_cuts(-1, q=0.1)
    with pytest.raises(TypeError, match="cannot be ranked"):
        OR("a", "b").likeliest_cuts(1, q=np.full((3, 2), 0.1))
    with pytest.raises(ValueError, match=r"cut_orders\(\) needs a coherent system"):
        AND("a", NOT("b")).cut_orders()
    with pytest.raises(ValueError, match=r"likeliest_cuts\(\) needs a coherent system"):
        AND("a", NOT("b")).likeliest_cuts(1, q=0.1)
    assert AND("a", NOT("b")).likeliest_cuts(1, q=[0.1, 0]) == [(("a",), 0.1)]


@pytest.mark.parametrize("seed", range(24))
def test_settled_parts_keep_their_importances(seed):
    rng = random.Random(seed)
    tree = random_tree(rng, negations=seed % 2)
    works = {state: tree.works(state) for state in product((0, 1), repeat=tree.n)}.get
    p = [1 - x for x in random_q(rng, tree.n)]
    expected = enumeration.birnbaum(works, p)
    assert tree.birnbaum(p) == expected
    curves = np.array([p, p], dtype=float)
    assert [x[1] for x in tree.birnbaum(curves)] == [close(x) for x in expected]
    for i in range(tree.n):  # each call meets the diagrams that the one before it left
        changed = [*p[:i], rng.choice([0, 1, Fraction(1, 3)]), *p[i + 1 :]]
        expected = enumeration.reliability(works, changed)
        assert tree.reliability(changed) == expected
        assert tree.reliability(np.array([p, changed], dtype=float))[1] == close(expected)


@pytest.mark.parametrize("seed", range(24))
def test_fussell_vesely_through_modules_and_settled_parts(seed, monkeypatch):
    if seed < 4:
        monkeypatch.setattr(fussell_vesely, "_PLAIN_SIZE", 0)
        monkeypatch.setattr(fussell_vesely, "_LEAST_ROOM", 10_000)
    rng = random.Random(seed)
    tree = random_tree(rng)
    p, cuts = [1 - x for x in random_q(rng, tree.n)], cuts_of(tree)

    def chance_of_any(cuts):
        return enumeration.reliability(lambda s: any(not any(s[c] for c in x) for x in cuts), p)

    through = [chance_of_any([cut for cut in cuts if i in cut]) for i in range(tree.n)]
    down, found = chance_of_any(cuts), list(tree.importance(p).fussell_vesely.values())
    assert found == [x / down for x in through] if down else all(map(math.isnan, found))


def hopeless():
    rng = random.Random(1)
    return rk.from_cuts([rng.sample(range(100), 4) for _ in range(400)])


def test_a_hopeless_branch_that_is_switched_off_is_never_built():
    tree = OR("pump", AND("switch", hopeless()))
    q = dict.fromkeys(tree.names, 0.25) | {"switch": 0}
    assert tree.unreliability(q=q) == 0.25
    assert tree.likeliest_cuts(1, q=q) == [(("pump",), 0.25)]


def test_trying_each_part_in_turn_does_not_build_a_diagram_for_each(monkeypatch):
    builds, solve = [], blocks.solve
    monkeypatch.setattr(blocks, "solve", lambda *given: builds.append(1) or solve(*given))
    system = rk.vote(19, *range(20))
    for i in range(20):
        assert system.reliability([0.5 * (j != i) for j in range(20)]) == 0.5**19
    assert len(builds) == 2


def test_a_hopeless_job_is_refused_before_it_has_done_the_work(monkeypatch):
    pytest.importorskip("oxidd")
    notes = []
    monkeypatch.setattr(race, "NODE_LIMIT", race.NODE_LIMIT._replace(most=400_000))
    monkeypatch.setattr(race, "note", notes.append)
    with pytest.raises(ValueError, match="too many nodes"):
        hopeless().reliability(0.9)
    assert max(int(text.split()[-2].replace(",", "")) for text in notes) < 100_000


def test_the_paths_of_a_cut_list_need_no_diagram():
    rng = random.Random(1)
    system = rk.CutSets(100, [rng.sample(range(100), 4) for _ in range(400)])
    paths = list(islice(system.minimal_paths(), 3))
    assert len(set(paths)) == 3
    for path in paths:
        assert system.works([i in path for i in range(100)])
        assert not any(system.works([i in path and i != x for i in range(100)]) for x in path)


def test_fussell_vesely_of_a_very_wide_gate():
    shares = OR(*range(2_000)).importance(q=1e-4).fussell_vesely
    assert shares[17] == close(1e-4 / (1 - (1 - 1e-4) ** 2_000))
