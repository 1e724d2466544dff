"""Rules 7 to 9: rates, and who earns."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from trep.engine.checks import Integers
from trep.engine.solves import Matrix, RateSolve
from trep.engine.specification import RATE_PRECISION, SMALL_CHANGE, round_down, tolerance
from trep.engine.units import PPM
from trep.machine.jumps.loop import Loop, first
from trep.machine.jumps.rows import Rows
from trep.machine.jumps.sweeps import Sweeps
from trep.machine.memory import Array, short_words
from trep.machine.state import State


class Rates:
    """Call the methods in the machine's phase order. After the last, `claimed` holds each earner's rate."""

    def __init__(self, rows: Rows, alpha: int) -> None:
        self._rows, self._alpha, self._users = rows, alpha, rows.graph.users
        self.claimed = np.zeros(0, np.int64)

    def first_rates(self, start: State, support: list[int]) -> Loop:
        """`support` is 0 for a server that does not pay."""
        weights, to_servers = self._rows.weights, self._rows.graph.user_to_server
        self._prices = [start.scale // amount if amount else 0 for amount in support]
        high, low = np.array([divmod(price, PPM) for price in self._prices], np.int64).T
        self._direct = to_servers @ high + to_servers @ low // PPM
        matrix = Matrix(self._rows.graph.user_to_user)
        rates = np.full(self._users, round_down(start.mean_rate, PPM), np.int64)
        self._sweeps = Sweeps(
            rates, lambda values: RateSolve(matrix, values, self._alpha, weights, self._direct, start.mean_rate)
        )
        return Loop(
            self._users, lambda users: replace(start, index=users, rates=Array(lambda: short_words(rates[:users])))
        )

    def earnings(self, start: State) -> Loop:
        rows, sweeps = self._rows, self._sweeps
        number = self._sweep = sweeps.add(start.grain)
        # A new Array, since the one in `start` would recompute the previous sweep.
        rates = Array(lambda: short_words(sweeps[number].before))

        def earnings(users: int) -> Integers:
            return first(users, sweeps[number].damped + self._direct)

        def after(turns: int) -> State:
            place = rows.place(turns)
            return replace(
                start,
                index=place.user,
                entry=place.entry,
                direct=sum(ppm * self._prices[server] for server, ppm in place.servers.items()),
                delegated=sum(ppm * int(sweeps[number].before[user]) for user, ppm in place.users.items()),
                total_earnings=rows.weights.dot(earnings(place.user)),
                rates=rates,
                earnings=Array(lambda: short_words(earnings(place.user))),
            )

        return Loop(rows.turns, after)

    def rates(self, start: State) -> Loop:
        sweeps, number = self._sweeps, self._sweep
        allowed = SMALL_CHANGE if start.grain > 1 else tolerance(start.mean_rate, RATE_PRECISION, self._alpha)

        def after(users: int) -> State:
            changes = np.abs(sweeps[number].after[:users] - sweeps[number].before[:users])
            rates = Array(lambda: short_words(first(users, sweeps[number].after, sweeps[number].before)))
            return replace(start, index=users, moved=int(np.count_nonzero(changes > allowed)), rates=rates)

        return Loop(self._users, after)

    def earners(self, start: State) -> Loop:
        """All passes as one loop, since a chain of a million users takes a million of them."""
        rows, marks = self._rows, self._distances()
        self.claimed = self._sweeps.result * ((marks > 0) & (self._sweeps.result > 0))

        def after(turns: int) -> State:
            passes, within = divmod(turns, rows.turns + 1)
            place = rows.place(within)
            leads = any(self._prices[server] for server in place.servers)
            leads = leads or any(0 < marks[user] <= passes for user in place.users)
            new = np.flatnonzero(marks[: place.user + leads] == passes + 1)

            def content() -> bytes:
                made = marks * (marks <= passes)
                made[new] = passes + 1
                return short_words(made)

            return replace(
                start, index=place.user, entry=place.entry, sweeps=passes, moved=len(new), marks=Array(content)
            )

        return Loop((int(marks.max()) + 1) * (rows.turns + 1) - 1, after)

    def _distances(self) -> Integers:
        """The length of each user's shortest path to a paying server, or 0 if there is none."""
        graph = self._rows.graph
        direct = graph.user_to_server @ np.array([price > 0 for price in self._prices], np.int64) > 0
        if direct.all():
            return np.ones(self._users, np.int64)
        backwards = sparse.csr_array(graph.user_to_user.T)
        hops = dijkstra(backwards, indices=np.flatnonzero(direct), unweighted=True, min_only=True)
        distances: Integers = np.where(np.isfinite(hops), hops + 1, 0).astype(np.int64)
        return distances
