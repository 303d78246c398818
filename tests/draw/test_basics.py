import math
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relkit.draw import Chart, Html, Svg, formula, note, number, result, row, table
from relkit.draw.chart import Axis

LABELS = {"xlabel": "x", "ylabel": "y", "alt": "a chart"}


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0, "0"),
        (1.0, "1"),
        (0.97848, "0.9785"),
        (1 - 1.234e-9, "0.99999999877"),
        (0.00012345, "0.0001234"),
        (9.99999e-7, "1 × 10⁻⁶"),
        (-2351.4, "−2,351"),
        (1200.0, "1,200"),
        (10**400, "1 × 10⁴⁰⁰"),
        (math.inf, "∞"),
    ],
)
def test_numbers_are_written_for_reading(value, text):
    assert number(value) == text


@pytest.mark.parametrize("paragraph", [result, note, formula])
@pytest.mark.parametrize("kind", [str, Html])
def test_a_power_of_ten_stays_with_its_digits(paragraph, kind):
    html = paragraph(kind(f"{number(7.35e-12)} or {number(2e9)} in a 10 × 10 grid"))
    assert ">7.35\xa0×\xa010⁻¹² or 2\xa0×\xa010⁹ in a 10 × 10 grid<" in html


def test_text_stays_text():
    hostile = '<i a="1">&'
    drawing = Svg(100, 100, hostile)
    drawing.text(0, 0, hostile)
    drawing.component(0, 0, hostile, working=False, toggle=(hostile, 0))
    page = ElementTree.fromstring(row(drawing, table([hostile], [[hostile]]), note(hostile)))
    assert "".join(page.itertext()) == hostile * 5
    assert "<i>" in note(Html("<i>x</i>"))


def test_a_curve_lands_where_the_axes_say():
    chart = Chart(x=(0, 10), y=(1e-4, 1), log_y=True, **LABELS)
    chart.line([0, 5, 10], [1e-4, 1e-2, 1])
    curve = ElementTree.fromstring(str(chart)).findall(".//{*}polyline")[-1].get("points")
    first, middle, last = (complex(*map(float, pair.split(","))) for pair in curve.split())
    assert abs(middle - (first + last) / 2) < 0.1
    assert (first.real < last.real, first.imag > last.imag) == (True, True)


def test_zero_and_infinity_fall_off_a_log_chart():
    chart = Chart(x=(0, 1), y=(1e-4, 1), log_y=True, **LABELS)
    chart.line([0, 1], [0, math.inf])
    chart.points([0], [0])
    assert "inf" not in str(chart)
    assert "<circle" not in str(chart)


@given(st.floats(1e-200, 1e200), st.floats(1.1, 1e40), st.booleans())
def test_ticks_are_few_and_inside(low, ratio, log):
    axis = Axis("x", (low, low * ratio), log, None)
    assert 2 <= len(axis.ticks) <= 9
    assert all(-1e-6 <= axis.share(tick) <= 1 + 1e-6 for tick in axis.ticks)


def test_bad_limits_are_named():
    with pytest.raises(ValueError, match=r"y must be two positive.*\(0, 1\)"):
        Chart(x=(0, 1), y=(0, 1), log_y=True, **LABELS)


def test_a_table_writes_each_column_alike_and_lets_only_words_wrap():
    rows = [[2026, 4167, 0.00792, "pump 1"], [2027, 22750, 8.1e-7, "in the long run"], [2028]]
    cells = ElementTree.fromstring(table(["year", "n", "F", "note"], rows)).findall(".//tbody//td")
    assert [cell.text for cell in cells] == [
        *("2026", "4,167", "7.92 × 10⁻³", "pump 1"),
        *("2027", "22,750", "8.1 × 10⁻⁷", "in the long run"),
        "2028",
    ]
    assert [cell.text for cell in cells if cell.get("class") == "rk-words"] == ["in the long run"]
