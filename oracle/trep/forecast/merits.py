"""How well reputation, the forecast and the average each foretold the outcomes of a backtest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trep.engine.contribution import Floats
from trep.engine.foresight import Pairs, pairs
from trep.forecast.backtest import Replayed
from trep.forecast.weights import weights

WARM_UP = 3
"""The first epochs, which are not judged: nothing is known in them yet."""


class Merit(NamedTuple):
    """Each is None where the epochs do not define it."""

    foresight: float | None
    """The chance that a server which performed was ranked above one which failed in the same epoch: the AUC."""
    brier: float | None
    """The mean squared error of the chances. Reputation is no chance, and has none."""
    failed_traffic: float | None
    """The share of the traffic sent to servers that failed, as a mean over epochs."""


def merits(epochs: Sequence[Replayed]) -> dict[str, Merit]:
    """Reputation sends traffic in proportion to itself. The two kinds of chance send it as `trep route` does."""
    played = [epoch for epoch in epochs if epoch.active.any()]
    return {
        "reputation": _merit(played, [epoch.reputation for epoch in played], are_chances=False),
        "forecast": _merit(played, [epoch.chance for epoch in played], are_chances=True),
        "average": _merit(played, [epoch.average for epoch in played], are_chances=True),
    }


def even_split(epochs: Sequence[Replayed]) -> float | None:
    """The share of the traffic that goes to servers that fail, if all get the same."""
    return _mean([(~epoch.performed[epoch.active]).mean() for epoch in epochs if epoch.active.any()])


def _merit(played: list[Replayed], rankings: list[Floats], *, are_chances: bool) -> Merit:
    won, total, errors, failed = 0.0, 0, [], []
    for epoch, ranking in zip(played, rankings, strict=True):
        values, performed = ranking[epoch.active], epoch.performed[epoch.active]
        compared = pairs(values, performed)
        won, total = won + compared.won, total + compared.total
        if are_chances:
            errors += ((values - performed) ** 2).tolist()
            shares = weights(values, epoch.newcomers[epoch.active])
        else:
            shares = values / values.sum() if values.any() else np.full(len(values), 1 / len(values))
        failed.append(shares[~performed].sum())
    return Merit(Pairs(won, total).chance, _mean(errors), _mean(failed))


def _mean(values: Sequence[float]) -> float | None:
    return float(np.mean(values)) if values else None
