"""The repeated game: users learn while trustworthiness drifts. Is their reputation better than an average of outcomes?

Each user keeps a fading average of what it has seen, with a memory of its own, and reports it truthfully.
"""

from dataclasses import dataclass

import numpy as np

from experiments.common import figure
from trep.cli.output import show_table
from trep.games import Game, decoding_error, normalise, profile
from trep.games.profiles import Floats

USERS, SERVERS = 20, 5
MEMORIES = np.geomspace(5, 80, USERS)
"""The epochs that each user remembers. The fading average of outcomes is given the best of these, in hindsight."""
METHODS = ["reputation", "plain average", "best fading average"]


@dataclass(frozen=True)
class World:
    drift: float = 0.02
    """The standard deviation of each epoch's change in R."""
    private: bool = False
    """Whether each user also tries each server once an epoch, unseen by the chain."""
    liars: int = 0
    """How many users back only the worst server."""


WORLDS = {
    "steady": World(drift=0),
    "drifting": World(),
    "drifting,\nprivate trials": World(private=True),
    "the same,\n20% lie": World(private=True, liars=4),
}


def errors(world: World, rng: np.random.Generator, epochs: int = 400) -> Floats:
    """The decoding error of each of `METHODS`, a row for each epoch."""
    trust = rng.uniform(0.2, 0.95, SERVERS)
    beliefs, fading = np.full((2, USERS, SERVERS), 0.5)
    plain = np.full(SERVERS, 0.5)
    history = []
    for epoch in range(epochs):
        game = Game.perfect(trust, USERS)
        reports = beliefs.copy()
        reports[: world.liars] = np.eye(SERVERS)[trust.argmin()]
        estimates = [game.decode(profile(reports)), normalise(plain), *map(normalise, fading)]
        history.append([decoding_error(estimate, trust) for estimate in estimates])

        outcomes = game.draw(rng)
        seen = np.tile(outcomes, (USERS, 1)).astype(float)
        if world.private:
            seen = (seen + (rng.random(seen.shape) < trust)) / 2
        # The first belief counts as one observation, so every average starts as the plain one.
        rates = 1 / np.minimum(MEMORIES, epoch + 2)[:, None]
        beliefs += rates * (seen - beliefs)
        fading += rates * (outcomes - fading)
        plain += (outcomes - plain) / (epoch + 2)
        trust = np.clip(trust + rng.normal(0, world.drift, SERVERS), 0.05, 0.99)
    table = np.array(history)
    return table[:, [0, 1, 2 + table[:, 2:].mean(axis=0).argmin()]]


def run() -> None:
    plot, runs = figure("repeated"), 10
    time_panel, world_panel = plot.panels
    results = np.array(
        [[errors(world, np.random.default_rng(seed)) for seed in range(runs)] for world in WORLDS.values()]
    )
    by_run = results.mean(axis=2)
    means, margins = by_run.mean(axis=1), by_run.std(axis=1, ddof=1) / np.sqrt(runs)
    for index, method in enumerate(METHODS):
        time_panel.plot(results[2, :, :, index].mean(axis=0), linewidth=1)
        places = np.arange(len(WORLDS)) + 0.27 * (index - 1)
        world_panel.bar(places, means[:, index], 0.27, yerr=margins[:, index], label=method)
    time_panel.set(title="Drifting, with private trials", xlabel="epoch", ylabel="mean decoding error", ylim=0)
    world_panel.set(title="Four worlds", ylabel="mean decoding error")
    world_panel.set_xticks(range(len(WORLDS)), list(WORLDS))
    rows = [
        (name.replace("\n", " "), *(f"{mean:.3f} ± {margin:.3f}" for mean, margin in zip(*pair, strict=True)))
        for name, *pair in zip(WORLDS, means, margins, strict=True)
    ]
    show_table(f"Mean decoding error and its standard error, {runs} runs", ["World", *METHODS], rows)
    plot.save()
