from tests.contracts.deployment import EPOCH, FUNDS, UNIT, by, refused


def test_a_user_weighs_its_whole_units(trep):
    user = trep.users[0]
    staked = trep.registry.stake(2_999, by(user))
    assert staked.events["Staked"].values() == [user, 2_999]
    assert trep.registry.userOf(user) == (True, 0, 2)
    assert trep.stake_token.balanceOf(user) == FUNDS - 2_999

    trep.registry.stake(1, by(user))
    assert (trep.registry.userOf(user), trep.registry.stakeOf(user)) == ((True, 0, 3), (3_000, 0, 0))


def test_a_change_of_less_than_a_unit_is_no_input(trep):
    trep.registry.stake(UNIT, by(trep.users[0]))
    before = trep.registry.runningHash()
    assert "UserSet" not in trep.registry.stake(UNIT - 1, by(trep.users[0])).events
    assert trep.registry.runningHash() == before


def test_a_stake_is_at_least_one_unit(trep):
    with refused("ZeroAmount"):
        trep.registry.stake(0, by(trep.users[0]))
    with refused("StakeBelowOneUnit", UNIT):
        trep.registry.stake(UNIT - 1, by(trep.users[0]))


def test_the_total_weight_is_limited_and_unstaking_makes_room(trep):
    whale, other, _ = trep.users
    trep.stake_token.mint(whale, 2**100, by(whale))
    with refused("TooMuchWeight", 2**32):
        trep.registry.stake((2**64 + 1) * UNIT, by(whale))
    trep.registry.stake(2**32 * UNIT, by(whale))
    with refused("TooMuchWeight", 2**32):
        trep.registry.stake(UNIT, by(other))

    trep.registry.unstake(UNIT, by(whale))
    trep.registry.stake(UNIT, by(other))
    assert trep.registry.totalWeight() == 2**32


def test_the_token_is_a_contract_and_the_unit_is_positive(trep, StakeRegistry):
    for token, unit in (trep.stranger, UNIT), (trep.stake_token, 0):
        with refused("InvalidStakeToken"):
            StakeRegistry.deploy(trep.genesis, EPOCH, trep.registrar, token, unit, by(trep.owner))
