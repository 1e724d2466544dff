"""The paper's definitions, computed in ways that share nothing with the engine."""

from fractions import Fraction

import networkx as nx
import numpy as np


def paper(game):
    """Reputation and each user's share of each pot, from dense floats.

    Reputation is the stationary distribution of the paper's Markov chain, in which servers and restarts lead back to
    the users. A share is the chance that a walk from the user first arrives at the server, normalised over users.
    """
    to_users, to_servers = (matrix / 1e6 for matrix in game.matrices())
    (users, servers), damping = to_servers.shape, 1 - game.alpha / 1e6
    if not to_servers.any():
        return np.zeros(servers), np.zeros((users, servers))
    steps = damping * np.block([[to_users, to_servers], [np.zeros((servers, users + servers))]])
    start = np.append(game.weights, np.zeros(servers)) / sum(game.weights)
    chain = steps + np.outer(1 - steps.sum(axis=1), start)
    stationary = np.linalg.solve((np.eye(users + servers) - chain + 1).T, np.ones(users + servers))[users:]

    arrivals = np.linalg.inv(np.eye(users + servers) - steps)[:users, users:] * np.array(game.weights)[:, None]
    reached = to_servers.any(axis=0)
    shares = np.divide(arrivals, arrivals.sum(axis=0), out=np.zeros_like(arrivals), where=reached)
    return stationary / stationary.sum(), shares


def networkx_reputation(game):
    graph = nx.DiGraph()
    graph.add_nodes_from(("server", server) for server in range(len(game.outcomes)))
    graph.add_nodes_from(range(len(game.rows)))
    for user, (to_users, to_servers) in enumerate(game.counted_rows()):
        graph.add_weighted_edges_from((user, target, ppm) for target, ppm in to_users.items())
        graph.add_weighted_edges_from((user, ("server", target), ppm) for target, ppm in to_servers.items())
    restart = dict(enumerate(game.weights))
    ranks = nx.pagerank(graph, 1 - game.alpha / 1e6, restart, max_iter=10_000, tol=1e-15, nstart=restart)
    scores = np.array([ranks["server", server] for server in range(len(game.outcomes))])
    return scores / scores.sum()


def exact(game):
    """Reputation and user rewards from Gauss-Jordan elimination on fractions, for stakes that floats cannot span."""
    to_users, to_servers = (matrix.astype(object) * Fraction(1, 10**6) for matrix in game.matrices())
    users, damping = len(game.rows), 1 - Fraction(game.alpha, 10**6)
    table = np.hstack([np.eye(users, dtype=int) - damping * to_users, to_servers])
    for pivot in range(users):
        table[pivot] /= table[pivot, pivot]
        for other in np.flatnonzero(table[:, pivot]):
            if other != pivot:
                table[other] -= table[other, pivot] * table[pivot]
    arrivals = table[:, users:] * np.array(game.weights, object)[:, None]
    support = arrivals.sum(axis=0)
    prices = [performed / amount if amount else 0 for performed, amount in zip(game.outcomes, support, strict=True)]
    return (support / (support.sum() or 1)).astype(float), (arrivals @ np.array(prices, object)).astype(float)
