"""`trep verify --watch`: checks each report as it comes and, with the guardian's key, rejects a wrong one."""

import logging
from contextlib import closing
from dataclasses import replace

from trep.chain.events import block_of
from trep.client.operator.inputs import own_follower
from trep.client.session import Session
from trep.errors import TrepError
from trep.node.storage.store import Store
from trep.node.verifier import ReportCheck, reject, verify
from trep.service.daemon import Daemon, Reached
from trep.service.oracle import REPORT_COUNTERS, REPORT_GAUGES, report_fields
from trep.service.settings import GuardianSettings

log = logging.getLogger(__name__)


class GuardianDaemon(Daemon[GuardianSettings]):
    role, gauges = "guardian", REPORT_GAUGES
    counters = REPORT_COUNTERS | {"rejected_reports": "Wrong reports that this process has rejected."}
    watches_fund = True
    surveys = False

    def open(self) -> None:
        self._store = self.resources.enter_context(closing(Store(self.deployment, self.settings.db)))
        self._not_final: dict[int, ReportCheck] = {}
        self._last_final = 0

    def start(self, session: Session) -> None:
        network, sender = session.network, session.signer
        if sender and network.arbiter.kind == "referee":
            raise TrepError("A referee has no guardian; watch with no key, or fight with `trep oracle`.")
        if sender and sender.address != network.quorum.role_holder():
            raise TrepError(f"{sender.address} is not the guardian; watch with the guardian's key, or with none.")
        self._follower = own_follower(network, self._store, progress=session.progress, file=self.settings.inputs)
        self.announce("Watching as the guardian." if sender else "Watching with no key, so nothing will be rejected.")

    def step(self) -> None:
        try:
            self._check_reports()
        finally:  # A wrong report that could not be rejected must still raise its alert.
            last_played = self._store.last_inputs().epoch
            checks = [check for epoch, check in self._not_final.items() if epoch <= last_played]
            self.monitor.values.update(
                reorgs=self._follower.indexer.reorgs,
                digest_mismatches=self._follower.mismatches,
                last_final_epoch=self._last_final,
                disputed_reports=sum(bool(check.differences) for check in checks),
            )
        current = self.session.network.epoch()
        self.monitor.values["unsettled_epochs"] = sum(check.expected.epoch < current for check in checks)

    def reached(self) -> Reached:
        return super().reached()._replace(block=block_of(self._store.cursor))

    def _check_reports(self) -> None:
        network, sender, values = self.session.network, self.session.signer, self.monitor.values
        self._last_final = min(self._last_final, network.settlement.last_final())  # A reorg may have undone finality.
        for check in verify(self._follower, after=self._last_final):
            epoch = check.expected.epoch
            check = replace(check, contest=None, duels=())  # So that a move in a duel is not logged as a change.
            if check != self._not_final.get(epoch) and check.state != "unreported":
                _log(check)
            self._not_final[epoch] = check
            if check.state == "final":
                self._last_final = epoch
                del self._not_final[epoch]
                values["wrong_final_reports"] += bool(check.differences)
            elif sender and reject(network, sender, check):
                values["rejected_reports"] += 1
                log.warning("Rejected the report for epoch %d.", epoch)


def _log(check: ReportCheck) -> None:
    report = check.expected
    fields = report_fields(report, check.state) | {"differences": list(check.differences)}
    finding = f"is wrong: {'; '.join(check.differences)}" if check.differences else "is right"
    level = logging.ERROR if check.differences else logging.INFO
    log.log(level, "The %s report for epoch %d %s.", check.state, report.epoch, finding, extra={"fields": fields})
