"""Recognises a release's contract by its code. `tools/releases.py` writes the tables."""

import json
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from importlib.resources import files

from eth_utils.address import to_checksum_address

CURRENT = "current"
RELEASES = (CURRENT, "bf205e9", "a2ff623")
"""Newest first."""

FOLDER = files("trep.chain") / "releases"


@dataclass(frozen=True)
class Build:
    """One contract of one release.

    `creation` and `runtime` are each a length and a SHA-256. The runtime code is hashed with zeros in place of its
    `immutables`, each of which is a word at one or more offsets.
    """

    release: str
    name: str
    source: str
    compiler: str
    creation: tuple[int, str]
    runtime: tuple[int, str]
    immutables: dict[str, list[int]]

    def immutables_in(self, code: bytes) -> dict[str, int] | None:
        """None unless `code` is this contract's, and every copy of each immutable is the same."""
        length, digest = self.runtime
        if len(code) != length:
            return None
        blank, values = bytearray(code), dict[str, int]()
        for name, offsets in self.immutables.items():
            for offset in offsets:
                value = int.from_bytes(code[offset : offset + 32])
                if values.setdefault(name, value) != value:
                    return None
                blank[offset : offset + 32] = bytes(32)
        return values if sha256(blank).hexdigest() == digest else None

    def arguments_in(self, creation: bytes) -> bytes | None:
        """The constructor's encoded arguments. None unless the transaction's data creates this contract."""
        length, digest = self.creation
        return creation[length:] if sha256(creation[:length]).hexdigest() == digest else None


@dataclass(frozen=True)
class KnownCode:
    """The builds that have this runtime code, newest first, and the values of its immutables."""

    builds: list[Build]
    values: dict[str, int]

    def address(self, immutable: str) -> str:
        """As in the EVM, only the low 160 bits count."""
        return to_checksum_address(self.values[immutable].to_bytes(32)[12:])


@cache
def builds() -> list[Build]:
    tables = {release: json.loads((FOLDER / f"{release}.json").read_text()) for release in RELEASES}
    return [Build(release, name, **entry) for release, table in tables.items() for name, entry in table.items()]


def identify(code: bytes, *names: str) -> KnownCode | None:
    """None unless the code is a release's, of a contract with one of these names."""
    found = [(build, values) for build in builds() if build.name in names and (values := build.immutables_in(code))]
    return KnownCode([build for build, _ in found], found[0][1]) if found else None
