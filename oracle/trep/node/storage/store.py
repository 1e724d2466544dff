"""A node's events and computed epochs, in SQLite. Each write is atomic, and each read is checked against a checksum.

A read that finds damage raises `StorageError`. The store has then gone back to what was sound, and a sync refills it.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from trep.chain.deployment import Deployment
from trep.chain.events import Event, EventKind, block_of, end_of
from trep.chain.report import Report
from trep.chain.rpc.connection import Block
from trep.engine.hashing import words
from trep.node.replay import EpochResult
from trep.node.sqlite.errors import Damage
from trep.node.storage import blobs
from trep.node.storage.database import NodeDatabase
from trep.node.storage.events import END, EventTable
from trep.node.storage.snapshot import Snapshot
from trep.node.sync.hashes import Hashes, Hashing, Inputs, extend, first_inputs

_LOOSE_BLOCKS = 128
_SNAPSHOTS = 2


class Store:
    def __init__(self, deployment: Deployment, path: Path | None = None) -> None:
        self._deployment = deployment
        self._database = NodeDatabase(path, deployment)
        self._saved: Snapshot | None = None  # A cache of the last saved snapshot, for the next epoch.
        self._listed: tuple[int, list[int]] | None = None
        self._epochs()

    def close(self) -> None:
        self._database.close()

    @property
    def recoveries(self) -> int:
        """How often damage has been found."""
        return self._database.recoveries

    @property
    def cursor(self) -> int:
        """The position up to which logs have been read."""
        return int(self._only_row("node")[1])

    @property
    def checked(self) -> int:
        """The position up to which the events have been verified against the contracts' hashes."""
        return max(int(self._only_row("checked")[0]), self._database.start, self.last_inputs().position)

    def hashes(self) -> Hashes:
        """What the contracts' running hashes should be at the cursor."""
        position, hashes = self._hashed(self.last_inputs())
        return extend(hashes, self.events(position))

    def replay(self, outcomes: Event) -> tuple[Inputs, Snapshot]:
        """The inputs and the snapshot of the next epoch with no result. A gap in its events may raise IndexError."""
        previous, (end, _, epoch, _, _) = self.last_inputs(), outcomes
        position, hashes = self._hashed(previous, before=end)
        saved, self._saved = self._saved, None
        snapshot = saved if saved and saved.epoch == previous.epoch else self.snapshot(up_to=epoch)
        hashing = Hashing(hashes, self.events(position, end))
        snapshot.advance(epoch, chain(self.events(snapshot.position, position + 1), hashing))
        return previous.next(hashing.finish(), outcomes), snapshot

    def mark_checked(self, hashes: Hashes) -> None:
        with self._database.transaction() as sql:
            sql.execute("UPDATE checked SET position = ?, registry_hash = ?, game_hash = ?", (self.cursor, *hashes))

    def blocks(self, most: int = -1) -> list[Block]:
        """Blocks for finding a reorg's fork point, newest first: the ends of recent reads, and all with outcomes."""
        return [Block(*row[:3]) for row in self._database.select("blocks", "ORDER BY number DESC LIMIT ?", most)]

    def append(self, events: Iterable[Event], pinned: Iterable[Block], end: Block, imported: bool = False) -> None:
        with self._database.transaction() as sql:
            table = EventTable(sql)
            table.append(events)
            table.doubt_names(self._deployment.staked, self.cursor, named_too=imported)
            sql.executemany("INSERT OR IGNORE INTO blocks VALUES (?, ?, ?, TRUE, NULL)", pinned)
            sql.execute("INSERT OR IGNORE INTO blocks VALUES (?, ?, ?, FALSE, NULL)", end)
            sql.execute("UPDATE blocks SET timestamp = ?1 WHERE number = ?2", (end.timestamp, end.number))
            sql.execute(
                "DELETE FROM blocks WHERE number IN "
                "(SELECT number FROM blocks WHERE NOT pinned ORDER BY number DESC LIMIT -1 OFFSET ?)",
                (_LOOSE_BLOCKS,),
            )
            sql.execute("UPDATE node SET cursor = ?", (end_of(end.number),))

    def rewind(self, position: int) -> None:
        """Forgets all that comes after `position`."""
        with self._database.transaction() as sql:
            position = min(max(position, self._database.start), self.cursor)
            EventTable(sql).delete_after(position)
            sql.execute("DELETE FROM doubts WHERE position > ?", (position,))
            sql.execute(
                "UPDATE checked SET position = :to, registry_hash = NULL, game_hash = NULL WHERE position > :to",
                {"to": position},
            )
            sql.execute("DELETE FROM blocks WHERE number > ?", (block_of(position),))
            sql.execute("UPDATE node SET cursor = ?", (position,))
            kept = self.last_result()
            while kept and kept.inputs.position > position:
                kept = self.last_result(up_to=kept.epoch - 1)
            self._forget_results(after=kept.epoch if kept else 0)

    def forget_inherited_results(self) -> None:
        """Drops the results that were stored with no checksums, so that they are computed again from the events."""
        with self._database.transaction() as sql:
            if self._only_row("node")[2]:
                self._forget_results(after=-1)
                sql.execute("UPDATE node SET inherited = FALSE")

    def events(self, after: int, before: int = END) -> Iterator[Event]:
        return chain.from_iterable(self._segments(after, before))

    def inputs(self) -> Iterator[Event]:
        """Every event but the names."""
        return (event for event in self.events(-1) if event[1] != EventKind.NAME)

    def count(self, up_to: int) -> int:
        return sum(map(len, self._segments(-1, up_to + 1)))

    def last_event(self, up_to: int = END) -> Event | None:
        with self._database.transaction() as sql:
            return EventTable(sql).last(up_to)

    def next_outcomes(self, after: int) -> Event | None:
        """A row that the index has lost goes unseen here, but the next epoch's digest or the hashes then differ."""
        query = "SELECT MIN(position) FROM events INDEXED BY outcomes WHERE kind = 4 AND position > ?"
        with self._database.transaction() as sql:
            if (position := sql.execute(query, (after,)).fetchone()[0]) is None:
                return None
            event = self.last_event(up_to=position) if isinstance(position, int) and position > after else None
            if not event or event[:2] != (position, EventKind.OUTCOMES):
                raise Damage("its index of outcomes is wrong")
            return event

    def names(self) -> dict[bytes, str]:
        """Each account's latest name. It is the registrar's text, and may hold anything."""
        return {value[:20]: value[20:].decode(errors="replace") for *_, value in self._of_kind(EventKind.NAME)}

    def name_history(self, accounts: int) -> list[tuple[int, bytes, str]]:
        """Each name that was given, in order, with its epoch and its account.

        It is empty if nobody was renamed, which shows at once from the number of `accounts` that have a name.
        """
        with self._database.transaction() as sql:
            if sql.execute("SELECT COUNT(*) FROM events WHERE kind = 5").fetchone()[0] == accounts:
                return []
            names = self._of_kind(EventKind.NAME)
            pairs = zip(EventTable(sql).at(name[0] - 1 for name in names), names, strict=False)
            return [(admission[2], value[:20], value[20:].decode(errors="replace")) for admission, (*_, value) in pairs]

    def server_changes(self) -> list[tuple[int, int, bool]]:
        """Each time that a server joined or left, in order: the epoch, its index, and whether it joined."""
        return [(epoch, index, bool(value[20])) for _, _, epoch, index, value in self._of_kind(EventKind.SERVER)]

    def doubted(self) -> set[bytes]:
        """The accounts whose names are unconfirmed."""
        with self._database.transaction() as sql:
            positions = [position for (position,) in self._database.select("doubts", "ORDER BY position")]
            return {event[4][:20] for event in EventTable(sql).at(positions)}

    def last_doubt(self) -> int | None:
        return next((row[0] for row in self._database.select("doubts", "ORDER BY position DESC LIMIT 1")), None)

    def confirm_names(self, names: Iterable[tuple[int, bytes | None]]) -> None:
        """Sets the name, or None, for the admission at each position. Only unconfirmed names are changed."""
        with self._database.transaction() as sql:
            for position, value in names:
                if sql.execute("DELETE FROM doubts WHERE position = ?", (position,)).rowcount:
                    EventTable(sql).set_name(position + 1, value)

    def save(self, result: EpochResult, cumulative: list[int], snapshot: Snapshot, last_final: int = 2**32) -> None:
        """The snapshot becomes the store's, and the next `replay` moves it on.

        Snapshots are kept back to `last_final`, so that no epoch's duel has to replay the history for its trace.
        """
        report = result.report
        row = *result.inputs, report.rule_set, report.root, str(report.total), report.packed_scores
        with self._database.transaction() as sql:
            sql.execute("INSERT INTO results VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL)", row)
            oldest = min(last_final, [*self._epochs(), result.epoch][-_SNAPSHOTS:][0])
            sql.execute("DELETE FROM blobs WHERE name = 'snapshot' AND epoch < ?", (oldest,))
            blobs.put(sql, "snapshot", result.epoch, snapshot.to_bytes())
            blobs.put(sql, "cumulative", result.epoch, words(cumulative))
        self._epochs().append(result.epoch)
        self._saved = snapshot

    def results(self, after: int = 0) -> list[EpochResult]:
        """Those of the epochs after `after`, oldest first."""
        with self._database.transaction():
            epochs = self._epochs()
            return list(map(self._result, epochs[bisect_right(epochs, after) :]))

    def last_result(self, up_to: int = 2**32) -> EpochResult | None:
        with self._database.transaction():
            epochs = self._epochs()
            return self._result(epochs[count - 1]) if (count := bisect_right(epochs, up_to)) else None

    def last_inputs(self) -> Inputs:
        result = self.last_result()
        return result.inputs if result else first_inputs(self._deployment)

    def cumulative(self, epoch: int) -> list[int]:
        """Each account's cumulative reward after `epoch`, in registry order. Empty if the epoch has no result."""
        with self._database.transaction() as sql:
            data = blobs.get(sql, "cumulative", epoch) if epoch in self._epochs() else b""
        return list(map(int.from_bytes, np.frombuffer(data, "V32").tolist()))

    def snapshot(self, up_to: int = 2**32) -> Snapshot:
        """The latest stored snapshot up to that epoch, or an empty one."""
        query = "SELECT MAX(epoch) FROM blobs WHERE name = 'snapshot' AND epoch <= ?"
        with self._database.transaction() as sql:
            (epoch,) = sql.execute(query, (up_to,)).fetchone()
            if epoch and not (epoch in self._epochs() and epoch <= up_to):
                raise Damage("its index of snapshots is wrong")
            return Snapshot.from_bytes(blobs.get(sql, "snapshot", epoch)) if epoch else Snapshot()

    def keep(self, epoch: int, parts: Iterable[tuple[str, int, bytes]]) -> None:
        """Caches what was derived from an epoch's result, each by a name and a number. It goes when the result does."""
        with self._database.transaction() as sql:
            blobs.keep(sql, epoch, parts)

    def kept(self, name: str, epoch: int, part: int = 0) -> bytes:
        """Reads what `keep` cached. Empty if there is none."""
        with self._database.transaction() as sql:
            return blobs.kept(sql, name, epoch, part)

    def _only_row(self, table: str) -> tuple[Any, ...]:
        with self._database.transaction():
            if len(rows := self._database.select(table)) != 1:
                raise Damage("its record of how far it has read is lost")
            return tuple(rows[0])

    def _segments(self, after: int, before: int) -> Iterator[list[Event]]:
        while after + 1 < before:
            with self._database.transaction() as sql:
                events, after = EventTable(sql).between(after, before)
            yield events

    def _of_kind(self, kind: int) -> list[Event]:
        with self._database.transaction() as sql:
            return EventTable(sql).of_kind(kind)

    def _epochs(self) -> list[int]:
        """The epochs that have a result. They are kept in memory, so that a row that goes missing is noticed."""
        if not self._listed or self._listed[0] != self.recoveries:
            with self._database.transaction() as sql:
                self._listed = self.recoveries, [row[0] for row in sql.execute("SELECT epoch FROM results ORDER BY 1")]
        return self._listed[1]

    def _result(self, epoch: int) -> EpochResult:
        rows = self._database.select("results", "WHERE epoch = ?", epoch)
        if [row[0] for row in rows] != [epoch]:
            raise Damage(f"the result of epoch {epoch} is lost")
        inputs, (rule_set, root, total, scores) = Inputs(*rows[0][:6]), rows[0][6:]
        return EpochResult(inputs, Report(epoch, rule_set, inputs.digest, root, int(total), scores))

    def _forget_results(self, after: int) -> None:
        self._saved = self._listed = None
        for table in ("results", "blobs"):
            self._database.sql.execute(f"DELETE FROM {table} WHERE epoch > ?", (after,))

    def _hashed(self, last: Inputs, before: int = END) -> tuple[int, Hashes]:
        """The latest position with stored running hashes, and those hashes, so that hashing can resume there."""
        position, registry_hash, game_hash = self._only_row("checked")
        if registry_hash and last.position <= position < before:
            return position, (registry_hash, game_hash)
        return last.position, last.hashes
