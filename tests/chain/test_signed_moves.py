import json
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.released_contracts import deploy_released
from trep.chain import moves
from trep.chain.deploy import deploy
from trep.chain.deployment import Deployment
from trep.chain.dev.controls import skip_to
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.rpc.revert_messages import SENTENCES
from trep.chain.signed_moves import send_moves
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.client.operator.members import add_members
from trep.client.session import Session
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower

VECTOR, SALT, DEADLINE = bytes.fromhex("8000000f4240"), bytes(range(32)), 2**40


@pytest.mark.parametrize("sealed", [False, True])
def test_viem_signs_what_the_contracts_and_the_client_expect(rpc, sealed):
    operator, user = Sender(rpc, development_wallet(rpc, 0)), development_wallet(rpc, 1)
    network = Network(rpc, deploy(operator, Terms(reveal_length=3600 * sealed)))
    for role in "user", "server":
        add_members(Session(network, operator), role, {user.address: ""})
    request = {"chainId": rpc.chain_id, "game": network.game.address, "epoch": 0, "deadline": DEADLINE}
    request |= {"vector": f"0x{VECTOR.hex()}", "salt": f"0x{SALT.hex()}"}
    script = Path(__file__).with_name("sign_with_viem.mjs")
    printed = subprocess.check_output(["node", script], input=json.dumps(request), text=True)
    viem = {name: bytes.fromhex(value[2:]) for name, value in json.loads(printed).items()}

    commitment = moves.commitment(network, 0, user.address, VECTOR, SALT)
    assert commitment.values == (0, viem["commitment"])
    for nonce, move in enumerate(
        [commitment, moves.revelation(VECTOR, SALT)] if sealed else [moves.endorsement(VECTOR)]
    ):
        signed = moves.SignedMove(move, user.address, nonce, DEADLINE, viem[move.kind])
        assert signed == move.signed(network, user, nonce, DEADLINE)
        assert send_moves(network, operator, [signed]) == [None]
        skip_to(rpc, network.schedule.reveal_start(0))

    follower = Follower(network, Store(network.deployment))
    follower.sync()
    assert follower.snapshot(1).vectors == [VECTOR]


@pytest.mark.parametrize(("released", "function"), [(False, "endorseMany"), (True, "relay")])
def test_a_batch_goes_the_cheapest_way_that_its_game_offers(rpc, anvil, tmp_path, released, function):
    operator, (ann, bob) = Sender(rpc, development_wallet(rpc, 0)), (development_wallet(rpc, n) for n in (1, 2))
    deployment = Deployment.load(deploy_released(anvil, tmp_path / "d.json")) if released else deploy(operator, Terms())
    network = Network(rpc, deployment)
    for role in "user", "server":
        add_members(Session(network, operator), role, {ann.address: "", bob.address: ""})
    first, second, third = (moves.endorsement(VECTOR).signed(network, ann, nonce, 2**256 - 1) for nonce in range(3))

    reasons = send_moves(network, operator, [first, replace(first, user=bob.address), second])
    assert reasons == [None, SENTENCES["InvalidSignature"].format(bob.address), None]
    sent = rpc.request("eth_getBlockByNumber", "latest", True)["transactions"][0]
    assert sent["input"].startswith(f"0x{network.game.entries[function].selector.hex()}")

    # Neither of these fits the packed form, and they fail like any other bad message.
    for odd, last in (replace(third, nonce=2**64), []), (replace(third, signature=bytes(2**16)), [third]):
        assert list(map(bool, send_moves(network, operator, [odd, *last]))) == [True] + [False] * len(last)
    assert network.game.read("nonces", ann.address) == 3
