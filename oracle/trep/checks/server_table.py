"""Reads the servers and their URLs from a table in any format that `trep.files` knows."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from trep.checks.targets import Target, target_of
from trep.errors import InputError
from trep.files.columns import Table, text_of
from trep.files.forms import Column
from trep.files.hints import Hints
from trep.files.reader import read_table
from trep.files.source import Origin, log_note, quoted

_FORM = (
    Column(("server", "address account wallet", "name", "provider validator", "node", "id")),
    Column(("url", "endpoint rpc rpcurl uri"), "text"),
)
_LIST = "list"
_NOT_SERVERS = re.compile("explorer|faucet", re.IGNORECASE)
_SERVERS = re.compile("server|provider|node|endpoint|member|data|row|item|result", re.IGNORECASE)
_DEEPEST_LIST, _LISTS_NAMED = 3, 12


def read_targets(
    path: Path, kinds: Collection[str], columns: Iterable[str] | None, chain_id: int | None
) -> dict[str, Target]:
    """A row with no URL is left out, so the table of members can be the same file.

    Besides the roles `server` and `url`, `columns` may have `list=NAME`, which picks one list in a JSON file.
    """
    hints = Hints.of(columns, strict=True, chain_id=chain_id)
    roles = {role: name for role, name in hints.columns.items() if role != _LIST}
    hints = replace(hints, columns=roles, pick=partial(_picked, hints.columns.get(_LIST)))
    try:
        table = read_table(path, _FORM, note=log_note, hints=hints)
        _require_known_columns(table)
    except InputError as error:
        raise InputError(re.sub(r"\w+://\S*", "…'", str(error))) from None
    urls = table.parse("url", lambda cell: target_of(text_of(cell), kinds) if text_of(cell) else None)
    targets: dict[str, Target] = {}
    for row, (id, target) in enumerate(zip(table.ids("server"), urls, strict=True)):
        if target and targets.setdefault(id, target) != target:
            raise table.error(row, f"{id} has two URLs; keep one")
    if not targets:
        raise table.origin.error(None, "no row has a URL; name the columns server,url")
    return targets


def _require_known_columns(table: Table) -> None:
    remedy = "name the columns server,url, or give --column server=NAME --column url=NAME"
    servers, urls = table.columns["server"], table.columns["url"]
    if (row := servers.find(lambda cell: "://" in cell)) is not None:
        raise table.error(row, f"a URL stands where the server should; {remedy}")
    is_address_like = [bool(re.search(r"[:./$]", cell)) for cell in urls if cell.strip()]
    if not table.has_header and urls[0].strip() and not is_address_like[0] and any(is_address_like):
        raise table.error(0, f"the columns seem to be {quoted(servers[0])} and {quoted(urls[0])}; {remedy}")


def _picked(wanted: str | None, document: dict[str, Any], origin: Origin) -> Any:
    """The list of servers in a JSON object, or the object itself where it is a table as it stands."""
    lists = dict(_lists_in(document, "", _DEEPEST_LIST))
    if wanted in lists:
        return lists[wanted]
    if not wanted:
        outer = [key for key, value in document.items() if isinstance(value, list)]
        is_frame = "columns" in outer and "data" in outer
        is_plain = len(outer) == 1 and (
            _SERVERS.search(outer[0]) or (len(lists) == 1 and not _NOT_SERVERS.search(outer[0]))
        )
        if is_plain and outer[0] in lists:
            return lists[outer[0]]
        if is_frame or not lists:
            return document
    names = ", ".join(map(quoted, list(lists)[:_LISTS_NAMED])) or "none"
    raise origin.error(None, f"the lists in this JSON are {names}; pick that of the servers with --column {_LIST}=NAME")


def _lists_in(value: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, list[Any]]]:
    for key, inner in value.items():
        if isinstance(inner, list) and inner:
            yield prefix + key, inner
        elif isinstance(inner, dict) and depth > 1:
            yield from _lists_in(inner, f"{prefix}{key}.", depth - 1)
