"""The distribution of a sum of independent sojourn times, by numerical convolution (Chapter 7).

Two stages X and Y are both over by t if Y takes some time u and X takes at most t - u:

    F(t) = the integral of F_X(t - u) dF_Y(u), for u from 0 to t
    R(t) = the integral of R_X(t - u) dF_Y(u), for u from 0 to t, plus R_Y(t)

Each is the area under a monotone curve, which ``integration.area`` finds. Only the smaller tail is
integrated. The larger is 1 minus it, which loses no digits.

With three stages, X is itself a sum, and each of its values would be an integral inside an
integral. So a ``Table`` of X stands in for it, and the work grows in step with the number
of stages, not exponentially.

Three exponential stages of rate 1 have R(t) = (1 + t + t ** 2 / 2) exp(-t):

>>> from relkit import Exponential
>>> one, two, three = running_sums([Exponential(rate=1)] * 3, tolerance=1e-8)
>>> round(three.reliability(2), 7), round(5 * math.exp(-2), 7)
(0.6766764, 0.6766764)
"""

from __future__ import annotations

import math
import random
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from operator import add
from typing import TypeAlias

from relkit.core import cached_property
from relkit.core.checks import warn
from relkit.lifetimes.base import FEW_KINKS, Law, TailCurves
from relkit.lifetimes.integration import (
    ENOUGH_PIECES,
    EPSILON,
    ROUNDINGS,
    Curve,
    Stretch,
    ToleranceWarning,
    area,
    evaluate,
    grid_for,
    warn_if_missed,
)

#: Gives R and F at some times without integrating: by a formula, or from a table.
QuickTails: TypeAlias = Callable[[list[float]], TailCurves]

_WORKS, _FAILS = 0, 1  # the places of R and F in ``TailCurves``
_SMALLEST = 1e-250  # the relative tolerance holds down to here, well clear of underflow
# How one convolution spends its share of the tolerance.
_TABLE_SHARE = 1 / 2
_INTEGRAL_SHARE = 1 / 8  # well below the table's, which would otherwise try to fit this error
#: A tail above this is too large to give the other by subtraction. It is well over a half, so
#: that a time near the median is not integrated twice.
_LARGE_TAIL = 0.75


def running_sums(stages: Sequence[Law], tolerance: float) -> list[Law]:
    """Return the distributions of the first stage, of the first two together, and so on.

    Each sum is split after the largest power of two: seven stages are (1-4) + ((5-6) + 7). So the
    sums share their parts, which form a balanced tree, and m stages cost at most m tables.
    """
    # To first order, the relative errors of the convolutions add up.
    share = tolerance / max(len(stages) - 1, 1)
    tables = {
        stage: Table(stage, max(share, stage._tolerance) * _TABLE_SHARE)
        for stage in set(stages)
        if stage._costly
    }

    def quick_tails(law: Law) -> QuickTails:
        if law in tables:
            return tables[law].tails
        return law.table.tails if isinstance(law, Sum) else law._tails

    @cache
    def sum_of(run: tuple[Law, ...]) -> Law:
        if len(run) == 1:
            return run[0]
        split = 2 ** math.floor(math.log2(len(run) - 1))
        first, second = sum_of(run[:split]), sum_of(run[split:])
        return Sum(first, second, (quick_tails(first), quick_tails(second)), share, tolerance)

    return [sum_of(tuple(stages[:count])) for count in range(1, len(stages) + 1)]


class Sum(Law):
    """The life X + Y of a ``first`` stage, X, followed by a ``second``, Y.

    ``quick`` gives the tails of X and of Y. ``share`` is this convolution's part of the
    ``tolerance`` that the user was promised.
    """

    _costly = True

    def __init__(
        self,
        first: Law,
        second: Law,
        quick: tuple[QuickTails, QuickTails],
        share: float,
        tolerance: float,
    ) -> None:
        self._first, self._second, self._quick = first, second, quick
        self._share = share
        self._tolerance = max(tolerance, first._tolerance, second._tolerance)
        self._middle = min(first._typical + second._typical, 1e308)  # kept finite

    def __repr__(self) -> str:
        return f"{self._first!r} then {self._second!r}"

    @cached_property
    def table(self) -> Table:
        """The stand-in that a longer sum integrates."""
        return Table(self, self._share * _TABLE_SHARE)

    def _tails(self, times: list[float]) -> TailCurves:
        found = [self._tails_and_error(t) for t in times]
        return [works for works, _, _ in found], [fails for _, fails, _ in found]

    def _reported_tails(self, times: list[float]) -> TailCurves:
        found = [self._tails_and_error(t) for t in times]
        for t, (works, fails, error) in zip(times, found, strict=True):
            if (small := min(works, fails)) + error > _SMALLEST:
                warn_if_missed(f"the convolution at t = {t:g}", small, error, self._tolerance)
        return [works for works, _, _ in found], [fails for _, fails, _ in found]

    def _tails_and_error(self, t: float) -> tuple[float, float, float]:
        """Return R(t), F(t) and their error."""
        start, end = self._support
        if not start < t < end:
            return float(t <= start), float(t > start), 0.0
        # Guess which tail is the smaller, and integrate the other if the guess was bad.
        tail = _WORKS if t > self._middle else _FAILS
        value, error = self._convolve(t, tail)
        if value > _LARGE_TAIL:
            tail = _FAILS if tail == _WORKS else _WORKS
            value, error = self._convolve(t, tail)
        return (value, 1 - value, error) if tail == _WORKS else (1 - value, value, error)

    def _convolve(self, t: float, tail: int) -> tuple[float, float]:
        """Return R(t) or F(t), as ``tail`` says, and its error.

        The range is cut at t / 2, and each half is measured from its own end. Floats are dense
        near 0 but not near t, and a very short stage does all that it does close to an end.
        """
        x_tails, y_tails = self._quick

        def y_is_short(us: list[float]) -> TailCurves:  # Y takes u, which leaves t - u for X
            return y_tails(us)[tail], x_tails([t - u for u in us])[tail]

        def y_is_long(us: list[float]) -> TailCurves:  # Y takes t - u, which leaves u for X
            return y_tails([t - u for u in us])[tail], x_tails(us)[tail]

        # Cut each half again wherever either stage has a corner.
        pieces: list[tuple[Curve, float, float]] = []
        halves = (y_is_short, self._second, self._first), (y_is_long, self._first, self._second)
        for curve, short, long in halves:
            kinks = (*short._kinks, *(t - kink for kink in long._kinks))
            edges = sorted({0.0, t / 2, *(u for u in kinks if 0 < u < t / 2)})
            pieces += [(curve, low, high) for low, high in pairwise(edges)]
        if not pieces:  # t is the smallest float
            return float(tail == _WORKS), 0.0

        y_outlasts_t = y_tails([t])[_WORKS][0] if tail == _WORKS else 0.0
        tolerance = self._share * _INTEGRAL_SHARE
        return area(pieces, tolerance, known=y_outlasts_t, time_rounding=math.ulp(t))

    def _density(self, times: list[float]) -> list[float]:
        return [self.table.density(t) for t in self._after_zero(times)]

    def _mean(self, tolerance: float) -> float:
        return self._first._mean(tolerance) + self._second._mean(tolerance)

    def _lives(self, rng: random.Random) -> Iterator[float]:
        return map(add, self._first._lives(rng), self._second._lives(rng))

    @property
    def _typical(self) -> float:
        return self._middle

    @cached_property
    def _forever(self) -> tuple[float, float]:
        (up, down), (then_up, then_down) = self._first._forever, self._second._forever
        return up + down * then_up, down * then_down

    @cached_property
    def _support(self) -> tuple[float, float]:
        (x_start, x_end), (y_start, y_end) = self._first._support, self._second._support
        return x_start + y_start, x_end + y_end

    @cached_property
    def _kinks(self) -> Sequence[float]:
        kinks = {a + b for a in self._first._kinks for b in self._second._kinks}
        # Each convolution smooths the corners, so by the time they are many they hardly matter.
        return sorted(kinks) if len(kinks) <= FEW_KINKS else super()._kinks

    @cached_property
    def _draws(self) -> int:
        return self._first._draws + self._second._draws


# Tails that are costly to compute, as piecewise Chebyshev polynomials. A student may skip this.

_FIRST, _LAST = -744.0, 709.0  # the logarithms of the smallest and largest floats
# Three marks on the log-odds, on the way to underflow. All lie beyond 576, which is a tail of
# 1e-250, the smallest for which the tolerance is promised.
_FADING = 600.0  # from here the fit may loosen, so that the cut-off does not spoil it
_CERTAIN = 630.0  # the cut-off: a tail below 1e-273 counts as 0
_SPOILT = 660.0  # values beyond this have lost digits to underflow, and are never fitted
_NEGLIGIBLE = 1e-3  # a share of the tolerance so small that a few dozen such terms may be dropped


class Table:
    """A quick stand-in for the tails of ``law``, to the relative ``tolerance``.

    It fits the log-odds of failure, log(F / R), since an absolute error in them is a relative
    error in both tails at once. In stretched time, power laws make them straight lines.

    A piece is fitted when it is first needed, and does not depend on what was asked before. Each
    is stored whole and never changed, so another thread or an interrupt cannot leave it half made.

    >>> from relkit import Exponential
    >>> (works,), (fails,) = Table(Exponential(rate=1), 1e-8).tails([100.0])
    >>> f"{works:.6e}", f"{math.exp(-100):.6e}"
    ('3.720076e-44', '3.720076e-44')
    """

    def __init__(self, law: Law, tolerance: float) -> None:
        self._law, self._tolerance = law, tolerance
        self._grid = grid_for(tolerance)
        self._start, self._end = law._support
        self._stretch = Stretch(self._start, self._end)
        # The first pieces meet at the kinks, and double in width away from a typical life. Eleven
        # doublings reach past every float.
        inside = self._start < law._typical < self._end
        centre = self._stretch.position(law._typical) if inside else 0.0
        doublings = [centre + side * 2.0**i for i in range(11) for side in (-1, 1)]
        kinks = [self._stretch.position(t) for t in law._kinks if self._start < t < self._end]
        edges = {x for x in (centre, *doublings, *kinks) if _FIRST < x < _LAST}
        self._edges = [_FIRST, *sorted(edges), _LAST]
        #: The polynomial between two edges, or None where the two halves have their own.
        self._pieces: dict[tuple[float, float], list[float] | None] = {}
        self._edge_values: dict[float, float] = {}

    def tails(self, times: list[float]) -> TailCurves:
        """Return R and F at the times."""
        works, fails = [], []
        for t in times:
            if self._start < t < self._end:
                series, share, _ = self._locate(self._stretch.position(t))
                log_odds = evaluate(series, share)
            else:
                log_odds = -math.inf if t <= self._start else math.inf
            odds = math.exp(-abs(log_odds))  # the smaller tail over the larger
            larger = 1 / (1 + odds)
            works.append(odds * larger if log_odds > 0 else larger)
            fails.append(larger if log_odds > 0 else odds * larger)
        return works, fails

    def density(self, t: float) -> float:
        """Return f(t), which is R F times the slope of the log-odds."""
        if not self._start < t < self._end:
            return 0.0
        series, share, width = self._locate(self._stretch.position(t))
        slopes = self._grid.slopes([evaluate(series, s) for s in self._grid.points])
        slope = evaluate(self._grid.series(slopes), share) / width
        (works,), (fails,) = self.tails([t])
        rise = max(works * fails * slope, 0.0)
        return rise / self._stretch.pace(t)

    def _log_odds(self, xs: list[float]) -> list[float]:
        """Compute the values to be fitted, slowly. A tail of 0 is raised, to have a logarithm."""
        works, fails = self._law._tails([self._stretch.time(x) for x in xs])
        logs = ([math.log(max(p, 1e-320)) for p in tail] for tail in (fails, works))
        return [f - r for f, r in zip(*logs, strict=True)]

    def _at_edge(self, x: float) -> float:
        if x not in self._edge_values:
            self._edge_values[x] = self._log_odds([x])[0]
        return self._edge_values[x]

    def _locate(self, x: float) -> tuple[list[float], float, float]:
        """Return the polynomial that covers x, how far along it x lies, and its width."""
        if not _FIRST <= x < _LAST:
            x = min(max(x, _FIRST), math.nextafter(_LAST, 0))
        i = bisect_right(self._edges, x)
        low, high = self._edges[i - 1], self._edges[i]
        while True:
            if (low, high) not in self._pieces:
                self._pieces[low, high] = self._fit(low, high)
            if series := self._pieces[low, high]:
                return series, (x - low) / (high - low), high - low
            middle = (low + high) / 2
            low, high = (low, middle) if x < middle else (middle, high)

    def _fit(self, low: float, high: float) -> list[float] | None:
        """Return a polynomial for the log-odds between two edges, or None to have them split."""
        # The log-odds only rise, so their values at the two edges settle the easy cases.
        first, last, width = self._at_edge(low), self._at_edge(high), high - low
        if first > _CERTAIN or last < -_CERTAIN:
            return [math.copysign(1000, first)]  # a constant, for which exp(-1000) is exactly 0
        roundings = self._stretch.rounding(low), self._stretch.rounding(high)
        has_no_time_inside = width <= 2 * min(roundings)
        is_flat = abs(last - first) <= _NEGLIGIBLE * self._tolerance * width
        if has_no_time_inside or is_flat:
            return [(first + last) / 2, (last - first) / 2]  # the straight line between the edges
        if max(-first, last) > _SPOILT:
            return None

        inner = self._log_odds([low + width * s for s in self._grid.points[1:-1]])
        values = [first, *inner, last]
        if self._grid.error(values) > self._allowed_error(first, last, width, max(roundings)):
            if len(self._pieces) < ENOUGH_PIECES:
                return None
            message = f"{self._law!r} is too rough to be tabulated within the tolerance"
            warn(message, ToleranceWarning)

        series = self._grid.series(values)
        while len(series) > 2 and abs(series[-1]) < _NEGLIGIBLE * self._tolerance:
            series.pop()  # a shorter series is quicker to evaluate
        return series

    def _allowed_error(self, first: float, last: float, width: float, rounding: float) -> float:
        """Return the tolerance of a piece, widened by the errors that halving would not cure."""
        allowed = self._tolerance + ROUNDINGS * EPSILON * max(-first, last)
        allowed *= math.exp(max(first - _FADING, -last - _FADING, 0))
        # A rounded time moves its value by the slope times the rounding, and the estimate of the
        # error by a few times that. Across a wide piece the rounding varies too much to go by.
        if width <= 1:
            allowed += 4 * rounding * (last - first) / width
        return allowed
