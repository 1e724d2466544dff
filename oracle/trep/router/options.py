"""The settings of `trep route`. This module imports nothing heavy, since `--help` reads it."""

import ipaddress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any, ClassVar

from trep.errors import Malformed
from trep.service.settings import DaemonSettings, Help, OwnPort
from trep.service.validation import FILE, FLAG, TEXTS, Rule, number, scalar, text

PROBE_ONLY = ("keystore", "wallet", "max_fee", "replace_after", "db", "keep_days", "as_user", "endorse")
"""The settings of a probe's file that mean nothing to the router."""

_OWN = ("format", "listen", "out", "watch", "start", "reload", "provider_timeout")


def _listen(raw: Any, _: Path) -> str:
    """Only an IP address and a number reach the balancer's file."""
    host, _colon, port = scalar(raw).rpartition(":")
    try:
        address = ipaddress.ip_address({"localhost": "127.0.0.1", "*": "0.0.0.0"}.get(host, host.strip("[]")))
        if "%" in host or not 0 < int(port) < 2**16:
            raise ValueError
    except ValueError:
        raise TypeError from None
    return f"[{address}]:{int(port)}" if address.version == 6 else f"{address}:{int(port)}"


@dataclass(frozen=True, kw_only=True)
class RouteSettings(DaemonSettings):
    table: ClassVar[str] = "route"

    format: Annotated[
        str | None,
        text("haproxy|nginx", "haproxy or nginx"),
        Help("haproxy|nginx", "Write a whole configuration for this balancer.", variable=False),
    ] = None
    listen: Annotated[
        str | None,
        Rule("an IP address and a port, such as 127.0.0.1:8080", _listen),
        Help("HOST:PORT", "Where the balancer is to listen.", variable=False),
    ] = None
    out: Annotated[Path | None, FILE, Help("FILE", "Write the configuration here.", variable=False)] = None
    reload: Annotated[
        str | None,
        text(r"[^\x00]*[^\s\x00][^\x00]*", "a shell command in quotes"),
        Help("COMMAND", "The shell command to run when that file has changed.", variable=False),
    ] = None
    provider_timeout: Annotated[
        float, number(0.01, 3_600), Help("SECONDS", "How long the balancer waits for a server.", variable=False)
    ] = 30
    watch: Annotated[bool, FLAG] = False
    start: Annotated[bool, FLAG] = False
    port: OwnPort = None
    column: Annotated[list[str] | None, TEXTS] = None
    check: Any = None
    servers: Any = None

    @classmethod
    def own_part(cls, table: dict[str, Any]) -> dict[str, Any]:
        """A file with none of the router's own settings is a probe's, and so its port is taken."""
        left_out = (*PROBE_ONLY, "port") if table.keys().isdisjoint(_OWN) else PROBE_ONLY
        return {name: value for name, value in table.items() if name not in left_out}

    def require_consistent(self) -> None:
        if not self.format:
            if stray := next((name for name in ("listen", "out", "reload", "start") if getattr(self, name)), None):
                raise Malformed(f"--{stray} goes with --format haproxy or --format nginx.")
            return
        if not self.listen:
            raise Malformed("--format needs --listen HOST:PORT, where the balancer is to listen.")
        if self.servers is None:
            raise Malformed("--format needs the servers' URLs: give --config a file with a [servers] table.")
        if not self.out and (stray := next((n for n in ("start", "reload", "watch") if getattr(self, n)), None)):
            raise Malformed(f"--{stray} needs --out FILE, which the balancer reads.")
        if self.start and self.reload:
            raise Malformed("With --start the router reloads its own balancer; leave out --reload.")

    def needing_restart(self, newer: "RouteSettings") -> list[str]:
        """The settings that differ in `newer`, and that a running router does not take up."""
        names = (field.name for field in fields(self) if field.name not in ("check", "servers", "column"))
        return [name for name in names if getattr(self, name) != getattr(newer, name)]
