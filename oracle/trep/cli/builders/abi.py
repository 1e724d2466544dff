"""`trep abi`: the contracts' ABIs, for programs in any language, and their interfaces, for other contracts."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, RpcUrls
from trep.cli.output import say, show_json
from trep.errors import Malformed

if TYPE_CHECKING:
    from trep.chain.network import Network


def abi(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write a NAME.json for each contract.")] = Path(
        "abi"
    ),
    solidity: Annotated[
        bool, Option("--solidity", help="Write the Solidity interfaces and an example, in place of the ABIs.")
    ] = False,
    explorer: Annotated[
        bool, Option("--explorer", help="Write what a block explorer needs to verify a deployed game's source.")
    ] = False,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    as_json: Annotated[bool, Option("--json", help="Print them all by name, and write nothing.")] = False,
) -> None:
    """Write the ABI of every contract, for viem, ethers or any other library. Only --explorer needs a chain.

    Example: trep abi abi
    """
    import json

    from trep.chain.artifact import artifact, artifact_names
    from trep.files.writing import require_writable, write_text

    if solidity and explorer:
        raise Malformed("Give --solidity or --explorer, not both.")
    if explorer:
        from trep.cli.session import connect

        _write_for_explorer(connect(deployment, rpc), folder, as_json)
        return
    if solidity:
        _write_solidity(folder, as_json)
        return
    abis = {name: artifact(name).abi for name in artifact_names()}
    if as_json:
        show_json(abis)
        return
    require_writable(folder / "Token.json", "DIR", make_folder=True)
    for name, entries in abis.items():
        write_text(folder / f"{name}.json", json.dumps(entries, indent=2) + "\n")
    say(f"Wrote {len(abis)} ABIs to {folder}: {', '.join(abis)}.")


def _write_solidity(folder: Path, as_json: bool) -> None:
    from trep.chain.sources import builders_sources
    from trep.files.writing import require_writable, write_text

    sources = builders_sources()
    if as_json:
        show_json(sources)
        return
    for path, text in sources.items():
        require_writable(folder / path, "DIR", make_folder=True)
        write_text(folder / path, text)
    say(f"Wrote {len(sources)} Solidity files to {folder}. Start with {folder / 'examples' / 'JobBoard.sol'}.")


def _write_for_explorer(network: "Network", folder: Path, as_json: bool) -> None:
    import json
    from dataclasses import asdict

    from trep.chain.code.explorer import explorer_files
    from trep.files.writing import require_writable, write_text

    contracts, inputs = explorer_files(network)
    files = {"contracts.json": list(map(asdict, contracts)), **inputs}
    if as_json:
        show_json(files)
        return
    require_writable(folder / "contracts.json", "DIR", make_folder=True)
    for name, content in files.items():
        write_text(folder / name, json.dumps(content, indent=2) + "\n")
    say(
        f"Wrote {', '.join(files)} to {folder}. The first gives the address, name, compiler, standard JSON input and "
        f"constructor arguments of each of the {len(contracts)} contracts."
    )
