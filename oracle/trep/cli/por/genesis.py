"""`trep genesis`: the bootstrapped reputation system, as a file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, Json, RpcUrls
from trep.cli.output import show_json, show_result
from trep.cli.por.state import ContractAddress, find_contract
from trep.errors import InputError, TrepError

_DEFAULT_FILE = Path("genesis.json")


def genesis(
    file: Annotated[Path, Argument(help="The file to write, or to check.")] = _DEFAULT_FILE,
    check: Annotated[bool, Option("--check", help="Compare the file with the chain, and write nothing.")] = False,
    force: Annotated[bool, Option("--force", help="Replace a different file.")] = False,
    contract: ContractAddress = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    as_json: Json = False,
) -> None:
    """Write the scores, outcomes and committee that a bootstrapping ended with, or check such a file.

    Example: trep genesis genesis.json --check
    """
    from trep.cli.session import connect, following
    from trep.files.writing import write_text
    from trep.formats import to_text
    from trep.por.genesis import FORMAT, build, difference
    from trep.small_files import holds

    found = FORMAT.load(file) if check else None
    # Never the contract that the file names: a forger would name one of its own.
    por = find_contract(connect(deployment, rpc), contract)
    with following(por.network) as follower:
        expected = build(por, follower)
    fallback = por.contract.fallback_raised()
    summary = f"epoch {expected['epoch']}, {len(expected['servers'])} servers, {len(expected['committee'])} seated"
    warning = " The fallback flag has been raised since." if fallback else ""

    if found is not None:
        if departure := difference(found, expected):
            raise TrepError(f"{file} does not match the chain: {departure}.")
        show_result(as_json, f"{file} matches the chain: {summary}.{warning}", matches=True, fallback=fallback)
        return
    text = to_text(expected)
    if file.is_file() and not force and not holds(file, text):
        raise InputError(f"{file} exists and differs; compare it with --check, or replace it with --force.")
    write_text(file, text)
    if as_json:
        show_json(expected)
    else:
        show_result(False, f"Wrote {file}: {summary}.{warning}")
