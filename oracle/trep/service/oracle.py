"""The oracle as a daemon: what it logs and measures, pass after pass."""

import logging
import math
from itertools import islice

from trep.chain.contracts.quorum import Quorum
from trep.chain.contracts.scoreboard import Scoreboard
from trep.chain.events import block_of
from trep.chain.report import Report
from trep.client.session import Session
from trep.node.oracle.duty import EpochProgress
from trep.node.oracle.oracle import Oracle
from trep.node.scoreboard import ScoreboardKeeper
from trep.node.storage.store import Store
from trep.service.daemon import Daemon, Reached
from trep.service.monitor import Conditions
from trep.service.notices.kinds import AlertKind
from trep.service.settings import OracleSettings

REPORT_COUNTERS = {
    "reorgs": "Reorgs undone.",
    "digest_mismatches": "Reads whose logs did not match the input digest.",
    "wrong_final_reports": "Final reports that differ from this node's.",
}
REPORT_GAUGES = {
    "last_final_epoch": "The last final epoch.",
    "unsettled_epochs": "Finished epochs with outcomes that are not final.",
    "disputed_reports": "Pending reports that differ from this node's.",
}
_DUEL_GAUGES = {
    "duels": "Duels that this oracle is fighting.",
    "duels_to_move": "Duels in which it is this oracle's turn.",
    "clock_seconds": "The least time that it has left in any duel; infinite while there is none.",
    "bonded_wei": "What it has at stake in epochs that are not final.",
}

_LEVELS = dict.fromkeys(["disputed", "undefended", "stranded", "wrong"], logging.ERROR) | {"defended": logging.WARNING}
_SENTENCES = {
    "running": "Epoch %d has outcomes and is still running.",
    "dry run": "Epoch %d is computed; with a key, its report would be posted.",
    "voted": "Epoch %d is waiting for a quorum.",
    "pending": "Epoch %d is in its challenge window.",
    "disputed": "Epoch %d has a pending report that differs from this node's; the guardian should reject it.",
    "unreported": "Epoch %d has no proposal yet.",
    "defended": "Epoch %d has a proposal that differs from this node's, and this oracle is fighting it.",
    "undefended": "Epoch %d has a proposal that differs from this node's, and this oracle has no live one to fight it.",
    "stranded": "Epoch %d cannot be settled, since the referee's last checkpoint is wrong; run `trep verify`.",
    "final": "Epoch %d is final.",
    "wrong": "Epoch %d is final with a report that differs from this node's.",
}

log = logging.getLogger(__name__)


class OracleDaemon(Daemon[OracleSettings]):
    role, counters, gauges = "oracle", REPORT_COUNTERS, REPORT_GAUGES | _DUEL_GAUGES
    watches_fund = True
    surveys = False

    def open(self) -> None:
        path = self.settings.db or self.default_file(".db")
        self.open_store(lambda: Store(self.deployment, path))
        self._logged: dict[int, EpochProgress] = {}

    def start(self, session: Session) -> None:
        network, sender, settings = session.network, session.signer, self.settings
        arbiter = network.arbiter  # Under a referee, anyone may propose.
        if sender and isinstance(arbiter, Quorum) and sender.address not in arbiter.oracles():
            log.warning("%s is not one of the oracles, so it cannot vote until it has a seat.", sender.address)
        self.oracle = Oracle(self.follow(session, settings.confirmations, settings.inputs), sender)
        self._keeper = ScoreboardKeeper(self.oracle.follower) if settings.scoreboard and sender else None
        if self._keeper:
            Scoreboard.creation_if_missing(network.settlement)  # A chain that cannot have one is refused now.
        self.announce(f"Started as {sender.address}." if sender else "Started with no key, as a dry run.")

    def step(self) -> None:
        try:
            standings = self.oracle.run_pass()
        finally:
            self._measure_locally()
        for standing in standings:
            if self._logged.get(standing.report.epoch) != standing:
                _log(standing)
        self._logged = {standing.report.epoch: standing for standing in standings}

        states, values = [standing.state for standing in standings], self.monitor.values
        values["wrong_final_reports"] += states.count("wrong")
        values["disputed_reports"] = states.count("disputed")
        values["unsettled_epochs"] = sum(state not in ("running", "final", "wrong") for state in states)
        values["last_final_epoch"] = self.oracle.last_final
        self._alert(standings)
        if not values["duels"]:  # Waiting for a post's block would run down a duel's clock.
            self.post_outcomes(most=1)

    def post_outcomes(self, most: int | None = None) -> None:
        """With the `scoreboard` setting, posts in up to `most` transactions, so that a backlog delays no report."""
        if not (keeper := self._keeper):
            return
        if keeper.deploy(self.session.sender):
            log.info("Deployed the scoreboard at %s.", keeper.contract.address)
        for epochs, _ in islice(keeper.post(self.session.sender, keeper.lacking()), most):
            for epoch in epochs:
                log.info("Epoch %d is on the scoreboard.", epoch, extra={"fields": {"epoch": epoch, "state": "posted"}})

    def reached(self) -> Reached:
        return super().reached()._replace(block=block_of(self.oracle.follower.store.cursor))

    def _alert(self, standings: list[EpochProgress]) -> None:
        disputed = {str(each.report.epoch): _sentence(each) for each in standings if each.state == "disputed"}
        self.monitor.alert(Conditions(AlertKind.REPORT, disputed))
        fought = (str(each.report.epoch) for each in standings if each.defended)
        self.monitor.alert(Conditions(AlertKind.DUEL, {epoch: disputed[epoch] for epoch in fought}))
        if finals := [each for each in standings if each.state in ("final", "wrong")]:
            self.monitor.alert_if(AlertKind.FINAL, _sentence(finals[-1]) if finals[-1].state == "wrong" else None)

    def _measure_locally(self) -> None:
        """Makes no call to the chain, so it works after a failed pass, when a duel's clock matters most."""
        follower, players = self.oracle.follower, self.oracle.players.values()
        clocks = [clock for player in players for clock in player.clocks()]
        self.monitor.values.update(
            reorgs=follower.indexer.reorgs,
            digest_mismatches=follower.mismatches,
            duels=len(clocks),
            duels_to_move=sum(to_move for to_move, _ in clocks),
            clock_seconds=min((seconds for _, seconds in clocks), default=math.inf),
            bonded_wei=sum(player.bonded for player in players),
        )
        self.monitor.set_problem("bonds", self.oracle.problem)


def report_fields(report: Report, state: str) -> dict[str, object]:
    """The fields of a log line about a report."""
    return {"epoch": report.epoch, "state": state, "root": f"0x{report.root.hex()}", "total": str(report.total)}


def _log(standing: EpochProgress) -> None:
    report = standing.report
    fields = report_fields(report, standing.state)
    log.log(_LEVELS.get(_case(standing), logging.INFO), "%s", _sentence(standing), extra={"fields": fields})


def _case(standing: EpochProgress) -> str:
    return {None: standing.state, True: "defended", False: "undefended"}[standing.defended]


def _sentence(standing: EpochProgress) -> str:
    return _SENTENCES[_case(standing)] % standing.report.epoch
