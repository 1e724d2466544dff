"""The five promises of docs/guides/disputes.md, and solvency, under random liars."""

import os
from random import Random

import pytest
from brownie import chain

from tests.contracts.deployment import WINDOW, plain
from tests.contracts.Referee.brawl import Brawl
from tests.contracts.Referee.refereeing import BOND, CLOCK, FIRST, Refereed

SEED = os.environ.get("PLAY_SEED", "1")
TRICKS = ["lie"] * 2 + ["pick_a_fight"] * 2 + ["play"] * 5 + ["call_time", "grab"]


def promise_1_no_wrong_report_is_final(brawl):
    final = brawl.final
    assert [plain(brawl.trep.settlement.finalReport(truth.report.epoch)) for truth in final] == [
        truth.report for truth in final
    ]
    assert bytes(brawl.referee.lastCheckpoint()) == (final[-1].checkpoint if final else FIRST)


def promise_2_the_right_one_is_final_within_two_windows_and_two_clocks(brawl):
    """They count from its first proposal or from its parent becoming final, whichever is later."""
    for truth in brawl.truths[len(brawl.final) :][:1]:
        if began := brawl.first_proposed.get((truth.report.epoch, truth.parent)):
            assert chain[-1].timestamp <= max(began, brawl.final_at[len(brawl.final)]) + 2 * WINDOW + 2 * CLOCK


def promise_3_the_honest_bond_is_never_lost(brawl):
    own = [truth for truth in brawl.truths if truth in brawl.players]
    assert all(map(brawl.is_live, own))
    owed = sum(brawl.entries[truth][3] * BOND // 2 for truth in own)
    assert brawl.paid[brawl.truths[0].account.address] + owed >= len(own) * BOND


def promise_4_each_wrong_proposal_costs_the_liars_half_a_bond(brawl):
    honest = brawl.truths[0].account
    theirs = [player for player in brawl.players if player.account != honest]
    wrong = [
        player
        for truth in brawl.final
        for player in theirs
        if (player.report.epoch, player.parent) == (truth.report.epoch, truth.parent)
        and (player.report, player.checkpoint) != (truth.report, truth.checkpoint)
    ]
    back = brawl.paid.total() - brawl.paid[honest.address] + sum(brawl.entries[each][3] * BOND // 2 for each in theirs)
    assert 2 * (len(theirs) * BOND - back) >= len(wrong) * BOND


def promise_5_nobody_overrules_the_referee(brawl):
    assert brawl.trep.settlement.roleHolder() == brawl.referee
    assert brawl.seen["finalize"] == len(brawl.final)


def the_referee_holds_all_that_it_owes(brawl):
    owed = sum(entry[3] * BOND // 2 for entry in brawl.entries.values())
    assert owed <= brawl.referee.balance() == len(brawl.players) * BOND - brawl.paid.total()


INVARIANTS = [
    promise_1_no_wrong_report_is_final,
    promise_2_the_right_one_is_final_within_two_windows_and_two_clocks,
    promise_3_the_honest_bond_is_never_lost,
    promise_4_each_wrong_proposal_costs_the_liars_half_a_bond,
    promise_5_nobody_overrules_the_referee,
    the_referee_holds_all_that_it_owes,
]


@pytest.mark.parametrize(("levels", "epochs", "bonds"), [(2, 3, 1), (3, 3, 2)])
def test_the_promises_hold_through_a_backlog(levels, epochs, bonds):
    """With two levels the first mover makes the step, and with three the second."""
    trep, random = Refereed(levels).populate(), Random(f"{SEED} {levels}")
    trep.oracles[3] = trep.owner  # The owner of every other contract is among the liars.
    brawl = Brawl(trep, trep.backlog(epochs), bonds, random)
    brawl.steal()
    rested = False
    while len(brawl.final) < epochs:
        for trick in random.sample(TRICKS, 6):
            getattr(brawl, trick)()
        if not (rested := not rested and random.random() < 0.5):
            brawl.serve()
        for invariant in INVARIANTS:
            invariant(brawl)
        brawl.wait()

    # A brawl that never got far would keep the promises and prove nothing.
    assert {"cut", "timeOut"} <= brawl.seen.keys()
    assert brawl.seen["late entry"] or bonds > 1
    for player in brawl.players:
        brawl.decide(trep.referee.collect, trep.stranger, player.id)
    assert not any(entry[3] for entry in brawl.entries.values())
    for invariant in INVARIANTS:
        invariant(brawl)
