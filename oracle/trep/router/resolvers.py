"""How this machine resolves names. A balancer looks names up while it runs, and reads neither file by itself."""

import ipaddress
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from trep.router.balancer import bracketed

HOSTS, RESOLV_CONF, DNS_PORT = Path("/etc/hosts"), Path("/etc/resolv.conf"), 53


def name_servers() -> list[str]:
    """Each as HOST:PORT. With none listed, it is this machine, as for the C library."""
    listed = (_address(words[1]) for words in _lines(RESOLV_CONF) if words[0] == "nameserver")
    return [f"{bracketed(host)}:{DNS_PORT}" for host in list(filter(None, listed)) or ["127.0.0.1"]]


def fixed_addresses() -> dict[str, str]:
    """The names that need no name server, each with its first address. IPv4 comes before IPv6."""
    found: dict[str, str] = {}
    for first, *names in sorted(_lines(HOSTS), key=lambda words: ":" in words[0]):
        if address := _address(first):
            for name in names:
                found.setdefault(name.lower(), address)
    return {"localhost": "127.0.0.1"} | found


def _address(word: str) -> str | None:
    """Neither balancer takes an address with a zone, such as fe80::1%eth0."""
    with suppress(ValueError):
        return None if "%" in word else str(ipaddress.ip_address(word))
    return None


def _lines(path: Path) -> Iterator[list[str]]:
    with suppress(OSError):
        lines = (line.partition("#")[0].split() for line in path.read_text(errors="replace").splitlines())
        yield from (words for words in lines if len(words) > 1)
