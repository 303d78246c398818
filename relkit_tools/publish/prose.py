"""Hold the numbers in a chapter's prose to what its code computes.

A number stands once, in the page. A hidden cell (tagged ``remove-cell``) reads it there, by a few
of the words round it, with ``#`` in the number's place::

    p = given("Put $p = #$")
    says("you get $R = #$", sensors.reliability(p))

``python -m relkit_tools.publish.prose PAGE.md`` runs one page and lists its faults.
"""

from __future__ import annotations

import ast
import contextlib
import io
import math
import os
import re
import sys
import traceback
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace
from typing import Any, SupportsFloat

from relkit import UGF
from relkit.explore import Explorer
from relkit.explore._self_check import SelfCheck
from relkit_tools.publish._page import Cell, Number, Page, data_of, phrases

__all__ = ["coded", "exercise", "given", "quoted", "reads", "says", "written"]

#: Half a unit in the last place, and a little for a tie that a float has missed.
_ROUNDING = Decimal("0.500001")


class PageFaults(Exception):
    """What is wrong with a page: a line each, which starts with the page's line number."""


@dataclass
class _Run:
    """The hidden cell that is running, and the faults that it has found."""

    page: Page
    cell: Cell
    faults: list[str] = field(default_factory=list)


_running: list[_Run] = []


def given(phrase: str) -> Any:
    """Return the number that the page has in the place of ``#``, or a tuple for several."""
    first, *others = _uses(phrase)
    for use in others:
        for number, wanted in zip(use, first, strict=True):
            _compare(number, wanted.value())
    values = tuple(number.value() for number in first)
    return values[0] if len(values) == 1 else values


def says(phrase: str, *values: SupportsFloat | None) -> None:
    """Stop the build unless each of ``values`` rounds to the number in the place of its ``#``.

    The phrase may also be in a visible cell's code. None stands for a number that is not checked.
    """
    if len(values) != phrase.count("#"):
        raise ValueError(f"{phrase!r} has {phrase.count('#')} blanks, for {len(values)} values")
    for use in _uses(phrase):
        for number, value in zip(use, values, strict=True):
            if value is not None:
                _compare(number, value)


def exercise(check: SelfCheck, *texts: str) -> SimpleNamespace:
    """Read an exercise's data from its text, where ``#p`` stands for the self-check's ``p``.

    The self-check beneath the exercise is then asked with those numbers. Return them by name,
    with its ``answer``, for checking the solution.
    """
    page, name = _running[-1].page, f".{check.view.__name__}"
    shown = next((x.code.strip() for x in page.cells if x.code.strip().endswith(name)), "")
    numbers = [n for x in texts for n in _found(page.find_in_exercise(x, shown), x)[0]]
    data = check.variant_with(data_of(numbers))
    return SimpleNamespace(**data, answer=check.ask(**data).answer)


def quoted(value: SupportsFloat, text: str) -> None:
    """Fail unless ``value`` rounds to the digits in ``text``. Unlike ``says``, it reads no page.

    >>> quoted(0.97848, "0.978"), quoted(5.99992e-10, "6.0e-10"), quoted(0.028, "2.8%")
    (None, None, None)
    >>> quoted(0.97848, "0.979")
    Traceback (most recent call last):
    AssertionError: the text says 0.979, but the code gives 0.97848
    """
    if not _rounds_to(value, Number(text, 0, "", rough=False).printed()):
        raise AssertionError(f"the text says {text}, but the code gives {value}")


def reads(explorer: Explorer, words: str, **settings: object) -> float:
    """Return the number that an explorer prints after ``words``, a regular expression."""
    found = re.search(rf"{words} (\d[\d,]*(\.\d+)?)", explorer.render(**settings))
    if not found:
        raise AssertionError(f"“{explorer.title}” prints no number after “{words}”")
    return float(found[1].replace(",", ""))


def written(u: UGF) -> list[SupportsFloat]:
    """Return the numbers of a UGF as it is printed: each coefficient, then its level if finite."""
    return [x for level, p in u.items() for x in (p, level) if x != math.inf]


def coded(u: UGF) -> list[SupportsFloat]:
    """Return the numbers of a UGF as it is typed: each level if finite, then its probability."""
    return [x for term in u.items() for x in term if x != math.inf]


def _uses(phrase: str) -> list[list[Number]]:
    if not _running:
        raise RuntimeError("given() and says() work only in a page's remove-cell cells")
    return _found(_running[-1].page.find(phrase, _running[-1].cell), phrase)


def _found(uses: list[list[Number]], phrase: str) -> list[list[Number]]:
    if not uses:
        raise AssertionError(
            f"this check looks for “{phrase}”; reword it as the page is, or delete it"
        )
    return uses


def _rounds_to(value: SupportsFloat, printed: Decimal) -> bool:
    computed = Decimal(value if isinstance(value, int) else float(value))
    last_place = Decimal(1).scaleb(int(printed.as_tuple().exponent))
    return computed.is_finite() and abs(computed - printed) <= last_place * _ROUNDING


def _compare(number: Number, value: SupportsFloat) -> None:
    run = _running[-1]
    in_code = any(cell.start <= number.start < cell.end for cell in run.page.cells)
    # A short value is a datum, and code must have it as it is: 0.1 does not pass for 0.09.
    is_datum = float(f"{float(value):.3g}") == float(value)
    exact = math.isclose(number.value(), value, rel_tol=1e-9)
    if not (exact if in_code and is_datum else _rounds_to(value, number.printed())):
        percent = number.text.endswith("%")
        digits = max(len(number.printed().as_tuple().digits), 6)
        expected = f"{float(value) * (100 if percent else 1):.{digits}g}{'%' * percent}"
        found = " ".join(number.text.split())
        run.faults.append(f"{run.page.line(number.start)}: found {found}, expected {expected}")


def run_hidden(path: str, index: int, names: dict[str, object]) -> None:
    """Run a page's hidden cell a statement at a time, so that one fault does not hide the next."""
    page = Page(Path(path).read_text(encoding="utf-8"))
    run = _Run(page, page.cells[index])
    _running.append(run)
    try:
        for statement in ast.parse(_in_place(page, run.cell), path).body:
            try:
                exec(compile(ast.Module([statement], []), path, "exec"), names)
            except Exception as error:
                run.faults.append(_described(error, path))
    except SyntaxError as error:
        run.faults.append(f"{error.lineno}: {error.msg}")
    finally:
        _running.pop()
    if run.faults:
        raise PageFaults("\n".join(dict.fromkeys(run.faults)))


def _in_place(page: Page, cell: Cell) -> str:
    """Return a cell's code with the page's own line numbers."""
    return "\n" * (page.line(cell.start) - 1) + cell.code


def _described(error: Exception, path: str) -> str:
    frame = next(x for x in traceback.extract_tb(error.__traceback__) if x.filename == path)
    if isinstance(error, AssertionError):
        return f"{frame.lineno}: {str(error) or f'this no longer holds: {frame.line}'}"
    return f"{frame.lineno}: {type(error).__name__}: {error}"


def unchecked(page: Page) -> list[str]:
    """List the decimals in a page's prose and captions that no hidden cell reads."""
    read: set[int] = set()
    for cell, function, arguments in page.calls():
        for phrase in phrases(arguments) if function in ("exercise", "given", "says") else []:
            check = ast.unparse(arguments[0])
            uses = page.find_in_exercise(phrase, check) if function == "exercise" else []
            for use in uses[:1] or page.find(phrase, cell):
                read.update(i for x in use for i in range(x.start, x.start + len(x.text)))
    prose = page.text
    for cell in page.cells:
        prose = prose[: cell.start] + " " * len(cell.code) + prose[cell.end :]
    # These name a thing, and measure nothing.
    label = r"(?:Equation|equation|Table|Figure|Section|section|Theorem|Exercise|Python|BY)\s+\(?"
    decimals = re.finditer(rf"({label})?(?<![\w.])(\d+\.\d+)(?!\.\d)", prose)
    return [
        f"{page.line(x.start(2))}: no check reads {x[2]}"
        for x in decimals
        if not x[1] and x.start(2) not in read
    ]


def _try_page(path: str) -> list[str]:
    page, faults = Page(Path(path).read_text(encoding="utf-8")), []
    names: dict[str, object] = {"display": print}
    os.environ["MPLBACKEND"] = "agg"
    for index, cell in enumerate(page.cells):
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                if cell.hidden:
                    run_hidden(path, index, names)
                else:
                    exec(compile(_in_place(page, cell), path, "exec"), names)
        except PageFaults as error:
            faults += str(error).splitlines()
        except Exception as error:
            faults.append(_described(error, path))
    return [f"{path}:{fault}" for fault in faults + unchecked(page)]


if __name__ == "__main__":
    # The page's cells import this module by its name, and must meet the same one.
    sys.modules["relkit_tools.publish.prose"] = sys.modules[__name__]
    sys.exit("\n".join(fault for name in sys.argv[1:] for fault in _try_page(name)) or None)
