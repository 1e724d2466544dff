"""Sees one nonce into a block: signs, broadcasts, waits, and offers more."""

import logging
import re
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from eth_utils.address import to_checksum_address

from trep.chain.artifact import keccak
from trep.chain.contracts.base import Call
from trep.chain.errors import ChainError, Refused, Reverted, TooBig, Unavailable, Unconfirmed
from trep.chain.keys.wallets import Wallet
from trep.chain.rpc.connection import Rpc
from trep.chain.transactions.fees import GWEI, Fees, market_fees

RECEIPT_SECONDS = 600.0
"""How long a transaction that seems to be mined may go without a receipt whose block can be read."""

_LOOKS_AFTER_SPENT = 8
_TOO_CHEAP = re.compile(r"underpriced|replac|fee.*(low|less)|price.*low", re.IGNORECASE)
_NO_FUNDS = re.compile(r"insufficient.?funds|enough funds", re.IGNORECASE)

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
    """A nonce, and every hash under which one call may have been sent with it."""

    nonce: int
    transactions: tuple[str, ...]


class Offer(NamedTuple):
    """`gas` has a margin, and `least_gas` none. `surcharge` is the fee for data, spread over the gas."""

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
    """Yields at once, and then after ever longer sleeps."""
    pause = 0.01
    while True:
        yield
        time.sleep(pause)
        pause = min(pause * 2, 2)


@dataclass
class Delivery:
    """`sent` has each hash that may have reached the chain. Once it has any, no error goes without them."""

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
                short = _NO_FUNDS.search(str(refusal))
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
                self.rpc.rotate()  # The endpoint may have kept it to itself.
                if self.may_replace and self._first_free() < self.nonce:  # No fee would get it past the gap.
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
        """False if the offer is too low, as when it must outbid a transaction sent before a crash."""
        transaction, before = f"0x{keccak(raw).hex()}", self.sent
        self.sent = list(dict.fromkeys([*before, transaction]))
        if self.record:
            self.record(Attempt(self.nonce, tuple(self.sent)))
        tries = 3 * len(self.rpc.endpoints)
        while True:
            try:
                self.rpc.attempt("eth_sendRawTransaction", f"0x{raw.hex()}")
                return True
            except (Refused, Reverted, Unavailable) as error:
                # An answer may be lost after the transaction arrived, and "already known" has many wordings.
                # Hardhat even answers with the revert of a transaction that it has mined.
                if self.rpc.optional("eth_getTransactionByHash", transaction) or self._is_spent():
                    return True
                tries -= 1
                if isinstance(error, Unavailable):
                    before = self.sent  # Whatever is said from now on, it may have arrived.
                elif "known" in str(error).lower() and "unknown" not in str(error).lower():
                    return True
                elif not tries or isinstance(error, TooBig | Reverted) or _TOO_CHEAP.search(str(error)):
                    self.sent = before
                    return self._turned_down(error)
                else:
                    self.rpc.rotate()
                if not tries:
                    raise

    def _turned_down(self, error: ChainError) -> bool:
        if not (self.may_replace or self.sent) and "replac" in str(error).lower():
            raise self._taken() from None
        if isinstance(error, TooBig | Reverted) or not _TOO_CHEAP.search(str(error)):
            raise error
        return False

    def _await(self) -> Receipt | None:
        """None if the nonce is still free when patience ends."""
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
        """A receipt whose block can be read, or else the reason why there may be one that cannot be had yet."""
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
