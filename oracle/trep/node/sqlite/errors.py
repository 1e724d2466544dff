"""Sorts SQLite's errors by what can be done about them."""

import sqlite3
from pathlib import Path

from trep.errors import TrepError

SQLITE_ERRORS = sqlite3.DatabaseError, UnicodeDecodeError
"""The second is raised when SQLite's message quotes damaged text."""


class DatabaseInUse(TrepError):
    """Another process holds the lock."""


class StorageError(TrepError):
    """The disk failed, or a damaged database has just been replaced. Trying again may work."""


class Damage(Exception):
    """What was read is not what was written. The message is the cause, as a clause. `Database` recovers from it."""


def diagnose(error: Exception, path: Path | None, option: str, if_in_use: str) -> Exception:
    """An error for the user, or `Damage`. The statements are fixed, so any other failure comes from the file."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if isinstance(error, sqlite3.ProgrammingError):
        return error
    if code == sqlite3.SQLITE_BUSY:
        return DatabaseInUse(f"Another process is using {path}; {if_in_use}.")
    if code == sqlite3.SQLITE_FULL:
        return StorageError(f"Cannot write to {path}: the disk is full. Keep the file, and free some space.")
    if code == sqlite3.SQLITE_IOERR:
        return StorageError(f"Cannot use {path}: the disk failed, or a quota is used up. Keep the file, and check.")
    if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
        return StorageError(f"Cannot write to {path}; give {option} a file in a folder that can be written.")
    # SQLite's other messages may quote what is stored, which can be a secret.
    return Damage(str(error) if code == sqlite3.SQLITE_CORRUPT else "a page or a row cannot be read")
