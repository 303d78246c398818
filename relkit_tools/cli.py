"""The ``relkit`` command."""

from __future__ import annotations

import argparse
import contextlib
import signal
import subprocess
import sys
import webbrowser
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from relkit_tools._errors import UserError, require, say
from relkit_tools._sources import BOOK_PACKAGE, PDF, chosen_root
from relkit_tools.grading import DEFAULT_MEGABYTES, DEFAULT_SECONDS
from relkit_tools.publish import _own_code, _serve, _site

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    arguments = _parser().parse_args(argv)
    run = vars(arguments).pop("run")
    try:
        return int(run(arguments) or 0)
    except (UserError, OSError) as error:
        print(f"relkit: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="relkit",
        description="An interactive textbook on the reliability of redundant systems.",
    )
    parser.add_argument("--version", action="version", version=metadata.version("relkit-book"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    book = commands.add_parser("book", help="build the book as a web site")
    book.add_argument(
        "--out", type=Path, default=Path("_build/html"), metavar="DIR", help="default: %(default)s"
    )
    book.add_argument("--serve", action="store_true", help="then serve it on this machine")
    book.add_argument("--port", type=int, help="default: 8000, or any free port")
    book.add_argument("--no-browser", action="store_true", help="do not open a browser")
    book.add_argument(
        "--pyodide",
        type=Path,
        metavar="DIR",
        help="a full Pyodide distribution for the cells; the site then needs no other host",
    )
    book.add_argument("--pdf", action="store_true", help="also print the whole book as one PDF")
    book.set_defaults(run=_book)

    lab = commands.add_parser("lab", help="write the chapters as notebooks and open JupyterLab")
    lab.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("relkit-notebooks"),
        metavar="DIR",
        help="default: %(default)s; notebooks that are already there are never touched",
    )
    lab.add_argument("--write-only", action="store_true", help="do not start JupyterLab")
    lab.add_argument("--allow-root", action="store_true", help="pass this on to JupyterLab")
    lab.set_defaults(run=_lab)

    assign = commands.add_parser("assign", help="write an assignment and its autograder")
    assign.add_argument(
        "assignment", metavar="ASSIGNMENT", help="a number, or the path of your own .md or .ipynb"
    )
    assign.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="gets student/ and autograder/"
    )
    assign.add_argument(
        "--seed",
        metavar="TEXT",
        help="changes every student's numbers; default: that of the notebooks on the book's site",
    )
    assign.add_argument(
        "--data",
        type=Path,
        nargs="+",
        action="extend",
        metavar="PATH",
        help="files or folders that go beside the notebook, for students and for the grader",
    )
    assign.add_argument("--site", metavar="URL", help="where the class reads the book, for links")
    assign.set_defaults(run=_assign)

    quiz = commands.add_parser("quiz", help="write question banks and papers from the self-checks")
    quiz.add_argument(
        "chapters", type=int, nargs="+", metavar="CHAPTER", help="as numbered in your edition"
    )
    quiz.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="gets moodle.xml, canvas.zip, the papers and their key",
    )
    quiz.add_argument("--seed", default="", metavar="TEXT", help="chooses and orders the variants")
    quiz.add_argument(
        "--variants",
        type=int,
        default=5,
        metavar="N",
        help="the number of papers, and of questions for each exercise; default: %(default)s",
    )
    quiz.set_defaults(run=_quiz)

    for command in (book, lab, assign, quiz):
        command.add_argument(
            "--source",
            type=Path,
            metavar="DIR",
            help="the book's sources; default: those in this folder, or else the installed ones",
        )

    source = commands.add_parser("source", help="write out the book's sources, to start an edition")
    source.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    source.set_defaults(run=_source)

    grade = commands.add_parser(
        "grade",
        help="mark a batch of submissions",
        description="Marks a batch of submissions. It runs students' code with your rights and "
        "without a sandbox: use a spare account or a virtual machine.",
    )
    grade.add_argument("assignment", type=Path, metavar="ASSIGNMENT", help="what assign wrote")
    grade.add_argument(
        "submissions", type=Path, metavar="SUBMISSIONS", help="a folder, a zip or one notebook"
    )
    grade.add_argument(
        "--out",
        type=Path,
        default=Path("marks"),
        metavar="DIR",
        help="default: %(default)s; a later run adds to it, and never overwrites your edits",
    )
    grade.add_argument("--jobs", type=int, metavar="N", help="default: one for each processor")
    grade.add_argument(
        "--timeout",
        type=float,
        default=DEFAULT_SECONDS,
        metavar="SECONDS",
        help="processor time for each statement and each tested function; default: %(default)s",
    )
    grade.add_argument(
        "--memory",
        type=int,
        default=DEFAULT_MEGABYTES,
        metavar="MB",
        help="for each submission; default: %(default)s",
    )
    grade.add_argument(
        "--semicolons", action="store_true", help="write CSV for a spreadsheet with decimal commas"
    )
    grade.add_argument(
        "--roster",
        type=Path,
        metavar="FILE",
        help="the gradebook as your platform exported it; gradebook.csv is then ready to import",
    )
    grade.add_argument(
        "--column", metavar="TITLE", help="its column to fill; default: the assignment's title"
    )
    grade.add_argument(
        "--attempt",
        choices=["latest", "first", "best"],
        help="which of a student's attempts goes in the gradebook; default: latest",
    )
    grade.set_defaults(run=_grade)
    return parser


def _book(arguments: argparse.Namespace) -> None:
    require("book")
    with contextlib.ExitStack() as stack:
        # Claim the port first: a clash should not come to light only after the build.
        if arguments.serve:
            server = stack.enter_context(_serve.server(arguments.out, arguments.port))
        _site.build(chosen_root(arguments.source), arguments.out, arguments.pyodide, arguments.pdf)
        if arguments.pdf:
            say(f"The PDF is {arguments.out / PDF}.")
        if not arguments.serve:
            say(f"The site is in {arguments.out}. Its explorers need a web server: add --serve.")
            return
        url = f"http://127.0.0.1:{server.server_port}/"
        print(f"Read the book at {url} (Ctrl+C stops the server).", flush=True)
        if not arguments.no_browser:
            webbrowser.open(url)
        with contextlib.suppress(KeyboardInterrupt):
            server.serve_forever()


def _lab(arguments: argparse.Namespace) -> int:
    require("lab")
    from relkit_tools.publish._notebooks import export

    folder: Path = arguments.folder
    root = chosen_root(arguments.source)
    notebooks, kept = export(root), []
    _own_code.check(root)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in notebooks.items():
        try:
            with (folder / name).open("x", encoding="utf-8") as file:
                file.write(text)
        except FileExistsError:
            kept.append(name)
    say(f"Wrote {len(notebooks) - len(kept)} notebooks to {folder}.")
    if kept:
        say(
            f"Left {len(kept)} as they were. For a fresh copy of one, rename it and run this again."
        )
    if differing := _own_code.copy_beside_notebooks(root, folder):
        say(
            f"Left what differs from the edition's Python: {', '.join(differing)}. "
            f"For a fresh copy, rename {folder / BOOK_PACKAGE} and run this again."
        )
    if arguments.write_only:
        return 0
    command = [sys.executable, "-P", "-m", "jupyterlab", next(iter(notebooks))]
    if arguments.allow_root:
        command.append("--allow-root")
    with subprocess.Popen(command, cwd=folder) as process:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is JupyterLab's to answer
        return process.wait()


def _source(arguments: argparse.Namespace) -> None:
    from relkit_tools.publish._edition import write_sources

    write_sources(arguments.folder)
    say(f"The sources are in {arguments.folder}. Edit _toc.yml there, and run relkit book.")


def _assign(arguments: argparse.Namespace) -> None:
    require("course")
    from relkit_tools.grading._assign import assign

    root = chosen_root(arguments.source)
    data, site = arguments.data or (), arguments.site or ""
    assign(arguments.assignment, arguments.out, arguments.seed, data, site, root)


def _quiz(arguments: argparse.Namespace) -> None:
    require("course")
    from relkit_tools.quiz._write import write_quiz

    root = chosen_root(arguments.source)
    write_quiz(root, arguments.chapters, arguments.out, arguments.seed, arguments.variants)


def _grade(arguments: argparse.Namespace) -> None:
    require("course")
    from relkit_tools.grading._grade import grade

    grade(**vars(arguments))
