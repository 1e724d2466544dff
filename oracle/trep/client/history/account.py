"""One account's record, as a server and as a user."""

from bisect import bisect_left
from dataclasses import replace

from trep.client.history.game import Books, Choose, mean_per_weight, rounded
from trep.client.history.results import AccountEpoch, AccountHistory, Turned
from trep.client.results import Amount
from trep.node.directory import address_of
from trep.node.record.sheets import Kept, line_of
from trep.node.record.track import Track, TrackedEpoch
from trep.node.record.turning import turn


def account_history(books: Books, kept: Kept, account: bytes, choose: Choose = list) -> AccountHistory:
    snapshot, track = books.members.snapshot, books.track
    place = snapshot.places.get(account, -1)
    user, server = _index(snapshot.user_places, place), _index(snapshot.server_places, place)

    def had_joined(played: TrackedEpoch) -> bool:
        as_user = user is not None and user < played.totals.indexes
        return as_user or (server is not None and server < len(played.active))

    joined = track.played[bisect_left(track.played, True, key=had_joined) :]
    epochs = track.epochs[bisect_left(track.epochs, joined[0].epoch) :] if joined else []
    return AccountHistory(
        address=address_of(account),
        name=books.members.names.get(account),
        symbol=books.network.symbol,
        turned=None if user is None else turned(track, kept, user),
        total=len(epochs),
        epochs=[_account_epoch(books, kept, epoch, user, server) for epoch in choose(epochs)],
    )


def turned(track: Track, kept: Kept, user: int) -> Turned | None:
    if not (found := turn(track, kept, user)):
        return None
    summary = (
        f"Since epoch {found.epoch} its vector has earned {found.since:.0%} of the game's mean, against "
        f"{found.before:.0%} before, and has sent {found.to_failed:.0%} of its weight to servers that failed"
    )
    summary += f" and {found.to_nobody:.0%} to none." if found.to_nobody >= 0.005 else "."
    since, before, to_failed, to_nobody = map(rounded, found[1:])
    return Turned(found.epoch, since, before, to_failed, to_nobody, summary)


def _index(places: list[int], place: int) -> int | None:
    """Of those who have left too."""
    return places.index(place) if place in places else None


def _account_epoch(books: Books, kept: Kept, epoch: int, user: int | None, server: int | None) -> AccountEpoch:
    row = AccountEpoch(epoch, books.state(epoch), books.ends(epoch), Amount(0))
    if not (played := books.track.by_epoch.get(epoch)):
        return row
    if server is not None and played.has(server):
        scores, performed = played.scores, bool(played.performed[server])
        row = replace(
            row,
            earned=Amount(performed * books.network.reward),
            score=Amount(scores[server]),
            rank=int((scores > scores[server]).sum()) + 1,
            performed=performed,
            average=rounded(played.averages[server]),
        )
    if user is not None and (line := line_of(kept, epoch, user)):
        row = replace(
            row,
            earned=Amount(row.earned + line.earned),
            weight=line.weight,
            per_weight=Amount(line.earned // line.weight),
            mean_per_weight=mean_per_weight(played),
            to_failed=rounded(line.to_failed),
            to_nobody=rounded(line.to_nobody),
            backers=line.backers,
            backing=rounded(line.backing),
        )
    return row
