"""What can be checked about a chapter from its source alone."""

import ast
import re

import jupytext
import pytest

from relkit_tools._sources import book_root
from relkit_tools.publish import prose
from relkit_tools.publish._page import Page

CHAPTERS = sorted(book_root().glob("book/[0-9][0-9]-*.md"))
PAPERS = book_root() / "book/papers.md"


@pytest.fixture(params=CHAPTERS, ids=lambda path: path.stem)
def cells(request):
    return jupytext.read(request.param, fmt="md:myst").cells


def text_of(cells, kind):
    return "\n".join(cell.source for cell in cells if cell.cell_type == kind)


def figures(cells):
    return [cell for cell in cells if "figure" in cell.metadata.get("mystnb", {})]


def test_every_exercise_has_a_solution_and_three_check_themselves(cells):
    text = text_of(cells, "markdown")
    exercises = re.findall(r"\{exercise\}.*\n:label: (.*)", text)
    assert len(exercises) >= 6
    assert re.findall(r"\{solution-start\} (.*)", text) == exercises
    assert len(re.findall(r"^check\.\w+$", text_of(cells, "code"), re.MULTILINE)) >= 3
    # In a notebook, anything between a solution and the next heading would fold away with it.
    for after in text.split(":::{solution-end}\n:::")[1:]:
        assert re.match(r"\s*(\Z|:::+\{exercise\}|\([\w-]+\)=|#)", after)


def test_every_plot_has_a_caption_and_alternative_text(cells):
    assert len(figures(cells)) >= 8
    for cell in cells:
        if cell.cell_type == "code" and "plt.show()" in cell.source:
            assert cell.metadata["mystnb"]["image"]["alt"]
            assert cell.metadata["mystnb"]["figure"]["caption"]


@pytest.mark.parametrize("path", [*CHAPTERS, PAPERS], ids=lambda path: path.stem)
def test_a_check_reads_every_decimal_in_the_prose_and_every_exercises_data(path):
    page = Page(path.read_text(encoding="utf-8"))
    assert prose.unchecked(page) == []
    calls = list(page.calls())
    assert "quoted" not in {function for _, function, _ in calls}
    read = {ast.unparse(given[0]) for _, function, given in calls if function == "exercise"}
    assert read == set(re.findall(r"^check\.\w+$", page.text, re.MULTILINE))


def test_the_lesson_ends_with_further_reading(cells):
    assert re.findall(r"^## (.*)", text_of(cells, "markdown"), re.M)[-2:] == [
        "Further reading",
        "Exercises",
    ]


def test_code_fits_the_page(cells):
    shown = [cell for cell in cells if "remove-cell" not in cell.metadata.get("tags", [])]
    assert [line for line in text_of(shown, "code").splitlines() if len(line) > 79] == []


def test_something_moves_at_once_and_the_lesson_is_not_interrupted(cells):
    first = next(i for i, cell in enumerate(cells) if re.fullmatch(r"explore\.\w+", cell.source))
    assert len(text_of(cells[:first], "markdown").split()) <= 150
    assert all("hide-input" in c.metadata["tags"] for c in cells[:first] if c.cell_type == "code")
    shown = [cell for cell in cells if "remove-cell" not in cell.metadata.get("tags", [])]
    assert not re.search(r"^assert ", text_of(shown, "code"), re.MULTILINE)
    assert not re.search(r"(?i)our paper|text (that )?we worked", text_of(cells, "markdown"))
