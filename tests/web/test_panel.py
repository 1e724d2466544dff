from playwright.sync_api import expect

import trep
from tests.support.served_games import served
from tests.support.sessions import session_of
from trep.chain.dev.controls import skip_to
from trep.chain.keys.wallets import development_wallet


def test_the_page_shows_who_has_voted_and_who_stood_alone(anvil, rpc, tmp_path, page):
    wallets = [development_wallet(rpc, number) for number in range(4)]
    owner = trep.Client.deploy(tmp_path / "deployment.json", anvil, wallets[0])
    owner.register(servers={f"0x{1:040x}": "s1"})
    network = session_of(owner).network
    with served(network.deployment, anvil) as site:
        assert site.get("api/panel") is None
        owner.appoint_panel([wallet.address for wallet in wallets[1:]])
        skip_to(rpc, network.schedule.start(1))
        for wallet in wallets[1:3]:
            owner.with_signer(wallet).report({"s1": False})

        page.goto(f"{site.url}/#/epochs")
        expect(page.get_by_text("A server performed if 2 of these 3 reporters say so.")).to_be_visible()
        last = page.get_by_role("row").filter(has_text=wallets[3].address[:6]).get_by_role("cell")
        expect(last).to_contain_text(["Not yet", "0", "0"])
        owner.with_signer(wallets[3]).report({"s1": True})
        expect(last).to_contain_text(["Voted", "1", "1"])
