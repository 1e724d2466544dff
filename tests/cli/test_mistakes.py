"""What a newcomer gets wrong, and the sentence that each mistake gets."""

import json
import os
import signal
import socket
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest
from eth_account import Account

from trep.chain.dev.devnet import free_port, local_chain

KEY = "0x" + "5a" * 32


def test_no_chain_is_running(refused):
    assert "trep devnet" in refused("deploy", "--wallet", 0, "--rpc", f"http://127.0.0.1:{free_port()}")


def test_the_port_is_in_use(refused):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in refused("devnet", "--port", taken.getsockname()[1])


def test_the_deployment_file_is_missing_damaged_or_newer(refused, game):
    assert "trep deploy" in refused("status", "--deployment", "nowhere.json")
    sound = json.loads(Path("deployment.json").read_text())
    for damage, cause in (
        ({"version": 99}, "upgrade trep"),
        ({"version": 2}, "address of the referee"),
        ({"chain_id": "1"}, '"chain_id"'),
        ({"contracts": {}}, "address of the registry"),
        ({"format": None}, "not a deployment file"),
        ({"contracts": sound["contracts"] | {"token": sound["contracts"]["game"]}}, "not on the chain"),
    ):
        Path("damaged.json").write_text(json.dumps(sound | damage))
        assert cause in refused("status", "--deployment", "damaged.json")


def test_deploying_never_overwrites_a_deployment_file(refused, game, anvil):
    before = Path("deployment.json").read_text()
    assert "--force" in refused("deploy", "--rpc", anvil, "--wallet", 0)
    assert Path("deployment.json").read_text() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--epoch-length", "soon"], "duration"),
        (["--reward", "1e3"], "plain number"),
        (["--alpha", "0"], "Alpha"),
        (["--reveal-length", "2d"], "shorter than an epoch"),
        (["--oracle", 1, "--threshold", 2], "threshold"),
        (["--reporter", "0x1234"], "not an address"),
    ],
)
def test_bad_terms_cost_no_gas(refused, rpc, anvil, options, cause):
    assert cause in refused("deploy", "--rpc", anvil, "--wallet", 0, *options, status=2)
    assert rpc.block().number == 0


def test_a_stake_token_that_is_none_costs_no_gas(refused, rpc, anvil):
    assert "no contract" in refused("deploy", "--rpc", anvil, "--wallet", 0, "--stake-token", 5)
    assert rpc.block().number == 0


def test_a_result_that_cannot_be_saved_costs_no_gas(refused, rpc, anvil):
    Path("taken").touch()
    assert "with --deployment" in refused("deploy", "--rpc", anvil, "--wallet", 0, "--deployment", "taken/game.json")
    assert "a file" in refused("deploy", "--rpc", anvil, "--wallet", 0, "--force", "--deployment", ".")
    assert "with --out" in refused("demo", "--rpc", anvil, "--out", "taken")
    assert "with --out" in refused("bootstrap", "--simulate", "--rpc", anvil, "--out", "taken/below")
    assert rpc.block().number == 0


def test_starting_a_devnet_and_skipping_do_not_ignore_each_others_options(refused, game):
    assert "--rpc" in refused("devnet", "skip", "--port", free_port(), status=2)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "devnet skip" in refused("devnet", "--to", "1h", "--port", taken.getsockname()[1], status=2)


def test_the_walk_through_ends_on_an_anvil_whose_finalized_block_lags(trep):
    with local_chain(options=["--slots-in-an-epoch", "32"]) as url:
        trep("deploy", "--rpc", url, "--challenge-window", "0", "--wallet", 0)
        trep("register", "--server", "s1=4", "--wallet", 0)
        trep("devnet", "skip")
        trep("report", "s1=1", "--wallet", 0)
        trep("devnet", "skip")
        trep("oracle", "--once", "--wallet", 0)
        assert "Claimed 100 TREP" in trep("claim", "--wallet", 4).stdout


def test_a_password_file_may_have_a_mark_and_its_name_is_not_repeated(trep, refused, game, monkeypatch):
    Path("key.json").write_text(json.dumps(Account.encrypt(KEY, "sésame", iterations=2)))
    monkeypatch.setenv("TREP_PASSWORD_FILE", "sésame")
    assert "sésame" not in refused("status", "--keystore", "key.json")
    Path("sésame").write_text("sésame\r\n", encoding="cp1252")
    assert "UTF-8" in refused("status", "--keystore", "key.json")
    Path("sésame").write_text("sésame\r\n", encoding="utf-8-sig")
    assert Account.from_key(KEY).address in trep("status", "--keystore", "key.json", "--json").stdout


def test_the_chain_is_another_or_was_restarted(refused, game):
    with local_chain() as restarted, local_chain(options=["--chain-id", "1"]) as other:
        assert "deploy again" in refused("status", "--rpc", restarted)
        assert "serves chain 1, not chain 31337" in refused("status", "--rpc", other)
        assert "no development chain" in refused("deploy", "--force", "--rpc", other, "--wallet", 0)


def test_the_wallet_is_missing_unregistered_unfunded_or_has_no_role(trep, refused, game, monkeypatch):
    assert "--keystore" in refused("endorse", "s1")
    assert "is not a user" in refused("endorse", "s1", "--wallet", 9)
    assert "does not hold the role" in refused("register", "--user", 9, "--wallet", 1)
    trep("register", "--user", Account.from_key(KEY).address, "--wallet", 0)
    monkeypatch.setenv("TREP_PRIVATE_KEY", KEY)
    assert "fund it first" in refused("endorse", "s1")


def test_a_key_in_the_wrong_place_is_not_repeated(refused, game, monkeypatch):
    sentences = [
        refused("endorse", "s1", "--keystore", KEY),
        refused("endorse", KEY, "--wallet", 1),
        refused("register", "--user", KEY, "--wallet", 0, status=2),
    ]
    monkeypatch.setenv("TREP_PRIVATE_KEY", KEY[:-2])
    sentences.append(refused("endorse", "s1"))
    assert "5a5a" not in "".join(sentences)


def test_an_endorsement_names_its_fault(refused, game):
    assert "did you mean 'ann'" in refused("endorse", "anne", "--wallet", 2)
    assert "positive number" in refused("endorse", "s1=0", "--wallet", 2, status=2)
    assert "positive number" in refused("endorse", "s1=nan", "--wallet", 2, status=2)
    assert "is not a user or a server" in refused("endorse", "0x" + "11" * 20, "--wallet", 2)
    assert "is not a user in" in refused("endorse", "user:s1", "--wallet", 2)
    assert "checksum" in refused("endorse", "0x70997970c51812dc3A010C7d01b50e0d17dc79C8", "--wallet", 2)
    assert "Give one of" in refused("endorse", "--wallet", 2, status=2)


def test_a_report_must_be_whole_and_in_time(trep, refused, game):
    outcomes = "s1=1", "s2=1", "s3=0", "--wallet", 0
    assert "epoch 0" in refused("report", *outcomes)
    trep("devnet", "skip")
    assert "no outcome for s3" in refused("report", "s1=1", "s2=1", "--wallet", 0)
    assert "two different outcomes" in refused("report", "s1=0", *outcomes)
    assert "ann is not a server" in refused("report", "ann=1", *outcomes)
    trep("devnet", "skip")
    assert "--epoch 1" in refused("report", *outcomes)
    trep("report", *outcomes, "--epoch", 1)
    assert "cannot be changed" in refused("report", *outcomes, "--epoch", 1)


def test_there_is_nothing_to_claim(trep, refused, game):
    assert "until an epoch is final" in refused("claim", "--wallet", 1)
    trep("devnet", "skip")
    trep("report", "s1=1", "s2=0", "s3=0", "--wallet", 0)
    trep("devnet", "skip")
    trep("oracle", "--once", "--wallet", 0)
    assert "nothing to claim" in refused("claim", "--wallet", 1)
    assert "Claimed 100 TREP" in trep("claim", "--wallet", 4).stdout
    assert "nothing to claim" in refused("claim", "--wallet", 4)


def test_a_database_cannot_be_written_or_a_cache_is_damaged(trep, refused, game, tmp_path):
    assert "folder that can be written" in refused("oracle", "--once", "--db", ".")
    (cache,) = (tmp_path / "trep-home/cache").glob("*.db")
    cache.write_text("not a database" * 100)
    finished = trep("status")
    assert "Users: 3" in finished.stdout
    assert all(words in finished.stderr for words in (cache.name, "not a database", "move it away"))


def test_a_plain_game_has_no_stakes_or_seals(refused, game):
    assert "no stakes" in refused("stake", 1, "--wallet", 1)
    assert "not sealed" in refused("reveal", "--wallet", 1)


def test_an_interrupt_while_the_libraries_load_leaves_no_traceback():
    program = """
import signal, sys
sys.addaudithook(lambda event, about: event == "import" and about[0] == "typer" and signal.raise_signal(signal.SIGINT))
signal.signal(signal.SIGINT, signal.default_int_handler)
from trep.cli import main
main()
"""
    finished = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (finished.returncode, finished.stderr) == (130, "")


MOMENTS = {
    "in a finalizer": "Finalized()",
    "in a stream's finalizer, whose errors Python clears": "Stream()",
    "in a long finalizer": "Slow()",
    "as a class is made": "type('Made', (), {'field': Field()})",
    "slowly as a class is made": "type('Made', (), {'field': SlowField()})",
    "in a library that catches everything": "with suppress(BaseException): stop()",
    "in a library that holds a lock, and takes it to unwind": "hold()",
    "in a library that waits for ever": "wait()",
}


@pytest.mark.parametrize("moment", MOMENTS)
def test_an_interrupt_stops_the_command_wherever_it_comes(moment):
    patience = 0.01 if "long" in moment or "slowly" in moment or "for ever" in moment else 600
    program = f"""
import io, signal, sys, threading
from contextlib import suppress
def stop(*_): signal.raise_signal(signal.SIGTERM)
def wait(*_): stop(), threading.Event().wait()
def hold(lock=threading.Lock()):
    try: lock.acquire(), stop(), lock.release()
    finally: lock.acquire()
class Finalized: __del__ = stop
class Slow: __del__ = wait
class Stream(io.IOBase): closed = property(stop)
class Field: __set_name__ = stop
class SlowField: __set_name__ = wait
def watch(event, about):
    if event == "import" and about[0] == "typer":
        {MOMENTS[moment]}
sys.addaudithook(watch)
signal.signal(signal.SIGTERM, signal.SIG_DFL)
from trep.cli import interrupts, main
interrupts._PATIENCE_SECONDS = {patience}
main()
"""
    finished = subprocess.run([sys.executable, "-c", program, "--version"], capture_output=True, text=True, timeout=120)
    assert (finished.returncode, finished.stdout, finished.stderr) == (130, "", "")


def test_an_interrupt_as_the_chain_starts_stops_that_chain(monkeypatch):
    start, chains = subprocess.Popen, []

    def start_and_interrupt(*arguments, **options):
        chains.append(start(*arguments, **options))
        signal.raise_signal(signal.SIGINT)
        return chains[0]

    monkeypatch.setattr(subprocess, "Popen", start_and_interrupt)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), local_chain():
            pytest.fail("The interrupt was lost.")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert chains[0].returncode == -signal.SIGKILL


# The demo is held at its first request to its chain, so that it cannot end before it is interrupted.
HELD_DEMO = """
import sys, time, trep.cli

def hold(event, _):
    if event == "http.client.send" and not held:
        held.append(True)
        print("held", file=sys.__stdout__, flush=True)
        time.sleep(300)

held = []
sys.addaudithook(hold)
trep.cli.main()
"""


@pytest.mark.chain
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_demo_leaves_no_process_and_no_traceback(stop):
    command = [sys.executable, "-c", HELD_DEMO, "demo"]
    heed = partial(signal.signal, stop, signal.SIG_DFL)  # A shell's background job inherits an ignored SIGINT.
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as demo:
        assert "held\n" in demo.stdout, demo.stderr.read()
        (chain,) = demo.children()
        os.kill(demo.pid, stop)
        _, complaints = demo.communicate()
    assert demo.returncode == 130, complaints
    assert "Traceback" not in complaints
    assert not chain.is_running()
