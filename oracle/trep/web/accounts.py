"""The routes for members and accounts: who they are, what they can claim, and where it came from."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query

from trep.views import accounts, explanation
from trep.views.accounts import AccountWithProof, Member
from trep.views.explanation import Share
from trep.views.servers import Showing, showings
from trep.views.states import MemberRole
from trep.web.inputs import Account, Page, Paging
from trep.web.node import ThisNode

router = APIRouter()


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
    if not (payout := view.standings.payout) or account not in payout.members.servers:
        return Page(total=0, items=[])
    return window.page(*explanation.backers(view, payout, account))


@router.get("/accounts/{address}/sources")
def sources(node: ThisNode, account: Account, window: Paging) -> Page[Share]:
    """The servers that a user contributed to in the last epoch that can be claimed; those that paid come first."""
    view = node.view
    if not (payout := view.standings.payout) or account not in payout.members.users:
        return Page(total=0, items=[])
    order, describe = explanation.sources(view, payout, account)
    return window.page(sorted(order, key=lambda server: not payout.played.performed[server]), describe)
