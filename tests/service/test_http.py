"""What holds for every HTTP listener, since all are the one server."""

import logging
import socket
from contextlib import ExitStack, contextmanager, suppress

import pytest
import requests
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.routing import Route

from trep.errors import TrepError
from trep.service.http import connections, server
from trep.service.http.server import answering, listen, url_of

HALF_SENT = [b"", b"GET / HTTP/1.1\r\nHost: a\r\n", b"POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n{"]


async def echo(request):
    with suppress(ClientDisconnect):
        return Response(await request.body())
    return Response(status_code=400)


@contextmanager
def served(host="127.0.0.1"):
    app = Starlette(routes=[Route("/", echo, methods=["GET", "POST"])])
    with listen(host, 0) as listener, answering(app, listener), ExitStack() as stack:

        def send(data):
            client = stack.enter_context(socket.create_connection(listener.getsockname()[:2], timeout=60))
            client.sendall(data)
            return client

        yield url_of(listener), send


def until_closed(client):
    return b"".join(iter(lambda: client.recv(4096), b""))


@pytest.mark.parametrize("half", HALF_SENT)
def test_a_half_sent_request_is_dropped_even_after_a_whole_one(monkeypatch, half):
    monkeypatch.setattr(connections, "REQUEST_SECONDS", 0.3)
    with served() as (_, send):
        first, second = send(half), send(b"GET / HTTP/1.1\r\nHost: a\r\n\r\n" + half)
        assert until_closed(first) == b""
        assert until_closed(second).count(b"200 OK") == 1


def test_at_the_cap_the_oldest_half_sent_requests_make_room(monkeypatch):
    monkeypatch.setattr(connections, "MOST_CONNECTIONS", 32)
    monkeypatch.setattr(connections, "REQUEST_SECONDS", 600)
    with served() as (url, send):
        clients = [send(b"") for _ in range(200)]
        assert requests.get(url, timeout=60).status_code == 200
        assert {until_closed(client) for client in clients[:-32]} == {b""}
        clients[-1].sendall(b"GET / HTTP/1.0\r\n\r\n")
        assert b"200 OK" in until_closed(clients[-1])


def test_bad_requests_cannot_fill_the_log(monkeypatch, caplog):
    monkeypatch.setattr(server.log, "filters", [connections.Throttle()])
    with caplog.at_level(logging.WARNING), served() as (_, send):
        assert all(b"400" in until_closed(send(b"nonsense\r\n\r\n")) for _ in range(40))
    assert len(caplog.records) == connections.LINES_A_MINUTE
    assert "left out" in caplog.messages[-1]


@pytest.mark.parametrize("host", ["::1", "[::1]"])
def test_it_listens_on_ipv6(host):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        with pytest.raises(TrepError, match="another --host"):  # This machine has no IPv6, and the port is not blamed.
            listen(host, 0)
        return
    with served(host) as (url, send):
        assert url.startswith("http://[::1]:")
        assert b"200 OK" in until_closed(send(b"GET / HTTP/1.0\r\n\r\n"))


def test_a_failure_to_listen_blames_the_right_option():
    with listen("127.0.0.1", 0) as taken, pytest.raises(TrepError, match="another --port"):
        listen("127.0.0.1", taken.getsockname()[1])
    with pytest.raises(TrepError, match="another --host"):
        listen("127.0.0.1\0", 0)
