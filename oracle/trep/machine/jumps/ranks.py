"""Rules 3 to 5: ranks and support."""

from dataclasses import replace

import numpy as np

from trep.engine.checks import Integers
from trep.engine.hashing import words
from trep.engine.products import round_down
from trep.engine.solves import Matrix, RankSolve
from trep.engine.specification import MASS, RANK_PRECISION
from trep.engine.units import PPM
from trep.machine.jumps.loop import Loop, first
from trep.machine.jumps.rows import Rows
from trep.machine.jumps.sweeps import Sweeps
from trep.machine.memory import Array, short_words
from trep.machine.state import State

_LOW_HALF = 2**32 - 1


class Ranks:
    """Call the methods in the machine's phase order. After the last, `support` holds every server's support."""

    def __init__(self, rows: Rows, alpha: int) -> None:
        self._rows, self._alpha, self._users = rows, alpha, rows.graph.users
        self.support = [0] * rows.graph.servers

    def first_ranks(self, start: State) -> Loop:
        weights, matrix = self._rows.weights, Matrix(self._rows.graph.user_to_user.T.tocsr())
        ranks = round_down(weights.shares(MASS), PPM)
        self._sweeps = Sweeps(ranks, lambda values: RankSolve(matrix, values, self._alpha, weights))
        return Loop(
            self._users, lambda users: replace(start, index=users, ranks=Array(lambda: short_words(ranks[:users])))
        )

    def flows(self, start: State) -> Loop:
        rows, sweeps = self._rows, self._sweeps
        number = self._sweep = sweeps.add(start.grain)
        # A new Array, since the one in `start` would recompute the previous sweep.
        ranks = Array(lambda: short_words(sweeps[number].before))

        def after(turns: int) -> State:
            place = rows.place(turns)
            flows = Array(lambda: _long_words(*rows.to_users(place, sweeps[number].before)))
            return replace(start, index=place.user, entry=place.entry, ranks=ranks, flows=flows)

        return Loop(rows.turns, after)

    def restart(self, start: State) -> Loop:
        sweeps, number = self._sweeps, self._sweep
        return Loop(
            self._users, lambda users: replace(start, index=users, restart=MASS - _sum(sweeps[number].damped[:users]))
        )

    def ranks(self, start: State) -> Loop:
        sweeps, number = self._sweeps, self._sweep

        def after(users: int) -> State:
            new = sweeps[number].after[:users]
            changes = np.abs(new - sweeps[number].before[:users])
            if start.grain == 1:
                changes = (changes > 1 + new // (RANK_PRECISION * PPM // self._alpha)).astype(np.int64)
            ranks = Array(lambda: short_words(first(users, sweeps[number].after, sweeps[number].before)))
            return replace(start, index=users, moved=_sum(changes), ranks=ranks)

        return Loop(self._users, after)

    def gather_support(self, start: State) -> Loop:
        rows, ranks = self._rows, self._sweeps.result

        def support(turns: int) -> list[int]:
            highs, lows = (limb.tolist() for limb in rows.to_servers(rows.place(turns), ranks))
            return [high * PPM + low for high, low in zip(highs, lows, strict=True)]

        def after(turns: int) -> State:
            place, amounts = rows.place(turns), support(turns)
            array = Array(lambda: words(amounts))
            return replace(start, index=place.user, entry=place.entry, total_support=sum(amounts), support=array)

        self.support = support(rows.turns)
        return Loop(rows.turns, after)


def _sum(values: Integers) -> int:
    """Sums non-negative values as uint64: a sweep's changes can total twice `MASS`, which overflows int64."""
    return int(values.view(np.uint64).sum())


def _long_words(high: Integers, low: Integers) -> bytes:
    """The words of `high · 10⁶ + low`, which takes up to 83 bits. Neither part is negative."""
    lower = (high & _LOW_HALF) * PPM + (low & _LOW_HALF)
    upper = (high >> 32) * PPM + (low >> 32) + (lower >> 32)
    limbs = np.zeros((len(high), 4), ">i8")
    limbs[:, 2] = upper >> 32
    limbs[:, 3] = upper << 32 | lower & _LOW_HALF
    return limbs.tobytes()
