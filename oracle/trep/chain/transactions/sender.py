"""Sends one transaction at a time: simulates it, sets its gas and fees, and waits until it is mined."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, TypeVar

from trep.chain.contracts.base import AnyContract, Call, Creation
from trep.chain.errors import Refused, Reverted, TooBig, Unavailable
from trep.chain.keys.wallets import Wallet
from trep.chain.rpc.connection import Rpc
from trep.chain.transactions.capacity import few_words_gas
from trep.chain.transactions.delivery import Attempt, Delivery, Offer, Receipt, pauses, sign, unfunded
from trep.chain.transactions.fees import GWEI, data_fee, find_fee_oracle, market_fees
from trep.chain.transactions.simulation import Simulation, block_gas_limit

__all__ = ["BATCH_BYTES", "DEFAULT_MAX_FEE", "Attempt", "Receipt", "Sender", "batch_gas", "sign"]

DEFAULT_MAX_FEE = 200 * GWEI

_USUAL_GAS_CAP = 2**24  # Ethereum's limit for a transaction (EIP-7825). A higher estimate shows a higher limit.
_BATCH_GAS = 15_000_000
BATCH_BYTES = 90_000  # Nodes refuse a transaction above 128 kB, and some sequencers less.

Item = TypeVar("Item")


def batch_gas(rpc: Rpc) -> int:
    """A batch may use half a block's gas, since a bigger one would wait long for room."""
    return min(block_gas_limit(rpc) // 2, _BATCH_GAS)


@dataclass
class Sender:
    """`patience` is the seconds to wait for a block before replacing the transaction with a higher fee.

    An `exclusive` sender is its key's only user. It always takes the first nonce not yet in a block, so whatever it
    sent before a crash is replaced and never repeated. Any other sender queues behind its wallet's transactions.
    """

    sends: ClassVar[bool] = True
    """False for a Safe's sender, which only collects the calls."""

    rpc: Rpc
    wallet: Wallet
    max_fee: int = DEFAULT_MAX_FEE
    patience: float = 90
    exclusive: bool = False
    gas_used: int = 0

    @property
    def address(self) -> str:
        return self.wallet.address

    def deploy(self, creation: Creation[AnyContract]) -> AnyContract:
        address = self.send(creation.call).created
        assert address
        return creation.kind(self.rpc, address)

    @contextmanager
    def batch(self, *, divisible: bool = False) -> Iterator[None]:
        """Marks calls that a Safe makes in one transaction. A key still sends each at once.

        A `divisible` batch may end early when it is full, because running the command again does the rest.
        """
        yield

    def simulate(self, call: Call) -> None:
        Simulation(self.rpc, call, self.address).run()

    def send(
        self,
        call: Call,
        earlier: Attempt | None = None,
        record: Callable[[Attempt], None] | None = None,
        *,
        spare_gas: int = 0,
    ) -> Receipt:
        """Returns once the transaction's block can be read. `Unconfirmed` is the only error that leaves it in doubt.

        `record` is given the attempt before each broadcast. Pass that back as `earlier`, and the call is made only
        once: the earlier transaction's receipt is returned if it succeeded, and it is replaced if it is still waiting.
        `spare_gas` widens the margin, for a call whose cost depends much on what lands before it.
        """
        with self.rpc.sending(self.address):
            block, delivery = self._begin(earlier, record)
            if earlier and self._nonce(block) > earlier.nonce:
                receipt = replace(delivery, nonce=earlier.nonce, sent=[*earlier.transactions]).outcome()
                if receipt and receipt.succeeded:
                    return receipt
            elif earlier and earlier.nonce <= self._nonce("pending"):  # After a gap, it would never be mined.
                delivery = replace(delivery, nonce=earlier.nonce, sent=[*earlier.transactions])
            return self._deliver(delivery, call, self._estimate(call, block), spare_gas)

    def send_batches(
        self, items: Sequence[Item], build: Callable[[Sequence[Item]], Call], most: int
    ) -> Iterator[tuple[Sequence[Item], Receipt]]:
        """Sends the items in order, up to `most` at a time, and fewer where the chain would not take so many."""
        first = 0
        while first < len(items):
            batch = items[first : first + most]
            if receipt := (self._send_if_small if len(batch) > 1 else self.send)(build(batch)):
                yield batch, receipt
                first += len(batch)
            else:
                most = len(batch) // 2

    def wait_for_pending(self) -> None:
        """Returns once every transaction that the wallet has sent is mined."""
        deadline = time.monotonic() + self.patience
        for _ in pauses():
            if self._nonce("pending") <= (nonce := self._nonce("latest")):
                return
            if time.monotonic() > deadline:
                raise Unavailable(
                    f"The transaction with nonce {nonce} from {self.address} is not in a block yet; "
                    "wait for it, or replace it from a wallet, and then retry."
                )

    def _begin(self, earlier: Attempt | None, record: Callable[[Attempt], None] | None) -> tuple[str, Delivery]:
        # The nonce and the simulation are read at the same block. So an earlier transaction is either mined and
        # shows in the simulation, or is not and gets replaced.
        block = hex(self.rpc.quantity("eth_blockNumber")) if self.exclusive or earlier else "latest"
        nonce = self._nonce(block if self.exclusive else "pending")
        return block, Delivery(self.rpc, self.wallet, nonce, self.patience, [], self.exclusive, record)

    def _estimate(self, call: Call, block: str) -> int:
        return Simulation(self.rpc, call, self.address, block).run().gas()

    def _send_if_small(self, call: Call) -> Receipt | None:
        """None if the batch is too big."""
        if len(call.data) > BATCH_BYTES:
            return None
        try:
            with self.rpc.sending(self.address):
                block, delivery = self._begin(None, None)
                if (estimate := self._estimate(call, block)) <= batch_gas(self.rpc):
                    return self._deliver(delivery, call, estimate)
        except TooBig:
            pass
        except Reverted as error:
            # Gas that runs out inside another call comes back as a revert.
            if error.transaction or error.name not in ("", "NotEnoughGas"):
                raise
        return None

    def _deliver(self, delivery: Delivery, call: Call, estimate: int, spare: int = 0) -> Receipt:
        receipt = delivery.see_through(call, self._offer(call, estimate, spare))
        self.gas_used += receipt.gas
        if receipt.succeeded:
            return receipt
        reason, name = "The chain changed under it.", ""
        with suppress(Refused, Unavailable):
            try:
                self.simulate(call)
            except Reverted as error:
                reason, name = str(error), error.name
        raise Reverted(f"Transaction {receipt.transaction} reverted. {reason}", name, receipt.transaction)

    def _offer(self, call: Call, estimate: int, spare: int) -> Offer:
        ceiling = block_gas_limit(self.rpc)
        if estimate > ceiling:
            raise TooBig(f"This needs {estimate:,} gas, and a block of chain {self.rpc.chain_id} has {ceiling:,}.")
        if estimate <= _USUAL_GAS_CAP:
            ceiling = min(ceiling, _USUAL_GAS_CAP)
        # A vote costs more if another lands just before it, since it then completes the quorum and logs the report.
        gas = min(estimate + estimate // 3 + self._few_words + spare, ceiling)
        extra = data_fee(self.rpc, self._fee_oracle, call.data, gas) if self._fee_oracle else 0
        surcharge = -(-extra // estimate)
        fees = market_fees(self.rpc, self.max_fee, surcharge)
        balance = self.rpc.quantity("eth_getBalance", self.address, "latest") - extra - call.value
        if balance < estimate * fees.most:
            raise unfunded(self.address)
        return Offer(min(gas, balance // fees.most) if fees.most else gas, estimate, fees, self.max_fee, surcharge)

    def _nonce(self, block: str) -> int:
        return self.rpc.quantity("eth_getTransactionCount", self.address, block)

    @cached_property
    def _few_words(self) -> int:
        return few_words_gas(self.rpc)

    @cached_property
    def _fee_oracle(self) -> str | None:
        return find_fee_oracle(self.rpc)
