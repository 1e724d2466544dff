"""Sending on chains that are not Anvil: early receipts, late receipts, other prices and idle clocks."""

import time

import pytest

from tests.faults import chains
from tests.support.faults import error, failing, gone, lost_answer
from tests.support.game import Game
from tests.support.released_contracts import released_contract
from trep.chain.contracts.base import Call
from trep.chain.contracts.settlement import SettlementContract
from trep.chain.contracts.token import DevToken
from trep.chain.deploy import deploy
from trep.chain.dev.devnet import local_chain
from trep.chain.errors import ChainError, Reverted, TooBig, Unconfirmed
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions import delivery
from trep.chain.transactions.capacity import capacity_warning, finalization_gas, most_servers
from trep.chain.transactions.fees import GWEI
from trep.chain.transactions.sender import Attempt, Sender

TOKEN = DevToken.creation().call
SERVERS = [f"0x{number:040d}" for number in range(1, 121)]


class Bare:
    """A chain with no game."""

    def __init__(self, url):
        self.url, self.rpc = url, Rpc([url])
        self.wallet = development_wallet(self.rpc, 0)

    def mined(self):
        blocks = range(self.rpc.block().number + 1)
        return [tx for n in blocks for tx in self.rpc.request("eth_getBlockByNumber", hex(n), True)["transactions"]]


@pytest.fixture
def bare(anvil):
    return Bare(anvil)


@pytest.fixture
def through(behind):
    def sender(chain, *faults, **settings):
        return Sender(Rpc([behind(chain, *faults).url]), development_wallet(chain.rpc, 0), **settings)

    return sender


def once_sent(fault):
    def later(request, forward):
        struck, later.sent = later.sent, later.sent or request.method == "eth_sendRawTransaction"
        return fault(request, forward) if struck else forward()

    later.sent = False
    return later


@pytest.mark.parametrize(
    "fault",
    [chains.preconfirmed(4), chains.preconfirmed(4, zero_hash=False), chains.indexing(12), chains.fee_cap()],
    ids=["preconfirmed", "preconfirmed with a hash", "indexing", "fee cap"],
)
def test_a_game_is_deployed_once(bare, through, fault):
    sender = through(bare, fault)
    Network(bare.rpc, deploy(sender, Terms()))
    assert len(bare.mined()) == 6


def test_an_epoch_is_settled_behind_every_kind_at_once(game, behind):
    game.finish()
    kinds = chains.preconfirmed(4), chains.indexing(), chains.fee_cap(), chains.data_fee(), chains.dear()
    proxy = behind(game, *kinds, chains.nethermind)
    game.node(proxy.url).run_pass()
    assert {"fee cap", "fee for data", "dearer state", "receipt unavailable"} <= proxy.fired.keys()
    assert game.posts() == [("vote", 1), ("finalize", 1)]
    game.assert_paid(1)


@pytest.mark.parametrize(
    "faults",
    [
        [once_sent(gone())],
        [once_sent(gone()), lost_answer],
        [chains.indexing(10**6)],
        [chains.preconfirmed(10**6)],
        [failing({"result": {"blockNumber": "0x1"}}, "eth_getTransactionReceipt")],
    ],
    ids=["gone", "answer lost", "indexing for ever", "block never comes", "malformed receipt"],
)
def test_any_error_after_sending_gives_the_hash(bare, through, monkeypatch, faults):
    monkeypatch.setattr(delivery, "RECEIPT_SECONDS", 0.1)
    with pytest.raises(Unconfirmed, match="may be mined") as raised:
        through(bare, *faults).send(TOKEN)
    bare.rpc.request("evm_mine")
    (mined,) = bare.mined()
    assert raised.value.transactions == (mined["hash"],)
    assert mined["hash"] in str(raised.value)


def test_a_plain_refusal_leaves_no_doubt(bare, through):
    with pytest.raises(ChainError, match="sender is blocked") as raised:
        through(bare, failing(error(-32000, "sender is blocked"), "eth_sendRawTransaction")).send(TOKEN)
    assert not isinstance(raised.value, Unconfirmed)


@pytest.mark.parametrize("fate", ["mined", "waiting", "never sent", "nonce taken"])
def test_an_earlier_attempt_is_finished_and_not_repeated(bare, through, fate):
    attempts = []

    def record(attempt):
        attempts.append(attempt)
        if fate in ("never sent", "nonce taken"):
            raise KeyboardInterrupt

    bare.rpc.request("evm_setAutomine", fate != "waiting")
    with pytest.raises((Unconfirmed, KeyboardInterrupt)):
        through(bare, once_sent(gone())).send(TOKEN, record=record)

    def mine(request, forward):
        if request.method == "eth_getTransactionReceipt" and fate == "waiting":
            bare.rpc.request("evm_mine")
        return forward()

    if fate == "nonce taken":
        through(bare).send(Call(bare.wallet.address, b""))
    receipt = through(bare, mine).send(TOKEN, earlier=attempts[-1])
    assert [tx["hash"] for tx in bare.mined() if not tx["to"]] == [receipt.transaction]


def test_an_attempt_from_a_chain_that_was_restarted_is_sent_anew(bare, through):
    assert through(bare).send(TOKEN, earlier=Attempt(7, ("0x" + "11" * 32,))).created


def test_waiting_for_a_wallets_transactions_has_an_end(bare, through):
    bare.rpc.request("evm_setAutomine", False)
    bare.rpc.request("eth_sendTransaction", {"from": bare.wallet.address, "to": bare.wallet.address})
    sender = through(bare, patience=0.05)
    with pytest.raises(ChainError, match=r"nonce 0 .* not in a block yet"):
        sender.wait_for_pending()
    bare.rpc.request("evm_mine")
    sender.wait_for_pending()


def test_the_margin_stops_at_the_blocks_limit_and_at_the_balance(bare, through):
    needed = bare.rpc.quantity("eth_estimateGas", TOKEN.as_json())
    bare.rpc.request("anvil_setBalance", bare.wallet.address, hex(needed * 3 * GWEI + 1))
    through(bare).send(TOKEN)  # Anvil's first base fee and its tip are 1 gwei each, so the offer is 3.
    bare.rpc.request("anvil_setBalance", bare.wallet.address, hex(10**18))
    for limit in needed + 1, needed - 1:
        bare.rpc.request("evm_setBlockGasLimit", hex(limit))
        bare.rpc.request("evm_mine")
        if limit > needed:
            through(bare).send(TOKEN)
    with pytest.raises(TooBig):
        through(bare).send(TOKEN)
    assert [int(tx["gas"], 16) for tx in bare.mined()] == [needed, needed + 1]


def test_a_transaction_above_ethereums_usual_cap_keeps_its_margin(through):
    with local_chain(options=["--gas-limit", "100000000"]) as url:
        chain = Bare(url)
        needed = 30 * chain.rpc.quantity("eth_estimateGas", TOKEN.as_json())
        through(chain, chains.dear(30)).send(TOKEN)
        assert int(chain.mined()[0]["gas"], 16) > needed * 4 // 3 > 2**24 * 4 // 3


@pytest.mark.parametrize("fault", [chains.dear(), chains.fee_cap(3 * 10**15)], ids=["dearer state", "fee cap"])
def test_batches_shrink_to_fit(bare, through, fault):
    registry = Network(bare.rpc, deploy(through(bare), Terms())).registry
    sent = through(bare, fault).send_batches(
        SERVERS, lambda some: registry.call("addServers", some, [""] * len(some)), 150
    )
    batches = [batch for batch, _ in sent]
    assert len(batches) > 1
    assert [server for batch in batches for server in batch] == SERVERS
    assert registry.read("serverCount") == len(SERVERS)


@pytest.mark.parametrize(("servers", "gas"), [(16, 289_214), (4096, 7_418_164)])
def test_the_stand_in_costs_a_little_more_than_finalizing(rpc, servers, gas):
    """The figures are the gas used, from tests/contracts/gas.json. A limit must be 2% more, for the calls within."""
    assert gas * 1.04 < finalization_gas(rpc, servers) < gas * 1.3


def test_the_stand_in_follows_the_settlement_that_a_game_has(rpc, anvil):
    """With the bytecode of release a2ff623, finalizing 4,096 scores uses 8,977,453 gas."""
    terms = SERVERS[0], 1, "Trust", "TRUST"
    older = SettlementContract(rpc, released_contract(anvil, "Settlement", *terms).address)
    assert 8_977_453 * 1.04 < finalization_gas(rpc, 4096, older) < 8_977_453 * 1.3
    present = Sender(rpc, development_wallet(rpc, 0)).send(SettlementContract.creation(*terms).call).created
    assert finalization_gas(rpc, 4096, SettlementContract(rpc, present)) == finalization_gas(rpc, 4096)


def test_a_chain_that_cannot_finalize_every_game_says_how_many_servers_it_can(bare, through):
    assert capacity_warning(bare.rpc) is None
    dear = through(bare, chains.dear(6)).rpc
    most = most_servers(dear)
    assert 2000 < most < (30_000_000 / 6 - 261_000) / 1747  # By the line through the two figures above.
    assert capacity_warning(dear, most) is None
    assert f"at most {most:,}" in capacity_warning(dear, most + 1)


def test_the_fee_for_data_counts_toward_the_cap_and_the_balance(bare, through):
    note = Call(bare.wallet.address, b"\1" * 40)  # With 60 bytes of envelope, and 22,600 gas.
    fault = chains.data_fee(226 * 10 * GWEI)  # So the data adds 10 gwei to each unit of gas.
    with pytest.raises(ChainError, match="11 gwei with the fee for data, above the cap of 10"):
        through(bare, fault, max_fee=10 * GWEI).send(note)
    bare.rpc.request("anvil_setBalance", bare.wallet.address, hex(22_600 * 10 * GWEI))
    with pytest.raises(ChainError, match="fund it first"):
        through(bare, fault).send(note)
    bare.rpc.request("anvil_setBalance", bare.wallet.address, hex(10**18))
    through(bare, fault, max_fee=12 * GWEI).send(note)
    assert [int(tx["maxFeePerGas"], 16) for tx in bare.mined()] == [2 * GWEI]


def test_a_reason_survives_nethermind(history, behind):
    sender = history.node(behind(history, chains.nethermind).url).sender
    with pytest.raises(Reverted, match="input digest"):
        sender.send(history.quorum.call("vote", history.report(1)._replace(digest=bytes(32))))


def test_an_idle_anvil_ends_its_epochs_and_closes_its_windows(new_game):
    game = new_game(window=600)
    game.record()
    node = game.node()
    for seconds, state in (0, "running"), (86_460, "pending"), (660, "final"):
        game.rpc.request("evm_increaseTime", seconds)  # No block is mined.
        assert node.run_pass()[-1].state == state
    game.assert_paid(1)


@pytest.mark.parametrize("estimates", ["take the time", "refuse the time", "pass over the time"])
def test_an_idle_public_chain_goes_by_the_endpoints_clock(behind, estimates):
    today = int(time.time())
    with local_chain(options=["--timestamp", str(today - 2 * 86_400 - 3600)]) as url:
        game = Game(url)
        game.record()
        game.rpc.request("evm_setTime", int(time.time()) + 1)
        node = game.node(behind(game, chains.public(), chains.on_demand(estimates)).url)
        assert node.follower.network.epoch() == 2
        assert node.run_pass()[-1].state == "final"
        game.assert_paid(1)


def test_a_wrong_clock_on_this_machine_moves_nothing(bare, monkeypatch):
    rpc = Rpc([bare.url])
    rpc.simulator = ""
    tomorrow = time.time() + 86_400
    monkeypatch.setattr(time, "time", lambda: tomorrow)
    assert rpc.now() < tomorrow - 80_000


def test_an_idle_ganache_ends_its_epochs():
    with local_chain(ganache=True) as url:
        game = Game(url)
        game.record()
        game.rpc.request("evm_increaseTime", 86_460)
        assert game.node().run_pass()[-1].state == "final"


def test_the_commands_stake_on_early_receipts_and_warn_of_dear_state(bare, behind, trep):
    token = Sender(bare.rpc, bare.wallet).deploy(DevToken.creation())
    Sender(bare.rpc, bare.wallet).send(token.call("mint", bare.wallet.address, 10**18))
    signed = "--rpc", behind(bare, chains.preconfirmed(), chains.dear()).url, "--wallet", 0
    assert "4,096 servers could not be finalized" in trep("deploy", "--stake-token", token.address, *signed).stderr
    trep("stake", 1, *signed)
    assert token.read("balanceOf", bare.wallet.address) == 0
