"""Warnings about the delegates in a user's vector. A delegate can gain by betraying its backers."""

from dataclasses import dataclass

import numpy as np

from trep.engine.contribution import Floats
from trep.engine.graph import Graph
from trep.engine.reach import rates
from trep.engine.units import PPM
from trep.engine.vectors import decode
from trep.node.directory import Directory
from trep.node.record.track import Track
from trep.node.record.turning import POOR
from trep.node.sync.follower import Follower
from trep.progress import Progress
from trep.views.accounts import unambiguous
from trep.views.history.account import turned
from trep.views.history.game import rounded
from trep.views.model import Model


@dataclass(frozen=True)
class Doubt(Model):
    """A delegate with `ppm` of the user's vector, whose earnings dropped in the epoch `turned`, or are about to.

    `outlook` is what its next vector should earn by the user's beliefs, as a share of the game's mean.
    """

    address: str
    name: str | None
    ppm: int
    turned: int | None
    outlook: float
    summary: str


def doubts(
    follower: Follower, members: Directory, graph: Graph, user: int, beliefs: Floats, progress: Progress
) -> list[Doubt]:
    """Checks each delegate's record, and its next vector, which shows a betrayal before any earnings are lost."""
    snapshot = members.snapshot
    delegates = {index: ppm for index, ppm in decode(snapshot.vectors[user])[0].items() if index != user}
    if not delegates:
        return []
    track = Track().extended(follower, snapshot.epoch, progress)
    expected = rates(graph, beliefs, follower.network.alpha_ppm)
    playing = graph.weights * np.fromiter(map(bool, snapshot.vectors), bool, graph.users)
    mean = playing @ expected / playing.sum()

    found = []
    for delegate in sorted(delegates, key=lambda index: -delegates[index]):
        address, name = unambiguous(members, snapshot.accounts[snapshot.user_places[delegate]])
        turn, outlook = turned(track, follower.store.kept, delegate), expected[delegate] / mean if mean else 0
        if not turn and outlook >= POOR:
            continue
        summary = f"{name or address}, who gets {100 * delegates[delegate] / PPM:.4g}% of your weight, "
        summary += f"has turned. {turn.summary}" if turn else "may have turned."
        if graph.weights[delegate]:
            summary += f" By your beliefs its vector for epoch {snapshot.epoch} earns {outlook:.0%} of the mean."
        else:
            summary += " It has left the game, so that weight earns nothing."
        found.append(Doubt(address, name, delegates[delegate], turn.epoch if turn else None, rounded(outlook), summary))
    return found
