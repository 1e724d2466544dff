"""Which PageRank keeps the ratios of trustworthiness on a clique, with and without one misinformed node?"""

import numpy as np

from experiments.common import TRUST
from trep.cli.output import show_table
from trep.games import Game, designated_graph, inversions, pagerank, profile
from trep.games.profiles import Floats


def reputations(beliefs: Floats) -> dict[str, Floats]:
    """Row i of `beliefs` is what node i believes of every node. In the hierarchy the first node is fresh."""
    nodes = len(beliefs)
    game = Game.perfect(TRUST, nodes)
    informed = (np.arange(nodes) > 0)[:, None]
    return {
        "plain, α = 0": pagerank(beliefs, alpha=0),
        "plain, α = 0.15": pagerank(beliefs),
        "designated": game.decode(designated_graph(beliefs, range(nodes))),
        "designated, that node fresh": game.decode(profile(beliefs * informed, beliefs)),
    }


def run() -> None:
    informed = np.tile(TRUST, (len(TRUST), 1))
    misinformed = informed.copy()
    misinformed[0] = np.eye(len(TRUST))[-1]
    for title, beliefs in ("Every node informed", informed), ("The best node trusts only the worst", misinformed):
        show_table(
            title,
            ["PageRank", ">Best ÷ worst", ">Inversions"],
            [
                (name, f"{scores[0] / scores[-1]:.3f}", inversions(scores, TRUST))
                for name, scores in reputations(beliefs).items()
            ],
            f"The true ratio is {TRUST[0] / TRUST[-1]:.3f}.",
        )
