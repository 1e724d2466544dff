"""The track record of a long game, and of a large one: `python -m benchmarks.record [--quick] [--json]`."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from itertools import count
from pathlib import Path
from types import SimpleNamespace
from typing import cast

from benchmarks import graphs
from benchmarks.epoch import DEPLOYMENT, REWARD, account, settle_next
from benchmarks.measure import Row, require_agreement, show, timed
from trep.chain.events import Event, EventKind, end_of
from trep.chain.network import Network
from trep.chain.report import pack_outcomes
from trep.chain.rpc.connection import Block
from trep.engine.units import DEFAULT_ALPHA_PPM
from trep.node.record.falls import falls
from trep.node.record.sheets import line_of
from trep.node.record.track import Track
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower

GAMES = (2000, 200), (100_000, 5)
"""Users and epochs."""
SERVERS, REPLACED_EVERY = 100, 40


class OfflineFollower(Follower):
    """A follower over a pre-filled store, which needs no chain."""

    def __init__(self, store: Store) -> None:
        self.store, self.network = store, cast(Network, SimpleNamespace(reward=REWARD, alpha_ppm=DEFAULT_ALPHA_PPM))


def run(games: tuple[tuple[int, int], ...] = GAMES) -> list[Row]:
    return [row for users, epochs in games for row in one_game(users, epochs)]


def one_game(users: int, epochs: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path, game = Path(folder, "node.db"), f"{users:,} users, {epochs} epochs"
        with closing(Store(DEPLOYMENT, path)) as store:
            store.append(events(users, epochs), [], Block(1, bytes(32), 0))
        settling = sum(settle_next(path)[0] for _ in range(epochs))
        size = path.stat().st_size

        with closing(Store(DEPLOYMENT, path)) as store:

            def history() -> int:
                track = Track().extended(OfflineFollower(store), epochs)
                falls(track, store.kept)
                return sum(line.earned for epoch in track.epochs if (line := line_of(store.kept, epoch, 0)))

            first, earned = timed(history)
            require_agreement(earned == store.cumulative(epochs)[SERVERS], game)
            again = timed(history, 3)[0]
        yield Row(f"a user's first history, {game}", first, "settling those epochs", settling, target=1)
        yield Row(f"the same again, {game}", again, "the first", first)
        yield Row(f"the database, {game}", path.stat().st_size / 1e6, "without the record", size / 1e6, unit="MB")


def events(users: int, epochs: int, servers: int = SERVERS) -> Iterator[Event]:
    """Each epoch has outcomes of its own, and some users take their neighbour's vector."""
    vectors, positions = graphs.vectors(users, servers), count(end_of(0) + 1)
    for server in range(servers):
        yield next(positions), EventKind.SERVER, 0, server, account(users + server + 1) + b"\1"
    for user in range(users):
        yield next(positions), EventKind.USER, 0, user, account(user + 1) + (1).to_bytes(8)
    for epoch in range(epochs):
        for user in range(epoch % REPLACED_EVERY, users, REPLACED_EVERY if epoch else 1):
            yield next(positions), EventKind.VECTOR, epoch, user, vectors[(user + epoch) % users]
        words = b"".join(word.to_bytes(32) for word in pack_outcomes(graphs.outcomes(servers, seed=epoch)))
        yield next(positions), EventKind.OUTCOMES, epoch + 1, 0, words


if __name__ == "__main__":
    show(run(((2000, 20),) if "--quick" in sys.argv else GAMES))
