"""`trep attest` and `trep bootstrap follow` behave as the other daemons do."""

import json
from contextlib import closing, suppress

import pytest
import requests

from tests.support.faults import error, failing, lagging
from tests.support.game import wait_for
from tests.support.processes import Daemon
from tests.support.proxy import Proxy
from trep.chain.dev.controls import skip_to
from trep.chain.dev.devnet import free_port
from trep.por.contract import PorPhase
from trep.por.driver import take_over


@pytest.fixture
def endpoints(world):
    url = world.rpc.endpoints[0].label
    with closing(Proxy(url)) as first, closing(Proxy(url)) as second:
        yield first, second


@pytest.fixture
def spawn(endpoints, tmp_path, request):
    """Starts a daemon from a settings file. Returns it, and a function that gets its problem, or "" for none."""

    def start(*command, wallet):
        def problem():
            with suppress(requests.ConnectionError):
                return requests.get(f"http://127.0.0.1:{port}/health", timeout=60).json()["problem"] or ""

        port, urls = free_port(), json.dumps([proxy.url for proxy in endpoints])
        (tmp_path / "daemon.toml").write_text(f"rpc = {urls}\nwallet = {wallet}\nport = {port}\n")
        daemon = Daemon(tmp_path, "daemon", *command, "--config", "daemon.toml")
        request.addfinalizer(daemon.kill)
        return daemon, problem

    return start


def test_an_attester_waits_for_the_chain_and_leaves_a_frozen_endpoint(world, endpoints, spawn):
    take_over(world.por, world.operator)
    frozen = lagging(world.rpc.block().number)
    member = world.advance().committee[0]
    for proxy in endpoints:
        proxy.faults.append(failing(error(-32000, "away")))
    daemon, problem = spawn("attest", wallet=list(world.address.values()).index(member) + 1)
    wait_for(lambda: all(proxy.fired for proxy in endpoints) and problem())

    endpoints[0].faults[:] = [frozen]
    wait_for(lambda: daemon.said("Voting begins"))
    endpoints[1].faults.clear()
    wait_for(lambda: world.por.state().voted == [member] and problem() == "")
    assert daemon.stop() == 0


def test_follow_leaves_a_frozen_endpoint(voting, endpoints, spawn):
    voting.vote(voting.por.state().committee)
    daemon, problem = spawn("bootstrap", "follow", wallet=1)
    wait_for(lambda: problem() == "")
    endpoints[0].faults.append(lagging(voting.rpc.block().number))
    skip_to(voting.rpc, voting.por.state().deadline)
    voting.rpc.request("evm_mine")
    wait_for(lambda: daemon.said("slot 1"))
    assert (voting.por.state().phase, daemon.stop()) == (PorPhase.VOTING, 0)
