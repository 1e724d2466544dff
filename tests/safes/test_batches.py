"""The commands of an owner, a registrar and a funder, executed through real Safe contracts by two of three owners."""

import json
from pathlib import Path

import pytest

from tests.support.safes import RealSafe, game_for, through
from tests.support.served_games import OUTCOMES, example
from trep import Client
from trep.chain.dev.controls import skip_to
from trep.chain.keys.wallets import development_wallet
from trep.chain.rpc.connection import Rpc
from trep.chain.safe.batch_file import checksum
from trep.chain.safe.sender import FACTORIES

ONE = 10**6
NOBODY = "0x" + "00" * 20


@pytest.fixture
def safe(anvil):
    return RealSafe(anvil)


@pytest.fixture
def game(safe, rpc, tmp_path):
    return game_for(safe, rpc, example(), tmp_path)


@pytest.fixture
def signed(safe, game, trep):
    return through(safe, trep)


def wallet(game, number):
    return development_wallet(game.network.rpc, number).address


def batches():
    return sorted(Path().glob("safe-*.json"))


def test_the_checksum_is_the_transaction_builders():
    """The batch and its checksum are those of the Transaction Builder's own test."""
    owner = "0x49d4450977E2c95362C13D3a31a09311E0Ea26A6"

    def call(kind, method, name, **values):
        inputs = [{"internalType": kind, "name": name, "type": kind}]
        described = {"inputs": inputs, "name": method, "payable": False}
        return {"to": owner, "value": "0", "contractMethod": described, "contractInputsValues": values}

    meta = {"name": "any", "txBuilderVersion": "1.4.0", "checksum": "", "createdFromOwnerAddress": owner}
    meta["createdFromSafeAddress"] = "0xDF8a1Ce35c9a6ACE153B4e0767942f1E2291a1Aa"
    transactions = [
        call("address", "testAddress", "paramAddress", paramAddress=owner),
        call("bool", "testBool", "paramBool", paramAddress="", paramBool="false"),
        {"to": owner, "value": str(2 * 10**18), "data": "0x42f45790" + owner[2:].lower().zfill(64)},
    ]
    batch = {"version": "1.0", "chainId": "4", "createdAt": 1646321521061, "meta": meta, "transactions": transactions}
    assert checksum(batch) == "0x4ecbfd364aa6759983915644e73f8bd411e85a2dc306f252a387c2728c4db64c"


def test_a_safe_goes_from_accepting_ownership_to_a_new_panel_and_a_new_referee(game, safe, signed, trep):
    accepting = signed("role", "accept", "owner", execute=False)
    assert accepting["steps"] == [
        f"Become the owner of the {job} contract." for job in ("registry", "game", "settlement", "quorum")
    ]
    file = json.loads(Path(accepting["file"]).read_text())
    assert (file["meta"].pop("checksum"), file["meta"]["description"]) == (
        checksum(file),
        "\n".join(accepting["steps"]),
    )
    assert safe.execute(accepting["file"], signers=1)["status"] == 0
    safe.execute(accepting["file"])
    assert game.client.roles().owners == [safe.address]

    assert wallet(game, 7) in signed("role", "offer", "oracle", 7)["steps"][0]
    trep("role", "accept", "oracle", "--wallet", 7)
    signed("role", "threshold", 2)
    assert (len(game.client.roles().oracles), game.client.roles().threshold) == (2, 2)
    signed("role", "threshold", 1)
    signed("role", "remove", 7)
    game.play(OUTCOMES)

    # The old arbiter makes an epoch final while the owners are signing.
    before = Path("deployment.json").read_text()
    outdated = signed("role", "referee", "--bond", "0.5", execute=False)
    assert "bond of 0.5 ETH" in outdated["steps"][1]
    assert "epoch 1's checkpoint" in outdated["steps"][1]
    assert "cannot happen before" in outdated["steps"][1]
    game.play(OUTCOMES)
    assert safe.execute(outdated["file"])["status"] == 0
    assert (game.client.roles().disputes, game.client.roles().offers) == (False, {})

    appointing = signed("role", "referee", "--bond", "0.5")
    referee = game.network.referee
    assert (referee.start_epoch, referee.bond, len(appointing["steps"])) == (2, 10**18 // 2, 4)
    assert referee.address in appointing["steps"][1]
    assert Path("deployment.json").read_text() == before
    assert Client().contracts()["referee"].address == referee.address
    assert game.play(OUTCOMES).epoch == 3
    assert "nothing for the Safe to sign" in trep("role", "referee", "--bond", "0.5", "--safe", safe.address).stderr
    assert json.loads(Path("deployment.json").read_text())["contracts"]["referee"] == referee.address

    seating = signed("role", "panel", 7, 8, 9)
    roles = Client().roles()
    assert (roles.reporters, roles.reporter_threshold) == ([wallet(game, number) for number in (7, 8, 9)], 2)
    assert f"Create a panel at {roles.reporter}, in which 2 of these decide" in seating["steps"][0]
    for number in 7, 8:
        trep("report", "s1=1", "s2=1", "s3=0", "--wallet", number)
    assert game.settle(game.network.epoch()).epoch == 4
    assert "Every report agrees" in trep("verify").stdout

    signed("role", "renounce")
    assert game.client.roles().owners == [NOBODY]


def test_a_contract_that_somebody_created_first_is_used(game, safe, signed, rpc):
    signed("role", "accept", "owner")
    first = signed("role", "panel", 7, 8, 9, execute=False)
    creation = json.loads(Path(first["file"]).read_text())["transactions"][0]
    rpc.request("eth_sendTransaction", {"from": wallet(game, 5), "to": creation["to"], "data": creation["data"]})
    rpc.request("evm_mine")
    assert signed("role", "panel", 7, 8, 9)["steps"] == first["steps"][1:]
    panel = game.client.roles().reporter

    # A retired panel is not used again. With no deterministic deployment proxy, Safe's copy of it serves.
    rpc.request("anvil_setCode", FACTORIES[1], rpc.request("eth_getCode", FACTORIES[0], "latest"))
    rpc.request("anvil_setCode", FACTORIES[0], "0x")
    assert len(signed("role", "panel", 7, 8, 9)["steps"]) == 3
    assert game.client.roles().reporter != panel


def test_a_registrar_with_more_than_fits_writes_batch_after_batch(game, safe, signed, trep, rpc):
    signed("role", "accept", "owner")
    signed("role", "offer", "registrar", safe.address)
    assert signed("role", "accept", "registrar")["steps"] == ["Become the registrar."]
    rpc.request("evm_setBlockGasLimit", hex(2**24))
    rpc.request("evm_mine")
    users = [f"0x{number:040d}" for number in range(1, 401)]
    Path("members.csv").write_text("address,role\n" + "".join(f"{user},user\n" for user in users))
    command = "register", "--file", "members.csv", "--user", "ånn=1", "--yes"

    first = signed(*command)
    assert (first["complete"], first["gas"] <= 2**23) == (False, True)
    assert [step.split(",")[0] for step in first["steps"][:2]] == ["Remove 1 user", "Register 1 user"]
    assert f"{wallet(game, 1)} as 'ånn'" in first["steps"][1]
    assert signed(*command)["complete"]
    assert all(user.weight for user in game.network.registry.user_of.many((user,) for user in users))
    assert "nothing for the Safe to sign" in trep(*command, "--safe", safe.address).stderr

    assert len(signed("register", "--remove", "--user", "ånn", "--server", "s3")["steps"]) == 2
    assert game.network.registry.present_servers() == 2


def test_a_funder_adds_gives_notice_and_takes_back(game, safe, signed, trep, rpc):
    token = game.network.token
    printed = trep("fund", "999.5", "--safe", safe.address, "--wallet", 0).stdout
    assert f"1. Transfer 999.5 DUSD (the token at {token.address}) to the fund" in printed
    assert game.client.fund().balance == 0
    safe.execute(*batches())
    assert game.client.fund().balance == 999_500_000

    assert "up to 400 DUSD" in signed("fund", "--notice", 400)["steps"][0]
    assert "has not ended" in trep("fund", "--take-back", "--safe", safe.address, status=1).stderr
    skip_to(rpc, game.network.fund.notice().ends_at)
    signed("fund", "--take-back")
    assert token.balance_of(safe.address) == 99_400_500_000


def test_what_would_fail_is_not_written(game, safe, trep, rpc, monkeypatch):
    def refused(*arguments, address=safe.address, status=1):
        return trep(*arguments, "--safe", address, "--wallet", 0, status=status).stderr

    height = rpc.block().number
    assert f"{safe.address} is not the owner" in refused("role", "panel", 7, 8, 9)
    assert f"{safe.address} is not the owner" in refused("role", "threshold", 1)
    assert "holds only 100,000 DUSD" in refused("fund", 100_001)
    assert safe.address in refused("register", "--user", 8)
    for address in wallet(game, 0), game.network.game.address:
        assert f"no Safe at {address}" in refused("register", "--user", 8, address=address)
    assert "is not an address" in refused("register", "--user", 8, address="", status=2)

    # An endpoint that ignores state overrides would run the Safe's own code, and seem to pass.
    optional = Rpc.optional
    monkeypatch.setattr(Rpc, "optional", lambda rpc, method, *params: optional(rpc, method, *params[:2]))
    assert "no state overrides" in refused("role", "accept", "owner")
    assert (batches(), rpc.block().number) == ([], height)
