"""The real HAProxy and nginx, and providers and a name server for them to talk to, all on loopback."""

import http.client
import json
import os
import shutil
import socket
import ssl
import subprocess
import threading
from collections import Counter
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from tests.support.game import wait_for


def program(name):
    if not (found := shutil.which(name) or shutil.which(name, path="/usr/sbin")):
        pytest.skip(f"{name} is not installed")
    return found


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


@contextmanager
def balancing(kind, path, port):
    """Yields the master process. All that it prints goes to `balancer.log`, beside `path`."""
    folder = path.parent
    options = {
        "haproxy": ["-W", "-db", "-f", path],
        "nginx": ["-p", folder, "-c", path, "-g", "daemon off; pid nginx.pid;"],
    }
    # With no attempts, the C library asks no name server.
    environment = os.environ | {"RES_OPTIONS": "attempts:0", "TRAP": "expanded"}
    with (folder / "balancer.log").open("ab") as log:
        process = subprocess.Popen([program(kind), *options[kind]], stdout=log, stderr=log, env=environment)
    try:
        wait_for(lambda: process.poll() is not None or is_listening(port))
        assert process.poll() is None, (folder / "balancer.log").read_text()
        yield process
    finally:
        process.terminate()
        process.wait()


def ask(port, method="POST", path="/", body=b"{}", headers=None):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request(method, path, body if method == "POST" else None, headers or {})
        response = connection.getresponse()
        return SimpleNamespace(status=response.status, headers=response.headers, text=response.read().decode())
    finally:
        connection.close()


def answerers(port, requests):
    answers = [ask(port) for _ in range(requests)]
    return Counter(json.loads(each.text)["from"] if each.status == 200 else each.status for each in answers)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider, body = self.server, self.rfile.read(int(self.headers.get("content-length", 0)))
        name = getattr(self.connection, "asked_name", None)
        provider.seen.append(SimpleNamespace(path=self.path, headers=self.headers, body=body, tls_name=name))
        if provider.status == "hang":
            self.rfile.read()
        if isinstance(provider.status, str):
            return
        result = hex(1 if b"eth_chainId" in body else provider.head)
        answer = {"jsonrpc": "2.0", "id": 1, "result": result, "from": provider.name}
        page = (json.dumps(answer) if provider.status in (200, 400) else f"Cannot serve {self.path}").encode()
        self.send_response(provider.status)
        self.send_header("Location", self.path)
        self.send_header("X-Key", self.headers.get("X-Key", "none"))
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", len(page))
        self.end_headers()
        self.wfile.write(page)

    do_POST = do_TRACE = do_GET  # noqa: N815

    def log_message(self, *_):
        pass


class FakeProvider(ThreadingHTTPServer):
    """A node at block `head`, which shows a key wherever a careless one would. `status` may be "drop" or "hang"."""

    request_queue_size = 256

    def __init__(self, name, certificate=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.name, self.port, self.status, self.head, self.seen = name, self.server_port, 200, 1000, []
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            context.sni_callback = lambda connection, name, _: setattr(connection, "asked_name", name)
            self.socket = context.wrap_socket(self.socket, server_side=True, do_handshake_on_connect=False)
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def handle_error(self, *_):
        pass

    def die(self):
        self.shutdown()
        self.server_close()


def self_signed(folder, name):
    """The file of the key and the certificate, and the certificate's text."""
    key, certificate = folder / f"{name}.pem", folder / f"{name}.crt"
    command = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -days 2"
    files = ["-addext", f"subjectAltName=DNS:{name}", "-keyout", key, "-out", certificate]
    subprocess.run([program("openssl"), *command.split(), *files], check=True, capture_output=True)
    key.write_text(key.read_text() + certificate.read_text())
    return key, certificate.read_text()


@contextmanager
def name_server(known):
    """Yields its port. Each name in the set `known` is 127.0.0.1, and no other exists."""

    def serve():
        while (received := listener.recvfrom(512))[0]:
            query, sender = received
            labels, at = [], 12
            while query[at]:
                labels.append(query[at + 1 : at + 1 + query[at]].decode())
                at += 1 + query[at]
            exists = ".".join(labels) in known
            is_answered = exists and query[at + 1 : at + 3] == b"\0\1"
            head = query[:2] + bytes([0x81, 0x80 if exists else 0x83, 0, 1, 0, is_answered, 0, 0, 0, 0])
            record = bytes.fromhex("c00c 0001 0001 00000001 0004 7f000001") * is_answered
            listener.sendto(head + query[12 : at + 5] + record, sender)

    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield listener.getsockname()[1]
        finally:
            listener.sendto(b"", listener.getsockname())
            thread.join()
