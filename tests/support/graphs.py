"""Small games as plain rows, and the ways to settle them."""

import random
from dataclasses import dataclass

import numpy as np

import trep
from trep.engine import specification, vectors


@dataclass
class Game:
    """Each row is a pair of maps, to users and to servers, in parts per million."""

    rows: list
    outcomes: list
    weights: list = None
    alpha: int = 150_000

    def __post_init__(self):
        self.weights = self.weights or [1] * len(self.rows)

    def graph(self):
        encoded = [vectors.encode(*row) for row in self.rows]
        return trep.Graph.from_vectors(encoded, self.weights, [True] * len(self.outcomes))

    def settle(self):
        result = trep.settle(self.graph(), self.outcomes, alpha_ppm=self.alpha)
        return result.reputation.tolist(), result.user_rewards.tolist(), result.server_rewards.tolist()

    def pots(self):
        return np.array(self.settle()[1]) / trep.POT

    def specified(self):
        rows = self.counted_rows()
        to_users, to_servers = [row[0] for row in rows], [row[1] for row in rows]
        return specification.settle(to_users, to_servers, self.weights, self.outcomes, self.alpha)

    def counted_rows(self):
        return [row if weight else ({}, {}) for row, weight in zip(self.rows, self.weights, strict=True)]

    def matrices(self):
        """W and S, dense, in parts per million."""
        users = len(self.rows)
        dense = np.zeros((users, users + len(self.outcomes)), np.int64)
        for user, (to_users, to_servers) in enumerate(self.counted_rows()):
            dense[user, list(to_users)] = list(to_users.values())
            dense[user, [users + server for server in to_servers]] = list(to_servers.values())
        return dense[:, :users], dense[:, users:]


def row(users=None, servers=None):
    """A row from any positive weights."""
    return vectors.decode(vectors.normalise(users or {}, servers or {}))


def random_row(generator, users, servers):
    """Often empty, often to one role only, and with entries as small as 1 ppm."""

    def entries(targets):
        chosen = generator.sample(range(targets), min(targets, generator.choice([0, 1, 1, 2, 4])))
        return {target: generator.choice([1, 10**3, 10**6, generator.randint(1, 10**7)]) for target in chosen}

    return row(entries(users), entries(servers))


def random_game(seed, *, extreme=False, alphas=(50_000, 150_000, 150_000, 500_000, 999_000)):
    generator = random.Random(seed)
    users, servers = generator.randint(1, 12), generator.randint(1, 5)
    if extreme:
        weights = [generator.choice([0, 1, 1, 1000, 2**28]) for _ in range(users - 1)]
        weights.append(2**32 - sum(weights))
    else:
        weights = generator.choice([None, [generator.randint(0, 1000) for _ in range(users)]])
    rows = [random_row(generator, users, servers) for _ in range(users)]
    return Game(rows, [generator.random() < 0.7 for _ in range(servers)], weights, generator.choice(alphas))


def chain(length, last):
    """Each user delegates everything to the next."""
    return [row({user + 1: 1}) for user in range(length - 1)] + [last]


WORKED_EXAMPLE = Game([row(servers={0: 6, 1: 4}), row(servers={1: 1, 2: 1}), row({0: 1})], [True, True, False])

SHAPES = {
    "worked example": WORKED_EXAMPLE,
    "empty game": Game([], []),
    "no users": Game([], [True, False]),
    "no servers": Game([row({1: 1}), row({0: 1})], []),
    "no vectors": Game([row(), row()], [True]),
    "everyone has left": Game([row(servers={0: 1})], [True], [0]),
    "all servers fail": Game(WORKED_EXAMPLE.rows, [False] * 3),
    "a server nobody reaches": Game(WORKED_EXAMPLE.rows, [True, True, False, True]),
    "self-endorsement": Game([row({0: 1}, {0: 1}), row(servers={0: 1}), row({2: 1})], [True]),
    "delegate with no vector": Game([row({1: 1}, {0: 1}), row(), row(servers={0: 1, 1: 1})], [True, True]),
    "delegate has left": Game([row({1: 1}, {0: 1}), row(servers={1: 1}), row({1: 1})], [True, True], [3, 0, 2]),
    "closed cycle": Game([row({1: 1}), row({0: 1}), row({0: 1}, {0: 1})], [True]),
    "leaking cycle": Game([row({1: 1}), row({2: 1}), row({0: 9}, {0: 1}), row(servers={0: 1, 1: 2})], [True, True]),
    "both roles": Game([row({1: 1, 2: 2}, {0: 1, 1: 2}), row({2: 1}, {1: 1}), row({1: 1}, {0: 1})], [True, False]),
    "deep chain": Game([*chain(60, row(servers={0: 1})), row(servers={1: 1}), row({60: 1})], [True, False]),
}

_WHALE = 2**32 - 3
_ONE_PPM = row(servers={0: 999_999, 1: 1})

EXTREMES = {
    "one unit beside a whale": Game([row(servers={0: 1}), row(servers={1: 1})], [True, True], [2**32 - 1, 1]),
    "a whale alone": Game([row({0: 1}, {0: 1})], [True], [2**32]),
    "one ppm is the only backer": Game([row({0: 99}, {0: 1}), _ONE_PPM, row({1: 1})], [True, True], [_WHALE, 1, 2]),
    "only the one ppm pays": Game([row({0: 1}), _ONE_PPM, row({1: 1})], [False, True], [_WHALE, 1, 2]),
    "a whale delegates one ppm": Game([row({1: 1}, {0: 999_999}), _ONE_PPM], [True, True], [2**32 - 1, 1]),
    "a whale far from the server": Game(chain(40, _ONE_PPM), [True, True], [2**32 - 39] + [1] * 39),
    "whales in a cycle": Game(
        [row({1: 999_999}, {2: 1}), row({0: 1}), _ONE_PPM, row({2: 1})], [True] * 3, [2**31, 2**31 - 3, 1, 2]
    ),
}
