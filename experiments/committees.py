"""How often is a committee mostly honest, how fair is the lottery, and how good are probabilities from reputation?"""

from collections import Counter

import numpy as np

from trep.cli.output import show_table
from trep.games import Game, profile
from trep.games.profiles import Floats
from trep.por.committees import estimate, honest_majority, top
from trep.por.lottery import Lottery

SERVERS, USERS = 200, 20
TRUST = 0.3, 0.95
NOISE = 0.1
TIERS, FACTOR = 4, 2


def reputation(trust: Floats, noise: float, rng: np.random.Generator) -> Floats:
    """The engine's reputation when all users share one error. That is the hard case: it does not average out."""
    beliefs = np.clip(trust + rng.uniform(-noise, noise, len(trust)), 0.01, 1)
    return Game.perfect(trust, USERS).decode(profile(np.tile(beliefs, (USERS, 1))))


def estimated(trust: Floats, scores: Floats, epochs: int, rng: np.random.Generator) -> dict[str, float]:
    correct = (rng.random((epochs, len(trust))) < trust).sum(axis=1)
    return {str(server): chance for server, chance in enumerate(estimate(scores.tolist(), correct).probabilities())}


def majorities(rng: np.random.Generator, sizes: list[int], draws: int) -> dict[int, Floats]:
    """By reputation, by lottery and at random: how often a majority was honest, then its mean exact chance."""
    totals = {size: np.zeros((2, 3)) for size in sizes}
    for draw in range(draws):
        trust = rng.uniform(*TRUST, SERVERS)
        scores = reputation(trust, NOISE, rng)
        probabilities, honest = estimated(trust, scores, 1, rng), rng.random(SERVERS) < trust
        for size in sizes:
            committees = (
                np.argsort(-scores, kind="stable")[:size],
                np.array(Lottery(probabilities, size, TIERS, FACTOR).draw(str(draw)), dtype=int),
                rng.choice(SERVERS, size, replace=False),
            )
            totals[size][0] += [2 * honest[members].sum() > size for members in committees]
            totals[size][1] += [honest_majority(trust[members]) for members in committees]
    return {size: total / draws for size, total in totals.items()}


def fairness(rng: np.random.Generator, size: int, draws: int) -> list[tuple[object, ...]]:
    servers = {str(server): chance for server, chance in enumerate(rng.uniform(*TRUST, SERVERS).tolist())}
    lottery = Lottery(servers, size, TIERS, FACTOR)
    seats = Counter(server for draw in range(draws) for server in lottery.draw(str(draw)))
    seen = {tier: np.array([seats[server] for server in members]) / draws for tier, members in lottery.tiers.items()}
    return [
        (
            tier,
            len(shares),
            f"{float(lottery.chances[tier]):.2%}",
            f"{shares.min():.2%} to {shares.max():.2%}",
            f"{shares.mean() / seen[tier + 1].mean():.3f}" if tier + 1 in seen else "",
        )
        for tier, shares in seen.items()
    ]


def estimation(rng: np.random.Generator, servers: int, epochs: int, noise: float, draws: int) -> Floats:
    """The mean error of a probability, and the top 5's chance of an honest majority as estimated and in truth."""
    totals = np.zeros(3)
    for _ in range(draws):
        trust = rng.uniform(*TRUST, servers)
        probabilities = estimated(trust, reputation(trust, noise, rng), epochs, rng)
        found, members = np.array(list(probabilities.values())), np.array(top(probabilities, 5), dtype=int)
        totals += np.abs(found - trust).mean(), honest_majority(found[members]), honest_majority(trust[members])
    return totals / draws


def remark(rng: np.random.Generator, size: int, corrupted: int, noise: float, draws: int) -> tuple[int, float]:
    """Of the worlds with exactly `corrupted` in the true top `size`, how often the top nine tenths are mostly honest.

    The servers are barely better than a coin, since such worlds are otherwise too rare to draw.
    """
    worlds = kept = 0
    for _ in range(draws):
        trust = np.sort(rng.uniform(0.3, 0.62, 2 * size))[::-1]
        members = np.argsort(-reputation(trust, noise, rng), kind="stable")[: size * 9 // 10]
        honest = rng.random((100, len(trust))) < trust
        honest = honest[(~honest[:, :size]).sum(axis=1) == corrupted]
        worlds += len(honest)
        kept += int((2 * honest[:, members].sum(axis=1) > len(members)).sum())
    return worlds, kept / worlds


def run() -> None:
    rng = np.random.default_rng(0)
    rows = [
        (size, *(f"{seen:.2%} ({exact:.4%})" for seen, exact in shares.T))
        for size, shares in majorities(rng, [3, 7, 15, 21], 5_000).items()
    ]
    show_table("Honest majorities, seen (exact)", [">Size", ">Reputation", ">Lottery", ">At random"], rows)
    columns = [">Tier", ">Servers", ">Promised", ">Seen", ">÷ the next tier"]
    show_table("A lottery for 15 seats", columns, fairness(rng, 15, 20_000))
    show_table(
        "Probabilities from reputation",
        [">Servers", ">Epochs", ">Noise", ">Mean error", ">Top 5, estimated", ">Top 5, true"],
        [
            (servers, epochs, noise, *(f"{value:.4f}" for value in estimation(rng, servers, epochs, noise, 500)))
            for servers, epochs, noise in ((40, 1, 0), (40, 30, 0), (200, 1, 0), (40, 1, NOISE), (40, 30, NOISE))
        ],
    )
    show_table(
        "The top 0.9ℓ is mostly honest (worlds)",
        [">ℓ", ">Corrupted", ">Margin", ">No noise", ">Noise 0.02", f">Noise {NOISE}"],
        [
            (
                size,
                corrupted,
                f"{0.5 - corrupted / size:.3f}",
                *("{1:.2%} ({0:,})".format(*remark(rng, size, corrupted, noise, 500)) for noise in (0, 0.02, NOISE)),
            )
            for size, corrupted in ((40, 19), (40, 17), (40, 14), (200, 95), (200, 85))
        ],
    )
