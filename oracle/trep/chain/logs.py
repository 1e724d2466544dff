"""Reads logs in ranges that adapt to whatever an endpoint allows."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

from trep.chain.errors import ChainError, Refused, Unavailable
from trep.chain.rpc import Rpc

Log = dict[str, Any]

_FIRST_SPAN, _WIDEST_SPAN = 2_000, 500_000
_PLENTY = 20_000  # Past this many logs in one answer, a wider range only costs memory.

log = logging.getLogger(__name__)


class LogReader:
    """Providers limit blocks, logs or bytes, and say so in every way. So no refusal is read: each halves the range."""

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

    def _query(self, first: int, last: int) -> tuple[str, dict[str, Any]]:
        blocks = {"fromBlock": hex(first), "toBlock": hex(last)}
        return "eth_getLogs", blocks | {"address": self._addresses, "topics": self._topics}

    def _one_block(self, number: int) -> Any:
        try:
            return self._rpc.request(*self._query(number, number))
        except Refused as refusal:
            # One block can hold more logs than the provider will return, but its receipts have them too, in parts.
            try:
                transactions = self._rpc.request("eth_getBlockByNumber", hex(number), False)["transactions"]
                receipts = self._rpc.request_many("eth_getTransactionReceipt", [(name,) for name in transactions])
                return [log for receipt in receipts for log in receipt["logs"]]
            except (ChainError, KeyError, TypeError):
                raise refusal from None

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
