"""An oracle's duty under a referee: propose, fight, finalize and collect."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from trep.amounts import from_units
from trep.chain.clock import ChainTime
from trep.chain.contracts.base import Call
from trep.chain.contracts.referee import BondedProposal, DuelState, Referee, Stage
from trep.chain.errors import ChainError, Reverted
from trep.chain.report import Report
from trep.chain.transactions.fees import market_fees
from trep.chain.transactions.sender import Sender
from trep.machine.trace import Trace
from trep.node.duels import traces
from trep.node.duels.bonds import Purse
from trep.node.duels.contests import JudgedContest, read_contest, wrong_checkpoint
from trep.node.duels.moves import answer
from trep.node.oracle.duty import EpochProgress
from trep.node.sync.follower import Follower

_DUEL_GAS = 1_500_000  # One side's gas for a whole duel, with its proposal.
_TASKS_BETWEEN_LOOKS = 16
_PASS_SECONDS = 60  # A pass ends after this, so that a long fight cannot keep the node from reading the next epoch.
_EPOCHS_RECHECKED = 2  # The latest epochs are checked for payments again, since a reorg may undo one.
_LOST_RACE = {
    "AlreadyOpened",
    "AlreadyProposed",
    "ContestNotOver",
    "ContestOver",
    "EntryOpen",
    "EpochAlreadyFinal",
    "EpochNotFinished",
    "NothingToCollect",
    "NotItsTurn",
    "NotLive",
    "NotTheArbiter",
    "NotTheClaim",
    "NotTheOnlyResult",
    "StillInTime",
}
"""Harmless reverts: somebody else, or the chain, changed the state after this oracle read it."""

log = logging.getLogger(__name__)


class Task(NamedTuple):
    """One transaction to send. `subject` distinguishes it from the epoch's other calls of the same function.

    `build` runs only just before sending, since computing a move takes a while.
    """

    epoch: int
    function: str
    subject: object
    build: Callable[[], Call]
    deadline: float = math.inf


class Player:
    """Every task follows from the chain's state, so a crash or a reorg loses nothing. With no sender it only reads.

    `bonded` is what it has at stake, in wei, and `problem` says why a thief could win against it, if one could.
    """

    def __init__(self, follower: Follower, referee: Referee, sender: Sender | None) -> None:
        self.bonded = 0
        self.problem: str | None = None
        self._follower, self._network, self.referee, self._sender = follower, follower.network, referee, sender
        self._last_final = 0
        self._stranded = False
        self._duels: list[DuelState] = []
        self._own: set[BondedProposal] = set()
        self._time, self._looked = ChainTime(0, 0), time.monotonic()
        self._collected_to: int | None = None
        self._trace: Trace | None = None

    def advance(self, reports: Sequence[Report]) -> list[EpochProgress]:
        """Does all that can be done for these finished epochs, and returns those that are not yet final.

        A task that fails has its error raised at the end, and holds up no other, with one exception. After a proposal
        fails, later epochs get none if they can wait: an endpoint that is behind may have shown a bond that is spent.
        """
        started, tried, errors = time.monotonic(), set[object](), list[ChainError]()
        collected_to, unbonded = None, math.inf
        while True:
            contests = self._look(reports)
            if collected_to != self._last_final:  # Before proposing, which may need the same bond.
                collected_to = self._last_final
                try:
                    self._collect(up_to=self._last_final)
                except ChainError as error:
                    errors.append(error)
            tasks = [task for task in self._tasks(contests) if task[:3] not in tried]
            if not tasks or (tried and time.monotonic() - started > _PASS_SECONDS):
                break
            for task in _by_urgency(tasks)[:_TASKS_BETWEEN_LOOKS]:
                tried.add(task[:3])
                if task.function == "propose" and task.epoch > unbonded and self.referee.grace:
                    continue
                try:
                    self._send(task)
                except ChainError as error:
                    errors.append(error)
                    unbonded = min(unbonded, task.epoch) if task.function == "propose" else unbonded
        if errors:
            raise errors[0]
        return list(map(self._standing, contests))

    def clocks(self) -> list[tuple[bool, float]]:
        """For each running duel: whether this oracle has the turn, and the seconds that it has left."""
        now = self._time.expected + time.monotonic() - self._looked
        return [
            (True, max(duel.deadline - now, 0)) if duel.mover in self._own else (False, duel.reserve)
            for duel in self._duels
            if duel.running
        ]

    def retire(self) -> bool:
        """For a referee that has been replaced: collects every bond. True once a look has found none left."""
        self._duels, self.bonded, self.problem, self._trace = [], 0, None, None
        last = self._follower.store.last_inputs().epoch
        return not self._collect(up_to=last) and last >= self._network.game.last_played()

    def _collect(self, up_to: int) -> bool:
        """Collects every payment from the epochs up to this one, and says whether any was due.

        A new process starts at the referee's first epoch. An epoch is passed only once it is seen to owe nothing.
        """
        if not (sender := self._sender):
            return False
        after = self.referee.start_epoch if self._collected_to is None else self._collected_to
        epochs = [result.epoch for result in self._follower.store.results(after) if result.epoch <= up_to]
        due = [each for each in self.referee.proposals(epochs) if each.halves and each.proposer == sender.address]
        for proposal in due:
            self._send(Task(proposal.epoch, "collect", None, partial(self.referee.collect, proposal.id)))
        if not due:
            self._collected_to = max(epochs[:-_EPOCHS_RECHECKED], default=after)
        return bool(due)

    def _look(self, reports: Sequence[Report]) -> list[JudgedContest]:
        follower, referee, address = self._follower, self.referee, self._sender and self._sender.address
        self._last_final = self._network.settlement.last_final()
        contests = [read_contest(follower, referee, report) for report in reports if report.epoch > self._last_final]
        self._stranded = bool(contests) and wrong_checkpoint(follower, referee, self._last_final) is not None
        own = {mine: contest for contest in contests if (mine := contest.own(address or "")) and mine.live}
        # The rival is made the first mover. A silent one then times out with no trace computed, and against any other
        # the last move, which proves a step, is this side's.
        self._duels = referee.duels([(rival, mine) for mine, contest in own.items() for rival in contest.rivals])
        self._own, self.bonded = set(own), referee.bond * len(own)
        self._time, self._looked = self._network.time(), time.monotonic()
        if self._trace and not any(each.rivals and each.report.digest == self._trace.digest for each in contests):
            self._trace = None
        return contests

    def _tasks(self, contests: list[JudgedContest]) -> Iterator[Task]:
        if not (sender := self._sender):
            return
        purse = self._purse(sender)
        self.problem = purse.problem(contests)
        if contests and not self._stranded:
            for contest in purse.to_enter(contests):
                proposal = partial(self._proposal, sender, contest)
                deadline = math.inf if contest.awaits_parent else contest.closes or math.inf
                yield Task(contest.report.epoch, "propose", None, proposal, deadline)
            if not ((oldest := contests[0]).is_open(self._time.expected) or oldest.rivals):
                finalize = partial(self.referee.finalize, oldest.report, oldest.checkpoint)
                yield Task(oldest.report.epoch, "finalize", None, finalize)
        by_epoch = {contest.report.epoch: contest for contest in contests}
        yield from filter(None, (self._duel_task(by_epoch[duel.mover.epoch], duel) for duel in self._duels))

    def _duel_task(self, contest: JudgedContest, duel: DuelState) -> Task | None:
        epoch, pair = contest.report.epoch, (duel.mover.id, duel.waiter.id)
        if duel.stage == Stage.UNOPENED:
            return Task(epoch, "open", pair, partial(self.referee.open, *pair))
        if not contest.is_right(duel.mover):
            claim_win = partial(self.referee.time_out, *pair)
            return Task(epoch, "timeOut", pair, claim_win) if self._time.expected >= duel.deadline else None
        if self._time.certain >= duel.deadline:
            return None
        function = "refute" if duel.stride == 1 else "cut"
        return Task(epoch, function, (pair, duel.claim_hash), partial(self._move, contest, duel), duel.deadline)

    def _purse(self, sender: Sender) -> Purse:
        rpc = self._network.rpc
        balance = rpc.quantity("eth_getBalance", sender.address, "latest")
        return Purse(sender.address, balance, _DUEL_GAS * _gas_price(sender), self.referee, self._time.certain)

    def _proposal(self, sender: Sender, contest: JudgedContest) -> Call:
        """Unless a rival forces it to, the oracle bonds nothing that it lacks the gas to defend."""
        purse = self._purse(sender)
        if purse.balance <= (needed := self.referee.bond + (0 if contest.proposals else purse.gas)):
            raise ChainError(
                f"{sender.address} has {from_units(purse.balance)} of the chain's own coin, and the bond and gas for "
                f"epoch {contest.report.epoch} take more than {from_units(needed)}; fund it now."
            )
        return self.referee.propose(contest.report, contest.parent, contest.checkpoint)

    def _move(self, contest: JudgedContest, duel: DuelState) -> Call:
        claim = self.referee.claim(duel)
        if not self._trace or self._trace.digest != contest.report.digest:
            self._trace = None  # Two might not fit in memory.
            self._trace = traces.trace(self._follower, contest.report.epoch)
        return answer(self.referee, duel, claim, self._trace)

    def _send(self, task: Task) -> None:
        assert self._sender
        try:
            receipt = self._sender.send(task.build())
        except Reverted as error:
            if error.name not in _LOST_RACE:
                raise
            log.debug("Epoch %d: %s", task.epoch, error)
            return
        fields = {"epoch": task.epoch, "transaction": receipt.transaction, "gas": receipt.gas}
        log.info("Sent %s for epoch %d.", task.function, task.epoch, extra={"fields": fields})

    def _standing(self, contest: JudgedContest) -> EpochProgress:
        if self._stranded:
            return EpochProgress(contest.report, "stranded")
        if contest.rivals:
            mine = self._sender and contest.own(self._sender.address)
            return EpochProgress(contest.report, "disputed", contest.final_from, defended=bool(mine and mine.live))
        if contest.proposals:
            return EpochProgress(contest.report, "pending", contest.final_from)
        return EpochProgress(contest.report, "unreported" if self._sender else "dry run")


def _gas_price(sender: Sender) -> int:
    """A price above the sender's cap is no error here: the transaction that meets it says so."""
    return min(market_fees(sender.rpc, 2**256).most, sender.max_fee)


def _by_urgency(tasks: list[Task]) -> list[Task]:
    """Tasks with a deadline come first. One epoch's stay together, since switching epochs rebuilds the trace."""
    soonest: dict[int, float] = {}
    for task in tasks:
        soonest[task.epoch] = min(task.deadline, soonest.get(task.epoch, math.inf))
    return sorted(tasks, key=lambda task: (task.deadline == math.inf, soonest[task.epoch], task.epoch, task.deadline))
