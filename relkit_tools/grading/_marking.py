"""Mark one notebook: run otter's test cases against it, and gather its written answers."""

from __future__ import annotations

import inspect
import threading
from collections import ChainMap
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import count

from otter.test_files import ExceptionTestFile
from otter.test_files.abstract_test import TestCase

from relkit.coursework._values import Unanswered, brief, describe, refuse_false
from relkit_tools._errors import UserError
from relkit_tools.grading._answers import gather, stands
from relkit_tools.grading._autograder import Autograder
from relkit_tools.grading._ipynb import Json, Notebook
from relkit_tools.grading._process import Limits
from relkit_tools.grading._session import END, CannotStart, Session
from relkit_tools.grading._source import Question

#: Raised whenever the same notebook could get another result, so that stored ones are made anew.
RULES = 3
# How much of each answer is kept for the marker: enough for a table of results.
_SHOWN_ITEMS, _SHOWN_CHARACTERS = 30, 1000

_per_thread = threading.local()


@dataclass(frozen=True)
class Outcome:
    """One test's verdict. ``fault`` is empty if it passed."""

    question: str
    title: str
    points: float
    fault: str


@dataclass
class Result:
    """All that is known about one submission. Each event is (status or "", sentence)."""

    student_id: str = ""
    events: list[tuple[str, str]] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    #: Each written answer as text, and as Markdown with its pictures.
    written: dict[str, str] = field(default_factory=dict)
    markdown: dict[str, str] = field(default_factory=dict)
    #: The ID and the answers as earlier releases read them, whose sheets are keyed by those.
    typed_id: str = ""
    former: dict[str, str] = field(default_factory=dict)
    #: The student's own results as they were marked, in short: each answer but the functions.
    values: dict[str, str] = field(default_factory=dict)

    @classmethod
    def from_json(cls, stored: Json) -> Result:
        """Return the result that ``asdict`` stored."""
        events = [(status, sentence) for status, sentence in stored["events"]]
        outcomes = [Outcome(**outcome) for outcome in stored["outcomes"]]
        return replace(cls(**stored), events=events, outcomes=outcomes)

    def score(self, question: str | None = None) -> float:
        """Return the marks that the tests gave to a question, or to all of them."""
        passed = [o for o in self.outcomes if not o.fault and question in (None, o.question)]
        return sum(outcome.points for outcome in passed)

    def status(self) -> str:
        """Return "ok", or each kind of thing that the lecturer should know about."""
        return "; ".join(dict.fromkeys(status for status, _ in self.events if status)) or "ok"


@dataclass
class _Group:
    """A question's tests of the same answers. They are all judged at one place in the notebook."""

    question: Question
    names: frozenset[str]
    #: Each under its place among all the assignment's tests.
    cases: dict[int, TestCase]

    def judge(self, environment: dict[str, object]) -> dict[int, Outcome]:
        outcomes = {}
        offered = environment | {"env": environment}  # as otter has it
        for place, case in self.cases.items():
            # Otter's own way to call a test would throw away what it returns.
            test = case.body.test_func
            arguments = {name: offered.get(name) for name in inspect.signature(test).parameters}
            try:
                refuse_false(test(**arguments))
                fault = ""
            except Exception as error:
                fault = describe(error)
            outcomes[place] = Outcome(self.question.name, case.name, case.points, fault)
        return outcomes


def mark(autograder: Autograder, notebook: Notebook, limits: Limits) -> Result:
    """Run a notebook in a process of its own and test it from this one."""
    try:
        with closing(Session(autograder, notebook, limits)) as session:
            outcomes, notes, values = _test(autograder, notebook, session)
    except CannotStart as error:
        raise UserError(f"cannot grade: {error}. Try a larger --memory, or fewer --jobs.") from None
    answers = gather(autograder, notebook)
    if lost := [name for name, answer in answers.items() if not answer.found]:
        notes.append(("answer not found", f"no written answer stands under {', '.join(lost)}"))
    return Result(
        session.student_id,
        [*session.events, *notes],
        outcomes,
        written={name: answer.text for name, answer in answers.items()},
        markdown={name: answer.markdown for name, answer in answers.items()},
        typed_id=session.typed_id,
        former={name: answer.former for name, answer in answers.items()},
        values=values,
    )


def _test(
    autograder: Autograder, notebook: Notebook, session: Session
) -> tuple[list[Outcome], list[tuple[str, str]], dict[str, str]]:
    """Test the answers at the end, and any that fall short again where their question stands.

    Return the verdicts, the notes, and the values that were marked.
    """
    groups = _load(autograder)
    places = [stands(notebook, g.question, g.names, autograder.blank_cells) for g in groups]
    session.run_all(set().union(*places))
    final = session.environment(autograder.answers)
    values = _shown(final, autograder.answers)
    best = [group.judge(final) for group in groups]
    missing = {name for name, value in final.items() if isinstance(value, Unanswered)}
    notes, tried = dict[str, None](), {(i, _version(session, END, g)) for i, g in enumerate(groups)}
    for cell, i in sorted((cell, i) for i, cells in enumerate(places) for cell in cells):
        group, version = groups[i], _version(session, cell, groups[i])
        if not any(o.fault for o in best[i].values()) or (i, version) in tried:
            continue
        tried.add((i, version))
        session.go_to(cell)
        earlier = session.environment(group.names)
        earlier_values = _shown(earlier, group.names)
        outcomes = group.judge(earlier)
        if _worth(outcomes) > _worth(best[i]):
            best[i], missing = outcomes, missing - group.names
            values |= earlier_values
            names = ", ".join(sorted(group.names))
            notes[f"{names} was marked as it stood after cell {cell}, and not at the end"] = None
    if missing:
        notes[f"no answer for {', '.join(x for x in autograder.answers if x in missing)}"] = None
    verdicts = [outcome for _, outcome in sorted(ChainMap(*best).items())]
    return verdicts, [("", note) for note in notes], values


def _shown(environment: dict[str, object], names: Iterable[str]) -> dict[str, str]:
    return {
        name: brief(environment[name], _SHOWN_ITEMS)[:_SHOWN_CHARACTERS]
        for name in names
        if not callable(environment[name])  # a function, or no answer
    }


def _version(session: Session, cell: int, group: _Group) -> object:
    known = session.versions.get(cell, {})
    return tuple(known.get(name, f"unknown after {cell}") for name in sorted(group.names))


def _worth(outcomes: dict[int, Outcome]) -> tuple[float, int]:
    passed = [outcome.points for outcome in outcomes.values() if not outcome.fault]
    return sum(passed), len(passed)


def _load(autograder: Autograder) -> list[_Group]:
    """Return the test cases in groups.

    Each thread keeps its copy, so that what the tests cache serves the next student too.
    """
    if getattr(_per_thread, "autograder", None) is not autograder:
        groups, places = dict[object, _Group](), count()
        for question in filter(lambda q: q.tests, autograder.questions):
            for case in ExceptionTestFile.from_string(question.tests).test_cases:
                asked = inspect.signature(case.body.test_func).parameters
                names = frozenset(asked) & frozenset(autograder.answers)
                group = groups.setdefault((question.name, names), _Group(question, names, {}))
                group.cases[next(places)] = case
        _per_thread.autograder, _per_thread.groups = autograder, groups.values()
    return list(_per_thread.groups)
