"""The package as a user installs it: everything here runs outside the checkout."""

import shutil
import sys
import zipfile
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from installing import copy_source, install, run

from relkit_tools._sources import book_root, pages

pytestmark = pytest.mark.slow

PACKAGES = ("relkit", "relkit_book", "relkit_tools")
RUN_NOTEBOOK = """
import sys, nbclient, nbformat
for name in sys.argv[1:]:
    notebook = nbclient.execute(nbformat.read(name, 4))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert outputs and not [o for o in outputs if o.get("name") == "stderr"], name
"""


def test_the_book_builds_from_the_wheel_in_an_empty_folder(built):
    assert [path.name for path in built.parent.iterdir()] == ["site"]
    for page, chapter in pages(book_root()).items():
        html = (built / f"book/{page.stem}.html").read_text(encoding="utf-8")
        assert not chapter or 'data-source="relkit.explore.chapters' in html
    assert any(built.glob("_static-*/relkit/pyodide/pyodide.asm.wasm"))


def test_a_git_url_installs_the_same_files_as_the_wheel_and_builds(from_wheel, tmp_path):
    source = copy_source(tmp_path)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]):
        run("git", *identity, *command, cwd=source)
    from_git = install(f"git+{source.as_uri()}", tmp_path / "env")

    def files(programs):
        top = next(programs.parent.glob("**/site-packages"))
        found = (p for name in PACKAGES for p in (top / name).rglob("*") if p.is_file())
        return {p.relative_to(top): p.read_bytes() for p in found if "__pycache__" not in p.parts}

    assert {Path(name, "__init__.py") for name in PACKAGES} <= set(files(from_git))
    assert Path("relkit_tools/_book/_toc.yml") in files(from_git)
    assert files(from_git) == files(from_wheel)

    # With the same files, one chapter is enough to show that this install builds too.
    run(from_git / "relkit", "source", "edition", cwd=tmp_path)
    contents = "format: jb-book\nroot: book/index\nparts:\n"
    contents += "  - {caption: Chapters, numbered: 1, chapters: [{file: book/04-consecutive}]}\n"
    contents += "  - {caption: Reference, chapters: [{file: book/bibliography}]}\n"
    (tmp_path / "edition/_toc.yml").write_text(contents)
    run(from_git / "relkit", "book", "--source", "edition", "--out", "site", cwd=tmp_path)
    chapter = (tmp_path / "site/book/04-consecutive.html").read_text(encoding="utf-8")
    assert 'data-source="relkit.explore.chapters.consecutive:workbench"' in chapter


def test_every_notebook_runs_from_top_to_bottom(from_wheel, tmp_path):
    run(from_wheel / "relkit", "lab", ".", "--write-only", cwd=tmp_path)
    notebooks = sorted(tmp_path.glob("*.ipynb"))
    assert len(notebooks) > 10
    run(from_wheel / "python", "-c", RUN_NOTEBOOK, *notebooks, cwd=tmp_path)


def test_a_downloaded_notebook_runs_after_the_sites_own_instructions(built, tmp_path):
    page = BeautifulSoup((built / "book/start.html").read_text(encoding="utf-8"), "html.parser")
    wheel = (built / "book" / page.select_one("article a[download]")["href"]).resolve()
    with zipfile.ZipFile(wheel) as archive:
        assert not [name for name in archive.namelist() if "/assignments/" in name]
    for download in (wheel, built / "notebooks/06-lifetimes.ipynb"):
        shutil.copy(download, tmp_path)
    commands = page.select_one("article pre").get_text().strip()
    assert commands.endswith("relkit lab")
    # The versions that the other tests use; byte code for all of JupyterLab would take a minute.
    pins = f"--no-compile --quiet --constraint '{book_root() / 'requirements.txt'}'"
    script = f"{commands.replace('pip install', f'pip install {pins}')} --write-only"
    script += "\nrelkit-env/bin/jupyter execute 06-lifetimes.ipynb"
    script += "\nrelkit-env/bin/python -c 'import relkit; print(relkit.__file__)'"
    fresh = f"unset PYTHONPATH; PATH='{Path(sys._base_executable).parent}':/usr/bin:/bin"
    printed = run("bash", "-ec", f"{fresh}\n{script}", cwd=tmp_path)
    assert "relkit-env" in printed.splitlines()[-1]
    assert (tmp_path / "relkit-notebooks/01-systems.ipynb").is_file()
    assert (built / (built / "binder/requirements.txt").read_text().partition("[")[0]).is_file()


UNDER_7 = """
import sys
sys.path[:0] = sys.argv[1:]
import explorers, ipywidgets
assert ipywidgets.__version__.startswith("7.7")

def within(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from within(child)

for source in explorers.names("chapters") + explorers.names("checks"):
    head, *parts, status = explorers.load(source).widget().children
    (view,) = (part for part in parts if isinstance(part, ipywidgets.HTML))
    first, widgets = view.value, [widget for part in parts for widget in within(part)]
    for widget in widgets:
        if isinstance(widget, ipywidgets.IntSlider) and view.value == first:
            widget.value += 1 if widget.value < widget.max else -1
        elif isinstance(widget, ipywidgets.Dropdown):
            widget.index = int(not widget.index)
        elif isinstance(widget, ipywidgets.ToggleButton) and view.value == first:
            widget.value = not widget.value
        elif isinstance(widget, ipywidgets.Text) and widget.description:
            widget.value = "0.5"
    assert view.value != first and not status.value, source
    head.children[1].click()
    assert view.value == first, source
"""


def test_the_explorers_work_under_colabs_ipywidgets(tmp_path):
    older = ["ipywidgets==7.7.1", "ipython_genutils"]
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", ".", *older, cwd=tmp_path)
    run(sys.executable, "-c", UNDER_7, tmp_path, book_root() / "tests", cwd=tmp_path)
