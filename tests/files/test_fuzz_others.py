"""Every other file that trep opens, damaged: a result or one clear error, and never a traceback or a hang."""

import gzip
import json
import random
import signal
import sys
import tomllib
from pathlib import Path

import pytest
from eth_account import Account

from tests.files.damage import ROUNDS, damaged, with_a_wrong_value
from trep.chain.deployment import Deployment
from trep.chain.keys.keystores import open_keystore
from trep.cli import main
from trep.cli.session import connect
from trep.client.unfinished import logbook_at
from trep.errors import TrepError
from trep.node.storage.store import Store
from trep.node.sync.backup import export_inputs, import_inputs
from trep.node.sync.follower import Follower
from trep.por import genesis
from trep.probes.settings import settings_in
from trep.small_files import read_toml

_HANG_SECONDS = 120


class Hang(BaseException):
    """Not an Exception, so that the code under test cannot swallow it."""


def in_toml(data, draws):
    def line(key, value):
        return f"{key} = {json.dumps(value)}"

    settings = json.loads(with_a_wrong_value(json.dumps(tomllib.loads(data.decode())), draws))
    lines = [line(key, value) for key, value in settings.items() if not isinstance(value, dict)]
    for name, table in settings.items():
        if isinstance(table, dict):
            lines += [f"[{name}]", *(line(key, value) for key, value in table.items())]
    return "\n".join(lines).encode()


@pytest.fixture
def fuzz():
    """Opens each of many damaged copies of a file, which lies at `path` meanwhile."""

    def hang(*_):
        raise Hang

    def fuzz(path, use, cases, wrong_value=with_a_wrong_value):
        whole, refusals, crashes = path.read_bytes(), 0, {}
        use()
        for seed in range(cases * ROUNDS):
            path.write_bytes((wrong_value if seed % 2 else damaged)(whole, random.Random(seed)))
            signal.alarm(_HANG_SECONDS)
            try:
                use()
            except (TrepError, OSError) as error:  # the command prints either as one sentence
                refusals += 1
                assert str(error), seed
            except (Exception, Hang) as error:
                crashes[repr(error)[:100]] = seed
            finally:
                signal.alarm(0)
        path.write_bytes(whole)
        assert crashes == {}
        assert refusals

    before = signal.signal(signal.SIGALRM, hang)
    yield fuzz
    signal.signal(signal.SIGALRM, before)


@pytest.fixture
def command(trep, anvil, monkeypatch, capsys):
    """A sealed game, and a way to run a command on it that raises its one error. No damaged URL is ever used."""
    trep("deploy", "--sealed", "--rpc", anvil, "--wallet", 0)
    trep("register", "--user", "ann=1", "--server", "s1=4", "--wallet", 0)

    def command(*arguments):
        def run():
            capsys.readouterr()
            monkeypatch.setattr(sys, "argv", ["trep", *arguments, "--rpc", anvil])
            with pytest.raises(SystemExit) as stop:
                main()
            if stop.value.code:
                (error,) = [line for line in capsys.readouterr().err.splitlines() if line.startswith("Error: ")]
                raise TrepError(error.removeprefix("Error: "))

        return run

    return command


def test_deployment_and_settings(fuzz, command):
    fuzz(Path("deployment.json"), command("status"), 24)
    Path("oracle.toml").write_text(
        'deployment = "deployment.json"\ninterval = 5\nconfirmations = 0\nmax_fee = "9.5"\n'
        "timeout = 30\nreplace_after = 60\nmax_lag = 9"
    )
    fuzz(Path("oracle.toml"), command("oracle", "--once", "--config", "oracle.toml", "--db", "oracle.db"), 24, in_toml)


def test_signed_message_and_secret(fuzz, command, trep, tmp_path):
    Path("move.json").write_text(trep("endorse", "s1", "--sign-only", "--wallet", 1).stdout)
    fuzz(Path("move.json"), command("relay", "move.json", "--wallet", "0"), 24)
    trep("devnet", "skip", "--to", "reveal")
    (secret,) = (tmp_path / "trep-home/secrets").iterdir()
    fuzz(secret, command("reveal", "--sign-only", "--wallet", "1"), 12)


def test_exported_inputs(fuzz, command, anvil):
    command("endorse", "s1", "--wallet", "1")()
    network, path = connect(Path("deployment.json"), [anvil]), Path("inputs")
    network.rpc.request("anvil_mine", 80)

    def follower():
        return Follower(network, Store(Deployment.load(Path("deployment.json"))))

    source = follower()
    source.sync()
    with path.open("wb") as file:
        assert export_inputs(source, file).events

    def in_first_line(data, draws):
        header, events = data.split(b"\n", 1)
        return with_a_wrong_value(header, draws) + b"\n" + events

    fuzz(path, lambda: import_inputs(follower(), path), 10, damaged)
    path.write_bytes(gzip.decompress(path.read_bytes()))
    fuzz(path, lambda: import_inputs(follower(), path), 30, in_first_line)


@pytest.mark.parametrize("kdf", ["scrypt", "pbkdf2"])
def test_keystore(fuzz, save, kdf):
    keystore = Account.encrypt(bytes(range(32)), "password", kdf, 2) | {"id": "0"}
    path = save(json.dumps(keystore))
    fuzz(path, lambda: open_keystore(path, lambda: "password"), 150)


@pytest.mark.parametrize(
    "check",
    [
        'kind = "http"\nstatus = 200\njson_path = "a.0"\njson_value = 1\ncanary = "http://127.0.0.1:1"',
        'kind = "command"\ncommand = ["true", "x"]\nevery = 5\npass_rate = 0.9',
    ],
    ids=["http", "command"],
)
@pytest.mark.parametrize("servers", ['servers = "servers.csv"', '[servers]\ns1 = "http://127.0.0.1:1"'], ids=range(2))
def test_probe_settings(fuzz, save, check, servers):
    """The settings are only read; nothing is probed."""
    table = save("server,url\ns1,http://127.0.0.1:1/key\ns2,http://[::1]:2", "servers.csv")
    path = save(f"{servers}\n[check]\n{check}\n[endorse]\nprior = 0.5", "probes.toml")
    fuzz(path, lambda: settings_in(read_toml(path), path), 60, in_toml)
    if "csv" in servers:
        fuzz(table, lambda: settings_in(read_toml(path), path), 40, damaged)


def test_genesis_and_unfinished_work(fuzz, save):
    path = save((Path(__file__).parents[1] / "formats/1/genesis.json").read_bytes())
    expected = genesis.FORMAT.load(path)
    fuzz(path, lambda: genesis.difference(genesis.FORMAT.load(path), expected), 40)

    def resume():
        with logbook_at(path, {"command": "deploy"}):
            pass

    steps = {"token": {"nonce": 3, "transactions": ["0x" + "ab" * 32]}}
    stamp = {"format": "trep-unfinished", "version": 1}
    record = json.dumps(stamp | {"work": {"command": "deploy"}, "facts": {"block": 1}, "steps": steps})
    fuzz(save(record), resume, 100)
