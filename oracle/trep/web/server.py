"""Runs the watcher and the web server, each in its own thread, for as long as the caller stays in the block."""

import math
import socket
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import uvicorn
from fastapi import APIRouter, FastAPI

from trep.chain.network import Network
from trep.client.user.relayer import RelayerClient
from trep.errors import TrepError
from trep.node.sync.follower import Follower
from trep.web.app import create_app
from trep.web.node import ImpatientRpc, Node
from trep.web.watcher import Watcher

_REQUEST_SECONDS = 10
_CLOSING_SECONDS = 2


def listen(host: str, port: int) -> socket.socket:
    """Apart from `serving`, so that a port in use is found before any long work. Port 0 is any free one."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (")[0].lower()
        raise TrepError(f"Cannot listen on {host}, port {port} ({reason}); choose another --port or --host.") from None
    # asyncio sets this only on sockets that it makes. Without it, each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def serving(
    listener: socket.socket,
    follower: Follower,
    urls: Sequence[str],
    interval: float,
    sandbox: APIRouter | None = None,
    origins: Sequence[str] = (),
    max_lag: float = math.inf,
    relayer: RelayerClient | None = None,
) -> Iterator[Watcher]:
    """The follower is handed over: nobody else may use it meanwhile. Requests reach the chain through `urls`."""
    network = Network(ImpatientRpc(urls, _REQUEST_SECONDS), follower.network.deployment)
    network.currency  # noqa: B018  Cached now, so that the page can show it during an outage.
    watcher = Watcher(follower, network, interval, max_lag)
    app = create_app(Node(watcher, network, demo=sandbox is not None, relayer=relayer), sandbox, origins)
    with watcher.running(), answering(app, listener):
        yield watcher


@contextmanager
def answering(app: FastAPI, listener: socket.socket) -> Iterator[None]:
    settings = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_CLOSING_SECONDS,
    )
    server = uvicorn.Server(settings)
    thread = threading.Thread(target=server.run, args=([listener],), name="server", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(2 * _CLOSING_SECONDS)
