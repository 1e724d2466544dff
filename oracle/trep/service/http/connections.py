"""Limits that keep slow or broken clients from using up a server's open files, or filling its log."""

import asyncio
import logging
import math
import sys
import time

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

REQUEST_SECONDS = 10.0
MOST_CONNECTIONS = 1_024
LINES_A_MINUTE = 10


def bounded_protocol() -> type[H11Protocol]:
    """uvicorn's protocol for one listener, with a deadline for each request to arrive and a cap on connections.

    At the cap, the connection that has waited longest without sending a whole request is closed, so a flood of
    half-sent requests cannot lock out a health check. If all others are being answered, that is the new one.
    """
    most = _connections_allowed()
    unfinished: dict[H11Protocol, asyncio.TimerHandle] = {}  # Oldest first.

    class Bounded(H11Protocol):
        def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
            super().connection_made(transport)
            self._set_deadline()
            if len(self.connections) > most:
                oldest = next(iter(unfinished))
                unfinished.pop(oldest).cancel()
                oldest.transport.close()

        def handle_events(self) -> None:
            super().handle_events()
            if self.conn.their_state in (h11.DONE, h11.MUST_CLOSE) and not self.cycle.response_complete:
                self._clear_deadline()

        def on_response_complete(self) -> None:
            self._set_deadline()
            super().on_response_complete()

        def connection_lost(self, exc: Exception | None) -> None:
            self._clear_deadline()
            super().connection_lost(exc)

        def _set_deadline(self) -> None:
            self._clear_deadline()
            unfinished[self] = self.loop.call_later(REQUEST_SECONDS, self._drop)

        def _clear_deadline(self) -> None:
            if timer := unfinished.pop(self, None):
                timer.cancel()

        def _drop(self) -> None:
            self._clear_deadline()
            self.transport.close()

    return Bounded


def _connections_allowed() -> int:
    """A quarter of the files that the process may open. It needs the rest for other listeners, and for its work."""
    if sys.platform == "win32":
        return MOST_CONNECTIONS // 4
    import resource

    files, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return min(files // 4, MOST_CONNECTIONS) if files > 0 else MOST_CONNECTIONS


class Throttle(logging.Filter):
    """For a logger whose lines a client can cause. It lets through `LINES_A_MINUTE`, and says when it cuts off."""

    _since, _count = -math.inf, 0

    def filter(self, record: logging.LogRecord) -> bool:
        if (now := time.monotonic()) - self._since >= 60:
            self._since, self._count = now, 0
        self._count += 1
        if self._count == LINES_A_MINUTE:
            record.msg = f"{record.msg} (More lines about requests are left out for up to a minute.)"
        return self._count <= LINES_A_MINUTE
