import pytest
from brownie import ZERO_ADDRESS

from tests.contracts.deployment import by, refused
from tests.contracts.formats import address

NEWCOMER = address("newcomer")


def test_users_get_dense_indexes_and_weight_one(trep):
    assert [trep.registry.userOf(user) for user in trep.users] == [(True, 0, 1), (True, 1, 1), (True, 2, 1)]
    assert (trep.registry.userCount(), trep.registry.totalWeight()) == (3, 3)
    assert trep.registry.userOf(NEWCOMER) == (False, 0, 0)
    assert trep.registry.serverOf(NEWCOMER) == (False, 0)


def test_a_user_keeps_its_index_after_leaving(trep):
    user = trep.users[1]
    trep.go_to(2)
    left = trep.registry.removeUsers([user], by(trep.registrar))
    assert left.events["UserSet"].values() == [user, 2, 1, 0]
    assert (trep.registry.userOf(user), trep.registry.totalWeight()) == ((True, 1, 0), 2)

    trep.registry.addUsers([NEWCOMER, user], ["", ""], by(trep.registrar))
    assert (trep.registry.userOf(NEWCOMER), trep.registry.userOf(user)) == ((True, 3, 1), (True, 1, 1))


def test_a_server_keeps_its_index_after_leaving(trep):
    server = trep.servers[1]
    trep.go_to(2)
    left = trep.registry.removeServers([server], by(trep.registrar))
    assert left.events["ServerSet"].values() == [server, 2, 1, False]
    assert trep.registry.serverAt(1) == (server, False, 2)

    trep.registry.addServers([NEWCOMER, server], ["", ""], by(trep.registrar))
    assert (trep.registry.serverOf(NEWCOMER), trep.registry.serverOf(server)) == ((True, 3), (True, 1))
    assert (trep.registry.serverAt(1), trep.registry.serverCount()) == ((server, True, 2), 4)


def test_an_account_holds_the_two_roles_independently(trep):
    both = trep.users[0]
    trep.registry.addServers([both], [""], by(trep.registrar))
    trep.registry.removeUsers([both], by(trep.registrar))
    assert (trep.registry.userOf(both), trep.registry.serverAt(3)) == ((True, 0, 0), (both, True, 0))


@pytest.mark.parametrize("role", ["User", "Server"])
def test_bad_changes_are_refused_by_name(trep, role):
    add, remove = getattr(trep.registry, f"add{role}s"), getattr(trep.registry, f"remove{role}s")
    with refused("NotRoleHolder", trep.owner):
        add([NEWCOMER], [""], by(trep.owner))
    with refused("NotRoleHolder", trep.owner):
        remove([NEWCOMER], by(trep.owner))
    with refused("LengthMismatch"):
        add([NEWCOMER], [], by(trep.registrar))
    with refused("ZeroAccount"):
        add([ZERO_ADDRESS], [""], by(trep.registrar))
    with refused(f"AlreadyA{role}", NEWCOMER):
        add([NEWCOMER, NEWCOMER], ["", ""], by(trep.registrar))
    add([NEWCOMER], [""], by(trep.registrar))
    with refused(f"NotA{role}", NEWCOMER):
        remove([NEWCOMER, NEWCOMER], by(trep.registrar))


def test_a_name_is_at_most_256_bytes_and_may_be_left_out(trep):
    with refused("NameTooLong", 256):
        trep.registry.addUsers([NEWCOMER], ["é" * 128 + "x"], by(trep.registrar))
    added = trep.registry.addUsers([NEWCOMER, trep.stranger], ["é" * 128, ""], by(trep.registrar))
    assert [event.values() for event in added.events["Named"]] == [[NEWCOMER, "é" * 128]]
