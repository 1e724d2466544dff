"""What a probe stores: its rounds, its verdicts and its signed summaries. None can be rebuilt from the chain."""

import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from trep.checks.rounds import CheckResult
from trep.engine.checks import Flags
from trep.engine.contribution import Floats
from trep.errors import TrepError
from trep.probes.database import ProbeDatabase, ReadOnlyDatabase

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
    """Reads a probe's rounds. `open` works while the probe runs."""

    def __init__(self, database: ProbeDatabase | ReadOnlyDatabase) -> None:
        self._select, self._transaction = database.select, database.transaction

    @staticmethod
    @contextmanager
    def open(path: Path) -> Iterator["RoundReader"]:
        if not path.is_file():
            raise TrepError(f"There are no rounds in {path}, which does not exist; name the probe's file with --db.")
        with ReadOnlyDatabase.open(path) as database:
            yield RoundReader(database)

    @property
    def address(self) -> str | None:
        """That of the key with which the probe last ran."""
        return next((row[1] for row in self._select("probe")), None)

    def rounds(self, start: float, end: float) -> list[Series]:
        """Those from `start` up to but not including `end`, in order of time."""
        with self._transaction():
            runs = groupby(self._rounds_in(start, end), lambda row: row[2])
            return [
                _series(json.loads(roster[1]), list(run))
                for id, run in runs
                for roster in self._select("rosters", "WHERE id = ?", id)
            ]

    def pages(self, start: float) -> Iterator[Series]:
        """All rounds from `start` on, a few at a time, so that neither memory nor the probe is held up."""
        while start < np.inf:
            end = self._time("WHERE time > ? ORDER BY time LIMIT 1 OFFSET ?", start, _PAGE) or np.inf
            yield from self.rounds(start, end)
            start = end

    def first_round(self, start: float) -> float | None:
        """The time of the first round from `start` on."""
        return self._time("WHERE time >= ? ORDER BY time LIMIT 1", start)

    def last_round(self) -> float | None:
        return self._time("ORDER BY time DESC LIMIT 1")

    def _rounds_in(self, start: float, end: float) -> list[Any]:
        return self._select("rounds", "WHERE time >= ? AND time < ? ORDER BY time", start, end)

    def _time(self, clauses: str, *values: object) -> float | None:
        return next((row[0] for row in self._select("rounds", clauses, *values)), None)


class Evidence(RoundReader):
    """Thread-safe. Only one process at a time can have it open. With no path it is in memory."""

    def __init__(self, path: Path | None, deployment: str) -> None:
        self._database = ProbeDatabase(path, deployment)
        super().__init__(self._database)

    def close(self) -> None:
        self._database.close()

    def problem(self) -> str | None:
        return self._database.problem()

    def set_address(self, address: str) -> None:
        self._write("UPDATE probe SET address = ?1, has_reported = 0 WHERE address IS NOT ?1", address)

    @property
    def has_reported(self) -> bool:
        """Whether `address` has ever been seen to be a reporter."""
        return any(row[2] for row in self._select("probe"))

    def mark_as_reporter(self, has_reported: bool = True) -> None:
        self._write("UPDATE probe SET has_reported = ?1 WHERE has_reported != ?1", has_reported)

    def add_round(self, time: float, every: float, results: Mapping[str, CheckResult], checks: object = ()) -> None:
        """`time` is the chain's. `checks` describes what was asked, in values that JSON can hold."""
        servers, description, each = json.dumps(list(results)), json.dumps(checks), results.values()
        bits = np.packbits([result.passed for result in each], bitorder="little").tobytes()
        details = [[round(r.seconds * 1000) for r in each], [r.head for r in each], [r.cause for r in each]]
        packed = zlib.compress(json.dumps(details, separators=(",", ":")).encode())
        with self._database.transaction() as sql:
            sql.execute("INSERT OR IGNORE INTO rosters (servers) VALUES (?)", (servers,))
            sql.execute("INSERT OR IGNORE INTO checks (description) VALUES (?)", (description,))
            sql.execute(
                "INSERT INTO rounds SELECT ?, ?, rosters.id, ?, checks.id, ?, NULL FROM rosters, checks "
                "WHERE servers = ? AND description = ?",
                (time, every, bits, packed, servers, description),
            )

    def checks(self, start: float, end: float) -> list[Any]:
        """Each description that `add_round` was given for the rounds in this time, in order of first use."""
        ids = dict.fromkeys(row[4] for row in self._rounds_in(start, end))
        return [json.loads(text) for id in ids for _, text in self._select("checks", "WHERE id = ?", id)]

    def add_verdict(self, epoch: int, verdict: Verdict, summary: bytes | None = None) -> None:
        """An empty verdict is an abstention."""
        sides = (b"".join(account for account in verdict if verdict[account] == side) for side in (True, False))
        with self._database.transaction() as sql:
            sql.execute("INSERT INTO verdicts VALUES (?, ?, ?, NULL)", (epoch, *sides))
            if summary:
                sql.execute("INSERT INTO summaries VALUES (?, ?, NULL)", (epoch, zlib.compress(summary)))

    def verdict(self, epoch: int) -> Verdict:
        rows = self._select("verdicts", "WHERE epoch = ?", epoch)
        sides = zip(rows[0][1:] if rows else (b"", b""), (True, False), strict=True)
        return {accounts[at : at + 20]: side for accounts, side in sides for at in range(0, len(accounts), 20)}

    def summary(self, epoch: int) -> bytes | None:
        return next((zlib.decompress(row[1]) for row in self._select("summaries", "WHERE epoch = ?", epoch)), None)

    def judged(self) -> list[int]:
        """The epochs with a verdict or an abstention, in order."""
        return [row[0] for row in self._select("verdicts", "ORDER BY epoch")]

    def last_judged(self) -> int:
        """-1 if there is none."""
        return next((row[0] for row in self._select("verdicts", "ORDER BY epoch DESC LIMIT 1")), -1)

    def prune(self, rounds_before: float, epochs_before: int) -> None:
        with self._database.transaction() as sql:
            if sql.execute("DELETE FROM rounds WHERE time < ?", (rounds_before,)).rowcount:
                sql.execute("DELETE FROM rosters WHERE id NOT IN (SELECT roster FROM rounds)")
            sql.execute("DELETE FROM verdicts WHERE epoch < ?", (epochs_before,))
            sql.execute("DELETE FROM summaries WHERE epoch < ?", (epochs_before,))

    def _write(self, statement: str, *values: object) -> None:
        with self._database.transaction() as sql:
            sql.execute(statement, values)


def _series(servers: list[str], rows: list[Any]) -> Series:
    times, gaps, _, bits, _, packed = zip(*rows, strict=True)
    count = len(servers)
    passed = [np.unpackbits(np.frombuffer(each, np.uint8), count=count, bitorder="little") for each in bits]
    unknown = [None] * count, [None] * count, [""] * count
    details = (json.loads(zlib.decompress(each)) if each else unknown for each in packed)
    milliseconds, heads, causes = map(list, zip(*details, strict=True))
    seconds = np.array(milliseconds, float) / 1000
    return Series(servers, np.array(times), np.array(passed, bool), seconds, heads, causes, sum(gaps))
