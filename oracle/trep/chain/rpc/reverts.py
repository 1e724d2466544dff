"""Decodes a contract's revert into a readable error."""

import re
from typing import Any

from eth_abi.exceptions import DecodingError

from trep.chain.artifact import decode_values, errors
from trep.chain.errors import Reverted
from trep.chain.rpc.revert_messages import SENTENCES

_BYTES = re.compile(r"0x((?:[0-9a-fA-F]{2})*)\b")


def explain(data: bytes) -> Reverted:
    entry = errors().get(data[:4])
    try:
        if entry:
            values = decode_values(entry.inputs, data[4:])
            fallback = f"The contract refused with {entry.name}({', '.join(map(str, values))})."
            return Reverted(SENTENCES[entry.name].format(*values) if entry.name in SENTENCES else fallback, entry.name)
    except (DecodingError, ValueError):
        pass
    return Reverted(f"The contract refused, {f'with error 0x{data[:4].hex()}' if data else 'and gave no reason'}.")


def revert_in(message: str, data: Any) -> Reverted | None:
    """The revert inside a JSON-RPC error, if it is one.

    Nodes nest its bytes in several ways, or put them in the message. Some never say "revert", as Nethermind's
    "VM execution error", so the bytes of a known error are proof enough.
    """
    while isinstance(data, dict):
        data = data.get("data") or data.get("result") or data.get("originalError")
    in_data, in_message = ([bytes.fromhex(digits) for digits in _BYTES.findall(str(text))] for text in (data, message))
    if known := [found for found in in_data + in_message if found[:4] in errors() and len(found) % 32 == 4]:
        return explain(known[0])
    if "revert" in f"{message} {data}".lower() or ("VM execution error" in message and in_data):
        return explain(in_data[0] if in_data else b"")
    return None
