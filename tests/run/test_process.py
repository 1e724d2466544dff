"""The roles of one file in one process, on a real chain."""

import threading
import time
from collections import Counter
from contextlib import closing
from types import SimpleNamespace

import pytest
import requests

from tests.support.arena import WINDOW, Arena
from tests.support.game import GUARDIAN, ORACLES, Game, wait_for
from tests.support.proxy import Proxy
from tests.support.servers import servers  # noqa: F401
from trep.chain.dev.devnet import free_port
from trep.chain.rpc import cache
from trep.errors import TrepError
from trep.run import supervisor
from trep.service.guardian import GuardianDaemon
from trep.web.daemon import PageDaemon

ORACLE = f"[oracle]\nwallet = {ORACLES[0]}\n"


def every_role(servers):  # noqa: F811
    urls = "".join(f'{name} = "{servers.url("status", 200)}"\n' for name in ("s1", "s2", "s3"))
    return (
        f"{ORACLE}[guardian]\nwallet = {GUARDIAN}\n[relayer]\nwallet = 19\nport = 0\n[route]\n[serve]\nport = 0\n"
        f'[probe]\nwallet = 0\n[probe.check]\nkind = "http"\n[probe.servers]\n{urls}'
    )


def test_every_role_runs_on_one_copy_of_the_events_behind_one_status(anvil, prepare, start, servers, tmp_path):  # noqa: F811
    game, port = Game(anvil), free_port()
    game.finish()
    with closing(Proxy(anvil)) as proxy:
        process = prepare(game, every_role(servers), port=port, rpc=proxy.url, interval=0.3)
        with process.running():
            health = f"http://127.0.0.1:{port}/health"
            wait_for(lambda: game.last_final() == 1 and requests.get(health, timeout=60).ok, pause=0.3)
            assert requests.get(health, timeout=60).json() == {"healthy": True, "problem": None, "notices": []}
            metrics = requests.get(f"http://127.0.0.1:{port}/metrics", timeout=60).text
            wait_for(lambda: requests.get(f"http://127.0.0.1:{port}/route", timeout=60).ok)
    for role in "oracle", "guardian", "probe", "relayer", "route", "serve":
        assert f'trep_healthy{{role="{role}"}} 1.0' in metrics
    game.assert_paid(1)

    registry = game.network.registry.address.lower()
    reads = [asked for (asked,) in proxy.asked("eth_getLogs") if registry in str(asked["address"]).lower()]
    blocks = Counter(n for asked in reads for n in range(int(asked["fromBlock"], 16), int(asked["toBlock"], 16) + 1))
    assert set(blocks.values()) == {1}
    databases = {path.name for path in tmp_path.rglob("*.db")}
    assert databases == {"trep.events.db", "trep.db", "deployment.relayer.db"}  # The last two hold no events.


@pytest.mark.parametrize("waiting", [False, True], ids=["settled", "in a challenge window"])
def test_an_idle_game_costs_at_most_sixty_calls_a_minute(waiting, anvil, prepare, servers, monkeypatch):  # noqa: F811
    """Each role makes its passes at its default interval, by a clock that the test moves."""
    game, clock = Game(anvil, window=10**4 * waiting), SimpleNamespace(now=time.monotonic())
    game.finish()
    monkeypatch.setattr(cache, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(supervisor.Supervisor, "_keep_running", lambda self: None)
    with closing(Proxy(anvil)) as proxy:
        process = prepare(game, every_role(servers), rpc=proxy.url, interval=None)

        def live(seconds):
            for second in range(seconds):
                clock.now += 1
                if second % 12 == 0:
                    game.mine()
                for place, daemon in enumerate(process.daemons):
                    if (second + place) % daemon.interval == 0:
                        clock.now += 0.001
                        daemon.run_pass()

        with process.running():
            for daemon in process.daemons:
                daemon.__enter__().attach(daemon.connect())
            live(36)
            proxy.seen.clear()
            live(120)
            for daemon in process.daemons:
                daemon.__exit__()
    assert [daemon.interval for daemon in process.daemons] == [12, 12, 12, 5, 12, 3]
    assert game.last_final() == (not waiting)
    calls = Counter(request.method for request in proxy.seen)
    print(calls)
    assert 10 < calls.total() / 2 <= 60, calls


def test_a_duel_is_won_while_one_role_hangs_and_another_keeps_dying(anvil, prepare, start, hook, monkeypatch):
    arena, released, healed = Arena(anvil), threading.Event(), threading.Event()
    arena.finish()
    liar, guard = arena.liar(), GuardianDaemon.step

    def hang(page):
        with page.watcher._store_lock:
            page.watcher._follower.sync()
            next(page.watcher._follower.store.events(-1))  # In the middle of reading the shared events.
            released.wait()

    def die(guardian):
        if not healed.is_set():
            raise TrepError("Its disk is gone.")
        guard(guardian)

    monkeypatch.setattr(PageDaemon, "step", hang)
    monkeypatch.setattr(GuardianDaemon, "step", die)
    monkeypatch.setattr(supervisor, "_FIRST_RESTART", 0.05)
    monkeypatch.setattr(supervisor, "_LONGEST_RESTART", 0.5)
    roles = start(prepare(arena, f"{ORACLE}[guardian]\n[serve]\nport = 0\n"))
    try:
        wait_for(lambda: "disk is gone" in (roles["guardian"].monitor.problem() or ""))
        wait_for(arena.own)
        wait_for(lambda: arena.answer([liar]) < 0 or arena.is_refuted(liar), pause=0.1)
        arena.wait(2 * WINDOW)
        wait_for(lambda: arena.last_final() == 1)
        assert roles["serve"].monitor.values["passes"] == 1
    finally:
        released.set()
    arena.assert_paid(1)

    healed.set()
    wait_for(lambda: len(hook.titles("guardian")) == 2 and len(hook.titles("epoch 1")) == 4)
    assert hook.titles("guardian") == ["trep is unhealthy: guardian stopped", "trep has recovered: guardian stopped"]
    assert hook.titles("duel") == ["A duel has opened over epoch 1", "The duels over epoch 1 have ended"]


def test_the_oracle_reads_to_its_depth_while_the_others_read_at_once_and_follow_a_reorg(anvil, prepare, start):
    game = Game(anvil)
    game.mine(5)
    roles = start(prepare(game, f"{ORACLE}confirmations = 5\n[guardian]\n[serve]\nport = 0\n"))
    wait_for(lambda: roles["serve"].app)
    before = game.height()

    def outcomes_on_page():
        return [each.performed for each in roles["serve"].watcher.view.standings.played.values()]

    game.finish(outcomes=[False, False, True])
    wait_for(lambda: outcomes_on_page() == [[False, False, True]])
    wait_for(lambda: roles["guardian"].monitor.values["unsettled_epochs"] == 1)
    wait_for(lambda: roles["oracle"].monitor.values["block"] == game.height() - 5)
    assert not game.posts()

    game.reorg_to(before)
    game.operator.send(game.network.game.record_outcomes(1, [0b011]))
    wait_for(lambda: outcomes_on_page() == [[True, True, False]])
    game.next_epoch()
    game.mine(5)
    wait_for(lambda: game.last_final() == 1)
    game.assert_paid(1)


def test_roles_that_share_a_key_send_at_once_and_lose_no_transaction(anvil, prepare):
    game = Game(anvil)
    process = prepare(game, "[oracle]\n[guardian]\n[relayer]\nport = 0\n", wallet=ORACLES[0])
    game.rpc.request("evm_setAutomine", False)
    senders, receipts = [daemon.connect().sender for daemon in process.daemons], []

    def send(sender, place):
        for number in range(3):
            receipts.append(sender.send(game.network.token.call("approve", game.guardian.address, 10 * place + number)))

    threads = [threading.Thread(target=send, args=(sender, place)) for place, sender in enumerate(senders)]
    first = game.height() + 1
    for thread in threads:
        thread.start()
    wait_for(lambda: game.mine() or not any(thread.is_alive() for thread in threads))
    mined = game.transactions(first)
    assert [int(each["nonce"], 16) for each in mined] == list(range(9))
    assert {each["hash"] for each in mined} == {receipt.transaction for receipt in receipts}
