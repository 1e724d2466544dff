"""What `trep init` is told, or asks. This module imports nothing heavy, since `--help` reads it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

Ask = Callable[[str, str], str]
"""It is given a question and its default answer. Away from a terminal, it gives that default."""


class CheckKind(StrEnum):
    JSON_RPC = "json-rpc"
    HTTP = "http"
    TCP = "tcp"


class BalancerKind(StrEnum):
    HAPROXY = "haproxy"
    NGINX = "nginx"
    NONE = "none"


@dataclass(frozen=True, kw_only=True)
class Answers:
    """None is what the user has not said. `join` is a page's URL, or a deployment file."""

    config: Path
    providers: Path | None = None
    columns: list[str] | None = None
    join: str | None = None
    rpc: list[str] | None = None
    notify: list[str] | None = None
    check: CheckKind | None = None
    every: float | None = None
    balancer: BalancerKind | None = None
    port: int | None = None
    gasless: bool = False
    contact: str | None = None
    epoch_length: str | None = None
    reward: str | None = None
    reward_token: str | None = None
