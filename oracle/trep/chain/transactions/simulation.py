"""Tries a transaction without sending it, at the time that it would be mined."""

from contextlib import suppress
from typing import Any

from trep.chain.clock import read_time
from trep.chain.contracts.base import Call
from trep.chain.errors import Refused, Reverted, TooBig, Unavailable
from trep.chain.rpc.connection import Rpc

_GAS_STEP = 10_000
_NO_CONTRACT = "0x" + "de" * 20
_RETURN_TIMESTAMP = "0x4260005260206000f3"


class Simulation:
    """Runs on the state of `block`: "latest", or the latest block's number if other reads must match it.

    `overrides` change that state for `run`, which keeps the call's result as `answer`.
    """

    def __init__(
        self,
        rpc: Rpc,
        call: Call,
        sender: str | None = None,
        block: str = "latest",
        overrides: dict[str, dict[str, str]] | None = None,
    ) -> None:
        self.answer = "0x"
        self._rpc = rpc
        self._overrides = overrides
        self._fields = call.as_json() | ({"from": sender} if sender else {})
        self._state: list[Any] = [block]
        latest = rpc.block()
        time = read_time(rpc, latest)
        self._if_stalled = self._state if time.certain < time.expected else None
        if time.expected > latest.timestamp:
            self._state = self._later(block, time.expected)

    def run(self) -> "Simulation":
        """Raises the contract's reason if it would revert, or `TooBig`.

        A call that is too late only by the time of day passes, since the chain may be stalled and not idle.
        """
        try:
            self._call(self._state)
        except Reverted:
            if self._if_stalled:
                with suppress(Reverted):
                    self._call(self._if_stalled)
                    self._state = self._if_stalled
                    return self
            raise
        return self

    def gas(self) -> int:
        """The chain's estimate, for a transaction that `run` has passed."""
        if len(self._state) == 1:
            try:
                return self._rpc.quantity("eth_estimateGas", self._fields, *self._state)
            except TooBig:
                # Hardhat's search runs past its own cap on gas, where a call must have more gas than it uses.
                if self._rpc.simulator == "hardhat":
                    return self._gas_by_trial()
                raise
        # Many nodes support a time override for `eth_call`, but refuse or ignore it for estimates.
        with suppress(Reverted, TypeError, ValueError):
            return int(self._rpc.optional("eth_estimateGas", self._fields, *self._state), 16)
        return self._gas_by_trial()

    def _call(self, state: list[Any]) -> None:
        if self._overrides:
            state = [state[0], self._overrides, *state[2:]]
        self.answer = self._rpc.request("eth_call", self._fields, *state)

    def _later(self, block: str, now: int) -> list[Any]:
        """The arguments that put a call at `now`, on a chain that has been idle since its latest block."""
        if self._rpc.simulator == "ganache":
            self._rpc.request("evm_mine")  # It has no other way.
            return ["latest"]
        timed = [block, {}, {"time": hex(now)}]
        if self._rpc.simulator != "hardhat":
            # Some nodes ignore the time, so it is read back. The code is an override, as not all may create contracts.
            code = {_NO_CONTRACT: {"code": _RETURN_TIMESTAMP}}
            told = self._rpc.optional("eth_call", {"to": _NO_CONTRACT}, block, code, timed[2])
            if told == f"0x{now:064x}":
                return timed
        return ["pending"]

    def _gas_by_trial(self) -> int:
        """A binary search with `eth_call`, for the least gas with which the call passes."""
        low, high = 0, _GAS_STEP * 16
        while not self._passes(high):
            if high > block_gas_limit(self._rpc):
                raise TooBig(f"The transaction needs more gas than a block of chain {self._rpc.chain_id} has.")
            low, high = high, high * 2
        while high - low > max(_GAS_STEP, high // 16):
            middle = (low + high) // 2
            low, high = (low, middle) if self._passes(middle) else (middle, high)
        # A call leaves out the gas that Arbitrum charges for data. Sending the same bytes to no contract shows it.
        return high + self._rpc.quantity("eth_estimateGas", self._fields | {"to": _NO_CONTRACT})

    def _passes(self, gas: int) -> bool:
        try:
            self._rpc.attempt("eth_call", self._fields | {"gas": hex(gas)}, *self._state)
        except (Refused, Reverted):
            return False
        return True


def block_gas_limit(rpc: Rpc) -> int:
    try:
        return int(rpc.request("eth_getBlockByNumber", "latest", False)["gasLimit"], 16)
    except (KeyError, TypeError, ValueError):
        raise Unavailable(f"{rpc.label} gave no latest block.") from None
