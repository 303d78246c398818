"""Run a submission's cells, and offer its answers and functions to the tests."""

from __future__ import annotations

import builtins
import random
import time
from collections import Counter, defaultdict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from relkit.coursework._values import Plain, Unanswered
from relkit_tools.grading._autograder import Autograder
from relkit_tools.grading._ipynb import Notebook
from relkit_tools.grading._process import TOTAL_FACTOR, Limits, Process, Stopped
from relkit_tools.grading._worker import Reply, Request

#: A function that has been stopped this often is not called again: each stop costs a replay.
_STOPS_ALLOWED = 2

#: Stands for the end of the notebook, among the numbers of its cells.
END = 10**9

_START_SECONDS = 60  # for Python itself to start, which is no fault of the student's
_WHOLE, _VERSIONS = -1, -2  # what may be stopped in a cell, besides its statements


class Session:
    """One submission, run as far as is asked. After a stop it is run again, without the culprit."""

    def __init__(self, autograder: Autograder, notebook: Notebook, limits: Limits) -> None:
        self.typed_id = self.student_id = (notebook.ids() or [""])[-1]
        #: What happened, as (status or "", sentence), in order and without repeats.
        self.events: dict[tuple[str, str], None] = {}
        #: For each watched cell, a number for each answer that changes when the answer may have.
        self.versions: dict[int, dict[str, int]] = {}
        self._autograder, self._limits, self._notebook = autograder, limits, notebook
        self._cells = {
            number: cell.text
            for number, cell in enumerate(notebook.cells, start=1)
            if cell.kind == "code" and cell.text.strip()
        }
        self._process: Process | None = None
        self._goal = self._reached = 0  # cell numbers
        self._watched: Collection[int] = ()
        self._left_out: set[tuple[int, int]] = set()
        self._left = TOTAL_FACTOR * limits.seconds
        self._deadline = time.monotonic() + limits.clock
        self._used: dict[str, float] = defaultdict(float)
        self._stops: Counter[str] = Counter()

    def run_all(self, watched: Collection[int]) -> None:
        """Run the notebook from the top, noting the answers' versions after the watched cells."""
        self._goal, self._watched = END, {*watched, END}
        with suppress(Exception):
            self.student_id = str(self.ask("the ID", "whose")[1])[:80]
        self._watched = ()
        self._review(self._notebook)

    def go_to(self, cell: int) -> None:
        """Let the answers be those that stand after an earlier cell."""
        if cell < self._goal:
            self.close()
        self._goal = cell
        self._used.clear()
        self._stops.clear()

    def environment(self, names: Collection[str]) -> dict[str, object]:
        """Return what the tests' parameters stand for."""
        return {name: self._get(name) for name in names} | {
            "given": self._autograder.given(self.student_id),
            "fresh": lambda: random.Random(self._autograder.secret),
        }

    def close(self) -> None:
        """Stop the submission's process, if it is running."""
        if self._process:
            self._process.close()
            self._process = None

    def _review(self, notebook: Notebook) -> None:
        if notebook.remark:
            self._note("", notebook.remark)
        if not self.student_id:
            self._note("blank ID", "STUDENT_ID is blank, so the practice numbers were used")
        if len(ids := notebook.ids()) > 1:
            self._note("several IDs", f"it names {', '.join(ids[:5])}; {self.student_id} was used")
        if notebook.assignment not in ("", self._autograder.name):
            self._note("wrong assignment", f"it was handed out as {notebook.assignment[:80]}")
        elif set(notebook.seeds()) - {self._autograder.seed}:
            self._note("other seed", "its seed is not this course's, which was used instead")

    def _note(self, status: str, sentence: str) -> None:
        self.events[status, sentence] = None

    def _get(self, name: str) -> object:
        try:
            kind, value = self.ask(name, "get", name)
        except Exception as error:
            return Unanswered(f"{name} could not be read: {error}")
        if kind == "function":
            return _Remote(self, name)
        return Unanswered(value) if kind == "unanswered" else value

    def ask(self, name: str, action: str, *arguments: object) -> Reply:
        """Put a request about ``name`` to the submission; raise what it raises."""
        if self._stops[name] >= _STOPS_ALLOWED:
            raise AssertionError(
                f"{name} had to be stopped {_STOPS_ALLOWED} times, so was not run again"
            )
        try:
            self._start()
            # The calls of one function share a limit, or many slow ones would never meet it.
            seconds = self._limits.seconds - self._used[name]
            kind, value, used = self._step((action, *arguments), seconds)
        except Stopped as stop:
            self._used[name] = 0
            self._stops[name] += 1
            reason = f"{name} {stop}" if self._left > 0 else str(stop)
            self._note(stop.status, reason)
            raise AssertionError(reason) from None
        self._used[name] += used
        if kind == "error":
            raise _rebuilt(*value)
        return kind, value

    def _start(self) -> None:
        """Bring a process to the goal."""
        while not (self._process and self._reached >= self._goal):
            self._check_total()
            if not self._process:
                files = self._notebook.files | self._autograder.data
                self._process, self._reached = Process(self._limits, files), 0
                begin = ("begin", self._autograder.parameters, self._autograder.seed, self.typed_id)
                try:
                    self._process.ask(begin, _START_SECONDS)
                except Stopped as stop:
                    reason = f"before any student's code ran, its process {stop}"
                    raise CannotStart(reason) from None
            number = min(
                (n for n in self._cells if self._reached < n <= self._goal), default=self._goal
            )
            if self._run_cell(number):
                self._reached = number

    def _run_cell(self, number: int) -> bool:
        """Run a cell's statements. Return False if one had to be stopped, with its process."""
        text = self._cells.get(number, "")
        untouched = text.strip() in self._autograder.blank_cells
        place, where, skipped = _WHOLE, f"cell {number}", []
        try:
            kind, statements = "error", list[str]()
            if text and (number, _WHOLE) not in self._left_out:
                kind, statements, _ = self._step(("split", text), self._limits.seconds)
            for place, statement in enumerate(statements if kind == "value" else []):
                if (number, place) in self._left_out:
                    continue
                where = f"cell {number} ({' '.join(statement.split())[:40]})"
                request: Request = ("statement", statement, untouched)
                kind, value, _ = self._step(request, self._limits.seconds)
                if kind != "error":
                    skipped += value
                elif not untouched:
                    self._note("cell error", f"{where} failed: {value[1]}")
            place = _VERSIONS
            if number in self._watched and (number, place) not in self._left_out:
                request = ("versions", self._autograder.answers)
                kind, value, _ = self._step(request, self._limits.seconds)
                self.versions[number] = value if kind == "value" else {}
        except Stopped as stop:
            self._left_out.add((number, place))
            if place != _VERSIONS:
                self._note(stop.status, f"{where} {stop}, and was left out")
            return False
        if skipped:
            self._note("", f"{', '.join(dict.fromkeys(skipped))} in cell {number} was not run")
        return True

    def _step(self, request: Request, seconds: float) -> tuple[str, Plain, float]:
        assert self._process
        try:
            self._check_total()
            reply = self._process.ask(request, seconds)
        except Stopped as stop:
            # A crash is charged a little too, so that a thousand of them come to an end.
            self._left -= self._limits.seconds / (1 if stop.status == "time limit" else 2)
            self.close()
            raise
        self._left -= reply[2]
        return reply

    def _check_total(self) -> None:
        if time.monotonic() > self._deadline:
            self._left = 0
        if self._left <= 0:
            total = TOTAL_FACTOR * self._limits.seconds
            raise Stopped("time limit", f"the notebook used up its {total:g} s in all")


class CannotStart(BaseException):
    """A fault of the machine or the limits. It passes through the tests, and stops the run."""


@dataclass(frozen=True)
class _Remote:
    """A function in the submission's process; it is called as the notebook's checks call it."""

    session: Session
    name: str

    def __call__(self, *args: object, **kwargs: object) -> object:
        return self.session.ask(self.name, "call", self.name, True, args, kwargs)[1]

    def with_relkit(self, *args: object, **kwargs: object) -> object:
        return self.session.ask(self.name, "call", self.name, False, args, kwargs)[1]


def _rebuilt(name: str, description: str) -> Exception:
    """Return the student's exception, as its own type where that is one of Python's."""
    kind = getattr(builtins, name, None)
    if isinstance(kind, type) and issubclass(kind, Exception) and "Unicode" not in name:
        return kind(description.removeprefix(f"{name}: "))
    return AssertionError(description)
