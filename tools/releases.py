"""Writes the table by which the package recognises a release's contracts on a chain.

With no argument it describes the present contracts. With a release's name, it compiles that release's NAME.json.xz.
"""

import json
import lzma
import sys
from collections.abc import Iterator
from hashlib import sha256
from typing import Any

import solcx
from solcx.wrapper import get_solc_version

from artifacts import ARTIFACTS, ROOT, SOLC, compiler_input

RELEASES = ARTIFACTS.parent / "releases"
GAME_CONTRACTS = (
    *("AdmissionRegistry", "StakeRegistry", "PlainGame", "SealedGame", "Panel", "Settlement", "FundedSettlement"),
    *("Quorum", "Referee", "Machine", "Distributor", "FundedDistributor", "Token"),
)


def table_of(request: dict[str, Any]) -> dict[str, Any]:
    wanted = ["evm.bytecode.object", "evm.deployedBytecode.object", "evm.deployedBytecode.immutableReferences"]
    request["settings"]["outputSelection"] = {"*": {"": ["ast"], **dict.fromkeys(GAME_CONTRACTS, wanted)}}
    output = solcx.compile_standard(request, base_path=str(ROOT), solc_binary=SOLC)
    compiler = f"v{get_solc_version(SOLC, with_commit_hash=True)}"
    names = {str(node["id"]): node["name"] for source in output["sources"].values() for node in _members(source)}
    return {
        name: {
            "source": path,
            "compiler": compiler,
            "creation": _fingerprint(built["evm"]["bytecode"]),
            "runtime": _fingerprint(runtime := built["evm"]["deployedBytecode"]),
            "immutables": {
                names[id]: [place["start"] for place in places] for id, places in runtime["immutableReferences"].items()
            },
        }
        for path, contracts in output["contracts"].items()
        for name, built in contracts.items()
    }


def _members(source: dict[str, Any]) -> Iterator[dict[str, Any]]:
    return (member for node in source["ast"]["nodes"] for member in node.get("nodes", ()) if "name" in member)


def _fingerprint(compiled: dict[str, Any]) -> tuple[int, str]:
    code = bytes.fromhex(compiled["object"])
    return len(code), sha256(code).hexdigest()


def main() -> None:
    for release in sys.argv[1:] or ["current"]:
        packed = RELEASES / f"{release}.json.xz"
        table = table_of(compiler_input() if release == "current" else json.loads(lzma.decompress(packed.read_bytes())))
        lines = (f"{json.dumps(name)}: {json.dumps(table[name], sort_keys=True)}" for name in sorted(table))
        (RELEASES / f"{release}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
