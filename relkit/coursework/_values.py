"""How a test sees a student's work, as plain data and watched functions, and how it is compared."""

from __future__ import annotations

import math
import numbers
import os
import re
import reprlib
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Set
from copy import deepcopy
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import islice
from types import FrameType
from typing import Any, NoReturn, TypeAlias

from relkit.core.numbers import Formula

#: What ``plain`` returns: numbers, text and containers of them, in whatever shape a student chose.
Plain: TypeAlias = Any

#: An answer may be a generator without end, so only this many of its items are read.
_ITEMS_READ = 1_000_000

_HERE = os.path.dirname(__file__) + os.sep
_LIBRARY = os.path.dirname(os.path.dirname(__file__)) + os.sep

# What lies behind Python's own messages about the objects that an assignment supplies.
_CAUSES = {
    r"'Random' object has no attribute|\bRandom\.\w+\(\) (got|takes)": (
        "The generator is Python's random.Random, and not numpy's. It draws one number at a time, "
        "as in rng.randint(1, 6), rng.uniform(0, 1) or rng.gauss(0, 1)."
    ),
    r"SimpleNamespace' object is not subscriptable": 'Write given.p, and not given["p"].',
}

_NUMBERS = (int, float, Fraction)
#: Tells whether one number may stand for the right one.
_Near: TypeAlias = Callable[[Plain, Plain], bool]
_FLOAT_DIGITS = 17  # no float has more significant figures
# Below this, rounding to four decimal places or more leaves one significant figure, or none.
_SMALL = 1e-3


@dataclass(frozen=True)
class Unanswered:
    """Stands in for a name that holds no answer, and says why when it is used."""

    reason: str

    def __call__(self, *args: object, **kwargs: object) -> NoReturn:
        raise AssertionError(self.reason)

    with_relkit = __call__


@dataclass(frozen=True)
class Function:
    """A student's function. A call fails if any of relkit's code runs during it."""

    name: str
    function: Callable[..., object]

    def __call__(self, *args: object, **kwargs: object) -> Plain:
        borrowed: list[str] = []

        # Watching what runs, rather than reading the source, sees through any import or alias.
        def watch(frame: FrameType, event: str, argument: object) -> None:
            file = frame.f_code.co_filename
            if not borrowed and file.startswith(_LIBRARY) and not file.startswith(_HERE):
                borrowed.append(frame.f_code.co_qualname.partition(".__")[0])

        before = sys.gettrace(), threading.gettrace()
        sys.settrace(watch)
        threading.settrace(watch)
        try:
            value = self.with_relkit(*args, **kwargs)
        finally:
            sys.settrace(before[0])
            threading.settrace(before[1])
        if borrowed:
            raise AssertionError(
                f"{self.name} uses relkit's own {borrowed[0]}, so it earns nothing. "
                "Write the method yourself, and compare it with relkit in another cell."
            )
        return value

    def with_relkit(self, *args: object, **kwargs: object) -> Plain:
        """Call the function and let it use the library."""
        return plain(self.function(*deepcopy(args), **deepcopy(kwargs)))


def look_up(namespace: Mapping[str, object], name: str) -> Plain:
    """Return what a test gets for ``name``: plain data, a Function, or Unanswered."""
    if name not in namespace:
        return Unanswered(f"{name} is not defined: its cell is missing, failed or was not run")
    value = namespace[name]
    if value is ... or value is None:
        return Unanswered(f"{name} has no answer yet")
    return Function(name, value) if callable(value) and not _is_sympy(value) else plain(value)


def plain(value: object) -> Plain:
    """Turn numpy and sympy numbers, arrays and generators into Python's own types.

    Anything else that is not plain data becomes a description of itself.

    >>> plain({(1, 2): (x / 2 for x in range(2))})
    {(1, 2): [0.0, 0.5]}
    """
    if value is None or value is ... or type(value) in (bool, int, float, str):
        return value
    if _is_sympy(value):
        return _plain_sympy(value)
    if hasattr(value, "tolist") and not isinstance(value, type):
        value = value.tolist()
        if isinstance(value, bool):
            return value
    if isinstance(value, str):
        return "".join(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, Iterable):
        items = [plain(item) for item in islice(value, _ITEMS_READ + 1)]
        if len(items) > _ITEMS_READ:
            raise AssertionError(f"the answer has more than {_ITEMS_READ:,} items")
        if isinstance(value, Set):
            return frozenset(items)
        return tuple(items) if isinstance(value, tuple) else items
    return f"<a {type(value).__name__}>"


def _is_sympy(value: object) -> bool:
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic)


def _plain_sympy(value: Formula) -> int | Fraction | float | str:
    if value.is_Integer:
        return int(value)
    if value.is_Rational:
        return Fraction(int(value.p), int(value.q))
    if value.is_Boolean and value.is_Atom:
        return bool(value)
    try:
        return float(value)
    except TypeError:
        return "<a sympy expression that is not a real number>"


class _Brief(reprlib.Repr):
    def repr_int(self, x: int, level: int) -> str:
        # Python refuses to print an int of several thousand digits.
        return super().repr_int(x, level) if x.bit_length() < 4000 else "<a huge number>"

    def repr_Fraction(self, x: Fraction, level: int) -> str:
        return f"{self.repr_int(x.numerator, level)}/{self.repr_int(x.denominator, level)}"


def brief(value: object, items: int = 8) -> str:
    """Show a value in a line or so, with at most so many items of each list."""
    printer = _Brief()
    printer.maxstring = 60
    printer.maxlist = printer.maxtuple = printer.maxdict = printer.maxfrozenset = items
    return printer.repr(value)


def describe(error: BaseException) -> str:
    """Say in a line why a test or a cell failed."""
    text = str(error)[:600]
    if type(error) is AssertionError:
        return text or "an assertion failed"
    for symptom, cause in _CAUSES.items():
        if re.search(symptom, text) and cause not in text:
            text += f". {cause}"
    return f"{type(error).__name__}: {text}".removesuffix(": ")


def refuse_false(returned: object) -> None:
    """Fail a test that returns False where it should have raised, lest it pass wrong work."""
    if plain(returned) is False:
        raise AssertionError("the test returned False")


def expect(
    answer: object,
    right: object,
    what: str = "the answer",
    *,
    rel: float = 1e-5,
    probability: bool = False,
    mistakes: Mapping[str, object] | None = None,
) -> None:
    """Raise an AssertionError, with a message for the student, unless the answer is right.

    Where ``right`` is an int the answer must equal it. Other numbers may be off by the relative
    tolerance ``rel``; with ``probability=True``, one above a half is judged on its complement.
    numpy scalars, Fractions and sympy numbers all count as numbers. Lists, tuples and dicts are
    compared item by item, a set in any order, and text without regard to case.

    ``mistakes`` maps a hint to the answer that earns it. A mistake that would pass for right
    draws a warning, since the question then fails to tell the two apart.

    >>> expect([0.97200001, 3], (Fraction(243, 250), 3))
    >>> expect(0.028, 0.972, "R", mistakes={"That is the unreliability.": 0.028})
    Traceback (most recent call last):
    AssertionError: R should be 0.972, not 0.028. That is the unreliability.
    """
    if isinstance(answer, Unanswered):
        raise AssertionError(answer.reason)
    answer, right = plain(answer), plain(right)
    hints = {hint: plain(wrong) for hint, wrong in (mistakes or {}).items()}
    near = partial(_is_near, rel=rel, probability=probability)
    for hint, wrong in hints.items():
        if _matches(wrong, right, near):
            warnings.warn(f"{what}: the mistake {hint!r} gives the right answer", stacklevel=2)
    if _matches(answer, right, near):
        return
    if answer is None:
        raise AssertionError(f"{what} gave None. Is the function finished, and does it return?")
    hint = _hint(answer, right, hints, near)
    # In a long dict or list, point at the first entry that is wrong.
    if isinstance(right, dict) and isinstance(answer, dict) and max(len(right), len(answer)) > 4:
        for key in [*right, *answer]:
            if key not in right or key not in answer:
                fault = "lacks" if key in right else "should not have"
                raise AssertionError(f"{what} {fault} the key {brief(key)}.{hint}")
        key = next(k for k, r in right.items() if not _matches(answer[k], r, near))
        answer, right, what = answer[key], right[key], f"{what}[{brief(key)}]"
    while isinstance(right, list | tuple) and isinstance(answer, list | tuple):
        if len(answer) != len(right):
            raise AssertionError(f"{what} should have {len(right)} items, not {len(answer)}.{hint}")
        if len(right) <= 8:
            break
        i = next(i for i, r in enumerate(right) if not _matches(answer[i], r, near))
        answer, right, what = answer[i], right[i], f"{what}[{i}]"
    raise AssertionError(f"{what} should be {brief(right)}, not {brief(answer)}.{hint}")


def _hint(answer: Plain, right: Plain, mistakes: Mapping[str, Plain], near: _Near) -> str:
    """Return, after a space, the likeliest cause of a wrong answer; or nothing."""

    def rounded(number: Plain, exact: Plain) -> bool:
        return near(number, exact) or _is_rounded(number, exact)

    def lost(number: Plain, exact: Plain) -> bool:
        vanished = number == 0 and isinstance(exact, float | Fraction) and 0 < exact < _SMALL
        return vanished or rounded(number, exact)

    def percentage(number: Plain, exact: Plain) -> bool:
        return _finite(number) and _finite(exact) and 0 <= exact <= 1 and near(number, 100 * exact)

    causes = [
        *((hint, wrong, near) for hint, wrong in mistakes.items()),
        ("It has been rounded too far: keep all its digits.", right, rounded),
        ("A small value is lost if it is rounded, or found by subtracting from 1.", right, lost),
        ("That is a percentage: give a number from 0 to 1.", right, percentage),
        *((hint, wrong, rounded) for hint, wrong in mistakes.items()),
    ]
    return next((f" {hint}" for hint, value, like in causes if _matches(answer, value, like)), "")


def _is_rounded(answer: Plain, right: Plain) -> bool:
    """Tell whether the answer is the right one to fewer significant figures."""
    if not isinstance(right, float | Fraction) or not _finite(answer):
        return False
    if not -sys.float_info.max <= right <= sys.float_info.max:
        return False
    # One figure of a larger number agrees too often by chance.
    fewest = 1 if -_SMALL < right < _SMALL else 2
    figures = range(fewest, _FLOAT_DIGITS + 1)
    return any(answer == float(f"{float(right):.{count}g}") for count in figures)


def _matches(answer: Plain, right: Plain, near: _Near) -> bool:
    if isinstance(right, str):
        return isinstance(answer, str) and answer.strip().casefold() == right.strip().casefold()
    if isinstance(right, frozenset):
        if not isinstance(answer, list | tuple | frozenset) or len(answer) != len(right):
            return False
        try:
            return frozenset(tuple(a) if isinstance(a, list) else a for a in answer) == right
        except TypeError:  # items that cannot be in a set
            return False
    if isinstance(right, dict):
        return (
            isinstance(answer, dict)
            and answer.keys() == right.keys()
            and all(_matches(answer[key], right[key], near) for key in right)
        )
    if isinstance(right, list | tuple):
        return (
            isinstance(answer, list | tuple)
            and len(answer) == len(right)
            and all(_matches(a, r, near) for a, r in zip(answer, right, strict=True))
        )
    return near(answer, right)


def _is_near(answer: Plain, right: Plain, rel: float, probability: bool) -> bool:
    if isinstance(right, int) or not (_finite(answer) and _finite(right)):
        return bool(answer == right)
    exact = Fraction(right)
    allowed = Fraction(rel) * abs(exact)
    if probability and rel and exact > 0.5:
        # A float near 1 cannot hold more of the complement than its last few bits.
        allowed = Fraction(rel) * abs(1 - exact) + Fraction(1, 2**50)
    return abs(Fraction(answer) - exact) <= allowed


def _finite(value: object) -> bool:
    return math.isfinite(value) if isinstance(value, float) else isinstance(value, _NUMBERS)
