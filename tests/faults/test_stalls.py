"""A public chain with no recent block. Stalled, it goes on from its old time. Idle, its next block has today's."""

import time
from contextlib import closing
from dataclasses import replace

import pytest

from tests.faults import chains
from tests.probes import probers
from tests.support.arena import CLOCK, WINDOW, Arena
from tests.support.relayer import World
from tests.support.sessions import session_of
from trep.chain.clock import TICK, read_time
from trep.chain.dev.controls import fund, skip_to
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.rpc.endpoint import Endpoint
from trep.chain.transactions.sender import Sender
from trep.client.client import Client
from trep.errors import InputError
from trep.node.verifier import reject, verify
from trep.probes.settings import Endorsing
from trep.relayer.desk import Desk
from trep.relayer.dispatcher import Dispatcher
from trep.relayer.limits import Limits
from trep.relayer.store import MoveStore
from trep.service import voids
from trep.service.monitor import Monitor

DAY = 86_400


class Quiet:
    """A game's chain as a public one, whose time of day the test moves."""

    def __init__(self, game, proxy):
        self.game, self.proxy, self.url, self.time_of_day = game, proxy, proxy.url, game.rpc.now()
        self.network = Network(Rpc([proxy.url]), game.network.deployment)

    def stall(self, seconds):
        self.time_of_day = max(self.time_of_day, self.game.rpc.now()) + seconds

    def idle_until(self, moment):
        self.game.rpc.request("evm_setNextBlockTimestamp", moment)
        self.time_of_day = moment

    def client(self, wallet):
        session = session_of(self.game.client)
        return Client(replace(session, network=self.network, signer=Sender(self.network.rpc, wallet), follower=None))

    def saw_a_reveal(self):
        entries = self.network.game.entries
        selectors = [entries[name].selector.hex() for name in ("reveal", "revealFor")]
        return any(selector in str(request.params) for request in self.proxy.seen for selector in selectors)


@pytest.fixture
def quiet(behind, monkeypatch):
    def start(game):
        chain = Quiet(game, behind(game, chains.public(), chains.on_demand("take the time")))
        monkeypatch.setattr(Endpoint, "clock", lambda _: chain.time_of_day)
        return chain

    return start


@pytest.fixture
def sealed(anvil, tmp_path):
    return World(anvil, tmp_path, reveal_length=3600)


def test_a_chain_that_mines_old_blocks_is_catching_up_and_not_idle(game, quiet):
    chain = quiet(game)
    rpc = chain.network.rpc
    chain.stall(DAY)
    assert read_time(rpc) == (game.rpc.block().timestamp, chain.time_of_day)
    game.mine()
    assert read_time(rpc) == (game.rpc.block().timestamp,) * 2
    chain.stall(31)
    assert read_time(rpc).expected == chain.time_of_day


def test_an_oracle_proposes_and_moves_through_stalls_longer_than_its_window_and_its_clock(anvil, quiet):
    arena = Arena(anvil)
    arena.finish()
    liar, chain = arena.liar(), quiet(arena)
    node = arena.node(chain.url)
    chain.stall(WINDOW + 600)
    assert node.run_pass()[0].defended
    arena.answer([liar])
    chain.stall(CLOCK + 600)
    node.run_pass()
    assert (arena.duel(liar).cuts, node.problem) == (2, None)


def test_a_guardian_rejects_while_the_window_is_open_by_the_blocks(new_game, quiet):
    game = new_game(window=600)
    game.finish()
    game.vote(game.report(1)._replace(root=bytes(32)), 0)
    (verdict,), chain = verify(game.follower), quiet(game)
    chain.stall(DAY)
    assert reject(chain.network, Sender(chain.network.rpc, game.guardian.wallet), verdict)
    assert game.pending(1) is None


def test_outcomes_are_recorded_for_an_epoch_that_only_the_time_of_day_calls_void(game, quiet):
    game.next_epoch()
    chain = quiet(game)
    chain.stall(2 * DAY)
    chain.client(game.operator.wallet).report({"s1": True, "s2": True, "s3": False}, 1)
    assert game.network.game.last_played() == 1


def test_no_epoch_is_called_void_before_a_block_says_so(game, quiet):
    chain, monitor = quiet(game), Monitor(60, voids.COUNTERS, voids.GAUGES)
    watch = voids.Voids(chain.network, monitor)
    chain.stall(2 * DAY)
    watch.look()
    assert monitor.values["void_epochs"] == 0
    epochs = chain.client(game.operator.wallet).status().epochs
    assert len(epochs) > 2
    assert {epoch.state for epoch in epochs} == {"no outcomes yet"}
    skip_to(game.rpc, chain.time_of_day)
    watch.look()
    assert monitor.values["last_void_epoch"] == 1


def test_a_user_commits_in_a_stall_and_reveals_neither_early_nor_never(sealed, quiet):
    ann, chain = sealed.users[0], quiet(sealed)
    fund(sealed.rpc, [ann.address])
    client, reveals = chain.client(ann), sealed.network.schedule.reveal_start(0)
    chain.time_of_day = reveals + 60
    assert client.endorse({"s1": 1}).must_reveal
    chain.stall(60)
    for attempt in client.reveal, client.sign_reveal:
        with pytest.raises(InputError, match="not yet time to reveal"):
            attempt()
    assert not chain.saw_a_reveal()

    skip_to(sealed.rpc, reveals)
    chain.stall(2 * DAY)
    assert client.reveal().from_epoch == 1


def test_on_an_idle_chain_a_reveal_follows_an_empty_transaction(sealed, quiet):
    ann, chain = sealed.users[0], quiet(sealed)
    fund(sealed.rpc, [ann.address])
    client = chain.client(ann)
    client.endorse({"s1": 1})
    chain.idle_until(sealed.network.schedule.reveal_start(0) + 60)
    before = sealed.rpc.block().number
    client.reveal(wait=True)
    first = sealed.rpc.request("eth_getBlockByNumber", hex(before + 1), True)["transactions"][0]
    assert (first["to"], sealed.rpc.block().number, sealed.counted()) == (TICK.to.lower(), before + 2, {0: 1})


def test_a_probe_reports_endorses_and_reveals_by_the_blocks(rpc, anvil, tmp_path, monkeypatch):
    game = probers.Game(rpc, anvil, tmp_path, reveal_length=2000)
    reporter = probers.Prober(game, 0, stays=True).saw(1, 1, 0, 1)
    user = probers.Prober(game, probers.USER, endorsing=Endorsing(half_life=7), stays=True).saw(1, 1, 0, 1)
    schedule = game.network.schedule
    monkeypatch.setattr(time, "time", lambda: schedule.start(5))
    monkeypatch.setattr(Endpoint, "clock", lambda _: schedule.start(5))
    game.go_to(2)
    for each in game.network.rpc, rpc:  # As a public chain, three epochs behind the time of day.
        monkeypatch.setattr(each, "simulator", "")

    reporter.run()
    assert game.outcomes(1) == [1, 0, 1]
    user.run()
    user.run()
    assert any(game.network.game.commitment_of(2, user.sender.address))
    rpc.request("evm_mine", schedule.reveal_start(2))
    user.run()
    assert not any(game.network.game.commitment_of(2, user.sender.address))


def test_a_signed_reveal_is_not_relayed_early(sealed, quiet):
    chain, (commitment, reveal) = quiet(sealed), sealed.pair(sealed.users[0])
    client = chain.client(sealed.payer.wallet)
    client.relay([commitment])
    chain.time_of_day = sealed.network.schedule.reveal_start(0) + 60
    assert "not yet time to reveal" in client.relay([reveal]).failed[0]
    assert not chain.saw_a_reveal()


@pytest.mark.parametrize("is_idle", [False, True], ids=["stalled", "idle"])
def test_a_relayer_neither_reveals_early_nor_lets_a_move_expire(sealed, quiet, stack, is_idle):
    chain = quiet(sealed)
    network, reveals = chain.network, sealed.network.schedule.reveal_start(0)
    store = stack.enter_context(closing(MoveStore(network.deployment, sealed.folder / "relayer.db")))
    desk = Desk(network, store, Limits(), 5)
    dispatcher = Dispatcher(network, Sender(network.rpc, sealed.payer.wallet, exclusive=True), store)
    desk.affordable = 10**9
    if not is_idle:
        chain.stall(2 * DAY)
    desk.take(sealed.pair(sealed.users[0]))
    nonce, held = desk.standing(sealed.users[0].address)
    assert (nonce, [move.kind for move in held]) == (1, ["Commitment", "Reveal"])
    dispatcher.run_pass()
    assert (sealed.counted("Committed"), chain.saw_a_reveal()) == ({0: 1}, False)

    chain.idle_until(reveals + 60) if is_idle else skip_to(sealed.rpc, reveals)
    dispatcher.run_pass()
    assert sealed.counted() == {0: 1}
