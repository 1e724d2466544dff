"""From chances to each server's share of the traffic."""

import numpy as np

from trep.engine.checks import Flags
from trep.engine.contribution import Floats

MARGIN = 0.05
"""A server whose chance is this near the best one's is about as good."""

TRICKLE, MOST_TRICKLE = 0.01, 0.05
"""The share of one newcomer, and of all newcomers together."""


def weights(chances: Floats, newcomers: Flags | None = None, usable: Flags | None = None) -> Floats:
    """Shares that add up to 1: equal among the servers about as good as the best, and a trickle for other newcomers.

    Only `usable` servers get any, unless none is usable: then all are considered, since traffic must go somewhere.
    """
    if not len(chances):
        return np.zeros(0)
    if usable is None or not usable.any():
        usable = np.ones(len(chances), bool)
    good = usable & (chances >= chances[usable].max() - MARGIN)
    tried = np.zeros_like(good) if newcomers is None else newcomers & usable & ~good
    # Among very many good servers, a newcomer's trickle must not be more than their share.
    trickle = min(TRICKLE, MOST_TRICKLE / max(tried.sum(), 1), 0.5 / (good.sum() + tried.sum()))
    return np.asarray(good * (1 - trickle * tried.sum()) / good.sum() + tried * trickle)
