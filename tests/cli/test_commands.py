import json
import re
import stat
import subprocess
import sys
import threading
import tomllib
from pathlib import Path

import pytest
from eth_account import Account

from trep.amounts import from_units, to_units
from trep.chain.dev.controls import skip_to
from trep.chain.keys.wallets import development_wallet
from trep.cli.app import AUDIENCES
from trep.cli.session import connect

ROOT = Path(__file__).resolve().parents[2]
ANN = "0x70997970C51812dc3A010C7d01b50e0d17dc79C8"


def vector_of(trep, who):
    account = json.loads(trep("status", who, "--json").stdout)["account"]
    return [(entry["name"], entry["role"], entry["ppm"]) for entry in account["vector"]]


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "trep", "--help"]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "For users" in finished.stdout
    assert not re.search(r"\| +(web3|scipy|numpy|fastapi|eth_\w+)$", finished.stderr, re.MULTILINE)


def test_every_command_has_an_example_and_json(trep):
    for name in (name.removesuffix("_") for _, names in AUDIENCES.values() for name in names):
        text = trep(name, "--help").stdout
        assert f"Example: trep {name}" in text
        assert "--json" in text
        assert not re.search(r"<(bool|int|float|str|path|list)|\[\[|x[<>]=", text)


def test_the_version_is_the_projects(trep):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert trep("--version").stdout == f"trep {version}\n"


def test_amounts_are_exact_both_ways():
    assert to_units("123456789012345678.000000000000000001", 18) == 123456789012345678 * 10**18 + 1
    assert [to_units(text, 2) for text in ("1.50", ".5", "7.", "0")] == [150, 50, 700, 0]
    assert [from_units(amount) for amount in (0, 1, 10**21, 1999999999 * 10**9)] == [
        "0",
        "0.000000000000000001",
        "1,000",
        "1.999999",
    ]
    assert from_units(100, decimals=0) == "100"


def test_a_vector_comes_from_arguments_or_a_file_and_can_be_withdrawn(trep, game):
    trep("endorse", "s1=50%", "s2=0.25", f"{ANN.lower()}=25e-2", "--wallet", 2)
    assert vector_of(trep, "bob") == [("s1", "server", 500_000), ("s2", "server", 250_000), ("ann", "user", 250_000)]
    Path("all.csv").write_text("from,to,weight\nbob,s3,2\nann,s1,9\nbob,s2,1\n")
    trep("endorse", "--file", "all.csv", "--wallet", 2)
    assert vector_of(trep, "bob") == [("s3", "server", 666_667), ("s2", "server", 333_333)]
    trep("endorse", "--withdraw", "--wallet", 2)
    assert vector_of(trep, "bob") == []


def test_an_account_in_both_roles_gets_two_entries_unless_one_is_named(trep, game):
    trep("register", "--server", ANN, "--wallet", 0)
    trep("endorse", "ann", "s1=2", "--wallet", 2)
    assert vector_of(trep, "bob") == [("s1", "server", 500_000), ("ann", "server", 250_000), ("ann", "user", 250_000)]
    trep("endorse", "server:ann", "--wallet", 2)
    assert vector_of(trep, "bob") == [("ann", "server", 1_000_000)]


def test_registering_from_a_file_can_be_repeated_and_undone(trep, refused, game):
    Path("members.csv").write_text(f"address,role,name\n0x{'11' * 20},both,dan\n{ANN},user,ann\n")
    assert "1 user and 1 server" in trep("register", "--file", "members.csv", "--wallet", 0).stdout
    assert "0 users and 0 servers" in trep("register", "--file", "members.csv", "--wallet", 0).stdout
    assert "two accounts" in refused("register", "--user", "dan=9", "--wallet", 0)
    trep("register", "--remove", "--server", "dan", "--wallet", 0)
    account = json.loads(trep("status", "dan", "--json").stdout)["account"]
    assert (account["weight"], account["server"]) == (1, False)


def test_deploying_shows_what_it_fixed_for_good(trep, anvil):
    terms = "--rpc", anvil, "--epoch-length", "2h", "--reward", "0.5", "--alpha", 0.2, "--sealed", "--wallet", 0
    shown = trep("deploy", *terms).stdout.partition("Fixed for good")[2]
    assert all(words in shown for words in ("2h", "0.5 TREP a pot", "0.2", "last 30m", "admitted by the registrar"))
    fields = json.loads(trep("deploy", *terms, "--force", "--json").stdout)["terms"]
    assert [fields[name] for name in ("epoch_length", "reveal_length", "reward")] == [7200, 1800, str(5 * 10**17)]


def test_deploying_sets_apart_the_terms_that_can_change_and_warns_of_an_even_panel(trep, anvil):
    def deploy(members):
        panel = [word for number in range(1, members + 1) for word in ("--reporter", number)]
        return trep("deploy", "--rpc", anvil, "--disputes", *panel, "--wallet", 0, "--force")

    even = deploy(4)
    fixed, _, changing = even.stdout.partition("Fixed for good")[2].partition("The arbiter's terms")
    assert all(term in changing and term not in fixed for term in ("challenge window", "bond", "clock"))
    assert "as few as 2 of its members can fail every server" in even.stderr
    assert "fail every server" not in deploy(3).stderr


def test_status_shows_votes_that_are_short_of_a_quorum(trep, anvil):
    trep("deploy", "--rpc", anvil, "--oracle", 1, "--oracle", 2, "--oracle", 3, "--wallet", 0)
    trep("register", "--server", "s1=4", "--wallet", 0)
    trep("devnet", "skip")
    trep("report", "s1=1", "--wallet", 0)
    trep("devnet", "skip")
    trep("oracle", "--once", "--wallet", 1)
    shown = trep("status").stdout
    assert "1 of 2 votes" in shown
    assert re.search(f"{ANN} +agrees", shown)
    assert shown.count("none yet") == 2


def test_the_short_option_for_help_and_the_warning_of_a_lonely_vector(trep, game):
    assert trep("-h").stdout == trep("--help").stdout
    assert "Example: trep endorse" in trep("endorse", "-h").stdout
    assert "only yourself" in trep("endorse", "ann", "--wallet", 1).stderr


def test_names_cannot_drive_the_terminal(trep, game):
    trep("register", "--server", "\x1b[2J[bold]x=9", "--wallet", 0)
    printed = trep("status").stdout
    assert r"\x1b[2J[bold]x" in printed
    assert "\x1b" not in printed


@pytest.mark.parametrize("place", ["ann.json", ".foundry/keystores/ann", ".brownie/accounts/ann.json"])
def test_keystores_sign(trep, refused, game, rpc, tmp_path, monkeypatch, place):
    path = tmp_path / place
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(Account.encrypt(development_wallet(rpc, 1).key, "sesame", iterations=2)))
    monkeypatch.setenv("HOME", str(tmp_path))
    command = "endorse", "s1", "--keystore", "ann" if "/" in place else place
    assert "TREP_PASSWORD" in refused(*command)
    monkeypatch.setenv("TREP_PASSWORD", "barley")
    assert "password does not open" in refused(*command)
    monkeypatch.setenv("TREP_PASSWORD", "sesame")
    trep(*command)
    assert vector_of(trep, "ann") == [("s1", "server", 1_000_000)]


def test_roles_change_hands_in_two_steps(trep, refused, game):
    def roles():
        return json.loads(trep("role", "--json").stdout)

    for name in "reporter", "oracle", "owner":
        trep("role", "offer", name, 1, "--wallet", 0)
        assert "has not been offered" in refused("role", "accept", name, "--wallet", 2)
    assert (roles()["reporter"] != ANN, roles()["offers"]) == (True, {"reporter": ANN})
    for name in "reporter", "oracle", "owner":
        trep("role", "accept", name, "--wallet", 1)
    trep("role", "remove", 0, "--wallet", 1)
    assert [roles()[name] for name in ("reporter", "oracles", "owners")] == [ANN, [ANN], [ANN]]
    assert "threshold must be" in refused("role", "threshold", 2, "--wallet", 1)


def test_bad_messages_do_not_sink_a_relayed_batch(trep, game):
    ann, bob, cat = (json.loads(trep("endorse", "s1", "--sign-only", "--wallet", n).stdout) for n in (1, 2, 3))
    bob["signature"] = cat["signature"]
    Path("batch.json").write_text("\n".join(map(json.dumps, (ann, bob, {"format": "other"}, cat))) + "{")
    relayed = json.loads(trep("relay", "batch.json", "--json", "--wallet", 0, status=1).stdout)
    assert [failure["message"] for failure in relayed["failed"]] == ["batch.json #2", "batch.json #3", "batch.json"]
    assert [len(vector_of(trep, who)) for who in ("ann", "bob", "cat")] == [1, 0, 1]
    assert "already used" in trep("relay", "batch.json", "--json", "--wallet", 0, status=1).stdout


def test_a_sealed_endorsement_keeps_its_secret_safe_and_can_reveal_itself(trep, refused, anvil, tmp_path):
    trep("deploy", "--rpc", anvil, "--sealed", "--wallet", 0)
    trep("register", "--user", "ann=1", "--server", "s1=4", "--server", "s2=5", "--wallet", 0)
    trep("endorse", "s1", "--wallet", 1)
    (secret,) = (tmp_path / "trep-home/secrets").iterdir()
    assert stat.S_IMODE(secret.stat().st_mode) == 0o600
    assert "not yet time" in refused("reveal", "--wallet", 1)
    secret.write_text(secret.read_text().replace('"salt": "0x', '"salt": "0x00'))
    assert "damaged" in refused("reveal", "--wallet", 1)

    network = connect(Path("deployment.json"), None)
    first = network.game.read("commitmentOf", 0, ANN)

    def skip_once_committed():
        while network.game.read("commitmentOf", 0, ANN) == first and not done.wait(0.05):
            pass
        skip_to(network.rpc, network.schedule.reveal_start(0))

    done, clock = threading.Event(), threading.Thread(target=skip_once_committed)
    clock.start()
    try:
        trep("endorse", "s2", "--wait", "--wallet", 1)
    finally:
        done.set()
        clock.join()
    assert vector_of(trep, "ann") == [("s2", "server", 1_000_000)]
    assert "time to commit" in refused("endorse", "s1", "--wallet", 1)


def test_stakes_are_checked_before_any_transaction(trep, refused, anvil, rpc):
    trep("deploy", "--rpc", anvil, "--stake-token", "dev", "--stake-unit", 10, "--wallet", 0)
    height = rpc.block().number
    assert "at least 10 DEV" in refused("stake", 5, "--wallet", 1)
    assert "holds only 1,000,000 DEV" in refused("stake", 2_000_000, "--wallet", 1)
    assert "has 0 DEV staked" in refused("unstake", "all", "--wallet", 1)
    assert rpc.block().number == height
    assert "weighs 2 " in trep("stake", 25, "--wallet", 1).stdout
    trep("unstake", 10, "--wallet", 1)
    assert "still counts" in refused("unstake", "--withdraw", "--wallet", 1)
    assert "to withdraw from epoch 1" in trep("status", "--wallet", 1).stdout


@pytest.mark.parametrize("network", ["anvil", "ganache-cli"])
def test_the_brownie_scripts_play_the_worked_example_and_hand_over_its_contracts(network, tmp_path, monkeypatch):
    monkeypatch.setenv("TREP_DEPLOYMENT", str(tmp_path / "game.json"))
    command = [sys.executable, "tools/devenv.py", "brownie", "console", "--network", network]
    typed = 'game = run("run_epoch")\nprint("supply", game.token.totalSupply() // 10**12, game.game.lastPlayed())\n'
    finished = subprocess.run(command, cwd=ROOT, input=typed, capture_output=True, text=True)
    assert "ann holds 86.312118 TREP" in finished.stdout, finished.stdout + finished.stderr
    assert "cat holds 73.3653 TREP" in finished.stdout
    assert "supply 399999999 1" in finished.stdout
    assert json.loads((tmp_path / "game.json").read_text())["format"] == "trep-deployment"
