"""JSON as rows: a list of objects or of lists, JSON Lines, a node-link graph, or a frame from pandas."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from trep.files.records import Record, of_records
from trep.files.rows import MAX_LINE, Reading, Row
from trep.files.source import Origin, quoted

MAX_VALUES = 5_000_000
MAX_CONTAINERS = 1_500_000

_OPENING = re.compile(r'\{\s*["}]|\[\s*(\{\s*["}]|\[\s*["\d\[\]-]|\]\s*\Z|"|-?\d+\s*[,\]])')
_BETWEEN = re.compile(r"(?:\s|```)*+")
_EDGES = ("links", "edges", "arcs", "relationships", "endorsements")
_NESTED = ("data", "attributes", "metadata", "properties")
_NULL_IN_GRAPH = " "
"""Stands for null in a graph. An empty cell would mean weight 1, but JavaScript writes NaN as null, so it must fail."""

Pick = Callable[[dict[str, Any], Origin], Any]
"""Given a JSON object, returns the part of it that holds the rows."""


class _RepeatedKey(Exception):
    pass


def is_json(opening: str) -> bool:
    return _OPENING.match(opening) is not None


def json_reading(text: str, start: int, origin: Origin, pick: Pick | None = None) -> Reading:
    document = _parsed(text, start, origin)
    if pick and isinstance(document, dict):
        document = pick(document, origin)
    origin = replace(origin, unit="entry")
    if isinstance(document, list):
        return _of_list(document, origin)
    for wrapper in ("graph", "elements"):  # the JSON Graph Format, and Cytoscape
        if isinstance(inner := document.get(wrapper), dict) and any(key in inner for key in _EDGES):
            document = document | inner
    if keys := [key for key in _EDGES if isinstance(document.get(key), list)]:
        if len(keys) > 1:
            raise origin.error(None, f"this JSON has both {keys[0]!r} and {keys[1]!r}; keep one")
        return _of_graph(document, document[keys[0]], origin)
    return _of_object(document, origin)


def _parsed(text: str, start: int, origin: Origin) -> Any:
    """The document, or the list of them in JSON Lines."""
    # The parser builds everything at once, so the number of values is bounded before it starts.
    if text.count(",") > MAX_VALUES or text.count("[") + text.count("{") > MAX_CONTAINERS:
        limit = f"{MAX_VALUES:,} values, or of {MAX_CONTAINERS:,} objects and lists"
        raise origin.error(None, f"this JSON has more than the limit of {limit}; save it as CSV")
    # Numbers stay as they were written, and so exact.
    decoder = json.JSONDecoder(object_pairs_hook=_object, parse_float=str, parse_int=str, parse_constant=str)
    documents: list[Any] = []
    try:
        while start < len(text):
            if documents and text[start] not in "[{":
                raise json.JSONDecodeError("Extra data", text, start)
            document, start = decoder.raw_decode(text, start)
            documents.append(document)
            start = between.end() if (between := _BETWEEN.match(text, start)) else start
    except json.JSONDecodeError as error:
        raise origin.error(error.lineno, f"this JSON is damaged or cut short, at character {error.colno:,}") from error
    except RecursionError as error:
        raise origin.error(None, "this JSON is nested too deeply to be a table") from error
    except _RepeatedKey as error:
        raise origin.error(None, f"an object in this JSON has the key {error} twice; keep one") from error
    return documents[0] if len(documents) == 1 else documents


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise _RepeatedKey(quoted(key))
            seen.add(key)
    return fields


def _of_object(document: dict[str, Any], origin: Origin) -> Reading:
    values = list(document.values())
    lists = [value for value in values if isinstance(value, list)]
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        titles = [_text(title, 0, origin) for title in document["columns"]]
        return Reading.of(origin, _rows(document["data"], origin), titles)
    if not any(isinstance(value, list | dict) for value in values):
        if {"from", "to"} <= document.keys() or {"source", "target"} <= document.keys():
            return _of_list([document], origin)
        return Reading.of(origin, _rows([list(pair) for pair in document.items()], origin), ["id", "value"])
    if len(lists) == 1 and "nodes" not in document and all(isinstance(entry, list | dict) for entry in lists[0]):
        return _of_list(lists[0], origin)
    if all(isinstance(value, dict) and value.keys() == values[0].keys() and "0" in value for value in values):
        return _of_list([{key: column[row] for key, column in document.items()} for row in values[0]], origin)
    raise origin.error(
        None, "this JSON holds no list of rows, nor one of 'edges' or 'links'; save it as one, or as CSV"
    )


def _of_graph(document: dict[str, Any], edges: list[Any], origin: Origin) -> Reading:
    nodes, options = document.get("nodes"), document.get("options")
    if isinstance(nodes, list) and (names := _names_by_place(nodes, edges)):
        edges = [edge | {end: names[edge[end]] for end in ("source", "target")} for edge in edges]
    is_undirected = document.get("directed") is False or (
        isinstance(options, dict) and options.get("type") == "undirected"
    )
    return replace(_of_list(edges, origin, _NULL_IN_GRAPH), is_graph=True, is_undirected=is_undirected)


def _names_by_place(nodes: list[Any], edges: list[Any]) -> dict[str, str] | None:
    """D3, and NetworkX before version 2, give the ends of a link as places in the list of nodes."""
    names = [node.get("id", node.get("name")) if isinstance(node, dict) else node for node in nodes]
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        return None
    ends = [edge.get(end) if isinstance(edge, dict) else None for edge in edges for end in ("source", "target")]
    if not all(isinstance(end, str) for end in ends) or set(ends) <= set(names):
        return None
    places = {str(place): str(name) for place, name in enumerate(names)}
    return places if set(ends) <= places.keys() else None


def _of_list(entries: list[Any], origin: Origin, null: str = "") -> Reading:
    if entries and all(isinstance(entry, list) and len(entry) == 3 and isinstance(entry[2], dict) for entry in entries):
        edges = [attributes | {"from": source, "to": target} for source, target, attributes in entries]
        return replace(_of_list(edges, origin, _NULL_IN_GRAPH), is_graph=True)
    if entries and isinstance(entries[0], dict):
        return of_records(origin, lambda: _records(entries, origin, null))
    return Reading.of(origin, _rows(entries, origin))


def _records(entries: list[Any], origin: Origin, null: str) -> Iterator[Record]:
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, dict):
            raise origin.error(number, "this is not an object, as the first entry is")
        for key in _NESTED:
            if isinstance(entry.get(key), dict):
                entry = entry[key] | {name: value for name, value in entry.items() if name != key}
        yield number, {_text(key, number, origin): _text(value, number, origin, null) for key, value in entry.items()}


def _rows(entries: list[Any], origin: Origin) -> Iterator[Row]:
    for number, entry in enumerate(entries, 1):
        if isinstance(entry, list) and len(entry) > MAX_LINE:
            raise origin.error(number, f"the list is longer than the limit of {MAX_LINE:,} values")
        cells = entry if isinstance(entry, list) else [entry]
        yield number, [_text(cell, number, origin) for cell in cells] or [""]


def _text(value: Any, number: int, origin: Origin, null: str = "") -> str:
    if isinstance(value, dict) and isinstance(value.get("id"), str):  # D3 puts the node itself at a link's end
        value = value["id"]
    if not isinstance(value, str):
        return json.dumps(value) if isinstance(value, bool) else null if value is None else "(nested)"
    if len(value) > MAX_LINE:
        raise origin.error(number, f"a value is longer than the limit of {MAX_LINE:,} characters")
    if "\0" in value or (not value.isascii() and re.search("[\ud800-\udfff]", value)):
        raise origin.error(number, f"{quoted(value)} is not valid text")
    return value
