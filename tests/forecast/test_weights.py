import numpy as np
import pytest

from trep.forecast.weights import weights


def flags(*values):
    return np.array(values, bool)


def test_servers_about_as_good_as_the_best_share_equally():
    assert weights(np.array([0.9, 0.97, 0.93, 0.2])).tolist() == [0, 0.5, 0.5, 0]


def test_a_newcomer_gets_a_trickle_unless_it_is_among_the_best():
    shares = weights(np.array([0.97, 0.5, 0.96, 0.5]), flags(0, 1, 1, 0))
    assert shares == pytest.approx([0.495, 0.01, 0.495, 0])


def test_a_crowd_of_newcomers_shares_a_twentieth():
    shares = weights(np.array([0.9] + [0.5] * 100), np.arange(101) > 0)
    assert shares == pytest.approx([0.95] + [0.0005] * 100)


def test_the_best_usable_servers_take_over_and_with_none_usable_the_best_stay():
    chances = np.array([0.99, 0.6, 0.58, 0.5])
    assert weights(chances, flags(0, 0, 0, 1), flags(0, 1, 1, 0)).tolist() == [0, 0.5, 0.5, 0]
    assert weights(chances, usable=flags(0, 0, 0, 0)).tolist() == [1, 0, 0, 0]


@pytest.mark.parametrize("servers", [1, 2, 7, 4096])
def test_weights_add_up_to_one_and_nobody_gets_more_than_the_best(servers):
    dice = np.random.default_rng(servers)
    for _ in range(20):
        chances = dice.random(servers) * dice.random()
        shares = weights(chances, dice.random(servers) < dice.random())
        assert shares.sum() == pytest.approx(1)
        assert shares.min() >= 0
        assert shares[chances.argmax()] == shares.max()
