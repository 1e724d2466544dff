"""The forecast: each server's chance of performing, from its reputation and the outcomes recorded so far."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from trep.engine.checks import Flags
from trep.engine.contribution import Floats
from trep.forecast.averages import widened
from trep.forecast.record import OutcomeRecord
from trep.forecast.regression import Prior, Regression

_UNENDORSED = -2  # The standing of a server with no reputation.
_PRIORS = (
    *OutcomeRecord.PRIORS,
    Prior(0.0, 0.5),  # Reputation, which has to earn its weight.
    Prior(0.0, 1.0),  # Its change since the last outcomes. Users who never return hide the level, but not this.
    Prior(0.25, 0.25),  # Reputation again, for as long as the server has few outcomes.
    Prior(0.75, 0.25),  # And for as long as the whole game has few.
)


@dataclass(frozen=True)
class Forecaster:
    """Start with `Forecaster()`, and call `after` for each epoch that has outcomes, in order. Skip void epochs.

    Arrays are by server index, and may grow from one epoch to the next. `reputation` is that of the epoch in
    question, on any scale, with 0 for a server that has left.
    """

    record: OutcomeRecord = field(default_factory=OutcomeRecord)
    regression: Regression = field(default_factory=lambda: Regression.of(*_PRIORS))
    standing: Floats = field(default_factory=lambda: np.zeros(0))
    epochs: int = 0

    def chances(self, reputation: ArrayLike) -> Floats:
        """Each server's chance of performing in the next epoch to get outcomes."""
        return self.regression.chances(self._features(_standing(reputation)))

    def newcomers(self, servers: int) -> Flags:
        """The servers that have had too few outcomes to be judged, and have not failed yet."""
        return self.record.newcomers(servers)

    def failing(self, chances: Floats) -> Flags:
        """The servers that failed the last two times, or failed last time and will probably fail again."""
        run = widened(self.record.run, len(chances))
        return np.asarray((run < -1) | ((run < 0) & (chances < 0.5)))

    def after(self, reputation: ArrayLike, active: Flags, performed: Flags) -> Self:
        """Having learnt from one more epoch. Only the `active` servers had an outcome in it."""
        standing = _standing(reputation)
        regression = self.regression.after(self._features(standing)[active], performed[active])
        return type(self)(self.record.after(active, performed), regression, standing, self.epochs + 1)

    def _features(self, standing: Floats) -> Floats:
        servers = len(standing)
        before = np.append(self.standing, np.full(servers - len(self.standing), _UNENDORSED))
        change = np.where(np.minimum(before, standing) > _UNENDORSED, standing - before, 0)
        standing = standing * (standing > _UNENDORSED).any()  # If nobody has any reputation, it says nothing.
        untried = 0.5 ** widened(self.record.slow.trials, servers)
        return np.column_stack(
            [*self.record.features(servers), standing, change, standing * untried, standing * 0.5**self.epochs]
        )


def _standing(reputation: ArrayLike) -> Floats:
    """Reputation against the mean of the servers that have any. Near the mean it is the logarithm of that ratio, but
    it stays between -2 and 2, so that no stake is large enough to outweigh a record of failures.
    """
    scores = np.asarray(reputation, float)
    if not scores.any():
        return np.full(len(scores), float(_UNENDORSED))
    ratios = scores / scores[scores > 0].mean()
    return np.asarray(2 * (ratios - 1) / (ratios + 1))
