"""The state-space formulas for k-out-of-n systems, available as ``relkit.odds``.

Li, Sun, Zhao and Dong list a system's states by how many components have failed, and write each
state's probability as that of one extreme state times a product of odds. These are their
equations (7), (14) and (15), as printed: they divide by p or by 1 - p, and the second subtracts
from 1. ``KOutOfN(k, n).reliability(p)`` does neither.
"""

from __future__ import annotations

from fractions import Fraction
from math import comb, prod
from typing import Any, cast

from relkit.core.components import Finish, read
from relkit.core.numbers import Each, N, Table, is_array
from relkit.voting.k_out_of_n import KOutOfN
from relkit.voting.sop import FORMULA_COMPONENTS, symmetric_sums

__all__ = ["from_failed_states", "from_working_states", "reliability", "state_counts"]

_UNDERFLOW = 1e-300  # a little below this, floats start to lose their digits


def state_counts(k: int, n: int) -> tuple[int, int]:
    """Return the numbers of working and of failed states: the terms in the two forms.

    >>> state_counts(4, 5)
    (6, 26)
    """
    system = _system(k, n)
    failed = sum(comb(system.n, working) for working in range(system.k))
    return 2**system.n - failed, failed


def from_working_states(k: int, n: int, p: Each[N] | Table) -> N:
    """Return the reliability by equation (7), from the odds of failing, q / p.

    It is the product of all the p, times the sum of the products of up to n - k of the odds.

    >>> from_working_states(2, 3, Fraction(9, 10))
    Fraction(243, 250)
    """
    system = _system(k, n)
    works, fails, finish = _read(system.n, p)
    up: N = finish(_near_extreme(works, fails, system.n - system.k, "p"))
    return up


def from_failed_states(k: int, n: int, p: Each[N] | Table) -> N:
    """Return the reliability by equation (14), from the odds of working, p / q.

    It is 1 less the product of all the q times the sum of the products of up to k - 1 of the odds.

    >>> from_failed_states(2, 3, Fraction(9, 10))
    Fraction(243, 250)
    """
    system = _system(k, n)
    works, fails, finish = _read(system.n, p)
    up: N = finish(1 - _near_extreme(fails, works, system.k - 1, "1 - p"))
    return up


def reliability(k: int, n: int, p: Each[N] | Table) -> N:
    """Return the reliability by equation (15), which takes the form with fewer states.

    >>> reliability(1, 3, 0.5)
    0.875
    """
    system = _system(k, n)
    return (from_working_states if 2 * system.k > system.n else from_failed_states)(k, n, p)


def _system(k: int, n: int) -> KOutOfN:
    system = KOutOfN(k, n)
    FORMULA_COMPONENTS.check(system.n, "the odds form")
    return system


def _read(n: int, p: object) -> tuple[list[Any], list[Any], Finish]:
    """Return p and q as numbers that can be divided, and what turns a result into an answer."""
    components = read((n,), p, None)
    works, fails = cast(tuple[list[Any], list[Any]], components.lists())
    if components.kind == "exact":
        return list(map(Fraction, works)), list(map(Fraction, fails)), components.finish
    if components.kind == "symbolic":
        field = works[0].ring.to_field()
        return list(map(field, works)), list(map(field, fails)), lambda x: x.as_expr().expand()
    return works, fails, components.finish


def _near_extreme(usual: list[Any], other: list[Any], most: int, divisor: str) -> Any:
    """Return the probability that at most ``most`` components leave their usual state."""
    instead = FORMULA_COMPONENTS.instead
    for i, chance in enumerate(usual):
        if not (chance.all() if is_array(chance) else chance):
            raise ValueError(
                f"this form divides by {divisor}, which must not be 0; got 0 for component {i}. "
                + instead
            )
    extreme = prod(usual)
    least = extreme.min(initial=1) if is_array(extreme) else extreme
    if isinstance(least, float) and least < _UNDERFLOW:
        raise ValueError(f"the product of every {divisor} underflows; got {least}. {instead}")
    odds = [b / a for a, b in zip(usual, other, strict=True)]
    return extreme * sum(symmetric_sums(odds)[: most + 1])
