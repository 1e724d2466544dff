from playwright.sync_api import expect

from tests.support.arena import CLOCK, Arena


def test_a_visitor_follows_a_duel_and_reads_whom_to_trust(anvil, serve, page):
    arena = Arena(anvil)
    arena.finish()
    liar, node, site = arena.liar(), arena.node(), serve(arena)
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(site.url)
    expect(page.get_by_text("No oracle in particular")).to_be_visible()
    expect(page.get_by_text(f"The owner, {arena.operator.address}, can replace the arbiter")).to_be_visible()
    page.get_by_role("link", name="See the epochs").click()
    contest = page.locator(".card", has_text="Before the referee: epoch 1")
    expect(contest).to_contain_text("Differs")

    node.run_pass()
    arena.answer([liar])
    expect(contest).to_contain_text("2 to move within")
    expect(contest).to_contain_text("1 of 16")
    assert page.locator("html, .card").evaluate_all("boxes => boxes.every(box => box.scrollWidth <= box.clientWidth)")
    assert site.get("api/contests")[0]["duels"][0]["steps"] == str(16**15)

    node.run_pass()
    arena.wait(CLOCK)
    node.run_pass()
    expect(contest).to_have_count(0)
    expect(page.get_by_text("is not the one that this node computed")).to_have_count(0)
