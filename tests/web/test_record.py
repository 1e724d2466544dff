"""The track record on the page, at a phone's width and by the keyboard alone."""

import pytest
from playwright.sync_api import expect

from tests.support import story
from tests.support.served_games import served
from tests.web.steps import enter, figure, fits, tab_to, told
from tests.web.wallet import BrowserWallet
from trep.chain.dev.devnet import local_chain
from trep.chain.rpc.connection import Rpc
from trep.views.history.csv_table import as_csv


@pytest.fixture(scope="module")
def played():
    with local_chain() as url:
        game = story.play(Rpc([url]))
        with served(game.network.deployment, url, interval=1) as site:
            yield game, site


@pytest.fixture
def phone(played, page):
    page.set_viewport_size({"width": 360, "height": 740})
    return page


def test_a_visitor_learns_what_went_bad_when_it_was_noticed_and_who_earned(played, phone):
    game, site = played
    phone.goto(site.url)
    for title, value in ("Went bad", "s3"), ("The ranking noticed", "By epoch 6"), ("Earned by it", "ann"):
        expect(figure(phone, title)).to_have_text(value)
    expect(phone.get_by_text("worth about 76.98 TREP")).to_be_visible()  # 50 × (3/7 + 1/9 + 1)
    chart = phone.get_by_role("img", name="Reputation over time: s3 from 40% to 48%")
    expect(chart.locator(".cross")).to_have_count(5)
    assert fits(phone)

    enter(phone, "link", "epoch 3")
    expect(phone.get_by_role("row").filter(has_text="s3")).to_contain_text("40.00%Failed")
    expect(phone.get_by_role("row").filter(has_text="oracle")).to_contain_text("As recomputed")
    assert fits(phone)
    enter(phone, "link", "Later →")
    expect(figure(phone, "Report")).to_contain_text("Void")

    enter(phone, "link", "Users")
    earned = sum(map(story.user_coins, story.EPOCHS))[0]
    expect(phone.get_by_role("row").nth(1)).to_contain_text(f"{int(earned * 100) / 100}")
    assert fits(phone)
    tab_to(phone, phone.get_by_role("link", name="dan"))
    phone.keyboard.press("Enter")
    expect(phone.get_by_text("has turned. Since epoch 7")).to_be_visible()
    with phone.expect_download() as saved:
        enter(phone, "link", "Download CSV of this account's history")
    assert saved.value.path().read_text() == as_csv(game.client.history("dan"))
    assert fits(phone)


def test_a_backer_is_warned_and_endorses_a_server_from_its_page(played, phone):
    game, site = played
    BrowserWallet(phone, game.network.rpc, game.wallets["cat"])
    phone.goto(f"{site.url}/#/accounts/{game.addresses['s2']}")
    enter(phone, "button", "Endorse")
    expect(phone.get_by_text("Connect a wallet, and s2 is added to your draft.")).to_be_visible()
    enter(phone, "button", "Connect a wallet")
    enter(phone, "button", "Test wallet")

    expect(phone.get_by_label("Weight of server s2")).to_be_focused()
    expect(phone.locator(".warning")).to_contain_text("dan has turned.")
    expect(phone.locator(".editor tbody").get_by_role("img", name="Performed in 5 of the last 6")).to_be_visible()
    expect(phone.locator(".candidates .name")).to_have_text(["s3", "s1", "ann", "bob"])
    assert fits(phone)

    phone.keyboard.type("90%")
    phone.get_by_label("Weight of user dan").fill("0.1")
    expect(phone.get_by_text("could mean two things")).to_be_visible()
    phone.get_by_label("Weight of user dan").fill("10")
    enter(phone, "button", "Review and sign")
    enter(phone, "button", "Sign and send")
    told(phone, "Endorsed")
    assert [(entry.name, entry.ppm) for entry in game.client.account("cat").vector] == [
        ("s2", 900_000),
        ("dan", 100_000),
    ]
