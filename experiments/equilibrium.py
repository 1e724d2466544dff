"""Is N(R) the equilibrium, do users find it, and what does it guarantee?"""

from itertools import islice

import numpy as np

from experiments.common import TRUST
from trep import Graph
from trep.cli.output import show_table
from trep.games import Game, decoding_error, deviate, dynamics, normalise, profile, regrets

USERS = 10
TRIALS = 200
MAX_ROUNDS = 200


def random_play(game: Game, rng: np.random.Generator) -> Graph:
    """Random, heavily skewed strategies over all of each user's allowed targets."""
    to_servers = rng.random((game.users, game.servers)) ** 4 * (np.arange(game.users) < game.informed)[:, None]
    return profile(to_servers, rng.random((game.users, game.users)) ** 8)


def rounds_to_truth(game: Game, start: Graph) -> float:
    """The rounds until every informed user is within 0.001 of N(R), or infinity if that takes over `MAX_ROUNDS`."""
    for rounds, graph in enumerate(islice(dynamics(game, start), MAX_ROUNDS), 1):
        if np.abs(graph.user_to_server[: game.informed].toarray() / 1e6 - normalise(game.trust)).max() < 1e-3:
            return rounds
    return np.inf


def hierarchy_error(game: Game, rng: np.random.Generator) -> float:
    graph = random_play(game, rng)
    for user in range(game.informed):
        graph = deviate(graph, user, game.trust)
    return decoding_error(game.decode(graph), game.trust)


def copying_and_even_play() -> tuple[float, float]:
    """User 0's pots when user 1 alone backs the second of two sure servers: copying user 1, and playing N(R)."""
    game = Game.perfect([1, 1], USERS)
    graph = deviate(profile([[1, 0]] * USERS), 1, [0, 1])
    copying = deviate(graph, 0, np.eye(2 + USERS)[2 + 1])
    return game.expected_utility(copying)[0], game.expected_utility(deviate(graph, 0, [1, 1]))[0]


def run() -> None:
    rng = np.random.default_rng(0)
    perfect, hierarchy = Game.perfect(TRUST, USERS), Game.hierarchy(TRUST, USERS, USERS // 2)
    plays = [random_play(perfect, rng) for _ in range(TRIALS)]
    guaranteed = min(perfect.expected_utility(deviate(graph, 0, TRUST))[0] for graph in plays)
    gains = [regrets(perfect, graph).min() for graph in plays]
    lone, backwards = Game.hierarchy(TRUST, USERS, 1), TRUST[::-1]
    lie = deviate(lone.truthful(), 0, backwards)
    copying, even = copying_and_even_play()
    show_table(
        f"{USERS} users, {TRIALS} random profiles",
        ["Measure", ">Value"],
        [
            ("Regret at N(R)", f"{regrets(perfect, perfect.truthful()).max():.1e}"),
            ("Least that N(R) earned", f"{guaranteed:.4f}"),
            ("ΣR/n", f"{TRUST.sum() / USERS:.4f}"),
            ("Least regret of a user who endorses users", f"{min(gains):.4f}"),
            ("Copying a lone backer, and the best fixed vector", f"{copying:.3f}, {even:.3f}"),
            ("Hierarchy: worst decoding error", f"{max(hierarchy_error(hierarchy, rng) for _ in range(TRIALS)):.1e}"),
            ("Hierarchy: regret when fresh back informed", f"{regrets(hierarchy, hierarchy.truthful(rng)).max():.1e}"),
            ("One informed user plays R backwards: regret", f"{regrets(lone, lie).max():.1e}"),
            ("One informed user plays R backwards: error", f"{decoding_error(lone.decode(lie), TRUST):.3f}"),
        ],
    )
    games = [Game.perfect(TRUST, users) for users in (2, 5, 10, 20)] + [hierarchy]
    rounds = [[rounds_to_truth(game, random_play(game, rng)) for _ in range(10)] for game in games]
    show_table(
        "Rounds of best responses until all are within 0.001 of N(R), from 10 random starts",
        [">Users", ">Informed", ">Fewest", ">Most"],
        [(game.users, game.informed, min(taken), max(taken)) for game, taken in zip(games, rounds, strict=True)],
    )
