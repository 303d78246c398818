"""A page's cells as a notebook: one namespace, in which whole cells run one after another.

``static/cells-worker.js`` holds one ``Notebook``. numpy, matplotlib and scipy take long to fetch,
so there is one short cut, which cannot change an answer. An unedited cell of the book that is run
only because it stands above, and that needs them, is *put off*. Every name that it could bind, or
through which anything that it could change might be seen, is taken out of the namespace meanwhile.
Before a cell that could read such a name, or that needs those packages too, all the cells that
were put off are run, each among the names that it would have met.
"""

from __future__ import annotations

import ast
import builtins
import io
import json
import linecache
import os
import random
import re
import sys
import tokenize
import traceback
import warnings
from collections.abc import Callable, Iterable
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module, invalidate_caches
from types import CodeType, ModuleType
from typing import Any, NoReturn

from relkit.core import numbers
from relkit.draw import use_style
from relkit.explore import _web
from relkit.explore.core import BUILD_VARIABLE
from relkit_tools.cells import _reach
from relkit_tools.cells._display import Emit, Screen, stand_in_for_ipython

#: The site has these itself, and can hand them over in the middle of a statement.
_FROM_THE_SITE = {"sympy", "mpmath"}
#: Code that can reach any name, or any object, without spelling it out.
_SEES_ALL = {"eval", "exec", "globals", "vars", "locals", "dir"}
_SEES_ALL_MODULES = {"__main__", "gc", "inspect", "sys"}
#: relkit imports numpy for these, although their caller need not.
_USES_NUMPY = re.compile(r"\bsimulate\b")
_HERE = os.path.dirname(__file__)


@dataclass(eq=False)
class _Cell:
    """A parsed cell. ``imports`` are earlier ones, not yet carried out, whose names it reads."""

    tree: ast.Module
    file: str
    #: A final semicolon hides the cell's last value, but not its figures.
    hides_value: bool
    imports: list[ast.stmt] = field(default_factory=list)
    #: For a cell that is put off: the namespace that it met, and the names held back from that.
    met: dict[str, object] = field(default_factory=dict)
    held: frozenset[str] = frozenset()

    def code(self) -> CodeType:
        with warnings.catch_warnings(action="ignore"):  # they are given when the cell runs
            return compile(self.tree, self.file, "exec", dont_inherit=True)


class Notebook:
    """``on_offer`` lists the modules that the page can fetch between cells."""

    def __init__(self, on_offer: Iterable[str], fetch_sympy: Callable[[], None]) -> None:
        os.environ.update({BUILD_VARIABLE: "1", "MPLBACKEND": "agg"})
        _web.shown_by_cells = {}
        main = sys.modules["__main__"] = ModuleType("__main__")
        self._names: dict[str, object] = vars(main)
        self._absent = set(on_offer) - _FROM_THE_SITE
        self._fetched_any = self._styled = False
        self._count = 0
        #: The book's imports of large packages, each carried out when its name is first read.
        self._imports: dict[str, ast.stmt] = {}
        self._put_off: list[_Cell] = []
        self._held: set[str] = set()
        vars(builtins).update(__import__=_importer(fetch_sympy), input=_no_input)

    def fetched(self, modules: Iterable[str]) -> None:
        """Take note that the page has fetched some modules."""
        self._absent -= set(modules)
        self._fetched_any = True
        invalidate_caches()
        numbers.has_numpy.cache_clear()

    def run(self, source: str, unedited: bool, asked_for: bool, emit: Emit) -> str:
        """Run a cell: the book's own if ``unedited``, and one from above unless ``asked_for``.

        Return, as JSON, the modules to fetch ``before`` calling again, since nothing has been run
        yet, or those to fetch ``after`` a failure that they would have prevented.
        """
        self._count += 1
        file = f"<cell {self._count}>"
        linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
        quiet = unedited and not asked_for
        try:
            cell = _Cell(ast.parse(source, file), file, _ends_in_a_semicolon(source))
            reach = _reach.of_cell(cell.code(), self._names)
            if unedited:
                self._set_imports_aside(cell, reach)
            if missing := self._prepare(cell, reach, source, quiet, emit):
                self._count -= 1
                return json.dumps({"before": sorted(missing)})
            if cell not in self._put_off:
                self._execute(cell, emit, shows=not quiet)
        except BaseException as error:
            emit("error", _traceback(error))
            module = "numpy" if "; the limit is" in str(error) else getattr(error, "name", None)
            if module in self._absent and isinstance(error, ValueError | ModuleNotFoundError):
                return json.dumps({"after": [module]})
        finally:
            self._held -= self._names.keys()
            self._imports = {k: v for k, v in self._imports.items() if k not in self._names}
        return "{}"

    def _set_imports_aside(self, cell: _Cell, reach: _reach.Reach) -> None:
        """Take out of a cell its imports of large packages, if it does not use them itself."""
        for node in list(cell.tree.body):
            large = _imported(node) & (self._absent | _FROM_THE_SITE)
            if large and isinstance(node, ast.Import | ast.ImportFrom):
                names = {x.asname or x.name.partition(".")[0] for x in node.names}
                used = {x.id for x in ast.walk(cell.tree) if isinstance(x, ast.Name)}
                # A cell that is run again meets its own imports, still set aside.
                others = {k for k, v in self._imports.items() if ast.dump(v) != ast.dump(node)}
                taken = self._names.keys() | self._held | others
                if not names & {"*", *used, *reach.reads, *taken}:
                    cell.tree.body.remove(node)
                    self._imports |= dict.fromkeys(names, node)
                    reach.binds -= names

    def _prepare(
        self, cell: _Cell, reach: _reach.Reach, source: str, quiet: bool, emit: Emit
    ) -> set[str]:
        """Put the cell off, or get everything ready for it, or return the missing modules."""
        sees_all = reach.reads & _SEES_ALL or (
            (reach.modules | _imported(cell.tree)) & _SEES_ALL_MODULES
        )
        cell.imports = [v for k, v in self._imports.items() if sees_all or k in reach.reads]
        needed = _imported(cell.tree, *cell.imports)
        needed |= {"numpy"} if _USES_NUMPY.search(source) else set()
        behind = self._put_off and (sees_all or self._fetched_any or reach.reads & self._held)
        if not (behind or needed & self._absent):
            return set()
        # What a module remembers cannot be held back: random's generator, or numpy's settings.
        draws = "random" in reach.modules | needed or id(random.random.__self__) in reach.changes  # type: ignore[attr-defined]
        if quiet and not (sees_all or draws or self._fetched_any):
            self._hold_back(cell, reach)
            return set()
        needed |= {name for x in self._put_off for name in _imported(x.tree, *x.imports)}
        if not needed & self._absent:
            self._catch_up(emit)
        return needed & self._absent

    def _hold_back(self, cell: _Cell, reach: _reach.Reach) -> None:
        cell.met, cell.held = dict(self._names), frozenset(self._held)
        self._put_off.append(cell)
        self._held |= reach.binds
        for name, value in cell.met.items():
            if name.startswith("__"):
                continue
            if (
                name in reach.binds
                or _reach.of_values([value], self._names).changes & reach.changes
            ):
                self._held.add(name)
        for name in self._held:
            self._names.pop(name, None)
            self._imports.pop(name, None)

    def _catch_up(self, emit: Emit) -> None:
        """Run the cells that were put off. The page's functions know one dictionary: refill it."""
        now, cells, self._put_off = dict(self._names), self._put_off, []

        def refill(names: dict[str, object], held: Iterable[str]) -> None:
            carried = {name: self._names[name] for name in held if name in self._names}
            self._names.clear()
            self._names.update(names | carried)

        for step, cell in enumerate(cells, start=1):
            emit(
                "progress",
                f"Running the cells above that plot or use numpy ({step} of {len(cells)})…",
            )
            refill(cell.met, cell.held)
            try:
                self._execute(cell, lambda *_: None, shows=False)
            except Exception as error:
                emit("note", f"A cell above has failed: {type(error).__name__}: {error}")
        if cells:
            refill(now, self._held)
            self._held.clear()
            emit("progress", "Running…")

    def _execute(self, cell: _Cell, emit: Emit, shows: bool) -> None:
        """Run a cell as IPython does. If it ``shows``, its last value and its figures appear."""
        screen = Screen(emit)
        stand_in_for_ipython(screen)
        vars(builtins).update(display=screen.display)
        if "matplotlib" in _imported(cell.tree, *cell.imports) - self._absent and not self._styled:
            emit("progress", "Starting matplotlib…")
            with redirect_stderr(Screen(lambda *_: None)):  # it reports making its font cache
                import_module("matplotlib.pyplot")
            use_style()
            self._styled = True
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            # Not the method itself, since pyplot sets attributes on its show.
            vars(pyplot).update(show=partial(screen.figures if shows else _close_figures))
        body = [*cell.imports, *cell.tree.body]
        last = body.pop() if body and isinstance(body[-1], ast.Expr) else None
        with redirect_stdout(screen), redirect_stderr(screen):
            try:
                exec(
                    compile(ast.Module(body, []), cell.file, "exec", dont_inherit=True), self._names
                )
                if isinstance(last, ast.Expr):
                    code = compile(ast.Expression(last.value), cell.file, "eval", dont_inherit=True)
                    value = eval(code, self._names)
                    if value is not None and shows and not cell.hides_value:
                        screen.display(value)
                        vars(builtins)["_"] = value
            finally:
                (screen.figures if shows else _close_figures)()


def _ends_in_a_semicolon(source: str) -> bool:
    """Tell whether the last of a cell's code, comments aside, is a semicolon."""
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    code = [x.string for x in tokens if x.string.strip() and x.type != tokenize.COMMENT]
    return code[-1:] == [";"]


def _imported(*nodes: ast.AST) -> set[str]:
    """Return the packages that some code imports, in its functions too."""
    found = set()
    for node in (inner for top in nodes for inner in ast.walk(top)):
        if isinstance(node, ast.Import):
            found |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            found.add((node.module or "").partition(".")[0])
    return found


def _importer(fetch_sympy: Callable[[], None]) -> Callable[..., ModuleType]:
    """Return an ``__import__`` that has sympy fetched when it is first asked for."""
    plain = builtins.__import__

    def importing(name: str, *arguments: Any, **options: Any) -> ModuleType:
        if name.partition(".")[0] in _FROM_THE_SITE and "mpmath" not in sys.modules:
            fetch_sympy()
        return plain(name, *arguments, **options)

    return importing


def _close_figures(*arguments: object, **options: object) -> None:
    with suppress(KeyError):
        sys.modules["matplotlib.pyplot"].close("all")


def _no_input(prompt: object = "") -> NoReturn:
    raise RuntimeError("a cell on this page cannot ask for input; type the value into the code")


def _traceback(error: BaseException) -> str:
    """Describe an error from the reader's own first line on."""
    report = traceback.TracebackException.from_exception(error)
    ours = (_HERE, os.path.dirname(ast.__file__))
    while report.stack and os.path.dirname(report.stack[0].filename) in ours:
        del report.stack[0]
    report.stack[:] = [f for f in report.stack if os.path.dirname(f.filename) != _HERE]
    return "".join(report.format())
