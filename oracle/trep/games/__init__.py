"""The games of the paper, played on the engine that the oracle pays with.

>>> game = Game.perfect([0.9, 0.6, 0.3], users=4)
>>> game.decode(game.truthful()).round(4).tolist()
[0.5, 0.3333, 0.1667]
"""

from trep.games.accuracy import decoding_error, inversions
from trep.games.delegation import expected_utility_with_cut
from trep.games.game import Game, noisy_beliefs
from trep.games.pageranks import (
    contribution_pagerank,
    contributions,
    designated_graph,
    designated_pagerank,
    pagerank,
    personalized_pagerank,
)
from trep.games.profiles import deviate, normalise, profile
from trep.games.responses import best_response, dynamics, regrets

__all__ = [
    "Game",
    "best_response",
    "contribution_pagerank",
    "contributions",
    "decoding_error",
    "designated_graph",
    "designated_pagerank",
    "deviate",
    "dynamics",
    "expected_utility_with_cut",
    "inversions",
    "noisy_beliefs",
    "normalise",
    "pagerank",
    "personalized_pagerank",
    "profile",
    "regrets",
]
