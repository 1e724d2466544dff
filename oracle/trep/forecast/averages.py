"""Fading averages of each server's past results."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from trep.engine.checks import Flags
from trep.engine.contribution import Floats

HALF_LIFE = 5
"""Of the track record's average, which reputation and the forecast are judged against."""


@dataclass(frozen=True)
class Average:
    """By server index. A server's result counts half as much after `half_life` later results of its own."""

    half_life: float = HALF_LIFE
    total: Floats = field(default_factory=lambda: np.zeros(0))
    trials: Floats = field(default_factory=lambda: np.zeros(0))

    def chances(self, servers: int) -> Floats:
        """Half a success in one trial is added, so a newcomer has an even chance and nobody is certain."""
        return np.asarray((widened(self.total, servers) + 0.5) / (widened(self.trials, servers) + 1))

    def after(self, counted: Flags, results: Flags | Floats) -> Self:
        """A server that is not `counted` keeps its average."""
        total, trials = widened(self.total, len(counted)), widened(self.trials, len(counted))
        fade = 0.5 ** (1 / self.half_life)
        return replace(
            self,
            total=np.where(counted, total * fade + results, total),
            trials=np.where(counted, trials * fade + 1, trials),
        )


def widened(values: NDArray[Any], servers: int) -> NDArray[Any]:
    """With a zero for each server that has joined since."""
    return values if len(values) == servers else np.concatenate([values, np.zeros(servers - len(values), values.dtype)])
