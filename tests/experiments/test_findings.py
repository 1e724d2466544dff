"""The findings of docs/reference/experiments.md, at a small size and against formulas worked by hand."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import mannwhitneyu

from experiments import betrayal, coalition, equilibrium, misinformed, noise, ratios, repeated, unpaid
from trep.games import Game, deviate, expected_utility_with_cut, profile


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_table_of_ratios_prints(capsys):
    ratios.run()
    assert f"{(0.85 * 0.95 / 3.2 + 0.03) / (0.85 * 0.2 / 3.2 + 0.03):.3f}" in capsys.readouterr().out


def test_two_users_find_the_truth_in_a_few_rounds(rng):
    game = Game.perfect([0.9, 0.3], 2)
    assert equilibrium.rounds_to_truth(game, equilibrium.random_play(game, rng)) < 10


def test_noise_inverts_a_share_of_pairs_that_depends_on_noise_alone(rng):
    # A pair inverts when it is within 2ε, 1 − (1 − 0.2/0.8)² of the time, and both coins fall the wrong way.
    assert noise.decoding(40, 0.1, rng, trials=20)[2] / 780 == approx((1 - 0.75**2) / 4, rel=0.15)


def test_error_is_in_proportion_to_the_misinformed(rng):
    assert misinformed.with_misinformed(0.3, True, rng, trials=1)[0] == approx(0.3 * 0.75 / 3.2, abs=1e-6)


def test_only_independent_noise_averages_out(rng):
    shared, independent = (misinformed.with_noise(100, own, rng, trials=5)[0] for own in (False, True))
    assert independent < shared / 4


def test_what_a_coalition_pays():
    unopposed, opposed = coalition.purchase(20, rounds=0), coalition.purchase(20, rounds=3)
    assert (unopposed.points, unopposed.cost) == approx((25 - 6.25, 0.64 - 0.2 * 20 / 25), abs=1e-4)
    assert (opposed.points, opposed.cost) == approx((20 - 6.25, 0.64 - 0.2), abs=1e-4)


def test_a_cut_stops_a_delegate_abandoning_its_backers_but_not_steering_them():
    assert betrayal.abandoning(10, 30, cut=0) == approx(95.5 / 70 - 1, abs=1e-4)
    assert betrayal.abandoning(10, 30, cut=10 / 70) == approx(0, abs=1e-4)
    assert betrayal.steering(10, 30, cut=0.5) > 0.01


def test_with_one_wallet_truth_is_still_best_under_a_cut(rng):
    game = Game.hierarchy([0.9, 0.6, 0.3], 4, 2)
    truthful = game.truthful()
    loyal = expected_utility_with_cut(game, truthful, 0.3)[0]
    for strategy in [0.9, 0.6, 0.3, 0, 0, 0, 0] + 0.3 * rng.random((20, 7)) ** 4:
        assert expected_utility_with_cut(game, deviate(truthful, 0, strategy), 0.3)[0] < loyal


def test_a_delegate_who_splits_its_stake_leaves_its_backer_nothing():
    game, backing = Game.perfect([1, 1, 0], 4), [[0] * 4, [0] * 4, [1, 0, 0, 0], [0] * 4]
    loyal = profile([[1, 1, 0], [1, 1, 0], [0, 0, 0], [0, 0, 0]], backing, [100, 100, 100, 0])
    split = profile([[0, 0, 1], [1, 1, 0], [0, 0, 0], [1, 1, 0]], backing, [1, 100, 100, 99])
    assert game.expected_utility(loyal)[0] == approx(0.702, abs=5e-4)
    assert game.expected_utility(split)[[3, 2]] == approx([0.995, 0], abs=5e-4)


def test_private_knowledge_helps_reputation_and_liars_ruin_it():
    honest, lied_to = (
        repeated.errors(repeated.World(private=True, liars=liars), np.random.default_rng(0), epochs=40).mean(axis=0)
        for liars in (0, 4)
    )
    assert honest[0] < honest[1] < lied_to[0]


def test_only_the_earlier_ratings_are_scored_and_only_the_later_ones_judge():
    earlier = [(rater, 1, 3) for rater in range(10, 15)] + [(rater, 2, 1) for rater in range(10, 14)] + [(14, 2, -5)]
    later = [(20, 1, 1)] * 3 + [(21, 1, -1)] + [(22, 2, 9)] * 3 + [(23, 3, 1)] * 3
    performed, forecasts = unpaid.trial(np.array(earlier + later), 0.5)
    assert performed.tolist() == [False, True]
    assert forecasts["trep score"] / 1e18 == approx([4 / 5, 1 / 5])
    assert forecasts["share of good ratings"] == approx([6 / 7, 5 / 7])


def test_a_score_of_unpaid_ratings_foretells_no_better_than_a_coin(data, rng):
    performed, forecasts = unpaid.trial(unpaid.read_ratings(data), 0.7)
    scores, shares = forecasts["trep score"], forecasts["share of good ratings"]
    test = mannwhitneyu(scores[performed], scores[~performed])
    assert unpaid.chance(scores, performed, rng)[0] == approx(test.statistic / (168 * 81))
    assert test.pvalue > 0.3
    assert mannwhitneyu(shares[performed], shares[~performed], alternative="greater").pvalue < 0.01
