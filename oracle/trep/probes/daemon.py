"""The probe as a daemon: its metrics, its route, what it says at the start, and its pass."""

import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import fields, replace

from fastapi import APIRouter, Path, Response

from trep.checks.reloading import Reloader
from trep.client.session import Session, cached_store
from trep.errors import InputError
from trep.probes.evidence import Evidence
from trep.probes.measurer import Measurer
from trep.probes.options import ProbeSettings
from trep.probes.probe import Probe
from trep.probes.reporter import RECENT_EPOCHS, may_report
from trep.probes.settings import Settings, settings_in
from trep.service.daemon import Daemon

COUNTERS = {
    "rounds": "Rounds that counted.",
    "lost_rounds": "Rounds that did not count, because the fault was the prober's.",
    "rounds_asked": "Rounds that counted and that asked the server.",
    "rounds_passed": "Rounds that counted and that the server passed.",
    "abstentions": "Epochs with too few rounds to judge.",
}
GAUGES = {
    "server_up": "1 if the server passed the latest round that counted.",
    "server_latency_seconds": "How long the server took to answer, or to fail, in that round.",
    "servers_without_url": "Servers of this epoch or the next that have no URL in the settings.",
    "reporter_missed_votes": f"How many of the last {RECENT_EPOCHS} closed epochs the reporter did not vote on.",
}

_FEW_ROUNDS = 20  # With this many expected, chance alone leaves under half in one epoch of 200.
_RELOADED = ("check", "servers", "endorse", "column", "as_user")

log = logging.getLogger(__name__)


class ProbeDaemon(Daemon[ProbeSettings]):
    """Set `read_again` before it opens, and it follows changes to its file. It gives the settings as they are now."""

    role, counters, gauges = "probe", COUNTERS, GAUGES
    surveys = False  # Its pass does.
    read_again: Callable[[], ProbeSettings] | None = None

    def open(self) -> None:
        """Measuring starts here, so a chain that is away costs no rounds."""
        enter, self._needing_restart = self.resources.enter_context, list[str]()
        reloader = Reloader(self._load, lambda loaded: (self.settings.file, loaded.plan.table))
        evidence = enter(closing(Evidence(self.settings.database, self.deployment.identity)))
        self.open_store(lambda: cached_store(self.deployment, "-probe"))
        self._measurer = Measurer(reloader.current, evidence, self.monitor, reloader)
        self.monitor.values["reporter_missed_votes"] = {}
        self.routes = _routes(evidence)
        enter(self._measurer.running())

    def start(self, session: Session) -> None:
        network, sender, as_user = session.network, session.signer, self.settings.as_user
        plan = self._measurer.settings.plan
        if as_user and not sender:
            raise InputError(
                "--endorse needs a wallet: give keystore, set TREP_PRIVATE_KEY, or on a devnet --wallet N."
            )
        if sender and not as_user and not may_report(network, sender.address):
            sentence = "%s is not a reporter, so it only measures until it is one; a user adds --endorse."
            log.warning(sentence, sender.address)
        if (rounds := network.schedule.epoch_length / plan.every) < _FEW_ROUNDS:
            sentence = "An epoch has only about %.0f rounds, so this probe will often abstain; lower check.every."
            log.warning(sentence, rounds)
        session = replace(session, follower=self.follow(session))
        self._probe = Probe(session, self._measurer, as_user, self.settings.keep_days)
        self.interval = self._probe.pause(self.interval)
        sentence = f"Started as {sender.address}." if sender else "Started with no key, so it only measures."
        self.announce(sentence, servers=len(plan.servers))

    def step(self) -> None:
        self.monitor.set_problem("database", self._measurer.evidence.problem())
        self._probe.run_pass()

    def _load(self) -> Settings:
        now = self.read_again() if self.read_again else self.settings
        loaded = settings_in(now.tables, now.path, now.column, self.deployment.chain_id)
        names = (field.name for field in fields(now) if field.name not in _RELOADED)
        changed = [name for name in names if getattr(now, name) != getattr(self.settings, name)]
        if changed and changed != self._needing_restart:
            log.warning("The change to %s takes effect only after a restart.", ", ".join(changed))
        self._needing_restart = changed
        return loaded


def _routes(evidence: Evidence) -> APIRouter:
    router = APIRouter()

    @router.get("/evidence/{epoch}")
    def summaries(epoch: int = Path(ge=0, lt=2**32)) -> Response:
        return Response(b'{"summaries":[%s]}' % (evidence.summary(epoch) or b""), media_type="application/json")

    return router
