import pytest

from trep.chain.dev.devnet import local_chain
from trep.chain.rpc.connection import Rpc


@pytest.fixture(scope="module")
def chain():
    """One for a whole file: each test deploys its own machine, and a step changes nothing."""
    with local_chain() as url:
        yield Rpc([url])
