"""The routes for the game as a whole."""

from dataclasses import dataclass

from fastapi import APIRouter

from trep.views import contests as contest_views
from trep.views.contests import Contest
from trep.views.epochs import Epoch, epoch_standing
from trep.views.panel import Panel, panel_standing
from trep.views.status import Overview, overview
from trep.views.trust import Trusted, trusted
from trep.web.node import ThisNode

router = APIRouter()


@dataclass(frozen=True)
class ServedGame(Overview):
    """The game, and the state of the node that serves it."""

    demo: bool
    revision: str
    """Changes whenever a member, a vector, an epoch or a report does."""
    problem: str | None
    """Why all this may be out of date."""
    servers: int
    """The number of servers in the next epoch."""
    last_final: Epoch | None
    disputed: list[int]
    """The epochs whose report is not the one that this node computed."""


@router.get("/game")
async def game(node: ThisNode) -> ServedGame:
    """The game's terms, its clock, and how far this node has read."""
    view = node.view
    standings = view.standings
    return ServedGame(
        **vars(overview(view)),
        demo=node.demo,
        revision=standings.revision,
        problem=node.problem,
        servers=len(standings.members.servers),
        last_final=epoch_standing(view, standings.last_final) if standings.last_final else None,
        disputed=[epoch for epoch in standings.played if standings.report(epoch).check.differences],
    )


@router.get("/panel")
def panel(node: ThisNode) -> Panel | None:
    """Who has voted on the outcomes, and how often each member stood alone. Null if the game has one reporter."""
    return panel_standing(node.live_view)


@router.get("/contests")
def contests(node: ThisNode) -> list[Contest]:
    """The proposals and duels of each epoch that is before the referee, oldest first. Under a quorum there are none."""
    return contest_views.contests(node.view)


@router.get("/trust")
def trust(node: ThisNode) -> list[Trusted]:
    """Whom this game's users must still trust, and with what."""
    return trusted(node.live_view)
