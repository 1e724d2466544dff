"""Where each user's weight ends up, and what it earns. Floating point: no payout depends on it."""

import numpy as np

from trep.engine.checks import Flags, Integers
from trep.engine.contribution import Floats, steps_between_users, walk
from trep.engine.graph import Graph
from trep.engine.units import PPM

_NEGLIGIBLE = 1e5  # A walk then stops at terms of 1e-12.


def destinations(graph: Graph, groups: Flags, alpha_ppm: int) -> Floats:
    """For each user, the share of its weight that reaches each group of servers, directly or through other users.

    `groups` has a row for each server and a column for each group. Weight that restarts on the way is left out, so a
    user who follows another has the same shares. Weight that is sent to no server is in no group.
    """
    not_passed_on = PPM - graph.user_to_user.sum(axis=1)
    first_step = np.column_stack([not_passed_on, graph.user_to_server @ groups.astype(np.int64)]) / PPM
    ends = walk(steps_between_users(graph, alpha_ppm), first_step, _NEGLIGIBLE)
    everywhere, reached = ends[:, :1], ends[:, 1:]
    shares: Floats = np.divide(reached, everywhere, out=np.zeros_like(reached), where=everywhere > 0)
    return shares


def rates(graph: Graph, probabilities: Floats, alpha_ppm: int) -> Floats:
    """The pots that each user can expect for a unit of its weight, given each server's probability of performing."""
    steps = steps_between_users(graph, alpha_ppm)
    support = graph.user_to_server.T @ walk(steps.T, graph.weights.astype(np.float64), negligible=1.0)
    prices = np.divide(probabilities, support, out=np.zeros(graph.servers), where=support > 0)
    return walk(steps, graph.user_to_server @ prices, negligible=1 / max(int(graph.weights.sum()), 1))


def backing(graph: Graph) -> tuple[Integers, Floats]:
    """For each user, how many others endorse it, and the weight that they send it."""
    to_users, own = graph.user_to_user, graph.user_to_user.diagonal()
    backers = np.bincount(to_users.indices, minlength=graph.users) - (own > 0)
    return backers, (to_users.T @ graph.weights - own * graph.weights) / PPM
