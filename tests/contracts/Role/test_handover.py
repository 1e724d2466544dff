import pytest
from brownie import ZERO_ADDRESS

from tests.contracts.deployment import by, refused


@pytest.fixture(params=["registry", "game", "settlement", "quorum"])
def contract(request, trep):
    return getattr(trep, request.param)


def test_the_holder_stays_until_the_nominee_accepts(trep, contract):
    holder = contract.roleHolder()
    offered = contract.offerRole(trep.stranger, by(trep.owner))
    assert offered.events["RoleOffered"].values() == [trep.stranger]
    assert (contract.roleHolder(), contract.roleNominee()) == (holder, trep.stranger)

    accepted = contract.acceptRole(by(trep.stranger))
    assert accepted.events["RoleChanged"].values() == [holder, trep.stranger]
    assert (contract.roleHolder(), contract.roleNominee()) == (trep.stranger, ZERO_ADDRESS)


def test_only_the_owner_offers_and_only_the_nominee_accepts(trep, contract):
    with refused("OwnableUnauthorizedAccount", trep.stranger):
        contract.offerRole(trep.stranger, by(trep.stranger))
    with refused("NotNominated", trep.stranger):
        contract.acceptRole(by(trep.stranger))


def test_an_offer_can_be_taken_back(trep):
    trep.game.offerRole(trep.stranger, by(trep.owner))
    trep.game.offerRole(ZERO_ADDRESS, by(trep.owner))
    with refused("NotNominated", trep.stranger):
        trep.game.acceptRole(by(trep.stranger))


def test_the_former_holder_loses_the_power(trep):
    trep.registry.offerRole(trep.stranger, by(trep.owner))
    trep.registry.acceptRole(by(trep.stranger))
    with refused("NotRoleHolder", trep.registrar):
        trep.registry.removeServers(trep.servers, by(trep.registrar))


def test_ownership_passes_in_two_steps(trep):
    trep.quorum.transferOwnership(trep.stranger, by(trep.owner))
    assert trep.quorum.owner() == trep.owner
    trep.quorum.acceptOwnership(by(trep.stranger))
    assert trep.quorum.owner() == trep.stranger


def test_a_game_whose_owner_has_renounced_still_settles(trep):
    for contract in (trep.registry, trep.game, trep.settlement, trep.quorum):
        contract.renounceOwnership(by(trep.owner))
    trep.settle(trep.play())
    assert trep.settlement.lastFinal() == 1
