"""matplotlib's figures, as the book's pages show them."""

import re
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

from relkit_tools.cells import _plots
from relkit_tools.cells._plots import as_svg


def labels(figure):
    root = ElementTree.fromstring(as_svg(figure).replace("xlink:", ""))
    return root, {"".join(x.itertext()).replace("\xa0", " "): x for x in root.iter("text")}


def test_labels_stay_text_and_formulas_keep_their_order():
    figure = Figure()
    figure.subplots().set(xlabel="The stop, $m = k_i$", ylabel="<b>a & b</b>", title="$a < b$")
    assert {"The stop, m = ki", "<b>a & b</b>", "a < b"} <= set(labels(figure)[1])


def test_a_prime_is_not_taken_for_a_zero():
    figure = Figure()
    figure.subplots().set(xlabel="$f'(0)$", ylabel="$f''(t)$")
    assert {"f′(0)", "f′′(t)"} <= set(labels(figure)[1])


@pytest.mark.parametrize("inches", [4, 6, 10])
def test_no_label_is_under_ten_pixels_on_a_phone(inches):
    figure = Figure(figsize=(inches, 3))
    figure.subplots().set_xlabel("time", fontsize=6)
    root, texts = labels(figure)
    size = float(re.search(r"([\d.]+)px", texts["time"].get("style"))[1])
    assert size * 358 / float(root.get("viewBox").split()[2]) >= 10


def test_black_and_white_become_the_pages_ink_and_paper():
    figure = Figure()
    figure.subplots().plot([0, 1], "o-", color="k", markerfacecolor="w")
    svg = as_svg(figure)
    assert "stroke: currentColor" in svg
    assert not re.search("#000000|#ffffff|DejaVu|<style", svg)


def test_a_labels_words_are_not_taken_for_its_style():
    words = 'an oblique 10px font-family: x, style="font: 9px y"'
    figure = Figure()
    figure.subplots().set_xlabel(words)
    assert words in labels(figure)[1]


#: Two labels in the form of matplotlib 3.8, which is the version that Pyodide has.
OLDER = """<svg viewBox="0 0 300 200"><defs></defs>
<text style="font: italic 700 10px 'DejaVu Sans', sans-serif; text-anchor: end">time</text>
<text>
 <tspan style="font: oblique 10px 'DejaVu Sans'" x="0 26.4 33.4" y="-0.9 -0.9 0.9">mki</tspan>
 <tspan style="font: 10px 'DejaVu Sans'" x="14 40" y="-0.9">&lt;2</tspan>
</text></svg>"""


def test_the_browsers_matplotlib_gets_the_pages_typeface_too(monkeypatch):
    monkeypatch.setattr(_plots, "_saved", lambda figure: OLDER)
    _, texts = labels(None)
    assert list(texts) == ["time", "m < ki2"]
    assert texts["time"].get("style") == (
        "font-style: italic; font-weight: 700; font-size: 12.00px; text-anchor: end"
    )
    assert [span.get("y") for span in texts["m < ki2"]] == ["-0.9"] * 3 + ["0.9", "-0.9"]
    assert "DejaVu" not in as_svg(None)
