"""A game's inputs as a file, for when endpoints have pruned its logs."""

import logging
import tempfile
from contextlib import closing
from pathlib import Path

from trep.chain.network import Network
from trep.client.results import InputsFile
from trep.client.session import Session, cache_path
from trep.errors import TrepError
from trep.files.writing import replacing
from trep.node.storage.store import Store
from trep.node.sync import backup as inputs
from trep.node.sync.follower import Follower
from trep.progress import Progress, silent

log = logging.getLogger(__name__)


def export_inputs(session: Session, path: Path) -> InputsFile:
    with session.following() as follower, replacing(path) as file:
        return InputsFile(*inputs.export_inputs(follower, file))


def import_inputs(session: Session, path: Path, trust_names: bool) -> InputsFile:
    def into(follower: Follower) -> InputsFile:
        contents = inputs.import_inputs(follower, path, trust_names)
        if doubted := len(follower.store.doubted()):
            log.info(
                "No endpoint could confirm the names of %d accounts. Use their addresses or, if you trust the file's "
                "source, import it again with --trust-names.",
                doubted,
            )
        return InputsFile(*contents)

    if session.follower:
        return into(session.follower)
    # A cache that cannot be opened is an error here, since a store in memory would keep nothing.
    with closing(Store(session.network.deployment, cache_path(session.network.deployment))) as store:
        return into(Follower(session.network, store, progress=session.progress))


def own_follower(
    network: Network, store: Store, confirmations: int | None = 0, progress: Progress = silent, file: Path | None = None
) -> Follower:
    """A follower with its own store. It starts from `file`, and falls back on the user's cache if logs are pruned."""
    follower = Follower(network, store, confirmations, progress)
    inputs.start_from(follower, file)
    follower.rescue = _from_cache
    return follower


def _from_cache(follower: Follower) -> None:
    """Copies the user's cache by export and import, so that it is verified like any untrusted file."""
    network = follower.network
    if not (cache := cache_path(network.deployment)).is_file():
        return
    try:
        with tempfile.TemporaryDirectory() as folder:
            with closing(Store(network.deployment, cache)) as store, (path := Path(folder, "cache")).open("wb") as file:
                inputs.export_inputs(Follower(network, store), file)
                names_are_sure = store.last_doubt() is None
            inputs.import_inputs(follower, path, names_are_sure)
    except TrepError as error:
        log.debug("The cache cannot stand in for the pruned logs: %s", error)
