"""What "Keep offline" needs from the build: a service worker, and the list of the site's files."""

from __future__ import annotations

import base64
import hashlib
import json
import shutil
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote, urlsplit

from relkit_tools._sources import PACKAGE
from relkit_tools.publish import _runtime, _versioned

#: Source maps, and the older formats of fonts that also come as woff2: no browser asks for them.
_UNUSED = {".map", ".eot", ".ttf", ".po", ".mo"}


def write(site: Path, pages: Iterable[str]) -> None:
    """Add both to a finished site, which has these ``pages``."""
    (static,) = _versioned.folders(site)
    shutil.copyfile(PACKAGE / "publish/offline/offline-worker.js", site / "offline-worker.js")
    names = [f"{page}.html" for page in sorted(pages)]
    paths = [*site.glob("*.html"), *(site / name for name in names)]
    for folder in (static, site / "_images", site / "notebooks"):
        paths += [x for x in folder.rglob("*") if x.is_file() and x.suffix not in _UNUSED]
    sizes, digest = {}, hashlib.sha256()
    for path in sorted(set(paths)):
        content = path.read_bytes()
        sizes[quote(path.relative_to(site).as_posix())] = len(content)
        digest.update(content)
    edition = {
        "version": digest.hexdigest()[:12],
        "static": static.name,
        "pages": list(map(quote, names)),
        "files": sizes,
        "bytes": sum(sizes.values()),
        "packages": _packages_elsewhere(static / "relkit"),
    }
    (site / "offline.json").write_text(json.dumps(edition))


def _packages_elsewhere(runtime: Path) -> dict[str, str]:
    """Return the address of each package on another host, and its checksum for ``fetch``."""
    folder = json.loads((runtime / "settings.json").read_bytes())["packages"]
    if not urlsplit(folder).hostname:
        return {}
    return {
        folder + name: f"sha256-{base64.b64encode(bytes.fromhex(digest)).decode()}"
        for name, digest in _runtime.scientific_packages(runtime / "pyodide").items()
    }
