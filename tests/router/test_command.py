"""`trep route` on a chain, once and with --watch."""

import json
import os
import re
import signal
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
import requests

from tests.router.balancers import answerers, balancing, is_listening, program
from tests.support.game import EXAMPLE, wait_for
from tests.support.processes import Daemon
from tests.support.served_games import served
from tests.support.servers import KEY
from trep.chain.dev.devnet import free_port, local_chain
from trep.chain.rpc.connection import Rpc
from trep.demo.rehearsal import Rehearsal
from trep.files.writing import replacing

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs" / "guides" / "routing.md").read_text()
PROBE = 'port = 1\nwallet = 3\ndb = "x.db"\n[endorse]\nprior = 0.5\n[check]\nkind = "json-rpc"\nevery = 0.1\n'


def played(url):
    """The worked example, in which s3 has failed three times."""
    game = Rehearsal(Rpc([url]), EXAMPLE)
    game.url = url
    for _ in range(3):
        game.play([True, True, False])
    return game


@pytest.fixture(scope="module")
def shared():
    with local_chain() as url:
        yield played(url)


def write_settings(game, providers, head=PROBE):
    Path("deployment.json").write_text(game.network.deployment.to_text())
    rows = [f'{each.name} = "http://127.0.0.1:{each.port}/{KEY}"' for each in providers]
    Path("probes.toml").write_text("\n".join([f'rpc = "{game.url}"', head, "[servers]", *rows]))


def weights_in(shown):
    return {each["name"]: each["weight"] for each in shown["servers"] if each["weight"]}


def test_the_json_has_the_chances_of_status_best_first(trep, shared, provider):
    write_settings(shared, [provider("s1"), provider("s3")])
    shown = json.loads(trep("route", "--rpc", shared.url, "--json").stdout)
    assert (shown["epoch"], weights_in(shown)) == (4, {"s1": 0.5, "s2": 0.5})
    expected = sorted(shared.client.status().servers, key=lambda each: -each.chance)
    rows = [(each["name"], each["address"], each["chance"]) for each in shown["servers"]]
    assert rows == [(each.name, each.address, each.chance) for each in expected]

    finished = trep("route", "--config", "probes.toml", "--json")
    assert weights_in(json.loads(finished.stdout)) == {"s1": 1} and "no URL for s2" in finished.stderr
    assert re.search(r"s2 .* 0\.0% +no-url", trep("route", "--config", "probes.toml").stdout)


def test_the_file_is_private_and_is_reloaded_only_on_a_change_or_after_a_failure(trep, shared, provider):
    write_settings(shared, [provider("s1"), provider("s2")], head="")
    command = ["route", "--config", "probes.toml", "--format", "nginx", "--listen", "localhost:8080"]
    out, writing = Path("nginx.conf"), [*command, "--out", "nginx.conf", "--reload"]
    out.write_text("old")
    out.chmod(0o644)
    failed = trep(*writing, "cat nginx.conf; cat nginx.conf >&2; exit 3", status=1)
    assert "status 3" in failed.stderr and KEY not in failed.stdout + failed.stderr
    assert out.stat().st_mode & 0o777 == 0o600 and out.read_text() == trep(*command).stdout
    for _ in range(2):
        out.chmod(0o644)
        assert KEY not in trep(*writing, "echo >> reloads").stdout
    assert Path("reloads").read_text() == "\n" and out.stat().st_mode & 0o777 == 0o600


def test_a_private_file_is_private_before_its_first_byte(tmp_path):
    with replacing(tmp_path / "file", private=True) as file:
        assert os.fstat(file.fileno()).st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--format caddy --listen 127.0.0.1:1", "haproxy or nginx"),
        ("--format nginx", "needs --listen"),
        ("--format nginx --listen 127.0.0.1:80;", "an IP address and a port"),
        ("--format nginx --listen [::1%a;b]:80", "an IP address and a port"),
        ("--format nginx --listen 127.0.0.1:1 --watch", "needs --out"),
        ("--format nginx --listen 127.0.0.1:1 --json", "would both print"),
        ("--format nginx --listen 127.0.0.1:1 --out probes.toml", "a file that this command reads"),
        ("--out x", "goes with --format"),
    ],
)
def test_a_mistake_is_named(trep, shared, provider, arguments, cause):
    write_settings(shared, [provider("s1")])
    assert cause in trep("route", "--config", "probes.toml", *arguments.split(), status=2).stderr


@pytest.mark.chain
def test_its_own_rounds_steer_nginx_while_the_chain_is_away(provider, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    s1, s2, _ = providers = [provider(name) for name in ("s1", "s2", "s3")]
    port, metrics, out = free_port(), free_port(), tmp_path / "nginx.conf"

    def get(path):
        with suppress(requests.ConnectionError):
            return requests.get(f"http://127.0.0.1:{metrics}/{path}").text
        return ""

    def wait_until_only(*names):
        wait_for(lambda: answerers(port, 25).keys() == set(names), pause=0.3)
        assert weights_in(json.loads(get("route"))).keys() == set(names)

    with ExitStack() as stack, ExitStack() as chain:
        game = played(chain.enter_context(local_chain()))
        write_settings(game, providers)
        options = f"--format nginx --listen 127.0.0.1:{port} --out {out} --port {metrics} --timeout 1 --watch --reload"
        reload = "kill -HUP $(cat nginx.pid) && echo >> reloads"
        router = Daemon(tmp_path, "router", "route", "--config", "probes.toml", *options.split(), reload)
        stack.callback(router.stop)
        wait_for(lambda: "reload command failed" in get("health"))  # nginx is not running yet.
        stack.enter_context(balancing("nginx", out, port))
        wait_for(lambda: router.said("Reloaded"))
        wait_until_only("s1", "s2")  # s3 passes every round, and that does not raise it.

        game.play([True, True, False])
        wait_for(lambda: '"epoch":5' in get("route"))
        assert Path("reloads").read_text() == "\n"  # The chances have moved, and the weights have not.

        chain.close()
        wait_for(lambda: router.said("does not answer"))
        s1.head = 900
        wait_until_only("s2")
        s2.status = 500
        s1.head = 1000
        wait_until_only("s1")
        s1.status = 500
        wait_for(lambda: len(router.said("s1 is out")) == 2)
        wait_until_only("s3")

        write_settings(game, [s1, provider("s2")])
        wait_until_only("s2")
        assert "no URL for s3" in get("health")
        scrape = get("metrics")
        assert all(f"\n{name}" in scrape for name in re.findall(r"`(trep_\w+)", PAGE))
        assert re.search(r'trep_route_out\{.*server="s1"\} 1', scrape)
    assert router.process.exitcode == 0 and KEY not in router.log.read_text() + scrape


@pytest.mark.parametrize("kind", ["haproxy", "nginx"])
def test_with_start_it_runs_reloads_restarts_and_stops_the_balancer(shared, provider, tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    program(kind)
    s1, port = provider("s1"), free_port()
    write_settings(shared, [s1, provider("s2")])
    options = f"--config probes.toml --format {kind} --listen 127.0.0.1:{port} --out balancer.cfg --start"
    router = Daemon(tmp_path, "router", "route", *options.split())

    def is_only_s2():
        with suppress(OSError):
            return answerers(port, 20).keys() == {"s2"}

    try:
        wait_for(lambda: router.said("Reloaded"))
        s1.status = 400
        wait_for(is_only_s2, pause=0.3)
        os.kill(router.said("Started")[0]["pid"], signal.SIGKILL)
        wait_for(lambda: len(router.said("Started")) == 2)
        assert is_only_s2()
    finally:
        assert router.stop() == 0
    assert not is_listening(port)


def test_the_page_orders_viems_fallback_from_the_api(shared, provider, tmp_path):
    (script,) = re.findall(r"```js\n(.*?)```", PAGE, re.DOTALL)
    (tmp_path / "ordered.mjs").write_text(script)
    (tmp_path / "node_modules").symlink_to(ROOT / "node_modules")
    providers = {name: provider(name) for name in ("s3", "s1", "s2")}
    for head, each in enumerate(providers.values(), start=1):
        each.head = head
    best, second, _ = (providers[each.name] for each in sorted(shared.client.status().servers, key=lambda s: -s.chance))
    urls = {shared.addresses[name]: f"http://127.0.0.1:{each.port}" for name, each in providers.items()}
    with served(shared.network.deployment, shared.url) as site:
        settings = os.environ | {"API": site.url, "URLS": json.dumps(urls)}
        for expected in best, second:
            printed = subprocess.check_output(["node", "ordered.mjs"], cwd=tmp_path, env=settings, text=True)
            assert printed == f"{expected.head}n\n"
            expected.status = 500
    assert providers["s3"].seen == []
