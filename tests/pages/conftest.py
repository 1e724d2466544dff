from types import SimpleNamespace

import pytest

from tests.support.pages import Front
from tests.support.served_games import OUTCOMES, example, served
from trep.chain.dev.devnet import local_chain
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.client.pages import shortcut
from trep.demo.rehearsal import Rehearsal


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(shortcut, "CATCH_UP_SECONDS", 0)


@pytest.fixture(scope="package")
def _played():
    """The worked example. Epochs 1 and 2 are final, 3 is in its challenge window, and it is epoch 4."""
    with local_chain() as url:
        game = Rehearsal(Rpc([url]), example(), Terms(challenge_window=3600))
        game.play(OUTCOMES)
        game.play(OUTCOMES)
        game.client.report({"s1": True, "s2": False, "s3": False}, 3)
        game.next_epoch()
        game.client.settle()
        yield game, url


@pytest.fixture
def world(_played):
    """That game as it was, its page, and a proxy before the page that can change its answers."""
    game, url = _played
    rpc = game.network.rpc
    saved = rpc.request("evm_snapshot")
    with served(game.network.deployment, url, interval=60) as site, Front(site.url) as front:
        yield SimpleNamespace(game=game, rpc=url, site=site, front=front, url=front.url, at=game.addresses)
    rpc.request("evm_revert", saved)
