"""The lifetime distributions of Chapter 6: exponential, Weibull, normal, lognormal and gamma.

Each gives its reliability R(t) and unreliability F(t) in ``_tails``, its density f(t), its mean,
and random lives. ``Law`` builds the public methods on those. F is computed directly, since 1 - R
would lose the digits of a small probability. The special functions are at the foot of the file.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from relkit.core.checks import positive, real, shown
from relkit.lifetimes.base import Law, TailCurves

__all__ = ["Exponential", "Gamma", "Law", "Lognormal", "Normal", "Weibull"]

_LARGEST_SHAPE = 1e6  # of a gamma, whose series needs several times sqrt(shape) terms
_LARGEST_MU = 690  # of a lognormal: a median of 1e300, near the largest float


@dataclass(frozen=True)
class Exponential(Law):
    """A life with a constant hazard: R(t) = exp(-rate * t). With a rate of 0 it never ends.

    >>> Exponential(rate=0.001).mttf()
    1000.0
    """

    rate: float

    def __post_init__(self) -> None:
        if (rate := real("rate", self.rate)) < 0:
            raise ValueError(f"rate must be at least 0; got {self.rate}")
        if not rate and self.rate:
            raise ValueError(f"rate is too small for a float; got {shown(self.rate)}")
        object.__setattr__(self, "rate", abs(rate))

    def _tails(self, times: list[float]) -> TailCurves:
        return _from_cumulative_hazard([self.rate * t for t in times])

    def _density(self, times: list[float]) -> list[float]:
        return [self.rate * math.exp(-self.rate * t) for t in times]

    def _hazard(self, times: list[float]) -> list[float]:
        return [self.rate] * len(times)

    def _mean(self, tolerance: float) -> float:
        return _finite(1 / self.rate)

    def _lives(self, rng: random.Random) -> Iterator[float]:
        while True:
            yield -math.log1p(-rng.random()) / self.rate if self.rate else math.inf

    @property
    def _typical(self) -> float:
        return min(1 / self.rate, 1e308) if self.rate else 1.0

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0 if self.rate else math.inf, math.inf

    @property
    def _forever(self) -> tuple[float, float]:
        return (0.0, 1.0) if self.rate else (1.0, 0.0)


@dataclass(frozen=True)
class Weibull(Law):
    """A life with R(t) = exp(-(t / scale) ** shape). A shape above 1 means wear.

    >>> round(Weibull(shape=2, scale=100).reliability(50), 4)
    0.7788
    """

    shape: float
    scale: float

    def __post_init__(self) -> None:
        _keep_positive(self, "shape", "scale")

    def _tails(self, times: list[float]) -> TailCurves:
        shape, scale = self.shape, self.scale
        return _from_cumulative_hazard([_exp(shape * _log_ratio(t, scale)) for t in times])

    def _density(self, times: list[float]) -> list[float]:
        pairs = zip(self._hazard(times), self._tails(times)[0], strict=True)
        return [h * r if r else 0.0 for h, r in pairs]

    def _hazard(self, times: list[float]) -> list[float]:
        shape, scale = self.shape, self.scale
        if shape == 1:
            return [1 / scale] * len(times)
        return [shape / scale * _exp((shape - 1) * _log_ratio(t, scale)) for t in times]

    def _mean(self, tolerance: float) -> float:
        return _finite(self.scale * math.gamma(1 + 1 / self.shape))

    def _lives(self, rng: random.Random) -> Iterator[float]:
        while True:
            yield self.scale * _exp(_log_ratio(-math.log1p(-rng.random()), 1.0) / self.shape)

    @property
    def _typical(self) -> float:
        return self.scale


@dataclass(frozen=True)
class Normal(Law):
    """A normal life, truncated at zero. ``mean`` and ``sd`` are those before the truncation.

    >>> Normal(mean=50, sd=3).mttf(), round(Normal(mean=1, sd=1).mttf(), 4)
    (50.0, 1.2876)
    """

    mean: float
    sd: float

    def __post_init__(self) -> None:
        _keep_positive(self, "sd")
        if real("mean", self.mean) < 0:
            raise ValueError(f"mean must be at least 0; got {self.mean}")
        object.__setattr__(self, "mean", real("mean", self.mean))

    @property
    def _kept(self) -> float:
        """The share of the normal distribution that lies above zero."""
        return _normal_above(-self.mean / self.sd)

    def _tails(self, times: list[float]) -> TailCurves:
        mean, sd, kept = self.mean, self.sd, self._kept
        lost = _normal_above(mean / sd)
        # Until the density has changed by about 2%, subtracting ``lost`` would cancel digits.
        early = 0.02 * sd / max(1, mean / sd)
        works = [_normal_above((t - mean) / sd) / kept for t in times]
        below = [
            _normal_above((mean - t) / sd) - lost if t > early else self._sliver(t) for t in times
        ]
        return works, [min(mass / kept, 1.0) for mass in below]

    def _sliver(self, t: float) -> float:
        """Return the mass between 0 and a small t, by a series about the midpoint."""
        width, z = t / self.sd, (t / 2 - self.mean) / self.sd
        w2, wz2 = width**2, (width * z) ** 2 if width else 0.0
        series = 1 + (wz2 - w2) / 24 + (wz2 * wz2 - 6 * wz2 * w2 + 3 * w2 * w2) / 1920
        return width * _normal_density(z) * series

    def _density(self, times: list[float]) -> list[float]:
        total = self.sd * self._kept
        return [_normal_density((t - self.mean) / self.sd) / total for t in times]

    def _mean(self, tolerance: float) -> float:
        return _finite(self.mean + self.sd * _normal_density(self.mean / self.sd) / self._kept)

    def _lives(self, rng: random.Random) -> Iterator[float]:
        while True:
            if (life := self.mean + self.sd * _normal_draw(rng)) > 0:
                yield life

    @property
    def _typical(self) -> float:
        return max(self.mean, self.sd)


@dataclass(frozen=True)
class Lognormal(Law):
    """A life whose logarithm is normal, with mean ``mu`` and standard deviation ``sigma``.

    >>> Lognormal(mu=0, sigma=2).reliability(1)
    0.5
    """

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        _keep_positive(self, "sigma")
        if abs(real("mu", self.mu)) > _LARGEST_MU:
            raise ValueError(
                f"mu, the logarithm of the median life, must be from -{_LARGEST_MU} to "
                f"{_LARGEST_MU}; got {self.mu}"
            )
        object.__setattr__(self, "mu", real("mu", self.mu))

    def _scores(self, times: list[float]) -> list[float]:
        return [(math.log(t) - self.mu) / self.sigma if t else -math.inf for t in times]

    def _tails(self, times: list[float]) -> TailCurves:
        scores = self._scores(times)
        return [_normal_above(z) for z in scores], [_normal_above(-z) for z in scores]

    def _density(self, times: list[float]) -> list[float]:
        pairs = zip(times, self._scores(times), strict=True)
        return [_normal_density(z) / self.sigma / t if t else 0.0 for t, z in pairs]

    def _mean(self, tolerance: float) -> float:
        return math.exp(self.mu + self.sigma**2 / 2)

    def _lives(self, rng: random.Random) -> Iterator[float]:
        while True:
            yield _exp(self.mu + self.sigma * _normal_draw(rng))

    @property
    def _typical(self) -> float:
        return math.exp(self.mu)


@dataclass(frozen=True)
class Gamma(Law):
    """A gamma life. For a whole ``shape``, that many exponential stages, each of mean ``scale``.

    >>> Gamma(shape=3, scale=10).mttf()
    30.0
    """

    shape: float
    scale: float

    def __post_init__(self) -> None:
        _keep_positive(self, "shape", "scale")
        if self.shape > _LARGEST_SHAPE:
            raise ValueError(
                f"shape must be at most {_LARGEST_SHAPE:,.0f}; got {self.shape:g}. "
                "Use Normal(mean=shape * scale, sd=shape ** 0.5 * scale)."
            )

    def _tails(self, times: list[float]) -> TailCurves:
        pairs = [_gamma_tails(self.shape, t, self.scale) for t in times]
        return [works for works, _ in pairs], [fails for _, fails in pairs]

    def _density(self, times: list[float]) -> list[float]:
        return list(map(self._density_at, times))

    def _density_at(self, t: float) -> float:
        if not t:  # the density starts like t ** (shape - 1)
            return math.inf if self.shape < 1 else 1 / self.scale if self.shape == 1 else 0.0
        if t / self.scale == math.inf:
            return 0.0
        return _exp(_gamma_log_front(self.shape, t, self.scale) - math.log(t))

    def _mean(self, tolerance: float) -> float:
        return _finite(self.shape * self.scale)

    def _lives(self, rng: random.Random) -> Iterator[float]:
        # Marsaglia and Tsang's rejection method; a shape below 1 is raised by 1 and scaled back.
        small = self.shape < 1
        d = self.shape + small - 1 / 3
        while True:
            z = _normal_draw(rng)
            v = (1 + z / math.sqrt(9 * d)) ** 3
            if v > 0 and math.log1p(-rng.random()) < z * z / 2 + d * (1 - v + math.log(v)):
                yield self.scale * d * v * (rng.random() ** (1 / self.shape) if small else 1)

    @property
    def _typical(self) -> float:
        return min(max(self.shape, 0.1) * self.scale, 1e308)


@dataclass(frozen=True)
class Fixed(Law):
    """A component that works with probability ``p`` whenever it is asked: for ever, or never."""

    p: float
    q: float

    def __repr__(self) -> str:
        return repr(self.p)

    def _tails(self, times: list[float]) -> TailCurves:
        return [self.p] * len(times), [self.q] * len(times)

    def _density(self, times: list[float]) -> list[float]:
        return [0.0] * len(times)

    def _lives(self, rng: random.Random) -> Iterator[float]:
        while True:
            yield 0.0 if rng.random() < self.q else math.inf

    @property
    def _typical(self) -> float:
        return 1.0

    @property
    def _forever(self) -> tuple[float, float]:
        return self.p, self.q


def _keep_positive(law: Law, *names: str) -> None:
    """Check these parameters of a frozen dataclass, and store them as floats."""
    for name in names:
        object.__setattr__(law, name, positive(name, getattr(law, name)))


def _from_cumulative_hazard(hazards: list[float]) -> TailCurves:
    """Return both tails from the cumulative hazard H, where R = exp(-H)."""
    return [math.exp(-h) for h in hazards], [-math.expm1(-h) for h in hazards]


def _finite(mean: float) -> float:
    """Keep a mean that overflowed from passing for an infinite one."""
    if mean == math.inf:
        raise OverflowError
    return mean


# Special functions, each with a small relative error in both tails

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)
_EULER, _ZETA_2, _ZETA_3 = 0.5772156649015329, math.pi**2 / 6, 1.2020569031595942


def _exp(x: float) -> float:
    """Return e ** x, or infinity where that overflows."""
    return math.exp(x) if x < 709.78 else math.inf


def _log_ratio(t: float, scale: float) -> float:
    """Return log(t / scale), even when t is 0 or the ratio is out of a float's range."""
    ratio = t / scale
    if 1e-300 < ratio < 1e300:
        return math.log1p((t - scale) / scale) if 0.5 < ratio < 2 else math.log(ratio)
    return math.log(t) - math.log(scale) if t else -math.inf


def _normal_above(z: float) -> float:
    """Return Pr(Z > z) for a standard normal Z."""
    return math.erfc(z * _ROOT_HALF) / 2


def _normal_density(z: float) -> float:
    """Return the standard normal density."""
    return math.exp(-z * z / 2) / _ROOT_TWO_PI


def _normal_draw(rng: random.Random) -> float:
    """Draw a standard normal by the Box-Muller transform."""
    return math.sqrt(-2 * math.log(1 - rng.random())) * math.cos(2 * math.pi * rng.random())


def _gamma_log_front(a: float, t: float, scale: float) -> float:
    """Return the log of x ** a * exp(-x) / Gamma(a), at x = t / scale."""
    x = t / scale
    if a < 30:  # from 30 up, four terms of Stirling's series fill a float
        return a * _log_ratio(t, scale) - x - math.lgamma(a)
    # The three terms are large and nearly cancel, so Stirling's series takes out their bulk.
    stirling = (1 / 12 - (1 / 360 - (1 / 1260 - 1 / (1680 * a * a)) / (a * a)) / (a * a)) / a
    return a * _log_ratio(x, a) - (x - a) + math.log(math.sqrt(a) / _ROOT_TWO_PI) - stirling


def _gamma_tails(a: float, t: float, scale: float) -> tuple[float, float]:
    """Return the regularised incomplete gamma functions Q(a, x) and P(a, x), at x = t / scale."""
    x = t / scale
    if x == math.inf:
        return 0.0, 1.0
    log_front = _gamma_log_front(a, t, scale)
    if x > a + 1:  # the continued fraction converges quickly here, and the series elsewhere
        upper = math.exp(log_front) * _continued_fraction(a, x) if log_front > -750 else 0.0
        return upper, 1 - upper
    term = total = 1.0
    n = a
    while term > 1e-17 * total:
        n += 1
        term *= x / n
        total += term
    lower = min(math.exp(log_front - math.log(a)) * total, 1.0)
    return (1 - lower if lower < 0.999 else _upper_for_small_shape(a, x, t, scale)), lower


def _continued_fraction(a: float, x: float) -> float:
    """Evaluate Legendre's continued fraction for Q(a, x) by Lentz's method."""
    b = x + 1 - a
    c, d = math.inf, 1 / b
    result = d
    for i in count(1):
        numerator, b = -i * (i - a), b + 2
        c, d = b + numerator / c, 1 / (b + numerator * d)
        result *= c * d
        if abs(c * d - 1) < 1e-15:
            break
    return result


def _upper_for_small_shape(a: float, x: float, t: float, scale: float) -> float:
    """Return Q(a, x) where P is close to 1 although x is small, which needs a tiny shape."""
    log_factorial = (
        math.lgamma(1 + a) if a > 2e-4 else a * (-_EULER + a * (_ZETA_2 / 2 - a * _ZETA_3 / 3))
    )
    lead = a * _log_ratio(t, scale) - log_factorial
    rest = sum((-x) ** n / (math.factorial(n) * (a + n)) for n in range(1, 25))
    return -math.expm1(lead) - a * math.exp(lead) * rest
