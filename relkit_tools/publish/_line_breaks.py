"""Keep on one line what a typesetter would: "(p = 0.9).", "60 s" and "Figure 3.1"."""

from __future__ import annotations

import re

from docutils import nodes
from sphinx.application import Sphinx

#: book.css keeps an element of this class on one line.
_TOGETHER = "rk-together"
_UNIT = r" (?:s|h|L/s|[MkG]W|%)(?![\w’])"
_BEFORE_FORMULA = re.compile(r"[(“]*\Z")
_AFTER_FORMULA = re.compile(rf"(?:{_UNIT})?[-.,;:!?)”’]*")
_AFTER_NUMBER = re.compile(rf"(?<=\d)(?={_UNIT}) ")
_NUMBERED = re.compile(r"[A-Z][a-z]+ \d+(\.\d+)?")


def prevent(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Mark those places in a page's prose. Code is left as it is."""
    for link in doctree.findall(nodes.reference):
        if _NUMBERED.fullmatch(link.astext()):
            link["classes"].append(_TOGETHER)
    for formula in list(doctree.findall(nodes.math)):
        _join_to_punctuation(formula)
    for paragraph in doctree.findall(nodes.paragraph):
        for i, child in enumerate(paragraph.children):
            if isinstance(child, nodes.Text):
                paragraph[i] = nodes.Text(_AFTER_NUMBER.sub("\N{NO-BREAK SPACE}", child))


def _join_to_punctuation(formula: nodes.math) -> None:
    """A browser takes a formula for a box, and would break the line on either side of it."""
    parent = formula.parent
    at = next(i for i, child in enumerate(parent.children) if child is formula)
    opening = _take(parent, at - 1, _BEFORE_FORMULA)
    closing = _take(parent, at + 1, _AFTER_FORMULA)
    if opening or closing:
        parts = nodes.Text(opening), formula, nodes.Text(closing)
        parent[at] = nodes.inline("", "", *parts, classes=[_TOGETHER])


def _take(parent: nodes.Element, at: int, pattern: re.Pattern[str]) -> str:
    """Remove the first match from the text at this place, if there is text there, and return it."""
    if not (0 <= at < len(parent) and isinstance(text := parent[at], nodes.Text)):
        return ""
    found = pattern.search(text)
    parent[at] = nodes.Text(pattern.sub("", text, count=1))
    return found[0] if found else ""
