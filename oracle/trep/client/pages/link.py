"""The HTTP client for a page. Messages show only its host, in case a URL that holds a key was given by mistake."""

from contextlib import suppress
from ipaddress import ip_address
from typing import TypeVar
from urllib.parse import urlsplit

from pydantic import TypeAdapter, ValidationError

from trep.client.http import NoAnswer, exchange
from trep.errors import Malformed, TrepError

SECONDS = 15.0
SMALL, LARGE = 2**20, 2**26
"""Limits on an answer's bytes. A tree of 250,000 accounts fits in the larger."""

Answer = TypeVar("Answer")


class PageError(TrepError):
    """The page gave no answer that can be used."""


class PageLink:
    """Takes any URL that a browser shows for the page, with or without a path before it."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url.strip())
            is_sound = parts.hostname and parts.port != 0 and url.strip().isprintable()
        except ValueError:
            is_sound = False
        if not is_sound:
            raise Malformed("A page's URL needs a host, as in https://page.example.")
        path = parts.path.removesuffix("/api/deployment").removesuffix("/index.html").rstrip("/")
        self.label = f"{parts.scheme}://{parts.netloc.rpartition('@')[2].lower()}"
        self.address = self.label + path
        """What tells one page from another. It has no user name or password."""
        self.rests_until = 0.0
        """After a fault, the page is not asked again before this `time.monotonic()`."""
        self.url = f"{parts.scheme}://{parts.netloc}{path}"

    def get(self, route: str, kind: type[Answer], most_bytes: int = SMALL) -> Answer:
        """Reads an answer of the API back into its class."""
        try:
            status, body = exchange("GET", f"{self.url}/api/{route}", SECONDS, most_bytes)
        except NoAnswer as reason:
            raise self.error(str(reason)) from None
        if 300 <= status < 400:
            raise self.error("redirects to another URL; give the one that a browser ends up at")
        if status == 404:
            raise self.error(f"has no /api/{route}")
        if status != 200:
            raise self.error(f"answered HTTP {status}")
        try:
            return TypeAdapter(kind).validate_json(body)
        except ValidationError:
            raise self.error("did not answer as a game's page does") from None

    def error(self, predicate: str) -> PageError:
        return PageError(f"The page at {self.label} {predicate}.")


def is_local(url: str) -> bool:
    """Whether the URL names this machine or a private network. A name is not looked up."""
    host = (urlsplit(url).hostname or "").rstrip(".")
    with suppress(ValueError):
        return not ip_address(host).is_global
    # A name with no dot is a local one, and a last part that starts with a digit is an address in another notation.
    return "." not in host or host.endswith((".localhost", ".local", ".internal")) or host.rpartition(".")[2] < "a"
