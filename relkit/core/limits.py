"""The one way in which the library states how large a job it takes, and refuses a larger one."""

from __future__ import annotations

import math
from collections import Counter
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from relkit.core.components import Components

# What one step, such as ``a * p + b * q``, costs in other kinds of number. The unit is that step
# in floats, about 0.1 microseconds. These are rough timings: only a refusal depends on them.
_ARRAY_CALL = 15  # calling numpy, however short the array
_ENTRIES_PER_STEP = 50  # entries of an array that numpy then handles in the time of one step
_PYTHON_OBJECT = 40  # a Fraction or a polynomial is a Python object, slow even when it is small
_REDUCED_BITS = 600  # reducing a Fraction this long takes a step, and the time grows as the square
_MULTIPLIED_BITS = 3_000  # multiplying an integer this long by one machine word takes a step
_WORD_BITS = 60
_TERM = 4  # each term of a polynomial
_SHORT_FORMULA = 16  # a formula may have a symbol for each of this many parts: its terms go free


class Limit(NamedTuple):
    """The ``most`` of some ``unit`` that a method takes on, and what to use ``instead``.

    Each limit stands beside its method, with the reason for its size. ``book/methods.md`` lists
    them for users.

    >>> Limit(16, "symbols", "Pass numbers.").check(20, "this formula")
    Traceback (most recent call last):
    ValueError: this formula needs 20 symbols; the limit is 16. Pass numbers.
    """

    most: float
    unit: str
    instead: str

    def check(self, size: float, job: str, instead: str = "") -> None:
        """Refuse a ``job`` that is too large. Give ``instead`` if this job has better advice."""
        if size > self.most:
            needed = f"{size:,.0f}" if size < 1e15 else f"about 1e{math.log10(size):.0f}"
            raise ValueError(
                f"{job} needs {needed} {self.unit}; the limit is {self.most:,.0f}. "
                f"{instead or self.instead}"
            )


def effort(components: Components, *, numerators: bool = False) -> int:
    """Estimate how many steps in floats one step with these probabilities is worth.

    Multiply a plain recurrence's steps by this before checking them against a ``Limit``. Pass
    ``numerators`` if the recurrence takes Fractions as integers over a common denominator.

    >>> from fractions import Fraction
    >>> from relkit.core.components import read
    >>> [effort(read((n,), p, None)) for n, p in [(9, 0.9), (9, Fraction(9, 10))]]
    [1, 40]
    """
    if components.kind == "float":
        return 1
    if components.kind == "array":
        return _ARRAY_CALL + math.prod(components.batch) // _ENTRIES_PER_STEP
    copies = components.n // len(components.p)
    if components.kind == "symbolic":
        return _PYTHON_OBJECT + _TERM * _typical_terms(components, copies)
    # A denominator of 1 adds nothing to a product.
    bits: int = copies * sum(x.denominator.bit_length() - 1 for x in components.p)
    if numerators or bits == 0:
        words = 1 + bits // components.n // _WORD_BITS
        return 1 + words * bits // _MULTIPLIED_BITS
    return _PYTHON_OBJECT + (bits // _REDUCED_BITS) ** 2


def _typical_terms(components: Components, copies: int) -> int:
    """Estimate the terms of a polynomial in these probabilities, part way through a recurrence."""
    if components.n <= _SHORT_FORMULA:
        return 0
    uses = Counter(p for p in components.p if not p.is_ground)
    symbols = components.p[0].ring.gens
    # A term has each symbol to a power from 0 up to the sum of its degrees in the components.
    degrees = [copies * sum(p.degree(x) * count for p, count in uses.items()) for x in symbols]
    at_the_end: int = math.prod(degree + 1 for degree in degrees)
    # The more symbols there are, the later in the recurrence most of those terms appear.
    return at_the_end // max(len(symbols), 1)
