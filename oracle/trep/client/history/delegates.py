"""Whether the users whom somebody endorses still earn for it. A delegate can gain by betraying its backers."""

import numpy as np

from trep.client.explanation import named
from trep.client.history.account import turned
from trep.client.history.game import rounded
from trep.client.results import Doubt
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


def doubts(
    follower: Follower, members: Directory, graph: Graph, user: int, beliefs: Floats, progress: Progress
) -> list[Doubt]:
    """By each delegate's record, and by its vector for the next epoch, which shows a betrayal before it costs."""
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
        address, name = named(members, snapshot.accounts[snapshot.user_places[delegate]])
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
