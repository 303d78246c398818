"""Long lines and rings: the choice of route, the limits, the closed form and the numpy kernel.

The four routes give the same answers:

- the plain recurrence, passed in as ``plain``, for short runs;
- ``blocks``, for longer runs in any kind of number, and for importances;
- the kernel, for many unequal components in floats;
- ``closed_form``, for any number of identical components in floats.

Throughout, ``wraps`` is true for a ring that differs from its line, which means 1 < k < n.

The kernel uses *transfer matrices*: it is the method of ``blocks``, seen as a Markov chain.
``state[i, d]`` is the probability of no fatal run so far and d failures at the end, in the i-th of
several lines (a ring is a mixture of k lines). ``state[i, k]`` is the probability of having failed.
A block of k components moves the state on by a stochastic matrix. For k = 2 and p = 1/2, its rows
are for d = 0, d = 1 and failed:

>>> half = np.full((1, 2), 0.5)
>>> _matrices(half, half)[0].tolist()
[[0.5, 0.25, 0.25], [0.25, 0.25, 0.5], [0.0, 0.0, 1.0]]

For small k, neighbouring matrices are multiplied in pairs, then those in pairs, and so on: one
call to numpy does a whole round. For large k each is applied in turn, without being formed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from functools import partial
from typing import TypeAlias

from relkit.consecutive import blocks
from relkit.core import numbers
from relkit.core.components import Components, elementwise
from relkit.core.limits import Limit, effort
from relkit.core.numbers import Floats, Number, Tails, np

Method: TypeAlias = Callable[..., Tails]

_ONE_FLOAT = "reliability() and unreliability() take any size, given one float for p or q."
# A step is one component of one line, and a ring is a mixture of k lines. Each of these two
# limits is up to some twenty seconds' work.
_PLAIN_STEPS = Limit(6_000_000, "steps", _ONE_FLOAT)
_KERNEL_STEPS = Limit(500_000_000, "steps", _ONE_FLOAT)
# These bound the kernel's memory. It holds several arrays of n floats, and its state has k floats
# for a line and k * k for a ring.
_COMPONENTS = Limit(10_000_000, "components", _ONE_FLOAT)
_LINE_RUN = Limit(1_000_000, "components in a run", _ONE_FLOAT)
_RING_RUN = Limit(2_000, "components in a run", _ONE_FLOAT)

_SHORT_RUN = 4  # for longer runs it is quicker to take k components at a time
_KERNEL_FROM = 600  # steps; from here numpy is quicker, for one set of floats
_KERNEL_FROM_A_POINT = 40  # steps for each point of a curve, which the kernel takes one by one
_CLOSED_FORM_FROM = 5_000  # steps; for fewer, its long decimals are the slower way
_LONGEST_PLAIN_LINE = 20_000  # in a longer one the plain route's roundings would add up
_BIRNBAUM_PASSES = 4  # the states from each end, and the runs that leave a block on each side
_OPERATIONS_A_STEP = 10  # about what a step in floats costs, in the units of effort()

# After this many blocks of k, each further component multiplies R by the same factor: in any
# system with R above _ZERO, the other roots of the recurrence have died away by 50 digits.
_SETTLED = 200
_ZERO = Decimal("1e-330")  # below the smallest float
_DIGITS = 400  # enough for R or 1 - R to be as small as _ZERO, and keep 70 digits

_LARGEST_MATRIX = 48  # the largest k for which matrices are quicker
_SLAB = 2**17  # floats worked on at a time: a megabyte, however long the line
_FEW_BLOCKS = 16  # for up to this many, floats are quicker than arrays across the blocks


def tails(k: int, wraps: bool, components: Components, plain: Method) -> Tails:
    """Return the reliability and the unreliability."""
    n = components.n
    steps = n * k if wraps else n
    if components.identical and components.numeric and steps >= _CLOSED_FORM_FROM:
        both = partial(closed_form, k, n, wraps)
        return elementwise(both, components.p[0], components.q[0], outputs=2)
    if _suits_kernel(components, steps):
        _check_kernel(k, wraps, components, steps)
        up, down = components.point_by_point(partial(_kernel_tails, k, wraps), 2)
        return up, down
    check_plain(components, steps, "this system")
    if k > _SHORT_RUN:
        plain = partial(plain, line=blocks.line) if wraps else blocks.line
    return plain(k, *components.lists())


def birnbaum(k: int, wraps: bool, components: Components) -> list[Number] | Floats:
    """Return each component's Birnbaum importance."""
    n = components.n
    # A ring's last k components are left out where it is cut. So it is turned and cut again.
    turns = len(range(0, n, n - k)) if wraps and not components.identical else 1
    steps = _BIRNBAUM_PASSES * turns * (n * k if wraps else n)
    has_whole_block = not wraps or n - k >= k
    if has_whole_block and _suits_kernel(components, steps):
        _check_kernel(k, wraps, components, steps)
        wanted = 1 if wraps and components.identical else n  # a ring's are then all equal
        return components.point_by_point(partial(_importances, k, wraps, wanted), n)
    check_plain(components, steps, "this system")
    p, q = components.lists()
    if not wraps:
        return blocks.line_importance(k, p, q)
    if components.identical:
        return blocks.ring_importance(k, p, q)[:1] * n
    result: list[Number] = []
    for start in range(0, n, n - k):
        result += blocks.ring_importance(k, p[start:] + p[:start], q[start:] + q[:start])
    return result[:n]


def check_plain(components: Components, steps: int, job: str, instead: str = "") -> None:
    """Refuse a job that would take plain Python too long."""
    if not instead and not components.numeric:
        instead = "Floats take far larger systems than exact numbers and symbols do."
    _PLAIN_STEPS.check(steps * max(1, effort(components) // _OPERATIONS_A_STEP), job, instead)


def _check_kernel(k: int, wraps: bool, components: Components, steps: int) -> None:
    _COMPONENTS.check(components.n, "this system")
    (_RING_RUN if wraps else _LINE_RUN).check(k, "this system")
    _KERNEL_STEPS.check(steps * math.prod(components.batch), "this system")


def _suits_kernel(components: Components, steps: int) -> bool:
    if not components.numeric or steps < _KERNEL_FROM:
        return False
    quicker = steps >= _KERNEL_FROM_A_POINT * math.prod(components.batch)
    return (quicker or components.n > _LONGEST_PLAIN_LINE) and numbers.has_numpy()


def closed_form(k: int, n: int, wraps: bool, p: float, q: float) -> tuple[float, float]:
    """Return both tails for identical components, at a cost that hardly grows with n or k.

    The method is inclusion and exclusion. Call k failures and then a working component a *closed
    run*. It has probability a = p q^k, no two of them can overlap, and j of them fit into a line
    in C(n - jk, j) ways. So a line has none with probability

        B(n) = the sum over j of C(n - jk, j) (-a)^j.

    A line without one can still fail in its last k components: R = B(n) - q^k B(n - k).
    A ring can have one in k places across its join, or fail throughout:
    R = B(n) - k a B(n - k - 1) - q^n. ``mttf`` has these two in powers of p, with their source.

    For k = 2, n = 3 and p = 1/2, B(3) = 1 - 1/8 and B(1) = 1. So the line has R = 7/8 - 1/4:

    >>> closed_form(2, 3, False, 0.5, 0.5)
    (0.625, 0.375)
    >>> f"{closed_form(100, 10**6, False, 0.5, 0.5)[1]:.4e}"
    '3.9439e-25'

    The sums alternate, so they are taken in long decimals, with the smaller of p and q as exact.
    """
    if p == 0 or q == 0:
        return p, q
    # Raising a factor to the power n loses as many digits as n has: under a third of its bits.
    digits = _DIGITS + n.bit_length() // 3
    with localcontext(Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX)):
        fails = Decimal(q) if q <= p else 1 - Decimal(p)
        summed = min(n, _SETTLED * k)
        up = _reliability(k, summed, wraps, fails)
        if up < _ZERO:
            return 0.0, 1.0
        if n > summed:
            factor = _reliability(k, summed + 1, wraps, fails) / up
            up *= factor ** (n - summed)
        return float(up), max(0.0, float(1 - up))


def _reliability(k: int, n: int, wraps: bool, q: Decimal) -> Decimal:
    run = q**k
    a = (1 - q) * run
    if wraps:
        return _no_closed_run(k, n, a) - k * a * _no_closed_run(k, n - k - 1, a) - q**n
    return _no_closed_run(k, n, a) - run * _no_closed_run(k, n - k, a)


def _no_closed_run(k: int, n: int, a: Decimal) -> Decimal:
    """Return B(n)."""
    total, power = Decimal(0), Decimal(1)
    for j in range(n // (k + 1) + 1):
        term = math.comb(n - j * k, j) * power
        if total + term == total:  # the terms rise, then fall for good
            break
        total, power = total + term, -a * power
    return total


# The numpy kernel


def _kernel_tails(k: int, wraps: bool, p: Floats, q: Floats) -> tuple[float, float]:
    """Take all the lines through their blocks together, and mix their final states."""
    weights, state, slabs = _opened(k, wraps, p, q)
    for slab in slabs:
        state = _through(state, *slab)
    # In line i, the d failures at the end meet the i at the start.
    survives = np.arange(k + 1) + np.arange(len(weights))[:, None] < k
    first_k_failed = q[:k].prod() if wraps else 0  # the one case that is none of a ring's lines
    up, down = (weights @ (state * outcome).sum(1) for outcome in (survives, ~survives))
    return up, down + first_k_failed


def _opened(
    k: int, wraps: bool, p: Floats, q: Floats
) -> tuple[Floats, Floats, list[tuple[Floats, Floats]]]:
    """Return each line's probability, its opening state, and the blocks that all lines share.

    A ring is cut at its first working component. In line i that is component i, so i failures
    follow the line's end. The opening states take in enough components to leave whole blocks.
    The blocks are rows of p and q, grouped in *slabs* so that memory stays bounded.
    """
    weights, state = np.ones(1), np.eye(1, k + 1)
    if wraps:
        weights = p[:k] * _runs(p[:k], q[:k])[:-1]
        # In line i, nothing up to component i can fail. Nor can the negative places that fill up.
        opening = k + len(p) % k
        for block in np.arange(opening - 2 * k, opening).reshape(2, k):
            in_line = block > np.arange(k)[:, None]
            works, fails = np.where(in_line, p[block], 1), np.where(in_line, q[block], 0)
            state = _advance(state, *_transitions(works, fails))
        p, q = p[opening:], q[opening:]
    spare = -len(p) % k  # a line's last block is filled with components that never fail
    p, q = np.append(p, np.ones(spare)).reshape(-1, k), np.append(q, np.zeros(spare)).reshape(-1, k)
    rows = k + 1 if k <= _LARGEST_MATRIX else len(weights)  # of a block's matrix, or of its states
    step = max(1, _SLAB // (rows * (k + 1)))
    return weights, state, [(p[i : i + step], q[i : i + step]) for i in range(0, len(p), step)]


def _importances(k: int, wraps: bool, wanted: int, p: Floats, q: Floats) -> Floats:
    """Return the first ``wanted`` importances. A ring is turned until all have been in a slab."""
    opening = k + len(p) % k if wraps else 0
    parts: list[Floats] = []
    while (found := sum(map(len, parts))) < wanted:
        for part in _slab_importances(k, wraps, *(np.roll(x, opening - found) for x in (p, q))):
            parts.append(part)
            if sum(map(len, parts)) >= wanted:
                break
    return np.concatenate(parts)[:wanted]


def _slab_importances(k: int, wraps: bool, p: Floats, q: Floats) -> Iterator[Floats]:
    """Yield the importances in each slab, by ``blocks.critical`` on all its blocks at once."""
    weights, left, slabs = _opened(k, wraps, p, q)
    # Backwards, keeping only the state on the right of each slab. np.flip reverses a slab's line.
    rights = [weights[:, None] * np.eye(len(weights), k + 1)]
    for works, fails in reversed(slabs[1:]):
        rights.append(_through(rights[-1], np.flip(works), np.flip(fails)))
    # Forwards, filling in the states on both sides of every block.
    for works, fails in slabs:
        before = _states(left, works, fails)
        after = _states(rights.pop(), np.flip(works), np.flip(fails))[::-1]
        left = before[-1]
        # Each of these four has the axes (blocks, lines, k). Summing over the lines mixes them.
        sides = before[:-1, :, :k], after[1:, :, :k], works[:, None], fails[:, None]
        if wraps or len(works) > _FEW_BLOCKS:
            by_place = (list(np.ascontiguousarray(np.moveaxis(x, -1, 0))) for x in sides)
            yield np.array(blocks.critical(*by_place)).sum(axis=2).T.ravel()
        else:
            yield np.ravel(list(map(blocks.critical, *(x[:, 0].tolist() for x in sides))))


def _through(state: Floats, p: Floats, q: Floats) -> Floats:
    """Return the state after all the blocks."""
    if p.shape[1] > _LARGEST_MATRIX:
        return np.array(_states(state, p, q)[-1])  # a copy, which frees the earlier states
    matrices = _matrices(p, q)
    while len(matrices):
        if len(matrices) % 2:  # the odd one out is applied at once
            state, matrices = state @ matrices[0], matrices[1:]
        matrices = _rebalanced(matrices[::2] @ matrices[1::2])
    return state


def _states(state: Floats, p: Floats, q: Floats) -> Floats:
    """Return the state before each block, and after the last."""
    if p.shape[1] <= _LARGEST_MATRIX:
        return _prefixes(state, _matrices(p, q))
    states = [state]
    for block in zip(*_transitions(p, q), strict=True):
        states.append(_advance(states[-1], *block))
    return np.stack(states)


def _prefixes(state: Floats, matrices: Floats) -> Floats:
    """Do the same for matrices: every other state from the pairs' products, then those between."""
    if len(matrices) == 0:
        return state[None]
    states = np.empty((len(matrices) + 1, *state.shape))
    states[::2] = _prefixes(state, _rebalanced(matrices[:-1:2] @ matrices[1::2]))
    states[1::2] = states[:-1:2] @ matrices[::2]
    return states


def _runs(p: Floats, q: Floats) -> Floats:
    """Return the products of the first 0 to k entries of q."""
    k = q.shape[-1]
    runs = np.ones((*q.shape[:-1], k + 1))
    np.cumprod(q, -1, out=runs[..., 1:])
    if k > _LARGEST_MATRIX:  # a long product adds up the roundings of q = 1 - p: take them out
        runs[..., 1:] *= 1 + np.cumsum(np.where(p < q, (1 - q - p) / np.maximum(p, q), 0), -1)
    return runs


def _transitions(p: Floats, q: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the three probabilities that make up a block's matrix, for each d below k.

    - ``ending[d]``: the block ends in exactly d failures.
    - ``broken[d]``: one of its first k - d components works, which breaks a run of d in time.
    - ``fatal[d]``: none of those works.
    """
    runs = _runs(p, q)
    ending = p[..., ::-1] * _runs(p[..., ::-1], q[..., ::-1])[..., :-1]
    fatal = runs[..., :0:-1]
    first_to_work = p * runs[..., :-1]
    # 1 - fatal is the more accurate form, unless it cancels.
    broken = np.where(fatal < 0.5, 1 - fatal, np.cumsum(first_to_work, -1)[..., ::-1])
    return ending, broken, fatal


def _matrices(p: Floats, q: Floats) -> Floats:
    """Return each block's matrix, whose entry (d, e) takes d failures at the end to e.

    That is ``broken[d] * ending[e]`` if d > e. Otherwise it is just ``ending[e]``: the component
    that works before those e failures is itself early enough to break the run.
    """
    count, k = p.shape
    ending, broken, fatal = _transitions(p, q)
    matrices = np.empty((count, k + 1, k + 1))
    surviving = matrices[:, :k, :k]  # filled in place: fresh memory costs more than the products
    np.einsum("bd,be->bde", broken, ending, out=surviving)
    np.copyto(surviving, ending[:, None, :], where=np.tri(k, dtype=bool).T)
    matrices[:, :k, k] = fatal
    matrices[:, k] = np.arange(k + 1) == k  # a line that has failed stays failed
    return matrices


def _advance(state: Floats, ending: Floats, broken: Floats, fatal: Floats) -> Floats:
    """Multiply by one block's matrix in O(k) steps a line, using running sums over d."""
    alive = state[:, :-1]
    up_to_e = np.cumsum(alive, 1)
    above_e = np.cumsum((alive * broken)[:, :0:-1], 1)[:, ::-1]
    after = np.empty((len(above_e), state.shape[1]))
    after[:, :-2] = up_to_e[:, :-1] + above_e
    after[:, -2] = up_to_e[:, -1]  # no d is above e = k - 1
    after[:, :-1] *= ending
    after[:, -1] = state[:, -1] + (alive * fatal).sum(1)
    return after


def _rebalanced(rows: Floats) -> Floats:
    """Make each row that has mostly survived sum to 1 again, trusting its small failed part.

    Left alone, roundings that lean one way would double with every round of products.
    """
    failed = rows[..., -1].copy()
    alive = rows @ np.append(np.ones(rows.shape[-1] - 1), 0)  # quicker than a sum over a slice
    rows *= np.divide(1 - failed, alive, out=np.ones_like(alive), where=failed < 0.5)[..., None]
    rows[..., -1] = failed
    return rows
