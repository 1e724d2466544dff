from contextlib import ExitStack, closing

import pytest

from tests.support.game import Game
from tests.support.processes import Daemon
from tests.support.proxy import Proxy
from trep.chain.dev.devnet import local_chain
from trep.chain.rpc import endpoint


@pytest.fixture(autouse=True)
def short_rests(monkeypatch):
    monkeypatch.setattr(endpoint, "FIRST_REST", 0.0001)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def new_game(stack, tmp_path):
    """Starts a chain with Anvil's `options`, deploys, and leaves deployment.json in the test's folder."""

    def start(*options, **terms):
        game = Game(stack.enter_context(local_chain(options=options)), **terms)
        (tmp_path / "deployment.json").write_text(game.network.deployment.to_text())
        return game

    return start


@pytest.fixture
def game(new_game):
    return new_game()


@pytest.fixture(scope="session")
def _history():
    with local_chain() as url:
        game = Game(url)
        game.finish(3)
        yield game


@pytest.fixture
def history(_history, tmp_path):
    """Three finished epochs with no report, shared by the tests that only read."""
    (tmp_path / "deployment.json").write_text(_history.network.deployment.to_text())
    return _history


@pytest.fixture
def behind(stack):
    """Puts a proxy with these faults in front of a game's chain."""

    def start(game, *faults):
        proxy = stack.enter_context(closing(Proxy(game.url)))
        proxy.faults += faults
        return proxy

    return start


@pytest.fixture
def spawn(stack, tmp_path):
    def start(name, *arguments, **environment):
        daemon = Daemon(tmp_path, name, *arguments, **environment)
        stack.callback(daemon.kill)
        return daemon

    return start
