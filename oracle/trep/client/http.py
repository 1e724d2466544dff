"""One HTTP request to a server that is not trusted, with a limit on its time and on the size of its answer."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import aiohttp


class HttpAnswer(NamedTuple):
    status: int
    body: bytes


class NoAnswer(Exception):
    """Its text ends a sentence about the server. It never has the URL, which may hold a secret."""


def exchange(method: str, url: str, seconds: float, most_bytes: int, body: Any = None) -> HttpAnswer:
    """`seconds` is for the whole answer, however slowly it comes. Redirects are not followed."""

    async def ask() -> HttpAnswer:
        # Nothing is decompressed, so a small answer cannot grow past the limit.
        headers, timeout, data = {"Accept-Encoding": "identity"}, aiohttp.ClientTimeout(seconds), bytearray()
        async with (
            aiohttp.ClientSession(headers=headers, timeout=timeout, auto_decompress=False, trust_env=True) as session,
            session.request(method, url, json=body, allow_redirects=False) as response,
        ):
            async for piece in response.content.iter_any():
                data += piece
                if len(data) > most_bytes:
                    raise NoAnswer(f"sent more than the limit of {most_bytes:,} bytes")
            return HttpAnswer(response.status, bytes(data))

    pool = ThreadPoolExecutor(1)  # The caller's thread may have an event loop of its own.
    try:
        return pool.submit(lambda: asyncio.run(ask())).result()
    except TimeoutError:
        raise NoAnswer(f"did not answer within {seconds:g} s") from None
    except aiohttp.ClientSSLError:
        raise NoAnswer("has no valid certificate") from None
    except (aiohttp.ClientError, OSError, ValueError):
        raise NoAnswer("does not answer") from None
    finally:
        pool.shutdown(wait=False)
