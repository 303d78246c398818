"""Acting on an explorer's picture, with this process's Python standing in for the worker."""

import json
from importlib.resources import files

import pytest
from browser import driving
from explore.bench import bench, optional
from playwright.sync_api import expect

from relkit.explore import _web

STATIC = files("relkit.explore") / "static"


@pytest.fixture
def page(browser, monkeypatch, request):
    shown = getattr(request, "param", bench)
    monkeypatch.setattr(_web, "shown_by_cells", {})
    tab = driving.Tab(browser, has_touch=True)
    tab.page.expose_function("respond", _web.respond)
    tab.page.set_content(_web.element(shown, shown._settle({})))
    for name in ("view.css", "explorer.css"):
        tab.page.add_style_tag(path=STATIC / name)
    tab.page.add_script_tag(path=STATIC / "explorer.js")
    tab.page.evaluate(
        """new RelkitExplorer(document.querySelector(".rk-explorer")).connect(
            async (source, at) => JSON.parse(await respond(source, JSON.stringify(at))))"""
    )
    yield tab.page
    assert tab.errors == []
    tab.context.close()


def values(page):
    driving.settle(page.locator(".rk-explorer"))
    return json.loads(page.locator(".rk-result").inner_text())


def centre(page, handle):
    box = page.locator(f'[data-handle="{handle}"]').bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def stroke(page, start, end, pointer):
    if pointer == "mouse":
        page.mouse.move(*start)
        page.mouse.down()
        page.mouse.move(*end, steps=4)
        page.mouse.up()
        return
    session = page.context.new_cdp_session(page)
    path = [[a + (b - a) * i / 4 for a, b in zip(start, end, strict=True)] for i in range(5)]
    for i, (x, y) in enumerate(path):
        event = {"type": "touchMove" if i else "touchStart", "touchPoints": [{"x": x, "y": y}]}
        session.send("Input.dispatchTouchEvent", event)
        values(page)  # the picture is replaced under the finger
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


@pytest.mark.parametrize("pointer", ["mouse", "finger"])
def test_a_component_is_dragged_and_cells_are_painted(page, pointer):
    x, y = centre(page, "p:0")
    stroke(page, (x, y), (x + 60, y), pointer)
    assert (values(page)["p"], values(page)["part"]) == ([0.8, 0.8], 0)
    stroke(page, centre(page, "cells:2"), centre(page, "cells:3"), pointer)
    assert values(page)["cells"] == [0.9, 0.9, 0.3, 0.3]
    page.touchscreen.tap(*centre(page, "cells:3"))
    assert values(page)["cells"] == [0.9, 0.9, 0.3, 0.9]


def test_the_keyboard_sets_all_or_one_and_the_steps_stay_at_the_answer(page):
    page.get_by_role("slider", name="Reliability: all").press("End")
    page.get_by_role("combobox", name="Kind: all").select_option("new")
    assert values(page)["p"] == [1, 1]
    page.get_by_role("slider", name="n", exact=True).press("ArrowRight")
    assert values(page)["step"] == 3
    page.get_by_role("combobox", name="Part").select_option("Pump 3")
    page.get_by_role("slider", name="Reliability: Pump 3").press("ArrowLeft")
    assert (values(page)["p"], values(page)["kind"]) == ([1, 1, 0.99], ["new"] * 3)
    page.get_by_role("button", name="The example").click()
    assert values(page)["p"] == [0.123, 0.2, 0.3]
    expect(page.get_by_role("slider", name="Reliability: all")).to_be_visible()


def test_a_term_lights_its_own_shapes(page):
    light = page.locator("[data-lit]")
    page.locator('[data-term="other"]').hover()
    expect(light).to_have_css("opacity", "0")
    page.locator('[data-term="first"]').focus()
    expect(light).to_have_css("opacity", "1")


@pytest.mark.parametrize("page", [optional], indirect=True)
def test_an_input_that_the_picked_member_does_not_use_is_hidden(page):
    for picked, sliders in [("Component 2", 1), ("Component 1", 0)]:
        page.locator('[data-name="part"] select').select_option(label=picked)
        expect(page.locator('[data-name="spare"] [type=range]:visible')).to_have_count(sliders)


@pytest.mark.parametrize("page", [optional], indirect=True)
def test_a_switch_that_is_off_bears_its_own_mark(page):
    marks = "spans => spans.map(span => getComputedStyle(span, '::before').content)"
    off, on = page.locator(".rk-toggle span").evaluate_all(marks)
    assert ("■" in off, "✓" in on) == (True, True)
