"""Undirected edges, which count both ways, and bipartite graphs, whose two sides have separate ids."""

import re
from dataclasses import replace

from trep.files.rows import Reading, Row, cell_at
from trep.files.source import Origin

_KONECT = re.compile(
    r"^[ \t]*%[ \t]*(sym|asym|bip)(?:[ \t,;]+(\w*(?:weighted|positive|signed|dynamic)\w*)|[ \t,;]*$)", re.I | re.M
)
_SNAP = re.compile(r"^#\s*undirected graph\b", re.IGNORECASE | re.MULTILINE)

_WORDS = {"undirected", "mutual", "bidirectional", "both"}
_BOTH_WAYS = {
    "directed": {"false", "no", "0", *_WORDS},
    "undirected": {"true", "yes", "1"},
    **dict.fromkeys(("type", "edgetype", "direction"), _WORDS),
}
"""For each title of a column of directions, the cells that mark an undirected edge."""


def as_declared(readings: list[Reading], preamble: str, origin: Origin) -> list[Reading]:
    """Marks the readings as undirected or bipartite, if a KONECT or SNAP header comment says so."""
    konect = _KONECT.search(preamble)
    if konect and (konect[2] or "").lower() == "dynamic":
        raise origin.error(1, "this is a dynamic KONECT network, whose rows add and remove edges; save one state of it")
    kind = konect[1].lower() if konect else "sym" if _SNAP.search(preamble) else None
    return [replace(reading, is_undirected=kind == "sym", is_bipartite=kind == "bip") for reading in readings]


def direction_column(titles: list[str]) -> int | None:
    """The position of a column that gives each edge's direction, such as Gephi's `Type`."""
    words = list(map(_word, titles))
    return next((words.index(title) for title in _BOTH_WAYS if title in words), None)


class Ends:
    """Turns a file's edges into endorsements, a batch at a time."""

    def __init__(self, reading: Reading, titles: list[str], source: int, target: int) -> None:
        self._reading, self._source, self._target = reading, source, target
        at = direction_column(titles)
        self._direction = None if at is None or at in (source, target) else (at, _BOTH_WAYS[_word(titles[at])])
        self._mirrored = 0

    def endorsements(self, rows: list[Row]) -> list[Row]:
        source, target = self._source, self._target
        if self._reading.is_bipartite:
            return [(line, _with(cells, {source: f"user {cell_at(cells, source)}"})) for line, cells in rows]
        if self._reading.is_undirected:
            undirected = rows
        elif self._direction:
            at, words = self._direction
            undirected = [row for row in rows if cell_at(row[1], at).lower() in words]
        else:
            return rows
        self._mirrored += len(undirected)
        return rows + [
            (line, _with(cells, {source: cell_at(cells, target), target: cell_at(cells, source)}))
            for line, cells in undirected
            if cell_at(cells, source) != cell_at(cells, target)
        ]

    def remark(self) -> None:
        origin = self._reading.origin
        if self._reading.is_bipartite:
            origin.remark(None, "users and servers are numbered apart, so the users were named 'user 1' and so on")
        elif self._mirrored:
            origin.remark(None, f"undirected edges, each of which counts both ways: {self._mirrored:,}")


def _with(cells: list[str], changes: dict[int, str]) -> list[str]:
    return [changes.get(at, cell) for at, cell in enumerate(cells)]


def _word(title: str) -> str:
    return re.sub(r"^is|[\s_-]", "", title.strip().lower())
