"""The routes that let `trep --deployment URL` work."""

from fastapi import APIRouter, Response

from trep.formats import to_text
from trep.views import recent as recent_views
from trep.views.invitation import Invitation
from trep.views.recent import Recent
from trep.web.node import ThisNode
from trep.web.schemas import file_response

_FILE = "application/octet-stream"

router = APIRouter()


@router.get("/invitation")
async def invitation(node: ThisNode) -> Invitation:
    """The deployment file, a public endpoint and the operator's contact."""
    return node.invitation


@router.get("/recent")
def recent(node: ThisNode) -> Recent:
    """What this node has computed and the chain does not hold yet."""
    return recent_views.recent(node.view)


@router.get("/deployment", response_class=Response, responses=file_response(_FILE))
async def deployment(node: ThisNode) -> Response:
    """The deployment file alone, to save."""
    headers = {"Content-Disposition": 'attachment; filename="deployment.json"'}
    return Response(to_text(node.invitation.deployment), media_type=_FILE, headers=headers)
