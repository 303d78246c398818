"""Start a worker in its own folder, talk to it, and stop it when it passes a limit."""

from __future__ import annotations

import io
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import IO

import psutil

from relkit.coursework._values import Plain
from relkit_tools._sources import PACKAGE
from relkit_tools.grading import DEFAULT_MEGABYTES, DEFAULT_SECONDS
from relkit_tools.grading._files import lay_out
from relkit_tools.grading._worker import REPLY_BYTES, Reply, Request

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


class Stopped(Exception):
    """The worker is gone. ``status`` is "time limit", "memory limit" or "crashed"."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class Process:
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
