"""What the roles of one process share: the cache of reads, and the copy of the events."""

from contextlib import closing

import pytest

from tests.support.game import Game
from tests.support.proxy import Proxy
from trep.chain.errors import Unavailable
from trep.chain.network import Network
from trep.chain.rpc.pool import PooledRpc, RpcPool
from trep.node.sync.follower import Follower
from trep.node.sync.shared import SharedEvents, SharedFollower


@pytest.mark.parametrize("runs_programs", [True, False])
def test_only_the_answers_that_a_block_changes_are_asked_for_again(runs_programs, anvil):
    def refuse_programs(request, forward):
        is_program = request.method == "eth_call" and "to" not in request.params[0]
        return {"error": {"code": -32602, "message": "missing field to"}} if is_program else forward()

    def read(network):
        balances = (network.rpc.quantity("eth_getBalance", each.address, "latest") for each in accounts)
        return network.game.last_played(), network.registry.server_count(), *balances

    game = Game(anvil)
    accounts = game.operator, game.guardian
    with closing(Proxy(anvil)) as proxy:
        proxy.faults = [] if runs_programs else [refuse_programs]
        cached = Network(PooledRpc(RpcPool(), [proxy.url], 30, lambda: 0), game.network.deployment)
        before = read(cached)
        game.record()
        proxy.seen.clear()
        assert before != read(cached) == read(game.network)
    asked = len(proxy.asked("eth_call")), len(proxy.asked("eth_getBalance"))
    assert asked == ((2, 1) if runs_programs else (3, 2))


def test_a_reader_is_stopped_if_a_reorg_takes_events_from_under_it(anvil):
    game = Game(anvil)
    with closing(SharedEvents(game.network.deployment, None, lambda store: Follower(game.network, store))) as events:
        early, slow, quick = (SharedFollower(events, game.network) for _ in range(3))
        early.sync()
        before = game.height()
        game.record([False, False, True])
        slow.sync()
        assert early.store.results() == []

        game.reorg_to(before)
        game.record([True, True, False])
        quick.sync()
        assert early.store.results() == []
        with pytest.raises(Unavailable, match="reorganised"):
            slow.store.last_result()
        with pytest.raises(Unavailable, match="reorganised"):
            slow.store.keep(1, [("sheet", 0, b"stale")])
        slow.sync()
        assert slow.store.last_result().outcomes == [True, True, False]
