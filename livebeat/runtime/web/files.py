"""The page's files as HTTP responses. They are read once, so no request touches the disk."""

import hashlib
import html
from http import HTTPStatus
from importlib import resources

from websockets.datastructures import Headers
from websockets.http11 import Response

_TYPES = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "svg": "image/svg+xml",
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Connection": "close",
    # Older Safari does not count a WebSocket as 'self'.
    "Content-Security-Policy": "default-src 'self'; connect-src 'self' ws:; base-uri 'none';"
    " form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Files:
    def __init__(self) -> None:
        folder = resources.files(__package__) / "page"
        self._bodies = {
            each.name: each.read_bytes()
            for each in sorted(folder.iterdir(), key=lambda each: each.name)
            if each.name.rpartition(".")[2] in _TYPES
        }
        self.version = hashlib.sha256(b"".join(self._bodies.values())).hexdigest()[:12]
        """An open page loads itself again when this changes, as after an upgrade."""

    def page(self, box_name: str) -> Response:
        """The page suggests `box_name` as a host, if it cannot connect by IP address."""
        body = self._bodies["index.html"].replace(b"$box_name", html.escape(box_name).encode())
        return _response(HTTPStatus.OK, "html", body)

    def part(self, name: str) -> Response:
        """A script, a style sheet or the icon. They say nothing of the run, so need no key."""
        kind = name.rpartition(".")[2]
        if name not in self._bodies or kind == "html":
            advice = "there is no such page. Use the address that livebeat prints."
            return self.refusal(HTTPStatus.NOT_FOUND, advice)
        return _response(HTTPStatus.OK, kind, self._bodies[name])

    def refusal(self, status: HTTPStatus, text: str) -> Response:
        body = self._bodies["refused.html"].replace(b"$reason", html.escape(text).encode())
        return _response(status, "html", body)


def _response(status: HTTPStatus, kind: str, body: bytes) -> Response:
    content = {"Content-Type": f"{_TYPES[kind]}; charset=utf-8", "Content-Length": str(len(body))}
    return Response(status.value, status.phrase, Headers(_HEADERS | content), body)
