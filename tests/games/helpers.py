"""Random games, and payoffs computed straight from the paper's definition to judge the library by."""

import numpy as np

from trep.games import profile

TRUST = [0.9, 0.6, 0.3]


def tangled(rng, users=6, servers=3, informed=None, staked=True):
    """Users who endorse servers, each other and themselves, so that the graph has cycles."""
    to_servers = rng.random((users, servers))
    to_servers[users if informed is None else informed :] = 0
    to_users = rng.random((users, users)) * (rng.random((users, users)) < 0.5)
    to_users[:, 0] += 0.05
    return profile(to_servers, to_users, rng.integers(1, 50, users) if staked else None)


def rows(graph):
    """The strategies in the paper's order: servers, then users."""
    return np.hstack([graph.user_to_server.toarray(), graph.user_to_user.toarray()]) / 1e6


def payoff(graph, user, strategy, trust, alpha=0.15):
    """Σ_j R_j·w_i·A_ij / Σ_k w_k·A_kj with A = (I − dW)⁻¹S, after `user` changes to `strategy`."""
    played = rows(graph)
    played[user] = np.pad(strategy, (0, played.shape[1] - len(strategy)))
    arrivals = np.linalg.solve(
        np.eye(graph.users) - (1 - alpha) * played[:, graph.servers :], played[:, : graph.servers]
    )
    weighted = graph.weights[:, None] * arrivals
    return weighted[user] / np.maximum(weighted.sum(axis=0), 1e-300) @ trust
