"""A logistic regression that learns one epoch at a time, and slowly forgets."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit, log_expit

from trep.engine.checks import Flags
from trep.engine.contribution import Floats

_FADE = 0.5 ** (1 / 50)  # An epoch's evidence counts half as much after 50 later ones.
_LUCK = 1.0  # The standard deviation, in log-odds, of what befalls all servers at once.
_MOST_STEPS = 50
_TOLERANCE = 1e-6
_SUREST = 1e-4  # No chance is nearer than this to 0 or 1.


class Prior(NamedTuple):
    """What a feature's coefficient is taken to be before any outcome, and the standard deviation of that guess."""

    mean: float
    spread: float


@dataclass(frozen=True)
class Regression:
    """Ridge regression towards a prior, pooled over servers. Features have a row for each server.

    Past epochs are not kept. Their log-likelihood is summed up as `slope·w − w·curvature·w / 2` in the coefficients w
    (Laplace's approximation), so an epoch costs the same however many came before it.
    """

    means: Floats
    precisions: Floats
    coefficients: Floats
    slope: Floats
    curvature: Floats

    @classmethod
    def of(cls, *priors: Prior) -> Self:
        means, spreads = np.array(priors, float).T
        return cls(means, spreads**-2, means, np.zeros(len(means)), np.zeros((len(means), len(means))))

    def chances(self, features: Floats) -> Floats:
        # Summed row by row, so that a server's chance does not depend, even by rounding, on how many others there are.
        return np.asarray(expit((features * self.coefficients).sum(axis=1)).clip(_SUREST, 1 - _SUREST))

    def after(self, features: Floats, performed: Flags) -> Self:
        """Refitted with one more epoch.

        Servers often fail together, which says nothing of how they differ. So the epoch has an intercept of its own,
        its luck, which is fitted with the rest and then integrated out.
        """
        if not len(performed):
            return self
        slope = np.append(_FADE * self.slope + self.precisions * self.means, 0)
        curvature = np.diag(np.append(self.precisions, _LUCK**-2))
        curvature[:-1, :-1] += _FADE * self.curvature
        features = np.column_stack([features, np.ones(len(performed))])
        best, curvature = _fit(features, performed, slope, curvature, np.append(self.coefficients, 0))

        best, luck = best[:-1], curvature[-1]
        curvature = curvature[:-1, :-1] - np.outer(luck[:-1], luck[:-1]) / luck[-1]
        return replace(
            self,
            coefficients=best,
            slope=curvature @ best - self.precisions * self.means,
            curvature=curvature - np.diag(self.precisions),
        )


def _fit(features: Floats, performed: Flags, slope: Floats, curvature: Floats, best: Floats) -> tuple[Floats, Floats]:
    """Newton's method from `best`: the peak of these outcomes' log-likelihood plus a quadratic, and its curvature."""
    signs = np.where(performed, 1, -1)

    def height(at: Floats) -> float:
        return float(log_expit(signs * (features @ at)).sum() + at @ (slope - curvature @ at / 2))

    for _ in range(_MOST_STEPS):
        chances = expit(features @ best)
        both = curvature + (features.T * (chances * (1 - chances))) @ features
        step = np.linalg.solve(both, slope - curvature @ best + features.T @ (performed - chances))
        start = height(best)
        while abs(step).max() > _TOLERANCE and height(best + step) < start:  # After a surprise, a step overshoots.
            step /= 2
        best = best + step
        if abs(step).max() <= _TOLERANCE:
            break
    return best, both
