"""Find the submissions in a folder or a zip. Nothing is extracted, and nothing is written."""

from __future__ import annotations

import contextlib
import io
import os
import posixpath
import re
import time
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias

from relkit_tools._errors import UserError
from relkit_tools.grading import _ipynb
from relkit_tools.grading._files import as_text
from relkit_tools.grading._platforms import is_receipt, origin

#: Far more than a notebook full of plots, and little enough to hold a whole class in memory.
_FILE_BYTES = 50 << 20
#: A student's zip may hold another. A zip can be made to hold itself, so there must be an end.
_ZIPS_DEEP = 2
#: A zip with more is a whole project or a whole class, and not one student's work.
_FILES_IN_A_ZIP = 200

_NOTEBOOK = re.compile(r"\.ipynb\b[^/]*$", re.I)
#: How Jupyter, VS Code and Colab begin a notebook, whatever it has been renamed to.
_NOTEBOOK_INSIDE = re.compile(
    rb'(\xef\xbb\xbf)?\s*\{\s*"(cells|nbformat)"\s*:(?=.*"cell_type")', re.S
)
_CLUTTER = {
    "macOS bookkeeping": r"(^|/)(__MACOSX/|\._|\.DS_Store$)",
    "Jupyter checkpoint": r"(^|/)\.(ipynb_checkpoints|virtual_documents)/",
    "system file": r"(^|/)(Thumbs\.db$|desktop\.ini$|\.git/|\.venv/|__pycache__/)",
}
_ONLY_NOTEBOOKS = "only .ipynb files can be marked"
_DOCUMENT = re.compile(r"\.(pdf|docx?|odt|pptx?|html|mp4|mov)$", re.I)  # never read by a notebook

Opener: TypeAlias = Callable[[], IO[bytes]]


@dataclass(frozen=True)
class Submission:
    """A file that gets a row: a notebook, or the status and the problem that stand for one."""

    name: str
    notebook: _ipynb.Notebook | None = None
    status: str = ""
    problem: str = ""
    #: When the file was last changed, as far as its folder or zip tells.
    changed: float = 0
    #: The bytes in a file that is no notebook, which tell two of one name apart. 0 if unknown.
    size: int = 0

    @property
    def sender(self) -> str:
        """Who sent it, where a learning platform has put that in the name."""
        return origin(self.name).sender


class _File(NamedTuple):
    name: str
    opener: Opener
    changed: float
    size: int


class _Found(NamedTuple):
    """A file as a submission, with its content if a notebook may want it."""

    entry: Submission
    data: bytes | None = None


def collect(path: Path) -> tuple[list[Submission], list[tuple[str, str]]]:
    """Return the submissions in order of name, and the files passed over with the reason."""
    if not path.exists():
        raise UserError(f"{path} does not exist; give a folder, a zip or one notebook")
    ignored: list[tuple[str, str]] = []
    if path.is_dir():
        found = list(_read(_in_folder(path), ignored, 0))
    elif _NOTEBOOK.search(path.name) and path.suffix.lower() != ".zip":
        found = _alone(path)
    elif zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            found = list(_read(_in_zip(archive, _senders_folder(path)), ignored, 0))
    else:
        raise UserError(f"{path} is not a folder, a notebook or a whole zip file")
    found.sort(key=lambda file: (file.entry.name.casefold(), file.entry.name))
    kept, seen = [], Counter[str]()
    for entry in _grouped(found, ignored):
        seen[entry.name] += 1  # a zip can hold one name twice
        copy = f" [{seen[entry.name]}]" if seen[entry.name] > 1 else ""
        kept.append(replace(entry, name=entry.name + copy))
    return kept, sorted(ignored)


def _senders_folder(path: Path) -> str:
    """Return the start that keeps the sender in a name, if ``path`` is in one student's folder."""
    for folder in (path.absolute(), path.absolute().parent):
        if origin(f"{folder.name}/").platform in ("Moodle", "Brightspace"):
            return f"{folder.name}/"
    return ""


def _alone(path: Path) -> list[_Found]:
    """Read one notebook, with those of its neighbours that it uses."""
    (found,) = _read([_on_disk(path, path.parent)], [], 0)
    notebook, beside = found.entry.notebook, (p for p in path.parent.iterdir() if p.is_file())
    used = [
        _on_disk(other, path.parent)
        for other in beside
        if notebook
        and not re.search(r"(?i)\.(ipynb|zip)", other.name)
        and origin(other.name).sender == origin(path.name).sender
        and notebook.mentions(origin(other.name).file or other.name)
    ]
    return [found, *_read(used, [], 0)]


def _grouped(found: list[_Found], ignored: list[tuple[str, str]]) -> list[Submission]:
    """Give each notebook the files sent with it. A PDF on its own is somebody's submission."""
    entries = [file.entry for file in found]
    notebooks = [i for i, entry in enumerate(entries) if entry.status != "not a notebook"]
    platforms = {origin(entry.name).platform for entry in entries}
    dropped, alone = set(), set()
    for place, (extra, data) in enumerate(found):
        if extra.status != "not a notebook":
            continue
        owners = _owners(extra, {i: entries[i] for i in notebooks})
        for i, path in owners.items():
            if notebook := entries[i].notebook:
                files = notebook.files | ({} if data is None else _as_files(path, extra, data))
                notebook = replace(notebook, files=files, sent_with=[*notebook.sent_with, path])
                entries[i] = replace(entries[i], notebook=notebook)
        if owners:
            reason = "it came with a notebook" + ", and lay beside it" * (data is not None)
        elif "Brightspace" in platforms and not extra.sender and extra.name.endswith("index.html"):
            reason = "Brightspace's list of the files"
        elif extra.sender in alone:
            reason = "its sender has a row already"
        else:
            alone |= {extra.sender} - {""}
            continue
        dropped.add(place)
        ignored.append((extra.name, reason))
    return [entry for place, entry in enumerate(entries) if place not in dropped]


def _owners(extra: Submission, notebooks: dict[int, Submission]) -> dict[int, str]:
    """Return the notebooks that a file came with, and its path as each would see it."""
    near, owners = {}, {}
    for i, entry in notebooks.items():
        if entry.sender == extra.sender:
            own, other = (origin(x.name).file or x.name for x in (entry, extra))
            folder = posixpath.dirname(own)
            if entry.sender or f"/{other}".startswith(f"/{folder}".rstrip("/") + "/"):
                inside = other.startswith(f"{folder}/")
                near[i] = other.removeprefix(f"{folder}/") if inside else other
    for i, path in near.items():
        entry = notebooks[i]
        others = [j for j in near if _folder(notebooks[j]) == _folder(entry)]
        private = bool(_folder(entry)) and len(others) == 1
        named = _stem(entry.name) == _stem(extra.name)
        if entry.sender or private or named or (entry.notebook and entry.notebook.mentions(path)):
            owners[i] = path
    # A file from one of several attempts goes with that attempt, where the names tell which.
    own = origin(extra.name).attempt
    return {i: p for i, p in owners.items() if origin(notebooks[i].name).attempt == own} or owners


def _folder(entry: Submission) -> str:
    return posixpath.dirname(entry.name)


def _stem(name: str) -> str:
    return re.sub(r"(?i)(\.ipynb)?\.\w+$", "", name)


def _as_files(path: str, extra: Submission, data: bytes) -> dict[str, bytes]:
    """Canvas numbers a file that is sent again, so helpers-1.py is also helpers.py."""
    renamed = origin(extra.name).platform.startswith("Canvas")
    return {path: data, re.sub(r"-\d+(?=\.\w+$)", "", path) if renamed else path: data}


def _on_disk(path: Path, folder: Path) -> _File:
    name = _senders_folder(folder) + path.relative_to(folder).as_posix()
    status = path.lstat()
    return _File(name, partial(_open, path), status.st_mtime, status.st_size)


def _in_folder(folder: Path) -> Iterator[_File]:
    def unlisted(error: OSError) -> None:
        raise UserError(f"cannot look inside {error.filename}: {error.strerror}")

    for parent, folders, names in os.walk(folder, onerror=unlisted):
        # A link to a folder is not followed, but it gets a row.
        for name in names + [name for name in folders if Path(parent, name).is_symlink()]:
            yield _on_disk(Path(parent, name), folder)


def _open(path: Path) -> IO[bytes]:
    if not path.is_file():
        raise OSError("it is a broken link, or not an ordinary file")
    return path.open("rb")


def _in_zip(archive: zipfile.ZipFile, prefix: str) -> Iterator[_File]:
    for member in archive.infolist():
        name = member.filename
        if not member.flag_bits & 0x800:  # macOS writes UTF-8 without saying so
            with contextlib.suppress(UnicodeError):
                name = name.encode("cp437").decode("utf-8")
        name = name.replace("\\", "/")
        if not name.endswith("/"):
            changed = time.mktime((*member.date_time, 0, 0, -1))
            yield _File(prefix + name, partial(archive.open, member), changed, member.file_size)


def _read(files: Iterable[_File], ignored: list[tuple[str, str]], depth: int) -> Iterator[_Found]:
    for raw, opener, changed, size in files:
        name = as_text(raw)
        reason = next((r for r, p in _CLUTTER.items() if re.search(p, name, re.I)), None)
        if reason or is_receipt(name):
            ignored.append((name, reason or "Blackboard's receipt"))
            continue
        other = Submission(name, None, "not a notebook", _ONLY_NOTEBOOKS, changed, size)
        if _DOCUMENT.search(name):
            yield _Found(other)
            continue
        is_zip, is_notebook = name.lower().endswith(".zip"), _NOTEBOOK.search(name)
        try:
            with opener() as file:
                data = file.read(_FILE_BYTES + 1)
            if len(data) > _FILE_BYTES:
                raise ValueError(f"it is larger than {_FILE_BYTES >> 20} MB")
            if is_zip:
                yield from _read_zip(name, data, ignored, depth)
            elif is_notebook or _NOTEBOOK_INSIDE.match(data):
                yield _Found(Submission(name, _ipynb.parse(data), changed=changed))
            else:
                yield _Found(other, data)
        except Exception as error:  # zipfile alone raises half a dozen kinds
            problem = str(error) or "the file is cut short"
            unreadable = Submission(name, None, "unreadable", problem, changed, size)
            yield _Found(unreadable if is_zip or is_notebook else other)


def _read_zip(name: str, data: bytes, ignored: list[tuple[str, str]], depth: int) -> list[_Found]:
    if depth >= _ZIPS_DEEP:
        raise ValueError(f"it is a zip inside {_ZIPS_DEEP} others")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if len(archive.infolist()) > _FILES_IN_A_ZIP:
            raise ValueError(f"it holds over {_FILES_IN_A_ZIP} files; unpack it and run again")
        if sum(member.file_size for member in archive.infolist()) > 2 * _FILE_BYTES:
            raise ValueError(f"it unpacks to over {2 * _FILE_BYTES >> 20} MB")
        inside = list(_read(_in_zip(archive, f"{name}/"), ignored, depth + 1))
    if not inside:
        raise ValueError("the zip holds no notebook")
    return inside
