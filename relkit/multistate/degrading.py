"""A component that wears out in stages."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TypeVar

from relkit.core.checks import integer, shown, warn
from relkit.core.limits import Limit
from relkit.core.numbers import Times, is_labelled, is_sequence
from relkit.lifetimes.base import Law, read_times
from relkit.lifetimes.foreign import as_laws
from relkit.lifetimes.integration import TOLERANCE, checked_tolerance
from relkit.lifetimes.sums import running_sums
from relkit.multistate.composition import Probability

__all__ = ["Degrading"]

_T = TypeVar("_T")

#: Each stage adds a convolution to every time asked about, and may add a table to be fitted.
_STAGES = Limit(
    1_000, "stages", "Merge neighbouring stages: the sum of many is close to a Normal or a Gamma."
)


class Degrading:
    """A component that starts in its best state, M, and drops one state at a time to state 0.

    ``stages`` holds the distribution of the sojourn time in each of the M working states, best
    state first. The sojourn times are independent. Their sums are found by convolution, with both
    tails to the relative ``tolerance`` down to 1e-250; a miss gives a ``ToleranceWarning``.

    >>> from relkit import Exponential
    >>> pump = Degrading([Exponential(rate=0.001), Exponential(rate=0.002)])
    >>> round(pump.at_least(1).reliability(125), 8), pump.at_least(1).mttf()
    (0.98619302, 1500.0)
    """

    def __init__(self, stages: Iterable[object], *, tolerance: float = TOLERANCE) -> None:
        given = listed("stages", stages, "laws, best state first")
        warn_if_shuffled("stages", stages)
        self._stages = as_laws(given, lambda i: f"stages[{i}]")
        for i, law in enumerate(self._stages):
            if len(given) > 1 and (at_once := law._tails([0.0])[1][0]):
                raise ValueError(
                    f"stages[{i}] must last for some time; got one that is over at once with "
                    f"probability {at_once:.2g}. Put the fixed component beside the whole unit."
                )
        _STAGES.check(len(self._stages), "this component")
        #: The time spent in state 1 or better, in state 2 or better, and so on.
        self._sums = running_sums(self._stages, checked_tolerance(tolerance))[::-1]

    def __repr__(self) -> str:
        return f"Degrading({list(self._stages)})"

    @property
    def stages(self) -> tuple[Law, ...]:
        """The distributions of the sojourn times, best state first; there are M of them."""
        return self._stages

    def at_least(self, j: int) -> Law:
        """Return the distribution of the time spent in state ``j`` or better, for j from 1 to M.

        Its density, where several stages add up, is the slope of a fitted curve and may have two
        or three digits fewer than the tails.
        """
        return self._sums[integer("j", j, 1, len(self._sums)) - 1]

    def state_probabilities(self, t: Times) -> list[Times]:
        """Return the probability of each state at ``t``, from state 0 up; each is shaped like t.

        A middle state's error is the tolerance times the smaller of the probabilities of being in
        that state or better, and in that state or worse.
        """
        return state_probabilities(self._sums, t)


def listed(name: str, values: Iterable[_T], of: str) -> list[_T]:
    """Return the entries of a list that must not be empty."""
    if not is_sequence(values):
        raise TypeError(f"{name} must be a list of {of}; got {shown(values)}")
    if hasattr(type(values), "columns"):  # going through a table gives its columns' labels
        raise TypeError(
            f"{name} must be a list of {of}; got a DataFrame. Pass one of its columns, or for "
            "pairs table[['k', 'j']].to_numpy()."
        )
    entries = list(values)
    if not entries:
        raise ValueError(f"{name} must be a list of one or more {of}; got none")
    return entries


def warn_if_shuffled(name: str, values: object) -> None:
    """Warn of a pandas column whose order matters, and whose labels 0, 1, ... give another."""
    labels = list(values.index) if is_labelled(values) else []
    in_order = list(range(len(labels)))
    if labels != in_order and set(labels) == set(in_order):
        warn(
            f"{name} is read by position, although its labels are {shown(labels)}. Pass "
            f"list({name}) to say so, or {name}.sort_index() for the order of the labels."
        )


def state_probabilities(at_least: Sequence[Law], t: Times) -> list[Times]:
    """Return Pr(state 0), Pr(state 1), ... from the times spent in states 1, 2, ... or better."""
    times: list[float]
    times, shaped = read_times(t)
    always, never = [1.0] * len(times), [0.0] * len(times)
    tails = [(always, never), *(law._checked_tails(times) for law in at_least), (never, always)]
    return [shaped(list(map(gap, *this, *better))) for this, better in pairwise(tails)]


def gap(
    up: Probability, down: Probability, less_up: Probability, more_down: Probability
) -> Probability:
    """Return ``up - less_up``, which is also ``more_down - down``; for floats or arrays.

    The difference between the smaller numbers loses fewer digits.
    """
    found = (up < more_down) * (up - less_up) + (up >= more_down) * (more_down - down)
    return abs((found > 0) * found)  # rounding may have made it negative, and 0 must not be -0.0
