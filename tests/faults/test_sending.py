"""Stuck transactions, the fee cap, dry runs, catching up, and crashes."""

import random
import signal
import threading
import time

import pytest

from tests.support.faults import error, failing, lost_answer, swallowing, times
from tests.support.game import ORACLES, wait_for
from trep.chain.errors import ChainError, Reverted
from trep.chain.transactions.fees import GWEI, Fees
from trep.chain.transactions.sender import Sender, sign

ONE_EPOCH = [("vote", 1), ("finalize", 1)]


def pool(game):
    return [tx for txs in game.rpc.request("txpool_content")["pending"].values() for tx in txs.values()]


def miner(game, price=0):
    """Mines only when somebody waits for a transaction with a tip of at least `price`, and notes all it was offered."""
    game.rpc.request("evm_setAutomine", False)

    def fault(request, forward):
        for transaction in pool(game) if request.method == "eth_getTransactionReceipt" else ():
            offer = Fees(int(transaction["maxFeePerGas"], 16), int(transaction["maxPriorityFeePerGas"], 16))
            fault.offers[offer] = int(transaction["nonce"], 16)
            if offer.tip >= fault.price:
                game.mine()
        return forward()

    fault.offers, fault.price = {}, price
    return fault


def leave_in_pool(game, fees, seat=0):
    """The vote that a crashed oracle had sent."""
    call = game.quorum.call("vote", game.report(1))
    raw = sign(game.oracles[seat].wallet, game.rpc.chain_id, call, 0, 500_000, fees)
    game.rpc.request("eth_sendRawTransaction", f"0x{raw.hex()}")


def settled_once(game):
    game.rpc.request("evm_setAutomine", True)
    assert game.posts() == ONE_EPOCH
    game.assert_paid(1)


def test_with_no_key_it_computes_and_sends_nothing(history, behind, trep):
    proxy = behind(history)
    finished = trep("oracle", "--once", "--rpc", proxy.url)
    assert finished.stdout.count("dry run") == 3
    assert history.report(3).root.hex()[:16] in finished.stdout
    assert not [request for request in proxy.seen if "send" in request.method]


def test_it_catches_up_in_order_past_void_epochs(game):
    game.finish(2)
    game.next_epoch()
    game.finish(2)
    game.record()
    assert [standing.state for standing in game.node().run_pass()] == ["final"] * 4 + ["running"]
    assert game.posts() == [(function, epoch) for epoch in (1, 2, 4, 5) for function in ("vote", "finalize")]


def test_a_call_that_would_revert_is_never_sent(history, behind):
    proxy = behind(history)
    with pytest.raises(Reverted, match="input digest"):
        history.node(proxy.url).sender.send(history.quorum.call("vote", history.report(1)._replace(digest=bytes(32))))
    assert proxy.asked("eth_sendRawTransaction") == []


def test_a_stuck_transaction_is_replaced_at_the_same_nonce(game, behind):
    game.finish()
    mining = miner(game, price=2 * GWEI)
    game.node(behind(game, mining).url, patience=0.01).run_pass()
    assert list(mining.offers.values()).count(0) > 2
    settled_once(game)


def test_it_does_not_bid_for_a_nonce_that_a_reorg_has_left_out_of_reach(game, behind):
    def drop_the_vote(request, forward):
        if request.method == "eth_sendRawTransaction" and len(proxy.asked(request.method)) == 2:
            game.reorg_to(fork)
            return {"result": "0x" + "00" * 32}
        return forward()

    game.finish()
    fork, proxy = game.height(), behind(game, drop_the_vote)
    node = game.node(proxy.url, patience=0.01)
    with pytest.raises(ChainError, match="no longer has an earlier transaction"):
        node.run_pass()
    assert len(proxy.asked("eth_sendRawTransaction")) == 2
    node.run_pass()
    settled_once(game)


def test_a_replacement_follows_a_jump_in_the_base_fee(game, behind):
    game.finish()

    def jump(request, forward):
        if request.method == "eth_getTransactionReceipt" and not request.fired:
            request.spoil("jump")
            game.rpc.request("anvil_setNextBlockBaseFeePerGas", hex(90 * GWEI))
            game.mine()
        return forward()

    proxy = behind(game, jump, miner(game))
    game.node(proxy.url, patience=0.01).run_pass()
    assert len(proxy.asked("eth_sendRawTransaction")) == 3
    settled_once(game)


@pytest.mark.parametrize("left", [Fees(40 * GWEI, 30 * GWEI), Fees(2 * GWEI, 1)], ids=["dearer", "cheaper"])
def test_after_a_crash_it_outbids_its_own_transaction(game, behind, left):
    game.finish()
    mining = miner(game)
    leave_in_pool(game, left)
    proxy = behind(game, mining)
    game.node(proxy.url).run_pass()
    sent = [raw for (raw,) in proxy.asked("eth_sendRawTransaction")]
    assert len(sent) == len(set(sent))
    assert left not in mining.offers
    settled_once(game)


def test_at_the_cap_it_still_raises_the_tip_to_outbid(game, behind):
    """Geth wants a higher tip too, which Anvil does not."""
    game.finish()
    underpriced = failing(error(-32000, "replacement transaction underpriced"), "eth_sendRawTransaction")
    mining = miner(game)
    game.node(behind(game, times(4, underpriced), mining).url, max_fee=2 * GWEI).run_pass()
    assert Fees(2 * GWEI, 2 * GWEI) in mining.offers
    settled_once(game)


def test_it_never_offers_more_than_the_cap(game, behind):
    game.finish()
    mining = miner(game, price=50 * GWEI)
    node = game.node(behind(game, mining).url, max_fee=5 * GWEI, patience=0.01)
    for _ in range(2):  # The second pass finds the first one's transaction in its way.
        with pytest.raises(ChainError, match="stuck at the cap of 5 gwei"):
            node.run_pass()
    assert 4 * GWEI < max(offer.most for offer in mining.offers) <= 5 * GWEI
    game.mine()
    mining.price = 0
    node.run_pass()
    settled_once(game)


def test_it_waits_while_gas_costs_more_than_the_cap(game):
    game.finish()
    game.rpc.request("anvil_setNextBlockBaseFeePerGas", hex(300 * GWEI))
    game.mine()
    node = game.node()
    with pytest.raises(ChainError, match="300 gwei, above the cap of 200"):
        node.run_pass()
    game.mine(20)
    node.run_pass()
    settled_once(game)


def test_an_empty_wallet_is_named(game):
    game.finish()
    game.rpc.request("anvil_setBalance", game.oracles[0].address, "0x1")
    with pytest.raises(ChainError, match=f"{game.oracles[0].address} has too little"):
        game.node().run_pass()


def test_a_lost_answer_is_no_reason_to_send_again(game, behind):
    game.finish()
    proxy = behind(game, lost_answer)
    game.node(proxy.url).run_pass()
    assert len(proxy.asked("eth_sendRawTransaction")) == 2
    settled_once(game)


def test_an_endpoint_that_swallows_transactions_is_left(game, behind):
    game.finish()
    proxy = behind(game, swallowing())
    game.node(proxy.url, game.url, patience=0.01).run_pass()
    assert proxy.fired
    settled_once(game)


def test_a_user_never_outbids_another_of_their_own_transactions(history, behind):
    proxy = behind(history, failing(error(-32000, "replacement transaction underpriced"), "eth_sendRawTransaction"))
    user = Sender(history.node(proxy.url).sender.rpc, history.wallets["ann"])
    with pytest.raises(ChainError, match="already has nonce 1"):
        user.send(history.network.game.call("endorse", b""))
    assert len(proxy.asked("eth_sendRawTransaction")) == 1


def test_a_vote_has_gas_to_complete_a_quorum_that_formed_meanwhile(new_game, behind):
    game = new_game(oracles=3, window=600)
    game.finish()

    def rival(request, forward):
        if request.method == "eth_sendRawTransaction" and not request.fired:
            request.spoil("rival")
            game.vote(game.report(1), 1)
        return forward()

    assert game.node(behind(game, rival).url).run_pass()[0].state == "pending"
    assert game.posts() == [("vote", 1)]


@pytest.mark.parametrize("seed", [1, 2])
def test_sigkill_at_any_point_never_leads_to_a_second_post(game, behind, spawn, seed):
    """Each life ends a random time after a random request, or as it sends. Its transactions outlive it in the pool."""
    chance, sending_chance, epochs = random.Random(seed), random.Random(seed), 3
    game.finish(epochs)
    mining, doomed = miner(game), threading.Event()
    life = {"requests": 20, "kills on sending": 0}

    def assassin(request, forward):
        answer = mining(request, forward)
        life["requests"] -= 1
        sending = request.method == "eth_sendRawTransaction" and sending_chance.random() < 0.6
        if sending or life["requests"] <= 0:
            life["kills on sending"] += sending
            doomed.set()
            if sending:
                wait_for(lambda: not doomed.is_set())
        return answer

    proxy = behind(game, assassin)
    daemon = spawn("oracle", "oracle", "--rpc", proxy.url, "--wallet", ORACLES[0])
    kills = 0
    while game.last_final() < epochs:
        assert doomed.wait(120)
        time.sleep(chance.uniform(0, 0.01))
        daemon.kill()
        assert daemon.process.exitcode == -signal.SIGKILL
        kills += 1
        if chance.random() < 0.3:
            game.mine()
        life["requests"] = chance.randint(1, 120)
        doomed.clear()
        daemon.start()
    daemon.kill()
    game.mine()
    game.rpc.request("evm_setAutomine", True)
    assert kills > 1 and life["kills on sending"]
    assert game.posts() == [(function, epoch) for epoch in (1, 2, 3) for function in ("vote", "finalize")]
    game.assert_paid(epochs)
