"""A node's SQLite file: its schema, and what is checked when it is opened."""

import sqlite3
from contextlib import suppress
from pathlib import Path

from trep.chain.deployment import Deployment
from trep.chain.events import end_of
from trep.errors import TrepError
from trep.node.sqlite.checksums import check_structure
from trep.node.sqlite.database import Database, DatabaseKind
from trep.node.sqlite.wreck import Wreck
from trep.node.storage import recovery
from trep.node.storage.events import EventTable

LEAST_SQLITE = 3, 31
CHECKED_WHOLE_BYTES = 2**24
"""A file up to this size is checked whole when it is opened. In a larger one, rows are checked as they are read."""

_VERSION_1 = """
    CREATE TABLE node (deployment TEXT NOT NULL, cursor INTEGER NOT NULL);
    CREATE TABLE blocks (number INTEGER PRIMARY KEY, hash BLOB NOT NULL, timestamp INTEGER NOT NULL, pinned INTEGER);
    CREATE INDEX loose_blocks ON blocks (number) WHERE NOT pinned;
    CREATE TABLE events (position INTEGER PRIMARY KEY, kind INTEGER, epoch INTEGER, member INTEGER, value BLOB);
    CREATE INDEX outcomes ON events (position) WHERE kind = 4;
    CREATE INDEX names ON events (position) WHERE kind = 5;
    CREATE TABLE results (
        epoch INTEGER PRIMARY KEY, position INTEGER, registry_hash BLOB, game_hash BLOB, digest BLOB, outcomes BLOB,
        rule_set INTEGER, root BLOB, total TEXT, scores BLOB
    );
    CREATE TABLE blobs (name TEXT, epoch INTEGER, part INTEGER, data BLOB, PRIMARY KEY (name, epoch, part));
"""
# `checked` says how far the events are known to match the running hashes. `doubts` are the admissions whose name, or
# lack of one, the chain has not confirmed.
_VERSION_2 = """
    CREATE TABLE checked (position INTEGER NOT NULL, registry_hash BLOB, game_hash BLOB);
    INSERT INTO checked VALUES (-1, NULL, NULL);
    CREATE TABLE doubts (position INTEGER PRIMARY KEY);
"""
_SMALL_TABLES = "node", "checked", "blocks", "doubts", "results"
# `inherited` is set while the results are those of an older version, which nothing vouches for.
_VERSION_3 = """
    ALTER TABLE node ADD COLUMN inherited INTEGER NOT NULL DEFAULT 0;
    CREATE TABLE segments (first INTEGER PRIMARY KEY, size INTEGER, sum INTEGER);
    INSERT INTO segments VALUES (0, 0, 0);
    CREATE TABLE kinds (kind INTEGER PRIMARY KEY, sum INTEGER);
    INSERT INTO kinds VALUES (1, 0), (5, 0);
""" + "".join(f"ALTER TABLE {table} ADD COLUMN checksum INTEGER;" for table in (*_SMALL_TABLES, "blobs"))

_as_closed: dict[Path | None, tuple[int, int]] = {}


class NodeDatabase(Database):
    kind = DatabaseKind(
        b"trep",
        (_VERSION_1, _VERSION_2, _VERSION_3),
        dict.fromkeys((*_SMALL_TABLES, "blobs"), "rowid"),
        "a node's database",
        "What it lost is rebuilt from the chain.",
        "it is rebuilt from the chain",
        owner="node",
        foreign="another deployment's data",
    )

    def __init__(self, path: Path | None, deployment: Deployment) -> None:
        if sqlite3.sqlite_version_info < LEAST_SQLITE:
            least = ".".join(map(str, LEAST_SQLITE))
            raise TrepError(f"This Python has SQLite {sqlite3.sqlite_version}; use one with SQLite {least} or later.")
        self.start, self._deployment = end_of(deployment.start_block - 1), deployment
        super().__init__(path, deployment.identity, self.start)

    def close(self) -> None:
        super().close()
        with suppress(OSError):
            _as_closed[self.path] = self._stamp()

    def verify(self) -> None:
        """A program opens the user's cache for every read, so a file that it has just closed is not checked whole."""
        if (stamp := self._stamp())[0] > CHECKED_WHOLE_BYTES or stamp == _as_closed.get(self.path):
            for table in _SMALL_TABLES:
                check_structure(self.sql, table)
            self.verify_rows("results")  # The store lists their epochs. Any other row is checked when it is read.
        else:
            super().verify()
            EventTable(self.sql).verify()

    def adopt(self, version: int) -> None:
        recovery.adopt(self.sql, self._deployment, version)

    def restore(self, wreck: Wreck) -> None:
        recovery.restore(self, self._deployment, wreck)

    def _stamp(self) -> tuple[int, int]:
        """The file's size, and when it last changed."""
        status = self.path.stat() if self.path else None
        return (status.st_size, status.st_mtime_ns) if status else (0, 0)
