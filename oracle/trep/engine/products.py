"""Exact products of 63-bit vectors, whose intermediate values would not fit in 64 bits.

docs/arithmetic.md shows that nothing here overflows within the limits.
"""

import numpy as np
from scipy import sparse

from trep.engine.checks import Integers
from trep.engine.units import PPM

_ONE_LIMB = 2**43  # 2⁴³ · 10⁶ < 0.96 · 2⁶³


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


class RunningProduct:
    """⌊matrix · vector / 10⁶⌋ for a vector that starts at zero and is given as a series of changes.

    A large change takes two passes over the matrix, one for each limb. A small one, as in later sweeps, takes one.
    """

    def __init__(self, matrix: sparse.sparray) -> None:
        self._matrix = matrix
        self._quotient = np.zeros(matrix.shape[0], np.int64)
        self._remainder = np.zeros(matrix.shape[0], np.int64)

    def add(self, change: Integers, size: int) -> Integers:
        """The new product, valid until the next call. No entry of `|matrix · change|` may exceed `size · 10⁶`."""
        if size > _ONE_LIMB:
            high, change = split(change)
            self._quotient += self._matrix @ high
        self._remainder += self._matrix @ change
        carry, self._remainder = split(self._remainder)
        self._quotient += carry
        return self._quotient


class Weights:
    """Sums and shares by the users' weights. Equal weights, as in the paper's game, take a shorter way."""

    def __init__(self, weights: Integers) -> None:
        self.total = int(weights.sum())
        self.least = int(weights.min(where=weights > 0, initial=self.total))
        self._equal = self.least * len(weights) == self.total and bool(weights.all())
        self._weights = weights

    def shares(self, amount: int) -> Integers | int:
        """⌊amount · weight / total⌋ for each user, or the one value that all have."""
        if self._equal:
            return amount // len(self._weights)
        each, rest = divmod(amount, self.total)
        return self._weights * each + (self._weights.view(np.uint64) * rest // self.total).view(np.int64)

    def mean(self, values: Integers) -> int:
        """⌊Σ weight · value / total⌋."""
        high, low = values >> 32, (values & 0xFFFFFFFF).view(np.uint64)
        if self._equal:
            return ((int(high.sum()) << 32) + int(low.sum())) // len(values)
        return ((int(self._weights @ high) << 32) + int(self._weights.view(np.uint64) @ low)) // self.total
