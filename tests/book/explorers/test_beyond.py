from itertools import product

import pytest

import relkit as rk
from relkit_book._models import BRIDGE_LINKS
from relkit_book.checks import beyond as check
from relkit_book.explorers import beyond as explore


@pytest.mark.parametrize(
    ("name", "by_hand"),
    [
        ("least_cut", 20 + 15 + 30),
        ("shared", 0.9**2 * 0.8),
        ("quorum", 0.95 * 0.992 + 0.05 * 0.512),
        ("unnested", 0.2**4 + 4 * 0.5 * 0.2**3 + 6 * 0.5**2 * 0.2**2),
        (
            "covered_bridge",
            sum(n * 0.9**j * 0.095 ** (5 - j) for j, n in enumerate([0, 0, 2, 8, 5, 1])),
        ),
        ("triplex", 0.027 * 0.1 + 0.001),
        ("bursts", 0.088732261),
    ],
)
def test_the_printed_exercises(name, by_hand):
    assert getattr(check, name).question(0).answer == pytest.approx(by_hand)


def test_the_bottleneck_is_the_greatest_flow():
    for state in product((False, True), repeat=5):
        pipes = [rk.UGF({w * up: 1}) for w, up in zip((60, 40, 20, 40, 60), state, strict=True)]
        links = [(*ends, u) for ends, u in zip(BRIDGE_LINKS, pipes, strict=True)]
        flow = rk.flow.network(links, "s", "t").mean()
        assert f"gets {flow} L/s" in explore.bottleneck.render(working=list(state))


@pytest.mark.parametrize("order", ["1234", "4123"])
def test_the_leaves_get_the_papers_coefficients(order):
    shown = explore.pouring.render(order=order, asked=4)
    assert all(f">{x}<" in shown for x in (0.3675, 0.098, 0.315, 0.084, 0.1355))
