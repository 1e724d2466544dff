import pytest

from tests.contracts.deployment import Deployment, by, refused
from tests.contracts.formats import address

LAST, EXTRA = address("last"), address("extra")


@pytest.fixture(scope="module")
def trep():
    trep = Deployment(crowded=True)
    trep.registry.skipTo(2**23 - 1, 4095, by(trep.owner))
    return trep


def test_the_last_user_index_is_below_the_first_server_target(trep):
    trep.registry.addUsers([LAST], [""], by(trep.registrar))
    assert trep.registry.userOf(LAST) == (True, 2**23 - 1, 1)
    with refused("TooManyUsers", 2**23):
        trep.registry.addUsers([EXTRA], [""], by(trep.registrar))


def test_there_are_4096_server_indexes_and_leaving_frees_none(trep):
    trep.registry.addServers([LAST], [""], by(trep.registrar))
    trep.registry.removeServers([LAST], by(trep.registrar))
    with refused("TooManyServers", 4096):
        trep.registry.addServers([EXTRA], [""], by(trep.registrar))
    trep.registry.addServers([LAST], [""], by(trep.registrar))
    assert trep.registry.serverOf(LAST) == (True, 4095)
