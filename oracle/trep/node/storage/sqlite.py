"""What all of trep's SQLite files share: a stamp that says what each is, a version, a lock, and their errors."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from trep.errors import TrepError


class DatabaseKind(NamedTuple):
    """`schema` makes a file of version 1, and `settings` are pragmas. `what` and `option` are for messages."""

    stamp: bytes
    version: int
    schema: str
    what: str
    option: str = "--db"
    settings: str = ""

    def version_of(self, sql: sqlite3.Connection, path: Path | None) -> int:
        """The version of an open file. One of another kind, or of a newer version, is refused."""
        found, version = sql.execute("SELECT * FROM pragma_application_id, pragma_user_version").fetchone()
        if found != int.from_bytes(self.stamp):
            raise TrepError(f"{path} is another program's file, not {self.what}; name another with {self.option}.")
        if not 1 <= version <= self.version:
            raise TrepError(f"{path} has schema version {version}, and this trep reads {self.version}; upgrade trep.")
        return int(version)


def open_locked(path: Path | None, kind: DatabaseKind, first_row: str = "", *values: object) -> sqlite3.Connection:
    """Locked until the process ends, however it ends. With no path it is in memory.

    A new file gets its schema and the `first_row` that it inserts with `values` together, or not at all.
    """
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
    sql = sqlite3.connect(path or ":memory:", timeout=0, check_same_thread=False)
    try:
        sql.executescript(f"PRAGMA locking_mode = EXCLUSIVE; {kind.settings}; BEGIN EXCLUSIVE; COMMIT")
        stamp = int.from_bytes(kind.stamp)
        if not sql.execute("SELECT 1 FROM sqlite_master").fetchone():
            sql.executescript(f"BEGIN; PRAGMA application_id = {stamp}; PRAGMA user_version = 1; {kind.schema}")
            if first_row:
                sql.execute(first_row, values)
            sql.commit()
        kind.version_of(sql, path)
    except BaseException:
        sql.close()
        raise
    return sql


class DatabaseInUse(TrepError):
    """Another process holds the lock."""


_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full",
    sqlite3.SQLITE_CANTOPEN: "it cannot be opened for writing",
    sqlite3.SQLITE_READONLY: "it cannot be written",
    sqlite3.SQLITE_CORRUPT: "it is damaged",
    sqlite3.SQLITE_NOTADB: "it is damaged, or is no database",
}


@contextmanager
def explained(path: Path | None, advice: str, if_in_use: str = "give each its own with --db") -> Iterator[None]:
    """Turns an error of SQLite's into one that names the file and the cause.

    The `advice` differs between databases, because only some can be rebuilt from the chain.
    """
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            raise DatabaseInUse(f"Another process is using {path}; {if_in_use}.") from None
        raise TrepError(f"Cannot use {path} ({_CAUSES.get(code, error)}); {advice}.") from None
