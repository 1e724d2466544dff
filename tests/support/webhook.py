"""A webhook on loopback that keeps the notices that it is sent."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

TOKEN = "hookT0KEN"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        hook, notice = self.server, json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        hook.tries += 1
        hook.answering.wait()
        if is_taken := hook.takes(notice):
            hook.notices.append(notice | {"path": self.path})
        self.send_response(200 if is_taken else 500)
        self.send_header("Content-Length", 0)
        self.end_headers()

    def log_message(self, *_):
        pass


class Webhook(ThreadingHTTPServer):
    """It hangs while `answering` is clear, and refuses what `takes` does not."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/{TOKEN}?key={TOKEN}"
        self.notices, self.tries, self.takes, self.answering = [], 0, lambda notice: True, threading.Event()
        self.answering.set()

    def titles(self, words=""):
        return [each["title"].removeprefix("trep: ") for each in self.notices if words in each["title"]]


@contextmanager
def webhook():
    with Webhook() as hook:
        threading.Thread(target=hook.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield hook
        finally:
            hook.answering.set()
            hook.shutdown()
