"""All that is known of one epoch, as `trep status --epoch` shows it."""

from dataclasses import dataclass

from trep.views.epochs import Epoch, epoch_standing
from trep.views.game_view import GameView
from trep.views.history.game import GameEpoch, game_epoch
from trep.views.model import Model
from trep.views.servers import Server, server, servers_in
from trep.views.votes import Vote, votes


@dataclass(frozen=True)
class PastEpoch(Model):
    """`servers` are best first. Without outcomes an epoch has none, and no `record`."""

    report: Epoch
    record: GameEpoch | None
    servers: list[Server]
    votes: list[Vote]


def past_epoch(view: GameView, epoch: int) -> PastEpoch:
    played = view.standings.played.get(epoch)
    return PastEpoch(
        report=epoch_standing(view, epoch),
        record=game_epoch(view, epoch) if played else None,
        servers=[server(view, account, epoch) for account in servers_in(view, played)] if played else [],
        votes=votes(view, epoch),
    )
