"""The panel, through the commands."""

import json
from pathlib import Path

import pytest

from tests.support.released_contracts import deploy_released
from trep.chain.keys.wallets import development_wallet

REPORTERS = ["--reporter", 1, "--reporter", 2, "--reporter", 3]
MEMBERS = ["--server", "s1=4", "--server", "s2=5", "--user", "ann=6", "--wallet", 0]


@pytest.fixture
def ask(trep, anvil, monkeypatch):
    monkeypatch.setenv("TREP_RPC", anvil)
    return lambda *words: json.loads(trep(*words, "--json").stdout)


@pytest.fixture
def wallets(rpc):
    return [development_wallet(rpc, number).address for number in range(4)]


def test_votes_are_recorded_shown_and_closed(trep, ask, wallets):
    trep("deploy", *REPORTERS, "--wallet", 0)
    trep("register", *MEMBERS)
    roles = ask("role")
    assert (roles["reporters"], roles["reporter_threshold"]) == (wallets[1:], 2)
    assert wallets[2] in trep("role").stdout

    trep("devnet", "skip")
    assert "not on the panel" in trep("report", "s1=1", "s2=1", "--wallet", 0, status=1).stderr
    assert "waits for" in trep("report", "s1=1", "s2=1", "--wallet", 3).stdout
    assert "already voted" in trep("report", "s1=1", "s2=0", "--wallet", 3, status=1).stderr
    assert "over the last 1 epoch." in trep("status").stdout
    assert [ask("report", "s1=1", "s2=0", "--wallet", wallet)["recorded"] for wallet in (1, 2)] == [False, True]

    trep("devnet", "skip")
    trep("report", "s1=1", "s2=1", "--wallet", 1)
    trep("report", "s1=0", "s2=1", "--wallet", 2)
    trep("devnet", "skip")
    assert "--epoch 2" in trep("report", "s1=1", "s2=1", "--wallet", 3, status=1).stderr
    assert ask("report", "s1=1", "s2=1", "--wallet", 1)["epoch"] == 3
    panel = ask("status")["panel"]
    assert [(member["votes"], member["stood_alone"]) for member in panel["members"]] == [(3, 0), (2, 0), (1, 1)]
    assert panel["ballots"] == [{"epoch": 3, "voted": wallets[1:2]}, {"epoch": 2, "voted": wallets[1:3]}]
    assert f"{wallets[1]} voted voted 3 0" in " ".join(trep("status").stdout.split())

    assert "middle of the next" in trep("report", "--close", "--wallet", 9, status=1).stderr
    trep("devnet", "skip", "--to", "12h")
    assert ask("report", "--close", "--wallet", 9).items() >= {"epoch": 2, "performed": 1}.items()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([*REPORTERS, "--reporter-threshold", 4], "from 1 to 3"),
        ([*REPORTERS, "--reporter", 1], "each named once"),
        (["--reporter", 1, "--reporter-threshold", 2], "two or more"),
    ],
)
def test_a_bad_panel_is_refused_before_anything_is_paid(trep, ask, rpc, options, words):
    assert words in trep("deploy", *options, "--wallet", 0, status=2).stderr
    assert rpc.block().number == 0


def test_a_released_game_moves_to_a_panel_with_one_command_and_on_to_another(trep, ask, anvil, rpc, wallets):
    stored = deploy_released(anvil).read_text()
    trep("register", *MEMBERS)
    trep("endorse", "s1=3", "s2=1", "--wallet", 6)
    trep("devnet", "skip")
    trep("report", "s1=1", "s2=1", "--wallet", 0)
    assert ask("status")["panel"] is None
    assert "no panel" in trep("report", "--close", "--wallet", 0, status=1).stderr

    block = rpc.block().number
    assert "not the owner" in trep("role", "panel", 1, 2, 3, "--wallet", 1, status=1).stderr
    assert rpc.block().number == block
    trep("role", "panel", 1, 2, 3, "--wallet", 0)

    trep("devnet", "skip")
    for wallet in 1, 3:
        trep("report", "s1=0", "s2=1", "--wallet", wallet)
    trep("devnet", "skip")
    trep("oracle", "--once", "--wallet", 0)
    status = ask("status")
    assert (status["last_final"], [server["performed"] for server in status["servers"]]) == (2, [False, True])
    assert Path("deployment.json").read_text() == stored

    trep("role", "panel", 0, 1, "--reporter-threshold", 1, "--wallet", 0)
    assert ask("role")["reporters"] == wallets[:2]
    assert ask("report", "s1=1", "s2=1", "--wallet", 0)["recorded"]


def test_votes_that_land_in_one_block_have_the_gas_to_record(trep, ask, rpc, anvil):
    from concurrent.futures import ThreadPoolExecutor

    from tests.probes.soak import wait_until
    from trep import Client

    trep("deploy", *REPORTERS, "--wallet", 0)
    trep("register", *MEMBERS)
    trep("devnet", "skip")
    members = [Client("deployment.json", anvil, development_wallet(rpc, number)) for number in (1, 2, 3)]
    rpc.request("evm_setAutomine", False)
    with ThreadPoolExecutor(3) as pool:
        votes = [pool.submit(member.report, {"s1": True, "s2": False}) for member in members]
        wait_until(lambda: rpc.request("txpool_status")["pending"] == "0x3")
        rpc.request("evm_mine")
    assert [vote.result().recorded for vote in votes] == [True] * 3
