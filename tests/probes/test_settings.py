"""`trep probe --once`, and what it says of bad settings."""

import json
from pathlib import Path

import pytest

from tests.support.servers import KEY

CHECK = '[check]\nkind = "json-rpc"\n'
SERVERS = f'[servers]\ns1 = "http://127.0.0.1:1/{KEY}"\n'
ADDRESS = "0x70997970C51812dc3A010C7d01b50e0d17dc79C8"


def once(trep, text, *options, status=0):
    Path("probes.toml").write_text(text)
    finished = trep("probe", "--config", "probes.toml", "--once", *options, status=status)
    assert KEY not in finished.stdout + finished.stderr
    return finished


def test_one_round_is_shown_with_no_chain_and_nothing_is_stored(trep, servers, tmp_path):
    text = f'{CHECK}reference = "{servers.url("head", 50)}"\n'
    text += f'[servers]\ngood = "{servers.url("head", 50)}"\nold = "{servers.url("head", 7)}"\n'
    lines = [line.split() for line in once(trep, text).stdout.splitlines()]
    host = f"127.0.0.1:{servers.port}"
    assert lines[0] == ["1", "of", "2", "servers", "passed"]
    assert (lines[3][:3], lines[4][:3], lines[4][-3:]) == (
        ["good", host, "passed"],
        ["old", host, "failed"],
        ["43", "blocks", "behind"],
    )
    printed = json.loads(once(trep, text, "--json").stdout)
    assert printed["counts"]
    assert printed["servers"]["old"].items() >= {"passed": False, "head": 7, "cause": "43 blocks behind"}.items()
    assert [path.name for path in tmp_path.iterdir()] == ["probes.toml"]


def test_a_round_that_would_not_count_says_so(trep, closed):
    assert "would not count" in once(trep, f'{CHECK}[servers]\ns1 = "{closed}/{KEY}"').stderr


def test_the_table_of_members_serves_with_a_url_column(trep, servers):
    rows = [
        "address,role,name,url",
        f"0x{'11' * 20},user,ann,",
        f"{ADDRESS.lower()},server,s1,{servers.url('head', 1)}",
    ]
    Path("members.csv").write_text("\n".join(rows))
    printed = json.loads(once(trep, f'servers = "members.csv"\n{CHECK}', "--json").stdout)
    assert {id: each["passed"] for id, each in printed["servers"].items()} == {ADDRESS: True}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SERVERS, "check.kind must be one of json-rpc, http, tcp, command"),
        (f"check = 1\n{SERVERS}", "check must be a table"),
        (CHECK, "servers must be a table"),
        (f'{CHECK}servers = "a.csv"', "check.servers is no setting"),
        (f'servers = "https://127.0.0.1/{KEY}"\n{CHECK}', "servers names no file"),
        (f"{CHECK}every = 0\n{SERVERS}", "check.every must be a number from 0.01"),
        (f'{CHECK}timeout = "5s"\n{SERVERS}', "check.timeout must be a number"),
        (f"{CHECK}timeout = nan\n{SERVERS}", "check.timeout must be a number"),
        (f"{CHECK}pass_rate = 95\n{SERVERS}", "check.pass_rate must be a number from 0.001 to 1"),
        (f"{CHECK}blocks_behind = true\n{SERVERS}", "check.blocks_behind must be a whole number"),
        (f"{CHECK}passrate = 1\n{SERVERS}", "check.passrate is no setting"),
        (f'{CHECK}text = "ok"\n{SERVERS}', "check.text is for the kind http"),
        (f'{CHECK}canary = "{KEY}"\n{SERVERS}', "check.canary: it must be a URL"),
        (f'[check]\nkind = "http"\njson_path = "a"\n{SERVERS}', "check.json_path and check.json_value go together"),
        (f'[check]\nkind = "http"\nsha256 = "abc"\n{SERVERS}', "check.sha256 must be 64 hexadecimal digits"),
        (f'[check]\nkind = "command"\n{SERVERS}', "check.command must name the program"),
        (f'[check]\nkind = "command"\ncommand = "./absent"\n{SERVERS}', "check.command names no program"),
        ('[check]\nkind = "command"\ncommand = "true"\n[servers]\ns1 = "--help"', "servers.s1: it must be one URL"),
        ('[check]\nkind = "tcp"\n[servers]\ns1 = "127.0.0.1"', "servers.s1: it must be a host and a port"),
        (f'{CHECK}[servers]\ns1 = "wss://127.0.0.1/{KEY}"', "servers.s1: it must be a URL that starts with http"),
        (f'{CHECK}[servers]\ns1 = "http://127.0.0.1:{KEY}"', "servers.s1: it must be a URL"),
        (f'{CHECK}[servers]\ns1 = "http://127.0.0.1/{KEY},http://127.0.0.1"', "servers.s1: it must be one URL"),
        (f'{CHECK}[servers]\none.example = "http://127.0.0.1"', "servers.one: a name with a dot needs quotes"),
        (f'{CHECK}[servers]\n"http://127.0.0.1/{KEY}" = "s1"', "servers.(a URL): it must be a URL"),
        (f"{CHECK}{SERVERS}port = 9000", "servers.port: it must be a URL in quotes"),
        (f'{CHECK}[servers]\n{ADDRESS[:-2]}c8 = "http://127.0.0.1"', "fails its checksum"),
        (f'{CHECK}[servers]\n{ADDRESS} = "http://127.0.0.1"\n{ADDRESS.lower()} = "http://127.0.0.1"', "listed twice"),
        (f"{CHECK}{SERVERS}[endorse]\nprior = 0", "endorse.prior must be a number from 0.001 to 1"),
        (f'{CHECK}[servers]\ns1 = "http://127.0.0.1/${{NO_SUCH_KEY}}"', "variable NO_SUCH_KEY is not set"),
        (f'{CHECK}[servers]\ns1 = "http://127.0.0.1/${{TREP_PRIVATE_KEY}}"', "is sent to no server"),
        (
            f'{CHECK}[servers]\ns1 = {{ url = "http://127.0.0.1", header = "{KEY}" }}',
            "servers.s1: it must be a URL, or",
        ),
        (f'{CHECK}[servers]\ns1 = {{ url = "http://127.0.0.1", headers = {{ A = "{KEY}\\nB: c" }} }}', "one line"),
        (f'{CHECK}calls = ["eth_chainId"]\n{SERVERS}', "check.calls must be a list such as"),
        (f'{CHECK}calls = [{{ method = "a", parameters = [] }}]\n{SERVERS}', "check.calls must be a list such as"),
        (f'{CHECK}calls = [{{ method = "a", params = [2026-01-01] }}]\n{SERVERS}', "check.calls must be a list"),
        (f'{CHECK}calls = [{{ method = "a", params = [{{ to = "latest" }}] }}]\n{SERVERS}', 'write "{block}"'),
        (f'[[check]]\nkind = "tcp"\n[[check]]\nkind = "tcp"\ncalls = []\n{SERVERS}', "in check 2, check.calls is for"),
        ('[[check]]\nkind = "tcp"\nevery = 1\n[[check]]\nkind = "tcp"\nevery = 2\n' + SERVERS, "give it in only one"),
        (f"endorse = true\n{CHECK}{SERVERS}", "run with --endorse"),
        (f'interval = "soon"\n{CHECK}{SERVERS}', "interval must be a number"),
        (f"{CHECK}[servers]\ns1 = http://127.0.0.1/{KEY}", "is not TOML"),
    ],
)
def test_a_bad_setting_is_named_with_its_file_and_its_cause(trep, text, words):
    (message,) = once(trep, text, status=1).stderr.splitlines()
    assert message.startswith("Error: probes.toml")
    assert words in message


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["server,url", f"s1,ftp://127.0.0.1/{KEY}"], "line 2: it must be a URL"),
        (["server,url", f"s1,http://127.0.0.1/{KEY}", "s1,http://127.0.0.1"], "line 3: s1 has two URLs"),
        ([f"http://127.0.0.1/{KEY}", f"http://127.0.0.1/2{KEY}"], "server,url"),
        (["server,role", "s1,server"], "url"),
    ],
)
def test_a_bad_table_is_named_with_its_line(trep, rows, words):
    Path("urls.csv").write_text("\n".join(rows))
    (message,) = once(trep, f'servers = "urls.csv"\n{CHECK}', status=1).stderr.splitlines()
    assert "urls.csv" in message
    assert words in message


def registry(url):
    """In the shapes of cosmos/chain-registry and ethereum-lists/chains."""
    explorers = [{"name": "scan", "url": "http://127.0.0.1:1"}]
    return {
        "nested": {"name": "hub", "apis": {"rpc": [{"address": url, "provider": "one"}]}, "explorers": explorers},
        "flat": {"name": "chain", "rpc": [url], "faucets": [], "explorers": explorers},
        "lone": {"name": "chain", "explorers": explorers},
        "plain": {"title": "ours", "providers": [{"name": "one", "url": url}]},
    }


@pytest.mark.parametrize(
    ("shape", "columns", "words"),
    [
        ("nested", [], "are 'apis.rpc', 'explorers'; pick that of the servers with --column list=NAME"),
        ("flat", [], "are 'rpc', 'explorers'; pick"),
        ("lone", [], "are 'explorers'; pick"),
        ("nested", ["list=rpc"], "are 'apis.rpc', 'explorers'; pick"),
        ("nested", ["list=apis.rpc"], "--column"),
        ("nested", ["list=apis.rpc", "server=provider", "url=address"], None),
        ("plain", [], None),
    ],
)
def test_a_list_in_a_registry_is_picked_and_never_guessed(trep, servers, shape, columns, words):
    Path("chain.json").write_text(json.dumps(registry(servers.url("head", 1))[shape]))
    options = [word for column in columns for word in ("--column", column)]
    finished = once(trep, f'servers = "chain.json"\n{CHECK}', "--json", *options, status=int(bool(words)))
    assert words in finished.stderr if words else json.loads(finished.stdout)["servers"]["one"]["passed"]
    assert len(servers.asked) == (not words)


@pytest.mark.parametrize("check", [CHECK, '[check]\nkind = "command"\ncommand = "true"\n'])
def test_a_header_in_unknown_words_is_not_read_as_data(trep, servers, check):
    Path("urls.csv").write_text(f"Address,Service url\n{ADDRESS},{servers.url('head', 1)}\n")
    text = f'servers = "urls.csv"\n{check}'
    assert all(words in once(trep, text, status=1).stderr for words in ("'Service url'", "--column url=NAME"))
    assert list(json.loads(once(trep, text, "--column", "url=Service url", "--json").stdout)["servers"]) == [ADDRESS]
