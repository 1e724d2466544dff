"""Confirms members' names. No hash covers them, so a missing or imported one is checked against receipts."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, pairwise

from trep.chain.errors import ChainError
from trep.chain.events import Event, EventKind, block_of, decode_logs, end_of
from trep.chain.rpc.connection import Rpc
from trep.chain.rpc.logs import LogReader
from trep.node.storage.store import Store


def with_names(events: Iterable[Event]) -> Iterator[tuple[Event, bytes | None]]:
    """Each event but the names, with the value of the name that follows it, if one does."""
    for event, after in pairwise(chain(events, [None])):
        if event and event[1] != EventKind.NAME:
            yield event, after[4] if after and after[1] == EventKind.NAME else None


def confirm_names(rpc: Rpc, logs: LogReader, store: Store) -> None:
    """Confirms names from the newest back. Stops at an unavailable block, since older ones are probably pruned too."""
    while (position := store.last_doubt()) and _confirm_block(rpc, logs, store, block_of(position)):
        pass


def _confirm_block(rpc: Rpc, logs: LogReader, store: Store, block: int) -> bool:
    stored = [event for event in store.events(end_of(block - 1), end_of(block)) if event[1] != EventKind.NAME]
    for _ in rpc.endpoints:
        with suppress(ChainError):
            found = list(with_names(decode_logs(logs.from_receipts(block))))
            if [event[1:] for event, _ in found] == [event[1:] for event in stored]:
                store.confirm_names((event[0], name) for event, (_, name) in zip(stored, found, strict=True))
                return True
        rpc.rotate()
    return False
