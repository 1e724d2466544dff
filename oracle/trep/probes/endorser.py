"""A probe's duty as a user. What is left to do is read from the chain, and a commitment's secret from the disk."""

import logging
from collections.abc import Mapping

from trep.chain.errors import ChainError
from trep.client.client import Client
from trep.client.session import Session
from trep.client.user.secrets import unseal
from trep.engine.units import PPM
from trep.engine.vectors import decode
from trep.errors import TrepError
from trep.node.directory import Directory, account_of, address_of
from trep.probes.evidence import Evidence
from trep.probes.roster import accounts_of
from trep.probes.settings import Settings
from trep.probes.verdicts import beliefs

log = logging.getLogger(__name__)


class Endorser:
    """`problem` is what keeps it from playing, if anything."""

    def __init__(self, session: Session, settings: Settings, evidence: Evidence) -> None:
        self.problem: str | None = None
        self._network, self._client, self._address = session.network, Client(session), session.sender.address
        self._settings, self._evidence = settings, evidence

    def reveal(self, now: int) -> None:
        schedule = self._network.schedule
        epoch = schedule.epoch_at(now)
        if now >= schedule.reveal_start(epoch) and self._has_committed(epoch) and self._has_secret(epoch):
            try:
                sent = self._client.reveal()
            except ChainError:
                raise
            except TrepError:  # It found no commitment, and that is no reason to stop.
                raise ChainError(f"Epoch {epoch} ended, or its commitment was opened, before this reveal.") from None
            fields = {"epoch": sent.from_epoch, "transaction": sent.transaction, "gas": sent.gas}
            log.info("Revealed, from epoch %d on.", sent.from_epoch, extra={"fields": fields})

    def endorse(self, now: int, members: Directory) -> None:
        """`members` are the next epoch's. The truthful vector is the beliefs, scaled to add up to 1."""
        epoch, user = self._network.schedule.epoch_at(now), members.users.get(account_of(self._address))
        if user is None:
            way_in = "stake with `trep stake`" if self._network.deployment.staked else "ask the registrar to admit it"
            self.problem = f"{self._address} is not a user, so it cannot endorse; {way_in}."
            return
        if now >= self._network.schedule.reveal_start(epoch):
            return
        self.problem = None
        committed = self._has_committed(epoch)
        if committed and self._has_secret(epoch):
            return

        evidence, endorsing, standing = self._evidence, self._settings.endorsing, members.snapshot.vectors[user]
        verdicts = [(epoch - 1 - past, evidence.verdict(past)) for past in evidence.judged()]
        believed = beliefs(verdicts, set(accounts_of(self._settings.plan.servers, members).values()), endorsing)
        # The prior alone is better than no vector, but not than one that the user chose.
        is_informed = not standing or any(verdict for _, verdict in verdicts)
        moved = _distance(standing, {members.servers[server]: belief for server, belief in believed.items()})
        # A commitment whose secret is lost must be replaced, or the user sits out an epoch.
        if believed and (committed or (is_informed and moved > endorsing.min_change)):
            sent = self._client.endorse({f"server:{address_of(server)}": believed[server] for server in believed})
            fields = {"epoch": sent.from_epoch, "transaction": sent.transaction, "gas": sent.gas}
            verb = "Committed to a vector" if sent.must_reveal else "Endorsed"
            log.info("%s, from epoch %d on.", verb, sent.from_epoch, extra={"fields": fields})
            self.problem = None

    def _has_committed(self, epoch: int) -> bool:
        return self._network.sealed and any(self._network.sealed_game.commitment_of(epoch, self._address))

    def _has_secret(self, epoch: int) -> bool:
        try:
            unseal(self._network, epoch, self._address)
        except ChainError:
            raise
        except TrepError as error:
            self.problem = str(error)
            return False
        return True


def _distance(standing: bytes, believed: Mapping[int, float]) -> float:
    """The share of the truthful vector that the standing one lacks, beyond what rounding explains."""
    _, parts = decode(standing)
    total = sum(believed.values())
    return sum(max(belief / total - (parts.get(index, 0) + 1) / PPM, 0) for index, belief in believed.items())
