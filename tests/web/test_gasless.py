"""The page in Chromium, with a relayer and a wallet that has no coin."""

from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests.relayer.crowd import until
from tests.support.served_games import CAT_POTS, OUTCOMES, POT, Site, example
from tests.web.steps import connect, press, told
from tests.web.wallet import BrowserWallet
from trep.chain.dev.controls import fund, skip_to
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.demo.rehearsal import Rehearsal
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.relayer.daemon import relaying
from trep.relayer.limits import Limits
from trep.service.http.server import listen, url_of
from trep.web.daemon import serving


@pytest.fixture
def serve_gasless(anvil, tmp_path):
    with ExitStack() as stack:

        def serve(game, **limits):
            deployment = game.network.deployment
            own, watched = (Network(Rpc([anvil]), deployment) for _ in range(2))
            payer = Sender(own.rpc, development_wallet(own.rpc, 19))
            url = stack.enter_context(relaying(own, [anvil], payer, tmp_path / "relayer.db", Limits(**limits)))
            listener, follower = stack.enter_context(listen("127.0.0.1", 0)), Follower(watched, Store(deployment))
            stack.enter_context(serving(listener, follower, [anvil], 0.1, relayer=url))
            return Site(url_of(listener))

        yield serve


def draft(page, name):
    page.get_by_role("searchbox").fill(name)
    press(page, f"Add {name}")
    press(page, "Review and sign")


def test_a_wallet_with_no_coin_commits_closes_the_tab_and_is_counted(rpc, serve_gasless, page):
    game = Rehearsal(rpc, example(cat=b""), Terms(reveal_length=3600))
    network, cat = game.network, game.addresses["cat"]
    rpc.request("anvil_setBalance", cat, "0x0")
    wallet, site, posted = BrowserWallet(page, rpc, game.wallets["cat"]), serve_gasless(game), []
    page.on("request", lambda sent: sent.post_data and posted.append(sent.url))
    connect(page, site)
    draft(page, "ann")
    expect(page.get_by_role("dialog")).to_contain_text("see your endorsements before other users can")
    wallet.refuses = True
    press(page, "Sign for free")
    told(page, "You declined")
    assert posted == []

    wallet.refuses = False
    press(page, "Review and sign")
    press(page, "Sign for free")
    told(page, "The relayer will reveal it")
    expect(page.get_by_text("You need not come back.")).to_be_visible()
    page.close()
    assert ([message["primaryType"] for message in wallet.signed], wallet.sent) == (["Commitment", "Reveal"], [])

    skip_to(rpc, network.schedule.reveal_start(1))
    until(lambda: network.game.read("nonces", cat) == 2)
    game.next_epoch()
    game.play(OUTCOMES)
    assert game.client.account(cat).earned == pytest.approx(CAT_POTS * POT, rel=1e-9)


def test_a_refusal_is_told_and_the_user_can_pay_instead(rpc, serve_gasless, page):
    game = Rehearsal(rpc, example(cat=b""))
    cat = game.addresses["cat"]
    rpc.request("anvil_setBalance", cat, "0x0")
    wallet = BrowserWallet(page, rpc, game.wallets["cat"])
    wallet.is_hardware = True
    connect(page, serve_gasless(game, per_member=1))
    draft(page, "s1")
    press(page, "Sign for free")
    told(page, "Endorsed, from epoch 2 on.")

    draft(page, "s2")
    press(page, "Sign for free")
    told(page, "wait, or send it yourself")
    fund(rpc, [cat])
    press(page, "Review and sign")
    press(page, "Pay the gas myself")
    press(page, "Sign and send")
    told(page, "Endorsed, from epoch 2 on.")
    assert [entry.ppm for entry in game.client.account(cat).vector] == [500_000, 500_000]
