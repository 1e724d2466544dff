"""`trep advise` and `trep explain`, against a real chain."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from trep.chain import moves
from trep.chain.dev.devnet import local_chain
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.demo.rehearsal import Rehearsal
from trep.engine.graph import Graph
from trep.engine.scenario import Scenario
from trep.games import profile
from trep.games.advice import advice

# The worked example, and s2 is also a user with no vector.
EXAMPLE = Scenario(
    ["ann", "bob", "cat", "s2"],
    ["s1", "s2", "s3"],
    profile([[6, 4, 0], [0, 5, 5], [0, 0, 0], [0, 0, 0]], sparse.coo_array(([1], ([2], [0])), (4, 4))),
    [True, True, False],
)


def open_to(rehearsal, url, monkeypatch, beliefs):
    Path("deployment.json").write_text(rehearsal.network.deployment.to_text())
    Path("beliefs.csv").write_text(beliefs)
    monkeypatch.setenv("TREP_RPC", url)


@pytest.fixture(scope="module")
def played():
    with local_chain() as url:
        rehearsal = Rehearsal(Rpc([url]), EXAMPLE)
        epochs = [rehearsal.play(outcomes).epoch for outcomes in (EXAMPLE.outcomes, [False, False, True])]
        yield rehearsal, url, epochs


@pytest.fixture
def game(played, trep, monkeypatch):
    rehearsal, url, _ = played
    open_to(rehearsal, url, monkeypatch, "server,probability\ns1,0.9\ns2,0.6\ns3,0.3\n")
    return rehearsal


def test_explain_traces_a_reward_through_a_delegate(trep, game, played):
    result = json.loads(trep("explain", "cat", "--epoch", played[2][0], "--json").stdout)
    assert int(result["earned"]) / 1e20 == approx(0.733653008)
    assert (result["final"], result["server"]) == (True, None)
    assert result["user"]["sources"] == [
        {"server": game.wallets["s1"].address, "name": "s1", "share": approx(0.51 / 1.11), "performed": True},
        {"server": game.wallets["s2"].address, "name": "s2", "share": approx(0.34 / 1.24), "performed": True},
    ]


def test_explain_takes_the_latest_epoch_alone(trep, game):
    lines = [line.split() for line in trep("explain", game.wallets["bob"].address.lower()).stdout.splitlines()]
    assert lines[0][:4] == ["bob", "earned", "100", "TREP"]
    assert ["s3", "performed", "100.0000%", "100"] in lines
    assert ["s2", "failed", "40.3226%", "0"] in lines


def test_explain_traces_a_reputation_to_its_users(trep, game):
    server = json.loads(trep("explain", "s2", "--json").stdout)["server"]
    assert server["reputation"] == approx(124 / 285)
    assert [backer["user"] for backer in server["backers"]] == [
        game.wallets[id].address for id in ("bob", "ann", "cat")
    ]
    assert [backer["share"] for backer in server["backers"]] == approx(np.array([0.5, 0.4, 0.34]) / 1.24)
    text = trep("explain", "s2").stdout
    assert "no vector that reached a server" in text
    assert "43.5088% came from" in text


def test_advice_counts_the_weight_that_is_delegated(trep, game):
    result = json.loads(trep("advise", "beliefs.csv", "--wallet", 1, "--json").stdout)
    assert result["user"] == game.wallets["ann"].address
    assert result["present"]["pots"] == approx(0.9 / 1.85 + 0.6 * 0.4 / 1.24)
    assert list(result["truthful"]["vector"].values()) == [500_000, 333_333, 166_667]
    # Nobody else reaches s1, and the rest of ann's and cat's 1.85 meets bob's 0.5 on each of the others.
    totals = 2.85 * np.sqrt([0.6, 0.3]) / np.sqrt([0.6, 0.3]).sum()
    assert list(result["best_response"]["vector"].values()) == approx([1, *(1e6 * (totals - 0.5) / 1.85)], abs=2)
    assert result["best_response"]["pots"] == approx((0.9 + (1 - 0.5 / totals) @ [0.6, 0.3]) / 1.85)


def test_advice_says_which_servers_it_takes_to_fail(trep, game):
    Path("beliefs.csv").write_text("s1,0.9\n")
    finished = trep("advise", "beliefs.csv", "--user", "bob")
    assert "leaves out: 2" in finished.stderr
    assert ["s1", "0.9", "100.0000%", "100.0000%"] in [line.split() for line in finished.stdout.splitlines()]


@pytest.mark.parametrize(
    ("beliefs", "arguments", "cause"),
    [
        ("s1,0.9", ["advise", "beliefs.csv"], "whom to advise"),
        ("s1,0.9", ["advise", "beliefs.csv", "--user", "s1"], "s1 is not a user"),
        ("bob,0.9", ["advise", "beliefs.csv", "--user", "ann"], "bob is not a server"),
        ("s1,0", ["advise", "beliefs.csv", "--user", "ann"], "above 0"),
        ("s1,0.9", ["advise", "beliefs.csv", "--user", "ann", "--write-best", "./beliefs.csv"], "file of their own"),
        ("", ["explain", "0x" + "1" * 40], "neither a user nor a server"),
        ("", ["explain", "ann", "--epoch", 99], "Epoch 99 has no outcomes"),
    ],
)
def test_bad_input_is_refused_by_name(trep, game, beliefs, arguments, cause):
    Path("beliefs.csv").write_text(beliefs)
    assert cause in trep(*arguments, status=1).stderr
    assert Path("beliefs.csv").read_text() == beliefs


def test_the_written_best_response_earns_what_was_promised(trep, anvil, rpc, monkeypatch):
    staked = Graph.from_matrices(EXAMPLE.graph.user_to_user, EXAMPLE.graph.user_to_server, [5, 20, 9, 1])
    rehearsal = Rehearsal(rpc, Scenario(EXAMPLE.users, EXAMPLE.servers, staked, []), staked=True)
    open_to(rehearsal, anvil, monkeypatch, "s1,1\ns2,1\ns3,1\n")
    assert "nothing to explain" in trep("explain", "s1", status=1).stderr
    result = json.loads(trep("advise", "beliefs.csv", "--wallet", 1, "--write-best", "best.csv", "--json").stdout)
    trep("endorse", "--file", "best.csv", "--wallet", 1)
    rehearsal.next_epoch()
    rehearsal.play([True] * 3)
    rehearsal.claim()
    assert rehearsal.balances()["ann"] / 1e20 == approx(result["best_response"]["pots"])
    assert result["best_response"]["pots"] > result["truthful"]["pots"] > result["present"]["pots"]


def test_a_sealed_vector_is_taken_to_be_the_last_one_revealed(trep, anvil, rpc, monkeypatch):
    rehearsal = Rehearsal(rpc, EXAMPLE, Terms(reveal_length=3600))
    network, bob = rehearsal.network, rehearsal.wallets["bob"]
    Sender(rpc, bob).send(moves.commitment(network, network.epoch(), bob.address, b"", bytes(32)).call(network))
    open_to(rehearsal, anvil, monkeypatch, "s2,1\n")
    finished = trep("advise", "beliefs.csv", "--user", "ann", "--json")
    assert "still sealed: 1" in finished.stderr
    assert json.loads(finished.stdout)["present"]["pots"] == approx(0.4 / 1.24)


def test_advice_is_sparse_on_a_large_game_full_of_cycles():
    users, servers = 100_000, 1000
    everyone, halves = np.arange(users), np.full(users, 500_000)
    graph = Graph.from_matrices(
        sparse.coo_array((halves, (everyone, (everyone + 1) % users))),
        sparse.coo_array((halves, (everyone, everyone % servers))),
    )
    result = advice(graph, 0, np.full(servers, 0.5), 150_000)
    assert result.present_pots == approx(500 / users)
    assert result.best.pots > result.truthful.pots > result.present_pots
