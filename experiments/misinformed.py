"""How does the decoding error grow when users are wrong: all the same way, or each in its own?"""

from collections.abc import Callable

import numpy as np

from experiments.common import TRUST, figure
from trep.cli.output import show_table
from trep.games import Game, decoding_error, inversions, noisy_beliefs, profile
from trep.games.profiles import Floats

USERS = 100
SHARES = [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1]
CROWDS = [3, 10, 30, 100, 300, 1000]
NOISE = 0.05


def accuracy(draw_beliefs: Callable[[], Floats], trials: int = 30) -> Floats:
    """The mean decoding error and inversions when each user reports its own row of the beliefs."""
    results = []
    for _ in range(trials):
        beliefs = draw_beliefs()
        reputation = Game.perfect(TRUST, len(beliefs)).decode(profile(beliefs))
        results.append((decoding_error(reputation, TRUST), inversions(reputation, TRUST)))
    return np.asarray(np.mean(results, axis=0))


def with_misinformed(share: float, backwards: bool, rng: np.random.Generator, trials: int = 30) -> Floats:
    """A `share` of the users believe R backwards, or else each believes something at random."""
    wrong = (np.arange(USERS) < round(share * USERS))[:, None]
    return accuracy(lambda: np.where(wrong, TRUST[::-1] if backwards else rng.random((USERS, 5)), TRUST), trials)


def with_noise(users: int, independent: bool, rng: np.random.Generator, trials: int = 30) -> Floats:
    truth = np.tile(TRUST, (users if independent else 1, 1))
    return accuracy(lambda: np.broadcast_to(noisy_beliefs(truth, NOISE, rng), (users, len(TRUST))), trials)


def run() -> None:
    rng, plot = np.random.default_rng(0), figure("misinformed")
    share_panel, crowd_panel = plot.panels
    for label, backwards in ("believe R backwards", True), ("guess at random", False):
        results = np.array([with_misinformed(share, backwards, rng) for share in SHARES])
        share_panel.plot(100 * np.array(SHARES), results[:, 0], marker="o", label=label)
        _show(f"The misinformed {label}", "Share", SHARES, results)
    share_panel.set(title="Error is in proportion to the misinformed", xlabel="misinformed users, %")
    share_panel.set(ylabel="mean decoding error")
    for label, independent in ("one noise for all", False), ("each its own noise", True):
        results = np.array([with_noise(users, independent, rng) for users in CROWDS])
        crowd_panel.loglog(CROWDS, results[:, 0], marker="o", label=label)
        _show(f"ε = {NOISE}, {label}", "Users", CROWDS, results)
    crowd_panel.set(title=f"Only independent noise averages out (ε = {NOISE})", xlabel="users")
    crowd_panel.set(ylabel="mean decoding error")
    plot.save()


def _show(title: str, column: str, settings: list[float] | list[int], results: Floats) -> None:
    rows = [(setting, f"{row[0]:.4f}", f"{row[1]:.2f}") for setting, row in zip(settings, results, strict=True)]
    show_table(title, [f">{column}", ">Error", ">Inversions"], rows)
