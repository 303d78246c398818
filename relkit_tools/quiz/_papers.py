"""Papers to print, and their key: each a page of HTML that needs no other file."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from html import escape

from relkit.draw.markup import number
from relkit_tools.quiz._exercises import Exercise
from relkit_tools.quiz._item import Item

_PLACES = 40  # paper holds any number, so in practice nothing is rescaled
_STYLE = """
body { font: 11pt/1.4 Georgia, serif; max-width: 46em; margin: auto; padding: 0 1em; }
h1 { font-size: 15pt; }
p { margin: 0.15em 0; }
li { break-inside: avoid; margin-bottom: 1em; }
li::marker { font-weight: bold; }
em, .mistake { font-size: 9pt; }
svg, img { max-width: 100%; }
section + section { break-before: page; }
.name { margin: 2em 0; border-bottom: 1px solid; }
.answer { margin: 28mm 0 0 55%; border-bottom: 1px solid; }
.key { font-size: 10pt; }
"""


def paper(title: str, exercises: Sequence[Exercise], which: int) -> bytes:
    """Return a paper with one variant of each exercise, and room to work."""
    questions = "\n".join(
        f'<li>{_item(exercise, which).prompt()}<p class="answer">Answer</p></li>'
        for exercise in exercises
    )
    body = f'<h1>{escape(title)}: paper {which}</h1><p class="name">Name</p><ol>{questions}</ol>'
    return _page(f"Paper {which}", body)


def key(title: str, exercises: Sequence[Exercise], papers: int) -> bytes:
    """Return each paper's answers, working and typical mistakes, starting on a new sheet."""
    sections = []
    for which in range(1, papers + 1):
        solutions = "\n".join(_solution(each, which) for each in exercises)
        heading = f"<h1>{escape(title)}: key to paper {which}</h1>"
        sections.append(f'<section class="key">{heading}<ol>{solutions}</ol></section>')
    return _page("Key", "\n".join(sections))


def _item(exercise: Exercise, paper: int) -> Item:
    return Item(exercise.questions[exercise.variant_on(paper)], _PLACES)


def _solution(exercise: Exercise, paper: int) -> str:
    item = _item(exercise, paper)
    accepted = ", or ".join(
        _in_full(low) if low == high else f"{_in_full(low)} to {_in_full(high)}"
        for _, low, high in item.accepted
    )
    mistakes = "".join(
        f'<p class="mistake">If {number(wrong.value)}: {hint}</p>'
        for wrong, hint in item.mistakes()
    )
    tolerance = "exactly" if item.question.kind == "count" else f"accept {accepted}"
    answer = f"<b>{escape(item.question.shown_answer())}</b> ({tolerance})"
    source = f"<em>Paper {paper}. {escape(exercise.name)}</em>"
    return f"<li><p>{answer} {source}</p>{item.working()}{mistakes}</li>"


def _in_full(value: Decimal) -> str:
    digits = len(value.as_tuple().digits)
    return number(int(value) if value == int(value) else value, digits)


def _page(name: str, body: str) -> bytes:
    footer = f'content: "{name}, page " counter(page) " of " counter(pages); font: 9pt serif;'
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>{name}</title>\n'
        f"<style>{_STYLE}@page {{ margin: 18mm; @bottom-center {{ {footer} }} }}</style></head>\n"
        f"<body>{body}</body></html>\n"
    ).encode()
