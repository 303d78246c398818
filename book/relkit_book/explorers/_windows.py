"""The consecutive workbench's working: a failure, split by the first window to fail."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

from relkit import Consecutive
from relkit.draw import Html, Svg, formula, number, sub, term
from relkit.draw.palette import FAILED, GREY, ORANGE


class Factor(NamedTuple):
    """The probability of an event that concerns only some ``components``."""

    key: str
    symbol: str
    value: float
    components: range


class Case(NamedTuple):
    """The event that one window is the first to fail. Its probability is its factors' product."""

    #: The window's components, in order.
    window: list[int]
    #: How many of them lie past the join. This is the i of Wu and Chen's sys-i.
    wrapped: int
    #: The event on sys-i, in the marks of ``figures.ring.patterns``.
    pattern: str
    factors: list[Factor]

    @property
    def value(self) -> float:
        return prod(factor.value for factor in self.factors)

    @property
    def key(self) -> str:
        return f"window-{self.window[0]}"

    @property
    def name(self) -> str:
        return _span(self.window[0], self.window[-1])


def window_count(k: int, n: int, circular: bool) -> int:
    """Count the windows. When k = n, a ring has just the one that its line has."""
    return n if circular and k < n else n - k + 1


def first_to_fail(k: int, p: Sequence[float], start: int) -> Case:
    """Take one step of the line recurrence, for the window that begins at ``start``."""
    n, guard = len(p), start - 1
    wrapped = max(0, start + k - n)
    factors = []
    if wrapped:
        factors.append(_all_fail("weight", p, range(wrapped)))
    if guard >= k:  # a shorter stretch has no room for a fatal run
        clear = Consecutive(k, guard).reliability(sys_i(p, wrapped)[:guard])
        given = f", with {_span(0, wrapped - 1)} set to fail" if wrapped else ""
        symbol = f"Pr(no fatal run in {_span(0, guard - 1)}{given})"
        factors.append(Factor("clear", symbol, clear, range(guard)))
    if start:
        factors.append(Factor("guard", f"p{sub(guard + 1)}", p[guard], range(guard, start)))
    factors.append(_all_fail("run", p, range(start, start + k - wrapped)))

    before = ("-" if guard >= k else "?") * (guard - wrapped) + ("1" if start else "")
    after = "?" * (n - start - k)
    pattern = "x" * wrapped + before + "0" * (k - wrapped) + after + "x" * wrapped
    return Case([(start + j) % n for j in range(k)], wrapped, pattern, factors)


def sys_i(p: Sequence[float], i: int) -> list[float]:
    """Return the reliabilities along sys-i, whose first i and last i components must fail."""
    return [0.0] * i + list(p[i:]) + [0.0] * i


def enumerated(k: int, p: Sequence[float], circular: bool) -> float:
    """Add up the probabilities of the failed states, knowing nothing of the recurrence."""
    states = {"": 1.0}
    for works in p:
        marks = [("1", works), ("0", 1 - works)]
        states = {state + mark: x * y for state, x in states.items() for mark, y in marks}
    overlap = k - 1 if circular else 0  # a ring's first components are read again at its end
    return sum(chance for state, chance in states.items() if "0" * k in state + state[:overlap])


def product_lines(case: Case, name: str = "") -> list[Html]:
    """Write a case's probability in symbols, and then in numbers."""
    symbols = " × ".join(term(factor.symbol, factor.key) for factor in case.factors)
    values = " × ".join(term(number(factor.value), factor.key) for factor in case.factors)
    total = f" = {number(case.value)}" if len(case.factors) > 1 else ""
    return [formula(Html(f"{name} = {symbols}")), formula(Html(f"= {values}{total}"))]


def bars(cases: Sequence[Case], count: int, circular: bool) -> Svg:
    """Draw a bar for each case, on an axis with room for ``count`` of them."""
    svg = Svg(340, 104, "For each window, the probability that it is the first to fail")
    left, floor, tallest = 62, 62, 39
    step = min(56, (svg.width - left) / count)
    highest = max(case.value for case in cases) or 1
    svg.text(svg.width / 2, 8, "Chance of being the first window to fail", size=12)
    svg.line(left, floor, left + step * count, floor, stroke=GREY)
    svg.text(left - 4, floor + 12, "Starts at", size=12, anchor="end")
    if circular:
        svg.text(left - 4, floor + 30, "Term", size=12, anchor="end")
    for start, case in enumerate(cases):
        x, height = left + step * start, tallest * case.value / highest
        with svg.group(lit_by=[case.key, f"term-{case.wrapped}"]):
            svg.rect(x, 17, step, 85, 3, fill=ORANGE, fill_opacity=0.27, stroke="none")
        with svg.group(term=case.key):
            svg.rect(x, 17, step, 85, fill="transparent", stroke="none")  # easy to point at
            tint = 0.8 if case.wrapped else 0.3
            bar = x + 3, floor - height, step - 6, height
            svg.rect(*bar, fill=FAILED, fill_opacity=tint, stroke=FAILED, stroke_width=1)
            svg.text(x + step / 2, floor + 12, start + 1, size=12)
            if circular:
                svg.text(x + step / 2, floor + 30, case.wrapped, size=12, font_weight=600)
    return svg


def _all_fail(key: str, p: Sequence[float], components: range) -> Factor:
    names = [f"q{sub(i + 1)}" for i in components]
    symbol = "".join(names) if len(names) <= 3 else f"{names[0]}⋯{names[-1]}"
    return Factor(key, symbol, prod(1 - p[i] for i in components), components)


def _span(first: int, last: int) -> str:
    """Name the components from ``first`` to ``last`` as the reader counts them, from 1."""
    return str(first + 1) if first == last else f"{first + 1} to {last + 1}"
