"""A probe's SQLite file: its rounds, its verdicts and its signed summaries. None can be rebuilt from the chain."""

import json
import sqlite3
import threading
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from trep.checks.rounds import CheckResult
from trep.engine.checks import Flags
from trep.engine.contribution import Floats
from trep.errors import TrepError
from trep.node.storage.sqlite import DatabaseKind, open_locked

_SCHEMA = """
    CREATE TABLE probe (deployment TEXT NOT NULL);
    CREATE TABLE rosters (id INTEGER PRIMARY KEY, servers TEXT NOT NULL UNIQUE);
    CREATE TABLE rounds (time REAL NOT NULL, every REAL NOT NULL, roster INTEGER NOT NULL, passed BLOB NOT NULL);
    CREATE INDEX rounds_by_time ON rounds (time);
    CREATE TABLE verdicts (epoch INTEGER PRIMARY KEY, performed BLOB NOT NULL, failed BLOB NOT NULL);
"""
# `details` is JSON under zlib: a list each of the milliseconds, the heads and the causes, in the roster's order.
_TO_VERSION_2 = """
    BEGIN;
    ALTER TABLE probe ADD COLUMN address TEXT;
    ALTER TABLE probe ADD COLUMN has_reported INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE rounds ADD COLUMN checks INTEGER;
    ALTER TABLE rounds ADD COLUMN details BLOB;
    CREATE TABLE checks (id INTEGER PRIMARY KEY, description TEXT NOT NULL UNIQUE);
    CREATE TABLE summaries (epoch INTEGER PRIMARY KEY, signed BLOB NOT NULL);
    PRAGMA user_version = 2;
    COMMIT;
"""
# A reader changes nothing, so it sees a file of version 1 through these.
_AS_VERSION_2 = """
    CREATE TEMP VIEW probe AS SELECT *, NULL AS address FROM main.probe;
    CREATE TEMP VIEW rounds AS SELECT *, NULL AS details FROM main.rounds;
"""
_KIND = DatabaseKind(b"trpr", 2, _SCHEMA, "a probe's database")
_BUSY_SECONDS = 30
_PAGE = 500

Verdict = dict[bytes, bool]
"""Whether each account performed in an epoch."""


class Series(NamedTuple):
    """Consecutive rounds that asked the same servers. Each table has a row for a round, and a column for a server.

    `covered` is the time that they stand for: the sum of the mean gaps at which they were played. A round from a
    database of version 1 has NaN for its seconds, None for its heads and empty causes.
    """

    servers: list[str]
    times: Floats
    passed: Flags
    seconds: Floats
    heads: list[list[int | None]]
    causes: list[list[str]]
    covered: float


class RoundReader:
    """Reads a probe's rounds. `open` works while the probe runs, and any thread may use the result."""

    def __init__(self, path: Path | None, sql: sqlite3.Connection) -> None:
        self._path, self._sql, self._turn = path, sql, threading.Lock()

    @staticmethod
    @contextmanager
    def open(path: Path) -> Iterator["RoundReader"]:
        if not path.is_file():
            raise TrepError(f"There are no rounds in {path}, which does not exist; name the probe's file with --db.")
        uri = f"{path.resolve().as_uri()}?mode=rw"  # To recover from a crash, SQLite must be able to write.
        with _explained(path), closing(sqlite3.connect(uri, timeout=_BUSY_SECONDS, uri=True)) as sql:
            if _KIND.version_of(sql, path) == 1:
                sql.executescript(_AS_VERSION_2)
            yield RoundReader(path, sql)

    @property
    def address(self) -> str | None:
        """That of the key with which the probe last ran."""
        address: str | None = self._query("SELECT address FROM probe")[0][0]
        return address

    def rounds(self, start: float, end: float) -> list[Series]:
        """Those from `start` up to but not including `end`, in order of time."""
        columns = "servers, time, every, passed, details FROM rounds JOIN rosters ON id = roster"
        rows = self._query(f"SELECT {columns} WHERE time >= ? AND time < ? ORDER BY time", start, end)
        with _explained(self._path):
            return [_series(json.loads(servers), list(run)) for servers, run in groupby(rows, lambda row: row[0])]

    def pages(self, start: float) -> Iterator[Series]:
        """All rounds from `start` on, a few at a time, so that neither memory nor the probe is held up."""
        while start < np.inf:
            query = "SELECT time FROM rounds WHERE time > ? ORDER BY time LIMIT 1 OFFSET ?"
            end = next((time for (time,) in self._query(query, start, _PAGE)), np.inf)
            yield from self.rounds(start, end)
            start = end

    def first_round(self, start: float) -> float | None:
        """The time of the first round from `start` on."""
        time: float | None = self._query("SELECT min(time) FROM rounds WHERE time >= ?", start)[0][0]
        return time

    def last_round(self) -> float | None:
        time: float | None = self._query("SELECT max(time) FROM rounds")[0][0]
        return time

    def _query(self, query: str, *values: object) -> list[Any]:
        with self._transaction() as sql:
            return sql.execute(query, values).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._turn, _explained(self._path), self._sql:
            yield self._sql


class Evidence(RoundReader):
    """Only one process at a time can have it open. With no path it is in memory."""

    def __init__(self, path: Path | None, deployment: str) -> None:
        with _explained(path), ExitStack() as stack:
            if path:
                stack.enter_context(closing(_lock(path)))
            sql = stack.enter_context(closing(open_locked(path, _KIND, "INSERT INTO probe VALUES (?)", deployment)))
            if sql.execute("SELECT deployment FROM probe").fetchone()[0] != deployment:
                raise TrepError(f"{path} holds another deployment's rounds; name another file with --db.")
            if _KIND.version_of(sql, path) == 1:
                sql.executescript(_TO_VERSION_2)
            # From here on `_lock` keeps other probes out, and readers may come in.
            sql.executescript(
                f"PRAGMA locking_mode = NORMAL; PRAGMA busy_timeout = {_BUSY_SECONDS * 1000}; SELECT * FROM probe"
            )
            self._resources = stack.pop_all()
        super().__init__(path, sql)

    def close(self) -> None:
        with self._turn:
            self._resources.close()

    def set_address(self, address: str) -> None:
        self._query("UPDATE probe SET address = ?1, has_reported = 0 WHERE address IS NOT ?1", address)

    @property
    def has_reported(self) -> bool:
        """Whether `address` has ever been seen to be a reporter."""
        return bool(self._query("SELECT has_reported FROM probe")[0][0])

    def mark_as_reporter(self, has_reported: bool = True) -> None:
        self._query("UPDATE probe SET has_reported = ?1 WHERE has_reported != ?1", has_reported)

    def add_round(self, time: float, every: float, results: Mapping[str, CheckResult], checks: object = ()) -> None:
        """`time` is the chain's. `checks` describes what was asked, in values that JSON can hold."""
        servers, description, each = json.dumps(list(results)), json.dumps(checks), results.values()
        bits = np.packbits([result.passed for result in each], bitorder="little").tobytes()
        details = [[round(r.seconds * 1000) for r in each], [r.head for r in each], [r.cause for r in each]]
        packed = zlib.compress(json.dumps(details, separators=(",", ":")).encode())
        with self._transaction() as sql:
            sql.execute("INSERT OR IGNORE INTO rosters (servers) VALUES (?)", (servers,))
            sql.execute("INSERT OR IGNORE INTO checks (description) VALUES (?)", (description,))
            sql.execute(
                "INSERT INTO rounds SELECT ?, ?, rosters.id, ?, checks.id, ? FROM rosters, checks "
                "WHERE servers = ? AND description = ?",
                (time, every, bits, packed, servers, description),
            )

    def checks(self, start: float, end: float) -> list[Any]:
        """Each description that `add_round` was given for the rounds in this time, in order of first use."""
        query = "SELECT description FROM rounds JOIN checks ON id = checks WHERE time >= ? AND time < ?"
        return [json.loads(text) for (text,) in self._query(f"{query} GROUP BY id ORDER BY min(time)", start, end)]

    def add_verdict(self, epoch: int, verdict: Verdict, summary: bytes | None = None) -> None:
        """An empty verdict is an abstention."""
        sides = (b"".join(account for account in verdict if verdict[account] == side) for side in (True, False))
        with self._transaction() as sql:
            sql.execute("INSERT INTO verdicts VALUES (?, ?, ?)", (epoch, *sides))
            if summary:
                sql.execute("INSERT INTO summaries VALUES (?, ?)", (epoch, zlib.compress(summary)))

    def verdict(self, epoch: int) -> Verdict:
        rows = self._query("SELECT performed, failed FROM verdicts WHERE epoch = ?", epoch)
        sides = zip(rows[0] if rows else (b"", b""), (True, False), strict=True)
        return {accounts[at : at + 20]: side for accounts, side in sides for at in range(0, len(accounts), 20)}

    def summary(self, epoch: int) -> bytes | None:
        rows = self._query("SELECT signed FROM summaries WHERE epoch = ?", epoch)
        with _explained(self._path):
            return zlib.decompress(rows[0][0]) if rows else None

    def judged(self) -> list[int]:
        """The epochs with a verdict or an abstention, in order."""
        return [epoch for (epoch,) in self._query("SELECT epoch FROM verdicts ORDER BY epoch")]

    def last_judged(self) -> int:
        """-1 if there is none."""
        return int(self._query("SELECT ifnull(max(epoch), -1) FROM verdicts")[0][0])

    def prune(self, rounds_before: float, epochs_before: int) -> None:
        with self._transaction() as sql:
            if sql.execute("DELETE FROM rounds WHERE time < ?", (rounds_before,)).rowcount:
                sql.execute("DELETE FROM rosters WHERE id NOT IN (SELECT roster FROM rounds)")
            sql.execute("DELETE FROM verdicts WHERE epoch < ?", (epochs_before,))
            sql.execute("DELETE FROM summaries WHERE epoch < ?", (epochs_before,))


def _series(servers: list[str], rows: list[Any]) -> Series:
    _, times, gaps, bits, packed = zip(*rows, strict=True)
    count = len(servers)
    passed = [np.unpackbits(np.frombuffer(each, np.uint8), count=count, bitorder="little") for each in bits]
    unknown = [None] * count, [None] * count, [""] * count
    details = (json.loads(zlib.decompress(each)) if each else unknown for each in packed)
    milliseconds, heads, causes = map(list, zip(*details, strict=True))
    seconds = np.array(milliseconds, float) / 1000
    return Series(servers, np.array(times), np.array(passed, bool), seconds, heads, causes, sum(gaps))


def _lock(path: Path) -> sqlite3.Connection:
    """Locks an empty file beside the database until the process ends, however it ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    sql = sqlite3.connect(f"{path.resolve()}.lock", timeout=0, check_same_thread=False)
    try:
        sql.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except BaseException:
        sql.close()
        raise
    return sql


@contextmanager
def _explained(path: Path | None) -> Iterator[None]:
    """The usual advice for a damaged database is to delete it, which would be wrong for this one."""
    try:
        yield
    except (sqlite3.Error, zlib.error) as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            raise TrepError(f"Another process is using {path}; give each its own with --db.") from None
        raise TrepError(
            f"Cannot use {path} ({error}); check the disk, or name another file with --db, which starts with no rounds."
        ) from None
