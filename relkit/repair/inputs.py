"""Read rates, moves and down states, in the forms in which users hold them."""

from __future__ import annotations

import numbers
from collections.abc import Collection, Hashable, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any

from relkit.core.checks import real, shown, warn
from relkit.core.numbers import exact, is_labelled, is_real, is_symbolic, unwrapped
from relkit.repair.chain import Rate
from relkit.repair.fast import Kind

_FROM_A_MASK = "For a mask, pass [state for state, is_down in zip(states, mask) if is_down]."


def read_rate(name: str, value: Rate) -> Rate:
    """Return one rate as a float, an int, a Fraction or a sympy expression."""
    if is_symbolic(value):
        valid = value.is_nonnegative if value.is_number else not value.is_negative
    elif not is_real(value):
        raise TypeError(
            f"{name} must be a rate: a float, Fraction or sympy expression, such as "
            f"1 / (the mean time); got {shown(value)}"
        )
    else:
        if (number := real(name, value)) > 1e300:  # a sum of such rates would overflow
            raise ValueError(f"{name} is too large; got {number:g}. Use a smaller unit of time.")
        if isinstance(value, numbers.Integral):
            value = int(value)
        else:
            value = Fraction(value) if isinstance(value, Fraction | Decimal) else number
        valid = value >= 0
    if not valid:
        raise ValueError(f"{name} must be finite and at least 0; got {value}")
    return value


def one_kind(rates: Sequence[Rate]) -> tuple[Kind, list[Rate]]:
    """Bring checked rates to one kind. Whole numbers alone count as floats."""
    if any(map(is_symbolic, rates)):
        return "symbolic", list(map(exact, rates))
    kinds = set(map(type, rates))
    if Fraction in kinds and float not in kinds:
        return "exact", list(map(Fraction, rates))
    return "float", list(map(float, rates))


def as_number(value: Rate) -> float:
    """Return a checked rate as a float, or explain why a symbol will not do."""
    if is_symbolic(value) and not value.is_number:
        raise TypeError(
            f"an answer that depends on time needs numbers as its rates; got {value}. "
            "Symbols give the long run and the MTTF."
        )
    return float(value)


def read_moves(rates: Any) -> dict[tuple[Hashable, Hashable], Rate]:
    """Return the checked rate of each pair (from, to)."""
    if _is_table(rates):
        raise TypeError(
            "rates must map pairs (from, to) to rates; got a DataFrame. With a row for each move, "
            "pass table.set_index(['from', 'to'])['rate']. For a generator matrix, pass "
            "{(i, j): x for (i, j), x in table.stack().items() if x > 0}."
        )
    if type(rates).__module__.startswith("networkx.") and not hasattr(rates, "items"):
        raise TypeError(
            "rates must map pairs (from, to) to rates. For a networkx DiGraph G, pass "
            "networkx.get_edge_attributes(G, 'weight'), or whatever its rates are called."
        )
    if hasattr(rates, "todok") and not hasattr(rates, "items"):
        raise TypeError(
            "rates must map pairs (from, to) to rates. For a sparse generator matrix Q, pass "
            "{move: x for move, x in Q.todok().items() if x > 0}."
        )
    if not hasattr(rates, "items"):
        raise TypeError(
            f"rates must map pairs (from, to) to rates; got {shown(rates)}. For a dense generator "
            "matrix Q, pass {move: x for move, x in numpy.ndenumerate(Q) if x > 0}. A matrix of "
            "transition probabilities does not hold rates."
        )
    # A pandas column may have a label more than once.
    pairs = zip(rates.index, unwrapped(rates), strict=True) if is_labelled(rates) else rates.items()
    moves = {}
    for move, value in pairs:
        if not (isinstance(move, tuple) and len(move) == 2):
            raise TypeError(f"each key of rates must be a pair (from, to); got {shown(move)}")
        if move[0] == move[1]:
            raise ValueError(
                f"rates must not have a move from a state to itself; got {move}. Leave out the "
                "diagonal of a generator matrix. Transition probabilities are not rates."
            )
        if move in moves:
            raise ValueError(
                f"rates must not repeat a move; got {move} more than once. If these are separate "
                "causes, add them up: rates.groupby(level=[0, 1]).sum()."
            )
        moves[move] = value
    return {move: read_rate(f"rates[{move!r}]", value) for move, value in moves.items()}


def known_state(name: str, state: object, states: Collection[Hashable]) -> Hashable:
    """Return ``state``, which must be one of ``states``."""
    if not (isinstance(state, Hashable) and state in states):
        raise ValueError(
            f"{name} must be a state in rates, {shown(list(states))}; got {shown(state)}"
        )
    return state


def read_down(down: Any, states: Collection[Hashable]) -> set[Hashable]:
    """Return the down states, from a list of them or from True and False labelled by state."""
    if _is_table(down):
        raise TypeError("down must be a list of states; got a DataFrame. Pass one of its columns.")
    if isinstance(down, str | bytes) or not hasattr(down, "__iter__"):
        raise TypeError(f"down must be a list of states, such as [{shown(down)}]")
    # Python takes False for 0 and True for 1, so a mask can pass for a list of numbered states.
    flags_are_states = any(map(_is_flag, states))
    is_mapping = isinstance(down, Mapping)
    if is_mapping or (is_labelled(down) and not flags_are_states):
        pairs = list(down.items())
        if all(_is_flag(value) for _, value in pairs):
            return _marked(pairs, states)
        if is_mapping and not all(value for _, value in pairs):
            raise TypeError(
                f"down must be a list of states, or map states to True or False; got {shown(down)}"
            )
    listed = list(down)
    if len(listed) > 1 and any(map(_is_flag, listed)) and not flags_are_states:
        raise TypeError(
            f"down must be a list of states, and not a mask; got {shown(listed)}. {_FROM_A_MASK}"
        )
    found = {known_state("each state in down", state, states) for state in listed}
    if len(listed) == len(states) and not isinstance(down, Set):
        if len(found) == len(states):
            warn(f"down is read as a list of states, so every state is down. {_FROM_A_MASK}")
        elif found <= {0, 1}:
            warn(f"down is read as a list of states, and not as a mask of 0 and 1. {_FROM_A_MASK}")
    return found


def _marked(pairs: list[tuple[Hashable, object]], states: Collection[Hashable]) -> set[Hashable]:
    """Return the states whose flag is True."""
    flags: dict[Hashable, bool] = {}
    for state, flag in pairs:
        known_state("each label of down", state, states)
        if flags.setdefault(state, bool(flag)) != flag:
            raise ValueError(f"down must not give a state both True and False; got {shown(state)}")
    return {state for state, flag in flags.items() if flag}


def _is_table(value: object) -> bool:
    return hasattr(type(value), "columns")


def _is_flag(value: object) -> bool:
    """Tell whether ``value`` is Python's or numpy's True or False."""
    return type(value).__name__ in ("bool", "bool_")
