"""What a block explorer needs to verify the source of each contract of a game."""

import json
import lzma
from dataclasses import dataclass
from typing import Any

from eth_abi.abi import encode

from trep.chain.artifact import artifact, decode_values
from trep.chain.code.check import CodeCheck, check_code, faults
from trep.chain.code.released import CURRENT, FOLDER
from trep.chain.contracts.panel import PanelContract
from trep.chain.network import Network
from trep.chain.sources import standard_input
from trep.errors import TrepError

_OUTPUTS = ["abi", "metadata", "evm.bytecode", "evm.deployedBytecode"]


@dataclass(frozen=True)
class Verifiable:
    """`contract` is its path and name in the standard JSON `input`. `arguments` are in hexadecimal, with no 0x."""

    job: str
    address: str
    contract: str
    compiler: str
    input: str
    arguments: str


def explorer_files(network: Network) -> tuple[list[Verifiable], dict[str, dict[str, Any]]]:
    """The contracts, and the compiler's inputs by file name: one for each release that the game has code of."""
    checks = {check.job: check for check in check_code(network.rpc, network.deployment)}
    if wrong := faults(checks.values()):
        raise TrepError(f"Only a release's source is in this package. {wrong}")
    contracts, inputs = [], dict[str, dict[str, Any]]()
    for check in checks.values():
        if build := check.build:
            if (file := f"input-{build.release}.json") not in inputs:
                inputs[file] = _input_of(build.release)
            # Naming only the game's contracts spares the explorer from compiling the rest.
            inputs[file]["settings"]["outputSelection"].setdefault(build.source, {})[build.name] = _OUTPUTS
            path, arguments = f"{build.source}:{build.name}", _arguments(network, check, checks["settlement"])
            contracts.append(Verifiable(check.job, check.address, path, build.compiler, file, arguments.hex()))
    return contracts, inputs


def _input_of(release: str) -> dict[str, Any]:
    packed = FOLDER / f"{release}.json.xz"
    request = standard_input() if release == CURRENT else json.loads(lzma.decompress(packed.read_bytes()))
    return {**request, "settings": request["settings"] | {"outputSelection": {}}}


def _arguments(network: Network, check: CodeCheck, settlement: CodeCheck) -> bytes:
    """Roles change hands, so a contract with one is read from its transaction. Any other still holds its arguments."""
    assert check.build
    assert check.code
    name, code = check.build.name, check.code
    values: list[Any]
    match name:
        case "Distributor" | "Token":
            values = decode_values(artifact("Settlement").entries["constructor"].inputs, _sent(settlement))[2:]
        case "FundedDistributor":
            values = [code.address("TOKEN"), code.address("FUNDER")]
        case "Panel":
            values = [
                code.address("GAME"),
                PanelContract(network.rpc, check.address).reporters,
                code.values["THRESHOLD"],
            ]
        case "Machine":
            values = [code.address("SETTLEMENT")]
        case "Referee":
            terms = (code.values[term] for term in ("BOND", "CHALLENGE_WINDOW", "CLOCK", "START_EPOCH"))
            values = [code.address("MACHINE"), *terms, code.values["START_CHECKPOINT"].to_bytes(32)]
        case _:
            return _sent(check)
    return encode(artifact(name).entries["constructor"].inputs, values)


def _sent(check: CodeCheck) -> bytes:
    if check.arguments is None:
        raise TrepError(
            f"The transaction that created the {check.job} was not found, and it holds the constructor's arguments; "
            "use an --rpc that keeps old logs and transactions."
        )
    return check.arguments
