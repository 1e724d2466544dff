"""The distributor, which pays cumulative Merkle claims by minting, or out of a fund."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from eth_utils.address import to_checksum_address

from trep.chain.artifact import artifact
from trep.chain.contracts.base import Call, Contract, constant, transaction, view
from trep.chain.rpc.logs import Log, LogReader

_ZERO_TOPIC = "0x" + "00" * 32


class Payment(NamedTuple):
    """A claim that was paid."""

    block: int
    transaction: str
    account: str
    amount: int


class FunderNotice(NamedTuple):
    amount: int
    ends_at: int


class Distributor(Contract):
    @constant
    def token(self) -> str: ...
    @view
    def mint_limit(self) -> int: ...
    @view
    def is_final(self, root: bytes) -> bool: ...
    @view
    def claimed(self, account: str | bytes) -> int: ...
    @transaction
    def claim(self, account: str | bytes, cumulative: int, proof: Sequence[bytes]) -> Call: ...
    @transaction
    def claim_many(self, claims: Sequence[tuple[bytes, int, Sequence[bytes]]]) -> Call: ...

    def payable_total(self) -> int:
        """Final roots are paid if their totals are at most this. A minted coin never runs short."""
        return 2**256 - 1

    def payments(self, first: int, last: int) -> Iterator[Payment]:
        """The claims that were paid in this range of blocks."""
        address, topics = self._payment_event()
        for _, logs in LogReader(self.rpc, [address], [[topic] for topic in topics]).ranges(first, last):
            yield from self.payments_in(logs)

    def payments_in(self, logs: Iterable[Log]) -> Iterator[Payment]:
        address, topics = self._payment_event()
        for log in logs:
            if log["address"].lower() == address.lower() and log["topics"][:-1] == topics:
                account = to_checksum_address(log["topics"][-1][-40:])
                yield Payment(int(log["blockNumber"], 16), log["transactionHash"], account, int(log["data"], 16))

    def refused_in(self, logs: Iterable[Log]) -> list[str]:
        """The accounts that a batch skipped because the token would not pay them."""
        return []

    def _payment_event(self) -> tuple[str, list[str]]:
        """The contract that logs a payment, and the topics that come before the account's."""
        return self.token, [artifact("Token").entries["Transfer"].topic, _ZERO_TOPIC]


class FundedDistributor(Distributor):
    @constant
    def funder(self) -> str: ...
    @constant
    def grace_period(self) -> int: ...
    @view
    def paid(self) -> int: ...
    @view
    def received(self) -> int: ...
    @view
    def reserved(self) -> int: ...
    @view
    def coverage(self) -> int: ...
    @view
    def notice(self) -> FunderNotice: ...
    @transaction
    def give_notice(self, amount: int) -> Call: ...
    @transaction
    def take_back(self) -> Call: ...

    def payable_total(self) -> int:
        return self.coverage()

    def taken_back_in(self, logs: Iterable[Log]) -> int:
        return sum(int(log["data"], 16) for log in self._events("TakenBack", logs))

    def refused_in(self, logs: Iterable[Log]) -> list[str]:
        return [to_checksum_address(log["topics"][1][-40:]) for log in self._events("Refused", logs)]

    def _events(self, name: str, logs: Iterable[Log]) -> Iterator[Log]:
        address, topic = self.address.lower(), self.entries[name].topic
        return (log for log in logs if log["address"].lower() == address and log["topics"][0] == topic)

    def _payment_event(self) -> tuple[str, list[str]]:
        return self.address, [self.entries["Claimed"].topic]
