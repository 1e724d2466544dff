import random
from fractions import Fraction

import pytest

from tests.contracts.deployment import refused
from tests.contracts.Scoreboard.boards import Board
from trep.por.fair_lottery import FairLottery

SERVERS = 40
SEED = bytes(32)


@pytest.fixture(scope="module")
def trep():
    return Board(SERVERS)


def settle(trep, epoch, thousandths, failed=0):
    """The first servers get these estimates, and the last `failed` fail."""
    performers = SERVERS - failed
    trep.post(trep.record(epoch, 2**performers - 1))
    values = [estimate * 10**15 // performers for estimate in thousandths]
    trep.finalize(epoch, values)
    estimates = (min(Fraction(value * performers, 10**18), 1) for value in values[:performers])
    return dict(zip(trep.servers, estimates, strict=False))


@pytest.mark.parametrize(
    ("thousandths", "failed", "leavers"),
    [
        (random.Random(1).choices(range(400, 1_100), k=SERVERS), 3, []),
        ([990] * 2 + [800] * 3 + [700] * 10 + [550] * 25, 0, []),  # The best tiers are too small.
        ([550] * 3 + [950] * 30, 0, []),  # Tiers between are empty, and the best is the larger.
        ([1_000, 876, 875, 751, 750, 626, 625, 501, 500, 0], 0, []),  # On the edges.
        ([950] * 4 + [800] * 12 + [700] * 4 + [600] * 4, 8, [0, 1, 2, 5, 16, 17, 18, 19, 20, 21, 22]),
    ],
)
def test_python_draws_the_same(trep, thousandths, failed, leavers):
    estimates, left = settle(trep, 1, thousandths, failed), [trep.servers[index] for index in leavers]
    trep.remove(*left)
    most, draw = sum(estimate > 0.5 for estimate in estimates.values()) - len(left), random.Random(2)
    for count in [1, 1, most - 1, most, *draw.choices(range(2, most), k=8)]:
        seed = draw.randbytes(32)
        assert trep.board.draw(count, seed) == FairLottery(estimates, count, left=left).draw(seed)
    with refused("NotEnoughCandidates", most):
        trep.board.draw(most + 1, SEED)


def test_it_refuses_without_outcomes_or_scores(trep):
    with refused("EpochNotPosted", 0):
        trep.board.draw(1, SEED)
    trep.post(trep.record(1, 0b111))
    with refused("NotEnoughCandidates", 0):
        trep.board.draw(2**256 - 1, SEED)
    assert trep.board.draw(0, SEED) == []


def test_later_epochs_do_not_change_a_draw_at_earlier_ones(trep):
    settle(trep, 1, [900] * SERVERS)
    drawn = trep.board.draw(5, SEED)
    settle(trep, 2, [600] * 10, failed=20)
    assert trep.board.drawAt(1, 1, 5, SEED) == drawn != trep.board.draw(5, SEED)
    with refused("EpochNotPosted", 3):
        trep.board.drawAt(3, 2, 5, SEED)
    with refused("EpochNotFinal", 3):
        trep.board.drawAt(2, 3, 5, SEED)
