"""``relkit grade``: mark a batch in parallel, and write the grades and the feedback."""

from __future__ import annotations

import math
import os
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import asdict
from functools import partial
from importlib import metadata
from pathlib import Path

import psutil

from relkit.coursework._values import describe
from relkit_tools._errors import UserError, say
from relkit_tools.grading import _autograder, _reports, _sheets, _submissions, _tables
from relkit_tools.grading._files import as_text
from relkit_tools.grading._folder import Folder, digest
from relkit_tools.grading._gradebook import open_roster
from relkit_tools.grading._ipynb import Notebook, decode
from relkit_tools.grading._marking import RULES, Result, mark
from relkit_tools.grading._process import Limits
from relkit_tools.grading._results import Marks

#: The least that ``--memory`` may be: Python with numpy and sympy needs about this much.
_LEAST_MEGABYTES = 128
_ROSTER = "roster"
_SHEETS = (*_tables.READABLE, ".ods", ".xls", ".xlsm", ".xlsb", ".numbers")
_REMARKS_PRINTED = 12  # of one kind in the terminal; summary.html has them all


def grade(
    assignment: Path,
    submissions: Path,
    out: Path,
    timeout: float,
    memory: int,
    jobs: int | None,
    semicolons: bool,
    roster: Path | None,
    column: str | None,
    attempt: str | None,
) -> None:
    """Add the submissions to the class in ``out``, mark what is new, and renew the reports.

    The roster, its column and the rule for attempts carry over to later runs.
    """
    if not 0 < timeout < math.inf:
        raise UserError(f"--timeout must be a positive number of seconds; got {timeout:g}")
    if memory < _LEAST_MEGABYTES:
        raise UserError(f"--memory must be at least {_LEAST_MEGABYTES} (MB); got {memory}")
    if jobs is not None and jobs < 1:
        raise UserError(f"--jobs must be at least 1; got {jobs}")
    if out.resolve().is_relative_to(submissions.resolve()):
        raise UserError(f"--out must lie outside {submissions}, which is never written to")
    autograder = _autograder.load(assignment)
    found, ignored = _submissions.collect(submissions)
    if not found:
        raise UserError(f"there are no submissions in {submissions}")
    if roster:  # a slip in a table should not come to light only at the end
        open_roster(str(roster), roster.read_bytes(), autograder, column or "")
    folder = Folder(out.absolute() if autograder.data else out, autograder.name)
    marks = Marks(autograder, folder)
    group = marks.group
    group.admit(found, ignored)
    given = {"column": column, "attempt": attempt}
    group.options |= {name: value for name, value in given.items() if value is not None}
    if roster:
        folder.store(_ROSTER, roster.read_bytes())
    elif folder.fetch(_ROSTER) is None and (column or attempt):
        raise UserError("--column and --attempt are for the gradebook; give --roster too")
    group.save()
    room = psutil.virtual_memory().available // (memory << 20)
    jobs = jobs or max(1, min(os.cpu_count() or 1, room))
    with autograder.beside_its_data():
        results = _mark_all(marks, folder, Limits(timeout, memory), jobs)
        _report(marks, results, folder, semicolons)


def _mark_all(marks: Marks, folder: Folder, limits: Limits, jobs: int) -> dict[str, Result]:
    autograder, group = marks.autograder, marks.group
    version = metadata.version("relkit-book")
    setting = [autograder.fingerprint(), version, RULES, float(limits.seconds), limits.megabytes]
    results, waiting = {}, []
    found = [member.submission for member in group.members.values()]
    for entry in found:
        if entry.notebook is None:
            inherited = group.members[entry.name].inherited
            results[entry.name] = inherited or Result(events=[(entry.status, entry.problem)])
            continue
        key = digest(setting, asdict(entry.notebook))[:32]
        if earlier := folder.recall(key):
            results[entry.name] = earlier
        else:
            waiting.append((entry.name, entry.notebook, key))
    kept = sum(entry.notebook is not None for entry in found) - len(waiting)
    say(f"{len(found)} submissions: {len(waiting)} to run, {kept} marked already.")
    possible = sum(question.marks for question in autograder.questions)

    def work(notebook: Notebook, key: str) -> Result:
        try:
            result = mark(autograder, notebook, limits)
        except UserError:
            raise
        except Exception as error:  # not remembered, so the next run tries again
            return Result(events=[("not marked", f"the grader failed: {describe(error)}")])
        folder.remember(key, result)
        return result

    pool = ThreadPoolExecutor(jobs)
    try:
        futures = {pool.submit(work, notebook, key): name for name, notebook, key in waiting}
        while futures:
            # With no timeout, Windows would not notice Ctrl+C.
            for future in wait(futures, timeout=0.5, return_when=FIRST_COMPLETED).done:
                name = futures.pop(future)
                result = results[name] = future.result()
                progress = f"[{len(waiting) - len(futures)}/{len(waiting)}]"
                say(f"{progress} {name}: {result.score():g} of {possible:g}, {result.status()}")
    except BaseException:
        limits.cancelled.set()
        say("Stopped. Give the same command again to carry on from here.")
        raise
    finally:
        pool.shutdown(cancel_futures=True)
    return {entry.name: results[entry.name] for entry in found}


def _report(marks: Marks, results: dict[str, Result], folder: Folder, semicolons: bool) -> None:
    """Bring every report up to date, and say what is left to do."""

    def write(name: str, data: bytes) -> str:
        if (chosen := folder.write(name, data)) != name:
            say(f"{name} has been edited or is open, so it was left alone. See {chosen}.")
        return chosen

    as_table = partial(_tables.write, semicolons=semicolons)
    autograder, group, roster = marks.autograder, marks.group, None
    column, rule = group.options.get("column", ""), group.options.get("attempt", "latest")
    if stored := folder.fetch(_ROSTER):
        roster = open_roster("the stored roster", stored, autograder, column)
        _warn_of_encoding("The roster", stored)
    reports = marks.join(results, roster.class_list if roster else None, rule)
    pages = [_reports.feedback(each) for each in reports]
    names = list(map(write, map(_reports.feedback_name, reports), pages))
    write("feedback.zip", _reports.feedback_zip(reports, pages))
    grades = write("grades.csv", as_table(_reports.grades(reports, names)))
    if any(question.written_marks for question in autograder.questions):
        write("written.html", _reports.written_answers(reports))
    waiting = [(r.name, r.result, q) for r in reports for q in r.unmarked()]
    sheet = marks.sheets.add([(*x, group.members[x[0]].keys) for x in waiting], semicolons)
    if not _sheets.named(folder.path, "adjustments"):
        with (folder.path / "adjustments.csv").open("xb") as file:
            file.write(as_table([_sheets.ADJUSTMENT_HEADINGS]))
    remarks = marks.remarks
    if roster:
        export = roster.fill(reports, rule)
        say(f"{folder.path / write('gradebook.csv', export.data)} has {export.filled} final marks.")
        remarks = export.remarks | remarks
    stale = [name for name, m in group.members.items() if m.inherited and not m.submission.notebook]
    if stale:
        remarks["Marked by an earlier release; give these again to have today's rules"] = stale
    if unused := marks.unused | marks.sheets.unused | _unused_sheets(folder):
        remarks["Not used"] = [f"{where}: {why}" for where, why in unused.items()]
    write("summary.html", _reports.summary(reports, remarks))
    if passed_over := [*sorted(group.ignored.items()), *marks.left_out.items(), *unused.items()]:
        name = write("ignored.csv", as_table([("file", "reason"), *passed_over]))
        say(f"{len(passed_over)} files or rows were passed over; {folder.path / name} says why.")
    folder.tidy()
    for kind, entries in remarks.items():
        unsaid = len(entries) - _REMARKS_PRINTED
        more = f"; and {unsaid} more, in summary.html" if unsaid > 0 else ""
        say(f"{kind}: {'; '.join(entries[:_REMARKS_PRINTED])}{more}.")
    counts = Counter(status for each in reports for status in each.status().split("; "))
    statuses = ", ".join(f"{number} {status}" for status, number in counts.most_common())
    say(f"The grades are in {folder.path / grades}: {statuses}.")
    if waiting:
        where = sheet or folder.path / "written*.csv"
        say(f"Written answers to mark: {len(waiting)}. Mark them in {where} and run this again.")


def _unused_sheets(folder: Folder) -> dict[str, str]:
    """Name the tables in the folder that are not read, and say how the others were decoded."""
    read = _sheets.named(folder.path, "written") + _sheets.named(folder.path, "adjustments")
    for path in read:
        _warn_of_encoding(str(path), path.read_bytes())
    roster = folder.fetch(_ROSTER)
    reason = "only CSV, text and xlsx files named written… or adjustments… are read"
    others = (path for path in folder.strangers() if path.suffix.lower() in _SHEETS)
    return {as_text(p.name): reason for p in others if p not in read and p.read_bytes() != roster}


def _warn_of_encoding(name: str, table: bytes) -> None:
    """Say so if a table's encoding had to be guessed."""
    if not table.startswith(b"PK") and (remark := decode(table)[1]):
        say(f"{name}: {remark}. If its text comes out garbled, save it as CSV UTF-8.")
