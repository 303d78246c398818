"""The operations on numbers in an Open-PSA file: functions, distributions and random deviates."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import NamedTuple, TypeAlias

#: For a tested component that is working, failed or in repair, the chance of each of those next.
_Matrix: TypeAlias = list[list[float]]
_WORKING, _FAILED, _IN_REPAIR = range(3)
#: A time within this fraction of an interval after a test is a rounding of the test's own time.
_ROUNDING = 1e-9

ANY_NUMBER = None  # of arguments, from 1 up


class NoValue(ValueError):
    """Arguments that an operation does not take. The message says which."""


class Operation(NamedTuple):
    """What a tag does with its arguments."""

    arguments: int | None
    function: Callable[..., float]
    #: One of the rules in ``units.of_operation``.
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
