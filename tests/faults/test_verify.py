"""`trep verify` tells a right report, a wrong one, and a check that it could not make."""

import json

import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families

from tests.support.faults import ENDORSED, OUTCOMES, PROPOSED, dropping, gone, lagging, other_chain, times
from tests.support.game import GUARDIAN, wait_for
from trep.chain.dev.devnet import free_port
from trep.chain.report import pack_scores

AGREES, UNCHECKED, WRONG = 0, 1, 3


@pytest.fixture
def game(new_game):
    """Epoch 1 is final and right, and epoch 2 has no report."""
    game = new_game(window=600)
    game.finish(2)
    game.force(game.report(1))
    return game


def test_right_reports_agree_whether_final_or_pending(game, trep, tmp_path):
    game.vote(game.report(2), 0)
    game.record()
    assert "Every report agrees" in trep("verify").stdout
    found = json.loads(trep("verify", "--json").stdout)
    assert (found["agrees"], found["block"]) == (True, game.height())
    assert [epoch["state"] for epoch in found["epochs"]] == ["final", "pending", "unreported"]
    assert [path.name for path in tmp_path.iterdir()] == ["deployment.json"]


@pytest.mark.parametrize(
    ("lie", "words"),
    [
        ({"root": bytes(32)}, f"the root is 0x{'00' * 32} and should be 0x"),
        ({"total": 5}, "the total is 5 and should be 79999"),
        ({"packed_scores": pack_scores([1, 2, 3])}, "the score of server 0 is 1 and should be 38947368"),
        ({"packed_scores": b""}, "there are 0 scores and should be 3"),
    ],
    ids=["root", "total", "scores", "no scores"],
)
def test_a_wrong_report_is_named_with_what_differs(game, trep, lie, words):
    report = game.report(2)._replace(**lie)
    game.vote(report, 0)
    assert f"The pending report for epoch 2 is wrong: {words}" in trep("verify", status=WRONG).stderr
    game.close_window(2)
    game.operator.send(game.quorum.call("finalize", report))
    finished = trep("verify", "--json", status=WRONG)
    assert f"The final report for epoch 2 is wrong: {words}" in finished.stderr
    assert [len(epoch["differences"]) for epoch in json.loads(finished.stdout)["epochs"]] == [0, 1]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (gone(), "does not answer"),
        (other_chain(), "serves chain 1"),
        (dropping(ENDORSED), "input digest"),
        (dropping(OUTCOMES), "input digest"),
    ],
    ids=["no endpoint", "another chain", "a gap", "no outcomes"],
)
def test_a_check_that_cannot_be_made_accuses_nobody(history, behind, trep, fault, words):
    finished = trep("verify", "--rpc", behind(history, fault).url, status=UNCHECKED)
    assert words in finished.stderr
    assert finished.stdout == ""


def test_outcomes_hidden_in_the_latest_block_are_missed_and_read_again(game, behind, trep):
    before = game.height()
    game.record()
    hiding = dropping(OUTCOMES, after=before)
    assert "epoch 3" in trep("verify", "--rpc", behind(game, hiding).url, status=UNCHECKED).stderr
    trep("verify", "--rpc", behind(game, times(1, hiding)).url, status=AGREES)


def test_no_endpoint_can_shield_a_wrong_report(game, behind, trep, spawn):
    stuck = game.height()
    game.vote(game.report(2)._replace(total=5), 0)
    game.record()
    assert "its hash is" in trep("verify", "--rpc", behind(game, dropping(PROPOSED)).url, status=WRONG).stderr
    trep("verify", "--rpc", behind(game, lagging(stuck)).url, "--rpc", game.url, status=WRONG)

    later_gap = behind(game, dropping(OUTCOMES, after=stuck)).url
    complaints = trep("verify", "--rpc", later_gap, status=WRONG).stderr
    assert "epoch 2 is wrong" in complaints and "could not be checked" in complaints
    spawn("guardian", "verify", "--watch", "--rpc", later_gap, "--wallet", GUARDIAN)
    wait_for(lambda: not game.pending(2))


def test_watching_outlasts_an_outage_and_with_no_key_only_tells(game, behind, spawn):
    proxy = behind(game, times(8, gone()))
    game.vote(game.report(2)._replace(total=5), 0)
    watcher = spawn("watcher", "verify", "--watch", "--rpc", proxy.url)
    (complaint,) = wait_for(lambda: watcher.said("epoch 2 is wrong"))
    assert (complaint["level"], complaint["epoch"]) == ("error", 2)
    assert watcher.said("does not answer")
    assert watcher.stop() == 0
    assert game.pending(2)


def test_the_guardian_takes_an_oracles_settings_and_serves_metrics_and_health(game, spawn, trep, tmp_path, monkeypatch):
    def metrics():
        families = text_string_to_metric_families(requests.get(f"{url}/metrics", timeout=60).text)
        return {sample.name.removeprefix("trep_"): sample.value for family in families for sample in family.samples}

    url = f"http://127.0.0.1:{(port := free_port())}"
    settings = f'rpc = ["{game.url}"]\ndb = "guardian.db"\nconfirmations = 50\nmax_fee = 50\nport = {port}\n'
    (tmp_path / "oracle.toml").write_text(settings, encoding="utf-16")
    game.vote(game.report(2)._replace(total=5), 0)
    guardian = spawn("guardian", "verify", "--watch", "--wallet", GUARDIAN, TREP_CONFIG="oracle.toml")
    wait_for(lambda: guardian.said("Rejected") and metrics()["passes_total"] > 1)
    names = "rejected_reports_total", "disputed_reports", "last_final_epoch", "unsettled_epochs", "outcomes_late"
    assert [metrics()[name] for name in names] == [1, 0, 1, 1, 0]
    assert requests.get(f"{url}/health", timeout=60).json() == {"healthy": True, "problem": None}

    monkeypatch.setenv("TREP_CONFIG", "oracle.toml")
    trep("verify", status=AGREES)
