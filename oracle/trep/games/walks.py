"""The walk from users to servers in floating point, for expectations. Nothing here decides a payout.

W holds the endorsements of users and S those of servers, w is the users' stakes and d = 1 − α.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from trep.engine.contribution import walk
from trep.engine.graph import Graph
from trep.engine.units import PPM
from trep.games.profiles import Floats, Matrix


def steps(graph: Graph, alpha_ppm: int) -> tuple[Matrix, Matrix]:
    """d·W and S."""
    return graph.user_to_user * ((PPM - alpha_ppm) / PPM**2), graph.user_to_server / PPM


def pots_per_stake(graph: Graph, probabilities: Floats, alpha_ppm: int) -> Floats:
    """What one unit of each user's stake expects to earn: y = S·(R/c) + d·W·y."""
    to_users, to_servers = steps(graph, alpha_ppm)
    backing = to_servers.T @ walk(to_users.T, graph.weights.astype(float))
    prices = np.divide(probabilities, backing, out=np.zeros(graph.servers), where=backing > 0)
    return walk(to_users, to_servers @ prices)


def returns(to_users: Matrix) -> Floats:
    """How often a walk from each user is at that user, counting the start: the diagonal of (I − d·W)⁻¹.

    A walk can return only within its strongly connected component, so each of those is inverted alone.
    """
    visits = 1 / (1 - to_users.diagonal())
    _, components = connected_components(to_users, connection="strong")
    for component in np.flatnonzero(np.bincount(components) > 1):
        members = np.flatnonzero(components == component)
        visits[members] = np.linalg.inv(np.eye(len(members)) - to_users[members][:, members].toarray()).diagonal()
    return np.asarray(visits)
