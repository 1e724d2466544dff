"""Opens a relayer's SQLite file. It cannot be rebuilt: it holds the only copy of the signed moves."""

import os
import sqlite3
from contextlib import ExitStack
from pathlib import Path

from trep.errors import TrepError
from trep.node.storage.sqlite import DatabaseKind, explained, open_locked

ADVICE = "mend that and start again, or name another file with --db, which loses the moves that are waiting"

_SCHEMA = """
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
# A commit returns only once it is on the disk.
_KIND = DatabaseKind(
    b"trer", 1, _SCHEMA, "a relayer's database", settings="PRAGMA synchronous = FULL; PRAGMA fullfsync = ON"
)


def open_database(path: Path, deployment: str) -> sqlite3.Connection:
    """Opens or creates the file. A new one has mode 0600, since it holds sealed vectors."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists():
        os.close(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600))
    with explained(path, ADVICE, "give each relayer its own --db and key"), ExitStack() as on_failure:
        sql = open_locked(path, _KIND, "INSERT INTO relayer VALUES (?)", deployment)
        on_failure.callback(sql.close)
        if sql.execute("SELECT deployment FROM relayer").fetchone()[0] != deployment:
            raise TrepError(f"{path} holds another game's moves; name another file with --db.")
        on_failure.pop_all()
    return sql
