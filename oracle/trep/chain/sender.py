"""Sends one transaction at a time: simulates it, signs it, and sees it into a block."""

import logging
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from eth_utils.address import to_checksum_address

from trep.chain.artifact import keccak
from trep.chain.contract import Call, Contract, creation
from trep.chain.errors import ChainError, Refused, Reverted, Unavailable
from trep.chain.fees import GWEI, Fees, market_fees
from trep.chain.rpc import Rpc
from trep.chain.wallets import Wallet

DEFAULT_MAX_FEE = 200 * GWEI

_GAS_LIMIT = 2**24  # The most that one transaction may have on Ethereum (EIP-7825).
_TOO_CHEAP = re.compile(r"underpriced|replac|fee.*(low|less)|price.*low", re.IGNORECASE)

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


def sign(wallet: Wallet, chain_id: int, call: Call, nonce: int, gas: int, fees: Fees) -> bytes:
    fields: dict[str, Any] = {"chainId": chain_id, "nonce": nonce, "gas": gas, **call.as_json(), **fees.as_fields()}
    return bytes(wallet.sign_transaction(fields).raw_transaction)


@dataclass
class Sender:
    """`patience` is the seconds to wait for a block before offering more.

    An `exclusive` sender is its key's only user. It always takes the first nonce not yet in a block, so whatever it
    sent before a crash is replaced and never repeated. Any other sender queues behind its wallet's transactions.
    """

    rpc: Rpc
    wallet: Wallet
    max_fee: int = DEFAULT_MAX_FEE
    patience: float = 90
    exclusive: bool = False
    gas_used: int = 0

    @property
    def address(self) -> str:
        return self.wallet.address

    def deploy(self, name: str, *arguments: Any) -> Contract:
        address = self.send(creation(name, *arguments)).created
        assert address
        return Contract(self.rpc, name, address)

    def send(self, call: Call) -> Receipt:
        if self.exclusive:
            # Both at one block: either the earlier transaction shows in the simulation, or this one takes its nonce.
            block = hex(self.rpc.quantity("eth_blockNumber"))
            nonce = self.rpc.quantity("eth_getTransactionCount", self.address, block)
            self._simulate(call, block)
        else:
            nonce = self.rpc.quantity("eth_getTransactionCount", self.address, "pending")
            self._simulate(call, "latest")
        fees = market_fees(self.rpc, self.max_fee)
        balance = self.rpc.quantity("eth_getBalance", self.address, "latest")
        if fees.most and not balance:
            raise self._unfunded()
        # Some nodes estimate on top of their pool, where the transaction to be replaced would make this one revert.
        state = ["latest"] if self.exclusive else []
        gas = self.rpc.quantity("eth_estimateGas", call.as_json() | {"from": self.address}, *state)
        # A vote costs more if another lands just before it, since it then completes the quorum and logs the report.
        gas = max(gas, min(gas + gas // 3 + 75_000, _GAS_LIMIT))
        if balance < gas * fees.most:
            raise self._unfunded()

        receipt = self._see_through(call, nonce, gas, fees)
        self.gas_used += receipt.gas
        if not receipt.succeeded:
            self._simulate(call, "latest")
            raise Reverted(f"Transaction {receipt.transaction} reverted, because the chain changed under it.")
        return receipt

    def _simulate(self, call: Call, block: str) -> None:
        self.rpc.request("eth_call", call.as_json() | {"from": self.address}, block)

    def _see_through(self, call: Call, nonce: int, gas: int, fees: Fees) -> Receipt:
        sent: list[str] = []
        while True:
            raw = sign(self.wallet, self.rpc.chain_id, call, nonce, gas, fees)
            offer = fees.raised(self.max_fee)
            if self._broadcast(raw, nonce, may_replace=self.exclusive or bool(sent)):
                sent.append(f"0x{keccak(raw).hex()}")
                if receipt := self._await(sent, nonce):
                    return receipt
                log.warning("Transaction %s is not in a block yet.", sent[-1])
                self.rpc.rotate()  # The endpoint may have kept it to itself.
                with suppress(ChainError):
                    offer = offer.at_least(market_fees(self.rpc, self.max_fee))
                if not offer.can_replace(fees):
                    break
            elif offer == fees:
                break
            fees = offer
        if receipt := self._await(sent, nonce):
            return receipt
        raise ChainError(
            f"The transaction with nonce {nonce} is stuck at the cap of {self.max_fee / GWEI:g} gwei; "
            "it may still be mined, so wait, or raise the cap."
        )

    def _broadcast(self, raw: bytes, nonce: int, may_replace: bool) -> bool:
        """False if the offer is too low, as when it must outbid a transaction sent before a crash."""
        tries = 3 * len(self.rpc.endpoints)
        while True:
            try:
                self.rpc.attempt("eth_sendRawTransaction", f"0x{raw.hex()}")
                return True
            except (Refused, Unavailable) as error:
                # An answer may be lost after the transaction arrived, and "already known" has many wordings.
                if self.rpc.request("eth_getTransactionByHash", f"0x{keccak(raw).hex()}") or self._is_spent(nonce):
                    return True
                if isinstance(error, Refused):
                    if not may_replace and "replac" in str(error).lower():
                        raise self._taken(nonce) from None
                    if _TOO_CHEAP.search(str(error)):
                        return False
                    self.rpc.rotate()
                if not (tries := tries - 1):
                    raise

    def _await(self, sent: list[str], nonce: int) -> Receipt | None:
        deadline, pause, chances = time.monotonic() + self.patience, 0.01, 8
        while True:
            for transaction in sent:
                raw = self.rpc.request("eth_getTransactionReceipt", transaction)
                if raw and raw.get("blockNumber"):
                    return Receipt.from_json(raw)
            # Receipts can trail the nonce, so a spent nonce is given a few more looks.
            if self._is_spent(nonce):
                if not (chances := chances - 1):
                    raise self._taken(nonce)
            elif time.monotonic() > deadline:
                return None
            time.sleep(pause)
            pause = min(pause * 2, 2)

    def _is_spent(self, nonce: int) -> bool:
        return self.rpc.quantity("eth_getTransactionCount", self.address, "latest") > nonce

    def _taken(self, nonce: int) -> Unavailable:
        return Unavailable(f"A transaction from {self.address} already has nonce {nonce}; see what it did, then retry.")

    def _unfunded(self) -> ChainError:
        return ChainError(f"{self.address} has too little of the chain's own coin to pay for gas; fund it first.")
