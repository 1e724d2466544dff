"""The file that a Safe's Transaction Builder imports."""

import json
from collections.abc import Sequence
from typing import Any

from trep.chain.artifact import keccak
from trep.chain.contracts.base import Call


def batch_file(chain_id: int, safe: str, calls: Sequence[Call], name: str, words: str, time: float) -> dict[str, Any]:
    meta = {"name": name, "description": words, "createdFromSafeAddress": safe, "createdFromOwnerAddress": ""}
    batch = {
        "version": "1.0",
        "chainId": str(chain_id),
        "createdAt": int(time * 1000),
        "meta": meta,
        "transactions": [{"to": call.to, "value": str(call.value), "data": f"0x{call.data.hex()}"} for call in calls],
    }
    return batch | {"meta": meta | {"checksum": checksum(batch)}}


def checksum(batch: dict[str, Any]) -> str:
    """Without it, the Transaction Builder warns that the file was modified. It does not cover the batch's name."""
    return f"0x{keccak(_serialized(batch | {'meta': batch['meta'] | {'name': None}}).encode()).hex()}"


def _serialized(value: Any) -> str:
    """Like JSON, except that an object is the list of its sorted keys, and then each value with a comma after it."""
    if isinstance(value, dict):
        keys = sorted(value)
        return "{" + _serialized(keys) + "".join(f"{_serialized(value[key])}," for key in keys) + "}"
    if isinstance(value, list):
        return f"[{','.join(map(_serialized, value))}]"
    return json.dumps(value, ensure_ascii=False)
