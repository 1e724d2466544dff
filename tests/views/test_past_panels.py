"""A past epoch keeps the panel that sat then, whatever an endpoint still has."""

from contextlib import closing

import pytest

from tests.support.proxy import Proxy
from trep.chain.network import Network
from trep.chain.rpc import endpoint
from trep.chain.rpc.connection import Rpc
from trep.client.client import Client
from trep.client.session import Session
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower


def refusal(message):
    return {"error": {"code": -32000, "message": message}}


def no_old_state(request, forward):
    if request.method == "eth_call" and request.params[1] != "latest":
        return refusal("missing trie node")
    return forward(request)


@pytest.fixture
def through(churn):
    """A client that has caught up, and whose endpoint then gains these faults."""
    with closing(Proxy(churn.url)) as proxy:

        def client(*faults):
            network = Network(Rpc([proxy.url]), churn.game.network.deployment)
            follower = Follower(network, Store(network.deployment))
            follower.sync()
            proxy.faults = list(faults)
            return Client(Session(network, follower=follower))

        yield client


def reporters(client, epoch):
    return [(each.address, each.vote, each.differs_on) for each in client.epoch(epoch).votes if each.role == "reporter"]


@pytest.mark.parametrize("faults", [[], [no_old_state]], ids=["archive", "no old state"])
def test_each_epoch_lists_the_panel_that_sat_in_it(churn, through, faults):
    client, (first, second, third), (kept, newcomer) = through(*faults), churn.old, churn.new
    assert [reporters(client, epoch) for epoch in range(1, 7)] == [
        [(first, "agrees", []), (second, "agrees", []), (third, "differs", ["s3"])],
        [(first, "agrees", []), (second, "agrees", []), (third, "none", [])],
        [(first, "cast", []), (second, "none", []), (third, "none", [])],
        [(first, "none", []), (second, "agrees", []), (third, "agrees", [])],
        [(kept, "agrees", []), (newcomer, "agrees", [])],
        [(kept, "cast", []), (newcomer, "none", [])],
    ]


def test_with_pruned_logs_nobody_is_listed_who_may_not_have_sat(churn, through, monkeypatch):
    monkeypatch.setattr(endpoint, "FIRST_REST", 0.001)
    head = churn.game.network.rpc.block().number

    def pruned(request, forward):
        is_old = request.method == "eth_getLogs" and int(request.params[0]["fromBlock"], 16) < head
        return refusal("pruned") if is_old or "Receipt" in request.method else forward(request)

    client = through(no_old_state, pruned)
    assert reporters(client, 1) == reporters(client, 3) == []
    assert [address for address, _, _ in reporters(client, 5)] == churn.new
