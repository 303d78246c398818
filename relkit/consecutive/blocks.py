"""Lines and rings a block at a time, still by adding and multiplying only.

The plain recurrence updates k numbers at every component, which makes O(kn) steps. Here a line is
read a *block* of k components at a time, and the k numbers are updated once a block: O(n) steps.
(Hwang's recurrence has that cost too, as Wu and Chen (1992) recount, but it subtracts.)

Between two blocks all that matters is the *state*: ``state[d]`` is the probability of no fatal run
so far and exactly d failures at the end. A block is too short to hold a run of k after a working
component. So the line can fail only in the block's *leading run*, the failures that it starts with.

For example, take k = 2 and p = 1/2. The first block fails with probability 1/4, and leaves the
state [1/2, 1/4]. The second fails if both its components do after d = 0, or if its first does
after d = 1. That is 1/2 * 1/4 + 1/4 * 1/2:

>>> _advance([0.5, 0.25], [0.5, 0.5], [0.5, 0.5])
([0.3125, 0.1875], 0.25)

A component's importance comes from the states on the two sides of its block, which take one pass
from each end of the line. A ring is a mixture of k lines.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate
from operator import mul
from typing import TypeAlias

from relkit.core.numbers import Number, Tails

Numbers: TypeAlias = list[Number]


def line(k: int, p: Numbers, q: Numbers) -> Tails:
    """Return the reliability and unreliability of a line, in O(n) steps whatever k is.

    >>> line(2, [0.5] * 3, [0.5] * 3)
    (0.625, 0.375)
    """
    state: Numbers = [1, *[0] * (k - 1)]
    failed: Number = 0
    for block in _blocks(k, p, q):
        state, lost = _advance(state, *block)
        failed = failed + lost
    return sum(state), failed


def line_importance(k: int, p: Numbers, q: Numbers) -> Numbers:
    """Return each component's Birnbaum importance in a line, in O(n) steps in all."""
    blocks = _blocks(k, p, q)
    before = _states(k, blocks)
    after = _states(k, [(works[::-1], fails[::-1]) for works, fails in reversed(blocks)])
    result: Numbers = []
    for left, right, block in zip(before, reversed(after), blocks, strict=True):
        result += critical(left, right, *block)
    return result[: len(p)]


def ring_importance(k: int, p: Numbers, q: Numbers) -> Numbers:
    """Return the importance of all but the last k components of a ring, in O(kn) steps."""
    result: Numbers = [0] * (len(p) - k)
    for i, (weight, *opened) in enumerate(openings(k, p, q)):
        share = line_importance(k, *opened)[i:]
        result = [total + weight * x for total, x in zip(result, share, strict=False)]
    return result


def critical(left: Numbers, right: Numbers, p: Numbers, q: Numbers) -> Numbers:
    """Return the importance of each component of one block, from the states on its two sides.

    A component is critical when the failures on its left and right are each fewer than k, but
    would with it make a run of k. That run leaves the block on the left, the right or both.
    ``right`` is the state of the rest of the line, read from its far end.
    """
    only_left = _leaving_left(left, right, p, q)
    only_right = _leaving_left(right, left, p[::-1], q[::-1])[::-1]
    both = map(mul, _unbroken(left, q), reversed(_unbroken(right, q[::-1])))
    return [a + b + c for a, b, c in zip(only_left, only_right, both, strict=True)]


def _blocks(k: int, p: Numbers, q: Numbers) -> list[tuple[Numbers, Numbers]]:
    """Cut a line into blocks of k, filling the last with components that never fail."""
    padding = -len(p) % k
    p, q = p + [1] * padding, q + [0] * padding
    return [(p[i : i + k], q[i : i + k]) for i in range(0, len(p), k)]


def _advance(state: Numbers, p: Numbers, q: Numbers) -> tuple[Numbers, Number]:
    """Return the state after one more block, and the probability of first failing within it."""
    working_at: Numbers = []  # entry t: no fatal run up to component t of the block, which works
    broken: Number = 0  # no fatal run, and the leading run has been broken by a working component
    run: Number = 1  # every component of this block so far has failed
    lost: Number = 0
    # At component t, these are the probabilities of at most, and exactly, k - 1 - t failures
    # before the block.
    short = reversed(list(accumulate(state)))
    for works, fails, at_most, exactly in zip(p, q, short, reversed(state), strict=True):
        unbroken = at_most * run
        working_at.append((broken + unbroken) * works)
        broken = broken + unbroken * works
        run = run * fails
        lost = lost + exactly * run
    # The block ends in d failures if component k - 1 - d works and all those after it fail.
    return list(map(mul, reversed(working_at), _runs(q[::-1]))), lost


def _runs(q: Numbers) -> Iterator[Number]:
    """Yield, for each component, the probability that all those before it have failed."""
    return accumulate(q[:-1], mul, initial=1)


def openings(k: int, p: Numbers, q: Numbers) -> Iterator[tuple[Number, Numbers, Numbers]]:
    """Cut a ring at its last working component, which i = 0 to k - 1 failures may follow.

    Yield the probability of each case, and the line that then starts with those i failures.
    """
    run: Number = 1
    for i in range(k):
        cut = len(p) - 1 - i
        yield run * p[cut], [0] * i + p[:cut], [1] * i + q[:cut]
        run = run * q[cut]


def _states(k: int, blocks: list[tuple[Numbers, Numbers]]) -> list[Numbers]:
    """Return the state before each block."""
    states: list[Numbers] = [[1, *[0] * (k - 1)]]
    for block in blocks[:-1]:
        states.append(_advance(states[-1], *block)[0])
    return states


def _unbroken(state: Numbers, q: Numbers) -> Numbers:
    """Return, for each t, Pr(the leading run reaches up to t, and is shorter than k without it)."""
    short = reversed(list(accumulate(state)))
    return list(map(mul, short, _runs(q)))


def _leaving_left(left: Numbers, right: Numbers, p: Numbers, q: Numbers) -> Numbers:
    """Return Pr(t is critical, for a run that comes from the left and ends inside the block).

    The loop goes from right to left. It leaves out the failures between the start of the block
    and t, which the last line multiplies in.
    """
    from_right = _unbroken(right, q[::-1])
    shares: Numbers = []
    broken: Number = 0  # no fatal run after t, and some later component of the block works
    completes: Number = 0  # the same, and t would join the failures on its two sides into k or more
    for works, fails, exactly, unbroken in zip(p[::-1], q[::-1], left, from_right, strict=True):
        completes = completes + exactly * broken
        shares.append(completes)
        completes = completes * fails
        broken = broken + unbroken * works
    return list(map(mul, reversed(shares), _runs(q)))
