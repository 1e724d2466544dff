"""Where a server is, and its credentials. A URL can hold a key, so only its host is ever shown."""

import os
import re
from base64 import b64encode
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from urllib.parse import quote, unquote_to_bytes, urlsplit

from yarl import URL

from trep import children
from trep.errors import InputError

_PORTS = {"http": 80, "https": 443, "ws": 80, "wss": 443}
_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")
_NEVER_SENT = ("TREP_PRIVATE_KEY", "TREP_PASSWORD", "TREP_PASSWORD_FILE")
_HEADER_NAME = re.compile(r"[-!#$%&'*+.^_`|~0-9A-Za-z]+")
_PRINTABLE = "".join(map(chr, range(0x21, 0x7F)))


@dataclass(frozen=True)
class Target:
    """`url` and `given_headers` are as the settings have them, with each `${VARIABLE}` filled in."""

    url: str = field(repr=False)
    host: str
    port: int | None
    given_headers: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    @property
    def label(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return host if self.port in (None, 80, 443) else f"{host}:{self.port}"

    @property
    def is_http(self) -> bool:
        return self.url.lower().startswith(("http://", "https://"))

    @cached_property
    def request_url(self) -> URL:
        """The URL that is asked for. Any `user:password@` is in `headers` instead."""
        return as_written(self.url)

    @cached_property
    def headers(self) -> dict[str, str]:
        """All that a request must carry, by their names in lower case."""
        credentials = urlsplit(self.url).netloc.rpartition("@")[0]
        pair = unquote_to_bytes(credentials if ":" in credentials else f"{credentials}:")
        basic = {"authorization": f"Basic {b64encode(pair).decode()}"} if credentials else {}
        return basic | {name.lower(): value for name, value in self.given_headers}


def as_written(url: str) -> URL:
    """Keeps each percent escape of the path and the query as it is, since a signature may cover them."""
    parts = urlsplit(url)
    origin = URL(f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}")
    rest = parts.path + (f"?{parts.query}" if parts.query else "")
    return URL(str(origin) + quote(rest, safe=_PRINTABLE, errors="surrogateescape"), encoded=True)


def target_of(given: Any, kinds: Collection[str]) -> Target:
    """From a URL, or from a table with `url` and `headers`. It must suit each of these kinds of check."""
    if isinstance(given, str):
        given = {"url": given}
    if not isinstance(given, dict):
        raise InputError("it must be a URL in quotes; the file's other settings go above its first table")
    if given.keys().isdisjoint({"url", "headers"}):
        raise InputError('a name with a dot needs quotes, as in "one.example" = "URL"')
    url, headers = given.get("url"), given.get("headers", {})
    if given.keys() - {"url", "headers"} or not isinstance(url, str) or not isinstance(headers, dict):
        raise InputError('it must be a URL, or { url = "URL", headers = { Name = "value" } }')
    target = _parsed(_filled(url, kinds).strip(), tuple(_header(*pair, kinds) for pair in headers.items()))
    if "tcp" in kinds and not (target.host and target.port):
        raise InputError("it must be a host and a port, such as one.example:30303")
    if not target.url or ({"http", "json-rpc"} & set(kinds) and not (target.host and target.is_http)):
        raise InputError("it must be a URL that starts with http:// or https://")
    # A command may read it in any way, so what is not plainly a URL is not shown at all.
    return Target(target.url, "", None) if set(kinds) == {"command"} and "://" not in target.url else target


def _parsed(url: str, headers: tuple[tuple[str, str], ...]) -> Target:
    # One server would be sent another's key, or a command would take the URL for an option.
    if re.search(r"^-|[\s\x00-\x1f]|[,;]\w+://", url):
        raise InputError("it must be one URL, with no spaces and no dash in front")
    try:
        parts = urlsplit(url if "://" in url else f"//{url}")
        target = Target(url, parts.hostname or "", parts.port or _PORTS.get(parts.scheme), headers)
        target.host.encode("idna")
        if target.is_http:
            target.request_url  # noqa: B018  What cannot be sent is refused now, and is not blamed on the server.
    except ValueError:
        return Target(url, "", None, headers)
    return target


def _header(name: str, value: Any, kinds: Collection[str]) -> tuple[str, str]:
    if not _HEADER_NAME.fullmatch(name):
        raise InputError("a header's name must be one word, such as Authorization")
    if not isinstance(value, str) or not (value := _filled(value, kinds).strip()).isprintable():
        raise InputError(f"the header {name} must be one line of text in quotes")
    return name, value


def _filled(text: str, kinds: Collection[str]) -> str:
    """Where every check is a command, a variable that is not set stays as it is written, for the command to read."""

    def value_of(match: re.Match[str]) -> str:
        name = match[1]
        if name in _NEVER_SENT:  # A list of servers may come from a stranger.
            raise InputError(f"${{{name}}} is a secret of trep's own, and is sent to no server")
        if not os.environ.get(name) and set(kinds) != {"command"}:
            raise InputError(f"the environment variable {name} is not set")
        if "command" not in kinds:  # A command may need the same key.
            children.withhold(name)
        return os.environ.get(name, match[0])

    return _VARIABLE.sub(value_of, text)
