"""Serve a built site on this machine."""

from __future__ import annotations

import gzip
import io
import sys
from functools import lru_cache, partial
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, BinaryIO

from relkit_tools._errors import UserError
from relkit_tools.publish._versioned import is_versioned

_COMPRESSED = {".css", ".html", ".ipynb", ".js", ".json", ".mjs", ".svg", ".wasm"}
_YEAR = 365 * 24 * 3600  # in seconds


class _Handler(SimpleHTTPRequestHandler):
    protocol_version = "HTTP/1.1"  # Chromium ignores the ETag of an older reply, and so its cache
    disable_nagle_algorithm = True
    # Browsers insist on these types, and the Windows registry often has them wrong.
    extensions_map = {  # noqa: RUF012 - the base class declares it so
        ".js": "text/javascript",
        ".mjs": "text/javascript",
        ".wasm": "application/wasm",
    }

    def send_head(self) -> BinaryIO | None:
        """Send text and WebAssembly compressed, as a public host would."""
        path = Path(self.translate_path(self.path))
        wanted = "gzip" in self.headers.get("Accept-Encoding", "")
        if not (wanted and path.suffix in _COMPRESSED and path.is_file()):
            return super().send_head()
        status = path.stat()
        tag = f'"{status.st_mtime_ns}-{status.st_size}"'
        unchanged = self.headers.get("If-None-Match") == tag
        content = b"" if unchanged else _gzipped(path, tag)
        self.send_response(304 if unchanged else 200)
        self.send_header("ETag", tag)
        self.send_header("Vary", "Accept-Encoding")
        if not unchanged:
            self.send_header("Content-Type", self.guess_type(path))
            self.send_header("Content-Encoding", "gzip")
            self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        return io.BytesIO(content)

    def send_response(self, code: int, message: str | None = None) -> None:
        """Let a browser keep the files of the versioned folder, without asking for them again."""
        super().send_response(code, message)
        if code == HTTPStatus.OK and is_versioned(self.path):
            self.send_header("Cache-Control", f"max-age={_YEAR}, immutable")

    def log_message(self, format: str, *args: object) -> None:
        """Keep the terminal quiet."""


@lru_cache(maxsize=256)
def _gzipped(path: Path, version: str) -> bytes:
    return gzip.compress(path.read_bytes(), 6)


class _Server(ThreadingHTTPServer):
    # On Windows this option would let a second server bind a port that is in use.
    allow_reuse_address = sys.platform != "win32"
    request_queue_size = 64  # a page asks for dozens of files at once

    def handle_error(self, request: Any, client_address: tuple[str, int]) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # the reader has left the page
            super().handle_error(request, client_address)


def server(site: Path, port: int | None) -> ThreadingHTTPServer:
    """Return a loopback server for ``site``. With no port it takes 8000, or any free one."""
    handler = partial(_Handler, directory=str(site))
    try:
        return _Server(("127.0.0.1", 8000 if port is None else port), handler)
    except (OSError, OverflowError) as error:
        if port is None:
            return server(site, 0)
        raise UserError(f"cannot serve on port {port}: {error}") from None
