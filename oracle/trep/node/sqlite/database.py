"""The base of every kind of database: it opens, upgrades and checks the file, and replaces it if it is damaged."""

import logging
import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from trep.errors import TrepError
from trep.node.sqlite.checksums import add_checksums, check_structure, checksum, columns_of, keep_checksums, verified
from trep.node.sqlite.errors import SQLITE_ERRORS, Damage, StorageError, diagnose
from trep.node.sqlite.wreck import Wreck

_TRIAL_BYTES = 2**16

log = logging.getLogger(__name__)


class DatabaseKind(NamedTuple):
    """`schemas` has a script for each version, to run after those before it. Only the last version has checksums.

    `checked` maps each table that has them to its key. The first column of the table `owner` names the file's game.
    `settings` are pragmas. The rest is for messages: `remedy` says what comes of damage, and `if_new` of a new file.
    """

    stamp: bytes
    schemas: tuple[str, ...]
    checked: Mapping[str, str]
    what: str
    remedy: str
    if_new: str
    owner: str = ""
    foreign: str = ""
    option: str = "--db"
    if_in_use: str = "give each its own with --db"
    settings: str = ""
    mode: int = 0o644

    def version_of(self, sql: sqlite3.Connection, path: Path | None) -> int:
        """The version of an open file. One of another kind, or of a newer version, is refused."""
        stamp, version = sql.execute("SELECT * FROM pragma_application_id, pragma_user_version").fetchone()
        if stamp != int.from_bytes(self.stamp):
            raise TrepError(f"{path} is another program's file, not {self.what}; name another with {self.option}.")
        if version > len(self.schemas):
            raise TrepError(
                f"{path} has schema version {version}, and this trep reads {len(self.schemas)}; upgrade trep."
            )
        if version < 1 or not _definitions(sql) >= _expected(self.schemas[:version]):
            raise Damage("the definition of a table has changed")
        return int(version)


class Database:
    """Thread-safe, and locked until the process ends, however it ends. With no path it is in memory.

    A damaged file is renamed to `wreck`, and a new one takes its place, with whatever `restore` can copy. At opening
    that is only logged. Later it also raises `StorageError`, since the caller may hold what is no longer stored.
    """

    kind: ClassVar[DatabaseKind]

    def __init__(self, path: Path | None, *owner_row: object) -> None:
        self.path, self.recoveries = path, 0
        self._owner_row = owner_row
        self._lock, self._depth = threading.RLock(), 0
        self._damage = ""
        self._disk_failure: str | None = None
        try:
            self._open()
        except Damage as damage:
            self._recover(damage)

    def close(self) -> None:
        with self._lock:
            self.sql.close()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All or nothing. It may be nested."""
        with self._lock:
            if self._depth:
                yield self.sql
                return
            self._depth, changes = 1, self.sql.total_changes
            try:
                with self._diagnosed(), self.sql:
                    yield self.sql
                if self.sql.total_changes > changes:
                    self._disk_failure = None
            except StorageError as error:
                self._disk_failure = str(error)
                raise
            except Damage as damage:
                self._recover(damage)
                raise StorageError(f"{self._damage} Try again.") from None
            finally:
                self._depth = 0

    def select(self, table: str, clauses: str = "", *values: object) -> list[Any]:
        """Whole rows, each checked against its checksum."""
        with self.transaction() as sql:
            return [verified(row, table) for row in sql.execute(f"SELECT * FROM {table} {clauses}", values)]

    def insert(self, table: str, rows: Iterable[tuple[object, ...]]) -> None:
        """For `restore`. A row of an older version may lack the last columns. One that does not fit is left out."""
        columns = columns_of(self.sql, table)
        for row in rows:
            names = columns[: len(row)]
            if len(names) == len(row):
                marks = ", ".join("?" * len(row))
                with suppress(sqlite3.IntegrityError):
                    self.sql.execute(f"INSERT INTO {table} ({', '.join(names)}) VALUES ({marks})", row)

    @property
    def wreck(self) -> Path | None:
        return Path(f"{self.path.resolve()}.damaged") if self.path else None

    def problem(self) -> str | None:
        """For a daemon's health: the disk takes no writes, or a damaged file has not been cleared away yet."""
        if self._disk_failure:
            with suppress(StorageError), self.transaction() as sql:  # A trial, since nothing else may be written soon.
                sql.execute("BEGIN")
                sql.execute("CREATE TABLE IF NOT EXISTS trial (data)")
                sql.execute("INSERT INTO trial VALUES (ZEROBLOB(?))", (_TRIAL_BYTES,))
                sql.commit()
                sql.execute("DROP TABLE trial")
        if self._disk_failure or not (self.wreck and self.wreck.exists()):
            return self._disk_failure
        return f"{self._damage or f'{self.path} was damaged.'} Delete {self.wreck} to clear this."

    def opened(self) -> None:
        """Called each time that the file has been opened and checked."""

    def verify(self) -> None:
        """Raises `Damage` unless the open file is sound."""
        check_structure(self.sql)
        for table in self.kind.checked:
            self.verify_rows(table)

    def verify_rows(self, table: str) -> None:
        for row in self.sql.execute(f"SELECT * FROM {table}"):
            verified(row, table)

    def adopt(self, version: int) -> None:
        """Checks by other means what was written by a version with no checksums, which has just been upgraded."""

    def restore(self, wreck: Wreck) -> None:
        """Copies what can be trusted from a damaged file into this one, which is new."""
        for table, key in self.kind.checked.items():
            if table != self.kind.owner:
                self.insert(table, wreck.sound_rows(table, key))

    def _open(self, wreck: Wreck | None = None) -> None:
        is_new = self._create()
        with self._diagnosed():
            self.sql = sqlite3.connect(self.path or ":memory:", timeout=0, check_same_thread=False)
        self._depth += 1
        try:
            with self._diagnosed():
                self._prepare(is_new, wreck)
                self.opened()
        except BaseException as error:
            self.sql.close()
            if isinstance(error, StorageError) and self.path:
                if is_new:
                    self.path.unlink()
                elif _is_ours(self.path, self.kind) and _header(self.path)[18] > 2:
                    raise Damage("its header has changed") from None  # SQLite takes this for a read-only file.
            raise
        finally:
            self._depth -= 1

    def _create(self) -> bool:
        """Whether the file is new. One that exists and is empty has been cut to nothing."""
        if self.path:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            try:
                os.close(os.open(self.path.resolve(), os.O_WRONLY | os.O_CREAT | os.O_EXCL, self.kind.mode))
            except OSError:  # If it is not there, SQLite fails too.
                return False
        return True

    def _prepare(self, is_new: bool, wreck: Wreck | None) -> None:
        """Whatever it changes in the file, it changes in one transaction."""
        sql, kind, latest = self.sql, self.kind, len(self.kind.schemas)
        sql.create_function("checksum", -1, checksum, deterministic=True)
        is_empty = self.path and self.path.exists() and not self.path.stat().st_size
        sql.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA temp_store = MEMORY; PRAGMA cell_size_check = ON;"
            f"{kind.settings}; BEGIN EXCLUSIVE; ROLLBACK"
        )
        if sql.execute("PRAGMA page_count").fetchone()[0] > 1 or not (is_new or is_empty):
            version = kind.version_of(sql, self.path)
            self._check_owner(version == latest)
        elif is_new:
            version = 0
        else:
            raise Damage("it is empty")

        stamp = f"PRAGMA application_id = {int.from_bytes(kind.stamp)}; PRAGMA user_version = {latest};"
        if version < latest:
            check_structure(sql)
            sql.executescript(f"BEGIN; {stamp} {''.join(kind.schemas[version:])}")
        for table, key in kind.checked.items():
            if version < latest:
                add_checksums(sql, table)
            keep_checksums(sql, table, key)
        if version == latest:
            self.verify()
        elif version:
            self.adopt(version)
        else:
            if kind.owner:
                self.insert(kind.owner, [self._owner_row])
            if wreck and all(row[0] == self._owner_row[0] for row in self._owners(wreck)):
                self.restore(wreck)
        sql.commit()

    def _check_owner(self, has_checksum: bool) -> None:
        if table := self.kind.owner:
            if not (row := self.sql.execute(f"SELECT * FROM {table}").fetchone()):
                raise Damage("its first row is lost")
            if (verified(row, table) if has_checksum else row)[0] != self._owner_row[0]:
                raise TrepError(f"{self.path} holds {self.kind.foreign}; name another file with {self.kind.option}.")

    def _owners(self, wreck: Wreck) -> Iterable[tuple[Any, ...]]:
        return wreck.sound_rows(self.kind.owner) if self.kind.owner and wreck.has_checksums else ()

    def _recover(self, damage: Damage) -> None:
        self.sql.close()
        if not (self.path and self.wreck):
            raise TrepError(f"The database in memory failed: {damage}.") from damage
        if not _is_ours(self.path, self.kind):
            raise TrepError(
                f"Cannot use {self.path} (file is not a database, or its header is damaged); "
                f"if you move it away, or name another with {self.kind.option}, {self.kind.if_new}."
            ) from None
        self._damage = f"{self.path} was damaged ({damage}). {self.kind.remedy}"
        log.error("%s The damaged file is kept as %s.", self._damage, self.wreck)
        self.path.resolve().replace(self.wreck)
        self.recoveries += 1
        try:
            with closing(Wreck(self.wreck, len(self.kind.schemas))) as wreck:
                self._open(wreck)
        except BaseException as error:
            self.wreck.replace(self.path.resolve())  # So that the next start tries again, and does not begin as new.
            if isinstance(error, Damage | StorageError):
                raise TrepError(f"{self.path} is damaged ({damage}), and could not be replaced: {error}") from None
            raise

    @contextmanager
    def _diagnosed(self) -> Iterator[None]:
        try:
            yield
        except SQLITE_ERRORS as error:
            raise diagnose(error, self.path, self.kind.option, self.kind.if_in_use) from None


def _header(path: Path) -> bytes:
    """Never call this while the file is open: closing it would release the process's lock."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(100).ljust(100, b"\0")
    return b"unreadable".ljust(100)


def _is_ours(path: Path, kind: DatabaseKind) -> bool:
    """Whether a file that SQLite cannot read was a database of this kind. Any other is left alone."""
    header = _header(path)
    return header[68:72] == kind.stamp or not any(header)


def _definitions(sql: sqlite3.Connection) -> set[tuple[str, ...]]:
    rows = sql.execute("SELECT type, name, tbl_name, sql FROM sqlite_master")
    return {tuple("".join(str(part).split()) for part in row) for row in rows}


@cache
def _expected(schemas: tuple[str, ...]) -> set[tuple[str, ...]]:
    with closing(sqlite3.connect(":memory:")) as sql:
        sql.executescript("".join(schemas))
        return _definitions(sql)
