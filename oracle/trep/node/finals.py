"""Remembers which final reports were found right, so that a restarted node need not ask the chain for each again."""

from collections.abc import Iterable

from trep.chain.rpc.connection import Rpc
from trep.node.storage.store import Store

_NAME = "found right"


def remember_right(rpc: Rpc, store: Store, epochs: Iterable[int]) -> None:
    """Call it just after the check. Each epoch is stored with the latest block, and goes if its result does."""
    block = None
    for epoch in epochs:
        block = block or rpc.block()
        store.keep(epoch, [(_NAME, 0, block.number.to_bytes(8) + block.hash)])


def known_right(rpc: Rpc, store: Store, epochs: Iterable[int]) -> set[int]:
    """Those whose check is still good, because its block is on the chain. One call, unless there has been a reorg."""
    marks = {epoch: mark for epoch in epochs if (mark := store.kept(_NAME, epoch))}
    for mark in sorted(set(marks.values()), reverse=True):
        header = rpc.optional("eth_getBlockByNumber", hex(int.from_bytes(mark[:8])), False)
        if isinstance(header, dict) and header.get("hash") == f"0x{mark[8:].hex()}":
            return {epoch for epoch in marks if marks[epoch] <= mark}
    return set()
