"""Who contributed to which server. Floating point, for display only: no payout depends on it.

With A = (I − dW)⁻¹S, user i's share of server j's pot is w_i·A_ij / Σ_k w_k·A_kj. A is dense and never formed.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from trep.engine.checks import as_alpha, as_index, as_list
from trep.engine.graph import Graph, unpack
from trep.engine.units import DEFAULT_ALPHA_PPM, PPM
from trep.errors import InputError

Floats = NDArray[np.float64]

_TOLERANCE = 1e-17


def sources(graph: Graph, user: int, alpha_ppm: int = DEFAULT_ALPHA_PPM) -> Floats:
    """The user's share of each server's pot."""
    user = as_index(user, graph.users, "user")
    own_weight = np.zeros(graph.users)
    own_weight[user] = graph.weights[user]
    steps = steps_between_users(graph, alpha_ppm).T
    own, everyone = (
        graph.user_to_server.T @ walk(steps, start, negligible=1.0)
        for start in (own_weight, graph.weights.astype(np.float64))
    )
    shares: Floats = np.divide(own, everyone, out=np.zeros(graph.servers), where=everyone > 0)
    return shares


def backers(graph: Graph, server: int, alpha_ppm: int = DEFAULT_ALPHA_PPM) -> Floats:
    """Each user's share of the server's pot: all 0 if nobody reaches it."""
    chosen = np.zeros(graph.servers)
    chosen[as_index(server, graph.servers, "server")] = 1
    negligible = 1 / max(int(graph.weights.sum()), 1)
    claims = graph.weights * walk(steps_between_users(graph, alpha_ppm), graph.user_to_server @ chosen, negligible)
    return claims / claims.sum() if claims.any() else claims


def expected_earnings(
    graph: Graph, user: int, vector: bytes, probabilities: ArrayLike, alpha_ppm: int = DEFAULT_ALPHA_PPM
) -> float:
    """The pots that the user can expect with this vector in place of its own, if the others keep theirs."""
    user = as_index(user, graph.users, "user")
    chances = as_list(probabilities, graph.servers, "probabilities", "server")
    if chances.dtype.kind not in "biuf" or not ((chances >= 0) & (chances <= 1)).all():
        raise InputError("Each probability must be a number from 0 to 1.")
    rows = unpack([vector], user, graph.users, np.ones(graph.servers, np.bool_))
    to_users, to_servers = (
        sparse.vstack([matrix[:user], row, matrix[user + 1 :]], format="csr")
        for matrix, row in zip((graph.user_to_user, graph.user_to_server), rows, strict=True)
    )
    return float(sources(Graph(to_users, to_servers, graph.weights), user, alpha_ppm) @ chances)


def steps_between_users(graph: Graph, alpha_ppm: int) -> sparse.csr_array:
    return graph.user_to_user * ((PPM - as_alpha(alpha_ppm)) / PPM**2)


def walk(steps: sparse.sparray, start: Floats, negligible: float = 0) -> Floats:
    """Sums the series Σ stepsᵏ · start, until each user's term is tiny relative to its own sum plus `negligible`.

    Convergence is tested per user: a test on the total would stop before a small staker's value had converged.
    """
    total, term = start.astype(np.float64), start
    while (term > _TOLERANCE * (total + negligible)).any():
        term = steps @ term
        total += term
    return total
