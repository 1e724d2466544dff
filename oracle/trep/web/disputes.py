"""The routes for a referee's contests, and for whom the game's users must trust."""

from fastapi import APIRouter

from trep.client import results
from trep.client.operator.referee import contest_of
from trep.client.trust import trusted
from trep.web.node import ThisNode
from trep.web.schemas import Contest, Trusted

router = APIRouter()


@router.get("/contests")
def contests(node: ThisNode) -> list[Contest]:
    """The proposals and duels of each epoch that is before the referee, oldest first. Under a quorum there are none."""
    found = (contest_of(record.verdict) for record in node.standings.records.values())
    return [Contest(**results.to_json(contest)) for contest in found if contest]


@router.get("/trust")
def trust(node: ThisNode) -> list[Trusted]:
    """Whom this game's users must still trust, and with what."""
    return [Trusted(**results.to_json(party)) for party in trusted(node.live)]
