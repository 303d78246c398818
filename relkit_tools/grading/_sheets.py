"""The lecturer's sheets: marks for written answers, and overrides and penalties with reasons.

Once written, a sheet is only ever read.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from relkit.coursework._notebook import normalise
from relkit_tools._errors import UserError
from relkit_tools.grading import _tables
from relkit_tools.grading._autograder import Autograder
from relkit_tools.grading._folder import digest
from relkit_tools.grading._marking import Result

ADJUSTMENT_HEADINGS = ["student", "what", "value", "reason"]
LEAVE_OUT, BELONGS_TO, PENALTY, TOTAL = "leave out", "belongs to", "penalty", "total"
EVERY_ATTEMPT = " on every attempt"

_HEADINGS = ["submission", "student ID", "question", "out of", "mark", "comment", "answer", "key"]
_KEY = re.compile(r"q\d+-[0-9a-f]{12}")

#: Takes a row: its sheet, its place, and its cells by heading.
_Take = Callable[[Path, str, dict[str, str]], None]


@dataclass(frozen=True)
class Adjustment:
    """A row of ``adjustments.csv``. ``student`` is an ID or a file; ``what`` may be a question."""

    where: str
    student: str
    what: str
    text: str
    reason: str
    value: float = 0
    every_attempt: bool = False

    def for_one_attempt(self) -> bool:
        """Tell whether it stays with one attempt, however many its student makes."""
        return not (self.every_attempt or self.what in (LEAVE_OUT, BELONGS_TO))

    def names(self, submission: str, ids: list[str]) -> bool:
        """Tell whether it names a submission, or one of its student's IDs."""
        return _refers_to(self.student, submission, ids)

    def change(self) -> str:
        """Say what an override or a penalty does."""
        return f"{self.what} {'of' if self.what == PENALTY else 'set to'} {self.text}"

    def amount(self) -> tuple[float | str, bool]:
        """Return the value in the form in which two are compared."""
        text = _tables.id_form(self.text) if self.what == BELONGS_TO else ""
        return text or self.value, self.text.endswith("%")


def read_adjustments(folder: Path, autograder: Autograder) -> list[Adjustment]:
    """Return the checked rows. One that stands in two copies of the sheet counts once."""
    worth = {q.name: q.worth() for q in autograder.questions}
    worth |= dict.fromkeys((PENALTY, TOTAL), autograder.possible())
    found: list[Adjustment] = []
    first_sheet: dict[object, Path] = {}

    def take(sheet: Path, where: str, cells: dict[str, str]) -> None:
        row = _checked(folder, where, cells, worth)
        gist = _tables.id_form(row.student), row.what, row.amount(), row.every_attempt
        if first_sheet.setdefault(gist, sheet) == sheet:
            found.append(row)

    _refuse(_read_sheets(named(folder, "adjustments"), take, ADJUSTMENT_HEADINGS))
    return found


def _checked(
    folder: Path, where: str, cells: dict[str, str], worth: dict[str, float]
) -> Adjustment:
    student, what, text, reason = (_tables.unguarded(cells[name]) for name in ADJUSTMENT_HEADINGS)
    what = " ".join(what.lower().split()).removeprefix("late ")
    every_attempt = what.endswith(EVERY_ATTEMPT)
    what = _question_named(what.removesuffix(EVERY_ATTEMPT))
    if what not in (*worth, LEAVE_OUT, BELONGS_TO):
        allowed = ", ".join([*worth, PENALTY + EVERY_ATTEMPT, LEAVE_OUT, BELONGS_TO])
        raise UserError(f"{folder / where}: 'what' must be one of {allowed}; got {what!r}")
    if not (student and reason and (text or what == LEAVE_OUT)):
        raise UserError(f"{folder / where}: give the student, the value and the reason")
    value = 0.0
    if what == PENALTY:
        text = text.lstrip("-−")
        most = 100 if text.endswith("%") else worth[what]
        value = _mark(text.removesuffix("%").strip(), most, folder / where)
    elif what in worth:
        value = _mark(text.strip(), worth[what], folder / where)
    return Adjustment(where, student, what, text, reason, value, every_attempt)


def check_agreement(by_submission: dict[str, list[Adjustment]]) -> None:
    """Refuse rows that give one submission different values for the same thing."""
    faults = []
    for name, own in by_submission.items():
        first: dict[str, Adjustment] = {}
        for row in own:
            other = first.setdefault(row.what, row)
            # Penalties add up, unless they stand in different copies of the sheet.
            same_sheet = row.where.split(", row")[0] == other.where.split(", row")[0]
            adds = row.what == PENALTY and same_sheet
            if not (adds or row.what == LEAVE_OUT or row.amount() == other.amount()):
                faults.append(f"{row.where} and {other.where} give {name} different values")
    _refuse(faults)


@dataclass(frozen=True)
class HandMark:
    """What the lecturer typed against one answer. ``mark`` is None until there is one."""

    mark: float | None = None
    comment: str = ""


@dataclass(frozen=True)
class Row:
    """A row of ``written.csv``. One that the lecturer added has no key, and goes by name or ID."""

    where: str
    key: str
    question: str
    submission: str
    student_id: str
    given: HandMark

    def names(self, submission: str, ids: list[str], everyone: Collection[str]) -> bool:
        """Tell whether a row that has no key names this submission, or its student."""
        by_file = self.submission in everyone or self.submission.lower().endswith(".ipynb")
        whose = self.submission if by_file else self.student_id or self.submission
        return _refers_to(whose, submission, ids)


def keys(result: Result, name: str, question: str) -> list[str]:
    """Tie a mark to the very words that earned it: a changed answer has to be marked again.

    The first key is the one that is listed; the other is for sheets that earlier releases wrote.
    """
    # With the ID where there is one, since a learning platform renames files between downloads.
    forms = [(result.student_id, result.written), (result.typed_id, result.former)]
    return [
        f"{question}-{digest(who or name, x[question])[:12]}" for who, x in forms if x.get(question)
    ]


class Sheets:
    """All the rows of a folder's sheets, and which of them have found their answer."""

    def __init__(self, folder: Path, autograder: Autograder) -> None:
        self._folder, self._autograder = folder, autograder
        self._rows: list[Row] = []
        #: The place of each row whose mark or comment has gone nowhere, and why.
        self.unused: dict[str, str] = {}
        #: The rows that the lecturer added. Each stays with one attempt, as an adjustment does.
        self.added: dict[Row, Adjustment] = {}
        self._applies_to: dict[Row, list[str]] = {}
        self._repeats: Counter[object] = Counter()
        self._faults = _read_sheets(
            named(folder, "written"), self._take, ["mark"], ["key", "question"]
        )
        if self._faults:
            # The run stops before anything is marked, so name what else the sheets alone show.
            by_key = defaultdict(list)
            for row in self._rows:
                by_key[row.key or (row.question, row.submission, row.student_id)].append(row)
            for rows in by_key.values():
                self._agreed_mark(rows)
            self.check()

    def _take(self, sheet: Path, where: str, cells: dict[str, str]) -> None:
        most = {question.name: question.written_marks for question in self._autograder.questions}
        key = code if _KEY.fullmatch(code := cells.get("key", "").lower()) else ""
        question = key.partition("-")[0] or _question_named(cells.get("question", ""))
        typed, comment = cells["mark"], _tables.unguarded(cells.get("comment", ""))
        if not most.get(question):
            if typed or comment:
                self.unused[where] = (
                    f"{question} has no written part; override it in adjustments.csv"
                    if question in most
                    else "it names no question"
                )
            return
        mark = _mark(typed, most[question], self._folder / where) if typed else None
        whose = _tables.unguarded(cells.get("submission", "")), cells.get("student id", "")
        row = Row(where, key, question, *whose, HandMark(mark, comment))
        self._rows.append(row)
        if not (typed or comment):
            return
        if key:
            self.unused[where] = "that answer has changed since, or its submission is left out"
        else:
            self.unused[where] = "no submission has that name or ID, or its attempt is left out"
            self.added[row] = self._as_adjustment(sheet, row)

    def _as_adjustment(self, sheet: Path, row: Row) -> Adjustment:
        """Return a row in a form that is the same in every copy of its sheet."""
        gist = _tables.id_without_zeros(row.student_id or row.submission), row.question
        self._repeats[sheet, gist] += 1
        place = f"added row {self._repeats[sheet, gist]}"
        return Adjustment(place, gist[0], f"written {row.question}", "", "", row.given.mark or 0)

    def apply(self, added: dict[Row, list[str]]) -> None:
        """Say which submissions each added row is for. Then ask for all the ``marks``."""
        self._applies_to = added
        self._faults.clear()

    def marks(self, name: str, known: list[str]) -> dict[str, HandMark]:
        """Return what the sheets give each of a submission's answers, whose keys are ``known``."""
        own = [r for r in self._rows if r.key in known or name in self._applies_to.get(r, [])]
        given = {}
        for question in self._autograder.questions:
            rows = [row for row in own if row.question == question.name]
            comments = dict.fromkeys(row.given.comment for row in rows if row.given.comment)
            given[question.name] = HandMark(self._agreed_mark(rows), " ".join(comments))
        for row in own:
            self.unused.pop(row.where, None)
        return given

    def _agreed_mark(self, rows: list[Row]) -> float | None:
        """Return the mark in one answer's rows. If they disagree there is none, and a fault."""
        marked = [row for row in rows if row.given.mark is not None]
        if len({row.given.mark for row in marked}) > 1:
            first, *others = (f"{row.where} gives {row.given.mark:g}" for row in marked)
            answer = f"{marked[0].question} of {marked[0].submission or marked[0].student_id}"
            self._faults.append(f"{answer}: {first}, but {' and '.join(others)}")
            return None
        return marked[0].given.mark if marked else None

    def check(self) -> None:
        """Stop with every fault so far. Disagreements come to light in ``marks``."""
        _refuse(list(dict.fromkeys(self._faults)))

    def add(
        self, waiting: list[tuple[str, Result, str, list[str]]], semicolons: bool
    ) -> Path | None:
        """Put the (name, result, question, keys) that no sheet lists yet in a new one."""
        listed = {row.key for row in self._rows}
        rows: dict[str, list[str | float]] = {}
        for question in self._autograder.questions:
            for name, result, which, known in waiting:
                own = (key for key in known if key.startswith(f"{which}-"))
                if which == question.name and listed.isdisjoint(own):
                    key, answer = keys(result, name, which)[0], result.written[which]
                    worth = question.written_marks
                    rows.setdefault(
                        key, [name, result.student_id, which, worth, "", "", answer, key]
                    )
        if not rows:
            return None
        taken = {path.stem for path in named(self._folder, "written")}
        stems = (f"written-{n}" if n > 1 else "written" for n in count(1))
        path = self._folder / f"{next(stem for stem in stems if stem not in taken)}.csv"
        with path.open("xb") as file:
            file.write(_tables.write([_HEADINGS, *rows.values()], semicolons=semicolons))
        return path


def _refers_to(typed: str, name: str, ids: list[str]) -> bool:
    """Tell whether a cell names this submission or an ID, whose leading zeros may be lost."""
    who, forms = _tables.id_form(typed), map(_tables.id_form, ids)
    return bool(who) and (typed == name or any(who in (own, own.lstrip("0")) for own in forms))


def _question_named(text: str) -> str:
    """Return "q3" for 3, Q3 or "Question 3", and any other text as it is."""
    found = re.fullmatch(r"(?i)(?:q|question)?\s*(\d+)(?:[.,]0+)?", text)
    return f"q{int(found[1])}" if found else text


def _mark(typed: str, limit: float, where: object) -> float:
    """Read a mark, with a decimal point or comma."""
    text = normalise(typed).replace(",", ".").lstrip("'+") if " " not in typed else ""
    if not re.fullmatch(r"(\d+\.?\d*|\.\d+)(e[-+]\d\d)?", text) or float(text) > limit:
        raise UserError(f"{where}: the mark must be a number from 0 to {limit:g}; got {typed!r}")
    return float(text)


def _refuse(faults: Sequence[str]) -> None:
    """Stop with all the faults in the lecturer's sheets at once, if there are any."""
    if len(faults) == 1:
        raise UserError(faults[0])
    if faults:
        raise UserError("\n  ".join([f"the sheets have {len(faults)} faults:", *faults]))


def named(folder: Path, word: str) -> list[Path]:
    """Return the readable tables in ``folder`` that have ``word`` in their name.

    A sheet may have been saved in other forms, or copied to share out the marking.
    """
    files = (path for path in sorted(folder.glob("[!.~]*")) if path.is_file())
    return [p for p in files if word in p.stem.lower() and p.suffix.lower() in _tables.READABLE]


def _read_sheets(
    paths: list[Path], take: _Take, needed: Collection[str], any_of: Collection[str] = ()
) -> list[str]:
    """Give ``take`` each row. Return all the faults."""
    faults = []
    for path in paths:
        try:
            rows = _tables.records(path, needed, any_of)
        except ValueError as error:
            faults.append(f"{path} cannot be read: {error}")
            continue
        for where, cells in rows:
            try:
                take(path, where, cells)
            except UserError as error:
                faults.append(str(error))
    return faults
