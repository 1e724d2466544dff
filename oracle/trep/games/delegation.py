"""An experimental rule, in neither the paper nor the contracts: delegates keep a cut of their backers' earnings."""

import numpy as np

from trep.engine.graph import Graph
from trep.errors import InputError
from trep.games.game import Game
from trep.games.profiles import Floats
from trep.games.walks import pots_per_stake, steps


def expected_utility_with_cut(game: Game, graph: Graph, cut: float) -> Floats:
    """Expected pots when a user hands `cut` of what it earns through each user it endorses to that user."""
    if not 0 <= cut <= 1:
        raise InputError(f"A cut must be from 0 to 1, not {cut}.")
    game.check(graph)
    to_users, _ = steps(graph, game.alpha_ppm)
    rates = pots_per_stake(graph, game.trust, game.alpha_ppm)
    paid = graph.weights * (to_users @ rates)
    received = (to_users.T @ graph.weights) * rates
    return np.asarray(graph.weights * rates + cut * (received - paid))
