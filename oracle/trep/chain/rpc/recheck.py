"""Asks in one `eth_call` which of many earlier answers still hold.

The call has no recipient, so the node runs its data as code, and nothing is deployed. That code repeats each read and
returns one word for it: a hash of a view function's answer, or an account's balance.
"""

from collections.abc import Sequence
from typing import NamedTuple

from trep.chain.artifact import keccak

MOST_READS, MOST_DATA_BYTES = 100, 260
"""These keep the code below the limit of EIP-3860."""

_SCRATCH = 0x2000  # The memory above the words that are returned.
_MUL, _KECCAK, _BALANCE, _SIZE, _COPY = b"\x02", b"\x20", b"\x31", b"\x3d", b"\x3e"
_MSTORE, _GAS, _RETURN, _STATICCALL = b"\x52", b"\x5a", b"\xf3", b"\xfa"


class StateRead(NamedTuple):
    """A call of the contract at `address` or, with no `data`, that account's balance. Both are in hexadecimal."""

    address: str
    data: str | None = None


def program(reads: Sequence[StateRead]) -> str:
    """Its output begins with a zero byte, since a node refuses one that begins with 0xEF."""
    steps = (_word_of(read) + _push(1 + 32 * place) + _MSTORE for place, read in enumerate(reads))
    return f"0x{(b''.join(steps) + _push(1 + 32 * len(reads)) + _push(0) + _RETURN).hex()}"


def unchanged(answers: dict[StateRead, str], output: str) -> list[StateRead]:
    """Those whose answer is still right, by the `output` of their program."""
    words = bytes.fromhex(output[4:])
    return [
        read
        for place, (read, answer) in enumerate(answers.items())
        if words[32 * place : 32 * place + 32]
        == (int(answer, 16).to_bytes(32) if read.data is None else keccak(bytes.fromhex(answer[2:])))
    ]


def _word_of(read: StateRead) -> bytes:
    """Code that leaves the read's word on the stack. A call that reverts leaves zero."""
    address = _push(int(read.address, 16))
    if read.data is None:
        return address + _BALANCE
    data = bytes.fromhex(read.data[2:])
    store = b"".join(
        _push(int.from_bytes(data[start : start + 32].ljust(32, b"\0"))) + _push(_SCRATCH + start) + _MSTORE
        for start in range(0, len(data), 32)
    )
    call = _push(0) + _push(0) + _push(len(data)) + _push(_SCRATCH) + address + _GAS + _STATICCALL
    return store + call + _SIZE + _push(0) + _push(_SCRATCH) + _COPY + _SIZE + _push(_SCRATCH) + _KECCAK + _MUL


def _push(number: int) -> bytes:
    size = max((number.bit_length() + 7) // 8, 1)
    return bytes([0x5F + size]) + number.to_bytes(size)
