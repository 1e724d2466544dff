"""The README's guide, as written but for its addresses and shorter epochs: from providers to routed traffic."""

import json
import random
import re
import shlex
import shutil
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
import requests

from tests.router.balancers import FakeProvider, program
from tests.support.game import wait_for
from tests.support.processes import Daemon
from tests.support.webhook import TOKEN
from trep import Client
from trep.chain.dev.devnet import free_port
from trep.chain.errors import ChainError

GUIDE = (Path(__file__).parents[2] / "README.md").read_text().partition("## From providers")[2].partition("\n## ")[0]
QUICKER = "--epoch-length", "4s", "--every", "0.1"


def steps():
    blocks = "".join(re.findall(r"```console\n(.*?)```", GUIDE, re.DOTALL))
    return [step.partition("\n")[::2] for step in re.split(r"^\$ ", blocks, flags=re.MULTILINE)[1:]]


def says(printed, expected):
    return re.fullmatch(".*".join(map(re.escape, expected.strip().split("..."))), printed.strip(), re.DOTALL)


def four_free_ports():
    """The first of four in a row. They are below the range of outgoing connections, which could take one meanwhile."""
    while True:
        with suppress(ChainError):
            first = random.randrange(10_000, 20_000)
            return min(free_port(first + step) for step in range(4))


@pytest.mark.chain
def test_three_commands_route_traffic_a_death_is_told_and_a_second_organisation_joins(
    trep, hook, tmp_path, monkeypatch
):
    program("haproxy")
    (init, first_says), (run, _), (curl, curl_says), (status, status_says), (join, join_says) = steps()
    assert "`trep devnet`" in GUIDE
    assert run == "trep run &"
    with ExitStack() as stack:
        providers = {name: FakeProvider(name) for name in ("one", "two", "three")}
        table = re.search(r"```csv\n(.*?)```", GUIDE, re.DOTALL)[1]
        for name, provider in providers.items():
            stack.callback(provider.die)
            table = table.replace(f"https://{name}.example", f"http://127.0.0.1:{provider.port}")
        (tmp_path / "providers.csv").write_text(table)

        def start(folder, name, *words):
            daemon = Daemon(folder, name, *words, TREP_HOME=str(tmp_path / "trep-home"))
            stack.callback(daemon.stop)
            return daemon

        def words(line):
            for written, real in (
                ("https://hooks.example/trep", hook.url),
                (":8000", f":{port}"),
                (":8002", f":{port + 2}"),
            ):
                line = line.replace(written, real)
            return shlex.split(line)

        chain = free_port()
        devnet = start(tmp_path, "devnet", "devnet", "--port", chain)
        wait_for(lambda: "is running" in devnet.log.read_text())
        monkeypatch.setenv("TREP_RPC", url := f"http://127.0.0.1:{chain}")
        port = four_free_ports()
        assert says(trep(*words(init)[1:], "--port", port, *QUICKER).stdout, first_says)
        first = start(tmp_path, "first", "run")

        client = Client(tmp_path / "deployment.json", url)
        wait_for(client.reputation, pause=0.5)
        wait_for(lambda: says(trep(*words(status)[1:]).stdout, status_says), pause=1)
        assert says(subprocess.run(words(curl), capture_output=True, text=True, check=True).stdout, curl_says)
        assert requests.get(f"http://127.0.0.1:{port}/", timeout=60).ok

        providers["two"].status = "drop"
        wait_for(lambda: hook.titles("two"))
        assert hook.titles("two") == ["two is down"]
        assert "two is down" in requests.get(f"http://127.0.0.1:{port + 3}/health", timeout=60).json()["notices"]
        providers["two"].status = 200
        wait_for(lambda: hook.titles("two") == ["two is down", "two is no longer down"])

        (folder := tmp_path / "second").mkdir()
        shutil.copy(tmp_path / "providers.csv", folder)
        monkeypatch.chdir(folder)
        monkeypatch.delenv("TREP_RPC")
        printed = trep(*words(join)[1:], "--port", four_free_ports(), "--every", "0.1", "--balancer", "none").stdout
        assert says(printed, join_says)
        monkeypatch.chdir(tmp_path)
        for command in re.findall(r"^  trep (.*)", printed, re.MULTILINE):
            trep(*command.split())
        monkeypatch.chdir(folder)
        joined = json.loads(trep("init", "--json").stdout)
        assert joined["owner_must_run"] == []
        client_of_owner = ("--deployment", tmp_path / "deployment.json", "--keystore", tmp_path / "keys/owner.json")
        trep("role", "threshold", 2, *client_of_owner)
        second, epoch = start(folder, "second", "run"), client.status().epoch

        # Now no epoch is recorded or settled unless both take part.
        wait_for(lambda: client.status().last_final > epoch or not second.process.is_alive(), pause=0.5)
        assert second.process.is_alive(), second.log.read_text()
        roles = client.roles()
        assert {each["address"] for each in joined["accounts"]} < {*roles.oracles, *roles.reporters}
        assert (roles.threshold, roles.reporter_threshold) == (2, 2)
        assert (first.stop(), second.stop()) == (0, 0)
    for log in first.log, second.log:
        assert not re.search(f"KEY|{TOKEN}|Traceback", log.read_text())
