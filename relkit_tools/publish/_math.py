"""Set the formulas when the site is built, so that a reader's browser has none to work on."""

from __future__ import annotations

import json
import re
from html import escape, unescape
from pathlib import Path

from relkit_tools.publish import _npm

_FORMULA = re.compile(
    r'(<(?:span|div) class="(?:output text_latex )?math notranslate nohighlight"[^>]*>\s*'
    r'(?:<span class="eqno">.*?</span>)?)\\([(\[])([^<]*)\\[)\]]'
)


def typeset(site: Path) -> list[str]:
    """Replace the TeX in every page that still has some, and return what MathJax refused."""
    texts = {path: path.read_text(encoding="utf-8") for path in site.rglob("*.html")}
    pages = {path: text for path, text in texts.items() if _FORMULA.search(text)}
    if not pages:
        return []
    formulas = [
        [(unescape(tex), bracket == "[") for _, bracket, tex in _FORMULA.findall(text)]
        for text in pages.values()
    ]
    done = _npm.node("typeset.cjs", _npm.fetch(_npm.MATHJAX), text=json.dumps(formulas))
    faults = []
    for (path, text), page in zip(pages.items(), json.loads(done), strict=True):
        up = "../" * (len(path.relative_to(site).parts) - 1)
        css = page["css"].replace("FONTS", f"{up}_static/mathjax/es5/output/chtml/fonts/woff-v2")
        text = _filled(text, page["html"]).replace("</head>", f"<style>{css}</style></head>", 1)
        path.write_text(text, encoding="utf-8")
        faults += [f"{path.name}: {x}" for x in re.findall(r'data-mjx-error="([^"]*)', text)]
    return faults


def _filled(text: str, formulas: list[str]) -> str:
    remaining = iter(formulas)

    def fill(match: re.Match[str]) -> str:
        # The TeX stays, for the search index.
        start = match[1].replace(">", f' data-tex="{escape(unescape(match[3]))}">', 1)
        return start + str(next(remaining))

    return _FORMULA.sub(fill, text)
