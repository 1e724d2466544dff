"""The machine's inputs: the terms, the events and the parent checkpoint."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trep.engine.hashing import joined, words
from trep.machine.memory import WORD, Array, keccak, short_words, vector_hashes
from trep.machine.state import State

USER, SERVER, VECTOR, COMMITMENT = range(4)
"""The kinds of event, as the contracts number them. The first two are the registry's, and the others the game's."""

ADDRESS_BYTES = 20

Event = tuple[int, int, int, bytes]
"""Kind, epoch, index and value, as a contract folded them into its running hash."""

LINK = struct.Struct(">32sBII")
"""The header of a hash-chain link: the previous running hash, kind, epoch and index. The event's value follows."""


class MachineTerms(NamedTuple):
    alpha_ppm: int
    reward: int


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """The state that an epoch passes to the next. The running hashes cover the events recorded before `epoch`.

    `accounts` and `cumulative` are in registry order, and `*_places` are indexes into them.
    """

    epoch: int
    registry_hash: bytes
    game_hash: bytes
    accounts: Sequence[bytes] = ()
    cumulative: Sequence[int] = ()
    user_places: Sequence[int] = ()
    weights: Sequence[int] = ()
    vectors: Sequence[bytes] = ()
    server_places: Sequence[int] = ()
    active: Sequence[bool] = ()

    @property
    def hash(self) -> bytes:
        return keccak(self.state.encode_checkpoint())

    @cached_property
    def vector_hashes(self) -> bytes:
        return vector_hashes(self.vectors)

    @cached_property
    def state(self) -> State:
        """A state that holds this checkpoint and nothing else."""
        accounts, cumulative, hashes = self.accounts, self.cumulative, self.vector_hashes
        user_places, weights, server_places, active = self.user_places, self.weights, self.server_places, self.active
        return State(
            epoch=self.epoch,
            registry_hash=self.registry_hash,
            game_hash=self.game_hash,
            account_count=len(accounts),
            user_count=len(user_places),
            server_count=len(server_places),
            accounts=Array(lambda: address_words(accounts)),
            cumulative=Array(lambda: words(cumulative)),
            user_places=Array(lambda: short_words(user_places)),
            weights=Array(lambda: short_words(weights)),
            vectors=Array(lambda: hashes),
            server_places=Array(lambda: short_words(server_places)),
            active=Array(lambda: short_words(active)),
        )


def address_words(accounts: Sequence[bytes]) -> bytes:
    padded = np.zeros((len(accounts), WORD), np.uint8)
    padded[:, -ADDRESS_BYTES:] = np.frombuffer(joined(accounts), np.uint8).reshape(-1, ADDRESS_BYTES)
    return padded.tobytes()


def digest_preimage(previous: bytes, registry_hash: bytes, game_hash: bytes, epoch: int, outcomes: bytes) -> bytes:
    """What the game hashes into an epoch's input digest."""
    return previous + registry_hash + game_hash + epoch.to_bytes(4) + outcomes


def performed(preimage: bytes, server: int) -> bool:
    """A server's outcome, from the preimage of an input digest."""
    first = 3 * WORD + 4 + server // 256 * WORD
    return bool(int.from_bytes(preimage[first : first + WORD]) >> server % 256 & 1)
