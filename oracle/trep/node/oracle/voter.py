"""An oracle's duty under a quorum: vote for each finished epoch's report, and make it final when it can."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from trep.chain.contracts.base import Call
from trep.chain.contracts.quorum import Quorum
from trep.chain.errors import Reverted
from trep.chain.network import Network
from trep.chain.report import Report
from trep.chain.transactions.sender import Sender
from trep.node.oracle.duty import EpochProgress

_NONE = bytes(32)
_LOST_RACE = {
    "AlreadyPending",
    "AlreadyVoted",
    "ChallengeWindowOpen",
    "EarlierEpochNotFinal",
    "EpochAlreadyFinal",
    "EpochNotFinished",
    "NoQuorum",
    "NotThePendingReport",
}
"""Harmless reverts: another oracle, or the chain, changed the state after this one read it."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Voter:
    network: Network
    quorum: Quorum
    sender: Sender | None

    def advance(self, reports: Sequence[Report]) -> list[EpochProgress]:
        return list(filter(None, map(self._advance, reports)))

    def _advance(self, report: Report) -> EpochProgress | None:
        if self.sender:
            try:
                self._act(self.sender, report)
            except Reverted as error:
                if error.name not in _LOST_RACE:
                    raise
                log.debug("Epoch %d: %s", report.epoch, error)

        pending, final_from = self.quorum.pending(report.epoch)
        if pending != _NONE:
            return EpochProgress(report, "pending" if pending == report.hash else "disputed", final_from)
        if self.network.settlement.last_final() >= report.epoch:
            return None
        return EpochProgress(report, "voted" if self.sender else "dry run")

    def _act(self, sender: Sender, report: Report) -> None:
        quorum = self.quorum

        def send(call: Call) -> None:
            receipt = sender.send(call)
            fields = {"epoch": report.epoch, "transaction": receipt.transaction, "gas": receipt.gas}
            log.info("Sent %s for epoch %d.", call.function, report.epoch, extra={"fields": fields})

        pending, final_from = quorum.pending(report.epoch)
        if pending != report.hash:
            if quorum.vote_of(report.epoch, sender.address) == _NONE:
                send(quorum.vote(report))
            elif pending == _NONE and quorum.support(report.epoch, report.hash) >= quorum.threshold():
                send(quorum.propose(report))
            pending, final_from = quorum.pending(report.epoch)
        if pending == report.hash and self.network.now() >= final_from:
            send(quorum.finalize(report))
