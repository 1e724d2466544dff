"""One account's standing with a page's help. Only the advice on its vector is taken on the page's word."""

from dataclasses import replace
from itertools import islice

from trep.chain.events import MOVE_TOPICS, EventKind
from trep.client.pages.link import LARGE, PageLink
from trep.client.pages.members import PartialDirectory
from trep.client.pages.rewards import ledger_of
from trep.client.pages.shortcut import LogsDiffer, read_events
from trep.client.pages.standings import page_view
from trep.client.session import Session
from trep.files.addresses import is_address
from trep.node.directory import account_of, address_of
from trep.views.accounts import RECENT_SHOWINGS, Account, Entry, Member, entries, with_holdings
from trep.views.model import Amount
from trep.views.recent import Recent
from trep.views.servers import server, server_ranks, showings
from trep.views.sleepers import MisplacedWeight


def page_account(session: Session, page: PageLink, recent: Recent, who: str) -> Account:
    view, standings = page_view(session, page, recent)
    members = standings.members
    account = members.find(who, to_show=True)
    told = page.get(f"accounts/{address_of(account)}", Account, LARGE)
    vector, committed_in = _moves(session, page, members, account, told) if account in members.users else ([], None)

    def earned_by(epoch: int) -> int:
        claim = ledger_of(session.network, page, epoch).claim(account) if epoch else None
        return claim.cumulative if claim else 0

    claimable, last_final = standings.claimable_epoch, standings.last_final
    cumulative = earned_by(claimable)
    before = max((epoch for epoch in standings.epochs_with_outcomes if epoch < claimable), default=0)
    known = Member(
        **vars(server(view, account)),
        user_index=members.users.get(account),
        server_index=members.servers.get(account),
        weight=members.weights[account],
        endorses=len(vector),
        rank=server_ranks(view).get(account),
        recent=list(islice(showings(view, account), RECENT_SHOWINGS)),
        cumulative=Amount(cumulative),
        last_earned=Amount(cumulative and cumulative - earned_by(before)),
    )
    uncovered = earned_by(last_final) - cumulative if last_final != claimable else 0
    advice = _advice(page, told.misplaced) if vector and told.misplaced else None
    return with_holdings(view, known, vector, advice, committed_in == view.epoch, uncovered)


def _moves(
    session: Session, page: PageLink, members: PartialDirectory, user: bytes, told: Account
) -> tuple[list[Entry], int | None]:
    """The user's vector by its own logs, and the epoch of a commitment that it has not revealed.

    The registry cannot be asked who has a user's index, so the page names them and the registry confirms it.
    """
    cache = f"-{address_of(user)}"
    events = read_events(session, cache, [MOVE_TOPICS, [f"0x{user.hex():0>64}"]])
    vector = next((event[4] for event in reversed(events) if event[1] == EventKind.VECTOR), b"")
    members.look_up(account_of(entry.address) for entry in told.vector[: len(vector)] if is_address(entry.address))
    try:
        listing = entries(members, vector)
    except KeyError:
        listing = None
    if listing != told.vector:
        raise LogsDiffer(page, "account's vector", cache)
    return told.vector, events[-1][2] if events and events[-1][1] == EventKind.COMMITMENT else None


def _advice(page: PageLink, told: MisplacedWeight) -> MisplacedWeight:
    if not told.summary.isprintable() or (told.delegate and not is_address(told.delegate.address)):
        raise page.error("gave advice that is not plain text")
    return replace(told, summary=f"The page says: {told.summary}")
