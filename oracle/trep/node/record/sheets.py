"""Per-user statistics for an epoch (its "sheet"). They need a graph solve, so they are cached in the store.

The store drops a sheet with its epoch's result. A change to what a sheet holds needs a new `_NAME`.
"""

import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trep.chain.events import Event, EventKind
from trep.engine.checks import Flags
from trep.engine.reach import backing, destinations
from trep.node.replay import EpochResult
from trep.node.storage.snapshot import Snapshot
from trep.node.sync.follower import Follower

Kept = Callable[[str, int, int], bytes]
"""`Store.kept`, or a thread-safe wrapper of it."""

_NAME = "record-1"
_TOTALS, _USERS, _GAINS = (f"{_NAME} {what}" for what in ("totals", "users", "gains"))
_USERS_A_PART = 256
_AMOUNT_BYTES = 20  # 4,096 pots of under 2¹²⁸ each.
_LINE = np.dtype(
    [
        ("earned", f"V{_AMOUNT_BYTES}"),
        ("weight", "<i8"),
        ("changed", "?"),
        ("to_failed", "<f4"),
        ("to_nobody", "<f4"),
        ("backers", "<i4"),
        ("backing", "<f8"),
    ]
)
_GAIN = np.dtype([("sent", "<f4"), ("pots", "<f4")])


class Totals(NamedTuple):
    """An epoch's totals. `weight` counts users with a vector, `to_*` are shares of it, and `earned` is all users'.

    `indexes` is the number of users, leavers included. `left` lists the servers that have left, and `watched` those for
    which the users' gains are stored.
    """

    indexes: int
    users: int
    weight: int
    earned: int
    to_failed: float
    left: list[int]
    watched: list[int]
    to_watched: list[float]


class Line(NamedTuple):
    """One user's statistics for an epoch. `changed` is true if its vector differs from the last played epoch's."""

    earned: int
    weight: int
    changed: bool
    to_failed: float
    to_nobody: float
    backers: int
    backing: float


def totals_of(kept: Kept, epoch: int) -> Totals | None:
    data = kept(_TOTALS, epoch, 0)
    return Totals(*json.loads(data)) if data else None


def line_of(kept: Kept, epoch: int, user: int) -> Line | None:
    """None unless it was a user in that epoch."""
    part, place = divmod(user, _USERS_A_PART)
    data = kept(_USERS, epoch, part)
    lines = np.frombuffer(zlib.decompress(data) if data else b"", _LINE)
    if place >= len(lines) or not lines[place]["weight"]:
        return None
    earned, *rest = lines[place].item()
    return Line(int.from_bytes(earned), *rest)


def gains_of(kept: Kept, epoch: int, server: int) -> NDArray[Any]:
    """For each user, the share that it `sent` to a watched server, and the `pots` gained by sending less than most."""
    return np.frombuffer(zlib.decompress(kept(_GAINS, epoch, server)), _GAIN)


class Writer:
    """Goes through the events once, however many sheets it writes. Call `turn_to` and `write` for each, in order."""

    def __init__(self, follower: Follower, previous_epoch: int) -> None:
        self._store, self._network = follower.store, follower.network
        self._snapshot = follower.snapshot(previous_epoch)
        self._vectors = _counted(self._snapshot)
        self._cumulative = self._store.cumulative(previous_epoch)
        self._inputs = (
            event for event in self._store.events(self._snapshot.position) if event[1] <= EventKind.COMMITMENT
        )
        self._waiting = next(self._inputs, None)

    def turn_to(self, epoch: int) -> Flags:
        """Advances to `epoch`, and returns which servers are active in it."""
        self._snapshot.advance(epoch, self._recorded_before(epoch))
        return np.array(self._snapshot.active, bool)

    def write(self, result: EpochResult, performed: Flags, watched: Sequence[int]) -> Totals:
        snapshot, graph, reward = self._snapshot, self._snapshot.graph(), self._network.reward
        active, vectors = np.array(snapshot.active, bool), _counted(snapshot)
        earned = self._users_earnings(result.epoch, performed)
        groups = np.column_stack([active, active & ~performed, *(np.arange(len(active)) == each for each in watched)])
        shares = destinations(graph, groups, self._network.alpha_ppm)

        lines = np.zeros(graph.users, _LINE)
        lines["earned"] = np.frombuffer(b"".join([each.to_bytes(_AMOUNT_BYTES) for each in earned]), _LINE["earned"])
        lines["weight"], lines["to_nobody"], lines["to_failed"] = graph.weights, 1 - shares[:, 0], shares[:, 1]
        lines["backers"], lines["backing"] = backing(graph)
        before = self._vectors + [b""] * (len(vectors) - len(self._vectors))
        lines["changed"] = [old != new for old, new in zip(before, vectors, strict=True)]
        self._vectors = vectors

        weights = graph.weights * np.fromiter(map(bool, vectors), bool, len(vectors))
        weight = int(weights.sum())
        _, to_failed, *to_watched = (weights @ shares / max(weight, 1)).tolist()
        users, left = int((graph.weights > 0).sum()), np.flatnonzero(~active).tolist()
        totals = Totals(graph.users, users, weight, sum(earned), to_failed, left, [*watched], to_watched)

        parts = [(_TOTALS, 0, json.dumps(totals).encode())]
        for part, first in enumerate(range(0, len(lines), _USERS_A_PART)):
            parts.append((_USERS, part, _packed(lines[first : first + _USERS_A_PART])))
        for server, mean, sent in zip(watched, to_watched, shares.T[2:], strict=True):
            # A user's gain is the weight that it withheld from this server, relative to the mean, times what a unit of
            # weight earned elsewhere.
            elsewhere = totals.earned / reward / (weight * (1 - mean)) if totals.earned and mean < 1 else 0
            gains = np.rec.fromarrays([sent, weights * (mean - sent) * elsewhere], _GAIN)
            parts.append((_GAINS, server, _packed(gains)))
        self._store.keep(result.epoch, parts)
        return totals

    def _users_earnings(self, epoch: int, performed: Flags) -> list[int]:
        """Each user's earnings in the epoch. A dual-role account has one balance, so its server's pot is subtracted."""
        snapshot, before, cumulative = self._snapshot, self._cumulative, self._store.cumulative(epoch)
        before += [0] * (len(cumulative) - len(before))
        for server in np.flatnonzero(performed):
            before[snapshot.server_places[server]] += self._network.reward
        self._cumulative = cumulative
        return [cumulative[place] - before[place] for place in snapshot.user_places]

    def _recorded_before(self, epoch: int) -> Iterator[Event]:
        while self._waiting and self._waiting[2] < epoch:
            yield self._waiting
            self._waiting = next(self._inputs, None)


def _counted(snapshot: Snapshot) -> list[bytes]:
    """A user who sits out has no vector."""
    vectors = snapshot.vectors.copy()
    for user in snapshot.sitting_out:
        vectors[user] = b""
    return vectors


def _packed(rows: NDArray[Any]) -> bytes:
    return zlib.compress(rows.tobytes(), 1)
