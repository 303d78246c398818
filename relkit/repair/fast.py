"""The methods of ``chain`` for large and stiff chains: their arithmetic, routes and limits.

``solve`` chooses the numbers and the order for state elimination. ``Transient`` chooses between
uniformisation and squaring a matrix, on lists or on numpy arrays. ``frontal`` is state elimination
on arrays, for thousands of states. A student may skip this file.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from heapq import heapify, heappop, heappush
from operator import mul
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from relkit.core import numbers
from relkit.core.limits import Limit
from relkit.core.numbers import Floats, np
from relkit.repair import chain
from relkit.repair.chain import Rate, Rows, Vector

if TYPE_CHECKING:
    from numpy.typing import NDArray

Kind: TypeAlias = Literal["float", "exact", "symbolic"]
States: TypeAlias = "NDArray[np.intp]"
#: Lists of lists, or a numpy array, to suit the ``Transient`` that made it.
Matrix: TypeAlias = Any

_PASS_FLOATS = "Pass floats as the rates."
#: A step of elimination updates one rate. This many take some seconds.
STEPS = Limit(
    30_000_000,
    "steps or more",
    "Merge states that are alike, or solve independent subsystems apart.",
)
#: Floats go to numpy once a chain needs this many steps, and so many more for each of its states.
_QUICK_STEPS, _QUICK_STEPS_PER_STATE = 100_000, 20
#: Every step on a formula cancels common factors, which is far slower in three symbols or more.
FORMULA_STATES = Limit(40, "states", _PASS_FLOATS)
WIDE_FORMULA_STATES = Limit(16, "states", _PASS_FLOATS)
#: The same goes for the formula's length: in three or four symbols, and in five or more.
FORMULA_TERMS = Limit(5_000, "terms", _PASS_FLOATS)
WIDE_FORMULA_TERMS = Limit(300, "terms", _PASS_FLOATS)
#: In multiplications of plain Python, some tens of seconds' worth.
WORK = Limit(300_000_000, "steps", "Ask for the long run, the MTTF or an earlier time.")

#: Floats are worked as decimals with no limit on the exponent. In a long chain, one state can be
#: 1e5000 times as likely as another. Nineteen digits fit in one machine word.
_DECIMALS = decimal.Context(prec=19, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
#: A clock a little faster than any state leaves each a chance of staying that is far from 0.
_CLOCK_MARGIN = 1.125
#: A series' terms grow to e to the power of its ticks, and a float ends at about e ** 709.
_TICKS_PER_SERIES = 256
#: The series for under 1/8 of a tick needs only so many terms: the next is below 1e-21.
_SHORT_STEP_TERMS = 12
#: Two matrices whose entries agree to this share differ only by rounding.
_ROUNDING = 1e-14
#: All the squares are kept, and so many entries take 400 MB as arrays.
_STORED_ENTRIES = 50_000_000
#: A chain of up to this many states is as quick without numpy.
_FEW_STATES = 12


class Solution(NamedTuple):
    """What ``eliminate`` found, still in the arithmetic in which it was found."""

    long_run: list[Rate]
    stays: list[Rate]
    #: Turns one of those numbers into the user's kind.
    finish: Callable[[Rate], Rate]

    def total(self, values: list[Rate]) -> Rate:
        """Add up some of the numbers, and return the sum as the user's kind of number."""
        with decimal.localcontext(_DECIMALS):
            return self.finish(sum(values))


def solve(kind: Kind, rates: Rows, *, reversible: bool = False) -> Solution:
    """Solve any chain. ``reversible`` promises that each move's flow equals that of its reverse."""
    step_cost = _step_cost(kind, rates, reversible)
    try_arrays = kind == "float" and numbers.has_numpy()
    order = []
    for state, steps in () if reversible else _minimum_degree_order(rates):
        if try_arrays and steps > _QUICK_STEPS + _QUICK_STEPS_PER_STATE * len(rates):
            if found := frontal(rates):
                return Solution(*found, finish=float)
            try_arrays = False
        STEPS.check(step_cost * steps, "this chain", _PASS_FLOATS if step_cost > 1 else "")
        order.append(state)
    with decimal.localcontext(_DECIMALS):
        rows, one, finish = _working_numbers(kind, rates)
        if reversible:
            return Solution(_detailed_balance(rows, one), [], finish)
        return Solution(*chain.eliminate(rows, order, one), finish)


def _working_numbers(kind: Kind, rows: Rows) -> tuple[Rows, Rate, Callable[[Rate], Rate]]:
    """Return ``rows`` in numbers to work with, their 1, and what turns one into an answer."""
    distinct = list({x: None for row in rows for x in row.values()})
    finish: Callable[[Rate], Rate]
    if kind == "symbolic":
        import sympy

        field, (one, *values) = sympy.sfield([sympy.S.One, *distinct])
        finish = lambda x: sympy.factor(field(x).as_expr())  # noqa: E731
    elif kind == "exact":
        one, values, finish = Fraction(1), distinct, Fraction
    else:
        one, *values = map(_DECIMALS.create_decimal, [1, *distinct])
        finish = float
    working = dict(zip(distinct, values, strict=True))
    return [{j: working[x] for j, x in row.items()} for row in rows], one, finish


def _detailed_balance(rows: Rows, one: Rate) -> list[Rate]:
    """Return the long run of a reversible chain, in which P[i] rate[i][j] = P[j] rate[j][i]."""
    weights = {0: one}
    for i, row in enumerate(rows):
        for j, rate in row.items():
            if j not in weights:
                weights[j] = weights[i] * rate / rows[j][i]
    total = sum(weights.values())
    return [weights[i] / total for i in range(len(rows))]


def _minimum_degree_order(rows: Rows) -> Iterator[tuple[int, int]]:
    """Yield the state with the fewest neighbours each time, and the fewest steps the job can take.

    Removing a state joins all its neighbours to each other, so this keeps the new moves few.
    """
    neighbours = chain.sources_of(rows)
    for i, row in enumerate(rows):
        neighbours[i].update(row)
    # Of two states with as many neighbours, the one further from the start goes first.
    heap = [(len(others), -i) for i, others in enumerate(neighbours)]
    heapify(heap)
    removed: set[int] = set()
    steps = 0
    while heap:
        degree, negated = heappop(heap)
        state = -negated
        if state in removed or degree != len(neighbours[state]):
            continue  # this entry is out of date
        # Its neighbours, once joined, take at least 1² + 2² + ... + degree² steps to remove.
        yield state, steps + degree**3 // 3
        steps += degree**2
        removed.add(state)
        for i in neighbours[state]:
            neighbours[i] |= neighbours[state]
            neighbours[i] -= {state, i}
            heappush(heap, (len(neighbours[i]), -i))


def _step_cost(kind: Kind, rows: Rows, reversible: bool) -> float:
    """Return the rough cost of a step, in steps on floats. Refuse what is plainly too long."""
    if kind == "float":
        return 1
    if kind == "exact":
        # The answer is about as long as all the states' total rates together. Any Fraction is some
        # 20 times slower than a float, and reducing a long one takes the square of its length.
        bits = sum(max(sum(row.values()).as_integer_ratio()).bit_length() for row in rows)
        cost: float = 20 + (bits / 500) ** 2
        # Even a birth-death chain takes about three steps for each state.
        STEPS.check(cost * 3 * len(rows), "an exact answer", _PASS_FLOATS)
        return cost
    symbols = len({s for row in rows for x in row.values() for s in x.free_symbols})
    job = f"a formula in {symbols} symbols"
    (FORMULA_STATES if symbols < 3 else WIDE_FORMULA_STATES).check(len(rows), job)
    if symbols >= 3 and not reversible:
        # A term of the formula picks one way out of each state.
        terms = math.prod(len(row) or 1 for row in rows)
        (FORMULA_TERMS if symbols < 5 else WIDE_FORMULA_TERMS).check(terms, job)
    # This allows 2,000 steps on a formula in one symbol, and 500 in several.
    return STEPS.most / (2_000 if symbols < 2 else 500)


def transient(rows: Rows) -> Transient:
    """Return what follows a chain of floats through time, on arrays if that is quicker."""
    return _OnArrays(rows) if len(rows) > _FEW_STATES and numbers.has_numpy() else Transient(rows)


class Transient:
    """The state probabilities over time of a chain that starts in state 0.

    Uniformisation takes every tick, and a stiff chain has billions. So a long time is put together
    from the matrices for 1, 2, 4, ... short steps, each the square of the last: *scaling and
    squaring*. Thirteen steps are 8 + 4 + 1. Every row is rescaled to add up to 1, or its rounding
    error would double with each squaring and swamp the rare events.
    """

    def __init__(self, rows: Rows) -> None:
        self._size = len(rows)
        self._clock: float = _CLOCK_MARGIN * max(sum(row.values()) for row in rows) or 1.0
        if not 1e-300 < self._clock < 1e300:
            raise ValueError(f"rates near {self._clock:.0e} need another unit of time")
        self._ticks = chain.ticks_of(rows, self._clock)
        #: What a tick and a product of matrices cost, in units of ``WORK``.
        self._tick_cost, self._product_cost = 2.0 * len(self._ticks), float(self._size**3)
        #: A power of two, so that times split into steps exactly; it holds under 1/8 of a tick.
        self._step = 2.0 ** -(math.frexp(self._clock)[1] + 3)
        #: The matrices for 1, 2, 4, ... steps, and whether further squaring would change nothing.
        #: Replaced whole and never changed, so that threads and interrupts cannot spoil it.
        self._squares: tuple[list[Matrix], bool] = [], False

    def at(self, times: list[float]) -> list[Vector]:
        """Return the distribution at each finite time."""
        squaring = self._should_square(max(times, default=0.0))
        found, now = {}, 0.0
        vector = start = [1.0] + [0.0] * (self._size - 1)
        for t in sorted(set(times)):
            # A short step holds few ticks, so there must be enough steps to cross the chain.
            if squaring and t * self._clock > self._size:
                vector = self._by_squaring(start, t)
            else:
                mean = (t - now) * self._clock
                pieces = math.ceil(mean / _TICKS_PER_SERIES)
                for _ in range(pieces):
                    vector = self._uniformised(vector, mean / pieces)
            found[t], now = vector, t
        return [found[t] for t in times]

    def _should_square(self, last: float) -> bool:
        """Tell whether squaring is cheaper than ticking, and refuse if neither can be afforded.

        The choice ignores the squares already made, or the last digits would depend on them.
        """
        squarings = max(math.frexp(last)[1] - math.frexp(self._step)[1] + 1, 0)
        # A series runs to about twice its mean, and on until it has reached every state.
        ticking = self._tick_cost * min(2 * last * self._clock + self._size, 1e300)
        powers, settled = self._squares
        needed = min(squarings, len(powers)) if settled else squarings
        job = f"following {self._size:,} states to t = {last:g}"
        WORK.check(min(ticking, self._cost_of_squaring(needed)), job)
        return self._cost_of_squaring(squarings) < ticking or ticking > WORK.most

    def _cost_of_squaring(self, squarings: int) -> float:
        if squarings * self._size**2 > _STORED_ENTRIES:
            return math.inf
        return self._product_cost * (squarings + _SHORT_STEP_TERMS)

    def _by_squaring(self, start: Vector, t: float) -> Vector:
        steps, rest = divmod(Fraction(t), Fraction(self._step))
        powers, settled = self._squares
        powers = powers or [self._short_step(self._step * self._clock)]
        while len(powers) < steps.bit_length() and not settled:
            powers = [*powers, self._product(powers[-1], powers[-1])]
            settled = _same(powers[-2], powers[-1])
        if len(powers) > len(self._squares[0]):
            self._squares = powers, settled
        if steps.bit_length() > len(powers):  # the chain settled before t
            return list(map(float, powers[-1][0]))
        rows = [self._uniformised(start, float(rest) * self._clock)]
        for bit, power in enumerate(powers):
            if steps >> bit & 1:
                rows = self._product(rows, power)
        return list(map(float, rows[0]))

    def _uniformised(self, start: Vector, mean: float) -> Vector:
        return chain.uniformised(self._ticks, start, mean)

    def _short_step(self, mean: float) -> Matrix:
        states = range(self._size)
        return [self._uniformised([float(i == j) for j in states], mean) for i in states]

    def _product(self, rows: Matrix, matrix: Matrix) -> Matrix:
        columns = list(zip(*matrix, strict=True))
        return [chain.rescaled([sum(map(mul, row, column)) for column in columns]) for row in rows]


def _same(a: Matrix, b: Matrix) -> bool:
    """Tell whether two matrices differ only by rounding."""
    pairs = (pair for rows in zip(a, b, strict=True) for pair in zip(*rows, strict=True))
    return all(math.isclose(x, y, rel_tol=_ROUNDING) for x, y in pairs)


class _OnArrays(Transient):
    """The same, with the arithmetic in numpy. Far-off states' probabilities may underflow to 0."""

    def __init__(self, rows: Rows) -> None:
        super().__init__(rows)
        self._from, self._to, self._probability = map(np.array, zip(*self._ticks, strict=True))
        # A tick pays for its calls to numpy, and then little per move. Products are quicker still.
        self._tick_cost, self._product_cost = 200 + len(self._ticks) / 8, self._size**3 / 800

    def _uniformised(self, start: Vector, mean: float) -> Vector:
        total, term, k = np.array(start), np.array(start), 0
        with np.errstate(under="ignore"):
            while k < mean or (term > chain.NEGLIGIBLE * total).any():
                k += 1
                term = np.bincount(self._to, term[self._from] * self._probability) * (mean / k)
                total += term
            return list((total / total.sum()).tolist())

    def _short_step(self, mean: float) -> Matrix:
        tick, total = np.zeros((self._size, self._size)), np.eye(self._size)
        tick[self._from, self._to] = self._probability
        with np.errstate(under="ignore"):
            for k in range(_SHORT_STEP_TERMS, 0, -1):  # the series, by Horner's rule
                total = np.eye(self._size) + tick @ total * (mean / k)
            return total / total.sum(axis=1, keepdims=True)

    def _product(self, rows: Matrix, matrix: Floats) -> Matrix:
        with np.errstate(under="ignore"):
            product = np.asarray(rows) @ matrix
            return product / product.sum(axis=1, keepdims=True)


# State elimination on arrays

#: A batch of this many states spends most of its time in one product of matrices, which is quick.
_BATCH = 64
#: The multiplications allowed, which take some seconds, and the shares kept, which take 400 MB.
_FRONTAL_STEPS, _FRONTAL_SHARES = 5e10, 5e7
#: More than underflow can take from one rate or share, since floats end near 1e-308.
_UNDERFLOW = 1e-305
#: What underflow may have cost a weight must be below this share of it, or this share of them all.
_OF_ITSELF, _OF_ALL = 1e-13, 1e-280


class _Batch(NamedTuple):
    """The first ``size`` states of a ``front``, and their moves that no earlier batch has had."""

    size: int
    front: States
    sources: States
    targets: States
    rates: Floats


def frontal(rows: Rows) -> tuple[Vector, Vector] | None:
    """Return what ``chain.eliminate`` does, or None if that is too long or out of a float's range.

    The steps are the same, and nothing is subtracted. The states go in batches, furthest from the
    start first. Only the *front* is held as a matrix: the batch, and the states that remain and
    have a move to or from it or an earlier batch. This is the *frontal method*.

    >>> frontal([{1: 1.0}, {0: 3.0}])[0]
    [0.75, 0.25]
    """
    # An extra state pours probability into the start. It stays, with one of each closed class.
    outside, ends = len(rows), _one_of_each_closed_class(rows)
    leaving = sorted(set(range(outside)) - set(ends), reverse=True)
    place = np.argsort([*leaving, *ends, outside])  # the states are renumbered in that order
    batches = _plan([*rows, {0: 1.0}], place, len(leaving))
    if batches is None:
        return None
    with np.errstate(all="ignore"):  # the weights are checked for overflow and underflow instead
        removed, last_front = _remove_states(batches)
        weights = _restore_states(batches, removed, len(place))
        if weights is None:
            return None
        in_class, stays = weights[place[:-1], :-1], weights[place[:-1], -1]
        ends_in = last_front[-1, :-1]
        long_run = in_class / in_class.sum(axis=0) @ ends_in
    return long_run.tolist(), stays.tolist()


def _one_of_each_closed_class(rows: Rows) -> list[int]:
    """Return a state from each set of states that the chain moves among for ever.

    The first pass keeps the states that lead to none kept before them. The second goes backwards,
    and so drops those that lead to a later one.
    """
    sources, kept = chain.sources_of(rows), list(range(len(rows)))
    for _ in range(2):
        candidates, kept = kept, []
        found: set[int] = set()
        for state in candidates:
            if state not in found:
                kept.append(state)
                found |= chain.leading_to(sources, [state], avoiding=found)
        kept.reverse()
    return kept


def _plan(rows: Rows, place: States, leaving: int) -> list[_Batch] | None:
    """Return the batches that remove the first ``leaving`` states, unless they are too large."""
    sources = place[[i for i, row in enumerate(rows) for _ in row]]
    targets = place[[j for row in rows for j in row]]
    rates = np.array([rate for row in rows for rate in row.values()])
    earlier = np.minimum(sources, targets)

    batches, steps, shares = [], 0, 0
    front = np.arange(leaving, len(rows))  # the states that stay are in every front
    for first in range(0, leaving, _BATCH):
        size = min(_BATCH, leaving - first)
        is_last = first + size == leaving  # that batch also takes the moves among those that stay
        moves = (earlier >= first) & ((earlier < first + size) | is_last)
        front = np.unique(np.concatenate([front, sources[moves], targets[moves]]))
        batches.append(_Batch(size, front, sources[moves], targets[moves], rates[moves]))
        steps += size * len(front) ** 2
        shares += size * len(front)
        if steps > _FRONTAL_STEPS or shares > _FRONTAL_SHARES:
            return None
        front = front[size:]
    return batches


def _remove_states(batches: list[_Batch]) -> tuple[list[tuple[Floats, Floats]], Floats]:
    """Return each batch's shares and total rates out, and the rates among the states that stay."""
    removed = []
    left_over, left_rates = batches[0].front[:0], np.zeros((0, 0))
    for size, front, sources, targets, rates in batches:
        matrix = np.zeros((len(front), len(front)))
        carried = front.searchsorted(left_over)
        matrix[np.ix_(carried, carried)] = left_rates
        matrix[front.searchsorted(sources), front.searchsorted(targets)] += rates

        # Row k comes to hold the rates out of state k, and column k the shares of its sources.
        # The diagonal holds round trips, and is never read.
        totals = np.empty(size)
        for k in range(size):
            gone, later = slice(k), slice(k + 1, None)
            matrix[k, later] += matrix[k, gone] @ matrix[gone, later]
            matrix[later, k] += matrix[later, gone] @ matrix[gone, k]
            totals[k] = matrix[k, later].sum()
            matrix[later, k] /= totals[k]
        left_over, left_rates = front[size:], matrix[size:, :size] @ matrix[:size, size:]
        left_rates += matrix[size:, size:]
        removed.append((matrix[:, :size].T.copy(), totals))
    return removed, left_rates


def _restore_states(
    batches: list[_Batch], removed: list[tuple[Floats, Floats]], count: int
) -> Floats | None:
    """Return a column of weights for each state that stayed, or None if they cannot be trusted.

    A weight too small for a float is harmless, unless states beyond it are far likelier again. So
    what underflow might have lost is passed on in the same way as the weights, and compared.
    """
    stayed = count - sum(batch.size for batch in batches)
    weights, lost = np.eye(count, stayed, stayed - count), np.zeros(count)
    for batch, (shares, totals) in zip(reversed(batches), reversed(removed), strict=True):
        weight, loss = weights[batch.front], lost[batch.front]
        for k in reversed(range(batch.size)):
            later = slice(k + 1, None)
            weight[k] = shares[k, later] @ weight[later]
            new_loss = _UNDERFLOW * (1 + weight[later].sum()) * (1 + 1 / totals[k])
            loss[k] = shares[k, later] @ loss[later] + new_loss
        weights[batch.front], lost[batch.front] = weight, loss
    allowed = _OF_ITSELF * weights.sum(axis=1) + _OF_ALL * weights.sum()
    return weights if np.isfinite(allowed).all() and (lost <= allowed).all() else None
