"""Reads files of signed messages."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from trep.chain.signed_moves import documents
from trep.errors import InputError
from trep.files.source import Origin, decode, load, name_of

_MAX_MESSAGES = 100_000
_MAX_VALUES = 60 * _MAX_MESSAGES  # A message has about 50. Parsed, a value can take 25 times the bytes of its text.


class Message(NamedTuple):
    """`source` is the file and the message's number in it. It has either `fields` or a `fault` that says why not."""

    source: str
    fields: Any = None
    fault: str | None = None


def read_messages(file: Path, note: Callable[[str], None]) -> list[Message]:
    """If the file is damaged, the messages before the damage are still returned."""
    origin = Origin(name_of(file), note)
    text = decode(load(file, origin), origin)
    if sum(map(text.count, ",[{")) > _MAX_VALUES:
        raise origin.error(None, f"it holds more than the limit of {_MAX_VALUES:,} JSON values; split it")
    messages: list[Message] = []
    try:
        for number, fields in enumerate(documents(text), start=1):
            if number > _MAX_MESSAGES:
                raise origin.error(None, f"it holds more than the limit of {_MAX_MESSAGES:,} messages; split it")
            messages.append(Message(f"{origin.name} #{number}", fields))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        messages.append(Message(origin.name, fault=f"It is not JSON from line {getattr(error, 'lineno', 1)} on."))
    return messages or [Message(origin.name, fault="It holds no message.")]
