"""The fast path equals the specification, and both give the paper's answers."""

import json
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import trep
from tests.engine import references
from tests.support.graphs import EXTREMES, SHAPES, WORKED_EXAMPLE, Game, chain, random_game, row
from trep import POT, SCORE
from trep.engine import solves, specification, vectors
from trep.engine.settlement import coins

PUBLISHED = json.loads((Path(__file__).parent / "rule-set-1.json").read_text())

pytestmark = pytest.mark.usefixtures("loops")


def check(game, reference, tolerance):
    """Bit for bit against the specification, and within the tolerance of the reference."""
    reputation, user_rewards, server_rewards = result = game.settle()
    assert result == game.specified()
    expected_reputation, expected_rewards = reference
    pots = sum(game.matrices()[1].any(axis=0) & np.array(game.outcomes, bool))
    assert np.abs(np.array(reputation) / SCORE - expected_reputation).sum() <= tolerance
    assert np.abs(np.array(user_rewards) / POT - expected_rewards).sum() <= tolerance * pots
    assert 0 <= pots * POT - sum(user_rewards) < max(len(game.rows), 1)
    assert min(user_rewards, default=0) >= 0
    assert server_rewards == [POT * performed for performed in game.outcomes]


def paper(game):
    reputation, shares = references.paper(game)
    return reputation, shares @ game.outcomes


def test_worked_example():
    reputation, user_rewards, server_rewards = WORKED_EXAMPLE.settle()
    assert np.array(reputation) / SCORE == pytest.approx([37 / 95, 124 / 285, 10 / 57], abs=1e-10)
    assert np.array(user_rewards) / POT == pytest.approx([0.863121186, 0.403225806, 0.733653008], abs=1e-9)
    assert server_rewards == [POT, POT, 0]


@pytest.mark.parametrize("name", SHAPES)
def test_named_shapes(name):
    check(SHAPES[name], paper(SHAPES[name]), 1e-9)


def test_random_games():
    for seed in range(100):
        game = random_game(seed)
        check(game, paper(game), 1e-8)


def test_reputation_is_networkx_pagerank():
    games = [game for game in map(random_game, range(60)) if game.matrices()[1].any()]
    assert len(games) > 40
    for game in games:
        assert np.abs(np.array(game.settle()[0]) / SCORE - references.networkx_reputation(game)).sum() < 1e-8


@pytest.mark.parametrize("alpha", [1_000, 150_000, 999_000])
@pytest.mark.parametrize("name", EXTREMES)
def test_extreme_stakes(name, alpha):
    if name == "a whale far from the server":
        alpha = max(alpha, 20_000)  # A walk that always has the same length settles at the slowest rate, 1 − α.
    game = replace(EXTREMES[name], alpha=alpha)
    check(game, references.exact(game), 1e-6)


def test_random_extreme_stakes():
    for seed in range(60):
        game = random_game(seed, extreme=True)
        check(game, references.exact(game), 1e-8)


def test_most_servers_and_longest_vector():
    game = Game([row(servers=dict.fromkeys(range(4096), 1)), row({0: 1})], [True] * 4096, [1, 2**32 - 1])
    assert game.settle() == game.specified()
    assert game.pots() == pytest.approx(4096 * np.array([1, 0.85 * (2**32 - 1)]) / (1 + 0.85 * (2**32 - 1)), rel=1e-6)


def test_blocks_on_two_threads_give_the_same_bits(monkeypatch):
    monkeypatch.setattr(solves, "_BLOCK", 1)
    for game in SHAPES["both roles"], EXTREMES["one unit beside a whale"], EXTREMES["a whale alone"]:
        assert game.settle() == game.specified()


@pytest.mark.parametrize("block", [700, 2**16])
@pytest.mark.parametrize("staked", [False, True])
def test_many_users_with_a_hub_and_a_closed_pair(block, staked, monkeypatch):
    monkeypatch.setattr(solves, "_BLOCK", block)
    generator, users = random.Random(1), 1100
    rows = [row({generator.randrange(users): 1, 600: 1}, {generator.randrange(5): 1}) for _ in range(users)]
    rows[:2], rows[900] = (row({1: 1}), row({0: 1})), row(dict.fromkeys(range(users), 1))
    game = Game(rows, [True] * 5, [generator.randint(1, 10**6 if staked else 1) for _ in rows], 400_000)
    assert game.settle() == game.specified()


def test_no_chain_to_a_paying_server_earns_exactly_nothing():
    rows = [*chain(30, row(servers={0: 1})), row({31: 1}), row({30: 1}, {1: 1}), row({33: 1}), row({32: 1}), row()]
    rewards = Game(rows, [True, False]).settle()[1]
    assert min(rewards[:30]) > 0
    assert rewards[30:] == [0] * 5


def test_unreached_server_scores_exactly_zero_and_its_users_pot_is_not_minted():
    reputation, user_rewards, server_rewards = Game([row(servers={0: 1})], [True, True]).settle()
    assert (reputation, user_rewards, server_rewards) == ([SCORE, 0], [POT], [POT, POT])


def test_error_does_not_grow_with_the_number_of_users():
    """A tolerance multiplied by the number of users would stop before this slow cycle had settled."""
    crowd = 50_000
    cycle = [row({1: 1}), row({0: 99}, {1: 1})]
    rewards = Game(cycle + [row(servers={0: 1})] * crowd, [True, True]).pots()
    assert rewards[:2] == pytest.approx([0.85 / 1.85, 1 / 1.85], abs=1e-9)
    assert rewards[2:].sum() == pytest.approx(1, abs=1e-9)


def test_order_of_users_does_not_matter():
    for seed in range(20):
        game = random_game(seed)
        last = len(game.rows) - 1
        rows = [({last - user: ppm for user, ppm in users.items()}, servers) for users, servers in game.rows[::-1]]
        reputation, rewards, _ = replace(game, rows=rows, weights=game.weights[::-1]).settle()
        assert (reputation, rewards[::-1]) == game.settle()[:2]


@pytest.mark.parametrize("case", PUBLISHED["cases"], ids=lambda case: case["name"])
def test_published_vectors(case):
    """These pin the rule set: a change that moves one bit needs a new number."""
    assert PUBLISHED["rule_set"] == specification.RULE_SET
    rows = [vectors.decode(bytes.fromhex(vector[2:])) for vector in case["vectors"]]
    game = Game(rows, case["outcomes"], case["weights"], case["alpha_ppm"])
    expected = tuple(list(map(int, case[key])) for key in ("reputation", "user_rewards", "server_rewards"))
    assert game.settle() == expected
    assert np.array(expected[1]) / POT == pytest.approx(references.exact(game)[1], abs=1e-8)


def test_coins_round_down_and_do_not_wrap():
    amounts = np.array([0, 1, POT // 3, 4096 * POT])
    assert coins(amounts, 10) == [0, 0, 3, 40960]
    assert coins(list(amounts), np.int64(10**18)) == [0, 1000, 333_333_333_333_333_000, 4096 * 10**18]


@pytest.mark.parametrize("outcomes", [[1, 1, 0], (1.0, 1.0, 0.0), np.array([True, True, False]), np.uint8([1, 1, 0])])
def test_outcomes_of_any_type(outcomes):
    result = trep.settle(WORKED_EXAMPLE.graph(), outcomes)
    assert result.user_rewards.tolist() == WORKED_EXAMPLE.specified()[1]
    assert {values.dtype for values in vars(result).values()} == {np.dtype(np.int64)}


@pytest.mark.parametrize(
    ("outcomes", "alpha", "message"),
    [
        ([1, 1], 150_000, "one value for each server: 3, not 2"),
        ([[1, 1, 0]], 150_000, "flat list"),
        ({0: True, 1: True, 2: False}, 150_000, "flat list"),
        ([1, 2, 0], 150_000, "outcomes must be whole numbers from 0 to 1, not 2"),
        ([1, 0.5, 0], 150_000, "not 0.5"),
        ([1, float("nan"), 0], 150_000, "not nan"),
        ([1, None, 0], 150_000, "not a number"),
        (["1", "1", "0"], 150_000, "not of type str"),
        ([1, 1, 0], 0.15, "parts per million, not 0.15"),
        ([1, 1, 0], 999, "Alpha"),
        ([1, 1, 0], 10**6, "Alpha"),
    ],
)
def test_refusals(outcomes, alpha, message):
    with pytest.raises(trep.InputError, match=message):
        trep.settle(WORKED_EXAMPLE.graph(), outcomes, alpha_ppm=alpha)
