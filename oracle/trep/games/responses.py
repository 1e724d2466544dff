"""Best responses, regret and best-response dynamics. All judge a strategy by the true R, whatever users believe."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from trep.engine.contribution import walk
from trep.engine.graph import Graph
from trep.games.game import Game
from trep.games.position import Position, position
from trep.games.profiles import Floats, check_user, deviate
from trep.games.walks import returns, steps


def best_response(game: Game, graph: Graph, user: int) -> Floats:
    """The strategy that earns `user` most against the rest of `graph`: weights on the m servers, then the n users."""
    game.check(graph)
    check_user(graph, user)
    mine = position(graph, user, game.alpha_ppm)
    strategy = np.zeros(game.servers + game.users)
    if user < game.informed:
        strategy[: game.servers] = mine.best_shares(game.trust)
    else:
        delegates, offers, kept = _offers(game, graph, user)
        strategy[game.servers + delegates] = mine.best_mix(offers, game.trust) / kept
    return np.asarray(strategy / strategy.sum())


def regrets(game: Game, graph: Graph) -> Floats:
    """The pots that each user would gain by its best response. All are 0 at a Nash equilibrium."""
    now = game.expected_utility(graph)
    to_users, to_servers = steps(graph, game.alpha_ppm)
    stakes = graph.weights.astype(float)
    flow = walk(to_users.T, stakes)
    directed = flow / returns(to_users)
    backing = to_servers.T @ flow
    others = backing - directed[:, None] * walk(to_users, to_servers.toarray())
    # If one user backs a server alone, the subtraction leaves only rounding error. Treat that as 0.
    everyone = Position(stakes, directed, np.where(others > 1e-14 * backing, others, 0))

    shares = everyone.best_shares(game.trust)
    # Unless an informed user endorses a user, nothing returns to a fresh user, and all have the same offers.
    same_offers = not to_users[: game.informed].count_nonzero()
    for user in range(game.informed, game.users):
        if user == game.informed or not same_offers:
            _, offers, _ = _offers(game, graph, user)
        mine = Position(stakes[user], directed[user], everyone.others[user])
        shares[user] = mine.best_mix(offers, game.trust) @ offers
    return np.maximum(everyone.earnings(shares, game.trust) - now, 0)


def dynamics(game: Game, graph: Graph, movers: Sequence[int] | None = None) -> Iterator[Graph]:
    """The profile after each round, without end. In a round the `movers`, by default all, best-respond in turn."""
    while True:
        for user in range(game.users) if movers is None else movers:
            graph = deviate(graph, user, best_response(game, graph, user))
        yield graph


def _offers(game: Game, graph: Graph, user: int) -> tuple[NDArray[np.intp], Floats, Floats]:
    """The delegation choices of a fresh `user`. Backing a fresh user never beats backing its delegates directly.

    Returns the informed users with distinct effects; for each, the share that reaches each server if `user` backs it
    alone; and the share of the weight sent to each that does not cycle back to `user`.
    """
    to_users, to_servers = steps(graph, game.alpha_ppm)
    itself = (np.arange(game.users) == user).astype(float)
    without_user = sparse.diags_array(1 - itself) @ to_users
    onward = 1 - game.alpha
    kept = 1 - onward * walk(without_user, itself)[: game.informed]
    offers = onward * walk(without_user, to_servers.toarray())[: game.informed] / kept[:, None]
    offers, delegates = np.unique(offers, axis=0, return_index=True)
    return delegates, offers, kept[delegates]
