"""Reads logs in ranges that adapt to whatever an endpoint allows."""

import logging
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from trep.chain.errors import ChainError, Refused, Unavailable
from trep.chain.rpc.connection import Rpc

Log = dict[str, Any]

_FIRST_SPAN, _WIDEST_SPAN = 2_000, 500_000
_PLENTY = 20_000  # Past this many logs in one answer, a wider range only costs memory.

log = logging.getLogger(__name__)


class LogsPruned(Refused):
    """The endpoints refuse the logs of old blocks, and give those from block `first_kept` on."""

    def __init__(self, label: str, first_kept: int) -> None:
        super().__init__(f"{label} has pruned the logs below block {first_kept:,}; add an --rpc that keeps them.")
        self.first_kept = first_kept


class LogReader:
    """Reads logs in adaptive ranges. Providers' limit errors are not standard, so any refusal halves the range."""

    def __init__(self, rpc: Rpc, addresses: Sequence[str], topics: Sequence[Sequence[str]]) -> None:
        self._rpc = rpc
        self._addresses = [address.lower() for address in addresses]
        self._topics = topics
        self._span = _FIRST_SPAN

    def ranges(self, first: int, last: int) -> Iterator[tuple[int, list[Log]]]:
        """The last block and the logs of each range in turn."""
        while first <= last:
            end = min(first + self._span - 1, last)
            try:
                logs = self._one_block(first) if end == first else self._rpc.attempt(*self._query(first, end))
            except (Refused, Unavailable) as error:
                if end == first:
                    raise
                log.debug("Blocks %d to %d: %s", first, end, error)
                if isinstance(error, Unavailable):
                    # The range may be to blame for a time-out. If the endpoints are down, this gives up instead.
                    self._rpc.request("eth_blockNumber")
                self._span = (end - first + 1) // 2
                continue
            logs = self._matching(logs, first, end)
            yield end, logs
            if len(logs) > _PLENTY:
                self._span = max((end - first + 1) // 2, 1)
            elif end - first + 1 == self._span:
                self._span = min(self._span + self._span // 4 + 1, _WIDEST_SPAN)
            first = end + 1

    def from_receipts(self, number: int) -> list[Log]:
        """One block's logs, read from its receipts and not by `eth_getLogs`. It gives up at the first refusal."""
        rpc, receipts = self._rpc, None
        with suppress(Refused):
            receipts = rpc.attempt("eth_getBlockReceipts", hex(number))
        try:
            if not receipts:
                first, *rest = rpc.attempt("eth_getBlockByNumber", hex(number), False)["transactions"]
                receipts = [{"logs": rpc.attempt("eth_getTransactionReceipt", first)["logs"]}]
                receipts += rpc.request_many("eth_getTransactionReceipt", [(name,) for name in rest])
            logs = [log for receipt in receipts for log in receipt["logs"]]
        except (KeyError, TypeError, ValueError):
            raise Refused(f"{rpc.label} has no receipts of block {number:,}.") from None
        return self._matching(logs, number, number)

    def look(self, number: int) -> list[Log] | None:
        """One block's logs from the current endpoint, with no retries. None if it refuses."""
        try:
            return self._matching(self._rpc.attempt(*self._query(number, number)), number, number)
        except Refused:
            return None

    def _query(self, first: int, last: int) -> tuple[str, dict[str, Any]]:
        blocks = {"fromBlock": hex(first), "toBlock": hex(last)}
        return "eth_getLogs", blocks | {"address": self._addresses, "topics": self._topics}

    def _one_block(self, number: int) -> Any:
        try:
            return self._rpc.request(*self._query(number, number))
        except Refused as refusal:
            # One block can hold more logs than the provider will return, but its receipts have them too, in parts.
            for _ in self._rpc.endpoints:
                with suppress(ChainError):
                    if logs := self.from_receipts(number):
                        return logs
                self._rpc.rotate()
            # Pruning has no standard error. It is recognised by newer blocks being answered while this one is not.
            blocks = range(number + 1, self._rpc.block().number + 1)
            if not blocks or self.look(blocks[-1]) is None:
                raise refusal from None
            first_kept = blocks[bisect_left(blocks, True, key=lambda block: self.look(block) is not None)]
            raise LogsPruned(self._rpc.label, first_kept) from None

    def _matching(self, logs: Any, first: int, last: int) -> list[Log]:
        try:
            return [
                log
                for log in logs
                if log["address"].lower() in self._addresses
                and all(log["topics"][place] in wanted for place, wanted in enumerate(self._topics))
                and first <= int(log["blockNumber"], 16) <= last
                and not log.get("removed")
            ]
        except (AttributeError, IndexError, KeyError, TypeError, ValueError):
            self._rpc.rotate()
            raise Unavailable("The endpoint sent a malformed list of logs.") from None
