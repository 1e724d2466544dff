"""One user's best response, with every other user's vector fixed.

The rest of the graph reduces to two quantities. G is the weight that the user directs: its own stake w, plus what is
delegated to it. o_j is the weight that reaches server j without passing through the user.
If a share a_j of its vector arrives at server j, it expects

    w · Σ_j R_j · a_j / (o_j + G · a_j)   pots.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from trep.engine.contribution import walk
from trep.engine.graph import Graph
from trep.games.profiles import Floats
from trep.games.walks import steps

_UNCONTESTED = 1e-30
"""Replaces o_j = 0. Any weight wins such a server's whole pot, so the best response gives it the minimum."""


@dataclass(frozen=True, eq=False)
class Position:
    """A user's w (`stake`), G (`directed`) and o (`others`). Add a leading axis to solve for many users at once."""

    stake: Floats
    directed: Floats
    others: Floats

    def earnings(self, shares: Floats, probabilities: Floats) -> Floats:
        backing = self.others + self.directed[..., None] * shares
        won = np.divide(shares, backing, out=np.zeros_like(backing), where=backing > 0)
        return np.asarray(self.stake * (won @ probabilities))

    def best_shares(self, probabilities: Floats) -> Floats:
        """Water-filling: G·a_j = max(0, level·√(R_j·o_j) − o_j), at the level that spends G."""
        others = np.maximum(self.others, _UNCONTESTED)
        roots = np.sqrt(probabilities * others)
        budget = np.maximum(self.directed, 1)[..., None]  # A user with no stake is treated as staking 1.
        # Servers fill in order of R_j/o_j. Any other set needs a higher level, so the level is the least of these.
        order = np.argsort(-probabilities / others, axis=-1)
        filled = budget + np.take_along_axis(others, order, -1).cumsum(axis=-1)
        level = (filled / np.take_along_axis(roots, order, -1).cumsum(axis=-1)).min(axis=-1, keepdims=True)
        spent = np.maximum(level * roots - others, 0)
        return np.asarray(spent / spent.sum(axis=-1, keepdims=True))

    def best_mix(self, offers: Floats, probabilities: Floats) -> Floats:
        """The best weights on the rows of `offers`, for one user who can reach the servers only through those."""
        even = np.full(len(offers), 1 / len(offers))
        scale = float(self.earnings(even @ offers, probabilities))
        if len(offers) == 1 or scale == 0:
            return even
        # The earnings are concave in the weights, so the local optimum is the only one.
        result = minimize(
            lambda mix: -self.earnings(mix @ offers, probabilities) / scale,
            even,
            method="SLSQP",
            bounds=[(1e-12, 1)] * len(offers),
            constraints={"type": "eq", "fun": lambda mix: mix.sum() - 1},
            options={"ftol": 1e-14, "maxiter": 500},
        )
        return np.asarray(result.x / result.x.sum())


def position(graph: Graph, user: int, alpha_ppm: int) -> Position:
    """Computes the user's position, by one sparse solve on the graph with its row removed."""
    to_users, to_servers = steps(graph, alpha_ppm)
    rest = sparse.diags_array((np.arange(graph.users) != user).astype(float))
    flow = walk((rest @ to_users).T, graph.weights.astype(float))
    return Position(np.array(graph.weights[user], dtype=float), np.array(flow[user]), to_servers.T @ (rest @ flow))
