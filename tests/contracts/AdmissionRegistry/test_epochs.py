from tests.contracts.deployment import EPOCH, by, refused


def test_an_epoch_begins_on_the_second(trep):
    trep.go_to(1, EPOCH - 1)
    assert (trep.registry.currentEpoch(), trep.game.currentEpoch()) == (1, 1)
    trep.go_to(2)
    assert (trep.registry.currentEpoch(), trep.game.currentEpoch()) == (2, 2)


def test_a_schedule_has_begun_and_has_a_length(trep, AdmissionRegistry):
    for genesis, length in (trep.genesis + EPOCH, EPOCH), (trep.genesis, 0):
        with refused("InvalidSchedule"):
            AdmissionRegistry.deploy(genesis, length, trep.registrar, by(trep.owner))
