"""The table of events, with a checksum for each segment of consecutive events.

One checksum for many rows costs far less than one for each, and also shows a row that is missing. Names and servers'
events are also read on their own, so each of those kinds has a checksum of all its rows. A checksum is the sum of its
rows' hashes, so rows are added and removed without reading the others.
"""

import sqlite3
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from operator import itemgetter
from zlib import crc32

import numpy as np

from trep.chain.events import Event, EventKind
from trep.node.sqlite.errors import Damage

END = 2**63 - 1
SEGMENT_EVENTS = 1024

_SUMMED_KINDS = EventKind.SERVER, EventKind.NAME
_MODULUS = 2**62
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_position = itemgetter(0)
_DOUBT = """
    INSERT OR IGNORE INTO doubts (position) SELECT position FROM events AS admission
    WHERE position > :after
        AND (kind = 1 OR kind = 0 AND NOT :staked) AND SUBSTR(value, 21) != ZEROBLOB(LENGTH(value) - 20)
        AND (:named_too OR NOT EXISTS (SELECT 1 FROM events WHERE position = admission.position + 1 AND kind = 5))
"""


class EventTable:
    """Use it inside a transaction. A segment runs from its `first` position to the next segment's."""

    def __init__(self, sql: sqlite3.Connection) -> None:
        self._sql = sql

    def segment(self, position: int) -> tuple[list[Event], int]:
        """The checked events of the segment that covers `position`, and where the next segment begins, or `END`."""
        first, end, _, expected = self._bounds(position)
        query = "SELECT * FROM events WHERE position >= ? AND position < ? ORDER BY position"
        events = self._sql.execute(query, (first, end)).fetchall()
        if _sum(events) != expected:
            raise Damage("its events do not match their checksum")
        return events, end

    def between(self, after: int, before: int) -> tuple[list[Event], int]:
        """Those of one segment that lie strictly between two positions, and the `after` from which to go on."""
        events, end = self.segment(after + 1)
        return events[bisect_right(events, after, key=_position) : bisect_left(events, before, key=_position)], end - 1

    def walk(self, after: int = -1, before: int = END) -> Iterator[Event]:
        while after + 1 < before:
            events, after = self.between(after, before)
            yield from events

    def verify(self) -> None:
        for _ in self.walk():
            pass
        for kind in _SUMMED_KINDS:
            self.of_kind(kind)

    def last(self, up_to: int) -> Event | None:
        up_to = min(up_to, END - 1)
        while up_to >= 0:
            if events := [event for event in self.segment(up_to)[0] if event[0] <= up_to]:
                return events[-1]
            up_to = self._bounds(up_to)[0] - 1
        return None

    def at(self, positions: Iterable[int]) -> Iterator[Event]:
        """The last event up to each position. The positions must be in order."""
        events, end = list[Event](), -1
        for position in positions:
            if position >= end:
                events, end = self.segment(position)
            count = bisect_right(events, position, key=_position)
            if event := events[count - 1] if count else self.last(position):
                yield event

    def of_kind(self, kind: int) -> list[Event]:
        events = self._sql.execute(f"SELECT * FROM events WHERE kind = {kind} ORDER BY position").fetchall()
        if (_sum(events),) != self._sql.execute("SELECT sum FROM kinds WHERE kind = ?", (kind,)).fetchone():
            raise Damage("its names or servers do not match their checksum")
        return events

    def append(self, events: Iterable[Event]) -> None:
        """One that is out of order is left out, as if it were lost. The contracts' hashes then show the gap."""
        (newest,) = self._sql.execute("SELECT IFNULL(MAX(position), -1) FROM events").fetchone()
        for batch in self._batches(_rising(events, newest)):
            self._sql.executemany("INSERT INTO events VALUES (?, ?, ?, ?, ?)", batch)
            self._count(batch, 1)

    def set_name(self, position: int, value: bytes | None) -> None:
        """Replaces or removes the name at a position. If the old row was damaged, the checksums stay wrong."""
        if names := self._sql.execute("SELECT * FROM events WHERE position = ? AND kind = 5", (position,)).fetchall():
            self._sql.execute("DELETE FROM events WHERE position = ?", (position,))
            self._count(names, -1)
        if value:
            event = position, EventKind.NAME, 0, 0, value
            if self._sql.execute("INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?)", event).rowcount:
                self._count([event], 1)

    def delete_after(self, position: int) -> None:
        after = position
        while after < END - 1:
            events, after = self.between(after, END)
            self._count(events, -1)
        self._sql.execute("DELETE FROM events WHERE position > ?", (position,))
        self._sql.execute("DELETE FROM segments WHERE first > MAX(?, 0)", (position,))

    def doubt_names(self, staked: bool, after: int, named_too: bool = False) -> None:
        """Marks admissions with no name log as unconfirmed, since a lost name looks like an empty one."""
        self._sql.execute(_DOUBT, {"after": after, "staked": staked, "named_too": named_too})

    def add_checksums(self) -> None:
        """For events that were stored with none."""
        for batch in self._batches(self._sql.execute("SELECT * FROM events ORDER BY position")):
            self._count(batch, 1)

    def _batches(self, events: Iterable[Event]) -> Iterator[list[Event]]:
        """Splits new events so that each batch fits the last segment, and begins another when that is full."""
        events = iter(events)
        while True:
            room = SEGMENT_EVENTS - self._bounds(END - 1)[2]
            if not (batch := list(islice(events, room if room > 0 else SEGMENT_EVENTS))):
                return
            if room <= 0:
                self._sql.execute("INSERT INTO segments VALUES (?, 0, 0)", (batch[0][0],))
            yield batch

    def _bounds(self, position: int) -> tuple[int, int, int, int]:
        """Where a segment begins and ends, how many events it has, and its checksum."""
        query = "SELECT *, (SELECT MIN(first) FROM segments WHERE first > ?1) FROM segments WHERE first <= ?1"
        row = self._sql.execute(f"{query} ORDER BY first DESC LIMIT 1", (max(position, 0),)).fetchone()
        if not row or {*map(type, row[:3])} != {int} or not row[0] <= max(position, 0) < (row[3] or END):
            raise Damage("the checksums of its events are lost")
        return row[0], row[3] or END, row[1], row[2]

    def _count(self, events: Sequence[Event], sign: int) -> None:
        """Adds events of one segment to the checksums, or takes them out."""
        if not events:
            return
        change = f"sum = (sum + ?) % {_MODULUS}"
        values = sign * len(events), sign * _sum(events) % _MODULUS, self._bounds(events[0][0])[0]
        self._sql.execute(f"UPDATE segments SET size = size + ?, {change} WHERE first = ?", values)
        for kind in _SUMMED_KINDS:
            if some := [event for event in events if event[1] == kind]:
                self._sql.execute(f"UPDATE kinds SET {change} WHERE kind = ?", (sign * _sum(some) % _MODULUS, kind))


def _rising(events: Iterable[Event], newest: int) -> Iterator[Event]:
    for event in events:
        if event[0] > newest:
            newest = event[0]
            yield event


def _sum(events: Sequence[Event]) -> int:
    """A row's hash is the CRC-32 of its value, into which each of its numbers is mixed in turn."""
    count = len(events)
    try:
        hashes = np.fromiter(map(crc32, map(itemgetter(4), events)), np.uint64, count)
        for column in range(4):
            hashes ^= np.fromiter(map(itemgetter(column), events), np.int64, count).view(np.uint64)
            hashes *= _MULTIPLIER
            hashes ^= hashes >> np.uint64(32)
    except (TypeError, ValueError, OverflowError):
        raise Damage("an event has a value of the wrong type") from None
    return int(hashes.sum()) % _MODULUS
