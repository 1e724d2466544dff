"""Fake JSON-RPC nodes on loopback for the live demo. A callback decides how each behaves on every request."""

import asyncio
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Literal

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from trep.service.http.server import answering, listen, url_of
from trep.service.settings import LOOPBACK

State = Literal["sound", "flaky", "slow", "stale", "broken"]

_SLOW_SECONDS = 600  # Longer than any client waits.
_STALE_BLOCKS = 1_000
_FLAKY_FAILURES = 0.8


def is_stale(head: int) -> bool:
    """A sound node's head is the time of day."""
    return time.time() - head > _STALE_BLOCKS / 2


@contextmanager
def serving_nodes(state_of: Callable[[str], State]) -> Iterator[str]:
    """Yields the base URL. The node called NAME is at URL/NAME."""

    async def answer(request: Request) -> Response:
        state = state_of(request.path_params["name"])
        if state == "slow":
            with suppress(TimeoutError, ClientDisconnect):
                await request.body()
                await asyncio.wait_for(request.receive(), _SLOW_SECONDS)  # It returns early if the client hangs up.
        if state == "flaky" and random.random() < _FLAKY_FAILURES:
            return Response(status_code=503)
        head = int(time.time()) - _STALE_BLOCKS * (state == "stale")
        body = {"error": {"code": -32603, "message": "internal error"}} if state == "broken" else {"result": hex(head)}
        return JSONResponse({"jsonrpc": "2.0", "id": 1} | body)

    app = Starlette(routes=[Route("/{name}", answer, methods=["POST"])])
    with listen(LOOPBACK, 0) as listener, answering(app, listener):
        yield url_of(listener)
