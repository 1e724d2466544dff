"""The proposals and duels before a referee."""

from dataclasses import dataclass

from trep.chain.contracts.referee import CUTS, DuelState, Stage
from trep.node.verifier import ReportCheck
from trep.views.game_view import GameView
from trep.views.model import Amount, Model
from trep.views.states import DuelStatus


@dataclass(frozen=True)
class Proposal(Model):
    proposer: str
    agrees: bool
    """Whether its report and checkpoint are the ones that this node computed."""
    live: bool
    """False once it has lost a duel, and its bond."""


@dataclass(frozen=True)
class Duel(Model):
    """`mover` has the turn, or had it last. It and `waiter` are indexes into the contest's proposals."""

    mover: int
    waiter: int
    state: DuelStatus
    moves: int
    most_moves: int
    first_step: Amount
    steps: Amount
    """The number of the machine's steps that are still in dispute."""
    deadline: int | None
    """When the mover loses on time, if the duel is running."""
    reserve: int | None
    """The seconds left on the waiter's clock, if the duel is running."""


@dataclass(frozen=True)
class Contest(Model):
    """An epoch before a referee."""

    epoch: int
    closes: int
    """When entry closes. While `awaits_parent`, the earliest that it can."""
    bond: Amount
    """In wei."""
    proposals: list[Proposal]
    duels: list[Duel]
    awaits_parent: bool = False
    """Whether entry stays open because an earlier epoch is not final."""


def contests(view: GameView) -> list[Contest]:
    """Those of the epochs that are not final, oldest first. Under a quorum there are none."""
    standings = view.standings
    checks = (standings.report(epoch).check for epoch in standings.played if epoch > standings.last_final)
    return [contest for check in checks if (contest := _contest(check))]


def _contest(check: ReportCheck) -> Contest | None:
    if not (contest := check.contest):
        return None
    places = {proposal.id: place for place, proposal in enumerate(contest.proposals)}
    proposals = [Proposal(each.proposer, contest.is_right(each), each.live) for each in contest.proposals]
    duels = [_duel(duel, places) for duel in check.duels]
    epoch, bond = check.expected.epoch, Amount(contest.bond)
    return Contest(epoch, contest.closes or 0, bond, proposals, duels, contest.awaits_parent)


def _duel(duel: DuelState, places: dict[bytes, int]) -> Duel:
    state = _status(duel)
    return Duel(
        mover=places[duel.mover.id],
        waiter=places[duel.waiter.id],
        state=state,
        moves=duel.cuts + (state is DuelStatus.REFUTED),
        most_moves=CUTS + 1,
        first_step=Amount(duel.steps.start),
        steps=Amount(len(duel.steps)),
        deadline=duel.deadline if duel.running else None,
        reserve=duel.reserve if duel.running else None,
    )


def _status(duel: DuelState) -> DuelStatus:
    if duel.stage != Stage.DECIDED:
        return DuelStatus.RUNNING if duel.running else DuelStatus.VOID
    # The contract does not store the winner. It is the side that is still live, unless that has lost another duel.
    if duel.mover.live:
        return DuelStatus.REFUTED
    return DuelStatus.TIMED_OUT if duel.waiter.live else DuelStatus.DECIDED
