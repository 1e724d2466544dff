"""A relayer's limits, and the error for a move that it declines."""

from dataclasses import dataclass

from trep.errors import TrepError


@dataclass(frozen=True)
class Limits:
    """`budget` is gas and `per_member` is moves, both for each epoch. `max_entries` bounds a vector."""

    budget: int = 200_000_000
    per_member: int = 10
    max_entries: int = 256


class Declined(TrepError):
    """The relayer refuses a move. `status` is the HTTP status."""

    def __init__(self, status: int, sentence: str) -> None:
        super().__init__(sentence)
        self.status = status
