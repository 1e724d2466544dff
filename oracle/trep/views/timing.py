"""What a wallet may send now in a sealed game. It is decided here, so that no page goes by a wall clock."""

from dataclasses import dataclass

from trep.chain.clock import ChainTime
from trep.views.game_view import GameView
from trep.views.model import Model


@dataclass(frozen=True)
class Timing(Model):
    """A stalled chain may catch up with blocks that carry old times, so these can differ from what `now` suggests."""

    certain_epoch: int
    """The epoch that a block has shown. Keep the secrets of this epoch and later ones."""
    commit_epoch: int | None
    """The epoch to commit for, or null if it is too late."""
    reveal_epoch: int | None
    """The epoch whose commitments may be revealed now. While it is null, send no secret anywhere."""
    needs_block: bool
    """Whether reveals are open by the time of day, but no block shows it. On an idle chain, send a `tick` first."""


def timing(view: GameView) -> Timing | None:
    if not view.network.sealed:
        return None
    schedule, time, epoch = view.network.schedule, ChainTime(view.certain, view.now), view.certain_epoch
    return Timing(
        certain_epoch=epoch,
        commit_epoch=time.epoch_to_commit(schedule),
        reveal_epoch=epoch if schedule.is_revealing(time.certain) else None,
        needs_block=time.is_unsure_of(schedule.reveal_start(epoch)),
    )
