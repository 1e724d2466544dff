"""The generated network that the demo plays."""

from dataclasses import dataclass

import numpy as np

from trep.engine.graph import Graph
from trep.engine.scenario import Scenario
from trep.engine.vectors import normalise

_TRUST = (0.98, 0.9, 0.8, 0.65, 0.45, 0.2)
_NOISE = (0.2, 0.1, 0.03)
_INFORMED, _FRESH = 12, 3


@dataclass(frozen=True)
class Sample:
    """`trust` is each server's hidden probability of performing, and `kinds` says how each user plays."""

    trust: dict[str, float]
    kinds: dict[str, str]
    epochs: list[Scenario]


def sample_network(seed: int) -> Sample:
    """Generates informed users, whose beliefs improve each epoch, users who delegate, and one who spreads evenly."""
    random = np.random.default_rng(seed)
    trust = {f"server-{number}": chance for number, chance in enumerate(_TRUST, start=1)}
    plays = ["its beliefs"] * _INFORMED + ["through other users"] * _FRESH + ["every server alike"]
    kinds = {f"user-{number}": kind for number, kind in enumerate(plays, start=1)}
    fixed = [normalise(dict.fromkeys(random.choice(_INFORMED, 2, False).tolist(), 1), {}) for _ in range(_FRESH)]
    fixed.append(normalise({}, dict.fromkeys(range(len(trust)), 1)))

    epochs = []
    for noise in _NOISE:
        beliefs = np.clip(_TRUST + random.uniform(-noise, noise, (_INFORMED, len(trust))), 0.01, 1).round(4)
        vectors = [normalise({}, dict(enumerate(row))) for row in beliefs.tolist()] + fixed
        graph = Graph.from_vectors(vectors, [1] * len(vectors), [True] * len(trust))
        epochs.append(Scenario(list(kinds), list(trust), graph, (random.random(len(trust)) < _TRUST).tolist()))
    return Sample(trust, kinds, epochs)
