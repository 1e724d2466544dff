import pytest

from tests.contracts.deployment import EPOCH, FUNDS, UNIT, by, refused


@pytest.fixture
def staked(trep, StakeRegistry):
    """Stake 10,000 of a new token of this kind in a new registry, and unstake all that arrived."""

    def staked(kind):
        user, token = by(trep.users[0]), kind.deploy(by(trep.owner))
        registry = StakeRegistry.deploy(trep.genesis, EPOCH, trep.registrar, token, UNIT, by(trep.owner))
        token.mint(trep.users[0], FUNDS, user)
        token.approve(registry, FUNDS, user)
        events = registry.stake(10_000, user).events
        registry.unstake(events["Staked"]["amount"], user)
        trep.go_to(1)
        return token, registry, events["UserSet"]["weight"]

    return staked


def test_a_token_with_a_fee_weighs_what_arrived(trep, staked, FeeToken):
    token, registry, weight = staked(FeeToken)
    registry.withdraw(by(trep.users[0]))
    assert (weight, token.balanceOf(registry), token.balanceOf(trep.users[0])) == (9, 0, FUNDS - 100 - 99)


def test_a_token_that_returns_no_value_works(trep, staked, SilentToken):
    token, registry, weight = staked(SilentToken)
    registry.withdraw(by(trep.users[0]))
    assert (weight, token.balanceOf(trep.users[0])) == (10, FUNDS)


def test_a_token_that_returns_false_loses_no_stake(trep, staked, FalseToken):
    token, registry, _ = staked(FalseToken)
    with refused("SafeERC20FailedOperation", token):
        registry.withdraw(by(trep.users[0]))
    assert registry.stakeOf(trep.users[0]) == (0, 10_000, 1)


@pytest.mark.parametrize(("function", "arguments"), [("stake", [UNIT]), ("unstake", [UNIT]), ("withdraw", [])])
def test_a_token_cannot_enter_again(trep, staked, HookToken, function, arguments):
    token, registry, _ = staked(HookToken)
    token.setHook(registry, getattr(registry, function).encode_input(*arguments), by(trep.owner))
    with refused("ReentrancyGuardReentrantCall"):
        registry.stake(UNIT, by(trep.users[0]))
    with refused("ReentrancyGuardReentrantCall"):
        registry.withdraw(by(trep.users[0]))
