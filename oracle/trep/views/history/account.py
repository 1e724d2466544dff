"""One account's record, as a server and as a user."""

from bisect import bisect_left
from dataclasses import dataclass, replace

from trep.node.record.sheets import Kept, line_of
from trep.node.record.track import Track, TrackedEpoch
from trep.node.record.turning import turn
from trep.views.game_view import GameView
from trep.views.history.game import Choose, mean_per_weight, rounded, row_heading
from trep.views.model import Amount, Model
from trep.views.states import Finality


@dataclass(frozen=True)
class AccountEpoch(Model):
    """The fields of a role that it did not have are None. `earned` is for both roles.

    As a server, `average` is the fading average of its earlier outcomes. As a user, `per_weight` is what its vector
    earned for a unit of weight, beside the game's mean; `to_failed` and `to_nobody` are the shares of its weight that
    reached a server which failed, and no server; and `backing` is the weight that its `backers` sent it.
    """

    epoch: int
    state: Finality
    ends: int
    earned: Amount
    score: Amount | None = None
    rank: int | None = None
    performed: bool | None = None
    average: float | None = None
    weight: int | None = None
    per_weight: Amount | None = None
    mean_per_weight: Amount | None = None
    to_failed: float | None = None
    to_nobody: float | None = None
    backers: int | None = None
    backing: float | None = None


@dataclass(frozen=True)
class Turned(Model):
    """A user whose earnings dropped in `epoch`. `since` and `before` are its earnings as a share of the game's mean."""

    epoch: int
    since: float
    before: float
    to_failed: float
    to_nobody: float
    summary: str


@dataclass(frozen=True)
class AccountHistory(Model):
    """From the first epoch with outcomes in which it was a member. `total` is the number of epochs since."""

    address: str
    name: str | None
    symbol: str
    decimals: int
    turned: Turned | None
    total: int
    epochs: list[AccountEpoch]


def account_history(view: GameView, kept: Kept, account: bytes, choose: Choose = list) -> AccountHistory:
    snapshot, track = view.standings.members.snapshot, view.standings.track
    place = snapshot.places.get(account, -1)
    user, server = _index(snapshot.user_places, place), _index(snapshot.server_places, place)

    def had_joined(played: TrackedEpoch) -> bool:
        as_user = user is not None and user < played.totals.indexes
        return as_user or (server is not None and server < len(played.active))

    joined = track.played[bisect_left(track.played, True, key=had_joined) :]
    epochs = track.epochs[bisect_left(track.epochs, joined[0].epoch) :] if joined else []
    return AccountHistory(
        *view.named(account),
        symbol=view.network.symbol,
        decimals=view.network.decimals,
        turned=None if user is None else turned(track, kept, user),
        total=len(epochs),
        epochs=[_account_epoch(view, kept, epoch, user, server) for epoch in choose(epochs)],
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
    """The account's index in one role, even if it has left."""
    return places.index(place) if place in places else None


def _account_epoch(view: GameView, kept: Kept, epoch: int, user: int | None, server: int | None) -> AccountEpoch:
    row = AccountEpoch(*row_heading(view, epoch), Amount(0))
    if not (played := view.standings.track.by_epoch.get(epoch)):
        return row
    if server is not None and (outcomes := view.standings.played[epoch]).has(server):
        scores, performed = played.scores, outcomes.performed[server]
        row = replace(
            row,
            earned=Amount(performed * view.network.reward),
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
