"""The paper's PageRanks, written as it defines them. They are dense and meant for study; payouts use the engine."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from trep.engine.graph import Graph
from trep.engine.units import PPM
from trep.errors import InputError
from trep.games.profiles import Floats, normalise, profile


def pagerank(adjacency: ArrayLike, *, alpha: float = 0.15) -> Floats:
    """Plain weighted PageRank. `alpha` may be 0, the walk that never restarts, as in the paper's clique lemma."""
    steps = _steps(adjacency)
    return _stationary(steps, np.full(len(steps), 1 / len(steps)), alpha)


def personalized_pagerank(adjacency: ArrayLike, source: int, *, alpha: float = 0.15) -> Floats:
    """How often a walk that always restarts at `source` is at each node."""
    steps = _steps(adjacency)
    return _stationary(steps, _only(source, len(steps)), alpha)


def contribution_pagerank(adjacency: ArrayLike, target: int, *, alpha: float = 0.15) -> Floats:
    """The Personalized PageRank of `target` from each source. `normalise` makes it the relative contribution."""
    steps = _steps(adjacency)
    return alpha * _visits(steps, _only(target, len(steps)), alpha)


def designated_graph(adjacency: ArrayLike, designated: Sequence[int]) -> Graph:
    """The Designated Reputation Graph: every node is a user, and server j is a replica of node `designated[j]`.

    A replica has the edges into its node, at the same weights, and no edges out.
    """
    weights = _square(adjacency)
    if len(set(designated)) < len(designated) or not all(0 <= node < len(weights) for node in designated):
        raise InputError(f"The designated nodes must be different numbers from 0 to {len(weights) - 1}.")
    return profile(weights[:, list(designated)], weights)


def designated_pagerank(graph: Graph, *, alpha: float = 0.15) -> Floats:
    """PageRank of the users and then the servers, where every restart, and every step from a server, is to a user."""
    steps, restart = _designated_steps(graph), _restart(graph)
    return _stationary(steps + np.outer(1 - steps.sum(axis=1), restart), restart, alpha)


def contributions(
    graph: Graph, *, reading: Literal["first-arrival", "onward"] = "first-arrival", alpha: float = 0.15
) -> Floats:
    """Each user's share of each server's pot, n×m.

    The paper's theorems, and all payouts, end a walk at its first arrival at a server. Its definition of the utility
    lets the walk go onward from there to a random user, which spreads most of each pot flat.
    """
    if reading not in ("first-arrival", "onward"):
        raise InputError(f"The readings of contribution are 'first-arrival' and 'onward', not {reading!r}.")
    steps = _designated_steps(graph)
    if reading == "onward":
        steps[graph.users :] = _restart(graph)
    arrivals = _visits(steps, np.eye(len(steps))[:, graph.users :], alpha)[: graph.users] * graph.weights[:, None]
    totals = arrivals.sum(axis=0)
    return np.asarray(np.divide(arrivals, totals, out=np.zeros_like(arrivals), where=totals > 0))


def _square(adjacency: ArrayLike) -> Floats:
    weights = np.asarray(adjacency, dtype=float)
    if weights.ndim != 2 or len(weights) != weights.shape[1] or not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError("An adjacency matrix must be square, with finite weights that are not negative.")
    return weights


def _steps(adjacency: ArrayLike) -> Floats:
    weights = _square(adjacency)
    totals = weights.sum(axis=1, keepdims=True)
    if not totals.all():
        raise InputError(f"Node {totals.argmin()} has no edge out, which plain PageRank does not allow.")
    return np.asarray(weights / totals)


def _designated_steps(graph: Graph) -> Floats:
    rows = np.hstack([graph.user_to_user.toarray(), graph.user_to_server.toarray()]) / PPM
    return np.pad(rows, ((0, graph.servers), (0, 0)))


def _restart(graph: Graph) -> Floats:
    return np.pad(normalise(graph.weights), (0, graph.servers))


def _only(node: int, nodes: int) -> Floats:
    if not 0 <= node < nodes:
        raise InputError(f"There is no node {node}: the nodes are numbered from 0 to {nodes - 1}.")
    return np.eye(1, nodes, node).ravel()


def _stationary(steps: Floats, restart: Floats, alpha: float) -> Floats:
    if not 0 <= alpha < 1:
        raise InputError(f"Alpha must be at least 0 and below 1, not {alpha}.")
    # Adding Σπ = 1 to every equation of π = (1 − α)·πM + α·restart keeps it non-singular at α = 0.
    system = np.eye(len(steps)) - (1 - alpha) * steps.T + 1
    if alpha == 0 and np.linalg.matrix_rank(system) < len(steps):
        raise InputError("With alpha 0 this graph has more than one PageRank, because it is not strongly connected.")
    return np.asarray(np.linalg.solve(system, alpha * restart + 1), dtype=float)


def _visits(steps: Floats, targets: Floats, alpha: float) -> Floats:
    """The expected visits to `targets` from each node, by a walk that stops with probability `alpha` at each step."""
    if not 0 < alpha < 1:
        raise InputError(f"Alpha must be above 0 and below 1, not {alpha}.")
    return np.asarray(np.linalg.solve(np.eye(len(steps)) - (1 - alpha) * steps, targets), dtype=float)
