"""What every lifetime distribution offers: R(t), hazard, MTTF, quantiles and samples."""

from __future__ import annotations

import math
import numbers
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeAlias, TypeVar

from relkit.core.checks import as_float, integer, real
from relkit.core.limits import Limit
from relkit.core.numbers import Times, is_array, np, unwrapped
from relkit.lifetimes.integration import TOLERANCE, Function, checked_tolerance
from relkit.lifetimes.mean import mean_life

__all__ = ["Law"]

#: The reliabilities and the unreliabilities at some times, each accurate where it is small.
TailCurves: TypeAlias = tuple[list[float], list[float]]
_T = TypeVar("_T")

#: Lives are drawn one at a time and kept in a list, so this many take minutes and gigabytes.
_DRAWS = Limit(
    50_000_000,
    "random lives",
    "Draw fewer lives, or use reliability() and mttf(), which need no sample.",
)
#: Each kink costs every integral a panel. With more than these, it is left to find them itself.
FEW_KINKS = 40


class Law(ABC):
    """The distribution of a lifetime T, of a component or of a whole system.

    A time ``t`` may be a number, a list or a numpy array, from 0 to infinity inclusive, and the
    answer has the same form.

    >>> from relkit import Exponential
    >>> Exponential(rate=0.5).reliability([0, math.inf])
    [1.0, 0.0]
    """

    #: Whether each value takes so long to find that an integral should tabulate the tails first.
    _costly = False
    #: The relative error allowed in the tails; 0 if they need no integration.
    _tolerance = 0.0

    def reliability(self, t: Times) -> Times:
        """Return R(t) = Pr(T > t)."""
        return at_times(t, lambda times: self._checked_tails(times)[0])

    def unreliability(self, t: Times) -> Times:
        """Return F(t) = Pr(T <= t), which keeps its digits where ``1 - R(t)`` would be 0."""
        return at_times(t, lambda times: self._checked_tails(times)[1])

    def density(self, t: Times) -> Times:
        """Return f(t), the slope of F(t)."""
        return at_times(t, self._checked_density)

    def hazard(self, t: Times) -> Times:
        """Return h(t) = f(t) / R(t), the failure rate among survivors; NaN where there are none."""
        return at_times(t, self._hazard)

    def mttf(self, *, tolerance: float = TOLERANCE) -> float:
        """Return the mean time to failure, the area under R(t); ``math.inf`` if that is infinite.

        Where there is no closed form it is integrated to the relative ``tolerance``, or to that of
        any ``Degrading`` inside, if looser. A miss gives a ``ToleranceWarning``.
        """
        tolerance = max(checked_tolerance(tolerance), self._tolerance)
        if self._forever[0]:
            return math.inf
        try:
            return self._mean(tolerance)
        except OverflowError as error:
            raise OverflowError(f"the MTTF of {self!r} is out of a float's range") from error

    def quantile(self, fraction: float) -> float:
        """Return the time by which ``fraction`` have failed: 0.1 gives the B10 life."""
        share = real("fraction", fraction)
        if not 0 < share < 1:
            raise ValueError(f"fraction must be above 0 and below 1; got {fraction}")

        def reached(t: float) -> bool:
            (works,), (fails,) = self._checked_tails([t])
            return fails >= share if share <= 0.5 else works <= 1 - share

        if reached(0.0) or not reached(math.inf):
            return 0.0 if reached(0.0) else math.inf
        # Bracket the time in growing strides, then bisect on a logarithmic scale.
        low = high = self._typical
        ratio = 2.0
        while reached(low):
            low, high, ratio = low / ratio, low, min(ratio * ratio, 1e8)
        while not reached(high):
            low, high, ratio = high, high * ratio, min(ratio * ratio, 1e8)
        while low < (middle := math.sqrt(low) * math.sqrt(high)) < high:
            low, high = (low, middle) if reached(middle) else (middle, high)
        return high

    def sample(self, size: int, seed: int | None = None) -> list[float]:
        """Draw ``size`` lives. With the same ``seed``, a longer sample extends a shorter one."""
        size = integer("size", size)
        _DRAWS.check(size * self._draws, "this sample")
        rng = random.Random(None if seed is None else integer("seed", seed))
        return list(islice(self._lives(rng), size))

    @abstractmethod
    def _tails(self, times: list[float]) -> TailCurves:
        """Return R and F at finite times, 0 or later."""

    @abstractmethod
    def _density(self, times: list[float]) -> list[float]:
        """Return f at finite times, 0 or later."""

    @abstractmethod
    def _lives(self, rng: random.Random) -> Iterator[float]:
        """Yield lives for ever, from ``rng.random()`` alone: only that is fixed across Pythons."""

    @property
    @abstractmethod
    def _typical(self) -> float:
        """A time of the size of an ordinary life, from which searches set out."""

    @property
    def _support(self) -> tuple[float, float]:
        """The shortest and the longest possible life."""
        return 0.0, math.inf

    @property
    def _forever(self) -> tuple[float, float]:
        """R and F at infinity."""
        return 0.0, 1.0

    @property
    def _kinks(self) -> Sequence[float]:
        """Times at which R may have a corner. Knowing them saves work but changes no result."""
        return [t for t in self._support if t < math.inf]

    @property
    def _draws(self) -> int:
        """How many random lives go into one life of this distribution."""
        return 1

    def _checked_tails(self, times: list[float]) -> TailCurves:
        """Return R and F for a user: infinity is allowed, and a missed tolerance warns."""
        works, fails = self._reported_tails([t for t in times if t < math.inf])
        up, down = self._forever
        return with_limit(times, works, up), with_limit(times, fails, down)

    def _reported_tails(self, times: list[float]) -> TailCurves:
        """Return ``_tails``, with a warning for any value that misses its tolerance."""
        return self._tails(times)

    def _checked_density(self, times: list[float]) -> list[float]:
        return with_limit(times, self._density([t for t in times if t < math.inf]), 0.0)

    def _hazard(self, times: list[float]) -> list[float]:
        pairs = zip(self._checked_density(times), self._checked_tails(times)[0], strict=True)
        return [f / r if r > 1e-300 else math.nan for f, r in pairs]

    def _mean(self, tolerance: float) -> float:
        return mean_life(lambda times: self._tails(times)[0], self._typical, self._kinks, tolerance)

    def _after_zero(self, times: list[float]) -> list[float]:
        """Move 0 to just after it, where a density that is 0 times infinity has its limit."""
        return [t or self._typical * 1e-100 for t in times]


def with_limit(times: list[float], values: list[_T], limit: _T) -> list[_T]:
    """Put ``limit`` among the values wherever a time is infinite."""
    if len(values) == len(times):
        return values
    finite = iter(values)
    return [next(finite) if t < math.inf else limit for t in times]


def read_times(t: object) -> tuple[list[float], Callable[[list[float]], Any]]:
    """Return the checked times in ``t``, and a function that gives answers the form of ``t``."""
    if hasattr(t, "__array__") and not isinstance(t, numbers.Number):
        array = np.asarray(unwrapped(t))
        if array.dtype == object:
            array = np.reshape([_time("each t", x) for x in array.ravel()], array.shape)
        if array.dtype.kind not in "fiu":
            raise TypeError(f"t must hold real numbers; got an array of {array.dtype}")
        times: list[float] = array.astype(float).ravel().tolist()
        if not (array >= 0).all():
            times = [_time("each t", x) for x in times]
        return times, lambda values: np.array(values, dtype=float).reshape(array.shape)
    if isinstance(t, list | tuple | range):
        return [_time(f"t[{i}]", x) for i, x in enumerate(t)], list
    return [_time("t", t)], lambda values: values[0]


def at_times(t: Times, function: Function) -> Times:
    """Apply a function of a list of times to a number, a list or an array."""
    times, shaped = read_times(t)
    answer: Times = shaped(function(times))
    return answer


def _time(name: str, value: object) -> float:
    if is_array(value) and value.ndim == 0:
        value = value[()]
    time = value if type(value) is float else as_float(name, value, "a time, as a real number")
    if not time >= 0:
        raise ValueError(f"{name} must be a time, 0 or later; got {value}")
    return abs(time)
