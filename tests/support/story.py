"""A game in which a server goes bad and a delegate turns, with every figure worked by dense algebra."""

import numpy as np

from trep.chain.terms import Terms
from trep.demo.rehearsal import Rehearsal
from trep.engine.graph import Graph
from trep.engine.scenario import Scenario

USERS, SERVERS = ["ann", "bob", "cat", "dan"], ["s1", "s2", "s3"]
WEIGHTS = np.ones(4)
EVEN, WARY, BAD, NONE = [0.3, 0.3, 0.4], [0.5, 0.5, 0], [0, 0, 1], [0, 0, 0]

# What ann, bob and dan endorse, and the outcomes. Cat follows dan. Epoch 4 is void.
EPOCHS = {
    1: ((EVEN, EVEN, EVEN), [1, 1, 1]),
    2: ((EVEN, EVEN, EVEN), [1, 0, 1]),
    3: ((EVEN, EVEN, EVEN), [1, 1, 0]),
    5: ((WARY, EVEN, EVEN), [1, 1, 0]),
    6: ((WARY, EVEN, WARY), [1, 1, 0]),
    7: ((WARY, WARY, BAD), [1, 1, 0]),
}


def matrices(epoch):
    ann, bob, dan = EPOCHS[epoch][0]
    to_users = np.zeros((4, 4))
    to_users[2, 3] = 1
    return to_users, np.array([ann, bob, NONE, dan], float)


def reputation(epoch):
    support = WEIGHTS @ _arrivals(epoch)
    return support / support.sum()


def user_coins(epoch):
    arrivals = _arrivals(epoch)
    return 100 * (arrivals / (WEIGHTS @ arrivals)) @ EPOCHS[epoch][1]


def _arrivals(epoch):
    to_users, to_servers = matrices(epoch)
    return np.linalg.solve(np.eye(4) - 0.85 * to_users, to_servers)


def graph(epoch):
    return Graph.from_matrices(*((matrix * 10**6).round() for matrix in matrices(epoch)))


def play(rpc, last=7, game=None):
    """From the start, or on from where `game` stands."""
    game = game or Rehearsal(rpc, Scenario(USERS, SERVERS, graph(1), []), Terms(challenge_window=0))
    for epoch in range(game.network.epoch(), last + 1):
        if epoch + 1 in EPOCHS:
            game.endorse(graph(epoch + 1))
        if epoch in EPOCHS:
            game.play(list(map(bool, EPOCHS[epoch][1])))
        else:
            game.next_epoch()
    return game
