"""Read a notebook file, however it was saved, as far as grading needs it."""

from __future__ import annotations

import base64
import json
import mimetypes
import re
import textwrap
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from relkit.coursework._notebook import normalise

#: An object that was read from JSON. Its reader catches the errors of a wrong shape.
Json: TypeAlias = dict[str, Any]

_ID = re.compile(
    r"^STUDENT_ID *(?::\s*\w+ *)?= *\(?"
    r"""(?:["'“”‘’]+([^"'“”‘’\n]*)["'“”‘’]|(?:str\()?([\w.@-]*\d[\w.@-]*))""",
    re.M,
)
_SEED = re.compile(r"""^@personal\(.*seed *= *["'](.*?)["']""", re.M)
_PICTURES = ("image/png", "image/jpeg", "image/gif", "image/webp")
_NOT_BASE64 = r"[^A-Za-z0-9+/=]"
_LONGEST_OUTPUT = 4_000  # characters of a cell's output: a page, for the marker to read


@dataclass(frozen=True)
class Cell:
    """A cell's type ("code" or "markdown") and its text."""

    kind: str
    text: str
    #: The pictures pasted into it, as data addresses; and a code cell's output, as Markdown.
    pictures: dict[str, str] = field(default_factory=dict)
    output: str = ""


@dataclass(frozen=True)
class Notebook:
    """A notebook. ``assignment`` is the name it was handed out under."""

    cells: list[Cell]
    assignment: str = ""
    remark: str = ""
    #: The modules and data sent with it, by path; and the names of all that was sent with it.
    files: dict[str, bytes] = field(default_factory=dict)
    sent_with: list[str] = field(default_factory=list)

    def pictures(self) -> dict[str, str]:
        """Return the pictures among ``files``, as data addresses."""
        kinds = {name: mimetypes.guess_type(name)[0] for name in self.files}
        return {
            name: f"data:{kind};base64,{base64.b64encode(self.files[name]).decode()}"
            for name, kind in kinds.items()
            if kind in _PICTURES
        }

    def mentions(self, file: str) -> bool:
        """Tell whether the notebook names a file, or imports it as a module."""
        module = re.escape(file.removesuffix(".py").partition("/")[0])
        imported = rf"(?m)^\s*(from|import)\b.*\b{module}\b" if file.endswith(".py") else "(?!)"
        name = file.rpartition("/")[2]
        return any(name in cell.text or re.search(imported, cell.text) for cell in self.cells)

    def ids(self) -> list[str]:
        """Return each different ID typed into the notebook; the one that counts is last."""
        code = re.sub(r"[^\S\n]", " ", self._code())
        typed = [normalise(quoted or bare)[:80] for quoted, bare in _ID.findall(code)]
        return list(dict.fromkeys(filter(None, reversed(typed))))[::-1]

    def seeds(self) -> list[str]:
        """Return the seeds that the notebook names. They are reported, and never used."""
        return _SEED.findall(self._code())

    def _code(self) -> str:
        return "\n".join(cell.text for cell in self.cells if cell.kind == "code")


def parse(data: bytes) -> Notebook:
    """Read a notebook, or raise a ValueError that says why it cannot be read."""
    text, remark = decode(data)
    text = text.strip("\ufeff\x00\x1a \t\r\n")
    if not text:
        raise ValueError("the file is empty")
    if not text.startswith("{"):
        kind = "a web page" if text.startswith("<") else "something else"
        raise ValueError(f"it is named like a notebook but holds {kind}")
    try:
        document = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"the file is cut short or damaged ({error})") from None
    if not isinstance(document.get("cells"), list):
        raise ValueError("it has no list of cells, so it is not a notebook of format 4")
    cells = [_cell(number, cell) for number, cell in enumerate(document["cells"], start=1)]
    name: object = document
    for key in ("metadata", "relkit", "assignment"):
        name = name.get(key) if isinstance(name, dict) else None
    return Notebook(cells, name if isinstance(name, str) else "", remark)


def decode(data: bytes) -> tuple[str, str]:
    """Return a file's text, and a remark if its encoding had to be guessed."""
    try:
        return data.decode(json.detect_encoding(data)), ""
    except UnicodeDecodeError as error:
        if error.end >= len(data):  # cut short in the middle of a character
            return data.decode(error.encoding, "ignore"), ""
        text = data.decode("utf-8", "replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > text.count("\ufffd"):
            return text, "it has bytes that are not UTF-8, and they were replaced"
        return data.decode("cp1252", "replace"), "it is not UTF-8, and was read as Windows-1252"


def _cell(number: int, cell: object) -> Cell:
    if not isinstance(cell, dict):
        raise ValueError(f"cell {number} is damaged")
    lines = cell.get("source") or ""
    if not isinstance(lines, str | list) or not all(isinstance(line, str) for line in lines):
        raise ValueError(f"cell {number} is damaged")
    text = re.sub(r"\r\n?", "\n", "".join(lines)).encode("utf-8", "replace").decode("utf-8")
    kind = "code" if cell.get("cell_type") == "code" else "markdown"
    try:
        pictures = {name: _picture(data) for name, data in (cell.get("attachments") or {}).items()}
        return Cell(kind, text, pictures, "\n\n".join(map(_output, cell.get("outputs") or [])))
    except (AttributeError, TypeError):  # marks do not hang on these
        return Cell(kind, text)


def _picture(data: dict[str, str | list[str]]) -> str:
    kind = next((kind for kind in _PICTURES if kind in data), None)
    return f"data:{kind};base64,{re.sub(_NOT_BASE64, '', ''.join(data[kind]))}" if kind else ""


def _output(output: Json) -> str:
    data = output.get("data") or {}
    if picture := _picture(data):
        return f"![]({picture})"
    text = "".join(output.get("text") or data.get("text/plain") or "")[:_LONGEST_OUTPUT]
    return textwrap.indent(text.encode("utf-8", "replace").decode(), "    ")
