"""How the site behaves: starting, failing, answering, searching and printing."""

import gzip
import json
import struct

import pytest
from browser import driving
from playwright.sync_api import expect

expect.set_options(timeout=driving.PATIENCE_MS)

FIRST_FRAME = "falls short with probability 0.0523"


def assert_first_frame(page, state, message):
    explorer = page.locator(".rk-explorer").first
    expect(explorer).to_have_attribute("data-state", state)
    expect(explorer.locator(".rk-view")).to_contain_text(FIRST_FRAME)
    expect(explorer.locator(".rk-view svg.rk-svg").last).to_be_visible()
    expect(explorer.locator(".rk-status")).to_contain_text(message)
    assert explorer.locator("input").first.is_disabled() == (state != "loading")


@pytest.mark.parametrize("missing", ["worker.js", "pyodide.mjs", "pyodide.asm.wasm", "*.{bin,zip}"])
def test_a_failed_start_leaves_the_first_frame(tab, url, missing):
    tab.context.route(f"**/{missing}*", lambda route: route.fulfill(status=404))
    assert_first_frame(tab.open(f"{url}book/index.html"), "failed", "Python could not start")


@pytest.mark.parametrize(
    "snapshot", [None, gzip.compress(b"not a snapshot" * 99)], ids=["gone", "bad"]
)
def test_without_its_snapshot_python_boots_plainly(tab, site, tmp_path, snapshot):
    changed = driving.variant(site, tmp_path / "site", {"_static/relkit/snapshot.bin": snapshot})
    with driving.served(changed) as url:
        explorer = tab.open(f"{url}book/index.html").locator(".rk-explorer").first
        driving.move(explorer, {"extra": 0})
        assert "probability 0.271" in explorer.inner_text()


def test_a_snapshot_may_have_outgrown_pythons_first_memory(tab, site, tmp_path):
    name, page_bytes = "_static/relkit/snapshot.bin", 65536
    old = gzip.decompress(driving.located(site, name).read_bytes())
    count, header_bytes = struct.unpack_from("<II", old)
    numbers = struct.unpack_from(f"<{count}I", old, 8)
    index = struct.pack(f"<{count + 3}I", count + 1, header_bytes, *numbers, numbers[-1] + 100)
    grown = gzip.compress(index + old[8 + 4 * count :] + bytes(page_bytes), 1)
    with driving.served(driving.variant(site, tmp_path / "site", {name: grown})) as url:
        explorer = tab.open(f"{url}book/index.html").locator(".rk-explorer").first
        driving.move(explorer, {"extra": 0})
        assert "probability 0.271" in explorer.inner_text()
    assert not [address for address in tab.requests if ".zip" in address]


def test_a_first_visit_is_small_and_needs_only_the_snapshot(tab, site, url):
    finished = []
    tab.context.on("requestfinished", lambda request: finished.append(request))
    largest = max(site.glob("book/[0-9]*.html"), key=lambda path: path.stat().st_size)
    tab.open(f"{url}book/{largest.name}")
    sizes = {request.url: int(request.response().headers["content-length"]) for request in finished}
    assert 8e6 < sum(sizes.values()) <= 11e6
    assert not [name for name in sizes if ".zip" in name or "fontawesome.js" in name]


def test_a_second_visit_finds_its_files_in_the_cache(tab, url):
    for _ in range(2):
        tab.page.goto("about:blank")
        page = tab.open(f"{url}book/index.html")
    entries = "performance.getEntriesByType('resource').map(x => [x.name, x.transferSize])"
    scripts = [size for name, size in page.evaluate(entries) if ".js" in name]
    assert scripts
    assert max(scripts) == 0  # not even a question to the server


def test_a_page_opened_as_a_file_says_how_to_serve_it(tab, site):
    assert_first_frame(tab.open((site / "book/index.html").as_uri()), "failed", "--serve")


def test_the_page_is_complete_without_javascript(browser, url):
    page = driving.Tab(browser, java_script_enabled=False).page
    page.goto(f"{url}book/index.html")
    assert_first_frame(page, "static", "need JavaScript")


def test_the_page_does_not_wait_for_python_and_remembers_an_early_move(tab, url):
    held = []
    tab.context.route("**/snapshot.bin*", lambda route: held.append(route))
    tab.page.goto(f"{url}book/index.html")
    assert_first_frame(tab.page, "loading", "Starting Python")
    tab.page.get_by_label("Spare pumps", exact=False).first.fill("0")
    expect(tab.page.locator(".rk-status").first).to_contain_text("does not show these settings")
    expect(tab.page.locator(".rk-view").first).to_have_css("opacity", "0.3")
    while not held:
        tab.page.wait_for_timeout(50)
    held[0].continue_()
    expect(tab.page.locator(".rk-result").first).to_contain_text("probability 0.271")
    expect(tab.page.locator(".rk-view").first).to_have_css("opacity", "1")


def test_a_chapter_is_laid_out_whole_although_python_never_comes(tab, url):
    heights = "[...document.querySelectorAll('article section')].map(x => x.offsetHeight)"
    ordinary = tab.open(f"{url}book/04-consecutive.html#summary").evaluate(heights)
    tab.page.goto("about:blank")
    tab.context.route("**/snapshot.bin*", lambda route: None)
    tab.page.goto(f"{url}book/04-consecutive.html")
    expect(tab.page.locator("#exercises")).to_have_css("content-visibility", "visible")
    expect(tab.page.locator(".rk-laid-out#exercises")).to_be_visible()
    assert tab.page.evaluate(heights) == pytest.approx(ordinary, rel=0.1)


def test_a_link_followed_while_the_page_starts_arrives_at_its_section(browser, url):
    context = browser.new_context(viewport=driving.DESKTOP)  # which scrolls smoothly
    context.route("**/snapshot.bin*", lambda route: None)
    context.add_init_script(
        """addEventListener("load", () => {
            window.wasStarting = document.documentElement.matches(".rk-starting");
            setTimeout(() => document.querySelector('.bd-toc a[href="#summary"]').click());
        })"""
    )
    page = context.new_page()
    page.goto(f"{url}book/04-consecutive.html")
    expect(page.locator(".rk-laid-out#exercises")).to_be_attached()
    expect(page.locator("#summary h2")).to_be_in_viewport()
    assert page.evaluate("wasStarting")
    context.close()


def test_the_theme_leaves_the_tab_stops_to_the_book(site):
    """If a new theme words this differently, it will lay out every section as the page starts."""
    script = driving.located(site, "_static/scripts/pydata-sphinx-theme.js").read_text()
    assert 'addEventListener("load"' not in script


def test_stale_requests_are_dropped(tab, url):
    explorer = tab.open(f"{url}book/index.html").locator(".rk-explorer").first
    explorer.locator('[data-name="extra"] [type=range]').evaluate(
        """slider => {
            const post = Worker.prototype.postMessage;
            window.sent = 0;
            Worker.prototype.postMessage = function (data) { sent++; post.call(this, data); };
            for (let i = 0; i <= 70; i++) {
                slider.value = i % 7;
                slider.dispatchEvent(new Event("input", {bubbles: true}));
            }
        }"""
    )
    driving.settle(explorer)
    assert tab.page.evaluate("sent") == 2
    assert "probability 0.271" in explorer.inner_text()


def test_a_self_check_answered_wrongly_then_rightly(tab, url):
    check = tab.open(f"{url}book/index.html").locator(".rk-check")
    verdict, prompt = check.locator(".rk-result"), check.locator(".rk-prompt").inner_text()
    for typed, state, words in [
        ("0,81", "wrong", "every pump works"),
        ("<b>x</b>", "open", "<b>x</b>"),
        ("99 %", "right", "Right"),
    ]:
        check.get_by_label("Your answer").fill(typed)
        check.get_by_role("button", name="Check").click()
        expect(verdict).to_contain_text(words)
        expect(verdict).to_have_attribute("data-verdict", state)
    check.get_by_role("button", name="New numbers").click()
    expect(check.locator(".rk-prompt")).not_to_have_text(prompt)
    expect(check.get_by_label("Your answer")).to_have_value("")


def test_a_notebook_can_be_downloaded(tab, url):
    tab.page.goto(url)  # the top of the site leads to the welcome page
    with tab.page.expect_download() as download:
        tab.page.get_by_text("Download the notebook").click()
    assert json.loads(download.value.path().read_bytes())["nbformat"] == 4


def test_a_chapter_prints_cleanly(tab, url):
    page = tab.open(f"{url}book/03-coefficients.html")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    tab.dress("light", driving.PAPER)
    assert tab.overflowing() == []
    for furniture in (".bd-sidebar-primary", ".bd-header-article", ".rk-launch", ".rk-status"):
        expect(page.locator(furniture).first).to_be_hidden()
    expect(page.locator(".rk-explorer .rk-view").first).to_be_visible()
    expect(page.locator("div.solution .cell_output").first).to_be_visible()
