"""The 64-bit products against Python's integers, at the very limits."""

import random

import numpy as np
from scipy import sparse

from trep.engine.products import RunningProduct, Weights, damp
from trep.engine.specification import MASS, SMALL_CHANGE, TOP_RATE
from trep.engine.units import MAX_USERS, PPM


def test_every_user_of_the_largest_game_sends_the_largest_low_limb_to_one():
    hub = sparse.csr_array((np.full(MAX_USERS, PPM), np.arange(MAX_USERS, dtype=np.int32), [0, MAX_USERS]))
    rank = MASS // MAX_USERS // PPM * PPM - 1
    product = RunningProduct(hub.__matmul__, 1)
    assert product.add(np.full(MAX_USERS, rank), MASS).tolist() == [rank * MAX_USERS]


def test_running_product_follows_large_coarse_and_small_changes():
    parts = [[PPM, 0], [1, PPM - 1], [333_333, 0]]
    product, vector = RunningProduct(sparse.csr_array(parts).__matmul__, 3), np.zeros(2, object)
    small = [SMALL_CHANGE, -SMALL_CHANGE]
    for change in [2 * TOP_RATE - 1, -TOP_RATE - 1], [-2 * TOP_RATE, 2 * TOP_RATE], small, small, [-1, 1]:
        vector += change
        result = product.add(np.array(change), max(map(abs, change)))
        assert result.tolist() == (np.array(parts, object) @ vector // PPM).tolist()


def test_damping_rounds_down_on_both_sides_of_zero():
    values = [MASS, MASS - 1, 1, 0, -1, -2 * TOP_RATE + 1]
    for alpha in 1_000, 150_001, 999_000:
        assert damp(np.array(values), alpha).tolist() == [value * (PPM - alpha) // PPM for value in values]


def test_sums_and_shares_by_weight():
    generator = random.Random(1)
    for weights in [2**32], [2**32 - 1, 1], [2**32 - 2, 0, 1], [2**30] * 4, [1] * 7, [3, 5, 0, 7]:
        fast, total = Weights(np.array(weights)), sum(weights)
        for amount in MASS, 2**62 - 1, generator.randrange(MASS):
            shares = np.broadcast_to(fast.shares(amount), len(weights))
            assert shares.tolist() == [amount * weight // total for weight in weights]
            for sign in 1, -1:
                assert fast.dot(np.full(len(weights), sign * amount)) == sign * amount * total
            rates = [amount // generator.randint(1, 3) for _ in weights]
            claims = [weight * rate for weight, rate in zip(weights, rates, strict=True)]
            assert fast.divide(TOP_RATE, np.array(rates)).tolist() == [TOP_RATE * c // sum(claims) for c in claims]
