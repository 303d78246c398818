"""The mean of a lifetime, as the area under its reliability curve.

1. Climb a ladder of ever later times, until R vanishes or floats run out.
2. If R has not vanished, extend its tail by a formula. That is how an infinite mean is found.
3. Integrate R between the rungs of the ladder.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import TypeAlias

from relkit.core.checks import warn
from relkit.lifetimes.integration import Function, ToleranceWarning, area, warn_if_missed

Points: TypeAlias = list[tuple[float, float]]

_REACH = 1e200  # how many typical lives the tail is followed for
_LATEST = 1e300  # and the latest time, which leaves room for one more stride
_UTMOST = 1e305  # both limits, for a tail that is still steepening when it meets them
_STEP = 4.0  # in log t, between the points from which such a tail is extended
_GONE = 1e-250  # an R below this has vanished: a sum of stages has no digits to offer there
_PLUNGED = 1e-290  # this late, a tail that is only just gone may still hold much of the area
_LEVEL = 1e-8  # exponents this close are equal, as far as rounding lets us tell


def mean_life(
    reliability: Function, typical: float, kinks: Iterable[float], tolerance: float
) -> float:
    """Integrate ``reliability`` from 0 to infinity; ``typical`` is any time of a fitting size.

    The tail is followed until it vanishes, however little it seems to hold on the way, since a
    rare and very long life can outweigh all the others.

    >>> round(mean_life(lambda times: [(1 + t) ** -1.5 for t in times], 1.0, [], 1e-8), 6)
    2.0
    >>> mean_life(lambda times: [1 / (1 + t) for t in times], 1.0, [], 1e-8)
    inf
    """
    ladder = [(typical, reliability([typical])[0])]
    _climb(ladder, reliability, min(typical * _REACH, _LATEST), 1e308)
    if ladder[-1][1] <= _GONE:
        beyond, tail_error = 0.0, 0.0
    elif len(ladder) < 3:
        raise OverflowError(f"lives near {typical:.0e} are too long: use a larger unit of time")
    elif (powers := _powers(ladder[-3:]))[1] > powers[0] + _LEVEL:
        horizon = min(typical, 1.0) * _UTMOST
        _climb(ladder, reliability, horizon, horizon)
        beyond, tail_error = _steepening_tail(reliability, ladder[-1][0])
    else:
        beyond, tail_error = _power_tail(ladder[-3:])
    if beyond == math.inf:
        return math.inf

    def curve(times: list[float]) -> tuple[list[float], list[float]]:
        return times, reliability(times)

    # Failures that start late may start abruptly, so look closely just after each kink.
    close = (t * (1 + step) for t in kinks for step in (0, 1e-4, 1e-2))
    edges = sorted({0.0, *(t for t, _ in ladder), *(t for t in close if t < ladder[-1][0])})
    value, error = area([(curve, *ends) for ends in pairwise(edges)], tolerance / 10, known=beyond)
    warn_if_missed("the MTTF", value, error + tail_error, tolerance)
    return value


def _climb(ladder: Points, reliability: Function, horizon: float, latest: float) -> None:
    """Add points in growing strides, none after ``latest``, until R vanishes or ``horizon``."""
    ratio = 2.0
    while ladder[-1][1] > _GONE and ladder[-1][0] < horizon:
        t = min(ladder[-1][0] * ratio, latest)
        ladder.append((t, reliability([t])[0]))
        ratio = min(ratio * ratio, 1e8)


def _powers(points: Points) -> list[float]:
    """Return the power of t by which R falls from each point to the next."""
    return [math.log(r / s) / math.log(u / t) for (t, r), (u, s) in pairwise(points)]


def _power_tail(last: Points) -> tuple[float, float]:
    """Return the area past the last point, and its error, if R goes on falling like t ** -power."""
    (earlier, power), (t, r) = _powers(last), last[-1]
    if power <= 1 + _LEVEL:
        return math.inf, 0.0
    beyond = t * r / (power - 1)
    # The power may go on drifting at this rate over all the time that the rest of the area takes.
    drift = abs(power - earlier) / math.log(t / last[-2][0])
    return beyond, beyond * drift / (power - 1) ** 2


def _steepening_tail(reliability: Function, t: float) -> tuple[float, float]:
    """Return the area past ``t``, and its error, if the power goes on growing evenly with log t.

    Then t R(t) is a bell curve in log t. A lognormal's very nearly is, and may hold much of its
    mean at times too late for a float.
    """
    times = [t / math.exp(_STEP * back) for back in (3, 2, 1, 0)]
    points = list(zip(times, reliability(times), strict=True))
    r = points[-1][1]
    if r <= _PLUNGED:
        return 0.0, 0.0
    first, second, third = _powers(points)
    if third <= second + _LEVEL:
        return _power_tail(points[-3:])
    width = math.sqrt(_STEP / (third - second))
    z = (third + (third - second) / 2 - 1) * width  # how many widths t lies past the bell's top
    span = _STEP + width * (max(-z, 0) + 2 / (max(z, 0) + 1))
    easing = (2 * second - first - third) / _STEP**2 * span**3 / 6  # the cubic term, over that span
    if z <= 0 and easing > 1:  # the curve may never reach a top
        warn(
            f"the MTTF looks infinite, but the tail is still steepening at t = {t:.0e}",
            ToleranceWarning,
        )
        return math.inf, 0.0
    # Mills's ratio is the area past z over the height at z; far out, its series avoids underflow.
    if z < 30:
        log_ratio = z * z / 2 + math.log(math.sqrt(math.pi / 2) * math.erfc(z / math.sqrt(2)))
    else:
        log_ratio = math.log((1 - (1 - 3 / z**2) / z**2) / z)
    beyond = math.exp(math.log(t) + math.log(r * width) + log_ratio)
    return beyond, beyond * abs(easing)
