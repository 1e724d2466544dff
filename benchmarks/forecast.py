"""What the forecast and a sleeper's warning add to a node's work, beside settling one epoch of the same game.

Run: python -m benchmarks.forecast
"""

import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace
from typing import cast

from benchmarks.epoch import DEPLOYMENT, REWARD, settle_next
from benchmarks.measure import Row, show
from benchmarks.record import OfflineFollower, events
from trep.amounts import Currency
from trep.chain.network import Network
from trep.chain.rpc.connection import Block
from trep.engine.units import DEFAULT_ALPHA_PPM
from trep.node.storage.store import Store
from trep.views.forecast import forecast
from trep.views.game_view import GameView
from trep.views.sleepers import misplaced_weight
from trep.views.standings import Standings

USERS, SERVERS, EPOCHS = 20_000, 1000, 200


def processor_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def run() -> list[Row]:
    block = Block(1, bytes(32), 0)
    network = cast(Network, SimpleNamespace(reward=REWARD, alpha_ppm=DEFAULT_ALPHA_PPM, currency=Currency("TREP", 18)))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "node.db")
        with closing(Store(DEPLOYMENT, path)) as store:
            store.append(events(USERS, EPOCHS, SERVERS), [], block)
        settling = sum(processor_seconds(lambda: settle_next(path)) for _ in range(EPOCHS)) / EPOCHS

        with closing(Store(DEPLOYMENT, path)) as store:
            view = GameView(network, block, 0, 0, Standings(OfflineFollower(store), EPOCHS + 1))
            times = {"every server's chance, from the database": processor_seconds(lambda: forecast(view))}
            times["the first warning to a sleeper"] = processor_seconds(
                lambda: next(user for user in range(USERS) if misplaced_weight(view, user))
            )
    game = f"{USERS:,} users, {SERVERS:,} servers, {EPOCHS} epochs"
    return [
        Row(f"{work}; {game}", seconds, "settling one epoch", settling, note="processor time")
        for work, seconds in times.items()
    ]


if __name__ == "__main__":
    show(run())
