"""Write an assignment as a notebook, for students or with its solutions."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from relkit_tools._chapters import MENTION, Chapters, in_the_full_book
from relkit_tools._sources import book_root, install_advice, install_cell
from relkit_tools.grading._source import CHAPTER_LINK, HEADING, Cell, Source

_RULES = """\
## How this notebook works

- **Type your student ID** in the cell below. The numbers in `given` are drawn from it, so your
  answers differ from everyone else's.
- Replace each `...` with your work, and keep the names. You may add cells.
- Give a number as a computed value, or to at least six significant figures. Floats, Fractions,
  numpy and sympy numbers are all accepted.
- A `@check` cell tries your work on a small case and carries no marks. The marks come from hidden
  tests, which call your functions on other inputs.
- **A function that you are asked to write must not use relkit**, directly or through another
  function. Everywhere else relkit is yours to use, and to check your work with.
- The notebook is run from the top when it is marked, so restart it and run every cell before you
  hand in the `.ipynb` file. No cell should take more than a few seconds, and nothing can be
  installed while it is marked: count on numpy, scipy, sympy and matplotlib alone. If it uses a
  module or a data file of your own, hand that in with it."""
_LINK_OR_MENTION = re.compile(f"{CHAPTER_LINK.pattern}|{MENTION}")


def for_edition(source: Source, root: Path) -> Source:
    """Return an assignment whose text has the chapter numbers of the book in ``root``."""
    chapters = Chapters(root)
    path = book_root() / f"book/assignments/{source.name.removeprefix('assignment-')}.md"
    original = path.read_text(encoding="utf-8") if path.is_file() else None

    def fitted(found: re.Match[str]) -> str:
        text, page = found.group("text", "page")
        if not page:  # a lecturer's own assignment has the edition's numbers already
            return chapters.renumber(found[0], original) if original else found[0]
        if page in chapters.dropped:
            return re.sub(MENTION, lambda mention: in_the_full_book(mention[0]), text)
        if page in chapters.numbers:
            text = re.sub(r"(?i)(chapter\s+)\d+", rf"\g<1>{chapters.numbers[page]}", text)
        return f"[{text}](../{page}.md)"

    def fit(cell: Cell) -> Cell:
        if cell.kind == "code":
            return cell
        handout = cell.handout and _LINK_OR_MENTION.sub(fitted, cell.handout)
        return Cell(cell.kind, _LINK_OR_MENTION.sub(fitted, cell.solution), handout)

    return replace(source, cells=[fit(cell) for cell in source.cells])


def notebook(
    source: Source, url: str, site: str = "", *, data: Collection[str] = (), solved: bool = False
) -> str:
    """Return the text of the notebook, given any addresses of the repository and the site."""
    cells = [("code", install_cell(url, site))] if url else []
    rules = f"{_RULES}\n- {install_advice(site)}"
    if data:
        rules += f"\n- Keep these files beside the notebook: {', '.join(f'`{x}`' for x in data)}."
    for cell in source.cells:
        text = cell.solution if solved else cell.handout
        if text is None:
            continue
        if cell.kind == "code" and "STUDENT_ID = " in text and ("markdown", rules) not in cells:
            cells.append(("markdown", rules))
        if cell.kind == "markdown":  # without a site, a chapter is the notebook of relkit lab
            text = CHAPTER_LINK.sub(lambda link: f"[{link['text']}]({_address(link, site)})", text)
        if cell.kind == "markdown" and (heading := HEADING.match(text)):
            total = source.questions[int(heading[1]) - 1].worth()
            text = f"{heading[0]} ({total:g} mark{'s' * (total != 1)}){text[heading.end() :]}"
        cells.append((cell.kind, text))
    metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
        "relkit": {"assignment": source.name},
    }
    listed = [_cell(i, kind, text) for i, (kind, text) in enumerate(cells)]
    document = {"cells": listed, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


def _address(link: re.Match[str], site: str) -> str:
    return f"{site}/book/{link['page']}.html" if site else f"{link['page']}.ipynb"


def _cell(i: int, kind: str, text: str) -> dict[str, object]:
    cell: dict[str, object] = {"cell_type": kind, "id": f"cell-{i}", "metadata": {}}
    cell["source"] = text.splitlines(keepends=True)
    return cell | {"execution_count": None, "outputs": []} if kind == "code" else cell
