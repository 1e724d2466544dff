"""Fake JSON-RPC nodes on loopback for the live demo. A callback decides how each behaves on every request."""

import asyncio
import random
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from aiohttp import web

State = Literal["sound", "flaky", "slow", "stale", "broken"]

_SLOW_SECONDS = 5
_STALE_BLOCKS = 100
_FLAKY_FAILURES = 0.8


@contextmanager
def serving_nodes(state_of: Callable[[str], State]) -> Iterator[str]:
    """Yields the base URL. The node called NAME is at URL/NAME."""

    async def answer(request: web.Request) -> web.Response:
        state = state_of(request.match_info["name"])
        if state == "slow":
            await asyncio.sleep(_SLOW_SECONDS)
        if state == "flaky" and random.random() < _FLAKY_FAILURES:
            return web.Response(status=503)
        head = int(time.time()) - _STALE_BLOCKS * (state == "stale")
        body = {"error": {"code": -32603, "message": "internal error"}} if state == "broken" else {"result": hex(head)}
        return web.json_response({"jsonrpc": "2.0", "id": 1} | body)

    app = web.Application()
    app.router.add_post("/{name}", answer)
    loop, listener = asyncio.new_event_loop(), socket.create_server(("127.0.0.1", 0))
    runner = web.AppRunner(app, access_log=None, handler_cancellation=True, shutdown_timeout=0.1)
    loop.run_until_complete(runner.setup())
    loop.run_until_complete(web.SockSite(runner, listener).start())
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.run_until_complete(runner.cleanup())
        loop.close()
