"""`trep serve` and `trep demo --serve`, each as a process of its own."""

import json
import socket
import subprocess
import sys
from contextlib import contextmanager
from itertools import takewhile
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.served_games import OUTCOMES, POT, Site, example
from tests.web.steps import connect, figure, press, sign, told
from trep.chain.deployment import Deployment
from trep.demo.rehearsal import Rehearsal


@contextmanager
def running(*arguments):
    command = [sys.executable, "-m", "trep", *map(str, arguments), "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = json.loads("".join(takewhile(lambda line: line != "}\n", process.stdout)) + "}")
            yield Site(printed["url"]), printed
        finally:
            process.terminate()
    assert process.returncode == 0


def test_serve_runs_beside_the_other_commands(rpc, trep, tmp_path):
    game = Rehearsal(rpc, example())
    game.play(OUTCOMES)
    (tmp_path / "deployment.json").write_text(game.network.deployment.to_text())
    with running("serve") as (site, _):
        path, address = f"api/accounts/{game.addresses['s1']}", urlsplit(site.url)
        assert address.hostname == "127.0.0.1"
        assert site.get(path)["claimable"] == str(POT)
        trep("claim", "s1", "--wallet", 0)
        assert site.get(path)["claimable"] == "0"
        site.get("demo/wallets", 404)
        assert "choose another --port" in trep("serve", "--port", address.port, status=1).stderr


def test_the_demo_can_be_played_with_no_extension_and_only_from_its_own_page(page, tmp_path):
    (tmp_path / "trust.csv").write_text("ann,s1,1\nbob,s2,1\n")
    with running("demo", tmp_path / "trust.csv", "--sealed", "--serve", "--out", tmp_path) as (site, printed):
        port = urlsplit(site.url).port
        for headers in (
            {"Origin": "https://elsewhere.example"},
            {"Origin": "null"},
            {"Origin": f"http://127.0.0.1:{port + 1}"},
            {"Origin": f"http://rebound.example:{port}", "Host": f"rebound.example:{port}"},
        ):
            site.post("demo/end-epoch", 403, headers)
        ann, bob = printed["addresses"]["ann"], printed["addresses"]["bob"]
        site.post("demo/send", 400, account=ann, to=bob, data="0x")

        connect(page, site, "ann")
        press(page, "Add s2")
        press(page, "Estimate earnings")
        expect(page.get_by_text("133.33 TREP if all perform")).to_be_visible()  # All of s1's pot, and a third of s2's.
        sign(page, "Review and sign", "Committed.")
        press(page, "Skip to the reveal")
        sign(page, "Reveal", "Revealed")
        for epoch in 2, 3:
            press(page, "End the epoch")
            told(page, f"Epoch {epoch} is final: 2 of 2 servers performed.")
        expect(figure(page, "To claim now")).to_have_text("233.3333 TREP")
        sign(page, "Claim", "Claimed 233.3333 TREP.")
        assert int(site.get(f"api/accounts/{ann}")["balance"]) == pytest.approx((3 + 1 / 3) * POT)

    chain = urlsplit(Deployment.load(tmp_path / "deployment.json").local_rpc)
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection((chain.hostname, chain.port))
