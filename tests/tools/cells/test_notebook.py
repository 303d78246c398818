"""A page's cells behave as a notebook's, whichever of them are put off."""

import json
import random
import subprocess
import sys
from pathlib import Path

import jupytext
import pytest

from relkit_tools._sources import book_root

DRIVER = Path(__file__).with_name("driver.py")
#: It stands for numpy: the runner is told that it has to be fetched.
LARGE = "colorsys"


def run(host, pages, on_offer=(LARGE,)):
    command = [sys.executable, DRIVER, host, *on_offer]
    done = subprocess.run(command, input=json.dumps(pages), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def above(source):
    return [source, True, False]


def typed(source):
    return [source, False, True]


def text_of(result, kinds=("text",)):
    return "".join(content for kind, content in result["shown"] if kind in kinds)


START = f"""\
import {LARGE} as large
import random
from random import Random
a, b, c = [1], [2], {{"list": [3]}}
x, y = 1, 2
rng, numbers = Random(7), iter(range(10**6))
def f():
    return x
"""
STATEMENTS = """\
{list} = {list}
{list} = [{number}]
{list} = c["list"]
c["list"] = {list}
{list}.append({number})
{list}[0] += 1
for item in ({list}, {list}): item.append(0)
for {number} in range(2): pass
{number} = {number} + 1
{number} = len({list})
{number} = f()
{number} = next(numbers)
{number} = rng.randrange(100)
{number} = random.randrange(100)
random.seed({number})
if {number} % 2: {number} = 7
def f(): return {number} + len({list})
def f(kept={list}): kept.append(5); return len(kept)
def f(): global y; y += 1; return y
f = {list}.__len__
numbers = (n + {number} for n in range(10**6))
numbers = map(lambda n, kept={list}: n + len(kept), range(10**6))
{number} = eval("{number}") + 1
del {number}; x = y = 3
{number} = 1 // 0""".splitlines()
LOOKS = ["print({list})", "{number}", "{list}, {number}", "c", "f()", "{number};", "set({list})"]
LOOKS += ["{number};  # hidden", "{number}  # shown;"]
EVERYTHING = "print(a, b, c, x, y, a is b, next(numbers), rng.random(), random.random())"


def random_page(rng):
    def line(templates):
        text = rng.choice(templates)
        for blank, names in [("{list}", "ab"), ("{number}", "xy")]:
            while blank in text:
                text = text.replace(blank, rng.choice(names), 1)
        return text

    page = [above(START)]
    for _ in range(12):
        lines = [line(STATEMENTS) for _ in range(rng.randint(0, 2))]
        if rng.random() < 0.5:
            page.append(above("\n".join(["large.ONE_THIRD"] * rng.randint(0, 1) + lines)))
        else:
            page.append(typed("\n".join([*lines, line(LOOKS)])))
    return [*page, typed(EVERYTHING)]


def test_random_pages_show_what_ipython_shows():
    rng = random.Random(0)
    pages = [random_page(rng) for _ in range(120)]
    ran_ahead = 0
    for page, ours, theirs in zip(pages, run("runner", pages), run("ipython", pages), strict=True):
        waiting = fetched = False
        for (source, _, asked_for), mine, wanted in zip(page, ours, theirs, strict=True):
            waiting, fetched = waiting or source.startswith("large."), fetched or mine["fetched"]
            if asked_for:
                assert text_of(mine) == wanted["text"], page
                last_line = text_of(mine, ["error"]).rstrip().rpartition("\n")[2]
                assert last_line.partition(":")[0] == (wanted["error"] or ""), page
                ran_ahead += waiting and not fetched
    assert ran_ahead > 40  # so the short cut was really taken


def test_the_last_cell_shows_what_it_should():
    pages = {
        ('pumps = [{"p": 0.9}]', 'for d in pumps: d["p"] = 0.5', "pumps"): "[{'p': 0.5}]",
        ("a = [1]", "b = a; b[0] = 2", "print(a)"): "[2]",
        ("from random import seed, random; seed(5)", "round(random(), 4)"): "0.6229",
        ("import random; x = random.random(); x", "x == _"): "True",
        ("from dataclasses import *\n@dataclass\nclass A:\n    x: int", "A(1)"): "A(x=1)",
        ("for _ in range(10**6): print('flood')",): "[The rest of the output is not shown.]",
        ("input()",): "RuntimeError: a cell on this page cannot ask for input",
        ("exit(",): "SyntaxError",
        ("raise SystemExit",): "SystemExit",
        ("import nowhere",): "ModuleNotFoundError: No module named 'nowhere'",
    }
    results = run("runner", [list(map(typed, cells)) for cells in pages])
    for page, last in zip(results, pages.values(), strict=True):
        text = text_of(page[-1], ["text", "error"])
        assert text.splitlines()[-1].startswith(last)
        assert "_notebook.py" not in text
        assert "ast.py" not in text


def test_only_the_books_cells_are_put_off_and_only_until_they_matter():
    book = [above(f"import {LARGE}\nq, n = [1], 5"), above(f"for k in q: {LARGE}.ONE_THIRD")]
    endings = {
        "for k in range(n): print(k)": [],
        "k": [LARGE],
        "q": [LARGE],
        "dir()": [LARGE],
        f"import {LARGE}": [LARGE],
    }
    pages = [[*book, typed(ending)] for ending in endings]
    pages.append([[f"import {LARGE}", False, False]])
    fetched = [[name for cell in page for name in cell["fetched"]] for page in run("runner", pages)]
    assert fetched == [*endings.values(), [LARGE]]


def test_running_the_books_imports_again_waits_for_no_package():
    imports = [f"import {LARGE} as large", True, True]
    (results,) = run("runner", [[imports, imports, typed("large.__name__")]])
    assert [result["fetched"] for result in results] == [[], [], [LARGE]]
    assert text_of(results[-1]) == f"{LARGE!r}\n"


def test_each_figure_appears_once_and_those_above_do_not():
    first = "import matplotlib.pyplot as plt\nlines = plt.plot([1, 2])\nplt.show()"
    cell = "lines\nplt.plot([1])\nplt.show()\nprint('between')\nfig, ax = plt.subplots()"
    (results,) = run("runner", [[above(first), typed(cell)]], ["matplotlib"])
    assert [kind for kind, _ in results[1]["shown"]] == ["html", "text", "text", "html"]


def test_a_final_semicolon_hides_the_value_but_not_the_figure():
    plot = "import matplotlib.pyplot as plt\nplt.plot([1, 2])"
    cells = [plot + ending for ending in (";", ";  # a line", "\nplt.show();")]
    (results,) = run("runner", [list(map(typed, cells))], ["matplotlib"])
    assert [[kind for kind, _ in result["shown"]] for result in results] == [["html"]] * 3


@pytest.mark.slow
def test_every_chapter_runs_to_its_end_without_numpy():
    """A cell that needs numpy must say so by importing it, or by using a name that comes of it."""
    pages = []
    for path in sorted(book_root().glob("book/[0-9][0-9]-*.md")):
        cells = [
            cell for cell in jupytext.read(path, fmt="md:myst").cells if cell.cell_type == "code"
        ]
        pages.append(
            [above(c.source) for c in cells if "remove-cell" not in c.metadata.get("tags", [])]
        )
    block = """import sys, relkit.draw
sys.modules.update(numpy=None, matplotlib=None, scipy=None)
relkit.draw.use_style = lambda: None  # as in a browser, until matplotlib has been fetched"""
    pages.insert(0, [typed(block)])
    results = run("runner", pages, ["numpy", "matplotlib", "scipy"])
    assert [
        cell for page in results for cell in page if cell["fetched"] or text_of(cell, ["error"])
    ] == []
