"""Otter's autograder zip, and the plugin through which otter runs a submission as we do."""

from __future__ import annotations

import json
import math
import re
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Iterable
from html import escape
from importlib import metadata
from pathlib import Path

from nbformat import NotebookNode, v4
from otter.plugins import AbstractOtterPlugin
from otter.test_files import ExceptionTestFile, GradingResults
from otter.test_files.abstract_test import TestCaseResult

from relkit.coursework._notebook import normalise
from relkit_tools._sources import package_files
from relkit_tools.grading import _autograder, _ipynb, _submissions
from relkit_tools.grading._files import as_text, on_disk
from relkit_tools.grading._marking import mark
from relkit_tools.grading._process import Limits

_NEEDED = ("ipywidgets", "matplotlib", "numpy", "oxidd", "psutil", "scipy", "sympy")
_IMPORT = re.compile(r"^\s*(?:from +(\w+)\S* +import\b|import +([\w., ]+))", re.M)
_RUN = '''\
"""Runs otter's autograder with the copy of relkit that lies beside this file."""

from pathlib import Path

from relkit_tools.grading._gradescope import run

run(Path(__file__).resolve().parent.parent)
'''
# Gradescope gives 768 MB, half a processor and ten minutes, and otter takes some of each.
_LIMITS = {"timeout": 12, "memory": 500, "clock": 450}


def write_zip(autograder: _autograder.Autograder, path: Path, code: Iterable[str] = ()) -> None:
    """Have otter generate its zip, then add the assignment and the library to it.

    The zip's environment has what relkit needs, and whatever the assignment's ``code`` imports.
    """
    from otter.generate import main as generate

    config = {"plugins": [f"{__name__}.Plugin"], "show_hidden": True}
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "config.json").write_text(json.dumps(config))
        (scratch / "requirements.txt").write_text("\n".join(map(_pinned, _packages(code))))
        generate(
            tests_dir=str(scratch / "none"),
            output_path=str(scratch / "otter.zip"),
            config=str(scratch / "config.json"),
            requirements=str(scratch / "requirements.txt"),
            no_environment=True,
            python_version=f"{sys.version_info.major}.{sys.version_info.minor}",
        )
        with zipfile.ZipFile(scratch / "otter.zip") as otters:
            files = {member: otters.read(member) for member in otters.namelist()}
    # The extra is for otter's own plugin for Google Sheets, and is the largest thing to install.
    files["environment.yml"] = files["environment.yml"].replace(b",plugins]", b"]")
    files |= autograder.files() | {
        "run_otter.py": _RUN.encode(),
        "limits.json": json.dumps(_LIMITS).encode(),
    }
    with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED) as archive:
        archive.mkdir("tests")  # otter needs it even if every question is marked by hand
        for member, text in files.items():
            entry = zipfile.ZipInfo(member)
            entry.external_attr = (0o100755 if text.startswith(b"#!") else 0o100644) << 16
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED)
        # relkit-book is in no package index, so it travels along, without the book and solutions.
        for member, file in package_files().items():
            archive.writestr(member, file.read_bytes())


def _packages(code: Iterable[str]) -> list[str]:
    """Return the names under which relkit's needs, and the code's imports, are installed."""
    modules = set()
    for package, listed in _IMPORT.findall("\n".join(code)):
        modules |= {package} if package else set(re.findall(r"(?:^|,) *(\w+)", listed))
    modules -= {"otter", *_NEEDED, *sys.stdlib_module_names}
    modules -= {"relkit", "relkit_book", "relkit_tools"}  # these travel in the zip
    providers = metadata.packages_distributions() if modules else {}
    return sorted({*_NEEDED, *(name for module in modules for name in providers.get(module, []))})


def _pinned(name: str) -> str:
    try:
        return f"{name}=={metadata.version(name).partition('+')[0]}"
    except metadata.PackageNotFoundError:
        return name


def run(root: Path) -> None:
    """Grade ``root/submission``, of which otter sees nothing but the verdicts."""
    from otter.run.run_autograder import main

    folder = root / "submission"
    found, _ = _submissions.collect(folder)
    notebooks = [entry.notebook for entry in found if entry.notebook]
    if len(notebooks) != 1:
        reasons = [f"{entry.name}: {entry.problem or 'a notebook'}" for entry in found]
        output = " ".join(["Upload exactly one notebook (.ipynb).", *reasons])
        (root / "results/results.json").write_text(
            json.dumps({"score": 0, "output": escape(output)})
        )
        return
    # Otter works in a copy: it adds files, and would unpickle a log that the student uploaded.
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        shutil.copytree(root / "source", work / "source")
        shutil.copy(root / "submission_metadata.json", work)
        (work / "results").mkdir()
        (work / "submission").mkdir()
        (work / "submission/notebook.ipynb").write_text(v4.writes(v4.new_notebook()))
        Plugin.upload = notebooks[0]
        try:
            main(name)
        finally:
            Plugin.upload = None
        shutil.copy(work / "results/results.json", root / "results")


class Plugin(AbstractOtterPlugin):  # type: ignore[misc]
    """Marks the submission as ``relkit grade`` does, and gives otter the verdicts to report."""

    #: The notebook that ``run`` found. Under ``otter run`` there is none, and otter's is read.
    upload: _ipynb.Notebook | None = None

    def before_grading(self, config: object) -> None:
        """Keep the tests out of otter's kernel, which has neither relkit nor their data."""
        for copy in Path(self.submission_path).parent.glob("tests/*.py"):
            copy.unlink()

    def before_execution(self, submission: NotebookNode) -> object:
        """Keep the submission out of otter's kernel, where it would have no limits."""
        return v4.new_notebook()

    def after_grading(self, results: GradingResults) -> None:
        """Fill in each test's verdict, and tell the student the ID used and what failed."""
        path = Path(self.submission_path)
        source = path.parent.parent / "source"
        names = [
            as_text(p.relative_to(source).as_posix()) for p in source.rglob("*") if p.is_file()
        ]
        autograder = _autograder.from_files(
            lambda name: (source / on_disk(name)).read_bytes(), names
        )
        stored = json.loads((source / "limits.json").read_bytes())
        limits = Limits(stored["timeout"], stored["memory"], stored.get("clock", math.inf))
        notebook = self.upload or _ipynb.parse(path.read_bytes())
        with autograder.beside_its_data():
            result = mark(autograder, notebook, limits)
            files = {
                question.name: ExceptionTestFile.from_string(question.tests)
                for question in autograder.questions
                if question.tests
            }
        results.results = files
        for question, file in files.items():
            outcomes = [outcome for outcome in result.outcomes if outcome.question == question]
            file.test_case_results = [
                TestCaseResult(case, f"❌ {o.fault}" if o.fault else "✅ Passed", not o.fault)
                for case, o in zip(file.test_cases, outcomes, strict=True)
            ]
        lines = [f"Marked with the numbers for ID {result.student_id or '(blank)'}."]
        # Where a hidden test passed is not for the student to learn yet.
        lines += [f"Note: {text}." for _, text in result.events if "as it stood" not in text]
        enrolled = [user.get("sid") for user in self.submission_metadata.get("users", [])]
        enrolled = [normalise(str(sid)) for sid in enrolled if sid]
        if enrolled and result.student_id and result.student_id not in enrolled:
            lines.append(f"Note: that is not the ID on the roster ({', '.join(enrolled)}).")
        results.output = escape("\n".join(lines), quote=False)
