"""Read an assignment's source: one notebook with the questions, solutions and tests."""

from __future__ import annotations

import ast
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from relkit_tools._chapters import Chapters
from relkit_tools._errors import UserError
from relkit_tools.grading import _ipynb
from relkit_tools.grading._files import as_text

DEFAULT_SEED = "book"
HEADING = re.compile(r"## Question (\d+)\b.*")
CHAPTER_LINK = re.compile(r"\[(?P<text>[^\[\]]*)\]\(\.\./(?P<page>[\w-]+)\.md\)")

_MODEL_ANSWER = re.compile(r"\*\*Model answer \((\d+(?:\.\d+)?) marks?\)\.\*\*")
_SECTION = re.compile(r"\n(?=## |\*\*Model answer)")
_COMPARISONS = {"isclose", "allclose", "array_equal", "isinstance"}
_LOOKS_SECRET = re.compile(
    r"#\s*((begin|end)[ _-]*solution|(solution|hidden)\W*$)|^\s*@(\w+\.)*marks\b", re.I | re.M
)


@dataclass(frozen=True)
class Cell:
    """One cell, as the lecturer and as the student sees it. ``handout`` is None if it is hidden."""

    kind: Literal["markdown", "code"]
    solution: str
    handout: str | None


@dataclass
class Question:
    """``marks`` come from the otter test file ``tests``; ``written_marks`` are given by hand."""

    name: str
    title: str
    marks: float = 0
    written_marks: float = 0
    model_answer: str = ""
    tests: str = ""

    def worth(self) -> float:
        """Return its marks of both kinds."""
        return self.marks + self.written_marks


@dataclass
class Source:
    """An assignment. ``parameters`` is the code that defines ``given(rng)``."""

    name: str
    seed: str
    title: str = ""
    parameters: str = ""
    cells: list[Cell] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    #: The code of each question's tests, in otter's exception-based format.
    tests: dict[str, list[str]] = field(default_factory=dict)
    #: Imports and helper functions that every test may use.
    support: list[str] = field(default_factory=list)
    #: The student's variables and functions that the tests ask for.
    answers: list[str] = field(default_factory=list)


def bundled(root: Path) -> list[Path]:
    """Return the sources of the book's own assignments, in order."""
    return sorted((root / "book/assignments").glob("[0-9]*.md"))


def offered(root: Path) -> list[Path]:
    """Return those of them whose chapters are all in the book's contents."""
    dropped = Chapters(root).dropped
    return [path for path in bundled(root) if not dropped & _chapters_needed(path)]


def _chapters_needed(path: Path) -> set[str]:
    text = path.read_text(encoding="utf-8", errors="replace")  # ``read`` reports bad text
    return {link["page"] for link in CHAPTER_LINK.finditer(text)}


def number_of(path: Path) -> str:
    """Return the number of one of the book's own assignments, which no edition changes."""
    return path.name.partition("-")[0]


def find(which: str, root: Path) -> Path:
    """Return the source that a number, or a path, stands for."""
    known = {number_of(path): path for path in offered(root)}
    if which.lstrip("0") in known:
        return known[which.lstrip("0")]
    if Path(which).is_file():
        return Path(which)
    for path in (path for path in bundled(root) if number_of(path) == which.lstrip("0")):
        missing = " and ".join(sorted(_chapters_needed(path) & Chapters(root).dropped))
        raise UserError(
            f"assignment {which} needs {missing}, which _toc.yml leaves out. To set it all the "
            f"same, give its path: {path}"
        )
    if not known:
        raise UserError(f"{which} is no file, and this copy of the book has no assignments")
    raise UserError(
        f"the assignment must be one of {', '.join(known)} or the path of a .md or .ipynb source; "
        f"got {which!r}"
    )


def name_of(path: Path) -> str:
    """Return the name under which a source is handed out."""
    stem = as_text(path.stem)
    return f"assignment-{stem}" if stem[0].isdigit() else stem


def read(path: Path, seed: str = DEFAULT_SEED) -> Source:
    """Read and check a source. Nothing in it is executed."""
    source = Source(name_of(path), seed)
    try:
        for cell in _cells(path):
            text = _spaced(cell.text).strip("\n")
            try:
                (_add_code if cell.kind == "code" else _add_markdown)(source, text)
            except (ValueError, SyntaxError) as error:
                start = text.partition("\n")[0][:60]
                raise ValueError(f"in the cell that starts {start!r}: {error}") from None
        _check_whole(source)
    except ValueError as error:
        raise UserError(f"{path}: {error}") from None
    return source


def _spaced(text: str) -> str:
    """Word processors and some keyboards type spaces that neither Python nor Markdown knows."""
    return re.sub("[\u00a0\u2007\u202f]", " ", text)


def _cells(path: Path) -> list[_ipynb.Cell]:
    if path.suffix.lower() == ".ipynb":
        return _ipynb.parse(path.read_bytes()).cells
    if path.suffix.lower() != ".md":
        raise ValueError("a source must be a notebook (.ipynb) or a MyST notebook (.md)")
    from jupytext.myst import MystMetadataParsingError, myst_to_notebook

    try:
        text = path.read_text(encoding="utf-8-sig")
        cells = myst_to_notebook(_spaced(text)).cells
    except UnicodeDecodeError:
        raise ValueError("it is not UTF-8 text; save it as UTF-8") from None
    except MystMetadataParsingError as error:
        raise ValueError(str(error)) from None
    return [_ipynb.Cell(cell.cell_type, cell.source) for cell in cells]


def _add_markdown(source: Source, text: str) -> None:
    if re.search(r"(BEGIN|END) SOLUTION|^# HIDDEN|^@marks|\{code-cell\}", text, re.M):
        raise ValueError(
            "a solution or a hidden test is in a text cell, where students would see it"
        )
    for part in filter(None, map(str.strip, _SECTION.split(text))):
        first = part.partition("\n")[0]
        handout = part
        if heading := HEADING.fullmatch(first):
            if int(heading[1]) != len(source.questions) + 1:
                raise ValueError(f"{first!r} should be question {len(source.questions) + 1}")
            source.questions.append(Question(f"q{int(heading[1])}", first.removeprefix("## ")))
        elif model := _MODEL_ANSWER.match(part):
            question = _current(source)
            if question.model_answer or not float(model[1]):
                raise ValueError("a question may have one model answer, worth more than 0 marks")
            question.written_marks = float(model[1])
            question.model_answer = part[model.end() :].strip() or "(none given)"
            handout = f"**Your answer to question {question.name[1:]}.**\n\n*Write it here.*"
        elif first.startswith("# ") and not source.title:
            source.title = first.removeprefix("# ")
        if re.search(r"^\W*model answer", handout, re.I | re.M):
            raise ValueError("a model answer must start its line with **Model answer (4 marks).**")
        source.cells.append(Cell("markdown", part, handout))


def _add_code(source: Source, text: str) -> None:
    if re.match(r"# HIDDEN\s*$", text.partition("\n")[0]):
        _add_tests(source, text, hidden=True)
        source.cells.append(Cell("code", text, None))
        return
    if re.search(r"^@personal\b", text, re.M):
        text = _add_parameters(source, text)
    handout = _without_solutions(text)
    if secret := _LOOKS_SECRET.search(handout):
        raise ValueError(
            f"students would see {secret[0].strip()!r}. Use # BEGIN SOLUTION and # END SOLUTION, "
            "# SOLUTION after a one-line assignment, or # HIDDEN as a cell's first line"
        )
    if re.search(r"^@(check|personal)\b", text, re.M) and handout != text:
        raise ValueError("a solution needs a cell of its own, apart from @check and @personal")
    if re.search(r"^@check\b", text, re.M):
        _add_tests(source, text, hidden=False)
    source.cells.append(Cell("code", text, handout))


def _without_solutions(text: str) -> str:
    lines, inside = [], False
    for line in text.split("\n"):
        if marker := re.fullmatch(r"(\s*)# (BEGIN|END) SOLUTION\s*", line):
            if inside == (marker[2] == "BEGIN"):
                raise ValueError(f"# {marker[2]} SOLUTION is out of turn")
            inside = not inside
            if inside:
                lines.append(f"{marker[1]}..." if marker[1] else "# Your working goes here.")
        elif not inside:
            if one := re.fullmatch(r"(\s*[\w, ]+?) *=(?!=)(.*)# SOLUTION\s*", line):
                ast.parse(one[2].strip())  # or the line would be only the start of the solution
                line = f"{one[1]} = {', '.join('...' for _ in one[1].split(','))}"
            lines.append(line)
    if inside:
        raise ValueError("# BEGIN SOLUTION has no # END SOLUTION")
    return "\n".join(lines)


def _add_parameters(source: Source, text: str) -> str:
    """Keep the cell's code for the grader, and return it with the lecturer's seed in place."""
    pattern = r"""^@personal\(STUDENT_ID, *seed=(".*"|'.*')\) *\n(?=def given\()"""
    found = re.search(pattern, text, re.M)
    if not found or source.parameters:
        raise ValueError('write @personal(STUDENT_ID, seed="book") once, above def given(rng)')
    source.parameters = text[: found.start()] + text[found.end() :]
    imports = [s for s in ast.parse(text).body if isinstance(s, ast.Import | ast.ImportFrom)]
    source.support += map(ast.unparse, imports)
    return f'{text[: found.start(1)]}"{source.seed}"{text[found.end(1) :]}'


def _add_tests(source: Source, text: str, *, hidden: bool) -> None:
    for statement in ast.parse(text).body:
        decorators = getattr(statement, "decorator_list", [])
        decorator = ast.unparse(decorators[0]) if decorators else ""
        if not isinstance(statement, ast.FunctionDef) or not re.match(
            r"(check|marks)\b", decorator
        ):
            source.support.append(ast.unparse(statement))
            continue
        marks = re.fullmatch(r"marks\((\d+(?:\.\d+)?)\)", decorator)
        points = float(marks[1]) if marks else 0
        if not (points if hidden else decorator == "check"):
            raise ValueError(
                f"{statement.name} needs @check in a public cell, or @marks(2), with a positive "
                "number, in a # HIDDEN one"
            )
        _refuse_idle_verdicts(statement)
        question = _current(source)
        question.marks += points
        title = (ast.get_docstring(statement) or statement.name).splitlines()[0].rstrip(".")
        for argument in statement.args.args:
            if argument.arg not in ("given", "fresh", *source.answers):
                source.answers.append(argument.arg)
        del decorators[0]
        tests = source.tests.setdefault(question.name, [])
        statement.name += f"_{len(tests) + 1}"  # a copied name must not lose a test
        tests.append(
            f"@test_case(name={title!r}, points={points:g}, hidden={hidden})\n"
            + ast.unparse(statement)
        )


def _refuse_idle_verdicts(test: ast.FunctionDef) -> None:
    """Refuse a test that works out whether the answer is right, and then raises nothing."""
    waiting: list[ast.AST] = list(test.body)
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.Return | ast.Expr) and node.value and _is_verdict(node.value):
            raise ValueError(
                f"{test.name} has {ast.unparse(node)!r}, but a test fails by raising an "
                f"exception. Use expect, or write: assert {ast.unparse(node.value)}"
            )
        if isinstance(node, ast.Assert) and isinstance(node.test, ast.Tuple):
            raise ValueError(
                f"{test.name} asserts a tuple, which is always true. Remove the brackets round "
                "the condition and its message"
            )
        if not isinstance(node, ast.FunctionDef):  # a helper inside may return what it likes
            waiting += ast.iter_child_nodes(node)


def _is_verdict(value: ast.expr) -> bool:
    if isinstance(value, ast.Call):
        return ast.unparse(value.func).rpartition(".")[2] in _COMPARISONS
    return isinstance(value, ast.Compare)


def _current(source: Source) -> Question:
    if not source.questions:
        raise ValueError("tests and model answers belong under a heading such as ## Question 1")
    return source.questions[-1]


def _check_whole(source: Source) -> None:
    code = "\n".join(cell.handout or "" for cell in source.cells if cell.kind == "code")
    if not source.title:
        raise ValueError("it needs a title, as in # Assignment 1")
    if not source.questions:
        raise ValueError("it needs a heading such as ## Question 1")
    if not source.parameters or not re.search(r"""^STUDENT_ID = (""|'')""", code, re.M):
        raise ValueError(
            'it needs a cell with STUDENT_ID = "", and one with @personal(STUDENT_ID, seed="book")'
        )
    for question in source.questions:
        if not question.worth():
            raise ValueError(f"{question.title!r} has no @marks test and no model answer")
