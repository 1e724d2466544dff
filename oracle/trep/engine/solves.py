"""The iterative solvers of rules 3 and 7. A sweep multiplies only the last change, in blocks on two threads."""

from abc import ABC, abstractmethod
from functools import cache
from importlib import import_module
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from trep.engine import compiled, halves
from trep.engine.checks import Integers
from trep.engine.products import EQUAL, Weights, split
from trep.engine.specification import MASS, SMALL_CHANGE
from trep.engine.threads import Partner

_BLOCK = 2**16  # The most users in a block, whose arrays then stay in the processor's cache.


@cache
def _compiled() -> Any:
    return import_module("trep.engine.compiled.halves")


class Matrix:
    """A matrix split into blocks of rows. Integer sums are exact, so results do not depend on blocks or threads."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        users = matrix.shape[0]
        count = 1 if users <= _BLOCK else min(users, -(-users // (2 * _BLOCK)) * 2)
        self.users = [slice(*bounds) for bounds in pairwise(users * block // count for block in range(count + 1))]
        self.blocks = [halves.BlockRows(matrix, part) for part in self.users]
        self.map = Partner().map
        self.saving = (matrix.nnz + 4 * users) // 2


class Solve(ABC):
    """A solver's state, which can resume from any sweep's values. Each sweep overwrites `damped` in place."""

    def __init__(self, matrix: Matrix, values: Integers, alpha: int, own: Integers, weights: Integers) -> None:
        self.damped = np.empty_like(values)
        self.moved, self.most_moved = 2 * MASS, MASS
        self._matrix, self._alpha, self._own = matrix, alpha, own
        self._grain, self._values, self._change = 1, values.copy(), values.copy()  # In units of the grain.
        arrays = *np.zeros((2, len(values)), np.int64), weights, own, self.damped, self._values, self._change
        self._blocks = [
            halves.UserBlock(rows, *(array[users] for array in arrays))
            for rows, users in zip(matrix.blocks, matrix.users, strict=True)
        ]

    @property
    def values(self) -> Integers:
        return self._values * self._grain

    @property
    def change(self) -> Integers:
        return self._change * self._grain

    def sweep(self, grain: int) -> None:
        loops = _compiled() if compiled.pays(self._matrix.saving) else halves
        each, blocks = self._matrix.map, self._blocks

        def gather(change: Integers, whole: bool) -> int:
            return sum(each(lambda block: loops.gather(block, change, whole, self._alpha), blocks))

        if self._grain > 1 or self._bound() <= SMALL_CHANGE:
            total = gather(self._change, self._grain > 1)
        else:  # The product would overflow 64 bits, so multiply in two parts.
            high, low = split(self._change)
            total = gather(high, True)
            total = gather(low, False) if low.any() else total

        if grain != self._grain:
            self._values[:], self._grain = self.values // grain, grain
        level = self._level(total)
        totals, largest = zip(*each(lambda block: loops.finish(block, level, grain > 1), blocks), strict=True)
        self.moved, self.most_moved = sum(totals) * grain, max(largest) * grain

    @abstractmethod
    def _bound(self) -> int:
        """An upper bound on the entries of `|matrix · change|`, divided by 10⁶."""

    @abstractmethod
    def _level(self, total: int) -> int:
        """The constant added to every user's value, given the weighted sum of the damped product."""


class RankSolve(Solve):
    """Rule 3, with the transposed matrix. `restart` is the mass that restarted in the last sweep."""

    def __init__(self, matrix: Matrix, ranks: Integers, alpha: int, weights: Weights) -> None:
        super().__init__(matrix, ranks, alpha, np.zeros(weights.users, np.int64), EQUAL)
        self.restart, self._weights = 0, weights

    def _bound(self) -> int:
        return self.moved

    def _level(self, total: int) -> int:
        self.restart = MASS - total
        if self._weights.equal:
            return self.restart // self._weights.users

        def share(users: slice) -> None:
            self._own[users] = self._weights.shares(self.restart, users)

        self._matrix.map(share, self._matrix.users)
        return 0


class RateSolve(Solve):
    """Rule 7. `direct` is what each user's own entries to servers earn."""

    def __init__(
        self, matrix: Matrix, rates: Integers, alpha: int, weights: Weights, direct: Integers, mean_rate: int
    ) -> None:
        super().__init__(matrix, rates, alpha, direct, weights.factors)
        self._weights, self._direct, self._mean_rate = weights, weights.dot(direct), mean_rate

    def _bound(self) -> int:
        return self.most_moved

    def _level(self, total: int) -> int:
        return self._mean_rate - (self._direct + total * self._weights.unit) // self._weights.total
