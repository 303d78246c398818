"""The reading of inputs: from the ``p`` or ``q`` that a user passes to one form, ``Components``.

``read`` is the whole pipeline, and every method that takes probabilities goes through it:

1. **Choose** between ``p`` and ``q`` (``p_or_q``).
2. **Order** the values by their labels, if they have any (``inputs.in_order``).
3. **Lay out** one entry for each component (``inputs.flatten``, or ``inputs.component_first``).
4. **Check** that each is a probability (``checks.probability``, or ``checked_array``).
5. **Unify** them as one kind of number (``_one_kind``).
6. **Complement** them, so that a recurrence has both ``p`` and ``q``.

Where an input has two fair readings, a step takes one and gives an ``AmbiguityWarning``.
``book/methods.md`` lists the readings for users.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, SupportsFloat, TypeAlias, TypeVar, cast

from relkit.core import numbers
from relkit.core.checks import as_float, probability, shown, warn
from relkit.core.inputs import Label, Names, aligned, component_first, flatten, in_order
from relkit.core.limits import Limit
from relkit.core.numbers import (
    Floats,
    Formula,
    Number,
    exact,
    is_array,
    is_double,
    is_labelled,
    is_real,
    is_sequence,
    is_symbolic,
    np,
    unwrapped,
)

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

Kind: TypeAlias = Literal["float", "exact", "symbolic", "array"]
Finish: TypeAlias = Callable[[Any], Any]
#: Checked probabilities, with the component first: a list of numbers, or an array of floats.
Values: TypeAlias = "list[Any] | Floats"
_Result = TypeVar("_Result")

#: A formula in n symbols can have 2 ** n terms, and nobody reads more than 65,536.
SYMBOLS = Limit(16, "symbols", "Pass numbers, or one symbol for all the components.")
#: From this length on, numpy checks a list of floats faster than a loop does.
_LONG_LIST = 256
#: For each argument, the headings of a pandas column that holds the opposite probability.
_OPPOSITE = {
    "p": ("q", "unreliability", "unavailability", "pfd"),
    "q": ("p", "reliability", "availability"),
}


@dataclass(frozen=True)
class Components:
    """The probabilities that each of ``n`` components works (``p``) and fails (``q``).

    ``p`` and ``q`` have the component as their first axis, with a single entry when all the
    components are alike. They are lists, or float arrays: one-dimensional when ``kind`` is
    "float", with the batch on the further axes when it is "array". Of each pair the smaller
    number is the accurate one; the larger may be a rounded ``1 - x``.
    """

    n: int
    p: Any
    q: Any
    kind: Kind
    #: Turns what a recurrence computed from these entries into what the user gets.
    finish: Finish

    @property
    def identical(self) -> bool:
        """Whether one entry stands for every component."""
        return len(self.p) == 1

    @property
    def batch(self) -> tuple[int, ...]:
        """The shape of the answer: ``()`` unless the kind is "array"."""
        return tuple(self.p.shape[1:]) if self.kind == "array" else ()

    @property
    def numeric(self) -> bool:
        """Whether the entries are floats or arrays of floats."""
        return self.kind in ("float", "array")

    def lists(self) -> tuple[list[Number], list[Number]]:
        """Return ``p`` and ``q`` as lists of ``n`` entries, for the plain recurrences."""
        copies = self.n if self.identical else 1
        if self.kind == "float" and is_array(self.p):
            return self.p.tolist() * copies, self.q.tolist() * copies
        return list(self.p) * copies, list(self.q) * copies

    def finish_all(self, values: Any, signed: bool = False) -> list[Any]:
        """Apply ``finish`` to each of a sequence or an array of results, or of ``signed`` ones."""
        if signed and self.numeric:
            # finish clips at 0, so one term is the positive part and the other the negative.
            return [self.finish(x) - self.finish(-x) for x in values]
        if self.finish is _finish_float and is_array(values):
            return list(values.clip(0.0, 1.0).tolist())
        return list(map(self.finish, values))

    def copy(self) -> Components:
        """Return the same probabilities in arrays of their own, which the user cannot change."""
        return replace(self, p=self.p.copy(), q=self.q.copy())

    def arrays(self) -> tuple[Floats, Floats]:
        """Return read-only float arrays of shape ``(n, *batch)``, for the kernels."""
        shape = (self.n, *self.batch)
        p, q = (np.broadcast_to(np.asarray(x, dtype=float), shape) for x in (self.p, self.q))
        return p, q

    def point_by_point(self, kernel: Callable[[Floats, Floats], ArrayLike], size: int) -> Floats:
        """Call ``kernel(p, q)`` at each point of a curve, and gather its ``size`` answers."""
        p, q = self.arrays()
        answers = np.empty((size, *self.batch))
        for point in np.ndindex(self.batch):
            answers[:, *point] = kernel(p[:, *point], q[:, *point])
        return answers


def read(shape: tuple[int, ...], p: object, q: object, names: Names = None) -> Components:
    """Check exactly one of ``p`` and ``q`` against components laid out in ``shape``.

    Here the keys put "pump" first, and the one float makes both entries floats:

    >>> parts = read((2,), None, {"valve": Fraction(1, 4), "pump": 0.5}, ["pump", "valve"])
    >>> parts.kind, parts.p, parts.q
    ('float', [0.5, 0.75], [0.5, 0.25])
    """
    name, given = p_or_q(p, q)
    checked = probabilities(name, given, shape, names)
    kind, values, finish = _one_kind(checked)
    complements = 1 - values if is_array(values) else [1 - value for value in values]
    works, fails = (values, complements) if name == "p" else (complements, values)
    return Components(math.prod(shape), works, fails, kind, finish)


def p_or_q(p: object, q: object) -> tuple[str, object]:
    """Return the name and the value of the one that was given (step 1)."""
    if (p is None) == (q is None):
        got = "neither" if p is None else f"p={shown(p)} and q={shown(q)}"
        raise TypeError(f"give exactly one of p (works) and q (fails); got {got}")
    return ("p", p) if q is None else ("q", q)


def probabilities(name: str, given: Any, shape: tuple[int, ...], names: Names) -> Values:
    """Order, lay out and check the argument called ``name`` (steps 2 to 4)."""
    _warn_if_opposite(name, given)
    given = in_order(name, given, shape, names)
    if is_array(given):
        # An array of objects, such as Fractions, stays exact unless it holds several systems.
        is_batch = given.ndim > 1 and given.shape != shape
        if is_batch or (given.ndim > 0 and given.dtype != object):
            return component_first(name, checked_array(name, given), shape)
        given = given.tolist()
    if not is_sequence(given):
        return [probability(name, given)]
    entries, label = flatten(name, given, shape, names)
    return _checked_entries(name, entries, label)


def _checked_entries(name: str, entries: list[Any], label: Label) -> Values:
    """Check a list with a number or a curve for each component (step 4)."""
    if set(map(type, entries)) != {float}:
        entries = list(map(unwrapped, aligned(name, entries)))
        if any(is_array(x) or isinstance(x, list | tuple) for x in entries):
            return _stacked(name, entries, label)
    elif len(entries) >= _LONG_LIST and numbers.has_numpy():
        array = np.fromiter(entries, float, len(entries))
        if array.min() >= 0 and array.max() <= 1:  # if not, the loop below names the culprit
            return array
    return [probability(label(i), entry) for i, entry in enumerate(entries)]


def _stacked(name: str, entries: list[Any], label: Label) -> Floats:
    """Join one curve per component; a plain number stands for a flat curve."""
    curves = [
        checked_array(label(i), x if is_array(x) else np.array(x, dtype=object))
        for i, x in enumerate(entries)
    ]
    n = len(curves)
    if n > 1 and all(curve.shape == (n,) for curve in curves):
        warn(
            f"{name} holds {n} sequences of {n}, and is read as one curve for each component. To "
            f"say so, pass numpy.column_stack({name}). If each is one whole system, pass "
            f"numpy.array({name})."
        )
    try:
        return np.stack(np.broadcast_arrays(*curves))
    except ValueError:
        shapes = shown([curve.shape for curve in curves])
        raise ValueError(f"the arrays in {name} must share one shape; got {shapes}") from None


def checked_array(name: str, array: NDArray[Any]) -> Floats:
    """Return an array of probabilities as floats, or name its first entry that is not one."""
    if array.dtype == object:
        floats = [as_float(f"each entry of {name}", x) for x in array.ravel()]
        array = np.reshape(floats, array.shape)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must hold real numbers; got an array of {array.dtype}")
    array = np.asarray(array, dtype=float)
    if array.size and not (array.min() >= 0 and array.max() <= 1):
        where = tuple(np.argwhere(~((array >= 0) & (array <= 1)))[0].tolist())
        index = f"[{', '.join(map(str, where))}]" if where else ""
        raise ValueError(f"{name}{index} must be between 0 and 1; got {array[where]}")
    return array


def _warn_if_opposite(name: str, given: object) -> None:
    """Point out a pandas column that is headed q and passed as p, or the reverse.

    ``1 - table["q"]`` keeps its heading, so the values must look the wrong way round too: every
    part would be more likely to fail than to work.
    """
    if not is_labelled(given) or (given.ndim == 2 and given.shape[1] != 1):
        return
    column = given if given.ndim == 1 else given.iloc[:, 0]
    if str(column.name).lower() not in _OPPOSITE.get(name, ()):
        return
    if all(is_real(x) and (x < 0.5 if name == "p" else x > 0.5) for x in column):
        meaning, other = ("works", "q") if name == "p" else ("fails", "p")
        warn(
            f"the column {column.name!r} is read as {name}, the probability that a part {meaning}. "
            f"If it is the opposite, pass it as {other}=. If not, rename it {name!r}."
        )


def _one_kind(values: Values) -> tuple[Kind, Values, Finish]:
    """Bring checked values to one kind of number, and say how to finish a result (step 5).

    The most general kind wins: a symbol over a float, and a float over a Fraction.
    """
    if not isinstance(values, list):
        if values.ndim == 1:
            return "float", values, _finish_float
        return "array", values, _finish_array(values.shape[1:])
    if any(map(is_symbolic, values)):
        return _from_sympy(values)
    if any(isinstance(value, float) for value in values):
        return "float", [float(value) for value in values], _finish_float
    has_fraction = any(isinstance(value, Fraction) for value in values)
    return "exact", values, Fraction if has_fraction else int


def _from_sympy(values: list[Formula]) -> tuple[Kind, Values, Finish]:
    """Move expressions into a polynomial ring, where every step stays expanded, small and exact.

    Numbers alone, with a float among them, are as good as floats and take their routes.
    """
    import sympy

    expressions = list(map(sympy.sympify, values))
    floats = set().union(*(x.atoms(sympy.Float) for x in expressions))
    if floats and all(map(is_double, floats)) and all(x.is_number for x in expressions):
        return "float", list(map(float, expressions)), lambda x: sympy.Float(_finish_float(x))
    ring, elements = sympy.sring(list(map(exact, expressions)))
    SYMBOLS.check(ring.ngens, "this formula")

    def finish(result: Number) -> Formula:
        formula = ring(result).as_expr()
        if floats and formula.is_number:
            bits = max(x._prec for x in floats)
            return formula.evalf(round(bits / math.log2(10)) - 1)  # as many digits as went in
        return formula

    return "symbolic", list(elements), finish


def _finish_float(result: SupportsFloat) -> float:
    """Undo any rounding that has taken a probability just past 0 or 1."""
    return min(max(float(result), 0.0), 1.0)


def _finish_array(batch: tuple[int, ...]) -> Finish:
    """Return what does the same for arrays, and spreads a constant result over the batch."""
    return lambda result: np.clip(np.broadcast_to(result, batch), 0.0, 1.0)


def from_pairs(n: int, p: list[Any], q: list[Any]) -> Components:
    """Wrap trusted floats, or arrays of one shape, whose two tails are both accurate."""
    if not is_array(p[0]):
        return Components(n, p, q, "float", _finish_float)
    return Components(n, np.stack(p), np.stack(q), "array", _finish_array(p[0].shape))


def elementwise(function: Callable[..., _Result], *arguments: Any, outputs: int = 1) -> _Result:
    """Apply a function of floats to numbers, or to every entry of arrays, which gives arrays."""
    if not is_array(arguments[0]):
        return function(*map(float, arguments))
    with np.errstate(all="ignore"):
        return cast(_Result, np.vectorize(function, otypes=[float] * outputs)(*arguments))
