"""Finds the transactions that created contracts with an owner. Each logs its first owner from its constructor."""

from collections.abc import Collection
from contextlib import suppress
from itertools import islice

from trep.chain.artifact import artifact
from trep.chain.errors import Refused, Unavailable
from trep.chain.rpc.connection import Rpc
from trep.chain.rpc.logs import LogReader

_MOST_RANGES = 20  # A game's contracts are created within minutes of its first block.
_NOBODY_TOPIC = "0x" + "00" * 32


def creations(rpc: Rpc, addresses: Collection[str], first_block: int) -> dict[str, bytes]:
    """Each contract's creating data, unless the endpoint no longer has it or another contract created it."""
    wanted, hashes = {address.lower(): address for address in addresses}, dict[str, str]()
    topics = [[artifact("Quorum").entries["OwnershipTransferred"].topic], [_NOBODY_TOPIC]]
    with suppress(Refused, Unavailable):
        ranges = LogReader(rpc, list(wanted), topics).ranges(first_block, rpc.quantity("eth_blockNumber"))
        for _, logs in islice(ranges, _MOST_RANGES if wanted else 0):
            for log in logs:
                hashes.setdefault(wanted[log["address"].lower()], log["transactionHash"])
            if len(hashes) == len(wanted):
                break
    with suppress(Refused, Unavailable, KeyError, TypeError, ValueError):
        transactions = rpc.request_many("eth_getTransactionByHash", [(each,) for each in hashes.values()])
        return {
            address: bytes.fromhex(transaction["input"][2:])
            for address, transaction in zip(hashes, transactions, strict=True)
            if transaction and not transaction.get("to")
        }
    return {}
