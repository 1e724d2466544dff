"""`trep init`, on a real chain."""

import io
import json
import shutil
import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import pytest
from eth_account import Account

from tests.support.proxy import Proxy
from trep import Client
from trep.chain.dev.devnet import local_chain
from trep.chain.keys.wallets import wallet_from_keystore
from trep.chain.rpc.connection import Rpc
from trep.errors import InputError
from trep.run.setup import keys, steps
from trep.run.setup.providers import ListedProvider, read_providers

ANN = "0x70997970C51812dc3A010C7d01b50e0d17dc79C8"
TABLE = "server,url\none,http://127.0.0.1:1/KEY\ntwo,http://127.0.0.1:2\n"


@pytest.fixture(autouse=True)
def providers(tmp_path):
    (tmp_path / "providers.csv").write_text(TABLE)


def keystores(folder=Path("keys")):
    return {path: path.read_bytes() for path in folder.rglob("*.json")}


def servers_of(url):
    return {each.name: each.address for each in Client("deployment.json", url).status().servers}


def test_a_real_chain_is_told_what_to_fund_and_that_is_enough(trep, monkeypatch, tmp_path):
    monkeypatch.setenv("TREP_PASSWORD", "correct horse")
    monkeypatch.setattr(keys, "_ROUNDS", 2)
    Path("providers.csv").write_text(f"name,endpoint,address\none,http://127.0.0.1:1,\ntwo,http://127.0.0.1:2,{ANN}\n")
    with local_chain(options=["--chain-id", "777"]) as url:
        rpc = Rpc([url])
        first = trep("init", "providers.csv", "--rpc", url, "--reward", "7", "--gasless", "--json", status=1)
        accounts = json.loads(first.stdout)["accounts"]
        assert [each["role"] for each in accounts] == ["owner", "oracle", "guardian", "probe", "relayer"]
        assert accounts[0]["address"] in trep("init", status=1).stdout
        assert rpc.block().number == 0
        rpc.request("evm_mine")  # A real chain is past its first block.
        for each in accounts:
            rpc.request("anvil_setBalance", each["address"], hex(int(each["to_send"])))

        assert "Fund" not in trep("init").stdout
        client = Client("deployment.json", url)
        roles, terms, by_role = client.roles(), client.terms(), {each["role"]: each["address"] for each in accounts}
        assert (terms.reward, terms.epoch_length, terms.window) == (7 * 10**18, 86_400, 3_600)
        assert (*roles.owners, *roles.oracles, roles.guardian, roles.reporter) == (*by_role.values(),)[:4]
        (held,) = Path("keys/providers").iterdir()
        opened = Account.from_key(Account.decrypt(held.read_text(), "correct horse"))
        assert servers_of(url) == {"one": opened.address, "two": ANN}
    assert not (tmp_path / "trep-home/passwords").exists()
    assert "correct horse" not in "".join(path.read_text() for path in Path().glob("trep.*"))
    assert "\nLoadCredentialEncrypted=" in Path("trep.service").read_text()
    assert {path.stat().st_mode & 0o777 for path in [Path("trep.toml"), *keystores()]} == {0o600}


def test_it_is_finished_after_an_interruption_at_every_write_and_every_transaction(anvil, trep, monkeypatch):
    done, cuts = set(), []

    def cut_once(what):
        if what not in done:
            done.add(what)
            cuts.append(what)
            raise InputError("Cut.")

    def cutting(write):
        def written(path, text):
            result = write(path, text)
            cut_once(str(path) if "passwords" not in str(path) else min(len(keystores()), 3))
            return result

        return written

    for module, name in (keys, "_write_new"), (steps, "write_text"), (steps, "_write_private"):
        monkeypatch.setattr(module, name, cutting(getattr(module, name)))
    attempt = Rpc.attempt

    def broadcast(rpc, method, *params):
        answer = attempt(rpc, method, *params)
        if method == "eth_sendRawTransaction":
            cut_once(answer)
        return answer

    monkeypatch.setattr(Rpc, "attempt", broadcast)
    seen = {}
    for _ in range(40):
        try:
            trep("init", "providers.csv", "--rpc", anvil)
            break
        except AssertionError as error:
            assert "Cut." in str(error)
        assert seen.items() <= (seen := keystores()).items()
    assert len(cuts) > 18
    rpc, owner = Rpc([anvil]), wallet_from_keystore("keys/owner.json").address
    assert rpc.quantity("eth_getTransactionCount", owner, "latest") == 8  # Four contracts, two offers, two lists.
    assert set(servers_of(anvil).values()) == {
        wallet_from_keystore(str(p)).address for p in keystores(Path("keys/providers"))
    }

    before, settings = keystores(), Path("trep.toml").read_text()
    done.add(str(keys.Keys(Path("keys"), None).provider_path("three")))
    monkeypatch.setattr(Rpc, "attempt", attempt)
    Path("providers.csv").write_text(TABLE + "three,http://127.0.0.1:3\n")
    trep("init")
    assert before.items() < keystores().items()
    assert (sorted(servers_of(anvil)), Path("trep.toml").read_text()) == (["one", "three", "two"], settings)


def test_it_asks_at_a_terminal_and_systemd_accepts_its_unit(anvil, trep, monkeypatch, tmp_path):
    terminal = io.StringIO(f"\n{anvil}\nhttp\nhttp://127.0.0.1:9/hook\n2h\n\n5\n")
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stdin", terminal)
    monkeypatch.setattr("getpass.getpass", lambda prompt: "")
    folder = tmp_path / 'a "100%" $folder'
    trep("init", "--config", folder / "trep.toml")
    settings = tomllib.loads((folder / "trep.toml").read_text())
    assert (settings["notify"], settings["probe"]["check"]["kind"]) == (["http://127.0.0.1:9/hook"], "http")
    terms = Client(folder / "deployment.json", anvil).terms()
    assert (terms.epoch_length, terms.reward) == (7_200, 5 * 10**18)

    unit = (folder / "trep.service").read_text()
    password = Path(unit.partition("\nLoadCredential=trep-password:")[2].partition("\n")[0]).read_text()
    for role in "oracle", "guardian", "probe":
        Account.decrypt((folder / f"keys/{role}.json").read_text(), password)
    with pytest.raises(ValueError, match="MAC"):
        Account.decrypt((folder / "keys/owner.json").read_text(), password)
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd-analyze is not installed")
    verdict = subprocess.run(
        ["systemd-analyze", "verify", shutil.copy(folder / "trep.service", tmp_path)], capture_output=True
    )
    assert (verdict.returncode, verdict.stderr) == (0, b"")


def test_a_mistake_in_the_answers_leaves_nothing_behind(anvil, trep):
    with closing(Proxy(anvil)) as proxy:
        for options, cause in (
            (["--notify", "nonsense://SECRET"], "Receiver 1 of notify"),
            (["--epoch-length", "soon"], "--epoch-length"),
            (["--reward-token", ANN], "has no contract"),
            (["--check", "tcp", "--balancer", "nginx"], "speak HTTP"),
        ):
            with pytest.raises(AssertionError, match=cause) as refusal:
                trep("init", "providers.csv", "--rpc", proxy.url, *options)
            assert "SECRET" not in str(refusal.value).partition("assert")[0]
        assert not proxy.asked("eth_sendRawTransaction")
    assert [path.name for path in Path().iterdir()] == ["providers.csv"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("one,http://a.example/k\n", [("one", "http://a.example/k", None)]),
        (
            "https://key.a.example/k\nhttp://10.0.0.1:8545\n",
            [("a.example", "https://key.a.example/k", None), ("10.0.0.1:8545", "http://10.0.0.1:8545", None)],
        ),
        (f"address;url\n{ANN.lower()};http://a.example\n", [("", "http://a.example", ANN)]),
        (f"server,url\n{ANN},http://a.example\n", [("", "http://a.example", ANN)]),
        ("server,url\none,http://a.example/SECRET\none,http://b.example\n", "listed twice"),
        ("url\nhttp://x.a.example\nhttp://y.a.example\n", "a name of its own"),
        (f"server,url,address\none,http://a.example,{ANN}\ntwo,http://b.example,{ANN}\n", "each needs its own"),
        (f"server,url,address\none,http://a.example,{ANN[:-1]}\n", "0x and 40 digits"),
        (f"server,url,address\none,http://a.example,0x{'0' * 40}\n", "0x and 40 digits"),
        ("server,url\n\x1b[32mone,http://a.example\n", "no control character"),
        ("server,url\none,\n", "must be a URL"),
    ],
)
def test_a_list_of_providers_is_read_or_refused_by_name(text, expected, tmp_path):
    (path := tmp_path / "list.csv").write_text(text)
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            read_providers(path, "json-rpc", None, 1)
    else:
        assert read_providers(path, "json-rpc", None, 1) == [ListedProvider(*each) for each in expected]
