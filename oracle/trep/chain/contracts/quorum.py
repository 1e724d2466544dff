"""The quorum: an arbiter under which a threshold of seated oracles makes a report final. Its role is the guardian's."""

from collections.abc import Sequence
from typing import ClassVar

from trep.chain.contracts.arbiter import ArbiterKind
from trep.chain.contracts.base import Call, constant, constructor, transaction, view
from trep.chain.contracts.role import RoleContract
from trep.chain.report import Report


class Quorum(RoleContract):
    kind: ClassVar[ArbiterKind] = ArbiterKind.QUORUM

    @constructor
    def creation(self, settlement: str, oracles: Sequence[str], threshold: int, window: int, guardian: str) -> None: ...
    @constant
    def challenge_window(self) -> int: ...
    @view
    def oracles(self) -> list[str]: ...
    @view
    def threshold(self) -> int: ...
    @view
    def vote_of(self, epoch: int, oracle: str) -> bytes: ...
    @view
    def support(self, epoch: int, report_hash: bytes) -> int: ...
    @view
    def pending(self, epoch: int) -> tuple[bytes, int]:
        """The hash of the report that is in its challenge window, or all zeros; and when it can be made final."""

    @transaction
    def become_arbiter(self) -> Call: ...
    @transaction
    def vote(self, report: Report) -> Call: ...
    @transaction
    def propose(self, report: Report) -> Call: ...
    @transaction
    def finalize(self, report: Report) -> Call: ...
    @transaction
    def reject(self, epoch: int, report_hash: bytes) -> Call: ...
    @transaction
    def offer_seat(self, nominee: str) -> Call: ...
    @transaction
    def accept_seat(self) -> Call: ...
    @transaction
    def remove_oracle(self, oracle: str) -> Call: ...
    @transaction
    def set_threshold(self, votes: int) -> Call: ...

    def votes(self, epoch: int) -> list[tuple[str, bytes]]:
        oracles = self.oracles()
        return list(zip(oracles, self.vote_of.many((epoch, oracle) for oracle in oracles), strict=True))
