"""The game contract, which records vectors and outcomes. Its role is the reporter's."""

from collections.abc import Sequence
from typing import NamedTuple

from trep.chain.contracts.base import Call, constant, constructor, transaction, view
from trep.chain.contracts.role import RoleContract


class EpochRecord(NamedTuple):
    """All zeros for an epoch with no outcomes. `next` is the next epoch that has some, or 0."""

    digest: bytes
    correct_so_far: int
    recorded_at: int
    next: int


class GameContract(RoleContract):
    @constant
    def registry(self) -> str: ...
    @constant
    def genesis(self) -> int: ...
    @constant
    def epoch_length(self) -> int: ...
    @constant
    def reveal_length(self) -> int: ...
    @constant
    def alpha(self) -> int: ...
    @view
    def running_hash(self) -> bytes: ...
    @view
    def last_played(self) -> int: ...
    @view
    def played(self, epoch: int) -> EpochRecord: ...
    @view
    def nonces(self, user: str) -> int: ...
    @transaction
    def record_outcomes(self, epoch: int, words: Sequence[int]) -> Call: ...
    @transaction
    def relay(self, calls: Sequence[bytes]) -> Call: ...


class PlainGame(GameContract):
    @constructor
    def creation(self, registry: str, alpha_ppm: int, reporter: str) -> None: ...
    @transaction
    def endorse(self, vector: bytes) -> Call: ...
    @transaction
    def endorse_many(self, packed: bytes) -> Call: ...


class SealedGame(GameContract):
    @constructor
    def creation(self, registry: str, alpha_ppm: int, reporter: str, reveal_length: int) -> None: ...
    @view
    def commitment_of(self, epoch: int, user: str) -> bytes:
        """All zeros if there is none, or once it has been revealed."""

    @transaction
    def commit(self, epoch: int, commitment: bytes) -> Call: ...
    @transaction
    def reveal(self, vector: bytes, salt: bytes) -> Call: ...
