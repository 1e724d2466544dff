"""The two daemons of Proof of Reputation: a server's attester, and the one that advances a bootstrapping."""

import logging
import shlex
import shutil
from contextlib import closing

from trep.client.session import Session
from trep.errors import InputError, Malformed
from trep.home import home
from trep.por.attester import Attester, check_server, command_source, heartbeat
from trep.por.contract import PorPhase
from trep.por.driver import ENDED, contract_at, describe, push
from trep.por.journal import Journal
from trep.por.settings import AttesterSettings, PorSettings
from trep.service.daemon import Daemon

_LOOKS_PER_SLOT = 8
"""No wait is longer than a slot divided by this, so that a slow step cannot cost the server its deadline."""

log = logging.getLogger(__name__)


class AttesterDaemon(Daemon[AttesterSettings]):
    role, counters = "attester", {"slot_votes": "Votes that this process has sent."}
    needs_key = True
    watches_outcomes = False  # A bootstrapping leaves epochs void by design.

    def open(self) -> None:
        text = self.settings.digest_from
        self._command = None if text is None else _command_in(text)
        self._phase: PorPhase | None = None

    def start(self, session: Session) -> None:
        sender, self.por = session.sender, contract_at(session.network, self.settings.contract)
        check_server(self.por, sender.address)
        sender.patience = longest = min(sender.patience, self.por.rules.slot_length / _LOOKS_PER_SLOT)
        self.interval = min(self.interval, longest)
        path = self.settings.journal or home() / "journals" / f"{sender.address}.db"
        self._journal = journal = self.resources.enter_context(closing(Journal(path)))
        source = command_source(self._command, longest) if self._command else heartbeat
        self.attester = Attester(self.por, sender, journal, source)
        signed = "blocks" if self._command else "heartbeats"
        self.announce(f"Signing {signed} as {sender.address}, with the journal {path}.")

    def step(self) -> None:
        self.monitor.set_problem("database", self._journal.problem())
        state = self.por.state()
        if state.phase is not self._phase:
            self._phase, sentence = state.phase, describe(self.por, state)
            halted = state.phase in (PorPhase.FALLBACK, PorPhase.FAILED)
            self.monitor.problems["halted"] = sentence if halted else None
            log.log(logging.ERROR if halted else logging.INFO, "%s", sentence)
        if vote := self.attester.run_pass(state):
            self.monitor.values["slot_votes"] += 1
            log.info("%s", vote.sentence, extra={"fields": vote.fields})


class BootstrapDaemon(Daemon[PorSettings]):
    """Takes each step when it is due, and stops once the bootstrapping has `ended`."""

    role = "bootstrap"
    needs_key = True
    exclusive_key = watches_outcomes = False
    ended = False

    def start(self, session: Session) -> None:
        self.por = contract_at(session.network, self.settings.contract)
        self._logged = ""

    def step(self) -> None:
        state = push(self.por, self.session.sender)
        if state.phase in ENDED:
            self.ended = True
            self.stop()
        elif (sentence := describe(self.por, state)) != self._logged:
            self._logged = sentence
            log.info("%s", sentence)


def _command_in(text: str) -> list[str]:
    try:
        words = shlex.split(text)
    except ValueError:
        raise Malformed("--digest-from has a quotation mark that is not closed.") from None
    if not words or not shutil.which(words[0]):
        raise InputError("--digest-from must start with a program that can be run; it goes through no shell.")
    return words
