"""Find a student's answers: where each question stands, and what was written for it."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from difflib import get_close_matches

from relkit_tools.grading._autograder import Autograder
from relkit_tools.grading._ipynb import Cell, Notebook
from relkit_tools.grading._source import Question

_PROMPT = re.compile(r"\*\*Your answer to question \d+\.\*\*|\*Write it here\.\*")
_HEADING = re.compile(r"#+ Question \d+\b.* \([\d.]+ marks?\)\s*$")
#: Four words in a comment, or eight typed as if they were code.
_PROSE = re.compile(r"#(\W*\w+\b){4}|\b([^\W\d]+[,.:;]? ){7}[^\W\d]")
_PICTURE = re.compile(r"data:image/[\w+]+;base64,[\w+/=]+")
_NOT_FOUND = "[No answer was found under this question. This is all of the student's own text.]"
_DOCUMENT = re.compile(r"(?i)\.(pdf|docx?|odt|rtf|txt|md|html|pages|png|jpe?g|heic)$")

#: A question's heading, or the line that asks for its written answer.
_PLACE = re.compile(
    r"^\s*(?:#+\s*Q(?:uestion)?\s?|\*\*Your answer to question )(\d{1,3})\b.*", re.M
)


@dataclass(frozen=True)
class Answer:
    """``text`` is for the sheet and the key; ``markdown`` has the pictures and outputs too."""

    text: str = ""
    markdown: str = ""
    #: The text as folders of marks first keyed it.
    former: str = ""
    found: bool = True


def gather(autograder: Autograder, notebook: Notebook) -> dict[str, Answer]:
    """Return each written answer. It is empty only where the student has plainly written none."""
    handed_out = set(autograder.handout_lines)
    questions = {q.name: q for q in autograder.questions if q.written_marks}
    parts: dict[str, list[Cell]] = {name: [] for name in questions}
    everything, prompted, current = [], set(), ""
    for cell in notebook.cells:
        if cell.kind == "markdown" and (place := _PLACE.match(cell.text)):
            current = f"q{int(place[1])}"
            prompted |= {current} if _PROMPT.search(place[0]) else set()
        # Code counts as part of the answer only where no test looks at it.
        counts = cell.kind == "markdown" or (current in questions and not questions[current].marks)
        if counts and (own := _own_text(cell, handed_out)):
            everything.append(replace(cell, text=own))
            parts.get(current, []).append(everything[-1])
        elif cell.kind == "code":
            lines = (line for line in cell.text.split("\n") if line.strip() not in handed_out)
            if prose := [line for line in lines if _PROSE.search(line[:300])]:
                everything.append(Cell("code", "\n".join(prose)))
    if documents := [name for name in notebook.sent_with if _DOCUMENT.search(name)]:
        everything.append(Cell("markdown", f"[Sent with the notebook: {', '.join(documents)}]"))
    answers = {}
    for name, cells in parts.items():
        if found := bool(cells) or (name in prompted and not everything):
            answer = _joined(cells, notebook)
        else:
            answer = _joined([Cell("markdown", _NOT_FOUND), *everything], notebook)
        answers[name] = replace(answer, former=_former(cells, handed_out), found=found)
    return answers


def _own_text(cell: Cell, handed_out: set[str]) -> str:
    """Return a cell without the handout's words. A line that the student quotes stays."""
    lines = cell.text.strip("\n").split("\n")
    theirs = [line.strip() in handed_out for line in lines]
    heading = cell.kind == "markdown" and lines[0].lstrip().startswith("#")
    if heading and (theirs[0] or _HEADING.match(lines[0])):
        # The question's own cell, which may have been worded a little differently at the time.
        theirs = [
            known or bool(_HEADING.match(line)) or _is_reworded(line.strip(), handed_out)
            for line, known in zip(lines, theirs, strict=True)
        ]
        # A short line, such as $$, may be the student's own as well as the handout's.
        kept = [x for x, known in zip(lines, theirs, strict=True) if not known or len(x) < 5]
    else:
        kept = [rest for line in lines if (rest := _PROMPT.sub("", line)) == line or rest.strip()]
    return "" if all(theirs) else "\n".join(kept).strip()


def _is_reworded(line: str, handed_out: set[str]) -> bool:
    close = get_close_matches(line, handed_out, 1, 0.8) if 12 < len(line) < 200 else []
    return bool(close) and not line.startswith(close[0])  # that would be an answer typed after it


def _joined(cells: list[Cell], notebook: Notebook) -> Answer:
    texts, shown = dict[str, None](), dict[str, None]()
    for cell in cells:
        text = cell.text
        for name, picture in (notebook.pictures() | cell.pictures).items():
            for form in {name, name.replace(" ", "%20")}:
                text = re.sub(
                    rf"""(?<=[("'])(attachment:)?{re.escape(form)}(?=[)"' ])""", picture, text
                )
        texts[_PICTURE.sub(_stand_in, text)] = None
        if cell.kind == "code":
            text = f"``````python\n{text}\n``````\n\n{cell.output}"
        shown[text] = None
    return Answer("\n\n".join(texts), "\n\n".join(shown))


def _stand_in(picture: re.Match[str]) -> str:
    return f"picture-{hashlib.sha256(picture[0].encode()).hexdigest()[:8]}"


def _former(cells: list[Cell], handed_out: set[str]) -> str:
    def own(line: str) -> bool:
        return len(line) < 5 or line.strip() not in handed_out

    texts = ("\n".join(filter(own, cell.text.split("\n"))).strip() for cell in cells)
    return "\n\n".join(dict.fromkeys(filter(None, texts)))


def stands(
    notebook: Notebook, question: Question, names: Collection[str], blank: list[str]
) -> set[int]:
    """Return the numbers of the cells after which the answers ``names`` count.

    They are the question's public check, or failing that the cell that first gives the answers,
    and the question's last cell. No other counts, or trying many answers in turn would pay.
    """
    section, everything, current = [], [], ""
    for number, cell in enumerate(notebook.cells, start=1):
        if cell.kind == "markdown" and (headings := _PLACE.findall(cell.text)):
            current = f"q{int(headings[-1])}"
        if cell.kind == "code" and cell.text.strip() not in ("", *blank):
            everything.append((number, cell.text))
            section += everything[-1:] * (current == question.name)

    def first(pattern: str) -> int:
        found = [
            next((n for n, text in section or everything if re.search(pattern % name, text)), 0)
            for name in names
        ]
        return max(found, default=0)

    own = "|".join(re.findall(r"hidden=False\)\s+def (\w+)_\d+\(", question.tests))
    checked = first(rf"(?m)^@check\s+def (?:{own})\([^)]*\b%s\b")
    answered = first(
        r"(?m)^(?:def |from .+ import .*|[\w, (\[]*)\b%s\b(?:[\w, )\]:]*=(?!=)|\(.*:|$)"
    )
    return {checked or answered, *(number for number, _ in section[-1:])} - {0}
