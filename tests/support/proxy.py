"""A JSON-RPC proxy on the loopback interface that misbehaves on demand.

A fault is a function of a request and of `forward`, which gets the answer from the faults after it and then the chain.
It returns an answer or raises `Http`, `HangUp` or `Stall`, and calls `request.spoil` if it did any harm.
"""

import json
import threading
import time
from collections import Counter
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class HangUp(Exception):
    """Close the connection with no answer."""


class Stall(Exception):
    """Say nothing until the client gives up."""


@dataclass
class Http(Exception):
    status: int
    body: str = ""
    headers: tuple = ()


@dataclass(frozen=True)
class Request:
    """`is_latest` says that the block which it names is the latest of a node that lags."""

    method: str
    params: list
    fired: Counter
    is_latest: bool = False

    def spoil(self, name):
        self.fired[name] += 1

    def instead(self, method, *params):
        return replace(self, method=method, params=list(params))


class Proxy:
    def __init__(self, upstream):
        self.upstream = upstream
        self.faults = []
        self.ahead = 0  # How many seconds the time of day in its Date header is ahead.
        self.seen = []
        self.fired = Counter()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.proxy = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def asked(self, method):
        return [request.params for request in self.seen if request.method == method]

    def answer(self, call, connection):
        def through(faults, request):
            if faults:
                return faults[0](replace(request, fired=self.fired), lambda passed=request: through(faults[1:], passed))
            body = {"jsonrpc": "2.0", "id": 0, "method": request.method, "params": request.params}
            connection.request("POST", "/", json.dumps(body).encode(), {"Content-Type": "application/json"})
            return json.load(connection.getresponse())

        request = Request(call["method"], call["params"], self.fired)
        self.seen.append(request)
        return through(tuple(self.faults), request) | {"jsonrpc": "2.0", "id": call["id"]}


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        upstream = HTTPConnection(self.server.proxy.upstream.removeprefix("http://"))
        with closing(upstream) as self.connection_up, suppress(OSError, ValueError, HangUp):  # Clients get killed.
            super().handle()

    def do_POST(self):
        calls = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))))
        many = isinstance(calls, list)
        try:
            answers = [self.server.proxy.answer(call, self.connection_up) for call in (calls if many else [calls])]
            reply = Http(200, json.dumps(answers if many else answers[0]))
        except Http as instead:
            reply = instead
        except Stall:
            self.rfile.read(1)
            raise HangUp from None
        body = reply.body.encode()
        self.send_response(reply.status)
        for header in (*reply.headers, ("Content-Length", len(body))):
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body)

    def date_time_string(self, timestamp=None):
        return super().date_time_string(time.time() + self.server.proxy.ahead)

    def log_message(self, *_):
        pass
