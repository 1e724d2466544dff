"""The attester: signs and sends a server's vote for each slot. It sends its own, so nobody can withhold it."""

import logging
import re
import subprocess
from collections.abc import Callable, Sequence
from typing import NamedTuple

from trep import children
from trep.chain.artifact import keccak
from trep.chain.clock import confirm_time
from trep.chain.errors import Reverted
from trep.chain.transactions.sender import Sender
from trep.errors import TrepError
from trep.por.contract import NO_BLOCK, PorPhase, PorState, ProofOfReputation
from trep.por.journal import Journal

Source = Callable[[int, int], bytes | None]
"""From an attempt and a slot to the digest of its block, or None while there is no block."""

_DIGEST = re.compile(rb"(?:0x)?([0-9a-fA-F]{64})")

log = logging.getLogger(__name__)


class SlotVote(NamedTuple):
    attempt: int
    slot: int
    digest: bytes
    transaction: str

    @property
    def sentence(self) -> str:
        choice = "a digest" if any(self.digest) else "no block"
        return f"Voted for {choice} in slot {self.slot} of attempt {self.attempt}."

    @property
    def fields(self) -> dict[str, object]:
        return self._asdict() | {"digest": f"0x{self.digest.hex()}"}


def check_server(por: ProofOfReputation, address: str) -> None:
    """Refuses a key that cannot vote, which would otherwise show only as a missed deadline."""
    known, index = por.network.registry.server_of(address)
    if not known or index >= por.contract.servers:
        raise TrepError(f"{address} is not one of the servers that {por.address} began with.")
    if not por.network.rpc.quantity("eth_getBalance", address, "latest"):
        raise TrepError(f"{address} has none of the chain's own coin, and a vote costs gas; fund it first.")


def heartbeat(attempt: int, slot: int) -> bytes:
    """A digest that every server agrees on, for a network that has no blocks yet."""
    return keccak(f"heartbeat {attempt} {slot}".encode())


def command_source(command: Sequence[str], timeout: float) -> Source:
    """Runs the command with the attempt and the slot as two more arguments. Any failure means no block."""

    def source(attempt: int, slot: int) -> bytes | None:
        try:
            finished = children.run([*command, str(attempt), str(slot)], stdout=subprocess.PIPE, timeout=timeout)
        except (OSError, subprocess.TimeoutExpired) as error:
            log.warning("The digest command failed with %s.", type(error).__name__)
            return None
        answer = finished.stdout.strip()
        if finished.returncode == 0 and (match := _DIGEST.fullmatch(answer)):
            return bytes.fromhex(match[1].decode())
        if answer:
            log.warning("The digest command must print 64 hexadecimal digits and exit with 0.")
        return None

    return source


class Attester:
    def __init__(self, por: ProofOfReputation, sender: Sender, journal: Journal, source: Source = heartbeat) -> None:
        self._por = por
        self._sender = sender
        self._journal = journal
        self._source = source
        self._abstained: tuple[int, int] | None = None
        # The journal's key is the signature's domain, so it covers everywhere that a signature would be valid.
        self._domain = f"{por.network.rpc.chain_id}-{por.address}"

    def run_pass(self, state: PorState) -> SlotVote | None:
        """Votes, if a vote is owed in this state and there is something to sign."""
        server, may_lack = self._sender.address, self._journal.may_lack(self._domain, state.attempt, state.slot)
        if state.phase is PorPhase.FALLBACK or server not in state.committee or server in state.voted:
            return None
        if (digest := self._choose(state, may_lack)) is None:
            return None
        signature = self._por.sign(self._sender.wallet, state.attempt, state.slot, digest)
        try:
            receipt = self._sender.send(self._por.contract.vote(state.attempt, state.slot, digest, [signature]))
        except Reverted as error:
            if error.name != "SlotNotOpen":
                raise
            log.warning("%s", error)
            return None
        return SlotVote(state.attempt, state.slot, digest, receipt.transaction)

    def _choose(self, state: PorState, may_lack: bool) -> bytes | None:
        """Chooses the slot's digest, and journals it before returning. A journalled slot always gives the same one."""
        slot = state.attempt, state.slot
        if (digest := self._journal.recall(self._domain, *slot)) is not None:
            # A digest with no checksum is signed again only if it is known from elsewhere.
            if self._journal.is_inherited(self._domain, *slot) and digest not in (NO_BLOCK, self._source(*slot)):
                return self._abstain(slot)
            return digest
        if may_lack:
            return self._abstain(slot)
        digest = self._source(*slot)
        if digest is None and self._must_vote(state):
            digest = NO_BLOCK
        if digest is not None:
            self._journal.record(self._domain, *slot, digest)
        return digest

    def _abstain(self, slot: tuple[int, int]) -> bytes | None:
        if slot != self._abstained:
            log.error("No vote for slot %d: %s cannot show what was signed for it.", slot[1], self._journal.path)
        self._abstained = slot
        return None

    def _must_vote(self, state: PorState) -> bool:
        """After half a slot with no block, it votes for none. Silence would get an honest server excluded."""
        halfway = state.deadline - self._por.rules.slot_length // 2
        return state.phase is PorPhase.VOTING and confirm_time(self._sender, halfway).certain >= halfway
