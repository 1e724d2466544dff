"""A probe as a user, on a real chain."""

from dataclasses import replace

import numpy as np
import pytest

from tests.probes.probers import LENGTH, ROUNDS, SERVERS, USER, Prober
from tests.support.measurements import measured
from trep.chain.errors import ChainError
from trep.chain.keys.wallets import development_wallet
from trep.chain.schedule import Schedule
from trep.checks.rounds import CheckResult
from trep.forecast import backtest
from trep.home import home
from trep.probes.beliefs import fading, late_moment
from trep.probes.probe import Probe
from trep.probes.settings import Endorsing, settings_in


def saw_at(user, epoch, part, *passed):
    results = {name: CheckResult(0.1, "" if did else "HTTP 500") for name, did in zip(user.names, passed, strict=True)}
    user.evidence.add_round(user.game.network.schedule.start(epoch) + part * LENGTH, LENGTH / ROUNDS, results)


@pytest.mark.parametrize("stays", [False, True])
def test_it_endorses_what_the_backtest_says_that_it_would(deploy, monkeypatch, stays):
    """The game's epoch 1 is the table's first. The user sees other rounds than the reporter, who misses an epoch."""
    game, epochs = deploy(), 7
    table = measured(np.repeat(np.random.default_rng(1).choice([1, 1, 0.9, 0.3], (epochs, 3)), ROUNDS, axis=0), 2)
    table = replace(table, seconds=table.seconds.round(3), servers=list(SERVERS.values()))
    kept = (table.observer == 1) | (table.time // ROUNDS != 3)
    table = replace(table, **{name: each[kept] for name, each in vars(table).items() if isinstance(each, np.ndarray)})
    monkeypatch.setattr(backtest, "has_moved", lambda *_: True)
    expected = list(backtest.replay(table, backtest.BacktestRules(ROUNDS, 0.95, reporters=1)))

    reporter, user = Prober(game, 0, stays=True), Prober(game, USER, endorsing=Endorsing(min_change=0), stays=stays)
    for observer, prober in enumerate((reporter, user)):
        for time in np.unique(table.time[table.observer == observer]):
            rows = np.flatnonzero((table.time == time) & (table.observer == observer))
            results = {
                table.servers[table.server[row]]: CheckResult(table.seconds[row], "" if table.passed[row] else "late")
                for row in rows
            }
            start = game.network.schedule.start(1) + time * LENGTH / ROUNDS
            prober.evidence.add_round(start, LENGTH / ROUNDS, results)
    for epoch in range(1, epochs):
        game.go_to(epoch)
        reporter.run()
        game.go_to(epoch, 0.9)
        with monkeypatch.context() as patch:  # The chain's clock runs on, and the next round is due at this very time.
            patch.setattr(Probe, "_confirmed", lambda *_, at=epoch: late_moment(game.network.schedule, at))
            user.run()
        assert [game.vector()[name] for name in table.servers] == pytest.approx(expected[epoch].reputation, abs=1e-4)


@pytest.mark.parametrize("stays", [False, True])
def test_a_failure_in_this_epoch_reaches_the_next_epochs_vector(deploy, stays):
    game = deploy()
    user = Prober(game, USER, endorsing=Endorsing(), stays=stays).saw(0, 1, 1, 1)
    game.go_to(1)
    assert user.run() == 1
    saw_at(user, 1, 0.7, 1, 1, 0)
    game.go_to(1, 0.89)
    assert user.run() == 0
    assert game.vector()["s3"] == pytest.approx(1 / 3, abs=1e-6)
    game.go_to(1, 0.9)
    assert (user.run(), user.run()) == (1, 0)
    assert game.vector()["s3"] < 0.2


@pytest.mark.parametrize("is_there_late", [False, True])
def test_in_a_sealed_game_a_late_commitment_replaces_the_early_one_or_else_that_is_revealed(deploy, is_there_late):
    game = deploy(reveal_length=LENGTH // 4)
    user = Prober(game, USER, endorsing=Endorsing()).saw(0, 1, 1, 1)
    game.go_to(1)
    assert user.run() == 1
    saw_at(user, 1, 0.6, 0, 1, 1)
    game.go_to(1, 0.65)
    if is_there_late:
        assert (user.run(), user.run()) == (1, 0)
    game.go_to(1, 0.75)
    assert (user.run(), user.run()) == (1, 0)
    assert game.vector()["s1"] < 0.2 if is_there_late else game.vector()["s1"] == pytest.approx(1 / 3, abs=1e-6)


def test_with_no_rounds_it_keeps_the_users_vector_until_the_public_record_says_something(deploy):
    game = deploy()
    game.client.with_signer(development_wallet(game.rpc, USER)).endorse({"s1": 1})
    user = Prober(game, USER, names=("s1", "s2"), endorsing=Endorsing())
    game.go_to(1, 0.9)
    assert user.run() == 0
    game.client.report({"s1": False, "s2": True, "s3": True}, 1)
    game.go_to(2, 0.9)
    assert user.run() == 1
    assert game.vector() == pytest.approx({"s1": 1 / 7, "s2": 3 / 7, "s3": 3 / 7}, abs=1e-6)


@pytest.mark.parametrize(
    ("length", "reveal", "late"), [(86_400, 0, 77_760), (86_400, 21_600, 56_160), (300, 0, 240), (5, 0, 2), (8, 6, 1)]
)
def test_the_late_turn_leaves_a_tenth_of_the_epoch_or_a_minute_but_at_most_half_the_time(length, reveal, late):
    assert late_moment(Schedule(0, length, reveal), 0) == late


@pytest.mark.parametrize(
    ("endorse", "rule"),
    [({}, None), ({"min_change": 0.1}, None), ({"prior": 0.9}, (0.9, 10)), ({"half_life": 2}, (0.5, 2))],
)
def test_settings_that_name_prior_or_half_life_keep_the_fixed_rule(tmp_path, endorse, rule):
    tables = {"check": {"kind": "tcp"}, "servers": {"s1": "127.0.0.1:1"}, "endorse": endorse}
    endorsing = settings_in(tables, tmp_path / "probes.toml").endorsing
    assert (None if endorsing.learns else endorsing.fixed_rule) == rule


def test_the_fixed_rule_is_a_fading_average_with_a_prior():
    verdicts = [(0, {b"a": False, b"b": True}), (2, {b"a": True, b"b": True}), (4, {b"a": True}), (1, {})]
    beliefs, known = fading(verdicts, [b"a", b"b", b"c"], prior=0.25, half_life=2)
    assert beliefs == pytest.approx([(0.25 + 0.5 + 0.25) / 2.75, (0.25 + 1 + 0.5) / 2.5, 0.25])
    assert known.tolist() == [True, True, False]


def test_the_fixed_rule_has_no_late_turn(deploy):
    game = deploy()
    user = Prober(game, USER, endorsing=Endorsing(half_life=10)).saw(0, 1, 1, 1).saw(1, 1, 1, 0)
    game.go_to(1)
    assert user.run() == 1
    game.go_to(1, 0.95)
    assert user.run() == 0


@pytest.mark.parametrize("stays", [False, True])
def test_a_user_endorses_its_beliefs_when_they_have_moved_enough(deploy, stays):
    game = deploy()
    user = Prober(game, USER, endorsing=Endorsing(half_life=1, min_change=0.1), stays=stays)
    assert (user.run(), user.run()) == (1, 0)
    assert game.vector() == pytest.approx({"s1": 1 / 3, "s2": 1 / 3, "s3": 1 / 3}, abs=1e-6)
    game.go_to(2)
    # The beliefs are 1.5, 1.5 and 0.5 out of 2, and then 2, 2 and 0.5 out of 2.5, which moves 2/63 of the weight.
    assert (user.saw(1, 1, 1, 0).run(), user.run()) == (1, 0)
    game.go_to(3)
    assert user.saw(2, 1, 1, 0).run() == 0
    assert game.vector() == pytest.approx({"s1": 3 / 7, "s2": 3 / 7, "s3": 1 / 7}, abs=1e-6)


def test_the_prior_alone_replaces_no_vector_and_a_server_with_no_url_gets_nothing(deploy):
    game = deploy()
    game.client.with_signer(development_wallet(game.rpc, USER)).endorse({"s3": 1})
    user = Prober(game, USER, names=("s1", "s2"), endorsing=Endorsing(prior=0.5))
    assert user.run() == 0
    game.go_to(1)
    user.saw(0, 1, 0).run()
    assert game.vector() == {"s1": 0.75, "s2": 0.25}


def test_in_an_open_game_it_waits_for_the_stake(deploy):
    game = deploy(stake_token="dev")
    user = Prober(game, USER, endorsing=Endorsing(), stays=True)
    assert user.run() == 0
    assert "trep stake" in user.problems
    game.client.with_signer(development_wallet(game.rpc, USER)).stake(10**18)
    assert (user.run(), user.problems, len(game.vector())) == (1, "", 3)


@pytest.mark.parametrize("stays", [False, True])
def test_in_a_sealed_game_it_commits_and_reveals_in_time(deploy, stays):
    game = deploy(reveal_length=LENGTH // 4)
    user = Prober(game, USER, endorsing=Endorsing(), stays=stays).saw(0, 1, 1, 0)
    game.go_to(1, 0.8)
    assert user.run() == 0
    game.go_to(2)
    assert (user.run(), user.run(), game.vector()) == (1, 0, {})
    game.go_to(2, 0.75)
    assert (user.run(), user.run()) == (1, 0)
    assert game.vector()["s3"] < game.vector()["s1"] == pytest.approx(game.vector()["s2"], abs=2e-6)
    assert user.probe.pause(10**6) == LENGTH / 40


def test_an_epoch_that_ends_just_before_the_reveal_is_a_passing_fault(deploy):
    game = deploy(reveal_length=LENGTH // 4)
    user = Prober(game, USER, endorsing=Endorsing())
    user.run()
    game.go_to(1)
    with pytest.raises(ChainError, match="Epoch 0 ended"):
        user.probe._endorser.reveal(game.network.schedule.start(1) - 1)


def test_a_commitment_whose_secret_is_lost_is_replaced_while_there_is_time(deploy):
    game = deploy(reveal_length=LENGTH // 4)
    user = Prober(game, USER, endorsing=Endorsing())
    for _ in range(2):
        assert user.run() == 1
        next((home() / "secrets").iterdir()).unlink()
    game.go_to(0, 0.75)
    assert user.run() == 0
    assert "The secret is not at" in user.problems
