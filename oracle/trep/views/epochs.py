"""Where an epoch stands: its outcomes, its report, and the oracles' votes for that report."""

from dataclasses import dataclass, field

from trep.views.game_view import GameView
from trep.views.model import Amount, Model
from trep.views.standings import ReportStanding
from trep.views.states import EpochState, VoteState
from trep.views.votes import oracle_vote


@dataclass(frozen=True)
class Votes(Model):
    """The oracles that voted for the report which this node computed, for another, and not at all."""

    agreeing: list[str]
    differing: list[str]
    missing: list[str]
    needed: int


@dataclass(frozen=True)
class Epoch(Model):
    epoch: int
    state: EpochState
    agrees: bool | None = None
    """Whether the chain's report, if it has one, is the one that this node computed."""
    final_from: int | None = None
    """When a pending report's challenge window closes."""
    votes: Votes | None = None
    """Only for an unreported epoch under a quorum."""
    void_from: int | None = None
    """When an epoch with no outcomes yet becomes void."""
    late: bool = False
    """Whether `void_from` is at most half an epoch away."""
    differences: list[str] = field(default_factory=list)
    root: str | None = None
    """As this node computed it."""
    total: Amount | None = None
    """Everyone's rewards up to this epoch, as this node computed them."""
    servers: int | None = None
    """The number of servers in the game in this epoch."""
    performed: int | None = None
    has_tree: bool = False
    """Whether `root` is final."""
    covered: bool | None = None
    """Whether the fund has received `total`, which it must before `root` is paid. Null if the game mints its coin."""


def epoch_standing(view: GameView, epoch: int) -> Epoch:
    if not (played := view.standings.played.get(epoch)):
        if view.is_closed(epoch):
            return Epoch(epoch, EpochState.VOID)
        due = view.due
        void_from, late = view.network.schedule.start(epoch + 2), due.late and epoch == due.epoch
        return Epoch(epoch, EpochState.NO_OUTCOMES_YET, void_from=void_from, late=late)
    report = view.standings.report(epoch)
    check = report.check
    return Epoch(
        epoch=epoch,
        state=EpochState.RUNNING if epoch == view.epoch else report.state,
        agrees=None if report.state is EpochState.UNREPORTED else not check.differences,
        final_from=check.final_from,
        votes=_votes(report),
        differences=list(check.differences),
        root=f"0x{check.expected.root.hex()}",
        total=Amount(check.expected.total),
        servers=len(played.ranking),
        performed=sum(played.performed),
        has_tree=view.standings.is_payable(epoch),
        covered=view.standings.is_covered(played) if view.network.deployment.funded else None,
    )


def _votes(report: ReportStanding) -> Votes | None:
    if report.votes is None:
        return None
    votes = {oracle: oracle_vote(vote, report.check.expected) for oracle, vote in report.votes}
    agreeing, differing, missing = (
        [oracle for oracle, vote in votes.items() if vote is state]
        for state in (VoteState.AGREES, VoteState.DIFFERS, VoteState.NONE)
    )
    return Votes(agreeing, differing, missing, report.threshold)
