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
plain Python. ``oxidd_guard`` keeps OxiDD within its stack and its memory.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count, pairwise
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from relkit.core.limits import Limit
from relkit.core.progress import note
from relkit.logic import oxidd_guard
from relkit.logic.circuit import NOT, Gate, build, output
from relkit.logic.diagram import STEP_LIMIT, Diagram, TooLarge, depth_first
from relkit.logic.oxidd_guard import NoMemory, Workshop, exported

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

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
    if not oxidd_guard.has_oxidd():
        return _race_in_python(gates, orders)
    try:
        return oxidd_guard.run_oxidd(lambda workshop: _race(workshop, gates, orders), len(first))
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
    raise NoMemory if short_of_memory else TooLarge(NODE_LIMIT)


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
                    raise TooLarge(NODE_LIMIT)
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
