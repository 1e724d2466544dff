"""The worked example of docs/specification/mechanism.md, and a node that serves it."""

from contextlib import contextmanager

import requests

from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.engine.graph import Graph
from trep.engine.scenario import Scenario
from trep.engine.vectors import encode
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.service.http.server import listen, url_of
from trep.web.daemon import serving

POT = 100 * 10**18
OUTCOMES = [True, True, False]
ANN, BOB, CAT = encode({}, {0: 600_000, 1: 400_000}), encode({}, {1: 500_000, 2: 500_000}), encode({0: 10**6}, {})

# By hand: ann passes on 0.85 of cat's weight, so s1 gets 1.85 × 0.6 and s2 gets 1.85 × 0.4 + 0.5.
CAT_POTS = 0.85 * 0.6 / 1.11 + 0.85 * 0.4 / 1.24
ANN_POTS = 0.6 / 1.11 + 0.4 / 1.24


def example(cat=CAT, servers=("s1", "s2", "s3")):
    graph = Graph.from_vectors([ANN, BOB, cat], [1] * 3, [True] * len(servers))
    return Scenario(["ann", "bob", "cat"], list(servers), graph, OUTCOMES)


class Site:
    def __init__(self, url, daemon=None):
        self.url = url
        self.daemon = daemon
        self.watcher = daemon and daemon.watcher

    def get(self, path, status=200, **query):
        return self._answer(requests.get(f"{self.url}/{path}", query, timeout=30), status)

    def post(self, path, status=200, headers=None, **body):
        return self._answer(requests.post(f"{self.url}/{path}", json=body, headers=headers, timeout=30), status)

    def _answer(self, response, status):
        assert response.status_code == status, response.text
        return response.json()


@contextmanager
def served(deployment, url, interval=0.1):
    follower = Follower(Network(Rpc([url]), deployment), Store(deployment))
    with listen("127.0.0.1", 0) as listener, serving(listener, follower, [url], interval) as daemon:
        yield Site(url_of(listener), daemon)
