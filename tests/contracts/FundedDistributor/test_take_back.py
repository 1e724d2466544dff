from brownie import chain

from tests.contracts.deployment import EPOCH, REWARD, Deployment, by, refused
from tests.contracts.formats import address

ANN, ALL, DAY = address("ann"), 2**256 - 1, 86_400


def wait_out_notice(trep, amount=ALL):
    trep.distributor.giveNotice(amount, by(trep.funder))
    chain.mine(timestamp=trep.distributor.notice()[1])


def take_back(trep):
    return trep.distributor.takeBack(by(trep.funder)).events["TakenBack"]["amount"]


def test_only_the_funder_gives_notice_and_takes_back(trep):
    trep.fund(REWARD)
    wait_out_notice(trep)
    with refused("NotAllowed", trep.funder):
        trep.distributor.giveNotice(0, by(trep.owner))
    with refused("NotAllowed", trep.funder):
        trep.distributor.takeBack(by(trep.owner))
    assert take_back(trep) == trep.token.balanceOf(trep.funder) == REWARD


def test_a_notice_outlasts_the_outcomes_of_the_next_epoch(trep):
    trep.fund(10 * REWARD)
    trep.go_to(5, EPOCH - 100)
    ends_at = trep.distributor.giveNotice(ALL, by(trep.funder)).events["NoticeGiven"]["endsAt"]
    trep.go_to(7, EPOCH - 100)
    with refused("NoticeNotOver", ends_at):
        take_back(trep)
    trep.game.recordOutcomes(6, [0b111], by(trep.reporter))
    trep.go_to(8)
    assert (ends_at, take_back(trep)) == (trep.genesis + 8 * EPOCH, 4 * REWARD)


def test_a_notice_is_for_one_withdrawal_of_at_most_its_amount(trep):
    trep.fund(10)
    wait_out_notice(trep, 3)
    assert take_back(trep) == 3
    with refused("NoNotice"):
        take_back(trep)


def test_a_notice_lapses_after_two_weeks(trep):
    trep.fund(10)
    wait_out_notice(trep)
    chain.mine(timestamp=trep.distributor.notice()[1] + 14 * DAY)
    with refused("NoNotice"):
        take_back(trep)


def test_an_unsettled_epoch_reserves_its_whole_budget_and_a_final_one_its_total(trep):
    trep.fund(6 * REWARD)
    report = trep.play({ANN: 5 * REWARD})
    trep.vote(report)
    wait_out_notice(trep)
    with refused("FundReserved"):
        take_back(trep)
    trep.quorum.finalize(report, by(trep.stranger))
    assert take_back(trep) == REWARD
    trep.distributor.claim(ANN, 5 * REWARD, [], by(trep.stranger))
    assert trep.token.balanceOf(ANN) == 5 * REWARD


def test_a_fee_on_top_of_the_amount_cannot_come_out_of_what_is_owed(SurchargeToken, accounts):
    trep = Deployment(reward_token=SurchargeToken.deploy(by(accounts[0]))).populate()
    trep.fund(2_010)
    trep.settle(trep.play({ANN: 1_000}))
    wait_out_notice(trep)
    with refused("FundReserved"):
        take_back(trep)
    wait_out_notice(trep, 1_000)
    assert (take_back(trep), trep.distributor.received()) == (1_000, 1_000)
