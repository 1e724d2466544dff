"""A probe's SQLite file: its rounds, and its verdicts. Unlike a node's store, it cannot be rebuilt from the chain."""

import json
import sqlite3
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from trep.errors import TrepError
from trep.node.storage.sqlite import DatabaseKind, open_locked

_SCHEMA = """
    CREATE TABLE probe (deployment TEXT NOT NULL);
    CREATE TABLE rosters (id INTEGER PRIMARY KEY, servers TEXT NOT NULL UNIQUE);
    CREATE TABLE rounds (time REAL NOT NULL, every REAL NOT NULL, roster INTEGER NOT NULL, passed BLOB NOT NULL);
    CREATE INDEX rounds_by_time ON rounds (time);
    CREATE TABLE verdicts (epoch INTEGER PRIMARY KEY, performed BLOB NOT NULL, failed BLOB NOT NULL);
"""
_KIND = DatabaseKind(b"trpr", 1, _SCHEMA, "a probe's database")

Verdict = dict[bytes, bool]
"""Whether each account performed in an epoch."""


class Series(NamedTuple):
    """Rounds that asked the same servers. Bit i of a round is 1 if server i passed.

    `seconds` is the time that they stand for: the sum of the mean gaps at which they were played.
    """

    servers: list[str]
    rounds: list[bytes]
    seconds: float


class Evidence:
    """Safe to share between threads. With no path it is in memory."""

    def __init__(self, path: Path | None, deployment: str) -> None:
        self._path, self._turn = path, threading.Lock()
        with self._explained():
            self._sql = open_locked(path, _KIND, "INSERT INTO probe VALUES (?)", deployment)
            if self._sql.execute("SELECT deployment FROM probe").fetchone()[0] != deployment:
                self.close()
                raise TrepError(f"{path} holds another deployment's rounds; name another file with --db.")

    def close(self) -> None:
        with self._turn:
            self._sql.close()

    def add_round(self, time: float, every: float, passed: Mapping[str, bool]) -> None:
        """`time` is the chain's."""
        servers = json.dumps(list(passed))
        bits = sum(flag << place for place, flag in enumerate(passed.values())).to_bytes(len(passed) // 8 + 1, "little")
        with self._transaction() as sql:
            sql.execute("INSERT OR IGNORE INTO rosters (servers) VALUES (?)", (servers,))
            sql.execute(
                "INSERT INTO rounds SELECT ?, ?, id, ? FROM rosters WHERE servers = ?", (time, every, bits, servers)
            )

    def rounds(self, start: float, end: float) -> list[Series]:
        between = "FROM rounds WHERE time >= ? AND time < ?"
        with self._transaction() as sql:
            rosters = sql.execute(f"SELECT roster, total(every) {between} GROUP BY roster", (start, end)).fetchall()
            return [
                Series(
                    json.loads(sql.execute("SELECT servers FROM rosters WHERE id = ?", (roster,)).fetchone()[0]),
                    [bits for (bits,) in sql.execute(f"SELECT passed {between} AND roster = ?", (start, end, roster))],
                    seconds,
                )
                for roster, seconds in rosters
            ]

    def first_round(self, start: float) -> float | None:
        """The time of the first round from `start` on."""
        with self._transaction() as sql:
            time: float | None = sql.execute("SELECT min(time) FROM rounds WHERE time >= ?", (start,)).fetchone()[0]
        return time

    def add_verdict(self, epoch: int, verdict: Verdict) -> None:
        """An empty verdict is an abstention."""
        sides = (b"".join(account for account in verdict if verdict[account] == side) for side in (True, False))
        with self._transaction() as sql:
            sql.execute("INSERT INTO verdicts VALUES (?, ?, ?)", (epoch, *sides))

    def verdict(self, epoch: int) -> Verdict:
        with self._transaction() as sql:
            row = sql.execute("SELECT performed, failed FROM verdicts WHERE epoch = ?", (epoch,)).fetchone()
        sides = zip(row or (b"", b""), (True, False), strict=True)
        return {accounts[at : at + 20]: side for accounts, side in sides for at in range(0, len(accounts), 20)}

    def judged(self) -> list[int]:
        """The epochs with a verdict or an abstention, in order."""
        with self._transaction() as sql:
            return [epoch for (epoch,) in sql.execute("SELECT epoch FROM verdicts ORDER BY epoch")]

    def prune(self, rounds_before: float, verdicts_before: int) -> None:
        with self._transaction() as sql:
            sql.execute("DELETE FROM rounds WHERE time < ?", (rounds_before,))
            sql.execute("DELETE FROM rosters WHERE id NOT IN (SELECT roster FROM rounds)")
            sql.execute("DELETE FROM verdicts WHERE epoch < ?", (verdicts_before,))

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._turn, self._explained(), self._sql:
            yield self._sql

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """No failure may reach the usual advice for a database, which says that the chain rebuilds it."""
        try:
            yield
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                raise TrepError(f"Another process is using {self._path}; give each its own with --db.") from None
            raise TrepError(
                f"Cannot use {self._path} ({error}); check the disk, or name another file with --db, "
                "which starts with no rounds."
            ) from None
