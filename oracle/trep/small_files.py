"""Reads the files that are parsed whole: settings, keystores, deployment files and the like.

Each has a limit, so that a wrong or hostile file is refused before it fills the memory.
"""

import json
import re
import tomllib
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Callable
from pathlib import Path
from typing import Any

from trep.errors import InputError

MAX_BYTES = 4 * 2**20
"""Four times a genesis file or a settings file of 4,096 servers."""

# `tomllib` takes about a kilobyte for each table, and a dotted key costs it the square of the key's length.
_MAX_TABLES = 50_000
_MAX_KEY_PARTS = 16
_MAX_WORD = 1_000
_STRINGS_AND_COMMENTS = re.compile(
    r'''"""(?:[^"\\]|\\.|"(?!""))*+"*|"(?:[^"\\\n]|\\.)*+"?''' r"""|'''(?:[^']|'(?!''))*+'*|'[^'\n]*+'?|#[^\n]*+""",
    re.DOTALL,
)


def read_bytes(path: Path) -> bytes:
    """A pipe or a device has no size to look at, so at most one byte more than the limit is read."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {MAX_BYTES // 2**20} MiB; check that it is the right file."
        )
    return data


def read_text(path: Path) -> str:
    """UTF-8, or the marked UTF-16 that Notepad and PowerShell save. Raises `UnicodeDecodeError` for anything else."""
    data = read_bytes(path)
    return data.decode("utf-16" if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig")


def read_json(path: Path, build: Callable[[list[tuple[str, Any]]], Any] = dict) -> Any:
    """None if it is not JSON. `build` makes each object from its keys and values, and may raise `ValueError`."""
    data = read_bytes(path)
    try:
        return json.loads(data, object_pairs_hook=build)
    except (ValueError, RecursionError):
        return None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        text = read_text(path)
        _check_structure(_STRINGS_AND_COMMENTS.sub("", text), path)
        return tomllib.loads(text)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not TOML in UTF-8: {error}.") from None


def holds(path: Path, text: str) -> bool:
    """Whether `path` is a file with exactly this text. One of another size is not read."""
    data = text.encode()
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def _check_structure(skeleton: str, path: Path) -> None:
    """`skeleton` is TOML without its strings and comments, so a dot in it is in a key or a number."""
    if sum(map(skeleton.count, ".[{")) > _MAX_TABLES:
        raise InputError(f"{path} has more than the limit of {_MAX_TABLES:,} tables, lists and parts of keys.")
    for word in map(re.Match.group, re.finditer(r"[^=,\n]{16,}", skeleton)):
        if word.count(".") >= _MAX_KEY_PARTS:
            raise InputError(f"{path} has a dotted key with more than the limit of {_MAX_KEY_PARTS} parts.")
        if len(word.strip()) > _MAX_WORD:
            raise InputError(f"{path} has a key or a number longer than the limit of {_MAX_WORD:,} characters.")
