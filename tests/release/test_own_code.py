"""An edition from release 6071ca8 has Python of its own, which must run on today's library.

``edition.zip`` is all that ``relkit source`` wrote. Its explorers, figures and hidden cells use
some of the library's private names, so those must stay too.
"""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ARCHIVE = Path(__file__).with_name("6071ca8") / "edition.zip"
PAGES = [
    name
    for name in zipfile.ZipFile(ARCHIVE).namelist()
    if name.startswith(("book/0", "book/1", "book/index"))
]
DRAW_EVERYTHING = """
import importlib, pkgutil, relkit_book
from relkit.explore import Explorer

print(relkit_book.__file__)
for found in pkgutil.walk_packages(relkit_book.__path__, "relkit_book."):
    for explorer in vars(importlib.import_module(found.name)).values():
        if isinstance(explorer, Explorer):
            for values in [{}, *explorer.presets.values()]:
                assert explorer.render(**values)
            print(explorer.title)
"""


@pytest.fixture
def edition(tmp_path):
    zipfile.ZipFile(ARCHIVE).extractall(tmp_path)
    return tmp_path


def python_in(edition, *arguments):
    """Run Python as a chapter's kernel does, with the edition's own code first on its path."""
    environment = {**os.environ, "PYTHONPATH": str(edition / "book")}
    command = [sys.executable, "-P", *arguments]
    run = subprocess.run(command, cwd=edition, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout.splitlines()


def test_its_explorers_and_self_checks_draw(edition):
    source, *titles = python_in(edition, "-c", DRAW_EVERYTHING)
    assert Path(source).is_relative_to(edition)
    assert len(titles) > 130


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_its_pages_run_and_their_numbers_hold(edition, page):
    assert python_in(edition, "-m", "relkit_tools.publish.prose", page) == []
