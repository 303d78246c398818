"""Every page of the built site, served under a sub-path with all other hosts blocked."""

import random
import re
from html.parser import HTMLParser

import explorers
import pytest
from browser import driving

from relkit_tools._sources import book_root, pages


@pytest.fixture(scope="module", params=[page.stem for page in pages(book_root())])
def opened(request, browser, url):
    tab = driving.Tab(browser)
    tab.open(f"{url}book/{request.param}.html")
    tab.unfold()
    yield tab
    tab.context.close()


def text_of(html):
    parts, parser = [], HTMLParser()
    parser.handle_data = parts.append
    parser.feed(html)
    return "".join(parts)


def shown(element):
    return element.locator(".rk-view").text_content()


def test_python_starts_once_and_only_for_explorers(opened):
    states = {element.get_attribute("data-state") for element in opened.explorers()}
    assert states <= {"live"}
    assert len(opened.page.workers) == len(states)
    assert any("pyodide" in request for request in opened.requests) == bool(states)


@pytest.mark.parametrize(
    ("theme", "viewport"),
    [("light", driving.DESKTOP), ("dark", driving.PHONE)],
    ids=["light-desktop", "dark-phone"],
)
def test_the_page_fits_and_is_accessible(opened, theme, viewport):
    opened.dress(theme, viewport)
    assert opened.overflowing() == []
    assert opened.clashing_labels() == []
    assert opened.axe_violations() == []
    assert opened.page.locator("mjx-merror").all_text_contents() == []
    assert opened.page.locator("article .math:not(:has(mjx-container))").count() == 0


@pytest.mark.parametrize("viewport", driving.SMALL_SCREENS, ids=["phone", "laptop"])
def test_a_small_screen_shows_everything_legibly(opened, viewport):
    opened.dress("light", viewport)
    article = opened.page.locator("article.bd-article")
    assert driving.crowded(opened.page) + driving.hidden_or_tiny(article) == []
    if viewport == driving.LAPTOP and re.search(r"/(index|\d\d-[\w-]+)\.html", opened.page.url):
        assert driving.opening_faults(opened.page) == []


def test_the_page_and_its_figures_are_set_in_the_books_typefaces(opened):
    page = opened.page
    loaded = "[...document.fonts].filter(font => font.status == 'loaded').map(font => font.family)"
    assert {"Book Serif", "Book Sans"} <= {name.strip('"') for name in page.evaluate(loaded)}
    faces = page.locator("article :is(.rk-svg, .rk-plot) :is(text, tspan)").evaluate_all(
        "labels => [...new Set(labels.map(x => getComputedStyle(x).fontFamily.split(',')[0]))]"
    )
    assert set(faces) <= {'"Book Sans"'}
    assert page.locator("article .cell_output img").count() == 0, "a plot is in pixels"
    assert page.locator('article .rk-plot[aria-label="A plot"]').count() == 0, "a plot has no alt"


def test_all_visible_code_can_be_run(opened):
    page = opened.page
    runnable = page.locator(".rk-cell:has(.rk-output) .rk-tools button:text-is('Run')")
    assert runnable.count() == page.locator(".cell_input").count()
    listed = """() => {
        const cells = JSON.parse(document.getElementById("rk-cells")?.textContent ?? "[]");
        return [...document.querySelectorAll(".rk-cell")].filter(cell =>
            cell.querySelector("pre").textContent.trim() != cells[cell.dataset.cell].source.trim()
        ).length;
    }"""
    assert page.evaluate(listed) == 0


def test_nothing_is_cut_off_in_print(opened):
    opened.page.emulate_media(media="print")
    opened.dress("light", driving.PAPER)
    cut_off = opened.page.locator("article :is(.math, .math > *, pre, .rk-scroll)").evaluate_all(
        """boxes => boxes.filter(box => getComputedStyle(box).overflowX != "visible"
            && box.scrollWidth > box.clientWidth + 4).map(box => box.textContent.slice(0, 80))"""
    )
    overflowing = opened.overflowing()
    opened.page.emulate_media(media="screen")
    assert cut_off + overflowing == []


def test_sliders_start_where_the_first_frame_has_them(opened):
    moved = "inputs => inputs.filter(i => i.value != i.defaultValue).map(i => i.outerHTML)"
    assert opened.page.locator(".rk-explorer [type=range]").evaluate_all(moved) == []


def test_explorers_work_by_keyboard_and_announce_their_result(opened):
    opened.dress("light", driving.DESKTOP)
    page = opened.page
    for element in opened.explorers():
        before, first = (
            element.locator(".rk-view").inner_html(),
            element.locator("input, select").first,
        )
        first.focus()
        kind, at_the_end = first.evaluate(
            "input => [input.type, input.value == (input.max ?? input.options.length - 1)]"
        )
        if kind == "text":
            page.keyboard.type("-7")
        arrow = "ArrowDown" if (kind == "range") == at_the_end else "ArrowUp"
        page.keyboard.press({"text": "Enter", "checkbox": "Space"}.get(kind, arrow))
        driving.settle(element)
        assert element.locator(".rk-view").inner_html() != before
    page.wait_for_function(
        """() => [...document.querySelectorAll("[data-state=live]")].every(explorer =>
            explorer.querySelector("[role=status]").textContent
            === explorer.querySelector(".rk-result").textContent)""",
        timeout=20_000,
    )


def test_explorers_show_what_native_python_computes(opened):
    for element in opened.page.locator(driving.BOOKS_OWN).all():
        source = element.get_attribute("data-source")
        explorer, rng = explorers.load(source), random.Random(source)
        last_corner = list(explorers.corners(explorer))[-1]
        for positions in (explorers.somewhere(explorer, rng), last_corner):
            driving.move(element, positions)
            assert element.locator(".rk-status").text_content() == "", source
            assert shown(element) == text_of(explorer._draw(explorer._settle(positions))), source
            assert driving.label_faults(element) == [], source


def test_self_checks_accept_what_native_python_computes(opened):
    for element in opened.page.locator(".rk-check").all():
        check = explorers.load(element.get_attribute("data-source"))
        question = check.question(1)
        typed = str(question.answer) if question.kind == "count" else repr(float(question.answer))
        element.get_by_text("New numbers").dispatch_event("click")
        element.locator("input").fill(typed)
        element.locator("input").press("Enter")
        driving.settle(element)
        assert shown(element) == text_of(check.render(answer=(typed, 1)))
        assert element.locator('[data-verdict="right"]').count() == 1


def test_nothing_came_from_elsewhere_and_nothing_went_wrong(opened, url):
    assert [x for x in opened.requests if not x.startswith((url, "data:", "blob:"))] == []
    assert not [x for x in opened.requests if ".zip" in x], "the snapshot lacks a module"
    assert opened.errors == []
