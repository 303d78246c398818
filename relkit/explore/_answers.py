"""Read a number as a student types it: digits, plain arithmetic and a unit.

Python's parser finds the shape of the arithmetic, and nothing typed is ever run as code.
"""

from __future__ import annotations

import ast
import math
import operator
import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

LONGEST = 80
_EXACT_BITS = 20_000  # a longer power is taken in floats, so that 9^9^9 cannot hang the page
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SIGNS = str.maketrans({"−": "-", "–": "-", "⁄": "/", "÷": "/", "×": "*", "·": "*", "√": "sqrt"})
_TIMES_TEN = re.compile(r"(?<=[\d.])[x*]10\^(?:\(([+-]?\d+)\)|([+-]?\d+))(?![\d.^])")
_TOKEN = re.compile(r"([\d.,]+(?:e[+-]?\d+)?%?)|(exp|sqrt|ln|e)|([-+*/^()x])", re.ASCII)
_DECIMAL = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_UNIT = re.compile(r"(?<=[\d.)%])\s*(?!e$)((?:/\s*)?[^\W\d_][^\d()^*+]*(?:\^-?[123])?)$")
_HELP = "Type a number such as 0.972, 97.2 % or 9.72e-1, or a sum such as 1 - 0.1^2."
_FUNCTIONS = {"exp": math.exp, "ln": math.log, "sqrt": math.sqrt}
_OPERATORS: dict[type, Callable[[Fraction, Fraction], Fraction]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
#: Each unit's dimension and size. Any other word after a number, such as "pumps", is passed over.
_UNITS = {
    name: (dimension, Fraction(size))
    for dimension, size, names in [
        ("time", "0.001", "ms millisecond"),
        ("time", "1", "s sec second"),
        ("time", "60", "min minute"),
        ("time", "3600", "h hr hour"),
        ("time", "86400", "d day"),
        ("time", "604800", "week"),
        ("time", "2628000", "month"),
        ("time", "31536000", "y yr year"),
        ("power", "0.001", "kw kilowatt"),
        ("power", "1", "mw megawatt"),
        ("power", "1000", "gw gigawatt"),
    ]
    for name in names.split()
}


class Reading(NamedTuple):
    """What was typed, and how far a number may lie from it if the digits were rounded."""

    value: Fraction
    leeway: Fraction = Fraction(0)

    def is_rounding_of(self, exact: Fraction) -> bool:
        """Return whether ``exact`` rounds to this. A tie may go either way, as its float fell."""
        return abs(self.value - exact) <= self.leeway * (1 + Fraction(1, 10**6))


def parse(typed: str, *, whole: bool = False, unit: str = "") -> Fraction:
    """Return the value of ``typed`` in ``unit``, or raise a ValueError that says how to write it.

    A comma is a decimal point, unless it groups thousands. ``1,234`` could be either, so it is
    accepted only where a ``whole`` number is expected.

    >>> [str(parse(text)) for text in ("0,972", "97.2 %", "243/250", "3(0.9)² - 2 × 0.9^3")]
    ['243/250', '243/250', '243/250', '243/250']
    >>> parse("1.5 minutes", unit="s")
    Fraction(90, 1)
    """
    return read(typed, whole=whole, unit=unit).value


def read(typed: str, *, whole: bool = False, unit: str = "") -> Reading:
    """Return what ``parse`` does, with the leeway of a lone number or of 1 minus one."""
    if len(typed) > LONGEST:
        raise ValueError(f"That is longer than {LONGEST} characters. {_HELP}")
    text = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub(r"^\g<0>", typed)).lower()
    text = re.sub(r"^\s*\w{0,6}\s*[=≈~]", "", text).translate(_SIGNS).replace("**", "^").strip()
    text = re.sub(r"\s*per ?cent$", "%", text.removesuffix("."))
    scale = Fraction(100 if unit == "%" and "%" in text else 1)
    if written := _UNIT.search(text):
        text, scale = text[: written.start()], scale * _conversion(written[1], unit)
    try:
        # A space may group digits in threes; "1 1/2" must not turn into 11/2.
        text = re.sub(r"(?<=\d)\s(?=\d{3}(?![\d.]))|(?<=[\d.,]\d{3})\s(?=\d)", "", text)
        if re.search(r"\d\s+\.?\d", text):
            raise _Unreadable("looks like two numbers")
        text = _TIMES_TEN.sub(lambda m: f"e{m[1] or m[2]}", re.sub(r"\s", "", text))
        shape, numbers = _shape(text, whole or "/" in text)
        value = _value(ast.parse(shape, mode="eval").body, numbers)
    except _Unreadable as error:
        raise ValueError(f"“{typed.strip()}” {error}. {_HELP}") from None
    except ZeroDivisionError:
        raise ValueError(f"“{typed.strip()}” divides by zero.") from None
    except OverflowError:
        raise ValueError(f"“{typed.strip()}” is too large to work out.") from None
    except (SyntaxError, ValueError):
        raise ValueError(f"“{typed.strip()}” could not be read. {_HELP}") from None
    lone = re.fullmatch(r"[+-]?n0", shape) or (shape == "n0-n1" and numbers[0].value == 1)
    return Reading(value * scale, numbers[-1].leeway * scale if lone else Fraction(0))


class _Unreadable(Exception):
    """The end of a sentence that starts with what was typed."""


def _conversion(written: str, wanted: str) -> Fraction:
    """Return what one ``written`` is in the unit that is ``wanted``."""
    given, asked = (
        _UNITS.get(name) or _UNITS.get(name.removesuffix("s"))
        for name in (written.strip(), wanted.lower())
    )
    if written.strip() in ("k", "thousand", "million", "billion"):
        return Fraction({"million": 10**6, "billion": 10**9}.get(written.strip(), 1000))
    if not (given and asked):
        return Fraction(1)
    if given[0] != asked[0]:
        raise ValueError(f"That is a {given[0]}. The answer is a {asked[0]}, in {wanted}.")
    return given[1] / asked[1]


def _shape(text: str, whole: bool) -> tuple[str, list[Reading]]:
    """Return the arithmetic in Python's notation, with n0, n1, ... for its numbers."""
    if _TOKEN.sub("", text):
        raise SyntaxError
    shape, numbers = "", list[Reading]()
    for digits, name, sign in _TOKEN.findall(text):
        if (digits or name or sign == "(") and re.search(r"[\d)]$", shape):
            if digits and not shape.endswith(")"):
                raise SyntaxError
            shape += "*"
        if digits or name == "e":
            shape += f"{' ' * shape[-1:].isalpha()}n{len(numbers)}"
            numbers.append(_decimal(digits, whole) if digits else Reading(Fraction(math.e)))
        else:
            shape += name or {"^": "**", "x": "*"}.get(sign, sign)
    return re.sub(r"([a-z]+) (n\d+)", r"\1(\2)", shape), numbers


def _decimal(text: str, whole: bool) -> Reading:
    scale, text = (100, text[:-1]) if text.endswith("%") else (1, text)
    # Nobody groups thousands in a percentage or before an exponent.
    if _GROUPED.fullmatch(text) and scale == 1:
        plain = text.replace(",", "")
        if not whole and text.count(",") == 1 and "." not in text:
            raise _Unreadable(f"could mean {plain} or {text.replace(',', '.')}")
        text = plain
    if not _DECIMAL.fullmatch(text := text.replace(",", ".")):
        raise SyntaxError
    digits = Decimal(text).normalize() if text.isdigit() else Decimal(text)  # 800 may be 8e2
    place = Fraction(10) ** int(digits.as_tuple().exponent)
    return Reading(Fraction(text) / scale, place / 2 / scale)


def _value(node: ast.expr, numbers: list[Reading]) -> Fraction:
    match node:
        case ast.Name(name) if name not in _FUNCTIONS:
            return numbers[int(name[1:])].value
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return _value(operand, numbers) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            return Fraction(_FUNCTIONS[name](_value(argument, numbers)))
        case ast.BinOp(left, ast.Pow(), right):
            base, power = _value(left, numbers), _value(right, numbers)
            bits = base.numerator.bit_length() + base.denominator.bit_length()
            if power.denominator == 1 and bits * abs(power) <= _EXACT_BITS:
                return base**power.numerator
            return Fraction(math.pow(base, power))
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_value(left, numbers), _value(right, numbers))
    raise SyntaxError
