"""The book's one palette, after Okabe and Ito. It reads on light and dark pages alike.

Colour never carries a meaning alone: failed parts are also crossed out, and curves also differ
in their dashes. ``use_style`` hands the palette to matplotlib.
"""

import os
import sys

__all__ = [
    "BLUE",
    "DASHES",
    "FAILED",
    "GREEN",
    "GREY",
    "INK",
    "ORANGE",
    "PAPER",
    "PURPLE",
    "RED",
    "SERIES",
    "SKY",
    "WORKING",
    "use_style",
]

BLUE = "#0a7cc1"
RED = "#d55e00"
GREEN = "#009e73"
PURPLE = "#c2669a"
ORANGE = "#cc8a00"
SKY = "#56b4e9"
GREY = "#8a8f98"
#: For SVG only: the colours of the page's text and background, whatever its theme.
INK = "currentColor"
PAPER = "var(--pst-color-background, var(--jp-layout-color0, Canvas))"

WORKING = BLUE
FAILED = RED

#: Colours and dash patterns for successive curves.
SERIES = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY)
DASHES = ((), (6, 3), (2, 2), (8, 3, 2, 3), (12, 3), (4, 4))

#: Set while the book is built, to the "module:function" that turns a matplotlib figure into HTML.
PLOTS_VARIABLE = "RELKIT_PLOTS_AS_SVG"


def use_style() -> None:
    """Give matplotlib the book's palette and sizes; successive curves also differ in dashes."""
    in_browser = sys.platform == "emscripten"
    if in_browser and "matplotlib" not in sys.modules:
        return  # the page fetches matplotlib for the cells that plot, and then calls this again
    import matplotlib
    from cycler import cycler

    lines = [(0, tuple(length / 2 for length in dash)) if dash else "-" for dash in DASHES]
    matplotlib.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=SERIES) + cycler(linestyle=lines),
            "axes.axisbelow": True,
            "axes.edgecolor": GREY,
            "axes.grid": True,
            "axes.labelpad": 6,
            "axes.linewidth": 1,
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": 11,
            "figure.constrained_layout.use": True,
            "figure.figsize": (6, 3.5),
            "font.size": 11,
            "figure.labelsize": 11,
            "figure.titlesize": 11,
            "grid.alpha": 0.22,
            "grid.color": GREY,
            "grid.linewidth": 1,
            "legend.fontsize": 10,
            "legend.edgecolor": "none",
            "legend.framealpha": 0.85,
            "legend.handletextpad": 0.5,
            "lines.linewidth": 2,
            "lines.markeredgewidth": 1.4,
        }
    )
    for ticks in ("xtick", "ytick"):  # as in a Chart, the grid stands in for tick marks
        matplotlib.rc(ticks, labelsize=10.5, **{"major.size": 0, "minor.size": 0, "major.pad": 6})
    if in_browser:
        return
    if writer := os.environ.get(PLOTS_VARIABLE):
        from pkgutil import resolve_name

        from matplotlib.figure import Figure

        Figure._repr_html_ = resolve_name(writer)  # type: ignore[method-assign]
        return
    from IPython.core.getipython import get_ipython

    if hasattr(get_ipython(), "kernel"):
        from matplotlib_inline.backend_inline import set_matplotlib_formats

        set_matplotlib_formats("retina")
