"""How well a ranking predicted outcomes (AUC). Floating point, for display only: no payout depends on it."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trep.engine.checks import Flags

_Z = 1.959964  # The z-score of a 95% interval.


class Pairs(NamedTuple):
    """Counts (performed, failed) pairs of servers, and those that the ranking ordered correctly. A tie is half."""

    won: float
    total: int

    @property
    def chance(self) -> float | None:
        """The area under the ROC curve: the chance that a server which performed outranks one which failed."""
        return self.won / self.total if self.total else None


def pairs(ranking: NDArray[Any], performed: Flags) -> Pairs:
    failed, others = np.sort(ranking[~performed]), ranking[performed]
    below, not_above = np.searchsorted(failed, others, "left"), np.searchsorted(failed, others, "right")
    return Pairs(int(below.sum() + not_above.sum()) / 2, len(failed) * len(others))


def interval(chance: float, trials: float) -> tuple[float, float]:
    """Wilson's 95% interval. For an AUC over m successes and n failures, min(m, n) is a conservative `trials`."""
    spread = _Z * math.sqrt(trials * chance * (1 - chance) + _Z**2 / 4)
    middle, scale = trials * chance + _Z**2 / 2, trials + _Z**2
    return max((middle - spread) / scale, 0.0), min((middle + spread) / scale, 1.0)
