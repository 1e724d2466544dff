from playwright.sync_api import expect

from tests.support.served_games import OUTCOMES, example
from tests.web.steps import connect
from tests.web.wallet import BrowserWallet
from trep.chain.terms import Terms
from trep.demo.rehearsal import Rehearsal


def test_the_page_shows_a_short_fund_in_the_tokens_decimals(rpc, serve, page):
    game = Rehearsal(rpc, example(), Terms(reward=25 * 10**6), funded=True)
    game.play(OUTCOMES)
    game.play(OUTCOMES)
    game.top_up(150 * 10**6)
    site = serve(game)
    BrowserWallet(page, rpc, game.wallets["ann"])
    connect(page, site)

    expect(page.locator("#warnings")).to_contain_text("DUSD short of covering the last final epoch")
    for label in "To claim now", "Not covered yet":
        expect(page.locator(".figures > div", has_text=label)).to_contain_text("21.578 DUSD")
    page.goto(f"{site.url}/#/")
    expect(page.locator(".figures > div", has_text="The fund")).to_contain_text("150 DUSD")
    page.goto(f"{site.url}/#/users")
    expect(page.get_by_role("row", name="ann")).to_contain_text("21.578")
    page.goto(f"{site.url}/#/epochs")
    expect(page.get_by_role("row").filter(has_text="not covered")).to_have_count(1)
