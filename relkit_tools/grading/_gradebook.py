"""Fill one assignment's marks into the gradebook that a learning platform exported.

The file to import has the columns that identify a student and this assignment's, and a row for
each final mark. The export may be weeks old, so anything else in it could undo newer marks, and
a blank could erase one.
"""

from __future__ import annotations

import codecs
import re
from collections import defaultdict
from typing import NamedTuple

from relkit_tools._errors import UserError
from relkit_tools.grading import _tables
from relkit_tools.grading._autograder import Autograder
from relkit_tools.grading._credit import ClassList
from relkit_tools.grading._results import Report, counting

_NOT_A_STUDENT = re.compile(r"\s*(points possible|student, test|test student)\s*", re.I)
_NO_MARK = ("", "-", "Needs Grading")  # Moodle writes the second, and Blackboard the third
_HARMLESS = re.compile(r"\s*[-+]?[\d.,]*%?")

#: Brightspace's last column.
_END_OF_LINE = "end-of-line indicator"

_ID = re.compile(
    r"\b(id|uid|netid|sid)\b|(defined|student|user) ?id$|user ?name|login|e-?mail|identifi|"
    r"matri(?!x|ces)|(student|candidate|exam) ?(number|no\b|nummer)|idnumber|gebruikersnaam|"
    r"benutzername"
)
_NAME = re.compile(r"name(?!nt)|^student$|naam|nom\b|nombre|apellido")
# How Canvas, Moodle, Brightspace and Blackboard head an assignment, whatever its title.
_GRADED = re.compile(r"\((\d+|real)\)$| (points|text) grade\b|\[total pts|\|\d+$")
# Columns that start with an assignment's title, but do not hold its marks.
_DERIVED = re.compile(
    r"\b(percentage|letter|feedback|scheme symbol|subtotal|(current|final) (score|points|grade))\b"
)
_LONGEST_ID_HEADING = 40  # anything longer is a title or a remark


class Export(NamedTuple):
    """The file to import, and what the lecturer should look into, under a heading for each kind."""

    data: bytes
    filled: int
    remarks: dict[str, list[str]]


class Roster:
    """A gradebook, or any table with a column of IDs."""

    def __init__(self, data: bytes, autograder: Autograder, column: str = "") -> None:
        self._encoding = "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else "utf-8"
        self._quoted = b'"' in data[:4]  # the first cell, after any byte-order mark
        self._autograder = autograder
        grid, top = _with_headings(_tables.grids(data))
        self._delimiter = ";" if grid.delimiter == ";" else ","
        self._head = grid.rows[top]
        while not self._head[-1].strip():
            self._head.pop()
        width, names = len(self._head), [_tables.heading(name) for name in self._head]
        self._rows = []
        for number, row in enumerate(grid.rows[top + 1 :], start=top + 2):
            if any(cell.strip() for cell in row[width:]):
                raise ValueError(f"row {number} has more cells than there are headings")
            is_heading = list(map(_tables.heading, row[:width])) == names
            if any(cell.strip() for cell in row) and not is_heading:
                self._rows.append([*row, *[""] * width][:width])
        self._headings = names
        self._ids = [i for i, name in enumerate(names) if _is_id(name)]
        self._names = [i for i, name in enumerate(names) if _is_name(name)][:2]
        self._students = [
            row
            for row in self._rows
            if any(row[i].strip() for i in self._ids) and not _NOT_A_STUDENT.fullmatch(row[0])
        ]
        self._worksheet_grade = _worksheet_grade(names, self._students)
        self._wanted = column
        #: This assignment's column, unless the table has none yet.
        self._column = self._find_column()
        #: The students, for telling whose each submission is.
        self.class_list = ClassList(self._head, self._students, self._ids, self._names)

    def fill(self, reports: list[Report], rule: str) -> Export:
        """Return the file with each student's final mark; ``rule`` picks among attempts."""
        remarks, attempts = defaultdict(list), defaultdict(list)
        claims = {r.name: (r.owner() or r.result.student_id, bool(r.owner())) for r in reports}
        credits = self.class_list.credit(claims)
        columns, places = credits.columns, credits.places
        for doubt in credits.doubts.values():
            remarks[doubt.heading].append(doubt.case)
        for report in (report for report in reports if report.name in places):
            attempts[places[report.name]].append(report)
        commas = self._delimiter == ";" and not any(
            re.fullmatch(r"\d+\.\d+", cell) for row in self._rows for cell in row
        )
        filled = []
        for place, row in enumerate(self._students):
            who = self.class_list.describe(place, columns)
            if not attempts[place]:
                remarks["Sent nothing"].append(who)
                continue
            chosen = counting(attempts[place], rule)
            if len(attempts[place]) > 1:
                remarks[f"Several attempts; the {rule} counts"].append(f"{who}: {chosen.name}")
            if chosen.awaits():
                remarks["Not final, so not filled in"].append(f"{who}: {chosen.awaits()}")
                continue
            mark = f"{chosen.total():g}"
            filled.append((row, mark.replace(".", "," if commas else ".")))
            before = "" if self._column is None else row[self._column].strip()
            if before not in _NO_MARK and _number(before) != float(mark):
                remarks["Replaces a mark in the roster"].append(f"{who}: {before} by {mark}")
            if not row[columns[0]].strip() and self._worksheet_grade is None:
                advice = f"No {self._head[columns[0]]}, so have the import match by another column"
                remarks[advice].append(who)
        self._describe_column(remarks)
        text = _tables.as_csv(self._for_import(filled), self._delimiter, quote_all=self._quoted)
        return Export(text.encode(self._encoding, "replace"), len(filled), remarks)

    def _titles(self) -> list[str]:
        """Return the titles that this assignment's column may have, the likeliest first."""
        title = self._autograder.title
        own = [title, self._autograder.name, title.partition(":")[0]]
        return [_tables.heading(x) for x in ([self._wanted] if self._wanted else own)]

    def _find_column(self) -> int | None:
        if not self._wanted and self._worksheet_grade is not None:
            return self._worksheet_grade
        for title in self._titles():
            exact = [i for i, x in enumerate(self._headings) if x == title and i not in self._ids]
            found = (exact if self._wanted else []) or _titled(title, self._headings)
            if len(found) > 1:
                listed = "; ".join(self._head[i] for i in found)
                raise ValueError(f"several columns could be meant ({listed}); give --column one")
            if found:
                return found[0]
        return None

    def _heading(self) -> str:
        """Return the heading of this assignment's column, which may be a new one."""
        if self._column is not None:
            return self._head[self._column]
        title = self._wanted or self._autograder.title
        if _END_OF_LINE in self._headings:
            return f"{title.removesuffix(' Points Grade')} Points Grade"
        return title

    def _describe_column(self, remarks: dict[str, list[str]]) -> None:
        """Say which column was filled, and if it may be another's or has another maximum."""
        remarks["Filled in the column"].append(self._heading())
        if (column := self._column) is None:
            return
        titles = map(_plain_title, self._titles())
        stated = re.findall(r"(?:MaxPoints|Total Pts):\s*(?:up to )?([\d.,]+)", self._heading())
        stated += [row[column] for row in self._rows if _is_points(row)]
        if column == self._worksheet_grade:
            stated += [row[column + 1] for row in self._students]
        elif _plain_title(self._headings[column]) not in titles:
            remarks["If this is another assignment's column, give --column"].append(
                f"{self._heading()} only starts with the title"
            )
        maximum, possible = next(filter(None, map(_number, stated)), 0), self._autograder.possible()
        if maximum and maximum != possible:
            remarks["Change the column's maximum before you import"].append(
                f"it is out of {maximum:g}, and these marks are out of {possible:g}"
            )

    def _for_import(self, filled: list[tuple[list[str], str]]) -> list[list[str]]:
        """Return the table to import, given each student's row of the roster and their mark."""
        rows = [(self._head, self._heading()), *filled]
        place = self._column
        if place is None:
            # Canvas takes a column's maximum from this row, so an old column must go without it.
            maximum = f"{self._autograder.possible():g}"
            rows[1:1] = [(row, maximum) for row in self._rows if _is_points(row)]
            place = [*self._headings, _END_OF_LINE].index(_END_OF_LINE)
        needed = self._needed_by_import()
        kept = sorted({*self._ids, *self._names, *needed} - {self._column})
        table = []
        for row, mark in rows:
            cells = [_as_text(row[i], is_id=i in self._ids) for i in kept]
            cells.insert(sum(i < place for i in kept), _as_text(mark))
            table.append(cells)
        return table

    def _needed_by_import(self) -> list[int]:
        """Return the columns, besides IDs and names, that a platform expects to get back."""
        headings = self._headings
        if (grade := self._worksheet_grade) is not None:
            return [grade + 1, *_dating(headings[grade], headings)]
        if _END_OF_LINE in headings:
            return [headings.index(_END_OF_LINE)]
        if "id" in headings and "section" in headings:  # Canvas counts its columns up to this one
            return list(range(headings.index("section") + 1))
        return []


def open_roster(name: str, data: bytes, autograder: Autograder, column: str) -> Roster:
    """Return the roster, or say what is wrong with the file called ``name``."""
    try:
        return Roster(data, autograder, column)
    except ValueError as error:
        raise UserError(f"{name} cannot be used as the roster: {error}") from None


def _as_text(cell: str, *, is_id: bool = False) -> str:
    """Guard what a spreadsheet would take for a formula. An ID must stay as its platform has it."""
    identifies = is_id and re.fullmatch(r"[-+@]?[\w.@]*", cell)
    risky = _tables.FORMULA.match(cell) and not _HARMLESS.fullmatch(cell)
    return f"'{cell}" if risky and not identifies else cell


def _number(cell: str) -> float | None:
    found = re.fullmatch(r"\d+(\.\d+)?", cell.strip().replace(",", "."))
    return float(found[0]) if found else None


def _with_headings(grids: list[_tables.Grid]) -> tuple[_tables.Grid, int]:
    """Return the table, and the place of its headings: a title may stand above them."""
    for grid in grids:
        filled = [sum(bool(cell.strip()) for cell in row) for row in grid.rows]
        for top, row in enumerate(grid.rows[:20]):
            wide = 2 * filled[top] > max(filled)
            if wide and any(_is_id(_tables.heading(cell)) for cell in row):
                return grid, top
    raise ValueError("it needs a column headed such as ID, Student ID, Username or Email")


def _is_points(row: list[str]) -> bool:
    return "points possible" in map(_tables.heading, row)


# What a column is for, going by its heading in the form that ``_tables.heading`` gives it.


def _is_id(heading: str) -> bool:
    """Tell whether a column holds an ID, a user name or an address."""
    if len(heading) >= _LONGEST_ID_HEADING or re.search(r"[\[(<]", heading):
        return False
    return bool(_ID.search(heading)) and not _is_about_work(heading)


def _is_name(heading: str) -> bool:
    """Tell whether a column holds a student's name, or a part of it."""
    return bool(_NAME.search(heading)) and not _is_id(heading) and not _is_about_work(heading)


def _is_about_work(heading: str) -> bool:
    return bool(_GRADED.search(heading) or _DERIVED.search(heading))


def _titled(title: str, headings: list[str]) -> list[int]:
    """Return the columns that have this title, or failing that those that start with it."""
    wanted = _plain_title(title)
    titles = {i: _plain_title(heading) for i, heading in enumerate(headings) if not _is_id(heading)}
    same = [i for i, own in titles.items() if own == wanted]
    longer = [i for i, own in titles.items() if own.startswith(f"{wanted} ")]
    return same or [i for i in longer if not _DERIVED.search(titles[i].removeprefix(wanted))]


def _plain_title(heading: str) -> str:
    """Return a column's title without what the platforms add to it.

    >>> _plain_title("assignment: pumps (real)"), _plain_title("pumps [total pts: 9 score] |77")
    ('pumps', 'pumps')
    """
    added = r"^assignment: | points grade\b.*| ?\[total pts.*| \((real|\d+)\)$"
    return " ".join(re.findall(r"\w+", re.sub(added, "", heading)))


def _worksheet_grade(headings: list[str], students: list[list[str]]) -> int | None:
    """Return the column of marks, if the table is Moodle's grading worksheet.

    Its headings are in the course's language, so it is known by its shape: "Grade" is followed by
    a maximum that is the same in every row, and further on by "Last modified (grade)".
    """
    for i, heading in enumerate(headings):
        if _dating(heading, headings[i + 2 :]) and not re.search(r"\d", heading):
            maxima = {row[i + 1].strip() for row in students}
            if len(maxima) == 1 and re.fullmatch(r"\d+([.,]\d+)?", maxima.pop()):
                return i
    return None


def _dating(grade: str, headings: list[str]) -> list[int]:
    return [i for i, heading in enumerate(headings) if heading.endswith(f"({grade})")]
