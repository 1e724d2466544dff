"""The referee's proposals and duels, as the chain has them."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import IntEnum
from typing import ClassVar, NamedTuple

from eth_abi.abi import encode
from eth_abi.exceptions import DecodingError
from eth_utils.address import to_checksum_address

from trep.chain.artifact import decode_values, keccak
from trep.chain.code.released import identify
from trep.chain.contracts.arbiter import ArbiterKind
from trep.chain.contracts.base import Call, Contract, constant, constructor, transaction, view
from trep.chain.errors import Unavailable
from trep.chain.report import Report
from trep.chain.rpc.logs import LogReader

PARTS = 16
CUTS = 15
"""Each cut splits a stretch into `PARTS`. It takes `CUTS` cuts to get from a whole trace to single steps."""

_PAGE = 256
_LIVE = 1
_CLAIM = "(uint64,uint64,bytes32[])"


class Stage(IntEnum):
    UNOPENED = 0
    RUNNING = 1
    DECIDED = 2


class BondedProposal(NamedTuple):
    """`halves` counts the half bonds that it has yet to collect."""

    proposer: str
    epoch: int
    live: bool
    halves: int
    parent: bytes
    report_hash: bytes
    checkpoint: bytes

    @property
    def id(self) -> bytes:
        fields = self.epoch, self.parent, self.report_hash, self.checkpoint, self.proposer
        return keccak(encode(["uint32", "bytes32", "bytes32", "bytes32", "address"], fields))


class DuelClaim(NamedTuple):
    """One side's assertion that `states[i]` is the state after `first + i * stride` steps."""

    first: int
    stride: int
    states: Sequence[bytes]

    @property
    def hash(self) -> bytes:
        return keccak(encode([_CLAIM], [self]))


class DuelState(NamedTuple):
    """The mover has had the turn from `since`, and loses at `deadline`. The waiter has `reserve` seconds left."""

    mover: BondedProposal
    waiter: BondedProposal
    stage: Stage
    first: int
    stride: int
    since: int
    deadline: int
    reserve: int
    claim_hash: bytes

    @property
    def running(self) -> bool:
        """A duel is void once either side has died in another."""
        return self.stage == Stage.RUNNING and self.mover.live and self.waiter.live

    @property
    def cuts(self) -> int:
        return CUTS - (self.stride.bit_length() - 1) // 4

    @property
    def steps(self) -> range:
        """The steps that are still in dispute."""
        return range(self.first, self.first + self.stride * (PARTS if self.cuts else 1))


class Referee(Contract):
    """An arbiter under which anyone may propose a report with a bond, and rival proposals fight duels."""

    kind: ClassVar[ArbiterKind] = ArbiterKind.REFEREE
    _grace: int | None = None

    @constructor
    def creation(self, machine: str, bond: int, window: int, clock: int, epoch: int, checkpoint: bytes) -> None: ...
    @constant
    def machine(self) -> str: ...
    @constant
    def bond(self) -> int: ...
    @constant
    def challenge_window(self) -> int: ...
    @constant
    def clock(self) -> int: ...
    @constant
    def start_epoch(self) -> int: ...
    @constant
    def start_checkpoint(self) -> bytes: ...
    @view
    def last_checkpoint(self) -> bytes: ...
    @view
    def predecessor(self) -> str:
        """The arbiter that it replaced. A referee with no grace period lacks this function."""

    @view
    def contest_of(self, epoch: int, parent: bytes) -> tuple[int, int, int]:
        """Whether the proposals agree, the earliest time at which entry can close, and how many proposals are live."""

    @transaction
    def become_arbiter(self) -> Call: ...
    @transaction
    def open(self, mover: bytes, waiter: bytes) -> Call: ...
    @transaction
    def cut(self, mover: bytes, waiter: bytes, claim: DuelClaim, stretch: int, states: Sequence[bytes]) -> Call: ...
    @transaction
    def refute(self, mover: bytes, waiter: bytes, claim: DuelClaim, stretch: int, proof: bytes) -> Call: ...
    @transaction
    def time_out(self, mover: bytes, waiter: bytes) -> Call: ...
    @transaction
    def finalize(self, report: Report, checkpoint: bytes) -> Call: ...
    @transaction
    def collect(self, proposal: bytes) -> Call: ...

    @property
    def grace(self) -> int:
        """The seconds for which entry stays open after a parent is final. 0 for the first released referee.

        A release's referee is recognised by its code, since not every endpoint reports a missing function as a revert.
        """
        if self._grace is None and (code := self.code()):
            if known := identify(code, self.name):
                self._grace = known.values.get("GRACE", 0)
            else:
                self._grace = self.read("GRACE") if self.answers("GRACE") else 0
        return self._grace or 0

    def is_referee(self) -> bool:
        """False if the address holds a key or another contract."""
        return self.answers("BOND", "CLOCK")

    def propose(self, report: Report, parent: bytes, checkpoint: bytes) -> Call:
        """The call carries the bond."""
        return self.call("propose", report, parent, checkpoint)._replace(value=self.bond)

    def votes(self, epoch: int) -> list[tuple[str, bytes]]:
        return [(proposal.proposer, proposal.report_hash) for proposal in self.proposals([epoch])]

    def proposals(self, epochs: Sequence[int]) -> Iterator[BondedProposal]:
        """The proposals for these epochs, from every parent, oldest first."""
        for epoch, page in zip(epochs, self.read_many("proposalsOf", [(epoch, 0) for epoch in epochs]), strict=True):
            rows = list(page)
            while len(page) == _PAGE:
                rows += (page := self.read("proposalsOf", epoch, len(rows)))
            for proposer, _, life, *rest in rows:
                yield BondedProposal(to_checksum_address(proposer), epoch, life == _LIVE, *rest)

    def duels(self, pairs: Sequence[tuple[BondedProposal, BondedProposal]]) -> list[DuelState]:
        """The state of each pair's duel. In an unopened one, the first of the pair is given as the mover."""
        ids = [(one.id, other.id) for one, other in pairs]
        duels = []
        for pair, (one, other), answer in zip(pairs, ids, self.read_many("duelOf", ids), strict=True):
            stage, lower_moves, first, stride, (since, deadline, reserve), claim_hash = answer
            mover, waiter = pair if stage == Stage.UNOPENED or lower_moves == (one < other) else pair[::-1]
            duels.append(DuelState(mover, waiter, Stage(stage), first, stride, since, deadline, reserve, claim_hash))
        return duels

    def claim(self, duel: DuelState) -> DuelClaim:
        """The claim to answer. The contract stores only its hash, so it is read from a log, trying each endpoint."""
        topics = [[self.entries["Claimed"].topic], [f"0x{duel.claim_hash.hex()}"]]
        for _ in self.rpc.endpoints:
            for _, logs in LogReader(self.rpc, [self.address], topics).ranges(*self._blocks_since(duel.since)):
                for log in logs:
                    with suppress(DecodingError, KeyError, TypeError, ValueError):
                        claim = DuelClaim(*decode_values([_CLAIM], bytes.fromhex(log["data"][2:]))[0])
                        if claim.hash == duel.claim_hash:
                            return claim
            self.rpc.rotate()
        raise Unavailable(f"No endpoint gives the log of the last move in a duel over epoch {duel.mover.epoch}.")

    def _blocks_since(self, moment: int) -> tuple[int, int]:
        """The first and last block from `moment` on.

        Duels record a time and not a block, since on some chains `block.number` is not the chain's own.
        """

        def is_since(number: int) -> bool:
            """A block that the endpoint refuses has been pruned, so it counts as earlier."""
            header = self.rpc.optional("eth_getBlockByNumber", hex(number), False)
            with suppress(KeyError, TypeError, ValueError):
                return int(header["timestamp"], 16) >= moment
            return False

        latest, back = self.rpc.block().number, 4
        while back < latest and is_since(latest - back):
            back *= 4
        return bisect_left(range(latest), True, max(latest - back, 0), key=is_since), latest
