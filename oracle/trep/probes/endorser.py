"""A probe's duty as a user. What is left to do is read from the chain, and a commitment's secret from the disk."""

import logging

import numpy as np

from trep.chain.errors import ChainError
from trep.client.client import Client
from trep.client.session import Session
from trep.client.user.secrets import unseal
from trep.engine.checks import Flags
from trep.engine.contribution import Floats
from trep.errors import TrepError
from trep.forecast.beliefs import has_moved
from trep.node.directory import Directory, account_of, address_of
from trep.node.roster import accounts_of
from trep.probes.beliefs import Lessons, fading, late_moment, margin
from trep.probes.evidence import Evidence
from trep.probes.settings import Settings
from trep.views.standings import Standings

_EARLY_MIN_CHANGE = 0.02

log = logging.getLogger(__name__)


class Endorser:
    """It has two turns in an epoch. The early one leaves a vector to fall back on, and the late one improves it.

    Under the fixed rule it has only the early turn. `problem` is what keeps it from playing, if anything.
    """

    def __init__(self, session: Session, settings: Settings, evidence: Evidence) -> None:
        self.problem: str | None = None
        self._session, self._network = session, session.network
        self._client, self._address = Client(session), session.sender.address
        self._settings, self._evidence = settings, evidence
        self._lessons = Lessons(evidence, session.network.schedule, settings.plan.pass_rate)

    @property
    def longest_pause(self) -> float:
        """Between passes, so that neither the late turn nor the time to reveal is slept through."""
        schedule = self._network.schedule
        return min(margin(schedule), schedule.reveal_length or schedule.epoch_length) / 4

    def moments(self, epoch: int) -> list[int]:
        """The times in that epoch at which it has something new to do."""
        schedule = self._network.schedule
        return [late_moment(schedule, epoch)] * self._settings.endorsing.learns + [schedule.reveal_start(epoch)]

    def is_late(self, now: int) -> bool:
        schedule = self._network.schedule
        return self._settings.endorsing.learns and now >= late_moment(schedule, schedule.epoch_at(now))

    def reveal(self, now: int) -> None:
        schedule = self._network.schedule
        epoch = schedule.epoch_at(now)
        if now >= schedule.reveal_start(epoch) and self._has_committed(epoch) and self._committed(epoch) is not None:
            try:
                sent = self._client.reveal()
            except ChainError:
                raise
            except TrepError:  # It found no commitment, and that is no reason to stop.
                raise ChainError(f"Epoch {epoch} ended, or its commitment was opened, before this reveal.") from None
            fields = {"epoch": sent.from_epoch, "transaction": sent.transaction, "gas": sent.gas}
            log.info("Revealed, from epoch %d on.", sent.from_epoch, extra={"fields": fields})

    def endorse(self, now: int, members: Directory) -> None:
        """Takes a turn. `members` are the next epoch's. The truthful vector is the beliefs, scaled to add up to 1."""
        epoch, user = self._network.schedule.epoch_at(now), members.users.get(account_of(self._address))
        if user is None:
            way_in = "stake with `trep stake`" if self._network.deployment.staked else "ask the registrar to admit it"
            self.problem = f"{self._address} is not a user, so it cannot endorse; {way_in}."
            return
        if now >= self._network.schedule.reveal_start(epoch):
            return
        self.problem = None
        has_committed, is_late = self._has_committed(epoch), self.is_late(now)
        standing = self._committed(epoch) if has_committed else members.snapshot.vectors[user]
        if has_committed and standing is not None and not is_late:
            return

        beliefs, known = self._beliefs(now, members)
        min_change = self._settings.endorsing.min_change
        if min_change is None and not is_late:
            min_change = _EARLY_MIN_CHANGE
        # A commitment whose secret is lost must be replaced, or the user sits out an epoch. Otherwise, beliefs that
        # rest on nothing are better than no vector, but not than one that the user chose.
        if standing is None or ((known.any() or not standing) and has_moved(standing, beliefs, min_change)):
            self._send(beliefs, members)

    def _beliefs(self, now: int, members: Directory) -> tuple[Floats, Flags]:
        """By server index, with the servers of which anything is known. One that is to get nothing has 0."""
        schedule, endorsing, evidence = self._network.schedule, self._settings.endorsing, self._evidence
        epoch, snapshot = schedule.epoch_at(now), members.snapshot
        listed = set(accounts_of(self._settings.plan.servers, members).values())
        has_url = np.array([account in listed for account in snapshot.servers], bool)
        if not endorsing.learns:
            verdicts = [(epoch - 1 - past, evidence.verdict(past)) for past in evidence.judged()]
            beliefs, known = fading(verdicts, snapshot.servers, *endorsing.fixed_rule)
            return beliefs * has_url, known
        with self._session.following() as follower:
            played = Standings(follower, epoch).played
        beliefs, known = self._lessons.beliefs(now if self.is_late(now) else schedule.start(epoch), members, played)
        return beliefs * (has_url | known) * np.array(snapshot.active, bool), known

    def _send(self, beliefs: Floats, members: Directory) -> None:
        servers = zip(members.snapshot.servers, beliefs.tolist(), strict=True)
        if weights := {f"server:{address_of(server)}": belief for server, belief in servers if belief}:
            sent = self._client.endorse(weights)
            fields = {"epoch": sent.from_epoch, "transaction": sent.transaction, "gas": sent.gas}
            verb = "Committed to a vector" if sent.must_reveal else "Endorsed"
            log.info("%s, from epoch %d on.", verb, sent.from_epoch, extra={"fields": fields})
            self.problem = None

    def _has_committed(self, epoch: int) -> bool:
        return self._network.sealed and any(self._network.sealed_game.commitment_of(epoch, self._address))

    def _committed(self, epoch: int) -> bytes | None:
        """The vector in the user's commitment, or None if its secret is lost."""
        try:
            vector: bytes = unseal(self._network, epoch, self._address).values[0]
        except ChainError:
            raise
        except TrepError as error:
            self.problem = str(error)
            return None
        return vector
