"""The three loops of rule set 1 on arrays. Each mirrors the function of the same name in `specification`."""

import numpy as np
from scipy import sparse

from trep.engine.checks import Flags, Integers
from trep.engine.products import Weights, round_down
from trep.engine.solves import Matrix, RankSolve, RateSolve
from trep.engine.specification import GRAINS, MASS, RANK_PRECISION, RATE_PRECISION, SMALL_CHANGE, max_sweeps, tolerance
from trep.engine.units import PPM


def rank(to_users: sparse.csr_array, weights: Weights, alpha: int) -> tuple[Integers, int]:
    """Rules 3 and 4: the users' Designated PageRank, and the mass that restarted in the last sweep."""
    solve = RankSolve(Matrix(to_users.T.tocsr()), round_down(weights.shares(MASS), PPM), alpha, weights)
    divisor = RANK_PRECISION * PPM // alpha
    for grain in GRAINS:
        # An upper bound on the sum of the per-user tolerances. A larger total change skips the per-user test.
        allowed = SMALL_CHANGE if grain > 1 else weights.users + MASS // divisor
        for _ in range(max_sweeps(alpha)):
            solve.sweep(grain)
            if solve.moved <= allowed and (grain > 1 or (abs(solve.change) <= 1 + solve.values // divisor).all()):
                break
    return solve.values, solve.restart


def rate(to_users: sparse.csr_array, weights: Weights, direct: Integers, mean_rate: int, alpha: int) -> Integers:
    """Rules 7 and 8: what one unit of each user's weight earns."""
    rates = round_down(np.full(weights.users, mean_rate, np.int64), PPM)
    solve = RateSolve(Matrix(to_users), rates, alpha, weights, direct, mean_rate)
    for grain in GRAINS:
        allowed = SMALL_CHANGE if grain > 1 else tolerance(mean_rate, RATE_PRECISION, alpha)
        for _ in range(max_sweeps(alpha)):
            solve.sweep(grain)
            if solve.most_moved <= allowed:
                break
    return solve.values


def earners(to_users: sparse.csr_array, direct: Flags) -> Flags:
    """Rule 9: the users from whom a chain of entries leads to a paying server.

    Most are marked within a few sweeps. A breadth-first search finds the rest, however long the chain.
    """
    marked = direct.copy()
    for _ in range(8):
        if marked.all():
            return marked
        found = (to_users @ marked.astype(np.int64) > 0) & ~marked
        if not found.any():
            return marked
        marked |= found

    from scipy.sparse.csgraph import breadth_first_order  # Slow to import, and seldom needed.

    users = len(marked)
    backwards = sparse.vstack([to_users.T, sparse.csr_array(marked[np.newaxis])], format="csr")
    backwards.resize(users + 1, users + 1)
    marked[breadth_first_order(backwards, users, return_predecessors=False)[1:]] = True
    return marked
