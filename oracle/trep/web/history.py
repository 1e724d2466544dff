"""The routes for the track record: the game's and each account's, as JSON and as CSV."""

from collections.abc import Sequence

from fastapi import APIRouter, Response

from trep.node.directory import address_of
from trep.views.history.account import AccountHistory, account_history
from trep.views.history.csv_table import as_csv
from trep.views.history.game import Choose, GameHistory, game_history
from trep.web.inputs import Account, Paging, Window
from trep.web.node import Node, ThisNode
from trep.web.schemas import file_response

_CSV = file_response("text/csv")

router = APIRouter()


@router.get("/record")
def record(node: ThisNode, window: Paging) -> GameHistory:
    """How well reputation has predicted outcomes, the servers that went bad, and the epochs, newest first."""
    return game_history(node.view, _newest_first(window))


@router.get("/record.csv", response_class=Response, responses=_CSV)
def record_csv(node: ThisNode) -> Response:
    """Every epoch, oldest first, as `trep history --csv` prints them."""
    return _download("history.csv", game_history(node.view))


@router.get("/accounts/{address}/record")
def account_record(node: ThisNode, account: Account, window: Paging) -> AccountHistory:
    """What a server or a user earned in each epoch, and why, newest first."""
    return _account_history(node, account, _newest_first(window))


@router.get("/accounts/{address}/record.csv", response_class=Response, responses=_CSV)
def account_record_csv(node: ThisNode, account: Account) -> Response:
    """Every epoch, oldest first, as `trep history WHO --csv` prints them."""
    return _download(f"history-{address_of(account)}.csv", _account_history(node, account, list))


def _account_history(node: Node, account: bytes, choose: Choose) -> AccountHistory:
    view = node.view
    return account_history(view, node.watcher.sheets(view.standings.track), account, choose)


def _newest_first(window: Window) -> Choose:
    def choose(epochs: Sequence[int]) -> Sequence[int]:
        return window.page(epochs[::-1], int).items

    return choose


def _download(name: str, history: GameHistory | AccountHistory) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(as_csv(history), media_type="text/csv", headers=headers)
