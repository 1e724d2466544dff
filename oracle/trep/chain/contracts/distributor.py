"""The distributor, which pays cumulative Merkle claims."""

from collections.abc import Sequence

from trep.chain.contracts.base import Call, Contract, constant, transaction, view


class Distributor(Contract):
    @constant
    def token(self) -> str: ...
    @view
    def is_final(self, root: bytes) -> bool: ...
    @view
    def claimed(self, account: str | bytes) -> int: ...
    @transaction
    def claim(self, account: str | bytes, cumulative: int, proof: Sequence[bytes]) -> Call: ...
    @transaction
    def claim_many(self, claims: Sequence[tuple[bytes, int, Sequence[bytes]]]) -> Call: ...
