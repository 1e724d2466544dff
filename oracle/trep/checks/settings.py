"""The tables `[check]` and `[servers]` of a settings file. No message repeats a value, which may hold a key."""

import json
import re
import shlex
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from trep.checks.targets import Target, target_of
from trep.errors import InputError
from trep.files.addresses import canonical
from trep.files.columns import text_of
from trep.home import expanded
from trep.service.validation import FLAG, Rule, number, validated

BLOCK = "{block}"
"""In a call's parameters, this stands for the block at which the round compares the servers."""

_MOVING_BLOCKS = ("latest", "pending", "safe", "finalized")
_COMMAND = 'a program and its arguments, such as ["./check.sh", "--deep"]'
_CALLS = f'a list such as [{{ method = "eth_getBalance", params = ["0x…", "{BLOCK}"] }}]'
SETTINGS_OF_KIND = {
    "json-rpc": ("blocks_behind", "chain_id", "calls", "block_hash", "reference", "max_bytes"),
    "http": ("status", "text", "json_path", "json_value", "sha256", "max_bytes"),
    "tcp": (),
    "command": ("command",),
}
_OF_THE_ROUND = ("every", "pass_rate")


class RpcCall(NamedTuple):
    method: str
    params: list[Any] | dict[str, Any]


def _calls(raw: Any, _: Path) -> tuple[RpcCall, ...]:
    if not isinstance(raw, list) or not all(isinstance(each, dict) for each in raw):
        raise TypeError
    calls = tuple(RpcCall(**{"params": []} | each) for each in raw)
    for method, params in calls:
        if not re.fullmatch(r"[\w.\-/]{1,100}", method) or not isinstance(params, list | dict):
            raise TypeError
        try:
            json.dumps(params, allow_nan=False)
        except ValueError:
            raise TypeError from None
        if moving := next((word for word in _words(params) if word in _MOVING_BLOCKS), None):
            raise InputError(f'asks for the block "{moving}", on which sound servers differ; write "{BLOCK}"')
    return calls


def _words(value: Any) -> Iterator[Any]:
    if isinstance(value, list | dict):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _words(inner)
    else:
        yield value


def _command(raw: Any, folder: Path) -> tuple[str, ...]:
    try:
        words = shlex.split(raw) if isinstance(raw, str) else raw
    except ValueError:
        raise InputError("has a quotation that does not end") from None
    if not isinstance(words, list) or not all(isinstance(word, str) and "\0" not in word for word in words):
        raise TypeError
    if not words:
        raise InputError("must name the program to run")
    is_path = Path(words[0]).name != words[0]
    program = shutil.which((folder / expanded(words[0])).absolute() if is_path else words[0])
    if not program:
        raise InputError("names no program that can be run; start one in this file's folder with ./")
    return (str(program), *words[1:])


def _sha256(raw: Any, _: Path) -> str:
    return str.lower(raw).removeprefix("0x")


@dataclass(frozen=True)
class Check:
    """One `[check]` table. Times are in seconds, and a command runs in `folder`.

    `every` and `pass_rate` belong to the whole round, so read them from the `Plan`.
    """

    kind: str
    every: Annotated[float, number(0.01, 604_800)] = 60
    timeout: Annotated[float, number(0.01, 3_600)] = 5
    pass_rate: Annotated[float, number(0.001, 1)] = 0.95
    canary: Target | None = None
    blocks_behind: Annotated[int, number(0, whole=True)] = 5
    chain_id: Annotated[int | None, number(1, whole=True)] = None
    calls: Annotated[tuple[RpcCall, ...], Rule(_CALLS, _calls)] = ()
    block_hash: Annotated[bool, FLAG] = False
    reference: Target | None = None
    status: Annotated[int, number(200, 599, whole=True)] = 200
    text: Annotated[str | None, Rule("text in quotes", min_length=1)] = None
    json_path: Annotated[str | None, Rule('a path such as "result.nodes.0.state"', min_length=1)] = None
    json_value: Annotated[str | bool | int | float | None, Rule("text, a number, true or false")] = None
    sha256: Annotated[str | None, Rule("64 hexadecimal digits in quotes", _sha256, pattern="^[0-9a-f]{64}$")] = None
    max_bytes: Annotated[int, number(1, whole=True)] = 2**20
    command: Annotated[tuple[str, ...], Rule(_COMMAND, _command)] = ()
    folder: Path = field(default=Path(), metadata={"setting": False})


@dataclass(frozen=True)
class Plan:
    """What a round asks, and of whom. A server must pass every check. `servers` is by name or address.

    `table` is the file that lists the servers, unless the settings file does.
    """

    checks: tuple[Check, ...]
    servers: Mapping[str, Target]
    table: Path | None = None

    @property
    def every(self) -> float:
        return self.checks[0].every

    @property
    def pass_rate(self) -> float:
        return self.checks[0].pass_rate


def plan_in(
    tables: Mapping[str, Any], path: Path, columns: Iterable[str] | None = None, chain_id: int | None = None
) -> Plan:
    """`tables` is the parsed file at `path`. `columns` and the game's `chain_id` are for reading a table of servers."""
    try:
        checks = _checks(tables.get("check", {}), path.parent)
        kinds, listed = {check.kind for check in checks}, tables.get("servers")
        if not listed or not isinstance(listed, str | dict):
            raise InputError('servers must be a table such as [servers] with s1 = "URL", or the name of a file')
        if isinstance(listed, dict):
            return Plan(checks, _targets(listed, kinds))
        table = path.parent / expanded(listed)
        if not table.is_file():
            raise InputError("servers names no file; its path starts at this file's folder")
    except InputError as error:
        raise InputError(f"{path}: {str(error).rstrip('.')}.") from None
    from trep.checks.server_table import read_targets  # The table readers are slow to import.

    return Plan(checks, read_targets(table, kinds, columns, chain_id), table)


def _checks(given: Any, folder: Path) -> tuple[Check, ...]:
    tables = given if isinstance(given, list) and given else [given]
    if not all(isinstance(table, dict) for table in tables):
        raise InputError("check must be a table, which begins with the line [check], or several with [[check]]")
    checks = []
    for place, table in enumerate(tables, start=1):
        try:
            checks.append(_check(table, folder))
        except InputError as error:
            raise InputError(f"in check {place}, {error}" if len(tables) > 1 else str(error)) from None
    shared = {}
    for name in _OF_THE_ROUND:
        values = {getattr(check, name) for check, table in zip(checks, tables, strict=True) if name in table}
        if len(values) > 1:
            raise InputError(f"check.{name} holds for all the checks together; give it in only one")
        if values:
            shared[name] = values.pop()
    return tuple(replace(check, **shared) for check in checks)


def _check(table: dict[str, Any], folder: Path) -> Check:
    kind = table.get("kind")
    if not isinstance(kind, str) or kind not in SETTINGS_OF_KIND:
        raise InputError(f"check.kind must be one of {', '.join(SETTINGS_OF_KIND)}")
    for other, names in SETTINGS_OF_KIND.items():
        if misplaced := (table.keys() & names) - set(SETTINGS_OF_KIND[kind]):
            raise InputError(f"check.{min(misplaced)} is for the kind {other}, and this check's is {kind}")
    values = {"command": []} | table if kind == "command" else dict(table)
    for name in table.keys() & {"canary", "reference"}:
        try:
            values[name] = target_of(table[name], [kind])
        except InputError as error:
            raise InputError(f"check.{name}: {error}") from None
    check = validated(Check, values, folder, "check.")
    if (check.json_path is None) != (check.json_value is None):
        raise InputError("check.json_path and check.json_value go together; give both or neither")
    return replace(check, folder=folder)


def _targets(table: dict[str, Any], kinds: Collection[str]) -> dict[str, Target]:
    targets: dict[str, Target] = {}
    for key, given in table.items():
        try:
            if not (id := canonical(text_of(key))):
                raise InputError("a server needs a name or an address")
            if id in targets:
                raise InputError("that server is listed twice")
            targets[id] = target_of(given, kinds)
        except InputError as error:
            raise InputError(f"servers.{'(a URL)' if '://' in key else key}: {error}") from None
    return targets
