"""An oracle's duty: vote for each finished epoch's report, and make it final when it can."""

import logging
from dataclasses import dataclass

from trep.chain.contract import Contract
from trep.chain.errors import Reverted
from trep.chain.report import Report
from trep.chain.sender import Sender
from trep.node.follower import DigestMismatch, Follower

_NONE = bytes(32)
_OVERTAKEN = {
    "AlreadyPending",
    "AlreadyVoted",
    "ChallengeWindowOpen",
    "EarlierEpochNotFinal",
    "EpochAlreadyFinal",
    "EpochNotFinished",
    "NoQuorum",
    "NotThePendingReport",
}
"""Reverts that only mean that another oracle, or the chain, has moved since this one looked."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Standing:
    """Where an epoch stands after a pass: running, dry run, voted, pending, disputed, final or wrong."""

    report: Report
    state: str
    final_from: int | None = None


class Oracle:
    """What to do is decided from the chain's state alone, so a crash at any point loses nothing and repeats nothing.

    With no sender it is a dry run.
    """

    def __init__(self, follower: Follower, sender: Sender | None) -> None:
        self.follower = follower
        self.sender = sender
        self.last_final = 0
        self._network = follower.network

    def run_pass(self) -> list[Standing]:
        """The standing of each epoch that was not known to be final before this pass."""
        try:
            self.follower.sync()
        except DigestMismatch:
            self._serve()  # The epochs before the gap have had their digests checked.
            raise
        standings = self._serve()
        settled = [standing.report.epoch for standing in standings if standing.state in ("final", "wrong")]
        self.last_final = max(settled, default=self.last_final)
        return standings

    def _serve(self) -> list[Standing]:
        last_final = self._network.settlement.read("lastFinal")
        # A new process checks only the last final report: its root covers all the earlier ones.
        self.last_final = min(self.last_final or max(last_final - 1, 0), last_final)
        return [
            self._audit(result.report) if result.epoch <= last_final else self._advance(result.report)
            for result in self.follower.store.results(after=self.last_final)
        ]

    def _audit(self, report: Report) -> Standing:
        final = Report(*self._network.settlement.read("finalReport", report.epoch))
        if final.digest != report.digest:
            raise DigestMismatch(report.epoch)  # A reorg has outdated this node's view, which is no cause for alarm.
        return Standing(report, "final" if final == report else "wrong")

    def _advance(self, report: Report) -> Standing:
        if report.epoch >= self._network.epoch():
            return Standing(report, "running")
        quorum = self._network.quorum
        if self.sender:
            try:
                self._act(self.sender, quorum, report)
            except Reverted as error:
                if error.name not in _OVERTAKEN:
                    raise
                log.debug("Epoch %d: %s", report.epoch, error)

        pending, final_from = quorum.read("pending", report.epoch)
        if pending != _NONE:
            return Standing(report, "pending" if pending == report.hash else "disputed", final_from)
        if self._network.settlement.read("lastFinal") >= report.epoch:
            return self._audit(report)
        return Standing(report, "voted" if self.sender else "dry run")

    def _act(self, sender: Sender, quorum: Contract, report: Report) -> None:
        def send(function: str) -> None:
            receipt = sender.send(quorum.call(function, report))
            fields = {"epoch": report.epoch, "transaction": receipt.transaction, "gas": receipt.gas}
            log.info("Sent %s for epoch %d.", function, report.epoch, extra={"fields": fields})

        pending, final_from = quorum.read("pending", report.epoch)
        if pending != report.hash:
            if quorum.read("voteOf", report.epoch, sender.address) == _NONE:
                send("vote")
            elif pending == _NONE and quorum.read("support", report.epoch, report.hash) >= quorum.read("threshold"):
                send("propose")
            pending, final_from = quorum.read("pending", report.epoch)
        if pending == report.hash and self._network.now() >= final_from:
            send("finalize")
