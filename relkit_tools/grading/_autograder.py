"""What the grader knows about an assignment, and how that is stored in ``autograder.zip``."""

from __future__ import annotations

import hashlib
import json
import secrets
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import chdir, contextmanager, nullcontext
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from types import SimpleNamespace

from relkit.coursework._notebook import draw_from
from relkit_tools._errors import UserError
from relkit_tools.grading import _ipynb
from relkit_tools.grading._files import lay_out
from relkit_tools.grading._source import Question, Source

FORMAT = 1
MANIFEST = "relkit.json"
DATA = "data/"
ZIP = "autograder/autograder.zip"


@dataclass(frozen=True)
class Autograder:
    """The lecturer's side of an assignment."""

    name: str
    title: str
    seed: str
    #: Seeds the hidden tests' inputs. Unlike ``seed``, it is not in the students' notebook.
    secret: str
    parameters: str
    answers: list[str]
    questions: list[Question]
    #: The answer cells as they were handed out, and every line of the handout.
    blank_cells: list[str]
    handout_lines: list[str]
    #: The files that lie beside the notebook, by path.
    data: dict[str, bytes] = field(default_factory=dict)

    def given(self, student_id: str) -> SimpleNamespace:
        """Return a student's numbers."""
        return draw_from(self.parameters, student_id, self.seed)

    def possible(self) -> float:
        """Return the most marks that can be had."""
        return sum(question.worth() for question in self.questions)

    @contextmanager
    def beside_its_data(self) -> Iterator[None]:
        """Work in a folder with the data files, where ``given`` and the tests look for them."""
        with tempfile.TemporaryDirectory() as name:
            lay_out(Path(name), self.data)
            with chdir(name) if self.data else nullcontext():
                yield

    def fingerprint(self) -> str:
        """Return a digest that changes whenever a mark could."""
        return hashlib.sha256(json.dumps(asdict(self), default=bytes.hex).encode()).hexdigest()

    def files(self) -> dict[str, bytes]:
        """Return the stored form: the manifest, each question's test file, and the data."""
        manifest = {"format": FORMAT, **asdict(self)}
        tests = {f"tests/{q['name']}.py": q.pop("tests") for q in manifest["questions"]}
        data = {f"{DATA}{name}": content for name, content in manifest.pop("data").items()}
        texts = {MANIFEST: json.dumps(manifest, indent=1)} | tests
        return {name: text.encode() for name, text in texts.items() if text} | data


def from_source(source: Source, handout: str, data: dict[str, bytes] | None = None) -> Autograder:
    """Return the autograder for a source and the notebook that students get."""
    questions = []
    for q in source.questions:
        header = f"from otter.test_files import test_case\n\nOK_FORMAT = False\nname = {q.name!r}"
        # The header comes last, since a helper may well use a variable called name.
        code = [*dict.fromkeys(source.support), header, *source.tests.get(q.name, [])]
        questions.append(replace(q, tests="\n\n".join(code) + "\n" if q.marks else ""))
    cells = _ipynb.parse(handout.encode()).cells
    return Autograder(
        name=source.name,
        title=source.title,
        seed=source.seed,
        secret=secrets.token_hex(16),
        parameters=source.parameters,
        answers=source.answers,
        questions=questions,
        blank_cells=[
            cell.handout.strip()
            for cell in source.cells
            if cell.kind == "code" and cell.handout and cell.handout != cell.solution
        ],
        handout_lines=sorted({line.strip() for cell in cells for line in cell.text.split("\n")}),
        data=data or {},
    )


def from_files(read: Callable[[str], bytes], names: Iterable[str]) -> Autograder:
    """Return the autograder whose stored files have these ``names``."""
    manifest = json.loads(read(MANIFEST))
    if (found := manifest.pop("format")) != FORMAT:
        raise UserError(
            f"this assignment is stored in format {found}, and this relkit reads format {FORMAT}. "
            "Use the relkit that made it, or run relkit assign again with the same --seed."
        )
    manifest["questions"] = [
        Question(**q, tests=read(f"tests/{q['name']}.py").decode() if q["marks"] else "")
        for q in manifest["questions"]
    ]
    stored = [name for name in names if name.startswith(DATA) and not name.endswith("/")]
    return Autograder(**manifest, data={name.removeprefix(DATA): read(name) for name in stored})


def load(path: Path) -> Autograder:
    """Read the folder that ``relkit assign`` wrote, or the zip in it."""
    archive = path if path.is_file() else path / ZIP
    if not archive.is_file():
        raise UserError(f"{path} has no {ZIP}; give the folder that relkit assign wrote")
    try:
        with zipfile.ZipFile(archive) as opened:
            return from_files(opened.read, opened.namelist())
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError) as error:
        raise UserError(f"{archive} is not an autograder from relkit assign ({error})") from None
