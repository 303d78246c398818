"""Read an XML file that cannot be trusted, within bounded time and memory."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias
from xml.parsers import expat

from relkit.core.limits import Limit

#: A path, or a file that is open.
Source: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]

#: A file is held whole in memory, and each element takes a few hundred bytes more. The files that
#: it includes count as part of it.
SIZE_LIMIT = Limit(50_000_000, "bytes or more", "Split it into several files, and pass each.")
ELEMENT_LIMIT = Limit(1_000_000, "elements or more", SIZE_LIMIT.instead)
#: Nested formulas are read by recursion.
DEPTH_LIMIT = Limit(5_000, "levels of nesting or more", "Define the inner formulas as gates.")

_IGNORED = ("label", "attributes")  # notes for people, and for other programs

#: How a file begins, if that tells its encoding. UTF-32 is first: its mark begins as UTF-16's does.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")


class Element(NamedTuple):
    """An element, with the place where it starts. Its tag has no namespace."""

    tag: str
    attributes: dict[str, str]
    children: list[Element]
    file: str
    line: int

    def error(self, problem: str) -> ValueError:
        return ValueError(f"{self.file}, line {self.line}: {problem}")

    def get(self, attribute: str) -> str:
        """Return an attribute that must be there."""
        if not (value := self.attributes.get(attribute, "").strip()):
            raise self.error(f"<{self.tag}> needs a {attribute} attribute")
        return value

    def child(self, tag: str) -> Element:
        """Return a child that must be there, once."""
        if len(found := [x for x in self.children if x.tag == tag]) != 1:
            raise self.error(f"<{self.tag}> needs one <{tag}>; got {len(found)}")
        return found[0]

    def descendants(self) -> Iterator[Element]:
        """Yield all that is inside this element, however deep."""
        waiting = list(self.children)
        while waiting:
            yield (element := waiting.pop())
            waiting += element.children


class Files:
    """Reads files, without their ``_IGNORED`` elements, and the files that those include."""

    def __init__(self) -> None:
        self._given: set[Path] = set()
        self._included: set[Path] = set()
        # These three belong to the file that was last given to ``read``.
        self._folder: Path | None = None
        self._bytes = self._elements = 0

    def read(self, source: Source) -> Element | None:
        """Return the root of a file, given by its path or open, unless another has included it."""
        self._folder, self._bytes, self._elements = None, 0, 0
        root = self._load(source)
        if isinstance(source, str | os.PathLike):
            path = Path(os.path.expanduser(source))
            self._folder = path.parent.resolve()
            self._given.add(path.resolve())
            if path.resolve() in self._included:
                return None
        return root

    def include(self, element: Element) -> Element | None:
        """Return the root of the file that an element names, unless that has been read already."""
        name = element.get("file")
        if self._folder is None:
            raise element.error("<include> needs the model's folder: give a path, not an open file")
        here = Path(os.path.expanduser(element.file)).parent.resolve()
        path = Path(os.path.normpath(here / name.replace("\\", "/")))
        # Check the name before following links, since even to look at a remote path is to use it.
        if path.is_relative_to(self._folder):
            path = Path(os.path.realpath(path))
        if not path.is_relative_to(self._folder):
            raise element.error(
                f"<include> reads only files in or below the model's folder, and {name!r} leads "
                "out of it. If you trust that file, pass it too, in place of the <include>."
            )
        if not os.path.isfile(path):
            raise element.error(f"<include> names {name!r}, which is not a file in {here}")
        if path in self._given or path in self._included:
            return None
        self._included.add(path)
        return self._load(path)

    def _load(self, source: Source) -> Element:
        file, data = _data(source)
        job = f"the model, with {file}," if self._bytes else file
        self._bytes += len(data)
        SIZE_LIMIT.check(self._bytes, job)
        root, self._elements = _parse(file, _text(file, data), self._elements)
        return root


def _parse(file: str, text: str, count: int) -> tuple[Element, int]:
    """Return the root, and the ``count`` of elements with this file's added."""
    start = len(text) - len(text.lstrip())  # XML allows nothing before its declaration
    skipped = text.count("\n", 0, start)
    parser = expat.ParserCreate(encoding="utf-8")
    path = [Element("", {}, [], file, 0)]

    def refuse(problem: str) -> ValueError:
        return ValueError(f"{file}, line {parser.CurrentLineNumber + skipped}: {problem}")

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        ELEMENT_LIMIT.check(count, file)
        DEPTH_LIMIT.check(len(path), file)
        line = parser.CurrentLineNumber + skipped
        element = Element(tag.rpartition(":")[2], attributes, [], file, line)
        if element.tag not in _IGNORED:
            path[-1].children.append(element)
        path.append(element)

    def words(data: str) -> None:
        # Text belongs in an ignored element, such as a label, or up to two levels inside one.
        if not data.isspace() and not any(element.tag in _IGNORED for element in path[-3:]):
            raise refuse(f"<{path[-1].tag}> must not hold the text {data.strip()[:40]!r}")

    def declared(name: str, *_: object) -> None:
        # Entities can name other files, or swell a few lines into gigabytes.
        raise refuse(f"a DOCTYPE's entities and defaults are not supported; got {name!r}")

    parser.StartElementHandler, parser.EndElementHandler = opened, lambda _: path.pop()
    parser.CharacterDataHandler = words
    parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = declared
    try:
        parser.Parse(text[start:].encode(errors="replace"), True)
    except expat.ExpatError as error:
        problem = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        raise ValueError(f"{file}, line {error.lineno + skipped}: {problem}") from None
    return (path[0].children or [path[0]])[0], count


def _data(source: Source) -> tuple[str, str | bytes]:
    """Return a file's name and its contents."""
    enough = int(SIZE_LIMIT.most) + 1  # to tell whether it is too large
    if hasattr(source, "read"):
        return str(getattr(source, "name", "the file")), source.read(enough)
    if isinstance(source, str) and source.lstrip().startswith("<"):
        raise ValueError("give the path of a file; for XML in a string, pass io.StringIO(text)")
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"each file must be a path, or open; got a {type(source).__name__}")
    with open(os.path.expanduser(source), "rb") as stream:
        return os.fspath(source), stream.read(enough)


def _text(file: str, data: str | bytes) -> str:
    if isinstance(data, str):
        return data.removeprefix("\N{ZERO WIDTH NO-BREAK SPACE}")
    declared = _DECLARED.match(data)
    encoding = declared[1].decode() if declared else "utf-8"
    if re.match("(?i)utf-?(16|32)", encoding):  # it was legible byte by byte, so that is untrue
        encoding = "utf-8"
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding)
    try:
        return data.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise ValueError(
            f"{file} cannot be read as {encoding} ({error}). Save it as UTF-8, or name its "
            'encoding in the first line: <?xml version="1.0" encoding="windows-1252"?>'
        ) from None
