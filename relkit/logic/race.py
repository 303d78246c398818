"""Build a diagram in several orders of its parts at once, and keep the first that finishes.

A diagram's size can be linear in one order and exponential in another, and no rule of thumb suits
every system. So three rules each propose an order, and the orders race. Such a race is an
*algorithm portfolio* (C. Gomes and B. Selman, Artificial Intelligence 126 (2001), 43-62).

Take parallel(series(0, 2), series(1, 3)), whose gates are 4, 5 and 6. The first two rules keep
each series pair together, which saves two nodes:

>>> gates = {4: Gate(2, (0, 2)), 5: Gate(2, (1, 3)), 6: Gate(1, (4, 5))}
>>> for order in candidate_orders(gates, written=[0, 1, 2, 3]):
...     print(order, build(gates, order).size)
[1, 3, 0, 2] 4
[0, 2, 1, 3] 4
[0, 1, 2, 3] 6

``quickest`` holds the race. It runs in OxiDD, a compiled library of decision diagrams, or else in
plain Python. The foot of the file, from ``NoMemory`` on, runs any job safely in OxiDD.
"""

from __future__ import annotations

import os
import threading
from array import array
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from itertools import count, pairwise
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeVar

from relkit.core.limits import Limit
from relkit.core.numbers import np
from relkit.core.progress import note
from relkit.logic.circuit import NOT, Gate, build, output
from relkit.logic.diagram import BOTTOM, FAILS, STEP_LIMIT, WORKS, Diagram, TooLarge, depth_first

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager

#: Gates by their numbers, each after its inputs. The last is the top.
Gates: TypeAlias = Mapping[int, Gate]
#: The part that a diagram asks about at each level.
Order: TypeAlias = Sequence[int]

#: The nodes that all the orders may make together. At some 60 bytes each, they fill 2 GB. An order
#: also drops out as soon as the work that lies ahead of it is seen to pass this.
NODE_LIMIT = Limit(32_000_000, "nodes", STEP_LIMIT.instead)

#: Plain Python takes this many steps in about the time that OxiDD needs to start.
_QUICK_STEPS = 5_000
#: Weighing the parts costs (parts times inputs) operations. From this many up, it is skipped.
_SLOW_TO_WEIGH = 3_000_000
#: OxiDD sets memory aside in advance. An order first gets room for 1/64 of the limit, which is
#: enough for most trees. If it fills that, it starts again with 1/10, and then with 1/2.
_SHARES_OF_LIMIT = 1 / 64, 1 / 10, 1 / 2
#: Added to counts of nodes before they are compared, so that the first few steps decide nothing.
_NEGLIGIBLE_NODES = 5_000
#: An exact count of the nodes visits every level, which is too slow from this many levels up.
_MANY_LEVELS = 2_000
#: The cost of a gate's further inputs is judged by the median of this many of its latest ones.
_STEPS_IN_VIEW = 9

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


def candidate_orders(gates: Gates, written: Order) -> Iterator[Order]:
    """Yield orders, the likeliest to win first. ``written`` has the parts as the user wrote them.

    Each rule wins on some of the Aralia benchmark trees.
    """
    if len(written) * sum(len(gate.inputs) for gate in gates.values()) < _SLOW_TO_WEIGH:
        yield _heaviest_part_first(gates)
        yield _depth_first_order(_largest_input_first(gates, written))
    else:
        yield _depth_first_order(gates)
    yield written


def _heaviest_part_first(gates: Gates) -> Order:
    """Order by *dynamic weight assignment*, which asks first about the most influential parts.

    The top gate has weight 1, and each gate shares its weight equally among its inputs. Take the
    part that receives most, remove it from the tree, and weigh again.
    """
    remaining = {node: list(gates[node].inputs) for node in reversed(list(gates))}  # top first
    top = next(iter(remaining))
    parents = defaultdict(list)
    for node, inputs in remaining.items():
        for x in inputs:
            parents[x].append(node)
    parts = [x for x in parents if x not in gates]
    order = []
    while parts:
        weight = dict.fromkeys(parents, 0.0) | {top: 1.0}
        for node, inputs in remaining.items():
            share = weight[node] / len(inputs)
            for x in inputs:
                weight[x] += share
        heaviest = max(parts, key=weight.__getitem__)
        order.append(heaviest)
        parts.remove(heaviest)
        removed = [heaviest]
        for x in removed:  # the list grows, since a gate goes with the last of its inputs
            for parent in parents[x]:
                remaining[parent].remove(x)
                if not remaining[parent]:
                    del remaining[parent]
                    removed.append(parent)
    return order


def _depth_first_order(gates: Gates) -> Order:
    """List the parts as a depth-first search meets them, which keeps each branch together."""
    top = list(gates)[-1]
    return [x for x in depth_first(top, lambda node: gates[node].inputs, gates) if x not in gates]


def _largest_input_first(gates: Gates, parts: Order) -> Gates:
    """Sort each gate's inputs by the number of different parts below them, largest first."""
    below = {part: 1 << i for i, part in enumerate(parts)}  # sets of parts, with a bit for each
    result = {}
    for node, (k, inputs) in gates.items():
        below[node] = 0
        for x in inputs:
            below[node] |= below[x]
        result[node] = Gate(k, tuple(sorted(inputs, key=lambda x: -below[x].bit_count())))
    return result


def quickest(gates: Gates, candidates: Iterable[Order]) -> Diagram:
    """Return the diagram of the top gate, in whichever of the orders gives it soonest."""
    others = iter(candidates)  # a small diagram needs only the first, so the rest are left unmade
    first = next(others)
    with suppress(TooLarge):
        return build(gates, first, _QUICK_STEPS)
    orders = list(dict.fromkeys(map(tuple, [first, *others])))
    if not has_oxidd():
        return _race_in_python(gates, orders)
    try:
        return run_oxidd(lambda workshop: _race(workshop, gates, orders), len(first))
    except NoMemory:
        # OxiDD wants its memory in advance, and a modest diagram can do with far less.
        with suppress(TooLarge, MemoryError):
            return _race_in_python(gates, orders)
    raise NoMemory


def _race_in_python(gates: Gates, orders: Sequence[Order]) -> Diagram:
    """Try each order briefly, then each for eight times as long, and last the first in full."""
    for share in (1 / 64, 1 / 8):
        for order in orders:
            with suppress(TooLarge):
                return build(gates, order, share * STEP_LIMIT.most)
    return build(gates, orders[0])


class _Progress(NamedTuple):
    """How far an order has come. A *step* joins one more input to a gate."""

    steps: int
    nodes: int


def _race(workshop: Workshop, gates: Gates, orders: Sequence[Order]) -> Diagram:
    """Give the next step to the order that has the least handicap, until one finishes."""
    runners = {i: _runner(workshop, gates, order) for i, order in enumerate(orders)}
    progress = dict.fromkeys(runners, _Progress(0, 0))
    fewest_nodes = {0: 0}  # for each step, the fewest nodes with which any order has reached it
    short_of_memory = False
    all_steps = sum(len(x) - 1 if k in (1, len(x)) else 1 for k, x in gates.values())

    def handicap(i: int) -> float:
        """An order's nodes so far, scaled up steeply if another did the same steps with fewer.

        With the cube, an order that is twice as wasteful gets an eighth of the work: little, but
        enough to recover from a bad start. The first order usually wins, so it gets double.
        """
        steps, nodes = progress[i]
        waste = (nodes + _NEGLIGIBLE_NODES) / (fewest_nodes[steps] + _NEGLIGIBLE_NODES)
        work_done = nodes / 2 if i == 0 else nodes + _NEGLIGIBLE_NODES
        return work_done * waste**3

    try:
        while runners and sum(nodes for _, nodes in progress.values()) < NODE_LIMIT.most:
            i = min(runners, key=handicap)
            try:
                steps, nodes = progress[i] = next(runners[i])
                fewest_nodes[steps] = min(nodes, fewest_nodes.get(steps, nodes))
                note(f"Step {steps:,} of {all_steps:,}, with {nodes:,} nodes.")
            except (MemoryError, TooLarge) as error:  # this order drops out
                short_of_memory |= isinstance(error, NoMemory)
                del runners[i]
            except StopIteration as finished:
                runners.clear()  # free the losers' nodes first
                return exported(workshop, finished.value, orders[i])
    finally:
        runners.clear()  # or an error's traceback would keep their nodes
    raise NoMemory if short_of_memory else TooLarge(NODE_LIMIT.most, NODE_LIMIT.unit)


def _runner(
    workshop: Workshop, gates: Gates, order: Order
) -> Generator[_Progress, None, BDDFunction]:
    """Build in one order. Yield the progress after each new step, and return the top node.

    Only running out of room can interrupt a step. So an order begins with little room, and starts
    again with more if the race comes back to it.
    """
    furthest = nodes = 0
    for share in _SHARES_OF_LIMIT:
        room = int(share * NODE_LIMIT.most)
        building = _steps(workshop, gates, order, room)
        try:
            for step in count(1):
                workshop.before_step(room)
                nodes = max(nodes, next(building))
                if step > furthest:  # after a new start, catch up without a pause
                    furthest = step
                    yield _Progress(step, nodes)
        except StopIteration as finished:
            top: BDDFunction = finished.value
            return top
        except NoMemory:
            raise
        except MemoryError:  # the room is full
            nodes = room
        yield _Progress(furthest + 1, nodes)
    raise MemoryError


def _steps(
    workshop: Workshop, gates: Gates, order: Order, room: int
) -> Generator[int, None, BDDFunction]:
    """Do in OxiDD what ``circuit.build`` does, and yield the number of nodes after every step."""
    manager = workshop.manager(room)
    works, fails = manager.true(), manager.false()
    few_levels = len(order) < _MANY_LEVELS
    count_nodes = manager.num_inner_nodes if few_levels else manager.approx_num_inner_nodes
    built = {part: manager.var(level) for level, part in enumerate(order)}
    for number, (k, inputs) in gates.items():
        below = sorted((built[x] for x in inputs), key=lambda node: node.node_level() or 0)
        if below and k in (1, len(below)):  # parallel or series
            root, counts = below.pop(), []
            while below:
                root = root | below.pop() if k == 1 else root & below.pop()
                counts.append(count_nodes())
                if _work_ahead(counts, steps_left=len(below)) > NODE_LIMIT.most:
                    raise TooLarge(NODE_LIMIT.most, NODE_LIMIT.unit)
                yield counts[-1]
        else:
            root = ~below[0] if k == NOT else output(k, below, type(works).ite, works, fails)
            yield count_nodes()
        built[number] = root
    return root


def _work_ahead(counts: Sequence[int], steps_left: int) -> int:
    """Estimate the nodes that a gate has yet to make, from the ``counts`` after each of its steps.

    A step works through the gate's diagram so far, so steps seldom get cheaper. If most of the
    latest have made 100,000 nodes or more, and 400 are left, there is no need to wait for the end.
    """
    if len(counts) <= _STEPS_IN_VIEW:
        return 0
    latest = counts[-_STEPS_IN_VIEW - 1 :]
    costs = sorted(after - before for before, after in pairwise(latest))
    return steps_left * costs[_STEPS_IN_VIEW // 2]


# Running a job in OxiDD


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
    """Return the result of ``job``, which builds diagrams of so many levels.

    OxiDD ends the whole process if it runs out of stack or is denied memory. So it works in a
    thread whose stack fits the job, and before each step we make sure that the memory could be had.
    """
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
