"""Each accepted move is sent once, wherever the relayer is cut short."""

from contextlib import closing

import pytest

from tests.relayer import crowd
from tests.support.faults import lagging
from tests.support.proxy import Proxy
from tests.support.relayer import OTHER, World, hand_over, states
from trep.chain.rpc.connection import Rpc
from trep.chain.transactions.delivery import Delivery
from trep.relayer.store import MoveStore


class Killed(BaseException):
    pass


def accepted(world, start):
    relayer, url = start(world)
    for user in world.users:
        hand_over(url, world.endorsement(user))
    return relayer, url


def die_at(patch, relayer, owner, name, after=False):
    original = getattr(owner, name)

    def die(*arguments):
        if after:
            original(*arguments)
        raise Killed

    with patch.context() as context, pytest.raises(Killed):
        context.setattr(owner, name, die)
        relayer.run_pass()


def assert_sent_once(world, url):
    assert world.counted() == dict.fromkeys(range(len(world.users)), 1)
    assert [states(url, user) for user in world.users] == [["sent"]] * len(world.users)
    assert (world.logs("RelayFailed"), world.transactions("pending")) == ([], 1)


@pytest.mark.parametrize(("step", "after"), [("begin_batch", True), ("note_steps", True), ("finish_batch", False)])
def test_a_kill_at_each_step(plain, start, monkeypatch, step, after):
    die_at(monkeypatch, accepted(plain, start)[0], MoveStore, step, after)
    relayer, url = start(plain)
    relayer.run_pass()
    assert_sent_once(plain, url)


def test_a_transaction_from_before_a_kill_is_mined_just_as_it_is_sent_again(plain, start, monkeypatch):
    relayer, _ = accepted(plain, start)
    plain.rpc.request("evm_setAutomine", False)
    die_at(monkeypatch, relayer, Delivery, "_broadcast", after=True)
    assert (plain.transactions(), plain.transactions("pending")) == (0, 1)

    note = MoveStore.note_steps
    monkeypatch.setattr(MoveStore, "note_steps", lambda *given: (plain.rpc.request("evm_mine"), note(*given)))
    relayer, url = start(plain)
    relayer.run_pass()
    assert_sent_once(plain, url)


def test_a_batch_that_a_reorg_drops_is_sent_again(plain, start):
    relayer, url = accepted(plain, start)
    before = plain.rpc.request("evm_snapshot")
    relayer.run_pass()
    plain.rpc.request("evm_revert", before)
    assert plain.counted() == {}
    relayer.run_pass()
    assert_sent_once(plain, url)


@pytest.fixture
def faulty(sealed):
    """The relayer's passes go through this proxy."""
    with closing(Proxy(sealed.url)) as proxy:
        sealed.payer.rpc = Rpc([proxy.url])
        yield proxy


def commit_then_fall_behind(sealed, faulty, start):
    """One pass sends the commitment. In the next it is time to reveal, and the proxy is back before the commitment."""
    (relayer, url), before = start(sealed), sealed.rpc.block().number
    hand_over(url, sealed.pair(sealed.users[0]))
    relayer.run_pass()
    sealed.skip_to_reveal()
    faulty.faults.append(lagging(before))
    relayer.run_pass()
    return relayer, url


def test_an_endpoint_that_is_behind_costs_neither_a_commitment_nor_its_reveal(sealed, faulty, start):
    (relayer, url), ann = commit_then_fall_behind(sealed, faulty, start), sealed.users[0]
    assert states(url, ann) == ["sent", "waiting"]
    faulty.faults.clear()
    relayer.run_pass()
    assert (states(url, ann), sealed.counted()) == (["sent", "sent"], {0: 1})


def test_a_reveal_outlasts_a_kill_that_left_its_commitment_in_doubt(sealed, faulty, start, monkeypatch):
    (relayer, url), before = start(sealed), sealed.rpc.block().number
    hand_over(url, sealed.pair(sealed.users[0]))
    die_at(monkeypatch, relayer, MoveStore, "finish_batch")
    sealed.skip_to_reveal()
    relayer, _ = start(sealed)
    faulty.faults.append(lagging(before))
    relayer.run_pass()
    faulty.faults.clear()
    relayer.run_pass()
    assert sealed.counted() == {0: 1}


def test_a_commitment_that_a_reorg_drops_for_good_is_not_shown_as_sent(sealed, start):
    (relayer, url), ann, before = start(sealed), sealed.users[0], sealed.rpc.request("evm_snapshot")
    hand_over(url, sealed.pair(ann))
    relayer.run_pass()
    sealed.rpc.request("evm_revert", before)
    sealed.skip_to_reveal()
    relayer.run_pass()
    assert (states(url, ann), sealed.transactions()) == (["expired", "waiting"], 0)


def test_it_leaves_an_endpoint_that_has_fallen_behind(sealed, faulty, start):
    sealed.payer.rpc = Rpc([faulty.url, sealed.url])
    commit_then_fall_behind(sealed, faulty, start)
    assert sealed.counted() == {0: 1}


def test_no_gas_is_paid_for_a_move_that_has_gone_bad(plain, start):
    relayer, url = accepted(plain, start)
    ann, bob, cat = plain.users
    hand_over(url, plain.endorsement(ann, OTHER, nonce=1))
    plain.client.remove(users=[ann.address])
    plain.client.relay([plain.endorsement(bob, OTHER)])
    relayer.run_pass()
    assert [states(url, user) for user in plain.users] == [["failed", "failed"], ["failed"], ["sent"]]
    assert (plain.logs("RelayFailed"), plain.vector_of(1)) == ([], {"s2": 10**6})

    plain.client.register(users=[ann.address])
    hand_over(url, plain.endorsement(ann))
    assert hand_over(url, plain.endorsement(cat))[0]["state"] == "sent"
    relayer.run_pass()
    assert plain.counted() == {0: 1, 1: 1, 2: 1}


def test_batches_shrink_to_what_a_block_holds(anvil, tmp_path, start):
    world = World(anvil, tmp_path, users=12)
    world.rpc.request("evm_setBlockGasLimit", hex(900_000))
    world.rpc.request("evm_mine")
    accepted(world, start)[0].run_pass()
    assert world.counted() == dict.fromkeys(range(12), 1)
    assert world.transactions() > 1


def test_a_crowd_through_a_kill(anvil, tmp_path):
    found = crowd.run(World(anvil, tmp_path, users=20, reveal_length=3600), connections=10)
    assert (found["lost"], found["sent twice"], found["kills"]) == (0, 0, 2)


def test_files_or_a_port(trep):
    assert "Give one of" in trep("relay", status=2).stderr
    assert "Give one of" in trep("relay", "moves.json", "--port", 0, status=2).stderr
    assert "need --port" in trep("relay", "moves.json", "--budget", 5, status=2).stderr
