import pytest

from relkit_book.checks import any_system as check
from relkit_book.explorers import any_system as explore


@pytest.mark.parametrize(
    ("order", "cases"), [((3, 1, 2, 4, 5), 15), ((1, 2, 3, 4, 5), 14), ((1, 4, 2, 5, 3), 13)]
)
def test_every_order_of_factoring_ends_at_the_same_reliability(order, cases):
    assert "R = 0.96348." in explore.factoring.render(order=order, step=cases)


def test_splitting_the_pairs_grows_the_diagram():
    assert "8 nodes" in explore.ordering.render(system="Four pairs", swaps=0)
    assert "30 nodes" in explore.ordering.render(system="Four pairs", swaps=6)


def test_cutting_both_links_of_a_town_leaves_no_route():
    assert "R = 0. No route" in explore.links.render(state=[False] * 2 + [True] * 8)


@pytest.mark.parametrize(
    ("exercise", "by_hand"),
    [
        (check.repeated, 0.003602912),
        (check.one_way, 0.81 + 0.081 + 0.0729 + 0.00729),
        (check.ring, 0.95**6 + 6 * 0.95**5 * 0.05),
        (check.nodes, 28),
        (check.cuts, 8**5),
        (check.achievement, 0.05095 / 0.0034975),
    ],
)
def test_the_printed_exercises(exercise, by_hand):
    assert exercise.question(0).answer == pytest.approx(by_hand)
