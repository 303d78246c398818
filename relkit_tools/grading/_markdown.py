"""Show a student's Markdown as HTML that can neither run nor fetch anything."""

from __future__ import annotations

import re
from functools import cache
from html import escape, unescape
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

_EMBEDDED = re.compile(r"data:image/(png|jpeg|gif|webp);base64,[\w+/=]+", re.ASCII)
_IMG = re.compile(r"""<img\b[^>]*?\bsrc=["']([^"'\s]+)["'][^>]*>""", re.I)
_MATH_TAGS = re.compile(
    r"math|m(i|n|o|text|space|row|frac|sqrt|root|style|padded|phantom|"
    r"sub|sup|subsup|under|over|underover|table|tr|td|enclose)"
)
_MATH_ATTRIBUTES = {"display", "displaystyle", "linethickness", "mathvariant", "stretchy"}
_MATH_ATTRIBUTES |= {"accent", "columnalign", "fence", "form", "maxsize", "minsize", "width"}
#: In characters. A longer one would hold up the report, so it is shown as code.
_LONGEST_FORMULA = 5_000


def html(markdown: str) -> str:
    r"""Return the HTML. Typed HTML stays text, a link shows its address, and formulas are MathML.

    >>> html("*Yes* <b>")
    '<p><em>Yes</em> &lt;b&gt;</p>\n'
    """
    return str(_parser().render(_IMG.sub(r"![](\1)", markdown)))


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False, "breaks": True})
    parser.enable(["table", "strikethrough"]).disable(["link", "autolink", "reference"])
    parser.use(dollarmath_plugin, double_inline=True, allow_labels=False).use(amsmath_plugin)
    for kind in ("math_inline", "math_inline_double", "math_block", "amsmath"):
        parser.add_render_rule(kind, _formula)
    parser.add_render_rule("image", _picture)
    return parser


def _picture(renderer: object, tokens: list[Token], i: int, options: object, env: object) -> str:
    source, alt = str(tokens[i].attrs["src"]), escape(tokens[i].content)
    if _EMBEDDED.fullmatch(source):
        return f'<img src="{source}" alt="{alt or "A picture from the student"}">'
    return f"[a picture that was not sent: {alt} {escape(source[:200])}]"


def _formula(renderer: object, tokens: list[Token], i: int, options: object, env: object) -> str:
    tex, display = tokens[i].content, "inline" if tokens[i].type == "math_inline" else "block"
    try:
        if len(tex) <= _LONGEST_FORMULA:
            return _safe(convert_to_element(tex, display=display))
    except Exception:  # the converter raises a dozen kinds, with no common base
        pass
    return f"<code>{escape(tex)}</code>"


def _safe(element: ElementTree.Element) -> str:
    """Write MathML from a list of harmless tags and attributes, whatever the converter made."""
    tag = element.tag if _MATH_TAGS.fullmatch(element.tag) else "mrow"
    allowed = {k: v for k, v in element.attrib.items() if k in _MATH_ATTRIBUTES}
    attributes = "".join(f' {name}="{escape(value)}"' for name, value in allowed.items())
    inside = escape(unescape(element.text or "")) + "".join(map(_safe, element))
    return f"<{tag}{attributes}>{inside}</{tag}>"
