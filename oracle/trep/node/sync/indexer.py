"""Copies a game's events into the store, up to the finalized block or a set depth, and undoes reorgs."""

import logging
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress

from trep.chain.errors import Refused, Unavailable
from trep.chain.events import OUTCOMES_TOPIC, TOPICS, Event, block_of, decode_logs, end_of, numbered
from trep.chain.network import Network
from trep.chain.rpc.connection import Block
from trep.chain.rpc.logs import Log, LogReader, LogsPruned
from trep.node.storage.store import Store
from trep.progress import Progress

FALLBACK_CONFIRMATIONS = 64

_BEYOND_LAG = 1_000  # A node that lacks a block this far below its head has pruned it.
_DEPLOYING_BLOCKS = 2_000

log = logging.getLogger(__name__)


class Indexer:
    """With `confirmations` it reads to that depth below the head; without, to the finalized block.

    Blocks whose logs are pruned are skipped, up to `pruned_below`: the hashes show whether they held any input.
    """

    def __init__(
        self,
        network: Network,
        store: Store,
        confirmations: int | None,
        progress: Progress,
        topics: Sequence[Sequence[str]] = (TOPICS,),
    ) -> None:
        self.reorgs = 0
        self.pruned_below = 0
        self._network = network
        self._rpc = network.rpc
        self._store = store
        self._confirmations = confirmations
        self._progress = progress
        self._has_finality: bool | None = None
        self.logs = LogReader(network.rpc, [network.registry.address, network.game.address], topics)

    def read(self) -> Iterator[int]:
        """Yields the last block of each range once it is stored."""
        self.pruned_below = 0
        head = self.safe_block()
        self.undo_reorg(head)
        first = block_of(self._store.cursor + 1)
        for last, logs in self._ranges(first, head.number):
            pinned = [
                Block(int(raw["blockNumber"], 16), bytes.fromhex(raw["blockHash"][2:]), 0)
                for raw in logs
                if raw["topics"][0] == OUTCOMES_TOPIC
            ]
            # The head's hash was read before its logs, so the next read detects a reorg in between.
            end = head if last == head.number else self._rpc.block(last)
            self._store.append(self._unread(decode_logs(logs)), pinned, end)
            self._progress("Reading the chain", last - first + 1, head.number - first + 1)
            yield last

    def ahead(self, last: int) -> Iterator[Event]:
        """The events from the cursor to block `last`, which are not stored."""
        for _, logs in self._ranges(block_of(self._store.cursor) + 1, last):
            yield from decode_logs(logs)

    def still_gives(self, position: int) -> bool | None:
        """Whether the endpoint gives the last log up to `position`, or None if it refuses to be asked.

        Some nodes answer for pruned blocks as if they had no logs. Before any event, the log is the deployment's.
        """
        if event := self._store.last_event(up_to=position):
            logs = self.logs.look(block_of(event[0]))
            return None if logs is None else bool(logs)
        registry, start = self._network.registry, self._network.deployment.start_block
        reader = LogReader(self._rpc, [registry.address], [[registry.entries["RoleChanged"].topic]])
        last = min(start + _DEPLOYING_BLOCKS, self._rpc.block().number)
        with suppress(Refused):
            return any(logs for _, logs in reader.ranges(start, last))
        return None

    def safe_block(self) -> Block:
        if self._confirmations is None and (finalized := self._finalized()):
            return finalized
        depth = FALLBACK_CONFIRMATIONS if self._confirmations is None else self._confirmations
        latest = self._rpc.block()
        return self._rpc.block(max(latest.number - depth, 0)) if depth else latest

    def undo_reorg(self, head: Block) -> None:
        """Only a different hash at one height is a reorg. A node that lacks a block is behind, and changes nothing."""
        newest = self._store.blocks(1)
        if not newest or newest[0][:2] == head[:2]:
            return
        if newest[0].number <= head.number and self._is_canonical(newest[0]):
            return
        height = self._rpc.block().number
        blocks = [block for block in self._store.blocks() if block.number <= height]
        if not blocks or self._is_canonical(blocks[0]):
            if newest[0].number > height:
                raise Unavailable(f"{self._rpc.label} is behind: it is at block {height} of {newest[0].number}.")
            return

        forked = bisect_left(blocks, True, key=self._is_canonical)
        common = blocks[forked].number if forked < len(blocks) else -1
        log.warning("The chain has reorganised; reading again from block %d.", common + 1)
        self._store.rewind(end_of(common))
        self.reorgs += 1

    def _ranges(self, first: int, last: int) -> Iterator[tuple[int, list[Log]]]:
        try:
            yield from self.logs.ranges(first, last)
        except LogsPruned as pruned:
            self.pruned_below = pruned.first_kept
            if pruned.first_kept > last:
                raise
            yield from self.logs.ranges(pruned.first_kept, last)

    def _unread(self, events: list[Event]) -> list[Event]:
        """Drops events that are already stored, when a rewind has left the cursor in the middle of a block.

        They are matched by content, since another read may give them other positions.
        """
        cursor = self._store.cursor
        if cursor == end_of(block_of(cursor)) or not (last := self._store.last_event()):
            return events
        read = next((place + 1 for place, event in enumerate(events) if event[1:] == last[1:]), 0)
        return list(numbered(events[read:], cursor))

    def _finalized(self) -> Block | None:
        """The finalized block, or None if the chain has no such tag. Once seen, the tag is required from then on."""
        if self._has_finality is False:
            with suppress(Refused, Unavailable):
                self._has_finality = bool(self._rpc.block("finalized", retry=False))
            if not self._has_finality:
                return None
        try:
            block = self._rpc.block("finalized")
        except Refused:
            if self._has_finality:
                raise
            self._rpc.block()  # Raises if the endpoint refuses every block, not just this tag.
            log.warning("The chain names no finalized block; reading to a depth of %d.", FALLBACK_CONFIRMATIONS)
            block = None
        self._has_finality = block is not None
        return block

    def _is_canonical(self, block: Block) -> bool:
        """Whether the block is still on the chain. A pruned block counts as canonical: it is too old for a reorg."""
        try:
            return not block.hash or self._rpc.block(block.number).hash == block.hash
        except Refused:
            self._rpc.block()  # Raises if the endpoint refuses every block, not just this one.
        except Unavailable:
            if self._rpc.block().number < block.number + _BEYOND_LAG:
                raise
        return True
