"""The area under a monotone curve, by adaptive Clenshaw-Curtis quadrature.

A mean is the area under the points (t, R(t)). The probability that a sum X + Y is below t is the
area under the points (F_X(u), F_Y(t - u)). No density appears, so an infinite one does no harm.

The range is cut into panels, and each is measured in two ways. The Clenshaw-Curtis rule integrates
the polynomial through Chebyshev points, which is very accurate where the curve is smooth. The
trapezium rule is crude but safe: a monotone curve stays inside the rectangle that two of its points
span, so it cannot hide a spike. The panel with the largest error is then split, again and again.

``IntegratedDensity``, at the foot of the file, finds both tails where only a density is known.

For polynomials through Chebyshev points, and piecewise fits, see chapter 1 of the Chebfun Guide
(chebfun.org).
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import accumulate, pairwise
from operator import mul, sub
from typing import NamedTuple, TypeAlias

from relkit.core.checks import real, warn

__all__ = ["ToleranceWarning"]

#: Gives a value, such as R or the density, at each of some times.
Function: TypeAlias = Callable[[list[float]], list[float]]
#: Maps values of a parameter, 0 or more, to non-negative x and y: one rises as the other falls.
Curve: TypeAlias = Callable[[list[float]], tuple[list[float], list[float]]]

TOLERANCE = 1e-8  # relative; half of a float's digits
_TIGHTEST = 1e-10  # the integrals inside a result are held tighter still, and meet rounding
_LOOSEST = 0.1  # one correct digit

_ENOUGH_PANELS = 1_000  # a jump takes a few dozen; after these, the error is reported as it stands
_UNDERFLOW = 1e-295  # an error this small is made of floats that are losing their digits
#: A polynomial is never trusted if its error is a larger share of the area than this.
_ROUGHEST_FIT = 0.05
#: How many times a steep curve may magnify the rounding of its times. In a far tail, log R is in
#: the hundreds, and R changes by about that many times the relative change in t.
_STEEPEST = 1000


class _Panel(NamedTuple):
    """The area ``value`` under ``curve``, for its parameter from ``low`` to ``high``."""

    curve: Curve
    low: float
    high: float
    value: float
    error: float
    #: The part of the error that splitting could remove; 0 when only rounding is left.
    removable: float


def area(
    pieces: Iterable[tuple[Curve, float, float]],
    tolerance: float,
    *,
    known: float = 0.0,
    time_rounding: float = 0.0,
) -> tuple[float, float]:
    """Return ``known`` plus the integral of y |dx| over the pieces, and an error estimate.

    Each piece is a curve and a range of its parameter. The worst panel is split until the errors
    add up to less than the relative ``tolerance``, or nothing more can be done. ``time_rounding``
    is the rounding error of any time, such as t - u, that a curve computes from its parameter.

    >>> quarter_circle = lambda us: (us, [math.sqrt(1 - u * u) for u in us])
    >>> round(4 * area([(quarter_circle, 0.0, 1.0)], 1e-10)[0], 9)
    3.141592654
    """
    panels = [_measure(*piece, tolerance, time_rounding) for piece in pieces]
    while True:
        # Summed afresh: an early estimate can be so large that subtracting it leaves noise.
        total = known + sum([panel.value for panel in panels])
        removable = [panel.removable for panel in panels]
        if sum(removable) <= tolerance * total + _UNDERFLOW or len(panels) >= _ENOUGH_PANELS:
            return total, sum(panel.error for panel in panels)
        worst = panels.pop(removable.index(max(removable)))
        cut = _cut(worst.low, worst.high)
        panels.append(_measure(worst.curve, worst.low, cut, tolerance, time_rounding))
        panels.append(_measure(worst.curve, cut, worst.high, tolerance, time_rounding))


def _is_wide(low: float, high: float) -> bool:
    """Tell whether a panel spans over half a decade, and so suits a logarithmic scale."""
    return 0 < 3 * low < high


def _cut(low: float, high: float) -> float:
    """Return where to split a panel: in the middle, on the scale that suits it."""
    if low == 0:  # the trouble is usually at 0 itself, so close in on it faster than by halves
        return high / 8
    return math.sqrt(low) * math.sqrt(high) if _is_wide(low, high) else low + (high - low) / 2


def _measure(
    curve: Curve, low: float, high: float, tolerance: float, time_rounding: float
) -> _Panel:
    """Measure one panel by both rules, and keep the polynomial's answer if it can be trusted."""
    grid = grid_for(tolerance)
    if _is_wide(low, high):
        inner = [low ** (1 - s) * high**s for s in grid.points[1:-1]]
    else:
        inner = [low + (high - low) * s for s in grid.points[1:-1]]
    xs, ys = curve([low, *inner, high])
    # No polynomial sees what happens on a much shorter time scale, between 0 and the next point.
    unseen = abs((xs[1] - xs[0]) * (ys[1] - ys[0])) / 2 if low == 0 else 0.0
    if xs[0] > xs[-1]:
        xs, ys = xs[::-1], ys[::-1]

    value, bound = _trapezium_rule(xs, ys)
    if bound == 0:
        return _Panel(curve, low, high, value, error=0.0, removable=0.0)

    rounding = max(time_rounding, math.ulp(high)) / (high - low)  # as a share of the panel
    rectangle, heights = _integrand(grid, xs, ys)
    fitted, fit_error = grid.integral(heights), grid.error(heights)
    error = bound
    if fit_error < min(bound, _trusted_share(tolerance, rounding) * fitted):
        value, error = rectangle + fitted, max(fit_error, unseen)

    # Rounding moves each of the points, and so the area by a few times its share of the curve's
    # whole drop. Splitting the panel would not cure an error of that size.
    noise = 4 * rounding * min(len(xs) * bound, _STEEPEST * value)
    return _Panel(curve, low, high, value, error, removable=error if error > noise else 0.0)


def _trapezium_rule(xs: list[float], ys: list[float]) -> tuple[float, float]:
    """Return the area under a falling curve, and a bound on its error that cannot fail.

    The area lies between those of the staircases below and above the points, here 3 and 6:

    >>> _trapezium_rule([0, 1, 2], [4, 2, 1])
    (4.5, 1.5)
    """
    widths = list(map(sub, xs[1:], xs))
    below, above = sum(map(mul, widths, ys[1:])), sum(map(mul, widths, ys))
    return max(below + above, 0.0) / 2, abs(above - below) / 2


def _trusted_share(tolerance: float, rounding: float) -> float:
    """Return the relative error below which a polynomial's estimate of that error is believed.

    The estimate means something only once the polynomial has begun to converge, which is taken to
    be when it has half of the digits that are wanted:

    >>> _trusted_share(1e-8, rounding=0.0)
    0.0001
    """
    half_the_digits = math.sqrt(tolerance)
    # In a very narrow panel no fit can get so far. The rounding of the times is magnified by the
    # curve's steepness, and about tenfold again when the slope dx is taken.
    best_possible = 10 * _STEEPEST * rounding
    return min(max(half_the_digits, best_possible), _ROUGHEST_FIT)


def _integrand(grid: Grid, xs: list[float], ys: list[float]) -> tuple[float, list[float]]:
    """Return the area of a rectangle under the curve, and the rest as y dx at the grid's points."""
    first, floor = xs[0], ys[-1]
    if 0 < 8 * first < xs[-1] and min(xs) > 0:
        # x spans about a decade or more, as in a tail. There log x and the product x y are
        # smoother than x and y, and y dx = x y d(log x).
        slopes = grid.slopes(list(map(math.log, xs)))
        return 0.0, list(map(mul, map(mul, xs, ys), slopes))
    slopes = grid.slopes([x - first for x in xs])
    return floor * (xs[-1] - first), [(y - floor) * dx for y, dx in zip(ys, slopes, strict=True)]


# The tolerance


class ToleranceWarning(RuntimeWarning):
    """An integral could not be shown to meet its tolerance; the best estimate was returned.

    ``warnings.simplefilter("error", rk.ToleranceWarning)`` turns it into an exception.
    """


def checked_tolerance(value: object) -> float:
    """Return a relative tolerance that floats can deliver."""
    tolerance = real("tolerance", value)
    if not _TIGHTEST <= tolerance <= _LOOSEST:
        raise ValueError(f"tolerance must be from {_TIGHTEST} to {_LOOSEST}; got {value}")
    return tolerance


def warn_if_missed(quantity: str, value: float, error: float, tolerance: float) -> None:
    """Warn when the estimated ``error`` of ``value`` passes the relative tolerance."""
    if error > tolerance * value:
        warn(
            f"{quantity} missed its relative tolerance of {tolerance:g}: "
            f"it came to {value:.9g}, with an estimated error of {error:.1e}",
            ToleranceWarning,
        )


# The polynomial through values at Chebyshev points


class Grid:
    """``degree + 1`` Chebyshev points from 0 to 1, and the polynomial through values at them.

    Its coefficients, slopes and integral are all linear in the values, so each is a stored matrix.

    >>> grid = Grid(4)
    >>> squares = [s * s for s in grid.points]
    >>> round(grid.integral(squares), 9), round(grid.slopes(squares)[-1], 9)
    (0.333333333, 2.0)
    """

    def __init__(self, degree: int) -> None:
        span = range(degree + 1)
        self.points = [math.sin(math.pi * i / (2 * degree)) ** 2 for i in span]
        ends = [0.5 if i in (0, degree) else 1.0 for i in span]
        # The discrete cosine transform, from values to Chebyshev coefficients.
        self._series = [
            [
                2 / degree * ends[j] * ends[i] * math.cos(math.pi * j * (degree - i) / degree)
                for i in span
            ]
            for j in span
        ]
        # The Chebyshev polynomial of degree j has the mean 1 / (1 - j * j) if j is even, else 0.
        self._weights = [sum(self._series[j][i] / (1 - j * j) for j in span[::2]) for i in span]
        # The differentiation matrix. Each row adds up to 0, since a constant has no slope.
        self._slopes = []
        for i, here in enumerate(self.points):
            row = [
                0.0 if i == j else (-1) ** (i + j) * ends[j] / ends[i] / (here - there)
                for j, there in enumerate(self.points)
            ]
            row[i] = -math.fsum(row)
            self._slopes.append(row)

    def series(self, values: Sequence[float]) -> list[float]:
        """Return the polynomial's coefficients in the Chebyshev basis."""
        return [sum(map(mul, row, values)) for row in self._series]

    def slopes(self, values: Sequence[float]) -> list[float]:
        """Return the polynomial's derivative at each point."""
        return [sum(map(mul, row, values)) for row in self._slopes]

    def integral(self, values: Sequence[float]) -> float:
        """Return the polynomial's integral (the Clenshaw-Curtis rule)."""
        return float(sum(map(mul, self._weights, values)))

    def error(self, values: Sequence[float]) -> float:
        """Estimate how far the polynomial is from the function, by its last two coefficients."""
        odd, even = self._series[-2:]  # the transform halves the last, so it is doubled below
        return float(abs(sum(map(mul, odd, values))) + 2 * abs(sum(map(mul, even, values))))


_grid = cache(Grid)


def grid_for(tolerance: float) -> Grid:
    """Return a grid for ``tolerance``: a low degree is less work, if few digits are wanted."""
    return _grid(8 if tolerance > 1e-5 else 20)


def antiderivative(series: Sequence[float]) -> list[float]:
    """Return the Chebyshev series of the area under ``series``, from 0."""
    padded = [2 * series[0], *series[1:], 0.0, 0.0]
    terms = [(padded[j - 1] - padded[j + 1]) / (4 * j) for j in range(1, len(series) + 1)]
    return [-evaluate([0.0, *terms], 0.0), *terms]


def evaluate(series: Sequence[float], share: float) -> float:
    """Sum a Chebyshev series at a point between 0 and 1, by Clenshaw's recurrence."""
    twice = 4 * share - 2
    last = before = 0.0
    for coefficient in reversed(series):
        last, before = coefficient + twice * last - before, last
    return last - before * twice / 2


# Piecewise polynomials in stretched time. A piece that fits badly is halved.

EPSILON = 2.0**-52  # the relative spacing of floats
ROUNDINGS = 16  # how many rounding errors a computed value is allowed to have gathered
ENOUGH_PIECES = 5_000  # a jump takes about 50; a curve that needs more is too rough to fit


class Stretch(NamedTuple):
    """Stretched time x, in which the shortest and the longest possible life lie at infinity.

    It is log(t - start), less log(end - t) if lives have an end. A tail that falls like a power of
    t is an exponential in x, and a density that is infinite at an end becomes finite.

    >>> Stretch(0, math.inf).position(1), Stretch(2, 4).position(3)
    (0.0, 0.0)
    """

    start: float
    end: float

    def position(self, t: float) -> float:
        """Return x at a time between the ends."""
        x = math.log(t - self.start)
        return x if self.end == math.inf else x - math.log(self.end - t)

    def time(self, x: float) -> float:
        """Return the time at x."""
        if self.end == math.inf:
            return self.start + math.exp(x)
        odds = math.exp(-abs(x))
        gap = (self.end - self.start) * odds / (1 + odds)
        return self.start + gap if x < 0 else self.end - gap

    def pace(self, t: float) -> float:
        """Return dt / dx at a time between the ends."""
        if self.end == math.inf:
            return t - self.start
        return (t - self.start) * ((self.end - t) / (self.end - self.start))

    def rounding(self, x: float) -> float:
        """Return how far x moves when its time is rounded to a float."""
        t = self.time(x)
        gap = min(t - self.start, self.end - t)
        return EPSILON * abs(x) + (math.ulp(t) / gap if gap > 0 else 1.0)


_STEPS_IN_A_PIECE = 16  # so that a piece's points are about as close as the search's
_FAINT = 1e-290  # a density below this is losing digits
_COARSEST_TIME = 1e-7  # closer to an end than where x is rounded by this, a tail is extended
_FAR_OUT = 1e-25  # a density that stops this low has overflowed in its formula, and not ended
_NOISE = 1e-13  # the rounding in a density such as exp(-t) - exp(-2t), which halving cannot cure
_SHORT = 1 / 4  # a smooth density that changes little is sure to fit a piece of this width
_STEADY = 1e-3  # slopes this close are those of a power law


class _Piece(NamedTuple):
    low: float
    high: float
    #: The Chebyshev series of the area from ``low``.
    series: list[float]
    area: float


class _End(NamedTuple):
    """Where the pieces stop, the area beyond, and the rate at which that falls with x."""

    x: float
    area: float = 0.0
    decay: float = 1.0

    def area_beyond(self, x: float) -> float:
        return self.area * math.exp(-self.decay * abs(x - self.x))


class IntegratedDensity:
    """The tails of a ``density``, divided by its ``area``. They can be used only if ``is_whole``.

    A search in steps of ``step``, out to ``reach`` on both sides of 0 in stretched time, finds
    where the density is not 0. Each piece of that is fitted to a small error relative to its lowest
    point. Both tails are then sums of positive areas, and keep their digits. (``area``
    cannot do this: it relies on a monotone curve, and gives a total, not a running one.)

    >>> exponential = lambda times: [math.exp(-t) for t in times]
    >>> integral = IntegratedDensity(exponential, Stretch(0, math.inf), step=0.25, reach=50)
    >>> round(integral.area, 9), f"{integral.tails([100.0])[0][0]:.6e}"
    (1.0, '3.720076e-44')
    """

    def __init__(self, density: Function, stretch: Stretch, step: float, reach: float) -> None:
        self._density, self._stretch, self._grid = density, stretch, grid_for(_TIGHTEST)
        self._first, edges, self._last = self._search(step, reach)
        self._pieces, self._resolved = self._fit(edges)
        self._lows = [piece.low for piece in self._pieces]
        areas = [piece.area for piece in self._pieces]
        #: The area before each edge, and after it.
        self._before = list(accumulate(areas, initial=self._first.area))
        self._after = list(accumulate(reversed(areas), initial=self._last.area))[::-1]
        self.area = self._before[-1] + self._last.area

    def tails(self, times: list[float]) -> tuple[list[float], list[float]]:
        """Return R and F at the times."""
        pairs = list(map(self._areas, times))
        return [r / (r + f) for r, f in pairs], [f / (r + f) for r, f in pairs]

    def rough_median(self) -> float:
        """Return the middle of the piece in which half of the area is passed."""
        piece = self._pieces[bisect_right(self._before, self.area / 2, 1, len(self._pieces)) - 1]
        return self._stretch.time((piece.low + piece.high) / 2)

    def is_whole(self, expected: float, tolerance: float) -> bool:
        """Tell whether the density could be fitted, and has the ``expected`` area."""
        return self._resolved and abs(self.area - expected) <= tolerance

    def _heights(self, xs: list[float]) -> list[float]:
        """Return the density in stretched time."""
        times = list(map(self._stretch.time, xs))
        pairs = zip(times, self._density(times), strict=True)
        return [f * self._stretch.pace(t) if _FAINT < f < math.inf else 0.0 for t, f in pairs]

    def _search(self, step: float, reach: float) -> tuple[_End, list[float], _End]:
        """Return the two ends of the density, and the edges of the first pieces between them."""
        count = round(reach / step)
        xs = [i * step for i in range(-count, count + 1)]
        xs = [x for x in xs if self._stretch.rounding(x) < _COARSEST_TIME]
        heights = self._heights(xs)
        found = [i for i, height in enumerate(heights) if height > _FAINT]
        if not found:
            return _End(0.0), [], _End(0.0)
        first = _end(xs[::-1], heights[::-1], len(xs) - 1 - found[0])
        last = _end(xs, heights, found[-1])
        inner = [x for x in xs[::_STEPS_IN_A_PIECE] if first.x < x < last.x]
        return first, [first.x, *inner, last.x], last

    def _fit(self, edges: list[float]) -> tuple[list[_Piece], bool]:
        """Halve the pieces until each fits. Return them, and whether that came to an end."""
        pieces: list[_Piece] = []
        waiting, size = list(pairwise(edges)), len(self._grid.points)
        while waiting and len(pieces) + len(waiting) <= ENOUGH_PIECES:
            xs = [low + (high - low) * s for low, high in waiting for s in self._grid.points]
            heights, halves = self._heights(xs), []
            for i, (low, high) in enumerate(waiting):
                values = heights[i * size : (i + 1) * size]
                if self._fits(low, high, values):
                    series = [(high - low) * c for c in antiderivative(self._grid.series(values))]
                    pieces.append(_Piece(low, high, series, max(evaluate(series, 1.0), 0.0)))
                else:
                    halves += [(low, (low + high) / 2), ((low + high) / 2, high)]
            waiting = halves
        return sorted(pieces), not waiting

    def _fits(self, low: float, high: float, values: list[float]) -> bool:
        """Tell whether a polynomial fits as well as is wanted, or as rounding allows."""
        shift = max(self._stretch.rounding(low), self._stretch.rounding(high))
        rounding = ROUNDINGS * shift * (max(values) + (max(values) - min(values)) / (high - low))
        error = self._grid.error(values)
        if error <= _TIGHTEST * min(values) + rounding + _FAINT:
            return True
        return error < _NOISE and high - low <= _SHORT and _is_noise(values)

    def _areas(self, t: float) -> tuple[float, float]:
        """Return the area after ``t``, and before it."""
        if not self._stretch.start < t < self._stretch.end:
            return (self.area, 0.0) if t <= self._stretch.start else (0.0, self.area)
        x = self._stretch.position(t)
        if x <= self._first.x:
            before = self._first.area_beyond(x)
            return self.area - before, before
        if x >= self._last.x:
            after = self._last.area_beyond(x)
            return after, self.area - after
        i = bisect_right(self._lows, x) - 1
        low, high, series, area = self._pieces[i]
        part = min(max(evaluate(series, (x - low) / (high - low)), 0.0), area)
        return self._after[i + 1] + (area - part), self._before[i] + part


def _is_noise(values: list[float]) -> bool:
    """Tell whether a short piece that does not fit is ragged, and not just steep or peaked."""
    rises = [b > a for a, b in pairwise(values) if a != b]
    turns = sum(this != following for this, following in pairwise(rises))
    # A peak beside a trough makes two turns, and a steep side changes by about a decade or more.
    return turns > 2 or max(values) < 8 * min(values)


def _end(xs: list[float], heights: list[float], last: int) -> _End:
    """Return the end of a density whose last height above 0 is ``heights[last]``.

    A tail that falls like a power of t goes on doing so where floats cannot follow it, and may
    make the mean infinite.
    """
    at_limit = last == len(xs) - 1
    if last >= 2 and (at_limit or heights[last] < _FAR_OUT) and all(heights[last - 2 : last]):
        step = abs(xs[1] - xs[0])
        earlier, decay = (math.log(a / b) / step for a, b in pairwise(heights[last - 2 : last + 1]))
        if decay > 0 and math.isclose(earlier, decay, rel_tol=_STEADY):
            return _End(xs[last], heights[last] / decay, decay)
    return _End(xs[last if at_limit else last + 1])
