"""The table of grades, and the pages: feedback, the written answers, and the class's summary."""

from __future__ import annotations

import ast
import io
import re
import statistics
import zipfile
from collections import Counter
from collections.abc import Iterable
from html import escape

from relkit_tools.grading import _markdown
from relkit_tools.grading._folder import digest
from relkit_tools.grading._marking import Result
from relkit_tools.grading._platforms import origin
from relkit_tools.grading._results import Report
from relkit_tools.grading._source import Question

_NOTES_LISTED = 12  # one early error can make every later cell fail
_PAGE = """\
<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark }}
body {{ font: 1rem/1.5 system-ui, sans-serif; max-width: 46rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }}
h2 {{ font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #8886 }}
h3 {{ font-size: 1rem }}
blockquote {{ margin: 0; padding-left: 1rem; border-left: 3px solid #8886; overflow-x: auto }}
blockquote :is(h1, h2) {{ font-size: 1rem; margin-top: 1rem; border: 0 }}
img {{ max-width: 100%; background: white }}
table {{ border-collapse: collapse }}
th, td {{ padding: 0 .6rem; border-bottom: 1px solid #8884; white-space: nowrap;
  text-align: right }}
.spread td:last-child {{ width: 100% }}
.bar {{ height: .8rem; background: #0a7cc1 }}
.tests {{ list-style: none; padding: 0 }}
.tests p {{ margin: 0 0 .5rem 1.2rem }}
</style>
<h1>{title}</h1>
{body}
</html>
"""

_MISTAKES_LISTED = 5  # for each question: as many as a lecturer would go over in class
_BARS = 12  # with more marks than this, a bar stands for five or a multiple
_GENERAL_CAUSE = re.compile(
    r"uses relkit|no answer yet|is not defined|gave None|rounded|percentage|limit|^\w+Error"
)


def grades(reports: list[Report], feedback: list[str]) -> list[list[str | float]]:
    """Return the rows of ``grades.csv``. A question that waits for its only mark is left blank."""
    questions = reports[0].autograder.questions
    headings = ["submission", "student ID", *(q.name for q in questions), "total", "out of"]
    headings += ["to mark by hand", "status", "notes", "feedback", "credited to"]
    rows: list[list[str | float]] = [[*headings]]
    for report, file in zip(reports, feedback, strict=True):
        waiting = report.unmarked()
        row: list[str | float] = [report.name, report.result.student_id]
        row += ["" if q.name in waiting and not q.marks else report.score(q) for q in questions]
        row += [report.total(), report.autograder.possible(), " ".join(waiting), report.status()]
        notes = report.changes() + _notes(report.flags + report.result.events)
        rows.append([*row, "; ".join(notes), file, report.credited])
    return rows


def feedback_name(report: Report) -> str:
    """Return a name for the feedback that is safe, and its own, on any system."""
    return f"feedback/{_slug(report.name)}-{digest(report.name)[:6]}.html"


def feedback(report: Report) -> bytes:
    """Return the page for one student."""
    result, waiting = report.result, report.unmarked()
    so_far = " so far; written answers are still to be marked" if waiting else ""
    body = [
        _tag("p", f"{report.name}, with student ID {result.student_id or '(blank)'}"),
        _tag("p", f"Total: {report.total():g} of {report.autograder.possible():g}{so_far}."),
    ]
    body += [_tag("p", f"By the lecturer, {change}") for change in report.changes()]
    if result.events:
        body.append(f"<h2>Notes on the notebook</h2>{_list(_notes(result.events))}")
    for question in report.autograder.questions:
        blank = question.name in waiting and not question.marks
        score = "?" if blank else f"{report.score(question):g}"
        body.append(_tag("h2", f"{question.title} ({score} of {question.worth():g})"))
        body.append('<ul class="tests">')
        for o in filter(lambda outcome: outcome.question == question.name, result.outcomes):
            earned = 0 if o.fault else o.points
            marks = f"{earned:g} of {o.points:g}" if o.points else "public check"
            verdict = escape(f"{'✗' if o.fault else '✓'} {o.title} ({marks})")
            body.append(f"<li>{verdict}{_tag('p', o.fault) if o.fault else ''}</li>")
        body.append("</ul>")
        if question.written_marks:
            answer, hand = result.written.get(question.name), report.by_hand(question)
            body.append(_quoted(result, question) if answer else "<p>No written answer.</p>")
            if (answer or hand.mark or hand.comment) and not report.adjusted(question.name):
                mark = "to come" if hand.mark is None else f"{hand.mark:g}"
                body.append(_tag("p", f"Marked by hand: {mark}. {hand.comment}"))
    return _page(report.autograder.title, body)


def written_answers(reports: list[Report]) -> bytes:
    """Return every written answer, question by question, under the model answer."""
    autograder, body = reports[0].autograder, []
    for question in filter(lambda q: q.written_marks, autograder.questions):
        body.append(_tag("h2", f"{question.title} ({question.written_marks:g} marks by hand)"))
        body += ["<h3>Model answer</h3>", _quote(question.model_answer)]
        for report in reports:
            if report.result.written.get(question.name):
                given = vars(autograder.given(report.result.student_id))
                numbers = ", ".join(f"{name} = {value!r}" for name, value in given.items())
                body += [_tag("h3", report.name), _quoted(report.result, question)]
                body.append(f"<details><summary>Their numbers</summary>{escape(numbers)}</details>")
                if values := report.result.values:
                    items = _list(f"{name} = {x}" for name, x in values.items())
                    body.append(f"<details><summary>Their results</summary>{items}</details>")
    return _page(f"Written answers to {autograder.title}", body)


def _notes(events: list[tuple[str, str]]) -> list[str]:
    more = [f"and {len(events) - _NOTES_LISTED} more"] if len(events) > _NOTES_LISTED else []
    return [sentence for _, sentence in events[:_NOTES_LISTED]] + more


def feedback_zip(reports: list[Report], pages: list[bytes]) -> bytes:
    """Return the feedback named by sender; for Moodle, in the form that it takes back in bulk."""
    buffer, seen = io.BytesIO(), Counter[str]()
    with zipfile.ZipFile(buffer, "w") as archive:
        for report, content in zip(reports, pages, strict=True):
            source = origin(report.name)
            if source.platform == "Moodle":
                stem = re.sub(r'[\\:*?"<>|\x00-\x1f]|^\.', "_", source.sender)
                stem += "_assignsubmission_file_feedback"
            elif source.platform == "Brightspace":
                stem = _slug(f"{source.name} {source.sender}")
            else:
                stem = _slug(source.sender or report.credited or report.name)
            seen[stem.casefold()] += 1
            copy = f"-{seen[stem.casefold()]}" * (seen[stem.casefold()] > 1)
            archive.writestr(zipfile.ZipInfo(f"{stem}{copy}.html"), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _slug(name: str) -> str:
    slug = re.sub(r"[^\w-]+", "_", re.sub(r"(?i)\.ipynb$", "", name)).strip("_-")
    return slug.encode()[:100].decode(errors="ignore") or "submission"


def _quoted(result: Result, question: Question) -> str:
    return _quote(result.markdown.get(question.name) or result.written[question.name])


def _quote(markdown: str) -> str:
    return f"<blockquote>{_markdown.html(markdown)}</blockquote>"


def summary(reports: list[Report], remarks: dict[str, list[str]]) -> bytes:
    """Return each question's spread and commonest mistakes, after what needs looking into."""
    autograder, marked = reports[0].autograder, [report for report in reports if report.ran()]
    body = [_tag("p", f"{len(reports)} submissions, of which {len(marked)} could be run.")]
    for kind, entries in remarks.items():
        body += [_tag("h3", kind), _list(entries)]
    totals = [report.total() for report in marked if not report.awaits()]
    body += [_tag("h2", "Totals"), _spread(totals, autograder.possible(), len(marked))]
    for question in autograder.questions:
        scores = [r.score(question) for r in marked if question.name not in r.unmarked()]
        body += [_tag("h2", question.title), _spread(scores, question.worth(), len(marked))]
        if mistakes := _mistakes(question, marked).most_common(_MISTAKES_LISTED):
            body += ["<h3>Commonest mistakes</h3>", _list(f"{n} × {what}" for what, n in mistakes)]
    return _page(f"The class: {autograder.title}", body)


def _spread(scores: list[float], worth: float, size: int) -> str:
    waiting = f" Still to be marked: {size - len(scores)}." * (size > len(scores))
    if not scores:
        return _tag("p", waiting.strip() or "No marks.")
    step = 1 if worth <= _BARS else 5 * -(-worth // (5 * _BARS))
    counts = Counter(int(score // step) for score in scores)
    rows = []
    for i in reversed(range(int(worth // step) + 1)):
        top = min((i + 1) * step - 1, worth)
        label = f"{i * step:g}" + f" to {top:g}" * (top > i * step)
        bar = f'<div class="bar" style="width:{100 * counts[i] / max(counts.values()):.0f}%"></div>'
        rows.append(f"<tr><th>{escape(label)}</th><td>{counts[i]}</td><td>{bar}</td></tr>")
    figures = (
        f"Out of {worth:g}: mean {statistics.fmean(scores):.1f}, median "
        f"{statistics.median(scores):g}, from {min(scores):g} to {max(scores):g}.{waiting}"
    )
    head = "<tr><th>Marks</th><th>Students</th><td></td></tr>"
    return f'{_tag("p", figures)}<table class="spread">{head}{"".join(rows)}</table>'


def _mistakes(question: Question, reports: list[Report]) -> Counter[str]:
    """Count the failed tests by their cause, without each student's own numbers."""
    texts = (
        node.value for node in ast.walk(ast.parse(question.tests)) if isinstance(node, ast.Constant)
    )
    hints = sorted((x for x in texts if isinstance(x, str) and len(x) > 12), key=len, reverse=True)

    def cause(fault: str) -> str:
        known = next((hint for hint in hints if fault.endswith(hint)), "")
        general = _GENERAL_CAUSE.search(fault)
        return known or (general[0] if general else "a wrong value")

    failed = (o for r in reports for o in r.result.outcomes if o.question == question.name)
    return Counter(f"{o.title}: {cause(o.fault)}" for o in failed if o.points and o.fault)


def _tag(name: str, text: str) -> str:
    """Return an element that holds plain text."""
    return f"<{name}>{escape(text)}</{name}>"


def _page(title: str, body: list[str]) -> bytes:
    """Return a whole page, which can load nothing."""
    return _PAGE.format(title=escape(title), body="\n".join(body)).encode("utf-8", "replace")


def _list(items: Iterable[str]) -> str:
    return f"<ul>{''.join(_tag('li', item) for item in items)}</ul>"
