from dataclasses import replace

import numpy as np
import pytest

from tests.support.measurements import KINDS, ROUNDS, history, measured
from trep.files.measurements import read_measurements
from trep.forecast.backtest import BacktestRules, Measurements, replay
from trep.forecast.merits import WARM_UP, Merit, even_split, merits

RULES = BacktestRules(ROUNDS, 0.8)
FORETOLD = ("members", "newcomers", "reputation", "chance", "average")


def only(table, kept):
    columns = (table.time, table.observer, table.server, table.passed, table.seconds)
    return Measurements(table.observers, table.servers, *(column[kept] for column in columns))


def judged(table, rules=RULES):
    return merits(list(replay(table, rules))[WARM_UP:])


@pytest.mark.parametrize(
    ("name", "rules", "average", "most_brier"),
    [
        ("seattle", BacktestRules(14, 0.8, 5), (0.805, 0.1851), 1.02),
        ("uptime", BacktestRules(6 * 3600, 0.95), (0.923, 0.0393), 0.95),
    ],
)
def test_on_real_measurements_reputation_and_the_forecast_keep_up_with_the_average(
    data, name, rules, average, most_brier
):
    table = read_measurements(data / name / "rounds.csv.gz").measurements
    awake, asleep = judged(table, rules), judged(table, replace(rules, asleep=2 / 3))

    assert (round(awake["average"].foresight, 3), round(awake["average"].brier, 4)) == average
    assert awake["reputation"].foresight >= awake["average"].foresight - 0.01
    for result in awake, asleep:
        assert result["forecast"].brier <= most_brier * result["average"].brier


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("epochs", "servers", "asleep"), [(10, 4, 0), (40, 5, 2 / 3), (25, 40, 0)])
def test_on_histories_of_other_kinds_the_forecast_is_never_much_worse_than_the_average(kind, epochs, servers, asleep):
    rules, small = replace(RULES, asleep=asleep), epochs * servers < 100
    results = [judged(history(kind, epochs, servers, seed=seed), rules) for seed in range(6 if small else 1)]
    forecast, average = (sum(result[name].brier for result in results) for name in ("forecast", "average"))
    assert forecast <= (1.1 if small else 1.03) * average


@pytest.mark.parametrize("kind", ["outages", "deaths"])
def test_where_failures_last_the_game_beats_the_average(kind):
    result = judged(history(kind, 30, 40, observers=3), replace(RULES, reporters=1))
    assert result["forecast"].brier < 0.8 * result["average"].brier
    assert result["reputation"].foresight > result["average"].foresight


@pytest.mark.parametrize("kind", ["churn", "gaps"])
@pytest.mark.parametrize("epoch", [0, 1, 3, 7])
def test_no_round_of_an_epoch_or_a_later_one_changes_what_is_foretold_of_it(kind, epoch):
    table, rules = history(kind, 12, 8, observers=5), BacktestRules(ROUNDS, 0.8, reporters=3, asleep=0.5)
    later, dice = table.time >= epoch * ROUNDS, np.random.default_rng(epoch)
    others = replace(
        table,
        passed=table.passed ^ later,
        seconds=np.where(later, dice.random(len(later)), table.seconds),
        server=np.where(later, dice.integers(8, size=len(later)), table.server),
    )
    original = list(replay(table, rules))
    for changed in others, only(table, ~later | (dice.random(len(later)) < 0.2)):
        replayed = list(replay(changed, rules))
        for one, other in zip(original[: epoch + 1], replayed, strict=False):
            assert all(np.array_equal(getattr(one, name), getattr(other, name)) for name in FORETOLD)
        assert not np.array_equal(original[-1].chance, replayed[-1].chance)


def test_a_user_does_not_see_the_last_tenth_of_an_epoch_in_time_for_the_next():
    def next_reputation(first_failure):
        health = np.ones((3 * ROUNDS, 2))
        health[first_failure : 2 * ROUNDS, 0] = 0
        table = replace(measured(health), seconds=np.full(health.size, np.nan))
        return list(replay(table, BacktestRules(ROUNDS, 1)))[2].reputation[0]

    assert next_reputation(2 * ROUNDS - 2) == 0.5
    assert next_reputation(2 * ROUNDS - 3) < 0.4


def test_a_user_learns_to_predict_the_panel_and_not_itself():
    """From where the user stands, server 0 is always down and server 1 always up. The panel sees the opposite."""
    table = measured(np.ones((30 * ROUNDS, 2)), observers=2)
    table = replace(table, passed=table.observer == table.server)
    assert list(replay(table, replace(RULES, reporters=1)))[-1].reputation[0] > 0.9


def test_outcomes_need_a_majority_of_the_whole_panel_and_a_reporter_with_few_rounds_abstains():
    table = measured(np.ones((4 * ROUNDS, 3)), observers=4)
    table = replace(table, passed=table.observer >= table.server)  # The servers have 3, 2 and 1 of 3 votes.
    epoch, is_early = table.time // ROUNDS, table.time % ROUNDS < ROUNDS / 2 - 1
    absent = ((epoch == 1) & (table.observer == 2)) | ((epoch == 2) & (table.observer < 2) & ~is_early)
    epochs = list(replay(only(table, ~absent), replace(RULES, reporters=3)))
    assert [each.performed[each.active].tolist() for each in epochs] == [[1, 1, 0], [1, 0, 0], [], [1, 1, 0]]


def test_a_server_that_is_no_longer_measured_leaves_and_one_that_joins_is_endorsed():
    health = np.ones((10 * ROUNDS, 3))
    health[2 * ROUNDS :, 1] = health[: 6 * ROUNDS, 2] = np.nan
    epochs = list(replay(measured(health), replace(RULES, asleep=0.1)))
    assert [(each.reputation > 0).tolist() for each in epochs[4:8]] == [[1, 1, 0], [1, 0, 0], [1, 0, 0], [1, 0, 1]]


def test_the_sleeper_holds_its_share_and_its_vector_of_the_fourth_epoch():
    table = history("outages", 12, 6, observers=2)
    awake, asleep = (list(replay(table, replace(RULES, asleep=share))) for share in (0, 0.75))
    for epoch in range(12):
        expected = 0.25 * awake[epoch].reputation + 0.75 * awake[min(epoch, 3)].reputation
        assert asleep[epoch].reputation == pytest.approx(expected, abs=1e-5)


def test_the_merits_are_those_worked_out_by_hand():
    epoch = next(replay(measured(np.ones((1, 3))), RULES))._replace(
        performed=np.array([True, False, True]),
        newcomers=np.zeros(3, bool),
        reputation=np.array([0.5, 0.3, 0.2]),
        chance=np.array([0.9, 0.88, 0.9]),
    )
    assert merits([epoch]) == {
        "reputation": Merit(0.5, None, 0.3),
        "forecast": Merit(1, pytest.approx((0.01 + 0.7744 + 0.01) / 3), 1 / 3),
        "average": Merit(0.5, 0.25, 1 / 3),
    }
    assert even_split([epoch]) == 1 / 3
