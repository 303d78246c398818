"""The arithmetic of an Open-PSA file: its functions, distributions and deviates, and its units."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from itertools import combinations, pairwise
from typing import NamedTuple, TypeAlias

from relkit.core.limits import Limit

#: For a tested component that is working, failed or in repair, the chance of each of those next.
_Matrix: TypeAlias = list[list[float]]
_WORKING, _FAILED, _IN_REPAIR = range(3)
#: A time within this fraction of an interval after a test is a rounding of the test's own time.
_ROUNDING = 1e-9

ANY_NUMBER = None  # of arguments, from 1 up

#: A product of units, as (unit, power) pairs.
Term: TypeAlias = frozenset[tuple[str, float]]

_MISSION, _YEAR, _BILLION = "<mission time>", "<length of a year>", "<a billion>"
_NOT_TIMES = "", "bool", "int", "float", "demands"
#: A year in hours or in days, and the hours in which a FIT counts failures.
_FACTORS = {8766: _YEAR, 365.25: _YEAR, 1e9: _BILLION}
_NEAR = 0.003  # wide enough for years of 365 and of 366 days
#: Multiplying out sums can double the number of terms at each step. Real files have a few.
TERM_LIMIT = Limit(100, "terms with different units", "Use one unit throughout.")


class NoValue(ValueError):
    """Arguments that an operation does not take. The message says which."""


class Operation(NamedTuple):
    """What a tag does with its arguments."""

    arguments: int | None
    function: Callable[..., float]
    #: One of the rules in ``of_operation``.
    units: str


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise NoValue(rule)


def _exponential(rate: float, time: float) -> float:
    _require(min(rate, time) >= 0, "a rate and a time must be at least 0")
    return -math.expm1(-rate * time)


def _glm(on_demand: float, rate: float, repair: float, time: float) -> float:
    """Return the unavailability of a repaired component, which may also fail to start."""
    _require(0 <= on_demand <= 1, "the probability on demand must be from 0 to 1")
    _require(min(rate, repair) >= 0, "the rates must be at least 0")
    approach = _exponential(rate + repair, time)
    long_run = rate / (rate + repair) if rate else 0
    return long_run * approach + on_demand * math.exp(-(rate + repair) * time)


def _weibull(scale: float, shape: float, shift: float, time: float) -> float:
    _require(min(scale, shape) > 0, "the scale and the shape must be above 0")
    _require(min(shift, time) >= 0, "the times must be at least 0")
    return -math.expm1(-((max(time - shift, 0) / scale) ** shape))


def _last_test(interval: float, first: float, time: float) -> tuple[int, float]:
    """Count the tests begun before ``time``, and give the time since the last, or since 0."""
    _require(interval > 0, "the interval between tests must be above 0")
    _require(min(first, time) >= 0, "the times must be at least 0")
    tests = max(math.ceil((time - first) / interval - _ROUNDING), 0)
    return tests, time - first - (tests - 1) * interval if tests else time


def _tested_and_replaced(rate: float, interval: float, first: float, time: float) -> float:
    """Return the unavailability if neither tests nor repairs take any time."""
    return _exponential(rate, _last_test(interval, first, time)[1])


def _tested_and_repaired(
    rate: float, repair: float, interval: float, first: float, time: float
) -> float:
    """Return the unavailability if tests are perfect and take no time, but repairs do."""
    return _tested(rate, 0, repair, interval, first, 0, 0, 1, 1, 0, time)


def _tested(
    rate: float,
    rate_in_test: float,
    repair: float,
    interval: float,
    first: float,
    on_demand: float,
    duration: float,
    available_in_test: float,
    coverage: float,
    bad_restart: float,
    time: float,
) -> float:
    """Return the unavailability of a component that is tested at intervals, by a Markov chain."""
    _require(min(rate, rate_in_test, repair) >= 0, "the rates must be at least 0")
    _require(0 <= on_demand <= 1 and 0 <= coverage <= 1, "the probabilities must be from 0 to 1")
    _require(0 <= duration <= interval, "a test must last from 0 to the interval between tests")
    # The specification has bad restarts after tests and repairs, and SCRAM only after repairs.
    _require(bad_restart == 0, "a probability of bad restart, other than 0, is not supported")

    def running(span: float) -> _Matrix:
        works, fails = math.exp(-rate * span), _exponential(rate, span)
        return [[works, fails, 0], [0, 1, 0], _from_repair(rate, repair, span)]

    def testing(span: float) -> _Matrix:
        """A failure that the test finds goes to repair. A component in repair is not tested."""
        works = (1 - on_demand) * math.exp(-rate_in_test * span)
        fails = on_demand + (1 - on_demand) * _exponential(rate_in_test, span)
        missed = 1 - coverage
        from_working = [works, missed * fails, coverage * fails]
        return [from_working, [0, missed, coverage], _from_repair(rate, repair, span)]

    def since_a_test(span: float) -> _Matrix:
        return _then(testing(min(span, duration)), running(max(span - duration, 0)))

    tests, since = _last_test(interval, first, time)
    if not tests:
        return _exponential(rate, time)
    before = _then(running(first), _repeated(since_a_test(interval), tests - 1))
    last = since_a_test(since)
    if since <= duration and not available_in_test:
        last[_WORKING] = [0, 1, 0]  # as good as failed, until the test ends
    now = _then(before, last)[_WORKING]
    return min(now[_FAILED] + now[_IN_REPAIR], 1)


def _from_repair(rate: float, repair: float, span: float) -> list[float]:
    """Return the chances that a component in repair is working, failed again, or still there."""
    gap = abs(repair - rate) * span
    mean_decay = -math.expm1(-gap) / gap if gap else 1
    working = repair * span * math.exp(-min(rate, repair) * span) * mean_decay
    return [working, max(_exponential(repair, span) - working, 0), math.exp(-repair * span)]


def _then(first: _Matrix, second: _Matrix) -> _Matrix:
    columns = list(zip(*second, strict=True))
    return [[sum(map(operator.mul, row, column)) for column in columns] for row in first]


def _repeated(step: _Matrix, times: int) -> _Matrix:
    """Return a matrix's power, by squaring."""
    if not times:
        return [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
    half = _repeated(step, times // 2)
    return _then(_then(half, half), step) if times % 2 else _then(half, half)


def _mean(*values: float) -> float:
    return math.fsum(values) / len(values)


def _gamma_mean(shape: float, scale: float) -> float:
    _require(min(shape, scale) > 0, "the shape and the scale must be above 0")
    return shape * scale


def _beta_mean(alpha: float, beta: float) -> float:
    _require(min(alpha, beta) > 0, "the shapes must be above 0")
    return alpha / (alpha + beta)


def _histogram_mean(start: float, *bins: float) -> float:
    """Each bin has an upper bound and then a value, which counts in proportion to its width."""
    widths = [high - low for low, high in pairwise([start, *bins[::2]])]
    _require(bool(widths) and min(widths) > 0, "there must be bins, whose bounds rise")
    return math.fsum(map(operator.mul, widths, bins[1::2])) / math.fsum(widths)


_FUNCTIONS = "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan"
_HYPERBOLIC = "sinh", "cosh", "tanh"
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}

#: Each random deviate stands for its mean.
DEVIATES = {
    "uniform-deviate": [Operation(2, _mean, "alike")],
    "normal-deviate": [Operation(2, lambda mean, deviation: mean, "alike")],
    "lognormal-deviate": [
        Operation(3, lambda mean, error_factor, level: mean, "first"),
        Operation(2, lambda mu, sigma: math.exp(mu + sigma**2 / 2), "plain"),  # SCRAM's form
    ],
    "gamma-deviate": [Operation(2, _gamma_mean, "product")],
    "beta-deviate": [Operation(2, _beta_mean, "plain")],
    "histogram": [Operation(ANY_NUMBER, _histogram_mean, "bins")],
}
#: Each tag, with a form for each number of arguments that it takes.
OPERATIONS: dict[str, list[Operation]] = {
    "pi": [Operation(0, lambda: math.pi, "plain")],
    "neg": [Operation(1, operator.neg, "alike")],
    "abs": [Operation(1, abs, "alike")],
    "ceil": [Operation(1, math.ceil, "alike")],
    "floor": [Operation(1, math.floor, "alike")],
    "mod": [Operation(2, math.fmod, "alike")],
    "add": [Operation(ANY_NUMBER, lambda *terms: math.fsum(terms), "alike")],
    "sub": [Operation(ANY_NUMBER, lambda *terms: reduce(operator.sub, terms), "alike")],
    "min": [Operation(ANY_NUMBER, lambda *terms: min(terms), "alike")],
    "max": [Operation(ANY_NUMBER, lambda *terms: max(terms), "alike")],
    "mean": [Operation(ANY_NUMBER, _mean, "alike")],
    "mul": [Operation(ANY_NUMBER, lambda *terms: math.prod(terms), "product")],
    "div": [Operation(ANY_NUMBER, lambda *terms: reduce(operator.truediv, terms), "quotient")],
    "pow": [Operation(2, math.pow, "power")],
    "sqrt": [Operation(1, math.sqrt, "root")],
    **{tag: [Operation(1, getattr(math, tag), "plain")] for tag in _FUNCTIONS + _HYPERBOLIC},
    "not": [Operation(1, operator.not_, "plain")],
    "and": [Operation(ANY_NUMBER, lambda *terms: all(terms), "plain")],
    "or": [Operation(ANY_NUMBER, lambda *terms: any(terms), "plain")],
    **{tag: [Operation(2, getattr(operator, x), "tt")] for tag, x in _COMPARISONS.items()},
    "exponential": [Operation(2, _exponential, "rt"), Operation(4, _glm, "-rrt")],
    "GLM": [Operation(4, _glm, "-rrt")],
    "Weibull": [Operation(4, _weibull, "t-tt")],
    "periodic-test": [
        Operation(4, _tested_and_replaced, "rttt"),
        Operation(5, _tested_and_repaired, "rrttt"),
        Operation(11, _tested, "rrrtt-t---t"),
    ],
    **DEVIATES,
}


# Units of time


class UnitError(ValueError):
    """Units that do not agree."""


class Units(NamedTuple):
    """The units of time in an expression, which are followed so that a mixture can be refused.

    Nothing is converted, but a file may convert for itself, as by dividing a yearly rate by 8760.
    So such numbers are followed too, as if they were units. So is the mission time, whose unit is
    that of the rates that it meets.

    A yearly rate times a time in hours is no probability, until it is divided by 8760:

    >>> rate, time = declared(PLAIN, "years-1"), declared(PLAIN, "hours")
    >>> settled(_product([rate, time]))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    relkit.logic.psa_numbers.UnitError: units are not converted, and this has hours and years...
    >>> settled(_product([rate, time, of_number(1 / 8760)])) == PLAIN
    True
    """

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
