"""Notices, as a webhook gets them."""

import json
import re
import shutil
import subprocess
from importlib.resources import files

import pytest
import requests

from tests.support.game import GUARDIAN, Game, wait_for
from tests.support.processes import Daemon
from tests.support.prometheus import require_results
from tests.support.servers import KEY, reply, servers  # noqa: F401
from tests.support.webhook import TOKEN, webhook
from trep.chain.contracts.panel import panel_of
from trep.chain.dev.controls import skip_to
from trep.chain.dev.devnet import free_port
from trep.checks.outages import Outages
from trep.checks.rounds import play_once
from trep.checks.settings import plan_in
from trep.errors import InputError
from trep.service.monitor import Conditions, Monitor
from trep.service.notices import notifier as sending
from trep.service.notices.kinds import AlertKind
from trep.service.notices.notifier import Notifier

RULES = files("trep.service.notices") / "alerts.yml"
DOWN, UP = Conditions(AlertKind.SERVER, {"s1": "It fails."}), Conditions(AlertKind.SERVER, {})


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(sending, "_LONGEST_RETRY", 0.01)


def watched(urls, path, roles=1):
    notifier, monitors = Notifier(urls, path / "notices.json"), [Monitor(10**9) for _ in range(roles)]
    for place, monitor in enumerate(monitors):
        notifier.watch(f"role {place}", monitor)
    return notifier.running(), *monitors


def test_a_death_is_told_after_two_rounds_and_each_change_once_across_restarts(hook, servers, tmp_path):  # noqa: F811
    tables = {"check": {"kind": "http"}, "servers": {"s1": servers.url("page"), "s2": servers.url("status", 200)}}
    plan = plan_in(tables, tmp_path / "probes.toml")

    def live(*statuses):
        running, monitor = watched([hook.url], tmp_path)
        with running:
            outages = Outages(monitor)
            for status in statuses:
                servers.pages["page"] = reply(b"", status)
                outages.count(plan, play_once(plan))
        return hook.titles()

    assert live(200, 500, 200, 500, 200) == []
    assert live(500, 500) == live(500, 500, 500) == live(200, 200, 500, 200) == ["s1 is down"]
    assert live(200, 200, 200) == live(200, 200, 200) == ["s1 is down", "s1 is no longer down"]
    assert [each["type"] for each in hook.notices] == ["failure", "success"]
    assert hook.notices[0]["path"] == f"/{TOKEN}?key={TOKEN}"
    assert "500" in hook.notices[0]["message"]
    assert not re.search(f"{KEY}|{TOKEN}", hook.notices[0]["message"] + (tmp_path / "notices.json").read_text())


def test_what_two_roles_find_is_told_once_and_ends_when_both_see_that(hook, tmp_path):
    running, one, other = watched([hook.url], tmp_path, roles=2)
    with running:
        for monitor, conditions in (one, DOWN), (other, UP), (one, DOWN), (other, DOWN), (one, UP), (other, DOWN):
            monitor.alert(conditions)
        wait_for(hook.titles)
        other.alert(UP)
    assert hook.titles() == ["s1 is down", "s1 is no longer down"]


def test_a_dead_receiver_holds_up_nothing_and_gets_its_notices_when_it_is_back(hook, tmp_path, caplog):
    with webhook() as hanging, webhook() as failing:
        hanging.answering.clear()
        failing.takes, urls = lambda notice: False, [hanging.url, failing.url, hook.url]
        running, monitor = watched(urls, tmp_path)
        with running:
            monitor.alert(DOWN)
            monitor.alert(UP)
            wait_for(lambda: len(hook.notices) == 2 and failing.tries and hanging.tries)
            hanging.answering.set()
            wait_for(lambda: len(hanging.notices) == 2)
        failing.takes = lambda notice: True
        with watched(urls, tmp_path)[0]:
            wait_for(lambda: len(failing.titles("s1")) == 2)
        assert hook.titles() == hanging.titles() == failing.titles("s1") == ["s1 is down", "s1 is no longer down"]
    assert "receiver 2 (http) takes no notices" in caplog.text
    assert TOKEN not in caplog.text


def test_a_notice_that_is_refused_for_good_does_not_block_the_next(hook, tmp_path):
    hook.takes = lambda notice: "It fails" not in notice["message"]
    running, monitor = watched([hook.url], tmp_path)
    with running:
        monitor.alert(DOWN)
        monitor.alert(UP)
        wait_for(lambda: hook.titles() == ["A notice is delayed", "s1 is no longer down"])


@pytest.mark.parametrize(
    ("form", "shown"),
    [("text", "<b>*x*</b> {0} @\u200beveryone\\n"), ("html", "&lt;b&gt;*x*&lt;/b&gt;"), ("markdown", r"\*x\*")],
)
def test_a_name_stays_text(form, shown, hook, tmp_path):
    name = "<b>*x*</b> {0} @everyone\n"
    running, monitor = watched([f"json://127.0.0.1:{hook.server_port}/?format={form}"], tmp_path)
    with running:
        monitor.alert(Conditions(AlertKind.SERVER, {name: f"{name} fails."}))
        wait_for(hook.titles)
    assert shown in hook.notices[0]["message"]


def test_a_damaged_file_is_started_again_and_a_newer_one_refused(hook, tmp_path):
    (tmp_path / "notices.json").write_text('{"format": "trep-notices", "version": 1, "announced": [["ser')
    running, monitor = watched([hook.url], tmp_path)
    with running:
        monitor.alert(DOWN)
        wait_for(hook.titles)
    (tmp_path / "notices.json").write_text('{"format": "trep-notices", "version": 2}')
    with pytest.raises(InputError, match="upgrade trep"):
        watched([hook.url], tmp_path)


def test_a_file_of_version_1_opens(hook, tmp_path):
    stored = {"format": "trep-notices", "version": 1, "announced": [["server", "s1"]], "waiting": {}}
    (tmp_path / "notices.json").write_text(json.dumps(stored))
    running, monitor = watched([hook.url], tmp_path)
    with running:
        monitor.alert(DOWN)
        monitor.alert(UP)
    assert hook.titles() == ["s1 is no longer down"]


def test_each_trouble_of_a_game_is_told_once_with_its_recovery(anvil, prepare, start, hook, tmp_path):
    game, port = Game(anvil, window=10**4, funded=True), free_port()
    schedule, reporters = game.network.schedule, [game.sender(n) for n in (1, 2, 3)]
    game.client.appoint_panel([each.address for each in reporters])
    panel, told = panel_of(game.network.game), []
    roles = start(prepare(game, f"[oracle]\n[guardian]\nwallet = {GUARDIAN}\n", port=port, interval=0.2))
    key = game.guardian.address

    def expect(*titles):
        told.extend(titles)
        wait_for(lambda: len(hook.notices) >= len(told))
        assert sorted(hook.titles()) == sorted(told)

    def vote(epoch, *seats):
        for seat in seats:
            reporters[seat].send(panel.vote(epoch, [0b011]))

    expect("The fund is running low")
    game.top_up(10**22)
    expect("The fund is no longer low")

    game.rpc.request("anvil_setBalance", key, hex(10**9))
    game.mine()
    expect(f"The key {key} is low on gas money")
    game.rpc.request("anvil_setBalance", key, hex(10**20))
    game.mine()
    expect(f"The key {key} has enough gas money again")

    vote(1, 0)
    skip_to(game.rpc, schedule.start(3) - 1_000)
    absent = [f"The reporter {each.address} is " for each in reporters]
    expect("An epoch is nearly void", absent[1] + "absent", absent[2] + "absent")
    skip_to(game.rpc, schedule.start(3))
    expect("An epoch is void")
    scrape = requests.get(f"http://127.0.0.1:{port}/metrics", timeout=60).text
    vote(2, 0, 1, 2)
    expect(
        "Outcomes are no longer late", "Epochs have outcomes again", *(each + "no longer absent" for each in absent[1:])
    )

    roles["oracle"].stop()
    game.vote(game.report(2)._replace(root=bytes([1] * 32)), 0)
    expect("A report for epoch 2 is wrong", "No wrong report for epoch 2 is pending any more")
    assert game.pending(2) is None

    assert 'trep_alert{kind="void",role="' in scrape
    queries = re.findall(r"expr: (.*)", RULES.read_text())
    require_results([re.sub(r'kind="\w+"', 'kind="void"', each) for each in queries], {"run": scrape}, tmp_path)


def test_a_separate_daemon_takes_the_same_setting_and_tells_of_a_wrong_final_report(anvil, hook, tmp_path):
    game = Game(anvil)
    game.finish()
    game.force(game.report(1)._replace(root=bytes([1] * 32)))
    (tmp_path / "deployment.json").write_text(game.network.deployment.to_text())
    guardian = Daemon(
        tmp_path, "guardian", "verify", "--watch", "--rpc", anvil, "--max-lag", 10**9, TREP_NOTIFY=hook.url
    )
    try:
        wait_for(hook.titles)
        assert guardian.stop() == 0
        guardian.start()
        wait_for(lambda: len(guardian.said("is wrong:")) == 2)
        game.finish()
        game.force(game.report(2))
        wait_for(lambda: hook.titles("right"))
    finally:
        guardian.stop()
    assert hook.titles() == ["The last final report is wrong", "The last final report is right again"]
    assert TOKEN not in guardian.log.read_text()


def test_prometheus_fires_a_rule_for_each_kind_of_notice_and_ends_it(tmp_path):
    if not shutil.which("promtool"):
        pytest.skip("promtool, which comes with Prometheus, is not installed")
    kinds = [kind for kind in AlertKind if kind is not AlertKind.HEALTH]
    series = [
        {"series": f'trep_alert{{kind="{kind.label}",subject="7",role="{role}"}}', "values": "1x4 stale"}
        for kind in kinds
        for role in ("oracle", "guardian")
    ]
    series += [{"series": name, "values": "0x15 1x5"} for name in ("trep_healthy", 'up{job="trep"}')]
    series.append({"series": "trep_duels_to_move", "values": "1x15 0x5"})
    rules = re.findall(
        r'alert: (\w+)\n.*kind="(\w+)".*\n.*severity: (\w+)}\n.*\n.*\n *description: (.*)', RULES.read_text()
    )
    assert [label for _, label, *_ in rules] == [kind.label for kind in kinds]
    checks = []
    for (name, label, severity, description), kind in zip(rules, kinds, strict=True):
        labels = {"kind": label, "subject": "7", "severity": severity}
        annotations = {"summary": kind.title("7", has_ended=False), "description": description}
        checks.append(
            {
                "eval_time": "2m",
                "alertname": name,
                "exp_alerts": [{"exp_labels": labels, "exp_annotations": annotations}],
            }
        )
    firing = 'count(ALERTS{alertstate="firing"}) or vector(0)'
    counts = {"12m": 3, "19m": 0}  # Unhealthy, down and a duel's clock; then nothing.
    totals = [
        {"expr": firing, "eval_time": at, "exp_samples": [{"labels": "{}", "value": n}]} for at, n in counts.items()
    ]
    test = {"interval": "1m", "input_series": series, "alert_rule_test": checks, "promql_expr_test": totals}
    (path := tmp_path / "test.yml").write_text(json.dumps({"rule_files": [str(RULES)], "tests": [test]}))
    finished = subprocess.run(["promtool", "test", "rules", path], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr
