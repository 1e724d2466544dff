"""What a load balancer is to do, in terms that HAProxy's and nginx's configurations share."""

import hashlib
import ipaddress
import re
import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from requests.utils import DEFAULT_CA_BUNDLE_PATH

from trep.checks.targets import Target
from trep.errors import InputError
from trep.router.routing import Route, Routing

HEADING = "# Written by `trep route`, which replaces it whole. It holds keys: keep it private."
PARTS = 10_000
"""The traffic is shared out in this many parts."""
TRIES = 3
CONNECT_SECONDS = 5

REFUSALS = (301, 302, 303, 307, 308, 401, 402, 403, 407, 429)
"""With these, a provider has not acted on the request, so another may. A redirect could show a key."""
FAILURES = (500, 501, 502, 503, 504, 520, 521, 522, 523, 524, 525, 526, 530)
"""With these, a provider may have acted on it."""
EMPTIED = (404, 405, 410, 414)
"""These go to the client without their page, which often repeats the path, and so the key."""
REPEATABLE_METHODS = ("GET", "HEAD", "OPTIONS", "PUT", "DELETE")
CLIENTS_OWN_HEADERS = ("authorization", "cookie")
"""They are meant for the balancer's host, so no provider gets them."""
_TELLING_HEADERS = ("location", "content-location", "link", "refresh", "set-cookie", "www-authenticate", "alt-svc")
DOT_SEGMENT = r"(/|%2f|%5c|\x5c)([.]|%2e){2}"
"""A client's path that matches this could climb out of the provider's."""


@dataclass(frozen=True)
class Provider:
    """A server as a balancer sees it. It gets `parts` of `PARTS` of the requests.

    `id` is a plain word that changes with the URL and the headers. `label` is safe in a comment. `path`, `query` and
    `headers` may hold any printable text, so each format must quote them.
    """

    id: str
    label: str
    parts: int
    takes_retries: bool
    is_tls: bool
    host: str
    port: int
    path: str = field(repr=False)
    query: str = field(repr=False)
    headers: Mapping[str, str] = field(repr=False)

    @property
    def is_named(self) -> bool:
        """Whether `host` is a name, and not an IP address."""
        try:
            ipaddress.ip_address(self.host)
        except ValueError:
            return True
        return False

    @property
    def hidden_headers(self) -> list[str]:
        """The headers of its answers that no client gets: those that can show its URL, and echoes of its own."""
        echoes = (name for name in self.headers if not name.startswith(("content-", "host", "transfer-", "connection")))
        return list(dict.fromkeys([*_TELLING_HEADERS, *echoes]))


@dataclass(frozen=True)
class Balancer:
    """With `repeats_all`, any failed request may be sent again, whatever its method. `timeout` is in seconds."""

    listen: str
    providers: list[Provider]
    repeats_all: bool
    timeout: float

    @property
    def milliseconds(self) -> int:
        return round(1000 * self.timeout)

    @property
    def connect_milliseconds(self) -> int:
        return min(self.milliseconds, 1000 * CONNECT_SECONDS)


def providers_of(routing: Routing, targets: Mapping[str, Target]) -> list[Provider]:
    """`targets` is by address. The result is in order of address and has no chances, so only new weights change it."""
    used = sorted((each for each in routing.servers if each.weight or each.takes_retries), key=lambda r: r.address)
    bounds = [round(PARTS * total) for total in accumulate((each.weight for each in used), initial=0.0)]
    parts = (high - low for low, high in pairwise(bounds))
    return [_provider(each, own, targets[each.address]) for each, own in zip(used, parts, strict=True)]


def require_routable(id: str, target: Target) -> None:
    host = target.request_url.raw_host if target.is_http and target.host else None
    if not host or not re.fullmatch(r"[a-z0-9_-]+(\.[a-z0-9_-]+)*\.?|[0-9a-f.]*:[0-9a-f:.]+", host):
        raise InputError(f"A balancer needs an http:// or https:// URL with a plain host name, and {id} has none.")


def certificates() -> str:
    """The file of the authorities that this machine trusts. SSL_CERT_FILE names another."""
    return ssl.get_default_verify_paths().cafile or DEFAULT_CA_BUNDLE_PATH


def from_itself(listen: str) -> str:
    """Where this machine reaches what listens there."""
    host, _, port = listen.rpartition(":")
    return {"0.0.0.0": "127.0.0.1", "[::]": "[::1]"}.get(host, host) + f":{port}"


def bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _provider(route: Route, parts: int, target: Target) -> Provider:
    url = target.request_url
    assert url.raw_host and url.port is not None
    host = url.raw_host.removesuffix(".")
    headers = {"host": bracketed(host) + ("" if url.is_default_port() else f":{url.port}")} | target.headers
    digest = hashlib.sha256(repr((route.address, str(url), headers)).encode()).hexdigest()
    label = route.name if route.name and re.fullmatch(r"[\w.-]+", route.name, re.ASCII) else route.address
    where = url.scheme == "https", host, url.port, url.raw_path, url.raw_query_string
    return Provider(f"p{digest[:16]}", label, parts, route.takes_retries, *where, headers)
