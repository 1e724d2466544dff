"""What an oracle does depends on the arbiter. This is all that its duties have in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from trep.chain.report import Report


@dataclass(frozen=True)
class EpochProgress:
    """Where an epoch stands after a pass: running, dry run, voted, unreported, pending, disputed, final or wrong.

    Under a referee, `defended` says whether this oracle has a live proposal in a disputed epoch, and an epoch is
    stranded if the referee's last checkpoint is not the true one.
    """

    report: Report
    state: str
    final_from: int | None = None
    defended: bool | None = None


class Duty(Protocol):
    def advance(self, reports: Sequence[Report]) -> list[EpochProgress]:
        """Does what can be done for these finished epochs, which are in order. Leaves out those now final."""
