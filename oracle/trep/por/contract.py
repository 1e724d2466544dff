"""The Proof of Reputation contract: deploying it, reading it, and signing its votes."""

from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from eth_account.messages import encode_typed_data

from trep.chain.contracts.base import Call
from trep.chain.contracts.proof_of_reputation import PorContract
from trep.chain.keys.wallets import Wallet
from trep.chain.network import Network
from trep.chain.schedule import in_words
from trep.chain.transactions.logbook import Logbook
from trep.chain.transactions.sender import Sender
from trep.errors import InputError, TrepError

MAX_COMMITTEE = 128
NO_BLOCK = bytes(32)
"""The vote of a member that saw no block. It fulfils the member's duty, and certifies nothing."""

_ENROLMENT_PAGE = 256
_VOTE = {"attempt": "uint32", "slot": "uint32", "digest": "bytes32"}


class PorPhase(StrEnum):
    """In the contract's order."""

    ENROLLING = "enrolling"
    WAITING = "waiting"
    VOTING = "voting"
    CLOSING = "closing"
    SETTLING = "settling"
    RUNNING = "running"
    FALLBACK = "fallback"
    FAILED = "failed"


class Conduct(StrEnum):
    """In the contract's order."""

    ABSENT = "absent"
    CLEAN = "clean"
    SILENT = "silent"
    SIGNED_TWICE = "signed twice"


class Rules(NamedTuple):
    """The paper's c, ℓ and λ, and a slot's length in seconds."""

    committee_size: int
    seats: int
    clean_slots: int
    slot_length: int

    def check(self, servers: int, epoch_length: int) -> None:
        """Validates the rules before any gas is spent. The contract checks some only after deployment."""
        size, needed = self.committee_size, max(self.committee_size, self.seats)
        if min(size, self.seats) < 1 or needed > MAX_COMMITTEE:
            raise InputError(f"A committee has from 1 to {MAX_COMMITTEE} members.")
        if servers < needed:
            raise InputError(f"A committee of {needed} needs as many servers, and the game has {servers}.")
        if self.clean_slots * size < servers:
            raise InputError(f"It takes at least {-(-servers // size)} clean slots for every server to have served.")
        longest = epoch_length // (self.clean_slots + 1)
        if not 0 < self.slot_length <= longest:
            raise InputError(
                f"{self.clean_slots} clean slots and one for evidence must fit an epoch, "
                f"so a slot lasts from 1s to {in_words(longest)}."
            )


@dataclass(frozen=True)
class PorState:
    """`voted` are those of the present slot's `committee` whose votes are in."""

    phase: PorPhase
    epoch: int
    attempt: int
    slot: int
    deadline: int
    committee: list[str]
    voted: list[str]


class EnrolledServer(NamedTuple):
    """`phase` and `attempt` say when it was excluded, if it was."""

    address: str
    standing: Conduct
    phase: PorPhase
    attempt: int

    @property
    def excluded(self) -> bool:
        return self.standing in (Conduct.SILENT, Conduct.SIGNED_TWICE)


class NotProofOfReputation(TrepError):
    """The address is a key, or some other contract."""


class ProofOfReputation:
    def __init__(self, network: Network, address: str | None = None) -> None:
        """With no address, it is the game's reporter."""
        self.network = network
        self.address: str = address or network.game.role_holder()
        self.contract = PorContract(network.rpc, self.address)
        if not self.contract.serves(network.settlement.address):
            raise NotProofOfReputation(
                f"{address} is not a Proof of Reputation contract of this game."
                if address
                else "This game's reporter is not a Proof of Reputation contract; "
                "run `trep bootstrap start`, or name one with --contract."
            )

    @classmethod
    def reporting(cls, network: Network) -> "ProofOfReputation | None":
        """The game's reporter, if it is one."""
        try:
            return cls(network)
        except NotProofOfReputation:
            return None

    @classmethod
    def deploy(cls, network: Network, sender: Sender, rules: Rules, book: Logbook | None = None) -> "ProofOfReputation":
        creation = PorContract.creation(network.settlement.address, *rules)
        return cls(network, (book or Logbook()).deploy(sender, creation).address)

    @cached_property
    def rules(self) -> Rules:
        contract = self.contract
        return Rules(contract.committee_size, contract.seats, contract.clean_slots, contract.slot_length)

    def state(self) -> PorState:
        (phase, epoch, attempt, slot, deadline), committee, bits = self.contract.state()
        voted = [member for seat, member in enumerate(committee) if bits >> seat & 1]
        return PorState(list(PorPhase)[phase], epoch, attempt, slot, deadline, committee, voted)

    def roster(self) -> dict[int, EnrolledServer]:
        """The enrolled servers, by registry index."""
        rows = self.contract.standing_of.many([(index,) for index in range(self.contract.enrolled())])
        return {
            index: EnrolledServer(address, list(Conduct)[standing], list(PorPhase)[phase], attempt)
            for index, (address, standing, phase, attempt) in enumerate(rows)
            if standing
        }

    def enrolments(self) -> Iterator[Call]:
        """The calls that enrol the remaining servers. Send them in order."""
        ring = sorted((int(server.address, 16), index + 1) for index, server in self.roster().items())
        enrolled, total = self.contract.enrolled(), self.contract.servers
        for first in range(enrolled, total, _ENROLMENT_PAGE):
            page = [(index,) for index in range(first, min(first + _ENROLMENT_PAGE, total))]
            predecessors = []
            for index, (address, active, _) in enumerate(self.network.registry.server_at.many(page), first):
                entry = int(address, 16), index + 1
                place = bisect(ring, entry)
                predecessors.append(ring[place - 1][1] if place else 0)
                if active:
                    ring.insert(place, entry)
            yield self.contract.enrol(first, predecessors)

    def sign(self, wallet: Wallet, attempt: int, slot: int, digest: bytes) -> bytes:
        """Signs a vote with no double-signing protection. Servers must use `trep.por.attester`, which has a journal."""
        message = encode_typed_data(
            {
                "name": "Proof of Reputation",
                "version": "1",
                "chainId": self.network.rpc.chain_id,
                "verifyingContract": self.address,
            },
            {"Vote": [{"name": name, "type": kind} for name, kind in _VOTE.items()]},
            dict(zip(_VOTE, (attempt, slot, digest), strict=True)),
        )
        return bytes(wallet.sign_message(message).signature)
