"""A probe's passes."""

import pytest

from tests.probes.probers import LENGTH, USER, Game, Prober
from trep.chain.errors import ChainError
from trep.chain.keys.wallets import development_wallet
from trep.home import home
from trep.probes.settings import Endorsing


@pytest.fixture
def deploy(rpc, anvil, tmp_path):
    return lambda **terms: Game(rpc, anvil, tmp_path, **terms)


@pytest.mark.parametrize("stays", [False, True])
def test_the_reporter_records_an_epoch_once_it_has_ended_and_only_once(deploy, stays):
    game = deploy()
    reporter = Prober(game, 0, stays=stays).saw(1, 1, 0, 1)
    game.go_to(1, 0.9)
    assert reporter.run() == 0
    game.go_to(2)
    assert [Prober(game, wallet).saw(1, 1, 1, 1).run() for wallet in (None, 5)] == [0, 0]
    assert (reporter.run(), reporter.run(), game.outcomes(1)) == (1, 0, [1, 0, 1])


def test_a_record_that_a_reorg_undoes_is_made_again(deploy, rpc):
    game = deploy()
    reporter = Prober(game, 0, stays=True).saw(1, 1, 0, 1)
    game.go_to(2)
    before = rpc.request("evm_snapshot")
    assert reporter.run() == 1
    rpc.request("evm_revert", before)
    assert (reporter.run(), game.outcomes(1)) == (1, [1, 0, 1])


def test_it_waits_for_a_round_that_is_still_being_played(deploy):
    game = deploy()
    reporter = Prober(game, 0, stays=True).saw(1, 1, 1, 1)
    reporter.run()
    reporter.measurer._playing.append(game.network.schedule.start(2) - 1)
    game.go_to(2)
    assert reporter.run() == 0
    reporter.measurer._playing.clear()
    assert reporter.run() == 1


def test_it_abstains_on_too_few_rounds_and_prunes_old_ones(deploy):
    game = deploy()
    reporter = Prober(game, 0, keep_days=0).saw(1, 1, 1, 1).saw(4, 1, 1, 1, rounds=4).saw(5, 0, 1, 0, rounds=5)
    game.go_to(5)
    assert (reporter.run(), reporter.monitor.values["abstentions"]) == (0, 1)
    game.go_to(6)
    reporter.run()
    assert [game.outcomes(epoch) for epoch in (1, 4, 5)] == [None, None, [0, 1, 0]]
    assert reporter.evidence.first_round(0) == game.network.schedule.start(4)


def test_a_server_with_no_url_is_named_once_registered_and_then_fails(deploy, caplog):
    game = deploy()
    reporter = Prober(game, 0, names=("s1", "s2", f"0x{3:040x}"), stays=True).saw(1, 1, 1, 1)
    reporter.run()
    assert reporter.problems == ""
    game.client.register(servers={f"0x{4:040x}": "s4"})
    reporter.run()
    assert "no URL for s4" in reporter.problems
    assert "no URL for s4" in caplog.text
    game.go_to(2)
    reporter.run()
    assert game.outcomes(1) == [1, 1, 1, 0]


def test_a_name_that_passes_to_a_new_server_follows_the_epoch(deploy):
    game = deploy()
    reporter = Prober(game, 0).saw(1, 1, 1, 1).saw(2, 1, 1, 1)
    game.go_to(1)
    game.client.remove(servers=["s1"])
    game.client.register(servers={f"0x{4:040x}": "s1"})
    for epoch in 2, 3:
        game.go_to(epoch)
        reporter.run()
    assert (game.outcomes(1), game.outcomes(2)) == ([1, 1, 1], [0, 1, 1, 1])


@pytest.mark.parametrize("stays", [False, True])
def test_a_rename_costs_no_outcome_under_either_name(deploy, stays):
    game = deploy()
    reporter = Prober(game, 0, stays=stays).saw(1, 1, 1, 0).saw(2, 1, 1, 0).saw(3, 1, 1, 0, rounds=5)
    game.go_to(1)
    game.client.register(servers={f"0x{1:040x}": "new"})
    reporter.names = "new", "s2", "s3"
    reporter.saw(3, 1, 1, 0, rounds=5)
    for epoch in 1, 2, 3, 4:
        game.go_to(epoch, 0.1)
        reporter.run()
        assert reporter.problems == ""
    assert [game.outcomes(epoch) for epoch in (1, 2, 3)] == [[1, 1, 0]] * 3


def test_names_that_two_servers_swap_pass_on_with_the_next_epoch(deploy):
    game = deploy()
    reporter = Prober(game, 0).saw(1, 1, 0, 1).saw(2, 1, 0, 1)
    game.go_to(1)
    game.client.register(servers={f"0x{1:040x}": "s2", f"0x{2:040x}": "s1"})
    for epoch in 2, 3:
        game.go_to(epoch)
        reporter.run()
    assert (game.outcomes(1), game.outcomes(2)) == ([1, 0, 1], [0, 1, 1])


def test_a_dropped_reporter_says_so_even_after_a_restart_and_missed_votes_are_counted(deploy, caplog):
    game = deploy(reporters=("1", "2", "3"))
    first, second, third = (Prober(game, wallet) for wallet in (1, 2, 3))
    for epoch in 1, 2, 3:
        game.go_to(epoch + 1)
        for member in (first, second, third)[: 3 if epoch == 1 else 2]:
            member.saw(epoch, 1, 1, 1).run()
    game.go_to(5)
    third.run()
    assert (list(third.monitor.values["reporter_missed_votes"].values()), third.problems) == ([0, 0, 2], "")
    game.client.appoint_panel(["1", "2", "4"])
    third.run()
    assert f"{third.sender.address} is no longer a reporter" in third.problems
    assert "no longer a reporter" in caplog.text
    game.client.appoint_panel(["1", "2", "3"])
    third.run()
    assert third.problems == ""


@pytest.mark.parametrize("stays", [False, True])
def test_members_vote_and_close_a_split_epoch_when_its_time_comes(deploy, stays):
    game = deploy(reporters=("1", "2", "3"))
    first, second, third = (Prober(game, wallet, stays=stays) for wallet in (1, 2, 3))
    game.go_to(2)
    assert [first.saw(1, 1, 1, 0).run(), second.saw(1, 1, 0, 0).run(), third.run(), first.run()] == [1, 1, 0, 0]
    assert game.outcomes(1) is None
    game.go_to(2, 0.5)
    assert (third.run(), first.run(), game.outcomes(1)) == (1, 0, [1, 0, 0])
    game.go_to(3)
    assert [member.saw(2, 0, 1, 1).run() for member in (first, second, third)] == [1, 1, 1]
    assert game.outcomes(2) == [0, 1, 1]


def test_a_running_probe_follows_the_game_to_a_panel(deploy):
    game = deploy()
    probers = [Prober(game, wallet, stays=True).saw(1, 1, 0, 1) for wallet in (1, 2)]
    game.go_to(2)
    assert [prober.run() for prober in probers] == [0, 0]
    game.client.appoint_panel(["1", "2", "3"])
    assert ([prober.run() for prober in probers], game.outcomes(1)) == ([1, 1], [1, 0, 1])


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
    user = Prober(game, USER, names=("s1", "s2"), endorsing=Endorsing())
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
    assert user.probe.pause(10**6) == LENGTH / 16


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
