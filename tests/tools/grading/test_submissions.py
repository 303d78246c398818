"""Finding and reading submissions, and what is taken from them without running anything."""

import io
import json
import sys
import zipfile

import pytest
from tools.grading.notebooks import code, fill, grades, run, submission

from relkit_tools.grading import _answers, _autograder, _ipynb, _marking, _session, _submissions
from relkit_tools.grading._process import Limits

NOTEBOOK = json.dumps({"cells": [code('STUDENT_ID = "zoë"')]}, ensure_ascii=False)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def collect(tmp_path, data):
    (tmp_path / "all.zip").write_bytes(data)
    return _submissions.collect(tmp_path / "all.zip")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(encoding):
    notebook = _ipynb.parse(f"{NOTEBOOK}\r\n".encode(encoding))
    assert notebook.ids() == ["zoë"]
    assert bool(notebook.remark) == (encoding == "cp1252")


def test_a_stray_byte_spoils_only_itself():
    text, remark = _ipynb.decode("zoë é".encode() + b"\xff end")
    assert (text, "replaced" in remark) == ("zoë é\ufffd end", True)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b" \n", "empty"),
        (b"<!doctype html>", "web page"),
        (b"[1]", "something else"),
        (NOTEBOOK.encode().partition(b"\xab")[0], "cut short"),
        (b'{"a":' * 10**5, "cut short or damaged"),
        (b'{"worksheets": []}', "format 4"),
        (b'{"cells": [{"source": [1]}]}', "cell 1 is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files_say_why(data, reason):
    with pytest.raises(ValueError, match=reason):
        _ipynb.parse(data)


@pytest.mark.parametrize(
    "typed", ['"0123"', "\xa00123", "' 01 23 '", "“0123”", '"０１２３"  # mine', '"""0123"""']
)
def test_ids_as_students_type_them(typed):
    cells = [_ipynb.Cell("code", text) for text in (f"STUDENT_ID = {typed}", 'STUDENT_ID = ""')]
    assert _ipynb.Notebook(cells).ids() == ["0123"]


def test_a_platforms_zip(tmp_path):
    moodle = "Ann Lee_12_assignsubmission_file_"
    found, ignored = collect(
        tmp_path,
        zipped(
            {
                f"{moodle}/hw.zip": zipped({"hw.ipynb": NOTEBOOK, "__MACOSX/._hw.ipynb": "x"}),
                f"{moodle}/notes.txt": "",
                "Bo_13_assignsubmission_file_/hw.ipynb.pdf": "%PDF",
                "HW1_cy_attempt_2027-01-01-10-00-00.txt": "a receipt",
                "HW1_cy_attempt_2027-01-01-10-00-00_hw.IPYNB.txt": NOTEBOOK,
                "dee\\hw.zip": "not a zip",
                "JosXX.ipynb": NOTEBOOK,
            }
        ).replace(b"JosXX", "José".encode()),  # UTF-8 without the flag, as macOS writes it
    )
    assert [(entry.name, entry.status, entry.sender) for entry in found] == [
        (f"{moodle}/hw.zip/hw.ipynb", "", "Ann Lee_12"),
        ("Bo_13_assignsubmission_file_/hw.ipynb.pdf", "not a notebook", "Bo_13"),
        ("dee/hw.zip", "unreadable", ""),
        ("HW1_cy_attempt_2027-01-01-10-00-00_hw.IPYNB.txt", "", "cy"),
        ("José.ipynb", "", ""),
    ]
    assert len(ignored) == 3


def test_limits_on_size_depth_and_number(tmp_path, monkeypatch):
    monkeypatch.setattr(_submissions, "_FILE_BYTES", 1 << 20)
    deep = zipped({"b.zip": zipped({"c.zip": zipped({"hw.ipynb": NOTEBOOK})})})
    many = zipped(dict.fromkeys(map(str, range(_submissions._FILES_IN_A_ZIP + 1)), ""))
    found, _ = collect(tmp_path, zipped({"a.zip": deep, "b.ipynb": " " * 2**21, "c.zip": many}))
    for entry, reason in zip(found, ["inside 2 others", "larger than 1 MB", "200"], strict=True):
        assert reason in entry.problem


def test_names_in_a_zip_never_become_paths(hw, tmp_path):
    work = tmp_path / "a/b"
    names = ["../../up.ipynb", f"{tmp_path}/root.ipynb", "CON.ipynb", "con.ipynb", "é" * 300]
    fill(work, {"all.zip": zipped(dict.fromkeys(names, "{"))})
    assert run("grade", hw, work / "all.zip", "--out", work / "marks") == 0
    assert len(grades(work / "marks/grades.csv")) == len(names)
    pages = {path.name.casefold() for path in (work / "marks/feedback").iterdir()}
    assert len(pages) == len(names)
    outside = [p for p in tmp_path.rglob("*") if p.is_file() and work / "marks" not in p.parents]
    assert outside == [work / "all.zip"]


def test_a_written_answer_is_found_wherever_it_was_typed(hw):
    cells = _ipynb.parse(submission(hw, "ann", written="First.")).cells
    cells[-2] = _ipynb.Cell("markdown", cells[-2].text + "\nIn the question.")
    cells += [_ipynb.Cell("markdown", "In a new cell."), cells[-1], _ipynb.Cell("code", "# Here")]
    cells.insert(5, _ipynb.Cell("markdown", "A note on question 1."))
    found = _answers.gather(_autograder.load(hw), _ipynb.Notebook(cells))
    assert {name: answer.text for name, answer in found.items()} == {
        "q3": "In the question.\n\nFirst.\n\nIn a new cell.\n\n# Here"
    }


def test_limits_on_what_a_notebook_writes_and_returns(hw):
    big_file = "f = open('big', 'wb'); f.seek(2**28); f.write(b'x'); f.close()"
    data = submission(hw, "ann", q2="risk = 'x' * 2**24", before=[big_file])
    result = _marking.mark(_autograder.load(hw), _ipynb.parse(data), Limits())
    assert (result.score("q1"), result.score("q2")) == (3, 0)
    assert "over 16 MB" in result.outcomes[-1].fault
    assert result.status() == ("ok" if sys.platform == "win32" else "cell error")


def test_sleeping_and_endless_restarts_come_to_an_end(hw, monkeypatch):
    monkeypatch.setattr(_session, "TOTAL_FACTOR", 2)
    sleeps = [f"import time; time.sleep({300 + i})" for i in range(50)]
    notebook = _ipynb.parse(submission(hw, "ann", before=sleeps))
    result = _marking.mark(_autograder.load(hw), notebook, Limits(0.1))
    assert result.status() == "time limit"
    assert any("used up its 0.2 s in all" in sentence for _, sentence in result.events)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("{hw} {tmp}/none --out {tmp}/m", "does not exist"),
        ("{hw} {tmp}/empty --out {tmp}/m", "no submissions"),
        ("{hw} {tmp}/cut.zip --out {tmp}/m", "a whole zip file"),
        ("{tmp} {tmp}/in --out {tmp}/m", "the folder that relkit assign wrote"),
        ("{tmp}/cut.zip {tmp}/in --out {tmp}/m", "not an autograder"),
        ("{tmp}/newer.zip {tmp}/in --out {tmp}/m", "format 2"),
        ("{hw} {tmp}/in --out {tmp}/in/m", "must lie outside"),
        ("{hw} {tmp}/in --out {tmp}", "already holds something else"),
        ("{hw} {tmp}/in --out {tmp}/m --timeout nan", "--timeout must be"),
        ("{hw} {tmp}/in --out {tmp}/m --memory 1", "--memory must be"),
        ("{hw} {tmp}/in --out {tmp}/m --jobs 0", "--jobs must be"),
    ],
)
def test_bad_arguments(hw, tmp_path, capsys, arguments, message):
    newer = zipped({"relkit.json": '{"format": 2}'})
    files = {"in/a.ipynb": b"", "empty/.DS_Store": b"", "cut.zip": newer[:40], "newer.zip": newer}
    fill(tmp_path, files)
    assert run("grade", *(a.format(hw=hw, tmp=tmp_path) for a in arguments.split())) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "m").exists()
