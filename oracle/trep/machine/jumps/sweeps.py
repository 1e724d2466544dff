"""Random access to a solve's sweeps. Storing them all would take 2.4 GB for 300 sweeps of a million users."""

from collections.abc import Callable
from typing import NamedTuple

from trep.engine.checks import Integers
from trep.engine.solves import Solve

_MOST_KEPT = 32


class Sweep(NamedTuple):
    """`damped` is the damped product of `before`, from which `after` is made."""

    before: Integers
    damped: Integers
    after: Integers


class Sweeps:
    """Caches evenly spaced sweeps, and recomputes any other from the nearest earlier one."""

    def __init__(self, values: Integers, start: Callable[[Integers], Solve]) -> None:
        self._start = start
        self._grains: list[int] = []
        self._kept, self._spacing = {0: values}, 1
        self._resume(0)

    def add(self, grain: int) -> int:
        """Makes the solve one sweep longer, and gives that sweep's number."""
        self._grains.append(grain)
        return len(self._grains) - 1

    def __getitem__(self, number: int) -> Sweep:
        nearest = max(kept for kept in self._kept if kept <= number)
        if not nearest <= self._done <= number + 1:
            self._resume(nearest)
        while self._done <= number:
            self._advance()
        return self._last

    @property
    def result(self) -> Integers:
        return self[len(self._grains) - 1].after

    def _resume(self, number: int) -> None:
        values = self._kept[number]
        self._done, self._last, self._solve = number, Sweep(values, values, values), self._start(values)

    def _advance(self) -> None:
        before = self._last.after
        if self._done % self._spacing == 0:
            self._kept[self._done] = before
        if len(self._kept) > _MOST_KEPT:
            self._spacing *= 2
            self._kept = {number: values for number, values in self._kept.items() if number % self._spacing == 0}
        self._solve.sweep(self._grains[self._done])
        self._last = Sweep(before, self._solve.damped.copy(), self._solve.values)
        self._done += 1
