"""`trep doctor` names each fault that an endpoint, a deployment or a key can have, and only that one."""

import json
import re
import sqlite3
import time
from types import SimpleNamespace

import pytest

from tests.faults import chains
from tests.support.faults import error, failing, gone, log_limit, no_finalized_tag, other_chain, pruned
from trep import Client
from trep.chain.dev.devnet import local_chain

KEY = "5a" * 32


@pytest.fixture
def doctor(trep):
    """All that is not well, by topic."""

    def run(*arguments, status=0):
        report = json.loads(trep("doctor", "--json", *arguments, status=status).stdout)
        assert report["healthy"] == (status == 0)
        unwell = [finding for finding in report["findings"] if finding["state"] != "ok"]
        return {finding["topic"]: f"{finding['state']}: {finding['found']} {finding['remedy']}" for finding in unwell}

    return run


def test_a_sound_game_is_well_and_nothing_is_sent(history, behind, trep):
    proxy, height = behind(history), history.height()
    printed = trep("doctor", "--rpc", f"{proxy.url}/secret-key", "--wallet", 0).stdout
    assert [line.split()[0] for line in printed.splitlines() if line.startswith(" ")] == ["ok"] * 18
    assert "up to 4,096 servers can be finalized, and this game has had 3." in printed
    assert history.operator.address in printed
    assert "secret-key" not in printed
    assert all(request.method.startswith(("eth_", "web3_")) and "send" not in request.method for request in proxy.seen)
    assert history.height() == height


def test_it_needs_no_deployment_and_no_key(anvil, doctor):
    assert doctor("--rpc", anvil) == {}
    assert Client.doctor(rpc=anvil).healthy
    assert doctor("--rpc", anvil, "--deployment", "missing.json", status=1).keys() == {"deployment"}


@pytest.mark.parametrize(
    ("fault", "topic", "words"),
    [
        (gone(), "chain", "problem: .* does not answer"),
        (failing({"result": {"currentBlock": "0x1"}}, "eth_syncing"), "chain", "problem: .* still syncing"),
        (other_chain(), "deployment", "problem: .* serves chain 1, not chain 31337"),
        (no_finalized_tag(error(-32602, "invalid block tag")), "finality", "warning: .* `confirmations`"),
        (log_limit(error(-32005, "too wide"), blocks=10), "logs", "warning: .* range of 10 blocks, and not"),
        (chains.dear(6), "gas", r"warning: A report of up to 2,\d\d\d servers"),
        (chains.dear(100), "gas", "problem: A report of up to 0 servers"),
    ],
)
def test_each_fault_of_an_endpoint_is_named(history, behind, doctor, fault, topic, words):
    found = doctor("--rpc", history.url, "--rpc", behind(history, fault).url, status=int("problem" in words))
    assert found.keys() == {topic}
    assert re.match(words, found[topic])


@pytest.mark.parametrize("silently", [False, True])
def test_it_finds_where_the_logs_begin(history, behind, doctor, silently):
    found = doctor("--rpc", behind(history, pruned(7, silently)).url)
    assert re.match(r"warning: Its logs begin near block 7, .* `trep export`", found["history"])


def test_a_chain_from_before_shanghai_and_a_stale_one(doctor, behind):
    with local_chain(options=["--hardfork", "paris", "--timestamp", str(int(time.time()) - 7200)]) as url:
        found = doctor("--rpc", behind(SimpleNamespace(url=url), chains.public()).url, status=1)
    assert "lacks the Shanghai rules" in found["rules"]
    assert "The latest block is 2h" in found["clock"]


def test_each_fault_of_this_machine_is_named(history, doctor, monkeypatch, tmp_path):
    (tmp_path / "key.json").write_text("{")
    assert "not an encrypted keystore" in doctor("--keystore", "key.json", status=1)["key"]
    monkeypatch.setenv("TREP_PRIVATE_KEY", KEY)
    monkeypatch.setenv("TREP_MAX_FEE", "0.001")
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 30, 1))
    monkeypatch.setattr(time, "time", lambda now=time.time: now() + 630)
    found = doctor(status=1)
    assert "too little for a transaction. Fund it." in found["key"]
    assert "TREP_MAX_FEE" in found["fees"]
    assert "3.31 or later" in found["sqlite"]
    assert re.search(r"clock is 10m \d+s ahead", found["clock"])
