"""Opens a node's SQLite file: checks its format and its deployment, and locks it."""

import sqlite3
from pathlib import Path

from trep.errors import TrepError

APPLICATION_ID = int.from_bytes(b"trep")
VERSION = 1

_SCHEMA = f"""
    BEGIN;
    PRAGMA application_id = {APPLICATION_ID};
    PRAGMA user_version = {VERSION};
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


class DatabaseInUse(TrepError):
    """Another process holds the lock."""


def open_database(path: Path | None, deployment: str, cursor: int) -> sqlite3.Connection:
    """With no path the database is in memory. A new one starts at `cursor`."""
    connection = None
    try:
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        connection = sqlite3.connect(path or ":memory:", timeout=0, check_same_thread=False)
        # SQLite then holds its own lock until the process ends, however it ends.
        connection.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
        if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
            connection.executescript(_SCHEMA)
            connection.execute("INSERT INTO node VALUES (?, ?)", (deployment, cursor))
            connection.commit()
        _check(connection, path, deployment)
    except (sqlite3.Error, TrepError) as error:
        if connection:
            connection.close()
        if isinstance(error, TrepError):
            raise
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise DatabaseInUse(f"Another process is using {path}; give each its own with --db.") from None
        if error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
            raise TrepError(f"Cannot write to {path}; give --db a file in a folder that can be written.") from None
        raise TrepError(f"Cannot use {path} ({error}); move it away, and it is rebuilt from the chain.") from None
    return connection


def _check(connection: sqlite3.Connection, path: Path | None, deployment: str) -> None:
    application, version = connection.execute("SELECT * FROM pragma_application_id, pragma_user_version").fetchone()
    if application != APPLICATION_ID:
        raise TrepError(f"{path} is another program's database; name another file with --db.")
    if version != VERSION:
        raise TrepError(f"{path} has schema version {version}, and this trep reads {VERSION}; delete it to rebuild it.")
    if connection.execute("SELECT deployment FROM node").fetchone()[0] != deployment:
        raise TrepError(f"{path} holds another deployment's data; delete it, or name another file with --db.")
