"""The three loops of rule set 1 on arrays. Each mirrors the function of the same name in `specification`."""

import numpy as np
from scipy import sparse

from trep.engine.checks import Flags, Integers
from trep.engine.products import Product, RunningProduct, Weights, damp, round_down
from trep.engine.specification import GRAINS, MASS, RANK_PRECISION, RATE_PRECISION, SMALL_CHANGE, max_sweeps, tolerance
from trep.engine.units import PPM


def rank(from_users: Product, weights: Weights, alpha: int) -> tuple[Integers, int]:
    """Rules 3 and 4: the users' Designated PageRank, and the mass that restarted in the last sweep."""
    inflow = RunningProduct(from_users, weights.users)
    ranks = change = round_down(np.zeros(weights.users, np.int64) + weights.shares(MASS), PPM)
    size, divisor = MASS, RANK_PRECISION * PPM // alpha
    for grain in GRAINS:
        # The fine tolerances add up to no more than this, so a larger total spares the comparison of each.
        allowed = SMALL_CHANGE if grain > 1 else weights.users + MASS // divisor
        for _ in range(max_sweeps(alpha)):
            before, ranks = ranks, damp(inflow.add(change, size), alpha)
            restart = MASS - int(ranks.sum())
            ranks += weights.shares(restart)
            change = round_down(ranks, grain) - before
            moved = np.abs(change)
            size = int(moved.view(np.uint64).sum())
            if size <= allowed and (grain > 1 or (moved <= 1 + ranks // divisor).all()):
                break
    return ranks, restart


def rate(to_users: Product, weights: Weights, direct: Integers, mean_rate: int, alpha: int) -> Integers:
    """Rules 7 and 8: what one unit of each user's weight earns."""
    delegated = RunningProduct(to_users, weights.users)
    rates = change = round_down(np.full(weights.users, mean_rate, np.int64), PPM)
    size = mean_rate
    for grain in GRAINS:
        allowed = SMALL_CHANGE if grain > 1 else tolerance(mean_rate, RATE_PRECISION, alpha)
        for _ in range(max_sweeps(alpha)):
            before, rates = rates, damp(delegated.add(change, size), alpha)
            rates += direct
            rates += mean_rate - weights.dot(rates) // weights.total
            change = round_down(rates, grain) - before
            size = max(int(change.max()), -int(change.min()))
            if size <= allowed:
                break
    return rates


def earners(to_users: sparse.csr_array, direct: Flags) -> Flags:
    """Rule 9: the users from whom a chain of entries leads to a paying server.

    Most are marked within a few sweeps. A search finds the rest, so a chain of any depth costs one more pass.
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
