"""A line that tells someone who is waiting how a long job is getting on.

It is shown only in a terminal or a live notebook, and is wiped when the job ends. Logs, pipes and
notebooks that a program runs get nothing.
"""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

_QUIET_SECONDS = 2.0  # a shorter job needs no excuse
_REFRESH_SECONDS = 0.5
_WIDTH = 79  # a line that wrapped could not be written over

#: While the line is in use, this holds the latest note. A job within a job shares the line.
_notes: list[str] = []


@contextmanager
def progress(job: str) -> Iterator[None]:
    """Show ``job``, its time so far and its latest ``note``, if it lasts more than a moment."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    stream = _watched_stream() if in_main_thread and not _notes else None
    if stream is None:
        yield
        return
    done = threading.Event()
    clock = threading.Thread(target=_show, args=(job, stream, done), daemon=True)
    try:
        _notes.append("")
        with suppress(RuntimeError):  # no thread is to be had, as in a browser
            clock.start()
        yield
    finally:
        done.set()
        _notes.clear()
        if clock.is_alive():
            clock.join()


def note(text: str) -> None:
    """Say how far the job has come. Any thread may."""
    with suppress(IndexError):  # nobody is watching
        _notes[0] = text


def _show(job: str, stream: TextIO, done: threading.Event) -> None:
    start = time.monotonic()
    if done.wait(_QUIET_SECONDS):
        return
    while not done.is_set():
        line = f"{job}, {time.monotonic() - start:.0f} s. {''.join(_notes)}"
        print(f"\r{line:{_WIDTH}.{_WIDTH}}", end="", file=stream, flush=True)
        done.wait(_REFRESH_SECONDS)
    print(f"\r{'':{_WIDTH}}\r", end="", file=stream, flush=True)


def _watched_stream() -> TextIO | None:
    """Return the stream that a person is watching, if there is one."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if request := getattr(shell, "parent_header", None):
        # Jupyter lets a cell ask for input only if someone is there. It shows stderr as an alarm.
        return sys.stdout if request["content"].get("allow_stdin") else None
    with suppress(AttributeError, ValueError):  # stderr may be missing, or closed
        if sys.stderr.isatty():
            return sys.stderr
    return None
