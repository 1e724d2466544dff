"""An epoch's status after an oracle's pass, under a quorum or a referee."""

from dataclasses import dataclass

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
