"""Middleware for every request: a limit on its size, and the security headers of its answer."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LONGEST_BODY = 2**16  # The longest vector is 49,154 characters.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers, app = Headers(scope=scope), self._app
        if "transfer-encoding" in headers:
            app = JSONResponse({"detail": "A request must state its Content-Length."}, 411)
        elif int(headers.get("content-length", 0)) > _LONGEST_BODY:
            app = JSONResponse({"detail": f"A request holds at most {_LONGEST_BODY:,} bytes."}, 413)
        await app(scope, receive, send_with_headers)
