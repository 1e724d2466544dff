"""A user whose vector used to earn its keep and has stopped. Whoever endorses it loses with it."""

from statistics import fmean
from typing import NamedTuple

from trep.node.record.sheets import Kept, Line, line_of
from trep.node.record.track import Track, TrackedEpoch

POOR, FAIR = 1 / 2, 2 / 3
"""Of the game's mean earnings for a unit of weight. A user who only follows another earns 1 − α of what that does."""

_EPOCHS_BEFORE = 10

_Lines = list[tuple[TrackedEpoch, Line]]


class Turn(NamedTuple):
    """What it has earned from `epoch` on, and in the epochs `before`, as parts of the mean; and where it has sent."""

    epoch: int
    since: float
    before: float
    to_failed: float
    to_nobody: float


def turn(track: Track, kept: Kept, user: int) -> Turn | None:
    """One poor epoch is taken for bad luck, unless a new vector brought it."""
    poor: _Lines = []
    earlier: _Lines = []
    for played in reversed(track.played):
        line = line_of(kept, played.epoch, user)
        if line is None or len(earlier) == _EPOCHS_BEFORE:
            break
        if played.performed.any():
            is_poor = not earlier and _beside_mean([(played, line)]) < POOR
            (poor if is_poor else earlier).append((played, line))
            if not poor:
                return None
    if not poor or _beside_mean(earlier) < FAIR or (len(poor) == 1 and not poor[0][1].changed):
        return None
    to_failed, to_nobody = fmean(line.to_failed for _, line in poor), fmean(line.to_nobody for _, line in poor)
    return Turn(poor[-1][0].epoch, _beside_mean(poor), _beside_mean(earlier), to_failed, to_nobody)


def _beside_mean(lines: _Lines) -> float:
    own = sum(line.earned / line.weight for _, line in lines)
    return own and own / sum(played.totals.earned / max(played.totals.weight, 1) for played, _ in lines)
