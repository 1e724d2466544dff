"""What weighing users by stake does, and does not, protect."""

import random
from dataclasses import replace

import numpy as np
import pytest

from tests.engine import references
from tests.support.graphs import Game, random_game, random_row, row

STAKE = 1000
OTHERS = [row(servers={0: 5, 1: 3, 2: 1}), row({0: 1}, {1: 1, 2: 1}), row({1: 1})]
OTHER_STAKES = [700, 300, 50]
TRUST = np.array([0.9, 0.6, 0.3])


def test_equal_stakes_give_the_papers_game_bit_for_bit():
    for seed in range(20):
        game = replace(random_game(seed), weights=None)
        for stake in 7, 2**32 // len(game.rows):
            assert replace(game, weights=[stake] * len(game.rows)).settle() == game.settle()


def expected_pots(wallets, stakes):
    """What the owner of all the wallets can expect. Nobody else delegates to them."""
    games = [Game(OTHERS + wallets, list(alone), OTHER_STAKES + stakes) for alone in np.eye(3, dtype=bool)]
    return TRUST @ [game.pots()[len(OTHERS) :].sum() for game in games]


@pytest.fixture(scope="module")
def best_single_wallet():
    """Water-filling against the others' support, found by bisection and then played through the engine."""
    to_users, to_servers = (matrix / 1e6 for matrix in Game(OTHERS, [True] * 3).matrices())
    others = OTHER_STAKES @ np.linalg.solve(np.eye(3) - 0.85 * to_users, to_servers)
    low, high = 0.0, 1e6
    for _ in range(100):
        level = (low + high) / 2
        amounts = np.maximum(0, level * np.sqrt(TRUST * others) - others)
        low, high = (level, high) if amounts.sum() < STAKE else (low, level)
    best = row(servers={server: amount for server, amount in enumerate(amounts) if amount})
    return best, expected_pots([best], [STAKE])


def patterns(wallets, best, generator):
    first = len(OTHERS)
    own = range(first, first + wallets)
    yield [best] * wallets
    yield [best] + [row({first: 1})] * (wallets - 1)
    yield [best] + [row({wallet - 1: 1}) for wallet in own[1:]]
    yield [row({first + (wallet + 1) % wallets: 10**6}, best[1]) for wallet in range(wallets)]
    yield [row(dict.fromkeys(own, 10**4), best[1])] * wallets
    yield [row(servers={wallet % 3: 1}) for wallet in own]
    for _ in range(4):
        yield [random_row(generator, first + wallets, 3) for _ in own]


@pytest.mark.parametrize("wallets", [2, 10, 100])
def test_splitting_a_stake_gains_nothing(wallets, best_single_wallet):
    best, most = best_single_wallet
    generator = random.Random(wallets)
    cuts = [0, *sorted(generator.sample(range(1, STAKE), wallets - 1)), STAKE]
    for stakes in [STAKE // wallets] * wallets, np.diff(cuts).tolist():
        earnings = [expected_pots(rows, stakes) for rows in patterns(wallets, best, generator)]
        assert max(earnings) <= most + 1e-8
        assert earnings[0] == pytest.approx(most, abs=1e-8)


def test_a_delegate_can_gain_by_betraying_its_backer():
    even, outcomes = row(servers={0: 1, 1: 1}), [True, True, False]
    loyal = Game([even, even, row({0: 1})], outcomes, [100, 100, 100])
    assert loyal.pots()[0] == pytest.approx(0.702, abs=5e-4)
    assert loyal.pots() == pytest.approx(references.exact(loyal)[1])

    first, _, backer, second = Game([row(servers={2: 1}), even, row({0: 1}), even], outcomes, [1, 100, 100, 99]).pots()
    assert first + second == pytest.approx(0.995, abs=5e-4)
    assert backer == 0


def test_self_endorsement_only_loses():
    plain = row(servers={0: 1})
    assert Game([row({0: 1}, {0: 9}), plain], [True]).pots()[0] < Game([plain, plain], [True]).pots()[0]
