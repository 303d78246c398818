"""Turn what a cell prints, draws and returns into the pieces that the page shows."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeAlias

from relkit_tools.cells._plots import as_svg

try:  # the site carries this one module of IPython's, so that values read as in a notebook
    from IPython.lib.pretty import pretty
except ImportError:  # before IPython 9 it needs others
    from pprint import pformat as pretty  # type: ignore[assignment]

#: Takes a piece's kind ("text", "error", "html", "latex", ...) and its content.
Emit: TypeAlias = Callable[[str, str], None]

MAX_TEXT = 200_000
MAX_PIECES = 200
_FORMS = {"_repr_html_": "html", "_repr_svg_": "html", "_repr_latex_": "latex"}


class Screen(io.TextIOBase):
    """One cell's output, which stands in for stdout too. An endless loop cannot flood it."""

    def __init__(self, emit: Emit) -> None:
        self._emit, self._written, self._pieces = emit, 0, 0

    def write(self, text: str) -> int:
        room, self._written = MAX_TEXT - self._written, self._written + len(text) + 10
        if room > 0:
            cut = "\n[The rest of the output is not shown.]\n" * (self._written >= MAX_TEXT)
            self._emit("text", text[:room] + cut)
        return len(text)

    def display(self, *values: Any, **options: Any) -> None:
        """Show each value in the richest form that it has."""
        for value in values:
            self._pieces += 1
            if self._pieces <= MAX_PIECES:
                self._show(value)
            elif self._pieces == MAX_PIECES + 1:
                self.write("[Further results are not shown.]\n")

    def figures(self, *arguments: Any, **options: Any) -> None:
        """Show matplotlib's open figures, and close them."""
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            self.display(*map(pyplot.figure, pyplot.get_fignums()))
            pyplot.close("all")

    def _show(self, value: Any) -> None:
        kind = type(value)
        if hasattr(kind, "_ipython_display_"):
            value._ipython_display_()
        elif hasattr(kind, "savefig"):
            self._emit("html", as_svg(value))
            if pyplot := sys.modules.get("matplotlib.pyplot"):
                pyplot.close(value)
        else:
            for method, form in _FORMS.items():
                if hasattr(kind, method) and (content := getattr(value, method)()):
                    return self._emit(form, str(content))
            self.write(f"{pretty(value)}\n")
        return None


def stand_in_for_ipython(screen: Screen) -> None:
    """Provide the part of ``IPython.display`` that explorers and most notebooks use."""

    def shown_as(method: str, pattern: str = "{}") -> type:
        return type("Shown", (str,), {method: lambda self: pattern.format(str(self))})

    package, module = ModuleType("IPython"), ModuleType("IPython.display")
    vars(module).update(
        display=screen.display,
        HTML=shown_as("_repr_html_"),
        SVG=shown_as("_repr_html_"),
        Latex=shown_as("_repr_latex_"),
        Math=shown_as("_repr_latex_", "${}$"),
    )
    vars(package).update(display=module, get_ipython=lambda: None, version_info=(9, 0))
    sys.modules.update({"IPython": package, "IPython.display": module})
