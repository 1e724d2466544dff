from contextlib import ExitStack, closing

import pytest

from tests.support.relayer import World
from trep.chain.network import Network
from trep.relayer.limits import Limits
from trep.relayer.service import COUNTERS, GAUGES, Relayer, relaying
from trep.relayer.store import MoveStore
from trep.service.monitor import Monitor
from trep.web.server import listen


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
            store = stack.enter_context(closing(MoveStore(network.deployment, world.folder / "relayer.db")))
            monitor = Monitor(60, COUNTERS, GAUGES)
            relayer = Relayer(network, [world.url], world.payer, store, Limits(**limits), monitor, 5)
            return relayer, stack.enter_context(relayer.serving(stack.enter_context(listen("127.0.0.1", 0))))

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
