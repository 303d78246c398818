"""The reader edits and runs the book's code, with every other host blocked."""

import hashlib
import io
import json
import re
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote

import pytest
from browser import driving
from browser.driving import run_cell, type_in
from playwright.sync_api import expect

expect.set_options(timeout=driving.PATIENCE_MS)


@pytest.fixture(scope="module")
def scratch(browser, url):
    tab = driving.Tab(browser)
    tab.open(f"{url}book/scratch.html")
    yield tab
    tab.context.close()


def last(tab):
    return tab.page.locator(".rk-cell").nth(3)


def test_nothing_is_fetched_until_code_is_clicked_and_an_address_runs_nothing(tab, url):
    code = quote("print('from the address')")
    page = tab.open(f"{url}book/scratch.html?code={code}&cell={code}&run=1#{code}")
    assert page.workers == []
    assert not [
        x for x in tab.requests if "editor" in x or "pyodide" in x or "mathjax/es5/tex" in x
    ]
    assert "from the address" not in page.inner_text("article")
    cell = page.locator(".rk-cell").first
    cell.locator(".cell_input pre").click()
    editor = cell.get_by_role("textbox")
    expect(editor).to_be_focused()
    expect(editor.locator(".tok-keyword").first).to_have_text("import")
    editor.fill("")
    page.keyboard.type("for i in range(2):\nprint(i + 40)")  # the editor indents
    page.keyboard.press("Shift+Enter")
    expect(cell.locator(".rk-output")).to_have_text("40\n41")
    page.keyboard.press("Escape")
    page.keyboard.press("Tab")
    expect(cell.get_by_role("button", name="Run")).to_be_focused()


def test_each_kind_of_output_appears(scratch):
    cell = last(scratch)
    assert run_cell(cell, "print('<b>text</b>')").inner_text().strip() == "<b>text</b>"
    error = run_cell(cell, "def f():\n    return 1 / 0\nf()").inner_text()
    assert "line 2, in f" in error
    assert "ZeroDivisionError" in error
    expect(run_cell(cell, "table(['a'], [[plant().mttf()]])").locator("td")).to_contain_text("8.")
    drawing = "from relkit_book.figures.ring import ring\nring([1, 0, 1], 2)"
    expect(run_cell(cell, drawing).locator("svg.rk-svg")).to_be_visible()
    formula = run_cell(cell, "rk.KOutOfN(1, 2).formula()")
    expect(formula.locator("mjx-container > svg")).to_be_visible()
    for theme, viewport in [("dark", driving.PHONE), ("light", driving.DESKTOP)]:
        scratch.dress(theme, viewport)
        assert scratch.axe_violations() + scratch.overflowing() == []
    assert scratch.errors == []


def test_a_readers_explorer_comes_alive_and_a_stop_starts_afresh(scratch):
    page = scratch.page
    explorer = run_cell(page.locator(".rk-cell").nth(2)).locator(".rk-explorer")
    expect(explorer).to_have_attribute("data-state", "live")
    before = explorer.locator(".rk-result").inner_text()
    type_in(last(scratch), "print('going')\nwhile True:\n    pass")
    last(scratch).get_by_role("button", name="Run").click()
    expect(last(scratch).locator(".rk-output")).to_contain_text("going")
    last(scratch).get_by_role("button", name="Stop").click()
    expect(last(scratch).locator(".rk-progress")).to_have_text("Stopped.")
    driving.move(explorer, {"pumps": 4})
    expect(explorer.locator(".rk-status")).to_contain_text("Run this cell again")
    assert run_cell(last(scratch), "pump.shape").inner_text().strip() == "2.0"
    run_cell(page.locator(".rk-cell").nth(2))
    driving.move(explorer, {"pumps": 5})
    assert explorer.locator(".rk-result").inner_text() != before


def test_the_cells_share_one_namespace_until_a_restart(scratch):
    cell = last(scratch)
    run_cell(cell, "a = [1]")
    run_cell(cell, "b = a; b[0] = 2")
    assert run_cell(cell, "a, {3, 1, 2}").inner_text().strip() == "([2], {1, 2, 3})"
    assert "could not be had from" in run_cell(cell, "import pandas").inner_text()
    scratch.page.get_by_role("button", name="Restart").click()
    assert "NameError" in run_cell(cell, "plant(), a").inner_text()
    assert "'a'" in cell.locator(".rk-error").inner_text()


def test_edits_survive_a_reload_and_can_be_reverted(tab, url):
    page = tab.open(f"{url}book/scratch.html")
    cell = page.locator(".rk-cell").first
    built = cell.locator(".rk-output").inner_text()
    type_in(cell, "mine = 1")
    page.get_by_role("button", name="Add a cell").last.click()
    page.locator(".rk-cell").last.get_by_role("textbox").fill("mine + 1")
    page.evaluate("localStorage.setItem(`relkit:edit:${location.pathname}:gone-1`, 'older work')")
    page.reload()
    expect(cell.get_by_role("textbox")).to_have_text("mine = 1")
    expect(page.locator(".rk-orphans")).to_contain_text("older work")
    assert run_cell(page.locator(".rk-cell").last).inner_text().strip() == "2"
    expect(page.locator(".rk-progress").last).to_contain_text("A cell above has failed: NameError")
    cell.get_by_role("button", name="Revert").click()
    assert cell.locator(".rk-output").inner_text() == built
    page.reload()
    expect(cell.locator(".cell_input pre")).to_contain_text("import relkit")


def test_a_chapters_cells_wait_for_no_package_that_they_do_not_need(tab, url):
    page = tab.open(f"{url}book/09-coverage.html")
    tab.unfold()
    for cell in (
        page.locator(".rk-cell:has(.rk-output table)").first,
        page.locator(".solution .rk-cell:has(.rk-output pre):not(:has-text('np.'))").first,
        page.locator(".rk-cell:has(figure .rk-svg)").first,
    ):
        built = cell.locator(".rk-output").inner_text().split()
        assert run_cell(cell).inner_text().split() == built
        assert cell.locator(".rk-fresh > *").count()
    assert [x for x in tab.requests if not x.startswith((url, "data:"))] == []

    plot = page.locator(".rk-cell:has(figure svg.rk-plot)").first
    assert "could not be had from" in run_cell(plot).inner_text()
    expect(plot.locator("figure svg.rk-plot")).to_be_visible()

    answer = page.locator(".exercise .rk-cell").first
    type_in(answer, "while True: pass")
    answer.get_by_role("button", name="Run").click()
    expect(answer.locator(".rk-progress")).to_have_text("Running…")
    explorer = page.locator("#explorer-group_size")
    before = explorer.locator(".rk-result").inner_text()
    driving.move(explorer, {"p": 1})
    assert explorer.locator(".rk-result").inner_text() != before
    answer.get_by_role("button", name="Stop").click()
    expect(answer.locator(".rk-progress")).to_have_text("Stopped.")


def test_a_plot_keeps_its_description_until_its_code_is_edited(tab, site, tmp_path):
    name = "book/09-coverage.html"
    svg = '<svg class="rk-plot" role="img" aria-label="A plot"></svg>'
    code = f"from IPython.display import HTML\nHTML({svg!r})"  # the site has no matplotlib
    html = (site / name).read_text(encoding="utf-8")
    listed = re.search(r'id="rk-cells">(.*?)</script>', html)[1]
    cells = [cell | {"source": code} for cell in json.loads(listed)]
    changes = {name: html.replace(listed, json.dumps(cells)).encode()}
    with driving.served(driving.variant(site, tmp_path / "site", changes)) as url:
        page = tab.open(url + name)
        tab.unfold()
        plot = page.locator(".rk-cell:has(figure svg.rk-plot)").first
        description = plot.locator("svg.rk-plot").get_attribute("aria-label")
        assert description != "A plot"
        fresh = plot.locator(".rk-fresh svg.rk-plot")
        run_cell(plot)
        expect(fresh).to_have_attribute("aria-label", description)
        run_cell(plot, f"{code}  # edited")
        expect(fresh).to_have_attribute("aria-label", "A plot")


def wheel(name, modules):
    """Return a stand-in for one of Pyodide's packages."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, code in modules.items():
            archive.writestr(f"{name}/{path}", code)
        archive.writestr(f"{name}-1.dist-info/METADATA", f"Name: {name}\nVersion: 1\n")
    return buffer.getvalue()


class Mirror(SimpleHTTPRequestHandler):
    def end_headers(self):
        self.send_header("Access-Control-Allow-Origin", "*")
        super().end_headers()

    def log_message(self, *arguments):
        self.server.asked.append(self.path)


def test_packages_come_through_pyodides_loader_and_are_checked(tab, site, tmp_path):
    lock_file, settings_file = (
        "_static/relkit/pyodide/pyodide-lock.json",
        "_static/relkit/settings.json",
    )
    lock = json.loads(driving.located(site, lock_file).read_bytes())
    settings = json.loads(driving.located(site, settings_file).read_bytes())
    for name in ("numpy", "scipy"):
        content = wheel(name, {"__init__.py": "origin = 'the mirror'"})
        (tmp_path / lock["packages"][name]["file_name"]).write_bytes(content)
    genuine = tmp_path / lock["packages"]["numpy"]["file_name"]
    lock["packages"]["numpy"]["sha256"] = hashlib.sha256(genuine.read_bytes()).hexdigest()
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Mirror, directory=tmp_path)) as mirror:
        mirror.asked = []
        threading.Thread(target=mirror.serve_forever, daemon=True).start()
        settings["packages"] = f"http://127.0.0.1:{mirror.server_port}/"
        changes = {
            lock_file: json.dumps(lock).encode(),
            settings_file: json.dumps(settings).encode(),
        }
        with driving.served(driving.variant(site, tmp_path / "site", changes)) as url:
            cells = tab.open(f"{url}book/scratch.html").locator(".rk-cell")
            assert run_cell(cells.nth(3), "7").inner_text().strip() == "7"
            assert mirror.asked == []
            assert "the mirror" in run_cell(cells.nth(3), "import numpy\nnumpy.origin").inner_text()
            assert mirror.asked == [f"/{genuine.name}"]
            assert (
                "did not match its checksum" in run_cell(cells.nth(3), "import scipy").inner_text()
            )
        mirror.shutdown()
