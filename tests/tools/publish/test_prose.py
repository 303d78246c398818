"""A number in the prose is read from the page, so an edit is either followed or reported."""

import json

import pytest
import small_book

from relkit.explore import Integer, _web, explorer
from relkit_tools.cli import main
from relkit_tools.publish import _notebooks, prose
from relkit_tools.publish._page import Page

PAGE = r"""
```{code-cell} ipython3
import relkit as rk
from relkit_book.checks import systems as check

vote = rk.KOutOfN(2, 3)
```

Put $p = 0.4$ in the formula and you get
$R = 0.352$, or 35%. With $q = 10^{-3}$ it fails with $2.998 \times 10^{-6}$: about 300 times less.

```{code-cell} ipython3
:tags: [remove-cell]

from relkit_tools.publish.prose import exercise, given, says

p, q = given("Put $p = #$"), given("$q = #$")
says("you get $R = #$, or #.", vote.reliability(p), vote.reliability(p))
says("fails with $#$: about # times", vote.unreliability(q=q), q / vote.unreliability(q=q))
assert vote.k == 2
```

:::{exercise} A cooling loop
A loop needs its controller, of reliability 0.99, and one of two pumps, each of reliability 0.9.
:::

```{code-cell} ipython3
:tags: [remove-input]

check.cooling
```

The answer is 0.9801.

```{code-cell} ipython3
:tags: [remove-cell]

data = exercise(check.cooling, "reliability #c, and one of #n pumps, each of reliability #p")
says("The answer is #.", data.answer)
```
"""


def edited(*changes):
    text = PAGE
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    return text


@pytest.mark.parametrize(
    ("changes", "faults"),
    [
        ([], []),
        ([("0.4$", "0.3$"), ("0.352$, or 35", "0.216$, or 22")], []),
        ([("0.352", "0.392")], ["10: found 0.392, expected 0.352"]),
        ([("0.4$", "0.3$")], ["10: found 0.352, expected 0.216", "10: found 35%, expected 21.6%"]),
        ([("about 300", "about 400")], ["10: found 400, expected 333.556"]),
        ([("10^{-6}", "10^{-5}")], [r"10: found 2.998 \times 10^{-5}, expected 2.998e-06"]),
        ([("two pumps", "three pumps")], ["33: found 0.9801, expected 0.98901"]),
        ([("times less", "times less than 0.5")], ["10: no check reads 0.5"]),
        ([("vote.k == 2", "vote.k == 3")], ["20: this no longer holds: assert vote.k == 3"]),
    ],
)
def test_an_edit_is_followed_or_reported_at_its_line(tmp_path, monkeypatch, changes, faults):
    monkeypatch.setenv("RELKIT_BUILDING_BOOK", "1")
    monkeypatch.setenv("MPLBACKEND", "agg")
    (path := tmp_path / "page.md").write_text(edited(*changes), encoding="utf-8")
    assert prose._try_page(str(path)) == [f"{path}:{fault}" for fault in faults]


def test_a_blank_takes_a_whole_number():
    page = Page("is 10.25, 1,200 and v1.2.3\n```{code-cell}\nx\n```\n")
    assert [x.value() for x in page.find("is #, # and", page.cells[0])[0]] == [10.25, 1200]
    assert page.find("is 1#", page.cells[0]) == page.find("v#", page.cells[0]) == []


def test_an_explorers_number_is_read_or_its_absence_reported():
    @explorer("Cells", Integer("n", "n", 1, 99, 40))
    def cells(n):
        return f"It has {n * n:,}, and half is {n / 2}."

    assert (prose.reads(cells, "It has"), prose.reads(cells, "half is", n=3)) == (1600, 1.5)
    with pytest.raises(AssertionError, match="“Cells” prints no number after “twice is”"):
        prose.reads(cells, "twice is")


def test_a_self_check_takes_its_numbers_from_the_exercise(tmp_path, monkeypatch):
    root = small_book.write(tmp_path, edited(("0.99,", "0.95,"), ("0.9801", "0.9405")))
    cells = json.loads(_notebooks.export(root)["one.ipynb"])["cells"]
    (code,) = ("".join(x["source"]) for x in cells if "check.cooling" in "".join(x["source"]))
    shown = []
    monkeypatch.setenv("RELKIT_BUILDING_BOOK", "1")
    monkeypatch.setattr("IPython.display.display", shown.append)
    exec(code, {})
    data = json.dumps({"c": 0.95, "n": 2, "p": 0.9})
    assert data.replace('"', "&quot;") in shown[0]
    for answer, verdict in [("0.9405", "right"), ("0.9801", "wrong")]:
        positions = json.dumps({"answer": [answer, 0, 0, False, data]})
        reply = json.loads(_web.respond("relkit.explore.checks.systems:cooling", positions))
        assert f'data-verdict="{verdict}"' in reply["view"]


@pytest.mark.slow
def test_one_build_reports_every_fault_without_a_traceback(tmp_path, capfd):
    one = edited(("0.352", "0.392"), ("0.99,", "0.95,"))
    two = "```{code-cell} ipython3\n:tags: [hide-input]\n\nx = 1\ny = x / 0\n```"
    root = small_book.write(tmp_path / "edition", one, two)
    assert main(["book", "--source", str(root), "--out", str(tmp_path / "site")]) == 1
    said = capfd.readouterr().err

    def line(page, text):
        return (root / "book" / page).read_text().partition(text)[0].count("\n") + 1

    assert f"book/one.md:{line('one.md', '0.392')}: found 0.392, expected 0.352" in said
    assert f"book/one.md:{line('one.md', '0.9801')}: found 0.9801, expected 0.9405" in said
    assert f"book/two.md:{line('two.md', 'y = x')}: ZeroDivisionError" in said
    assert "Traceback" not in said
