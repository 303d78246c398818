"""``relkit assign``: check a source, then write the students' notebook and the autograder."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

from relkit.coursework._values import describe
from relkit_tools._errors import UserError, say
from relkit_tools._sources import repository_url, site_url
from relkit_tools.grading import _autograder, _gradescope, _handout, _ipynb, _source
from relkit_tools.grading._files import as_text, lay_out
from relkit_tools.grading._marking import mark
from relkit_tools.grading._process import Limits

_TRIAL_ID = 'STUDENT_ID = "trial"'
_IN_SIGHT = (
    "A test sees only its parameters, the imports of the @personal cell, and what the @check "
    "and # HIDDEN cells define."
)


def assign(
    which: str, out: Path, seed: str | None, data: Sequence[Path], site: str, root: Path
) -> None:
    """Write ``out/student`` and ``out/autograder``, neither of which may exist yet."""
    if seed is not None and not re.fullmatch(r"[\w .-]{1,80}", seed):
        raise UserError(
            f"--seed must be 1 to 80 letters, digits, spaces, dots or hyphens; got {seed!r}"
        )
    if out.is_file():
        raise UserError(f"{out} is a file; give --out a folder")
    for folder in (out / "student", out / "autograder"):
        if folder.exists():
            raise UserError(f"{folder} is already there and is left alone; give --out a new folder")
    source = _source.read(_source.find(which, root), seed or _source.DEFAULT_SEED)
    source = _handout.for_edition(source, root)
    if site and not re.fullmatch(r"https?://[\w.:/~%-]+", site):
        raise UserError(f"--site must be the address of the built book; got {site!r}")
    files = _data_files(data)
    home = repository_url(root), site.rstrip("/") or site_url(root)
    handout = _handout.notebook(source, *home, data=files)
    solution = _handout.notebook(source, *home, data=files, solved=True)
    autograder = _autograder.from_source(source, handout, files)
    with autograder.beside_its_data():
        _prove(autograder, source, solution, handout)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for part, file, text in [
            ("student", f"{source.name}.ipynb", handout),
            ("autograder", "solution.ipynb", solution),
        ]:
            (scratch / part).mkdir()
            lay_out(scratch / part, files | {file: text.encode()})
        code = [cell.solution for cell in source.cells if cell.kind == "code"]
        code += [_ipynb.decode(text)[0] for file, text in files.items() if file.endswith(".py")]
        _gradescope.write_zip(autograder, scratch / _autograder.ZIP, code)
        for part in ("autograder", "student"):
            shutil.copytree(scratch / part, out / part)
    tested = sum(question.marks for question in autograder.questions)
    written = sum(question.written_marks for question in autograder.questions)
    say(f"{source.title}: {tested:g} marks by tests and {written:g} by hand.")
    say(f"Hand out {out / 'student' / source.name}.ipynb{' with its data' * bool(files)}.")
    say(f"Keep {out / 'autograder'} to yourself.")
    if seed is None:
        say("The seed is the book's own, so the notebook on the book's site is graded alike.")
    else:
        say(f"The seed is {seed!r}: students need this notebook, not the one on the book's site.")


def _data_files(paths: Sequence[Path]) -> dict[str, bytes]:
    """Read files, and folders with all that is in them, by the path that a notebook will use."""
    files: dict[str, bytes] = {}
    for given in paths:
        if not given.exists():
            raise UserError(f"--data names {given}, which does not exist")
        top = given.resolve()
        for path in sorted(top.rglob("[!.]*")) if top.is_dir() else [top]:
            name = as_text(path.relative_to(top.parent).as_posix())
            if name in files or path.suffix == ".ipynb":
                raise UserError(f"--data must not hold a notebook, or one name twice; got {name}")
            files |= {name: path.read_bytes()} if path.is_file() else {}
    return files


def _prove(
    autograder: _autograder.Autograder, source: _source.Source, solution: str, handout: str
) -> None:
    """Refuse an assignment unless its solution passes every test and its handout earns nothing."""
    try:
        draws = autograder.given("trial"), autograder.given("trial")
    except Exception as error:
        raise UserError(f"the @personal cell, run on its own, failed: {describe(error)}") from None
    if draws[0] != draws[1]:
        raise UserError("given(rng) gave different numbers for one ID; draw them all from rng")
    try:
        solved, blank = (mark(autograder, _as_student(t), Limits()) for t in (solution, handout))
    except UserError:
        raise
    except Exception as error:
        advice = f". {_IN_SIGHT}" if isinstance(error, NameError) else ""
        raise UserError(f"the tests could not be loaded: {describe(error)}{advice}") from None
    faults = [sentence for status, sentence in solved.events if status]
    faults += [f"{o.question}, {o.title}: {o.fault}" for o in solved.outcomes if o.fault]
    if faults:
        if any(outcome.fault.startswith("NameError") for outcome in solved.outcomes):
            faults.append(_IN_SIGHT)
        causes = _unknown_parameters(source) or faults
        raise UserError("\n  ".join(["the solution does not get full marks:", *causes]))
    if free := [f"{o.question}, {o.title}" for o in blank.outcomes if o.points and not o.fault]:
        raise UserError("\n  ".join(["an untouched notebook would earn marks for:", *free]))


def _unknown_parameters(source: _source.Source) -> list[str]:
    """Name each parameter of a test that is found nowhere in the solution."""
    code = (c.solution for c in source.cells if c.kind == "code" and c.handout is not None)
    working = "\n".join(text for text in code if not re.search(r"^@(check|personal)", text, re.M))
    known = {"given", "fresh", *re.findall(r"\w+", working)}
    faults = []
    for name in source.answers:
        if name not in known:
            close = get_close_matches(name, known, n=1)
            advice = f"Is it {close[0]}?" if close else "A test may also ask for given and fresh."
            faults.append(
                f"a test has the parameter {name}, which no cell of the students' defines. {advice}"
            )
    return faults


def _as_student(text: str) -> _ipynb.Notebook:
    cells = _ipynb.parse(text.encode()).cells
    kept = [cell for cell in cells if not cell.text.startswith("# HIDDEN")]
    blank = r"""^STUDENT_ID = (""|'')"""
    return _ipynb.Notebook(
        [_ipynb.Cell(c.kind, re.sub(blank, _TRIAL_ID, c.text, flags=re.M)) for c in kept]
    )
