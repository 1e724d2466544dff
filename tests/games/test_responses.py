import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from tests.games.helpers import TRUST, payoff, rows, tangled
from trep.games import Game, best_response, deviate, profile, regrets


def searched_best(game, graph, user):
    """The most that a general optimiser finds over all the user's actions, knowing nothing of water-filling."""
    actions = game.servers + game.users
    allowed = np.arange(actions) >= (0 if user < game.informed else game.servers)
    result = minimize(
        lambda strategy: -payoff(graph, user, strategy, game.trust),
        allowed / allowed.sum(),
        method="SLSQP",
        bounds=[(0, float(limit)) for limit in allowed],
        constraints={"type": "eq", "fun": lambda strategy: strategy.sum() - 1},
        options={"ftol": 1e-13, "maxiter": 300},
    )
    return -result.fun


@pytest.mark.parametrize("informed", [6, 3])
@pytest.mark.parametrize("seed", range(3))
def test_best_responses_and_regrets_match_a_search_with_stakes_and_cycles(seed, informed):
    rng = np.random.default_rng(seed)
    game, graph = Game.hierarchy(rng.random(3), 6, informed), tangled(rng, informed=informed)
    best = np.array([searched_best(game, graph, user) for user in range(6)])
    now = np.array([payoff(graph, user, rows(graph)[user], game.trust) for user in range(6)])
    found = [payoff(graph, user, best_response(game, graph, user), game.trust) for user in range(6)]
    assert found == approx(best, abs=1e-7)
    assert regrets(game, graph) == approx(best - now, abs=1e-7)


def test_a_fresh_user_mixes_delegates_who_disagree():
    game = Game.hierarchy([0.5, 0.5], users=3, informed=2)
    graph = profile([[1, 0], [0, 1], [0, 0]], [[0, 0, 0], [0, 0, 0], [1, 0, 0]])
    assert best_response(game, graph, 2) == approx([0, 0, 0.5, 0.5, 0])
    assert regrets(game, graph)[2] == approx(0.425 / 1.425 - 0.5 * 0.85 / 1.85)


def test_a_server_that_nobody_else_reaches_takes_one_part_per_million():
    game, graph = Game.perfect([0.9, 0.3], 2), profile([[1, 0], [1, 0]])
    assert rows(deviate(graph, 0, best_response(game, graph, 0)))[0].tolist() == [0.999999, 0.000001, 0, 0]
    assert regrets(game, graph) == approx([0.3, 0.3])


def test_a_small_staker_among_whales_backs_the_most_underrated_server():
    graph = profile([[1, 1, 1]] * 3, stakes=[1, 2**30, 2**30])
    assert best_response(Game.perfect(TRUST, 3), graph, 0) == approx([1, 0, 0, 0, 0, 0])


def test_a_user_who_has_left_has_no_regret():
    graph = profile([TRUST] * 3, stakes=[0, 1, 1])
    game = Game.perfect(TRUST, 3)
    assert regrets(game, graph) == approx([0, 0, 0], abs=1e-9)
    assert best_response(game, graph, 0).sum() == approx(1)
