"""An old game beside a young one, and an idle daemon: `python -m benchmarks.history [--quick] [--json]`."""

import statistics
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks import graphs
from benchmarks.chain import named
from benchmarks.measure import Row, require_agreement, show, timed
from trep.chain.dev.devnet import local_chain
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.demo.rehearsal import Rehearsal
from trep.engine.graph import Graph
from trep.node.oracle.oracle import Oracle
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower

USERS, SERVERS, REPLACED = 2000, 100, 50
SAMPLE = 5
IDLE_PASSES, INTERVAL = 100, 12


def run(epochs: int = 200) -> list[Row]:
    """A second node, with a file of its own, follows each epoch and then restarts."""
    scenario, vectors = named(USERS, SERVERS), graphs.vectors(USERS, SERVERS)
    passes, restarts = [], []
    with local_chain() as url, tempfile.TemporaryDirectory() as folder:
        game = Rehearsal(Rpc([url], timeout=300), scenario, Terms(challenge_window=0))
        network, path = game.network, Path(folder, "oracle.db")

        def start_and_pass() -> bytes:
            with closing(Store(network.deployment, path)) as store:
                return Oracle(Follower(network, store), None).run_pass()[-1].report.root

        for epoch in range(1, epochs + 1):
            vectors[:REPLACED] = graphs.vectors(USERS, SERVERS, seed=epoch + 1)[:REPLACED]
            game.endorse(Graph.from_vectors(vectors, [1] * USERS, [True] * SERVERS))
            posted = game.play(scenario.outcomes)
            seconds, root = timed(start_and_pass)
            require_agreement(root == posted.root, f"epoch {epoch}")
            passes.append(seconds)
            restarts.append(timed(start_and_pass, 3)[0])

        with closing(Store(network.deployment, path)) as store:
            oracle = Oracle(Follower(network, store), None)
            oracle.run_pass()
            start = time.process_time()
            for _ in range(IDLE_PASSES):
                oracle.run_pass()
            idle = (time.process_time() - start) / IDLE_PASSES

    note = f"{USERS:,} users, {REPLACED} new vectors an epoch; medians of {SAMPLE} epochs"
    return [
        *(
            Row(
                f"{work} at epoch {epochs}",
                statistics.median(seconds[-SAMPLE:]),
                "the same at epoch 2",
                statistics.median(seconds[1 : 1 + SAMPLE]),
                note=note,
            )
            for work, seconds in (("read and settle an epoch", passes), ("open the database and catch up", restarts))
        ),
        Row("an idle pass", idle, note=f"processor time; {idle / INTERVAL:.3%} of a core at one every {INTERVAL} s"),
    ]


if __name__ == "__main__":
    show(run(12 if "--quick" in sys.argv else 200))
