"""The decorators that an assignment's cells use."""

from __future__ import annotations

import inspect
import random
import unicodedata
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any, TypeAlias

from relkit.core.checks import shown
from relkit.coursework._values import brief, describe, look_up, plain, refuse_false

Draw: TypeAlias = Callable[[random.Random], Mapping[str, object]]
Test: TypeAlias = Callable[..., object]

#: Set by the grader, in a submission's process: gives an ID's numbers by the lecturer's own code.
marking: Callable[[str | int], SimpleNamespace] | None = None


def personal(student_id: str | int, *, seed: str) -> Callable[[Draw], SimpleNamespace]:
    """Replace the decorated function by the numbers that it draws for one student.

    The function takes a ``random.Random`` and returns a dict of plain data. The same ID and seed
    always give the same numbers; case and spaces in the ID do not matter.

    >>> @personal("ab 123", seed="autumn")
    ... def given(rng):
    ...     return {"n": rng.randint(3, 3)}
    The numbers for ID ab123:
      given.n = 3
    >>> given.n
    3
    """

    def show(function: Draw) -> SimpleNamespace:
        if marking is not None:
            return marking(student_id)
        given = draw(function, student_id, seed)
        if who := normalise(student_id):
            print(f"The numbers for ID {who}:")
        else:
            print("STUDENT_ID is blank. Type yours above and run both cells again.")
            print("Until then these are practice numbers:")
        for name, value in vars(given).items():
            print(f"  given.{name} = {value!r}")
        return given

    return show


def normalise(student_id: str | int) -> str:
    """Return the form of an ID that the numbers are drawn from."""
    if not isinstance(student_id, str | int):
        raise TypeError(f'STUDENT_ID must be text such as "ab123"; got {shown(student_id)}')
    text = unicodedata.normalize("NFKC", str(student_id)).casefold()
    return "".join(c for c in text if c.isprintable() and not c.isspace())


def draw(function: Draw, student_id: str | int, seed: str) -> SimpleNamespace:
    """Return one student's numbers."""
    values = function(random.Random(f"{seed}\n{normalise(student_id)}"))
    if not isinstance(values, Mapping):
        raise TypeError(f"given(rng) must return a dict; got {brief(values)}")
    return SimpleNamespace(**plain(values))


def draw_from(parameters: str, student_id: str, seed: str) -> SimpleNamespace:
    """Return one student's numbers, from the source of a cell that defines ``given(rng)``."""
    names: dict[str, Any] = {"STUDENT_ID": student_id}
    exec(compile(parameters, "<parameters>", "exec", dont_inherit=True), names)
    return draw(names["given"], student_id, seed)


def check(test: Test) -> None:
    """Run a public test at once, and print whether it passed. It carries no marks.

    Each parameter of the test gets the notebook's value of that name, as plain data. A function
    arrives under watch: calling it fails if relkit's code runs, unless it is called as
    ``function.with_relkit(...)``. The parameter ``fresh`` is a function that returns a new
    ``random.Random``. The first line of the docstring is the test's title.

    >>> @check
    ... def test_arithmetic():
    ...     "One and one"
    ...     assert 1 + 1 == 3, "try again"
    ✗ One and one: try again
    """
    if marking is not None:
        return  # the grader runs its own copy
    supplied = {"fresh": lambda: random.Random(0), "given": test.__globals__.get("given")}
    title = (inspect.getdoc(test) or test.__name__).splitlines()[0].rstrip(".")
    try:
        names = inspect.signature(test).parameters
        values = {n: supplied[n] if n in supplied else look_up(test.__globals__, n) for n in names}
        refuse_false(test(**values))
    except Exception as error:
        print(f"✗ {title}: {describe(error)}")
    else:
        print(f"✓ {title}")


def marks(points: float) -> Callable[[Test], None]:
    """Make a hidden test worth ``points``, all or nothing. In a notebook it runs like a check.

    >>> @marks(2)
    ... def test_arithmetic():
    ...     "One and one"
    ...     assert 1 + 1 == 2
    ✓ One and one
    """
    if not isinstance(points, int | float) or not points > 0:
        raise ValueError(f"points must be a positive number, as in @marks(2); got {shown(points)}")
    return check
