"""How well reputation, the forecast and the average each foretold the outcomes of a backtest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trep.engine.contribution import Floats
from trep.engine.foresight import pairs
from trep.forecast.backtest import Replayed
from trep.forecast.weights import weights

WARM_UP = 3
"""The first epochs, which are not judged: nothing is known in them yet."""

_NOTHING = np.zeros((3, 2))


class Merit(NamedTuple):
    """Each is None where the epochs do not define it."""

    foresight: float | None
    """The chance that a server which performed was ranked above one which failed in the same epoch: the AUC."""
    brier: float | None
    """The mean squared error of the chances. Reputation is no chance, and has none."""
    failed_traffic: float | None
    """The share of the traffic sent to servers that failed, as a mean over epochs."""


def merits(epochs: Sequence[Replayed]) -> dict[str, Merit]:
    """Of reputation, the forecast and the average, over all these epochs."""
    return {name: so_far[-1] for name, so_far in running_merits(epochs).items()}


def running_merits(epochs: Sequence[Replayed]) -> dict[str, list[Merit]]:
    """Item n of each list is the merit over the first n epochs."""
    counts = {
        "reputation": [_counts(epoch, epoch.reputation, are_chances=False) for epoch in epochs],
        "forecast": [_counts(epoch, epoch.chance, are_chances=True) for epoch in epochs],
        "average": [_counts(epoch, epoch.average, are_chances=True) for epoch in epochs],
    }
    return {
        name: [
            Merit(*(part / whole if whole else None for part, whole in ratios))
            for ratios in np.cumsum([_NOTHING, *each], axis=0).tolist()
        ]
        for name, each in counts.items()
    }


def even_split(epochs: Sequence[Replayed]) -> float | None:
    """The share of the traffic that goes to servers that fail, if all get the same."""
    shares = [(~epoch.performed[epoch.active]).mean() for epoch in epochs if epoch.active.any()]
    return float(np.mean(shares)) if shares else None


def _counts(epoch: Replayed, ranking: Floats, *, are_chances: bool) -> Floats:
    """The numerator and the denominator that one epoch adds to each field of a `Merit`.

    Reputation sends traffic in proportion to itself. Chances send it as `trep route` does.
    """
    values, performed = ranking[epoch.active], epoch.performed[epoch.active]
    if not len(values):
        return _NOTHING
    if are_chances:
        errors, shares = (values - performed) ** 2, weights(values, epoch.newcomers[epoch.active])
    else:
        errors, shares = np.zeros(0), values / values.sum() if values.any() else np.full(len(values), 1 / len(values))
    return np.array([pairs(values, performed), (errors.sum(), len(errors)), (shares[~performed].sum(), 1)], float)
