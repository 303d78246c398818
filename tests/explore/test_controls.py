import json

import pytest

from relkit.draw import result
from relkit.explore import (
    Choice,
    Explorer,
    Integer,
    Probabilities,
    Probability,
    Slider,
    Steps,
    Toggles,
    _web,
    explorer,
)
from relkit_book.explorers import welcome


@explorer(
    "Every <kind>",
    Integer("n", "n", 1, 5, default=3),
    Integer("k", "k", lambda v: min(2, v["n"]), "n", default=3),
    Probability("q", "q", 0.004, log=True),
    Slider("t", "t", [0.5, 1, 2], 1),
    Choice("shape", "shape", {"<line>": False, "ring": True}),
    Toggles("state", "state", "n", off=[1]),
    Toggles("cells", "cells", "k", rows=2, off=[(1, 0)]),
    Probabilities("p", "p", "n", [0.9, 0.8]),
)
def echo(**values):
    return json.dumps(values)


def test_defaults():
    assert json.loads(echo.render()) == {
        "n": 3,
        "k": 3,
        "q": 0.004,
        "t": 1,
        "shape": False,
        "state": [True, False, True],
        "cells": [[True, True, True], [False, True, True]],
        "p": [0.9, 0.8, 0.9],
    }


def test_render_takes_values():
    values = {
        "n": 2,
        "k": 2,
        "q": 1e-6,
        "t": 0.5,
        "shape": True,
        "state": [False, True],
        "cells": [[False, True], [True, False]],
        "p": [0.0, 0.07],
    }
    assert json.loads(echo.render(**values)) == values


def test_widgets_follow_moving_bounds_and_keep_what_was_set():
    _, controls, view, _ = echo.widget().children
    n, k, q, _, shape, state, cells, p = controls.children
    state.children[1].children[0].value = False
    cells.children[1].children[1].value = False
    p.children[1].children[2].children[0].value = 50
    q.children[0].value, shape.value, n.value = 0, 1, 2
    assert (k.min, k.max, k.value) == (2, 2, 2)
    assert json.loads(view.value) == {
        "n": 2,
        "k": 2,
        "q": 1e-6,
        "t": 1,
        "shape": True,
        "state": [False, False],
        "cells": [[True, False], [False, True]],
        "p": [0.9, 0.5],
    }
    n.value = 1
    n.value = 5
    assert (k.min, k.max, k.value) == (2, 5, 2)
    assert len(state.children[1].children) == 5


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ({"q": "0.0123"}, {"q": 0.0123}),
        ({"q": "97 %"}, {"q": 0.97}),
        ({"q": "7"}, {"q": 1.0}),
        ({"t": "1.8"}, {"t": 2}),
        ({"n": "2", "k": "9"}, {"n": 2, "k": 2}),
        ({"p": "0.125_1/2"}, {"p": [0.125, 0.5, 0.9]}),
        ({"state": "011", "shape": "ring"}, {"state": [False, True, True], "shape": True}),
    ],
)
def test_typed_values_are_taken_and_survive_a_link(typed, values):
    fields = echo._settle(typed)
    assert {f.name: f.value for f in fields if f.name in values} == values
    assert echo._settle({field.name: field.text() for field in fields}) == fields
    assert echo.render(**values) == echo._draw(fields)


def test_a_notebook_takes_typed_values_and_resets():
    head, controls, view, status = echo.widget(n=4).children
    start, (slider, box) = view.value, controls.children[2].children
    box.value = "0.0123"
    assert (json.loads(view.value)["q"], box.value) == (0.0123, "0.0123")
    controls.children[0].value = 2
    assert json.loads(view.value)["q"] == 0.0123
    box.value = "much"
    assert ("could not be read" in status.value, box.value) == (True, "0.0123")
    slider.value = 0
    assert box.value == "1 × 10⁻⁶"
    controls.children[5].children[1].children[0].value = False
    head.children[1].click()
    assert (view.value, controls.children[0].value, box.value) == (start, 4, "0.004")
    assert controls.children[5].children[1].children[0].value


def test_a_notebook_steps_and_plays():
    controls = [Integer("n", "n", 1, 9, 3), Steps("i", "i", 0, "n", 1)]
    _, controls, view, _ = Explorer("", controls, lambda n, i: str(i)).widget().children
    _, back, forward, play = controls.children[1].children
    for button, shown in [(forward, "2"), (forward, "3"), (forward, "3"), (back, "2")]:
        button.click()
        assert view.value == shown
    controls.children[0].value = 9
    play.value = 7
    assert view.value == "7"


def test_a_failing_view_keeps_the_last_picture_and_says_why():
    fragile = Explorer("Fragile", [Integer("x", "x", 0, 2, 1)], lambda x: result(2 // x))
    _, controls, view, status = fragile.widget().children
    controls.children[0].value = 0
    assert ">2<" in view.value
    assert "ZeroDivisionError" in status.value
    controls.children[0].value = 2
    assert (">1<" in view.value, status.value) == (True, "")


def test_the_web_form_escapes_labels_and_knows_what_the_browser_can_import():
    html = _web.element(echo, echo._settle({}))
    assert "<kind>" not in html
    assert "<line>" not in html
    assert 'data-source=""' in html
    shipped = _web.element(welcome.spares, welcome.spares._settle({}))
    assert 'data-source="relkit.explore.chapters.welcome:spares"' in shipped


def test_the_browser_gets_the_same_view():
    reply = json.loads(_web.respond("relkit_book.explorers.welcome:spares", '{"extra": 99}'))
    assert reply["view"] == welcome.spares.render(extra=6)


def test_the_welcome_explorer_by_hand():
    assert "probability 0.0523. " in welcome.spares.render()  # 1 - 0.9^4 - 4 * 0.1 * 0.9^3


@pytest.mark.parametrize(
    ("mistake", "error", "message"),
    [
        (lambda: echo.render(m=1), TypeError, r"the controls are .* got \['m'\]"),
        (lambda: echo.render(k=4), ValueError, "k must be from 2 to 3; got 4"),
        (lambda: echo.render(t=3), ValueError, "t must be one of"),
        (lambda: echo.render(state=[True]), ValueError, "state must have 3 entries"),
        (lambda: Integer("two words", "", 0, 1), ValueError, "identifier"),
        (lambda: Probability("p", "p", 1.2), ValueError, "default must be between 0 and 1"),
        (lambda: Probability("p", "p", 0.1, low=0, log=True), ValueError, "low above 0"),
        (lambda: Slider("x", "x", []), ValueError, "at least one value"),
        (lambda: Explorer("", [Integer("k", "", 1, "n")], lambda k: ""), ValueError, "earlier"),
        (lambda: Explorer("", [Integer("k", "", 1, 2)], lambda n: ""), TypeError, "must take"),
        (lambda: Explorer("", [Integer("k", "", 1, 2)] * 2, lambda k: ""), ValueError, "different"),
        (lambda: Explorer("", ["k"], lambda k: ""), TypeError, "controls must be"),
        (lambda: Explorer("", [], lambda: None).render(), TypeError, "must return"),
    ],
)
def test_mistakes_are_named(mistake, error, message):
    with pytest.raises(error, match=message):
        mistake()
