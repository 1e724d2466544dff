"""Exports and imports a game's inputs, for when logs are pruned. Imports are checked against on-chain hashes."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from trep.chain.errors import ChainError, Refused, Unavailable
from trep.chain.events import Event, EventKind, block_of, end_of, numbered
from trep.chain.rpc.connection import Block
from trep.chain.rpc.logs import LogsPruned
from trep.node.sync import backup_file as archive
from trep.node.sync.backup_file import Contents, damaged
from trep.node.sync.follower import DigestMismatch, Follower, Pruned
from trep.node.sync.hash_check import check_running_hashes, marks_at
from trep.node.sync.indexer import Indexer
from trep.node.sync.names import with_names
from trep.progress import silent

_CHECKS_PER_ENDPOINT = 3


def exportable(follower: Follower) -> Contents:
    """The range to export: verified events up to the finalized block, so that no reorg can invalidate the file."""
    store = follower.store
    final = Indexer(follower.network, store, None, silent).safe_block()
    block = max(min(final.number, block_of(store.checked + 1) - 1), 0)
    return Contents(block, store.count(up_to=end_of(block)))


def export_inputs(follower: Follower, file: BinaryIO, contents: Contents | None = None) -> Contents:
    contents = contents or exportable(follower)
    events = follower.store.events(-1, end_of(contents.block))
    archive.write(file, follower.network.deployment, contents, events)
    return contents


def start_from(follower: Follower, path: Path | None) -> None:
    """Imports the file unless the store is already past it, so a daemon's settings can keep naming it."""
    if path:
        with archive.reading(path, follower.network.deployment) as (contents, _):
            is_needed = follower.store.checked < end_of(contents.block)
        if is_needed:
            import_inputs(follower, path)


def import_inputs(follower: Follower, path: Path, trust_names: bool = False) -> Contents:
    """Adds the file's new events to the store, and syncs. If the file is refused, the store is rolled back.

    Names are not hashed, so they stay unconfirmed until the chain confirms them, unless `trust_names` is set.
    """
    store, rpc, deployment = follower.store, follower.network.rpc, follower.network.deployment
    rpc.survey()
    follower.indexer.undo_reorg(latest := rpc.block())
    store.rewind(before := store.checked)
    try:
        with archive.reading(path, deployment) as (contents, events):
            if contents.block > latest.number:
                raise Unavailable(
                    f"{path} runs to block {contents.block:,}, and {rpc.label} is at {latest.number:,}; "
                    "wait for it to catch up, or get another copy."
                )
            _append(follower, path, contents, events)
        _prove(follower, path, contents)
    except BaseException:
        store.rewind(before)
        raise
    try:
        follower.sync()  # No hash covers the file's block numbers. If they are false, the logs after them do not fit.
    except DigestMismatch as mismatch:
        store.rewind(before)
        raise _stale(follower, path, contents) if isinstance(mismatch, Pruned) else mismatch from None
    if trust_names:
        with archive.reading(path, deployment) as (_, events):
            pairs = zip(store.inputs(), with_names(events), strict=False)
            store.confirm_names((event[0], name) for event, (_, name) in pairs)
    return contents


def _append(follower: Follower, path: Path, contents: Contents, events: Iterator[Event]) -> None:
    store, cursor = follower.store, follower.store.cursor

    def new_events() -> Iterator[Event]:
        known, is_new = store.inputs(), False
        for event in events:
            if not is_new and event[1] != EventKind.NAME:
                ours = next(known, None)
                is_new = ours is None
                if ours[1:] != event[1:] if ours else end_of(block_of(event[0])) <= cursor:
                    raise damaged(path, "its inputs differ from those that this node has checked")
            if is_new:
                yield event
        if not is_new and (left := next(known, None)) and block_of(left[0]) <= contents.block:
            raise damaged(path, "it lacks inputs that this node has checked")

    if end_of(contents.block) <= cursor:
        list(new_events())  # Only compares the file with the store, and raises if they differ.
        return
    end = Block(contents.block, b"", 0)
    with suppress(Refused, Unavailable):  # It may be pruned.
        end = follower.network.rpc.block(contents.block, retry=False)
    store.append(numbered(new_events(), cursor), [end], end, imported=True)


def _prove(follower: Follower, path: Path, contents: Contents) -> None:
    network, store = follower.network, follower.store
    for checks_left in reversed(range(_CHECKS_PER_ENDPOINT * len(network.rpc.endpoints))):  # An endpoint may lag.
        try:
            follower.settle_new_epochs()
            if check_running_hashes(network, store, follower.indexer):
                return
        except DigestMismatch as mismatch:
            if not checks_left:
                cause = f"its inputs up to epoch {mismatch.epoch} do not match the chain's digest"
                raise damaged(path, cause) from None
        except LogsPruned:
            break
        network.rpc.rotate()
    if marks_at(network, contents.block):
        raise damaged(path, "its last inputs do not match the contracts' running hashes")
    raise _stale(follower, path, contents)


def _stale(follower: Follower, path: Path, contents: Contents) -> ChainError:
    return ChainError(
        f"{path} ends at block {contents.block:,}, and the logs that {follower.network.rpc.label} gives from there do "
        "not lead to the contracts' running hashes: either the file is older than those logs, or its end is forged; "
        "get a newer one."
    )
