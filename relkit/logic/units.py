"""Follow the units of time through the arithmetic of an Open-PSA file, and refuse a mixture.

Nothing is converted, but a file may convert for itself, as by dividing a yearly rate by 8760. So
such numbers are followed too, as if they were units. So is the mission time, whose unit is that
of the rates that it meets.

A yearly rate times a time in hours is no probability, until it is divided by 8760:

>>> rate, time = declared(PLAIN, "years-1"), declared(PLAIN, "hours")
>>> settled(_product([rate, time]))  # doctest: +ELLIPSIS
Traceback (most recent call last):
relkit.logic.units.UnitError: units are not converted, and this has hours and years. ...
>>> settled(_product([rate, time, of_number(1 / 8760)])) == PLAIN
True
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple, TypeAlias

from relkit.core.limits import Limit

#: A product of units, as (unit, power) pairs.
Term: TypeAlias = frozenset[tuple[str, float]]

_MISSION, _YEAR, _BILLION = "<mission time>", "<length of a year>", "<a billion>"
_NOT_TIMES = "", "bool", "int", "float", "demands"
#: A year in hours or in days, and the hours in which a FIT counts failures.
_FACTORS = {8766: _YEAR, 365.25: _YEAR, 1e9: _BILLION}
_NEAR = 0.003  # wide enough for years of 365 and of 366 days
#: Multiplying out sums can double the number of terms at each step. Real files have a few.
TERM_LIMIT = Limit(100, "terms with different units", "Use one unit throughout.")


class UnitError(ValueError):
    """Units that do not agree."""


class Units(NamedTuple):
    """The units of time in an expression."""

    #: One for each different kind of term that is added up in it.
    terms: frozenset[Term] = frozenset({frozenset()})
    #: The units in which its finished parts have taken the mission time.
    mission: frozenset[str] = frozenset()


PLAIN = Units()


def _single(unit: str, power: float) -> Units:
    return Units(frozenset({frozenset({(unit, power)})}))


MISSION_TIME = _single(_MISSION, 1)


def of_number(value: float) -> Units:
    """Return the units of a bare number: none, unless it is one that converts."""
    for factor, unit in _FACTORS.items():
        if math.isclose(value, factor, rel_tol=_NEAR):
            return _single(unit, 1)
        if math.isclose(value * factor, 1, rel_tol=_NEAR):
            return _single(unit, -1)
    return PLAIN


def of_operation(
    rule: str, inputs: Sequence[Units], values: Sequence[float], result: float
) -> Units:
    """Return the units of an operation, from those of its inputs.

    A ``rule`` that is not named here has a letter for each input: r for a rate, t for a time, and
    a dash for neither. The rates and times must agree, and the result has no unit.
    """
    match rule:
        case "plain":
            return _product([settled(x) for x in inputs])
        case "alike":
            units = _sum(inputs)
        case "first":
            units = inputs[0]
        case "bins":  # a lower bound, and then an upper bound and a value for each bin
            units = _sum(inputs[2::2])
        case "product":
            units = _product(inputs)
        case "quotient":
            units = _product([inputs[0], *(_power(x, -1) for x in inputs[1:])])
        case "power":
            units = _product([_power(inputs[0], values[1]), settled(inputs[1])])
        case "root":
            units = _power(inputs[0], 0.5)
        case _:
            powers = [{"r": -1, "t": 1, "-": 0}[letter] for letter in rule]
            times = [_power(x, power) for x, power in zip(inputs, powers, strict=True) if power]
            ratios = [_product([b, _power(a, -1)]) for a, b in combinations(times, 2)]
            return settled(_product([settled(x) for x in ratios]))
    # A factor may itself be worked out, as in 365 times 24.
    if _is_bare(units) and (factor := of_number(result)) != PLAIN:
        return Units(factor.terms, units.mission)
    return units


def declared(units: Units, attribute: str) -> Units:
    """Return the units that a ``unit`` attribute gives to an expression, which must bear them."""
    unit = attribute.strip().removesuffix("-1")
    if unit in _NOT_TIMES:
        return units
    stated = _single(unit, -1 if attribute.strip().endswith("-1") else 1)
    if _is_bare(units):
        return Units(stated.terms, units.mission)
    return Units(stated.terms, settled(_product([units, _power(stated, -1)])).mission)


def settled(units: Units) -> Units:
    """Check an expression in which the units should cancel, such as a probability."""
    mission = set(units.mission)
    for term in units.terms:
        times = _times(dict(term))
        if "fit" in times:
            raise mixture(times | {"hours"})
        if len(times) > 1:
            raise mixture(times)
        if _MISSION in dict(term):
            mission |= times
    if len(mission) > 1:
        raise mixture(mission)
    return Units(mission=frozenset(mission))


def mixture(units: Iterable[str], where: str = "this") -> UnitError:
    """Return the refusal of several units."""
    return UnitError(
        f"units are not converted, and {where} has {' and '.join(sorted(units))}. Use one unit "
        "throughout, or convert in the file: divide a yearly rate by 8760, and multiply a "
        "rate in FIT by 1e-9."
    )


def _is_bare(units: Units) -> bool:
    """Tell whether an expression has only numbers in it, and so no unit of its own."""
    return all(unit in (_YEAR, _BILLION) for term in units.terms for unit, _ in term)


def _times(powers: Mapping[str, float]) -> set[str]:
    """Return the units of time in a term, after the file's own conversions."""
    times = powers.keys() - {_MISSION, _YEAR, _BILLION}
    if "fit" in times and powers.get(_BILLION) == -powers["fit"]:  # FIT times 1e-9
        times = times - {"fit"} | {"hours"}
    year = powers.get(_YEAR, 0)
    if "years" in times and year == powers["years"]:  # years times 8760, or a yearly rate over it
        return (times - {"years"}) or {"hours"}
    # Hours over 8760, or an hourly rate times it.
    if times == {"hours"} and year and year == powers.get("fit", 0) - powers.get("hours", 0):
        return {"years"}
    return times


def _sum(inputs: Sequence[Units]) -> Units:
    terms = frozenset(term for x in inputs for term in x.terms)
    # A term with two units may yet be converted. And 8760 times an hourly rate may be a yearly
    # rate, or a probability.
    each = [_times(dict(term)) for term in terms if dict(term).get(_YEAR, 0) <= 0]
    if len(times := {unit for x in each if len(x) == 1 for unit in x}) > 1:
        raise mixture(times)
    return Units(_within_limit(terms), frozenset(unit for x in inputs for unit in x.mission))


def _product(inputs: Sequence[Units]) -> Units:
    terms = PLAIN.terms
    for x in inputs:
        terms = _within_limit(frozenset(_multiplied(a, b) for a in terms for b in x.terms))
    return Units(terms, frozenset(unit for x in inputs for unit in x.mission))


def _multiplied(a: Term, b: Term) -> Term:
    powers = dict(a)
    for unit, power in b:
        powers[unit] = powers.get(unit, 0) + power
    return frozenset((unit, power) for unit, power in powers.items() if power)


def _power(units: Units, exponent: float) -> Units:
    terms = (frozenset((unit, power * exponent) for unit, power in term) for term in units.terms)
    return Units(frozenset(terms), units.mission)


def _within_limit(terms: frozenset[Term]) -> frozenset[Term]:
    try:
        TERM_LIMIT.check(len(terms), "an expression")
    except ValueError as refusal:
        raise UnitError(refusal) from None  # so that the reader adds the place in the file
    return terms
