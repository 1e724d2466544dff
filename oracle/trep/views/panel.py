"""The present panel of reporters, and how its members have voted lately."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from operator import and_, or_

from trep.chain.contracts.panel import panel_of
from trep.views.game_view import GameView, once_per_block
from trep.views.model import Model

_RECENT_EPOCHS = 30


@dataclass(frozen=True)
class Panelist(Model):
    address: str
    votes: int
    stood_alone: int
    """The number of epochs in which two or more others voted, and all of them differed from it on some server."""


@dataclass(frozen=True)
class Ballot(Model):
    epoch: int
    voted: list[str]


@dataclass(frozen=True)
class Panel(Model):
    address: str
    threshold: int
    epochs: int
    """The number of recent epochs over which the members' votes are counted."""
    members: list[Panelist]
    ballots: list[Ballot]
    """Those that take votes now, newest first."""


@once_per_block
def panel_standing(view: GameView) -> Panel | None:
    if not (panel := panel_of(view.network.game)):
        return None
    epochs = range(view.epoch, max(view.epoch - _RECENT_EPOCHS, 0), -1)
    ballots = dict(zip(epochs, panel.ballots(epochs), strict=True))
    members = [
        Panelist(
            reporter,
            votes=sum(reporter in votes for votes in ballots.values()),
            stood_alone=sum(_stood_alone(reporter, votes) for votes in ballots.values()),
        )
        for reporter in panel.reporters
    ]
    still_open = [Ballot(epoch, voted=list(ballots[epoch])) for epoch in epochs[:2]]
    return Panel(panel.address, panel.threshold, len(epochs), members, still_open)


def _stood_alone(reporter: str, votes: Mapping[str, int]) -> bool:
    """It takes two other votes: when only two reporters disagree, neither is the odd one out."""
    others = [vote for other, vote in votes.items() if other != reporter]
    if reporter not in votes or len(others) < 2:
        return False
    return bool(votes[reporter] & ~reduce(or_, others) or ~votes[reporter] & reduce(and_, others))
