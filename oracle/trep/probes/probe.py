"""One pass of a probe: judge the epochs that have ended, then report and endorse."""

import json
import logging
import math
import time
from collections.abc import Callable

from trep.chain.clock import confirm_time
from trep.chain.errors import ChainError, Reverted
from trep.client.session import Session
from trep.errors import InputError, TrepError
from trep.node.directory import Directory
from trep.node.roster import accounts_of, listed
from trep.probes import reporter
from trep.probes.endorser import Endorser
from trep.probes.evidence import Verdict
from trep.probes.measurer import Measurer
from trep.probes.options import KEEP_DAYS
from trep.probes.summaries import summarised
from trep.probes.verdicts import by_account, judge
from trep.views.summaries import Summary, signed

_LEAST_EPOCHS_KEPT = 3
_HALF_LIVES_KEPT = 10
_DRIFT_ALLOWED, _DAY = 60, 86_400
_OVERTAKEN = {"AlreadyReported", "OutcomesAlreadyRecorded", "NotTimeToCommit", "NoSuchCommitment"}
"""Reverts that only mean that another reporter, the clock or this probe's last process got there first."""

log = logging.getLogger(__name__)


class Probe:
    """It decides by the chain's state and the stored evidence alone, so it can be killed at any point.

    With no signer it only measures.
    """

    def __init__(self, session: Session, measurer: Measurer, endorse: bool, keep_days: float = KEEP_DAYS) -> None:
        self.session, self._network, self._measurer = session, session.network, measurer
        self._settings, self._evidence, self._monitor = measurer.settings, measurer.evidence, measurer.monitor
        self._endorser = Endorser(session, self._settings, self._evidence) if endorse else None
        # Reading a large game takes a while, so each of these is kept until the epoch or the members change.
        self._members: dict[int, Directory] = {}
        self._seen: object = None
        self._reported = False
        self._turns_taken = 0  # The endorser's, in this epoch.
        self._highest_offset = -math.inf
        self._keep_seconds = keep_days * _DAY
        self._panel_seen: object = None
        if session.signer:
            self._evidence.set_address(session.signer.address)

    def pause(self, interval: float) -> float:
        """The time between passes: shorter than asked, where an epoch or a turn of the endorser could be missed."""
        longest = self._endorser.longest_pause if self._endorser else math.inf
        return min(interval, self._network.schedule.epoch_length / 8, longest)

    def run_pass(self) -> None:
        if failure := self._measurer.failure:
            raise failure if isinstance(failure, TrepError) else TrepError(f"Measuring stopped: {failure!r}.")
        self._follow_settings()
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
            self._watch_panel(epoch)
        finally:
            self._monitor.set_problem("endorsing", self._endorser.problem if self._endorser else None)

    def _follow_settings(self) -> None:
        if self._settings is not (settings := self._measurer.settings):
            self._settings, self._seen = settings, None
            self._endorser = self._endorser and Endorser(self.session, settings, self._evidence)

    def _watch_panel(self, epoch: int) -> None:
        """Counts the reporters' missed votes, and notices if this probe is no longer one of them."""
        seen = epoch, self._network.game.role_holder()
        if seen == self._panel_seen:
            return
        missed = reporter.missed_votes(self._network, epoch)
        self._monitor.values["reporter_missed_votes"] = {(("reporter", each),): missed[each] for each in missed}
        self._panel_seen, problem = seen, None
        if (sender := self.session.signer) and sender.address in missed:
            self._evidence.mark_as_reporter()
        elif sender and self._evidence.has_reported:
            problem = f"{sender.address} is no longer a reporter, so it has stopped voting."
        if problem and self._endorser:  # It still has work to do, so it stays healthy.
            log.warning("%s", problem)
            self._evidence.mark_as_reporter(False)
        else:
            self._monitor.set_problem("dropped", problem)

    def _read_clock(self) -> int:
        """Rounds are timed by this machine's clock, which needs no endpoint and which no endpoint can move."""
        now = self._network.now()
        ahead = math.ceil(now - time.time())
        if self._network.rpc.simulator:  # A development chain's clock can be set forward.
            self._highest_offset = self._measurer.offset = max(self._highest_offset, ahead)
        else:
            problem = "This machine's clock is behind the chain's; set it." if ahead > _DRIFT_ALLOWED else None
            self._monitor.set_problem("clock", problem)
        return now

    def _confirmed(self, estimate: int) -> int:
        """A probe that sends goes by a block's time, so that a stalled chain costs it no report and no reveal."""
        if not (sender := self.session.signer):
            return estimate
        schedule = self._network.schedule
        epoch = schedule.epoch_at(self._network.time().certain)
        moments = self._endorser.moments(epoch) if self._endorser else []
        return confirm_time(sender, schedule.start(epoch + 1), *moments).certain

    def _refresh(self, epoch: int) -> None:
        seen = epoch, self._network.registry.running_hash()
        if seen == self._seen:
            return
        self._members.clear()
        present, coming = self._members_in(epoch), self._members_in(epoch + 1)
        self._seen, self._reported, self._turns_taken = seen, False, 0
        missing = {
            members.label(account)
            for members in (present, coming)
            for account in members.servers.keys() - set(accounts_of(self._settings.plan.servers, members).values())
        }
        self._monitor.values["servers_without_url"] = len(missing)
        problem = f"There is no URL for {listed(sorted(missing))}; a server with none fails."
        self._monitor.set_problem("urls", problem if missing else None)

    def _members_in(self, epoch: int) -> Directory:
        if epoch not in self._members:
            with self.session.following() as follower:
                self._members[epoch] = Directory(follower, epoch)
        return self._members[epoch]

    def _judge_up_to(self, last: int) -> bool:
        """False while a round of the epoch `last` is still being played."""
        schedule, evidence = self._network.schedule, self._evidence
        epoch = evidence.last_judged() + 1
        if epoch > last:
            return True
        if self._measurer.complete_until() < schedule.start(last + 1):
            return False
        while epoch <= last:
            first_round = evidence.first_round(schedule.start(epoch))
            epoch = last if first_round is None else min(schedule.epoch_at(int(first_round)), last)
            self._judge(epoch, self._members_in(last + 2))
            epoch += 1
        oldest = min(schedule.start(last + 1) - self._keep_seconds, schedule.start(last + 1 - _LEAST_EPOCHS_KEPT))
        _, half_life = self._settings.endorsing.fixed_rule
        epochs_kept = max(self._keep_seconds / schedule.epoch_length, _HALF_LIVES_KEPT * half_life)
        evidence.prune(oldest, last - math.ceil(max(min(epochs_kept, last), _LEAST_EPOCHS_KEPT)))
        return True

    def _judge(self, epoch: int, coming: Directory) -> None:
        """Stores the verdict, with a signed summary if this probe has a key."""
        schedule, plan, members = self._network.schedule, self._settings.plan, self._members_in(epoch)
        start, end, summary = schedule.start(epoch), schedule.start(epoch + 1), None
        played = self._evidence.rounds(start, end)
        accounts = accounts_of({id for series in played for id in series.servers}, members, coming)
        verdict = judge(played, schedule.epoch_length, plan.pass_rate, accounts, members.servers)
        if sender := self.session.signer:
            servers = summarised(members.servers, by_account(played, accounts), verdict)
            game, checks = self._network.deployment.identity, self._evidence.checks(start, end)
            document = signed(Summary(game, epoch, sender.address, plan.pass_rate, checks, servers), sender.wallet)
            summary = json.dumps(document).encode()
        self._evidence.add_verdict(epoch, verdict, summary)
        self._announce(members, verdict, rounds=sum(len(series.times) for series in played))

    def _announce(self, members: Directory, verdict: Verdict, rounds: int) -> None:
        epoch = members.snapshot.epoch
        fields = {"epoch": epoch, "rounds": rounds}
        if verdict:
            failed = [members.label(account) for account in verdict if not verdict[account]]
            outcome = f"{listed(failed)} failed" if failed else "every server performed"
            log.info("In epoch %d, %s.", epoch, outcome, extra={"fields": fields | {"failed": failed}})
        elif members.servers:
            self._monitor.values["abstentions"] += 1
            expected = round(self._network.schedule.epoch_length / self._settings.plan.every)
            sentence = "Abstaining on epoch %d, with %d rounds of about %d."
            log.warning(sentence, epoch, rounds, expected, extra={"fields": fields})

    def _report(self, epoch: int) -> None:
        # The chain is asked even when all was done, since a reorg can undo it.
        if epoch > 0 and not (self._reported and self._network.game.last_played() >= epoch):
            self._reported = reporter.report(self.session, self._members_in(epoch), self._evidence.verdict(epoch))

    def _endorse(self, now: int, next_epoch: int) -> None:
        if self._endorser and self._turns_taken < (turn := 1 + self._endorser.is_late(now)):
            try:
                self._endorser.endorse(now, self._members_in(next_epoch))
            finally:
                self._members.pop(next_epoch, None)  # Its vectors may be out of date now.
            self._turns_taken = turn

    def _act(self, duty: Callable[[], None]) -> None:
        try:
            duty()
        except Reverted as error:
            if error.name not in _OVERTAKEN:
                raise
            log.debug("%s", error)
        except InputError as error:  # The epoch or its members changed between two looks, which the next pass sees.
            raise ChainError(str(error)) from None
