"""Every score and every reward of one epoch, by rule set 1 of docs/specification/arithmetic.md."""

from collections.abc import Iterable
from dataclasses import dataclass
from operator import index

import numpy as np
from numpy.typing import ArrayLike

from trep.engine import sweeps
from trep.engine.checks import Integers, as_alpha, as_flags
from trep.engine.graph import Graph
from trep.engine.products import Weights, split
from trep.engine.specification import price
from trep.engine.units import DEFAULT_ALPHA_PPM, POT, PPM, SCORE
from trep.errors import InputError


@dataclass(frozen=True, eq=False)
class Settlement:
    """Arrays of int64 in the graph's order. A reputation of 1 is `trep.SCORE`, and one pot is `trep.POT`."""

    reputation: Integers
    user_rewards: Integers
    server_rewards: Integers


def settle(graph: Graph, outcomes: ArrayLike, *, alpha_ppm: int = DEFAULT_ALPHA_PPM) -> Settlement:
    """Rank the servers and share the pots. `outcomes` says of each server whether it performed.

    A server that performed earns its own pot. An equal pot goes to the users who reach it, if any do.
    """
    if not isinstance(graph, Graph):
        raise InputError(f"The graph must come from Graph.from_matrices, not be of type {type(graph).__name__}.")
    alpha = as_alpha(alpha_ppm)
    performed = as_flags(outcomes, graph.servers, "outcomes")
    reputation, user_rewards = np.zeros(graph.servers, np.int64), np.zeros(graph.users, np.int64)
    if graph.user_to_server.nnz:
        weights = Weights(graph.weights)
        ranks, restart = sweeps.rank(graph.user_to_user, weights, alpha)
        support = _support(graph, ranks)
        total_support = sum(support)
        reputation[:] = [SCORE * amount // total_support for amount in support]
        if paying := {server: amount for server, amount in enumerate(support) if amount and performed[server]}:
            user_rewards = _share_pots(graph, weights, paying, restart, alpha)
    return Settlement(reputation, user_rewards, performed.astype(np.int64) * POT)


def coins(amounts: Iterable[int], reward: int) -> list[int]:
    """Rule 11: amounts in the token's smallest unit, when one pot is worth `reward` of them."""
    reward = index(reward)  # A NumPy integer would wrap.
    whole = amounts.tolist() if isinstance(amounts, np.ndarray) else map(index, amounts)
    return [amount * reward // POT for amount in whole]


def _support(graph: Graph, ranks: Integers) -> list[int]:
    """Rule 5. Support is not divided by 10⁶, so that a small staker's 1 ppm is not rounded away."""
    from_users = graph.user_to_server.T
    highs, lows = ((from_users @ limb).tolist() for limb in split(ranks))
    return [high * PPM + low for high, low in zip(highs, lows, strict=True)]


def _share_pots(graph: Graph, weights: Weights, paying: dict[int, int], restart: int, alpha: int) -> Integers:
    """Rules 6 to 10."""
    prices, mean_rate = price(paying, restart, weights.least, weights.total)
    high, low = np.array([divmod(prices.get(server, 0), PPM) for server in range(graph.servers)], np.int64).T
    whole, fraction = graph.user_to_server @ high, graph.user_to_server @ low
    rates = sweeps.rate(graph.user_to_user, weights, whole + fraction // PPM, mean_rate, alpha)

    # No price is 0, so a product is positive just where a user has an entry to a paying server.
    rates *= sweeps.earners(graph.user_to_user, (whole > 0) | (fraction > 0)) & (rates > 0)
    return weights.divide(len(paying) * POT, rates)
