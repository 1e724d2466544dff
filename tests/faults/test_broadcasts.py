"""Errors in answer to a transaction, and chains or wallets on which a send needs a fallback."""

import json
import time
from types import SimpleNamespace

import pytest

from tests.faults import chains
from tests.support.faults import error, failing, times
from tests.support.game import Game
from tests.support.proxy import Http
from trep import Client
from trep.chain.contracts.base import Call
from trep.chain.deploy import deploy
from trep.chain.dev.devnet import local_chain
from trep.chain.errors import Refused, Unconfirmed
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.capacity import finalization_gas
from trep.chain.transactions.sender import Sender

PAYMENT = Call("0x" + "12" * 20, b"", 10)
PROXYD = Http(504, json.dumps({"jsonrpc": "2.0", "id": 0} | error(-32015, "gateway timeout")))
DOUBTS = {
    "proxyd": PROXYD,
    "geth": error(-32002, "request timed out"),
    "internal": error(-32603, "internal error"),
    "bad backend": Http(500, json.dumps(error(-32013, "backend returned an invalid response"))),
    "retried by the gateway": error(-32000, "nonce too low"),
    "unheard of": error(1, "ouch"),
    "HTTP 408": Http(408),
}


@pytest.fixture
def bare(anvil, rpc):
    """A chain with no game."""
    return SimpleNamespace(url=anvil, rpc=rpc)


@pytest.fixture
def through(bare, behind):
    def sender(*faults, **settings):
        return Sender(Rpc([behind(bare, *faults).url]), development_wallet(bare.rpc, 0), **settings)

    return sender


def client_of(game, name):
    return Client("deployment.json", game.url, game.wallets[name])


def paid(game):
    return game.rpc.quantity("eth_getBalance", PAYMENT.to, "latest")


@pytest.mark.parametrize("answer", DOUBTS.values(), ids=DOUBTS)
def test_an_unclear_error_is_a_doubt_that_names_the_transaction(bare, through, answer):
    bare.rpc.request("evm_setAutomine", False)
    with pytest.raises(Unconfirmed, match="may be mined") as raised:
        through(chains.gateway(answer, delay=10**6)).send(PAYMENT)
    assert "refused" not in str(raised.value)
    bare.rpc.request("evm_mine")
    assert bare.rpc.request("eth_getTransactionReceipt", *raised.value.transactions)["status"] == "0x1"
    assert paid(bare) == 10


def test_a_doubt_ends_when_the_block_comes(bare, through):
    bare.rpc.request("evm_setAutomine", False)
    assert through(chains.gateway(PROXYD, delay=5)).send(PAYMENT).succeeded
    assert paid(bare) == 10


def test_a_refusal_does_not_clear_an_earlier_doubt(through):
    blocked = failing(error(-32000, "sender is blocked"), "eth_sendRawTransaction")
    with pytest.raises(Unconfirmed, match="sender is blocked"):
        through(times(1, failing(PROXYD, "eth_sendRawTransaction")), blocked, patience=0).send(PAYMENT)


@pytest.mark.parametrize(
    "answer",
    [Http(403), error(-32601, "the method eth_sendRawTransaction does not exist"), error(-32000, "txpool is full")],
    ids=["HTTP 403", "no such method", "a pool that stays full"],
)
def test_a_recognised_refusal_is_no_doubt(through, answer):
    with pytest.raises(Refused):
        through(failing(answer, "eth_sendRawTransaction"), patience=0).send(PAYMENT)


@pytest.mark.parametrize("amount", ["10", "all"])
def test_an_unstake_in_doubt_is_not_repeated(anvil, rpc, bare, behind, trep, amount):
    trep("deploy", "--stake-token", "dev", "--rpc", anvil, "--wallet", 0)
    trep("stake", 10 if amount == "all" else 30, "--wallet", 1)
    rpc.request("evm_setAutomine", False)
    proxy = behind(bare, chains.gateway(PROXYD, delay=10**6))
    assert "may be mined" in trep("unstake", amount, "--rpc", proxy.url, "--wallet", 1, status=1).stderr
    rpc.request("evm_mine")
    rpc.request("evm_setAutomine", True)
    assert json.loads(trep("unstake", amount, "--wallet", 1, "--json").stdout)["leaving"] == str(10 * 10**18)


def test_a_game_is_deployed_through_a_pool_that_is_busy_after_each_send(bare, through):
    sender = through(fault := chains.busy_after_each_send(11))
    Network(bare.rpc, deploy(sender, Terms()))
    assert fault.left == 11
    assert bare.rpc.quantity("eth_getTransactionCount", sender.address, "latest") == 6


def test_a_chain_with_a_list_of_deployers_takes_a_game_and_its_users(bare, behind, trep):
    proxy = behind(bare, chains.allowed_deployers(development_wallet(bare.rpc, 0).address))
    game = "--deployment", "listed.json", "--rpc", proxy.url
    trep("deploy", *game, "--wallet", 0)
    trep("register", "--user", "ann=1", "--server", "s1=4", *game, "--wallet", 0)
    assert "Endorsed" in trep("endorse", "s1", *game, "--wallet", 1).stdout
    assert proxy.fired["unlisted deployer"]
    for servers in 1, 4096:  # Anvil has Ethereum's prices.
        assumed, estimated = (finalization_gas(rpc, servers) for rpc in (Rpc([proxy.url]), bare.rpc))
        assert assumed == pytest.approx(estimated, rel=0.03)


@pytest.mark.parametrize("obstacle", ["a delegated sender", "a list of deployers"])
def test_an_idle_chain_whose_estimates_take_no_time_is_settled(behind, obstacle):
    with local_chain(options=["--timestamp", str(int(time.time()) - 2 * 86_400 - 3600)]) as url:
        game = Game(url)
        game.record()
        faults = [chains.public(), chains.on_demand("refuse the time")]
        if obstacle == "a delegated sender":  # EIP-7702 code that points to a contract with no fallback function.
            game.rpc.request("anvil_setCode", game.oracles[0].address, f"0xef0100{game.network.token.address[2:]}")
        else:
            faults.append(chains.allowed_deployers())
        game.rpc.request("evm_setTime", int(time.time()) + 1)
        assert game.node(behind(game, *faults).url).run_pass()[-1].state == "final"


def test_relaying_a_file_heeds_its_timeout_and_replaces_a_stuck_transaction(game, behind, trep, tmp_path):
    signed = client_of(game, "ann").sign_endorsement({"s1": 1})
    (tmp_path / "ann.json").write_text(json.dumps(signed))
    swallowed = times(1, failing({"result": "0x" + "00" * 32}, "eth_sendRawTransaction", "swallowed"))

    def late_and_wrong(request, forward):
        if request.method != "eth_getBalance" or "late" in request.fired:
            return forward()
        request.spoil("late")
        time.sleep(3)
        return {"result": "0x0"}

    proxy = behind(game, late_and_wrong, swallowed)
    relayed = trep("relay", "ann.json", "--rpc", proxy.url, "--timeout", 2, "--replace-after", 0.01, "--wallet", 9)
    assert "Relayed 1 of 1" in relayed.stdout
    asked = [request.method for request in proxy.seen]
    first, second = (place for place, method in enumerate(asked) if method == "eth_sendRawTransaction")
    assert asked[first:second].count("eth_getTransactionReceipt") <= 2


def test_an_overtaken_claim_lists_only_what_it_paid(game, behind, trep):
    game.finish()
    game.node().run_pass()
    ann = game.wallets["ann"].address

    def overtaking(request, forward):
        if request.method == "eth_sendRawTransaction":
            client_of(game, "ann").claim()
        return forward()

    proxy = behind(game, overtaking)
    claimed = json.loads(trep("claim", "--all", "--rpc", proxy.url, "--wallet", 9, "--json").stdout)["claimed"]
    assert claimed.keys() == {game.wallets[name].address for name in ("bob", "cat", "s1", "s2")}
    assert claimed == {address: str(game.network.token.balance_of(address)) for address in claimed}
    assert game.network.token.balance_of(ann)
