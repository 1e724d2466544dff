"""The daemons as processes, in real time."""

import json
import re
import shlex
from contextlib import ExitStack, suppress
from pathlib import Path

import requests

from tests.probes.soak import KILLED, Soak, wait_until
from tests.support.processes import Daemon
from tests.support.prometheus import documented_queries, require_results
from tests.support.servers import KEY
from trep.chain.dev.devnet import free_port

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "guides" / "probes.md").read_text()
SHORTER = {"every = 15": "every = 0.2"}
SEPARATE_DAEMONS = """\
$ trep deploy --epoch-length 4s --challenge-window 1s --reporter 1 --reporter 2 --reporter 3 --wallet 0
...
$ trep register --server one=4 --server two=5 --server three=6 --user ann=7 --wallet 0
...
$ trep probe --config probes.toml --db first.db --wallet 1 &
$ trep probe --config probes.toml --db second.db --wallet 2 &
$ trep probe --config probes.toml --db third.db --wallet 3 &
$ trep probe --config probes.toml --db ann.db --wallet 7 --endorse &
$ trep oracle --wallet 0 &
$ trep status
...
three ...% failed
...
The panel: a server performed if 2 of 3 say so
...
"""


def blocks(kind):
    page = PAGE
    for long, short in SHORTER.items():
        assert long in page
        page = page.replace(long, short)
    return re.findall(rf"```{kind}\n(.*?)```", page, re.DOTALL)


def has_balance(url):
    """The documented alert on a key's balance must cover the relayer too."""
    with suppress(requests.ConnectionError):
        return re.search(r"^trep_balance_wei [1-9]", requests.get(f"{url}/metrics").text, re.MULTILINE)


def is_like(expected, printed):
    pattern = ".*".join(map(re.escape, (part.strip() for part in " ".join(expected.split()).split("..."))))
    return re.fullmatch(pattern, " ".join(printed.split()))


def test_separate_daemons_lead_from_the_page_s_files_to_a_ranking(trep, anvil, servers, tmp_path, monkeypatch):
    monkeypatch.setenv("TREP_RPC", anvil)
    urls = iter(servers.url("head", head) for head in (100, 100, 60))
    Path("providers.csv").write_text(re.sub(r"https://\S+", lambda _: next(urls), blocks("csv")[0]))
    Path("probes.toml").write_text(blocks("toml")[0])

    def is_ranked():
        scores = {
            each["name"]: int(each["score"] or 0) for each in json.loads(trep("status", "--json").stdout)["servers"]
        }
        return min(scores["one"], scores["two"]) > 2 * scores["three"] > 0

    daemons = []
    with ExitStack() as stack:
        for step in re.split(r"^\$ trep ", "".join(blocks("console")) + SEPARATE_DAEMONS, flags=re.MULTILINE)[1:]:
            line, _, expected = step.partition("\n")
            words = shlex.split(line)
            if words[-1] == "&":
                name, port = len(daemons), free_port()
                settings = {"TREP_RPC": anvil, "TREP_PORT": str(port), "TREP_INTERVAL": "1"}
                daemon = Daemon(tmp_path, name, *words[:-1], TREP_HOME=str(tmp_path / f"{name}.home"), **settings)
                daemons.append((daemon, f"http://127.0.0.1:{port}"))
                stack.callback(daemon.stop)
                continue
            if daemons:
                wait_until(is_ranked, pause=2)
            if words[0] == "deploy":  # Some documented queries are on a fund's metrics.
                words += ["--reward-token", "dev"]
            printed = trep(*words).stdout
            assert is_like(expected, printed), f"{line}\n{printed}"

        probe, url = daemons[0]
        metrics = requests.get(f"{url}/metrics").text
        assert all(f"\n{name}" in metrics for name in re.findall(r"`(trep_\w+)", PAGE))
        assert 'trep_rounds_passed_total{server="three"} 0.0' in metrics
        wait_until(lambda: requests.get(f"{url}/health").ok)
        scrapes = {name: requests.get(f"{url}/metrics").text for name, (_, url) in enumerate(daemons)}
        daemons[-1][0].stop()  # The oracle, whose key is needed now.
        trep("register", "--server", "four=8", "--wallet", 0)
        wait_until(lambda: "no URL for four" in requests.get(f"{url}/health").text)
        assert len(probe.said("no URL for four")) == len(probe.said("three fails: 40 blocks behind")) == 1

        table = Path("providers.csv").read_text()
        Path("providers.csv").write_text(f"{table}four,{KEY}\n")
        wait_until(lambda: "providers.csv, line 5" in requests.get(f"{url}/health").text)
        Path("providers.csv").write_text(f"{table}four,{servers.url('head', 100)}\n")
        wait_until(lambda: 'trep_server_up{server="four"} 1.0' in requests.get(f"{url}/metrics").text)
        wait_until(lambda: requests.get(f"{url}/health").ok)

        epoch = json.loads(trep("status", "--json").stdout)["last_final"]
        first, *_ = json.loads(trep("evidence", "three", "--epoch", epoch, "--from", url, "--json").stdout)["reporters"]
        assert (first["summary"], list(first["measured"]["causes"])) == ("signed", ["blocks behind"])

        port = free_port()
        stack.callback(Daemon(tmp_path, "relayer", "relay", "--wallet", 9, "--port", port, TREP_RPC=anvil).stop)
        wait_until(lambda: has_balance(f"http://127.0.0.1:{port}"))
    assert [daemon.process.exitcode for daemon, _ in daemons] == [0] * 5
    assert not any(KEY in daemon.log.read_text() for daemon, _ in daemons)
    require_results(documented_queries(), scrapes, tmp_path)


def test_no_outcome_is_wrong_through_a_kill_a_lost_connection_and_a_lie(anvil, tmp_path):
    soak = Soak(anvil, tmp_path, length=4, seed=1, whole=False)
    with soak.running():
        epochs = soak.play(["lie", "cut", "mend kill"], 3)
        wait_until(lambda: soak.said(KILLED, "Started") == 2)
        votes = soak.said(KILLED, "Voted")
        wait_until(lambda: soak.said(KILLED, "Voted") > votes)
        wait_until(lambda: soak.network.game.read("lastPlayed") >= epochs[-1])
        results = soak.results(range(epochs.start, soak.epoch()))
    assert results["wrong"] == []
    assert results["recorded"] > 0
