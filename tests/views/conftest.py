from types import SimpleNamespace

import pytest

from tests.support.served_games import example, served
from trep.chain.dev.devnet import local_chain
from trep.chain.keys.wallets import development_wallet
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.demo.rehearsal import Rehearsal


@pytest.fixture(scope="package")
def churn():
    """The worked example, with members that come and go. The node follows it as it is played.

    epoch  servers    users        outcomes          report
    1      s1 s2 s3   ann bob cat  the old panel's   final
    2      s1 s2      ann cat      the old panel's   final
    3      s1 s2      ann cat      one vote: void
    4      s1 s2      ann cat      the old panel's   final; then the new panel is seated
    5      s1 s3      ann bob cat  the new panel's   unreported
    6      s1 s3      ann bob cat  one vote so far
    """
    with local_chain() as url:
        rpc = Rpc([url])
        old, new = ([development_wallet(rpc, number) for number in seats] for seats in ((7, 8, 9), (9, 10)))
        game = Rehearsal(rpc, example(), Terms(challenge_window=0, reporters=tuple(key.address for key in old)))
        rpc.request("anvil_setBalance", new[1].address, hex(10**20))
        client, at = game.client, game.addresses
        with served(game.network.deployment, url, interval=60) as site:

            def vote(keys, **outcomes):
                for key in keys:
                    client.with_signer(key).report(outcomes, game.network.epoch())
                site.watcher.look()

            vote(old[:2], s1=True, s2=True, s3=False)
            vote(old[2:], s1=True, s2=True, s3=True)
            client.remove(users=["bob"], servers=["s3"])
            game.settle(1)
            vote(old[:2], s1=True, s2=True)
            game.settle(2)
            game.claim()
            vote(old[:1], s1=True, s2=True)
            game.next_epoch()
            vote(old[1:], s1=True, s2=False)
            client.remove(servers=["s2"])
            client.register(users={at["bob"]: "bob"}, servers={at["s3"]: "s3"})
            game.next_epoch()
            client.close_epoch(4)
            client.appoint_panel([key.address for key in new], 2)
            game.settle(4)
            vote(new, s1=True, s3=True)
            game.next_epoch()
            vote(new[:1], s1=True, s3=False)
            panels = ([key.address for key in keys] for keys in (old, new))
            yield SimpleNamespace(game=game, client=client, site=site, url=url, old=next(panels), new=next(panels))
