"""The routes for members and accounts: who they are, what they can claim, and where it came from."""

from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, Query

from trep.views import accounts, explanation
from trep.views.accounts import AccountWithProof, Member
from trep.views.explanation import Contribution
from trep.views.game_view import GameView
from trep.views.model import Model
from trep.views.servers import Showing, showings
from trep.views.states import MemberRole
from trep.web.inputs import Account, Page, Paging, Window
from trep.web.node import ThisNode

router = APIRouter()


@dataclass(frozen=True)
class Share(Model):
    """A user's share of a server's pot. It is floating point, so it explains a reward but is not the exact amount."""

    address: str
    name: str | None
    share: float
    performed: bool
    """Whether the server performed, and so had a pot to share."""


@router.get("/members")
def members(
    node: ThisNode,
    window: Paging,
    role: MemberRole | None = None,
    search: Annotated[str, Query(max_length=256, description="Part of a name, or the start of an address.")] = "",
    order: Literal["earned"] | None = None,
) -> Page[Member]:
    """The next epoch's members: servers by reputation, then users in the order in which they joined.

    With `order`, those who have earned most come first.
    """
    view = node.view
    found = accounts.search(view, search, role, by_earnings=order is not None)
    return window.page(found, lambda account: accounts.member(view, account))


@router.get("/accounts/{address}")
def account(node: ThisNode, account: Account) -> AccountWithProof:
    """Any address, a member's or not. Its `cumulative` and `proof` are the arguments of the distributor's `claim`."""
    return accounts.account_with_proof(node.live_view, account)


@router.get("/accounts/{address}/history")
def history(node: ThisNode, account: Account, window: Paging) -> Page[Showing]:
    """A server's score and outcome in each final epoch in which it was in the game, newest first."""
    return window.page(list(showings(node.view, account)), lambda showing: showing)


@router.get("/accounts/{address}/backers")
def backers(node: ThisNode, account: Account, window: Paging) -> Page[Share]:
    """The users who contributed to a server's reputation in the last epoch that can be claimed, largest first."""
    view = node.view
    payout = view.standings.payout
    return _shares(view, window, explanation.backers(view, payout, account) if payout else [])


@router.get("/accounts/{address}/sources")
def sources(node: ThisNode, account: Account, window: Paging) -> Page[Share]:
    """The servers that a user contributed to in the last epoch that can be claimed; those that paid come first."""
    view = node.view
    payout = view.standings.payout
    found = explanation.sources(view, payout, account) if payout else []
    return _shares(view, window, sorted(found, key=lambda source: not source.performed))


def _shares(view: GameView, window: Window, found: list[Contribution]) -> Page[Share]:
    return window.page(found, lambda each: Share(*view.named(each.account), each.share, each.performed))
