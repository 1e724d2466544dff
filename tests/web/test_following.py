"""The node under a chain that moves: reports that are pending or wrong, a reorg, and an endpoint that goes away."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import requests
from playwright.sync_api import expect

from tests.support.served_games import OUTCOMES, POT, example
from trep.chain.dev.controls import skip_to
from trep.chain.report import pack_outcomes
from trep.chain.rpc import endpoint
from trep.demo.rehearsal import Rehearsal

API_KEY = "secret-api-key"


@pytest.fixture
def provider(anvil):
    """An endpoint with a key in its URL, which can be switched off."""

    class Relay(BaseHTTPRequestHandler):
        def do_POST(self):
            question = self.rfile.read(int(self.headers["Content-Length"]))
            answer = requests.post(anvil, question, headers={"Content-Type": "application/json"}, timeout=30)
            self.send_response(200 if server.is_up else 502)
            self.end_headers()
            self.wfile.write(answer.content * server.is_up)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Relay) as server:
        server.is_up, server.url = True, f"http://127.0.0.1:{server.server_port}/{API_KEY}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def propose(game, **changes):
    """Ends the epoch, and puts its report, with these changes, in the challenge window."""
    network = game.network
    game.operator.send(network.game.call("recordOutcomes", network.epoch(), pack_outcomes(OUTCOMES)))
    game.next_epoch()
    game.follower.sync()
    report = game.follower.store.last_result().report._replace(**changes)
    game.operator.send(network.quorum.call("vote", report))
    return report


def finalize(game, report):
    skip_to(game.network.rpc, game.network.quorum.read("pending", report.epoch)[1])
    game.operator.send(game.network.quorum.call("finalize", report))


def test_a_proof_is_offered_only_for_a_final_root_that_this_node_recomputed(rpc, serve, page):
    game = Rehearsal(rpc, example())
    site = serve(game, interval=60)

    def offer():
        site.watcher.look()
        account = site.get(f"api/accounts/{game.addresses['s1']}")
        return account["epoch"], account["claimable"], bool(account["proof"])

    right = propose(game)
    assert offer() == (None, "0", False)
    assert site.get("api/epochs/1")["state"] == "pending"
    assert "not final" in site.get("api/epochs/1/tree.json", 404)["detail"]
    finalize(game, right)
    assert offer() == (1, str(POT), True)
    ledger = site.watcher.view.standings.payout.ledger

    finalize(game, propose(game, root=b"\x01" * 32))
    assert offer() == (1, str(POT), True)
    assert site.watcher.view.standings.payout.ledger is ledger
    assert "does not pay" in site.get("api/epochs/2/tree.json", 404)["detail"]

    page.goto(f"{site.url}/#/epochs")
    expect(page.get_by_role("alert")).to_contain_text("report for epoch 2 is not the one that this node computed")
    expect(page.get_by_role("row").filter(has_text="Differs")).to_contain_text("the root is 0x0101")


def test_a_reorg_replaces_an_epoch_and_its_tree(rpc, serve):
    game = Rehearsal(rpc, example())
    site, before = serve(game, interval=60), rpc.request("evm_snapshot")

    def earned():
        site.watcher.look()
        leaves = dict(leaf["value"] for leaf in site.get("api/epochs/1/tree.json")["values"])
        return site.get(f"api/accounts/{game.addresses['s3']}")["cumulative"], leaves.get(game.addresses["s3"].lower())

    game.play(OUTCOMES)
    assert earned() == ("0", None)
    rpc.request("evm_revert", before)
    rpc.request("anvil_mine", 10)
    game.play([False, False, True])
    assert earned() == (str(POT), str(POT))


def test_the_node_outlasts_its_endpoint_and_never_names_it(rpc, serve, provider, page, monkeypatch):
    monkeypatch.setattr(endpoint, "FIRST_REST", 0.001)
    game = Rehearsal(rpc, example())
    game.play(OUTCOMES)
    site, account = serve(game, provider.url), f"api/accounts/{game.addresses['ann']}"

    provider.is_up = False
    answers = [site.get(account, 503)]
    page.goto(site.url)
    expect(page.get_by_role("alert")).to_contain_text("This node cannot read the chain at the moment")
    expect(page.get_by_role("row").nth(1)).to_contain_text("43.51%")
    answers += [site.get(account, 503), site.get("api/game"), site.get("api/epochs/1/tree.json")]
    assert not any(secret in str(answers) for secret in (API_KEY, f":{provider.server_port}", "127.0.0.1"))

    provider.is_up = True
    game.play(OUTCOMES)
    expect(page.get_by_role("definition").filter(has_text="Epoch 2")).to_be_visible()
    expect(page.get_by_role("alert")).to_have_text("")
    assert site.get(account)["epoch"] == 2


def test_an_epoch_ends_on_a_chain_that_makes_no_block(rpc, serve):
    site = serve(Rehearsal(rpc, example()))
    before = site.get("api/game")
    rpc.request("evm_increaseTime", 86_400)
    site.watcher.look()
    after = site.get("api/game")
    assert (after["block"], after["epoch"]) == (before["block"], before["epoch"] + 1)
    assert after["now"] >= after["epoch_starts"]
