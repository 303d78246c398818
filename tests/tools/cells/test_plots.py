"""matplotlib's figures, as the book's pages show them."""

import re
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

from relkit_tools.cells._plots import as_svg


def labels(figure):
    root = ElementTree.fromstring(as_svg(figure).replace("xlink:", ""))
    return root, {"".join(x.itertext()).replace("\xa0", " "): x for x in root.iter("text")}


def test_labels_stay_text_and_formulas_keep_their_order():
    figure = Figure()
    figure.subplots().set(xlabel="The stop, $m = k_i$", ylabel="<b>a & b</b>", title="$a < b$")
    assert {"The stop, m = ki", "<b>a & b</b>", "a < b"} <= set(labels(figure)[1])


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
