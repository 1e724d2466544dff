"""Exact products of 63-bit vectors, whose intermediate values would not fit in 64 bits.

docs/arithmetic.md shows that nothing here overflows within the limits.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from operator import mul

import numpy as np
from scipy import sparse

from trep.engine.checks import Integers
from trep.engine.specification import SMALL_CHANGE
from trep.engine.units import PPM

Product = Callable[[Integers], Integers]

_ENTRIES_FOR_TWO_THREADS = 2_000_000
_STRIP = 2**17  # Users whose values take one megabyte.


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
    """In place."""
    if grain > 1:
        values //= grain
        values *= grain
    return values


def products(matrix: sparse.csr_array) -> tuple[Product, Product]:
    """Multiplication by the matrix, and by its transpose.

    A large matrix is halved between two threads. Integer sums do not depend on their order, so nor does the result.
    """
    if matrix.nnz < _ENTRIES_FOR_TWO_THREADS:
        return matrix.__matmul__, matrix.T.__matmul__
    middle = int(np.searchsorted(matrix.indptr, matrix.nnz // 2))
    top, bottom = _in_strips(matrix, 0, middle), _in_strips(matrix, middle, matrix.shape[0])
    top_transposed, bottom_transposed = top.T, bottom.T

    def plain(vector: Integers) -> Integers:
        with ThreadPoolExecutor(1) as thread:
            upper, lower = thread.submit(top.__matmul__, vector), bottom @ vector
        return np.hstack([upper.result(), lower])  # A half of one row gives a scalar.

    def transposed(vector: Integers) -> Integers:
        with ThreadPoolExecutor(1) as thread:
            upper = thread.submit(top_transposed.__matmul__, vector[:middle])
            total: Integers = bottom_transposed @ vector[middle:]
        total += upper.result()
        return total

    return plain, transposed


def _in_strips(matrix: sparse.csr_array, start: int, stop: int) -> sparse.coo_array:
    """`matrix[start:stop]`, ordered by strips of columns: a product then reads or writes one cached strip at a time."""
    bounds = matrix.indptr[start : stop + 1]
    parts, columns = matrix.data[bounds[0] : bounds[-1]], matrix.indices[bounds[0] : bounds[-1]]
    rows = np.repeat(np.arange(stop - start, dtype=np.int32), np.diff(bounds))
    order = np.argsort((columns // _STRIP).astype(np.uint8), kind="stable")
    return sparse.coo_array((parts[order], (rows[order], columns[order])), shape=(stop - start, matrix.shape[1]))


class RunningProduct:
    """⌊matrix · vector / 10⁶⌋ for a vector that starts at zero and is given as a series of changes.

    A change that is small, or made of multiples of 10⁶, takes one pass over the matrix. Any other takes two.
    """

    def __init__(self, multiply: Product, length: int) -> None:
        self._multiply = multiply
        self._quotient = np.zeros(length, np.int64)
        self._remainder = np.zeros(length, np.int64)

    def add(self, change: Integers, size: int) -> Integers:
        """The new product, valid until the next call. No entry of `|matrix · change|` may exceed `size · 10⁶`."""
        if size > SMALL_CHANGE:
            high, change = split(change)
            self._quotient += self._multiply(high)
            if not change.any():
                return self._quotient
        self._remainder += self._multiply(change)
        carry, self._remainder = split(self._remainder)
        self._quotient += carry
        return self._quotient


class Weights:
    """Sums and shares by the users' weights. Equal weights, as in the paper's game, take a shorter way."""

    def __init__(self, weights: Integers) -> None:
        self.users = len(weights)
        self.total = int(weights.sum())
        self.least = int(weights.min(where=weights > 0, initial=self.total))
        self._equal = bool((weights == self.least).all())
        self._weights = weights

    def shares(self, amount: int) -> Integers | int:
        """⌊amount · weight / total⌋ for each user, or the one value that all have."""
        if self._equal:
            return amount // self.users
        each, rest = divmod(amount, self.total)
        return self._weights * each + (self._weights.view(np.uint64) * rest // self.total).view(np.int64)

    def dot(self, values: Integers) -> int:
        """Σ weight · value."""
        high, low = values >> 32, (values & 0xFFFFFFFF).view(np.uint64)
        if self._equal:
            return self.least * ((int(high.sum()) << 32) + int(low.sum()))
        return (int(self._weights @ high) << 32) + int(self._weights.view(np.uint64) @ low)

    def divide(self, budget: int, rates: Integers) -> Integers:
        """⌊budget · weight · rate / Σ weight · rate⌋ for each user.

        Python integers multiply faster than they divide, so this uses a reciprocal, rounded up. Its excess moves a
        quotient by less than 1 / total, which never reaches the next whole number.
        """
        total = self.dot(rates)
        shift = 2 * total.bit_length()
        factor = -(-(budget << shift) // total)
        if self._equal:
            factor *= self.least
        claims = rates.tolist() if self._equal else map(mul, self._weights.tolist(), rates.tolist())
        return np.array([claim * factor >> shift for claim in claims], np.int64)
