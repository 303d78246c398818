"""Run a submission in a worker with limits, and offer its answers and functions to the tests."""

from __future__ import annotations

import builtins
import io
import math
import os
import pickle
import queue
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import IO

import psutil

from relkit.coursework._values import Plain, Unanswered
from relkit_tools._sources import PACKAGE
from relkit_tools.grading import DEFAULT_MEGABYTES, DEFAULT_SECONDS
from relkit_tools.grading._autograder import Autograder
from relkit_tools.grading._files import lay_out
from relkit_tools.grading._ipynb import Notebook
from relkit_tools.grading._worker import REPLY_BYTES, Reply, Request

#: A function that has been stopped this often is not called again: each stop costs a replay.
_STOPS_ALLOWED = 2

#: Stands for the end of the notebook, among the numbers of its cells.
END = 10**9

_START_SECONDS = 60  # for Python itself to start, which is no fault of the student's
_WHOLE, _VERSIONS = -1, -2  # what may be stopped in a cell, besides its statements

#: Limits count processor time, so that a busy machine costs nobody marks. Code that only waits
#: uses none, and is stopped after this many times the limit by the clock.
_CLOCK_FACTOR = 6
#: A whole submission may use this many times the limit for one statement.
TOTAL_FACTOR = 20

_POLL_SECONDS = 0.1  # often enough to stop a process before it takes all the memory
_START = """\
import sys
sys.path.insert(0, sys.argv[1])
from relkit_tools.grading._worker import main
sys.path[0] = __import__("os").getcwd()
main(*map(int, sys.argv[2:]))"""
# The lecturer's other variables may hold passwords and tokens.
_INHERITED = """APPDATA DYLD_LIBRARY_PATH HOME HOMEDRIVE HOMEPATH LANG LC_ALL LD_LIBRARY_PATH
    LOCALAPPDATA MPLCONFIGDIR PATH PATHEXT PYTHONDONTWRITEBYTECODE PYTHONHOME PYTHONPATH
    PYTHONPYCACHEPREFIX PYTHONUSERBASE SYSTEMROOT USERPROFILE WINDIR XDG_CACHE_HOME"""
_FIXED = {
    "MPLBACKEND": "agg",
    "PIP_DRY_RUN": "1",
    "PIP_NO_INDEX": "1",
    "PYTHONHASHSEED": "0",
    "PYTHONUTF8": "1",
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")},
    "VECLIB_MAXIMUM_THREADS": "1",
}


@dataclass(frozen=True)
class Limits:
    """Processor seconds for a statement or a function, and memory for a whole submission."""

    seconds: float = DEFAULT_SECONDS
    megabytes: int = DEFAULT_MEGABYTES
    #: Seconds by the clock for a whole submission, where a service allows only so many.
    clock: float = math.inf
    #: Set when the whole run is to stop.
    cancelled: threading.Event = field(default_factory=threading.Event, compare=False)


class Session:
    """One submission, run as far as is asked. After a stop it is run again, without the culprit."""

    def __init__(self, autograder: Autograder, notebook: Notebook, limits: Limits) -> None:
        self.typed_id = self.student_id = (notebook.ids() or [""])[-1]
        #: What happened, as (status or "", sentence), in order and without repeats.
        self.events: dict[tuple[str, str], None] = {}
        #: For each watched cell, a number for each answer that changes when the answer may have.
        self.versions: dict[int, dict[str, int]] = {}
        self._autograder, self._limits, self._notebook = autograder, limits, notebook
        self._cells = {
            number: cell.text
            for number, cell in enumerate(notebook.cells, start=1)
            if cell.kind == "code" and cell.text.strip()
        }
        self._process: _Process | None = None
        self._goal = self._reached = 0  # cell numbers
        self._watched: Collection[int] = ()
        self._left_out: set[tuple[int, int]] = set()
        self._left = TOTAL_FACTOR * limits.seconds
        self._deadline = time.monotonic() + limits.clock
        self._used: dict[str, float] = defaultdict(float)
        self._stops: Counter[str] = Counter()

    def run_all(self, watched: Collection[int]) -> None:
        """Run the notebook from the top, noting the answers' versions after the watched cells."""
        self._goal, self._watched = END, {*watched, END}
        with suppress(Exception):
            self.student_id = str(self.ask("the ID", "whose")[1])[:80]
        self._watched = ()
        self._review(self._notebook)

    def go_to(self, cell: int) -> None:
        """Let the answers be those that stand after an earlier cell."""
        if cell < self._goal:
            self.close()
        self._goal = cell
        self._used.clear()
        self._stops.clear()

    def environment(self, names: Collection[str]) -> dict[str, object]:
        """Return what the tests' parameters stand for."""
        return {name: self._get(name) for name in names} | {
            "given": self._autograder.given(self.student_id),
            "fresh": lambda: random.Random(self._autograder.secret),
        }

    def close(self) -> None:
        """Stop the submission's process, if it is running."""
        if self._process:
            self._process.close()
            self._process = None

    def _review(self, notebook: Notebook) -> None:
        if notebook.remark:
            self._note("", notebook.remark)
        if not self.student_id:
            self._note("blank ID", "STUDENT_ID is blank, so the practice numbers were used")
        if len(ids := notebook.ids()) > 1:
            self._note("several IDs", f"it names {', '.join(ids[:5])}; {self.student_id} was used")
        if notebook.assignment not in ("", self._autograder.name):
            self._note("wrong assignment", f"it was handed out as {notebook.assignment[:80]}")
        elif set(notebook.seeds()) - {self._autograder.seed}:
            self._note("other seed", "its seed is not this course's, which was used instead")

    def _note(self, status: str, sentence: str) -> None:
        self.events[status, sentence] = None

    def _get(self, name: str) -> object:
        try:
            kind, value = self.ask(name, "get", name)
        except Exception as error:
            return Unanswered(f"{name} could not be read: {error}")
        if kind == "function":
            return _Remote(self, name)
        return Unanswered(value) if kind == "unanswered" else value

    def ask(self, name: str, action: str, *arguments: object) -> Reply:
        """Put a request about ``name`` to the submission; raise what it raises."""
        if self._stops[name] >= _STOPS_ALLOWED:
            raise AssertionError(
                f"{name} had to be stopped {_STOPS_ALLOWED} times, so was not run again"
            )
        try:
            self._start()
            # The calls of one function share a limit, or many slow ones would never meet it.
            seconds = self._limits.seconds - self._used[name]
            kind, value, used = self._step((action, *arguments), seconds)
        except Stopped as stop:
            self._used[name] = 0
            self._stops[name] += 1
            reason = f"{name} {stop}" if self._left > 0 else str(stop)
            self._note(stop.status, reason)
            raise AssertionError(reason) from None
        self._used[name] += used
        if kind == "error":
            raise _rebuilt(*value)
        return kind, value

    def _start(self) -> None:
        """Bring a process to the goal."""
        while not (self._process and self._reached >= self._goal):
            self._check_total()
            if not self._process:
                files = self._notebook.files | self._autograder.data
                self._process, self._reached = _Process(self._limits, files), 0
                begin = ("begin", self._autograder.parameters, self._autograder.seed, self.typed_id)
                try:
                    self._process.ask(begin, _START_SECONDS)
                except Stopped as stop:
                    reason = f"before any student's code ran, its process {stop}"
                    raise CannotStart(reason) from None
            number = min(
                (n for n in self._cells if self._reached < n <= self._goal), default=self._goal
            )
            if self._run_cell(number):
                self._reached = number

    def _run_cell(self, number: int) -> bool:
        """Run a cell's statements. Return False if one had to be stopped, with its process."""
        text = self._cells.get(number, "")
        untouched = text.strip() in self._autograder.blank_cells
        place, where, skipped = _WHOLE, f"cell {number}", []
        try:
            kind, statements = "error", list[str]()
            if text and (number, _WHOLE) not in self._left_out:
                kind, statements, _ = self._step(("split", text), self._limits.seconds)
            for place, statement in enumerate(statements if kind == "value" else []):
                if (number, place) in self._left_out:
                    continue
                where = f"cell {number} ({' '.join(statement.split())[:40]})"
                request: Request = ("statement", statement, untouched)
                kind, value, _ = self._step(request, self._limits.seconds)
                if kind != "error":
                    skipped += value
                elif not untouched:
                    self._note("cell error", f"{where} failed: {value[1]}")
            place = _VERSIONS
            if number in self._watched and (number, place) not in self._left_out:
                request = ("versions", self._autograder.answers)
                kind, value, _ = self._step(request, self._limits.seconds)
                self.versions[number] = value if kind == "value" else {}
        except Stopped as stop:
            self._left_out.add((number, place))
            if place != _VERSIONS:
                self._note(stop.status, f"{where} {stop}, and was left out")
            return False
        if skipped:
            self._note("", f"{', '.join(dict.fromkeys(skipped))} in cell {number} was not run")
        return True

    def _step(self, request: Request, seconds: float) -> tuple[str, Plain, float]:
        assert self._process
        try:
            self._check_total()
            reply = self._process.ask(request, seconds)
        except Stopped as stop:
            # A crash is charged a little too, so that a thousand of them come to an end.
            self._left -= self._limits.seconds / (1 if stop.status == "time limit" else 2)
            self.close()
            raise
        self._left -= reply[2]
        return reply

    def _check_total(self) -> None:
        if time.monotonic() > self._deadline:
            self._left = 0
        if self._left <= 0:
            total = TOTAL_FACTOR * self._limits.seconds
            raise Stopped("time limit", f"the notebook used up its {total:g} s in all")


class CannotStart(BaseException):
    """A fault of the machine or the limits. It passes through the tests, and stops the run."""


@dataclass(frozen=True)
class _Remote:
    """A function in the submission's process; it is called as the notebook's checks call it."""

    session: Session
    name: str

    def __call__(self, *args: object, **kwargs: object) -> object:
        return self.session.ask(self.name, "call", self.name, True, args, kwargs)[1]

    def with_relkit(self, *args: object, **kwargs: object) -> object:
        return self.session.ask(self.name, "call", self.name, False, args, kwargs)[1]


def _rebuilt(name: str, description: str) -> Exception:
    """Return the student's exception, as its own type where that is one of Python's."""
    kind = getattr(builtins, name, None)
    if isinstance(kind, type) and issubclass(kind, Exception) and "Unicode" not in name:
        return kind(description.removeprefix(f"{name}: "))
    return AssertionError(description)


# The worker's process


class Stopped(Exception):
    """The worker is gone. ``status`` is "time limit", "memory limit" or "crashed"."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class _Process:
    """One worker, with whatever it starts."""

    def __init__(self, limits: Limits, files: Mapping[str, bytes]) -> None:
        self._limits = limits
        self._folder = tempfile.TemporaryDirectory(prefix="relkit-", ignore_cleanup_errors=True)
        lay_out(Path(self._folder.name), files)
        environment = {name: os.environ[name] for name in _INHERITED.split() if name in os.environ}
        environment |= _FIXED | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self._folder.name)
        backstops = [str(limits.megabytes), str(int((TOTAL_FACTOR + 2) * limits.seconds) + 60)]
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(PACKAGE.parent), *backstops],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=self._folder.name,
            env=environment,
            # A group of its own, so that Ctrl+C is not taken for an error in the student's cell.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._root = psutil.Process(self._child.pid)
        self._family = {self._root: 0.0}  # each process, and the processor time it has used
        self._replies: queue.SimpleQueue[Reply | None] = queue.SimpleQueue()
        threading.Thread(target=self._read, args=(self._child.stdout,), daemon=True).start()

    def ask(self, request: Request, seconds: float) -> tuple[str, Plain, float]:
        """Return the reply's kind and value, and the seconds it used; or raise Stopped."""
        message = pickle.dumps(request)
        began, (before, _) = time.monotonic(), self._usage()
        # A worker stuck in compiled code reads nothing, and a long message would block us too.
        threading.Thread(target=self._write, args=(message,), daemon=True).start()
        while True:
            if self._limits.cancelled.is_set():
                raise KeyboardInterrupt
            try:
                reply = self._replies.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                self._find_family()
                reply = ("waiting", None)
            processor, memory = self._usage()
            used = max(processor - before, (time.monotonic() - began) / _CLOCK_FACTOR)
            if reply is None:
                raise Stopped("crashed", "made Python stop")
            if reply[0] == "memory" or memory > self._limits.megabytes << 20:
                raise Stopped("memory limit", f"needed over {self._limits.megabytes} MB")
            if reply[0] != "waiting":
                return *reply, used
            if used > seconds:
                raise Stopped("time limit", f"ran past the limit of {self._limits.seconds:g} s")

    def close(self) -> None:
        """End the worker and every process it started, and remove its folder."""
        self._find_family()
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._child.pid, signal.SIGKILL)
        for member in self._family:
            with suppress(psutil.Error):
                member.kill()
        self._child.wait()
        with suppress(OSError):
            assert self._child.stdin
            self._child.stdin.close()
        self._folder.cleanup()

    def _find_family(self) -> None:
        with suppress(psutil.Error):
            for member in self._root.children(recursive=True):
                self._family.setdefault(member, 0.0)

    def _usage(self) -> tuple[float, int]:
        memory = 0
        for member in self._family:
            with suppress(psutil.Error):
                if member.is_running():
                    times = member.cpu_times()
                    self._family[member] = times.user + times.system
                    memory += member.memory_info().rss
        return sum(self._family.values()), memory

    def _write(self, message: bytes) -> None:
        with suppress(OSError, ValueError):  # the reader reports a worker that has gone
            assert self._child.stdin
            self._child.stdin.write(message)
            self._child.stdin.flush()

    def _read(self, pipe: IO[bytes]) -> None:
        with pipe, suppress(Exception):
            while 0 < (size := int.from_bytes(pipe.read(4))) <= REPLY_BYTES:
                kind, value = _PlainData(io.BytesIO(pipe.read(size))).load()
                self._replies.put((kind, value))
        self._replies.put(None)


class _PlainData(pickle.Unpickler):
    """Unpickles numbers, text and containers, and nothing that could run a student's code."""

    def find_class(self, module: str, name: str) -> object:
        allowed = {("fractions", "Fraction"): Fraction, ("builtins", "Ellipsis"): ...}
        return allowed[module, name]
