"""Fetches reporters' signed summaries, from their probes or from a page's node. Both answer GET /evidence/EPOCH."""

import asyncio
import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import aiohttp

from trep.errors import InputError, Malformed
from trep.views.summaries import Fetched, opened

_MOST_BYTES, _MOST_SUMMARIES = 2**26, 64
_SECONDS = 10


def checked_sources(urls: Sequence[str]) -> list[str]:
    sources = [url.strip() for entry in ([urls] if isinstance(urls, str) else urls) for url in entry.split(",")]
    for url in sources:
        try:
            parts = urlsplit(url)
            is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_sound = False
        if not is_sound:
            raise Malformed("A source of evidence must be a URL that starts with http:// or https://.")
    return sources


def fetch(sources: dict[int, str], game: str, epoch: int) -> dict[int, Fetched]:
    """Asks all at once. `sources` has each URL by its place in the list, from 1."""

    async def ask_all() -> dict[int, Fetched]:
        async with aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(_SECONDS)) as session:
            answers = (_ask(session, url, f"Source {place}", game, epoch) for place, url in sources.items())
            return dict(zip(sources, await asyncio.gather(*answers), strict=True))

    with ThreadPoolExecutor(1) as pool:  # The caller's thread may have an event loop of its own.
        return pool.submit(lambda: asyncio.run(ask_all())).result()


def summaries_in(body: bytes, source: str, game: str, epoch: int) -> Fetched:
    try:
        documents = json.loads(body)["summaries"]
        if not isinstance(documents, list) or len(documents) > _MOST_SUMMARIES:
            raise TypeError
    except (ValueError, RecursionError, LookupError, TypeError):
        return Fetched([], f"{source} answered with no list of summaries.")
    found, problem = [], None
    for document in documents:
        try:
            each = opened(document, f"What {source.lower()} gave")
        except InputError as error:
            problem = str(error)
            continue
        if (each.summary.game, each.summary.epoch) == (game, epoch):
            found.append(each)
        else:
            problem = f"{source} gave a summary of another game or epoch."
    return Fetched(found, problem if documents else f"{source} has no summary of epoch {epoch}.")


async def _ask(session: aiohttp.ClientSession, url: str, source: str, game: str, epoch: int) -> Fetched:
    parts, body = urlsplit(url), bytearray()
    route = parts._replace(path=f"{parts.path.rstrip('/')}/evidence/{epoch}").geturl()
    try:
        async with session.get(route, allow_redirects=False) as response:
            if response.status != 200:
                return Fetched([], f"{source} answered HTTP {response.status}.", is_reachable=False)
            async for piece in response.content.iter_any():
                body += piece
                if len(body) > _MOST_BYTES:
                    return Fetched([], f"{source} answered with over {_MOST_BYTES:,} bytes.", is_reachable=False)
    except (aiohttp.ClientError, OSError, ValueError):
        return Fetched([], f"{source} cannot be reached.", is_reachable=False)
    return summaries_in(bytes(body), source, game, epoch)
