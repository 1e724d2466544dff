"""The routes for epochs."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Response

from trep.views import votes as vote_views
from trep.views.epochs import Epoch, epoch_standing
from trep.views.game_view import GameView
from trep.views.history.game import GameEpoch, game_epoch
from trep.views.servers import Server, server, servers_in
from trep.views.standings import PlayedEpoch
from trep.views.votes import Vote
from trep.web.inputs import Page, Paging
from trep.web.node import ThisNode
from trep.web.schemas import TreeDump

router = APIRouter(prefix="/epochs")
Number = Annotated[int, Path(ge=1)]


@router.get("")
def epochs(node: ThisNode, window: Paging) -> Page[Epoch]:
    """Every epoch from the current one back to 1. Epoch 0 only collects members and endorsements."""
    view = node.view
    return window.page(range(view.epoch, 0, -1), lambda epoch: epoch_standing(view, epoch))


@router.get("/{epoch}")
def epoch(node: ThisNode, epoch: Number) -> Epoch:
    """Where an epoch's report stands, and whether it is the one that this node computed."""
    view = node.view
    return epoch_standing(view, _begun(view, epoch))


@router.get("/{epoch}/scores")
def scores(node: ThisNode, epoch: Number, window: Paging) -> Page[Server]:
    """The servers that were in the game in an epoch with outcomes, best first."""
    view = node.view
    return window.page(servers_in(view, _played(view, epoch)), lambda account: server(view, account, epoch))


@router.get("/{epoch}/record")
def epoch_record(node: ThisNode, epoch: Number) -> GameEpoch:
    """One epoch of the game's record."""
    view = node.view
    return game_epoch(view, _played(view, epoch).epoch)


@router.get("/{epoch}/votes")
def votes(node: ThisNode, epoch: Number, window: Paging) -> Page[Vote]:
    """The votes of the panel that sat in the epoch, if one did, and then of the present oracles."""
    _begun(node.view, epoch)
    return window.page(vote_views.votes(node.live_view, epoch), lambda vote: vote)


@router.get("/{epoch}/tree.json", response_model=TreeDump)
def tree(node: ThisNode, epoch: Number) -> Response:
    """A final epoch's rewards, as OpenZeppelin's `StandardMerkleTree.load` reads them."""
    view = node.view
    root = _played(view, epoch).result.report.root
    if epoch > view.standings.last_final:
        raise HTTPException(404, f"Epoch {epoch} is not final, so its tree is not offered yet.")
    if not view.standings.is_payable(epoch):
        raise HTTPException(404, f"The chain does not pay the root that this node computed for epoch {epoch}.")
    return Response(node.watcher.tree(epoch, root), media_type="application/json")


def _begun(view: GameView, epoch: int) -> int:
    if epoch > view.epoch:
        raise HTTPException(404, f"That epoch has not begun; it is epoch {view.epoch} now.")
    return epoch


def _played(view: GameView, epoch: int) -> PlayedEpoch:
    if epoch not in view.standings.played:
        raise HTTPException(404, "That epoch has no outcomes.")
    return view.standings.played[epoch]
