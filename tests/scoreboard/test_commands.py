"""`trep scoreboard`, the oracle's setting and `trep abi --solidity`, as their users run them."""

import json
import shutil
from pathlib import Path

import pytest
import solcx
from web3 import Web3
from web3.exceptions import ContractCustomError

from artifacts import SOLC
from tests.support.game import Game
from tests.support.released_contracts import deploy_released
from trep import Client
from trep.chain.artifact import keccak
from trep.chain.contracts.base import Contract
from trep.chain.contracts.create2 import PROXY
from trep.chain.contracts.scoreboard import Scoreboard
from trep.chain.keys.wallets import development_wallet
from trep.node import scoreboard as keeping
from trep.service.oracle import OracleDaemon
from trep.service.settings import GuardianSettings, OracleSettings, read_settings


def deploy_example(anvil, scoreboard, seats):
    """Compiled with all the files that `trep abi` wrote, and no other."""
    sources = {path.as_posix(): {"content": path.read_text()} for path in Path("trep").rglob("*.sol")}
    settings = {"evmVersion": "shanghai", "outputSelection": {"*": {"JobBoard": ["abi", "evm.bytecode.object"]}}}
    built = solcx.compile_standard({"language": "Solidity", "sources": sources, "settings": settings}, solc_binary=SOLC)
    example = built["contracts"]["trep/examples/JobBoard.sol"]["JobBoard"]
    web3 = Web3(Web3.HTTPProvider(anvil, cache_allowed_requests=True))
    web3.eth.default_account = web3.eth.accounts[9]
    factory = web3.eth.contract(abi=example["abi"], bytecode=example["evm"]["bytecode"]["object"])
    return factory(mined(factory.constructor(scoreboard, seats)).contractAddress)


def mined(call):
    receipt = call.w3.eth.wait_for_transaction_receipt(call.transact({"gas": 3_000_000}), poll_latency=0.01)
    assert receipt.status
    return receipt


@pytest.mark.parametrize("release", ["a2ff623", "bf205e9"])
def test_the_example_runs_on_a_released_game_and_top_drops_a_server_that_fails(trep, anvil, rpc, release):
    deploy_released(anvil, release=release)
    operator, ann, *servers = (development_wallet(rpc, number) for number in range(5))
    s1, s2, s3 = (server.address for server in servers)
    client = Client(signer=operator)
    client.register(users=[ann.address], servers={s1: "s1", s2: "s2", s3: "s3"})
    client.with_signer(ann).endorse({"s1": 32, "s2": 38, "s3": 30})
    trep("devnet", "skip")
    client.report({"s1": True, "s2": True, "s3": True})
    trep("devnet", "skip")
    client.settle()

    first = json.loads(trep("scoreboard", "--wallet", 7, "--json").stdout)
    assert (first["posted"], [server["name"] for server in first["top"]]) == ([1], ["s2", "s1", "s3"])
    client.report({"s1": True, "s2": False, "s3": True})
    assert [server.address for server in client.scoreboard().top] == [s1, s3]

    trep("abi", "trep", "--solidity")
    jobs, job = deploy_example(anvil, first["address"], seats=1), keccak(b"a job")
    opened = mined(jobs.functions.open(job)).blockNumber
    rpc.request("anvil_mine", 1)
    mined(jobs.functions.assign(job))
    seed = keccak(rpc.block(opened + 1).hash + job)
    drawn = json.loads(trep("committee", "--size", 1, "--lottery", f"0x{seed.hex()}", "--fair", "--json").stdout)
    assert jobs.caller.committeeOf(job) == drawn["members"]
    # Their scores times two are 0.64 and 0.60, which are in neighbouring tiers.
    assert [(tier["tier"], tier["chance"]) for tier in drawn["lottery"]["tiers"]] == [(3, 2 / 3), (4, 1 / 3)]
    assert drawn["lottery"]["honest_majority"] == pytest.approx(0.64 * 2 / 3 + 0.60 / 3)

    trep("devnet", "skip")
    trep("devnet", "skip")
    with pytest.raises(ContractCustomError, match=keccak(b"StaleRanking(uint32)")[:4].hex()):
        jobs.caller.open(keccak(b"another"))


def test_any_machine_finds_the_same_scoreboard_and_posts_only_what_it_lacks(trep, anvil, tmp_path, monkeypatch):
    game = Game(anvil)
    Path("deployment.json").write_text(game.network.deployment.to_text())
    untouched, options = Path("deployment.json").read_bytes(), ["--rpc", anvil]
    assert "no scoreboard yet" in trep("scoreboard", *options, status=1).stderr
    assert "no outcomes yet" in trep("scoreboard", *options, "--wallet", 8).stdout

    game.finish(2)
    game.next_epoch()  # Epoch 3 is void.
    game.finish(outcomes=[False, True, True])
    looked = trep("scoreboard", *options, "--json")
    assert json.loads(looked.stdout)["lacking"] == [1, 2, 4]
    assert "lacks the outcomes of 3 epochs" in looked.stderr

    shutil.rmtree(tmp_path / "trep-home")
    monkeypatch.setattr(keeping, "_BATCH", 2)
    state = json.loads(trep("scoreboard", *options, "--wallet", 9, "--json").stdout)
    assert state["address"] == json.loads(looked.stdout)["address"]
    assert (state["posted"], state["lacking"], len(state["transactions"])) == ([1, 2, 4], [], 2)
    assert (state["epoch"], state["outcomes_epoch"], state["scores_epoch"]) == (5, 4, None)
    scoreboard, s3 = Scoreboard(game.rpc, state["address"]), game.addresses["s3"]
    assert [scoreboard.performed(epoch, s3) for epoch in (1, 2, 4)] == [False, False, True]

    height = game.height()
    assert "outcomes of epoch 4, and no final scores" in trep("scoreboard", *options, "--wallet", 8).stdout
    assert (game.height(), Path("deployment.json").read_bytes()) == (height, untouched)

    game.node().run_pass()
    game.client.remove(servers=["s3"])
    drawn = trep("committee", *options, "--size", 1, "--lottery", "any text", "--fair").stdout
    assert scoreboard.draw(1, keccak(b"any text")) == [game.addresses["s2"]]
    assert "s2" in drawn and "performed in epoch 4" in drawn


def test_an_oracle_keeps_it_current_and_posts_again_after_a_reorg(trep, anvil, tmp_path):
    game = Game(anvil)
    Path("deployment.json").write_text(game.network.deployment.to_text())
    scoreboard, config = Scoreboard.of(game.network.settlement), tmp_path / "oracle.toml"
    config.write_text(f'rpc = "{anvil}"\nwallet = 15\nscoreboard = true\n')
    assert read_settings(GuardianSettings, config).wallet == 15
    game.finish()
    trep("oracle", "--once", "--rpc", anvil, "--wallet", 15)
    assert not scoreboard.code()
    trep("oracle", "--once", "--rpc", anvil, "--wallet", 15, "--scoreboard")
    assert scoreboard.as_of() == (2, 1, 1)

    game.rpc.request("anvil_setCode", PROXY, "0x")  # Once it is deployed, the proxy is not needed.
    with OracleDaemon(read_settings(OracleSettings, config)) as daemon:
        daemon.attach(daemon.connect())
        game.record([False, True, True])
        before = game.height()
        for _ in range(2):
            daemon.run_pass()
        assert (scoreboard.top(5), game.height()) == ([game.addresses["s2"], game.addresses["s3"]], before + 1)
        game.reorg_to(before)
        assert scoreboard.as_of().outcomes_epoch == 1
        daemon.run_pass()
        assert scoreboard.as_of().outcomes_epoch == 2


def test_a_game_s_scoreboard_keeps_its_address():
    """If this fails, the contract's bytecode has changed, and deployed scoreboards would no longer be found."""
    assert Scoreboard.of(Contract(None, "0x" + "11" * 20)).address == "0xE2799e32b7d3118F05E34AC67a180eCc9b106fA3"
