import pytest
from brownie import ZERO_ADDRESS

from tests.contracts.deployment import EPOCH, by, refused
from tests.contracts.formats import PPM, SERVER, address, vector
from tests.contracts.signing import NEVER, authorize

VECTOR = vector((SERVER, PPM))
CURVE_ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141


@pytest.fixture
def signed(trep):
    return authorize(trep.game, "Endorsement", trep.users[0], VECTOR)


def test_anyone_may_send_a_signed_endorsement_once(trep, signed):
    assert trep.game.endorseFor(VECTOR, signed, by(trep.stranger)).events["Endorsed"]["account"] == signed.user
    with refused("InvalidAccountNonce", signed.user, 1):
        trep.game.endorseFor(VECTOR, signed, by(trep.stranger))


def test_the_signature_covers_every_field(trep, signed):
    with refused("InvalidSignature", signed.user):
        trep.game.endorseFor(vector((0, PPM)), signed, by(trep.stranger))
    with refused("InvalidSignature", signed.user):
        trep.game.endorseFor(VECTOR, signed._replace(deadline=NEVER + 1), by(trep.stranger))
    with refused("InvalidSignature", trep.users[1]):
        trep.game.endorseFor(VECTOR, signed._replace(user=trep.users[1]), by(trep.stranger))
    trep.game.cancelNonce(by(signed.user))
    with refused("InvalidSignature", signed.user):
        trep.game.endorseFor(VECTOR, signed._replace(nonce=1), by(trep.stranger))


@pytest.mark.parametrize("domain", [{"chainId": 1}, {"verifyingContract": address("another game")}])
def test_a_signature_for_another_game_is_refused(trep, domain):
    signed = authorize(trep.game, "Endorsement", trep.users[0], VECTOR, **domain)
    with refused("InvalidSignature", signed.user):
        trep.game.endorseFor(VECTOR, signed, by(trep.stranger))


def test_a_damaged_or_mirrored_signature_is_refused(trep, signed):
    r, s, v = signed.signature[:32], int.from_bytes(signed.signature[32:64]), signed.signature[64]
    for signature in b"", signed.signature[:64], r + (CURVE_ORDER - s).to_bytes(32) + bytes([27 + 28 - v]):
        with refused("InvalidSignature", signed.user):
            trep.game.endorseFor(VECTOR, signed._replace(signature=signature), by(trep.stranger))
    with refused("InvalidSignature", ZERO_ADDRESS):
        trep.game.endorseFor(VECTOR, (ZERO_ADDRESS, 0, NEVER, bytes(65)), by(trep.stranger))


def test_a_signature_is_good_up_to_its_deadline(trep):
    signed = authorize(trep.game, "Endorsement", trep.users[0], VECTOR, deadline=trep.genesis + EPOCH)
    trep.go_to(1)
    trep.game.endorseFor.call(VECTOR, signed, by(trep.stranger))
    trep.go_to(1, 1)
    with refused("SignatureExpired", signed.deadline):
        trep.game.endorseFor.call(VECTOR, signed, by(trep.stranger))


def test_the_signer_can_cancel(trep, signed):
    assert trep.game.cancelNonce(by(signed.user)).events["NonceCancelled"].values() == [signed.user, 0]
    with refused("InvalidAccountNonce", signed.user, 1):
        trep.game.endorseFor(VECTOR, signed, by(trep.stranger))


def test_a_contract_wallet_signs_by_erc_1271(trep, Wallet):
    wallet = Wallet.deploy(trep.users[0], by(trep.owner))
    trep.registry.addUsers([wallet], [""], by(trep.registrar))
    forged, signed = (authorize(trep.game, "Endorsement", wallet, VECTOR, signer=trep.users[key]) for key in (1, 0))
    with refused("InvalidSignature", wallet):
        trep.game.endorseFor(VECTOR, forged, by(trep.stranger))
    assert trep.game.endorseFor(VECTOR, signed, by(trep.stranger)).events["Endorsed"]["account"] == wallet
