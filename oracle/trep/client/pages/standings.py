"""Standings that settle no epoch. What is final comes from the chain, and the rest from a page."""

from dataclasses import replace

from trep.chain.clock import read_time
from trep.chain.contracts.referee import Referee
from trep.chain.events import Event, EventKind
from trep.chain.report import Report
from trep.client.pages.link import PageLink
from trep.client.pages.members import OUTLINE, PartialDirectory, outline
from trep.client.pages.rewards import claimable_epoch
from trep.client.pages.shortcut import LogsDiffer
from trep.client.session import Session
from trep.engine.specification import RULE_SET
from trep.engine.units import SCORE
from trep.node.duels.contests import contest_between, opened_duels
from trep.node.replay import EpochResult
from trep.node.storage.snapshot import Snapshot
from trep.node.sync.hashes import Inputs
from trep.node.verifier import ReportCheck
from trep.views.game_view import GameView
from trep.views.recent import ComputedReport, Recent, outcomes_hash
from trep.views.standings import EPOCHS_LEARNT, ReportStanding, Standings, played_epochs
from trep.views.states import EpochState, TrustedRole
from trep.views.status import Status, status
from trep.views.trust import Trusted


class PageStandings(Standings):
    """It has the facts that `status` and `server` read, and no store. `played` has only the epochs that they need.

    Where the page's report is not the chain's, either may be wrong, so that is a `PageError`.
    """

    members: PartialDirectory

    def __init__(self, session: Session, page: PageLink, recent: Recent, epoch: int) -> None:
        self._begin(network := session.network, epoch)
        self._page, self._told = page, {report.epoch: report for report in recent.reports}
        if recent.epoch != epoch:
            raise page.error(f"is in epoch {recent.epoch}, and the chain in {epoch}")
        last_final, self.claimable_epoch = network.settlement.last_final(), claimable_epoch(network)
        self.members, self._events = outline(session, page, recent)
        outcomes = {event[2]: event for event in self._events if event[1] == EventKind.OUTCOMES}
        needed = {last_final, self.claimable_epoch} - {0}
        read = max(outcomes, default=0), outcomes_hash((number, each[4]) for number, each in outcomes.items())
        if read != (network.game.last_played(), recent.outcomes_hash) or not needed <= outcomes.keys():
            raise LogsDiffer(page, "outcomes", OUTLINE)
        self.epochs_with_outcomes = list(outcomes)

        wanted = sorted({*list(outcomes)[-EPOCHS_LEARNT:], *needed})
        finals = network.settlement.final_report.many((number,) for number in wanted if number <= last_final)
        reports = finals + [self._told_report(number) for number in outcomes if number > last_final]
        for report in finals:
            is_told = report.epoch in self._told or report.epoch == last_final
            if is_told and self._told_report(report.epoch) != report:
                raise self._differs(report.epoch)
        changes = [(each[2], each[3], bool(each[4][20])) for each in self._events if each[1] == EventKind.SERVER]
        self.played = played_epochs([_result(outcomes[report.epoch], report) for report in reports], changes)
        self.finals = [played for played in reversed(self.played.values()) if played.epoch <= last_final]
        self.present_scores, self.user_count = self._present_scores(recent), self._user_count(recent)

    def _told_report(self, epoch: int) -> Report:
        if not (told := self._told.get(epoch)):
            raise self._page.error(f"has no report for epoch {epoch}")
        scores = self._bytes(told.scores, 8 * len(self._servers_in(epoch)))
        digest, root = self._network.game.played(epoch).digest, self._bytes(told.root)
        report = Report(epoch, RULE_SET, digest, root, told.total, scores)
        if not 0 <= told.total < 2**256 or sum(report.scores) > SCORE:
            raise self._page.error(f"gave a report for epoch {epoch} that cannot be right")
        return report

    def _present_scores(self, recent: Recent) -> dict[int, int]:
        if played := self.played.get(self.epoch):
            return {server: played.scores[server] for server in played.ranking}
        scores = recent.present_scores
        present = {server for server, is_active in enumerate(self._servers_in(self.epoch)) if is_active}
        if scores.keys() != present or min(scores.values(), default=0) < 0 or sum(scores.values()) > SCORE:
            raise self._page.error("gave present scores that cannot be right")
        return dict(scores)

    def _user_count(self, recent: Recent) -> int:
        """An admitted user weighs 1. Of stakers, the registry counts only all that there have ever been."""
        registry = self._network.registry
        if not self._network.deployment.staked:
            return registry.total_weight()
        if not 0 <= recent.users <= registry.user_count():
            raise self._page.error("counts more users than the registry has ever had")
        return recent.users

    def _judge(self, result: EpochResult) -> ReportCheck:
        report, arbiter = result.report, self._network.arbiter
        if report.epoch <= self.last_final:
            return ReportCheck(report, EpochState.FINAL)
        if isinstance(arbiter, Referee):
            return self._before_referee(arbiter, report, self._told[report.epoch])
        pending, final_from = arbiter.pending(report.epoch)
        if not any(pending):
            return ReportCheck(report, EpochState.UNREPORTED)
        if pending != report.hash:
            raise self._differs(report.epoch)
        return ReportCheck(report, EpochState.PENDING, (), pending, final_from)

    def _read_report(self, result: EpochResult) -> ReportStanding:
        standing = super()._read_report(result)
        if any(any(vote) and vote != result.report.hash for _, vote in standing.votes or ()):
            raise self._differs(result.epoch)
        return standing

    def _before_referee(self, referee: Referee, report: Report, told: ComputedReport) -> ReportCheck:
        if not (proposals := list(referee.proposals([report.epoch]))):
            return ReportCheck(report, EpochState.UNREPORTED)
        if not (told.parent and told.checkpoint):
            raise self._differs(report.epoch)
        contest = contest_between(referee, report, self._bytes(told.parent), self._bytes(told.checkpoint))
        if not contest.is_agreed or len(contest.proposals) != len(proposals):
            raise self._differs(report.epoch)
        duels = tuple(opened_duels(referee, contest))
        return ReportCheck(report, EpochState.PENDING, final_from=contest.final_from, contest=contest, duels=duels)

    def _servers_in(self, epoch: int) -> list[bool]:
        snapshot = Snapshot()
        snapshot.advance(epoch, self._events)
        return snapshot.active

    def _bytes(self, text: str, length: int = 32) -> bytes:
        try:
            if len(data := bytes.fromhex(text[2:])) == length:
                return data
        except ValueError:
            pass
        raise self._page.error("gave a report of the wrong form")

    def _differs(self, epoch: int) -> Exception:
        return self._page.error(f"has another result for epoch {epoch} than an oracle gave")


def page_view(session: Session, page: PageLink, recent: Recent) -> tuple[GameView, PageStandings]:
    network = session.network
    block = network.rpc.block()
    certain, now = read_time(network.rpc, block)
    standings = PageStandings(session, page, recent, network.schedule.epoch_at(now))
    return GameView(network, block, certain, now, standings), standings


def page_status(session: Session, page: PageLink, recent: Recent) -> Status:
    found = status(page_view(session, page, recent)[0])
    sentence = (
        f"The page at {page.label} gave what the chain does not hold: the reputation that is not final yet, on which "
        f"the chances rest, {'the number of users, ' * found.staked}any advice on a vector, and that the oracles' "
        "reports are right. `trep verify` checks those reports here."
    )
    return replace(found, trust=[*found.trust, Trusted(TrustedRole.PAGE, [], sentence)])


def _result(outcomes: Event, report: Report) -> EpochResult:
    position, _, epoch, _, words = outcomes
    return EpochResult(Inputs(epoch, position, b"", b"", report.digest, words), report)
