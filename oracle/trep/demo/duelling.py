"""Stages a duel between a thief and the real oracle, from the false proposal to its refutation."""

from dataclasses import dataclass

from trep.chain.contracts.referee import CUTS
from trep.chain.dev.controls import fund
from trep.chain.transactions.sender import Sender
from trep.demo.liars import thief
from trep.errors import TrepError
from trep.node.duels import traces
from trep.node.duels.moves import denied
from trep.node.oracle.oracle import Oracle
from trep.node.sync.follower import Follower
from trep.progress import Progress


@dataclass(frozen=True)
class DuelMove:
    """One move. `steps` is the range still in dispute after it, and `phases` the machine phases in that range."""

    by: str
    function: str
    steps: range
    phases: list[str]
    gas: int


@dataclass(frozen=True)
class Bout:
    """A finished duel. `loot` is what the false report pays the thief, and `length` the machine's number of steps."""

    epoch: int
    thief: str
    loot: int
    length: int
    opening: DuelMove
    moves: list[DuelMove]

    @property
    def gas(self) -> int:
        return self.opening.gas + sum(move.gas for move in self.moves)


def stage_duel(follower: Follower, honest: Sender, robber: Sender, progress: Progress) -> Bout:
    """Plays a duel over the last epoch with outcomes, which must have ended. The oracle sees only the chain."""
    referee, oracle = follower.network.referee, Oracle(follower, honest)
    report = oracle.run_pass()[-1].report
    truth = traces.trace(follower, report.epoch)
    liar = thief(robber, referee, truth, report)
    fund(robber.rpc, [robber.address])
    liar.propose()

    moves: list[DuelMove] = []
    while True:
        own = next(each for each in referee.proposals([report.epoch]) if each.proposer == honest.address)
        (duel,) = referee.duels([(liar.proposal, own)])
        if moves and not duel.running:
            return Bout(report.epoch, robber.address, report.total, truth.length, moves[0], moves[1:])
        progress("Fighting the duel", len(moves), CUTS + 2)
        mover = robber if moves and duel.mover != own else honest
        spent = mover.gas_used
        if mover is robber:
            liar.move(duel)
        else:
            oracle.run_pass()
        if mover.gas_used == spent:
            raise TrepError("The oracle did not make its move.")

        if duel.stride == 1:
            step = duel.first + denied(referee.claim(duel), truth)
            function, steps = "refute", range(step, step + 1)
        else:
            function, steps = "cut" if moves else "open", referee.duels([(duel.mover, duel.waiter)])[0].steps
        phases = [name for name, span in truth.phases.items() if span.start < steps.stop and steps.start < span.stop]
        moves.append(
            DuelMove("thief" if mover is robber else "oracle", function, steps, phases, mover.gas_used - spent)
        )
