import brownie
import pytest

from tests.contracts.deployment import REWARD, Deployment, by, refused
from tests.contracts.formats import Tree, address

ANN, BOB, CAT = (address(name) for name in ("ann", "bob", "cat"))
FIRST, SECOND = Tree({ANN: 1_000, BOB: 2_000, CAT: 3_000}), Tree({ANN: 1_500, BOB: 2_000, CAT: 7_000})
REFUSALS = {"reverts": 1, "returns false": 2, "pays and returns false": 3, "burns all gas": 4}


def claim(trep, tree, account):
    return trep.distributor.claim(*tree.claim(account), by(trep.stranger))


def claim_all(trep, tree, **options):
    return trep.distributor.claimMany(list(map(tree.claim, tree.amounts)), by(trep.stranger) | options)


def balances(trep):
    return [trep.token.balanceOf(account) for account in (ANN, BOB, CAT, trep.distributor)]


def paying(kind, accounts):
    trep = Deployment(reward_token=kind.deploy(by(accounts[0]))).populate()
    trep.settle(trep.play(FIRST.amounts))
    return trep


def test_a_root_pays_nobody_until_the_fund_has_its_last_unit(trep):
    trep.settle(trep.play(FIRST.amounts))
    trep.settle(trep.play(SECOND.amounts))
    trep.fund(SECOND.total - 1)
    with refused("NotCovered", SECOND.total):
        claim(trep, SECOND, ANN)
    with refused("NotCovered", SECOND.total):
        claim_all(trep, SECOND)
    claim_all(trep, FIRST)
    assert balances(trep) == [1_000, 2_000, 3_000, 4_499]

    trep.fund(1)
    assert dict(claim(trep, SECOND, CAT).events["Claimed"]) == {"account": CAT, "amount": 4_000}
    claim_all(trep, SECOND)
    assert balances(trep) == [1_500, 2_000, 7_000, 0]


def test_a_root_keeps_its_first_total(trep):
    trep.fund(FIRST.total)
    trep.settle(trep.play(FIRST.amounts))
    trep.settle(trep.play(FIRST.amounts, total=REWARD))
    claim_all(trep, FIRST)
    assert balances(trep) == [1_000, 2_000, 3_000, 0]


def test_leaves_that_add_up_to_more_than_the_total_are_paid_only_the_total(trep):
    trep.fund(REWARD - 1)
    trep.settle(trep.play(FIRST.amounts, total=FIRST.total - 1))
    trep.settle(trep.play(SECOND.amounts, total=REWARD))
    claim(trep, FIRST, ANN)
    claim(trep, FIRST, BOB)
    with refused("CoveredTotalExceeded", FIRST.total - 1):
        claim(trep, FIRST, CAT)


@pytest.mark.parametrize("refusal", REFUSALS)
def test_a_blocked_account_spoils_no_batch_and_is_still_owed(trep, refusal):
    trep.fund(FIRST.total)
    trep.settle(trep.play(FIRST.amounts))
    trep.token.setRefusal(BOB, REFUSALS[refusal], by(trep.owner))
    with refused("TransferRefused", BOB):
        claim(trep, FIRST, BOB)
    assert claim_all(trep, FIRST).events["Refused"]["account"] == BOB
    assert (balances(trep), trep.distributor.claimed(BOB)) == ([1_000, 0, 3_000, 2_000], 0)

    trep.token.setRefusal(BOB, 0, by(trep.owner))
    claim(trep, FIRST, BOB)
    assert balances(trep) == [1_000, 2_000, 3_000, 0]


def test_a_batch_with_too_little_gas_fails_and_skips_nobody(trep, web3):
    trep.fund(FIRST.total)
    trep.settle(trep.play(FIRST.amounts))
    data = trep.distributor.claimMany.encode_input(list(map(FIRST.claim, FIRST.amounts)))
    least = web3.eth.estimate_gas({"to": trep.distributor.address, "data": data})
    with refused("NotEnoughGas"):
        claim_all(trep, FIRST, gas_limit=least - 20_000, allow_revert=True)
    claim_all(trep, FIRST, gas_limit=least)
    assert balances(trep) == [1_000, 2_000, 3_000, 0]


def test_nobody_but_the_distributor_orders_a_transfer(trep):
    trep.fund(1)
    with refused("NotAllowed", trep.distributor):
        trep.distributor.transferOut(trep.funder, 1, by(trep.funder))


def test_the_reward_token_must_be_a_contract(trep):
    with brownie.reverts():
        brownie.FundedSettlement.deploy(trep.game, REWARD, ANN, trep.funder, by(trep.owner))


def test_a_token_that_returns_no_value_is_paid(SilentToken, accounts):
    trep = paying(SilentToken, accounts)
    trep.fund(FIRST.total)
    claim(trep, FIRST, ANN)
    claim_all(trep, FIRST)
    assert balances(trep) == [1_000, 2_000, 3_000, 0]


def test_with_a_fee_only_what_arrives_counts_and_each_claim_bears_its_own_fee(FeeToken, accounts):
    trep = paying(FeeToken, accounts)
    trep.token.mint(trep.funder, REWARD, by(trep.funder))
    trep.token.transfer(trep.distributor, FIRST.total, by(trep.funder))
    assert (trep.distributor.received(), trep.distributor.isCovered(FIRST.root)) == (5_940, False)
    trep.token.transfer(trep.distributor, 60, by(trep.funder))
    claim_all(trep, FIRST)
    assert balances(trep) == [990, 1_980, 2_970, 0]


def test_a_hook_cannot_count_a_payment_twice_to_cover_a_root(EarlyHookToken, accounts):
    trep = paying(EarlyHookToken, accounts)
    trep.settle(trep.play(SECOND.amounts))
    trep.fund(SECOND.total - 1)
    trep.token.setHook(trep.distributor, trep.distributor.claim.encode_input(*SECOND.claim(ANN)), by(trep.owner))
    assert claim(trep, FIRST, CAT).events["Called"]["succeeded"] is False
    assert balances(trep) == [0, 0, 3_000, SECOND.total - 3_001]


def test_stakes_in_the_reward_token_are_no_part_of_the_fund(DevToken, accounts):
    token = DevToken.deploy(by(accounts[0]))
    trep = Deployment(stake_token=token, reward_token=token).populate()
    trep.registry.stake(FIRST.total, by(trep.users[0]))
    trep.settle(trep.play(FIRST.amounts))
    assert not trep.distributor.isCovered(FIRST.root)
    trep.fund(FIRST.total)
    claim_all(trep, FIRST)
    assert (balances(trep), token.balanceOf(trep.registry)) == ([1_000, 2_000, 3_000, 0], FIRST.total)
