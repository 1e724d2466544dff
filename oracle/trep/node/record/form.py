"""Running statistics of each server's outcomes: a moving average, and streaks of successes and failures."""

from dataclasses import dataclass, field

import numpy as np

from trep.engine.checks import Flags, Integers
from trep.engine.contribution import Floats

HALF_LIFE = 5
"""The half-life of the moving average, in outcomes."""

SOUND_RUN, FAILING_RUN = 2, 3
"""A server has gone bad after `SOUND_RUN` successes in a row and then `FAILING_RUN` failures."""

_FADE = 0.5 ** (1 / HALF_LIFE)


@dataclass(frozen=True)
class Form:
    """By server index. `failing` counts the latest failures in a row, and `sound` the successes just before those."""

    successes: Floats = field(default_factory=lambda: np.zeros(0))
    trials: Floats = field(default_factory=lambda: np.zeros(0))
    sound: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    failing: Integers = field(default_factory=lambda: np.zeros(0, np.int64))

    def averages(self, servers: int) -> Floats:
        """Each server's exponential moving average, with a prior that gives a newcomer 50%."""
        form = self._widened(servers)
        return (form.successes + 0.5) / (form.trials + 1)

    def after(self, active: Flags, performed: Flags) -> "Form":
        """A server that has left keeps its average, and its runs end."""
        form = self._widened(len(active))
        return Form(
            np.where(active, form.successes * _FADE + performed, form.successes),
            np.where(active, form.trials * _FADE + 1, form.trials),
            np.where(performed, form.sound * (form.failing == 0) + 1, form.sound) * active,
            (form.failing + 1) * (active & ~performed),
        )

    def _widened(self, servers: int) -> "Form":
        if not (new := servers - len(self.trials)):
            return self
        return Form(*(np.pad(values, (0, new)) for values in vars(self).values()))
