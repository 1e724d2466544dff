"""Unwinding and replaying an epoch's events."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sha3 import keccak_256

from trep.machine.inputs import ADDRESS_BYTES, COMMITMENT, LINK, SERVER, USER, VECTOR, Checkpoint, Event, address_words
from trep.machine.jumps.loop import Loop
from trep.machine.memory import NO_VECTOR, WORD, ZERO, Array, short_words, vector_hashes
from trep.machine.state import State

_HASH = np.dtype((np.void, WORD))


class Hashes:
    """A series of hashes, packed: a list would take three times the memory."""

    def __init__(self, packed: bytes | bytearray) -> None:
        self._packed = packed

    def __getitem__(self, position: int) -> bytes:
        return bytes(self._packed[position * WORD : (position + 1) * WORD])

    def find(self, wanted: bytes) -> int:
        """The index of a hash, or −1. Matches that straddle two hashes are skipped."""
        start = self._packed.find(wanted)
        while start > 0 and start % WORD:
            start = self._packed.find(wanted, start + 1)
        return start // WORD


class Log:
    """One contract's events since the parent checkpoint. `hashes[n]` is its running hash after n of them."""

    def __init__(self, running: bytes, events: list[Event], epoch: int) -> None:
        self.events = events
        self.counted = sum(event[1] < epoch for event in events)
        packed, pack = bytearray(running), LINK.pack
        for kind, recorded_in, index, value in events:
            running = keccak_256(pack(running, kind, recorded_in, index) + value).digest()
            packed += running
        self.hashes, self.head = Hashes(packed), running

    def preimage(self, wanted: bytes) -> bytes | None:
        position = self.hashes.find(wanted) - 1
        if position < 0:
            return None
        kind, recorded_in, index, value = self.events[position]
        return LINK.pack(self.hashes[position], kind, recorded_in, index) + value


class Writes:
    """A log of the writes to one array, from which its contents after any iteration can be rebuilt."""

    def __init__(self, before: NDArray[Any], turns: Sequence[int], indexes: Sequence[int], values: Any) -> None:
        self._before = before
        self._turns, self._indexes = np.array(turns, np.int64), np.array(indexes, np.int64)
        self._values = np.asarray(values, before.dtype)

    def length(self, turns: int) -> int:
        return max(len(self._before), int(self._indexes[self._turns < turns].max(initial=-1)) + 1)

    def after(self, turns: int) -> NDArray[Any]:
        done = np.searchsorted(self._turns, turns)
        result = np.zeros(self.length(turns), self._before.dtype)
        result[: len(self._before)] = self._before
        result[self._indexes[:done]] = self._values[:done]  # Of several writes to one index, NumPy keeps the last.
        return result


class History:
    """The unwind and replay phases. Attributes named like `Checkpoint`'s hold their values after the replay."""

    def __init__(self, parent: Checkpoint, events: Iterable[Event], epoch: int) -> None:
        logs: tuple[list[Event], list[Event]] = [], []
        for event in events:
            logs[event[0] > SERVER].append(event)
        self.registry = Log(parent.registry_hash, logs[0], epoch)
        self.game = Log(parent.game_hash, logs[1], epoch)
        self.turns = self.registry.counted + self.game.counted
        links = map(self._link, reversed(range(self.turns)))
        stack = accumulate(links, lambda kept, link: keccak_256(kept + link).digest(), initial=ZERO)
        self._kept = Hashes(b"".join(stack))

        self.accounts = list(parent.accounts)
        self.user_places, self.server_places = list(parent.user_places), list(parent.server_places)
        self.vectors = list(parent.vectors)
        self._apply_registry(parent)
        self._apply_game(parent, epoch)
        self.weights, self.active = self._weights.after(self.turns), self._active.after(self.turns)
        self.vector_hashes = self._vectors.after(self.turns)
        self.sitting_out = np.flatnonzero(self._sitting_out.after(self.turns))

    def unwind(self, start: State) -> Loop:
        game, registry = self.game, self.registry

        def after(turns: int) -> State:
            in_game = max(len(game.events) - turns, 0)
            in_registry = len(game.events) + len(registry.events) - turns - in_game
            kept = max(game.counted - in_game, 0) + max(registry.counted - in_registry, 0)
            return replace(
                start, game_head=game.hashes[in_game], registry_head=registry.hashes[in_registry], kept=self._kept[kept]
            )

        return Loop(len(game.events) + len(registry.events), after)

    def replay(self, start: State) -> Loop:
        def after(turns: int) -> State:
            users, servers = self._weights.length(turns), self._active.length(turns)
            accounts = 1 + max(max(self.user_places[:users], default=-1), max(self.server_places[:servers], default=-1))
            return replace(
                start,
                kept=self._kept[self.turns - turns],
                registry_hash=self.registry.hashes[min(turns, self.registry.counted)],
                game_hash=self.game.hashes[max(turns - self.registry.counted, 0)],
                account_count=accounts,
                user_count=users,
                server_count=servers,
                accounts=Array(lambda: address_words(self.accounts[:accounts])),
                user_places=Array(lambda: short_words(self.user_places[:users])),
                server_places=Array(lambda: short_words(self.server_places[:servers])),
                weights=Array(lambda: short_words(self._weights.after(turns))),
                active=Array(lambda: short_words(self._active.after(turns))),
                vectors=Array(lambda: self._vectors.after(turns).tobytes()),
                sitting_out=Array(lambda: short_words(self._sitting_out.after(turns))),
            )

        return Loop(self.turns, after)

    def preimage(self, wanted: bytes) -> bytes | None:
        """Finds the preimage of a hash: a current vector, a node of the event stack, or a hash-chain link."""
        if (user := Hashes(self.vector_hashes.tobytes()).find(wanted)) >= 0:
            return self.vectors[user]
        if (height := self._kept.find(wanted)) > 0:
            return self._kept[height - 1] + self._link(self.turns - height)
        return self.registry.preimage(wanted) or self.game.preimage(wanted)

    def user_of(self, account: bytes) -> int | None:
        return self._index(account, self.user_places)

    def server_of(self, account: bytes) -> int | None:
        return self._index(account, self.server_places)

    def _index(self, account: bytes, places: list[int]) -> int | None:
        place = self.accounts.index(account)
        return places.index(place) if place in places else None

    def _link(self, turn: int) -> bytes:
        """The hash of the event that a turn of the replay applies."""
        if turn < self.registry.counted:
            return self.registry.hashes[turn + 1]
        return self.game.hashes[turn - self.registry.counted + 1]

    def _apply_registry(self, parent: Checkpoint) -> None:
        places = {account: place for place, account in enumerate(self.accounts)}
        writes: dict[int, tuple[list[int], list[int], list[int]]] = {USER: ([], [], []), SERVER: ([], [], [])}
        self._joins: list[int] = []
        for turn, (kind, _, index, value) in enumerate(self.registry.events[: self.registry.counted]):
            role = self.user_places if kind == USER else self.server_places
            if index == len(role):
                role.append(places.setdefault(value[:ADDRESS_BYTES], len(places)))
                if kind == USER:
                    self._joins.append(turn)
            turns, indexes, values = writes[kind]
            turns.append(turn)
            indexes.append(index)
            values.append(int.from_bytes(value[ADDRESS_BYTES:]))
        self.accounts = list(places)
        self._weights = Writes(np.array(parent.weights, np.int64), *writes[USER])
        self._active = Writes(np.array(parent.active, np.int64), *writes[SERVER])

    def _apply_game(self, parent: Checkpoint, epoch: int) -> None:
        """Logs the writes to `vectors` and `sitting_out`. A user who joins counts as a write of the empty vector."""
        turns, users = self._joins, list(range(len(self.vectors), len(self.user_places)))
        hashes, sent = NO_VECTOR * len(users), []
        self.vectors += [b""] * len(users)
        sitting: list[tuple[int, int, bool]] = []
        committed = set()
        events = self.game.events[: self.game.counted]
        for turn, (kind, recorded_in, user, value) in enumerate(events, self.registry.counted):
            if kind == VECTOR:
                turns.append(turn)
                users.append(user)
                sent.append(value)
                self.vectors[user] = value
            elif recorded_in + 1 == epoch:
                committed.add(user)
            if user in committed:
                sitting.append((turn, user, kind == COMMITMENT))
        before, values = np.frombuffer(parent.vector_hashes, _HASH), np.frombuffer(hashes + vector_hashes(sent), _HASH)
        self._vectors = Writes(before, turns, users, values)
        self._sitting_out = Writes(np.zeros(0, np.int64), *np.array(sitting, np.int64).reshape(-1, 3).T)
