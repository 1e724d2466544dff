"""An answer pays only for what it needs, and visitors share what is the same for all of them."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.support.proxy import Proxy
from tests.support.served_games import served
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.views.accounts import account_standing, entries
from trep.views.cache import AnswerCache
from trep.views.game_view import GameView
from trep.views.status import status


def test_the_members_need_no_settled_epoch(churn):
    network = churn.game.network
    follower = Follower(network, Store(network.deployment))
    list(follower.indexer.read())
    members = GameView.of(follower).standings.members
    assert [entry.name for entry in entries(members, members.snapshot.vectors[0])] == ["s1", "s2"]
    assert follower.store.last_result() is None


def test_a_status_and_an_account_build_no_track_record_graph_or_tree(churn):
    view = GameView.of(churn.game.follower)
    assert status(view).last_final == 4
    assert account_standing(view, next(iter(view.standings.members.users))).claimable
    assert not {"track", "graph"} & vars(view.standings).keys()
    assert not {"members", "graph", "ledger"} & vars(view.standings.payout).keys()


def test_the_calls_to_the_chain_do_not_grow_with_the_visitors(churn):
    paths = ["api/game", "api/trust", "api/panel", "api/epochs", "api/epochs/1/votes", "api/contests", "api/members"]

    def calls(visitors):
        churn.game.network.rpc.request("anvil_mine", 1)
        site.watcher.look()
        proxy.seen.clear()
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(site.get, sorted(paths * visitors)))
        site.watcher.look()  # With no new block, it keeps the answers.
        list(map(site.get, paths))
        return len(proxy.asked("eth_call"))

    with closing(Proxy(churn.url)) as proxy, served(churn.game.network.deployment, proxy.url, interval=60) as site:
        calls(1)  # Constants are read once.
        assert calls(1) == calls(8) > 0
    churn.site.watcher.look()


def test_a_cache_shares_one_computation_and_keeps_no_failure():
    cache, started, release, runs = AnswerCache(), threading.Event(), threading.Event(), []

    def compute():
        runs.append(1)
        started.set()
        release.wait(30)
        return "answer"

    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    with ThreadPoolExecutor(4) as pool:
        answers = [pool.submit(cache.get, "key", compute) for _ in range(4)]
        assert started.wait(30)
        assert cache.get("other", lambda: "not held up") == "not held up"
        release.set()
    assert ([answer.result() for answer in answers], runs) == (["answer"] * 4, [1])
