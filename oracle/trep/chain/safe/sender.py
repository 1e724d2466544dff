"""A sender that sends nothing. It collects a Safe's calls, and simulates each after those before it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn, cast

from trep.chain.contracts.base import Call, code_at
from trep.chain.contracts.create2 import PROXY, PROXY_CODE, fixed_address
from trep.chain.contracts.token import Token
from trep.chain.errors import Reverted, TooBig
from trep.chain.keys.wallets import Wallet
from trep.chain.rpc.connection import Rpc
from trep.chain.safe.account import Safe, safe_at
from trep.chain.safe.dry_run import can_dry_run, dry_run
from trep.chain.transactions.sender import BATCH_BYTES, Attempt, Receipt, Sender, batch_gas
from trep.errors import InputError, TrepError

FACTORIES = (PROXY, "0x914d7Fec6aaC8cd542e72Bca78B30650d45643d7")
"""Contracts that deploy code by CREATE2: the deterministic deployment proxy, and Safe's own copy of it."""


@dataclass(frozen=True)
class BatchStep:
    """A call of the batch, with the address of the contract that it creates, and the batch's gas up to its end."""

    call: Call
    created: str | None
    gas: int


class BatchReady(Exception):
    """Ends a command once its calls are collected, so that nothing after them acts as if they had been mined.

    Unless it is `complete`, the rest did not fit in one transaction.
    """

    def __init__(self, safe: Safe, steps: list[BatchStep], complete: bool) -> None:
        super().__init__("A Safe's transactions can only be written to a file, for its owners to sign.")
        self.safe, self.steps, self.complete = safe, steps, complete


@dataclass(frozen=True)
class _NoKey:
    address: str

    def __getattr__(self, name: str) -> NoReturn:
        raise InputError("This needs a key's signature, and a Safe has no key.")


class SafeSender(Sender):
    """Raises `BatchReady` at the end of the outermost `batch`, or after a `send` that is outside any."""

    sends = False

    def __init__(self, rpc: Rpc, address: str) -> None:
        if not (safe := safe_at(rpc, address)):
            raise InputError(f"There is no Safe at {address} on chain {rpc.chain_id}; check --safe and --rpc.")
        if not can_dry_run(rpc, address):
            raise TrepError(f"{rpc.label} has no state overrides, so it cannot simulate a batch; use another --rpc.")
        super().__init__(rpc, cast(Wallet, _NoKey(address)))
        self._safe = safe
        self._steps: list[BatchStep] = []
        self._in_batch = False

    @contextmanager
    def batch(self, *, divisible: bool = False) -> Iterator[None]:
        is_outermost, before, complete = not self._in_batch, len(self._steps), True
        self._in_batch = True
        try:
            yield
        except Exception as error:
            is_full = divisible and isinstance(error, TooBig)
            if not is_full:
                del self._steps[before:]
            if not (is_full and is_outermost and self._steps):
                raise
            complete = False
        finally:
            self._in_batch = not is_outermost
        if is_outermost and self._steps:
            raise BatchReady(self._safe, self._steps, complete)

    def send(
        self,
        call: Call,
        earlier: Attempt | None = None,
        record: Callable[[Attempt], None] | None = None,
        *,
        spare_gas: int = 0,
    ) -> Receipt:
        """The receipt holds only the address of a new contract."""
        created = None
        with self.batch():
            if call.to is None:
                call, created = self._through_factory(call)
            # Anyone who sees a batch can create its contracts first. They are the same, so they are used.
            if not (created and code_at(self.rpc, created)):
                self._steps.append(BatchStep(call, created, self._gas_with(call)))
        return Receipt("", True, 0, 0, created, [])

    def wait_for_pending(self) -> None:
        """A Safe's queue is not on the chain."""

    def _send_if_small(self, call: Call) -> Receipt | None:
        try:
            return self.send(call)
        except TooBig:
            return None
        except Reverted as error:
            if error.name:
                raise
            return None  # It may have run out of gas, which comes back as a revert with no reason.

    def _gas_with(self, call: Call) -> int:
        calls = [*(step.call for step in self._steps), call]
        too_big = TooBig(f"This is more than a Safe can do in one transaction on chain {self.rpc.chain_id}.")
        if sum(len(each.data) for each in calls) > BATCH_BYTES:
            raise too_big
        gas, returned = dry_run(self.rpc, self.address, calls)
        if gas > self._most_gas:
            raise too_big
        if call.contract == Token.name and returned == bytes(32):
            raise Reverted(f"The token refused: its `{call.function}` returned false.")
        return gas

    def _through_factory(self, creation: Call) -> tuple[Call, str]:
        """A batch can only call. The salt has the Safe's nonce, so that no later batch reuses a retired contract."""
        factory = next((each for each in FACTORIES if f"0x{code_at(self.rpc, each).hex()}" == PROXY_CODE), None)
        if not factory:
            raise TrepError(
                f"A Safe creates contracts through the deterministic deployment proxy at {PROXY}, which chain "
                f"{self.rpc.chain_id} lacks; anyone can install it."
            )
        salt = bytes.fromhex(self.address[2:]) + self._safe.nonce.to_bytes(12)
        return creation._replace(to=factory, data=salt + creation.data), fixed_address(creation.data, salt, factory)

    @cached_property
    def _most_gas(self) -> int:
        return batch_gas(self.rpc)
