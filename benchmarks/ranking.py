"""`trep.settle` beside igraph: `python -m benchmarks.ranking [--quick] [--json]`."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import graphs
from benchmarks.measure import WAYS, Row, loops, require_agreement, show, timed
from trep.engine import contribution
from trep.engine.graph import Graph
from trep.engine.settlement import settle
from trep.engine.units import POT, SCORE

SIZES = (100_000, 400_000, 1_000_000)
SAMPLED_SERVERS = 3


def run(sizes: tuple[int, ...] = SIZES) -> list[Row]:
    rows: list[Row] = []
    outcomes = graphs.outcomes()
    for users in sizes:
        vectors, target = graphs.vectors(users), 1.5 if users >= SIZES[1] else None
        for name, shape in graphs.SHAPES.items():
            rows += beside_igraph(f"{name}, {users:,} users", graphs.unpacked(shape(vectors)), outcomes, target)
    delegating = graphs.unpacked(graphs.with_groups(graphs.vectors(sizes[-1], delegated=0.95)))
    rows += beside_igraph(f"groups, 95% delegated, {sizes[-1]:,} users", delegating, outcomes, target)
    if folder := os.environ.get("TRUST_NETWORKS"):
        rows += beside_igraph("Bitcoin OTC", *graphs.bitcoin_otc(Path(folder, "bitcoin-otc")), target=4)
    return [*rows, beside_direct_way(sizes[0])]


def beside_igraph(name: str, graph: Graph, outcomes: list[bool], target: float | None) -> Iterator[Row]:
    """Takes the best of several runs, which excludes Numba's load time. The `epoch` benchmark includes it."""
    repeats = 3 if graph.users >= SIZES[0] else 30
    theirs, reputation = timed(graphs.igraph_reputation(graph), repeats)
    rewards = []
    for way, fast in WAYS.items():
        with loops(fast):
            ours, result = timed(lambda: settle(graph, outcomes), repeats)
        rewards.append(result.user_rewards)
        alike = np.array_equal(rewards[0], rewards[-1])
        require_agreement(alike and np.abs(result.reputation / SCORE - reputation).sum() < 1e-8, name)
        yield Row(f"settle, {name}, {way}", ours, "igraph personalized_pagerank", theirs, target if fast else None)


def beside_direct_way(users: int) -> Row:
    """The paper reads each server's backers from a Personalized PageRank of its own."""
    graph, outcomes = graphs.unpacked(graphs.with_groups(graphs.vectors(users))), graphs.outcomes()
    work = f"settle, groups, {users:,} users"
    ours, _ = timed(lambda: settle(graph, outcomes), 3)
    sample = range(SAMPLED_SERVERS)
    theirs, shares = timed(lambda: sum(contribution.backers(graph, server) for server in sample))
    rewards = settle(graph, [server in sample for server in range(graph.servers)]).user_rewards
    require_agreement(np.abs(rewards / POT - shares).sum() < 1e-8 * SAMPLED_SERVERS, work)
    note = f"{SAMPLED_SERVERS} servers timed in SciPy floats, scaled to the {sum(outcomes)} that performed"
    return Row(work, ours, "one Personalized PageRank per server", theirs / SAMPLED_SERVERS * sum(outcomes), note=note)


if __name__ == "__main__":
    show(run(SIZES[:1] if "--quick" in sys.argv else SIZES))
