import copy

import pytest

from tests.por.world import World
from trep.chain.dev.devnet import local_chain
from trep.chain.rpc.connection import Rpc
from trep.por.contract import PorPhase
from trep.por.driver import take_over


@pytest.fixture(scope="package")
def built():
    with local_chain() as url:
        yield World(Rpc([url]))


@pytest.fixture
def world(built, tmp_path, monkeypatch):
    """A deployed contract that has enrolled nobody. The commands find its deployment."""
    (tmp_path / "deployment.json").write_text(built.network.deployment.to_text())
    monkeypatch.setenv("TREP_DEPLOYMENT", str(tmp_path / "deployment.json"))
    snapshot = built.rpc.request("evm_snapshot")
    yield copy.copy(built)
    built.rpc.request("evm_revert", snapshot)


@pytest.fixture
def voting(world):
    """In slot 0 of attempt 1, for epoch 2."""
    take_over(world.por, world.operator)
    world.advance()
    return world


@pytest.fixture
def running(voting):
    voting.play_until(PorPhase.RUNNING)
    return voting
