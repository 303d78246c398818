"""Exercises that take an answer and say whether it is right."""

from __future__ import annotations

import json
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any, Literal, SupportsFloat, TypeAlias

from relkit.draw.markup import Html, markup, note, number, paragraph, result
from relkit.explore._answers import Reading, read
from relkit.explore.controls import Answer, Attempt
from relkit.explore.core import Explorer

Verdict: TypeAlias = Literal["right", "wrong", "open"]
Ask: TypeAlias = Callable[..., "Question"]

_TOLERANCE = Fraction(1, 100)
#: In tolerances: a miss within this is "close", and a rounding that may move a value further has
#: too few digits to tell it from another.
_CLOSE = 5
_RULES = {
    "probability": "Give three significant digits, and more after leading nines.",
    "quantity": "Give three significant digits.",
    "count": "The answer is a whole number.",
}


@dataclass(frozen=True)
class Question:
    """One variant of a self-check.

    ``mistakes`` pairs the value that a typical slip gives with a hint for whoever makes it.
    ``kind`` sets the tolerance: 1 % of a "quantity", 1 % of the smaller of a "probability" and
    its complement, and none for a "count". Outside it, a correctly rounded answer is accepted or
    is asked for more digits.

    ``hint`` is added from the second miss on, and ``working`` solves this variant in a few lines.
    ``asks`` names the number that is wanted, for use in place of the prompt beneath a printed
    exercise. An answer may be typed in any unit that converts to ``unit``.

    The methods are all that another way of setting the question, such as a quiz, needs.
    """

    prompt: str
    answer: Any  # any real number: an int, a float, a Fraction, or one of numpy's or sympy's
    mistakes: Sequence[tuple[SupportsFloat, str]] = ()
    kind: Literal["probability", "quantity", "count"] = "probability"
    _: KW_ONLY
    asks: str = ""
    unit: str = ""
    hint: str = ""
    working: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.kind not in _RULES:
            raise ValueError(f"kind must be one of {list(_RULES)}; got {self.kind!r}")

    def judge(self, typed: str) -> tuple[bool, str]:
        """Return whether the typed answer is right, and what to tell the student."""
        verdict, message = self._verdict(typed)
        return verdict == "right", message

    def exact_answer(self) -> Fraction:
        """Return the answer as a fraction, whatever kind of number it was given as."""
        return _exact(self.answer)

    def shown_answer(self) -> str:
        """Return the answer as the student is shown it, with its unit."""
        return f"{number(self.answer)} {self.unit}".strip()

    def solution(self) -> list[str]:
        """Return the lines of the working, and a last one that gives the answer."""
        lines = [self.working] if isinstance(self.working, str) else self.working
        return [*lines, f"The answer is {self.shown_answer()}."]

    def slips(self) -> list[tuple[Fraction, str]]:
        """Return the ``mistakes`` as fractions and, for a probability, its complement too."""
        other = "That is the probability of the opposite event: check which one is asked for."
        opposite = [(1 - self.exact_answer(), other)] * (self.kind == "probability")
        return [(_exact(value), hint) for value, hint in self.mistakes] + opposite

    def tolerance(self, value: Fraction) -> Fraction:
        """Return how far an entry may lie from ``value``, and still pass for it."""
        size = min(abs(value), abs(1 - abs(value))) if self.kind == "probability" else abs(value)
        return Fraction(0) if self.kind == "count" else _TOLERANCE * size

    def _verdict(self, typed: str) -> tuple[Verdict, str]:
        """Judge an answer. One that cannot be read, or needs more digits, is still open."""
        try:
            given = read(typed, whole=self.kind == "count", unit=self.unit)
        except ValueError as error:
            return "open", str(error)
        answer = self.exact_answer()
        miss, tolerance = abs(given.value - answer), self.tolerance(answer)
        slips = [hint for value, hint in self.slips() if self._fits(given, value)]
        if miss <= tolerance or (self._fits(given, answer) and not slips):
            return "right", f"Right. The answer is {self.shown_answer()}."
        if given.is_rounding_of(answer):
            wanted = "the exact number" if self.kind == "count" else "more digits"
            return "open", f"That is right as far as it goes. Please give {wanted}."
        if self.kind == "probability" and not 0 <= given.value <= 1:
            return "wrong", "Not yet. A probability lies between 0 and 1; add % to a percentage."
        if slips:
            return "wrong", f"Not yet. {slips[0]}"
        if miss <= _CLOSE * tolerance:
            return "wrong", "Not yet, but close. Carry more digits, and look for a missing term."
        return "wrong", "Not yet. Check your working and try again."

    def _fits(self, given: Reading, value: Fraction) -> bool:
        """Return whether an entry is within tolerance of ``value``, or rounds it finely enough."""
        tolerance = self.tolerance(value)
        rounded = given.is_rounding_of(value) and given.leeway <= _CLOSE * tolerance
        return rounded or abs(given.value - value) <= tolerance


def _exact(value: SupportsFloat) -> Fraction:
    return Fraction(value if isinstance(value, int | Fraction) else float(value))


class SelfCheck(Explorer):
    """An explorer whose one control is the student's answer.

    ``variants`` lists the values that ``ask`` is called with, starting with the printed exercise's.
    ``question(i)`` is ``ask(**variants[i])``, worked out once.
    """

    def __init__(self, title: str, ask: Ask, choices: Mapping[str, Sequence[object]]) -> None:
        if empty := [name for name, values in choices.items() if not len(values)]:
            raise ValueError(f"each parameter needs at least one value; got none for {empty}")
        first, *others = (dict(zip(choices, x, strict=True)) for x in product(*choices.values()))
        random.Random(title).shuffle(others)
        self.ask, self.variants = ask, [first, *others]
        self.question = cache(lambda i: ask(**self.variants[i]))

        def view(answer: Attempt) -> list[Html]:
            variant = answer.variant % len(self.variants)
            if variant == 0 and answer.data:
                values = self.variant_with(json.loads(answer.data))
                return _feedback(ask(**values), answer, printed=True)
            return _feedback(self.question(variant), answer, printed=variant == 0)

        view.__module__, view.__name__ = ask.__module__, ask.__name__
        super().__init__(f"Check yourself: {title}", [Answer("answer", "Your answer")], view)

    def printed(self, **data: object) -> None:
        """Display the self-check, starting from the numbers of the exercise above it."""
        self.show(answer=Attempt(data=json.dumps(data)))

    def variant_with(self, data: Mapping[str, object]) -> dict[str, object]:
        """Return the first variant with some values replaced, each by the same kind of number."""
        first = self.variants[0]
        if unknown := sorted(set(data) - set(first)):
            raise ValueError(f"the self-check's parameters are {list(first)}; got {unknown}")
        return first | {name: _like(first[name], value) for name, value in data.items()}


def _like(model: Any, value: object) -> object:
    if isinstance(value, list | tuple):
        return type(model)(_like(model[0], x) for x in value)
    return Fraction(str(value)) if isinstance(model, Fraction) else value


def _feedback(question: Question, attempt: Attempt, printed: bool) -> list[Html]:
    verdict, message = question._verdict(attempt.text) if attempt.text.strip() else ("open", "")
    parts = [paragraph("rk-prompt", question.prompt)]
    if printed and question.asks:
        asks = paragraph("rk-asks", f"Check {question.asks}.")
        parts = [paragraph("rk-prompt rk-printed", question.prompt), asks]
    parts.append(note(f"{_RULES[question.kind]} You may type arithmetic, such as 2 * 3^4."))
    parts.append(Html(result(message).replace("<p ", f'<p data-verdict="{verdict}" ', 1)))
    if verdict == "wrong" and attempt.misses:
        hint = question.hint or "Look at the working, and then try new numbers."
        parts.append(paragraph("rk-hint", Html(f"<b>Hint.</b> {markup(hint)}")))
    if attempt.working:
        steps = "".join(paragraph("", line) for line in question.solution())
        parts.append(Html(f'<div class="rk-working">{steps}</div>'))
    return parts


def self_check(title: str, /, **choices: Sequence[object]) -> Callable[[Ask], SelfCheck]:
    """Turn a function that returns a ``Question`` into an exercise that checks itself.

    Each keyword lists the values of one of the function's parameters. The first variant takes
    the first of each; "New numbers" goes through every other combination in a shuffled order.

    >>> @self_check("a pair", p=[0.9, 0.8])
    ... def pair(p):
    ...     return Question(f"Both must work, each with p = {p}. Find R.", p * p)
    >>> "Right" in pair.render(answer=("81 %", 0))
    True
    """
    return lambda ask: SelfCheck(title, ask, choices)
