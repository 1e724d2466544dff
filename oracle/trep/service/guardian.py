"""`trep verify --watch`: checks each report as it comes and, with the guardian's key, rejects a wrong one."""

import logging
from dataclasses import replace

from trep.chain.code.check import check_code, faults
from trep.chain.events import block_of
from trep.client.session import Session
from trep.errors import TrepError
from trep.node.storage.store import Store
from trep.node.verifier import ReportCheck, reject, verify
from trep.service.daemon import Daemon, Reached
from trep.service.monitor import Conditions
from trep.service.notices.kinds import AlertKind
from trep.service.oracle import REPORT_COUNTERS, REPORT_GAUGES, report_fields
from trep.service.settings import GuardianSettings

log = logging.getLogger(__name__)


class GuardianDaemon(Daemon[GuardianSettings]):
    role, gauges = "guardian", REPORT_GAUGES
    counters = REPORT_COUNTERS | {"rejected_reports": "Wrong reports that this process has rejected."}
    watches_fund = True
    surveys = False
    borrows_key = False
    """Whether its key is the whole process's. If that is not the guardian's, it then only watches."""

    def open(self) -> None:
        self.open_store(lambda: Store(self.deployment, self.settings.db))
        self._not_final: dict[int, ReportCheck] = {}
        self._last_final = 0

    def start(self, session: Session) -> None:
        network, sender = session.network, session.signer
        is_quorum = network.arbiter.kind == "quorum"
        if sender and self.borrows_key and not (is_quorum and sender.address == network.quorum.role_holder()):
            self.session, sender = replace(session, signer=None), None
        if sender and not is_quorum:
            raise TrepError("A referee has no guardian; watch with no key, or fight with `trep oracle`.")
        if sender and sender.address != network.quorum.role_holder():
            raise TrepError(f"{sender.address} is not the guardian; watch with the guardian's key, or with none.")
        if wrong := faults(check_code(network.rpc, network.deployment, creation=False)):
            log.warning("%s", wrong)  # It goes on, since wrong reports must still raise their alerts.
        self._follower = self.follow(session, inputs=self.settings.inputs)
        self.announce("Watching as the guardian." if sender else "Watching with no key, so nothing will be rejected.")

    def step(self) -> None:
        try:
            self._check_reports()
        finally:  # A wrong report that could not be rejected must still raise its alert.
            last_played = self._follower.store.last_inputs().epoch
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
        return super().reached()._replace(block=block_of(self._follower.store.cursor))

    def _check_reports(self) -> None:
        network, sender, values = self.session.network, self.session.signer, self.monitor.values
        self._last_final = min(self._last_final, network.settlement.last_final())  # A reorg may have undone finality.
        wrong, duels, last_final = dict[str, str](), dict[str, str](), None
        for check in verify(self._follower, after=self._last_final):
            epoch = check.expected.epoch
            if any(duel.running for duel in check.duels):
                duels[str(epoch)] = f"Oracles are fighting over epoch {epoch}; `trep status` shows the duels."
            if check.state == "final":
                last_final = check
            elif check.differences:  # Before the rejection, which may fail, and after which nothing is wrong any more.
                wrong[str(epoch)] = _sentence(check)
                self.monitor.alert(Conditions(AlertKind.REPORT, wrong, undecided=None))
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
        self.monitor.alert(Conditions(AlertKind.REPORT, wrong))
        self.monitor.alert(Conditions(AlertKind.DUEL, duels))
        if last_final:
            self.monitor.alert_if(AlertKind.FINAL, _sentence(last_final) if last_final.differences else None)


def _log(check: ReportCheck) -> None:
    report = check.expected
    fields = report_fields(report, check.state) | {"differences": list(check.differences)}
    log.log(logging.ERROR if check.differences else logging.INFO, "%s", _sentence(check), extra={"fields": fields})


def _sentence(check: ReportCheck) -> str:
    finding = f"is wrong: {'; '.join(check.differences)}" if check.differences else "is right"
    return f"The {check.state} report for epoch {check.expected.epoch} {finding}."
