"""The moves that a relayer has accepted, and the batches in which it sends them. Thread-safe.

A move is `waiting`, then `sending` in a batch, then `sent` or `failed`. A waiting one may also fail, or end `expired`
or `replaced`.
"""

import json
import sqlite3
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

from trep.chain.deployment import Deployment
from trep.chain.transactions.sender import Attempt
from trep.relayer.database import RelayerDatabase, steps_in

OPEN = "waiting", "sending"


class Held(NamedTuple):
    """A move that can be sent from the time `opens` to the time `closes`. Its `id` is its EIP-712 digest.

    `commitment` is the one that it makes or opens. `gas` is set aside for it, and `gas_to_reveal` for a reveal that
    has yet to be handed over. `message` is the signed message's JSON.
    """

    id: str
    user: str
    nonce: int
    kind: str
    epoch: int
    opens: int
    closes: int
    commitment: str | None
    gas: int
    gas_to_reveal: int
    message: str
    state: str = "waiting"
    reason: str | None = None
    number: int = 0
    transaction: str | None = None


class Batch(NamedTuple):
    """`steps` has every transaction that was signed for it."""

    number: int
    sender: str
    steps: dict[str, Attempt]
    moves: list[Held]


_STORED = Held._fields[:-2]
_INSERT = f"INSERT INTO moves ({', '.join(_STORED)}) VALUES ({', '.join('?' * len(_STORED))})"
_FIRST_OF_ITS_USER = """NOT EXISTS (
    SELECT 1 FROM moves AS earlier INDEXED BY moves_by_user
    WHERE earlier.user = moves.user AND earlier.number < moves.number AND earlier.state IN ('waiting', 'sending')
)"""


class MoveStore:
    def __init__(self, deployment: Deployment, path: Path) -> None:
        self._database = RelayerDatabase(path, deployment.identity)

    def close(self) -> None:
        self._database.close()

    def problem(self) -> str | None:
        return self._database.problem()

    def alone(self) -> AbstractContextManager[sqlite3.Connection]:
        """A transaction, which keeps other threads out."""
        return self._database.transaction()

    def of_member(self, user: str, epoch: int) -> list[Held]:
        """From that epoch on, oldest first."""
        return self._moves("user = ? AND moves.epoch >= ?", user, epoch)

    def add(self, moves: Sequence[Held]) -> None:
        """Adds one member's moves atomically, replacing any reveal that it has waiting."""
        user, epoch = moves[0].user, moves[0].epoch
        with self.alone() as sql:
            sql.execute(
                "UPDATE moves SET state = 'replaced', reason = 'A later move took its place.' "
                "WHERE user = ? AND epoch = ? AND kind = 'Reveal' AND state = 'waiting'",
                (user, epoch),
            )
            sql.execute("UPDATE moves SET gas_to_reveal = 0 WHERE user = ? AND epoch = ?", (user, epoch))
            sql.executemany(_INSERT, [move[: len(_STORED)] for move in moves])

    def spent(self, epoch: int) -> int:
        return self._number("SELECT SUM(gas) FROM batches WHERE epoch = ?", epoch)

    def promised(self, epoch: int) -> int:
        """The gas that is set aside and not yet spent."""
        moves = self._number("SELECT SUM(gas) FROM moves WHERE state IN ('waiting', 'sending')")
        return moves + self._number("SELECT SUM(gas_to_reveal) FROM moves WHERE epoch = ? AND gas_to_reveal > 0", epoch)

    def count_open(self) -> int:
        return self._number("SELECT COUNT(*) FROM moves WHERE state IN ('waiting', 'sending')")

    def newest(self) -> int:
        return self._number("SELECT MAX(number) FROM moves")

    def due(self, now: int, after: int, until: int, most: int) -> list[Held]:
        """The due moves numbered in (after, until], at most the earliest open one of each user."""
        condition = f"state = 'waiting' AND opens <= ? AND moves.number BETWEEN ? AND ? AND {_FIRST_OF_ITS_USER}"
        return self._moves(condition, now, after + 1, until, most=most)

    def open_moves(self) -> list[Held]:
        return self._moves("state IN ('waiting', 'sending')")

    def overdue(self, now: int) -> list[Held]:
        return self._moves("state = 'waiting' AND closes < ?", now)

    def turning_points(self) -> list[int]:
        """The times at which a waiting move becomes due or overdue."""
        with self.alone() as sql:
            rows = sql.execute("SELECT DISTINCT opens, closes + 1 FROM moves WHERE state = 'waiting'").fetchall()
        return [moment for row in rows for moment in row]

    def end(self, move: Held, state: str, reason: str) -> None:
        """Marks a waiting move as failed or expired."""
        with self.alone() as sql:
            change = "UPDATE moves SET state = ?, reason = ?, gas_to_reveal = 0 WHERE state = 'waiting' AND number = ?"
            sql.execute(change, (state, reason, move.number))

    def discard(self, move: Held, reason: str) -> None:
        """Fails a move even if it is in a batch. That batch cannot be sent as it was, so the rest of it waits again."""
        with self.alone():
            for batch in self.unfinished_batches():
                if any(move.number == other.number for other in batch.moves):
                    self.dissolve_batch(batch)
            self.end(move, "failed", reason)

    def begin_batch(self, sender: str, epoch: int, moves: Sequence[Held]) -> Batch:
        """A move that was replaced in the meantime is left out."""
        with self.alone() as sql:
            sql.execute("INSERT INTO batches (sender, epoch, steps, gas) VALUES (?, ?, '{}', 0)", (sender, epoch))
            (number,) = sql.execute("SELECT last_insert_rowid()").fetchone()
            change = "UPDATE moves SET state = 'sending', batch = ? WHERE number = ? AND state = 'waiting'"
            sql.executemany(change, [(number, move.number) for move in moves])
        return Batch(number, sender, {}, self._moves("batch = ?", number))

    def note_steps(self, batch: Batch, steps: dict[str, Attempt]) -> None:
        nonce = max((attempt.nonce for attempt in steps.values()), default=None)
        with self.alone() as sql:
            change = "UPDATE batches SET steps = ?, nonce = ? WHERE number = ?"
            sql.execute(change, (json.dumps(steps), nonce, batch.number))

    def finish_batch(self, batch: Batch, reasons: Sequence[str | None], transaction: str, gas: int) -> None:
        ends = zip(batch.moves, reasons, strict=True)
        with self.alone() as sql:
            sql.execute("UPDATE batches SET hash = ?, gas = ? WHERE number = ?", (transaction, gas, batch.number))
            sql.executemany(
                "UPDATE moves SET state = ?, reason = ? WHERE number = ?",
                [("failed" if reason else "sent", reason, move.number) for move, reason in ends],
            )

    def dissolve_batch(self, batch: Batch, gas: int = 0) -> None:
        """Returns the batch's moves to `waiting`. `gas` is what the batch has already cost."""
        with self.alone() as sql:
            sql.execute("UPDATE batches SET nonce = NULL, hash = NULL, gas = ? WHERE number = ?", (gas, batch.number))
            sql.execute("UPDATE moves SET state = 'waiting', batch = NULL WHERE batch = ?", (batch.number,))

    def reopen_batches(self, sender: str, nonce: int, unseen: range) -> int:
        """Reopens the batches from `nonce` on, except those whose deadline is in `unseen`. Returns the moves' count."""
        with self.alone() as sql:
            return sql.execute(
                "UPDATE moves SET state = 'sending', reason = NULL WHERE state != 'sending' AND batch IN ("
                "SELECT number FROM batches WHERE sender = ? AND nonce >= ? "
                "AND (SELECT MAX(closes) FROM moves WHERE batch = batches.number) NOT BETWEEN ? AND ?)",
                (sender, nonce, unseen.start, unseen.stop - 1),
            ).rowcount

    def unfinished_batches(self) -> list[Batch]:
        condition = "WHERE number IN (SELECT batch FROM moves WHERE state = 'sending') ORDER BY number"
        return [
            Batch(number, sender, steps_in(steps), self._moves("batch = ?", number))
            for number, sender, _, steps, *_ in self._database.select("batches", condition)
        ]

    def forget_before(self, epoch: int) -> None:
        with self.alone() as sql:
            sql.execute("DELETE FROM moves WHERE epoch < ? AND state NOT IN ('waiting', 'sending')", (epoch,))
            sql.execute(
                "DELETE FROM batches WHERE epoch < ? AND NOT EXISTS (SELECT 1 FROM moves WHERE batch = batches.number)",
                (epoch,),
            )

    def _moves(self, condition: str, *values: object, most: int = -1) -> list[Held]:
        select = self._database.select
        with self.alone():
            rows = select("moves", f"WHERE {condition} ORDER BY number LIMIT ?", *values, most)
            batches = {row[-1] for row in rows} - {None}
            hashes = {batch: row[5] for batch in batches for row in select("batches", "WHERE number = ?", batch)}
        return [Held._make((*stored, number, hashes.get(batch))) for number, *stored, batch in rows]

    def _number(self, query: str, *values: object) -> int:
        with self.alone() as sql:
            return int(sql.execute(query, values).fetchone()[0] or 0)
