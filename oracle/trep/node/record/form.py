"""Running statistics of each server's outcomes: a moving average, and streaks of successes and failures."""

from dataclasses import dataclass, field

import numpy as np

from trep.engine.checks import Flags, Integers
from trep.engine.contribution import Floats
from trep.forecast.averages import Average, widened

SOUND_RUN, FAILING_RUN = 2, 3
"""A server has gone bad after `SOUND_RUN` successes in a row and then `FAILING_RUN` failures."""


@dataclass(frozen=True)
class Form:
    """By server index. `failing` counts the latest failures in a row, and `sound` the successes just before those."""

    average: Average = field(default_factory=Average)
    sound: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    failing: Integers = field(default_factory=lambda: np.zeros(0, np.int64))

    def averages(self, servers: int) -> Floats:
        return self.average.chances(servers)

    def after(self, active: Flags, performed: Flags) -> "Form":
        """A server that has left keeps its average, and its runs end."""
        sound, failing = widened(self.sound, len(active)), widened(self.failing, len(active))
        return Form(
            self.average.after(active, performed),
            np.where(performed, sound * (failing == 0) + 1, sound) * active,
            (failing + 1) * (active & ~performed),
        )
