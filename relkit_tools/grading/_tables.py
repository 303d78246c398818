"""Tables that a spreadsheet opens as they were meant, and that are read however they were saved."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from openpyxl import load_workbook
from openpyxl.cell import Cell, MergedCell

from relkit.coursework._notebook import normalise
from relkit_tools.grading._ipynb import decode

READABLE = (".csv", ".tsv", ".txt", ".xlsx")
FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_CELL_CHARACTERS = 30_000  # Excel holds 32,767 characters in a cell
# Text that a spreadsheet would turn into another number, or a date: 00123, 12e3, 3-4, mar12.
_MANGLED = re.compile(
    r"0\d+|\d{12,}|\d+e\d+|\d+([-/.:,]\d+)+|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)-?\d+",
    re.I,
)


class Grid(NamedTuple):
    """The cells of a file, or of one of a workbook's sheets, as text."""

    rows: list[list[str]]
    delimiter: str = ","
    sheet: str = ""


def write(rows: Iterable[Sequence[str | float]], *, semicolons: bool = False) -> bytes:
    r"""Return the rows as UTF-8 with the byte-order mark that tells Excel so.

    >>> write([["=1+1", "007", 2.5]], semicolons=True).decode("utf-8-sig")
    "'=1+1;'007;2,5\r\n"
    """
    cells = ([_cell(value, semicolons) for value in row] for row in rows)
    return as_csv(cells, ";" if semicolons else ",").encode("utf-8-sig", "replace")


def as_csv(rows: Iterable[list[str]], delimiter: str, *, quote_all: bool = False) -> str:
    """Return the rows as CSV, with each cell as it stands."""
    buffer = io.StringIO()
    quoting = csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
    csv.writer(buffer, delimiter=delimiter, quoting=quoting).writerows(rows)  # type: ignore[arg-type]
    return buffer.getvalue()


def _cell(value: str | float, decimal_comma: bool) -> str:
    if not isinstance(value, str):
        return f"{value:g}".replace(".", "," if decimal_comma else ".")
    text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "", value)
    if len(text) > _CELL_CHARACTERS:
        text = text[:_CELL_CHARACTERS] + " […]"
    return f"'{text}" if FORMULA.match(text) or _MANGLED.fullmatch(text) else text


def unguarded(text: str) -> str:
    """Return a cell without the apostrophe that ``write`` may have put before it."""
    guarded = text.startswith("'") and (FORMULA.match(text, 1) or _MANGLED.fullmatch(text, 1))
    return text[1:] if guarded else text


def heading(text: str) -> str:
    """Return the form in which headings are compared."""
    text = unicodedata.normalize("NFKC", text)  # Chinese and Japanese have wide brackets
    return " ".join(re.sub(r"[_\ufeff\u200b]", " ", text).casefold().split())


def id_form(text: str) -> str:
    """Return the form in which IDs are compared, without what spreadsheets and platforms add.

    >>> [id_form(x) for x in ("'00123", "#AB 12", '="007"', "2027.0")]
    ['00123', 'ab12', '007', '2027']
    """
    return re.sub(r"""^(?:['#]|="(?=.*"$))|"$|(?<=\d)[.,]0+$""", "", normalise(text))


def id_without_zeros(text: str) -> str:
    """Return an ID's form without the leading zeros, which a spreadsheet may have dropped."""
    return id_form(text).lstrip("0")


def grids(data: bytes) -> list[Grid]:
    """Return the sheets of an xlsx file, or the ways to read a text file, the likeliest first."""
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is in Excel's old format; save it as CSV or xlsx")
    text = decode(data)[0].lstrip("\ufeff").rstrip("\x00\x1a")
    text = re.sub(r'\A"?sep=."?\s*?[\r\n]+', "", text)
    found = []
    for delimiter in ",;\t|":
        try:
            reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
            found.append(Grid(list(reader), delimiter))
        except csv.Error:
            continue
    return sorted(found, key=lambda grid: -sum(len(row) > 1 for row in grid.rows))


def _workbook(data: bytes) -> list[Grid]:
    try:
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(data), data_only=True)
            typed = load_workbook(io.BytesIO(data))
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError):
        raise ValueError("it is not a whole xlsx file; save it as CSV or xlsx") from None
    return [
        Grid(
            [[_shown(c, typed[s.title][c.coordinate]) for c in row] for row in s.iter_rows()],
            sheet=s.title,
        )
        for s in book.worksheets
    ]


def _shown(cell: Cell | MergedCell, typed: Cell) -> str:
    """Return a cell much as the spreadsheet shows it; a formula without a stored value as typed."""
    value, form = typed.value if cell.value is None else cell.value, cell.number_format or ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if "%" in form:
        return f"{100 * value:g}%"
    return f"{value:.15g}".zfill(len(form) if set(form) == {"0"} else 0)


def records(
    path: Path, needed: Collection[str], any_of: Collection[str] = ()
) -> list[tuple[str, dict[str, str]]]:
    """Return the place and the cells, by heading, of each row under the ``needed`` headings."""
    found, overlong, headed = [], [], False
    for grid in grids(path.read_bytes()):
        names: list[str] = []
        for number, row in enumerate(grid.rows, start=1):
            here = [heading(cell).strip('"') for cell in row]
            if set(needed) <= set(here) and (not any_of or set(any_of) & set(here)):
                if twice := [name for name in needed if here.count(name) > 1]:
                    raise ValueError(f"two columns are headed {twice[0]}")
                names, headed = here, True
            elif names and any(cell.strip() for cell in row):
                where = f"{path.name}{f' ({grid.sheet})' * bool(grid.sheet)}, row {number}"
                if any(cell.strip() for cell in row[len(names) :]):
                    overlong.append(f"row {number} has more cells than there are headings")
                cells = zip(names, [*map(str.strip, row), *[""] * len(names)], strict=False)
                found.append((where, dict(cells)))
        if headed and not grid.sheet:
            break
    if overlong:
        raise ValueError("; ".join(overlong))
    if not headed:
        either = [" or ".join(any_of)] * bool(any_of)
        raise ValueError(
            f"it needs a row of headings that includes {', '.join([*needed, *either])}"
        )
    return found
