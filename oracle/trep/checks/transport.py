"""The connections of one round: name look-ups, HTTP requests, redirects and size limits."""

import socket
import sys
import zlib
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from urllib.parse import urljoin

import aiohttp
from aiohttp.abc import ResolveResult

from trep.checks.failures import Failed
from trep.checks.targets import Target, as_written

_REDIRECTS = (301, 302, 303, 307, 308)
_MOST_REDIRECTS = 3
_HEADER_BYTES = 2**16
_HEADERS = {"User-Agent": "trep", "Accept-Encoding": "identity"}


class Resolver(aiohttp.ThreadedResolver):
    """Notes how its look-ups end, which tells a broken resolver from a server's broken name."""

    def __init__(self) -> None:
        super().__init__()
        self._any_found, self._unanswered = False, 0

    @property
    def is_down(self) -> bool:
        """One look-up with no answer proves nothing, since a server's own name servers may be at fault."""
        return self._unanswered > 0 and not self._any_found

    async def resolve(
        self, host: str, port: int = 0, family: socket.AddressFamily = socket.AF_INET
    ) -> list[ResolveResult]:
        self._unanswered += 1  # It stays counted if the resolver hangs.
        try:
            found = await super().resolve(host, port, family)
        except socket.gaierror as error:
            self._unanswered -= error.errno not in (socket.EAI_AGAIN, socket.EAI_FAIL)
            raise
        self._unanswered -= 1
        self._any_found |= host != "localhost"  # That name needs no name server.
        return found


class Transport:
    """Each round has a new one, since a connection that was kept would hide a server that accepts no more."""

    def __init__(self) -> None:
        self.resolver = Resolver()
        self._session = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0, resolver=self.resolver),
            headers=_HEADERS,
            timeout=aiohttp.ClientTimeout(),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,  # `Body` does it, within a limit.
            max_line_size=_HEADER_BYTES,
            max_field_size=_HEADER_BYTES,
        )

    async def aclose(self) -> None:
        await self._session.close()

    async def status(self, target: Target) -> int:
        """Of a GET, with no redirect followed."""
        async with self._session.get(target.request_url, headers=target.headers, allow_redirects=False) as response:
            return response.status

    @asynccontextmanager
    async def request(
        self, target: Target, status: int, body: bytes | None = None
    ) -> AsyncIterator[aiohttp.ClientResponse]:
        """A GET, or a POST of a JSON `body`, that must end in `status`.

        It follows redirects itself and only within the origin, so the target's credentials go nowhere else.
        """
        url, cookies = target.request_url, dict[str, str]()
        method, headers = "GET", target.headers
        if body:
            method, headers = "POST", {"content-type": "application/json"} | headers
        for _ in range(_MOST_REDIRECTS + 1):
            async with self._session.request(
                method, url, data=body, headers=headers, allow_redirects=False
            ) as response:
                if response.status == status:
                    yield response
                    return
                if response.status not in _REDIRECTS or "Location" not in response.headers:
                    raise Failed(f"HTTP {response.status}")
                onward = as_written(urljoin(str(url), response.headers["Location"]))
                cookies |= {name: f"{name}={cookie.coded_value}" for name, cookie in response.cookies.items()}
            here, there = ((each.scheme, each.port) for each in (url, onward))
            if onward.host != url.host or (here != there and (here, there) != (("http", 80), ("https", 443))):
                raise Failed("a redirect to another host")
            if cookies:
                headers = headers | {
                    "cookie": "; ".join(filter(None, [target.headers.get("cookie"), *cookies.values()]))
                }
            url = onward
        raise Failed("too many redirects")


class Body:
    """Reads an answer piece by piece. `limit` holds for its bytes both as they are sent and once unpacked."""

    def __init__(self, response: aiohttp.ClientResponse, limit: int) -> None:
        self._response, self._limit = response, limit

    async def whole(self) -> bytes:
        return b"".join([unpacked async for _, unpacked in self.pieces()])

    async def pieces(self, must_unpack: bool = True) -> AsyncIterator[tuple[bytes, bytes]]:
        """Each piece as it was sent, and unpacked. Some servers compress though they were asked not to.

        Unless it `must_unpack`, the unpacked pieces just stop where they are damaged or too large.
        """
        is_packed = self._response.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip", "deflate")
        unpacker = zlib.decompressobj(zlib.MAX_WBITS + 32) if is_packed else None
        sent_size, room = 0, self._limit
        async for sent in self._response.content.iter_any():
            try:
                unpacked = (
                    b"" if room < 0 else unpacker.decompress(sent, min(room + 1, sys.maxsize)) if unpacker else sent
                )
            except zlib.error:
                if must_unpack:
                    raise
                unpacked, room = b"", -1
            sent_size, room = sent_size + len(sent), room - len(unpacked)
            if max(sent_size, self._response.content_length or 0) > self._limit or (room < 0 and must_unpack):
                raise Failed(f"an answer of over {self._limit:,} bytes")
            yield sent, unpacked
