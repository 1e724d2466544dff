"""What the recorded outcomes say of each server, as features for a regression."""

from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np
from scipy.special import logit

from trep.engine.checks import Flags, Integers
from trep.engine.contribution import Floats
from trep.forecast.averages import Average, widened
from trep.forecast.regression import Prior

NEW_FOR = 5
"""A server is a newcomer until it has this many outcomes, or fails."""


@dataclass(frozen=True)
class OutcomeRecord:
    """By server index. `run` counts a server's latest outcomes that were alike, and is negative for failures."""

    PRIORS: ClassVar = (Prior(0.0, 0.3), Prior(1.0, 0.3), Prior(0.0, 0.3), Prior(0.0, 0.3), Prior(0.0, 0.3))
    """Of the `features`. Until it has learnt better, a regression with these gives the usual average."""

    usual: Average = field(default_factory=Average)
    slow: Average = field(default_factory=lambda: Average(30))
    fast: Average = field(default_factory=lambda: Average(1))
    run: Integers = field(default_factory=lambda: np.zeros(0, np.int64))

    def features(self, servers: int) -> list[Floats]:
        """A constant, the log-odds of the three averages, and the last outcome."""
        usual, slow, fast = (logit(average.chances(servers)) for average in (self.usual, self.slow, self.fast))
        return [np.ones(servers), usual, slow - usual, fast, np.sign(widened(self.run, servers), dtype=float)]

    def newcomers(self, servers: int) -> Flags:
        total, trials = widened(self.slow.total, servers), widened(self.slow.trials, servers)
        return np.asarray((total == trials) & (np.ceil(trials) < NEW_FOR))  # So few trials have hardly faded.

    def after(self, active: Flags, performed: Flags) -> Self:
        usual, slow, fast = (average.after(active, performed) for average in (self.usual, self.slow, self.fast))
        run = widened(self.run, len(active))
        longer = np.where(performed, np.maximum(run, 0) + 1, np.minimum(run, 0) - 1)
        return type(self)(usual, slow, fast, np.where(active, longer, run))
