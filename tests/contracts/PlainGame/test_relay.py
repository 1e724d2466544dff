import pytest
from eth_abi import encode
from eth_utils import keccak

from tests.contracts.deployment import by, refused
from tests.contracts.formats import PPM, SERVER, vector
from tests.contracts.signing import authorize

VECTOR = vector((SERVER, PPM))


@pytest.fixture
def call(trep):
    def call(user, **options):
        return trep.game.endorseFor.encode_input(VECTOR, authorize(trep.game, "Endorsement", user, VECTOR, **options))

    return call


def endorsers(receipt):
    return [event["account"] for event in receipt.events["Endorsed"]]


def test_one_bad_signature_does_not_sink_a_batch(trep, call):
    ann, bob, cat = trep.users
    relayed = trep.game.relay([call(ann), call(bob, signer=cat), call(cat), call(ann, nonce=1)], by(trep.stranger))
    assert endorsers(relayed) == [ann, cat, ann]
    failure = relayed.events["RelayFailed"]
    assert (len(failure), failure["position"]) == (1, 1)
    assert bytes(failure["reason"]) == keccak(text="InvalidSignature(address)")[:4] + encode(["address"], [bob.address])
    assert [trep.game.nonces(user) for user in trep.users] == [2, 0, 1]


def test_a_wallet_that_burns_gas_costs_only_its_allowance(trep, call, BurningWallet):
    wallet = BurningWallet.deploy(by(trep.owner))
    trep.registry.addUsers([wallet], [""], by(trep.registrar))
    relayed = trep.game.relay([call(wallet, signer=trep.stranger), call(trep.users[0])], by(trep.stranger))
    assert (relayed.events["RelayFailed"]["position"], endorsers(relayed)) == (0, [trep.users[0]])
    assert 600_000 < relayed.gas_used < 800_000


def test_too_little_gas_fails_the_batch_and_not_its_last_calls(trep, call):
    calls = [call(user) for user in trep.users]
    with refused("NotEnoughGas"):
        trep.game.relay(calls, by(trep.stranger) | {"gas_limit": 750_000})
    estimate = trep.game.relay.estimate_gas(calls, by(trep.stranger))
    assert endorsers(trep.game.relay(calls, by(trep.stranger) | {"gas_limit": estimate})) == trep.users


def test_a_relayed_call_does_not_carry_the_senders_powers(trep):
    trep.go_to(1)
    calls = [trep.game.recordOutcomes.encode_input(1, [1]), trep.game.offerRole.encode_input(trep.stranger)]
    for sender in trep.reporter, trep.owner:
        assert [event.name for event in trep.game.relay(calls, by(sender)).events] == ["RelayFailed"] * 2
