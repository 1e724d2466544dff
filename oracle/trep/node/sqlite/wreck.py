"""Reads what is left in a damaged SQLite file."""

import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from trep.node.sqlite.checksums import check_structure, is_sound
from trep.node.sqlite.errors import SQLITE_ERRORS, Damage


class Wreck:
    """`has_checksums` is false if the file is of an older version than `version`. Every row then counts as sound."""

    def __init__(self, path: Path, version: int) -> None:
        self.sql = sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)
        self.sql.text_factory = lambda text: text.decode(errors="replace")
        self.has_checksums = True
        with suppress(*SQLITE_ERRORS):
            self.sql.execute("PRAGMA writable_schema = ON")  # SQLite then reads on past a damaged table definition.
            found = self.sql.execute("PRAGMA user_version").fetchone()[0]
            tables = self.sql.execute("SELECT 1 FROM sqlite_master WHERE sql LIKE '%checksum%'").fetchone()
            self.has_checksums = found >= version or bool(tables)

    def close(self) -> None:
        self.sql.close()

    def rows(self, table: str, key: str = "rowid") -> Iterator[tuple[tuple[Any, ...], bool]]:
        """Each row that can be read, and whether it is sound. A scan ends at a damaged page, so both ends are tried."""
        seen = set()
        for direction in ("ASC", "DESC"):
            query = f"SELECT * FROM {table} ORDER BY {', '.join(f'{column} {direction}' for column in key.split())}"
            for row in self._until_error(query):
                if (mark := hash(row)) not in seen:
                    seen.add(mark)
                    yield (row[:-1], is_sound(row)) if self.has_checksums else (row, True)

    def sound_rows(self, table: str, key: str = "rowid") -> Iterator[tuple[Any, ...]]:
        return (row for row, sound in self.rows(table, key) if sound)

    def is_whole(self, table: str) -> bool:
        with suppress(Damage, *SQLITE_ERRORS):
            check_structure(self.sql, table)
            return all(sound for _, sound in self.rows(table))
        return False

    def _until_error(self, query: str) -> Iterator[tuple[Any, ...]]:
        count = 0
        try:
            for row in self.sql.execute(query):
                count += 1
                yield row
        except SQLITE_ERRORS:
            # Python reads one row ahead, and so loses the last one before an error.
            with suppress(*SQLITE_ERRORS):
                yield from self.sql.execute(f"{query} LIMIT 1 OFFSET {count}").fetchall()
