"""Exact products of 63-bit vectors, whose intermediate values would not fit in 64 bits.

docs/specification/arithmetic.md shows that nothing here overflows within the limits.
"""

from operator import mul

import numpy as np

from trep.engine.checks import Integers
from trep.engine.units import PPM

EQUAL = np.zeros(0, np.int64)
"""A sentinel for "every weight is 1", which skips the multiplication."""


def split(values: Integers) -> tuple[Integers, Integers]:
    """`divmod(values, PPM)`, several times faster: NumPy vectorises division by a constant, but not the remainder."""
    high = values // PPM
    low = high * -PPM
    low += values
    return high, low


def damp(values: Integers, alpha: int) -> Integers:
    """⌊values · (10⁶ − α) / 10⁶⌋."""
    high, low = split(values)
    high *= PPM - alpha
    low *= PPM - alpha
    low //= PPM
    high += low
    return high


def round_down(values: Integers, grain: int) -> Integers:
    """Rounds down to a multiple of `grain`, in place."""
    values //= grain
    values *= grain
    return values


def weighted_sum(values: Integers, weights: Integers) -> int:
    """Σ weight · value."""
    high = values >> 32
    upper, wrapped = (weights @ high, weights @ values) if len(weights) else (high.sum(), values.sum())
    return join(int(upper), int(wrapped))


def join(upper: int, wrapped: int) -> int:
    """Rebuilds an exact sum from `upper`, the sum of its terms' high 32 bits, and `wrapped`, the sum mod 2⁶⁴."""
    return (upper << 32) + (wrapped - (upper << 32)) % 2**64


class Weights:
    """Exact weighted sums and shares, with a fast path for equal weights. A user's weight is `unit * factors[user]`."""

    def __init__(self, weights: Integers) -> None:
        self.users = len(weights)
        self.total = int(weights.sum())
        self.least = int(weights.min(where=weights > 0, initial=self.total))
        self.equal = bool((weights == self.least).all())
        self.unit, self.factors = (self.least, EQUAL) if self.equal else (1, weights)
        self._weights = weights

    def shares(self, amount: int, users: slice = slice(None)) -> Integers:
        """⌊amount · weight / total⌋ for each of the users."""
        weights, (each, rest) = self._weights[users], divmod(amount, self.total)
        return weights * each + (weights.view(np.uint64) * rest // self.total).view(np.int64)

    def dot(self, values: Integers) -> int:
        """Σ weight · value."""
        return self.unit * weighted_sum(values, self.factors)

    def divide(self, budget: int, rates: Integers) -> Integers:
        """⌊budget · weight · rate / Σ weight · rate⌋ for each user.

        Python integers multiply faster than they divide, so this uses a reciprocal, rounded up. The error in each
        quotient is under 1 / total, so the floor is exact.
        """
        total = self.dot(rates)
        shift = 2 * total.bit_length()
        factor = -(-(budget << shift) // total) * self.unit
        claims = rates.tolist() if self.equal else map(mul, self._weights.tolist(), rates.tolist())
        return np.array([claim * factor >> shift for claim in claims], np.int64)
