"""Large votes: the choice of route, the limits, the binomial tail and the numpy kernels.

Small votes, Fractions and symbols take the plain recurrence of ``counting``. Large votes in floats
take the binomial tail if their components are identical. Otherwise numpy runs the recurrence on
many columns at once, or takes the tilted transform. The routes give the same answers.

The number of components that work has a *Poisson-binomial* distribution. A Fourier transform finds
it quickly, but with an error of about 1e-16 in every probability, which swamps a small tail.
*Exponential tilting* cures that, as in the ShiftConvolve method of N. Peres, A. Lee and U. Keich,
"Exactly computing the tail of the Poisson-Binomial Distribution", arXiv:2004.07429.

1. **Tilt.** Multiply every component's odds p / q by one factor e^s, chosen to move the mean of
   the count close to k - 1/2. The counts near k are then the likeliest ones. Any s gives the same
   answer but for rounding, so the search for it stops once the mean is roughly right.
2. **Transform.** Evaluate the tilted count's generating function, G(z) = product of (q + p z), at
   roots of unity. The count stays within a few standard deviations of its mean, and G is
   negligible except near z = 1. So a few dozen values are enough, however large n is.
3. **Invert.** An inverse FFT of those values gives the tilted probabilities of k, k + 1, ...
4. **Untilt.** Pr(count = k + j) is its tilted probability times e^(-s j) times ``scale``, where
   ``scale`` is e^(-s k) times the product of (q + p e^s), with the p and q that were given.

For example, take 2-out-of-3 with p = 0.1. A factor e^s = 9 turns odds of 1/9 into odds of 1, so
the tilted count has mean 1.5, and is 2 or 3 with probabilities 3/8 and 1/8. The scale is
1.8^3 / 9^2 = 0.072, and the reliability is 0.072 (3/8 + 1/8 / 9) = 0.028.

>>> round(_upper_tail(2, np.full(3, 0.1), np.full(3, 0.9)), 12)
0.028

Passing q for p and p for q counts the failures instead. That is how s is kept from being negative.
"""

from __future__ import annotations

import math
import sys
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from relkit.core import numbers
from relkit.core.components import Components, elementwise
from relkit.core.limits import Limit, effort
from relkit.core.numbers import Floats, Number, Tails, np
from relkit.voting.counting import at_least, exactly_among_others

if TYPE_CHECKING:
    from numpy.typing import NDArray

# A step updates one count, in floats. This many take five to ten seconds.
PLAIN_STEPS = Limit(50_000_000, "steps", "Pass floats, which numpy handles in linear time.")
# Symbols have no faster route to turn to, so a vote in them may take twice as long.
_SYMBOLIC_STEPS = PLAIN_STEPS._replace(most=2 * PLAIN_STEPS.most)
# The kernel's rounding grows with n, and here reaches half the promised 1e-10.
UNEQUAL = Limit(2_000_000, "components", "Pass one probability for all the components.")
# A binomial tail has terms that matter for about eight standard deviations: 400,000 of them here.
VARIANCE = Limit(2.5e9, "as its variance n p q", "At this size, use the normal approximation.")

# Up to this many steps the plain recurrence takes under a millisecond, so nothing else is needed.
_SMALL_VOTE = 5_000
# The kernel takes a whole curve at once and the binomial tail a point at a time, so curves of
# identical components stay with the kernel for longer.
_SMALL_CURVE = 500_000
_BIRNBAUM_PASSES = 3  # forwards, backwards, and joining the two
_FAR = 40  # standard deviations; at a huge variance, a tail beyond them is too small for a float
_STIRLING_FROM = 100  # from here, the first term that _log_factorial omits is below 1e-17
_SPARE_DIGITS = 25  # kept after the decimal point of a logarithm: a float's 17, and a margin

_GROUP = 16  # components counted by the recurrence, so that G has a 16th as many factors
_CACHED = 2**15  # floats handled at a time, to stay in the processor's cache
_FEWEST_COLUMNS = 256  # in a call to numpy; with fewer, the call costs more than its arithmetic
_LARGEST_TILT = 705.0  # e^705 is nearly the largest float
_NARROWEST_BRACKET = 1e-9  # ends the search for s when no tilt can bring the mean to k
_NEAR = 0.25  # a mean this many standard deviations from the threshold is near enough
_NEGLIGIBLE = 36.0  # tilted probabilities below e^-36, the rounding error of 1.0, are dropped
_LARGEST_VARIANCE = 0.25  # of one component: p q at p = 1/2


def tails(k: int, components: Components) -> Tails:
    """Return the reliability and the unreliability of a vote that needs ``k`` components."""
    n, fatal = components.n, components.n - k + 1
    steps = n * min(k, fatal)
    if _suits_binomial(components, steps):
        both = partial(binomial_tails, k, n)
        return elementwise(both, components.p[0], components.q[0], outputs=2)
    if components.kind == "array" or _suits_kernel(components, steps):
        UNEQUAL.check(n, "this system")
        up, down = _kernel_tails(k, components)
        return up, down
    limit = _SYMBOLIC_STEPS if components.kind == "symbolic" else PLAIN_STEPS
    limit.check(steps * effort(components, numerators=True), _job(k, components))
    p, q = components.lists()
    # Count whichever runs out first: k working components, or n - k + 1 failed ones.
    solve = _on_numerators if components.kind == "exact" else at_least
    return solve(k, p, q) if k <= fatal else solve(fatal, q, p)[::-1]


def birnbaum(k: int, components: Components) -> list[Number] | Floats:
    """Return, for each component, the probability that exactly k - 1 of the others work."""
    n, fatal = components.n, components.n - k + 1
    steps = n * min(k, fatal)
    if _suits_binomial(components, steps):
        critical = partial(binomial_term, k - 1, n - 1)
        return [elementwise(critical, components.p[0], components.q[0])] * n
    if _suits_kernel(components, steps):
        UNEQUAL.check(n, "this system")
        return components.point_by_point(partial(_tilted_among_others, k - 1), n)
    if components.kind != "array":  # curves get here only if the vote is small
        PLAIN_STEPS.check(_BIRNBAUM_PASSES * steps * effort(components), _job(k, components))
    p, q = components.lists()
    if k <= fatal:
        return exactly_among_others(k - 1, p, q)
    return exactly_among_others(fatal - 1, q, p)


def binomial_term(j: int, n: int, p: float, q: float) -> float:
    """Return C(n, j) p^j q^(n-j) for any n, taking the smaller of ``p`` and ``q`` as exact.

    >>> round(binomial_term(2, 3, 0.9, 0.1), 12)
    0.243
    """
    if p > q:
        j, p = n - j, q
    if p == 0:
        return float(j == 0)
    # The logarithms are of the order of n and nearly cancel, so floats would not do.
    with localcontext(Context(prec=len(str(n)) + _SPARE_DIGITS)):
        log_ways = _log_factorial(n) - _log_factorial(j) - _log_factorial(n - j)
        log_term = log_ways + j * Decimal(p).ln() + (n - j) * (1 - Decimal(p)).ln()
    return math.exp(log_term)


def binomial_tails(k: int, n: int, p: float, q: float) -> tuple[float, float]:
    """Return Pr(at least k of n work) and Pr(fewer do).

    Only the tail that lies away from the mean is summed. Its first term is its largest, and each
    of the others follows from the one before, until they are too small to change the sum.

    >>> [round(tail, 12) for tail in binomial_tails(2, 3, 0.9, 0.1)]
    [0.972, 0.028]
    """
    variance = n * p * q
    if variance > VARIANCE.most:
        surplus = n * (Fraction(p) if p < q else 1 - Fraction(q)) - k
        if abs(surplus) > _FAR * math.sqrt(variance):
            return float(surplus > 0), float(surplus < 0)
    VARIANCE.check(variance, "this binomial tail")
    mean_above_k = n * p > k - 0.5 if p < q else n * q < n - k + 0.5
    if mean_above_k:  # count the failures instead
        k, p, q = n - k + 1, q, p
    total, term = 1.0, 1.0  # as multiples of the first term
    for j in range(k, n):
        term *= (n - j) * p / ((j + 1) * q)
        if total + term == total:
            break
        total += term
    tail = total * binomial_term(k, n, p, q)
    return (1 - tail, tail) if mean_above_k else (tail, 1 - tail)


def _log_factorial(n: int) -> Decimal:
    """Return ln(n!), by Stirling's series if n is large."""
    if n < _STIRLING_FROM:
        return Decimal(math.factorial(n)).ln()
    x = Decimal(n)
    corrections = 1 / (12 * x) - 1 / (360 * x**3) + 1 / (1260 * x**5)
    return x * x.ln() - x + (Decimal(math.tau) * x).ln() / 2 + corrections


def _suits_binomial(components: Components, steps: int) -> bool:
    small = _SMALL_CURVE if components.kind == "array" else _SMALL_VOTE
    return components.numeric and components.identical and steps > small


def _suits_kernel(components: Components, steps: int) -> bool:
    return components.numeric and steps > _SMALL_VOTE and numbers.has_numpy()


def _job(k: int, components: Components) -> str:
    return f"{k}-out-of-{components.n} with {components.kind} probabilities"


def _on_numerators(k: int, p: list[Any], q: list[Any]) -> Tails:
    """Run the recurrence on integers, which unlike Fractions need no reducing at every step.

    Each term of Pr(fewer than k) has one factor from every component, so they share a denominator.
    """
    _, ways = at_least(k, [x.numerator for x in p], [x.numerator for x in q])
    fewer = Fraction(cast(int, ways), math.prod(x.denominator for x in p))
    return 1 - fewer, fewer


def _kernel_tails(k: int, components: Components) -> Floats:
    """Return both tails: by the recurrence on all a curve's points together, or point by point."""
    n, columns = components.n, math.prod(components.batch)
    # Rough timings in nanoseconds, of numpy's calls and of their arithmetic. The two routes
    # agree, so only the speed is at stake.
    recurrence_time = 4000 * n + 1.5 * columns * k * (n - k + 1)
    transform_time = columns * (250_000 + 50 * n)
    if transform_time <= recurrence_time:
        return components.point_by_point(partial(_one_column, k), 2)
    p, q = (x.reshape(n, columns) for x in components.arrays())
    width = max(_FEWEST_COLUMNS, _CACHED // min(k, n - k + 1))
    groups = (slice(start, start + width) for start in range(0, columns, width))
    both = np.hstack([_counted_tails(k, p[:, some], q[:, some]) for some in groups])
    return both.reshape(2, *components.batch)


def _counted_tails(k: int, p: Floats, q: Floats) -> Floats:
    """Return both tails of every column, by the plain recurrence."""
    counts = _counts(k, p, q, most_failures=len(p) - k)
    both = np.stack([counts[k], counts[:k].sum(axis=0)])
    both /= both.sum(axis=0)  # cancels the drift from n roundings of p + q
    return both


def _counts(top: int, p: Floats, q: Floats, most_failures: int) -> Floats:
    """Run the plain recurrence on every column. Row j is Pr(j work), and the last ``top`` or more.

    A row is left as it stands once it has over ``most_failures``, since it cannot reach the top.
    """
    # One allocation, with contiguous rows: at these sizes fresh memory costs as much as the sums.
    n, columns = p.shape
    memory = np.empty((2 * n + 2 * top + 1, columns))
    works, fails, scratch, counts = np.split(memory, [n, 2 * n, 2 * n + top])
    works[:], fails[:] = p, q
    counts[0], counts[1:] = 1, 0
    for i in range(n):
        low, high = max(0, i - most_failures), min(i + 1, top)
        one_more = np.multiply(counts[low:high], works[i], out=scratch[: high - low])
        counts[low:high] *= fails[i]
        counts[low + 1 : high + 1] += one_more
    return counts


def _one_column(k: int, p: Floats, q: Floats) -> tuple[float, float]:
    """Return both tails of one large vote. Near series or parallel, merging is the quicker way."""
    fatal = len(p) - k + 1
    if k <= _GROUP:
        return _merged_tails(k, p, q)
    if fatal <= _GROUP:
        return _merged_tails(fatal, q, p)[::-1]
    return _tilted_tails(k, p, q)


def _merged_tails(k: int, p: Floats, q: Floats) -> tuple[float, float]:
    """Convolve the groups' counts in pairs until one is left, lumping those from a small k up."""
    counts = _group_counts(p, q, top=k)
    while counts.shape[1] > 1:
        half, odd = divmod(counts.shape[1], 2)
        merged = np.zeros((2 * k + 1, half + odd))
        for j in range(k + 1):
            merged[j : j + k + 1, :half] += counts[j, :half] * counts[:, half : 2 * half]
        merged[: k + 1, half:] = counts[:, 2 * half :]  # an odd one out waits for the next round
        merged[k] = merged[k:].sum(axis=0)
        counts = merged[: k + 1]
    return float(counts[k, 0] / counts.sum()), float(counts[:k].sum() / counts.sum())


def _tilted_tails(k: int, p: Floats, q: Floats) -> tuple[float, float]:
    """Compute the tail that lies away from the mean. The other is large, so 1 - x is safe."""
    if p.sum() > k - 0.5:
        down = _upper_tail(len(p) - k + 1, q, p)
        return 1 - down, down
    up = _upper_tail(k, p, q)
    return up, 1 - up


def _upper_tail(k: int, p: Floats, q: Floats) -> float:
    """Return Pr(at least k work), for a k above the mean, by the four steps."""
    if p.min() == 0 and np.count_nonzero(p) < k:
        return 0.0
    tilted = _Tilted(k, p, q)
    transform = tilted.transform(origin=k)
    # G has powers e^(+i angle), and numpy's forward transform e^(-i angle): hence the conjugate.
    # irfft takes the roots left out as 0. The second half of a period holds the counts below k.
    from_k = np.fft.irfft(transform.conjugate(), tilted.period)[: tilted.period // 2]
    untilted = float((from_k * np.exp(-tilted.s * np.arange(len(from_k)))).sum())
    return max(untilted, 0.0) * math.exp(tilted.log_scale())


def _tilted_among_others(j: int, p: Floats, q: Floats) -> Floats:
    """Return, for each component, the probability that exactly j of the others work.

    Dividing G(z) by a component's own factor, q + p z = 1 + p (z - 1), leaves the others' G. Only
    one probability is wanted from each of these, so a plain sum over z takes the FFT's place.
    """
    if p.sum() > j + 0.5:
        j, p, q = len(p) - 1 - j, q, p
    tilted = _Tilted(j + 1, p, q)
    variances = tilted.p * tilted.q
    total = np.ones_like(p)  # the term for z = 1
    for value, z in zip(tilted.transform(origin=j)[1:], tilted.roots()[1:], strict=True):
        # Twice the real part of value / factor, in real arithmetic: z's conjugate adds the same.
        # Multiplying above and below by the factor's conjugate leaves 1 - |z - 1|^2 p q below.
        numerator = 2 * value.real + 2 * (value * (z - 1).conjugate()).real * tilted.p
        total += numerator / (1 - abs(z - 1) ** 2 * variances)
    scale = np.exp(tilted.log_scale() - np.log(p + q * math.exp(-tilted.s)))
    enough_others = np.count_nonzero(p) - (p > 0) >= j
    return np.where(enough_others, total / tilted.period * scale, 0.0)


class _Tilted:
    """The components with their odds multiplied by e^s, to bring the mean count near k - 1/2.

    ``p`` and ``q`` are the tilted probabilities. A transform at the ``period``-th roots of unity
    cannot tell apart two counts that differ by ``period``, so it spans all the likely ones.
    """

    def __init__(self, k: int, p: Floats, q: Floats) -> None:
        self._k, self._given = k, (p, q)
        self.s, self.p, self.q = 0.0, p, q
        self._variance = self._tilt_to(mean=k - 0.5)
        # By Bernstein's inequality, the count strays further than this with negligible probability.
        third = _NEGLIGIBLE / 3
        reach = third + math.sqrt(third**2 + 2 * _NEGLIGIBLE * self._variance)
        mean_to_k = _NEAR * math.sqrt(self._variance) + 1
        # Odd, so that z = -1 is not among the roots: a factor q + p z could be 0 there.
        self.period = 2 * math.ceil(reach + mean_to_k) + 1

    def _tilt_to(self, mean: float) -> float:
        """Find s by Newton's method, with bisection as a safeguard. Return the count's variance."""
        p, q = self._given
        low, high = 0.0, _LARGEST_TILT
        while True:
            gap = mean - float(self.p.sum())
            variance = float(np.einsum("i,i", self.p, self.q))  # also the mean's slope in s
            if abs(gap) <= _NEAR * math.sqrt(variance) or high - low < _NARROWEST_BRACKET:
                return variance
            low, high = (self.s, high) if gap > 0 else (low, self.s)
            # Newton's step is gap / variance. With the logarithm it is exact if every p is small.
            step = math.log1p(abs(gap) / max(variance, sys.float_info.min))
            guess = self.s + math.copysign(step, gap)
            self.s = guess if low < guess < high else (low + high) / 2
            self.p = p * math.exp(self.s)
            total = self.p + q
            self.p /= total
            self.q = np.divide(q, total, out=total)

    def roots(self) -> NDArray[np.complex128]:
        """Return the roots of unity z, anticlockwise from 1, at which G(z) is not negligible."""
        # |G(z)| <= exp(-variance (1 - Re z)). The variance is that with any one component left out.
        variance = max(self._variance - _LARGEST_VARIANCE, 1)
        widest_angle = math.acos(max(1 - _NEGLIGIBLE / variance, -1))
        return self._root_to(np.arange(math.floor(widest_angle * self.period / math.tau) + 1))

    def transform(self, origin: int) -> NDArray[np.complex128]:
        """Return G(z) / z^origin at each of ``roots()``: the transform of count - origin."""
        frequencies = np.arange(len(self.roots()))
        # Viewed as pairs of floats, the powers of z go through a real matrix product.
        powers = self._root_to(np.outer(np.arange(_GROUP + 1), frequencies)).view(float)
        product = self._root_to(-origin * frequencies)
        for start in range(0, len(self.p), _CACHED):
            some = slice(start, start + _CACHED)
            polynomials = _group_counts(self.p[some], self.q[some], top=_GROUP).T
            product *= (polynomials @ powers).view(complex).prod(axis=0)
        product /= product[0].real  # G(1) is 1, but for rounding
        return product

    def log_scale(self) -> float:
        """Return the logarithm of the scale: the sum of log(q + p e^s), less s k.

        Those two nearly cancel. So for each component that is likely to work after tilting, one s
        is cancelled by hand, which leaves the small term log(p + q e^-s).
        """
        if self.s == 0:
            return 0.0
        p, q = self._given
        likely = self.p > 0.5
        less_one = np.where(likely, q * math.expm1(-self.s), p * math.expm1(self.s))
        # log1p is the accurate form for a factor near 1, and log for a factor near 0.
        near_zero = np.flatnonzero(less_one < -0.5)
        less_one[near_zero] = 0
        total = np.log1p(less_one, out=less_one).sum()
        total += np.log(p[near_zero] + q[near_zero] / math.exp(self.s)).sum()
        return float(total + (np.count_nonzero(likely) - self._k) * self.s)

    def _root_to(self, powers: NDArray[np.int_]) -> NDArray[np.complex128]:
        """Raise the first root of unity to these powers."""
        return np.asarray(np.exp(2j * np.pi / self.period * (powers % self.period)))


def _group_counts(p: Floats, q: Floats, top: int) -> Floats:
    """Return a column for each group of components: its count's distribution, up to ``top``."""
    if padding := -len(p) % _GROUP:  # components that never work add nothing to a count
        p, q = np.append(p, np.zeros(padding)), np.append(q, np.ones(padding))
    return _counts(top, p.reshape(_GROUP, -1), q.reshape(_GROUP, -1), most_failures=_GROUP)
