"""How far a reputation is from the truth."""

import numpy as np
from numpy.typing import ArrayLike

from trep.errors import InputError
from trep.games.profiles import Floats, normalise


def decoding_error(reputation: ArrayLike, trust: ArrayLike) -> float:
    """The largest difference between a server's reputation and its entry in N(R)."""
    scores, true = _pair(reputation, trust)
    return float(np.abs(scores - normalise(true)).max())


def inversions(reputation: ArrayLike, trust: ArrayLike) -> int:
    """The pairs of servers in which the less trustworthy has the higher reputation. A tie is no inversion."""
    scores, true = _pair(reputation, trust)
    return int(((scores[:, None] > scores) & (true[:, None] < true)).sum())


def _pair(reputation: ArrayLike, trust: ArrayLike) -> tuple[Floats, Floats]:
    scores, true = np.asarray(reputation, dtype=float), np.asarray(trust, dtype=float)
    if scores.ndim != 1 or scores.shape != true.shape:
        raise InputError("Reputation and trustworthiness must be lists of the same length.")
    return scores, true
