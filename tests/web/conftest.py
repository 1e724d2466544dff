import os
import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.served_games import served

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture
def serve(anvil):
    """Serves a rehearsal until the test ends."""
    with ExitStack() as stack:
        yield lambda game, url=anvil, **options: stack.enter_context(served(game.network.deployment, url, **options))


@pytest.fixture(scope="module")
def browser():
    """Not for the whole run: Playwright keeps an event loop running, which other tests' `asyncio.run` refuses."""
    if not CHROMIUM:
        pytest.skip("there is no chromium on the path, and CHROMIUM names none")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def page(browser):
    """A test fails if its page throws, breaks the content security policy, or asks another host for anything."""
    faults = []
    with browser.new_context() as context:
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.on("request", lambda sent: sent.url.startswith("http://127.0.0.1:") or faults.append(sent.url))
        yield page
    assert faults == []
