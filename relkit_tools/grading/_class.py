"""The class so far: every submission that a folder of marks has been given. It only grows."""

from __future__ import annotations

import base64
import json
import re
from dataclasses import asdict, dataclass, field, replace
from itertools import count

from relkit_tools.grading import _tables
from relkit_tools.grading._folder import Folder, digest
from relkit_tools.grading._ipynb import Cell, Notebook
from relkit_tools.grading._marking import Result
from relkit_tools.grading._platforms import origin
from relkit_tools.grading._submissions import Submission

_RECORD = "class.json"


@dataclass
class Member:
    """One row of the class."""

    submission: Submission
    #: Which run brought it, counting from 1.
    arrival: int = 0
    #: Every key under which its written answers have been listed, so that rewording loses none.
    keys: list[str] = field(default_factory=list)
    #: A digest of each earlier version that a release which kept only one has dropped.
    replaced: list[str] = field(default_factory=list)
    #: The result of a notebook that was marked before folders kept a copy of each.
    inherited: Result | None = None


class Class:
    """The members, the files passed over, and the options that later runs carry on with."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self.members: dict[str, Member] = {}
        self.ignored: dict[str, str] = {}
        self.options: dict[str, str] = {}
        if (stored := folder.fetch(_RECORD)) is None:
            self.members = {member.submission.name: member for member in _inherited(folder)}
            return
        try:
            record = json.loads(stored)
            self.ignored, self.options = dict(record["ignored"]), dict(record["options"])
            self.members = {entry["name"]: self._member(**entry) for entry in record["members"]}
        except (ValueError, KeyError, TypeError):
            raise folder.damaged() from None

    def admit(self, found: list[Submission], ignored: list[tuple[str, str]]) -> None:
        """Add a batch. A file that the class lacks joins it, even if its name is taken."""
        arrival = 1 + max((member.arrival for member in self.members.values()), default=0)
        known = self._recognise(found)
        for entry in found:
            self.ignored.pop(entry.name, None)
            if old := known.get(entry.name):
                self._renew(old, entry)
            elif later := self._successor(entry):
                self._add(Member(entry, later.arrival - 1))
            else:
                self._add(Member(entry, arrival))
        self.members = dict(sorted(self.members.items(), key=lambda x: (x[0].casefold(), x[0])))
        self.ignored |= dict(ignored)

    def _recognise(self, found: list[Submission]) -> dict[str, Member]:
        """Return the member that each file already is, by the file's name."""
        known, free = {}, dict(self.members)
        # Files that have a member's very name choose first.
        for entry in sorted(found, key=lambda entry: entry.name not in self.members):
            same = [member for member in free.values() if _is_again(member, entry)]
            if same:
                member = max(same, key=lambda m: (m.arrival, m.submission.name == entry.name))
                known[entry.name] = free.pop(member.submission.name)
        # Moodle's names do not tell attempts apart. If one of a student's files is new, the
        # unchanged ones belong to the new attempt too, or a spare notebook would count alone.
        resent = {
            entry.sender
            for entry in found
            if origin(entry.name).platform == "Moodle"
            and entry.name not in known
            and not self._successor(entry)
        }
        return {
            name: member
            for name, member in known.items()
            if member.submission.sender not in resent or not member.submission.notebook
        }

    def _successor(self, entry: Submission) -> Member | None:
        """Return the member for whose sake an earlier release dropped this version, if any."""
        version = digest([cell.text for cell in entry.notebook.cells]) if entry.notebook else ""
        for member in self.members.values():
            if version[:16] in member.replaced and _same_place(member.submission, entry):
                return member
        return None

    def _renew(self, member: Member, entry: Submission) -> None:
        """Take what a file that is given again adds. It keeps the name that sheets know it by."""
        old = member.submission
        if entry.notebook and not old.notebook:
            member.submission = replace(entry, name=old.name)
        if origin(old.name).late != origin(entry.name).late:  # the deadline has been moved
            del self.members[old.name]
            self._add(replace(member, submission=replace(member.submission, name=entry.name)))

    def _add(self, member: Member) -> None:
        wanted = member.submission.name
        names = (f"{wanted} [{n}]" if n > 1 else wanted for n in count(1))
        name = next(name for name in names if name not in self.members)
        self.members[name] = replace(member, submission=replace(member.submission, name=name))

    def save(self) -> None:
        """Store the class, with a copy of each notebook."""
        members = []
        for name, member in self.members.items():
            fields = asdict(member.submission) | {"name": ""}
            if not fields["size"]:
                del fields["size"]
            content = json.dumps(fields, default=_encoded)
            if self._folder.fetch(file := f"submissions/{digest(content)[:32]}.json") is None:
                self._folder.store(file, content.encode())
            entry = {"name": name, "file": file, "arrival": member.arrival, "keys": member.keys}
            entry["replaced"] = member.replaced
            members.append(entry | {"inherited": member.inherited and asdict(member.inherited)})
        record = {"members": members, "ignored": self.ignored, "options": self.options}
        self._folder.store(_RECORD, json.dumps(record, indent=1).encode())

    def _member(
        self,
        name: str,
        file: str,
        arrival: int,
        keys: list[str],
        replaced: list[str],
        inherited: dict[str, object] | None,
    ) -> Member:
        stored = json.loads(self._folder.fetch(file) or "")
        if notebook := stored["notebook"]:
            cells = [Cell(**cell) for cell in notebook["cells"]]
            files = {path: base64.b64decode(data) for path, data in notebook["files"].items()}
            notebook = Notebook(**notebook | {"cells": cells, "files": files})
        submission = Submission(**stored | {"name": name, "notebook": notebook})
        result = Result.from_json(inherited) if inherited else None
        return Member(submission, arrival, keys, replaced, result)


def _encoded(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _same_place(old: Submission, new: Submission) -> bool:
    """Tell whether two names could be those of one upload, in two downloads."""
    names = [re.sub(r" \[\d+\]$", "", entry.name) for entry in (old, new)]
    before, after = map(origin, names)
    if before.sender or after.sender:
        upload = (before.sender, before.when or before.attempt, before.file)
        return upload == (after.sender, after.when or after.attempt, after.file)
    shorter, longer = sorted(names, key=len)
    return f"/{longer}".endswith(f"/{shorter}")


def _is_again(member: Member, new: Submission) -> bool:
    """Tell whether a file is one that the class has, as opposed to a new attempt or a copy."""
    old = member.submission
    if not _same_place(old, new):
        return False
    if old.notebook:
        return (
            new.notebook is not None
            and new.notebook.cells == old.notebook.cells
            and new.notebook.files.items() <= old.notebook.files.items()
        )
    if not new.notebook:
        return not member.inherited and old.size in (0, new.size)
    if member.inherited:
        # An ID that was computed may have been read differently then.
        typed = member.inherited.student_id
        same_id = new.notebook.ids()[-1:] == [typed]
        return bool(old.sender) or same_id or (old.name == new.name and not typed)
    # A row whose result is lost waits for its notebook.
    return old.status == "not marked" and old.name == new.name


def _inherited(folder: Folder) -> list[Member]:
    """Rebuild the class of a folder that has no record of it, from its grades and its results."""
    results = folder.results()
    for path in folder.written_as("grades"):
        try:
            rows = _tables.records(path, ["submission", "student id"])
        except (OSError, ValueError):
            continue
        members = []
        for _, row in rows:
            name = _tables.unguarded(row["submission"])
            whose = _tables.id_without_zeros(row["student id"])
            fitting = [r for r in results if _tables.id_without_zeros(r.student_id) == whose]
            status = row.get("status", "").split("; ")[-1]
            if status in ("unreadable", "not a notebook", "not marked") or not fitting:
                problem = row.get("notes") or "its result is lost; give its notebook again"
                status = "not marked" if status == "ok" else status
                members.append(Member(Submission(name, None, status, problem)))
            else:
                page = folder.page(row.get("feedback", ""))
                best = max(fitting, key=lambda result: _agreement(result, row, page))
                members.append(Member(Submission(name), inherited=best))
        return [member for member in members if member.submission.name]
    latest = {result.student_id: result for result in reversed(results)}
    return [Member(Submission(f"ID {who}"), inherited=result) for who, result in latest.items()]


def _agreement(result: Result, row: dict[str, str], page: str) -> int:
    """Count the marks of a row, and the written answers of its feedback, that a result explains."""
    questions = {outcome.question for outcome in result.outcomes}
    marks = sum(row.get(q, "").replace(",", ".") == f"{result.score(q):g}" for q in questions)
    return marks + sum(bool(text) and text in page for text in result.written.values())
