"""A probe's SQLite file. One probe at a time may write to it, and others may read it meanwhile."""

import json
import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from trep.errors import TrepError
from trep.node.sqlite.checksums import check_structure, verified
from trep.node.sqlite.database import Database, DatabaseKind
from trep.node.sqlite.errors import SQLITE_ERRORS, Damage, diagnose
from trep.node.sqlite.wreck import Wreck

_VERSION_1 = """
    CREATE TABLE probe (deployment TEXT NOT NULL);
    CREATE TABLE rosters (id INTEGER PRIMARY KEY, servers TEXT NOT NULL UNIQUE);
    CREATE TABLE rounds (time REAL NOT NULL, every REAL NOT NULL, roster INTEGER NOT NULL, passed BLOB NOT NULL);
    CREATE INDEX rounds_by_time ON rounds (time);
    CREATE TABLE verdicts (epoch INTEGER PRIMARY KEY, performed BLOB NOT NULL, failed BLOB NOT NULL);
"""
_TABLES = "probe", "rosters", "checks", "rounds", "verdicts", "summaries"
# `details` is JSON under zlib: a list each of the milliseconds, the heads and the causes, in the roster's order.
_VERSION_2 = """
    ALTER TABLE probe ADD COLUMN address TEXT;
    ALTER TABLE probe ADD COLUMN has_reported INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE rounds ADD COLUMN checks INTEGER;
    ALTER TABLE rounds ADD COLUMN details BLOB;
    CREATE TABLE checks (id INTEGER PRIMARY KEY, description TEXT NOT NULL UNIQUE);
    CREATE TABLE summaries (epoch INTEGER PRIMARY KEY, signed BLOB NOT NULL);
""" + "".join(f"ALTER TABLE {table} ADD COLUMN checksum INTEGER;" for table in _TABLES)
_BUSY_SECONDS = 30


class ProbeDatabase(Database):
    kind = DatabaseKind(
        b"trpr",
        (_VERSION_1, _VERSION_2),
        dict.fromkeys(_TABLES, "rowid"),
        "a probe's database",
        "The rounds that were damaged no longer count, and the rest do.",
        "it starts with no rounds",
        owner="probe",
        foreign="another deployment's rounds",
    )

    def __init__(self, path: Path | None, deployment: str) -> None:
        self._lock_file = _lock(path) if path else sqlite3.connect(":memory:", check_same_thread=False)
        try:
            super().__init__(path, deployment)
        except BaseException:
            self._lock_file.close()
            raise

    def close(self) -> None:
        super().close()
        self._lock_file.close()

    def opened(self) -> None:
        """From here on the lock file keeps other probes out, and readers may come in."""
        self.sql.executescript(
            f"PRAGMA locking_mode = NORMAL; PRAGMA busy_timeout = {_BUSY_SECONDS * 1000}; SELECT * FROM probe"
        )

    def verify(self) -> None:
        """The rounds are many, so each is checked only when it is read."""
        check_structure(self.sql)
        for table in self.kind.checked.keys() - {"rounds"}:
            self.verify_rows(table)

    def adopt(self, version: int) -> None:
        """Drops what is malformed. A wrong bit in a well-formed round cannot be seen, and changes that one result."""
        sql = self.sql
        sizes = {id: size for id, servers in self.select("rosters") if (size := _roster_size(servers))}
        for rowid, time, every, roster, passed, *_ in sql.execute("SELECT rowid, * FROM rounds").fetchall():
            is_timed = all(isinstance(each, float) and 0 <= each < math.inf for each in (time, every))
            if not (is_timed and roster in sizes and isinstance(passed, bytes) and len(passed) * 8 >= sizes[roster]):
                sql.execute("DELETE FROM rounds WHERE rowid = ?", (rowid,))
        sql.execute("DELETE FROM rosters WHERE id NOT IN (SELECT roster FROM rounds)")
        sql.execute(
            "DELETE FROM verdicts WHERE TYPEOF(performed) || TYPEOF(failed) != 'blobblob' "
            "OR LENGTH(performed) % 20 OR LENGTH(failed) % 20 OR epoch NOT BETWEEN 0 AND 0xFFFFFFFF"
        )

    def restore(self, wreck: Wreck) -> None:
        """What refers to a lost row goes too, since a new row could take its number."""
        super().restore(wreck)
        if not wreck.has_checksums:
            self.adopt(1)
        self.sql.execute("DELETE FROM rounds WHERE roster NOT IN (SELECT id FROM rosters)")
        self.sql.execute("UPDATE rounds SET checks = NULL WHERE checks NOT IN (SELECT id FROM checks)")
        self.sql.execute("DELETE FROM summaries WHERE epoch NOT IN (SELECT epoch FROM verdicts)")


class ReadOnlyDatabase:
    """It changes nothing, so it neither upgrades a file nor mends one."""

    def __init__(self, path: Path, sql: sqlite3.Connection) -> None:
        self._path, self._sql = path, sql
        with self.transaction():
            self._is_old = ProbeDatabase.kind.version_of(sql, path) == 1

    @staticmethod
    @contextmanager
    def open(path: Path) -> Iterator["ReadOnlyDatabase"]:
        uri = f"{path.resolve().as_uri()}?mode=rw"  # To recover from a crash, SQLite must be able to write.
        with _explained(path):
            sql = sqlite3.connect(uri, timeout=_BUSY_SECONDS, uri=True)
        with closing(sql):
            yield ReadOnlyDatabase(path, sql)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with _explained(self._path):
            yield

    def select(self, table: str, clauses: str = "", *values: object) -> list[Any]:
        """As `Database.select`. A row of version 1 has None for the two columns that its table may lack."""
        with self.transaction():
            rows = self._sql.execute(f"SELECT * FROM {table} {clauses}", values)
            return [(*row, None, None) if self._is_old else verified(row, table) for row in rows]


def _roster_size(text: object) -> int:
    """0 unless it is a list of different names."""
    try:
        servers = json.loads(text) if isinstance(text, str) else []
    except ValueError:
        return 0
    is_list = isinstance(servers, list) and all(isinstance(server, str) for server in servers)
    return len(servers) if is_list and len(set(servers)) == len(servers) else 0


def _lock(path: Path) -> sqlite3.Connection:
    """Locks an empty file beside the database until the process ends, however it ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _explained(path):
        sql = sqlite3.connect(f"{path.resolve()}.lock", timeout=0, check_same_thread=False)
        try:
            sql.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except BaseException:
            sql.close()
            raise
    return sql


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    kind = ProbeDatabase.kind
    try:
        try:
            yield
        except SQLITE_ERRORS as error:
            raise diagnose(error, path, kind.option, kind.if_in_use) from None
    except Damage as damage:
        raise TrepError(f"{path} is damaged ({damage}); run the probe, which keeps what is sound.") from None
