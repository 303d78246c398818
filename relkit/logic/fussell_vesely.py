"""Exact Fussell-Vesely importance: the probability that a minimal cut through a part has failed.

No cut is listed. A part is *critical* in a state if the system works with it and fails without it.
The rest of some minimal cut through the part has failed exactly when the part is critical, or could
be made so by repairing other parts. So for each part:

1. Build the diagram of the states in which it is critical.
2. Add every state that has those failures and more. This is the *upward closure*.

In series(a, parallel(b, c)), b is critical when c has failed and a works. The closure adds the
state in which a has failed too, which leaves just "c has failed":

>>> from relkit.core.components import read
>>> builder = Builder()
>>> a, b, c = map(builder.part, range(3))
>>> root = builder.choose(a, builder.choose(b, WORKS, c), FAILS)
>>> cut_through([builder.finish(root, order=[0, 1, 2])], read((3,), None, [0.125, 0.5, 0.25]))
[0.125, 0.125, 0.125]
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import TypeAlias

from relkit.core.components import Components
from relkit.core.limits import Limit
from relkit.core.numbers import Number
from relkit.core.progress import note
from relkit.logic import fast, oxidd_guard, race
from relkit.logic.diagram import (
    BOTTOM,
    FAILS,
    STEP_LIMIT,
    WORKS,
    Builder,
    Diagram,
    TooLarge,
    recursion_for,
)
from relkit.logic.oxidd_guard import NoMemory, Workshop, exported

#: Gives the probability that a diagram fails.
_Measure: TypeAlias = Callable[[Diagram], Number]

#: Each part of a module needs a diagram about as large as the module's.
_SIZE_LIMIT = Limit(
    50_000_000, "nodes", "Use the criticality, which is close to it when failures are rare."
)
#: Up to this many nodes times parts, plain Python is done before OxiDD could be imported.
_PLAIN_SIZE = 20_000
#: The nodes that OxiDD may make for all the parts of a module, which takes a few minutes.
_WORK = Limit(150_000_000, "nodes", STEP_LIMIT.instead)
#: OxiDD sets memory aside in advance. A module gets room for twice its nodes times its parts, but
#: for no fewer nodes than this and no more than ``race.NODE_LIMIT``.
_LEAST_ROOM = 8_000_000


def cut_through(modules: Sequence[Diagram], components: Components) -> list[Number]:
    """Return, for each part, the probability that a minimal cut through it has failed.

    The ``modules`` must all be coherent. A cut through a part of a module is a cut of the module,
    joined to the rest of a cut through the module. The two share no part, so their probabilities
    multiply.
    """
    problem = "this system has too tangled a set of minimal cuts for Fussell-Vesely importance"
    size = sum(module.size * len(module.order) for module in modules if not _is_series(module))
    _SIZE_LIMIT.check(size, f"{problem}: it")
    p, q = fast.with_modules(modules, *fast.checked(modules, components), components.numeric)

    def measure(diagram: Diagram) -> Number:
        return fast.module_tails(diagram, p, q, components.numeric)[1]

    # For each part and module, Pr(the rest of some cut through it has failed). The system is last.
    rest: list[Number] = [*[0] * (len(q) - 1), 1]
    try:
        for number, module in reversed(list(enumerate(modules, start=components.n))):
            for part, inside in zip(module.order, _rests(module, measure), strict=True):
                rest[part] = rest[number] * inside
    except (MemoryError, TooLarge):
        raise ValueError(f"{problem}. {_SIZE_LIMIT.instead}") from None
    return [q[part] * rest[part] for part in range(components.n)]


def _is_series(module: Diagram) -> bool:
    """Tell whether each part of a module is a cut by itself."""
    return module.size == len(module.order) and all(low == FAILS for low in module.lows[2:])


def _rests(module: Diagram, measure: _Measure) -> list[Number]:
    """Return, for each level, the probability that the rest of a cut through it has failed."""
    levels = len(module.order)
    if _is_series(module):
        return [1] * levels
    if module.size * levels > _PLAIN_SIZE and oxidd_guard.has_oxidd():
        with suppress(NoMemory):
            return oxidd_guard.run_oxidd(lambda shop: _in_oxidd(shop, module, measure), 2 * levels)
    return _in_python(module, measure)


def _in_python(module: Diagram, measure: _Measure) -> list[Number]:
    """Take the two steps. Each diagram *fails* in the states that it stands for."""
    if module.size * len(module.order) > 2 * STEP_LIMIT.most:  # a part visits about half the nodes
        raise TooLarge(STEP_LIMIT._replace(unit="steps"))
    builder = Builder()
    copies = [FAILS, WORKS]
    for level, low, high in zip(module.levels[2:], module.lows[2:], module.highs[2:], strict=True):
        copies.append(builder.node(level, (copies[low], copies[high])))
    system = copies[module.root]

    @cache
    def critical(node: int, pivot: int) -> int:
        level, low, high = builder.nodes[node]
        if level > pivot:  # this route never asks about the part
            return WORKS
        if level == pivot:
            return builder.choose(high, low, WORKS)
        return builder.node(level, (critical(low, pivot), critical(high, pivot)))

    @cache
    def closure(node: int) -> int:
        level, low, high = builder.nodes[node]
        if level == BOTTOM:
            return node
        # A part that has failed may be left so, or repaired.
        either = builder.choose(closure(low), closure(high), FAILS)
        return builder.node(level, (either, closure(high)))

    with recursion_for(len(module.order)):
        roots = [closure(critical(system, level)) for level in range(len(module.order))]
    return [measure(builder.finish(root, module.order)) for root in roots]


def _in_oxidd(workshop: Workshop, module: Diagram, measure: _Measure) -> list[Number]:
    """Take the same steps in OxiDD, where the closure is one *relational product*.

    Each part has two variables, side by side: its state as it is, and its state after repairs.
    The closure asks whether there exists a state after repairs in which the part is critical.
    """
    from oxidd.util import BooleanOperator

    levels = len(module.order)
    room = min(max(2 * module.size * levels, _LEAST_ROOM), int(race.NODE_LIMIT.most))
    manager = workshop.manager(room)
    before = [manager.var(2 * level) for level in range(levels)]
    after = [manager.var(2 * level + 1) for level in range(levels)]
    only_repairs = all_after = manager.true()
    for level in reversed(range(levels)):
        only_repairs &= before[level].imp(after[level])
        all_after &= after[level]
    nodes = [manager.false(), manager.true()]
    for level, low, high in zip(module.levels[2:], module.lows[2:], module.highs[2:], strict=True):
        nodes.append(after[level].ite(nodes[high], nodes[low]))

    part_at = [part for part in module.order for _ in range(2)]
    rests, made = [], 0
    for level in range(levels):
        note(f"Part {level + 1:,} of {levels:,}, {made:,} nodes.")
        workshop.before_step(room)
        stored = manager.num_inner_nodes()
        critical = nodes[module.root].unique(after[level])  # its two states give different results
        closure = critical.apply_exists(BooleanOperator.AND, only_repairs, all_after)
        made += max(manager.num_inner_nodes() - stored, 0)
        if made > room + _WORK.most * level / levels:  # at this rate it will pass the limit
            raise TooLarge(_WORK)
        rests.append(measure(exported(workshop, ~closure, part_at)))
        if manager.num_inner_nodes() > room / 8:  # leave the next part nearly all the room
            manager.gc()
    return rests
