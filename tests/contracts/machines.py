"""What the state machines share. Another PLAY_SEED plays other games."""

import os

from hypothesis import HealthCheck, Phase

SEED = os.environ.get("PLAY_SEED", "1")
SETTINGS = {
    "max_examples": 1,
    "stateful_step_count": 1,
    "phases": [Phase.generate],
    "suppress_health_check": HealthCheck.all(),
}


class WholeGame:
    """Has one rule, which runs `play`: Hypothesis starts with runs of a step or two, and a claim lies dozens deep.

    A subclass sets `failures` to an empty list when it is created.
    """

    def rule_play(self):
        if not self.failures:  # Hypothesis runs a failure again, which is pointless where it has drawn nothing.
            try:
                self.play()
            except Exception as failure:
                self.failures.append(failure)
        if self.failures:
            raise self.failures[0]
