"""`trep import`: starts from a file of a game's inputs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from trep.cli.checkers.export import reading_into
from trep.cli.options import DEFAULT_DEPLOYMENT, Database, DeploymentFile, Json, RpcUrls
from trep.cli.output import show_result


def import_(
    file: Annotated[Path, Argument(help="What `trep export` wrote, or a page's /api/inputs gave.")],
    trust_names: Annotated[
        bool, Option("--trust-names", help="Trust the file's names, which no hash on the chain covers.")
    ] = False,
    db: Database = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    as_json: Json = False,
) -> None:
    """Check a file of the game's inputs against the chain, and keep them for every command, in place of pruned logs.

    Example: trep import inputs.gz
    """
    from trep.client.results import to_json

    with reading_into(db, deployment, rpc) as client:
        read = client.import_inputs(file, trust_names=trust_names)
    sentence = f"Imported {read.events:,} events, up to block {read.block:,}. They match the contracts' hashes."
    show_result(as_json, sentence, **to_json(read))
