"""The table of blobs: snapshots, totals, and what is derived from them. Use it inside a transaction."""

import json
import sqlite3
from collections.abc import Iterable

from trep.engine.hashing import joined
from trep.node.sqlite.checksums import checksum, verified
from trep.node.sqlite.errors import Damage

_PART_BYTES = 2**24
_CONTENTS = "contents"


def put(sql: sqlite3.Connection, name: str, epoch: int, data: bytes) -> None:
    """In parts, since SQLite holds at most a gigabyte in one value. The last is short, which shows that it is last."""
    for start in range(0, len(data) + 1, _PART_BYTES):
        _write(sql, name, epoch, start, memoryview(data)[start : start + _PART_BYTES])


def get(sql: sqlite3.Connection, name: str, epoch: int) -> bytes:
    def parts() -> Iterable[bytes]:
        start, size = 0, _PART_BYTES
        while size == _PART_BYTES:
            if (data := _read(sql, name, epoch, start)) is None:
                raise Damage(f"a part of its {name} for epoch {epoch} is lost")
            start, size = start + len(data), len(data)
            yield data

    return joined(parts())


def is_complete(sql: sqlite3.Connection, name: str, epoch: int) -> bool:
    query = "SELECT COUNT(*), SUM(LENGTH(data)), MAX(part) FROM blobs WHERE name = ? AND epoch = ?"
    count, size, last = sql.execute(query, (name, epoch)).fetchone()
    return bool(count and count - 1 == size // _PART_BYTES == last // _PART_BYTES)


def keep(sql: sqlite3.Connection, epoch: int, parts: Iterable[tuple[str, int, bytes]]) -> None:
    """A list of contents is kept too, so that a part that is lost can be told from one that never was."""
    contents = _contents(sql, epoch)
    for name, part, data in parts:
        _write(sql, name, epoch, part, data)
        contents.setdefault(name, []).append(part)
    listed = json.dumps({name: sorted(set(numbers)) for name, numbers in contents.items()})
    _write(sql, _CONTENTS, epoch, 0, listed.encode())


def kept(sql: sqlite3.Connection, name: str, epoch: int, part: int) -> bytes:
    data = _read(sql, name, epoch, part)
    if data is None and part in _contents(sql, epoch).get(name, ()):
        raise Damage(f"a part of its {name} for epoch {epoch} is lost")
    return data or b""


def _contents(sql: sqlite3.Connection, epoch: int) -> dict[str, list[int]]:
    return dict(json.loads(_read(sql, _CONTENTS, epoch, 0) or "{}"))


def _write(sql: sqlite3.Connection, *row: object) -> None:
    """It gives the checksum itself, since the trigger would write a large value twice."""
    sql.execute("INSERT OR REPLACE INTO blobs VALUES (?, ?, ?, ?, ?)", (*row, checksum(*row)))


def _read(sql: sqlite3.Connection, *key: object) -> bytes | None:
    """The checksum is checked with the key that was asked for, in case the index leads to another row."""
    row = sql.execute("SELECT data, checksum FROM blobs WHERE name = ? AND epoch = ? AND part = ?", key).fetchone()
    return verified((*key, *row), "blobs")[-1] if row else None
