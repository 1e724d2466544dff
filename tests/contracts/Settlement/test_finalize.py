"""The checks that bind any arbiter, so here the arbiter is a bare key."""

import pytest

from tests.contracts.deployment import EPOCH, REWARD, Deployment, by, plain, refused
from tests.contracts.formats import NOTHING, scores


@pytest.fixture(scope="module")
def trep():
    trep = Deployment().populate()
    trep.settlement.offerRole(trep.stranger, by(trep.owner))
    trep.settlement.acceptRole(by(trep.stranger))
    return trep


@pytest.fixture
def finalize(trep):
    return lambda report: trep.settlement.finalize(report, by(trep.stranger))


def test_a_final_report_is_kept_and_cannot_be_changed(trep, finalize):
    report = trep.play({trep.users[0]: 7})
    with refused("EpochNotFinal", 1):
        trep.settlement.finalReport(1)
    assert finalize(report).events["Finalized"].values() == [1, f"0x{report.root.hex()}", 7]
    with refused("EpochAlreadyFinal", 1):
        finalize(report._replace(total=8))
    finalize(trep.play())
    assert plain(trep.settlement.finalReport(1)) == report


def test_only_the_arbiter_finalizes(trep):
    report = trep.play()
    with refused("NotRoleHolder", trep.owner):
        trep.settlement.finalize(report, by(trep.owner))
    with refused("NotRoleHolder", trep.quorum):
        trep.settle(report)


def test_a_report_quotes_its_own_digest_and_the_rule_set(trep, finalize):
    report, later = trep.play(), trep.play()
    for digest in NOTHING, later.input_digest:
        with refused("WrongInputDigest", report.input_digest):
            finalize(report._replace(input_digest=digest))
    with refused("WrongRuleSet", 1):
        finalize(report._replace(rule_set=2))


def test_the_total_is_at_most_two_pots_for_each_correct_outcome_so_far(trep, finalize):
    first, second = trep.play(outcomes=[0b101]), trep.play(outcomes=[0b010])
    for report, pots in (first, 4), (second, 6):
        with refused("TotalOverBudget", pots * REWARD):
            finalize(report._replace(total=pots * REWARD + 1))
        finalize(report._replace(total=pots * REWARD))


@pytest.mark.parametrize(
    "malformed",
    [bytes(7), scores(0, 0, 0, 0), scores(10**18, 1), scores(2**63, 2**63)],
    ids=["partial", "too many", "over 1", "wraps to 0"],
)
def test_malformed_scores_are_refused(trep, finalize, malformed):
    report = trep.play(scores=malformed)
    with refused("MalformedScores"):
        finalize(report)


def test_an_epoch_is_final_only_after_its_end(trep):
    trep.go_to(1)
    trep.game.recordOutcomes(1, [1], by(trep.reporter))
    report = (1, 1, trep.game.played(1)[0], NOTHING, 0, b"")
    trep.go_to(1, EPOCH - 1)
    with refused("EpochNotFinished", 1):
        trep.settlement.check(report)
    trep.go_to(2)
    trep.settlement.check(report)


def test_played_epochs_are_final_in_order_and_void_ones_never(trep, finalize):
    first, third = trep.play(), trep.play()
    with refused("EarlierEpochNotFinal", 1):
        finalize(third)
    finalize(first)
    with refused("EpochHasNoOutcomes", 2):
        finalize(third._replace(epoch=2, input_digest=NOTHING))
    finalize(third)
    with refused("EpochNotFinal", 2):
        trep.settlement.reputationAt(2, trep.servers[0])


def test_idle_epochs_cost_nothing(trep, finalize):
    finalize(trep.play())
    soon = finalize(trep.play()).gas_used
    trep.go_to(100_000)
    assert finalize(trep.play()).gas_used == pytest.approx(soon, abs=100)


def test_the_reward_is_positive(trep, Settlement):
    with refused("InvalidReward"):
        Settlement.deploy(trep.game, 0, "Trust", "TRUST", by(trep.owner))
