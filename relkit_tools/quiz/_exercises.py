"""Find the self-checks that chapters show, without running the pages, and draw their variants."""

from __future__ import annotations

import ast
import hashlib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import jupytext

from relkit.draw.markup import markup
from relkit.explore._self_check import Question, SelfCheck
from relkit_tools._errors import UserError, say
from relkit_tools._sources import pages

#: Moodle allows a slack of 10⁻¹⁴ of any answer, which must stay well below 1 for a count.
_LARGEST_COUNT = 10**13
_HIDDEN = {"remove-cell", "remove-output"}
_MAGIC = re.compile(r"^[%!].*", re.M)
#: ``check.fans``, ``check.fans.printed(n=4)``, ``check.fans.show()`` or ``display(check.fans)``.
_SHOWN = re.compile(r"(?:display\()?((?!\d)[\w.]+?)(?:\.(?:printed|show|widget)\(.*\))?\)?")


@dataclass(frozen=True)
class Exercise:
    """A self-check's name, and the different questions that were drawn from it."""

    name: str
    questions: list[Question]
    seed: str

    def variant_on(self, paper: int) -> int:
        """Return the index of a paper's question. Once all are used, they are dealt afresh."""
        deal, place = divmod(paper - 1, len(self.questions))
        if deal == 0:
            return place
        return _shuffled(range(len(self.questions)), self.seed, self.name, deal)[place]


def digest(*parts: object) -> str:
    """Return a fingerprint that is the same on every machine and in every version of Python."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]


def draw(root: Path, chapters: Sequence[int], seed: str, variants: int) -> list[Exercise]:
    """Return the chapters' exercises in the book's order, with up to ``variants`` of each."""
    numbered = {number: page for page, number in pages(root).items() if number}
    if missing := [chapter for chapter in chapters if chapter not in numbered]:
        raise UserError(f"there is no chapter {missing[0]}: this book has {len(numbered)}")
    exercises: dict[str, Exercise] = {}
    for chapter in sorted(set(chapters)):
        checks = _self_checks(numbered[chapter])
        if not checks:
            say(f"Chapter {chapter} shows no self-check.")
        for position, check in enumerate(checks, 1):
            name = f"Chapter {chapter}: {check.title.removeprefix('Check yourself: ')}"
            if name in exercises:
                name += f" ({position})"
            exercises[name] = Exercise(name, _questions(check, name, seed, variants), seed)
    if not exercises:
        raise UserError("these chapters have no self-checks to make a quiz from")
    return list(exercises.values())


def _self_checks(page: Path) -> list[SelfCheck]:
    """Return the page's self-checks in order, each once."""
    definitions: dict[str, ast.stmt] = {}
    namespace: dict[str, object] = {"__name__": page.stem}

    def run(statement: ast.stmt) -> None:
        """Run an import or a function's definition, after those that it uses."""
        for node in ast.walk(statement):
            if isinstance(node, ast.Name) and node.id in definitions:
                run(definitions.pop(node.id))
        exec(compile(ast.Module([statement], []), page.name, "exec"), namespace)

    def look_up(dotted: str) -> object:
        name = dotted.partition(".")[0]
        if name in definitions:
            run(definitions.pop(name))
        return eval(dotted, namespace) if name in namespace else None

    found = []
    for statement, visible in _statements(page):
        source = ast.unparse(statement)
        try:
            if isinstance(statement, ast.FunctionDef):
                definitions[statement.name] = statement
            elif isinstance(statement, ast.Import | ast.ImportFrom):
                for alias in statement.names:
                    definitions[alias.asname or alias.name.partition(".")[0]] = statement
                if "*" in definitions:
                    run(definitions.pop("*"))
            elif visible and isinstance(statement, ast.Expr) and (name := _SHOWN.fullmatch(source)):
                shown = look_up(name[1])
                if isinstance(shown, SelfCheck) and shown not in found:
                    found.append(shown)
        except Exception as error:
            raise UserError(f"in {page}, `{source}` gives {error!r}") from None
    return found


def _statements(page: Path) -> Iterator[tuple[ast.stmt, bool]]:
    """Yield each statement of the page's cells, and whether the reader sees its output."""
    try:
        cells = jupytext.read(page).cells
    except Exception as error:
        raise UserError(f"{page} cannot be read as a notebook: {error}") from None
    for cell in cells:
        tags = set(cell.metadata.get("tags", []))
        if cell.cell_type != "code" or cell.source.startswith("%%") or "raises-exception" in tags:
            continue
        try:
            statements = ast.parse(_MAGIC.sub("", cell.source)).body
        except SyntaxError as error:
            line = (error.text or "").strip()
            raise UserError(f"in {page}, `{line}` is not Python: {error.msg}") from None
        for statement in statements:
            yield statement, not tags & _HIDDEN


def _questions(check: SelfCheck, name: str, seed: str, wanted: int) -> list[Question]:
    # Variant 0 is the printed exercise, whose solution is in the book.
    order = _shuffled(range(1, len(check.variants)), seed, check.title) or [0]
    by_prompt: dict[str, Question] = {}
    for variant in order:
        try:
            question = check.question(variant)
            _check_answer(question)
            if by_prompt.setdefault(markup(question.prompt), question).answer != question.answer:
                raise ValueError("another variant has the same prompt and a different answer")
        except Exception as error:
            problem = f"“{name}”, with {check.variants[variant]}: {error}"
            if isinstance(error, NameError):
                problem += ". A quiz does not run the page: put it in book/relkit_book/checks"
            raise UserError(problem) from None
        if len(by_prompt) == wanted:
            break
    return list(by_prompt.values())


def _check_answer(question: Question) -> None:
    answer = question.answer
    for value in [answer, *(slip for slip, _ in question.mistakes)]:
        if not math.isfinite(value):
            raise ValueError(f"the answer and the mistakes must be finite; got {value}")
    if question.kind == "count" and (answer != int(answer) or abs(answer) > _LARGEST_COUNT):
        raise ValueError(f"a count must be a whole number up to {_LARGEST_COUNT:,}; got {answer}")


def _shuffled(numbers: range, *seeds: object) -> list[int]:
    return sorted(numbers, key=lambda number: digest(*seeds, number))
