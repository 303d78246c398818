"""The process that runs one submission. It holds no tests: it only answers the grader's requests.

Requests are ``(action, *arguments)`` and replies ``(kind, value)``, pickled, on the pipes that
began as standard input and output.
"""

from __future__ import annotations

import ast
import builtins
import contextlib
import importlib
import inspect
import os
import pickle
import queue
import random
import re
import signal
import sys
import threading
import types
from collections.abc import Iterator
from typing import IO, NoReturn, TypeAlias

from relkit.coursework import _notebook, check, expect
from relkit.coursework._values import Function, Plain, Unanswered, describe, look_up

#: The grader holds every reply in its own memory. This is room for a million numbers.
REPLY_BYTES = 2**24
#: A loop that writes for ever must not fill the lecturer's disk.
_WRITTEN_BYTES = 2**28

#: The name of a method of ``_Student``, and then its arguments.
Request: TypeAlias = tuple[str, *tuple[object, ...]]
#: The kind of reply, such as "value" or "error", and whatever that kind carries.
Reply: TypeAlias = tuple[str, Plain]
_OUT_OF_MEMORY = pickle.dumps(("memory", None))

_TIMED = re.compile(r"\s*%%(time|capture|prun)\b.*\n")
_GOES_ON = re.compile(r"\s|$|#|[)\]}]|(else|elif|except|finally)\b")
#: Joining pieces takes time as the square of their number, so the rest of a cell stays whole.
_PIECES_TRIED = 300


def main(megabytes: int, seconds: int) -> None:
    """Serve requests until the grader closes the pipe."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1):
        os.dup2(nothing, stream)
    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    _limit(megabytes, seconds)
    # Bound now, so that a notebook which patches these modules does not cut its own line.
    dumps, getpid, pid = pickle.dumps, os.getpid, os.getpid()
    student = _Student()
    while True:
        action, *arguments = requests.get()
        try:
            reply = dumps(getattr(student, action)(*arguments))
            if len(reply) > REPLY_BYTES:
                raise AssertionError(f"the answer is over {REPLY_BYTES >> 20} MB")
        except MemoryError:
            reply = _OUT_OF_MEMORY
        except SystemExit:
            reply = dumps(("error", ("AssertionError", "it called exit()")))
        except BaseException as error:
            reply = dumps(("error", (type(error).__name__, describe(error))))
        if getpid() != pid:  # the notebook forked
            os._exit(0)
        outgoing.write(len(reply).to_bytes(4) + reply)
        outgoing.flush()


def _listen(incoming: IO[bytes], requests: queue.SimpleQueue[Request]) -> None:
    """Pass requests on; once the grader has gone, for whatever reason, stop everything."""
    try:
        while True:
            requests.put(pickle.load(incoming))
    finally:
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)


def _limit(megabytes: int, seconds: int) -> None:
    """Catch what is too quick for the grader's watch, or outlives it, where the system can."""
    if sys.platform != "win32":
        import resource

        for kind, limit in [
            (resource.RLIMIT_DATA, (2 * megabytes + 512) << 20),  # reserved, so more than is used
            (resource.RLIMIT_FSIZE, _WRITTEN_BYTES),
            (resource.RLIMIT_CPU, seconds),
            (resource.RLIMIT_CORE, 0),
        ]:
            with contextlib.suppress(ValueError, OSError, OverflowError):
                resource.setrlimit(kind, (limit, limit))


class _Student:
    """A notebook's namespace, and just enough of IPython for its usual magics."""

    def __init__(self) -> None:
        module = sys.modules["__main__"] = types.ModuleType("__main__")
        self._names = vars(module)
        self._skipped: list[str] = []
        self._drawn: list[tuple[types.SimpleNamespace, str]] = []
        self._kept: list[object] = []
        vars(builtins).update(input=_no_input, display=_ignore, get_ipython=lambda: self)
        random.seed(0)

    def begin(self, parameters: str, seed: str, student_id: str) -> Reply:
        """Prepare the names that a handout defines, in case their cells have been deleted."""

        def numbers(used: str | int) -> types.SimpleNamespace:
            who = _notebook.normalise(used)[:80] or student_id
            given = _notebook.draw_from(parameters, who, seed)
            self._drawn.append((given, who))
            return given

        _notebook.marking = numbers
        self._names.update(STUDENT_ID=student_id, check=check, expect=expect)
        self._names["given"] = numbers(student_id)
        return "value", None

    def whose(self) -> Reply:
        """Return the ID behind the notebook's ``given``."""
        named = [who for given, who in self._drawn if given is self._names.get("given")]
        return "value", named[0] if named else self._drawn[-1][1]

    def split(self, text: str) -> Reply:
        return "value", _split(text)

    def statement(self, text: str, untouched: bool) -> Reply:
        self._skipped = []
        before = dict(self._names) if untouched else {}
        try:
            exec(compile(text, "<cell>", "exec", dont_inherit=True), self._names)
        finally:
            self._names.update(before)  # a spare blank answer cell must not wipe the real answer
        return "value", self._skipped

    def versions(self, names: list[str]) -> Reply:
        """Return for each name a number that changes if it, or anything that it uses, does."""
        return "value", {name: hash(tuple(self._state(name, set()))) for name in names}

    def _state(self, name: str, seen: set[str]) -> Iterator[object]:
        if name in seen or name not in self._names:
            return
        seen.add(name)
        self._kept.append(value := self._names[name])  # so that no other object takes its id
        if isinstance(value, types.ModuleType | Iterator):
            yield name, id(value)
        elif callable(value):
            yield name, id(value)
            members = vars(value).values() if isinstance(value, type) else [value]
            for member in members:
                for used in _globals_of(getattr(inspect.unwrap(member), "__code__", None)):
                    yield from self._state(used, seen)
        else:
            try:
                yield name, pickle.dumps(value)
            except Exception:
                yield name, len(self._kept)  # it cannot be compared, so it may have changed

    def get(self, name: str) -> Reply:
        value = look_up(self._names, name)
        if isinstance(value, Unanswered):
            return "unanswered", value.reason
        return ("function", None) if isinstance(value, Function) else ("value", value)

    def call(
        self, name: str, watched: bool, args: list[object], kwargs: dict[str, object]
    ) -> Reply:
        function = look_up(self._names, name)
        return "value", (function if watched else function.with_relkit)(*args, **kwargs)

    def run_line_magic(self, magic: str, line: str) -> object:
        if magic == "time":
            try:
                code = compile(line, "<cell>", "eval", dont_inherit=True)
            except SyntaxError:
                code = compile(line, "<cell>", "exec", dont_inherit=True)
            return eval(code, self._names)
        if magic not in ("matplotlib", "config", "load_ext", "autoreload", "pinfo", "pinfo2"):
            self._skipped.append(f"%{magic}")
        return None

    def run_cell_magic(self, magic: str, line: str, body: str) -> None:
        name = line.split()[-1] if line.split() else ""
        if magic == "writefile" and name and os.path.basename(name) == name:  # a module of its own
            with open(name, "a" if "-a" in line.split() else "w", encoding="utf-8") as file:
                file.write(body)
            importlib.invalidate_caches()
        else:
            self._skipped.append(f"%%{magic}")

    def system(self, command: str) -> list[str]:
        self._skipped.append(f"!{command.strip().partition(' ')[0]}")
        return []

    getoutput = system


def _globals_of(code: object) -> Iterator[str]:
    if isinstance(code, types.CodeType):
        yield from code.co_names
        for constant in code.co_consts:
            yield from _globals_of(constant)


def _no_input(prompt: object = "") -> NoReturn:
    raise AssertionError("it called input(), and nobody is there to type")


def _ignore(*args: object, **kwargs: object) -> None:
    """Stand in for IPython's display()."""


def _split(cell: str) -> list[str]:
    r"""Return the source of each top-level statement. A piece that is not Python stays as it is.

    They run one at a time, so that one which fails or is stopped costs only itself.

    >>> _split("import a, b\nx = = 1\nif x:\n    y = 2")
    ['import a', 'import b', 'x = = 1', 'if x:\n    y = 2']
    """
    cell = cell[timed.end() :] if (timed := _TIMED.match(cell)) else cell
    if (whole := _parsed(cell)) is not None:
        return whole
    from IPython.core.inputtransformer2 import TransformerManager

    cell = TransformerManager().transform_cell(cell)
    return _parsed(cell) or list(_salvaged(cell))


def _parsed(text: str) -> list[str] | None:
    try:
        return [ast.unparse(one) for node in ast.parse(text).body for one in _single(node)]
    except (SyntaxError, ValueError, RecursionError):
        return None


def _single(node: ast.stmt) -> Iterator[ast.stmt]:
    if isinstance(node, ast.Import):
        yield from (ast.Import([name]) for name in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (ast.ImportFrom(node.module, [name], node.level) for name in node.names)
    else:
        yield node


def _salvaged(cell: str) -> Iterator[str]:
    """Cut the cell wherever a line starts at the margin, and join pieces until they parse."""
    pieces: list[str] = []
    for line in cell.splitlines(keepends=True):
        if pieces and (_GOES_ON.match(line) or len(pieces) >= _PIECES_TRIED):
            pieces[-1] += line
        else:
            pieces.append(line)
    while pieces:
        joined = ((n, _parsed("".join(pieces[:n]))) for n in range(1, len(pieces) + 1))
        count, found = next((x for x in joined if x[1] is not None), (1, [pieces[0].strip()]))
        yield from found or ()
        del pieces[:count]
