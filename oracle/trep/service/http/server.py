"""Serves an ASGI application from a thread of its own."""

import asyncio
import errno
import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from starlette.types import ASGIApp

from trep.errors import TrepError
from trep.service.http.connections import Throttle, bounded_protocol
from trep.service.http.guard import Guard

_CLOSING_SECONDS = 2
_UNREAD_MILLISECONDS = 60_000
_ACCEPTED_AT_ONCE, _BACKLOG = 16, 2_048

log = logging.getLogger(__name__)
log.addFilter(Throttle())


def _into_our_log(record: logging.LogRecord) -> bool:
    """A client can cause any number of uvicorn's warnings, so they go through the throttle."""
    if record.levelno >= logging.WARNING:
        log.handle(record)
    return False


logging.getLogger("uvicorn.error").addFilter(_into_our_log)


def listen(host: str, port: int) -> socket.socket:
    """Apart from `answering`, so that a port in use is found before any long work. Port 0 is any free one."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host.strip("[]"), port), family=family, backlog=_BACKLOG)
    except (OSError, TypeError, ValueError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (")[0].lower()
        option = "--port" if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES) else "--host"
        raise TrepError(f"Cannot listen on {host}, port {port} ({reason}); choose another {option}.") from None
    # asyncio sets this only on sockets that it makes. Without it, each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    if hasattr(socket, "TCP_USER_TIMEOUT"):  # Linux then drops a client that has stopped reading its answer.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNREAD_MILLISECONDS)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def answering(app: ASGIApp, listener: socket.socket) -> Iterator[None]:
    config = uvicorn.Config(
        Guard(app),
        interface="asgi3",
        http=bounded_protocol(),
        backlog=_ACCEPTED_AT_ONCE,
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_CLOSING_SECONDS,
    )
    server = _Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="server", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(2 * _CLOSING_SECONDS)


class _Server(uvicorn.Server):
    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        asyncio.get_running_loop().set_exception_handler(
            lambda _, context: log.error("%s", context["message"], exc_info=context.get("exception"))
        )
        await super().startup(sockets)
        # asyncio takes one number for both the kernel's queue and how many it accepts before the cap sees any.
        for listener in sockets or ():
            listener.listen(_BACKLOG)
