"""The page in Chromium, with a wallet that signs on the real chain."""

from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.faults import chains
from tests.support.proxy import Proxy
from tests.support.served_games import CAT_POTS, OUTCOMES, POT, example
from tests.web.steps import connect, figure, press, sign, told
from tests.web.wallet import EIP_1193, BrowserWallet
from trep.chain.contracts.base import Call
from trep.chain.contracts.token import DevToken
from trep.chain.dev.controls import fund, skip_to
from trep.chain.keys.wallets import development_wallet
from trep.chain.rpc.endpoint import Endpoint
from trep.chain.terms import Terms
from trep.client.user.secrets import unseal
from trep.demo.rehearsal import Rehearsal
from trep.home import home


def test_connect_endorse_settle_and_claim(rpc, serve, page):
    game = Rehearsal(rpc, example(cat=b""))
    wallet, site = BrowserWallet(page, rpc, game.wallets["cat"]), serve(game)
    connect(page, site)
    expect(page.get_by_text("You endorse nobody")).to_be_visible()

    page.get_by_role("searchbox").fill("an")
    press(page, "Add ann")
    # With no outcomes, reputation gives s1 and s2 chances of 0.474 and 0.574. Cat gets 0.459 and 0.274 of their pots.
    expect(figure(page, "Expected each epoch")).to_have_text("37.50 TREP")
    press(page, "Review and sign")
    expect(page.get_by_role("dialog").get_by_role("row").nth(1)).to_contain_text("user100%")
    shown = page.get_by_role("dialog").text_content()
    press(page, "Sign and send")
    told(page, "Endorsed, from epoch 2 on.")
    assert wallet.sent[0]["to"] in shown
    assert wallet.sent[0]["data"] in shown

    game.next_epoch()
    game.play(OUTCOMES)
    expect(figure(page, "To claim now")).to_have_text("73.3653 TREP")
    sign(page, "Claim", "Claimed 73.3653 TREP.")
    assert game.balances()["cat"] == pytest.approx(CAT_POTS * POT, rel=1e-9)
    expect(figure(page, "To claim now")).to_have_text("0 TREP")

    game.play(OUTCOMES)
    site.watcher.look()
    page.reload()
    expect(figure(page, "Earned so far")).to_have_text("146.7306 TREP")
    expect(figure(page, "To claim now")).to_have_text("73.3653 TREP")
    expect(figure(page, "In the wallet")).to_have_text("73.3653 TREP")


def test_stake_commit_reveal_and_leave(rpc, serve, page):
    game = Rehearsal(rpc, example(), Terms(reveal_length=3600), staked=True)
    network, key = game.network, development_wallet(rpc, 50)
    token = DevToken(rpc, network.stake_token.address)
    fund(rpc, [key.address])
    game.operator.send(token.call("mint", key.address, 25 * 10**17))
    BrowserWallet(page, rpc, key)
    site, asked = serve(game), []
    page.on("request", lambda sent: asked.append(sent.post_data or ""))
    connect(page, site)
    expect(page.get_by_text("Stake to become one.")).to_be_visible()

    page.get_by_label("Amount").fill("3")
    press(page, "Stake")
    told(page, "holds only 2.5 DEV.")
    page.get_by_label("Amount").fill("2.5")
    sign(page, "Stake", "Staked 2.5")
    assert network.registry.read("userOf", key.address)[2] == 2

    for server, weight in ("s1", "3"), ("s3", "1"):
        press(page, f"Add {server}")
        page.get_by_label(f"Weight of server {server}").fill(weight)
    sign(page, "Review and sign", "Committed.")
    with page.expect_download() as saved:
        press(page, "Download the secret")
    file = home() / "secrets" / saved.value.suggested_filename
    saved.value.save_as(file)
    vector, salt = unseal(network, 1, key.address).values  # As `trep reveal` reads it.
    assert vector.hex() == f"800000{750_000:06x}800002{250_000:06x}"
    assert not any(secret.hex() in body for secret in (vector, salt) for body in asked)
    early = {"account": key.address, "vector": f"0x{vector.hex()}", "salt": f"0x{salt.hex()}"}
    assert site.post("api/transactions", 400, action="reveal", **early)["detail"].startswith("It is not yet time")

    skip_to(rpc, network.schedule.reveal_start(1))
    site.watcher.look()
    page.reload()
    expect(page.get_by_role("button", name="Reveal")).to_be_enabled()
    expect(page.get_by_role("button", name="Review and sign")).to_be_disabled()

    page.evaluate("Object.keys(localStorage).filter(key => /secret/.test(key)).map(key => delete localStorage[key])")
    page.reload()
    page.get_by_label("Load the secret's file").set_input_files(__file__)
    told(page, "That file is not the secret of this commitment.")
    page.get_by_label("Load the secret's file").set_input_files(file)
    sign(page, "Reveal", "Revealed; it counts from epoch 2 on.")
    game.follower.sync()
    assert game.follower.snapshot(2).vectors[3] == vector

    sign(page, "Unstake all", "Unstaked 2.5")
    game.next_epoch()
    sign(page, "Withdraw", "Withdrew")
    assert token.read("balanceOf", key.address) == 25 * 10**17


def test_a_secret_leaves_the_page_only_once_a_block_shows_that_it_is_time(rpc, serve, page, monkeypatch):
    def wait_until(time_of_day):
        monkeypatch.setattr(Endpoint, "clock", lambda _: time_of_day)
        site.watcher.look()
        page.reload()

    game = Rehearsal(rpc, example(), Terms(reveal_length=3600))
    reveals, asked = game.network.schedule.reveal_start(1), []
    with closing(Proxy(rpc.label)) as proxy:
        proxy.faults += chains.public(), chains.on_demand("take the time")
        monkeypatch.setattr(Endpoint, "clock", lambda _: reveals + 60)  # By the time of day, too late to commit.
        BrowserWallet(page, rpc, game.wallets["ann"])
        page.on("request", lambda sent: asked.append(sent.post_data or ""))
        site = serve(game, proxy.url)
        timing = {"certain_epoch": 1, "commit_epoch": 1, "reveal_epoch": None, "needs_block": True}
        assert site.get("api/game")["timing"] == timing
        connect(page, site)
        page.get_by_label("Weight of server s1").fill("1")
        sign(page, "Review and sign", "Committed.")

        # The chain was stalled: its next block has the old time. Then it is idle: the next has the time of day.
        wait_until(reveals + 120)
        sign(page, "Reveal", "so nothing was sent")
        wait_until(reveals + 180)
        rpc.request("evm_setNextBlockTimestamp", reveals + 180)
        press(page, "Reveal")
        press(page, "Sign and send")
        expect(page.get_by_text("This makes what you committed to public.")).to_be_visible()
        assert sum("salt" in body for body in asked) == 1
        press(page, "Sign and send")
        told(page, "Revealed; it counts from epoch 2 on.")


def test_each_mishap_gets_a_sentence(rpc, serve, page):
    game = Rehearsal(rpc, example())
    wallet = BrowserWallet(page, rpc, game.wallets["ann"], EIP_1193)
    wallet.refuses, wallet.chain_id = True, 1
    connect(page, serve(game), "Browser wallet")
    told(page, "You declined in your wallet")

    wallet.refuses = False
    press(page, "Connect")
    press(page, "Browser wallet")
    expect(page.get_by_text("Your wallet is on chain 1, and this game is on chain 31337.")).to_be_visible()
    page.get_by_label("Weight of server s1").fill("-1")
    expect(page.get_by_text("Each weight must be a number above zero")).to_be_visible()
    page.get_by_label("Weight of server s1").fill("10")
    press(page, "Review and sign")
    told(page, "Switch networks and try again.")
    press(page, "Switch network")
    expect(page.get_by_role("button", name="Switch network")).to_be_hidden()

    wallet.refuses = True
    sign(page, "Review and sign", "You declined in your wallet")
    assert wallet.sent == []

    wallet.refuses = False
    press(page, "Review and sign")
    page.get_by_role("dialog").wait_for()
    game.client.remove(users=["ann"])
    press(page, "Sign and send")
    told(page, f"{game.addresses['ann']} is not a user")
    assert len(wallet.sent) == 1

    stranger = development_wallet(rpc, 50).address
    page.evaluate("account => walletEvent('accountsChanged', [account])", stranger)
    expect(page.get_by_text(stranger)).to_be_visible()
    expect(page.get_by_text("This wallet is not registered as a user")).to_be_visible()


def test_the_keyboard_alone_can_endorse(rpc, serve, page):
    game = Rehearsal(rpc, example(cat=b""))
    BrowserWallet(page, rpc, game.wallets["cat"])
    site = serve(game)
    page.goto(site.url)

    def enter(name):
        button = page.get_by_role("button", name=name, exact=True)
        button.wait_for()
        for _ in range(30):
            if button.evaluate("button => button === document.activeElement"):
                return page.keyboard.press("Enter")
            page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {name}")

    for name in "Connect", "Test wallet", "Add s1", "Add s2":
        enter(name)
    page.keyboard.type("4")
    enter("Review and sign")
    page.get_by_role("dialog").wait_for()
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Review and sign")).to_be_focused()
    enter("Review and sign")
    enter("Sign and send")
    told(page, "Endorsed")
    vector = site.get(f"api/accounts/{game.addresses['cat']}")["vector"]
    assert [(entry["name"], entry["ppm"]) for entry in vector] == [("s2", 800_000), ("s1", 200_000)]


@pytest.mark.parametrize("seen", [True, False], ids=["seen in the pool", "never seen"])
def test_a_transaction_that_is_sped_up_is_followed_by_its_nonce(rpc, serve, page, seen):
    game = Rehearsal(rpc, example(cat=b""))
    wallet = BrowserWallet(page, rpc, game.wallets["cat"])
    wallet.replace(seen=seen)
    connect(page, serve(game))
    press(page, "Add s1")
    sign(page, "Review and sign", "Endorsed")
    assert rpc.request("eth_getTransactionReceipt", wallet.first_hash) is None

    if seen:
        wallet.replace(Call(wallet.key.address, b""))
        press(page, "Add s2")
        sign(page, "Review and sign", "cancelled or replaced in your wallet")


def test_a_stake_waits_until_its_approval_shows_in_the_wallet(rpc, serve, page):
    game = Rehearsal(rpc, example(), staked=True)
    key = game.wallets["ann"]
    game.operator.send(DevToken(rpc, game.network.stake_token.address).call("mint", key.address, 10**18))
    BrowserWallet(page, rpc, key).lag = 2
    connect(page, serve(game))
    page.get_by_label("Amount").fill("1")
    sign(page, "Stake", "Staked 1")
    assert game.network.registry.read("userOf", key.address)[2] == 2


def test_a_wallets_error_is_found_inside_another(rpc, serve, page):
    game = Rehearsal(rpc, example())
    wallet = BrowserWallet(page, rpc, game.wallets["ann"])
    wallet.chain_id = 1
    connect(page, serve(game))
    for error, sentence in (
        ({"code": -32603, "data": {"originalError": {"code": 4902}}}, "Your wallet does not know chain 31337"),
        ({"code": -32603, "cause": {"code": 4001}}, "You declined"),
        ({"code": -32603, "message": 'Unrecognized chain ID "0x7a69".'}, "Your wallet does not know chain 31337"),
    ):
        wallet.errors["wallet_switchEthereumChain"] = error
        press(page, "Switch network")
        told(page, sentence)
