import asyncio
import gzip
import hashlib
import json
import socket
import ssl
import subprocess
import sys
import threading
import time
import zlib
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support.servers import KEY, reply, serving
from trep.checks.rounds import play, play_once
from trep.checks.settings import plan_in


def settings(urls, folder=Path(), **check):
    return plan_in({"check": {"kind": "json-rpc", "timeout": 30} | check, "servers": urls}, folder / "probes.toml")


def round_of(urls, **check):
    chosen = settings(urls, **check)
    played = play_once(chosen)
    assert KEY not in repr(played) + repr(chosen)
    return played


def causes(urls, **check):
    return {id: result.cause for id, result in round_of(urls, **check).results.items()}


def test_a_node_is_stale_beyond_its_allowance_below_the_upper_median(servers):
    heads = [90, 94, 95, 100, 101, 102]
    found = causes({str(head): servers.url("head", head) for head in heads})
    assert list(found.values()) == ["10 blocks behind", "6 blocks behind", "", "", "", ""]


def test_one_node_that_claims_a_far_higher_head_fails_alone(servers):
    heads = {"a": 100, "b": 99, "boaster": 30_000_100}
    found = causes({id: servers.url("head", head) for id, head in heads.items()})
    assert found == {"a": "", "b": "", "boaster": "30,000,000 blocks ahead"}


def test_a_reference_is_no_server(servers):
    stuck = servers.url("head", 100)
    assert causes({"a": stuck, "b": stuck}, reference=servers.url("head", 900)) == dict.fromkeys(
        "ab", "800 blocks behind"
    )


def test_nodes_on_another_chain_fail_and_set_no_median(servers):
    urls = {"a": servers.url("head", 5, 1), "b": servers.url("head", 900, 10), "c": servers.url("head", 900, 10)}
    assert causes(urls, chain_id=1) == {"a": "", "b": "on chain 10, not 1", "c": "on chain 10, not 1"}


def test_a_real_node_passes(anvil):
    assert causes({"anvil": anvil}, chain_id=31337) == {"anvil": ""}


def test_each_bad_answer_fails_with_its_cause(servers, closed):
    with serving() as elsewhere:
        pages = {
            "error": (reply(b'{"error": {"code": -32005, "message": "%s"}}' % KEY.encode()), "JSON-RPC error -32005"),
            "html": (reply(b"<html>"), "an answer that is not JSON"),
            "deep": (reply(b"[" * 10_000), "an answer that is not JSON"),
            "list": (reply(b"[1]"), "no number for eth_blockNumber"),
            "negative": (reply(b'{"result": "-0x1"}'), "no number for eth_blockNumber"),
            "garbage": (b"\x00\xff" * 50 + b"\r\n\r\n", "a malformed answer"),
            "cut": (reply(b'{"result": "0x64"}')[:-3], "the answer broke off"),
            "nothing": (b"", "the answer broke off"),
            "away": (reply(b"", 307, f"Location: {elsewhere.url('head', 100)}"), "a redirect to another host"),
            "alias": (reply(b"", 302, f"Location: //localhost:{servers.port}/head/100"), "a redirect to another host"),
            "circle": (reply(b"", 302, "Location: /circle"), "too many redirects"),
            "moved": (reply(b"", 308, "Location: /head/100"), ""),
        }
        servers.pages = {name: page for name, (page, _) in pages.items()}
        expected = {servers.url(name): cause for name, (_, cause) in pages.items()} | {
            servers.url("status", 429): "HTTP 429",
            servers.url("endless"): "an answer of over 16,384 bytes",
            servers.url("bomb"): "an answer of over 16,384 bytes",
            f"https://127.0.0.1:{servers.port}/{KEY}": "a bad certificate, or no TLS",
            closed: "connection refused",
        }
        found = causes({str(place): url for place, url in enumerate(expected)})
    assert list(found.values()) == list(expected.values())
    assert elsewhere.asked == []


def test_servers_that_hang_or_drip_fail_and_delay_no_other(servers):
    """More of them than the HTTP library's usual limit on connections, with the sound one last in line."""
    slow = {f"{way} {copy}": servers.url(way) for way in ("hang", "drip") for copy in range(60)}
    found = causes(slow | {"sound": servers.url("head", 1)}, timeout=3)
    assert found == dict.fromkeys(slow, "no whole answer in 3 s") | {"sound": ""}


BODY = b'{"nodes": [{"up": true, "peers": 1}], "state": "ready"}'


@pytest.mark.parametrize(
    ("check", "cause"),
    [
        ({}, ""),
        ({"status": 204}, "HTTP 200"),
        ({"text": "ready"}, ""),
        ({"text": "steady"}, "the text is missing"),
        ({"json_path": "nodes.0.up", "json_value": True}, ""),
        ({"json_path": "nodes.0.peers", "json_value": True}, "another value at nodes.0.peers"),
        ({"json_path": "nodes.1.up", "json_value": True}, "another value at nodes.1.up"),
        ({"sha256": hashlib.sha256(BODY).hexdigest().upper()}, ""),
        ({"sha256": hashlib.sha256(BODY + b" ").hexdigest()}, "another SHA-256"),
        ({"max_bytes": len(BODY)}, ""),
        ({"max_bytes": 10}, "an answer of over 10 bytes"),
    ],
)
def test_http(servers, check, cause):
    servers.pages["page"] = reply(BODY)
    assert causes({"s": servers.url("page")}, kind="http", **check) == {"s": cause}


def test_tcp(servers, closed):
    found = causes({"open": f"127.0.0.1:{servers.port}", "closed": closed}, kind="tcp")
    assert found == {"open": "", "closed": "connection refused"}


def test_a_command_gets_the_url_as_it_is_and_no_key(tmp_path, monkeypatch):
    monkeypatch.setenv("TREP_PRIVATE_KEY", "0x01")
    url = "http://127.0.0.1/$(touch${IFS}x);'"
    program = (
        f"import os, sys; sys.exit(0 if sys.argv[1:] == [{url!r}] and 'TREP_PRIVATE_KEY' not in os.environ else 3)"
    )
    found = causes({"a": url, "b": "other"}, kind="command", command=[sys.executable, "-c", program], folder=tmp_path)
    assert found == {"a": "", "b": "the command exited with 3"}
    assert list(tmp_path.iterdir()) == []


def test_a_command_that_hangs_is_stopped_with_its_children(tmp_path):
    script = tmp_path / "check.sh"
    script.write_text("#!/bin/sh\nsleep 600 &\necho $! > child\nwait\n")
    script.chmod(0o700)
    assert causes({"a": "x"}, kind="command", command="./check.sh", timeout=2, folder=tmp_path) == {
        "a": "no whole answer in 2 s"
    }
    state = Path(f"/proc/{(tmp_path / 'child').read_text().strip()}/cmdline")
    deadline = time.monotonic() + 30
    while state.exists() and state.read_bytes():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_command_that_cannot_start_is_the_probers_fault(tmp_path):
    (tmp_path / "check").write_text("no program")
    (tmp_path / "check").chmod(0o700)
    assert "did not start" in round_of({"a": "x"}, kind="command", command="./check", folder=tmp_path).fault


def test_the_probers_own_outage_is_not_recorded_as_everyones(servers, closed):
    sound, down = {"a": servers.url("head", 1), "b": closed}, {"a": closed, "b": closed}
    assert round_of(sound).fault == ""
    assert "every server failed" in round_of(down).fault
    assert round_of(down, canary=servers.url("status", 204)).fault == ""
    assert round_of(sound, canary=closed).fault == "the canary failed: connection refused"
    assert round_of(sound, canary=servers.url("status", 503)).fault == "the canary failed: HTTP 503"


@pytest.mark.parametrize("pauses", [[0.6], [0.22] * 6])
def test_a_prober_that_stands_still_or_is_starved_blames_nobody(servers, pauses):
    chosen = settings({"a": servers.url("hang")}, timeout=0.5, canary=servers.url("status", 204))

    async def paused():
        playing = asyncio.create_task(play(chosen))
        for seconds in pauses:
            await asyncio.sleep(0.01)
            time.sleep(seconds)
        return await playing

    assert "stood still" in asyncio.run(paused()).fault


HEAD = reply(b'{"result": "0x64"}')


def only_if(*wanted):
    return lambda head, _: HEAD if all(part.lower() in head.lower() for part in wanted) else reply(b"", 403)


def test_a_url_is_sent_as_it_is_written_in_a_redirect_too(servers):
    signed = "/signed/a%2Fb%40c/%28d%29?sig=x%2Fy%40%28%3d+z&e=%7E"
    servers.pages = {
        "signed": lambda head, _: HEAD if head.split()[1] == signed else reply(b"", 403),
        "moved": reply(b"", 307, f"Location: {signed}"),
        "accent": only_if("/accent/caf%C3%A9 "),
    }
    origin = f"http://127.0.0.1:{servers.port}"
    assert set(causes({"a": origin + signed, "b": f"{origin}/moved", "c": f"{origin}/accent/café"}).values()) == {""}


def test_credentials_are_filled_in_and_follow_a_redirect_within_the_origin(servers, monkeypatch):
    monkeypatch.setenv("PROVIDER_KEY", KEY)
    servers.pages = {
        "bearer": only_if(f"Authorization: Bearer {KEY}\r"),
        "basic": only_if("Authorization: Basic YW5uOnBAc3M=\r"),  # ann:p@ss
        "path": only_if(f"/path/{KEY} "),
        "to-bearer": reply(b"", 302, "Location: /bearer"),
        "to-basic": reply(b"", 302, f"Location: {servers.url('basic')}"),
    }
    bearer, host = {"Authorization": "Bearer ${PROVIDER_KEY}"}, f"127.0.0.1:{servers.port}"
    urls = {name: {"url": servers.url(name), "headers": bearer} for name in ("bearer", "to-bearer")}
    urls |= {name: f"http://ann:p%40ss@{host}/{name}" for name in ("basic", "to-basic")}
    found = causes(urls | {"path": f"http://{host}/path/${{PROVIDER_KEY}}", "bare": servers.url("bearer")})
    assert found == dict.fromkeys([*urls, "path"], "") | {"bare": "HTTP 403"}


def test_ordinary_answers_pass_within_their_limits(servers):
    body = b'{"result": "0x64"}'
    passing = {
        "header": reply(body, 200, f"Content-Security-Policy: {'a' * 9_000}"),
        "login": reply(b"", 302, "Set-Cookie: session=abc; Path=/; HttpOnly", "Location: /inside"),
        "gzip": reply(gzip.compress(body), 200, "Content-Encoding: gzip"),
        "deflate": reply(zlib.compress(body), 200, "Content-Encoding: deflate"),
        "number": reply(b'{"result": 100}'),
        "decimal": reply(b'{"result": "100"}'),
    }
    huge = reply(body, 200, f"X-Padding: {'a' * 70_000}")
    servers.pages = passing | {"inside": only_if("Cookie: session=abc\r"), "huge": huge}
    results = round_of({name: servers.url(name) for name in servers.pages}).results
    assert {name for name, result in results.items() if result.head == 100 and result.passed} == passing.keys()


@pytest.mark.parametrize("path", ["checks.db.primary.0.a.b", "checks.db.state"])
def test_a_json_key_may_have_dots(servers, path):
    servers.pages["page"] = reply(b'{"checks": {"db": {"state": "up"}, "db.primary": [{"a.b": "up"}]}}')
    assert causes({"s": servers.url("page")}, kind="http", json_path=path, json_value="up") == {"s": ""}


def test_a_compressed_file_is_known_by_either_hash(servers):
    packed = gzip.compress(BODY)
    servers.pages["page"] = reply(packed, 200, "Content-Encoding: gzip")
    for form in BODY, packed:
        found = causes({"s": servers.url("page")}, kind="http", text="ready", sha256=hashlib.sha256(form).hexdigest())
        assert found == {"s": ""}


def test_a_file_that_only_has_to_be_there_need_not_unpack(servers):
    for packed in gzip.compress(b" " * 10**7), b"not gzip":
        servers.pages["page"] = reply(packed, 200, "Content-Encoding: gzip")
        assert causes({"s": servers.url("page")}, kind="http", sha256=hashlib.sha256(packed).hexdigest()) == {"s": ""}


def test_a_reference_that_fails_is_named_and_costs_no_round(servers, closed):
    played = round_of({"a": servers.url("head", 1)}, reference=closed)
    assert (played.fault, played.reference_failure, played.results["a"].cause) == ("", "connection refused", "")


def test_a_server_must_pass_every_check(servers, closed):
    command = {"kind": "command", "command": ["sh", "-c", 'case "$0" in *spoilt*) exit 4;; esac']}
    urls = {"a": servers.url("head", 100), "b": servers.url("head", 50), "c": f"{servers.url('head', 100)}&spoilt"}
    plan = plan_in({"check": [{"kind": "json-rpc", "timeout": 30}, command | {"every": 7}], "servers": urls}, Path("p"))
    found = {id: (result.cause, result.head) for id, result in play_once(plan).results.items()}
    assert found == {
        "a": ("", 100),
        "b": ("check 1: 50 blocks behind", 50),
        "c": ("check 2: the command exited with 4", 100),
    }
    assert plan.every == 7


def test_a_lie_about_a_real_chain_is_caught(servers, anvil, rpc):
    def lying(_, request):
        asked = json.loads(request)
        result = "0x1" if asked["method"] == "eth_getBalance" else rpc.request(asked["method"], *asked["params"])
        return reply(json.dumps({"result": result}).encode())

    rpc.request("anvil_mine", 10)
    servers.pages["liar"] = lying
    calls = [
        {"method": "eth_getBlockByNumber", "params": ["{block}", True]},
        {"method": "eth_getBalance", "params": [rpc.request("eth_accounts")[0], "{block}"]},
    ]
    found = causes({"a": anvil, "b": anvil, "liar": servers.url("liar")}, calls=calls, block_hash=True)
    assert found == {"a": "", "b": "", "liar": "a wrong answer for call 2 (eth_getBalance) at block 8"}


@pytest.mark.parametrize("kind", ["json-rpc", "tcp"])
def test_a_broken_resolver_is_the_probers_fault_and_a_broken_name_the_servers(servers, monkeypatch, kind):
    """No look-up leaves the process."""
    real, release = socket.getaddrinfo, threading.Event()

    def look_up(host, *rest, **options):
        if host.startswith("hangs"):
            release.wait(2)
        if not host.startswith(("sound", "127.")):
            raise socket.gaierror(socket.EAI_NONAME if host.startswith("gone") else socket.EAI_AGAIN, "no")
        return real("127.0.0.1", *rest, **options)

    def fault(*hosts, **check):
        urls = {host: servers.url("head", 1).replace("127.0.0.1", f"{host}.test") for host in hosts}
        return round_of(urls, kind=kind, canary=servers.url("head", 1), **check).fault

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    assert "resolver" in fault("again", "again2")
    assert "its name is not found" in fault("gone", "gone2")
    assert fault("again", "sound") == fault("gone") == ""
    timer = threading.Timer(0.4, release.set)
    timer.start()
    assert "resolver" in fault("hangs", timeout=0.2)
    timer.join()


def test_a_machine_with_no_root_certificates_blames_nobody(servers, tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)

    def fault(roots):
        def shake_hands():
            with suppress(OSError), listener.accept()[0] as connection:
                context.wrap_socket(connection, server_side=True).close()

        monkeypatch.setenv("SSL_CERT_FILE", str(roots))
        monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path / "absent"))
        with socket.create_server(("127.0.0.1", 0)) as listener:
            threading.Thread(target=shake_hands, daemon=True).start()
            played = round_of({"a": f"https://127.0.0.1:{listener.getsockname()[1]}"}, canary=servers.url("head", 1))
        return played.fault, played.results["a"].cause

    assert "no root certificates" in fault(tmp_path / "absent")[0]
    assert fault(certificate) == ("", "a bad certificate, or no TLS")
