"""What shows only across a class: shared IDs, copies and identical answers. No mark changes."""

from __future__ import annotations

import re
import textwrap
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import TypeVar

from relkit_tools.grading._marking import Result
from relkit_tools.grading._platforms import origin
from relkit_tools.grading._submissions import Submission

_Shared = TypeVar("_Shared", bound=Hashable)
_NAMES_IN_A_NOTE = 3  # so that a note fits in a spreadsheet's cell
_CHARACTERS_QUOTED = 60  # enough to tell "Yes." from a paragraph


class Flags:
    """Events for each submission's row in ``grades.csv``, and remarks for the summary."""

    def __init__(
        self, found: list[Submission], results: dict[str, Result], people: dict[str, str]
    ) -> None:
        """Compare the submissions. ``people`` is the same for those of one student."""
        self.events: dict[str, list[tuple[str, str]]] = {entry.name: [] for entry in found}
        self.remarks: dict[str, list[str]] = defaultdict(list)
        self._found, self._people = found, people
        self._results = {entry.name: results[entry.name] for entry in found}
        self._senders_and_ids()
        self._copied_notebooks()
        self._identical_answers()

    def _senders_and_ids(self) -> None:
        senders = _by_value({entry.name: entry.sender for entry in self._found})
        ids = _by_value({name: result.student_id for name, result in self._results.items()})
        for entry in self._found:
            events = self.events[entry.name]
            own = senders.get(entry.sender, [entry.name])
            if others := [name for name in own if name != entry.name]:
                events.append(("two files", f"the same student sent {some(others)}"))
            same_id = ids.get(self._results[entry.name].student_id, [])
            if others := [name for name in same_id if name not in own]:
                why = "" if entry.sender else " (a second file from this student, or a copy)"
                events.append(("shared ID", f"the same ID is in {some(others)}{why}"))
            if origin(entry.name).late:
                events.append(("late", "Canvas says that it came late"))
                self.remarks["Late, according to Canvas"].append(entry.name)

    def _copied_notebooks(self) -> None:
        texts = {
            entry.name: tuple(re.sub(r"(?m)^STUDENT_ID.*", "", c.text) for c in notebook.cells)
            for entry in self._found
            if (notebook := entry.notebook)
        }
        for names in _by_value(texts).values():
            results = [self._results[name] for name in names]
            # Short, right code can agree by chance, so it takes prose or a missing ID as well.
            has_prose = any(results[0].written.values())
            lacks_id = any(r.score() for r in results) and not all(r.student_id for r in results)
            if has_prose or lacks_id:
                self._note(names, "same notebook", "it differs at most in its ID from")
                if self._several_people(names):
                    self.remarks["The same notebook from several students"].append(", ".join(names))

    def _identical_answers(self) -> None:
        questions = {question for result in self._results.values() for question in result.written}
        for question in sorted(questions):
            answers = {
                name: " ".join(result.written.get(question, "").casefold().split())
                for name, result in self._results.items()
            }
            for names in filter(self._several_people, _by_value(answers).values()):
                self._note(names, "", f"the written answer to {question} is also in")
                start = textwrap.shorten(
                    self._results[names[0]].written[question], _CHARACTERS_QUOTED
                )
                remark = f"{question} ({start}) in {', '.join(names)}"
                self.remarks["Identical written answers"].append(remark)

    def _several_people(self, names: list[str]) -> bool:
        return len({self._people[name] for name in names}) > 1

    def _note(self, names: list[str], status: str, sentence: str) -> None:
        """Tell each of the submissions about those that are other people's."""
        for name in names:
            if others := [other for other in names if self._people[other] != self._people[name]]:
                self.events[name].append((status, f"{sentence} {some(others)}"))


def some(names: list[str]) -> str:
    """Return the first few names, and how many more there are."""
    more = f" and {len(names) - _NAMES_IN_A_NOTE} more" if len(names) > _NAMES_IN_A_NOTE else ""
    return ", ".join(names[:_NAMES_IN_A_NOTE]) + more


def _by_value(values: Mapping[str, _Shared]) -> dict[_Shared, list[str]]:
    """Return the names that have each value. An empty value is shared by nobody."""
    names = defaultdict(list)
    for name, value in values.items():
        if value:
            names[value].append(name)
    return dict(names)
