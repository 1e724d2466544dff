"""Sends a transaction, and replaces it with a higher fee until it is mined."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

from eth_utils.address import to_checksum_address

from trep.chain.artifact import keccak
from trep.chain.contracts.base import Call
from trep.chain.errors import ChainError, Refused, Reverted, TooBig, Unavailable, Unconfirmed
from trep.chain.keys.wallets import Wallet
from trep.chain.rpc.connection import Rpc
from trep.chain.rpc.endpoint import backoff
from trep.chain.transactions.broadcast_errors import BroadcastError, classify
from trep.chain.transactions.fees import GWEI, Fees, market_fees

RECEIPT_SECONDS = 600.0
"""How long a transaction that seems to be mined may go without a receipt whose block can be read."""

_LOOKS_AFTER_SPENT = 8
_BROADCAST_ROUNDS = 9  # With the backoff between them, they take 25 seconds: two of Ethereum's blocks.

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Receipt:
    transaction: str
    succeeded: bool
    block: int
    gas: int
    created: str | None
    logs: list[dict[str, Any]]

    @classmethod
    def from_json(cls, raw: dict[str, Any]) -> "Receipt":
        created = raw.get("contractAddress")
        return cls(
            raw["transactionHash"],
            int(raw["status"], 16) == 1,
            int(raw["blockNumber"], 16),
            int(raw["gasUsed"], 16),
            to_checksum_address(created) if created else None,
            raw["logs"],
        )


class Attempt(NamedTuple):
    """A call's nonce, and the hash of every transaction that may have been sent for it."""

    nonce: int
    transactions: tuple[str, ...]


class Offer(NamedTuple):
    """`least_gas` is the estimate, and `gas` adds a margin. `surcharge` is a rollup's data fee per unit of gas."""

    gas: int
    least_gas: int
    fees: Fees
    cap: int
    surcharge: int


class NonceTaken(Unavailable):
    """Another transaction of the wallet's has the nonce."""


class _Promised(Unavailable):
    """A sequencer has given a receipt before its block exists. Calls would still read the old state."""


def sign(wallet: Wallet, chain_id: int, call: Call, nonce: int, gas: int, fees: Fees) -> bytes:
    fields: dict[str, Any] = {"chainId": chain_id, "nonce": nonce, "gas": gas, **call.as_json(), **fees.as_fields()}
    return bytes(wallet.sign_transaction(fields).raw_transaction)


def unfunded(address: str) -> ChainError:
    return ChainError(f"{address} has too little of the chain's own coin to pay for gas; fund it first.")


def pauses() -> Iterator[None]:
    """For polling: yields at once, and then after sleeps that double up to 2 seconds."""
    pause = 0.01
    while True:
        yield
        time.sleep(pause)
        pause = min(pause * 2, 2)


@dataclass
class Delivery:
    """Gets one call mined under one nonce.

    `sent` has the hash of each transaction that may have reached the chain. Once it has any, every failure is raised
    as `Unconfirmed`. `may_replace` allows outbidding an unknown transaction of the wallet's that has the same nonce.
    """

    rpc: Rpc
    wallet: Wallet
    nonce: int
    patience: float
    sent: list[str] = field(default_factory=list)
    may_replace: bool = False
    record: Callable[[Attempt], None] | None = None

    def see_through(self, call: Call, offer: Offer) -> Receipt:
        try:
            return self._bid(call, offer)
        except ChainError as error:
            if self.sent:
                raise Unconfirmed(str(error), tuple(self.sent)) from None
            raise
        except KeyboardInterrupt:
            if self.sent:
                log.warning("%s", Unconfirmed("Stopped.", tuple(self.sent)))
            raise

    def outcome(self) -> Receipt | None:
        """For a nonce that is spent: the receipt, or None if another transaction spent it."""
        try:
            if receipt := self._await():
                return receipt
            raise Unavailable(f"{self.rpc.label} is behind.")
        except NonceTaken:
            return None
        except ChainError as error:
            raise Unconfirmed(str(error), tuple(self.sent)) from None

    def _bid(self, call: Call, offer: Offer) -> Receipt:
        gas, fees = offer.gas, offer.fees
        while True:
            higher = fees.raised(offer.cap - offer.surcharge)
            try:
                accepted = self._broadcast(sign(self.wallet, self.rpc.chain_id, call, self.nonce, gas, fees))
            except Refused as refusal:
                short = classify(refusal) is BroadcastError.NO_FUNDS
                if gas > offer.least_gas and (short or isinstance(refusal, TooBig)):
                    gas = offer.least_gas
                    continue
                if self.sent and (receipt := self._await()):  # Only the replacement was refused.
                    return receipt
                raise unfunded(self.wallet.address) if short else refusal from None
            if accepted:
                if receipt := self._await():
                    return receipt
                log.warning("Transaction %s is not in a block yet.", self.sent[-1])
                self.rpc.rotate()  # The endpoint may not have passed it on.
                if self.may_replace and self._first_free() < self.nonce:  # No fee helps after a gap in nonces.
                    raise Unavailable(f"{self.rpc.label} no longer has an earlier transaction of this wallet's.")
                with suppress(ChainError):
                    higher = higher.at_least(market_fees(self.rpc, offer.cap, offer.surcharge))
            if not (higher.can_replace(fees) if accepted else higher != fees):
                break
            fees = higher
        if receipt := self._await():
            return receipt
        raise ChainError(
            f"Nonce {self.nonce} is stuck at the cap of {offer.cap / GWEI:g} gwei; wait, or raise the cap."
        )

    def _broadcast(self, raw: bytes) -> bool:
        """False if the fee is too low, as when it must outbid a transaction sent before a crash.

        Sending the same bytes again is always safe, so an unclear or passing error is retried with a backoff.
        """
        transaction, earlier = f"0x{keccak(raw).hex()}", self.sent
        self.sent = list(dict.fromkeys([*earlier, transaction]))
        if self.record:
            self.record(Attempt(self.nonce, tuple(self.sent)))
        started, may_have_arrived = time.monotonic(), False
        for tries in count(1):
            try:
                self.rpc.attempt("eth_sendRawTransaction", f"0x{raw.hex()}")
                return True
            except (Refused, Reverted, Unavailable) as raised:
                error, kind = raised, classify(raised)
            if kind is BroadcastError.ALREADY_KNOWN or self._has_arrived(transaction):
                return True
            may_have_arrived |= kind is BroadcastError.IN_DOUBT
            rounds, partial_round = divmod(tries, len(self.rpc.endpoints))
            if not self._should_retry(kind, rounds, time.monotonic() - started):
                break
            if isinstance(error, Refused):  # Any other failure has moved on to the next endpoint already.
                self.rpc.rotate()
            if not partial_round:
                time.sleep(backoff(min(rounds, _BROADCAST_ROUNDS - 1) - 1))
        if not may_have_arrived:
            self.sent = earlier
        return self._not_taken(error, kind)

    def _has_arrived(self, transaction: str) -> bool:
        """An error proves little: Hardhat even answers with the revert of a transaction that it has mined."""
        return bool(self.rpc.optional("eth_getTransactionByHash", transaction)) or self._is_spent()

    def _should_retry(self, kind: BroadcastError, rounds: int, waited: float) -> bool:
        """A round asks each endpoint once."""
        if kind is BroadcastError.POOL_BUSY:
            return rounds < _BROADCAST_ROUNDS or waited < self.patience
        if kind is BroadcastError.IN_DOUBT:
            return rounds < _BROADCAST_ROUNDS
        return kind in (BroadcastError.FORBIDDEN, BroadcastError.NO_FUNDS) and rounds < 3

    def _not_taken(self, error: ChainError, kind: BroadcastError) -> bool:
        """False if a higher fee may help. Otherwise it raises."""
        if kind is BroadcastError.NONCE_OCCUPIED and not (self.may_replace or self.sent):
            raise self._taken()
        if kind in (BroadcastError.NONCE_OCCUPIED, BroadcastError.UNDERPRICED):
            return False
        if kind is BroadcastError.IN_DOUBT:
            raise Unavailable(str(error).replace("refused the request", "answered", 1))
        raise error

    def _await(self) -> Receipt | None:
        """Polls for a receipt. None if the nonce is still unused after `patience` seconds."""
        started, looks = time.monotonic(), _LOOKS_AFTER_SPENT
        for _ in pauses():
            found = self._look()
            if isinstance(found, Receipt):
                return found
            waited = time.monotonic() - started
            if not isinstance(found, _Promised) and not self._is_spent():
                if waited > self.patience:
                    return None
            elif found or self._is_mined():
                if waited > RECEIPT_SECONDS:
                    raise found or Unavailable(f"{self.rpc.label} gives no receipt.")
            elif not (looks := looks - 1):  # Receipts can trail the nonce, so a spent one is given a few more looks.
                break
        raise self._taken()

    def _look(self) -> Receipt | ChainError | None:
        """A receipt whose block can be read; or the error that may be hiding one; or None if there is none."""
        doubt: ChainError | None = None
        for transaction in self.sent:
            try:
                raw = self.rpc.request("eth_getTransactionReceipt", transaction)
                if raw and raw.get("blockNumber"):
                    receipt = Receipt.from_json(raw)
                    if int(raw["blockHash"], 16) and receipt.block <= self.rpc.block().number:
                        return receipt
                    return _Promised(f"{self.rpc.label} has promised block {receipt.block}, and does not have it.")
            except (Refused, Unavailable) as error:
                doubt = error
            except (AttributeError, KeyError, TypeError, ValueError):
                doubt = Unavailable(f"{self.rpc.label} gave a malformed receipt.")
        return doubt

    def _is_mined(self) -> bool:
        found = (self.rpc.optional("eth_getTransactionByHash", transaction) for transaction in self.sent)
        return any(isinstance(fields, dict) and fields.get("blockNumber") for fields in found)

    def _is_spent(self) -> bool:
        return self._first_free() > self.nonce

    def _first_free(self) -> int:
        return self.rpc.quantity("eth_getTransactionCount", self.wallet.address, "latest")

    def _taken(self) -> NonceTaken:
        return NonceTaken(
            f"A transaction from {self.wallet.address} already has nonce {self.nonce}; see what it did, then retry."
        )
