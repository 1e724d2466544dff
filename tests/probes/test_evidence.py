"""Signed summaries, from a probe's rounds to the command, the client and the API."""

import json
import sys
from contextlib import ExitStack
from dataclasses import replace

import pytest
from eth_account import Account
from eth_account.messages import encode_defunct

from tests.probes.probers import LENGTH, ROUNDS, Game, Prober
from tests.support.served_games import Site
from tests.support.servers import KEY, reply
from trep.checks.rounds import CheckResult
from trep.checks.settings import plan_in
from trep.probes.summaries import described
from trep.service.http.server import listen, url_of
from trep.service.http.status import hosting
from trep.views.model import to_json
from trep.views.summaries import opened, signed
from trep.web.daemon import PageDaemon
from trep.web.settings import PageSettings

S2 = f"0x{2:040x}"
CHECKS = [{"kind": "json-rpc", "timeout": 5.0, "calls": [{"method": "eth_getBalance", "params": ["0x1", "{block}"]}]}]
WRONG = "a wrong answer for call 1 (eth_getBalance)"


def measure(game, wallet, checks=CHECKS):
    """In epoch 1, s2 gives a wrong answer in rounds 2, 3 and 7, is behind in round 4, and takes longer each time."""
    prober = Prober(game, wallet)
    causes = {turn: f"{WRONG} at block {turn}" for turn in (2, 3, 7)} | {4: "9 blocks behind"}
    for turn in range(ROUNDS):
        results = {"s1": CheckResult(0.1), "s2": CheckResult(turn / 100, causes.get(turn, "")), "s3": CheckResult(0.1)}
        prober.evidence.add_round(game.network.schedule.start(1) + turn, LENGTH / ROUNDS, results, checks)
    return prober


def publish(servers, name, *documents):
    servers.pages[name] = reply(json.dumps({"summaries": documents}).encode())
    return servers.url(name)


def summary_of(prober):
    return json.loads(prober.evidence.summary(1))


@pytest.fixture
def panel(rpc, anvil, tmp_path):
    """The third reporter has a shorter time-out, and has voted by hand that all performed."""
    game = Game(rpc, anvil, tmp_path, reporters=("1", "2", "3"))
    probers = [measure(game, 1), measure(game, 2), measure(game, 3, [CHECKS[0] | {"timeout": 1.0}])]
    game.go_to(2)
    game.client.with_signer(probers[2].sender.wallet).report({"s1": True, "s2": True, "s3": True}, 1)
    for prober in probers:
        prober.run()
    return game, probers


def test_all_three_doors_show_the_same_evidence_and_the_page_keeps_it(panel, servers, trep, anvil, closed):
    game, probers = panel
    sources = [publish(servers, f"r{seat}", summary_of(prober)) for seat, prober in enumerate(probers)]
    found = game.client.evidence("s2", sources=sources)
    assert (found.epoch, found.performed, found.checks_differ, found.problems) == (1, False, True, [])
    assert [(each.vote, each.summary, each.vote_matches, each.differs_in) for each in found.reporters] == [
        (False, "signed", True, []),
        (False, "signed", True, []),
        (True, "signed", False, ["timeout"]),
    ]
    start = game.network.schedule.start(1)
    assert to_json(found.reporters[0].measured) == {
        "address": S2,
        "performed": False,
        "rounds": 10,
        "passed": 6,
        "latency": {"median": 50, "p95": 90, "worst": 90},  # of 0, 10, 50, 60, 80 and 90
        "causes": {WRONG: 3, "blocks behind": 1},
        "failures": [
            {"first": start + 2, "last": start + 3, "rounds": 2, "cause": f"{WRONG} at block 2"},
            {"first": start + 4, "last": start + 4, "rounds": 1, "cause": "9 blocks behind"},
            {"first": start + 7, "last": start + 7, "rounds": 1, "cause": f"{WRONG} at block 7"},
        ],
    }
    document = summary_of(probers[0])
    message = encode_defunct(text=document["summary"])
    assert Account.recover_message(message, signature=document["signature"]) == probers[0].sender.address

    game.client.appoint_panel(["1", "4"])
    game.go_to(3)
    settings = PageSettings(deployment=game.folder / "deployment.json", rpc=[anvil], evidence=[*sources, closed])
    with ExitStack() as stack:
        page, listener = stack.enter_context(PageDaemon(settings)), stack.enter_context(listen("127.0.0.1", 0))
        page.attach(page.connect())
        site = Site(stack.enter_context(hosting(page, listener)))
        expected = to_json(found)
        assert site.get(f"api/accounts/{S2}/evidence", epoch=1) == expected | {
            "problems": ["Source 4 cannot be reached."]
        }
        assert "have ended" in site.get(f"api/accounts/{S2}/evidence", 400, epoch=3)["detail"]

        servers.pages.update(dict.fromkeys(servers.pages, reply(b"", 500)))
        command = "evidence", "s2", "--epoch", 1, "--rpc", anvil, "--from", url_of(listener)
        assert json.loads(trep(*command, "--json").stdout) == expected
        shown = trep(*command)
    text = " ".join(shown.stdout.split())
    assert all(
        words in text for words in ("s2 failed in epoch 1", "6 of 10 95% 50 ms", "(eth_getBalance)", "call 1: {")
    )
    assert all(
        words in shown.stderr for words in ("not what its own summary calls for", "differs from other reporters")
    )
    assert KEY not in shown.stdout + shown.stderr


def test_nothing_is_believed_on_a_sources_word(panel, servers):
    game, (first, second, third) = panel
    honest = opened(summary_of(second), "it").summary
    altered = summary_of(first) | {"summary": summary_of(first)["summary"].replace('"passed":6', '"passed":9')}
    stranger = Account.create()
    documents = [
        altered,
        summary_of(second),
        signed(replace(honest, pass_rate=0.5), second.sender.wallet),
        signed(replace(honest, reporter=stranger.address, pass_rate=0.1), stranger),
    ]
    sources = [publish(servers, "mixed", *documents)]
    for name, change in ("epoch", {"epoch": 2}), ("game", {"game": "another"}), ("nan", {"pass_rate": float("nan")}):
        wrong = replace(honest, reporter=third.sender.address, **change)
        sources.append(publish(servers, name, signed(wrong, third.sender.wallet)))
    servers.pages["html"] = reply(b"<html>")
    sources += [servers.url("html"), publish(servers, "newer", altered | {"version": 2}), publish(servers, "none")]

    found = game.client.evidence("s2", 1, sources)
    assert [(each.sat, each.summary, bool(each.measured)) for each in found.reporters] == [
        (True, "forged", False),
        (True, "conflicting", True),
        (True, "missing", False),
        (False, "signed", True),
    ]
    assert not found.checks_differ
    causes = "another game or epoch", "another game or epoch", "damaged", "no list", "upgrade trep", "no summary"
    assert all(cause in problem for cause, problem in zip(causes, found.problems, strict=True))


def test_a_games_only_reporter_votes_by_recording_and_an_abstention_is_signed(rpc, anvil, tmp_path, servers, trep):
    game = Game(rpc, anvil, tmp_path)
    reporter = measure(game, 0).saw(2, 1, 1, 1, rounds=2)
    for epoch in 2, 3:
        game.go_to(epoch)
        reporter.run()
    sources = [publish(servers, f"e{epoch}", json.loads(reporter.evidence.summary(epoch))) for epoch in (1, 2)]
    (recorded,), (abstained,) = (game.client.evidence("s1", epoch, sources).reporters for epoch in (1, 2))
    assert (recorded.sat, recorded.vote, recorded.vote_matches) == (True, True, True)
    assert (abstained.vote, abstained.measured.performed, abstained.measured.rounds) == (None, None, 2)
    assert "--from URL" in trep("evidence", "s1", "--rpc", anvil).stderr
    assert "http://" in trep("evidence", "s1", "--rpc", anvil, "--from", "one.example", status=2).stderr


def test_a_published_check_has_no_url_or_key(tmp_path):
    url = f"http://127.0.0.1/{KEY}"
    checks = [
        {"kind": "json-rpc", "canary": url, "reference": url, "calls": [{"method": "m", "params": [{"to": url}]}]},
        {"kind": "http", "text": url},
        {"kind": "command", "command": [sys.executable, "--key", KEY]},
    ]
    servers = {"s1": {"url": url, "headers": {"Key": KEY}}}
    text = json.dumps(described(plan_in({"check": checks, "servers": servers}, tmp_path / "probes.toml")))
    assert [word for word in (KEY, "127.0.0.1", "/") if word in text] == []
    assert text.count("sha256:") == 3
