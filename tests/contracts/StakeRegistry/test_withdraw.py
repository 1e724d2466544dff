import pytest

from tests.contracts.deployment import EPOCH, FUNDS, UNIT, by, refused


@pytest.fixture(scope="module")
def user(trep):
    trep.registry.stake(5 * UNIT, by(trep.users[0]))
    trep.go_to(1)
    return trep.users[0]


def test_a_stake_is_locked_to_the_end_of_the_last_epoch_in_which_it_counts(trep, user):
    unstaked = trep.registry.unstake(2 * UNIT, by(user))
    assert unstaked.events["Unstaked"].values() == [user, 2 * UNIT, 2]
    assert unstaked.events["UserSet"].values() == [user, 1, 0, 3]

    trep.go_to(1, EPOCH - 1)
    with refused("StakeStillCounts", 2):
        trep.registry.withdraw.call(by(user))
    trep.go_to(2)
    assert trep.registry.withdraw(by(user)).events["Withdrawn"].values() == [user, 2 * UNIT]
    assert trep.stake_token.balanceOf(user) == FUNDS - 3 * UNIT
    with refused("NothingToWithdraw"):
        trep.registry.withdraw(by(user))


def test_unstaking_again_pays_what_is_free_and_nothing_else(trep, user):
    trep.registry.unstake(UNIT, by(user))
    trep.registry.unstake(UNIT, by(user))
    assert trep.stake_token.balanceOf(user) == FUNDS - 5 * UNIT
    trep.go_to(2)
    trep.registry.unstake(UNIT, by(user))
    assert trep.stake_token.balanceOf(user) == FUNDS - 3 * UNIT
    assert trep.registry.stakeOf(user) == (2 * UNIT, UNIT, 3)


def test_less_than_a_unit_weighs_nothing_and_can_still_be_taken_out(trep, user):
    trep.registry.unstake(5 * UNIT - 1, by(user))
    with refused("NotAUser", user):
        trep.game.endorse(b"", by(user))
    trep.registry.unstake(1, by(user))
    trep.go_to(2)
    trep.registry.withdraw(by(user))
    assert trep.stake_token.balanceOf(user) == FUNDS


def test_nobody_unstakes_more_than_its_own(trep, user):
    with refused("ZeroAmount"):
        trep.registry.unstake(0, by(user))
    with refused("NotEnoughStaked", 5 * UNIT):
        trep.registry.unstake(5 * UNIT + 1, by(user))
    for role in trep.owner, trep.registrar:
        with refused("NotEnoughStaked", 0):
            trep.registry.unstake(1, by(role))
