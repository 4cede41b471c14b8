"""What every request passes first, and the headers of every response."""

from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pyomo_process.workbook.sources.grids import MOST_BYTES

_MOST_SENT = 1_000_000
"""Bytes, in any request but an upload."""
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guards:
    """With `hosts`, only those names are answered, as another site's name may point here."""

    def __init__(self, app: ASGIApp, hosts: Collection[str] | None) -> None:
        self._app, self._hosts = app, hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        most, received = MOST_BYTES if scope["method"] == "PUT" else _MOST_SENT, 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            if (received := received + len(message.get("body", b""))) > most:
                raise _too_large(most)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if error := self._objection(scope["method"], Headers(scope=scope), most):
            response = JSONResponse({"error": error.detail}, error.status_code)
            await response(scope, receive, with_headers)
        else:
            await self._app(scope, counted, with_headers)

    def _objection(self, method: str, headers: Headers, most: int) -> HTTPException | None:
        host, length = headers.get("host", ""), headers.get("content-length", "")
        if self._hosts is not None and _name_in(host) not in self._hosts:
            return HTTPException(400, "The board does not answer to this name. See --allow-host.")
        # No form can set a header, and no other site's script may without our consent.
        origin = headers.get("origin", f"//{host}").partition("//")[2]
        if method not in ("GET", "HEAD") and not ("x-requested-with" in headers and origin == host):
            return HTTPException(403, "A change must come from the board's own page.")
        return _too_large(most) if length.isdecimal() and int(length) > most else None


def _name_in(host: str) -> str | None:
    try:
        return urlsplit(f"//{host}").hostname
    except ValueError:
        return None


def _too_large(most: int) -> HTTPException:
    return HTTPException(413, f"That is too large. The most is {most // 1_000_000} MB.")
