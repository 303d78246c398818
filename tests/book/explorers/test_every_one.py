import random
import re
from xml.etree import ElementTree

import explorers
import pytest

from relkit.draw.markup import markup

MOST_CORNERS = 200  # only the workbenches with most controls have more
CHECKS = explorers.names("checks")


def assert_well_drawn(html):
    assert not re.search(r"\b(nan|inf|None)\b", html.replace(":none", ""))
    root = ElementTree.fromstring(f"<div>{html.replace('<br>', '<br/>')}</div>")
    headlines = root.findall(".//*[@class='rk-result']")
    assert len(headlines) == 1
    assert "".join(headlines[0].itertext()).strip()
    assert not root.findall(".//*[@id]")  # several explorers share a page


@pytest.mark.parametrize("source", explorers.names("chapters"))
def test_every_corner_draws(source):
    explorer, rng = explorers.load(source), random.Random(0)
    inside = [explorers.somewhere(explorer, rng) for _ in range(8)]
    corners = list(explorers.corners(explorer))
    corners = rng.sample(corners, min(len(corners), MOST_CORNERS))
    views = {explorer._draw(explorer._settle(positions)) for positions in [{}, *corners, *inside]}
    assert len(views) > 2
    for view in views:
        assert_well_drawn(view)


@pytest.mark.parametrize("source", CHECKS)
def test_every_variant_accepts_its_answer_and_hints_at_each_mistake(source):
    check = explorers.load(source)
    questions = [check.question(i) for i in range(len(check.variants))]
    assert len({markup(question.prompt) for question in questions}) == len(questions) >= 8
    hinted = set()
    for question in questions:
        write = str if question.kind == "count" else lambda x: repr(float(x))
        assert question.judge(write(question.answer))[0]
        assert not question.judge(write(abs(question.answer) * 2 + 1))[0]
        assert question.hint
        assert question.working
        verdicts = [question.judge(write(value)) for value, _ in question.mistakes]
        assert sum(not right for right, _ in verdicts) >= 1, question.prompt
        for i, (_, hint) in enumerate(question.mistakes):
            if hint in verdicts[i][1]:
                hinted.add(i)
    assert hinted == set(range(max(len(question.mistakes) for question in questions)))
    assert_well_drawn(check.render(answer=("<b>", 3)))
