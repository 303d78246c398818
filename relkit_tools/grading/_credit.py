"""Decide which student on the roster each submission belongs to.

The platform's word counts for more than a typed ID, and the lecturer's for more than both.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple, TypeAlias

from relkit_tools.grading import _tables
from relkit_tools.grading._platforms import Origin, origin

#: A submission's ID, and whether it is the lecturer who says so.
Claim: TypeAlias = tuple[str, bool]

_ASK = "say whom it belongs to in adjustments.csv"


class Doubt(NamedTuple):
    """What to look into: a status for ``grades.csv``, a heading for the summary, and the case."""

    status: str
    heading: str
    case: str


@dataclass
class Credits:
    """Whose each submission is. All but ``columns`` go by the submission's name."""

    #: The roster's ID columns, the one that most of the class typed first.
    columns: list[int] = field(default_factory=list)
    #: The student's place on the roster. A submission that is credited to nobody has none.
    places: dict[str, int] = field(default_factory=dict)
    #: The IDs by which the lecturer's sheets may name the student, the usual one first.
    ids: dict[str, list[str]] = field(default_factory=dict)
    doubts: dict[str, Doubt] = field(default_factory=dict)


@dataclass(frozen=True)
class ClassList:
    """A roster's headings, its students' rows, and the columns that hold IDs and names."""

    head: list[str]
    students: list[list[str]]
    id_columns: list[int]
    name_columns: list[int]

    def credit(self, claims: dict[str, Claim]) -> Credits:
        """Return whose each submission is, and what is doubtful about it."""
        uses = Counter(
            column
            for typed, _ in claims.values()
            for column in self.id_columns
            if self._with_id(typed, [column])
        )
        credits = Credits(sorted(self.id_columns, key=lambda column: -uses[column]))
        senders = {name: self._senders(origin(name)) for name in claims}
        for name, (typed, stated) in claims.items():
            self._place(credits, name, typed, [] if stated else senders[name])
        # The platforms whose senders this roster has proved able to name.
        known = {origin(name).platform for name in claims if senders[name]}
        by_id_alone = [
            name
            for name in credits.places
            if origin(name).sender and not senders[name] and not claims[name][1]
        ]
        self._check_strangers(credits, {name: claims[name][0] for name in by_id_alone}, known)
        for name, (typed, _) in claims.items():
            credits.ids[name] = self._ids(credits, name, typed)
        return credits

    def describe(self, place: int, columns: list[int]) -> str:
        """Return a student's name, and their ID in the first of the columns that has one."""
        row = self.students[place]
        student_id = next(row[column].strip() for column in columns if row[column].strip())
        return f"{name} ({student_id})" if (name := self._name(place)) else student_id

    def _place(self, credits: Credits, name: str, typed: str, senders: list[int]) -> None:
        holders = self._with_id(typed, credits.columns)
        found = [place for place in senders if place in holders] or senders or holders
        case = f"{typed or '(blank)'} in {name}"
        if len(found) != 1:
            if not found:
                heading = "Not on the list, so not filled in"
            elif senders:
                heading = f"Several students have the sender's name; {_ASK}"
            else:
                heading = "ID on the list twice, so not filled in"
            credits.doubts[name] = Doubt("not credited", heading, case)
            return
        place = credits.places[name] = found[0]
        if typed and place not in holders:
            kind = "Another student's ID" if holders else "ID not on the list"
            case += f", sent by {self.describe(place, credits.columns)}"
            credits.doubts[name] = Doubt("wrong ID", f"{kind}; credited to the sender", case)

    def _check_strangers(self, credits: Credits, typed: dict[str, str], known: set[str]) -> None:
        """Question the work of senders who are not on the list, and typed an ID that is."""
        senders_of: dict[int, set[str]] = defaultdict(set)
        for name, place in credits.places.items():
            senders_of[place] |= {origin(name).sender} - {""}
        for name, student_id in typed.items():
            source, place = origin(name), credits.places[name]
            case = f"{student_id} in {name}"
            sender_name = "".join(_words(source.name))
            alike = any(len(word) > 1 and word in sender_name for word in _words(self._name(place)))
            if len(senders_of[place]) > 1:
                doubt = Doubt("not credited", f"An ID that another sender has too; {_ASK}", case)
            elif source.platform in known and not alike:
                doubt = Doubt("not credited", f"The sender is not on the list; {_ASK}", case)
            elif source.platform in known or (self.name_columns and _has_name(source)):
                heading = "The sender is not on the list; credited by the typed ID"
                doubt = Doubt("unknown sender", heading, case)
            else:  # marking is anonymous, or the roster has nothing to compare a sender with
                continue
            credits.doubts[name] = doubt
            if doubt.status == "not credited":
                del credits.places[name]

    def _ids(self, credits: Credits, name: str, typed: str) -> list[str]:
        place = credits.places.get(name)
        ids = []
        if place is not None:
            usual, *others = (self.students[place][column] for column in credits.columns)
            # A number in another column may well be somebody else's usual ID.
            cells = [usual, *(cell for cell in others if not cell.isdigit())]
            ids = list(filter(None, map(_tables.id_form, cells)))
        somebody_elses = set(self._with_id(typed, credits.columns)) - {place}
        return ids if somebody_elses else [*ids, typed]

    def _with_id(self, student_id: str, columns: list[int]) -> list[int]:
        """Return the students who have an ID in the first of the columns in which any has it."""
        for form in (_tables.id_form, _bare_id):
            wanted = form(student_id)
            for column in columns if wanted else ():
                found = [n for n, row in enumerate(self.students) if form(row[column]) == wanted]
                if found:
                    return found
        return []

    def _senders(self, source: Origin) -> list[int]:
        """Return the students whom a file's name could mean: by account, or failing that name."""
        if source.platform == "Canvas":
            if "Section" in self.head and "ID" in self.head:  # only its own export has its numbers
                return self._with_id(source.account, [self.head.index("ID")])
            return self._called(source.name)
        if source.platform == "Blackboard":  # the assignment's own name may hold underscores too
            words = source.account.split("_")
            endings = ("_".join(words[start:]) for start in range(len(words)))
            return next(filter(None, (self._with_id(x, self.id_columns) for x in endings)), [])
        if source.platform == "Moodle":  # its grading worksheet has the number in the file's name
            participant = self._with_id(f"Participant {source.account}", self.id_columns)
            return participant or self._called(source.name)
        if source.platform == "Brightspace":  # a user name or an ID may stand before the name
            account, _, rest = source.name.partition(" ")
            named, holders = self._called(source.name), self._with_id(account, self.id_columns)
            named_after = self._called(rest)
            both = [place for place in holders if place in named_after]
            # A bare word may be a first name that is also somebody else's user name.
            is_account = not account.isalpha()
            return both or named or (holders if is_account else []) or named_after
        return []

    def _called(self, name: str) -> list[int]:
        """Return the students of a name, with its words in any order, or run together."""
        wanted, found = _words(name), []
        for place in range(len(self.students)) if wanted else ():
            words = _words(self._name(place))
            run_together = ["".join(words[i:] + words[:i]) for i in range(len(words))]
            if sorted(words) == sorted(wanted) or "".join(wanted) in run_together:
                found.append(place)
        return found

    def _name(self, place: int) -> str:
        row = self.students[place]
        return " ".join(row[column].strip() for column in self.name_columns).strip()


def _has_name(source: Origin) -> bool:
    """Tell whether a file names its sender. Moodle's anonymous marking calls all Participant."""
    return source.name not in ("", "Participant")


def _bare_id(student_id: str) -> str:
    """Return an ID without an email address's domain, or the zeros that a spreadsheet drops."""
    return _tables.id_without_zeros(student_id).partition("@")[0]


@cache
def _words(name: str) -> list[str]:
    """Return a name's words without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", name).casefold().replace(",", " ")
    return re.sub(r"[^\w\s]|_", "", letters).split()
