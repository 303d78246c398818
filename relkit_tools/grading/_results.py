"""Join the tests' results with the lecturer's own marks, and choose the attempt that counts."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from dataclasses import asdict, dataclass

from relkit_tools._errors import UserError
from relkit_tools.grading import _sheets, _tables
from relkit_tools.grading._autograder import Autograder
from relkit_tools.grading._class import Class, Member
from relkit_tools.grading._credit import ClassList, Credits
from relkit_tools.grading._flags import Flags, some
from relkit_tools.grading._folder import Folder
from relkit_tools.grading._marking import Result
from relkit_tools.grading._platforms import origin
from relkit_tools.grading._sheets import BELONGS_TO, LEAVE_OUT, PENALTY, TOTAL, Adjustment, HandMark
from relkit_tools.grading._source import Question

_RECORD = "adjusted.json"

#: By each submission's name: its student's IDs; its rows of ``adjustments.csv``.
_Ids = dict[str, list[str]]
_Rows = dict[str, list[Adjustment]]


@dataclass
class Report:
    """One submission's marks, with the lecturer's own where they have been given."""

    autograder: Autograder
    name: str
    result: Result
    #: What the sheets give each written question.
    hand_marks: dict[str, HandMark]
    adjustments: list[Adjustment]
    #: Events that name other students: for the lecturer, and not for the feedback.
    flags: list[tuple[str, str]]
    #: Sorts a student's attempts by when they came.
    order: tuple[int, float, str]
    #: The ID of the student whom it is credited to.
    credited: str = ""

    def adjusted(self, what: str) -> Adjustment | None:
        """Return the lecturer's override of a question, or of the total."""
        return next((row for row in self.adjustments if row.what == what), None)

    def owner(self) -> str:
        """Return the ID that the lecturer says this belongs to, if any."""
        return row.text if (row := self.adjusted(BELONGS_TO)) else ""

    def ran(self) -> bool:
        """Tell whether it was a notebook that could be marked."""
        return bool(self.result.outcomes or self.result.written)

    def by_hand(self, question: Question) -> HandMark:
        """Return the mark for the written part; no answer, or no such part, earns 0."""
        given = self.hand_marks.get(question.name, HandMark())
        unanswered = given.mark is None and not self.result.written.get(question.name)
        return HandMark(0, given.comment) if unanswered else given

    def unmarked(self) -> list[str]:
        """Return the questions that still wait for a mark by hand."""
        waiting = [q.name for q in self.autograder.questions if self.by_hand(q).mark is None]
        return [name for name in waiting if not (self.adjusted(name) or self.adjusted(TOTAL))]

    def awaits(self) -> str:
        """Say why the total is not final, or nothing if it is."""
        if self.unmarked():
            return f"{' and '.join(self.unmarked())} to mark by hand"
        questions, outcomes = self.autograder.questions, self.result.outcomes
        if self.adjusted(TOTAL) or all(self.adjusted(question.name) for question in questions):
            return ""
        if self.ran():
            worth = [sum(o.points for o in outcomes if o.question == q.name) for q in questions]
            current = all(math.isclose(x, q.marks) for x, q in zip(worth, questions, strict=True))
            return "" if current else "it was marked with other tests; give its notebook again"
        return f"{self.result.status()}; give its total, or leave it out, in adjustments.csv"

    def score(self, question: Question) -> float:
        """Return a question's marks so far."""
        if override := self.adjusted(question.name):
            return override.value
        return self.result.score(question.name) + (self.by_hand(question).mark or 0)

    def total(self) -> float:
        """Return the marks so far, less any penalties. A percentage is of the marks earned."""
        override = self.adjusted(TOTAL)
        earned = override.value if override else sum(map(self.score, self.autograder.questions))
        penalties = (row for row in self.adjustments if row.what == PENALTY)
        lost = sum(row.value * (earned / 100 if row.text.endswith("%") else 1) for row in penalties)
        return max(round(earned - lost, 2), 0)

    def changes(self) -> list[str]:
        """Return each override and penalty with its reason."""
        rows = (row for row in self.adjustments if row.what != BELONGS_TO)
        return [f"{row.change()}: {row.reason}" for row in rows]

    def status(self) -> str:
        """Return "ok", or what the lecturer should know about."""
        return Result(events=self.flags + self.result.events).status()


class Marks:
    """The class and the lecturer's sheets. Open them before a batch joins the ``group``."""

    def __init__(self, autograder: Autograder, folder: Folder) -> None:
        self.autograder = autograder
        self.sheets = _sheets.Sheets(folder.path, autograder)
        self._adjustments = _sheets.read_adjustments(folder.path, autograder)
        self.group = Class(folder)
        rows = [*self._adjustments, *self.sheets.added.values()]
        self._made_for = _MadeFor(folder, rows, list(self.group.members))
        #: What the lecturer should look into, under a heading for each kind.
        self.remarks: dict[str, list[str]] = defaultdict(list)
        #: The submissions that are left out, and the adjustments that fit none, with the reasons.
        self.left_out: dict[str, str] = {}
        self.unused: dict[str, str] = {}

    def join(
        self, results: dict[str, Result], students: ClassList | None, rule: str
    ) -> list[Report]:
        """Return each submission's marks, and store what the sheets' rows were found to be for."""
        owners = {name: self._owners(name, result) for name, result in results.items()}
        credits = self._credit_and_leave_out(results, owners, students)
        members = [m for name, m in self.group.members.items() if name not in self.left_out]
        if not members:
            raise UserError("adjustments.csv leaves out every submission")
        people = {name: _person(name, credits) for name in results}
        flags = Flags([member.submission for member in members], results, people)
        self.remarks |= flags.remarks
        reports = [self._report(m, results[m.submission.name], credits, flags) for m in members]
        added = self._mark_by_hand(reports, credits.ids, rule)
        self._adjust(reports, owners, credits.ids, rule)
        self.remarks |= _note_attempts(reports, people, rule if students else "")
        if added:
            self.remarks["An added mark stays with the attempt that it was made for"] = added
        self._made_for.save(list(self.group.members))
        self.group.save()
        return reports

    def _credit_and_leave_out(
        self, results: dict[str, Result], owners: _Rows, students: ClassList | None
    ) -> Credits:
        """Credit the submissions. One that is left out casts no doubt on whose the others are."""
        credits = _credits(results, owners, students)
        while leaving := {
            name: f"left out: {row.reason}"
            for name, ids in credits.ids.items()
            for row in reversed(self._adjustments)  # the first row's reason stands
            if row.what == LEAVE_OUT and name not in self.left_out and row.names(name, ids)
        }:
            self.left_out |= leaving
            kept = {name: rows for name, rows in owners.items() if name not in self.left_out}
            earlier, credits = credits, _credits(results, kept, students)
            credits.ids = earlier.ids | credits.ids
        return credits

    def _owners(self, name: str, result: Result) -> list[Adjustment]:
        rows = (row for row in self._adjustments if row.what == BELONGS_TO)
        return [row for row in rows if row.names(name, [result.student_id])]

    def _report(self, member: Member, result: Result, credits: Credits, flags: Flags) -> Report:
        """Return a submission's marks from the tests alone, and add to its answers' keys."""
        name = member.submission.name
        for question in (q.name for q in self.autograder.questions if q.written_marks):
            known = _sheets.keys(result, name, question)
            # The answer that an earlier release saw, perhaps after a question since reworded.
            old, now = member.inherited or Result(), result.former.get(question, "")
            if f"\n\n{now}".endswith(f"\n\n{old.written.get(question)}"):
                known += _sheets.keys(old, name, question)
            member.keys = list(dict.fromkeys(member.keys + known))
        events, credited = flags.events[name], next(iter(credits.ids[name]), "")
        if doubt := credits.doubts.get(name):
            events = [(doubt.status, f"{doubt.heading}: {doubt.case}"), *events]
            credited = credited if name in credits.places else ""
        order = member.arrival, member.submission.changed, name
        return Report(self.autograder, name, result, {}, [], events, order, credited)

    def _mark_by_hand(self, reports: list[Report], ids: _Ids, rule: str) -> list[str]:
        """Fill in the written marks. Say which attempt an added row is for, if it had a choice."""

        def fill_in(added: dict[_sheets.Row, list[str]]) -> None:
            self.sheets.apply(added)
            for each in reports:
                each.hand_marks = self.sheets.marks(each.name, self.group.members[each.name].keys)

        # Which attempt an added row is for may depend on the other marks, so those come first.
        fill_in({})
        applies_to, remarks = {}, []
        for row, adjustment in self.sheets.added.items():
            names = [name for name in ids if row.names(name, ids[name], ids)]
            chosen = applies_to[row] = self._made_for.among(adjustment, names, reports, rule)
            if chosen and (others := [name for name in names if name not in chosen]):
                remarks.append(f"{row.where} applies to {some(chosen)}, and not to {some(others)}")
        fill_in(applies_to)
        self.sheets.check()
        return remarks

    def _adjust(self, reports: list[Report], owners: _Rows, ids: _Ids, rule: str) -> None:
        """Give the reports their adjustments, once every row's attempt has been chosen."""
        own = {report.name: owners[report.name] for report in reports}
        for row in self._adjustments:
            names = [name for name in ids if row.names(name, ids[name])]
            if row.what == BELONGS_TO:
                chosen = [name for name, rows in own.items() if row in rows]
            else:
                chosen = self._made_for.among(row, names, reports, rule)
                own |= {name: [*own[name], row] for name in chosen}
            if not (chosen or names):
                self.unused[row.where] = f"no submission is or has {row.student}"
            elif not chosen and row.for_one_attempt():
                self.unused[row.where] = "the attempt that it was made for is left out"
        _sheets.check_agreement(own)
        for report in reports:
            report.adjustments = own[report.name]


def _credits(results: dict[str, Result], owners: _Rows, students: ClassList | None) -> Credits:
    """Return whose each submission is, which need not be the ID typed in it."""
    _sheets.check_agreement(owners)
    claims = {
        name: (rows[0].text, True) if rows else (results[name].student_id, False)
        for name, rows in owners.items()
    }
    if students:
        return students.credit(claims)
    return Credits(ids={name: [student_id] for name, (student_id, _) in claims.items()})


def _person(name: str, credits: Credits) -> str:
    """Return a label that one student's submissions share."""
    if name in credits.places:
        return f"place {credits.places[name]} on the roster"
    return origin(name).sender or next(filter(None, credits.ids[name]), name)


def _note_attempts(
    reports: list[Report], people: dict[str, str], rule: str
) -> dict[str, list[str]]:
    """Note which attempts ``rule`` passes over, and return which one each adjustment is for."""
    sent, remarks = defaultdict(list), defaultdict(list)
    for each in reports:
        sent[people[each.name]].append(each)
    for own in (own for own in sent.values() if len(attempts(own)) > 1):
        if rule:
            chosen = counting(own, rule)
            for other in (each for each in own if each is not chosen):
                other.flags.append(("", f"the {rule} attempt counts, which is {chosen.name}"))
        rows = dict.fromkeys(row for each in own for row in each.adjustments)
        for row in filter(Adjustment.for_one_attempt, rows):
            with_it = some([each.name for each in own if row in each.adjustments])
            without = [each for each in own if row not in each.adjustments]
            remark = f"{row.where} ({row.change()}) applies to {with_it}"
            for each in without:
                each.flags.append(("", f"{remark}, and not here"))
            if without:
                remark += f", and not to {some([each.name for each in without])}"
            remarks["An adjustment stays with the attempt that it was made for"].append(remark)
    return remarks


def attempts(reports: list[Report]) -> list[list[Report]]:
    """Return the files that were sent together, from the first attempt to the latest."""
    sources = [origin(report.name) for report in reports]
    all_dated = all(source.when for source in sources)

    def sent(report: Report) -> tuple[int, str, float, str]:
        arrival, changed, name = report.order
        return 0 if all_dated else arrival, origin(name).when, changed, name

    together = defaultdict(list)
    for report in sorted(reports, key=sent):
        together[_occasion(report)].append(report)
    return list(together.values())


def counting(reports: list[Report], rule: str) -> Report:
    """Return the latest, first or best attempt, or one that has to be marked to tell."""
    # A spare notebook among the files of an attempt does no harm.
    chief = [max(files, key=_substance) for files in attempts(reports)]
    if rule == "first":
        return chief[0]
    if rule == "latest":
        return chief[-1]
    return max(reversed(chief), key=lambda report: (bool(report.awaits()), report.total()))


def _occasion(report: Report) -> object:
    source = origin(report.name)
    if not source.sender:
        return report.name
    # Canvas and Moodle hand over each student's last attempt alone, so a run brings one.
    return source.sender, source.attempt or report.order[0]


def _substance(report: Report) -> tuple[bool, float, int]:
    return report.ran(), report.result.score(), sum(map(len, report.result.written.values()))


@dataclass
class _Choice:
    """A row as it last stood, and the submissions that it may apply to."""

    student: str
    what: str
    value: str
    reason: str
    submissions: list[str]

    @classmethod
    def of(cls, row: Adjustment, submissions: list[str]) -> _Choice:
        # A spreadsheet that saves the sheet may drop an ID's zeros, or rewrite 5.0 as 5.
        student = _tables.id_without_zeros(row.student)
        value = f"{row.value:g}{'%' if row.text.endswith('%') else ''}"
        return cls(student, row.what, value, row.reason, submissions)

    def likeness(self, row: Adjustment) -> int:
        """Return 2 for this row, 1 for this row with its value or its reason mended, or 0."""
        other = _Choice.of(row, [])
        if (self.student, self.what) != (other.student, other.what):
            return 0
        return (self.value == other.value) + (self.reason == other.reason)


class _MadeFor:
    """The attempt that each override, penalty and added mark was made for.

    A row of ``adjustments.csv``, or one added to ``written.csv``, may name only a student. The
    first run that can apply it chooses the attempt, and the folder remembers the choice.
    """

    def __init__(self, folder: Folder, rows: list[Adjustment], members: list[str]) -> None:
        self._folder = folder
        if (stored := folder.fetch(_RECORD)) is None:
            # The marks in a folder without the record rest on rows that applied to every attempt.
            self._seen = members
            choices = [_Choice.of(row, members) for row in _already_applied(folder, rows)]
            self._store(choices)
        else:
            try:
                record = json.loads(stored)
                self._seen = list(record["seen"])
                choices = [_Choice(**choice) for choice in record["rows"]]
            except (ValueError, KeyError, TypeError):
                raise folder.damaged() from None
        self._chosen: dict[Adjustment, list[str]] = {}
        for likeness in (2, 1):
            for row in (row for row in rows if row.for_one_attempt() and row not in self._chosen):
                if choice := next((c for c in choices if c.likeness(row) == likeness), None):
                    choices.remove(choice)
                    self._chosen[row] = choice.submissions

    def among(
        self, row: Adjustment, names: list[str], reports: list[Report], rule: str
    ) -> list[str]:
        """Return which of the submissions that a row ``names`` it applies to.

        One that is left out has no report. A row that was made for it stays there, unused.
        """
        named = [report for report in reports if report.name in names]
        chosen = names
        if row.for_one_attempt():
            chosen = [name for name in self._chosen.get(row, []) if name in names]
            if named and not chosen:
                chosen = [report.name for report in self._choose(row, named, rule)]
            self._chosen[row] = chosen
        return [report.name for report in named if report.name in chosen]

    def save(self, members: list[str]) -> None:
        """Store the choices, and the submissions whose marks the lecturer is about to see."""
        self._seen = members
        self._store([_Choice.of(row, names) for row, names in self._chosen.items() if names])

    def _choose(self, row: Adjustment, named: list[Report], rule: str) -> list[Report]:
        if len({origin(report.name).sender for report in named} - {""}) > 1:
            return named  # several people typed this ID, and there is no roster to say whose it is
        if row.what == PENALTY:
            # It is usually for late work, which may be arriving in this very run.
            meant = counting(named, "first" if rule == "first" else "latest")
        else:
            # It corrects a mark that the lecturer has seen.
            meant = counting([r for r in named if r.name in self._seen] or named, rule)
        return next(files for files in attempts(named) if meant in files)

    def _store(self, choices: list[_Choice]) -> None:
        record = {"seen": self._seen, "rows": [asdict(choice) for choice in choices]}
        self._folder.store(_RECORD, json.dumps(record, indent=1).encode())


def _already_applied(folder: Folder, rows: list[Adjustment]) -> list[Adjustment]:
    """Return the rows whose reasons stand in the grades, or all if the grades are gone."""
    grades = "".join(folder.page(path.name) for path in folder.written_as("grades"))
    return [row for row in rows if not grades or row.reason.replace('"', '""') in grades]
