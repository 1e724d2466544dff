"""The noisy game: regret against the paper's bound, and decoding error and inversions against ε and m."""

import numpy as np

from experiments.common import TRUST, figure
from trep.cli.output import show_table
from trep.games import Game, decoding_error, inversions, noisy_beliefs, regrets

USERS = [10, 30, 100, 300, 1000, 3000]
SERVERS = [3, 10, 30, 100]
NOISES = [0.01, 0.02, 0.05, 0.1]


def regret_bound(users: int, servers: int, noise: float) -> float:
    return servers**2 * (users - 1) / users**2 * (1 + noise) / (1 - noise)


def worst_regret(users: int, noise: float, rng: np.random.Generator, trials: int = 50) -> float:
    games = (Game.noisy(TRUST, users, noisy_beliefs(TRUST, noise, rng)) for _ in range(trials))
    return max(float(regrets(game, game.truthful()).max()) for game in games)


def decoding(servers: int, noise: float, rng: np.random.Generator, trials: int = 300) -> tuple[float, float, float]:
    """The mean error, how often it is above ε/‖R‖₁, and the mean inversions, with R uniform on 0.1 to 0.9."""
    results = []
    for trust in rng.uniform(0.1, 0.9, (trials, servers)):
        game = Game.noisy(trust, 2, noisy_beliefs(trust, noise, rng))
        reputation = game.decode(game.truthful())
        error = decoding_error(reputation, trust)
        # The allowance keeps the rounding to ppm from counting against the paper.
        results.append((error, error > noise / trust.sum() + 1e-6, inversions(reputation, trust)))
    mean_error, exceeded, inverted = np.mean(results, axis=0)
    return mean_error, exceeded, inverted


def run() -> None:
    rng, plot = np.random.default_rng(0), figure("noise", panels=3)
    regret_panel, error_panel, inversion_panel = plot.panels

    lines = {
        "the paper's bound, ε = 1/n": [regret_bound(users, len(TRUST), 1 / users) for users in USERS],
        "ε = 1/n": [worst_regret(users, 1 / users, rng) for users in USERS],
        "ε = 0.05": [worst_regret(users, 0.05, rng) for users in USERS],
    }
    for (label, line), style in zip(lines.items(), ("k--", "ks-", "kx:"), strict=True):
        regret_panel.loglog(USERS, line, style, label=label)
    regret_panel.set(title="Regret is far below the bound", xlabel="users n", ylabel="worst regret, pots")
    rows = zip(USERS, *([f"{value:.1e}" for value in line] for line in lines.values()), strict=True)
    show_table("Worst regret in 50 draws", [">Users", *(f">{label}" for label in lines)], rows)

    blind = Game.noisy([0.9, 0.05], 100, beliefs=[0.95, 0])
    show_table(
        "R = (0.9, 0.05) believed to be (0.95, 0), by 100 users",
        [">Regret", ">The paper's bound"],
        [(f"{regrets(blind, blind.truthful()).max():.4f}", f"{regret_bound(100, 2, 0.05):.4f}")],
    )

    table = []
    pairs = np.array(SERVERS) * (np.array(SERVERS) - 1) / 2
    for noise in NOISES:
        errors, exceeded, inverted = np.transpose([decoding(servers, noise, rng) for servers in SERVERS])
        error_panel.loglog(SERVERS, errors, marker="o", label=f"ε = {noise}")
        inversion_panel.semilogx(SERVERS, 100 * inverted / pairs, marker="o")
        table += [
            (noise, servers, f"{errors[k]:.1e}", f"{exceeded[k]:.0%}", f"{inverted[k]:.2f}", f"{share:.1%}")
            for k, (servers, share) in enumerate(zip(SERVERS, inverted / pairs, strict=True))
        ]
    error_panel.set(title="Error falls with more servers", xlabel="servers m", ylabel="mean decoding error")
    inversion_panel.set(title="Inversions do not", xlabel="servers m", ylabel="pairs inverted, %", ylim=0)
    show_table("Decoding, 300 draws", [">ε", ">m", ">Error", ">Above ε/‖R‖₁", ">Inversions", ">Of pairs"], table)
    plot.save()
