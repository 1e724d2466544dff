"""Reads a Safe's owners, threshold and nonce."""

from typing import Any, NamedTuple

from eth_abi.exceptions import DecodingError

from trep.chain.artifact import decode_values, keccak
from trep.chain.contracts.base import Call
from trep.chain.errors import Reverted
from trep.chain.rpc.connection import Rpc

_GETTERS = {b"getOwners()": "address[]", b"getThreshold()": "uint256", b"nonce()": "uint256"}


class Safe(NamedTuple):
    address: str
    owners: list[str]
    threshold: int
    nonce: int


def safe_at(rpc: Rpc, address: str) -> Safe | None:
    """None unless the address answers as a Safe does. Its code is not checked."""
    requests = [(Call(address, keccak(getter)[:4]).as_json(), "latest") for getter in _GETTERS]
    try:
        answers = zip(_GETTERS.values(), rpc.request_many("eth_call", requests), strict=True)
        values: list[Any] = [decode_values([kind], bytes.fromhex(answer[2:]))[0] for kind, answer in answers]
    except (Reverted, DecodingError, TypeError, ValueError):
        return None
    safe = Safe(address, *values)
    return safe if 0 < safe.threshold <= len(safe.owners) else None
