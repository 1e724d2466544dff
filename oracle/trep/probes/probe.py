"""One pass of a probe: judge the epochs that have ended, then report and endorse."""

import logging
import math
import time
from collections.abc import Callable

from trep.chain.clock import confirm_time
from trep.chain.errors import ChainError, Reverted
from trep.client.session import Session
from trep.errors import InputError, TrepError
from trep.node.directory import Directory
from trep.probes import reporter
from trep.probes.endorser import Endorser
from trep.probes.evidence import Verdict
from trep.probes.measurer import Measurer
from trep.probes.roster import accounts_of, listed
from trep.probes.verdicts import judge

_EPOCHS_OF_ROUNDS = 3
_HALF_LIVES_KEPT = 10
_DRIFT_ALLOWED = 60
_OVERTAKEN = {"AlreadyReported", "OutcomesAlreadyRecorded", "NotTimeToCommit", "NoSuchCommitment"}
"""Reverts that only mean that another reporter, the clock or this probe's last process got there first."""

log = logging.getLogger(__name__)


class Probe:
    """It acts on the chain's state and the stored evidence alone, so a kill at any point repeats nothing.

    With no signer it only measures.
    """

    def __init__(self, session: Session, measurer: Measurer, endorse: bool) -> None:
        self.session, self._network, self._measurer = session, session.network, measurer
        self._settings, self._evidence, self._monitor = measurer.settings, measurer.evidence, measurer.monitor
        self._endorser = Endorser(session, self._settings, self._evidence) if endorse else None
        # Reading a large game takes a while, so each of these is kept until the epoch or the members change.
        self._members: dict[int, Directory] = {}
        self._seen: object = None
        self._reported = self._endorsed = False
        self._highest_offset = -math.inf

    def pause(self, interval: float) -> float:
        """The time between passes: shorter than asked, where an epoch or its time to reveal could be slept through."""
        schedule = self._network.schedule
        return min(interval, schedule.epoch_length / 8, schedule.reveal_length / 4 or math.inf)

    def run_pass(self) -> None:
        if failure := self._measurer.failure:
            raise failure if isinstance(failure, TrepError) else TrepError(f"Measuring stopped: {failure!r}.")
        self._network.rpc.survey()
        now = self._confirmed(self._read_clock())
        epoch = self._network.schedule.epoch_at(now)
        try:
            if endorser := self._endorser:  # First, since it alone has a short deadline.
                self._act(lambda: endorser.reveal(now))
            self._refresh(epoch)
            if self._judge_up_to(epoch - 1) and self.session.signer:
                self._act(lambda: self._report(epoch - 1))
                self._act(lambda: self._endorse(now, epoch + 1))
        finally:
            self._tell("endorsing", self._endorser and self._endorser.problem)
        if sender := self.session.signer:
            balance = self._network.rpc.quantity("eth_getBalance", sender.address, "latest")
            self._monitor.values.update(gas_used=sender.gas_used, balance_wei=balance)

    def _read_clock(self) -> int:
        """Rounds are timed by this machine's clock, which needs no endpoint and which no endpoint can move."""
        now = self._network.now()
        ahead = math.ceil(now - time.time())
        if self._network.rpc.simulator:  # Its clock can be set, and a slow answer only makes it seem earlier.
            self._highest_offset = self._measurer.offset = max(self._highest_offset, ahead)
        else:
            self._tell("clock", ahead > _DRIFT_ALLOWED and "This machine's clock is behind the chain's; set it.")
        return now

    def _confirmed(self, estimate: int) -> int:
        """A probe that sends goes by a block's time, so that a stalled chain costs it no report and no reveal."""
        if not (sender := self.session.signer):
            return estimate
        schedule = self._network.schedule
        epoch = schedule.epoch_at(self._network.time().certain)
        reveals = [schedule.reveal_start(epoch)] if self._endorser else []
        return confirm_time(sender, schedule.start(epoch + 1), *reveals).certain

    def _refresh(self, epoch: int) -> None:
        seen = epoch, self._network.registry.running_hash()
        if seen == self._seen:
            return
        self._members.clear()
        present, coming = self._members_in(epoch), self._members_in(epoch + 1)
        self._seen, self._reported, self._endorsed = seen, False, False
        missing = {
            members.label(account)
            for members in (present, coming)
            for account in members.servers.keys() - set(accounts_of(self._settings.servers, members).values())
        }
        self._monitor.values["servers_without_url"] = len(missing)
        self._tell("urls", missing and f"There is no URL for {listed(sorted(missing))}; a server with none fails.")

    def _members_in(self, epoch: int) -> Directory:
        if epoch not in self._members:
            with self.session.following() as follower:
                self._members[epoch] = Directory(follower, epoch)
        return self._members[epoch]

    def _judge_up_to(self, last: int) -> bool:
        """False while a round of the epoch `last` is still being played."""
        schedule, evidence = self._network.schedule, self._evidence
        epoch = max(evidence.judged(), default=-1) + 1
        if epoch > last:
            return True
        if self._measurer.complete_until() < schedule.start(last + 1):
            return False
        while epoch <= last:
            first_round = evidence.first_round(schedule.start(epoch))
            epoch = last if first_round is None else min(schedule.epoch_at(int(first_round)), last)
            evidence.add_verdict(epoch, self._judge(epoch, self._members_in(last + 2)))
            epoch += 1
        kept = math.ceil(_HALF_LIVES_KEPT * self._settings.endorsing.half_life)
        evidence.prune(schedule.start(last + 1 - _EPOCHS_OF_ROUNDS), last - kept)
        return True

    def _judge(self, epoch: int, coming: Directory) -> Verdict:
        schedule, check, members = self._network.schedule, self._settings.check, self._members_in(epoch)
        played = self._evidence.rounds(schedule.start(epoch), schedule.start(epoch + 1))
        accounts = accounts_of({id for series in played for id in series.servers}, members, coming)
        verdict = judge(played, schedule.epoch_length, check.pass_rate, accounts, members.servers)

        rounds = sum(len(series.rounds) for series in played)
        fields = {"epoch": epoch, "rounds": rounds}
        if verdict:
            failed = [members.label(account) for account in verdict if not verdict[account]]
            outcome = f"{listed(failed)} failed" if failed else "every server performed"
            log.info("In epoch %d, %s.", epoch, outcome, extra={"fields": fields | {"failed": failed}})
        elif members.servers:
            self._monitor.values["abstentions"] += 1
            expected = round(schedule.epoch_length / check.every)
            sentence = "Abstaining on epoch %d, with %d rounds of about %d."
            log.warning(sentence, epoch, rounds, expected, extra={"fields": fields})
        return verdict

    def _report(self, epoch: int) -> None:
        # The chain is asked even when all was done, since a reorg can undo it.
        if epoch > 0 and not (self._reported and self._network.game.last_played() >= epoch):
            self._reported = reporter.report(self.session, self._members_in(epoch), self._evidence.verdict(epoch))

    def _endorse(self, now: int, next_epoch: int) -> None:
        if self._endorser and not self._endorsed:
            try:
                self._endorser.endorse(now, self._members_in(next_epoch))
            finally:
                self._members.pop(next_epoch, None)  # Its vectors may be out of date now.
            self._endorsed = True

    def _act(self, duty: Callable[[], None]) -> None:
        try:
            duty()
        except Reverted as error:
            if error.name not in _OVERTAKEN:
                raise
            log.debug("%s", error)
        except InputError as error:  # The epoch or its members changed between two looks, which the next pass sees.
            raise ChainError(str(error)) from None

    def _tell(self, subject: str, problem: object) -> None:
        sentence = str(problem) if problem else None
        if sentence and sentence != self._monitor.problems.get(subject):
            log.warning("%s", sentence)
        self._monitor.problems[subject] = sentence
