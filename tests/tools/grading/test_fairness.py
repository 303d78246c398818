"""Correct work keeps its marks, whatever else the notebook does; wrong work gains none."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from tools.grading.notebooks import EXAMPLE, PARALLEL, RISK, code, fill, grades, run, submission

from relkit_tools._sources import book_root
from relkit_tools.grading import _autograder, _handout, _ipynb, _source
from relkit_tools.grading._marking import mark
from relkit_tools.grading._process import Limits

FORMAT_1 = Path(__file__).parents[2] / "release/format1"
LOOP = "while True: pass"


def solved(number, change, student_id='"ann"', limits=None):
    """Mark a bundled assignment's solution, after ``change`` has had its list of cells."""
    source = _source.read(_source.find(number, book_root()))
    autograder = _autograder.from_source(source, _handout.notebook(source, ""))
    cells = _ipynb.parse(_handout.notebook(source, "", solved=True).encode()).cells
    cells = [
        _ipynb.Cell(c.kind, c.text.replace('STUDENT_ID = ""', f"STUDENT_ID = {student_id}"))
        for c in cells
        if not c.text.startswith("# HIDDEN")
    ]
    change(cells)
    return mark(autograder, _ipynb.Notebook(cells), limits or Limits())


def under(heading, text):
    def change(cells):
        place = next(i for i, cell in enumerate(cells) if cell.text.startswith(heading))
        cells.insert(place + 1, _ipynb.Cell("code", text))

    return change


def within(old, new):
    def change(cells):
        place = next(i for i, c in enumerate(cells) if c.kind == "code" and old in c.text)
        cells[place] = _ipynb.Cell("code", cells[place].text.replace(old, new, 1))

    return change


def with_numpys_names(cells):
    """Question 4 works with numpy's sum and prod, which question 1 does not."""
    under("## Question 4", "from numpy import *")(cells)
    old = "sum(b * prod(p[i] for i in t) for t, b in from_paths(paths).items())"
    within(old, "sum([b * prod([p[i] for i in t]) for t, b in from_paths(paths).items()])")(cells)
    within("any(o < s for o in sets)", "any([o < s for o in sets])")(cells)


def without_check_or_heading(cells):
    cells[:] = [
        c for c in cells if "test_gate_form" not in c.text and "## Question 5" not in c.text
    ]
    under("## Question 6", "for plan, risk in risks.items(): print(plan, risk)")(cells)
    within("risks = {", "today = risk\nrisk = 0\nrisks = {")(cells)


@pytest.mark.parametrize(
    ("number", "change", "note"),
    [
        ("1", without_check_or_heading, "risk was"),
        (
            "1",
            under("## Question 6", "for plan, risk in risks.items(): print(plan, risk)"),
            "risk was",
        ),
        ("1", with_numpys_names, "as it stood"),
        (
            "5",
            under("## Question 6", "def survives(stages, t, steps):\n    return 0"),
            "survives was",
        ),
        ("1", within("import relkit as rk", "import not_installed, relkit as rk"), "not_installed"),
        (
            "1",
            within("import relkit as rk", "import os\nos.chdir('C:\\\\Me')\nimport relkit as rk"),
            "chdir",
        ),
        (
            "1",
            within("import relkit as rk", "os.chdir('C:\\Users\\me')\nimport relkit as rk"),
            "SyntaxError",
        ),
    ],
)
def test_a_right_solution_keeps_all_its_marks(number, change, note):
    result = solved(number, change)
    assert result.score() == 30
    assert any(note in sentence for _, sentence in result.events)


@pytest.mark.parametrize(
    ("typed", "used"),
    [("str(20271008)", "20271008"), ("2027_1009", "20271009"), ('"ab" + "12"', "ab12")],
)
def test_the_id_is_the_one_that_the_notebook_used(hw, typed, used):
    autograder = _autograder.load(hw)
    p = autograder.given(used).p
    data = submission(hw, "?", q2=f"risk = {1 - p**4 - 4 * p**3 * (1 - p)}")
    notebook = _ipynb.parse(data.replace(b'\\"?\\"', json.dumps(typed)[1:-1].encode()))
    result = mark(autograder, notebook, Limits())
    assert (result.student_id, result.score(), result.status()) == (used, 5, "ok")


WRONG = "def parallel(p):\n    return 0.75"
ONLY_SHORT = PARALLEL.replace("return", "return 0 if len(p) > 2 else")


@pytest.mark.parametrize(
    ("changes", "score"),
    [
        ({"after": ["risk = 0.5", WRONG]}, 5),
        ({"q1": WRONG, "q2": "risk = 0.5", "after": [PARALLEL, RISK]}, 5),
        ({"q1": f"ONE = [1]\n{PARALLEL} * ONE[0]", "after": ["ONE[0] = 2"]}, 5),
        ({"q2": f"{RISK}\n{LOOP}"}, 5),
        ({"q2": f"{LOOP}\nx = 1 / 0\n{RISK}"}, 5),
        ({"q2": f"x = 1 / 0\n{RISK} + x"}, 3),
        # A right answer that is only passed through, or is withdrawn on the spot, earns nothing.
        ({"q2": f"{RISK}\nrisk = 1 - risk"}, 3),
        ({"q2": "risk = 0.5", "after": [RISK, "risk = 0.25"]}, 3),
        ({"before": [RISK], "q2": "risk = 0.5"}, 3),
        ({"q1": ONLY_SHORT, "after": [ONLY_SHORT.replace("> 2", "<= 2")]}, 2),
        (
            {
                "q1": "def parallel(p):\n    return rk.KOutOfN(1, len(p)).reliability(p)",
                "after": [WRONG],
            },
            2,
        ),
    ],
)
def test_an_assignment_that_is_already_out_is_marked_as_fairly(hw, changes, score):
    notebook = _ipynb.parse(submission(hw, "ann", **changes))
    assert mark(_autograder.load(FORMAT_1 / "pumps.zip"), notebook, Limits(0.4)).score() == score


def test_modules_and_data_sent_with_a_notebook_lie_beside_it(hw, tmp_path):
    def notebook(who):
        q2 = f"{RISK} + float(open('data/zero.txt').read())" if who == "ann" else RISK
        return submission(hw, who, q1="from helpers import parallel", q2=q2)

    right, wrong = PARALLEL.encode(), WRONG.encode()
    files = {
        "ann/hw.ipynb": notebook("ann"),
        "ann/helpers.py": right,
        "ann/data/zero.txt": b"0",
        "bo_11_501_hw.ipynb": notebook("bo"),
        "bo_11_502_helpers-1.py": right,
        "cy_12_503_hw.ipynb": notebook("cy"),
        "cy_12_504_helpers.py": wrong,
        "di_13_505_hw.ipynb": notebook("di"),
        "HW_ed_attempt_2026-10-01-10-00-00_hw.ipynb": notebook("ed"),
        "HW_ed_attempt_2026-10-01-10-00-00_helpers.py": right,
        "HW_ed_attempt_2026-10-02-10-00-00_hw.ipynb": notebook("ed"),
        "HW_ed_attempt_2026-10-02-10-00-00_helpers.py": wrong,
    }
    assert run("grade", hw, fill(tmp_path / "in", files), "--out", tmp_path / "marks") == 0
    fill(tmp_path / "late", {"hw.ipynb": notebook("flo"), "helpers.py": right, "other.py": b""})
    assert run("grade", hw, tmp_path / "late/hw.ipynb", "--out", tmp_path / "marks") == 0
    totals = [
        (row["student ID"], row["total"]) for row in grades(tmp_path / "marks/grades.csv").values()
    ]
    assert totals == [
        ("ann", "5"),
        ("bo", "5"),
        ("cy", "2"),
        ("di", "2"),
        ("flo", "5"),
        ("ed", "5"),
        ("ed", "2"),
    ]


@pytest.mark.slow
def test_an_assignment_brings_its_data_in_any_locale(tmp_path):
    text = EXAMPLE.replace("# Pumps", "# Pömps", 1).replace(
        "(3, 4)", "(int(open('k.txt').read()), 4)"
    )
    text = text.replace("# Pömps", "#\xa0Pömps").replace("## Question 1", "##\xa0Question\xa01")
    fill(tmp_path, {"pömps.md": text.encode(), "k.txt": b"3"})

    def relkit(*arguments):
        ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
        command = [sys.executable, "-m", "relkit", *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | ascii_only, capture_output=True
        )
        assert done.returncode == 0, done.stderr

    relkit("assign", "pömps.md", "--out", "hw", "--data", "k.txt")
    assert sorted(path.name for path in (tmp_path / "hw/student").iterdir()) == [
        "k.txt",
        "pömps.ipynb",
    ]
    notebook = json.loads((tmp_path / "hw/autograder/solution.ipynb").read_bytes())
    notebook["cells"].insert(0, code('STUDENT_ID = "zoë"'))
    fill(tmp_path / "in", {"Zoë/hw.ipynb": json.dumps(notebook).encode(), "Zoë/k.txt": b"1"})
    relkit("grade", "hw", "in", "--out", "märks")
    row = grades(tmp_path / "märks/grades.csv")["Zoë/hw.ipynb"]
    assert (row["q1"], row["q2"], row["status"]) == ("3", "2", "ok")
    assert "Pömps" in (tmp_path / "märks" / row["feedback"]).read_text(encoding="utf-8")
