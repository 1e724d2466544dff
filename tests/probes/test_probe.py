"""A probe's passes."""

import pytest

from tests.probes.probers import Prober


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
