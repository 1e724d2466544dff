"""Repeats the contracts' hashing: the two running hashes, and each epoch's digest."""

import struct
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from eth_abi.abi import encode

from trep.chain.artifact import keccak
from trep.chain.deployment import Deployment
from trep.chain.events import Event, EventKind
from trep.engine.hashing import RunningHash
from trep.machine.inputs import digest_preimage

_BATCH = 2**12
_pack = struct.Struct(">BII").pack

Hashes = tuple[bytes, bytes]
"""The registry's running hash and the game's."""


class Inputs(NamedTuple):
    """The contracts' hashes as they stood just after an epoch's outcomes, which are at `position`."""

    epoch: int
    position: int
    registry_hash: bytes
    game_hash: bytes
    digest: bytes
    packed_outcomes: bytes

    @property
    def hashes(self) -> Hashes:
        return self.registry_hash, self.game_hash

    def next(self, hashes: Hashes, outcomes: Event) -> "Inputs":
        """The `Inputs` of the next epoch with outcomes, given the running hashes just before its outcomes."""
        position, _, epoch, _, words = outcomes
        digest = keccak(digest_preimage(self.digest, *hashes, epoch, words))
        return Inputs(epoch, position, *hashes, digest, words)


def first_inputs(deployment: Deployment) -> Inputs:
    registry_hash, game_hash = (
        keccak(encode(["uint256", "address"], [deployment.chain_id, deployment.contracts[name]]))
        for name in ("registry", "game")
    )
    return Inputs(0, -1, registry_hash, game_hash, bytes(32), b"")


class Hashing:
    """An iterator that hashes events as it yields them, so that one read serves both hashing and replay."""

    def __init__(self, hashes: Hashes, events: Iterable[Event]) -> None:
        self._registry, self._game = map(RunningHash, hashes)
        self._batches = self._hashed(iter(events))

    def __iter__(self) -> Iterator[Event]:
        return chain.from_iterable(self._batches)

    def finish(self) -> Hashes:
        """Consumes any remaining events, and returns the final hashes."""
        for _ in self._batches:
            pass
        return self._registry.value, self._game.value

    def _hashed(self, events: Iterator[Event]) -> Iterator[list[Event]]:
        while batch := list(islice(events, _BATCH)):
            self._registry.extend(_messages(batch, EventKind.USER, EventKind.SERVER))
            self._game.extend(_messages(batch, EventKind.VECTOR, EventKind.COMMITMENT))
            yield batch


def extend(hashes: Hashes, events: Iterable[Event]) -> Hashes:
    return Hashing(hashes, events).finish()


def _messages(events: list[Event], first: int, last: int) -> list[bytes]:
    return [_pack(kind, epoch, index) + value for _, kind, epoch, index, value in events if first <= kind <= last]
