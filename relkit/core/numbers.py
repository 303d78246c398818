"""The kinds of number that the library takes, as types and as plain values."""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import Decimal
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeGuard, TypeVar


class _NumpyWhenUsed:
    """Stands for numpy, and imports it at its first use: ``import relkit`` must not need it."""

    def __getattr__(self, name: str) -> object:
        return vars(self).setdefault(name, getattr(import_module("numpy"), name))


if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray

    np = numpy
else:
    np = _NumpyWhenUsed()


class Number(Protocol):
    """All that a recurrence may do with a probability: add, subtract and multiply.

    So one piece of code serves floats, Fractions, polynomials and arrays, and mypy refuses a
    comparison or a division that only some of them would survive.
    """

    def __add__(self, other: Any, /) -> Number: ...
    def __radd__(self, other: Any, /) -> Number: ...
    def __sub__(self, other: Any, /) -> Number: ...
    def __rsub__(self, other: Any, /) -> Number: ...
    def __mul__(self, other: Any, /) -> Number: ...
    def __rmul__(self, other: Any, /) -> Number: ...


class Table(Protocol):
    """A numpy array, or a pandas column or table."""

    def __array__(self) -> Any: ...
    def __len__(self) -> int: ...


Floats: TypeAlias = "NDArray[np.float64]"
#: The reliability and the unreliability.
Tails: TypeAlias = tuple[Number, Number]
#: sympy has no types of its own.
Formula: TypeAlias = Any
#: A pandas column or table. pandas has no types of its own either.
Labelled: TypeAlias = Any
#: What goes in comes out: floats, Fractions, curves or formulas.
N = TypeVar("N", bound=Number)
#: One time, a list of times or an array of them. The answer has the same form.
Times = TypeVar("Times", Any, float, list[float], Floats)
_T = TypeVar("_T")
#: One value for all the components, or one each: in order, in the rows of a grid, or by name.
Each: TypeAlias = _T | Sequence[_T] | Sequence[Sequence[_T]] | Mapping[Any, _T] | None


@cache
def has_numpy() -> bool:
    """Tell whether numpy can be imported. A reader's browser has none, and runs the plain methods.

    Call it as ``numbers.has_numpy()``, so that a test can switch every kernel off in one place.
    """
    return find_spec("numpy") is not None


def is_array(value: object) -> TypeGuard[NDArray[Any]]:
    """Tell whether ``value`` is a numpy array, without importing numpy."""
    numpy = sys.modules.get("numpy")
    return numpy is not None and isinstance(value, numpy.ndarray)


def is_symbolic(value: object) -> TypeGuard[Formula]:
    """Tell whether ``value`` is a sympy expression, without importing sympy."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Expr)


def is_sequence(value: object) -> bool:
    """Tell whether ``value`` holds entries in an order, and is not text."""
    if is_array(value):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | Set)


def is_labelled(value: object) -> TypeGuard[Labelled]:
    """Tell whether ``value`` is a pandas column or table, without importing pandas."""
    return hasattr(value, "iloc")


def is_real(value: object) -> bool:
    """Tell whether ``value`` is a bare real number. numpy counts a duration as an integer."""
    return isinstance(value, numbers.Real | Decimal) and not (
        isinstance(value, bool) or type(value).__name__ == "timedelta64"
    )


def is_narrow(value: object) -> bool:
    """Tell whether ``value`` is a float, or an array of floats, of fewer than 64 bits."""
    dtype: Any = getattr(value, "dtype", None)
    return getattr(dtype, "kind", "") == "f" and dtype.itemsize < 8


def widened(value: Any) -> Any:
    """Return a narrow float, or an array of them, as the decimal that it prints as.

    Converted bit for bit, ``float32(0.7)`` would be 0.699999988, and three of them short of 2.1.
    """
    if not is_narrow(value):
        return value
    return value.astype(str).astype(float) if is_array(value) else float(str(value))


def unwrapped(value: Any) -> Any:
    """Return a pandas table or column, or a masked array, as a plain array; all else as it is.

    Iterating over a table would give its column labels, and a masked entry must not be used.
    """
    if hasattr(type(value), "unit") or hasattr(type(value), "units"):
        raise TypeError(f"give plain numbers, all in one unit; got a {type(value).__name__}")
    if is_array(value) and hasattr(value, "filled"):
        return widened(value).astype(float).filled(math.nan)
    if getattr(value, "ndim", 0) == 2 and hasattr(value, "dtypes") and value.size:
        # Column by column, since pandas would merge their types first.
        return np.stack([unwrapped(column) for _, column in value.items()], axis=1)
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    return widened(value) if is_array(value) else value


def exact(value: object) -> Formula:
    """Return a sympy expression with each float in it as the decimal that it prints as.

    The coefficients of an expanded formula are huge and alternate, so they must not be rounded.
    """
    import sympy

    def rational(x: Formula) -> Formula:
        return sympy.Rational(repr(float(x)) if is_double(x) else x)

    expression = sympy.sympify(value)
    return expression.xreplace({x: rational(x) for x in expression.atoms(sympy.Float)})


def is_double(x: Formula) -> bool:
    """Tell whether a Python float can hold all of a sympy Float."""
    in_range = x.is_zero or 1e-300 < abs(x) < 1e300  # floats end near 1e308
    return bool(x._prec <= sys.float_info.mant_dig and in_range)
