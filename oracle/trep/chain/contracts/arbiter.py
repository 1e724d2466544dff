"""What the quorum and the referee have in common. Either can be the arbiter, which makes a report final."""

from contextlib import suppress
from enum import StrEnum
from typing import ClassVar, Protocol

from trep.chain.artifact import AbiEntry, decode_values
from trep.chain.contracts.base import Call
from trep.chain.errors import ChainError
from trep.chain.report import Report
from trep.chain.rpc.connection import Rpc
from trep.chain.rpc.logs import LogReader


class ArbiterKind(StrEnum):
    QUORUM = "quorum"
    REFEREE = "referee"


class Arbiter(Protocol):
    kind: ClassVar[ArbiterKind]
    name: ClassVar[str]
    rpc: Rpc
    address: str

    @property
    def entries(self) -> dict[str, AbiEntry]: ...

    @property
    def challenge_window(self) -> int:
        """The seconds in which a wrong report can still be stopped."""

    def become_arbiter(self) -> Call:
        """Accepts the role that the settlement contract has offered."""

    def votes(self, epoch: int) -> list[tuple[str, bytes]]:
        """Each oracle's address, and the hash of the report that it backs. The hash is all zeros if it backs none."""


def proposed_report(arbiter: Arbiter, epoch: int, report_hash: bytes, from_block: int) -> Report | None:
    """An arbiter stores only a pending report's hash. The report is in a log, which an endpoint may withhold."""
    event = arbiter.entries["Proposed"]
    unindexed = event.inputs[-3:]  # In either arbiter's event.
    reader = LogReader(arbiter.rpc, [arbiter.address], [[event.topic], [f"0x{epoch:064x}"]])
    with suppress(ChainError):
        for _, logs in reader.ranges(from_block, arbiter.rpc.block().number):
            for log in logs:
                report = Report(*decode_values(unindexed, bytes.fromhex(log["data"][2:]))[-1])
                if report.hash == report_hash:
                    return report
    return None
