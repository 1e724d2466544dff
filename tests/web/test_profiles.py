"""Self-given names on the page."""

from playwright.sync_api import expect

from tests.support.served_games import example
from tests.web.steps import connect, press, sign, told
from tests.web.wallet import BrowserWallet
from trep.chain.terms import Terms
from trep.demo.rehearsal import Rehearsal

NAME, LINE = "<b>Cat</b> & co", "<img src=x onerror=alert(1)> since 2020"


def test_a_user_who_entered_by_stake_names_itself(rpc, serve, page):
    game = Rehearsal(rpc, example(), staked=True)
    wallet, site, cat = BrowserWallet(page, rpc, game.wallets["cat"]), serve(game), game.addresses["cat"]
    wallet.gas = 1_000_000
    connect(page, site)
    page.get_by_label("Name", exact=True).fill(NAME)
    page.get_by_label("A line about you").fill(LINE)
    page.get_by_label("Link", exact=True).fill("javascript:alert(1)")
    press(page, "Publish")
    told(page, "must be an https:// URL")
    page.get_by_label("Link", exact=True).fill("https://cat.example/about")
    sign(page, "Publish", "Published.")
    assert len(wallet.sent) == 2  # The first on a chain creates the contract.

    page.get_by_role("link", name="Users").click()
    row = page.get_by_role("link").filter(has_text=NAME)
    expect(row).to_contain_text(cat[:6])
    expect(row).to_contain_text("Self-given")
    row.click()
    card = page.locator("section.profile")
    expect(card).to_contain_text(LINE)
    expect(card).to_contain_text("Self-given")
    expect(card.get_by_role("link")).to_have_attribute("href", "https://cat.example/about")
    assert page.locator("main b, main img").count() == 0

    page.get_by_role("link", name="My wallet").click()
    expect(page.get_by_label("Name", exact=True)).to_have_value(NAME)
    page.get_by_label("Link", exact=True).fill("")
    sign(page, "Publish", "Published.")
    assert site.get("api/profiles", address=cat.lower()) == [
        {"address": cat, "self_given_name": NAME, "self_given_link": None, "self_given_about": LINE}
    ]
    assert "not valid" in site.get("api/profiles", 400, address=[cat] * 101)["detail"]
    assert site.post("api/relayer/moves", 404, messages=[]) == {"detail": "This node has no relayer."}


def test_the_node_is_not_asked_about_the_members_of_a_sealed_draft(rpc, serve, page):
    game, asked = Rehearsal(rpc, example(cat=b""), Terms(reveal_length=3600), staked=True), []
    BrowserWallet(page, rpc, game.wallets["cat"])
    connect(page, serve(game))
    page.get_by_role("button", name=f"Add {game.addresses['ann'][:6]}").click()
    page.evaluate("() => { const now = performance.now(); performance.now = () => now + 3_600_000; }")
    page.on("request", lambda sent: asked.append(sent.url))
    sign(page, "Review and sign", "Committed.")
    expect(page.get_by_text("Come back to reveal it")).to_be_visible()
    assert [url for url in asked if game.addresses["ann"] in url and game.addresses["bob"] not in url] == []
