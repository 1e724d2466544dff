"""Detects a delegate whose earnings have dropped well below the mean. Its backers lose with it."""

from statistics import fmean
from typing import NamedTuple

from trep.node.record.sheets import Kept, Line, line_of
from trep.node.record.track import Track, TrackedEpoch

POOR, FAIR = 1 / 2, 2 / 3
"""Thresholds, as fractions of the mean earnings per weight. A pure follower earns 1 − α of its delegate's rate."""

_EPOCHS_BEFORE = 10

_Lines = list[tuple[TrackedEpoch, Line]]


class Turn(NamedTuple):
    """A drop in a user's earnings from `epoch` on. `since` and `before` are fractions of the game's mean."""

    epoch: int
    since: float
    before: float
    to_failed: float
    to_nobody: float


def turn(track: Track, kept: Kept, user: int) -> Turn | None:
    """Finds a user's current drop, if any. A single poor epoch counts only if it came with a new vector."""
    poor: _Lines = []
    earlier: _Lines = []
    for played in reversed(track.played):
        line = line_of(kept, played.epoch, user)
        if line is None or len(earlier) == _EPOCHS_BEFORE:
            break
        if played.performed.any():
            is_poor = not earlier and _relative_to_mean([(played, line)]) < POOR
            (poor if is_poor else earlier).append((played, line))
            if not poor:
                return None
    if not poor or _relative_to_mean(earlier) < FAIR or (len(poor) == 1 and not poor[0][1].changed):
        return None
    to_failed, to_nobody = fmean(line.to_failed for _, line in poor), fmean(line.to_nobody for _, line in poor)
    return Turn(poor[-1][0].epoch, _relative_to_mean(poor), _relative_to_mean(earlier), to_failed, to_nobody)


def _relative_to_mean(lines: _Lines) -> float:
    own = sum(line.earned / line.weight for _, line in lines)
    return own and own / sum(played.totals.earned / max(played.totals.weight, 1) for played, _ in lines)
