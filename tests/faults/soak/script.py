"""A random game, and what comes of it when nothing goes wrong."""

import random

from tests.support.game import Game
from trep.engine.graph import Graph
from trep.engine.scenario import Scenario
from trep.engine.vectors import normalise

USERS, SERVERS = [f"user-{n}" for n in range(9)], [f"server-{n}" for n in range(4)]
WINDOW = 600
STATES_IN_MEMORY = "--prune-history", "1024"
"""On a long chain Anvil moves all but the last few states to disk, and a reorg to one of those loses every contract."""


def script(seed):
    """For each epoch from 0 on, the endorsements as they stand at its end, and its outcomes."""
    chance = random.Random(seed)

    def vector():
        users, servers = (chance.sample(range(len(ids)), chance.randint(1, 2)) for ids in (USERS, SERVERS))
        return normalise(*({index: chance.randint(1, 9) for index in chosen} for chosen in (users, servers)))

    vectors = [vector() for _ in USERS]
    while True:
        graph = Graph.from_vectors(vectors, [1] * len(USERS), [True] * len(SERVERS))
        yield graph, [chance.random() < 0.7 for _ in SERVERS]
        for user in chance.sample(range(len(USERS)), 3):
            vectors[user] = vector()


def start_game(url, graph, oracles, **terms):
    return Game(url, Scenario(USERS, SERVERS, graph, []), oracles, WINDOW, **terms)


class Undisturbed:
    """On a chain of its own, users send their vectors, a reporter copies the script, and one oracle settles."""

    def __init__(self, url, graph):
        self.game = start_game(url, graph, 1)
        self.node = self.game.node()

    def play(self, epoch, graph, outcomes):
        self.game.endorse(graph)
        self.game.finish(1, outcomes)
        self.node.run_pass()
        self.game.close_window(epoch)
        self.node.run_pass()
        return self.game.final_report(epoch)
