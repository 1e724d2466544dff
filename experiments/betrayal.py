"""What does a delegate gain by betraying its backers, and would a cut of their earnings keep it loyal?

The delegate keeps one unit of stake in the wallet that its backers endorse, and moves the rest to a second wallet.
"""

import numpy as np
from scipy.optimize import minimize

from experiments.common import TRUST, figure
from trep import Graph
from trep.cli.output import show_table
from trep.games import Game, expected_utility_with_cut, normalise, profile
from trep.games.profiles import Floats

FRONT, HIDDEN, OTHERS, BACKERS = range(4)
GAME = Game.hierarchy(TRUST, users=4, informed=3)
UNIT = 10_000
"""Units of stake in one per cent, so that the unit left in the front wallet is negligible."""
CUTS = [0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 0.9, 1]
BACKINGS = [1, 5, 10, 20, 30, 40, 50]


def play(own: int, backing: int, front: Floats, hidden: Floats) -> Graph:
    """The delegate holds `own` per cent of the stake and its backers `backing`. The rest play N(R)."""
    to_users = np.zeros((4, 4))
    to_users[BACKERS, FRONT] = 1
    stakes = [1, own * UNIT - 1, (100 - own - backing) * UNIT, backing * UNIT]
    return profile([front, hidden, TRUST, 0 * TRUST], to_users, stakes)


def gain(own: int, backing: int, cut: float, front: Floats, hidden: Floats) -> float:
    """How much more the delegate's two wallets earn than if both played N(R), as a fraction of that."""
    loyal, disloyal = (
        expected_utility_with_cut(GAME, play(own, backing, *vectors), cut)[[FRONT, HIDDEN]].sum()
        for vectors in ((TRUST, TRUST), (front, hidden))
    )
    return float(disloyal / loyal - 1)


def abandoning(own: int, backing: int, cut: float) -> float:
    """The front wallet withdraws its vector, so its backers' weight reaches no server."""
    return gain(own, backing, cut, 0 * TRUST, TRUST)


def steering(own: int, backing: int, cut: float) -> float:
    """The front wallet crowds its backers onto some servers, and the hidden one backs those they left.

    The problem is not concave, so this is the best of several local searches, and a lower bound.
    """
    delegated, others = (1 - GAME.alpha) * backing, (100 - own - backing) * normalise(TRUST)

    def loss(vectors: Floats) -> float:
        front, hidden = vectors.reshape(2, -1)
        return -float(TRUST @ ((own * hidden + cut * delegated * front) / (others + own * hidden + delegated * front)))

    searches = [
        minimize(
            loss,
            start.ravel(),
            method="SLSQP",
            bounds=[(0, 1)] * start.size,
            constraints={"type": "eq", "fun": lambda vectors: vectors.reshape(2, -1).sum(axis=1) - 1},
            options={"ftol": 1e-12},
        )
        for start in np.random.default_rng(0).dirichlet(np.ones(len(TRUST)), (20, 2))
    ]
    best = min(searches, key=lambda search: search.fun).x
    return gain(own, backing, cut, *np.where(best > 1e-9, best, 0).reshape(2, -1))


def run() -> None:
    plot = figure("betrayal")
    backing_panel, cut_panel = plot.panels
    by_backing, by_cut = [], []
    for label, betray in ("abandon the backers", abandoning), ("steer them aside", steering):
        by_backing.append([100 * betray(10, backing, 0) for backing in BACKINGS])
        by_cut.append([100 * betray(10, 30, cut) for cut in CUTS])
        backing_panel.plot(BACKINGS, by_backing[-1], marker="o", label=label)
        cut_panel.plot(100 * np.array(CUTS), by_cut[-1], marker="o", label=label)
    backing_panel.set(title="With no cut", xlabel="the backers' stake, %", ylabel="the delegate's gain, %")
    cut_panel.set(title="With a cut, backers holding 30%", xlabel="cut, %", ylabel="the delegate's gain, %")
    cut_panel.axhline(0, color="grey", linewidth=0.8)
    cut_panel.set_ylim(bottom=-15)
    for column, settings, gains in ("Backers, %", BACKINGS, by_backing), ("Cut", CUTS, by_cut):
        rows = zip(settings, *([f"{value:+.2f}%" for value in line] for line in gains), strict=True)
        show_table("The gain of a delegate with 10% of the stake", [f">{column}", ">Abandon", ">Steer"], rows)
    plot.save()
