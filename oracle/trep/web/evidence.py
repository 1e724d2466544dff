"""The routes for reporters' evidence."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query
from pydantic import BaseModel, Field

from trep.views.evidence import ServerEvidence, evidence_epoch, server_evidence
from trep.views.summaries import Fetched
from trep.web.inputs import Account
from trep.web.node import Node, ThisNode

router = APIRouter()
mirror = APIRouter()
"""It lies outside /api, at the path that a probe has, so that a page's URL serves wherever a probe's does."""


class SignedSummaries(BaseModel):
    summaries: list[dict[str, Any]] = Field(
        description="Each is as its reporter signed it, in the format trep-summary."
    )


@router.get("/accounts/{address}/evidence")
def evidence(node: ThisNode, account: Account, epoch: Annotated[int | None, Query(ge=1)] = None) -> ServerEvidence:
    """What each reporter measured of a server in an epoch; by default, in the last that has ended."""
    view = node.live_view
    number = evidence_epoch(view, epoch)
    return server_evidence(view, account, number, _gathered(node, number))


@mirror.get("/evidence/{epoch}")
def summaries(node: ThisNode, epoch: Annotated[int, Path(ge=1)]) -> SignedSummaries:
    """The signed summaries that this node has gathered, for those who check them themselves."""
    sources = _gathered(node, epoch) if epoch < node.view.epoch else []
    return SignedSummaries(summaries=[each.document for source in sources for each in source.summaries])


def _gathered(node: Node, epoch: int) -> list[Fetched]:
    if not node.gatherer:
        return [Fetched([], "This node gathers no summaries; its operator has named no reporter's URL.")]
    return node.gatherer.gather(epoch)
