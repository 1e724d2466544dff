"""A dishonest proposer that defends its false report for as long as possible."""

from collections.abc import Iterable
from dataclasses import dataclass

from trep.chain.artifact import keccak
from trep.chain.contracts.referee import BondedProposal, DuelState, Referee
from trep.chain.report import Report
from trep.chain.transactions.sender import Receipt, Sender
from trep.engine.merkle import Tree
from trep.machine.state import halted
from trep.machine.trace import Trace
from trep.node.directory import account_of
from trep.node.duels.moves import answer


@dataclass(frozen=True, eq=False)
class Liar:
    """Defends a false trace: true before state `departs`, invented from there, and halted from state `halts`."""

    sender: Sender
    referee: Referee
    truth: Trace
    report: Report
    checkpoint: bytes
    departs: int
    halts: int

    @property
    def proposal(self) -> BondedProposal:
        """This liar's proposal, read from the chain."""
        wanted = self.sender.address, self.report.hash, self.checkpoint
        listed = self.referee.proposals([self.report.epoch])
        return next(each for each in listed if (each.proposer, each.report_hash, each.checkpoint) == wanted)

    def propose(self) -> Receipt:
        return self.sender.send(self.referee.propose(self.report, self.truth.parent, self.checkpoint))

    def move(self, duel: DuelState) -> Receipt:
        """Makes the next move. Once the duel is down to one step, the referee reverts and this raises."""
        return self.sender.send(answer(self.referee, duel, self.referee.claim(duel), self))

    def states(self, steps: Iterable[int]) -> list[bytes]:
        return list(map(self._state, steps))

    def proof(self, step: int) -> bytes:
        return self.truth.proof(step)

    def _state(self, step: int) -> bytes:
        end = halted(self.report.hash, self.checkpoint)
        if step >= self.halts:
            return end
        return self.truth.states([step])[0] if step < self.departs else keccak(end + step.to_bytes(8))


def thief(sender: Sender, referee: Referee, truth: Trace, report: Report, departs: int | None = None) -> Liar:
    """A liar whose report pays it everything. By default its trace diverges in the middle of the rewards phase."""
    loot = max(report.total, 1)
    stolen = report._replace(root=Tree([account_of(sender.address)], [loot]).root)
    if departs is None:
        steps = truth.phases.get("rewards", truth.phases["report"])
        departs = steps[len(steps) // 2] + 1
    return Liar(sender, referee, truth, stolen, truth.checkpoint, departs, truth.length)
