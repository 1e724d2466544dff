"""The verifier as a daemon, and with the guardian's key the guardian: what it logs, measures and rejects."""

import logging
from dataclasses import replace
from typing import NoReturn

from trep.chain.events import block_of
from trep.chain.transactions.sender import Sender
from trep.node.sync.follower import Follower
from trep.node.verifier import ReportCheck, reject, verify
from trep.service import oracle as settling
from trep.service.loop import repeat
from trep.service.monitor import Monitor

COUNTERS = settling.COUNTERS | {"rejected_reports": "Wrong reports that this process has rejected."}
GAUGES = settling.REPORT_GAUGES

log = logging.getLogger(__name__)


def run(follower: Follower, guardian: Sender | None, monitor: Monitor, interval: float) -> NoReturn:
    network, values = follower.network, monitor.values
    told: dict[int, ReportCheck] = {}
    last_final = 0

    def check() -> None:
        nonlocal last_final
        last_final = min(last_final, network.settlement.last_final())  # A reorg may have taken finality back.
        for verdict in verify(follower, after=last_final):
            epoch = verdict.expected.epoch
            verdict = replace(verdict, contest=None, duels=())  # A move is not news.
            if verdict != told.get(epoch) and verdict.state != "unreported":
                level = logging.ERROR if verdict.differences else logging.INFO
                log.log(level, "%s", sentence_of(verdict), extra={"fields": fields_of(verdict)})
            told[epoch] = verdict
            if verdict.state == "final":
                last_final = epoch
                del told[epoch]
                values["wrong_final_reports"] += bool(verdict.differences)
            elif guardian and reject(network, guardian, verdict):
                values["rejected_reports"] += 1
                log.warning("Rejected the report for epoch %d.", epoch)

    def one_pass() -> int:
        try:
            check()
        finally:  # A wrong report that could not be rejected must still raise its alert.
            standing = [verdict for epoch, verdict in told.items() if follower.store.last_inputs().epoch >= epoch]
            values.update(
                reorgs=follower.indexer.reorgs,
                digest_mismatches=follower.mismatches,
                last_final_epoch=last_final,
                disputed_reports=sum(bool(verdict.differences) for verdict in standing),
            )
        current = network.epoch()
        values["unsettled_epochs"] = sum(verdict.expected.epoch < current for verdict in standing)
        if guardian:
            values["gas_used"] = guardian.gas_used
            values["balance_wei"] = network.rpc.quantity("eth_getBalance", guardian.address, "latest")
        return block_of(follower.store.cursor)

    repeat(one_pass, network, monitor, interval)


def sentence_of(verdict: ReportCheck) -> str:
    finding = f"is wrong: {'; '.join(verdict.differences)}" if verdict.differences else "is right"
    return f"The {verdict.state} report for epoch {verdict.expected.epoch} {finding}."


def fields_of(verdict: ReportCheck) -> dict[str, object]:
    report = verdict.expected
    return {
        "epoch": report.epoch,
        "state": verdict.state,
        "root": f"0x{report.root.hex()}",
        "total": str(report.total),
        "differences": list(verdict.differences),
    }
