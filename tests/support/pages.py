"""A reverse proxy that puts a page under a path, and can change what it answers."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import requests

PREFIX = "/games/rpc"


class Front:
    """`lies` has a function for each route to change, by the start of its path after /api/. It edits the JSON."""

    def __init__(self, upstream):
        self.upstream, self.lies, self.is_down = upstream, {}, False
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.front = self
        self.url = f"http://127.0.0.1:{self._server.server_port}{PREFIX}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        front, route = self.server.front, self.path.removeprefix(PREFIX)
        status, body = 502 if front.is_down else 404, b""
        if route != self.path and not front.is_down:
            response = requests.get(front.upstream + route, timeout=30)
            status, answer = response.status_code, response.json()
            for start, lie in front.lies.items():
                if route.startswith(f"/api/{start}"):
                    lie(answer)
            body = json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Content-Length", len(body))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
