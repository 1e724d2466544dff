"""A user's beliefs: each server's chance of a good outcome in the next epoch, learnt from earlier epochs."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from scipy.special import logit

from trep.engine.checks import Flags, Integers
from trep.engine.contribution import Floats
from trep.engine.units import PPM
from trep.engine.vectors import decode
from trep.forecast import verdicts
from trep.forecast.averages import Average, widened
from trep.forecast.record import OutcomeRecord
from trep.forecast.regression import Prior, Regression

LATE = 0.9
"""How far into an epoch the endorser waits, where that is safe."""

_RECENT = 0.15  # In epochs: the half-life of a round, in the recent pass rate.
_FASTEST = 1e-3  # In seconds. Quicker answers are all alike.
_PRIORS = (
    *OutcomeRecord.PRIORS,
    Prior(1.0, 0.4),  # What the user's own verdict would do to the usual average, if the panel agreed.
    Prior(0.1, 0.3),  # That verdict.
    Prior(0.05, 0.2),  # The user's pass rate in the window,
    Prior(0.2, 0.2),  # near the window's end,
    Prior(0.0, 0.2),  # and in the long run.
    Prior(0.0, 0.1),  # Latency, beside that of the other servers,
    Prior(0.0, 0.1),  # and beside the server's own past.
)


class Tally(NamedTuple):
    """One user's rounds in a window as long as an epoch, by server index."""

    rounds: Integers
    passed: Integers
    recent_rate: Floats
    latency: Floats
    """The mean logarithm of the seconds that a passed round took, or NaN."""

    @classmethod
    def of(cls, servers: int, server: Integers, age: Floats, passed: Flags, seconds: Floats) -> Self:
        """The arrays have an entry for each time that a server was asked. `age` is in epochs; `seconds` may be NaN."""

        def total(values: Floats | Flags | None = None) -> Floats:
            return np.bincount(server, values, servers).astype(float)

        recency, timed = 0.5 ** (age / _RECENT), passed & ~np.isnan(seconds)
        with np.errstate(invalid="ignore"):
            recent_rate = np.nan_to_num(total(recency * passed) / total(recency))
            latency = total(np.log(np.where(timed, np.maximum(seconds, _FASTEST), 1))) / total(timed)
        return cls(total().astype(np.int64), total(passed).astype(np.int64), recent_rate, latency)

    def resized(self, servers: int) -> Self:
        """For a game that has gained servers since, or lost some to a reorg."""
        rounds, passed, recent_rate, latency = (widened(values[:servers], servers) for values in self)
        return type(self)(rounds, passed, recent_rate, np.where(rounds > 0, latency, np.nan))


@dataclass(frozen=True)
class Learner:
    """Call `after` for every epoch, in order. An epoch's window ends when the user endorses for the last time in it.

    The beliefs formed in epoch e are about the outcomes of e + 1, and only those up to e - 1 are known by then.
    """

    pass_rate: float
    record: OutcomeRecord = field(default_factory=OutcomeRecord)
    own_rate: Average = field(default_factory=lambda: Average(10))
    own_latency: Average = field(default_factory=Average)
    regression: Regression = field(default_factory=lambda: Regression.of(*_PRIORS))
    pending: Floats = field(default_factory=lambda: np.zeros((0, len(_PRIORS))))
    """The features of the last beliefs, whose outcomes come next."""
    known: Flags = field(default_factory=lambda: np.zeros(0, bool))

    def beliefs(self, window: Tally) -> Floats:
        return self.regression.chances(self._features(window))

    def knows(self, window: Tally) -> Flags:
        """The servers that it has a round or an outcome of."""
        servers = len(window.rounds)
        return np.asarray(widened(self.known, servers) | (window.rounds > 0) | (widened(self.record.run, servers) != 0))

    def after(self, window: Tally, active: Flags, performed: Flags) -> Self:
        """With an epoch's window and its recorded outcomes. In a void epoch, no server is `active`."""
        foretold = np.flatnonzero(active & widened(self.known, len(active)))
        return type(self)(
            self.pass_rate,
            self.record.after(active, performed),
            self.own_rate.after(window.rounds > 0, window.passed / np.maximum(window.rounds, 1)),
            self.own_latency.after(~np.isnan(window.latency), window.latency),
            self.regression.after(self.pending[foretold], performed[foretold]),
            self._features(window),
            self.knows(window),
        )

    def _features(self, window: Tally) -> Floats:
        """Each is 0 where there is nothing to go by."""
        servers, asked = len(window.rounds), window.rounds > 0
        verdict, average = verdicts.performed(window.passed, window.rounds, self.pass_rate), self.record.usual
        own_rate = self.own_rate.after(asked, window.passed / np.maximum(window.rounds, 1))
        timed = ~np.isnan(window.latency)
        with np.errstate(invalid="ignore"):
            usual = widened(self.own_latency.total, servers) / widened(self.own_latency.trials, servers)
        peers = np.median(window.latency[timed]) if timed.any() else 0
        return np.column_stack(
            [
                *self.record.features(servers),
                logit(average.after(asked, verdict).chances(servers)) - logit(average.chances(servers)),
                asked * np.where(verdict, 1, -1),
                asked * _log_odds(window.passed / np.maximum(window.rounds, 1)),
                asked * _log_odds(window.recent_rate),
                _log_odds((own_rate.total + 1e-9) / (own_rate.trials + 2e-9)),
                *(np.nan_to_num(window.latency - base).clip(-2, 2) for base in (peers, usual)),
            ]
        )


def has_moved(standing: bytes, beliefs: Floats, min_change: float | None = None) -> bool:
    """Whether the `standing` vector lacks more than `min_change` of the truthful one, beyond what rounding explains.

    By default that is a twentieth of an even share, so one server's fall shows however many there are.
    """
    if not beliefs.any():
        return False
    _, parts = decode(standing)
    held = np.ones(len(beliefs))
    held[list(parts)] += list(parts.values())
    lacking = np.maximum(beliefs / beliefs.sum() - held / PPM, 0).sum()
    return bool(lacking > (0.05 / np.count_nonzero(beliefs) if min_change is None else min_change))


def _log_odds(rate: Floats) -> Floats:
    """Finite at 0 and 1."""
    return np.asarray(logit(0.05 + 0.9 * rate))
