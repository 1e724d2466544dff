import pytest

from tests.contracts.deployment import REWARD, by, refused
from tests.contracts.formats import Tree, address

ANN, BOB, CAT = (address(name) for name in ("ann", "bob", "cat"))
FIRST, SECOND = Tree({ANN: 10, BOB: 20, CAT: 30}), Tree({ANN: 15, BOB: 20, CAT: 70})


@pytest.fixture
def claim(trep):
    return lambda *claim: trep.distributor.claim(*claim, by(trep.stranger))


@pytest.fixture
def balances(trep):
    return lambda: [trep.token.balanceOf(account) for account in (ANN, BOB, CAT, trep.stranger)]


def test_a_claim_pays_the_leafs_account_once_whoever_sends_it(trep, claim, balances):
    trep.settle(trep.play(FIRST.amounts))
    claim(*FIRST.claim(BOB))
    with refused("NothingToClaim", BOB):
        claim(*FIRST.claim(BOB))
    assert (balances(), trep.distributor.claimed(BOB)) == ([0, 20, 0, 0], 20)


def test_an_old_proof_stays_valid_and_a_new_one_pays_only_the_rest(trep, claim, balances):
    trep.settle(trep.play(FIRST.amounts))
    trep.settle(trep.play(SECOND.amounts))
    assert claim(*FIRST.claim(ANN)).events["Transfer"]["value"] == 10
    assert claim(*SECOND.claim(ANN)).events["Transfer"]["value"] == 5
    claim(*SECOND.claim(CAT))
    with refused("NothingToClaim", CAT):
        claim(*FIRST.claim(CAT))
    assert balances() == [15, 0, 70, 0]


def test_a_root_pays_nothing_until_it_is_final(trep, claim):
    trep.vote(trep.play(FIRST.amounts))
    trep.close_window()
    with refused("InvalidProof"):
        claim(*FIRST.claim(ANN))
    with refused("NotSettlement"):
        trep.distributor.publish(FIRST.root, FIRST.total, by(trep.owner))


def test_a_proof_is_for_one_account_and_amount(trep, claim):
    trep.settle(trep.play(FIRST.amounts))
    _, amount, proof = FIRST.claim(ANN)
    for forged in (BOB, amount, proof), (ANN, amount + 1, proof), (ANN, amount, proof[:-1]), (ANN, amount, []):
        with refused("InvalidProof"):
            claim(*forged)


def test_a_tree_of_one_leaf_has_an_empty_proof(trep, claim, balances):
    trep.settle(trep.play({ANN: 5}))
    claim(ANN, 5, [])
    assert balances() == [5, 0, 0, 0]


def test_the_empty_tree_pays_nobody(trep, claim):
    trep.settle(trep.play())
    with refused("InvalidProof"):
        claim(ANN, 1, [])


def test_leaves_that_add_up_to_more_than_the_total_mint_only_the_total(trep, claim):
    greedy = Tree({ANN: REWARD, BOB: REWARD, CAT: 1})
    trep.settle(trep.play(greedy.amounts, outcomes=[1], total=2 * REWARD))
    claim(*greedy.claim(ANN))
    claim(*greedy.claim(BOB))
    with refused("MintLimitExceeded", 2 * REWARD):
        claim(*greedy.claim(CAT))
    assert trep.token.totalSupply() == 2 * REWARD


def test_a_later_smaller_total_takes_nothing_away(trep, claim, balances):
    trep.settle(trep.play(FIRST.amounts))
    trep.settle(trep.play())
    claim(*FIRST.claim(CAT))
    assert (balances(), trep.distributor.mintLimit()) == ([0, 0, 30, 0], 60)


def test_a_batch_passes_over_what_is_paid_but_not_over_a_bad_proof(trep, claim, balances):
    trep.settle(trep.play(FIRST.amounts))
    claim(*FIRST.claim(BOB))
    with refused("InvalidProof"):
        trep.distributor.claimMany([FIRST.claim(ANN), SECOND.claim(CAT)], by(trep.stranger))
    trep.distributor.claimMany([FIRST.claim(account) for account in (ANN, BOB, CAT, ANN)], by(trep.stranger))
    assert balances() == [10, 20, 30, 0]
