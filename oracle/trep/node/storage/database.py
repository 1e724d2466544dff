"""Opens a node's SQLite file: checks its format and its deployment, locks it, and brings it up to date."""

import sqlite3
from contextlib import ExitStack
from pathlib import Path

from trep.chain.deployment import Deployment
from trep.errors import TrepError
from trep.node.storage.sqlite import DatabaseKind, explained, open_locked

LEAST_SQLITE = 3, 31

_ADVICE = "move it away or name another file with --db, and it is rebuilt from the chain"
_SCHEMA = """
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
_KIND = DatabaseKind(b"trep", 2, _SCHEMA, "a node's database")
# `checked` says how far the events are known to match the running hashes. `doubts` are the admissions whose name, or
# lack of one, the chain has not confirmed. Version 1 kept neither, so its last events and missing names are checked.
_TO_VERSION_2 = """
    BEGIN;
    PRAGMA user_version = 2;
    CREATE TABLE checked (position INTEGER NOT NULL, registry_hash BLOB, game_hash BLOB);
    INSERT INTO checked VALUES (-1, NULL, NULL);
    CREATE TABLE doubts (position INTEGER PRIMARY KEY);
"""
_DOUBT = """
    INSERT OR IGNORE INTO doubts SELECT position FROM events AS admission
    WHERE position > :after
        AND (kind = 1 OR kind = 0 AND NOT :staked) AND SUBSTR(value, 21) != ZEROBLOB(LENGTH(value) - 20)
        AND (:named_too OR NOT EXISTS (SELECT 1 FROM events WHERE position = admission.position + 1 AND kind = 5))
"""


def open_database(path: Path | None, deployment: Deployment, cursor: int) -> sqlite3.Connection:
    """With no path the database is in memory. A new one starts at `cursor`."""
    if sqlite3.sqlite_version_info < LEAST_SQLITE:
        least = ".".join(map(str, LEAST_SQLITE))
        raise TrepError(f"This Python has SQLite {sqlite3.sqlite_version}; use one with SQLite {least} or later.")
    with explained(path, _ADVICE), ExitStack() as on_failure:
        connection = open_locked(path, _KIND, "INSERT INTO node VALUES (?, ?)", deployment.identity, cursor)
        on_failure.callback(connection.close)
        owner, version = connection.execute("SELECT deployment, user_version FROM node, pragma_user_version").fetchone()
        if owner != deployment.identity:
            raise TrepError(f"{path} holds another deployment's data; delete it, or name another file with --db.")
        if version == 1:
            connection.executescript(_TO_VERSION_2)
            doubt_names(connection, deployment, after=-1)
            connection.commit()
        on_failure.pop_all()
    return connection


def doubt_names(connection: sqlite3.Connection, deployment: Deployment, after: int, named_too: bool = False) -> None:
    """Marks admissions with no name log as unconfirmed, since a lost name looks like an empty one."""
    connection.execute(_DOUBT, {"after": after, "staked": deployment.staked, "named_too": named_too})
