"""The client's calls: each catches up with the chain, brings the record up to date, and tells a part of it."""

from trep.client import status
from trep.client.history.account import account_history
from trep.client.history.game import Books, game_epoch, game_history
from trep.client.history.results import AccountHistory, GameHistory, PastEpoch
from trep.client.history.votes import votes
from trep.client.results import Amount, Server
from trep.client.session import Session, text_of, whole
from trep.errors import InputError
from trep.node.directory import Directory
from trep.node.record.falls import falls
from trep.node.record.track import Track, TrackedEpoch
from trep.node.sync.follower import Follower


def history(session: Session, who: str | None) -> GameHistory | AccountHistory:
    with session.following() as follower:
        books = _books(session, follower)
        if who is None:
            return game_history(books)
        return account_history(books, follower.store.kept, books.members.find(text_of(who), to_show=True))


def past_epoch(session: Session, epoch: int) -> PastEpoch:
    network, epoch = session.network, whole(epoch, "An epoch", 2**32)
    with session.following() as follower:
        now = network.now()
        if epoch == 0:
            raise InputError("Nothing counts in epoch 0, which only collects members and endorsements.")
        if epoch > (current := network.schedule.epoch_at(now)):
            raise InputError(f"Epoch {epoch} has not begun; it is epoch {current} now.")
        books, report = _books(session, follower), status.epoch_standing(follower, epoch, now)
    played = books.track.by_epoch.get(epoch)
    return PastEpoch(
        report,
        record=game_epoch(books, epoch) if played else None,
        servers=_servers(books, played) if played else [],
        votes=votes(network, books.members, epoch, played),
    )


def _books(session: Session, follower: Follower) -> Books:
    network, epoch = session.network, session.network.epoch()
    track, members = Track().extended(follower, epoch, session.progress), Directory(follower, epoch + 1)
    return Books(network, track, falls(track, follower.store.kept), members, network.settlement.last_final())


def _servers(books: Books, played: TrackedEpoch) -> list[Server]:
    places, scores = books.members.snapshot.server_places, played.scores.tolist()
    ranked = sorted(filter(played.has, range(len(scores))), key=lambda server: -scores[server])
    return [Server(*books.named(places[each]), Amount(scores[each]), bool(played.performed[each])) for each in ranked]
