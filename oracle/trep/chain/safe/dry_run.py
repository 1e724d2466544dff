"""Simulates several calls from one account in one transaction, so that each sees the effects of those before it.

For one `eth_call`, a state override replaces the account's code with a program that makes the calls. So no helper
contract has to be on the chain.
"""

from collections.abc import Sequence
from typing import NamedTuple

from trep.chain.contracts.base import Call
from trep.chain.errors import Reverted
from trep.chain.rpc.connection import Rpc
from trep.chain.transactions.simulation import Simulation

_OPCODES = {
    "STOP": 0x00,
    "SUB": 0x03,
    "EQ": 0x14,
    "ISZERO": 0x15,
    "ORIGIN": 0x32,
    "CALLER": 0x33,
    "CALLDATACOPY": 0x37,
    "RETURNDATACOPY": 0x3E,
    "RETURNDATASIZE": 0x3D,
    "ADD": 0x01,
    "MSTORE": 0x52,
    "JUMPI": 0x57,
    "GAS": 0x5A,
    "JUMPDEST": 0x5B,
    "SWAP1": 0x90,
    "CALL": 0xF1,
    "RETURN": 0xF3,
    "REVERT": 0xFD,
}
_PUSH32 = b"\x7f"

_GAS_A_TRANSACTION = 150_000  # The base cost, and a Safe's check of a few signatures.
_GAS_A_BYTE = 20  # Calldata, and the copies that a Safe makes of it.


class DryRun(NamedTuple):
    """About how much gas a Safe needs for all the calls, and what the last one returned."""

    gas: int
    returned: bytes


def dry_run(rpc: Rpc, account: str, calls: Sequence[Call]) -> DryRun:
    """Raises the reason of the first call that reverts."""
    data = b"".join(call.data for call in calls)
    answer = Simulation(rpc, Call(account, data), account, overrides=_overrides(account, calls)).run().answer
    result = bytes.fromhex(answer[2:])
    return DryRun(int.from_bytes(result[:32]) + _GAS_A_TRANSACTION + _GAS_A_BYTE * len(data), result[32:])


def can_dry_run(rpc: Rpc, account: str) -> bool:
    """False for an endpoint that refuses state overrides, or ignores them."""
    try:
        answer = rpc.optional("eth_call", {"from": account, "to": account}, "latest", _overrides(account, []))
    except Reverted:
        return False
    return isinstance(answer, str) and len(answer) == len("0x") + 64


def _overrides(account: str, calls: Sequence[Call]) -> dict[str, dict[str, str]]:
    return {account: {"code": f"0x{_program(calls).hex()}"}}


def _program(calls: Sequence[Call]) -> bytes:
    """Takes the calls' data, joined, as its calldata. Returns the gas used, and then the last call's result."""
    # A token may call the account back. Only the outermost call runs the batch.
    failed = len(_assemble("CALLER ORIGIN EQ 0 JUMPI STOP"))
    on_failure = "JUMPDEST RETURNDATASIZE 0 0 RETURNDATACOPY RETURNDATASIZE 0 REVERT"
    lines = [f"CALLER ORIGIN EQ {failed + len(_assemble(on_failure))} JUMPI STOP", on_failure, "JUMPDEST GAS"]
    offset = 0
    for call in calls:
        lines.append(f"{len(call.data)} {offset} 0 CALLDATACOPY")
        lines.append(f"0 0 {len(call.data)} 0 {call.value} {call.to} GAS CALL ISZERO {failed} JUMPI")
        offset += len(call.data)
    lines.append("GAS SWAP1 SUB 0 MSTORE RETURNDATASIZE 0 32 RETURNDATACOPY RETURNDATASIZE 32 ADD 0 RETURN")
    return _assemble(" ".join(lines))


def _assemble(text: str) -> bytes:
    """A word is an opcode, or a number to push."""
    return b"".join(
        bytes([_OPCODES[word]]) if word in _OPCODES else _PUSH32 + int(word, 0).to_bytes(32) for word in text.split()
    )
