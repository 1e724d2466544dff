"""The compiled contracts that ship with the package, and the ABI coding of their functions, events and errors."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from eth_abi.abi import decode, encode
from eth_utils.abi import collapse_if_tuple
from eth_utils.address import to_checksum_address
from sha3 import keccak_256

_FOLDER = files("trep.chain") / "artifacts"


def keccak(data: bytes) -> bytes:
    digest: bytes = keccak_256(data).digest()
    return digest


@dataclass(frozen=True)
class AbiEntry:
    """A function, event, error or constructor."""

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    hash: bytes

    @property
    def selector(self) -> bytes:
        return self.hash[:4]

    @property
    def topic(self) -> str:
        return f"0x{self.hash.hex()}"

    def encode(self, *arguments: Any) -> bytes:
        return self.selector + encode(self.inputs, arguments)


@dataclass(frozen=True)
class Artifact:
    abi: list[dict[str, Any]]
    bytecode: bytes
    entries: dict[str, AbiEntry]


@cache
def artifact(name: str) -> Artifact:
    compiled = json.loads((_FOLDER / f"{name}.json").read_text())
    entries = [_entry(item) for item in compiled["abi"]]
    return Artifact(compiled["abi"], bytes.fromhex(compiled["bytecode"]), {entry.name: entry for entry in entries})


def artifact_names() -> list[str]:
    return sorted(file.name.removesuffix(".json") for file in _FOLDER.iterdir() if file.name.endswith(".json"))


@cache
def errors() -> dict[bytes, AbiEntry]:
    """Every contract's custom errors, by selector: a revert may come from any contract down the call."""
    items = [item for name in artifact_names() for item in artifact(name).abi if item["type"] == "error"]
    items.append({"name": "Error", "inputs": [{"type": "string"}]})
    return {entry.selector: entry for entry in map(_entry, items)}


def decode_values(types: Sequence[str], data: bytes) -> list[Any]:
    """Addresses come back checksummed, so that they compare equal to those from anywhere else."""
    return [
        to_checksum_address(value)
        if kind == "address"
        else list(map(to_checksum_address, value))
        if kind == "address[]"
        else value
        for kind, value in zip(types, decode(types, data), strict=True)
    ]


def _entry(item: dict[str, Any]) -> AbiEntry:
    name = item.get("name") or item["type"]
    inputs, outputs = (tuple(map(collapse_if_tuple, item.get(side, ()))) for side in ("inputs", "outputs"))
    return AbiEntry(name, inputs, outputs, keccak(f"{name}({','.join(inputs)})".encode()))
