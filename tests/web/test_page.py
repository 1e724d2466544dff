"""The page in Chromium, as a visitor reads it, and the arithmetic that it does for itself."""

import random

import pytest
from eth_utils import keccak
from playwright.sync_api import expect

from tests.support.served_games import OUTCOMES, example, served
from tests.web.steps import connect, press
from tests.web.wallet import BrowserWallet
from trep.chain.deploy import deploy
from trep.chain.dev.controls import skip_to
from trep.chain.dev.devnet import local_chain
from trep.chain.keys.wallets import development_wallet
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.demo.rehearsal import Rehearsal
from trep.engine.vectors import normalise

MARKUP, REVERSING, LONG = '<img src=x onerror="alert(1)">', "\u2069\u202es2", "W" * 256


@pytest.fixture(scope="module")
def crowded():
    """Thirty servers and a coin, some with names that mean harm."""
    with local_chain() as url:
        servers = [MARKUP, REVERSING, LONG, *(f"node-{number}" for number in range(4, 31))]
        game = Rehearsal(Rpc([url]), example(servers=servers), Terms(symbol="<b>X</b>"))
        game.play(OUTCOMES + [False] * (len(servers) - len(OUTCOMES)))
        with served(game.network.deployment, url, interval=60) as site:
            yield game, site


def test_names_stay_text_and_fit_a_phone(crowded, page):
    game, site = crowded
    page.set_viewport_size({"width": 360, "height": 740})
    BrowserWallet(page, game.network.rpc, game.wallets["bob"])
    connect(page, site)
    expect(page.get_by_label("Weight of server \ufffd\ufffds2")).to_have_value("50")

    for path, name in [
        ("wallet", LONG),
        ("", MARKUP),
        (f"accounts/{game.addresses[LONG]}", LONG),
        (f"accounts/{game.addresses['ann']}", MARKUP),
    ]:
        page.goto(f"{site.url}/#/{path}")
        expect(page.get_by_text(name, exact=True).first).to_be_visible()
        expect(page.get_by_text("Loading…")).to_have_count(0)
        assert page.locator("main img, main b").count() == 0
        assert "\u202e" not in page.locator("main").text_content()
        boxes = "html, .card"
        assert page.locator(boxes).evaluate_all("boxes => boxes.every(box => box.scrollWidth <= box.clientWidth)")


def test_servers_are_ranked_paged_searched_and_explained(crowded, page):
    page.goto(crowded[1].url)
    rows = page.locator("tbody tr")
    expect(rows).to_have_count(25)
    expect(rows.nth(1)).to_contain_text("38.95%")  # 37/95
    press(page, "Next")
    expect(page.get_by_text("26–30 of 30")).to_be_visible()
    expect(page.get_by_role("button", name="Next")).to_be_focused()

    page.get_by_role("searchbox").fill("nobody")
    expect(page.get_by_text("No name or address matches that.")).to_be_visible()
    page.get_by_role("searchbox").fill("<IMG")
    expect(rows).to_have_count(1)
    rows.get_by_role("link").click()
    expect(page.get_by_role("row").filter(has_text="cat")).to_contain_text("45.95%")  # 0.85 / 1.85


def test_an_empty_game_and_a_lost_node_say_so(anvil, rpc, page):
    with served(deploy(Sender(rpc, development_wallet(rpc, 0)), Terms()), anvil) as site:
        for path, sentence in [
            ("", "The registrar has not added any servers yet."),
            ("users", "The registrar has not admitted any users yet."),
            ("epochs", "Epoch 0 only collects members and endorsements."),
            ("accounts/nobody", "An address is 0x and 40 hexadecimal digits."),
            ("constructor", "There is no such page."),
        ]:
            page.goto(f"{site.url}/#/{path}")
            expect(page.get_by_text(sentence)).to_be_visible()
        press(page, "Connect")
        expect(page.get_by_text("No wallet was found in this browser.")).to_be_visible()
    expect(page.locator("#warnings")).to_contain_text("The node that serves this page does not answer.")


def test_the_browsers_keccak_is_ethereums(crowded, page):
    draw = random.Random(1)
    messages = [draw.randbytes(length) for length in (0, 1, 134, 135, 136, 137, 192, 271, 272, 24_576)]
    page.goto(crowded[1].url)
    script = "async messages => messages.map((await import('/static/wallet/keccak.js')).keccak)"
    hashes = page.evaluate(script, [f"0x{message.hex()}" for message in messages])
    assert hashes == [f"0x{keccak(message).hex()}" for message in messages]


def test_an_epoch_that_will_soon_be_void_is_announced_until_it_has_outcomes(rpc, serve, page):
    game = Rehearsal(rpc, example(), Terms())
    site, schedule = serve(game), game.network.schedule
    game.play(OUTCOMES)
    site.watcher.look()
    assert site.get("api/game")["late"] is None

    late = game.network.game.read("lastPlayed") + 1
    skip_to(rpc, schedule.start(late + 2) - 3 * 3600)
    page.goto(site.url)
    expect(page.locator("#warnings")).to_contain_text(f"Epoch {late} has no outcomes yet.")
    expect(page.locator("#warnings [data-until]")).to_have_css("display", "inline")  # The time is part of a sentence.
    assert site.get("api/game")["late"] == {"epoch": late, "void_from": schedule.start(late + 2)}
    game.operator.send(game.network.game.call("recordOutcomes", late, [3]))
    expect(page.locator("#warnings")).to_be_empty()


def test_the_browser_rounds_a_vector_as_the_engine_does(crowded, page):
    draw = random.Random(2)

    def weights():
        top = draw.choice([1, 3, 10**4, 10**30])
        indexes = draw.sample(range(4096), draw.randrange(12))
        return {index: draw.randint(1, draw.choice([3, top])) for index in indexes}

    cases = [{"user": weights(), "server": weights()} for _ in range(200)]
    script = """async cases => {
      const { normalise } = await import("/static/wallet/vector.js");
      const entry = ([role, index, weight]) => ({ role, index, weight: BigInt(weight) });
      return cases.map((entries) => normalise(entries.map(entry)).vector);
    }"""
    page.goto(crowded[1].url)
    entries = [[[role, index, str(case[role][index])] for role in case for index in case[role]] for case in cases]
    assert page.evaluate(script, entries) == [f"0x{normalise(case['user'], case['server']).hex()}" for case in cases]


def test_typed_amounts_are_exact_or_refused(crowded, page):
    typed = {"12.5": "1250", " .05 ": "5", "1,5": "150", "7.100": "710"}
    typed |= dict.fromkeys(["1,000", "0.001", "0", "", ".", "-1", "1e3", "0x10", "1.2.3"], "null")
    script = """async texts => {
      const { toUnits } = await import("/static/format.js");
      return texts.map((text) => String(toUnits(text, 2)));
    }"""
    page.goto(crowded[1].url)
    assert page.evaluate(script, list(typed)) == list(typed.values())
