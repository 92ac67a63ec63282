"""Serves the page and its stream of changes to this machine's browser, and nothing else."""

import errno
import json
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from socketserver import ThreadingTCPServer
from typing import Any

from tpn.errors import input_error
from tpn.watch.state import Parts, State

HOST = "127.0.0.1"
HEARTBEAT_SECONDS = 10
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


@contextmanager
def serving(state: State, port: int) -> Iterator[str]:
    """Gives the page's address. Port 0 is any free one."""
    try:
        server = _Server(state, port)
    except OSError as error:
        cause = "it is in use" if error.errno == errno.EADDRINUSE else str(error.strerror or error).lower()
        hint = "give another --port, or leave it out to get a free one"
        raise input_error(f"cannot listen on port {port}: {cause}", hint=hint) from None
    with server:
        threading.Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield f"http://{HOST}:{server.server_address[1]}/"
        finally:
            server.shutdown()


def _assets() -> dict[str, tuple[str, bytes]]:
    """By path. They are read once, so that no request leads to a file."""
    own, report = files("tpn.watch") / "page", files("tpn.render.report") / "page"
    scripts, styles = (
        [report / "zoom.js", report / "replay.js", own / "watch.js"],
        [report / "report.css", own / "watch.css"],
    )
    return {
        "/": ("text/html", (own / "watch.html").read_bytes()),
        "/watch.js": ("text/javascript", b"\n".join(file.read_bytes() for file in scripts)),
        "/watch.css": ("text/css", b"\n".join(file.read_bytes() for file in styles)),
    }


class _Server(ThreadingTCPServer):
    """Not HTTPServer, which looks up the host's name as it starts."""

    daemon_threads = True
    allow_reuse_address = os.name != "nt"  # On Windows it would share a port that is in use.

    def __init__(self, state: State, port: int) -> None:
        self.state, self.assets = state, _assets()
        super().__init__((HOST, port), _Handler)
        port = self.server_address[1]
        endings = [f":{port}", ""] if port == 80 else [f":{port}"]
        self.hosts = {name + ending for name in (HOST, "localhost") for ending in endings}

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # That is a tab that was closed.
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 60
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if not self._is_own():
            self.send_error(HTTPStatus.FORBIDDEN, explain="Open the address that tpn watch printed")
        elif path == "/events":
            self._stream()
        elif path in self.server.assets:
            kind, content = self.server.assets[path]
            self._begin(kind)
            self.wfile.write(content)
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _is_own(self) -> bool:
        """Another site's page gives itself away by its Origin or, if its name leads here, by the Host."""
        hosts = [host.lower() for host in self.headers.get_all("Host", [])]
        if len(hosts) != 1 or hosts[0] not in self.server.hosts:
            return False
        return all(origin == f"http://{hosts[0]}" for origin in self.headers.get_all("Origin", []))

    def _stream(self) -> None:
        self._begin("text/event-stream")
        self.wfile.write(b"retry: 500\n\n")
        seen: Parts = {}
        while True:  # Until a write finds that the reader has left.
            news = self.server.state.news(seen, HEARTBEAT_SECONDS)
            seen.update(news)
            self.wfile.write(f"data: {json.dumps(news)}\n\n".encode() if news else b":\n\n")

    def _begin(self, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.end_headers()

    def end_headers(self) -> None:
        for name, value in HEADERS.items():
            self.send_header(name, value)
        super().end_headers()

    def version_string(self) -> str:
        return "tpn"

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal stays quiet."""
