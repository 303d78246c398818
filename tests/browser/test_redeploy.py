"""A small book is built twice into one folder, from another drive, and read online and off."""

import json
import os
import re
import time
from urllib.parse import urlsplit

import pytest
import small_book
from browser import driving
from playwright.sync_api import expect

from relkit_tools.cli import main
from relkit_tools.publish import _versioned

PAGE = """\
A {word} of voters, $x^2$.

```{{code-cell}} ipython3
from relkit_book.explorers import welcome

welcome.spares
```

```{{code-cell}} ipython3
print("_static/kept")
```
"""
# Windows has no relative path from one drive to another. Here the temporary folder is drive C.
TWO_DRIVES = """\
import os

relpath = os.path.relpath


def on_one_drive(path, start="."):
    drives = {"drive-c" in os.path.abspath(place) for place in (path, start)}
    if len(drives) > 1 and "jupyter_execute" not in str(path):  # myst-nb avoids that on Windows
        raise ValueError("path is on mount 'C:', start on mount 'D:'")
    return relpath(path, start)


os.path.relpath = on_one_drive
"""


@pytest.fixture
def two_drives(tmp_path, monkeypatch):
    (tmp_path / "drive-c").mkdir()
    (tmp_path / "sitecustomize.py").write_text(TWO_DRIVES)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "drive-c"))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.usefixtures("two_drives")
def test_a_new_build_asks_for_nothing_that_an_old_one_served(browser, tab, tmp_path):
    site, asked, versions = tmp_path / "site", [], set()
    tab.context.on("request", lambda request: asked.append(urlsplit(request.url).path))
    site.mkdir()
    reader = driving.Tab(browser)  # who keeps the book offline
    with driving.served(site) as url:
        for word in ("quorum", "majority"):
            source = small_book.write(tmp_path / word, PAGE.format(word=word))
            assert main(["book", "--source", str(source), "--out", "site"]) == 0
            (static,) = _versioned.folders(site)
            versions.add(static.name)
            asked.clear()

            page = tab.open(f"{url}book/one.html")
            explorer = page.locator(".rk-explorer")
            driving.move(explorer, {"extra": 0})
            assert "probability 0.271" in explorer.inner_text()
            cell = page.locator(".rk-cell").last
            assert driving.run_cell(cell).inner_text().strip() == "_static/kept"
            assert driving.run_cell(cell, "6 * 7").inner_text().strip() == "42"
            cell.get_by_role("button", name="Revert").click()
            page.goto(f"{url}search.html?q={word}")
            expect(page.locator(".rk-found a")).to_contain_text(["One"], timeout=30_000)

            files = {path for path in asked if re.match(r"/course/.*(?<!\.html)$", path)}
            assert {path.split("/")[2] for path in files} == {static.name}
            assert any(path.endswith("pyodide.asm.wasm") for path in files)
            assert tab.errors == []
            read_offline(reader, url, site, word)
    assert len(versions) == 2


def read_offline(reader, url, site, word):
    """Keep the first edition, or let the second replace it; then read with the site gone."""
    page = reader.open(f"{url}book/two.html")
    if word == "quorum":
        page.get_by_role("button", name="Keep offline").click()
    version = json.loads((site / "offline.json").read_bytes())["version"]
    deadline = time.monotonic() + driving.PATIENCE_MS / 1000
    while page.evaluate("caches.keys()") != [f"relkit-book:/course/:{version}"]:
        assert time.monotonic() < deadline
        page.wait_for_timeout(200)
    expect(page.locator(".rk-offline-status")).to_have_text("Ready offline", timeout=60_000)
    expect(page.locator(".rk-offline-detail")).to_contain_text(re.compile(r"takes \d+ MB"))
    reader.context.new_cdp_session(page).send("Network.clearBrowserCache")
    with driving.unplugged(url):
        reader.open(f"{url}book/one.html")
        expect(page.locator("article")).to_contain_text(f"A {word} of voters")
        driving.move(page.locator(".rk-explorer"), {"extra": 0})
        assert "probability 0.271" in page.locator(".rk-explorer").inner_text()
        code = "import relkit\nprint(relkit.KOutOfN(1, 2).formula())"
        assert "R_1*R_2" in driving.run_cell(page.locator(".rk-cell").last, code).inner_text()
        page.goto(f"{url}search.html?q={word}")
        expect(page.locator(".rk-found a")).to_contain_text(["One"], timeout=30_000)
