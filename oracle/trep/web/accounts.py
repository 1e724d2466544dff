"""The routes for members and accounts: who they are, what they can claim, and where it came from."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query

from trep.client.explanation import largest_first
from trep.client.results import to_json
from trep.client.status import account_standing
from trep.engine import contribution
from trep.engine.vectors import ENTRY_BYTES
from trep.node.directory import account_of, address_of
from trep.web.inputs import Account, Page, Paging
from trep.web.node import ThisNode
from trep.web.schemas import Entry, Member, Share, Showing, Stake, Standing
from trep.web.view import Record, Standings

_RECENT_EPOCHS = 12

router = APIRouter()


@router.get("/members")
def members(
    node: ThisNode,
    window: Paging,
    role: Literal["server", "user"] | None = None,
    search: Annotated[str, Query(max_length=256, description="Part of a name, or the start of an address.")] = "",
    order: Literal["earned"] | None = None,
) -> Page[Member]:
    """The next epoch's members: servers by reputation, then users in the order in which they joined.

    With `order`, those who have earned most come first.
    """
    standings = node.standings
    found = standings.search(search, by_earnings=order is not None)
    if role:
        holders = standings.members.servers if role == "server" else standings.members.users
        found = [account for account in found if account in holders]
    return window.page(found, lambda account: _member(standings, account))


@router.get("/accounts/{address}")
def account(node: ThisNode, account: Account) -> Standing:
    """Any address, a member's or not. Its `cumulative` and `proof` are the arguments of the distributor's `claim`."""
    network, standings = node.live, node.standings
    payout, directory = standings.payout, standings.members
    claim = payout.ledger.claim(account) if payout else None
    facts = to_json(account_standing(network, directory, account, claim.cumulative if claim else 0))
    indexes = {"user": directory.users, "server": directory.servers}
    commitment = network.sealed_game.commitment_of(standings.epoch, address_of(account)) if network.sealed else b""
    stake = facts["stake"]
    return Standing(
        **dict(_member(standings, account)),
        epoch=payout.result.epoch if payout else None,
        root=f"0x{payout.result.report.root.hex()}" if payout else None,
        claimable=facts["claimable"],
        proof=[f"0x{step.hex()}" for step in claim.proof] if claim else [],
        balance=facts["balance"],
        vector=[
            Entry(**entry, index=indexes[entry["role"]].get(account_of(entry["address"]))) for entry in facts["vector"]
        ],
        commitment=f"0x{commitment.hex()}" if any(commitment) else None,
        stake=Stake(**stake, balance=str(network.stake_token.balance_of(address_of(account)))) if stake else None,
    )


@router.get("/accounts/{address}/history")
def history(node: ThisNode, account: Account, window: Paging) -> Page[Showing]:
    """A server's score and outcome in each final epoch, newest first."""
    standings = node.standings
    return window.page(standings.history(account), lambda record: _showing(standings, account, record))


@router.get("/accounts/{address}/backers")
def backers(node: ThisNode, account: Account, window: Paging) -> Page[Share]:
    """The users who contributed to a server's reputation in the last epoch that can be claimed, largest first."""
    payout = node.standings.payout
    if payout is None or (server := payout.members.servers.get(account)) is None:
        return Page(total=0, items=[])
    shares = contribution.backers(payout.graph, server, node.network.alpha_ppm)
    users, performed = payout.members.snapshot.users, payout.result.outcomes[server]
    return window.page(largest_first(shares), lambda user: _share(node, users[user], shares[user], performed))


@router.get("/accounts/{address}/sources")
def sources(node: ThisNode, account: Account, window: Paging) -> Page[Share]:
    """The servers that a user contributed to in the last epoch that can be claimed; those that paid come first."""
    payout = node.standings.payout
    if payout is None or (user := payout.members.users.get(account)) is None:
        return Page(total=0, items=[])
    shares = contribution.sources(payout.graph, user, node.network.alpha_ppm)
    servers, outcomes = payout.members.snapshot.servers, payout.result.outcomes
    order = sorted(largest_first(shares), key=lambda server: not outcomes[server])
    return window.page(order, lambda server: _share(node, servers[server], shares[server], outcomes[server]))


def _member(standings: Standings, account: bytes) -> Member:
    directory, payout = standings.members, standings.payout
    user = directory.users.get(account)
    recent = [_showing(standings, account, record) for record in standings.history(account, _RECENT_EPOCHS)]
    return Member(
        address=address_of(account),
        name=directory.names.get(account),
        user_index=user,
        server_index=directory.servers.get(account),
        weight=0 if user is None else directory.snapshot.weights[user],
        endorses=0 if user is None else len(directory.snapshot.vectors[user]) // ENTRY_BYTES,
        rank=standings.ranks.get(account) if recent else None,
        recent=recent,
        cumulative=str(payout.cumulative(account) if payout else 0),
        last_earned=str(payout.earned(account) if payout else 0),
    )


def _showing(standings: Standings, account: bytes, record: Record) -> Showing:
    index = standings.server_indexes[account]
    return Showing(epoch=record.result.epoch, score=str(record.scores[index]), performed=record.outcomes[index])


def _share(node: ThisNode, account: bytes, share: float, performed: bool) -> Share:
    name = node.standings.members.names.get(account)
    return Share(address=address_of(account), name=name, share=share, performed=performed)
