"""A node's events and computed epochs, in SQLite. Each write is atomic."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from trep.chain.deployment import Deployment
from trep.chain.events import Event, block_of, end_of
from trep.chain.report import Report
from trep.chain.rpc.connection import Block
from trep.engine.hashing import joined, words
from trep.node.replay import EpochResult
from trep.node.storage.database import doubt_names, open_database
from trep.node.storage.snapshot import Snapshot
from trep.node.sync.hashes import Hashes, Hashing, Inputs, extend, first_inputs

_LOOSE_BLOCKS = 128
_SNAPSHOTS = 2
_PART_BYTES = 2**24


class Store:
    def __init__(self, deployment: Deployment, path: Path | None = None) -> None:
        self._start = end_of(deployment.start_block - 1)
        self._deployment = deployment
        self._sql = open_database(path, deployment, self._start)
        self._saved: Snapshot | None = None  # A cache of the last saved snapshot, for the next epoch.

    def close(self) -> None:
        self._sql.close()

    @property
    def cursor(self) -> int:
        """The position up to which logs have been read."""
        return int(self._sql.execute("SELECT cursor FROM node").fetchone()[0])

    @property
    def checked(self) -> int:
        """The position up to which the events have been verified against the contracts' hashes."""
        query = "SELECT MAX(position, ?, IFNULL((SELECT position FROM results ORDER BY epoch DESC), -1)) FROM checked"
        return int(self._sql.execute(query, (self._start,)).fetchone()[0])

    def hashes(self) -> Hashes:
        """What the contracts' running hashes should be at the cursor."""
        position, hashes = self._hashed(self.last_inputs())
        return extend(hashes, self.events(position))

    def replay(self, outcomes: Event) -> tuple[Inputs, Snapshot]:
        """The inputs and snapshot of the next epoch. Its events are unverified, so a gap may raise IndexError."""
        previous, (end, _, epoch, _, _) = self.last_inputs(), outcomes
        position, hashes = self._hashed(previous, before=end)
        snapshot, self._saved = self._saved or self.snapshot(up_to=epoch), None
        hashing = Hashing(hashes, self.events(position, end))
        snapshot.advance(epoch, chain(self.events(snapshot.position, position + 1), hashing))
        return previous.next(hashing.finish(), outcomes), snapshot

    def mark_checked(self, hashes: Hashes) -> None:
        with self._sql as sql:
            sql.execute("UPDATE checked SET position = ?, registry_hash = ?, game_hash = ?", (self.cursor, *hashes))

    def blocks(self, most: int = -1) -> list[Block]:
        """Blocks for finding a reorg's fork point, newest first: the ends of recent reads, and all with outcomes."""
        rows = self._sql.execute("SELECT number, hash, timestamp FROM blocks ORDER BY number DESC LIMIT ?", (most,))
        return [Block(*row) for row in rows]

    def append(self, events: Iterable[Event], pinned: Iterable[Block], end: Block, imported: bool = False) -> None:
        with self._sql as sql:
            sql.executemany("INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?)", events)
            doubt_names(sql, self._deployment, self.cursor, named_too=imported)
            sql.executemany("INSERT OR IGNORE INTO blocks VALUES (?, ?, ?, TRUE)", pinned)
            sql.execute(
                "INSERT INTO blocks VALUES (?, ?, ?, FALSE) "
                "ON CONFLICT (number) DO UPDATE SET timestamp = excluded.timestamp",
                end,
            )
            sql.execute(
                "DELETE FROM blocks WHERE number IN "
                "(SELECT number FROM blocks WHERE NOT pinned ORDER BY number DESC LIMIT -1 OFFSET ?)",
                (_LOOSE_BLOCKS,),
            )
            sql.execute("UPDATE node SET cursor = ?", (end_of(end.number),))

    def rewind(self, position: int) -> None:
        """Forgets all that comes after `position`."""
        position, self._saved = min(max(position, self._start), self.cursor), None
        with self._sql as sql:
            sql.execute("DELETE FROM events WHERE position > ?", (position,))
            sql.execute("DELETE FROM doubts WHERE position > ?", (position,))
            sql.execute(
                "UPDATE checked SET position = :to, registry_hash = NULL, game_hash = NULL WHERE position > :to",
                {"to": position},
            )
            sql.execute("DELETE FROM blocks WHERE number > ?", (block_of(position),))
            sql.execute("DELETE FROM results WHERE position > ?", (position,))
            sql.execute("DELETE FROM blobs WHERE epoch > (SELECT IFNULL(MAX(epoch), 0) FROM results)")
            sql.execute("UPDATE node SET cursor = ?", (position,))

    def events(self, after: int, before: int = 2**63 - 1) -> Iterator[Event]:
        query = "SELECT * FROM events WHERE position > ? AND position < ? ORDER BY position"
        return self._sql.execute(query, (after, before))

    def inputs(self) -> Iterator[Event]:
        """Every event but the names."""
        return self._sql.execute("SELECT * FROM events WHERE kind != 5 ORDER BY position")

    def count(self, up_to: int) -> int:
        return int(self._sql.execute("SELECT COUNT(*) FROM events WHERE position <= ?", (up_to,)).fetchone()[0])

    def last_event(self, up_to: int = 2**63 - 1) -> Event | None:
        query = "SELECT * FROM events WHERE position <= ? ORDER BY position DESC LIMIT 1"
        event: Event | None = self._sql.execute(query, (up_to,)).fetchone()
        return event

    def next_outcomes(self, after: int) -> Event | None:
        query = "SELECT * FROM events INDEXED BY outcomes WHERE kind = 4 AND position > ? ORDER BY position LIMIT 1"
        event: Event | None = self._sql.execute(query, (after,)).fetchone()
        return event

    def names(self) -> dict[bytes, str]:
        """Each account's latest name. It is the registrar's text, and may hold anything."""
        rows = self._sql.execute("SELECT value FROM events WHERE kind = 5 ORDER BY position")
        return {value[:20]: value[20:].decode(errors="replace") for (value,) in rows}

    def name_history(self, accounts: int) -> list[tuple[int, bytes, str]]:
        """Each name that was given, in order, with its epoch and its account.

        It is empty if nobody was renamed, which shows at once from the number of `accounts` that have a name.
        """
        if self._sql.execute("SELECT COUNT(*) FROM events WHERE kind = 5").fetchone()[0] == accounts:
            return []
        admission = "SELECT epoch FROM events WHERE position < names.position ORDER BY position DESC LIMIT 1"
        rows = self._sql.execute(f"SELECT ({admission}), value FROM events names WHERE kind = 5 ORDER BY position")
        return [(epoch, value[:20], value[20:].decode(errors="replace")) for epoch, value in rows]

    def server_changes(self) -> list[tuple[int, int, bool]]:
        """Each time that a server joined or left, in order: the epoch, its index, and whether it joined."""
        rows = self._sql.execute("SELECT epoch, member, value FROM events WHERE kind = 1 ORDER BY position")
        return [(epoch, index, bool(value[20])) for epoch, index, value in rows]

    def doubted(self) -> set[bytes]:
        """The accounts whose names are unconfirmed."""
        query = "SELECT SUBSTR(value, 1, 20) FROM doubts CROSS JOIN events USING (position)"
        return {account for (account,) in self._sql.execute(query)}

    def last_doubt(self) -> int | None:
        position: int | None = self._sql.execute("SELECT MAX(position) FROM doubts").fetchone()[0]
        return position

    def confirm_names(self, names: Iterable[tuple[int, bytes | None]]) -> None:
        """Sets the name, or None, for the admission at each position. Only unconfirmed names are changed."""
        with self._sql as sql:
            for position, value in names:
                if sql.execute("DELETE FROM doubts WHERE position = ?", (position,)).rowcount:
                    sql.execute("DELETE FROM events WHERE position = ? AND kind = 5", (position + 1,))
                    if value:
                        sql.execute("INSERT OR IGNORE INTO events VALUES (?, 5, 0, 0, ?)", (position + 1, value))

    def save(self, result: EpochResult, cumulative: list[int], snapshot: Snapshot, last_final: int = 2**32) -> None:
        """The snapshot becomes the store's, and the next `replay` moves it on.

        Snapshots are kept back to `last_final`, so that no epoch's duel has to replay the history for its trace.
        """
        report = result.report
        row = *result.inputs, report.rule_set, report.root, str(report.total), report.packed_scores
        with self._sql as sql:
            sql.execute("INSERT INTO results VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)
            sql.execute(
                "DELETE FROM blobs WHERE name = 'snapshot' AND epoch < ? AND epoch NOT IN "
                "(SELECT epoch FROM results ORDER BY epoch DESC LIMIT ?)",
                (last_final, _SNAPSHOTS),
            )
            self._put("snapshot", result.epoch, snapshot.to_bytes())
            self._put("cumulative", result.epoch, words(cumulative))
        self._saved = snapshot

    def results(self, after: int = 0) -> list[EpochResult]:
        """Those of the epochs after `after`, oldest first."""
        return list(map(_result, self._sql.execute("SELECT * FROM results WHERE epoch > ? ORDER BY epoch", (after,))))

    def last_result(self, up_to: int = 2**32) -> EpochResult | None:
        row = self._sql.execute(
            "SELECT * FROM results WHERE epoch <= ? ORDER BY epoch DESC LIMIT 1", (up_to,)
        ).fetchone()
        return _result(row) if row else None

    def last_inputs(self) -> Inputs:
        result = self.last_result()
        return result.inputs if result else first_inputs(self._deployment)

    def cumulative(self, epoch: int) -> list[int]:
        """Each account's cumulative reward after `epoch`, in registry order. Empty if the epoch has no result."""
        return list(map(int.from_bytes, np.frombuffer(self._get("cumulative", epoch), "V32").tolist()))

    def snapshot(self, up_to: int = 2**32) -> Snapshot:
        """The latest stored snapshot up to that epoch, or an empty one."""
        query = "SELECT MAX(epoch) FROM blobs WHERE name = 'snapshot' AND epoch <= ?"
        (epoch,) = self._sql.execute(query, (up_to,)).fetchone()
        return Snapshot.from_bytes(self._get("snapshot", epoch)) if epoch else Snapshot()

    def keep(self, epoch: int, parts: Iterable[tuple[str, int, bytes]]) -> None:
        """Caches what was derived from an epoch's result, each by a name and a number. It goes when the result does."""
        with self._sql as sql:
            rows = ((name, epoch, part, data) for name, part, data in parts)
            sql.executemany("INSERT OR REPLACE INTO blobs VALUES (?, ?, ?, ?)", rows)

    def kept(self, name: str, epoch: int, part: int = 0) -> bytes:
        """Reads what `keep` cached. Empty if there is none."""
        query = "SELECT data FROM blobs WHERE name = ? AND epoch = ? AND part = ?"
        return b"".join(data for (data,) in self._sql.execute(query, (name, epoch, part)))

    def _hashed(self, last: Inputs, before: int = 2**63 - 1) -> tuple[int, Hashes]:
        """The latest position with stored running hashes, and those hashes, so that hashing can resume there."""
        position, registry_hash, game_hash = self._sql.execute("SELECT * FROM checked").fetchone()
        if registry_hash and last.position <= position < before:
            return position, (registry_hash, game_hash)
        return last.position, last.hashes

    def _put(self, name: str, epoch: int, data: bytes) -> None:
        """In parts, since SQLite holds at most a gigabyte in one value."""
        starts, view = range(0, len(data), _PART_BYTES), memoryview(data)
        parts = ((name, epoch, start, view[start : start + _PART_BYTES]) for start in starts)
        self._sql.executemany("INSERT INTO blobs VALUES (?, ?, ?, ?)", parts)

    def _get(self, name: str, epoch: int) -> bytes:
        rows = self._sql.execute("SELECT data FROM blobs WHERE name = ? AND epoch = ? ORDER BY part", (name, epoch))
        return joined(data for (data,) in rows)


def _result(row: tuple[Any, ...]) -> EpochResult:
    inputs = Inputs(*row[:6])
    rule_set, root, total, scores = row[6:]
    return EpochResult(inputs, Report(inputs.epoch, rule_set, inputs.digest, root, int(total), scores))
