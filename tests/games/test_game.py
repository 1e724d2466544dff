from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.stats import kendalltau

from tests.games.helpers import TRUST, payoff, rows, tangled
from trep import InputError
from trep.games import (
    Game,
    decoding_error,
    deviate,
    expected_utility_with_cut,
    inversions,
    noisy_beliefs,
    normalise,
    profile,
)


def test_the_worked_example():
    game = Game.hierarchy(TRUST, users=3, informed=2)
    graph = profile([[6, 4, 0], [0, 5, 5], [0, 0, 0]], [[0, 0, 0], [0, 0, 0], [1, 0, 0]])
    assert game.decode(graph) == approx([37 / 95, 124 / 285, 10 / 57])
    assert game.utility(graph, [True, True, False]) == approx([0.863121186, 0.403225806, 0.733653008])


@pytest.mark.parametrize("alpha", [0.01, 0.15, 0.9])
def test_expected_utility_is_the_mean_of_what_the_engine_pays(alpha):
    game, graph = Game.perfect(TRUST, 6, alpha=alpha), tangled(np.random.default_rng(1))
    mean = sum(
        np.where(outcomes, game.trust, 1 - game.trust).prod() * game.utility(graph, outcomes)
        for outcomes in product([False, True], repeat=3)
    )
    assert game.expected_utility(graph) == approx(mean, abs=1e-9)
    assert mean == approx([payoff(graph, user, rows(graph)[user], TRUST, alpha) for user in range(6)])


def test_nature_draws_each_server_at_its_trustworthiness():
    game, rng = Game.noisy([1, 0.7, 0], 2, beliefs=[0.5] * 3), np.random.default_rng(0)
    assert np.mean([game.draw(rng) for _ in range(4000)], axis=0) == approx([1, 0.7, 0], abs=0.025)


def test_noisy_beliefs_go_both_ways_and_stay_probabilities():
    beliefs = noisy_beliefs([0.5, 0.95] * 50, 0.1, np.random.default_rng(0))
    assert np.unique(beliefs.round(9)).tolist() == [0.4, 0.6, 0.85, 1]


def test_a_strategy_lists_servers_and_then_users():
    graph = deviate(profile([[1, 1], [1, 3]], stakes=[5, 7]), 0, [1, 0, 0, 4])
    assert rows(graph).tolist() == [[0.2, 0, 0, 0.8], [0.25, 0.75, 0, 0]]
    assert graph.weights.tolist() == [5, 7]


def test_inversions_match_kendalls_tau():
    reputation, trust = np.random.default_rng(0).random((2, 40))
    assert inversions(reputation, trust) == round((1 - kendalltau(reputation, trust).statistic) * 780 / 2)
    assert inversions([0.5, 0.5, 0], [0.9, 0.1, 0.1]) == 0


def test_decoding_error_is_the_largest_difference():
    assert decoding_error([0.5, 0.2, 0.3], [0.8, 0.8, 0.4]) == approx(0.2)


def test_a_cut_moves_pots_from_a_backer_to_its_delegate():
    game = Game.hierarchy([1, 1], users=3, informed=2)
    pots = expected_utility_with_cut(game, game.truthful(), cut=0.2)
    assert pots == approx(np.array([1 + 0.2 * 0.85, 1, 0.8 * 0.85]) * 2 / 2.85)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Game.perfect([0.5], 3), "2 to 4,096 servers"),
        (lambda: Game.perfect([0.5, float("nan")], 3), "nan is not"),
        (lambda: Game.perfect([0, 0], 3), "above 0"),
        (lambda: Game.perfect(TRUST, 1), "from 2"),
        (lambda: Game.hierarchy(TRUST, 3, 4), "can be informed"),
        (lambda: Game.noisy(TRUST, 3, [0.5, 0.5]), "give 3 beliefs"),
        (lambda: Game.perfect(TRUST, 3).decode(profile(np.eye(2))), "the profile has 2 and 2"),
        (lambda: Game.hierarchy(TRUST, 3, 2).decode(profile(np.eye(3))), "fresh user"),
        (lambda: profile([[1, -1]]), "not negative"),
        (lambda: profile([1, 1]), "n×m"),
        (lambda: deviate(profile(np.eye(2)), 2, [1, 1]), "no user 2"),
        (lambda: deviate(profile(np.eye(2)), 0, [1, 1, 1]), "2 weights, or 4"),
        (lambda: normalise([0, 0]), "not all 0"),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
