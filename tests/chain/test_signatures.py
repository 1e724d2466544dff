"""The forms in which wallets give a signature."""

import json
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from eth_abi import encode

from tests.support.game import Game
from trep.chain import moves
from trep.chain.contracts.base import Call
from trep.chain.dev.devnet import local_chain
from trep.chain.signed_moves import from_json, send_moves, to_json
from trep.client.operator.members import add_members
from trep.client.session import Session
from trep.errors import InputError

ROOT = Path(__file__).parents[2]
MOVE = moves.endorsement(bytes.fromhex("8000000f4240"))
ERC_6492 = bytes.fromhex("6492" * 16)
COMPACT = """
import { parseSignature, serializeCompactSignature, signatureToCompactSignature } from "viem";
const compact = (hex) => serializeCompactSignature(signatureToCompactSignature(parseSignature(hex)));
console.log(JSON.stringify(process.argv.slice(1).map(compact)));
"""


@pytest.fixture(scope="module")
def game():
    with local_chain() as url:
        yield Game(url)


def read(game, signed, signature):
    return from_json(game.network, to_json(game.network, replace(signed, signature=signature)))


def test_a_keys_signature_is_converted_from_a_v_of_0_or_1_and_from_64_bytes(game):
    signed = [MOVE.signed(game.network, game.wallets["bob"], nonce, 2**40) for nonce in range(1, 17)]
    assert {each.signature[64] for each in signed} == {27, 28}
    command = ["node", "--input-type=module", "-e", COMPACT, *(f"0x{each.signature.hex()}" for each in signed)]
    for each, compact in zip(signed, json.loads(subprocess.check_output(command, cwd=ROOT)), strict=True):
        assert len(compact) == 2 + 2 * 64
        assert read(game, each, bytes.fromhex(compact[2:])) == each
        assert read(game, each, each.signature[:64] + bytes([each.signature[64] - 27])) == each


@pytest.mark.parametrize("signature", [b"\1" * 64, b"\1" * 65, bytes(65), b"\xff" * 64, b"\5" * 64 + b"\0"])
def test_what_is_no_signature_of_the_users_key_is_left_for_its_wallet_to_judge(game, signature):
    signed = MOVE.signed(game.network, game.wallets["bob"], 0, 2**40)
    assert read(game, signed, signature).signature == signature


def test_an_erc_6492_signature_is_taken_once_its_wallet_is_deployed(game):
    network, key, wallet = game.network, game.wallets["ann"], "0x" + "64" * 20
    add_members(Session(network, game.operator), "user", {wallet: ""})
    inner = key.sign_typed_data(full_message=MOVE.typed_data(network, wallet, 0, 2**40)).signature
    wrapped = encode(("address", "bytes", "bytes"), ("0x" + "fa" * 20, b"deploy it", inner)) + ERC_6492
    signed = moves.SignedMove(MOVE, wallet, 0, 2**40, b"")
    with pytest.raises(InputError, match=f"{wallet} must be deployed first"):
        read(game, signed, wrapped)

    bytecode = json.loads((ROOT / "build/contracts/Wallet.json").read_text())["bytecode"]
    created = game.operator.send(Call(None, bytes.fromhex(bytecode) + encode(["address"], [key.address]))).created
    game.rpc.request("anvil_setCode", wallet, game.rpc.request("eth_getCode", created, "latest"))
    assert send_moves(network, game.operator, [read(game, signed, wrapped)]) == [None]
    assert read(game, signed, b"junk" + ERC_6492).signature == b"junk" + ERC_6492
