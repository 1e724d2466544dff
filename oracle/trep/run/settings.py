"""`trep.toml`: the shared settings, and then a table for each role to run."""

import os
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from trep.errors import InputError
from trep.probes.options import ProbeSettings
from trep.relayer.settings import RelayerSettings
from trep.router.options import RouteSettings
from trep.service.settings import (
    KEY_SETTINGS,
    ROLES,
    DaemonSettings,
    Database,
    GuardianSettings,
    Inputs,
    OracleSettings,
    SigningSettings,
    blaming,
    role_settings,
)
from trep.service.validation import validated
from trep.small_files import read_toml
from trep.web.settings import DEFAULT_PORT, PageSettings

DEFAULT_FILE = Path("trep.toml")
RELAYER_PORT = DEFAULT_PORT + 1

_KINDS = OracleSettings, GuardianSettings, ProbeSettings, RelayerSettings, RouteSettings, PageSettings
_FROM_ENVIRONMENT = "rpc", "notify"  # These hold secrets, which some would rather keep out of the file.


@dataclass(frozen=True, kw_only=True)
class SharedSettings(SigningSettings):
    """`port` and `db` are the process's: its one status, and its one copy of the events. Roles inherit the rest."""

    db: Database = None
    inputs: Inputs = None
    confirmations: Any = None
    servers: Any = None
    check: Any = None
    column: Any = None


@dataclass(frozen=True)
class RunSettings:
    """`keyless` are the roles whose tables name no key of their own."""

    path: Path
    shared: SharedSettings
    roles: dict[str, DaemonSettings]
    keyless: set[str]


def read_run_settings(path: Path) -> RunSettings:
    if not path.exists():
        raise InputError(f"There is no {path}; write one with `trep init`, or name another with --config.")
    document = read_toml(path)
    for name in _FROM_ENVIRONMENT:
        if urls := os.environ.get(f"TREP_{name.upper()}", "").split():
            document[name] = urls
    document.setdefault("deployment", "deployment.json")  # So that it is found beside the file.
    with blaming(path):
        top = {name: value for name, value in document.items() if name not in ROLES}
        _require_known(top)
        shared = validated(SharedSettings, top, path.parent)
        roles = {kind.table: role_settings(kind, document, path.parent) for kind in _KINDS if kind.table in document}
        if not roles:
            raise InputError(f"there is no role to run; add a table for each: {_TABLES}")
        roles = {name: _completed(replace(settings, file=path)) for name, settings in roles.items()}
        _require_apart("port", shared, roles)
        _require_apart("db", shared, roles)
    return RunSettings(path, shared, roles, {name for name in roles if document[name].keys().isdisjoint(KEY_SETTINGS)})


_TABLES = ", ".join(f"[{role}]" for role in ROLES)


def _require_known(top: dict[str, Any]) -> None:
    """Tells a setting that belongs in a role's table, and a table that is misspelt, from any other mistake."""
    shared = {each.name for each in fields(SharedSettings)}
    for name in (name for name in top if name not in shared):
        if owners := [f"[{kind.table}]" for kind in _KINDS if name in {each.name for each in fields(kind)}]:
            raise InputError(f"{name} is no shared setting; it goes under {' or '.join(owners)}")
        if isinstance(top[name], dict):
            raise InputError(f"{name!r} is no role; the roles are {_TABLES}")


def _completed(settings: DaemonSettings) -> DaemonSettings:
    """Here the router and the relayer are always services."""
    if isinstance(settings, RouteSettings):
        return replace(settings, watch=True)
    if isinstance(settings, RelayerSettings) and settings.port is None:
        return replace(settings, port=RELAYER_PORT)
    return settings


def _require_apart(name: str, shared: SharedSettings, roles: dict[str, DaemonSettings]) -> None:
    holders: dict[object, str] = {}
    for prefix, settings in {"": shared, **{f"{role}.": each for role, each in roles.items()}}.items():
        if (value := getattr(settings, name, None)) and holders.setdefault(value, prefix) != prefix:
            raise InputError(f"{holders[value]}{name} and {prefix}{name} are the same; give each its own")
