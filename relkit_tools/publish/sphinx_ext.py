"""The Sphinx extension that makes the built book interactive and self-contained."""

from __future__ import annotations

import json
import os
import re
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from html import escape
from importlib import import_module
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ExtensionError

from relkit.draw.palette import PLOTS_VARIABLE
from relkit.explore.core import BUILD_VARIABLE
from relkit_tools._sources import PACKAGE, PDF, own_code, repository_url
from relkit_tools.cells._plots import UNDESCRIBED
from relkit_tools.publish import (
    _cells,
    _faults,
    _imports,
    _line_breaks,
    _math,
    _notebooks,
    _npm,
    _offline,
    _own_code,
    _runtime,
    _search,
    _takeaway,
    _versioned,
)
from relkit_tools.publish._edition import Edition
from relkit_tools.publish._page import with_exercises_data
from relkit_tools.publish._site import PDF_VARIABLE

__all__ = ["setup"]

#: The branch that the Pages workflow publishes to; Colab and Binder read the notebooks there.
_SITE_BRANCH = "gh-pages"
# The theme's templates add these to every page. Its icons are in a font as well, and the search
# is Pagefind's.
_UNUSED = re.compile(
    r'<script [^>]*src="[^"]*\b(fontawesome|searchtools|searchindex|language_data)\.js'
    r"[^>]*></script>"
)
# Once a page has loaded, the theme's script measures every block of code, even in closed folds, to
# give the wide ones a tab stop. That lays the page out a dozen times, and book.js does it too.
_TAB_STOPS = re.compile(r',"complete"===document\.readyState\?(\w+)\(\):[\w.]+\("load",\1\)')
_MENDED = {
    'role="doc-biblioentry"': 'role="listitem"',  # ARIA has withdrawn docutils' role for citations
    # book.css has forms for a chapter's objectives, and for the first word of a proof.
    r'(?=">\s*<p class="admonition-title">In this chapter<)': " rk-objectives",
    r'(id="proof">\s*<p>)Proof\.': r'\1<span class="rk-proof">Proof.</span>',
}


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    app.warningiserror, app.keep_going = False, True  # list every warning, then fail
    app.add_config_value("relkit_pyodide", os.environ.get(_runtime.PYODIDE_VARIABLE, ""), "html")
    app.add_config_value("relkit_pdf", os.environ.get(PDF_VARIABLE, ""), "html")
    # Every chapter runs again if an edition gains or loses Python of its own.
    app.add_config_value("relkit_own_code", bool(own_code(Path(app.srcdir))), "env")
    _faults.setup(app)
    app.connect("source-read", _fit_to_edition, priority=100)  # while the hidden cells are there
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-docstring", _fit_docstring)
    app.connect("env-get-outdated", _refitted_pages)
    app.connect("config-inited", _configure)
    app.connect("builder-inited", _prepare)
    app.connect("source-read", _depend_on_library)
    app.connect("html-page-context", _offer_tools)
    app.connect("doctree-resolved", _cells.mark_up)
    app.connect("doctree-resolved", _describe_plots)
    app.connect("doctree-resolved", _line_breaks.prevent, priority=900)
    app.connect("html-page-context", _add_scripts)
    app.connect("html-page-context", _mend_theme, priority=900)
    app.connect("build-finished", _make_room, priority=100)
    app.connect("build-finished", _finish_site, priority=900)  # after others have copied theirs
    return {"parallel_read_safe": True}


def _configure(app: Sphinx, config: Config) -> None:
    # The kernels inherit these.
    os.environ[BUILD_VARIABLE] = "1"
    os.environ[PLOTS_VARIABLE] = "relkit_tools.cells._plots:as_svg"
    _own_code.prefer(Path(app.srcdir))
    config.html_favicon = str(PACKAGE / "publish/static/icon.svg")
    app.add_css_file("relkit/view.css")
    app.add_css_file("relkit/explorer.css")
    for sheet in ("type", "frame", "book", "cells"):  # after the theme's, which they overrule
        app.add_css_file(f"relkit/{sheet}.css", priority=900)
    for script in ("book", "progress", "work", "offline"):
        app.add_js_file(f"relkit/{script}.js", loading_method="defer", priority=400)
    config.templates_path = [*config.templates_path, str(PACKAGE / "publish/templates")]
    header = ["relkit-tools.html", "article-header-buttons.html"]
    config.html_theme_options.setdefault("article_header_end", header)


def _prepare(app: Sphinx) -> None:
    # Fail before the chapters run, and keep matplotlib's first-use message out of them.
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(_npm.fetch, [_npm.PYODIDE, _npm.MATHJAX, *_npm.FONTS, *_npm.EDITOR]))
    import_module("matplotlib.font_manager")
    _encrypt_kernels()


def _encrypt_kernels() -> None:
    """Use the encryption that ipykernel warns about; myst-nb has no setting to turn it on."""
    client: Any = import_module("jupyter_client")
    manager = client.AsyncKernelManager
    if hasattr(manager, "transport_encryption") and import_module("zmq").has("curve"):

        def start(self: object, **options: object) -> object:
            return manager.start_kernel(self, **{"transport_encryption": "auto", **options})

        client.AsyncKernelManager = type(manager.__name__, (manager,), {"start_kernel": start})


@cache
def _edition(root: Path) -> Edition:
    return Edition(root)


def _fit_to_edition(app: Sphinx, docname: str, source: list[str]) -> None:
    adapt, path = _edition(Path(app.srcdir)).adapt, Path(app.env.doc2path(docname))
    if path.suffix != ".ipynb":
        source[0] = adapt(with_exercises_data(source[0]), path.stem)
        return
    notebook = json.loads(source[0])
    for cell in (cell for cell in notebook["cells"] if cell["cell_type"] == "markdown"):
        cell["source"] = adapt("".join(cell["source"]), path.stem)
    source[0] = json.dumps(notebook)


def _fit_docstring(
    app: Sphinx, kind: str, name: str, thing: object, options: object, lines: list[str]
) -> None:
    lines[:] = _edition(Path(app.srcdir)).chapters.renumber("\n".join(lines)).split("\n")


def _refitted_pages(app: Sphinx, env: Any, *changes: object) -> list[str]:
    """Return the pages that fit the edition differently, as when a chapter cites another work."""
    earlier, adapt = getattr(env, "relkit_fitted", {}), _edition(Path(app.srcdir)).adapt
    paths = {name: Path(env.doc2path(name)) for name in env.found_docs}
    env.relkit_fitted = {
        name: adapt(path.read_text(encoding="utf-8"), path.stem)
        for name, path in paths.items()
        if path.suffix == ".md"
    }
    return [name for name, text in env.relkit_fitted.items() if earlier.get(name) != text]


def _depend_on_library(app: Sphinx, docname: str, source: list[str]) -> None:
    """Run a chapter again when Python that it uses changes, or its first frames would go stale."""
    root = Path(app.srcdir)
    code = _imports.used_by(Path(app.env.doc2path(docname)), _runtime.sources(root))
    for path in [*code, root / "_config.yml", root / "_toc.yml"]:
        app.env.note_dependency(str(path))


def _offer_tools(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    """Give ``templates/relkit-tools.html`` its links."""
    top = "../" * page.count("/")
    links = context["relkit_links"] = []
    if app.config.relkit_pdf:
        links.append(("The whole book as a PDF", f"{top}{app.config.relkit_pdf}"))
    if "kernelspec" not in app.env.metadata.get(page, {}):
        return
    path = f"notebooks/{Path(page).name}.ipynb"
    context["relkit_notebook"] = top + path
    url = repository_url(Path(app.srcdir))
    if url.startswith(github := "https://github.com/"):
        name = url.removeprefix(github)
        colab = f"https://colab.research.google.com/github/{name}/blob/{_SITE_BRANCH}/{path}"
        binder = f"https://mybinder.org/v2/gh/{name}/{_SITE_BRANCH}?labpath={path}"
        links += [("Open in Colab", colab), ("Open in Binder", binder)]


def _describe_plots(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Give a plot the ``alt`` text of its cell, as myst-nb does for an image."""
    for cell in doctree.findall(nodes.container):
        metadata: dict[str, Any] = cell.get("cell_metadata", {})
        alt = metadata.get("mystnb", {}).get("image", {}).get("alt")
        for raw in cell.findall(nodes.raw) if alt else ():
            described = raw.astext().replace(UNDESCRIBED, f'aria-label="{escape(alt)}"')
            raw[:] = [nodes.Text(described)]


def _add_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    if page == "search":
        app.add_js_file("relkit/search.js", loading_method="defer")
    if "body" not in context:
        return
    body = context["body"] = _cells.finish(context["body"])
    modules = sorted(set(re.findall(r'data-source="(relkit\.[\w.]+):', body)))
    if modules:
        # Before the style sheets, which any later script would have to wait for.
        worker = context["pathto"]("_static/relkit/worker.js", 1)
        address = f"{worker}?import={','.join(modules)}"
        start = (PACKAGE / "publish/templates/start.js").read_text(encoding="utf-8")
        context["metatags"] += f'<script data-worker="{address}">{start}</script>'
    if 'id="rk-cells"' in body:
        app.add_js_file("relkit/explorer.js", loading_method="defer", priority=10)
        app.add_js_file("relkit/cells.js", loading_method="defer")


def _mend_theme(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    # Jupyter Book always adds these. Thebe logs an error even when it is not used.
    unused = "(?i)thebe|mathjax|sphinx_highlight"
    if "sd-" not in context.get("body", ""):  # an edition may have sphinx-design's cards or tabs
        unused += "|sphinx-design|design-tabs"
    for files in ("script_files", "css_files"):
        context[files] = [
            x for x in context[files] if not re.search(unused, f"{x.filename} {x.attributes}")
        ]
    if "body" in context:
        for pattern, replacement in _MENDED.items():
            context["body"] = re.sub(pattern, replacement, context["body"])


def _make_room(app: Sphinx, error: Exception | None) -> None:
    """Other extensions copy into ``_static``, which Sphinx does not make if no page has changed."""
    if not error and app.builder.format == "html":
        Path(app.outdir, "_static").mkdir(exist_ok=True)


def _write_static(app: Sphinx, static: Path) -> None:
    site = Path(app.outdir)
    distribution = Path(app.config.relkit_pyodide) if app.config.relkit_pyodide else None
    if problem := _runtime.write(Path(app.srcdir), static / "relkit", distribution):
        print(f"The explorers will take some seconds to start. {problem}", file=sys.stderr)
    _npm.copy(_npm.fetch(_npm.MATHJAX), static / "mathjax")
    (static / "fonts").mkdir(exist_ok=True)
    for package in _npm.FONTS:
        for font in _npm.fetch(package).rglob("*.woff2"):
            shutil.copyfile(font, static / "fonts" / font.name)
    for path in [*site.glob("*.html"), *(site / f"{name}.html" for name in app.env.found_docs)]:
        path.write_text(_UNUSED.sub("", path.read_text(encoding="utf-8")), encoding="utf-8")
    theme = static / "scripts/pydata-sphinx-theme.js"
    if theme.exists():
        theme.write_text(_TAB_STOPS.sub("", theme.read_text(encoding="utf-8")), encoding="utf-8")
    if faults := _math.typeset(site):
        raise ExtensionError("\n".join(["MathJax cannot set these formulas:", *faults]))
    _search.index(site, [f"{name}.html" for name in sorted(app.env.found_docs)])


def _finish_site(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    site = Path(app.outdir)
    with _versioned.static_folder(site) as static:
        _write_static(app, static)
    if not app.config.relkit_pdf:  # one from an earlier build would be out of date
        (site / PDF).unlink(missing_ok=True)
    _takeaway.write(Path(app.srcdir), site)
    (site / ".nojekyll").touch()  # or GitHub Pages would drop the folders that start with _
    (site / "notebooks").mkdir(exist_ok=True)
    for name, text in _notebooks.export(Path(app.srcdir)).items():
        (site / "notebooks" / name).write_text(text, encoding="utf-8")
    _offline.write(site, app.env.found_docs)
