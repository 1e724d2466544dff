import pytest

from tests.contracts.deployment import EPOCH, by, refused
from tests.contracts.events import digests_from_logs
from tests.contracts.formats import NOTHING, PPM, SERVER, first_hash, fold, input_digest, vector


def test_the_digest_is_the_documented_hash_of_every_input(trep, chain):
    registry_hash = first_hash(chain.id, trep.registry)
    for index, server in enumerate(trep.servers):
        registry_hash = fold(registry_hash, "server", 0, index, server, True)
    for index, user in enumerate(trep.users):
        registry_hash = fold(registry_hash, "user", 0, index, user.address, 1)
    trep.go_to(1)
    trep.game.endorse(vector((SERVER, PPM)), by(trep.users[2]))
    game_hash = fold(first_hash(chain.id, trep.game), "vector", 1, 2, vector((SERVER, PPM)))
    recorded = trep.game.recordOutcomes(1, [0b101], by(trep.reporter))
    first = input_digest(NOTHING, registry_hash, game_hash, 1, [0b101])

    trep.go_to(2)
    trep.registry.removeServers([trep.servers[1]], by(trep.registrar))
    registry_hash = fold(registry_hash, "server", 2, 1, trep.servers[1], False)
    trep.game.recordOutcomes(2, [], by(trep.reporter))
    second = input_digest(first, registry_hash, game_hash, 2, [])

    assert trep.game.played(1) == (f"0x{first.hex()}", 2, recorded.timestamp, 2)
    assert bytes(trep.game.played(2)[0]) == second
    assert digests_from_logs(trep.registry, trep.game) == {1: first, 2: second}


def test_outcomes_are_due_during_the_epoch_or_the_next(trep):
    record = trep.game.recordOutcomes.call
    with refused("EpochNotOpen", 0):
        record(0, [1], by(trep.reporter))
    trep.go_to(2, EPOCH - 1)
    record(1, [1], by(trep.reporter))
    for early in 3, 2**32 - 1:
        with refused("EpochNotOpen", early):
            record(early, [1], by(trep.reporter))
    trep.go_to(3)
    with refused("EpochNotOpen", 1):
        record(1, [1], by(trep.reporter))


def test_outcomes_are_recorded_once_and_in_order(trep):
    trep.go_to(2)
    trep.game.recordOutcomes(2, [1], by(trep.reporter))
    for epoch in 1, 2:
        with refused("OutcomesAlreadyRecorded", 2):
            trep.game.recordOutcomes(epoch, [1], by(trep.reporter))


def test_only_the_reporter_records(trep):
    trep.go_to(1)
    with refused("NotRoleHolder", trep.owner):
        trep.game.recordOutcomes(1, [1], by(trep.owner))


@pytest.mark.parametrize("outcomes", [[0b1000], [2**255], [1, 0]])
def test_an_outcome_needs_a_server(trep, outcomes):
    trep.go_to(1)
    with refused("OutcomeOfUnknownServer"):
        trep.game.recordOutcomes(1, outcomes, by(trep.reporter))
