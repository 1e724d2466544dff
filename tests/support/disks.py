"""What a bad disk does to a database, and the databases that the releases wrote."""

import os
import sqlite3
from contextlib import closing

PAGE = 4096


def trials(usual):
    """The seeds of a test that damages files. Set DAMAGE_TRIALS for a longer search."""
    return range(int(os.environ.get("DAMAGE_TRIALS", usual)))


def flip_bits(data, chance, count=1, first=0):
    """A small database is mostly zeros that nothing reads, so it picks bytes that are in use, or just beside one."""
    damaged, used = bytearray(data), [place for place in range(first + 1, len(data)) if data[place]]
    for place in chance.sample(used, count):
        damaged[place - (chance.random() < 0.2)] ^= 1 << chance.randrange(8)
    return bytes(damaged)


def flip_in(path, needle, offset=0):
    """Flips the lowest bit of one byte in every copy of `needle`."""
    data, damaged = path.read_bytes(), bytearray(needle)
    assert needle in data
    damaged[offset] ^= 1
    path.write_bytes(data.replace(needle, damaged))


def zero_page(path, table):
    with closing(sqlite3.connect(path)) as sql:
        (page,) = sql.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,)).fetchone()
    with path.open("r+b") as file:
        file.seek((page - 1) * PAGE)
        file.write(bytes(PAGE))


def fill_disk(database):
    """SQLite then fails as it does on a full disk, once the file must grow. Returns the function that frees space."""
    database.sql.execute("PRAGMA max_page_count = 1")
    return lambda: database.sql.execute("PRAGMA max_page_count = 1000000")


def as_released(path, kind, version):
    """Rewrites a database with the same rows in an older version, which has no checksums."""
    path.rename(newer := path.with_suffix(".newer"))
    with closing(sqlite3.connect(path)) as sql, sql:
        stamp = f"PRAGMA application_id = {int.from_bytes(kind.stamp)}; PRAGMA user_version = {version};"
        sql.executescript(stamp + "".join(kind.schemas[:version]))
        sql.execute("ATTACH ? AS newer", (str(newer),))
        query = "SELECT name FROM main.sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
        for (table,) in sql.execute(query).fetchall():
            columns = ", ".join(row[1] for row in sql.execute(f"PRAGMA main.table_info({table})"))
            sql.execute(f"DELETE FROM main.{table}")
            sql.execute(f"INSERT INTO main.{table} SELECT {columns} FROM newer.{table}")
    newer.unlink()
