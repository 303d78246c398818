"""State a question as one number to enter, and find the numbers that its self-check accepts."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from html import escape
from typing import NamedTuple

from relkit.draw.markup import markup, number, sup
from relkit.explore import Question

_STORED_DIGITS = 5  # of an answer and the ends of its range, counted from 100 tolerances
_RULES = {
    "probability": "Give three significant digits after any leading nines, as in 0.99123.",
    "quantity": "Give three significant digits.",
    "count": "The answer is a whole number.",
}


class Range(NamedTuple):
    """A number, and the least and the greatest entries that pass for it."""

    value: Decimal
    low: Decimal
    high: Decimal


class Item:
    """A question for a platform that keeps ``places`` decimal places of an entry.

    If the last of those is coarser than the tolerance, the student enters the answer times a power
    of 1,000. For a probability near 1, that is done to its complement.
    """

    def __init__(self, question: Question, places: int) -> None:
        self.question, self._places = question, places
        self._power = 0
        answer = question.exact_answer()
        while 0 < question.tolerance(answer) * 10**self._power < Fraction(1, 10**places):
            self._power += 3
        self._complement = self._power > 0 and question.kind == "probability" and answer > 0.5
        self._answer = self._range(answer)
        #: The answer's own range, and then each rounding outside it that the self-check accepts.
        self.accepted = [self._answer, *self._roundings()]

    def prompt(self) -> str:
        """Return the question, and how to give its answer, as HTML."""
        question = self.question
        rule = _RULES["quantity" if self._power else question.kind]
        if question.unit:
            rule = f"Answer in {escape(question.unit)}, with the number alone. {rule}"
        if self._power:
            wanted = "(1 − your answer)" if self._complement else "your answer"
            rule = f"<strong>Enter {wanted} × 10{sup(self._power)}.</strong> {rule}"
        return f"<div>{markup(question.prompt)}</div><p><em>{rule}</em></p>"

    def working(self) -> str:
        """Return the solution as HTML."""
        steps = self.question.solution()
        if self._power:
            steps.append(f"So enter {number(self._answer.value)}.")
        return "".join(f"<p>{markup(step)}</p>" for step in steps)

    def mistakes(self) -> list[tuple[Range, str]]:
        """Return each typical mistake's range, kept clear of the right ones, and its hint."""
        found = []
        for slip, hint in self.question.slips():
            value, low, high = self._range(slip)
            gap = min(max(right.low - value, value - right.high) for right in self.accepted)
            if gap > 0:
                clear = Range(value, max(low, value - gap / 2), min(high, value + gap / 2))
                found.append((clear, markup(hint)))
        return found

    def _entry(self, value: Fraction) -> Fraction:
        """Return what a student enters who has found ``value``."""
        return (1 - value if self._complement else value) * Fraction(10) ** self._power

    def _range(self, value: Fraction) -> Range:
        entry, tolerance = self._entry(value), self.question.tolerance(value) * 10**self._power
        if tolerance == 0:
            whole = Decimal(round(entry))
            return Range(whole, whole, whole)
        places = min(self._places, _STORED_DIGITS - 1 - math.floor(math.log10(100 * tolerance)))
        step = Fraction(10) ** -places
        # The ends are rounded inwards, so that the self-check accepts them too.
        middle = round(entry / step)
        low = min(middle, math.ceil((entry - tolerance) / step))
        high = max(middle, math.floor((entry + tolerance) / step))
        return Range(*(Decimal(f"{steps}e{-places}") for steps in (middle, low, high)))

    def _roundings(self) -> list[Range]:
        found: list[Range] = []
        entry = self._entry(self.question.exact_answer())
        for places in range(self._places + 1):
            # Both neighbours are tried, since a tie may be rounded either way.
            for steps in (math.floor(entry * 10**places), math.ceil(entry * 10**places)):
                rounded = Decimal(f"{steps}e{-places}")
                if self._answer.low <= rounded <= self._answer.high:
                    return found
                typed = f"{'1 - ' * self._complement}{rounded:f}e-{self._power}"
                if self.question.judge(typed if self._power else f"{rounded:f}")[0]:
                    found.append(Range(rounded, rounded, rounded))
        return found
