"""What a line may not be broken between."""

from docutils import nodes

from relkit_tools.publish import _line_breaks


def marked(*children):
    paragraph = nodes.paragraph("", "", *(nodes.Text(x) if type(x) is str else x for x in children))
    _line_breaks.prevent(None, paragraph, "page")
    together = [x for x in paragraph.findall(nodes.Element) if "rk-together" in x["classes"]]
    return paragraph.astext(), [x.astext() for x in together]


def test_a_formula_keeps_its_brackets_punctuation_and_unit():
    p, k, n, t, x = (nodes.math("", name) for name in "pkntx")
    text, together = marked("So (", p, "), ", k, "-out-of-", n, ". After ", t, " s, ", x, " stops.")
    assert text == "So (p), k-out-of-n. After t s, x stops."
    assert together == ["(p),", "k-", "n.", "t s,"]


def test_a_number_keeps_its_unit_but_code_is_untouched():
    text, _ = marked("In 60 s, 3 stop: ", nodes.literal("", "10 % 3"))
    assert text == "In 60\xa0s, 3 stop: 10 % 3"


def test_only_a_short_numbered_link_is_kept_whole():
    links = [nodes.reference("", x) for x in ("Figure 3.1", "Chapter 11", "Which method for which")]
    assert marked(*links)[1] == ["Figure 3.1", "Chapter 11"]
