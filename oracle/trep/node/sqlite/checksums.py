"""Row checksums. SQLite checks a file's structure, but not the values in it.

A checked table has a last column, `checksum`. Triggers keep it up to date, so a statement need not mention it.
"""

import sqlite3
import struct
from typing import Any
from zlib import crc32

from trep.node.sqlite.errors import Damage

_pack = struct.Struct(">cq").pack


def checksum(*values: object) -> int:
    """The CRC-32 of each value's type, and then its number, or its length and its bytes."""
    crc = 0
    for value in values:
        if isinstance(value, bytes | memoryview):
            crc = crc32(value, crc32(_pack(b"b", len(value)), crc))
        elif isinstance(value, str):
            crc = crc32(text := value.encode(), crc32(_pack(b"t", len(text)), crc))
        elif isinstance(value, float):
            crc = crc32(struct.pack(">cd", b"f", value), crc)
        else:
            crc = crc32(_pack(b"i", value) if isinstance(value, int) else b"n", crc)
    return crc


def columns_of(sql: sqlite3.Connection, table: str) -> list[str]:
    """All but the checksum."""
    return [name for (name,) in sql.execute("SELECT name FROM pragma_table_info(?)", (table,)) if name != "checksum"]


def add_checksums(sql: sqlite3.Connection, table: str) -> None:
    """Gives a checksum to each row that has none."""
    sql.execute(f"UPDATE {table} SET checksum = checksum({', '.join(columns_of(sql, table))}) WHERE checksum IS NULL")


def keep_checksums(sql: sqlite3.Connection, table: str, key: str) -> None:
    """An update adds the difference to the checksum, so that a damaged row stays damaged."""
    columns = columns_of(sql, table)
    old, new = (", ".join(f"{row}.{column}" for column in columns) for row in ("OLD", "NEW"))
    this_row = " AND ".join(f"{column} = NEW.{column}" for column in key.split())
    sql.execute(
        f"CREATE TEMP TRIGGER {table}_inserted AFTER INSERT ON {table} WHEN NEW.checksum IS NULL BEGIN "
        f"UPDATE {table} SET checksum = checksum({new}) WHERE {this_row}; END"
    )
    sql.execute(
        f"CREATE TEMP TRIGGER {table}_updated AFTER UPDATE OF {', '.join(columns)} ON {table} BEGIN "
        f"UPDATE {table} SET checksum = checksum - checksum({old}) + checksum({new}) WHERE {this_row}; END"
    )


def is_sound(row: tuple[object, ...]) -> bool:
    return checksum(*row[:-1]) == row[-1]


def verified(row: tuple[Any, ...], table: str) -> tuple[Any, ...]:
    """A whole row of the table, without its checksum."""
    if not is_sound(row):
        raise Damage(f"a row of its {table} does not match its checksum")
    return row[:-1]


def check_structure(sql: sqlite3.Connection, table: str = "") -> None:
    """SQLite's own check, of one table or of the whole file. It finds lost rows and false indexes."""
    (verdict,) = sql.execute(f"PRAGMA integrity_check({table or 1})").fetchone()
    if verdict != "ok":
        raise Damage(verdict.removeprefix("*** in database main ***\n").splitlines()[0])
