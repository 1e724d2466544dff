"""The track record, through the client, the command and the API."""

import csv
import io
import json
from decimal import Decimal

import pytest
import requests
from pytest import approx
from scipy.stats import binomtest, mannwhitneyu

from tests.support import story
from tests.support.served_games import example, served
from tests.support.story import EPOCHS, USERS, reputation, user_coins
from trep import InputError
from trep.chain.dev.devnet import local_chain
from trep.chain.keys.wallets import development_wallet
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.client.client import Client
from trep.client.results import to_json
from trep.client.session import Session
from trep.demo.rehearsal import Rehearsal
from trep.engine.graph import Graph
from trep.engine.scenario import Scenario
from trep.engine.vectors import encode
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower

COIN = 10**18


@pytest.fixture(scope="module")
def told():
    """The record is asked for part-way too, so that the rest is added to what was kept."""
    with local_chain() as url:
        game = story.play(Rpc([url]), last=3)
        game.client.history()
        yield story.play(None, game=game), url


@pytest.fixture
def command(told, trep, tmp_path):
    game, url = told
    (tmp_path / "deployment.json").write_text(game.network.deployment.to_text())
    return lambda *arguments, **options: trep(*arguments, "--rpc", url, **options)


def u_statistic(ranking, outcomes):
    good, bad = (
        [value for value, outcome in zip(ranking, outcomes, strict=True) if outcome == side] for side in (1, 0)
    )
    return mannwhitneyu(good, bad, method="asymptotic").statistic


def fading_averages(epoch):
    past = [outcomes for earlier, (_, outcomes) in EPOCHS.items() if earlier < epoch][::-1]
    weights = [0.5 ** (age / 5) for age in range(len(past))]
    return [(0.5 + sum(w * h[at] for w, h in zip(weights, past, strict=True))) / (1 + sum(weights)) for at in range(3)]


def test_the_game_scores_itself_as_scipy_does(told):
    history = told[0].client.history()
    judged = [epoch for epoch in EPOCHS if epoch > 1]
    ours = [u_statistic(reputation(epoch).round(12), EPOCHS[epoch][1]) / 2 for epoch in judged]
    averages = [u_statistic(fading_averages(epoch), EPOCHS[epoch][1]) / 2 for epoch in judged]
    rows = {row.epoch: row for row in history.epochs}
    assert [row.state for row in rows.values()] == ["final"] * 3 + ["void"] + ["final"] * 3
    assert rows[1].foresight is None
    assert [(rows[epoch].foresight, rows[epoch].foresight_of_average) for epoch in judged] == [
        *zip(ours, averages, strict=True)
    ]

    foresight = history.foresight
    assert (foresight.reputation, foresight.average) == approx((sum(ours) / 5, sum(averages) / 5))
    assert (foresight.epochs, foresight.failures, foresight.outages, foresight.verdict) == (5, 5, 2, "too little data")
    widest = binomtest(1, 2).proportion_ci(method="wilson")
    assert foresight.high - foresight.low == approx(widest.high - widest.low, abs=0.02)


def test_the_epochs_add_up_to_what_the_chain_pays(told):
    game = told[0]
    for at, user in enumerate(USERS):
        rows = [row for row in game.client.history(user).epochs if row.state != "void"]
        assert [row.earned / COIN for row in rows] == approx([user_coins(epoch)[at] for epoch in EPOCHS], abs=1e-6)
        assert [row.mean_per_weight / COIN for row in rows] == approx([user_coins(epoch).mean() for epoch in EPOCHS])
    game.claim()
    balances = game.balances()
    assert {id: sum(row.earned for row in game.client.history(id).epochs) for id in balances} == balances
    assert sum(row.earned for row in game.client.history().epochs) == sum(balances.values())


def test_a_servers_record(told):
    rows = [row for row in told[0].client.history("s3").epochs if row.state != "void"]
    assert [row.score / COIN for row in rows] == approx([reputation(epoch)[2] for epoch in EPOCHS])
    assert [row.average for row in rows] == approx([fading_averages(epoch)[2] for epoch in EPOCHS], abs=1e-6)
    assert [(row.rank, row.performed, row.weight) for row in rows[1:5]] == [
        (1, True, None),
        (1, False, None),
        (3, False, None),
        (3, False, None),
    ]


def test_it_tells_what_went_bad_when_the_ranking_noticed_and_who_gained(told):
    (fall,) = told[0].client.history().falls
    assert (fall.name, fall.first_failed, fall.last_failed, fall.lasts, fall.noticed) == ("s3", 3, 7, True, 6)
    assert (fall.score_before / COIN, fall.score_noticed / COIN) == approx((0.4, 0.4 / 3.85))
    # All users sent it 0.4, 0.3, 0.1 and 0.5. Ann sent 0.4 and then nothing, and the rest shared 200 coins an epoch.
    assert (fall.counted, fall.sent) == ([3, 5, 6, 7], 0.325)
    ann, bob = fall.gainers
    assert (ann.name, ann.sent, bob.name) == ("ann", 0.1, "bob")
    assert ann.gained / COIN == approx(50 * (0.3 / 0.7 + 0.1 / 0.9 + 0.5 / 0.5), rel=1e-5)


def test_a_delegate_that_turned_shows_in_its_record_and_in_advice(told, command, tmp_path):
    client = told[0].client
    dan = client.history("dan")
    assert [(row.backers, row.backing, row.to_failed) for row in dan.epochs[-2:]] == [(1, 1, 0), (1, 1, 1)]
    before = sum(user_coins(epoch)[3] for epoch in [1, 2, 3, 5, 6]) / (75 + 4 * 50)
    assert (dan.turned.epoch, dan.turned.since, dan.turned.before) == (7, 0, approx(before, abs=1e-6))
    assert client.history("ann").turned is None
    assert client.history("cat").turned is None  # Its own vector did not change, and one epoch may be bad luck.

    (tmp_path / "beliefs.csv").write_text("s1,0.9\ns2,0.9\ns3,0.1\n")
    assert command("advise", "beliefs.csv", "--user", "ann").stderr == ""
    finished = command("advise", "beliefs.csv", "--user", "cat", "--json")
    assert "Warning: dan, who gets 100% of your weight, has turned. Since epoch 7" in finished.stderr
    (warning,) = json.loads(finished.stdout)["warnings"]
    assert (warning["turned"], warning["outlook"]) == (7, approx(0.1 / 1.85 / (1.9 / 4), abs=1e-6))


def test_the_command_the_client_and_the_api_tell_the_same(told, command):
    game, url = told
    with served(game.network.deployment, url, interval=60) as site:
        for who, path in ([], "api/record"), (["dan"], f"api/accounts/{game.addresses['dan']}/record"):
            expected = to_json(game.client.history(*who))
            assert json.loads(command("history", *who, "--json").stdout) == expected
            assert site.get(path, offset=1, limit=3) == expected | {"epochs": expected["epochs"][::-1][1:4]}
            text = command("history", *who, "--csv").stdout
            assert requests.get(f"{site.url}/{path}.csv", timeout=30).text == text
            rows = [(int(row["epoch"]), Decimal(row["earned"]) * COIN) for row in csv.DictReader(io.StringIO(text))]
            assert rows == [(row["epoch"], int(row["earned"])) for row in expected["epochs"]]

        past = json.loads(command("status", "--epoch", 5, "--json").stdout)
        assert (
            past["votes"]
            == site.get("api/epochs/5/votes")["items"]
            == [{"address": game.operator.address, "role": "oracle", "vote": "agrees", "differs_on": []}]
        )
        assert past["record"] == site.get("api/epochs/5/record")
        assert past["servers"] == site.get("api/epochs/5/scores")["items"]
        site.get("api/epochs/4/record", status=404)
        totals = sum(map(user_coins, EPOCHS))
        users = site.get("api/members", role="user", order="earned")["items"]
        assert [user["name"] for user in users] == [USERS[at] for at in (-totals).argsort()]


def test_the_commands_say_it_in_words_and_draw_it(command, tmp_path):
    game = command("history", "--plot", "game.svg").stdout
    assert "s3 went bad in epoch 3, and has failed ever since." in game
    assert "The ranking had noticed by epoch 6, when its reputation of 40.0% was 10.4%." in game
    assert "by a fading average" in (tmp_path / "game.svg").read_text()
    assert "It has turned." in command("history", "dan").stdout
    assert "has not been a member" in command("history", "0x" + "ab" * 20).stdout

    past = command("status", "bob", "--epoch", 6).stdout
    assert [line.split() for line in past.splitlines() if line.startswith("s3")] == [["s3", "10.3896%", "failed"]]
    assert "bob as a user" in past
    assert command("status", "--epoch", 4).stdout == "Epoch 4: void.\n"
    assert "Epoch 99 has not begun" in command("status", "--epoch", 99, status=1).stderr
    assert "did you mean 'dan'?" in command("history", "dann", status=1).stderr


def test_a_long_history_reads_each_event_once_and_then_no_more(told, monkeypatch):
    network, expected = told[0].network, told[0].client.history("cat")  # Now, so that its own work is not counted.
    follower, graphs, events = Follower(network, Store(network.deployment)), [], []
    follower.sync()
    from_vectors, read = Graph.from_vectors, follower.store.events
    monkeypatch.setattr(Graph, "from_vectors", lambda *given: graphs.append(1) or from_vectors(*given))
    monkeypatch.setattr(follower.store, "events", lambda *span: (events.append(each) or each for each in read(*span)))
    client = Client(Session(network, follower=follower))

    assert client.history("cat") == expected
    assert max(events.count(event) for event in events if event[2] < 5) <= 2  # Opening a snapshot peeks at the first.
    client.history("dan")
    assert len(graphs) == len(EPOCHS)


def test_when_all_perform_the_ranking_cannot_be_judged_and_a_reorg_takes_the_record_back(rpc, anvil):
    game = Rehearsal(rpc, example(), Terms(challenge_window=0))
    assert game.client.history().foresight.summary == "The ranking cannot be judged: no epoch has outcomes yet."
    with pytest.raises(InputError, match="Nothing counts in epoch 0"):
        game.client.epoch(0)
    fork = rpc.request("evm_snapshot")
    game.client.report({"s1": False, "s2": True, "s3": True})
    with served(game.network.deployment, anvil, interval=60) as site:
        path = f"api/accounts/{game.addresses['cat']}/record"
        assert [(row["state"], row["to_failed"]) for row in site.get(path)["epochs"]] == [("not final", 0.6)]

        rpc.request("evm_revert", fork)
        game.play([True] * 3)
        site.watcher.look()
        assert [(row["state"], row["to_failed"]) for row in site.get(path)["epochs"]] == [("final", 0)]
        summary = site.get("api/record")["foresight"]["summary"]
        assert summary == "The ranking cannot be judged: every server has always performed."


def test_advice_sees_a_betrayal_before_it_costs_and_a_delegate_that_leaves(rpc):
    game = Rehearsal(rpc, example(), Terms(challenge_window=0))
    beliefs = {"s1": 1, "s2": 1, "s3": 0}
    assert game.client.advise(beliefs, "cat").warnings == []
    game.client.with_signer(game.wallets["ann"]).endorse({"s3": 1})
    (warning,) = game.client.advise(beliefs, "cat").warnings
    assert (warning.name, warning.ppm, warning.turned, warning.outlook) == ("ann", 10**6, None, 0)
    game.client.remove(users=["ann"])
    assert "It has left the game" in game.client.advise(beliefs, "cat").warnings[0].summary


def test_an_epoch_shows_the_reporter_who_differed(rpc):
    keys = [development_wallet(rpc, number) for number in (7, 8, 9)]
    game = Rehearsal(rpc, example(), Terms(reporters=tuple(key.address for key in keys)))
    first, second, liar = (game.client.with_signer(key) for key in keys)
    liar.report({"s1": True, "s2": True, "s3": True})
    assert [vote.vote for vote in game.client.epoch(1).votes] == ["none", "none", "cast"]
    for honest in first, second:
        honest.report({"s1": True, "s2": True, "s3": False})
    assert [(vote.role, vote.vote, vote.differs_on) for vote in game.client.epoch(1).votes] == [
        ("reporter", "agrees", []),
        ("reporter", "agrees", []),
        ("reporter", "differs", ["s3"]),
        ("oracle", "none", []),
    ]


def test_stakes_both_roles_a_leaver_and_a_delegate_that_sits_out(rpc):
    """Ann is a server too. Cat, who stakes 2, follows her; she then seals a vector and never reveals it."""
    even = encode({}, {0: 500_000, 1: 500_000})
    graph = Graph.from_vectors([even, even, encode({0: 10**6}, {})], [1, 3, 2], [True] * 3)
    terms = Terms(challenge_window=0, reveal_length=600)
    game = Rehearsal(rpc, Scenario(["ann", "bob", "cat"], ["ann", "s2", "s3"], graph, []), terms, staked=True)
    client, ann = game.client, game.client.with_signer(game.wallets["ann"])
    ann.endorse({"s3": 1})
    client.remove(servers=["s3"])
    game.play([True, True, False])
    client.report({"ann": True, "s2": False})

    first, second = client.history("ann").epochs
    rate = 200 / (1 + 3 + 2 * 0.85)
    assert (first.earned / COIN, first.per_weight / COIN, first.backing) == approx((100 + rate, rate, 2))
    assert first.mean_per_weight / COIN == approx(200 / 6)
    assert (second.earned, second.to_nobody, second.mean_per_weight / COIN) == (100 * COIN, 1, approx(100 / 5))
    assert client.history("ann").turned.summary.endswith("0% of its weight to servers that failed and 100% to none.")
    assert [row.performed for row in client.history("s3").epochs] == [False, None]
    assert [server.name for server in client.epoch(2).servers] == ["ann", "s2"]
    assert client.history().epochs[1].foresight == 0.5

    assert [each.turned for each in client.advise({"ann": 1, "s2": 1}, game.addresses["cat"]).warnings] == [2]
