"""`trep export`: a game's inputs, in one file."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from trep.cli.options import DEFAULT_DEPLOYMENT, Database, DeploymentFile, Json, RpcUrls
from trep.cli.output import show_result

if TYPE_CHECKING:
    from trep.client.client import Client


def export(
    file: Annotated[Path, Argument(help="Where to write them.")] = Path("inputs.gz"),
    db: Database = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    as_json: Json = False,
) -> None:
    """Write all the game's finalized inputs to a file, from which anyone can start once the logs are pruned.

    Example: trep export inputs.gz
    """
    from trep.client.results import to_json
    from trep.files.writing import require_writable

    require_writable(file, "FILE")
    with reading_into(db, deployment, rpc) as client:
        written = client.export_inputs(file)
    show_result(
        as_json, f"Wrote {written.events:,} events, up to block {written.block:,}, to {file}.", **to_json(written)
    )


@contextmanager
def reading_into(db: Path | None, deployment: str, urls: list[str] | None) -> Iterator["Client"]:
    """A client on the user's cache, or on a node's database. That may be an oracle's, so it gets only final blocks."""
    from trep.cli.session import connect, working
    from trep.client.client import Client
    from trep.client.session import Session
    from trep.node.storage.store import Store
    from trep.node.sync.follower import Follower

    network = connect(deployment, urls)
    with closing(Store(network.deployment, db)) if db else nullcontext() as store, working() as progress:
        follower = Follower(network, store, None, progress) if store else None
        yield Client(Session(network, progress=progress, follower=follower))
