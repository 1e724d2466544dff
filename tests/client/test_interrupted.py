"""Each command that sends several transactions is killed around every one of them, and then run again."""

import json
from itertools import count
from pathlib import Path

import pytest

from trep import Client
from trep.chain.dev.controls import skip_to
from trep.chain.rpc.connection import Rpc
from trep.client.operator import members
from trep.client.user import claims


class Killed(BaseException):
    """Nothing in the package catches it, so it stands for SIGKILL at this very point."""


@pytest.fixture
def persevere(trep, rpc, monkeypatch):
    """Kills the command once before and once after each broadcast, until a run ends. Gives that run, and the cost.

    The transaction that a killed run had sent is still in the pool when the next run first asks about the wallet.
    """
    attempt, quantity = Rpc.attempt, Rpc.quantity

    def run(*arguments, wallet=0):
        points, mined = count(), set()

        def dying(chain, method, *params):
            if method != "eth_sendRawTransaction":
                return attempt(chain, method, *params)
            if next(points) % 2:
                rpc.request("evm_setAutomine", False)
                attempt(chain, method, *params)
            raise Killed

        def mining(chain, method, *params):
            answer = quantity(chain, method, *params)
            if method == "eth_getTransactionCount" and params[1] != "pending" and not rpc.request("anvil_getAutomine"):
                rpc.request("evm_mine")
                rpc.request("evm_setAutomine", True)
            return answer

        first = rpc.block().number + 1
        with monkeypatch.context() as patch:
            patch.setattr(Rpc, "attempt", dying)
            patch.setattr(Rpc, "quantity", mining)
            for _ in range(40):
                try:
                    finished = trep(*arguments, "--wallet", wallet)
                    break
                except Killed:
                    continue
        for number in range(first, rpc.block().number + 1):
            mined.update(rpc.request("eth_getBlockByNumber", hex(number), False)["transactions"])
        return finished, len(mined)

    return run


def test_deploy_makes_each_contract_once(persevere, trep, anvil, rpc):
    finished, transactions = persevere("deploy", "--rpc", anvil, "--sealed")
    assert transactions == 6
    assert "Fixed for good" in finished.stdout
    assert [path.name for path in Path().glob("deployment*")] == ["deployment.json"]
    client = Client()
    assert client.roles().arbiter == client.contracts()["quorum"].address
    assert client.status().reveal_starts


def test_bootstrap_start_deploys_one_contract(persevere, trep, anvil):
    trep("deploy", "--rpc", anvil, "--wallet", 0)
    trep("register", "--server", "s1=4", "--server", "s2=5", "--server", "s3=6", "--wallet", 0)
    finished, transactions = persevere("bootstrap", "start", "--committee-size", 3, "--json")
    assert transactions == 4  # The contract, its servers, the offer of the role, and its acceptance.
    assert json.loads(finished.stdout)["phase"] == "waiting"
    assert "--force" in trep("bootstrap", "start", "--committee-size", 3, "--wallet", 0, status=1).stderr


def test_an_unfinished_deploy_is_not_mixed_with_another(trep, anvil, monkeypatch):
    def killed(*_):
        raise Killed

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr("trep.client.operator.deploying.write_text", killed)
        trep("deploy", "--rpc", anvil, "--wallet", 0)
    assert "other options" in trep("deploy", "--rpc", anvil, "--reward", 5, "--wallet", 0, status=1).stderr
    Path("deployment.json").write_text("another game's")
    assert "--force" in trep("deploy", "--rpc", anvil, "--wallet", 0, status=1).stderr
    Path("deployment.json.unfinished").write_text('{"format": "trep-unfinished", "version": 1}')
    assert "is damaged" in trep("deploy", "--rpc", anvil, "--force", "--wallet", 0, status=1).stderr


def test_stake_is_taken_once(persevere, deploy, trep):
    deploy(stake_token="dev")
    finished, transactions = persevere("stake", 100, wallet=1)
    assert (transactions, "Your stake is 100 DEV" in finished.stdout) == (2, True)
    assert "Your stake is 200 DEV" in trep("stake", 100, "--wallet", 1).stdout


def test_register_relay_and_claim_do_nothing_twice(persevere, deploy, wallets, rpc, monkeypatch):
    for module in members, claims:
        monkeypatch.setattr(module, "_BATCH", 2)
    monkeypatch.setattr("trep.chain.signed_moves._BATCH", 2)
    game = deploy()
    _, transactions = persevere("register", "--user", "annie=1", *(f"--user=u{n}={n}" for n in (7, 8, 9)))
    assert (transactions, game.status().users, game.account("annie").weight) == (3, 6, 1)  # Ann leaves, then four join.

    messages = [game.with_signer(wallets[name]).sign_endorsement({"s1": 1}) for name in ("ann", "bob", "cat")]
    Path("moves.json").write_text(json.dumps(messages))
    finished, transactions = persevere("relay", "moves.json")
    assert (transactions, finished.stdout[:14]) == (2, "Relayed 3 of 3")

    skip_to(rpc, game.status().epoch_ends)
    game.report({"s1": True, "s2": False, "s3": False})
    skip_to(rpc, game.status().epoch_ends)
    game.settle()
    assert persevere("claim", "--all")[1] == 2
    assert [game.account(who).balance // 10**18 for who in ("annie", "bob", "cat", "s1")] == [33, 33, 33, 100]
