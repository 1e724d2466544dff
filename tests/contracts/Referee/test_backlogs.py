"""The grace period: entry stays open until the bond from the parent's contest can be used again."""

from dataclasses import replace

import pytest
from brownie import ZERO_ADDRESS, chain

from tests.contracts.deployment import EPOCH, WINDOW, by, plain, refused
from tests.contracts.Referee.refereeing import BOND, CLOCK, FIRST


@pytest.fixture(scope="module")
def later(trep, honest):
    return trep.truth(parent=honest.checkpoint)


def try_to_enter(trep, player):
    trep.referee.propose.call(player.report, player.parent, player.checkpoint, by(player.account) | {"value": BOND})


def test_entry_outlasts_a_stretched_parent_and_closes_one_grace_after_it(trep, honest, liar, later):
    thief = later.lie(trep.oracles[2])
    trep.propose(thief, honest, liar)
    trep.open(liar, honest)
    trep.time_out(liar, honest)
    assert trep.closes(thief) == chain[-1].timestamp + WINDOW
    try_to_enter(trep, later)

    closes = trep.finalize(honest).timestamp + WINDOW
    assert trep.closes(thief) == closes
    chain.mine(timestamp=closes - 1)
    try_to_enter(trep, later)
    with refused("EntryOpen", closes):
        trep.referee.finalize.call(thief.report, thief.checkpoint)

    chain.mine(timestamp=closes)
    trep.referee.finalize.call(thief.report, thief.checkpoint)
    with refused("EntryClosed", later.report.epoch):
        try_to_enter(trep, later)


def test_a_thief_who_finalizes_the_parent_cannot_follow_with_its_own_epoch(trep, honest, later):
    thief = later.lie(trep.oracles[1])
    trep.propose(honest, thief)
    chain.mine(timestamp=chain[-1].timestamp + 2 * WINDOW + 2 * CLOCK)
    closes = trep.finalize(honest, thief.account).timestamp + WINDOW
    with refused("EntryOpen", closes):
        trep.finalize(thief)

    chain.mine(timestamp=closes - 100)
    assert trep.collect(honest) == BOND
    trep.propose(later)
    trep.refute(*trep.narrow(thief, later))
    trep.close_window()
    trep.finalize(later)
    assert plain(trep.settlement.finalReport(later.report.epoch)) == later.report


def test_a_first_disagreement_in_the_last_second_of_grace_still_gives_a_whole_window(trep, honest, later):
    trep.propose(honest, replace(later, account=trep.oracles[1]))
    trep.close_window()
    chain.mine(timestamp=trep.finalize(honest).timestamp + WINDOW - 100)
    assert trep.propose(later.lie(trep.oracles[1])).timestamp + WINDOW == trep.closes(later)


def test_with_no_backlog_an_epoch_takes_one_window(trep, honest, later):
    trep.propose(honest)
    trep.close_window()
    trep.finalize(honest)
    chain.mine(timestamp=chain[-1].timestamp + 10)
    closes = trep.propose(later).timestamp + WINDOW
    assert trep.closes(later) == closes
    chain.mine(timestamp=closes)
    trep.finalize(later)
    assert trep.closes(later) == closes


def test_a_backlog_clears_faster_than_epochs_pass_even_if_the_window_is_longer(trep, honest, later):
    trep.referee, usual = trep.new_referee(window=3 * EPOCH), trep.referee
    try:
        trep.appoint(trep.referee)
        trep.propose(honest, later)
        chain.mine(timestamp=chain[-1].timestamp + 3 * EPOCH)
        chain.mine(timestamp=trep.finalize(honest).timestamp + EPOCH // 2)
        trep.finalize(later)
        assert (usual.GRACE(), trep.referee.GRACE()) == (WINDOW, EPOCH // 2)
    finally:
        trep.referee = usual


def test_a_referee_appointed_in_a_backlog_names_the_one_that_holds_the_bond(trep, honest, liar):
    trep.propose(honest)
    fresh = trep.new_referee()
    assert fresh.predecessor() == ZERO_ADDRESS
    trep.appoint(fresh)
    entered = fresh.propose(liar.report, FIRST, liar.checkpoint, by(liar.account) | {"value": BOND})
    assert fresh.contestOf(1, FIRST)["closes"] == entered.timestamp + WINDOW
    assert (fresh.predecessor(), trep.referee.predecessor()) == (trep.referee, trep.quorum)
    assert trep.collect(honest) == BOND
