"""Reads files of signed messages."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from trep.chain.signed_moves import documents
from trep.files.source import Origin, decode, load, name_of


class Message(NamedTuple):
    """Where it stands in which file, and its JSON or why there is none."""

    source: str
    fields: Any = None
    fault: str | None = None


def read_messages(file: Path, note: Callable[[str], None]) -> list[Message]:
    """Those before a fault in the file are kept."""
    origin = Origin(name_of(file), note)
    text = decode(load(file, origin), origin)
    messages: list[Message] = []
    try:
        for number, fields in enumerate(documents(text), start=1):
            messages.append(Message(f"{origin.name} #{number}", fields))
    except (ValueError, RecursionError) as error:
        messages.append(Message(origin.name, fault=f"It is not JSON from line {getattr(error, 'lineno', 1)} on."))
    return messages or [Message(origin.name, fault="It holds no message.")]
