"""Every attempt is kept, and an adjustment stays with the one that it was made for.

A right notebook earns 3 for q1 and 2 for q2.
"""

import json
from itertools import count

import pytest
from tools.grading.notebooks import fill, grades, rows, run, submission

from relkit_tools.grading import _class
from relkit_tools.grading._folder import digest

MOODLE = "Ann Abel_7_assignsubmission_file/{}.ipynb".format
NAMES = {
    "loose": ["hw.ipynb"] * 2,
    "Moodle": [MOODLE("hw")] * 2,
    "Canvas": ["abelann_7_11_hw.ipynb", "abelann_LATE_7_12_hw-1.ipynb"],
    "Blackboard": [f"HW_1001_attempt_2026-10-0{day}-10-00-00_hw.ipynb" for day in (1, 2)],
    "Brightspace": [f"1-2 - Ann Abel - {m} 2, 2026 130 PM/hw.ipynb" for m in ("September", "Oct")],
}


class Course:
    def __init__(self, hw, folder):
        self.hw, self.folder, self.marks = hw, folder, folder / "marks"
        self.batches = count()
        fill(folder, {"roster.csv": b"Student ID,Name\n1001,Ann Abel\n1002,Bo Ray"})

    def send(self, files, rule="latest"):
        self.last = fill(self.folder / f"batch {next(self.batches)}", files)
        return self.again(rule)

    def again(self, rule="latest"):
        """Give the last batch again, and return the gradebook's marks."""
        options = ["--roster", self.folder / "roster.csv", "--attempt", rule]
        assert run("grade", self.hw, self.last, "--out", self.marks, *options) == 0
        return [row["Pumps"] for row in rows(self.marks / "gradebook.csv")]

    def adjust(self, *lines):
        (self.marks / "adjustments.csv").write_text(
            "\n".join(["student,what,value,reason", *lines])
        )

    def column(self, heading):
        return [row[heading] for row in rows(self.marks / "grades.csv")]


@pytest.fixture
def course(hw, tmp_path):
    return Course(hw, tmp_path)


@pytest.fixture
def earning(hw):
    """Ann's notebooks, by the marks that they earn."""
    changes = {0: {"q1": None, "q2": None}, 2: {"q1": None}, 3: {"q2": None}, 5: {}}
    return {marks: submission(hw, "1001", **change) for marks, change in changes.items()}


@pytest.mark.parametrize("platform", NAMES)
def test_a_later_worse_attempt_leaves_the_better_one(course, earning, platform):
    first, second = NAMES[platform]
    course.send({first: earning[5]})
    assert course.send({second: earning[3]}, "best") == ["5"]
    assert [course.again(rule) for rule in ("first", "latest")] == [["5"], ["3"]]
    assert course.send({first: earning[5]}) == ["3"]  # an old download is no new attempt
    assert sorted(course.column("total")) == ["3", "5"]
    assert "ok" not in course.column("status")


@pytest.mark.parametrize("run_between", [True, False])
def test_an_override_does_not_pass_to_a_resubmission(course, earning, capsys, run_between):
    course.send({MOODLE("hw"): earning[2]})
    course.adjust("1001,q1,2,Right method")
    if run_between:
        assert course.again() == ["4"]
    assert course.send({MOODLE("hw"): earning[5]}) == ["5"]
    said = f"(q1 set to 2) applies to {MOODLE('hw')}, and not to {MOODLE('hw')} [2]"
    assert said in capsys.readouterr().out
    assert "Right method" not in course.column("notes")[1]
    assert "and not here" in course.column("notes")[1]

    for mended in ("1001,q1,2,The right method", "1001,q1,1,The right method"):
        course.adjust(mended)
        assert course.again() == ["5"]
    course.adjust("1001,q1,2.5,Untidy", mended)
    assert course.again() == ["4.5"]
    assert course.column("total") == ["3", "4.5"]


@pytest.mark.parametrize(
    ("what", "totals"), [("penalty", ["3", "2.5"]), ("Penalty on every attempt", ["1.5", "2.5"])]
)
def test_a_late_penalty_spares_the_attempt_that_was_on_time(course, earning, what, totals):
    on_time, late = NAMES["Canvas"]
    course.send({on_time: earning[3]})
    course.adjust(f"1001,{what},50%,Late")
    assert course.send({late: earning[5]}, "best") == [max(totals, key=float)]
    assert course.column("total") == totals


def test_leaving_an_attempt_out_does_not_move_its_override(course, earning, capsys):
    course.send({"a.ipynb": earning[2]})
    course.adjust("1001,total,1,Copied")
    course.again()
    course.adjust("1001,total,1,Copied", "a.ipynb,leave out,,Done again")
    assert course.send({"b.ipynb": earning[5]}) == ["5"]
    assert "row 2: the attempt that it was made for is left out" in capsys.readouterr().out
    assert rows(course.marks / "ignored.csv")[0]["reason"] == "left out: Done again"


def test_a_total_for_a_broken_file_does_not_pass_to_its_replacement(course, earning):
    course.send({MOODLE("hw"): b"{"})
    course.adjust("1001,total,1,Cut short")
    assert course.send({MOODLE("hw"): earning[5]}) == ["5"]
    assert course.column("total") == ["1", "5"]


def test_a_folder_without_the_record_keeps_its_marks(course, earning):
    course.send({"a.ipynb": earning[3], "b.ipynb": earning[2]})
    course.adjust("1001,penalty on every attempt,1,Too long")
    course.again()
    course.adjust("1001,penalty,1,Too long", "1001,penalty,2,Late")
    (course.marks / ".relkit/adjusted.json").unlink()
    course.send({"c.ipynb": earning[5]})
    assert course.column("total") == ["2", "1", "3"]


def test_a_version_that_a_release_dropped_returns_as_an_earlier_attempt(course, earning):
    course.send({"hw.ipynb": earning[3]})
    path = course.marks / ".relkit" / _class._RECORD
    record = json.loads(path.read_text())
    cells = ["".join(cell["source"]) for cell in json.loads(earning[5])["cells"]]
    record["members"][0]["replaced"] = [digest(cells)[:16]]
    path.write_text(json.dumps(record))
    assert course.send({"hw.ipynb": earning[5]}) == ["3"]
    assert course.again("best") == ["5"]


def test_a_spare_notebook_added_on_moodle_does_not_count_alone(course, earning):
    course.send({MOODLE("hw"): earning[5]})
    assert course.send({MOODLE("hw"): earning[5], MOODLE("scratch"): earning[0]}) == ["5"]
    assert course.again() == ["5"]
    assert len(course.column("total")) == 3


def test_dated_attempts_keep_their_order_beside_a_loose_file(course, earning):
    september, october = NAMES["Brightspace"]
    course.send({october: earning[3], september: earning[2]})
    assert course.send({"hw.ipynb": earning[5]}, "first") == ["2"]


def test_a_moved_deadline_makes_no_new_attempt(course, earning):
    course.send({"abelann_LATE_7_11_hw.ipynb": earning[5]})
    course.send({"abelann_7_11_hw.ipynb": earning[5]})
    assert course.column("status") == ["ok"]


def test_files_of_one_name_from_different_students_all_join(hw, course, earning):
    course.send({"hw.ipynb": b"{", "essay.pdf": b"Cy's"})
    course.send({"hw.ipynb": earning[3], "essay.pdf": b"Di's own"})
    assert course.send({"hw.ipynb": submission(hw, "1002")}) == ["3", "5"]
    assert list(grades(course.marks / "grades.csv")) == [
        "essay.pdf",
        "essay.pdf [2]",
        "hw.ipynb",
        "hw.ipynb [2]",
        "hw.ipynb [3]",
    ]


ADDED = "student ID,question,mark\n1001,q3,4\n"


@pytest.mark.parametrize("run_between", [True, False])
def test_an_added_mark_does_not_pass_to_a_resubmission(course, earning, capsys, run_between):
    course.send({MOODLE("hw"): earning[2]})
    (course.marks / "written-extra.csv").write_text(ADDED)
    if run_between:
        assert course.again() == ["6"]
    assert course.send({MOODLE("hw"): earning[3]}) == ["3"]
    assert f"row 2 applies to {MOODLE('hw')}, and not to " in capsys.readouterr().out

    # Neither a mended mark nor a copy of the sheet moves it, and a second row is for the second.
    mended = ADDED.replace(",4", ",2")
    for sheets, marks in [([mended], "20"), ([mended] * 2, "20"), ([f"{mended}1001,q3,2"], "22")]:
        for name, text in zip(["written-extra.csv", "written-copy.csv"], sheets, strict=False):
            (course.marks / name).write_text(text)
        course.again()
        assert course.column("q3") == list(marks)


def test_an_added_mark_that_names_a_file_goes_to_that_file(course, earning):
    course.send({"hw.ipynb": earning[2]})
    course.send({"hw.ipynb": earning[3]}, "first")
    sheet = "submission,student ID,question,mark\nhw.ipynb [2],1001,q3,4\n"
    (course.marks / "written-extra.csv").write_text(sheet)
    course.again("first")
    assert course.column("q3") == ["0", "4"]


def test_work_that_is_left_out_casts_no_doubt_on_a_strangers_credit(course, hw):
    """Neither sender is on the roster by that name, and both typed Bo Ray's ID."""
    his, hers = (f"{x}_assignsubmission_file/hw.ipynb" for x in ("Robert Ray_8", "Di Vale_9"))
    files = {his: submission(hw, "1002"), hers: submission(hw, "1002", q1=None)}
    assert course.send(files) == []
    course.adjust(f"{hers},leave out,,Not ours", "1002,penalty,1,Late")
    assert course.again() == course.column("total") == ["4"]
    assert course.column("credited to") == ["1002"]
