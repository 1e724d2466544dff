"""The file of a game's inputs: a line of JSON and then the events, under gzip. It is written and read as a stream."""

import gzip
import io
import json
import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from trep.chain.deployment import Deployment
from trep.chain.events import LOG_BITS, Event, EventKind, block_of
from trep.errors import InputError
from trep.formats import Format

FORMAT = Format("trep-inputs", 1, "file of a game's inputs")

_RECORD = struct.Struct(">QBIIH")
"""Block, kind, epoch, index, and the length of the value that follows."""
_LENGTHS = {
    EventKind.USER: range(28, 29),
    EventKind.SERVER: range(21, 22),
    EventKind.VECTOR: range(0, 4096 * 6 + 1, 6),
    EventKind.COMMITMENT: range(32, 33),
    EventKind.OUTCOMES: range(0, 4096 // 8 + 1, 32),
    EventKind.NAME: range(21, 20 + 256 + 1),
}
_LONGEST_HEADER = 2**12
_BUFFER_BYTES = 2**20


class Contents(NamedTuple):
    """A file holds this many events, which are all that there were up to the end of this block."""

    block: int
    events: int


def write(file: BinaryIO, deployment: Deployment, contents: Contents, events: Iterable[Event]) -> None:
    header = FORMAT.stamp({"game": deployment.identity} | contents._asdict())
    # No name or time, so that the output is reproducible. Vectors hardly compress, so use the fastest level.
    with gzip.GzipFile("", "wb", 1, file, mtime=0) as packed, io.BufferedWriter(packed, _BUFFER_BYTES) as stream:
        stream.write(json.dumps(header).encode() + b"\n")
        for position, kind, epoch, index, value in events:
            stream.write(_RECORD.pack(block_of(position), kind, epoch, index, len(value)) + value)


@contextmanager
def reading(path: Path, deployment: Deployment) -> Iterator[tuple[Contents, Iterator[Event]]]:
    """Streams a file's events. Their form and order are checked, but not their hashes. Positions give only blocks."""
    if not path.is_file():
        raise InputError(f"There is no file of inputs at {path}; `trep export` writes one.")
    with path.open("rb") as file:
        # Some browsers unpack what they download.
        is_packed = file.peek(2).startswith(b"\x1f\x8b")
        stream = io.BufferedReader(gzip.GzipFile(fileobj=file), _BUFFER_BYTES) if is_packed else file
        try:
            contents = _header(stream.readline(_LONGEST_HEADER), path, deployment)
            yield contents, _events(stream, path, deployment, contents)
        except (EOFError, struct.error):
            raise damaged(path, "it is cut short") from None
        except (gzip.BadGzipFile, zlib.error):
            raise damaged(path, "it does not unpack to what was packed") from None


def damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path} is damaged or forged: {cause}; nothing was taken from it, so get another copy.")


def _header(line: bytes, path: Path, deployment: Deployment) -> Contents:
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        fields = None
    FORMAT.check(fields, path)
    if fields.get("game") != deployment.identity:
        raise InputError(f"{path} holds another game's inputs; check the file and --deployment.")
    if not all(type(fields.get(name)) is int and fields[name] >= 0 for name in Contents._fields):
        raise damaged(path, "its first line is incomplete")
    return Contents(fields["block"], fields["events"])


def _events(stream: io.BufferedIOBase, path: Path, deployment: Deployment, contents: Contents) -> Iterator[Event]:
    """Yields the events, checking how the two contracts' events interleave, which no hash covers.

    Epochs must never decrease, and a user must join before it endorses or commits.
    """
    last_block, last_epoch, users, admitted = deployment.start_block, 0, 0, b""
    for number in range(1, contents.events + 1):
        block, kind, epoch, index, length = _RECORD.unpack(stream.read(_RECORD.size))
        if len(value := stream.read(length)) < length:
            raise EOFError
        if length not in _LENGTHS.get(kind, ()) or (kind >= EventKind.OUTCOMES and index):
            raise damaged(path, f"its event {number:,} is malformed")
        if kind == EventKind.NAME:
            in_order = block == last_block and value[:20] == admitted
        else:
            in_order = last_block <= block <= contents.block and (kind == EventKind.OUTCOMES or last_epoch <= epoch)
        if not in_order or (kind in (EventKind.VECTOR, EventKind.COMMITMENT) and index >= users):
            raise damaged(path, f"its event {number:,} is out of order")
        admits = kind == EventKind.SERVER or (kind == EventKind.USER and not deployment.staked)
        last_block, admitted = block, value[:20] if admits and any(value[20:]) else b""
        last_epoch = epoch if kind < EventKind.OUTCOMES else last_epoch
        users += kind == EventKind.USER and index == users
        yield block << LOG_BITS, kind, epoch, index, value
    if stream.read(1):
        raise damaged(path, "it goes on after its last event")
