"""Do ratings that nobody was paid for predict bad ones? Bitcoin OTC's are split by time, and the earlier part scored.

The variable TRUST_NETWORKS names the folder that holds `bitcoin-otc/soc-sign-bitcoinotc.csv.gz`.
"""

import os
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from experiments.common import figure
from trep import settle
from trep.cli.output import show_table
from trep.engine.checks import Flags, Integers
from trep.engine.contribution import Floats
from trep.engine.foresight import pairs
from trep.files.scenario import read_scenario
from trep.files.writing import write_table

FILE = Path("bitcoin-otc", "soc-sign-bitcoinotc.csv.gz")
SPLITS = [0.5, 0.6, 0.7, 0.8, 0.9]
RATINGS_BEFORE, RATINGS_AFTER = 5, 3
RESAMPLES = 1000


class Trial(NamedTuple):
    """Each server's later outcome, and each forecast of it by name."""

    performed: Flags
    forecasts: dict[str, Floats]


def read_ratings(folder: Path) -> Integers:
    """From, to and rating, oldest first."""
    rows = np.loadtxt(folder / FILE, delimiter=",")
    return rows[np.argsort(rows[:, 3], kind="stable"), :3].astype(np.int64)


def trial(ratings: Integers, split: float) -> Trial:
    """A server is an account with enough ratings on each side. It failed if a tenth of the later ones are negative."""
    earlier, later = np.split(ratings, [round(split * len(ratings))])
    accounts = int(ratings[:, :2].max()) + 1
    before, good, after, bad = (
        np.bincount(part[:, 1], minlength=accounts)
        for part in (earlier, earlier[earlier[:, 2] > 0], later, later[later[:, 2] < 0])
    )
    servers = np.flatnonzero((before >= RATINGS_BEFORE) & (after >= RATINGS_AFTER))
    forecasts = {
        "trep score": reputation(earlier, servers),
        "number of good ratings": good[servers].astype(float),
        "share of good ratings": (good[servers] + 1) / (before[servers] + 2),
    }
    return Trial(10 * bad[servers] < after[servers], forecasts)


def reputation(ratings: Integers, servers: Integers) -> Floats:
    """Scores the ratings through CSV files, as `trep score --drop-negative` would. The outcomes are placeholders."""
    with tempfile.TemporaryDirectory() as folder:
        endorsements, outcomes = Path(folder, "ratings.csv"), Path(folder, "outcomes.csv")
        write_table(endorsements, ["from", "to", "weight"], ratings.tolist())
        write_table(outcomes, ["server", "outcome"], [(server, 1) for server in servers.tolist()])
        game = read_scenario(endorsements, outcomes, None, drop_negative=True, note=lambda _: None)
    scores = dict(zip(game.servers, settle(game.graph, game.outcomes).reputation.tolist(), strict=True))
    return np.array([scores[str(server)] for server in servers.tolist()], float)


def chance(forecast: Floats, performed: Flags, rng: np.random.Generator) -> tuple[float, float]:
    """The forecast's AUC, and its bootstrap standard error over the servers."""
    draws = rng.integers(len(forecast), size=(RESAMPLES, len(forecast)))
    resampled = [pairs(forecast[drawn], performed[drawn]).chance for drawn in draws]
    won, total = pairs(forecast, performed)
    return won / total, float(np.std([each for each in resampled if each is not None]))


def run() -> None:
    folder = Path(os.environ.get("TRUST_NETWORKS", ""))
    if not (folder / FILE).is_file():
        sys.exit(f"Set TRUST_NETWORKS to a folder that holds {FILE}, from SNAP's data sets.")
    ratings, rng = read_ratings(folder), np.random.default_rng(0)
    trials = [trial(ratings, split) for split in SPLITS]
    chances = {
        name: [chance(each.forecasts[name], each.performed, rng) for each in trials] for name in trials[0].forecasts
    }
    rows = [
        [
            f"{split:.0%}",
            len(each.performed),
            (~each.performed).sum(),
            *(f"{mean:.2f} ± {error:.2f}" for mean, error in found),
        ]
        for split, each, *found in zip(SPLITS, trials, *chances.values(), strict=True)
    ]
    columns = [f">{name}" for name in ("Scored", "Servers", "Failed", *chances)]
    show_table("The chance that a performer is ranked above a failure, and its standard error", columns, rows)

    plot = figure("unpaid", panels=1)
    (panel,) = plot.panels
    for place, (name, found) in enumerate(chances.items()):
        means, errors = np.transpose(found)
        panel.errorbar(100 * np.array(SPLITS) + place - 1, means, errors, marker="o", label=name)
    panel.axhline(0.5, color="grey", linewidth=0.8)
    panel.set(xlabel="ratings scored, %", ylabel="chance of the right order", ylim=(0.3, 0.85))
    plot.save()
