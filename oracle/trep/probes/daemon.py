"""The probe as a daemon: its metrics, what it says at the start, and its loop."""

import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from trep.chain.deployment import Deployment
from trep.client.session import Session, cached_store
from trep.errors import InputError
from trep.node.sync.follower import Follower
from trep.probes.evidence import Evidence
from trep.probes.measurer import Measurer
from trep.probes.probe import Probe
from trep.probes.reporter import may_report
from trep.probes.settings import Settings
from trep.service.loop import persist, repeat
from trep.service.monitor import Monitor

COUNTERS = {
    "rounds": "Rounds that counted.",
    "lost_rounds": "Rounds that did not count, because the fault was the prober's.",
    "rounds_passed": "Rounds that counted and that the server passed.",
    "abstentions": "Epochs with too few rounds to judge.",
    "gas_used": "Gas that this process has used.",
}
GAUGES = {
    "servers_without_url": "Servers of this epoch or the next that have no URL in the settings.",
    "balance_wei": "What this process's wallet has for gas.",
}

_FEW_ROUNDS = 20  # With this many expected, chance alone leaves under half in one epoch of 200.

log = logging.getLogger(__name__)


def run(
    settings: Settings,
    deployment: Deployment,
    db: Path,
    connect: Callable[[], Session],
    monitor: Monitor,
    interval: float,
    endorse: bool,
) -> NoReturn:
    """Measuring starts at once, and `connect` is tried until the chain answers."""
    with closing(Evidence(db, deployment.identity)) as evidence, closing(cached_store(deployment, "-probe")) as store:
        measurer = Measurer(settings, evidence, monitor)

        def start() -> Probe:
            session = connect()
            _announce(session, settings, endorse)
            return Probe(replace(session, follower=Follower(session.network, store)), measurer, endorse)

        with measurer.running():
            probe = persist(start, interval, monitor.failed)
            repeat(probe.run_pass, probe.session.network, monitor, probe.pause(interval))


def _announce(session: Session, settings: Settings, endorse: bool) -> None:
    network, sender = session.network, session.signer
    if endorse and not sender:
        raise InputError("--endorse needs a wallet: give keystore, set TREP_PRIVATE_KEY, or on a devnet --wallet N.")
    if sender and not endorse and not may_report(network, sender.address):
        log.warning("%s is not a reporter, so it only measures until it is one; a user adds --endorse.", sender.address)
    if (rounds := network.schedule.epoch_length / settings.check.every) < _FEW_ROUNDS:
        log.warning("An epoch has only about %.0f rounds, so this probe will often abstain; lower check.every.", rounds)
    fields = {"servers": len(settings.servers), "endpoints": [endpoint.label for endpoint in network.rpc.endpoints]}
    role = f"Started as {sender.address}." if sender else "Started with no key, so it only measures."
    log.info(role, extra={"fields": fields})
