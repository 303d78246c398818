import math
import re
from fractions import Fraction
from itertools import product

import pytest

from relkit.multistate import flow
from relkit_book import _cases
from relkit_book.checks import cases as checks
from relkit_book.explorers import cases
from relkit_tools.publish.prose import quoted


def headline(explorer, **values):
    html = explorer.render(**values).replace("\N{NO-BREAK SPACE}", " ")
    return re.search('class="rk-result"[^>]*>(.*?)</p>', html)[1]


def test_backblaze_vault():
    quoted(_cases.annual_loss(17, 20), "7.354e-12")
    quoted(_cases.annual_loss(17, 20) * 6.5 / 365, "1.310e-13")


@pytest.mark.parametrize(
    ("k", "printed"), [(1, "1.542e-19"), (3, "3.082e-11"), (4, "1.500e-07"), (6, "4.512e-01")]
)
def test_the_six_shard_table_that_backblaze_prints(k, printed):
    quoted(_cases.annual_loss(k, 6, rate=0.1, days=1), printed)


@pytest.mark.parametrize(
    ("missed", "shocks", "severity"), list(product([0, 0.1], [0, 2], [0.3, 1]))
)
def test_coverage_and_shocks_agree_with_enumeration(missed, shocks, severity):
    q, shock = 1 - math.exp(-0.5 / 5), 1 - math.exp(-shocks / 5)
    fates = {"up": 1 - q, "down": q * (1 - missed), "uncovered": q * missed}
    window = 0
    for s, weight in [(0, 1 - shock), (severity, shock)]:
        for drives, hits in product(product(fates, repeat=4), product((0, 1), repeat=4)):
            left = sum(fate == "up" and not hit for fate, hit in zip(drives, hits, strict=True))
            if "uncovered" in drives or left < 2:
                chances = [*map(fates.get, drives), *(s if hit else 1 - s for hit in hits)]
                window += weight * math.prod(chances)
    loss = _cases.annual_loss(
        2, 4, rate=0.5, days=73, missed=missed, shocks=shocks, severity=severity
    )
    assert loss == pytest.approx(1 - (1 - window) ** 5, rel=1e-11)


def test_the_test_system_has_its_published_size_and_risk():
    assert sum(count for count, _, _ in _cases.UNITS) == 32
    assert sum(count * size for count, size, _ in _cases.UNITS) == 3405
    peaks = _cases.daily_peaks()
    assert (len(peaks), max(peaks), min(peaks)) == (364, 2850, Fraction("1485.5625"))
    quoted(_cases.lole(), "1.36886")


@pytest.mark.parametrize("plant", [(1, 400, 0.12), (3, 76, 0.2), (4, 800, 0.01)])
def test_pivoting_on_a_new_plant_agrees_with_composing_it_in(plant):
    new = _cases.capacity(*plant)
    whole = flow.parallel(*(_cases.capacity(*row) for row in _cases.UNITS), new)

    def direct(extra):
        return sum(whole.below(peak + extra) for peak in _cases.daily_peaks())

    for extra in (0, 300, 556, 4000):
        assert _cases.lole(extra, new) == pytest.approx(direct(extra), rel=1e-10)
    carried = _cases.carried(new)
    assert direct(carried) <= _cases.lole() < direct(carried + 1)


@pytest.mark.parametrize("size", [1, 50, 400])
def test_a_perfect_unit_carries_its_size(size):
    assert _cases.carried(_cases.capacity(1, size, 0.0)) == size


@pytest.mark.parametrize(
    ("shown", "values", "expected"),
    [
        (cases.bad_month, {}, "17 of the 20 drives work"),
        (cases.bad_month, {"day": 30}, "On day 21, four drives were down at once"),
        (cases.bad_month, {"day": 21, "days": 6}, "17 of the 20 drives work"),
        (cases.bad_month, {"day": 30, "days": 2}, "20 of the 20 drives work"),
        (cases.codes, {}, "17.6%, and loses a file with probability 7.35 × 10⁻¹² a year: 11.1"),
        (cases.codes, {"k": 1, "m": 0}, "probability 0.00404 a year: 2.4 nines"),
        (cases.vault, {}, "1.42 × 10⁻⁶ a year: 5.8 nines. The largest cause is uncovered"),
        (cases.vault, {"missed": 0.0, "shocks": 0.0}, "11.1 nines. The largest cause is indep"),
        (cases.vault, {"severity": 1.0}, "0.001 a year: 3.0 nines. The largest cause is shocks"),
        (cases.new_plant, {}, "270 of its 400 MW. With 300 MW more load, LOLE is 1.656"),
        (cases.new_plant, {"load": 270}, "no worse than"),
        (cases.new_plant, {"load": 280}, "year, worse than"),
        (cases.new_plant, {"outage": 0.0, "load": 400}, "1.369 days a year, no worse than"),
        (checks.small_code, {"answer": ("1.5e-7", 0)}, "Right"),
        (checks.small_code, {"answer": ("4.11e-10", 0)}, "one window"),
        (checks.coverage, {"answer": ("1.23e-8", 0)}, "Right"),
        (checks.island, {"answer": ("0.758", 0)}, "Right"),
        (checks.island, {"answer": ("16.2", 0)}, "equals the peak"),
    ],
)
def test_headlines(shown, values, expected):
    assert expected in headline(shown, **values)
