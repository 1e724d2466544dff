"""A whole epoch, from the synced database to the root: `python -m benchmarks.epoch [--quick] [--json]`."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks import graphs
from benchmarks.measure import WAYS, Row, in_new_process, loops, require_agreement, show, timed
from trep.chain.deployment import CONTRACTS, Deployment
from trep.chain.events import EventKind, end_of
from trep.chain.report import pack_outcomes
from trep.chain.rpc.connection import Block
from trep.engine.units import DEFAULT_ALPHA_PPM, SCORE
from trep.node.replay import settle_epoch
from trep.node.storage.store import Store

SIZES = (10_000, 100_000, 1_000_000)
MEMORY_LIMIT = 2000
REPLACED_EVERY = 10
REWARD = 100 * 10**18
EPOCHS = {"first epoch": 3, "next epoch": 2}
"""The target for each epoch at a million users, as a multiple of igraph's time."""

Settled = tuple[float, list[int]]
"""The seconds that an epoch took, and its scores."""

DEPLOYMENT = Deployment(1, 1, 0, False, dict.fromkeys(CONTRACTS, "0x" + "11" * 20))


def run(sizes: tuple[int, ...] = SIZES) -> list[Row]:
    games = [("groups", users, 1000) for users in sizes]
    games += [("groups", sizes[-1], 100), ("no group", sizes[-1], 1000), ("no group", sizes[-1], 100)]
    in_new_process(_compile)
    return [row for game in games for row in two_epochs(*game)]


def two_epochs(shape: str, users: int, servers: int) -> Iterator[Row]:
    graph = graphs.unpacked(graphs.SHAPES[shape](graphs.vectors(users, servers)), servers)
    theirs, reputation = timed(graphs.igraph_reputation(graph), 2)
    largest = users == SIZES[-1]

    def row(kind: str, way: str, settled: Settled, target: float | None = None) -> Row:
        work = f"{kind}, {shape}, {users:,} users, {servers:,} servers, {way}"
        require_agreement(np.abs(np.array(settled[1]) / SCORE - reputation).sum() < 1e-8, work)
        return Row(work, settled[0], "igraph personalized_pagerank", theirs, target)

    for way, fast in WAYS.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "oracle.db")
            with closing(Store(DEPLOYMENT, path)) as store:
                for number, events in enumerate(_blocks(shape, users, servers), start=1):
                    _append(store, number, events)
            for kind, target in EPOCHS.items():
                settled, megabytes = in_new_process(_settle_anew, path, fast)
                yield (time := row(kind, way, settled, target if largest and fast else None))
                yield Row(time.work, megabytes, "the limit", MEMORY_LIMIT, 1, "MB", "peak of the whole process")
            if largest and servers == 1000:
                waits, _ = in_new_process(_follow, Path(folder, "following.db"), shape, users, servers, fast)
                yield from (row(kind, f"{way}, following", wait) for kind, wait in zip(EPOCHS, waits, strict=True))


def account(number: int) -> bytes:
    return (number * 7**55 % 2**160).to_bytes(20)


def settle_next(path: Path, deployment: Deployment = DEPLOYMENT) -> Settled:
    """Times a fresh daemon's work for one epoch, without RPC: the digest, the scores, the tree, and saving."""

    def work() -> list[int]:
        with closing(Store(deployment, path)) as store:
            return _settle(store)

    return timed(work)


def _settle(store: Store) -> list[int]:
    previous = store.last_inputs()
    outcomes = store.next_outcomes(previous.position)
    assert outcomes
    inputs, snapshot = store.replay(outcomes)
    result, cumulative = settle_epoch(inputs, snapshot, store.cumulative(previous.epoch), DEFAULT_ALPHA_PPM, REWARD)
    store.save(result, cumulative, snapshot)
    return result.report.scores


def _settle_anew(path: Path, fast: bool) -> Settled:
    with loops(None if fast else False):
        return settle_next(path)


def _follow(path: Path, shape: str, users: int, servers: int, fast: bool) -> list[Settled]:
    """The wait from each epoch's outcomes to its report, for a daemon that checked the events as they came."""
    waits = []
    with loops(None if fast else False), closing(Store(DEPLOYMENT, path)) as store:
        for number, events in enumerate(_blocks(shape, users, servers), start=1):
            _append(store, number, events)
            if number % 2:
                store.mark_checked(store.hashes())
            else:
                waits.append(timed(lambda: _settle(store)))
    return waits


def _compile() -> None:
    """Fills Numba's disk cache, so that compiling is not timed."""
    with loops(True), closing(Store(DEPLOYMENT)) as store:
        for number, events in enumerate(_blocks("groups", 1000, 100), start=1):
            _append(store, number, events)
        _settle(store)


def _blocks(shape: str, users: int, servers: int) -> Iterator[list[tuple[int, int, int, bytes]]]:
    """An epoch's events, then its outcomes, twice. In the second epoch some users send their vectors again."""
    vectors = graphs.SHAPES[shape](graphs.vectors(users, servers))
    words = b"".join(word.to_bytes(32) for word in pack_outcomes(graphs.outcomes(servers)))
    members = [(EventKind.SERVER, 0, server, account(users + server + 1) + b"\1") for server in range(servers)]
    members += [(EventKind.USER, 0, user, account(user + 1) + (1).to_bytes(8)) for user in range(users)]
    for epoch, step in (0, 1), (1, REPLACED_EVERY):
        yield members + [(EventKind.VECTOR, epoch, user, vectors[user]) for user in range(0, users, step)]
        yield [(EventKind.OUTCOMES, epoch + 1, 0, words)]
        members = []


def _append(store: Store, block: int, events: list[tuple[int, int, int, bytes]]) -> None:
    placed = ((position, *event) for position, event in enumerate(events, start=end_of(block - 1) + 1))
    store.append(placed, [], Block(block, bytes(32), 0))


if __name__ == "__main__":
    show(run(SIZES[:2] if "--quick" in sys.argv else SIZES))
