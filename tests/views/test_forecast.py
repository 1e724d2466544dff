"""The forecast and the warning for sleepers, through the client, the commands and the API."""

import json

import numpy as np
import pytest

from tests.support.served_games import POT, example, served
from trep.demo.rehearsal import Rehearsal
from trep.engine.graph import Graph
from trep.engine.scenario import Scenario
from trep.engine.vectors import encode
from trep.forecast.chances import Forecaster
from trep.views.model import to_json

EVEN, AWAKE = encode({}, {0: 250_000, 1: 250_000, 2: 500_000}), encode({}, {0: 500_000, 1: 500_000})


def by_name(game, field):
    return {server.name: getattr(server, field) for server in game.client.status().servers}


def record(game, *epochs):
    for outcomes in epochs:
        game.client.report(dict(zip(game.scenario.servers, outcomes, strict=True)), game.network.epoch())
        game.next_epoch()


def test_the_forecast_rests_on_the_present_reputation_and_then_learns_from_outcomes_that_are_not_final(rpc, anvil):
    game, reputation = Rehearsal(rpc, example()), [37 / 95, 124 / 285, 10 / 57]
    with served(game.network.deployment, anvil, interval=1000) as site:

        def agreed(field):
            site.watcher.look()
            listed = site.get("api/members", role="server")["items"]
            assert {each["name"]: each[field] for each in listed} == to_json(by_name(game, field))
            return [by_name(game, field)[name] for name in game.scenario.servers]

        assert np.array(agreed("present_score")) / 1e18 == pytest.approx(reputation)
        first = agreed("chance")
        assert first[1] > first[0] > 0.5 > first[2]

        record(game, [True, False, True], [True, False, True])
        expected = Forecaster()
        for _ in range(2):
            expected = expected.after(reputation, np.ones(3, bool), np.array([True, False, True]))
        chances = agreed("chance")
        assert chances == pytest.approx(expected.chances(reputation))
        assert min(chances[0], chances[2]) > 0.7 > 0.3 > chances[1]
        assert (agreed("failing"), agreed("newcomer")) == ([False, True, False], [True, False, True])
        assert agreed("score") == [None] * 3

        # An endorsement counts from the next epoch, and a server that joins then has a chance already.
        game.endorse(example(cat=encode({}, {2: 10**6})).graph)
        game.client.register(servers={f"0x{4:040x}": "s4"})
        assert agreed("chance") == chances
        assert (by_name(game, "present_score")["s4"], by_name(game, "newcomer")["s4"]) == (None, True)
        assert by_name(game, "chance")["s4"] < 0.5
        game.next_epoch()
        assert np.array(agreed("present_score")) / 1e18 == pytest.approx([0.2, 0.3, 0.5])
        assert game.client.account("ann").chance is None


def test_a_sleeper_is_told_its_cost_and_both_remedies(rpc, anvil, trep, tmp_path):
    """Ann sleeps, and Dan follows her. Bob and Cat have left s3, which fails."""
    vectors = [EVEN, AWAKE, AWAKE, encode({0: 10**6}, {})]
    graph = Graph.from_vectors(vectors, [1] * 4, [True] * 3)
    game = Rehearsal(rpc, Scenario(["ann", "bob", "cat", "dan"], ["s1", "s2", "s3"], graph, [True] * 3))
    record(game, *[[True, True, True]] * 3, [True, True, False])
    assert game.client.account("ann").misplaced is None  # One failure may be a slip.
    record(game, *[[True, True, False]] * 12)

    told, chances = game.client.account("ann").misplaced, by_name(game, "chance")
    assert ([(each.name, each.share) for each in told.servers], told.share) == ([("s3", 0.5)], 0.5)
    assert told.better_vector == pytest.approx(
        {game.addresses[name]: 10**6 * chance / sum(chances.values()) for name, chance in chances.items()}, abs=1
    )

    def pots(share):
        """Ann's, with that share on each good server. She directs 1.85, and the others send each server 1."""
        return (chances["s1"] + chances["s2"]) * share / (1 + 1.85 * share)

    assert told.cost / POT == pytest.approx(pots(chances["s1"] / sum(chances.values())) - pots(0.25), abs=1e-5)
    # By hand: in an epoch Bob earns 1 / 1.4625 pots, and the four users earn 2 in all.
    assert (told.delegate.name, told.delegate.record) == ("bob", pytest.approx(2 / 1.4625))
    assert told.delegate.gain / POT == pytest.approx(pots(0.85 * 0.5) - pots(0.25))
    assert game.client.account("dan").misplaced.share == 0.5
    assert game.client.account("bob").misplaced is None

    with served(game.network.deployment, anvil, interval=1000) as site:
        assert site.get(f"api/accounts/{game.addresses['ann']}")["misplaced"] == to_json(told)
        estimate = site.post("api/estimate", account=game.addresses["bob"], vector=f"0x{AWAKE.hex()}")
        assert estimate["expected"] == pytest.approx((chances["s1"] + chances["s2"]) * 0.5 / 1.4625)

    (tmp_path / "deployment.json").write_text(game.network.deployment.to_text())
    printed = trep("status", "ann", "--rpc", anvil).stdout
    assert "sends 50% of its weight to 1 failing server: s3." in printed
    assert f"{chances['s3']:.1%}   failing" in printed

    advice = json.loads(trep("advise", "--user", "ann", "--write-truthful", "v.csv", "--json", "--rpc", anvil).stdout)
    assert advice["truthful"]["vector"] == told.better_vector
    trep("endorse", "--file", "v.csv", "--wallet", 1, "--rpc", anvil)
    assert game.client.account("ann").misplaced is game.client.account("dan").misplaced is None
