"""A relayer's SQLite file. It cannot be rebuilt: it holds the only copy of the signed moves."""

import json
from typing import Any

from trep.chain.transactions.sender import Attempt
from trep.node.sqlite.database import Database, DatabaseKind
from trep.node.sqlite.wreck import Wreck

DAMAGED = "The relayer's copy of it was damaged on disk; sign it again."

_VERSION_1 = """
    CREATE TABLE relayer (deployment TEXT NOT NULL);
    CREATE TABLE moves (
        number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL, user TEXT NOT NULL, nonce INTEGER NOT NULL,
        kind TEXT NOT NULL, epoch INTEGER NOT NULL, opens INTEGER NOT NULL, closes INTEGER NOT NULL, commitment TEXT,
        gas INTEGER NOT NULL, gas_to_reveal INTEGER NOT NULL, message TEXT NOT NULL, state TEXT NOT NULL, reason TEXT,
        batch INTEGER
    );
    CREATE INDEX moves_by_user ON moves (user, epoch);
    CREATE INDEX moves_by_state ON moves (state, gas);
    CREATE INDEX moves_by_batch ON moves (batch);
    CREATE INDEX moves_to_reveal ON moves (epoch, gas_to_reveal) WHERE gas_to_reveal > 0;
    CREATE TABLE batches (
        number INTEGER PRIMARY KEY AUTOINCREMENT, sender TEXT NOT NULL, epoch INTEGER NOT NULL, steps TEXT NOT NULL,
        nonce INTEGER, hash TEXT, gas INTEGER NOT NULL
    );
"""
_TABLES = "relayer", "batches", "moves"
_VERSION_2 = "".join(f"ALTER TABLE {table} ADD COLUMN checksum INTEGER;" for table in _TABLES)
_OPTIONAL_TEXT, _OPTIONAL_NUMBER = str | None, int | None
_MOVE = int, str, str, int, str, int, int, int, _OPTIONAL_TEXT, int, int, str, str, _OPTIONAL_TEXT, _OPTIONAL_NUMBER
_BATCH = int, str, int, str, _OPTIONAL_NUMBER, _OPTIONAL_TEXT, int
_STATES = "waiting", "sending", "sent", "failed", "expired", "replaced"


class RelayerDatabase(Database):
    kind = DatabaseKind(
        b"trer",
        (_VERSION_1, _VERSION_2),
        dict.fromkeys(_TABLES, "rowid"),
        "a relayer's database",
        "The moves that were damaged or lost must be signed again, and the rest are sent.",
        "the moves that are waiting are lost",
        owner="relayer",
        foreign="another game's moves",
        if_in_use="give each relayer its own --db and key",
        settings="PRAGMA synchronous = FULL; PRAGMA fullfsync = ON",  # A commit returns only once it is on the disk.
        mode=0o600,  # It holds sealed vectors.
    )

    def adopt(self, version: int) -> None:
        """Only the rows' form can be checked here. The dispatcher compares each move with what its user signed."""
        batches, moves = ([(row, True) for row in self.select(table)] for table in ("batches", "moves"))
        self.sql.execute("DELETE FROM batches")
        self.sql.execute("DELETE FROM moves")
        self._refill(batches, moves)

    def restore(self, wreck: Wreck) -> None:
        self._refill(list(wreck.rows("batches")), list(wreck.rows("moves")))

    def _refill(self, batches: list[tuple[Any, bool]], moves: list[tuple[Any, bool]]) -> None:
        """A damaged move is kept as failed, so that its user can see it. The others of its batch wait again."""
        self.insert("batches", (row for row, sound in batches if sound and _is_batch(row)))
        moves = [(row, sound and _is_move(row)) for row, sound in moves]
        self.insert("moves", (row for row, sound in moves if sound))
        for row in (row for row, sound in moves if not sound):
            if _fits(row[:8], _MOVE[:8]):
                self.insert("moves", [(*row[:8], None, 0, 0, "", "failed", DAMAGED, None)])
            self.sql.execute("UPDATE batches SET nonce = NULL, steps = '{}' WHERE number = ?", row[-1:])
        self.sql.execute(
            "UPDATE moves SET batch = NULL, state = REPLACE(state, 'sending', 'waiting') "
            "WHERE (batch NOTNULL OR state = 'sending') AND NOT EXISTS (SELECT 1 FROM batches WHERE number = batch)"
        )


def steps_in(text: str) -> dict[str, Attempt]:
    return {step: Attempt(nonce, tuple(hashes)) for step, (nonce, hashes) in json.loads(text).items()}


def _fits(row: tuple[Any, ...], types: tuple[Any, ...]) -> bool:
    return len(row) == len(types) and all(map(isinstance, row, types))


def _is_move(row: tuple[Any, ...]) -> bool:
    return _fits(row, _MOVE) and row[12] in _STATES


def _is_batch(row: tuple[Any, ...]) -> bool:
    try:
        return _fits(row, _BATCH) and all(
            isinstance(attempt.nonce, int) and all(len(bytes.fromhex(each[2:])) == 32 for each in attempt.transactions)
            for attempt in steps_in(row[3]).values()
        )
    except (ValueError, TypeError, AttributeError):
        return False
