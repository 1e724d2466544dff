"""What a visitor does on the page."""

from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def connect(page, site, name="Test wallet"):
    page.goto(site.url)
    press(page, "Connect")
    press(page, name)


def told(page, sentence):
    expect(page.locator("#notice")).to_contain_text(sentence)


def sign(page, button, sentence):
    press(page, button)
    press(page, "Sign and send")
    told(page, sentence)


def figure(page, name):
    return page.locator(".figures > div").filter(has=page.get_by_text(name, exact=True)).locator(".value")
