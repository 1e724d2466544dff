"""The Scoreboard contract. Each game has one, at an address that follows from its settlement contract's."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from trep.chain.contracts.base import Call, Contract, constructor, transaction, view
from trep.chain.contracts.create2 import fixed_address, fixed_creation


class Posting(NamedTuple):
    """The preimage of an epoch's input digest."""

    previous_digest: bytes
    registry_hash: bytes
    game_hash: bytes
    epoch: int
    outcomes: Sequence[int]


class AsOf(NamedTuple):
    """The latest posted epoch and the latest final one are 0 until there is one."""

    current_epoch: int
    outcomes_epoch: int
    scores_epoch: int


class Scoreboard(Contract):
    @constructor
    def creation(self, settlement: str) -> None: ...
    @transaction
    def post(self, postings: Sequence[Posting]) -> Call: ...
    @view
    def performed(self, epoch: int, server: str) -> bool: ...
    @view
    def top(self, count: int) -> list[str]: ...
    @view
    def draw(self, count: int, seed: bytes) -> list[str]: ...
    @view
    def as_of(self) -> AsOf: ...
    @view
    def posted_epochs(self, word: int) -> int: ...

    @classmethod
    def of(cls, settlement: Contract) -> Self:
        """It may not be deployed yet."""
        return cls(settlement.rpc, fixed_address(cls.creation(settlement.address).call.data))

    @classmethod
    def creation_if_missing(cls, settlement: Contract) -> Call | None:
        return fixed_creation(settlement.rpc, cls.creation(settlement.address).call.data, "A scoreboard needs")

    def posted_up_to(self, epoch: int) -> int:
        """A number with a bit for each posted epoch. It may include a few later ones."""
        words = self.posted_epochs.many((word,) for word in range(epoch // 256 + 1))
        return sum(bits << 256 * word for word, bits in enumerate(words))
