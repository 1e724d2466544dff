from contextlib import ExitStack

import pytest

from tests.support.relayer import World
from trep.chain.network import Network
from trep.client.session import Session
from trep.relayer.daemon import RelayerDaemon, relaying
from trep.relayer.limits import Limits
from trep.relayer.settings import RelayerSettings
from trep.service.http.server import listen
from trep.service.http.status import hosting


@pytest.fixture
def plain(anvil, tmp_path):
    return World(anvil, tmp_path)


@pytest.fixture
def sealed(anvil, tmp_path):
    return World(anvil, tmp_path, reveal_length=3600)


@pytest.fixture
def start(anvil):
    """A relayer that makes a pass only when told to, and its URL. Starting another stops the one before."""
    with ExitStack() as stack:

        def start(world, **limits):
            stack.close()
            network = Network(world.payer.rpc, world.network.deployment)
            settings = RelayerSettings(rpc=[world.url], db=world.folder / "relayer.db", **limits)
            relayer = stack.enter_context(RelayerDaemon(settings, network.deployment))
            relayer.attach(Session(network, world.payer))
            return relayer, stack.enter_context(hosting(relayer, stack.enter_context(listen("127.0.0.1", 0))))

        yield start


@pytest.fixture
def running(anvil):
    """A whole relayer in this process, and its URL."""
    with ExitStack() as stack:

        def running(world, **limits):
            network = Network(world.payer.rpc, world.network.deployment)
            db = world.folder / "running.db"
            return stack.enter_context(relaying(network, [world.url], world.payer, db, Limits(**limits)))

        yield running
