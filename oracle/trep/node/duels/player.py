"""An oracle's duty under a referee: propose, fight, finalize and collect."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from trep.amounts import from_units
from trep.chain.contracts.base import Call
from trep.chain.contracts.referee import BondedProposal, DuelState, Referee, Stage
from trep.chain.errors import ChainError, Reverted
from trep.chain.report import Report
from trep.chain.transactions.fees import market_fees
from trep.chain.transactions.sender import Sender
from trep.machine.trace import Trace
from trep.node.duels import traces
from trep.node.duels.contests import JudgedContest, read_contest, wrong_checkpoint
from trep.node.duels.moves import answer
from trep.node.oracle.duty import EpochProgress
from trep.node.sync.follower import Follower

_DUEL_GAS = 1_500_000  # One side's, with its proposal.
_TASKS_BETWEEN_LOOKS = 16
_PASS_SECONDS = 60  # Then the follower has its turn, or a long fight could hide the next epoch.
_EPOCHS_RECHECKED = 2  # A reorg may take a payment back.
_OVERTAKEN = {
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
"""Reverts that only mean that somebody else, or the chain, has moved since this oracle looked."""

log = logging.getLogger(__name__)


class Task(NamedTuple):
    """`subject` tells it from the epoch's other tasks. Its call is built last, since a move takes a while."""

    epoch: int
    function: str
    subject: object
    build: Callable[[], Call]
    deadline: float = math.inf


class Player:
    """Every task follows from the chain's state, so a crash or a reorg loses nothing. With no sender it only looks."""

    def __init__(self, follower: Follower, referee: Referee, sender: Sender | None) -> None:
        self.bonded = 0
        self._follower, self._network, self._referee, self._sender = follower, follower.network, referee, sender
        self._last_final = 0
        self._stranded = False
        self._duels: list[DuelState] = []
        self._own: set[BondedProposal] = set()
        self._now, self._looked = 0, time.monotonic()
        self._collected_to: int | None = None
        self._trace: Trace | None = None

    def advance(self, reports: Sequence[Report]) -> list[EpochProgress]:
        """One task that fails holds up no other: its error is raised after them."""
        started, tried, errors = time.monotonic(), set[object](), list[ChainError]()
        while True:
            contests = self._look(reports)
            tasks = [task for task in self._tasks(contests) if task[:3] not in tried]
            if not tasks or (tried and time.monotonic() - started > _PASS_SECONDS):
                break
            for task in _by_urgency(tasks)[:_TASKS_BETWEEN_LOOKS]:
                tried.add(task[:3])
                try:
                    self._send(task)
                except ChainError as error:
                    errors.append(error)
        self._collect(up_to=self._last_final)
        if errors:
            raise errors[0]
        return list(map(self._standing, contests))

    def clocks(self) -> list[tuple[bool, float]]:
        """For each running duel: whether this oracle has the turn, and the seconds that it has left."""
        now = self._now + time.monotonic() - self._looked
        return [
            (True, max(duel.deadline - now, 0)) if duel.mover in self._own else (False, duel.reserve)
            for duel in self._duels
            if duel.running
        ]

    def retire(self) -> bool:
        """For a referee that has been replaced: collects every bond, and says whether all epochs have been seen."""
        self._duels, self.bonded, self._trace = [], 0, None
        last = self._follower.store.last_inputs().epoch
        self._collect(up_to=last)
        return bool(last >= self._network.game.last_played())

    def _collect(self, up_to: int) -> None:
        """Takes all that is due from these epochs. A new process looks back to the referee's first."""
        if not self._sender:
            return
        after = self._referee.start_epoch if self._collected_to is None else self._collected_to
        epochs = [result.epoch for result in self._follower.store.results(after) if result.epoch <= up_to]
        for proposal in list(self._referee.proposals(epochs)):
            if proposal.halves and proposal.proposer == self._sender.address:
                self._send(Task(proposal.epoch, "collect", None, partial(self._referee.collect, proposal.id)))
        self._collected_to = max(epochs[:-_EPOCHS_RECHECKED], default=after)

    def _look(self, reports: Sequence[Report]) -> list[JudgedContest]:
        follower, referee, address = self._follower, self._referee, self._sender and self._sender.address
        self._last_final = self._network.settlement.last_final()
        contests = [read_contest(follower, referee, report) for report in reports if report.epoch > self._last_final]
        self._stranded = bool(contests) and wrong_checkpoint(follower, referee, self._last_final) is not None
        own = {mine: contest for contest in contests if (mine := contest.own(address or "")) and mine.live}
        # The rival moves first. A silent one then costs no trace, and any other meets a step that this side proves.
        self._duels = referee.duels([(rival, mine) for mine, contest in own.items() for rival in contest.rivals])
        self._own, self.bonded = set(own), referee.bond * len(own)
        self._now, self._looked = self._network.time().certain, time.monotonic()
        if self._trace and not any(each.rivals and each.report.digest == self._trace.digest for each in contests):
            self._trace = None
        return contests

    def _tasks(self, contests: list[JudgedContest]) -> Iterator[Task]:
        if not self._sender:
            return
        now = self._now
        for contest in contests:
            report, mine = contest.report, contest.own(self._sender.address)
            is_open = contest.closes is None or now < contest.closes
            # Dead dissenters count too: they have used up the one extension of entry.
            is_agreed = bool(contest.proposals) and all(map(contest.is_right, contest.proposals))
            if is_open and not (mine or is_agreed or self._stranded):
                proposal = partial(self._proposal, self._sender, contest)
                yield Task(report.epoch, "propose", None, proposal, contest.closes or math.inf)
            has_closed = contest.closes is not None and self._network.time().expected >= contest.closes
            if has_closed and contest is contests[0] and not (contest.rivals or self._stranded):
                yield Task(report.epoch, "finalize", None, partial(self._referee.finalize, report, contest.checkpoint))
            for duel in self._duels:
                if duel.mover.epoch == report.epoch and (task := self._duel_task(contest, duel, now)):
                    yield task

    def _duel_task(self, contest: JudgedContest, duel: DuelState, now: int) -> Task | None:
        epoch, pair = contest.report.epoch, (duel.mover.id, duel.waiter.id)
        if duel.stage == Stage.UNOPENED:
            return Task(epoch, "open", pair, partial(self._referee.open, *pair))
        if not contest.is_right(duel.mover):
            claim_win = partial(self._referee.time_out, *pair)
            return Task(epoch, "timeOut", pair, claim_win) if self._network.time().expected >= duel.deadline else None
        if now >= duel.deadline:
            return None
        function = "refute" if duel.stride == 1 else "cut"
        return Task(epoch, function, (pair, duel.claim_hash), partial(self._move, contest, duel), duel.deadline)

    def _proposal(self, sender: Sender, contest: JudgedContest) -> Call:
        """Unless a rival forces it to, the oracle bonds nothing that it lacks the gas to defend."""
        rpc, epoch = self._network.rpc, contest.report.epoch
        needed = self._referee.bond + (0 if contest.proposals else _DUEL_GAS * market_fees(rpc, sender.max_fee).most)
        if (balance := rpc.quantity("eth_getBalance", sender.address, "latest")) <= needed:
            raise ChainError(
                f"{sender.address} has {from_units(balance)} of the chain's own coin, and the bond and gas for epoch "
                f"{epoch} take more than {from_units(needed)}; fund it now."
            )
        return self._referee.propose(contest.report, contest.parent, contest.checkpoint)

    def _move(self, contest: JudgedContest, duel: DuelState) -> Call:
        claim = self._referee.claim(duel)
        if not self._trace or self._trace.digest != contest.report.digest:
            self._trace = None  # Two might not fit in memory.
            self._trace = traces.trace(self._follower, contest.report.epoch)
        return answer(self._referee, duel, claim, self._trace)

    def _send(self, task: Task) -> None:
        assert self._sender
        try:
            receipt = self._sender.send(task.build())
        except Reverted as error:
            if error.name not in _OVERTAKEN:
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
            return EpochProgress(contest.report, "pending", contest.closes)
        return EpochProgress(contest.report, "unreported" if self._sender else "dry run")


def _by_urgency(tasks: list[Task]) -> list[Task]:
    """What has a deadline comes first, and one epoch's together, since going to another means another trace."""
    soonest: dict[int, float] = {}
    for task in tasks:
        soonest[task.epoch] = min(task.deadline, soonest.get(task.epoch, math.inf))
    return sorted(tasks, key=lambda task: (task.deadline == math.inf, soonest[task.epoch], task.epoch, task.deadline))
