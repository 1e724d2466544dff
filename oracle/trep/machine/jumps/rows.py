"""The vectors that count in an epoch, and the position of a loop over their entries after n iterations."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from trep.engine.checks import Integers
from trep.engine.graph import Graph
from trep.engine.products import Weights, split
from trep.engine.vectors import ENTRY_BYTES, decode
from trep.machine.jumps.history import History
from trep.machine.jumps.loop import Loop
from trep.machine.memory import NO_VECTOR, Array
from trep.machine.state import State


class Place(NamedTuple):
    """A position in the loop over all entries. `users` and `servers` are the current row's finished entries."""

    user: int
    users: dict[int, int]
    servers: dict[int, int]

    @property
    def entry(self) -> int:
        return len(self.users) + len(self.servers)


class Rows:
    def __init__(self, history: History) -> None:
        self._history = history
        self._vectors = history.vectors.copy()
        self._dropped = np.union1d(np.flatnonzero(history.weights == 0), history.sitting_out)
        for user in self._dropped.tolist():
            self._vectors[user] = b""
        self.graph = Graph.from_vectors(self._vectors, history.weights, history.active.tolist())
        self.weights = Weights(self.graph.weights)
        entries = np.fromiter(map(len, self._vectors), np.int64, len(self._vectors)) // ENTRY_BYTES
        self._starts = np.cumulative_sum(entries + 1, include_initial=True)
        self.turns = int(self._starts[-1])

    def select(self, start: State) -> Loop:
        """Rule 1."""

        def hashes(users: int) -> bytes:
            chosen = self._history.vector_hashes.copy()
            chosen[self._dropped] = np.void(NO_VECTOR)
            return chosen[:users].tobytes()

        def after(users: int) -> State:
            weights = Weights(self.graph.weights[:users])
            rows = Array(lambda: hashes(users))
            return replace(start, index=users, total_weight=weights.total, least_weight=weights.least, rows=rows)

        return Loop(self.graph.users, after)

    def place(self, turns: int) -> Place:
        user = int(np.searchsorted(self._starts, turns, side="right")) - 1
        entries = turns - int(self._starts[user])
        return Place(user, *decode(self._vectors[user][: entries * ENTRY_BYTES] if entries else b""))

    def to_users(self, place: Place, ranks: Integers) -> tuple[Integers, Integers]:
        """The rank that the entries before `place` send to each user, as `high · 10⁶ + low`."""
        return _carry(self.graph.user_to_user, place.user, len(place.users), ranks)

    def to_servers(self, place: Place, ranks: Integers) -> tuple[Integers, Integers]:
        """Like `to_users`, for each server."""
        entries = int(self._history.active[list(place.servers)].sum())
        return _carry(self.graph.user_to_server, place.user, entries, ranks)


def _carry(matrix: sparse.csr_array, rows: int, entries: int, ranks: Integers) -> tuple[Integers, Integers]:
    end = matrix.indptr[rows] + entries
    done = sparse.csc_array(
        (matrix.data[:end], matrix.indices[:end], np.minimum(matrix.indptr, end)), shape=matrix.shape[::-1]
    )
    high, low = split(ranks)
    return done @ high, done @ low
