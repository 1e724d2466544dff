"""A TRep game: nature's private state, what the users believe, and who may endorse a server."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from trep.engine.graph import Graph
from trep.engine.settlement import settle
from trep.engine.units import MAX_SERVERS, MAX_USERS, POT, SCORE, alpha_to_ppm
from trep.errors import InputError
from trep.games.profiles import Floats, profile
from trep.games.walks import pots_per_stake

DELEGATES = 3
"""How many informed users each fresh user picks in `Game.truthful`."""


@dataclass(frozen=True, eq=False)
class Game:
    """Build one with `Game.perfect`, `Game.hierarchy` or `Game.noisy`. Utilities are in pots."""

    trust: Floats
    """The paper's R: each server's probability of performing."""
    beliefs: Floats
    """What the informed users take R to be."""
    users: int
    informed: int
    """The first `informed` users may endorse servers. The rest are fresh, and may endorse only users."""
    alpha: float

    def __post_init__(self) -> None:
        alpha_to_ppm(self.alpha)
        _check_probabilities(self.trust, "Trustworthiness")
        if self.beliefs.shape != self.trust.shape:
            raise InputError(f"There are {self.servers} servers, so give {self.servers} beliefs.")
        _check_probabilities(self.beliefs, "Beliefs")
        if not 2 <= self.users <= MAX_USERS:
            raise InputError(f"A game takes from 2 to {MAX_USERS:,} users, not {self.users:,}.")
        if not 1 <= self.informed <= self.users:
            raise InputError(f"From 1 to {self.users:,} users can be informed, not {self.informed:,}.")

    @classmethod
    def perfect(cls, trust: ArrayLike, users: int, *, alpha: float = 0.15) -> Self:
        """Every user knows R."""
        return cls.hierarchy(trust, users, users, alpha=alpha)

    @classmethod
    def hierarchy(cls, trust: ArrayLike, users: int, informed: int, *, alpha: float = 0.15) -> Self:
        """The first `informed` users know R, and the others may endorse only users."""
        return cls(np.array(trust, dtype=float), np.array(trust, dtype=float), users, informed, alpha)

    @classmethod
    def noisy(cls, trust: ArrayLike, users: int, beliefs: ArrayLike, *, alpha: float = 0.15) -> Self:
        """Every user holds the same `beliefs`, which need not be R. `noisy_beliefs` draws some."""
        return cls(np.array(trust, dtype=float), np.array(beliefs, dtype=float), users, users, alpha)

    @property
    def servers(self) -> int:
        return len(self.trust)

    @property
    def alpha_ppm(self) -> int:
        return alpha_to_ppm(self.alpha)

    def truthful(self, rng: np.random.Generator | None = None) -> Graph:
        """Informed users play N(beliefs). Fresh users back informed users picked by `rng`, or else in turn."""
        informed = sparse.kron(np.arange(self.users)[:, None] < self.informed, self.beliefs[None], format="csr")
        fresh = np.repeat(np.arange(self.informed, self.users), DELEGATES)
        picked = fresh % self.informed if rng is None else rng.integers(self.informed, size=len(fresh))
        return profile(informed, sparse.coo_array((np.ones(len(fresh)), (fresh, picked)), (self.users, self.users)))

    def draw(self, rng: np.random.Generator) -> NDArray[np.bool_]:
        """Nature's move: which servers perform."""
        return rng.random(self.servers) < self.trust

    def utility(self, graph: Graph, outcomes: ArrayLike) -> Floats:
        """What the oracle pays each user for these outcomes."""
        self.check(graph)
        return settle(graph, np.asarray(outcomes).tolist(), alpha_ppm=self.alpha_ppm).user_rewards / POT

    def expected_utility(self, graph: Graph) -> Floats:
        """`utility`, averaged over nature's moves."""
        self.check(graph)
        return graph.weights * pots_per_stake(graph, self.trust, self.alpha_ppm)

    def decode(self, graph: Graph) -> Floats:
        """The paper's PageRank decoder: the reputation that the oracle publishes for this profile."""
        self.check(graph)
        return settle(graph, [False] * self.servers, alpha_ppm=self.alpha_ppm).reputation / SCORE

    def check(self, graph: Graph) -> None:
        """Raises InputError unless `graph` is a valid strategy profile of this game."""
        if (graph.users, graph.servers) != (self.users, self.servers):
            raise InputError(
                f"The game has {self.users} users and {self.servers} servers, "
                f"but the profile has {graph.users} and {graph.servers}."
            )
        if graph.user_to_server[self.informed :].count_nonzero():
            raise InputError("A fresh user endorses a server, and may endorse only users.")


def noisy_beliefs(trust: ArrayLike, noise: float, rng: np.random.Generator) -> Floats:
    """The paper's R ± ε: each entry of `trust` moved up or down by `noise` on a fair coin, and kept within 0 to 1."""
    if not 0 <= noise <= 1:
        raise InputError(f"Noise must be from 0 to 1, not {noise}.")
    true = np.asarray(trust, dtype=float)
    return np.asarray(np.clip(true + noise * rng.choice([-1, 1], size=true.shape), 0, 1))


def _check_probabilities(values: Floats, name: str) -> None:
    if values.ndim != 1 or not 2 <= len(values) <= MAX_SERVERS:
        raise InputError(f"{name} must be a list for 2 to {MAX_SERVERS:,} servers.")
    outside = values[~((values >= 0) & (values <= 1))]
    if len(outside):
        raise InputError(f"{name} must be probabilities from 0 to 1, and {outside[0]:g} is not.")
    if not values.any():
        raise InputError(f"{name} must be above 0 for at least one server.")
