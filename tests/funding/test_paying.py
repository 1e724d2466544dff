"""A funded game through the commands and the API. The expected pots are the worked example's, by hand."""

import json

import pytest
from eth_abi import encode
from eth_utils import keccak

from tests.support.safes import RealSafe, game_for, through
from tests.support.served_games import ANN_POTS, OUTCOMES, example, served
from trep import Client, Terms
from trep.amounts import exactly
from trep.chain.contracts.base import Call
from trep.chain.contracts.token import DevToken, Token
from trep.chain.keys.wallets import development_wallet
from trep.chain.transactions.sender import Sender
from trep.demo.rehearsal import Rehearsal
from trep.errors import Malformed
from trep.files.scenario import read_scenario

ONE = 10**6
ANN_AN_EPOCH = int(ANN_POTS * 25 * ONE)


def as_json(finished):
    return json.loads(finished.stdout)


def test_a_safe_pays_out_stellar_in_six_decimals_as_far_as_its_fund_covers(trep, data, anvil, rpc, tmp_path):
    folder, safe = data / "stellar-2019", RealSafe(anvil)
    scenario = read_scenario(
        folder / "endorsements.csv", folder / "outcomes.csv", None, drop_negative=False, note=print
    )
    game, signed = game_for(safe, rpc, scenario, tmp_path), through(safe, trep)
    signed("role", "accept", "owner")
    assert (game.client.roles().owners, game.client.fund().funder) == ([safe.address], safe.address)
    expected = json.loads((folder / "expected.json").read_text())
    pots = {id: sum(expected[f"{role}_rewards"].get(id, 0) for role in ("user", "server")) for id in game.addresses}

    def assert_paid(epochs, total):
        trep("claim", "--all", "--wallet", 0)
        assert sum(game.balances().values()) == total
        # The chain has each weight in whole parts per million, and `expected` comes from the exact weights.
        owed = {id: epochs * share * 25 * ONE for id, share in pots.items()}
        assert game.balances() == pytest.approx(owed, rel=2e-5, abs=epochs)

    first, second = (game.play(scenario.outcomes).total for _ in range(2))
    signed("fund", exactly(second - 1, 6))
    assert_paid(1, first)
    signed("fund", "0.000001")
    assert_paid(2, second)
    assert game.client.fund().balance == 0


@pytest.mark.chain
def test_the_demo_pays_two_epochs_from_a_short_fund_and_then_the_rest(trep):
    printed = trep("demo", "--funded", "--disputes", "--sealed", "--gasless").stdout
    assert "Everyone was paid up to epoch 2" in printed
    assert "DUSD, at 25 a pot" in printed


def test_a_short_fund_pays_everyone_up_to_the_last_covered_epoch(game, trep, anvil):
    first = game.play(OUTCOMES).total
    assert "short of covering" in trep("claim", "--wallet", 1, status=1).stderr
    second = game.play(OUTCOMES).total
    game.top_up(second - 1)

    with served(game.network.deployment, anvil) as site:
        ann = f"api/accounts/{game.addresses['ann']}"
        shown, account = site.get("api/game"), site.get(ann)
        assert (shown["decimals"], shown["claimable_epoch"], shown["fund"]["shortfall"]) == (6, 1, "1")
        assert (account["epoch"], account["claimable"], account["uncovered"]) == (1, *[str(ANN_AN_EPOCH)] * 2)
        assert [site.get(f"api/epochs/{epoch}")["covered"] for epoch in (1, 2)] == [True, False]
        assert site.post("api/transactions", action="claim", account=game.addresses["ann"])

        status = trep("status", "ann").stdout
        assert "0.000001 DUSD short" in status
        assert "Claims are paid up to epoch 1" in status
        findings = as_json(trep("doctor", "--json", status=1))["findings"]
        assert [each["state"] for each in findings if each["topic"] == "fund"] == ["problem"]

        claimed = trep("claim", "--all", "--wallet", 0)
        assert "up to epoch 1" in claimed.stdout
        assert "0.000001 DUSD short" in claimed.stderr
        assert (sum(game.balances().values()), game.balances()["ann"]) == (first, ANN_AN_EPOCH)
        assert "short of covering" in trep("claim", "--wallet", 1, status=1).stderr

        game.top_up(1)  # The game logs nothing for this, and the node must still see it.
        site.watcher.look()
        assert (site.get(ann)["claimable"], site.get(ann)["uncovered"]) == (str(ANN_AN_EPOCH), "0")
    assert "Claimed 21.578029 DUSD" in trep("claim", "--wallet", 1).stdout


def test_the_fund_warns_before_it_runs_out(game):
    def state():
        fund = game.client.fund()
        return fund.epochs_left, " ".join(fund.warnings)

    assert state() == (0, "The fund may not cover the next epoch, which can cost 150 DUSD.")
    game.top_up(7 * 150 * ONE)
    assert state() == (7, "")
    game.client.report(dict(zip(["s1", "s2", "s3"], OUTCOMES, strict=True)))
    assert state() == (6, "The fund is low: if every server performs, it runs out in 6d.")
    game.client.remove(servers=["s3"])
    assert (state(), game.client.status().fund) == ((9, ""), game.client.fund())


def test_the_funder_takes_back_what_is_not_owed_after_a_notice(game, trep):
    game.top_up(1000 * ONE)
    owed = game.play(OUTCOMES).total
    assert "Only the funder" in trep("fund", "--notice", "all", "--wallet", 1, status=1).stderr
    assert "no notice" in trep("fund", "--take-back", "--wallet", 0, status=1).stderr
    assert "epoch 4 and later" in trep("fund", "--notice", "all", "--wallet", 0).stderr
    assert "has given notice" in trep("status").stdout
    for _ in range(3):
        assert "has not ended" in trep("fund", "--take-back", "--wallet", 0, status=1).stderr
        game.next_epoch()
    taken = as_json(trep("fund", "--take-back", "--wallet", 0, "--json"))
    assert (taken["amount"], taken["fund"]["notice"]) == (str(1000 * ONE - owed), None)
    game.claim()
    assert sum(game.balances().values()) == owed


def test_every_amount_is_in_the_tokens_decimals(game, trep):
    game.top_up(1000 * ONE)
    game.play(OUTCOMES)
    assert "A pot is 25 DUSD" in trep("status").stdout
    assert "earned 21.578029 DUSD" in trep("explain", "ann").stdout
    assert "earned 99.99999" in trep("status", "--epoch", 1).stdout
    assert " 21.578 " in trep("history", "ann").stdout
    assert " 99.9999 " in trep("history").stdout
    assert ",0.389473684" in trep("history", "s1", "--csv").stdout
    assert ",21.578029," in trep("history", "ann", "--csv").stdout


def test_a_blocked_account_is_named_and_the_others_are_paid(rpc, odd_token, trep, tmp_path):
    token = odd_token("BlockingToken")
    game = Rehearsal(rpc, example(), Terms(reward_token=token, challenge_window=0))
    (tmp_path / "deployment.json").write_text(game.network.deployment.to_text())
    game.top_up(game.play(OUTCOMES).total)
    bob = game.addresses["bob"]
    game.operator.send(Call(token, keccak(b"setRefusal(address,uint8)")[:4] + encode(["address", "uint8"], [bob, 1])))

    result = trep("claim", "--all", "--wallet", 0, "--json")
    assert (len(as_json(result)["claimed"]), as_json(result)["refused"]) == (4, [bob])
    assert f"refused to pay {bob}" in trep("claim", "bob", "--wallet", 0, status=1).stderr
    assert game.client.account("bob").claimable == game.client.fund().balance > 0


def test_fund_says_what_arrived_of_a_token_with_a_fee(rpc, odd_token):
    game = Rehearsal(rpc, example(), Terms(reward_token=odd_token("FeeToken")))
    game.operator.send(DevToken(rpc, game.network.token.address).mint(game.operator.address, 1000))
    added = game.client.add_to_fund(1000)
    assert added.amount == added.fund.balance == 990


def test_no_batch_is_written_for_a_transfer_that_returns_false(anvil, rpc, odd_token, trep):
    safe, token = RealSafe(anvil), DevToken(rpc, odd_token("FalseToken"))
    Sender(rpc, development_wallet(rpc, 0)).send(token.mint(safe.address, 10**18))
    trep("deploy", "--reward-token", token.address, "--rpc", anvil, "--wallet", 0)
    assert "returned false" in trep("fund", 1, "--safe", safe.address, status=1).stderr


def test_a_panel_stakes_and_a_referee_go_with_a_fund(trep, anvil, rpc):
    options = "--stake-token", "dev", "--sealed", "--disputes", "--reporter", 1, "--reporter", 2, "--funder", 3
    shown = as_json(
        trep("deploy", "--reward-token", "dev", "--reward", 0.5, *options, "--rpc", anvil, "--wallet", 0, "--json")
    )
    terms = shown["terms"]
    assert (shown["version"], terms["reward"], terms["symbol"]) == (3, "500000", "DUSD")
    assert (terms["reward_token"], terms["funder"]) == (shown["contracts"]["token"], development_wallet(rpc, 3).address)
    assert "is not the funder" in trep("fund", "12.345678", "--wallet", 7).stderr
    assert Token(rpc, terms["reward_token"]).balance_of(shown["contracts"]["distributor"]) == 12_345_678
    assert "at most 6 decimals" in trep("fund", "0.0000001", "--wallet", 7, status=2).stderr
    assert "holds only 999,987.654322 DUSD" in trep("fund", 10**6, "--wallet", 7, status=1).stderr


def test_mistakes_are_refused_before_anything_is_sent(trep, anvil, rpc):
    for options, cause in (
        (["--reward-token", 5], "no contract"),
        (["--reward-token", "dev", "--symbol", "USD"], "has its own"),
        (["--reward-token", "dev", "--funder", "0x" + "00" * 20], "write `nobody`"),
        (["--reward-token", ""], "empty"),
        (["--funder", 1], "has no funder"),
    ):
        status = 1 if cause == "no contract" else 2
        assert cause in trep("deploy", *options, "--rpc", anvil, "--wallet", 0, status=status).stderr
    with pytest.raises(Malformed, match="default reward is for 18 decimals"):
        Client.deploy(rpc=anvil, signer=development_wallet(rpc, 0), terms=Terms(reward_token="dev"))
    assert rpc.block().number == 0
    trep("deploy", "--rpc", anvil, "--wallet", 0)
    assert "has no fund" in trep("fund", 1, "--wallet", 0, status=1).stderr


@pytest.mark.parametrize(
    ("answer", "symbol"),
    [
        (b"MKR".ljust(32, b"\0"), "MKR"),
        (encode(["bytes"], [b"A\x1b[2J\n\xff"]), "A\ufffd[2J\ufffd\ufffd"),
        (encode(["string"], ["W" * 100]), "W" * 32),
        (b"", "tokens"),
    ],
    ids=["bytes32", "controls", "long", "none"],
)
def test_a_symbol_is_short_printable_text(rpc, answer, symbol):
    address, size = "0x" + "11" * 20, f"60{len(answer):02x}"
    # CODECOPY what follows these ten bytes, and RETURN it.
    rpc.request("anvil_setCode", address, f"0x{size}600a5f39{size}5ff3{answer.hex()}")
    assert Token(rpc, address).symbol == symbol
