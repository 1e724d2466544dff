"""The whole loop on Hardhat, which caps a transaction's gas and answers a send with the revert of what it mined."""

import json

import pytest

from tests.chain.hardhat import hardhat_chain
from tests.support.game import PERFORMED, POTS, Game
from trep.chain.errors import Reverted
from trep.chain.report import pack_outcomes
from trep.chain.rpc.connection import Rpc


@pytest.fixture(scope="module")
def hardhat():
    with hardhat_chain() as url:
        assert Rpc([url]).client == "hardhat"
        yield url


def test_the_commands_play_the_worked_example(hardhat, trep, monkeypatch):
    monkeypatch.setenv("TREP_RPC", hardhat)
    trep("deploy", "--reward", 1, "--wallet", 0)
    members = [f"--{'server' if name[0] == 's' else 'user'}={name}={place}" for place, name in enumerate(POTS, 1)]
    trep("register", *members, "--wallet", 0)
    for wallet, vector in enumerate((["s1=3", "s2=2"], ["s2", "s3"], ["ann"]), 1):
        trep("endorse", *vector, "--wallet", wallet)
    assert "is not a user" in trep("endorse", "s1", "--wallet", 9, status=1).stderr
    trep("devnet", "skip")
    trep("report", "s1=1", "s2=1", "s3=0", "--wallet", 0)
    for seconds in 86_460, 3660:
        Rpc([hardhat]).request("evm_increaseTime", seconds)  # The chain is idle: no block is mined.
        trep("oracle", "--once", "--wallet", 0)
    assert [epoch["state"] for epoch in json.loads(trep("verify", "--json").stdout)["epochs"]] == ["final"]
    trep("claim", "--all", "--wallet", 0)
    for name, pots in POTS.items():
        account = json.loads(trep("status", name, "--json").stdout)["account"]
        assert int(account["balance"]) / 10**18 == pytest.approx(pots, abs=1e-8)


def test_a_sealed_and_gasless_demo_pays_the_same(hardhat, trep, tmp_path):
    (tmp_path / "trust.csv").write_text("ann,s1,3\nann,s2,2\nbob,s2,1\nbob,s3,1\ncat,ann,1\n")
    (tmp_path / "outcomes.csv").write_text("s1,1\ns2,1\ns3,0\n")
    demo = trep("demo", "trust.csv", "--outcomes", "outcomes.csv", "--sealed", "--gasless", "--rpc", hardhat, "--json")
    result = json.loads(demo.stdout)
    assert result["user_rewards"] | result["server_rewards"] == pytest.approx(POTS, abs=1e-8)


def test_a_revert_that_was_mined_has_its_hash_and_its_reason(hardhat):
    game = Game(hardhat)
    call = game.network.game.call("recordOutcomes", game.network.epoch(), pack_outcomes(PERFORMED))
    with pytest.raises(Reverted, match=r"Transaction 0x\w{64} reverted\. .*[Ee]poch") as raised:
        game.operator.send(call, record=lambda _: game.rpc.request("evm_increaseTime", 3 * 86_400))
    assert game.rpc.request("eth_getTransactionReceipt", raised.value.transaction)["status"] == "0x0"
