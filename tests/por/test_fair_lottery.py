import json
import math
import random
from collections import Counter
from fractions import Fraction
from itertools import chain, combinations, pairwise, product
from pathlib import Path

import pytest
from pytest import approx
from scipy.stats import binomtest

from trep.errors import InputError
from trep.por.fair_lottery import FairLottery


def servers(*sizes):
    """So many in each of the four tiers."""
    return {f"{tier}.{n}": 1 - tier / 8 + 0.1 - n / 10**4 for tier, size in enumerate(sizes, 1) for n in range(size)}


def seats(lottery):
    return [chance * len(lottery.tiers[tier]) for tier, chance in lottery.chances.items()]


@pytest.mark.parametrize(
    ("sizes", "size", "expected"),
    [
        ((22, 44), 15, [10, 5]),  # The better tier is the smaller: twice the seats.
        ((60, 20), 14, [12, 2]),  # It is three times as large: six times the seats.
        ((60, 0, 0, 20), 14, [12, 2]),  # Empty tiers are skipped.
        ((20, 40, 20, 20), 27, [16, 8, 2, 1]),
        ((2, 40, 40), 14, [2, 8, 4]),  # The first is too small for its 8 seats.
        ((1, 2, 30, 30), 12, [1, 2, 6, 3]),  # So is the second.
        ((3, 1, 2, 5), 11, [3, 1, 2, 5]),
    ],
)
def test_each_tier_s_mean_seats_worked_by_hand(sizes, size, expected):
    assert seats(FairLottery(servers(*sizes), size)) == expected


def test_the_rule_holds_between_any_neighbours_that_are_not_full():
    draw = random.Random(0)
    for _ in range(200):
        sizes, factor = [draw.randint(1, 12) for _ in range(4)], draw.choice([1, 1.5, 2, 5])
        lottery = FairLottery(servers(*sizes), size := draw.randint(1, sum(sizes)), factor=factor)
        assert sum(seats(lottery)) == size
        for (n1, x1), (n2, x2) in pairwise(zip(sizes, seats(lottery), strict=True)):
            assert 1 >= x1 / n1 >= x2 / n2 > 0
            assert x1 == n1 or x1 == Fraction(factor) * max(1, Fraction(n1, n2)) * x2


@pytest.mark.parametrize(
    ("sizes", "size", "left"),
    [((3, 6, 2, 4), 4, []), ((1, 5, 5, 5), 8, []), ((3, 6, 2, 2), 7, ["1.0", "1.1", "3.0", "3.1", "4.0"])],
)
def test_draws_are_full_and_come_as_often_as_promised(sizes, size, left):
    lottery = FairLottery(servers(*sizes), size, left=left)
    draws = [lottery.draw(seed.to_bytes(32)) for seed in range(4_000)]
    assert {len(set(draw)) for draw in draws} == {len(draws[0])} == {size}
    seen = Counter(chain(*draws))
    assert seen.keys().isdisjoint(left)
    for tier, chance in lottery.chances.items():
        for server in lottery.tiers[tier]:
            assert binomtest(seen[server], 4_000, float(chance)).pvalue > 1e-4, server


@pytest.mark.parametrize("size", [1, 2, 3, 4, 6])
def test_the_risk_equals_that_of_every_committee_and_every_corruption(size):
    probabilities = {"a": 0.99, "b": 0.9, "c": 0.88, "d": 0.75, "e": 0.7, "f": 0.63, "g": 0.52, "gone": 0.95}
    lottery, risk = FairLottery(probabilities, size, left=["gone"]), 0
    for taken, chance in lottery.seatings():
        committees = list(product(*map(combinations, lottery.tiers.values(), taken)))
        for committee, honest in product(committees, product([False, True], repeat=size)):
            members = zip(map(probabilities.get, chain(*committee)), honest, strict=True)
            risk += (
                chance / len(committees) * math.prod(p if h else 1 - p for p, h in members) * (2 * sum(honest) <= size)
            )
    assert lottery.risk() == approx(risk, rel=1e-12)


@pytest.mark.parametrize("size", [0, 4])
def test_a_size_that_cannot_be_drawn_is_refused(size):
    with pytest.raises(InputError, match="from 1 to 3 servers"):
        FairLottery(servers(2, 2) | {"half": 0.5}, size, left=["1.0"])


def test_the_command_ignores_the_order_of_a_file(trep):
    rows, results = [f"s{id},{chance}\n" for id, chance in servers(22, 44).items()], []
    for order in rows, rows[::-1]:
        Path("servers.csv").write_text("".join(order))
        results.append(trep("committee", "servers.csv", "--size", 15, "--lottery", "x", "--fair", "--json").stdout)
    assert results[0] == results[1]
    tiers = json.loads(results[0])["lottery"]["tiers"]
    assert [(tier["drawn"], tier["chance"]) for tier in tiers] == [(10, 10 / 22), (5, 5 / 44)]
    assert "Over all seeds" in trep("committee", "servers.csv", "--size", 15, "--lottery", "x", "--fair").stdout
    assert "--lottery SEED" in trep("committee", "servers.csv", "--size", 15, "--fair", status=2).stderr
