"""Argument checks shared by the whole library. Each error names the argument and its value."""

from __future__ import annotations

import math
import numbers
import reprlib
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from types import FrameType
from typing import Any

from relkit.core.numbers import is_real, is_sequence, is_symbolic, unwrapped, widened


class AmbiguityWarning(UserWarning):
    """An input can be read in two ways. The message says which was taken, and how to say each.

    ``warnings.simplefilter("error", rk.AmbiguityWarning)`` turns it into an exception.
    """


def warn(message: str, category: type[Warning] = AmbiguityWarning) -> None:
    """Give a warning that points at the caller's line, outside the library."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("relkit."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def shown(value: object) -> str:
    """Return a repr short enough for an error message."""
    if isinstance(value, int) and abs(value) > 1e40:  # reprlib would cut out its middle digits
        return f"about {'-' * (value < 0)}1e{math.log10(abs(value)):.0f}"
    return reprlib.repr(value)


def integer(name: str, value: object, low: int = 0, high: int | None = None) -> int:
    """Return ``value`` as an int between ``low`` and ``high`` inclusive."""
    allowed = f"at least {low}" if high is None else f"from {low} to {high}"
    if not (isinstance(value, numbers.Integral) and is_real(value)):
        raise TypeError(f"{name} must be an integer {allowed}; got {shown(value)}")
    whole = int(value)
    if whole < low or (high is not None and whole > high):
        raise ValueError(f"{name} must be {allowed}; got {shown(whole)}")
    return whole


def pair(
    name: str,
    value: object,
    low: Sequence[int] = (1, 1),
    high: Sequence[int | None] = (None, None),
    allowed: str = "a pair",
) -> tuple[int, int]:
    """Return ``value`` as (rows, columns), each between its ``low`` and ``high`` inclusive."""
    sides = two_sides(name, value, f"{allowed} (rows, columns)")
    rows, columns = (integer(f"{name}[{i}]", sides[i], low[i], high[i]) for i in (0, 1))
    return rows, columns


def two_sides(name: str, value: Any, what: str) -> list[object]:
    """Return the two entries of ``value``, which ``what`` describes."""
    if not is_sequence(value) or len(sides := list(value)) != 2:
        error = ValueError if is_sequence(value) else TypeError
        raise error(f"{name} must be {what}; got {shown(value)}")
    return sides


def boolean(name: str, value: object) -> bool:
    """Return ``value`` as True or False."""
    if hasattr(value, "__len__") or value not in (True, False):
        raise TypeError(f"{name} must be True or False; got {shown(value)}")
    return bool(value)


def as_float(name: str, value: object, what: str = "a real number") -> float:
    """Return ``value`` as a float, which may be infinite or NaN."""
    if not is_real(value):
        unit = ". Give a plain number, in your unit of time" * ("timedelta" in repr(type(value)))
        raise TypeError(f"{name} must be {what}; got {shown(value)}{unit}")
    try:
        return float(widened(value))
    except OverflowError:
        raise ValueError(f"{name} is too large for a float; got {shown(value)}") from None


@contextmanager
def refuse_overflow(name: str) -> Iterator[None]:
    """Blame a huge integer for the overflow of a method that turns it into a float."""
    try:
        yield
    except OverflowError:
        raise ValueError(f"{name} is too large for this method, which works in floats") from None


def real(name: str, value: object) -> float:
    """Return ``value`` as a finite float."""
    if not math.isfinite(number := as_float(name, value)):
        raise ValueError(f"{name} must be finite; got {value}")
    return number


def positive(name: str, value: object) -> float:
    """Return ``value`` as a finite float above zero."""
    number = real(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be greater than 0; got {value}")
    return number


def probability(name: str, value: Any) -> Any:
    """Return one probability as a float, an int, a Fraction or a sympy expression."""
    if is_symbolic(value):
        valid = not value.is_number or (value.is_real and 0 <= value <= 1)
    elif not is_real(value):
        raise TypeError(
            f"{name} must be a probability (a float, Fraction or sympy expression between "
            f"0 and 1); got {shown(value)}"
        )
    else:
        if isinstance(value, numbers.Integral):
            value = int(value)
        elif isinstance(value, Decimal) and value.is_finite():
            value = Fraction(value)
        elif not isinstance(value, Fraction):
            value = float(widened(value))
        valid = 0 <= value <= 1
    if not valid:
        raise ValueError(f"{name} must be between 0 and 1; got {value}")
    return value


def component_sets(name: str, sets: Sequence[object], n: int) -> list[set[int]]:
    """Return each of ``sets``, such as cuts, as a set of component numbers."""
    listed = []
    for i, members in enumerate(map(unwrapped, sets)):
        if isinstance(members, Mapping) or not hasattr(members, "__iter__"):
            raise TypeError(
                f"{name}[{i}] must be a list of components' numbers, such as (0, 2); "
                f"got {shown(members)}"
            )
        listed.append([integer(f"each component of {name}[{i}]", c, 0, n - 1) for c in members])
    # Rows of an incidence matrix would pass for sets that hold only the components 0 and 1.
    if n > 1 and listed and all(len(row) == n and max(row) <= 1 for row in listed):
        advice = "For such a row, pass [i for i, x in enumerate(row) if x]."
        if any(len(set(row)) < n for row in listed):
            raise ValueError(
                f"{name} must list components' numbers, and not be rows of 0 and 1; "
                f"got {shown(listed)}. {advice}"
            )
        if [0, 1] in listed and [1, 0] in listed:
            warn(f"{name} is read as components' numbers, and not as rows of 0 and 1. {advice}")
    return [set(members) for members in listed]
