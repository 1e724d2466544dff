"""Servers on loopback that answer as their path says, byte by byte if need be."""

import asyncio
import gzip
import json
import socket
import threading
from contextlib import contextmanager, suppress

import pytest

KEY = "s3cretKEY"


def reply(body=b"", status=200, *headers):
    lines = [f"HTTP/1.1 {status} X", f"Content-Length: {len(body)}", "Connection: close", *headers, "", ""]
    return "\r\n".join(lines).encode() + body


class Servers:
    """`url("head", 7)` is a node at block 7. `asked` lists the paths that requests came for.

    A page is the bytes to send, or a function from the request's head and body to them.
    """

    def __init__(self):
        self.port, self.asked, self.pages = 0, [], {}

    def url(self, *words):
        return f"http://127.0.0.1:{self.port}/{'/'.join(map(str, words))}?key={KEY}"

    async def serve(self, reader, writer):
        with suppress(OSError, asyncio.IncompleteReadError, asyncio.CancelledError):
            if (first := await reader.readexactly(1)) not in (b"G", b"P"):  # It speaks no TLS.
                writer.write(reply(b"", 400))
                raise ConnectionError
            head = (first + await reader.readuntil(b"\r\n\r\n")).decode()
            length = head.lower().partition("content-length: ")[2].partition("\r")[0]
            request = await reader.readexactly(int(length or 0))
            path = head.split()[1].partition("?")[0]
            self.asked.append(path)
            await self.answer(path.split("/")[1:], head, request, reader, writer)
        writer.close()

    async def answer(self, words, head, request, reader, writer):
        match words:
            case ["hang"]:
                await reader.read()
            case ["drip"]:
                writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
                while not reader.at_eof():
                    writer.write(b" ")
                    await asyncio.sleep(0.05)
            case ["endless"]:
                writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
                while True:
                    writer.write(b" " * 2**16)
                    await writer.drain()
                    await asyncio.sleep(0)
            case _:
                writer.write(self.whole(words, head, request))

    def whole(self, words, sent, request):
        match words:
            case ["head", head, *chain]:
                number = (chain or [1])[0] if b"eth_chainId" in request else head
                return reply(json.dumps({"jsonrpc": "2.0", "id": 1, "result": hex(int(number))}).encode())
            case ["status", status]:
                return reply(b"", int(status))
            case ["bomb"]:
                return reply(gzip.compress(b'{"result": "0x64"}' + b" " * 10**7), 200, "Content-Encoding: gzip")
            case [name, *_]:
                page = self.pages[name]
                return page(sent, request) if callable(page) else page


@contextmanager
def serving():
    servers, loop = Servers(), asyncio.new_event_loop()
    listener = loop.run_until_complete(asyncio.start_server(servers.serve, "127.0.0.1", 0, backlog=1024))
    servers.port = listener.sockets[0].getsockname()[1]
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield servers
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        listener.close()
        for task in asyncio.all_tasks(loop):
            task.cancel()
        loop.run_until_complete(asyncio.sleep(0))
        loop.close()


@pytest.fixture
def servers():
    with serving() as running:
        yield running


@pytest.fixture
def closed():
    """A port of our own on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"
