"""A node's health, its file of inputs, and the other sites that may read it."""

import json
import time

import pytest
import requests

from tests.support.faults import gone
from tests.support.game import wait_for
from tests.support.processes import Daemon
from tests.support.proxy import Proxy
from tests.support.served_games import OUTCOMES, example
from trep import Client
from trep.demo.rehearsal import Rehearsal
from trep.errors import Malformed
from trep.web.app import origin_in


def test_it_serves_health_and_inputs_to_the_origins_named(rpc, anvil, tmp_path, request):
    def get(route, origin="https://app.example"):
        return requests.get(f"{url}/{route}", headers={"Origin": origin}, timeout=60)

    game, proxy = Rehearsal(rpc, example()), Proxy(anvil)
    request.addfinalizer(proxy.close)
    (tmp_path / "deployment.json").write_text(game.network.deployment.to_text())
    options = "--port", 0, "--json", "--rpc", proxy.url, "--origin", "https://App.example:443/"
    node = Daemon(tmp_path, "serve", "serve", *options)
    request.addfinalizer(node.kill)
    url = json.loads(wait_for(lambda: "}" in (text := node.log.read_text()) and text))["url"]

    assert get("health").json() == {"healthy": True, "problem": None}
    assert get("api/game").headers["Access-Control-Allow-Origin"] == "https://app.example"
    assert "Access-Control-Allow-Origin" not in get("api/game", "https://other.example").headers
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "content-type"}
    assert requests.options(f"{url}/api/estimate", headers=asking | {"Origin": "https://app.example"}, timeout=60).ok

    before = get("api/inputs").content
    game.play(OUTCOMES)
    (tmp_path / "inputs.gz").write_bytes(wait_for(lambda: (file := get("api/inputs").content) != before and file))
    # Six members and their names, three vectors, and the outcomes.
    assert Client(tmp_path / "deployment.json").import_inputs(tmp_path / "inputs.gz").events == 16

    proxy.faults.append(gone())
    wait_for(lambda: get("health").status_code == 503)
    assert "cannot read the chain" in get("health").json()["problem"]
    assert get("api/inputs").status_code == 503


def test_health_fails_on_an_endpoint_that_has_stopped(rpc, serve, monkeypatch):
    site = serve(Rehearsal(rpc, example()))
    monkeypatch.setattr(site.daemon.monitor, "max_lag", time.time() - site.watcher.view.block.timestamp - 1)
    assert "seconds old" in site.get("health", 503)["problem"]


@pytest.mark.parametrize("text", ["app.example", "https://app.example/page", "https://*.example", "null"])
def test_what_is_no_origin_is_refused(text):
    with pytest.raises(Malformed, match="a scheme, a host"):
        origin_in(text)
