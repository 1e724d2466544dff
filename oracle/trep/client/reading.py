"""The client's calls that only read. Each catches up with the chain, checks its arguments, and asks `trep.views`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from trep.client.gathering import checked_sources, fetch
from trep.client.pages.account import page_account
from trep.client.pages.shortcut import with_page
from trep.client.pages.standings import page_status
from trep.client.session import Session, text_of, whole
from trep.errors import InputError, Malformed, TrepError
from trep.views.accounts import Account, account_standing
from trep.views.evidence import ServerEvidence, evidence_epoch, server_evidence
from trep.views.explanation import Explanation, explanation
from trep.views.game_view import GameView
from trep.views.history.account import AccountHistory, account_history
from trep.views.history.game import GameHistory, game_history
from trep.views.history.past_epoch import PastEpoch, past_epoch
from trep.views.servers import final_scores
from trep.views.standings import Payout, PlayedEpoch
from trep.views.statement import Statement, statement
from trep.views.status import Status, status


@contextmanager
def viewing(session: Session) -> Iterator[GameView]:
    """The game at the latest block. The view reads the cache, so use it only inside the `with` block."""
    with session.following() as follower:
        yield GameView.of(follower, session.progress)


def read_status(session: Session) -> Status:
    if found := with_page(session, partial(page_status, session)):
        return found
    with viewing(session) as view:
        return status(view)


def read_account(session: Session, who: str) -> Account:
    if found := with_page(session, partial(page_account, session, who=who)):
        return found
    with viewing(session) as view:
        return account_standing(view, view.standings.members.find(who, to_show=True))


def read_reputation(session: Session, epoch: int | None) -> dict[str, int]:
    if epoch is None and not (epoch := session.network.settlement.last_final()):
        return {}
    number = _epoch_number(epoch)

    def played() -> PlayedEpoch | None:
        with viewing(session) as view:
            return view.standings.played.get(number)

    return final_scores(session.network, number, played)


def read_epoch(session: Session, epoch: int) -> PastEpoch:
    if _epoch_number(epoch) == 0:
        raise InputError("Nothing counts in epoch 0, which only collects members and endorsements.")
    with viewing(session) as view:
        if epoch > view.epoch:
            raise InputError(f"Epoch {epoch} has not begun; it is epoch {view.epoch} now.")
        return past_epoch(view, epoch)


def read_history(session: Session, who: str | None) -> GameHistory | AccountHistory:
    with session.following() as follower:
        view = GameView.of(follower, session.progress)
        if who is None:
            return game_history(view)
        return account_history(view, follower.store.kept, view.standings.members.find(text_of(who), to_show=True))


def read_explanation(session: Session, who: str, epoch: int | None) -> Explanation:
    with session.following() as follower:
        view = GameView.of(follower, session.progress)
        if not (latest := max(view.standings.played, default=0)):
            raise TrepError("No epoch has outcomes yet, so there is nothing to explain.")
        if not (played := view.standings.played.get(latest if epoch is None else _epoch_number(epoch))):
            raise InputError(f"Epoch {epoch} has no outcomes; the latest that has is {latest}.")
        payout = Payout(follower, played)
        return explanation(view, payout, payout.members.find(who, to_show=True))


def read_statement(session: Session, start: int | None, end: int | None) -> Statement:
    start, end = (None if time is None else whole(time, "A time", 2**40) for time in (start, end))
    if start is not None and end is not None and end <= start:
        raise Malformed("The range ends before it starts.")
    head = session.network.rpc.block()
    with session.following() as follower:
        return statement(follower, head, start, end)


def read_evidence(session: Session, server: str, epoch: int | None, sources: Sequence[str]) -> ServerEvidence:
    urls = dict(enumerate(checked_sources(sources or ([session.page.url] if session.page else [])), start=1))
    with viewing(session) as view:
        account = view.standings.members.find(text_of(server), to_show=True)
        number = evidence_epoch(view, None if epoch is None else _epoch_number(epoch))
        fetched = fetch(urls, session.network.deployment.identity, number).values()
        return server_evidence(view, account, number, list(fetched))


def _epoch_number(epoch: object) -> int:
    return whole(epoch, "An epoch", 2**32)
