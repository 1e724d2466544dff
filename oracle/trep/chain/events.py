"""The registry's and the game's logs, decoded by their fixed offsets, since a general ABI decoder is slow."""

from collections.abc import Iterable, Iterator
from typing import Any

from trep.chain.artifact import artifact
from trep.chain.errors import Unavailable


class EventKind:
    """The first four are the contracts' own numbers, and enter the running hashes.

    Plain integers, because an enum's lookups slow the loops over millions of events.
    """

    USER = 0
    SERVER = 1
    VECTOR = 2
    COMMITMENT = 3
    OUTCOMES = 4
    NAME = 5


Event = tuple[int, int, int, int, bytes]
"""Position, kind, epoch, index and value. An input's value is the bytes that its contract hashed."""

LOG_BITS = 24
"""An event's position is `block << LOG_BITS | n`. The node assigns n, in chain order; it is not `logIndex`."""

_REGISTRY, _GAME = artifact("AdmissionRegistry").entries, artifact("SealedGame").entries
_USER, _SERVER, _NAME = (_REGISTRY[name].topic for name in ("UserSet", "ServerSet", "Named"))
_VECTOR, _COMMITMENT, OUTCOMES_TOPIC = (_GAME[name].topic for name in ("Endorsed", "Committed", "OutcomesRecorded"))
TOPICS = [_USER, _SERVER, _NAME, _VECTOR, _COMMITMENT, OUTCOMES_TOPIC]
OUTLINE_TOPICS, MOVE_TOPICS = [_SERVER, _NAME, OUTCOMES_TOPIC], [_VECTOR, _COMMITMENT]


def block_of(position: int) -> int:
    return position >> LOG_BITS


def end_of(block: int) -> int:
    """The last position that a block can have."""
    return ((block + 1) << LOG_BITS) - 1


def decode_logs(logs: Iterable[dict[str, Any]]) -> list[Event]:
    """In the chain's order. Some nodes count `logIndex` through a block, and others start again in each transaction."""
    try:
        # Drop duplicates. The key includes the event, because some nodes give every log the index 0.
        found = dict.fromkeys(
            (int(log.get("transactionIndex") or "0", 16), int(log["logIndex"], 16), _decode(log)) for log in logs
        )
    except (KeyError, IndexError, TypeError, ValueError):
        raise Unavailable("The endpoint sent a malformed log.") from None
    ordered = sorted(found, key=lambda entry: (entry[2][0], entry[0], entry[1]))
    return list(numbered(event for _, _, event in ordered))


def numbered(events: Iterable[Event], after: int = -1) -> Iterator[Event]:
    """Assigns positions within each block, leaving a gap after each input for a name that is recovered later."""
    for position, kind, epoch, index, value in events:
        if position >> LOG_BITS == after >> LOG_BITS:
            after += 1 if kind == EventKind.NAME else 2
        else:
            after = position >> LOG_BITS << LOG_BITS
        yield after, kind, epoch, index, value


def _decode(log: dict[str, Any]) -> Event:
    position = int(log["blockNumber"], 16) << LOG_BITS
    topic, subject = log["topics"]
    data = bytes.fromhex(log["data"][2:])
    epoch, index = int.from_bytes(data[28:32]), int.from_bytes(data[60:64])
    if topic == _VECTOR:
        return position, EventKind.VECTOR, epoch, index, data[128 : 128 + int.from_bytes(data[96:128])]
    if topic == _COMMITMENT:
        return position, EventKind.COMMITMENT, epoch, index, data[64:96]
    if topic == OUTCOMES_TOPIC:
        return position, EventKind.OUTCOMES, int(subject[-8:], 16), 0, data[64:]
    account = bytes.fromhex(subject[-40:])
    if topic == _USER:
        return position, EventKind.USER, epoch, index, account + data[88:96]
    if topic == _SERVER:
        return position, EventKind.SERVER, epoch, index, account + data[95:96]
    return position, EventKind.NAME, 0, 0, account + data[64 : 64 + index]
