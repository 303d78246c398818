"""Accept a scipy.stats distribution as a lifetime, trusting no more of it than can be checked.

scipy fills in whatever a distribution does not define. It takes ``sf`` as 1 - cdf, which cuts a
tail off at 1e-16 and can make an infinite mean finite. It takes ``cdf`` as an integral, which
misses the density altogether at late times. Neither gives a warning.

So ``_most_trusted`` probes the tails against the density, and integrates the density if they fail.
``Foreign`` is the resulting ``Law``. Only ``_Scipy`` knows how scipy's objects are built.
``_Fitted`` gives a model from reliability, surpyval or lifelines the same methods as scipy's.
"""

from __future__ import annotations

import math
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, suppress
from itertools import pairwise
from typing import Any, TypeAlias

from relkit.core.checks import probability, shown, warn
from relkit.core.numbers import Floats, is_real, np
from relkit.lifetimes.base import Law, TailCurves
from relkit.lifetimes.distributions import Fixed
from relkit.lifetimes.integration import TOLERANCE, IntegratedDensity, Stretch, ToleranceWarning

#: Another package's distribution, which is known only by the names of its methods.
_Model: TypeAlias = Any

_NEGLIGIBLE = 1e-6  # a probability that may be cut off without a word, as of a negative life
_LATEST = 690.0  # in stretched time: 1e300
_BLOCK = 256  # a call to scipy costs as much as hundreds of values do
_THIN = 1e-8  # a tail this small has lost half its digits if it was taken from 1
_LOST = 1e-14  # and one this small, nearly all
_DEEP = 1e-100  # a density that is ragged only beyond such a tail is at fault, and not the tail
_SLIVER = 3e-5  # of the part cut off: less is better found from the density than by subtracting
_SLOPE_STEP = 1e-5  # in stretched time; it balances rounding against the curve's bend


def is_law(value: object) -> bool:
    """Tell whether ``value`` is meant as one distribution, and not as a list of them."""
    return isinstance(value, Law) or hasattr(value, "cdf") or bool(_fitted(value))


def as_law(name: str, value: _Model) -> Law:
    """Return ``value`` as a ``Law``, or explain why it cannot be a lifetime."""
    if isinstance(value, Law):
        return value
    if fitted := _fitted(value):
        value = _Fitted(name, *fitted)
    distribution = _Scipy(value)
    if distribution.is_discrete():
        raise TypeError(f"{name} must be a continuous law; got the discrete {distribution}")
    if not distribution.is_complete():
        raise TypeError(
            f"{name} must be a lifetime law, such as Weibull(shape=2, scale=100), a frozen "
            "scipy.stats distribution, or a parametric model fitted by reliability, surpyval or "
            f"lifelines; got {shown(value)}"
        )
    if distribution.lacks("cdf") and distribution.lacks("pdf"):
        raise TypeError(f"{name} must define _pdf or _cdf, as scipy requires; got {distribution}")
    try:
        start, end = map(float, value.support())
    except TypeError:
        raise TypeError(
            f"{name} must be frozen with one number for each parameter, as in "
            f"weibull_min(2, scale=100); got {distribution}"
        ) from None
    if not start < end:
        raise ValueError(f"{name} must have valid parameters; got {distribution}")
    return _most_trusted(name, distribution, start, end)


def as_laws(
    values: Sequence[object], label: Callable[[int], str], *, fixed: bool = False
) -> tuple[Law, ...]:
    """Return a ``Law`` for each value; a distribution that is repeated is wrapped once.

    With ``fixed``, a number may stand beside them. Numbers alone are more likely to be rates.
    """
    fixed = fixed and any(map(is_law, values))
    laws: dict[int, Law] = {}
    for i, value in enumerate(values):
        if fixed and is_real(value):
            p = probability(label(i), value)
            laws[id(value)] = Fixed(float(p), float(1 - p))
        elif id(value) not in laws:
            laws[id(value)] = as_law(label(i), value)
    return tuple(laws[id(value)] for value in values)


def _most_trusted(name: str, distribution: _Scipy, start: float, end: float) -> Law:
    """Take the distribution's own tails if they are sound, and otherwise integrate its density."""
    stretch = Stretch(max(start, 0.0), end)
    has_only_density = distribution.lacks("cdf") and end > 0
    negative = distribution.ask("cdf", [0.0])[0] if start < 0 and not has_only_density else 0.0
    if negative > _NEGLIGIBLE:
        raise ValueError(
            f"{name} must not allow a negative life; got {distribution}, which is below zero with "
            f"probability {negative:.2g}. Truncate it at zero, as relkit's Normal does."
        )
    if not has_only_density and (
        distribution.lacks("pdf") or distribution.tails_are_sound(stretch, negative)
    ):
        return Foreign(distribution, stretch, negative)

    integral = _integrated(distribution, stretch, 1 - negative)
    if integral.is_whole(1 - negative, _NEGLIGIBLE):
        return Foreign(distribution, stretch, negative, integral)
    if has_only_density:
        raise ValueError(
            f"{name} must have a density whose area is 1, with no negative life; got "
            f"{distribution}, for which an area of {integral.area:.7g} was found after time 0. If "
            "the density is right, it is too narrow or too rough to integrate: define _cdf as well."
        )
    if not distribution.tails_are_sound(stretch, negative, _DEEP):
        warn(
            f"the cdf of {name}, {distribution}, does not agree with its density, for which an "
            f"area of {integral.area:.7g} was found. The cdf is used, and cannot be checked.",
            ToleranceWarning,
        )
    return Foreign(distribution, stretch, negative)


def _integrated(distribution: _Scipy, stretch: Stretch, area: float) -> IntegratedDensity:
    """Integrate the density, and look more closely if some of its ``area`` is missing."""
    wide = IntegratedDensity(distribution.density, stretch, step=1 / 4, reach=_LATEST)
    if wide.area > area - TOLERANCE:
        return wide
    # A narrow peak was stepped over. Try times 0.2% apart, from 1e-13 to 1e13.
    close = IntegratedDensity(distribution.density, stretch, step=1 / 512, reach=30.0)
    return close if close.area > wide.area + TOLERANCE else wide


class Foreign(Law):
    """A scipy distribution, with its own tails or with those of the ``integral`` of its density.

    The probability of a ``negative`` life is cut off, as ``Normal`` does.
    """

    def __init__(
        self,
        distribution: _Scipy,
        stretch: Stretch,
        negative: float,
        integral: IntegratedDensity | None = None,
    ) -> None:
        self._distribution, self._stretch, self._negative = distribution, stretch, negative
        self._integral = integral
        median = integral.rough_median() if integral else distribution.ask("ppf", [0.5])[0]
        self._median = max(median, 1e-300)  # searches multiply it, so it must not be 0
        self._has_only_cdf = False  # while the quantile below looks into the far tail
        if distribution.lacks("pdf") and distribution.lacks("sf"):
            # The area under R beyond a late time t is about t R(t), or more.
            if self.quantile(1 - _LOST) * _LOST > TOLERANCE * self._median:
                self._warn_of_lost_tail("its tail is so heavy that an MTTF may be far too small")
            self._has_only_cdf = True

    def __repr__(self) -> str:
        return repr(self._distribution)

    def _tails(self, times: list[float]) -> TailCurves:
        if self._integral:
            return self._integral.tails(times)
        # Ask only for the smaller tail: F up to the median, and R after it.
        early = [t for t in times if t <= self._median]
        early_fails = iter(self._failed(early) if early else ())
        late_works = iter(self._distribution.ask("sf", [t for t in times if t > self._median]))
        works, fails = [], []
        for t in times:
            is_late = t > self._median
            small = next(late_works if is_late else early_fails) / (1 - self._negative)
            small = min(small, 1.0) if small > 0 else 0.0  # infinity over infinity gives NaN
            works.append(small if is_late else 1 - small)
            fails.append(1 - small if is_late else small)
        return works, fails

    def _reported_tails(self, times: list[float]) -> TailCurves:
        works, fails = self._tails(times)
        thin = (r < _THIN and t < self._stretch.end for t, r in zip(times, works, strict=True))
        if self._has_only_cdf and any(thin):
            self._warn_of_lost_tail(f"a reliability below {_THIN:g} has few digits or none")
        return works, fails

    def _warn_of_lost_tail(self, harm: str) -> None:
        message = f"{self!r} gives R only as 1 - cdf, and {harm}. Define _sf or _pdf as well."
        warn(message, ToleranceWarning)

    def _density(self, times: list[float]) -> list[float]:
        if self._distribution.lacks("pdf"):
            return list(map(self._slope, self._after_zero(times)))
        area = self._integral.area if self._integral else 1 - self._negative
        return [f / area for f in self._distribution.density(times)]

    def _slope(self, t: float) -> float:
        """Return the slope of the smaller tail. scipy's step is the same in any unit of time."""
        start, end = self._stretch
        if not start < t < end:
            return 0.0
        step = max(_SLOPE_STEP * self._stretch.pace(t), math.ulp(t))
        works, fails = self._tails([t - step, t + step])
        drop = works[0] - works[1] if t > self._median else fails[1] - fails[0]
        return max(drop, 0.0) / (2 * step)

    def _failed(self, times: list[float]) -> list[float]:
        """Return the probability between 0 and each time."""
        below = [f - self._negative for f in self._distribution.ask("cdf", times)]
        if min(below) >= _SLIVER * self._negative:
            return below
        slivers = zip(below, times, self._distribution.density([t / 2 for t in times]), strict=True)
        return [t * f if mass < _SLIVER * self._negative else mass for mass, t, f in slivers]

    def _lives(self, rng: random.Random) -> Iterator[float]:
        """Invert F at uniform draws. scipy's quantile is a guess, kept only if F agrees with it."""
        while True:
            draws = [rng.random() for _ in range(_BLOCK)]
            guesses = self._guessed_quantiles(draws)
            for draw, guess, failed in zip(draws, guesses, self._tails(guesses)[1], strict=True):
                is_right = math.isclose(failed, draw, rel_tol=_NEGLIGIBLE)
                yield guess if is_right or not draw else self.quantile(draw)

    def _guessed_quantiles(self, draws: list[float]) -> list[float]:
        """Return scipy's quantiles, with 0 wherever it has none to offer."""
        # Without a formula for the quantile, scipy would search the very cdf that is distrusted.
        if not (self._integral and self._distribution.lacks("ppf")):
            shares = [self._negative + (1 - self._negative) * draw for draw in draws]
            with suppress(ArithmeticError, RuntimeError, TypeError, ValueError):
                return [
                    t if 0 < t < math.inf else 0.0 for t in self._distribution.ask("ppf", shares)
                ]
        return [0.0] * len(draws)

    @property
    def _typical(self) -> float:
        return self._median

    @property
    def _support(self) -> tuple[float, float]:
        return self._stretch.start, self._stretch.end


_METHODS = ("sf", "cdf", "pdf", "ppf", "support")
_NEWER = {"sf": "ccdf", "ppf": "icdf"}  # what scipy's newer objects call them
_STRIDE = 1.3  # each probe is this much further from the median than the last
_NEAR_THE_END = 7.0  # a life with an end is probed to within a thousandth of its range
_SPAN = 1e-4  # of a probe, as a share of the distance between the quartiles
_AGREEMENT = 1e-3  # a lost tail is out by far more, and a sound one by far less
_UNDERFLOW = 1e-280  # a tail or a density below this is losing digits
_ROUNDED_AWAY = 1e-9  # a change in a cdf that is a smaller share of it cannot be measured


class _Scipy:
    """One way to ask any of scipy's continuous distributions, without importing scipy."""

    def __init__(self, given: _Model) -> None:
        self._given = given
        self._family: _Model = getattr(given, "dist", given)

    def __repr__(self) -> str:
        if self._family is self._given or not hasattr(self._family, "name"):
            return shown(self._given)
        keywords = (f"{key}={value}" for key, value in self._given.kwds.items())
        return f"{self._family.name}({', '.join([*map(str, self._given.args), *keywords])})"

    def is_discrete(self) -> bool:
        """Tell whether it takes separate values only."""
        newer = any(kind.__name__ == "DiscreteDistribution" for kind in type(self._given).__mro__)
        return newer or (hasattr(self._given, "pmf") and not hasattr(self._given, "pdf"))

    def is_complete(self) -> bool:
        """Tell whether it has all the methods that a lifetime needs."""
        return all(map(self._method, _METHODS))

    def lacks(self, method: str) -> bool:
        """Tell whether it is an ``rv_continuous`` that leaves ``method`` for scipy to fill in."""
        owners = (kind for kind in type(self._family).__mro__ if f"_{method}" in vars(kind))
        own = f"_{method}" in getattr(self._family, "__dict__", ())
        return not own and next(owners, object).__name__ in ("rv_continuous", "rv_generic")

    def ask(self, method: str, values: list[float]) -> list[float]:
        """Return ``sf``, ``cdf``, ``pdf`` or ``ppf`` at each value."""
        # Far out in a tail, a formula may overflow on its way to the right answer.
        numpy = sys.modules.get("numpy")
        with numpy.errstate(all="ignore") if numpy else nullcontext():
            return [float(x) for x in self._method(method)(values)] if values else []

    def density(self, times: list[float]) -> list[float]:
        """Return the density, and 0 where its formula comes to infinity over infinity."""
        try:
            values = self.ask("pdf", times)
        except (TypeError, ValueError):
            if not self.lacks("cdf"):
                raise
            values = list(map(self._one_density, times))
        except OverflowError:
            values = [self.density([t])[0] for t in times] if len(times) > 1 else [0.0]
        return [f if f > 0 else 0.0 for f in values]

    def tails_are_sound(self, stretch: Stretch, negative: float, depth: float = _UNDERFLOW) -> bool:
        """Tell whether the median is right, and both tails fall as the density says they must.

        ``negative`` is the probability of a life below 0. The probes go down to ``depth``.
        """
        try:
            quartiles = self.ask("ppf", [0.25, 0.5, 0.75])
            if not math.isclose(self.ask("cdf", quartiles)[1], 0.5, rel_tol=_AGREEMENT):
                return False
            lower, median, upper = map(stretch.position, quartiles)
            early = _probes(stretch, median, lower - upper)
            late = _probes(stretch, median, upper - lower)
            early_depth = max(depth, negative * _ROUNDED_AWAY)
            return self._falls("cdf", early, early_depth) and self._falls("sf", late, depth)
        except (ArithmeticError, RuntimeError, ValueError):  # how scipy's searches give up
            return False

    def _falls(self, tail: str, probes: list[float], depth: float) -> bool:
        """Tell whether ``tail`` drops, across each pair of probes, by the area between them."""
        values = [0.0 if math.isnan(x) else x for x in self.ask(tail, probes)]
        if any(
            after > before * (1 + _AGREEMENT) + _UNDERFLOW for before, after in pairwise(values)
        ):
            return False
        densities = self.density(probes)
        for i in range(0, len(probes), 2):
            width = abs(probes[i + 1] - probes[i])
            least, most = sorted(densities[i : i + 2])
            if least > _UNDERFLOW and least * width > depth:
                slope = (values[i] - values[i + 1]) / width
                if not least * (1 - _AGREEMENT) <= slope <= most * (1 + _AGREEMENT):
                    return False
        return True

    def _one_density(self, t: float) -> float:
        """Ask a ``_pdf`` that is written for one number, with ``math.exp`` or an ``if``."""
        args, keywords = getattr(self._given, "args", ()), getattr(self._given, "kwds", {})
        shapes, loc, scale = self._family._parse_args(*args, **keywords)
        start, end = self._family._get_support(*shapes)
        x = (t - float(loc)) / float(scale)
        try:
            with np.errstate(all="ignore"):
                return float(self._family._pdf(x, *shapes) / scale) if start <= x <= end else 0.0
        except ArithmeticError:
            return 0.0

    def _method(self, name: str) -> _Model:
        given = self._given
        return getattr(given, name, None) or getattr(given, _NEWER.get(name, name), None)


def _probes(stretch: Stretch, median: float, spread: float) -> list[float]:
    """Return close pairs of times, ever further from the median. ``spread`` gives the direction."""
    last = _LATEST if stretch.end == math.inf else _NEAR_THE_END
    times: list[float] = []
    distance, span = spread / 8, spread * _SPAN
    while spread and -_LATEST < (x := median + distance) < last:
        if stretch.rounding(x) < abs(span) * _AGREEMENT / 100:  # or it would spoil the slope
            times += [stretch.time(x), stretch.time(x + span)]
        distance *= _STRIDE
    return times


# Fitted models. Each is known by its methods, so none of the three packages is imported.

#: What each package calls the survival function R, the distribution function F and the density.
_RELIABILITY = ("SF", "CDF", "PDF")
_SURPYVAL = ("sf", "ff", "df")
#: lifelines takes its F from 1, which loses a small one, so F comes from the cumulative hazard.
_LIFELINES = ("survival_function_at_times", "cumulative_hazard_at_times", "hazard_at_times")

#: Halving the range of stretched time so many times leaves less than a float's rounding.
_HALVINGS = 64
#: A larger share of units that outlast every time is part of the model, and not rounding.
_IMMORTAL = 1e-12


def _fitted(value: object) -> tuple[_Model, tuple[str, str, str]] | None:
    """Return any fitted model, and its methods' names. A fitter of reliability's holds one."""
    for model in (value, getattr(value, "distribution", None)):
        for names in (_RELIABILITY, _SURPYVAL, _LIFELINES):
            if all(callable(getattr(model, name, None)) for name in names):
                return model, names
    return None


class _Fitted:
    """What ``_fitted`` found, with the methods of a scipy distribution."""

    def __init__(self, name: str, model: _Model, names: tuple[str, str, str]) -> None:
        self._model, self._names = model, names
        if any("NonParametric" in kind.__name__ for kind in type(model).__mro__):
            raise TypeError(
                f"{name} must be a continuous distribution; got the stepped estimate {self}. "
                "Fit a parametric model, such as a Weibull."
            )
        # reliability's beta distribution refuses any time after 1.
        is_beta = names == _RELIABILITY and getattr(model, "name", "") == "Beta"
        self._end = 1.0 if is_beta else math.inf
        try:
            (survivors,) = _Scipy(self).ask("sf", [math.exp(_LATEST)])
        except (AttributeError, TypeError) as error:
            raise TypeError(
                f"{name} must be a model that has been fitted, with no covariates; got {self}"
            ) from error
        if survivors > _IMMORTAL:
            raise ValueError(
                f"{name} must fail in the end; got {self}, in which {survivors:.2g} of the units "
                "never do. Fit a model without a share that is cured or free of the defect."
            )

    def __repr__(self) -> str:
        return f"<{type(self._model).__name__}>"

    def support(self) -> tuple[float, float]:
        """Return the range of lives. A fitted normal distribution reaches below 0."""
        return -math.inf, self._end

    def sf(self, times: Sequence[float]) -> Floats:
        """Return R."""
        return self._ask(self._names[0], times)

    def cdf(self, times: Sequence[float]) -> Floats:
        """Return F."""
        values = self._ask(self._names[1], times)
        return -np.expm1(-values) if self._names == _LIFELINES else values

    def pdf(self, times: Sequence[float]) -> Floats:
        """Return the density, which is the hazard times R."""
        values = self._ask(self._names[2], times)
        return values * self.sf(times) if self._names == _LIFELINES else values

    def ppf(self, shares: Sequence[float]) -> Floats:
        """Return the times at which F reaches the ``shares``, by bisection on their logarithms."""
        low, width = np.full(len(shares), -_LATEST), 2 * _LATEST
        for _ in range(_HALVINGS):
            width /= 2
            low += width * (self.cdf(np.exp(low + width).tolist()) < np.array(shares))
        return np.asarray(np.exp(low))

    def _ask(self, method: str, times: Sequence[float]) -> Floats:
        options = {"show_plot": False} if self._names == _RELIABILITY else {}
        values = getattr(self._model, method)(np.minimum(times, self._end), **options)
        return np.asarray(values, dtype=float).reshape(len(times))
