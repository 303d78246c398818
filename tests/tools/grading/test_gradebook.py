"""From a platform's export and zip to a gradebook that it will import.

The tables follow Canvas's gradebook_importer.rb, Moodle's CSV importer, and Brightspace's and
Blackboard's help pages.
"""

import csv
import inspect
import io
import zipfile

import pytest
from openpyxl import Workbook
from tools.grading.notebooks import fill, rows, run, submission

from relkit_tools._errors import UserError
from relkit_tools.grading import _autograder, _sheets, _submissions, _tables
from relkit_tools.grading._gradebook import open_roster
from relkit_tools.grading._marking import Outcome, Result
from relkit_tools.grading._results import Report

CLASS = [(f"Given{i}", f"Fámily{i}", f"{i:05d}") for i in range(1, 31)]


def as_csv(table):
    buffer = io.StringIO()
    csv.writer(buffer).writerows(table)
    return buffer.getvalue().encode()


def cells(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def marks_of(table, ids):
    """Return the last cell in the row of each ID, or nothing where there is no row."""
    return [next((row[-1] for row in table if who in row[:-1]), "") for who in ids]


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


CANVAS = [
    [
        "Student",
        "ID",
        "SIS User ID",
        "SIS Login ID",
        "Section",
        "Quiz (7)",
        "Pumps (8)",
        "Final Score",
    ],
    ["", "", "", "", "", "", "Manual Posting", ""],
    ["    Points Possible", "", "", "", "", "10.00", "9.00", "(read only)"],
    *([f"{b}, {a}", str(900 + int(n)), n, f"u{n}", "A", "7.00", "", "70"] for a, b, n in CLASS),
]
MOODLE = [
    [
        "First name",
        "Last name",
        "ID number",
        "Institution",
        "Email address",
        "Assignment: Pumps (Real)",
        "Course total (Real)",
    ],
    *([a, b, n, "", f"u{n}@example.org", "-", "-"] for a, b, n in CLASS),
]
PLATFORMS = {
    "Canvas": (CANVAS, lambda a, b, n: f"{b}{a}_{900 + int(n)}_7{n}_hw.ipynb".lower()),
    "Moodle": (MOODLE, lambda a, b, n: f"{a} {b}_4{n}_assignsubmission_file/hw.ipynb"),
}


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_class_of_thirty(hw, tmp_path, capsys, platform):
    table, file_name = PLATFORMS[platform]
    files = {file_name(*s): submission(hw, s[2], written=f"I am {s[0]}.") for s in CLASS[:28]}
    files[file_name(*CLASS[1])] = submission(
        hw, "00002", q2="risk = rk.KOutOfN(3, 4).reliability(given.p)", written="No."
    )
    files[file_name(*CLASS[2])] = submission(hw, "typo", written="Yes.")
    files[file_name("Not", "Enrolled", "00099")] = submission(hw, "00099")
    (tmp_path / "export.csv").write_bytes(as_csv(table))
    marks = tmp_path / "marks"

    def grade(source, *options):
        assert run("grade", hw, source, "--out", marks, *options) == 0
        book = cells((marks / "gradebook.csv").read_bytes())
        return marks_of(book, [n for _, _, n in CLASS]), capsys.readouterr().out

    totals, printed = grade(
        zipped(tmp_path / "all.zip", files), "--roster", tmp_path / "export.csv"
    )
    assert totals == [""] * 30  # none is final
    assert "(00029)" in printed.partition("Sent nothing")[2].splitlines()[0]
    assert "Not on the list, so not filled in: 00099 in" in printed
    assert "ID not on the list; credited to the sender: typo in" in printed

    sheet = [row | {"mark": "3"} for row in rows(marks / "written.csv")]
    (marks / "written.csv").write_bytes(as_csv([list(sheet[0]), *(row.values() for row in sheet)]))
    fill(tmp_path, {"late/hw.ipynb": submission(hw, "00029")})
    with (marks / "adjustments.csv").open("a", encoding="utf-8") as file:
        file.write("29,penalty,20%,Two days late\n'00004,Q1,1,Copied from the notes\n")
    expected = ["8", "6", "8", "6", *["8"] * 24, "4", ""]
    assert grade(tmp_path / "late/hw.ipynb")[0] == expected
    assert grade(tmp_path / "all.zip")[0] == expected

    with zipfile.ZipFile(marks / "feedback.zip") as archive:
        pages = {name: archive.read(name).decode() for name in archive.namelist()}
    assert len(pages) == 30
    assert "penalty of 20%: Two days late" in pages["00029.html"]
    fourth = {
        "Canvas": "fámily4given4_904",
        "Moodle": "Given4 Fámily4_400004_assignsubmission_file_feedback",
    }
    assert "Copied from the notes" in pages[f"{fourth[platform]}.html"]
    summary = (marks / "summary.html").read_text(encoding="utf-8")
    assert "1 × The unreliability: That is the reliability." in summary
    assert "Out of 2: mean 1.9, median 2, from 0 to 2." in summary


def outcomes(score):
    lost = [Outcome("q1", "", 3 - score, "wrong"), Outcome("q2", "", 2, "wrong")]
    return [Outcome("q1", "", score, ""), *lost]


def export(hw, data, sent, rule="latest", column=""):
    """Fill a roster from (file name, typed ID, marks), without running anything."""
    autograder = _autograder.load(hw)
    reports = [
        Report(
            autograder,
            name,
            Result(who, [], outcomes(score)),
            {},
            [],
            [],
            (i, 0, name),
        )
        for i, (name, who, score) in enumerate(sent)
    ]
    return open_roster("roster", data, autograder, column).fill(reports, rule)


def test_brightspace_gets_a_points_column_before_the_end_of_the_line(hw):
    head = ["OrgDefinedId", "Username", "Last Name", "First Name", "End-of-Line Indicator"]
    data = as_csv([head, ["#007", "#ann", "Lee", "Ann", "#"], ["#008", "#bo", "=1+1", "Bo", "#"]])
    sent = [
        ("12-34 - Ann Lee - Oct 2, 2026 130 PM/hw.ipynb", "", 3),
        ("12-34 - Ann Lee - Oct 2, 2026 1100 AM/hw.ipynb", "007", 2),
        ("hw.ipynb", "bo", 1.5),
    ]
    assert cells(export(hw, data, sent).data) == [
        [*head[:4], "Pumps Points Grade", head[4]],
        ["#007", "#ann", "Lee", "Ann", "3", "#"],
        ["#008", "#bo", "'=1+1", "Bo", "1.5", "#"],
    ]


@pytest.mark.parametrize(("rule", "total"), [("latest", "2"), ("first", "1"), ("best", "3")])
def test_blackboards_utf16_export_and_the_rule_for_attempts(hw, rule, total):
    lines = [
        '"Last Name"\t"Username"\t"Student ID"\t"Pumps [Total Pts: 100 Score] |55"',
        '"B"\t"a_b"\t"1"\t""',
        '"B"\t"b"\t"2"\t"4"',
    ]
    sent = [
        (f"HW_1_a_b_poging_2026-10-0{day}-10-00-00_x.ipynb", "2", score)
        for day, score in [(3, 2), (1, 1), (2, 3)]
    ]
    found = export(hw, "\r\n".join(lines).encode("utf-16"), sent, rule)
    assert found.data.decode().splitlines()[1:] == [f'"B","a_b","1","{total}"']
    assert "Another student's ID; credited to the sender" in found.remarks
    assert "out of 100" in found.remarks["Change the column's maximum before you import"][0]


def test_any_table_with_an_id_column_will_do(hw, tmp_path):
    book = Workbook()
    for row in [
        ["Reliability, autumn"],
        [],
        ["Name", "Student ID", "HW 1", "HW 10"],
        ["Ann", 7],
        ["Bo", "-8"],
    ]:
        book.active.append(row)
    book.active["B4"].number_format = "000"
    book.save(tmp_path / "list.xlsx")
    found = export(
        hw, (tmp_path / "list.xlsx").read_bytes(), [("a", "007", 2), ("b", "-8", 1)], column="hw 1"
    )
    assert cells(found.data) == [
        ["Name", "Student ID", "HW 1"],
        ["Ann", "007", "2"],
        ["Bo", "-8", "1"],
    ]


def test_canvas_gets_the_points_of_a_new_column(hw):
    found = cells(export(hw, as_csv(CANVAS), [("x", "u00001", 3)], column="Homework").data)
    assert [row[-1] for row in found] == ["Homework", "9", "3"]


# For each platform: an export in which Bo sent nothing, and all that may go back.
EXPORTS = {
    "Canvas": (
        """Student,ID,SIS User ID,SIS Login ID,Root Account,Section,Notes,Tournament (6),Pumps (8)
        ,,,,,,,,Manual Posting
        Points Possible,,,,,,,10,100
        "Lee, Ann",901,1001,ann,uni,A,Ill in May,7,
        "Ray, Bo",902,1002,bo,uni,A,,,4""",
        """Student,ID,SIS User ID,SIS Login ID,Root Account,Section,Pumps (8)
        "Lee, Ann",901,1001,ann,uni,A,3""",
    ),
    "Moodle": (
        """First name,ID number,Quiz: Names (Real),Assignment: Pumps (Real),Pumps (Feedback)
        Ann,1001,7,-,Old
        Bo,1002,-,-,""",
        """First name,ID number,Assignment: Pumps (Real)
        Ann,1001,3""",
    ),
    "Brightspace": (
        """OrgDefinedId,Email test Points Grade,Pumps Scheme Symbol,End-of-Line Indicator
        #1001,7,A,#
        #1002,,,#""",
        """OrgDefinedId,Pumps Points Grade,End-of-Line Indicator
        #1001,3,#""",
    ),
    "Blackboard": (
        """Username,Student ID,Availability,Matrices |54,Pumps [Total Pts: 9 Score] |55
        ann,1001,Yes,7,Needs Grading
        bo,1002,Yes,,4""",
        """Username,Student ID,Pumps [Total Pts: 9 Score] |55
        ann,1001,3""",
    ),
}


@pytest.mark.parametrize("platform", EXPORTS)
def test_only_this_assignments_final_marks_go_back(hw, platform):
    exported, wanted = (inspect.cleandoc(text).encode() for text in EXPORTS[platform])
    found = export(hw, exported, [("hw.ipynb", "1001", 3)])
    assert cells(found.data) == cells(wanted)
    assert "Replaces a mark in the roster" not in found.remarks


@pytest.mark.parametrize(
    "headings",
    [
        "Identifier,Full name,Email address,Status,Grade,Maximum Grade,Grade can be changed,"
        "Last modified (submission),Last modified (grade),Feedback comments",
        "ID,Vollständiger Name,E-Mail-Adresse,Status,Bewertung,Bestwertung,Änderbar,"
        "Zuletzt geändert (Abgabe),Zuletzt geändert (Bewertung),Feedback als Kommentar",
        "ID,姓名,Email,状态,成绩,最高成绩,可更改,最后修改（作业）,最后修改（成绩）,评语",
    ],
    ids=["English", "German", "Chinese"],
)
@pytest.mark.parametrize("named", [False, True])
def test_moodles_grading_worksheet(hw, headings, named):
    head = headings.split(",")
    ann = ["Participant 7", "Ann Lee", "ann@example.org", "Sent", "", "100.00", "Yes", "May", "-"]
    bo = ["Participant 8", "Bo Ray", "bo@example.org", "None", "", "100.00", "Yes", "-", "-"]
    sent = [("Ann Lee_7_assignsubmission_file/hw.ipynb", "ann", 3)]
    found = export(hw, as_csv([head, [*ann, "Old"], [*bo, ""]]), sent, column=head[4] * named)
    assert [[row[0], *row[-4:]] for row in cells(found.data)] == [
        [head[0], head[2], head[4], head[5], head[8]],
        ["Participant 7", "ann@example.org", "3", "100.00", "-"],
    ]
    assert found.remarks["Change the column's maximum before you import"] == [
        "it is out of 100, and these marks are out of 9"
    ]


def test_a_lecturers_own_table_is_not_taken_for_a_worksheet(hw):
    found = export(hw, b"ID,Essay,Exam,Notes (essay)\n1,5,60,\n2,6,70,", [("a", "1", 3)])
    assert cells(found.data) == [["ID", "Pumps"], ["1", "3"]]


def test_a_guessed_column_and_a_replaced_mark_are_pointed_out(hw):
    found = export(hw, b"ID,Pumps quiz\n1,EX\n2,2.00", [("a", "1", 3), ("b", "2", 2)])
    assert found.remarks["Replaces a mark in the roster"] == ["1: EX by 3"]
    assert "If this is another assignment's column, give --column" in found.remarks


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"Name,Mark\nAnn,1", "needs a column headed"),
        (b"ID,Pumps A,Pumps B\n1,,", "several columns"),
        (b"ID,Name\n1,Lee, Ann", "row 2 has more cells"),
        (b"\xd0\xcf\x11\xe0", "old format"),
        (b"PK\x03\x04", "not a whole xlsx"),
    ],
)
def test_a_roster_that_cannot_be_used_says_why(hw, data, message):
    with pytest.raises(UserError, match=message):
        export(hw, data, [])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["ann", "q1", "4", "why"], "from 0 to 3"),
        (["ann", "q9", "1", "why"], "must be one of q1"),
        (["ann", "penalty", "2", ""], "and the reason"),
        (["ann", "total", "50%", "why"], "from 0 to 9"),
    ],
)
def test_a_slip_in_an_adjustment_is_named(hw, tmp_path, row, message):
    (tmp_path / "adjustments.csv").write_bytes(_tables.write([_sheets.ADJUSTMENT_HEADINGS, row]))
    with pytest.raises(UserError, match=f"row 2: .*{message}"):
        _sheets.read_adjustments(tmp_path, _autograder.load(hw))


def test_each_sender_has_one_row_and_the_platforms_own_files_have_none(tmp_path):
    notebook, day = b'{"cells": []}', "2026-10-01-10-00-00"
    files = {
        f"HW 1_a_b_attempt_{day}_x.ipynb": notebook,
        f"HW 1_c_b_poging_{day}_x.pdf": b"",
        f"HW 1_c_b_poging_{day}_y.pdf": b"",
        f"HW 1_c_b_poging_{day}.txt": b"",
        "anon_Ab3xZ_9005_x.ipynb": notebook,
        "anon_Ab3xZ_9006_notes.pdf": b"",
        "12-34 - Ann Lee - Oct 2, 2026 130 PM - x.ipynb": notebook,
        "index.html": b"",
    }
    found, ignored = _submissions.collect(zipped(tmp_path / "all.zip", files))
    assert [(entry.sender, entry.status) for entry in found] == [
        ("12-34", ""),
        ("anon_Ab3xZ", ""),
        ("a_b", ""),
        ("c_b", "not a notebook"),
    ]
    assert len(ignored) == 4


LIST = b"ID,Name,Student number\n1,Ann Lee,1001\n2,Bo Ray,1002"
BLACKBOARD = "HW_1002_attempt_2026-10-01-10-00-00_{}.ipynb".format
MOODLE_FILE = "{}_assignsubmission_file/hw.ipynb".format


@pytest.mark.parametrize(
    ("sent", "totals"),
    [
        ([(BLACKBOARD("hw"), "1002", 3), (BLACKBOARD("scratch"), "", 0)], ["", "3"]),
        ([("assignment_1_1002_Ray.ipynb", "1002", 3)], ["", "3"]),
        (
            [(MOODLE_FILE("Bo Ray_7"), "1002", 3), (MOODLE_FILE("Annie Lee_8"), "1002", 1)],
            ["", "3"],
        ),
    ],
    ids=["a spare notebook", "a name like Canvas's", "an unknown sender"],
)
def test_no_file_displaces_a_students_own(hw, sent, totals):
    assert marks_of(cells(export(hw, LIST, sent).data), ["1001", "1002"]) == totals


def test_adjustments_follow_the_student_who_is_credited(hw, tmp_path):
    files = {
        "a_901_1_hw.ipynb": submission(hw, "00001"),
        "b_902_2_hw.ipynb": submission(hw, "00001"),
        "c_903_3_hw.pdf": b"",
        "d_904_4_hw.pdf": b"",
        "e_905_5_hw.ipynb": submission(hw, "00005"),
    }
    fill(tmp_path, {"export.csv": as_csv(CANVAS), "later/e_905_6_answers.pdf": b""})
    marks, roster = tmp_path / "marks", ["--roster", tmp_path / "export.csv"]
    assert run("grade", hw, fill(tmp_path / "in", files), "--out", marks, *roster) == 0
    adjustments = "00001,penalty,50%,Late\n00003,total,7,From the PDF\n00004,q1,3,So far\n"
    for name, reason in [("adjustments.csv", "Late"), ("adjustments copy.csv", "Two days late")]:
        (marks / name).write_text(
            "student,what,value,reason\n" + adjustments.replace("Late", reason)
        )
    assert run("grade", hw, tmp_path / "later", "--out", marks) == 0
    book = cells((marks / "gradebook.csv").read_bytes())
    assert marks_of(book, [n for _, _, n in CLASS[:5]]) == ["2.5", "5", "7", "", ""]
