import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from trep.forecast.chances import Forecaster
from trep.forecast.regression import Prior, Regression
from trep.forecast.verdicts import has_enough, performed


def taught(outcomes, reputation):
    """`reputation(epoch)` is by server."""
    forecaster = Forecaster()
    for epoch, row in enumerate(np.array(outcomes, bool)):
        forecaster = forecaster.after(reputation(epoch), np.ones(len(row), bool), row)
    return forecaster


def test_a_verdict_takes_the_rate_as_it_is_written():
    assert performed([55, 54, 0], [100, 100, 0], 0.55).tolist() == [True, False, False]
    assert performed(10**6, 3 * 10**6, 1 / 3)
    assert has_enough(5, 10)
    assert not has_enough(4, 9)


def test_with_no_outcomes_the_chances_follow_reputation_on_any_scale():
    chances = Forecaster().chances([5, 0, 3, 1, 900])
    assert chances.argsort().tolist() == [1, 3, 2, 0, 4]
    assert Forecaster().chances(np.array([5, 0, 3, 1, 900]) * 10**15) == pytest.approx(chances)
    assert Forecaster().chances([0, 0]).tolist() == [0.5, 0.5]


def test_a_dead_server_comes_last_at_once_whatever_its_reputation():
    reputation = [0.97, 0.01, 0.01, 0.01]
    chances = taught([[1, 1, 1, 1]] * 8 + [[0, 1, 1, 1]], lambda _: reputation).chances(reputation)
    assert chances[0] < chances[1:].min() - 0.05


def test_reputation_is_trusted_as_far_as_it_has_foretold():
    dice = np.random.default_rng(0)
    outcomes = dice.random((40, 30)) < 0.5
    asked = np.arange(30) % 2 + 0.5

    def gap(reputation):
        chances = taught(outcomes, reputation).chances(asked)
        return chances[1::2].mean() - chances[::2].mean()

    assert gap(lambda epoch: outcomes[epoch] + 0.5) > 0.8
    assert abs(gap(lambda _: (dice.random(30) < 0.5) + 0.5)) < 0.1


def test_a_server_that_joins_is_new_for_five_outcomes_or_until_it_fails_and_moves_no_other_chance():
    forecaster = taught([[1, 0]] * 3, lambda _: [2, 1])
    assert forecaster.chances([2, 1, 0])[:2].tolist() == forecaster.chances([2, 1]).tolist()
    assert forecaster.newcomers(3).tolist() == [True, False, True]
    assert [taught([[1]] * epochs, lambda _: [1]).newcomers(1)[0] for epochs in (4, 5)] == [True, False]


def test_learning_epoch_by_epoch_agrees_with_one_fit_of_all_epochs():
    dice = np.random.default_rng(1)
    features, luck = dice.normal(size=(8, 200, 2)), dice.normal(size=(8, 1))
    outcomes = dice.random((8, 200)) < expit(features @ [1.5, -0.7] + luck)
    regression = Regression.of(Prior(1, 0.5), Prior(0, 0.5))
    for epoch in range(8):
        regression = regression.after(features[epoch], outcomes[epoch])

    def loss(at):
        odds = (features @ at[:2] + at[2:, None]) * np.where(outcomes, 1, -1)
        return np.logaddexp(0, -odds).sum() + 2 * ((at[:2] - [1, 0]) ** 2).sum() + (at[2:] ** 2).sum() / 2

    assert regression.coefficients == pytest.approx(minimize(loss, np.zeros(10)).x[:2], abs=0.03)
