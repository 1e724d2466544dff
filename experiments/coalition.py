"""What does a coalition that backs only the bad server pay for the reputation it buys?"""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from experiments.common import TRUST, figure
from trep.cli.output import show_table
from trep.games import Game, dynamics, normalise, profile

HONEST = 10
PERCENTS = [1, 2, 4, 6, 8, 10, 15, 20, 25, 30, 40]


@dataclass(frozen=True)
class Purchase:
    points: float
    """The bad server's reputation above N(R), in hundredths."""
    cost: float
    """The pots an epoch that the coalition earns less than by playing N(R)."""


def purchase(percent: int, rounds: int) -> Purchase:
    """The coalition holds `percent` of the stake. The others play N(R), then best-respond for `rounds` rounds."""
    game = Game.perfect(TRUST, HONEST + 1)
    stakes = [100 - percent] * HONEST + [percent * HONEST]
    graph = profile([TRUST] * HONEST + [np.eye(len(TRUST))[-1]], stakes=stakes)
    if rounds:
        *_, graph = islice(dynamics(game, graph, movers=range(HONEST)), rounds)
    return Purchase(
        points=100 * (game.decode(graph) - normalise(TRUST))[-1],
        cost=TRUST.sum() * percent / 100 - game.expected_utility(graph)[-1],
    )


def run() -> None:
    plot = figure("coalition")
    bought_panel, cost_panel = plot.panels
    for label, rounds in ("the others stay at N(R)", 0), ("the others best-respond", 60):
        results = [purchase(percent, rounds) for percent in PERCENTS]
        bought_panel.plot(PERCENTS, [result.points for result in results], marker="o", label=label)
        cost_panel.plot(PERCENTS, [result.cost / result.points for result in results], marker="o", label=label)
        show_table(
            label,
            [">Stake, %", ">Points bought", ">Pots lost", ">Pots a point", ">Of its income"],
            [
                (
                    percent,
                    f"{result.points:.2f}",
                    f"{result.cost:.4f}",
                    f"{result.cost / result.points:.4f}",
                    f"{result.cost / (TRUST.sum() * percent / 100):.0%}",
                )
                for percent, result in zip(PERCENTS, results, strict=True)
            ],
        )
    bought_panel.set(title="What the coalition buys", xlabel="its stake, %", ylabel="points of reputation")
    cost_panel.set(title="What it pays", xlabel="its stake, %", ylabel="pots an epoch for each point", ylim=0)
    plot.save()
