"""Copies a game's events into the store, as far as the chain is safe to act on."""

import logging
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress

from trep.chain.errors import Refused, Unavailable
from trep.chain.events import TOPICS, Kind, block_of, decode_logs, end_of
from trep.chain.logs import LogReader
from trep.chain.network import Network
from trep.chain.rpc import Block
from trep.node.store import Store
from trep.progress import Progress

FALLBACK_CONFIRMATIONS = 64

log = logging.getLogger(__name__)


class Indexer:
    """With `confirmations` it reads to that depth below the head; without, to the finalized block."""

    def __init__(self, network: Network, store: Store, confirmations: int | None, progress: Progress) -> None:
        self.reorgs = 0
        self._rpc = network.rpc
        self._store = store
        self._confirmations = confirmations
        self._progress = progress
        self._has_finality: bool | None = None
        self._logs = LogReader(network.rpc, [network.registry.address, network.game.address], [TOPICS])

    def read(self) -> Iterator[int]:
        """Yields the last block of each range once it is stored."""
        head = self._safe_block()
        self._undo_reorg(head)
        cursor = self._store.cursor
        first = block_of(cursor + 1)
        for last, logs in self._logs.ranges(first, head.number):
            events = decode_logs(logs)
            pinned = [
                Block(block_of(event[0]), bytes.fromhex(raw["blockHash"][2:]), 0)
                for event, raw in zip(events, logs, strict=True)
                if event[1] == Kind.OUTCOMES
            ]
            # The head's hash is from before its logs, so a reorg in between shows on the next read.
            end = head if last == head.number else self._rpc.block(last)
            self._store.append((event for event in events if event[0] > cursor), pinned, end)
            self._progress("Reading the chain", last - first + 1, head.number - first + 1)
            yield last

    def _safe_block(self) -> Block:
        if self._confirmations is None and (finalized := self._finalized()):
            return finalized
        depth = FALLBACK_CONFIRMATIONS if self._confirmations is None else self._confirmations
        latest = self._rpc.block()
        return self._rpc.block(max(latest.number - depth, 0)) if depth else latest

    def _finalized(self) -> Block | None:
        """A missing tag is asked for again in each read. One that has been seen is never given up for a depth."""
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
            self._rpc.block()  # An endpoint that refuses everything has said nothing about the tag.
            log.warning("The chain names no finalized block; reading to a depth of %d.", FALLBACK_CONFIRMATIONS)
            block = None
        self._has_finality = block is not None
        return block

    def _undo_reorg(self, head: Block) -> None:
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

    def _is_canonical(self, block: Block) -> bool:
        return self._rpc.block(block.number).hash == block.hash
