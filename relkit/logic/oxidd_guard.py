"""Use OxiDD without trusting its stack or its memory.

OxiDD ends the whole process if it runs out of stack or is denied memory. So it works in a thread
whose stack fits the job, and before each step we make sure that the memory could be had.
"""

from __future__ import annotations

import os
import threading
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from importlib.util import find_spec
from itertools import count
from typing import TYPE_CHECKING, TypeVar

from relkit.core.numbers import np
from relkit.logic.diagram import BOTTOM, FAILS, WORKS, Diagram

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager

_T = TypeVar("_T")

_MEGABYTE = 2**20
_NODES_PER_MEMO = 4  # a larger cache costs a small tree more to clear than it saves
# What OxiDD 0.13 takes, in bytes, rounded up.
_STACK_PER_LEVEL = 1024
_STORE_PER_NODE = 26  # at the start: 16 for the node, and up to 10 for its share of the cache
_TABLES_PER_NODE = 32  # later: the hash tables, of which the old and the new meet as they grow
_TABLE_PER_LEVEL = 256
_EXPORT_PER_NODE = 64
_THREADS = 144 * _MEGABYTE  # a manager has two, and the C library may set 64 MB aside for each
_SPARE = 16 * _MEGABYTE  # for what Python takes meanwhile
_STACK_VARIABLE = "OXIDD_STACK_SIZE"
_PATIENCE = 0.1  # seconds; on Windows, Ctrl-C cannot end a wait that has no limit

#: Two jobs at once would count on the same free memory.
_one_at_a_time = threading.Lock()


class NoMemory(MemoryError):
    """The computer has too little memory. Any other MemoryError from here is a full manager."""

    def __str__(self) -> str:
        return (
            "there is too little memory for this system's decision diagram. Raise the limit on "
            "this program's memory, or solve independent subsystems separately."
        )


@cache
def has_oxidd() -> bool:
    """Tell whether OxiDD and numpy can be imported. A browser has no OxiDD."""
    return bool(find_spec("oxidd") and find_spec("numpy"))


def run_oxidd(job: Callable[[Workshop], _T], levels: int) -> _T:
    """Return the result of ``job``, which builds diagrams of so many levels."""
    workshop, done = Workshop(levels), threading.Event()
    results: list[_T] = []
    errors: list[BaseException] = []

    def work() -> None:
        try:
            results.append(job(workshop))
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    with _one_at_a_time:
        _require(workshop.stack + _THREADS)
        import numpy  # noqa: F401  (it takes memory too, so it is loaded before any is counted on)

        try:
            _start(work, workshop.stack)
            while not done.wait(_PATIENCE):
                pass
        finally:
            workshop.abandoned = True  # after an interruption, the job stops at its next step
    if errors:
        raise errors.pop()
    return results[0]


class Workshop:
    """What a job may ask of OxiDD. A *manager* holds nodes, and has room for a fixed number."""

    def __init__(self, levels: int) -> None:
        self.levels, self.abandoned = levels, False
        # In whole megabytes, of which 4 are for Python itself.
        self.stack = (4 + levels * _STACK_PER_LEVEL // _MEGABYTE) * _MEGABYTE

    def manager(self, room: int) -> BDDManager:
        """Return a new manager, with a variable for each level."""
        nodes = room * (_STORE_PER_NODE + _TABLES_PER_NODE)
        _require(nodes + self.levels * _TABLE_PER_LEVEL + self.stack + _THREADS)
        from oxidd.bdd import BDDManager

        # Left alone, OxiDD reserves a gigabyte of stack for a thread of its own.
        before = os.environ.get(_STACK_VARIABLE)
        os.environ[_STACK_VARIABLE] = str(self.stack)
        try:
            manager = BDDManager(room, room // _NODES_PER_MEMO + 1, 1)
        finally:
            if before is None:
                os.environ.pop(_STACK_VARIABLE, None)
            else:
                os.environ[_STACK_VARIABLE] = before
        manager.add_vars(self.levels)
        return manager

    def before_step(self, room: int) -> None:
        """Stop, unless the answer is still wanted and a manager with this room could fill it."""
        if self.abandoned:
            raise KeyboardInterrupt
        _require(room * _TABLES_PER_NODE)


def exported(workshop: Workshop, root: BDDFunction, order: Sequence[int]) -> Diagram:
    """Copy the nodes out, from the top down. Only those that wait their turn are Python objects."""
    _require(root.manager.num_inner_nodes() * _EXPORT_PER_NODE)
    # A node takes the next ticket when it is first met, and waits at its level. A leaf has none.
    tickets = count(WORKS + 1)
    waiting: dict[int | None, dict[BDDFunction, int]]
    waiting = defaultdict(lambda: defaultdict(tickets.__next__))
    waiting[None] = {root.manager.false(): FAILS, root.manager.true(): WORKS}
    top, rows = waiting[root.node_level()][root], array("i")
    for level in range(len(order)):
        if workshop.abandoned:  # millions of nodes take many seconds to copy
            raise KeyboardInterrupt
        for node, ticket in waiting.pop(level, {}).items():
            high, low = node.cofactors()  # type: ignore[misc]
            low_ticket = waiting[low.node_level()][low]
            high_ticket = waiting[high.node_level()][high]
            rows.extend((ticket, level, low_ticket, high_ticket))
    # The last row has the lowest node. Number the nodes in that order, after the two leaves.
    rows.extend((WORKS, BOTTOM, WORKS, WORKS, FAILS, BOTTOM, FAILS, FAILS))
    own, levels, lows, highs = np.frombuffer(rows, np.intc).reshape(-1, 4)[::-1].T
    number = np.empty(len(own), np.intc)
    number[own] = np.arange(len(own))
    levels, lows, highs = (array("i", x.tobytes()) for x in (levels, number[lows], number[highs]))
    return Diagram(tuple(order), levels, lows, highs, int(number[top]))


def _require(size: int) -> None:
    """Ask the operating system for so many bytes, and give them back untouched."""
    import mmap  # a browser may have none

    try:
        mmap.mmap(-1, size + _SPARE, access=mmap.ACCESS_COPY).close()
    except (OSError, OverflowError):
        raise NoMemory from None


def _start(work: Callable[[], None], stack: int) -> None:
    before = threading.stack_size()
    try:
        threading.stack_size(stack)
        threading.Thread(target=work, name="relkit decision diagram").start()
    except (RuntimeError, ValueError) as error:  # no such thread is to be had
        raise NoMemory from error
    finally:
        threading.stack_size(before)
