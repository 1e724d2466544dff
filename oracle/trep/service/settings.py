"""The settings that daemons share, and the TOML file that holds them.

Each setting is declared once, as a field. Its `Rule` validates it, and its `Help` makes it an option of the command
too. A daemon's own settings are a subclass, in a module that imports nothing heavy.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar

from trep.amounts import to_units
from trep.errors import InputError
from trep.home import expanded
from trep.service.validation import FILE, FLAG, LOCATION, TEXT, TEXTS, Rule, number, scalar, validated
from trep.small_files import read_toml

LOOPBACK = "127.0.0.1"
ROLES = "oracle", "guardian", "probe", "relayer", "route", "serve"
"""The tables of `trep.toml`."""
KEY_SETTINGS = "keystore", "wallet"
_OF_THE_PROCESS = "port", "db"  # No role inherits these.
_MEASURING = "servers", "check", "column"  # The router takes the probe's, unless it has its own.
NOT_A_SETTING = {"setting": False}
"""The metadata of a field that a file may not set."""


class Help(NamedTuple):
    """With `variable`, the setting is also read from the environment: `max_lag` from TREP_MAX_LAG."""

    metavar: str
    text: str
    variable: bool = True


def _keystore(raw: Any, folder: Path) -> str:
    """A path, if the file is there. Otherwise it is the name of a Foundry or Brownie account."""
    path = folder / expanded(scalar(raw))
    return str(path) if path.is_file() else scalar(raw)


def _gwei(raw: Any, folder: Path) -> str:
    to_units(scalar(raw), 9, "")
    return scalar(raw)


Interval = Annotated[float, number(0.01), Help("SECONDS", "The time between looks at the chain.")]
ReplaceAfter = Annotated[float, number(0.01), Help("SECONDS", "Replace a transaction that is stuck this long.")]
Database = Annotated[Path | None, FILE, Help("FILE", "Where to keep what is read.")]
Inputs = Annotated[Path | None, FILE, Help("FILE", "Start from this file of inputs, where old logs are pruned.")]
Notify = Annotated[list[str] | None, TEXTS, Help("URL", "Send notices to this webhook or Apprise URL; repeat it.")]
_PORT = Help("N", "Serve /metrics and /health on this port.")
OwnPort = Annotated[int | None, number(1, 65_535, whole=True), _PORT._replace(variable=False)]
"""For a daemon that often runs beside an oracle, whose TREP_PORT it must not take."""


@dataclass(frozen=True, kw_only=True)
class DaemonSettings:
    """`file` is the settings file that these came from, if there was one. `table` is their role's in `trep.toml`."""

    table: ClassVar[str] = ""

    interval: Interval = 12
    timeout: Annotated[float, number(0.01, 3_600), Help("SECONDS", "How long to wait for an endpoint.")] = 30
    port: Annotated[int | None, number(1, 65_535, whole=True), _PORT] = None
    host: Annotated[str, TEXT, Help("ADDRESS", "Where to listen; 0.0.0.0 is everywhere.")] = LOOPBACK
    max_lag: Annotated[float, number(0.01), Help("SECONDS", "/health fails after this long with no block.")] = 1800
    notify: Notify = None
    deployment: Annotated[Path | str, LOCATION] = Path("deployment.json")
    rpc: Annotated[list[str] | None, TEXTS] = None
    file: Path | None = field(default=None, metadata=NOT_A_SETTING)

    @classmethod
    def own_part(cls, table: dict[str, Any]) -> dict[str, Any]:
        """The settings in a file that are this daemon's. One that also reads another's file leaves some out."""
        return table


@dataclass(frozen=True, kw_only=True)
class SigningSettings(DaemonSettings):
    """For a daemon that can send transactions."""

    max_fee: Annotated[str, Rule("a number of gwei", _gwei), Help("GWEI", "The most to pay for gas.")] = "200"
    replace_after: ReplaceAfter = 90
    keystore: Annotated[str | None, Rule("a file's name or an account's, in quotes", _keystore)] = None
    wallet: Annotated[int | None, number(0, whole=True)] = None

    @property
    def max_fee_wei(self) -> int:
        return to_units(self.max_fee, 9)


@dataclass(frozen=True, kw_only=True)
class OracleSettings(SigningSettings):
    table: ClassVar[str] = "oracle"

    db: Database = None
    inputs: Inputs = None
    confirmations: Annotated[
        int | None, number(0, whole=True), Help("N", "Read to this depth, not to the finalized block.")
    ] = None
    scoreboard: Annotated[bool, FLAG, Help("", "Also keep the game's scoreboard current, deploying it if need be.")] = (
        False
    )


@dataclass(frozen=True, kw_only=True)
class GuardianSettings(SigningSettings):
    """An oracle's file will do. Its `scoreboard` is ignored, and so is `confirmations`: a report cannot wait."""

    table: ClassVar[str] = "guardian"

    db: Database = None
    inputs: Inputs = None
    confirmations: Any = None
    scoreboard: Any = None


AnySettings = TypeVar("AnySettings", bound=DaemonSettings)


def read_settings(kind: type[AnySettings], path: Path) -> AnySettings:
    """From a daemon's own file, or from its part of a `trep.toml`. Paths in the file start at its folder."""
    document = read_toml(path)
    with blaming(path):
        if kind.table and any(isinstance(document.get(role), dict) for role in ROLES):  # A page has `relayer` as text.
            if isinstance(route := document.get("route"), dict):
                route.pop("start", None)  # That balancer is `trep run`'s, and a look at the weights must start none.
            return replace(role_settings(kind, {"deployment": "deployment.json"} | document, path.parent), file=path)
        return replace(validated(kind, kind.own_part(document), path.parent), file=path)


def role_settings(kind: type[AnySettings], document: dict[str, Any], folder: Path) -> AnySettings:
    """A role's settings in `trep.toml`: its own table, over those of the shared settings that it takes."""
    own = document.get(kind.table, {})
    if not isinstance(own, dict):
        raise InputError(f"{kind.table} must be a table, which begins with the line [{kind.table}]")
    shared = {name: value for name, value in document.items() if name not in (*ROLES, *_OF_THE_PROCESS)}
    if kind.table == "route" and isinstance(probe := document.get("probe"), dict):
        shared |= {name: probe[name] for name in _MEASURING if name in probe}
    if not own.keys().isdisjoint(KEY_SETTINGS):
        shared = {name: value for name, value in shared.items() if name not in KEY_SETTINGS}
    taken = {each.name for each in fields(kind)}
    inherited = {name: value for name, value in shared.items() if name in taken}
    return validated(kind, inherited | own, folder, f"{kind.table}.")


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Puts the file's name in front of an error about one of its settings."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {str(error).rstrip('.')}.") from None
