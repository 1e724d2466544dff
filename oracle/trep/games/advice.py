"""What a user should endorse in a game that is under way. Sparse throughout, so it scales to any game."""

from dataclasses import dataclass

import numpy as np

from trep.engine.contribution import sources
from trep.engine.graph import Graph
from trep.engine.units import PPM
from trep.engine.vectors import apportion
from trep.games.position import Position, position
from trep.games.profiles import Floats


@dataclass(frozen=True)
class Candidate:
    ppm: dict[int, int]
    """By server index."""
    pots: float


@dataclass(frozen=True)
class Recommendation:
    """Pots are what the user expects each epoch, if its beliefs are right and the others keep their vectors."""

    present_pots: float
    truthful: Candidate
    best: Candidate


def advice(graph: Graph, user: int, beliefs: Floats, alpha_ppm: int) -> Recommendation:
    mine = position(graph, user, alpha_ppm)
    truthful = _rounded(mine, beliefs, beliefs)
    best = _rounded(mine, mine.best_shares(beliefs), beliefs)
    # Prefer the truthful vector when the gain is only rounding error.
    if best.pots <= truthful.pots * (1 + 1e-9):
        best = truthful
    return Recommendation(float(sources(graph, user, alpha_ppm) @ beliefs), truthful, best)


def _rounded(mine: Position, weights: Floats, beliefs: Floats) -> Candidate:
    servers = np.flatnonzero(weights)
    parts = apportion(weights[servers].tolist())
    shares = np.zeros(len(weights))
    shares[servers] = np.array(parts) / PPM
    return Candidate(dict(zip(servers.tolist(), parts, strict=True)), float(mine.earnings(shares, beliefs)))
