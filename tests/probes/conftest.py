import pytest

from tests.probes.probers import Game
from tests.support.servers import closed, servers  # noqa: F401


@pytest.fixture
def deploy(rpc, anvil, tmp_path):
    return lambda **terms: Game(rpc, anvil, tmp_path, **terms)
