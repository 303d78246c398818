"""A course marked with release 6071ca8 keeps each adjustment with the attempt it was made for.

That commit wrote the folder ``6071ca8``; never edit it. Its zip lacks only the copy of the library.
Unlike earlier releases it stores ``adjusted.json``, each result's values and the size of a file
that is no notebook, and its zip names the plugin at another address.

The lecturer graded ``on-time`` with ``--attempt best``, gave student 1001 an override and an added
written mark, and then a penalty for the second attempt, which is in ``late``.
"""

import json
import pkgutil
import shutil
import zipfile
from pathlib import Path

import pytest
from otter.plugins import AbstractOtterPlugin
from release.stored import changed_files, relkit, rows_by

COURSE = Path(__file__).with_name("6071ca8")
TOTALS = {
    "a.ipynb": 2 + 2 + 1.5,  # the override, the tests' mark and the added mark
    "a.ipynb [2]": 5 * 0.8,  # the penalty alone
    "b.ipynb": 3 + 0 + 3 - 1,  # a written mark, and a penalty on every attempt
    "c.pdf": 4,  # a total given by hand
}
GRADEBOOK = {"1001": 5.5, "1002": 5, "1003": 4}


@pytest.fixture
def course(tmp_path):
    return shutil.copytree(COURSE, tmp_path / "course")


def grade(course, submissions):
    (course / "marks/gradebook.csv").unlink()  # or the release's own would pass for today's
    arguments = [course / "pumps.zip", course / submissions, "--out", course / "marks"]
    assert relkit("grade", *arguments) == 0


def marks_in(course):
    grades = rows_by("submission", course / "marks/grades.csv")
    gradebook = rows_by("Student ID", course / "marks/gradebook.csv")
    totals = {name: float(row["total"]) for name, row in grades.items()}
    return totals, {student: float(row["Pumps"]) for student, row in gradebook.items()}


def test_the_marks_listed_here_are_those_that_the_release_gave():
    assert marks_in(COURSE) == (TOTALS, GRADEBOOK)


@pytest.mark.parametrize("results", ["kept", "lost"])
def test_grading_again_keeps_every_mark(course, results):
    if results == "lost":  # so that today's code runs every notebook
        shutil.rmtree(course / "marks/.relkit/results")
    for submissions in ("on-time", "late"):
        grade(course, submissions)
        assert marks_in(course) == (TOTALS, GRADEBOOK)
    assert not {"marks/adjustments.csv", "marks/written.csv"} & set(changed_files(COURSE, course))
    assert not (course / "marks/written-2.csv").exists()


def test_the_guard_fails_when_the_record_of_attempts_is_lost(course):
    (course / "marks/.relkit/adjusted.json").unlink()
    grade(course, "late")
    assert marks_in(course)[0]["a.ipynb"] != TOTALS["a.ipynb"]


def test_otter_finds_the_plugin_that_the_zip_names():
    with zipfile.ZipFile(COURSE / "pumps.zip") as archive:
        (name,) = json.loads(archive.read("otter_config.json"))["plugins"]
    assert issubclass(pkgutil.resolve_name(name), AbstractOtterPlugin)
