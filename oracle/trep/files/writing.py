"""Atomic file writes, and CSV that is safe from formula injection in a spreadsheet."""

import csv
import io
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from trep.errors import InputError

# An apostrophe keeps a cell from running as a formula, or its row from reading as a comment. A spreadsheet in
# another locale starts a new cell after a semicolon, a tab or a line break, so those places are guarded too.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_DANGER = r"""(?='*[ "]*[-=+@#%`])"""
_GUARD_WANTED = re.compile(_CELL_START + _DANGER)
_GUARD = re.compile(_CELL_START + "'" + _DANGER)
_PLAIN_NUMBER = re.compile(r"[-+][0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")


def require_writable(path: Path, option: str, *, make_folder: bool = False) -> None:
    """Checks that `path` is writable. Call it first, so that no time or gas is spent on a result that is lost."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; give {option} a file.")
    if path.exists() and not path.is_file():
        return
    folder = path.resolve().parent
    try:
        if make_folder:
            folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = "it is a file" if folder.is_file() else str(error.strerror).lower()
        raise InputError(f"Cannot write in {folder} ({reason}); choose another place with {option}.") from None


@contextmanager
def replacing(path: Path, *, private: bool = False) -> Iterator[BinaryIO]:
    """Write beside `path` and rename at the end, so that a crash or a full disk leaves the old file intact.

    Only its owner can read a `private` file, from the first byte on.
    """
    if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
        with path.open("wb") as file:
            yield file
        return
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if private else 0o666)) as file:
            if target.exists() and not private:
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write CSV that this package reads back unchanged."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(guarded, header))
    writer.writerows(map(guarded, row) for row in rows)
    text = buffer.getvalue()
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    write_text(path, text if text.isascii() else "\ufeff" + text)


def unguarded(cell: str) -> str:
    """Removes the apostrophes that `write_table` adds to escape formulas."""
    return _GUARD.sub("", cell)


def guarded(value: object) -> str:
    """A cell that no spreadsheet runs as a formula."""
    cell = "" if value is None else str(value)
    return cell if _PLAIN_NUMBER.fullmatch(cell) else _GUARD_WANTED.sub("'", cell)
