"""What all of trep's SQLite files share: a stamp that says what each is, a version, and a lock."""

import sqlite3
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
