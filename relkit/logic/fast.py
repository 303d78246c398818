"""Probabilities, importances and counts from a system's diagrams, by the quickest sound route.

The diagrams are *modules*: the result of the i-th is part n + i to those after it, and the last
is the system's. A small one is read by ``Diagram``'s own methods, and a wide one by ``_Layers``.
``connection_diagram`` builds the diagram of a wide network.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Collection, Sequence
from decimal import Context, Decimal, localcontext
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

from relkit.core import numbers
from relkit.core.components import Components
from relkit.core.limits import Limit, effort
from relkit.core.numbers import Floats, Number, Tails, np
from relkit.logic.diagram import BOTTOM, FAILS, WORKS, Diagram
from relkit.logic.sweep import Link, Step, plan_steps, slots_needed

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: A number for each part. Unlike a ``Number``, it may be compared, if it is a float or an array.
_Values: TypeAlias = list[Any]

#: A million nodes in short Fractions: about ten seconds for both tails.
_EXACT_LIMIT = Limit(40_000_000, "steps", "Pass floats.")
#: ``effort`` expects the longest Fractions, or a polynomial with every possible term, and a
#: diagram's are often far smaller. So a node is charged no more than this, which always admits a
#: million nodes in Fractions and 30,000 in symbols.
_DEAREST_NODE = {"exact": 40, "symbolic": 1_333}
#: Counting keeps a long integer for each node. These bits fill 2.5 GB.
_COUNTING_LIMIT = Limit(2e10, "bits", "Ask for cut_counts(up_to=m) with a small m.")

#: Setting numpy to work, and then each level, costs as much as this many nodes in plain Python.
_NUMPY_START, _NUMPY_LEVEL = 2000, 20
#: A float has about 16 digits, and a difference should keep 12 of them.
_FLOAT_DIGITS, _KEPT_DIGITS = 16, 12
#: The digits to try if it does not. With the second, rounding is too small for a float to hold.
_MORE_DIGITS = 38, 350

_Labels: TypeAlias = "NDArray[np.uint8]"
_Numbers: TypeAlias = "NDArray[np.intc]"

#: A node of a network's diagram takes 12 bytes, and 16 more while it is read: over 2 GB in all.
_NODE_LIMIT = Limit(80_000_000, "nodes or so", "Solve a part of it, or simulate.")
#: A network that has one very wide level has dozens, so it can be refused at the first.
_WIDE_LEVELS = 60
_NARROW = 5  # with no more slots than this, the plain sweep is as quick
_WIDEST = 16  # the most slots whose labels fit in one 64-bit key
_MARK = 1  # the lowest bit of a label
_FAILED = 254  # unmarked, and above the label of every block
_NO_SLOT = 255  # above every label
_LEAVES = 2  # FAILS and WORKS take the first two numbers


def tails(modules: Sequence[Diagram], components: Components) -> Tails:
    """Return the reliability and the unreliability."""
    p, q = with_modules(modules, *checked(modules, components), components.numeric)
    return p[-1], q[-1]


def birnbaum(modules: Sequence[Diagram], components: Components) -> Sequence[Number]:
    """Return the importances. They are differences, so floats may need more digits on the way."""
    p, q = checked(modules, components)
    trusted = 10.0 ** (_KEPT_DIGITS - _FLOAT_DIGITS) if components.numeric else None
    values, doubtful = _slopes(modules, p, q, components.numeric, trusted)
    if not components.batch:
        return _slopes_in_decimals(modules, p, q) if doubtful else values
    table = np.array([np.broadcast_to(value, components.batch) for value in values], dtype=float)
    for where in np.argwhere(np.broadcast_to(doubtful, components.batch)):
        one_system = ([float(x[tuple(where)]) for x in side] for side in (p, q))
        table[(slice(None), *where)] = _slopes_in_decimals(modules, *one_system)
    return list(table)


def cut_counts(modules: Sequence[Diagram], n: int, up_to: int) -> list[int]:
    """Count the failed states by size, from the unreliability as a polynomial in one q.

    By Kronecker substitution, a large power of two stands for q. The coefficients are then the
    digits of one integer, as 3q^2 + 2q at q = 100 is 3 02 00.
    """
    # No coefficient that is needed passes 4^n or (2n)^up_to. Two more bits leave room for a sign.
    bits = min(2 * n, up_to * (2 * n).bit_length()) + 2
    nodes = sum(module.size for module in modules)
    _COUNTING_LIMIT.check(nodes * bits * (up_to + 1), "counting this system's failed states")
    wanted_digits = (1 << bits * (up_to + 1)) - 1 if up_to < n else -1  # a mask; -1 keeps all
    q = [1 << bits] * n
    for module in modules:
        down = [1, 0]
        for part, low, high in module.questions():
            gap = down[low] - down[high]
            q_times_gap = gap << bits if part < n else gap * q[part]
            down.append((down[high] + q_times_gap) & wanted_digits)
        q.append(down[module.root])
    # A term q^j counts every state with those j failures, whatever the other n - j parts do. So
    # the counts are the sum of coefficient * x^j * (1 + x)^(n - j), built up by Horner's rule.
    rest, counts, half = q[-1], [0] * (up_to + 1), 1 << bits - 1
    for j in range(n + 1):
        counts = [same + fewer for same, fewer in zip(counts, [0, *counts], strict=False)]
        if j <= up_to:
            rest, digit = divmod(rest + half, 2 * half)  # a digit runs from -half up to half
            counts[j] += digit - half
    return counts


def checked(modules: Sequence[Diagram], components: Components) -> tuple[_Values, _Values]:
    """Return the parts' p and q, unless they are exact and would take too long."""
    if not components.numeric:
        each = min(effort(components), _DEAREST_NODE[components.kind])
        steps = each * sum(module.size for module in modules)
        _EXACT_LIMIT.check(steps, f"the {components.kind} answer")
    return components.lists()


def _wide(diagram: Diagram) -> bool:
    """Tell whether the levels hold enough nodes for numpy to be quicker."""
    return diagram.size > _NUMPY_START + _NUMPY_LEVEL * len(diagram.order) and numbers.has_numpy()


def module_tails(module: Diagram, p: _Values, q: _Values, floats: bool) -> Tails:
    """Return the reliability and the unreliability of one diagram."""
    return (_Layers(module) if floats and _wide(module) else module).tails(p, q)


def with_modules(
    modules: Sequence[Diagram], p: _Values, q: _Values, floats: bool
) -> tuple[_Values, _Values]:
    """Return the parts' p and q, followed by each module's."""
    p, q = list(p), list(q)
    for module in modules:
        works, fails = module_tails(module, p, q, floats)
        p.append(works)
        q.append(fails)
    return p, q


def _slopes(
    modules: Sequence[Diagram], p: _Values, q: _Values, floats: bool, trusted: object
) -> tuple[_Values, Any]:
    """Return the importances by the chain rule, and whether any has lost too many digits.

    A difference has, if it is less than the share ``trusted`` of its terms. That share is None for
    exact numbers. Nothing branches on a value, since each may be an array.
    """
    n = len(p)
    p, q = with_modules(modules[:-1], p, q, floats)
    slopes: _Values = [*[0] * len(p), 1]
    doubtful = False
    for i, module in reversed(list(enumerate(modules))):
        sums: _Values = (
            _Layers(module).branches(p, q)
            if floats and _wide(module)
            else [module.branches(goal, p, q) for goal in (FAILS, WORKS)]
        )
        (down_low, down_high), (up_low, up_high) = sums
        for part in module.order:
            slope = down_low[part] - down_high[part]
            if trusted is not None:  # subtract within the smaller tail
                down, up = down_low[part] + down_high[part], up_low[part] + up_high[part]
                slope = (down <= up) * slope + (down > up) * (up_high[part] - up_low[part])
                doubtful = doubtful | ((abs(slope) < trusted * down) & (abs(slope) < trusted * up))
            slopes[part] = slopes[n + i] * slope
    return slopes[:n], doubtful


def _slopes_in_decimals(modules: Sequence[Diagram], p: list[float], q: list[float]) -> list[float]:
    for digits in _MORE_DIGITS:
        with localcontext(Context(prec=digits, Emin=-999_999, traps=[])):
            # The smaller of a part's p and q is the accurate one. The other is made to match it.
            smaller = [(+Decimal(min(a, b)), a < b) for a, b in zip(p, q, strict=True)]
            works = [x if is_p else 1 - x for x, is_p in smaller]
            fails = [1 - x if is_p else x for x, is_p in smaller]
            trusted = Decimal(10) ** (_FLOAT_DIGITS - digits)
            values, doubtful = _slopes(modules, works, fails, False, trusted)
        if not doubtful:
            break
    return [float(value) + 0.0 for value in values]  # adding 0.0 turns -0.0 into 0.0


class _Layers:
    """``Diagram``'s passes in numpy, which takes all the nodes of a level at once.

    A node's two probabilities travel as one complex number, so that one look-up fetches both: that
    of failing is the real part, and that of working the imaginary part.
    """

    def __init__(self, diagram: Diagram) -> None:
        self.order, self.root = diagram.order, diagram.root
        levels, self.lows, self.highs = (
            np.frombuffer(x, np.intc) for x in (diagram.levels, diagram.lows, diagram.highs)
        )
        starts = np.flatnonzero(levels[1:] != levels[:-1]) + 1
        #: Each level with its nodes, from the bottom up.
        self.layers = [(int(levels[a]), slice(a, b)) for a, b in pairwise([*starts, len(levels)])]

    def tails(self, p: _Values, q: _Values) -> Tails:
        """Return the reliability and the unreliability."""
        both = self._each_system(lambda p, q: self._probabilities(p, q)[self.root], p, q)
        return both.imag[()], both.real[()]  # [()] makes a number of an array with no axes

    def branches(self, p: _Values, q: _Values) -> list[list[dict[int, Number]]]:
        """Return ``Diagram.branches`` for the goal of failing, and for that of working."""
        both = self._each_system(self._branches, p, q)
        return [
            [dict(zip(self.order, branch, strict=True)) for branch in sums]
            for sums in (both.real, both.imag)
        ]

    def _probabilities(self, p: Floats, q: Floats) -> NDArray[np.complex128]:
        onward = np.empty(len(self.lows), complex)
        onward[FAILS], onward[WORKS] = 1, 1j
        for level, nodes in self.layers:
            high = onward.take(self.highs[nodes]).view(float)
            low = onward.take(self.lows[nodes]).view(float)
            high *= p[level]
            low *= q[level]
            np.add(high, low, out=onward[nodes].view(float))
        return onward

    def _branches(self, p: Floats, q: Floats) -> NDArray[np.complex128]:
        onward, reach = self._probabilities(p, q), np.zeros(len(self.lows))
        reach[self.root] = 1
        sums = np.zeros((2, len(p)), complex)
        for level, nodes in reversed(self.layers):
            for branch, (children, taken) in enumerate([(self.lows, q), (self.highs, p)]):
                np.add.at(reach, children[nodes], reach[nodes] * taken[level])
                sums[branch, level] = (reach[nodes] * onward.take(children[nodes])).sum()
        return sums

    def _each_system(
        self, solve: Callable[[Floats, Floats], object], p: _Values, q: _Values
    ) -> NDArray[np.complex128]:
        """Solve each system of a batch, given its p and q by level. The batch's axes come last."""
        given = np.array(np.broadcast_arrays(*(x[i] for x in (p, q) for i in self.order)), float)
        batch, levels = given.shape[1:], len(self.order)
        systems = given.reshape(2, levels, -1).transpose(2, 0, 1)
        # An empty batch solves a stand-in, to learn the shape of an answer.
        answers = [solve(*x) for x in systems] or [solve(*np.ones((2, levels)))]
        stacked = np.moveaxis(np.array(answers)[: len(systems)], 0, -1)
        return stacked.reshape((*stacked.shape[:-1], *batch))


def connection_diagram(
    links: Sequence[Link], terminals: Sequence[int], order: Sequence[int], failing: Collection[int]
) -> Diagram | None:
    """Return the diagram of an undirected network, or None if it is a job for the plain sweep.

    This is ``network``'s frontier-based search, in numpy. The diagram is not reduced: states with
    the same future keep separate nodes.

    With undirected links, a state is a partition of the frontier into *blocks* of nodes that are
    joined, and a block is *marked* if it is joined to a terminal. All the states of a level are one
    array, with a column for each state and a row for each slot. An entry is the *label* of that
    slot's block: twice the block's first slot, plus 1 if it is marked. So equal states are equal
    columns. A node that has failed is in no block, and has the label ``_FAILED``.

    Say that slots 0 and 2 are joined, and slot 1 holds a terminal. A link from 1 to 2 joins all:

    >>> state = np.array([[0], [3], [0]], np.uint8)
    >>> _join(state, 1, 2).ravel().tolist()
    [1, 1, 1]
    """
    plan = plan_steps([links[i] for i in order], terminals, failing)
    width = slots_needed(plan)
    if not _NARROW < width <= _WIDEST or not numbers.has_numpy():
        return None
    states, layers, nodes = _lone_labels(width), [], 0
    for step in plan:
        nodes += states.shape[1]
        _NODE_LIMIT.check(max(nodes, states.shape[1] * _WIDE_LEVELS), "this network")
        for slot, _, is_terminal in step.entering:
            states[slot] |= _MARK * is_terminal
        states, children = _next_level(np.concatenate(_outcomes(states, step), axis=1), step)
        layers.append(children.reshape(2, -1))
    return _stacked(layers, order)


def _outcomes(states: _Labels, step: Step) -> tuple[_Labels, _Labels]:
    """Return the states if this step's part has failed, and if it works."""
    if not step.is_node:
        return states, _join(states, *step.ends)
    failed = states.copy()
    failed[step.ends[0]] = _FAILED
    return failed, states


def _lone_labels(width: int) -> _Labels:
    """Return the state in which each slot is an unmarked block of its own."""
    return 2 * np.arange(width, dtype=np.uint8)[:, None]


def _join(states: _Labels, u: int, v: int) -> _Labels:
    """Add a working link between slots ``u`` and ``v``, which merges their blocks."""
    a, b = states[u], states[v]
    either_marked = (a | b) & _MARK
    merged_label = np.minimum(a, b) | either_marked
    in_either_block = (states == a) | (states == b)
    in_either_block &= np.maximum(a, b) != _FAILED
    return np.where(in_either_block, merged_label, states)


def _vacate(states: _Labels, slot: int) -> tuple[_Labels, NDArray[np.bool_]]:
    """Take a node out of its block. Also tell in which states that cuts a terminal off for good."""
    lone, mark = _lone_labels(len(states)), states[slot] & _MARK
    rest_of_block = states == states[slot]
    rest_of_block &= states[slot] != _FAILED
    rest_of_block[slot] = False
    cut_off = (mark == _MARK) & ~rest_of_block.any(axis=0)
    # The block may have lost its first slot, and so needs a new label.
    first = np.where(rest_of_block, lone, np.uint8(_NO_SLOT)).min(axis=0)
    states = np.where(rest_of_block, first | mark, states)
    states[slot] = lone[slot]
    return states, cut_off


def _next_level(states: _Labels, step: Step) -> tuple[_Labels, _Numbers]:
    """Return the distinct states that are still undecided, and where each given state went.

    That is FAILS, WORKS, or ``_LEAVES`` plus its place among those returned.
    """
    works = np.zeros(states.shape[1], bool)
    if step.met_all:  # the terminals are connected if there is only one marked block
        marked = states * (states & _MARK)
        works = ((marked == marked.max(axis=0)) | (marked == 0)).all(axis=0)
    decided = works.copy()
    for slot, _, is_terminal in step.entering:
        if is_terminal:
            lost = states[slot] == _FAILED
            works, decided = works & ~lost, decided | lost
    for slot in step.leaving:
        states, cut_off = _vacate(states, slot)
        decided |= cut_off
    # Read each column as the digits of one key. Slot i has a label below 2i + 2, or has failed.
    keys = np.zeros(states.shape[1], np.int64)
    for slot, labels in enumerate(states):
        keys *= 2 * slot + 3
        keys += np.minimum(labels, 2 * slot + 2)
    undecided = np.flatnonzero(~decided)
    distinct, places = np.unique(keys[undecided], return_inverse=True)
    examples = np.empty(len(distinct), np.intp)
    examples[places] = undecided  # any one of the states with a key stands for them all
    children = works.astype(np.intc)  # False is FAILS, and True is WORKS
    children[undecided] = places + _LEAVES
    return states.take(examples, axis=1), children


def _stacked(layers: list[_Numbers], order: Sequence[int]) -> Diagram:
    """Number the nodes from the bottom up. ``layers`` is emptied on the way, to save memory."""
    levels = array("i", [BOTTOM] * _LEAVES)
    lows, highs = array("i", [FAILS, WORKS]), array("i", [FAILS, WORKS])
    start_below = _LEAVES
    while layers:
        children = layers.pop()
        is_node = children >= _LEAVES
        children += is_node.astype("intc") * (start_below - _LEAVES)
        start_below = len(levels)
        levels += array("i", [len(layers)]) * children.shape[1]
        lows.frombytes(children[0].tobytes())
        highs.frombytes(children[1].tobytes())
    return Diagram(tuple(order), levels, lows, highs, root=len(levels) - 1)
