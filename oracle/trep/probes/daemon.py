"""The probe as a daemon: its metrics, what it says at the start, and its pass."""

import logging
from contextlib import closing
from dataclasses import replace

from trep.client.session import Session, cached_store
from trep.errors import InputError
from trep.node.sync.follower import Follower
from trep.probes.evidence import Evidence
from trep.probes.measurer import Measurer
from trep.probes.options import ProbeSettings
from trep.probes.probe import Probe
from trep.probes.reporter import may_report
from trep.probes.settings import settings_in
from trep.service.daemon import NEEDS_WALLET, Daemon

COUNTERS = {
    "rounds": "Rounds that counted.",
    "lost_rounds": "Rounds that did not count, because the fault was the prober's.",
    "rounds_passed": "Rounds that counted and that the server passed.",
    "abstentions": "Epochs with too few rounds to judge.",
}
GAUGES = {"servers_without_url": "Servers of this epoch or the next that have no URL in the settings."}

_FEW_ROUNDS = 20  # With this many expected, chance alone leaves under half in one epoch of 200.

log = logging.getLogger(__name__)


class ProbeDaemon(Daemon[ProbeSettings]):
    role, counters, gauges = "probe", COUNTERS, GAUGES
    surveys = False  # Its pass does.

    def open(self) -> None:
        """Measuring starts here, so a chain that is away costs no rounds."""
        settings, enter = self.settings, self.resources.enter_context
        plan = settings_in(settings.tables, settings.path, settings.column, self.deployment.chain_id)
        evidence = enter(closing(Evidence(settings.db or settings.path.with_suffix(".db"), self.deployment.identity)))
        self._store = enter(closing(cached_store(self.deployment, "-probe")))
        self._measurer = Measurer(plan, evidence, self.monitor)
        enter(self._measurer.running())

    def start(self, session: Session) -> None:
        network, sender, as_user, plan = session.network, session.signer, self.settings.as_user, self._measurer.settings
        if as_user and not sender:
            raise InputError(NEEDS_WALLET.replace("This", "--endorse"))
        if sender and not as_user and not may_report(network, sender.address):
            sentence = "%s is not a reporter, so it only measures until it is one; a user adds --endorse."
            log.warning(sentence, sender.address)
        if (rounds := network.schedule.epoch_length / plan.check.every) < _FEW_ROUNDS:
            sentence = "An epoch has only about %.0f rounds, so this probe will often abstain; lower check.every."
            log.warning(sentence, rounds)
        self._probe = Probe(replace(session, follower=Follower(network, self._store)), self._measurer, as_user)
        self.interval = self._probe.pause(self.interval)
        sentence = f"Started as {sender.address}." if sender else "Started with no key, so it only measures."
        self.announce(sentence, servers=len(plan.servers))

    def step(self) -> None:
        self._probe.run_pass()
