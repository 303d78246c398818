"""The Python that the site carries: for the explorers, and for the reader's cells."""

from __future__ import annotations

import hashlib
import io
import json
import re
import shutil
import zipfile
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from relkit_tools._errors import UserError
from relkit_tools._sources import LIBRARY, PACKAGE, package_files
from relkit_tools.publish import _npm

#: Set, while the book is built, to the folder given with ``--pyodide``.
PYODIDE_VARIABLE = "RELKIT_PYODIDE"
_DISTRIBUTION = f"https://cdn.jsdelivr.net/pyodide/v{_npm.PYODIDE.version}/full/"
_SCIENTIFIC = ("numpy", "matplotlib", "scipy")
_STATIC = (LIBRARY / "explore/static", PACKAGE / "publish/static")
_KEPT = 6  # prepared archives in the cache: enough to go between a few editions


def write(root: Path, folder: Path, distribution: Path | None) -> str:
    """Fill a site's ``folder`` for the book in ``root``. Return why it has no snapshot, if so."""
    for source in _STATIC:
        _npm.copy(source, folder)
    _npm.copy(_npm.fetch(_npm.PYODIDE), folder / "pyodide")
    _write_editor(folder / "editor")
    settings = {"python": "pyodide/", "packages": _DISTRIBUTION}
    shutil.rmtree(folder / "scientific", ignore_errors=True)
    if distribution:
        (folder / "scientific").mkdir()
        for name in distribution_files(distribution):
            shutil.copyfile(distribution / name, folder / "scientific" / name)
        settings = dict.fromkeys(settings, "scientific/")
    sympy = _zipped(_installed("sympy") + _installed("mpmath"))
    ours = _zipped([*sources(root).items(), *_pretty_printer()])
    problem = ""
    for name, archive in [("sympy.zip", sympy), ("relkit.zip", ours)]:
        try:
            _npm.copy(_prepared(name, archive), folder)
        except UserError as error:  # everything still works, from source and with a plain boot
            problem = str(error)
            (folder / name).write_bytes(archive)
            (folder / "snapshot.bin").unlink(missing_ok=True)
    if not (problem or distribution):
        settings["library"] = "stdlib.zip"
    (folder / "settings.json").write_text(json.dumps(settings))
    return problem


def scientific_packages(folder: Path) -> dict[str, str]:
    """Return the SHA-256 of each file that numpy, matplotlib and scipy need, by a folder's lock."""
    lock = json.loads((folder / "pyodide-lock.json").read_bytes())["packages"]
    wanted, files = [*_SCIENTIFIC], {}
    while wanted:
        package = lock[re.sub(r"[-_.]+", "-", wanted.pop()).lower()]
        files[Path(package["file_name"]).name] = package["sha256"]
        wanted += package["depends"]
    return files


def distribution_files(folder: Path) -> list[str]:
    """Return what the cells need from a Pyodide distribution, checked against its lock."""
    try:
        files = scientific_packages(folder)
    except (OSError, ValueError, KeyError):
        raise UserError(
            f"--pyodide needs an unpacked Pyodide distribution, whose pyodide-lock.json lists "
            f"{', '.join(_SCIENTIFIC)}; {folder} is not one"
        ) from None
    core = ["pyodide.mjs", "pyodide-lock.json", "python_stdlib.zip", "pyodide.asm.wasm"]
    core.append("pyodide.asm.mjs" if (folder / "pyodide.asm.mjs").exists() else "pyodide.asm.js")
    if missing := [name for name in [*core, *files] if not (folder / name).is_file()]:
        raise UserError(f"{folder} lacks {', '.join(missing)}; unpack the full distribution")
    for name, digest in files.items():
        if hashlib.sha256((folder / name).read_bytes()).hexdigest() != digest:
            raise UserError(f"{folder / name} does not match its checksum in pyodide-lock.json")
    return [*core, *files]


@cache
def sources(root: Path) -> dict[str, Path]:
    """Return the modules that the browser needs: of the tools, only the cells' runner."""
    tools = ("relkit_tools/__init__.py", "relkit_tools/cells/")
    return {
        name: path
        for name, path in package_files(root).items()
        if name.endswith(".py") and (name.startswith(tools) or not name.startswith("relkit_tools/"))
    }


def _installed(package: str) -> list[tuple[str, Path]]:
    spec = find_spec(package)
    if not (spec and spec.origin):
        raise UserError(f"the site carries {package}, which is not installed")
    folder = Path(spec.origin).parent
    unwanted = {"tests", "benchmarks", "rubi_tests"}
    paths = (
        p for p in sorted(folder.rglob("*.py")) if not unwanted & set(p.relative_to(folder).parts)
    )
    return [(path.relative_to(folder.parent).as_posix(), path) for path in paths]


def _pretty_printer() -> list[tuple[str, Path]]:
    """Return IPython's printer of values, in packages that are otherwise empty."""
    empty, printer = PACKAGE / "py.typed", dict(_installed("IPython"))["IPython/lib/pretty.py"]
    packages = [(f"{name}/__init__.py", empty) for name in ("IPython", "IPython/lib")]
    return [*packages, ("IPython/lib/pretty.py", printer)]


def _zipped(files: Iterable[tuple[str, Path]]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, path in files:
            entry = zipfile.ZipInfo(name)  # a fixed date
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _prepared(name: str, archive: bytes) -> Path:
    """Return the folder of what ``prepare.mjs`` makes of an archive. The latest few are kept."""
    script = (PACKAGE / "publish/node/prepare.mjs").read_bytes()
    digest = hashlib.sha256(archive + script + _npm.PYODIDE.sha512.encode()).hexdigest()
    kept = _npm.cache() / f"prepared-{name}-{digest[:16]}"
    if not kept.exists():
        for old in sorted(_npm.cache().glob(f"prepared-{name}-*"), key=_age)[_KEPT:]:
            shutil.rmtree(old, ignore_errors=True)
        with _npm.filling(kept) as out:
            (out.parent / name).write_bytes(archive)
            _npm.node("prepare.mjs", _npm.fetch(_npm.PYODIDE), out.parent / name, out)
    return kept


def _age(path: Path) -> float:
    return -path.stat().st_mtime


def _write_editor(folder: Path) -> None:
    """Write CodeMirror's modules side by side, importing each other by path."""
    folder.mkdir(exist_ok=True)
    for package in _npm.EDITOR:
        code = (_npm.fetch(package) / package.keep[0]).read_text(encoding="utf-8")
        code = re.sub(
            r"""(?m)^((?:im|ex)port .* from )['"](?:@[\w-]+/)?([\w-]+)['"]""", r"\1'./\2.js'", code
        )
        (folder / f"{package.name.rpartition('/')[2]}.js").write_text(code, encoding="utf-8")
