"""Put the site's scripts, styles and Python in one folder whose name is a digest of its contents.

A page names that folder, and the files in it find each other by relative addresses. So a browser
never joins a page of one build to a script that it has kept from another.
"""

from __future__ import annotations

import hashlib
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

#: Where Sphinx and its extensions write. The finished site has ``_static-DIGEST`` instead.
_PLAIN = "_static"
_DIGITS = 12  # 48 bits: two builds will not share a name by chance
_DIGEST = f"-[0-9a-f]{{{_DIGITS}}}"
# Only tags and style sheets are searched, so that a page's prose and code stay as written.
_MARKUP = re.compile(rf"(?s)<style\b.*?</style>|<[a-zA-Z][^<>]*{_PLAIN}[^<>]*>")
_ADDRESS = re.compile(rf"""(["'(=](?:\.\.?/)*){_PLAIN}(?:{_DIGEST})?/""")


def folders(site: Path) -> list[Path]:
    """Return the site's versioned folders. A finished build has one."""
    return [path for path in site.glob("*") if re.fullmatch(_PLAIN + _DIGEST, path.name)]


def is_versioned(address: str) -> bool:
    """Tell whether an address is in a versioned folder, where no file ever changes."""
    return bool(re.match(f"[^?]*/{_PLAIN}{_DIGEST}/", address))


@contextmanager
def static_folder(site: Path) -> Iterator[Path]:
    """Yield ``_static`` to be filled. Then give it its version, there and in every page."""
    plain = site / _PLAIN
    plain.mkdir(exist_ok=True)
    for earlier in folders(site):  # a rebuild writes only what has changed, so keep the rest
        shutil.copytree(plain, earlier, dirs_exist_ok=True)
        shutil.rmtree(plain)
        earlier.rename(plain)
    try:
        yield plain
    finally:
        name = f"{_PLAIN}-{_digest(plain)}"
        plain.rename(site / name)
        for page in site.rglob("*.html"):
            if page.relative_to(site).parts[0] != name:
                page.write_bytes(_readdressed(page.read_bytes(), name))


def _digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*")):
        if path.is_file():
            digest.update(path.relative_to(folder).as_posix().encode())
            digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:_DIGITS]


def _readdressed(page: bytes, name: str) -> bytes:
    text = page.decode(errors="surrogateescape")  # an author's own HTML may be in any encoding
    text = _MARKUP.sub(lambda markup: _ADDRESS.sub(rf"\1{name}/", markup[0]), text)
    return text.encode(errors="surrogateescape")
