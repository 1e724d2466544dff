"""The footer's deployment file and contact, in Chromium."""

from pathlib import Path

from playwright.sync_api import expect

from tests.support.served_games import example
from trep.chain.deployment import Deployment
from trep.demo.rehearsal import Rehearsal
from trep.service.http.server import listen
from trep.service.http.status import hosting
from trep.web.daemon import PageDaemon
from trep.web.settings import PageSettings


def test_the_footer_offers_the_file_and_shows_the_contact_as_text(anvil, rpc, page):
    deployment = Rehearsal(rpc, example()).network.deployment
    settings = PageSettings(rpc=[anvil], contact="<b>ops</b>@page.example")
    with PageDaemon(settings, deployment) as daemon, listen("127.0.0.1", 0) as listener:
        daemon.attach(daemon.connect())
        with hosting(daemon, listener) as url:
            page.goto(url)
            expect(page.locator("footer")).to_contain_text("To be admitted, contact <b>ops</b>@page.example")
            with page.expect_download() as download:
                page.get_by_role("link", name="Deployment file").click()
            assert download.value.suggested_filename == "deployment.json"
            assert Deployment.load(Path(download.value.path())) == deployment
