"""Settings, logs, metrics, health, stopping and the database."""

import json
import sqlite3
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families

from tests.support.faults import OUTCOMES, dropping, error, failing, times
from tests.support.game import ORACLES, wait_for
from trep.chain.dev.devnet import free_port
from trep.node.storage.store import Store
from trep.service.guardian import GuardianDaemon
from trep.service.monitor import Monitor, ProcessStatus
from trep.service.settings import GuardianSettings

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "guides" / "running.md").read_text()


def epochs_read(trep, *arguments):
    return len(json.loads(trep("oracle", "--once", "--json", *arguments).stdout)["epochs"])


def test_the_command_line_overrides_the_environment_which_overrides_the_file(history, trep, tmp_path, monkeypatch):
    folder = tmp_path / "etc"
    folder.mkdir()
    (tmp_path / "deployment.json").rename(folder / "game.json")
    (folder / "oracle.toml").write_text(f'deployment = "game.json"\nrpc = ["{history.url}"]\nconfirmations = 6\n')
    assert epochs_read(trep, "--config", "etc/oracle.toml") == 0
    monkeypatch.setenv("TREP_CONFIG", "etc/oracle.toml")
    monkeypatch.setenv("TREP_CONFIRMATIONS", "4")
    assert epochs_read(trep) == 1
    assert epochs_read(trep, "--confirmations", 0) == 3
    assert (folder / "game.db").is_file()


def test_the_environment_names_several_endpoints(history, behind, trep, monkeypatch):
    broken = behind(history, failing(error(-32000, "broken")))
    monkeypatch.setenv("TREP_RPC", f"{broken.url} {history.url}")
    assert epochs_read(trep) == 3
    assert broken.fired


def test_the_pages_settings_file_works(history, trep, tmp_path):
    (tmp_path / "oracle.toml").write_text(PAGE.split("```toml\n")[1].partition("```")[0])
    assert epochs_read(trep, "--config", "oracle.toml", "--rpc", history.url, "--keystore", "", "--db", "o.db") == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("rpc = https://one.example/SECRET", "is not TOML"),
        ('private_key = "SECRET"', "'private_key' is no setting"),
        ("port = [1, 2]", "port must be a whole number from 1 to 65,535"),
        ('max_fee = "lots"', "oracle.toml: max_fee must be a plain number"),
        ('interval = "soon"', "oracle.toml: interval must be a number from 0.01 up"),
        ("port = 0", "oracle.toml: port must be a whole number from 1"),
    ],
)
def test_a_wrong_setting_is_named(history, trep, tmp_path, text, words):
    (tmp_path / "oracle.toml").write_text(text)
    complaint = trep("oracle", "--once", "--config", "oracle.toml", status=1).stderr
    assert words in complaint and "SECRET" not in complaint


def test_the_daemon_reports_its_health_and_stops_cleanly(game, behind, spawn):
    def get(route):
        return requests.get(f"http://127.0.0.1:{port}{route}", timeout=60)

    def health_is(status):
        with suppress(requests.ConnectionError):
            answer = get("/health")
            return answer.status_code == status and answer.json()

    def metrics():
        families = text_string_to_metric_families(get("/metrics").text)
        return {sample.name: sample.value for family in families for sample in family.samples}

    game.finish()
    port, proxy, key = free_port(), behind(game), game.oracles[0].wallet.key.hex()
    daemon = spawn("oracle", "oracle", "--port", port, TREP_RPC=f"{proxy.url}/v3/SECRET", TREP_PRIVATE_KEY=key)
    assert wait_for(lambda: health_is(200)) == {"healthy": True, "problem": None}
    assert [metrics()[f"trep_{name}"] for name in ("last_final_epoch", "epoch", "healthy")] == [1, 2, 1]
    assert metrics()["trep_balance_wei"] == pytest.approx(10_000 * 10**18)
    assert get("/").status_code == 404

    proxy.faults += [times(1, failing(error(429, "/v3/SECRET is over its limit"))), dropping(OUTCOMES, game.height())]
    game.finish()
    assert "input digest" in wait_for(lambda: health_is(503))["problem"]
    values = metrics()
    assert (values["trep_healthy"], values["trep_rpc_failures_total"]) == (0, 1)
    assert values["trep_digest_mismatches_total"] >= 3

    proxy.faults.clear()
    wait_for(lambda: health_is(200))
    assert daemon.stop() == 0
    assert daemon.lines()[-1]["message"] == "Stopped."
    assert [line["root"] for line in daemon.said("is final")] == [f"0x{game.report(e).root.hex()}" for e in (1, 2)]
    assert "SECRET" not in daemon.log.read_text() and key not in daemon.log.read_text()
    game.assert_paid(2)


def test_health_fails_when_the_daemon_is_behind(monkeypatch):
    class Clock:
        now = 1_000
        time = monotonic = staticmethod(lambda: Clock.now)

    monkeypatch.setattr("trep.service.monitor.time", Clock)
    monitor = Monitor(max_lag=60)
    assert "catching up" in monitor.problem()
    monitor.succeeded(block=5, chain_time=1_000)
    assert monitor.problem() is None
    Clock.now += 61
    monitor.succeeded(block=5, chain_time=1_061)
    assert "No new block has been read for 61 seconds" in monitor.problem()
    monitor.succeeded(block=6, chain_time=961)
    assert "latest block is 100 seconds old" in monitor.problem()


def test_the_page_lists_every_metric(history):
    monitor = GuardianDaemon(GuardianSettings(), history.network.deployment).monitor
    names = [f"`{sample.name}`" for family in ProcessStatus({"role": monitor}).collect() for sample in family.samples]
    assert [name for name in names if name not in PAGE] == []


def test_a_daemon_adds_its_own_metrics_and_problems():
    monitor = Monitor(60, gauges={"up": "Whether a server answers."})
    monitor.succeeded(block=5, chain_time=2**40)
    monitor.values["up"] = {(("server", "s1"),): 1, (("server", "s2"),): 0}
    (family,) = (family for family in ProcessStatus({"role": monitor}).collect() if family.name == "trep_up")
    assert [(sample.labels, sample.value) for sample in family.samples] == [
        ({"server": "s1"}, 1),
        ({"server": "s2"}, 0),
    ]
    monitor.problems["funds"] = "The wallet is empty."
    assert monitor.problem() == "The wallet is empty."
    monitor.problems["funds"] = None
    assert monitor.problem() is None


def test_sigterm_ends_the_wait_for_a_stuck_transaction(game, spawn):
    game.finish()
    game.rpc.request("evm_setAutomine", False)
    daemon = spawn("oracle", "oracle", "--wallet", ORACLES[0])
    wait_for(lambda: game.rpc.request("txpool_content")["pending"])
    assert daemon.stop() == 0


def test_a_database_is_locked_while_its_process_lives(history, trep, spawn):
    daemon = spawn("oracle", "oracle")
    wait_for(lambda: daemon.said("Started with no key"))
    assert "Another process is using oracle.db" in trep("oracle", "--once", "--db", "oracle.db", status=1).stderr
    daemon.kill()
    assert epochs_read(trep, "--db", "oracle.db") == 3


def test_a_deleted_database_is_rebuilt_and_nothing_is_posted_again(new_game, trep, tmp_path):
    game = new_game(oracles=3)
    game.finish(2)
    command = "oracle", "--once", "--json", "--wallet", ORACLES[0]
    before = trep(*command).stdout
    (tmp_path / "deployment.db").unlink()
    assert trep(*command).stdout == before
    assert game.posts() == [("vote", 1), ("vote", 2)]


def execute(path, statement):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(statement)


@pytest.mark.parametrize("kind", ["another deployment's data", "schema version 99", "another program's", "Cannot use"])
def test_a_database_that_is_not_its_own_is_refused_and_left_alone(history, trep, tmp_path, kind):
    path, deployment = tmp_path / "deployment.db", history.network.deployment
    if kind == "another deployment's data":
        Store(replace(deployment, genesis=1), path).close()
    elif kind == "schema version 99":
        Store(deployment, path).close()
        execute(path, "PRAGMA user_version = 99")
    elif kind == "another program's":
        execute(path, "CREATE TABLE notes (text)")
    else:
        path.write_text("These are somebody's notes, and no database at all. " * 40)
    before = path.read_bytes()
    assert kind in trep("oracle", "--once", status=1).stderr
    assert path.read_bytes() == before
