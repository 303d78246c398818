"""The reader's cells and progress go into the notebook, into a file, and to another browser."""

import base64
import hashlib
import json

import nbformat
from browser import driving
from browser.driving import type_in
from playwright.sync_api import expect

expect.set_options(timeout=driving.PATIENCE_MS)


def add(page, after, code):
    page.locator(".rk-cell").nth(after).get_by_role("button", name="Add a cell").click()
    page.locator(".rk-cell").nth(after + 1).get_by_role("textbox", name="Python code").fill(code)


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value.path()


def from_the_menu(page, name):
    page.locator(".rk-launch details").evaluate("menu => menu.open = true")
    return page.get_by_role("button", name=name)


def test_cells_are_added_anywhere_removed_and_downloaded_in_their_places(tab, url):
    page = tab.open(f"{url}book/scratch.html")
    add(page, 0, "third = 3")
    add(page, 0, "first = 1")
    add(page, 1, "second = 2")
    add(page, 3, "unwanted = 4")
    for _ in range(2):
        page.get_by_role("button", name="Remove", exact=True).last.click()
        if _ == 0:
            page.get_by_role("button", name="Undo").click()
    type_in(page.locator(".rk-cell").last, "first + second + third")
    page.reload()
    mine = ["first = 1", "second = 2", "third = 3", "first + second + third"]
    expect(page.get_by_role("textbox", name="Python code")).to_have_text(mine)

    path = downloaded(page, page.get_by_role("link", name="Download the notebook"))
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    assert [*code[1:4], code[-1]] == mine
    assert len(code) == 7


def test_saved_work_loads_in_another_browser_beside_its_own_and_does_not_run(browser, tab, url):
    page = tab.open(f"{url}book/scratch.html")
    type_in(page.locator(".rk-cell").last, "print('from home')")
    add(page, 0, "added = '<img src=x>'")
    solved = json.dumps({"solved": ["a"], "all": ["a", "b"]})
    page.evaluate("x => localStorage['relkit:progress:/course/book/01-systems.html'] = x", solved)
    saved = downloaded(page, from_the_menu(page, "Save my work"))

    other = driving.Tab(browser)
    page = other.open(f"{url}book/scratch.html")
    type_in(page.locator(".rk-cell").last, "print('at college')")
    chooser = page.locator(".rk-launch [type=file]")
    chooser.set_input_files({"name": "x.json", "mimeType": "text/plain", "buffer": b"[1]"})
    expect(page.locator(".rk-work-status")).to_contain_text("not a file from")
    for _ in range(2):  # loading it again adds nothing
        with page.expect_navigation():
            chooser.set_input_files(saved)
        both = ["added = '<img src=x>'", "print('at college')", "print('from home')"]
        expect(page.get_by_role("textbox", name="Python code")).to_have_text(both)
    expect(page.locator(".bd-docs-nav")).to_contain_text("✓ 1/2")
    assert (page.workers, other.errors) == ([], [])
    other.context.close()


def test_packages_on_another_host_are_kept_only_when_asked_and_if_whole(tab, site, tmp_path):
    edition = json.loads((site / "offline.json").read_bytes())
    numpy = next(address for address in edition["packages"] if "/numpy-" in address)
    checksum = f"sha256-{base64.b64encode(hashlib.sha256(b'whole').digest()).decode()}"
    small = {**edition, "files": {}, "packages": {numpy: checksum}}
    replies = [b"damaged", b"whole"]
    shared = {"Access-Control-Allow-Origin": "*"}
    tab.context.route(numpy, lambda route: route.fulfill(body=replies.pop(0), headers=shared))
    changed = driving.variant(site, tmp_path / "site", {"offline.json": json.dumps(small).encode()})
    with driving.served(changed) as url:
        page = tab.open(f"{url}book/notation.html")
        page.get_by_role("button", name="Keep offline").click()
        detail, more = page.locator(".rk-offline-detail"), page.get_by_text("scipy too")
        expect(detail).to_contain_text("MB more, from cdn.jsdelivr.net")
        assert len(replies) == 2
        more.click()
        expect(detail).to_contain_text("Try again later")
        more.click()
        expect(more).to_be_hidden()
        expect(page.locator(".rk-offline-status")).to_have_text("Ready offline")
        tab.context.unroute(numpy)
        assert page.evaluate("x => fetch(x).then(reply => reply.text())", numpy) == "whole"
