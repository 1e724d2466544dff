"""`trep abi`: the contracts' ABIs, for programs in any language, and their interfaces, for other contracts."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from trep.cli.output import say, show_json


def abi(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write a NAME.json for each contract.")] = Path(
        "abi"
    ),
    solidity: Annotated[
        bool, Option("--solidity", help="Write the Solidity interfaces and an example, in place of the ABIs.")
    ] = False,
    as_json: Annotated[bool, Option("--json", help="Print them all by name, and write nothing.")] = False,
) -> None:
    """Write the ABI of every contract, for viem, ethers or any other library. It needs no chain.

    Example: trep abi abi
    """
    import json

    from trep.chain.artifact import artifact, artifact_names
    from trep.files.writing import require_writable, write_text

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
