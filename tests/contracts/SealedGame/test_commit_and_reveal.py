import pytest

from tests.contracts.deployment import ALPHA, EPOCH, REVEAL, by, refused
from tests.contracts.formats import NOTHING, PPM, SERVER, address, commitment, first_hash, fold, vector
from tests.contracts.signing import authorize

VECTOR, OTHER = vector((SERVER, PPM)), vector((SERVER + 1, PPM))
SALT = bytes(range(32))
OPENS = EPOCH - REVEAL


@pytest.fixture
def user(trep):
    return trep.users[1]


@pytest.fixture
def seal(trep, chain, user):
    fields = {"chain_id": chain.id, "game": trep.game, "epoch": 0, "user": user, "vector": VECTOR, "salt": SALT}
    return lambda **changes: commitment(**fields | changes)


def test_a_revealed_vector_is_an_endorsement_and_both_steps_are_inputs(trep, chain, user, seal):
    committed = trep.game.commit(0, seal(), by(user))
    assert committed.events["Committed"].values() == [user, 0, 1, f"0x{seal().hex()}"]
    trep.go_to(0, OPENS)
    assert bytes(trep.game.reveal(VECTOR, SALT, by(user)).events["Endorsed"]["vector"]) == VECTOR

    after_commit = fold(first_hash(chain.id, trep.game), "commitment", 0, 1, seal())
    assert bytes(trep.game.runningHash()) == fold(after_commit, "vector", 0, 1, VECTOR)
    with refused("NoSuchCommitment"):
        trep.game.reveal(VECTOR, SALT, by(user))


@pytest.mark.parametrize(
    "change",
    [{"chain_id": 1}, {"game": address("another")}, {"epoch": 1}, {"vector": OTHER}, {"salt": NOTHING}],
    ids=lambda change: next(iter(change)),
)
def test_a_commitment_binds(trep, user, seal, change):
    trep.game.commit(0, seal(**change), by(user))
    trep.go_to(0, OPENS)
    with refused("NoSuchCommitment"):
        trep.game.reveal(VECTOR, SALT, by(user))


def test_a_copied_commitment_cannot_be_opened(trep, seal):
    trep.game.commit(0, seal(), by(trep.users[0]))
    trep.go_to(0, OPENS)
    with refused("NoSuchCommitment"):
        trep.game.reveal(VECTOR, SALT, by(trep.users[0]))


@pytest.mark.parametrize("epoch", [0, 1])
def test_a_commitment_opens_in_no_later_epoch(trep, user, seal, epoch):
    trep.game.commit(0, seal(epoch=epoch), by(user))
    trep.go_to(1, OPENS)
    with refused("NoSuchCommitment"):
        trep.game.reveal(VECTOR, SALT, by(user))


def test_a_second_commitment_replaces_the_first(trep, user, seal):
    trep.game.commit(0, seal(), by(user))
    trep.game.commit(0, seal(vector=OTHER), by(user))
    trep.go_to(0, OPENS)
    with refused("NoSuchCommitment"):
        trep.game.reveal(VECTOR, SALT, by(user))
    assert "Endorsed" in trep.game.reveal(OTHER, SALT, by(user)).events


def test_the_two_parts_of_an_epoch_meet_on_the_second(trep, user, seal):
    trep.game.commit(0, seal(), by(user))
    trep.go_to(0, OPENS - 1)
    trep.game.commit.call(0, seal(), by(user))
    with refused("NotTimeToReveal"):
        trep.game.reveal.call(VECTOR, SALT, by(user))
    for seconds in OPENS, EPOCH - 1:
        trep.go_to(0, seconds)
        trep.game.reveal.call(VECTOR, SALT, by(user))
        with refused("NotTimeToCommit", 0):
            trep.game.commit.call(0, seal(), by(user))


def test_a_commitment_is_a_users_and_for_this_epoch(trep, user, seal):
    trep.go_to(1)
    for epoch in 0, 2:
        with refused("NotTimeToCommit", epoch):
            trep.game.commit(epoch, seal(), by(user))
    with refused("EmptyCommitment"):
        trep.game.commit(1, NOTHING, by(user))
    with refused("NotAUser", trep.stranger):
        trep.game.commit(1, seal(), by(trep.stranger))


def test_a_malformed_vector_stays_unrevealed(trep, user, seal):
    trep.game.commit(0, seal(vector=vector((0, 1))), by(user))
    trep.go_to(0, OPENS)
    with refused("WrongSum", 1):
        trep.game.reveal(vector((0, 1)), SALT, by(user))
    assert bytes(trep.game.commitmentOf(0, user)) == seal(vector=vector((0, 1)))


def test_both_steps_can_be_signed_and_relayed(trep, user, seal):
    signed = authorize(trep.game, "Commitment", user, 0, seal())
    with refused("InvalidSignature", user):
        trep.game.commitFor(0, seal(vector=OTHER), signed, by(trep.stranger))
    with refused("InvalidSignature", user):
        trep.game.commitFor(1, seal(), signed, by(trep.stranger))
    trep.game.relay([trep.game.commitFor.encode_input(0, seal(), signed)], by(trep.stranger))

    trep.go_to(0, OPENS)
    signed = authorize(trep.game, "Reveal", user, VECTOR, SALT, nonce=1)
    for opening in (OTHER, SALT), (VECTOR, NOTHING):
        with refused("InvalidSignature", user):
            trep.game.revealFor(*opening, signed, by(trep.stranger))
    relayed = trep.game.relay([trep.game.revealFor.encode_input(VECTOR, SALT, signed)], by(trep.stranger))
    assert relayed.events["Endorsed"]["account"] == user


@pytest.mark.parametrize("reveal_length", [0, EPOCH])
def test_an_epoch_needs_both_parts(trep, SealedGame, reveal_length):
    with refused("InvalidSchedule"):
        SealedGame.deploy(trep.registry, ALPHA, trep.reporter, reveal_length, by(trep.owner))
