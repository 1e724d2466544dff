"""Both configurations, through the real programs."""

from base64 import b64encode
from contextlib import ExitStack

import pytest

from tests.router.balancers import answerers, ask, balancing, name_server, self_signed
from tests.support.game import wait_for
from tests.support.servers import KEY
from trep.chain.dev.devnet import free_port
from trep.checks.targets import target_of
from trep.errors import InputError
from trep.router import resolvers
from trep.router.balancer import Balancer, providers_of, require_routable
from trep.router.config_file import FORMATS
from trep.router.routing import Route, Routing

HOSTILE = r"""a'b"c\d $TRAP $host $$ %[env(TRAP)] %ci 100% # ; } {  two   spaces é \" \' \n"""


@pytest.fixture(params=list(FORMATS))
def balancer(request, tmp_path, monkeypatch):
    """Starts one, from rows of (name, URL or table, weight, takes retries), and gives its port."""
    (tmp_path / "hosts").write_text("::1 one.test\n127.0.0.1 one.test two.test # and no other\n")
    (tmp_path / "resolv.conf").write_text("search test\nnameserver 127.0.0.1\n")
    monkeypatch.setattr(resolvers, "HOSTS", tmp_path / "hosts")
    monkeypatch.setattr(resolvers, "RESOLV_CONF", tmp_path / "resolv.conf")

    def start(*rows, repeats_all=True, timeout=30):
        routes = [Route(row[0], f"0x{at:040x}", 0.9, row[2], "best", row[3]) for at, row in enumerate(rows)]
        targets = {route.address: target_of(row[1], ["http"]) for route, row in zip(routes, rows, strict=True)}
        port = free_port()
        spec = Balancer(f"127.0.0.1:{port}", providers_of(Routing(1, routes), targets), repeats_all, timeout)
        (path := tmp_path / f"{port}" / "balancer.cfg").parent.mkdir()
        path.write_text(FORMATS[request.param](spec))
        stack.enter_context(balancing(request.param, path, port))
        return port

    with ExitStack() as stack:
        start.names = set()
        monkeypatch.setattr(resolvers, "DNS_PORT", stack.enter_context(name_server(start.names)))
        yield start
    for log in tmp_path.glob("*/balancer.log"):
        assert KEY not in log.read_text()


def url(provider, rest=f"/{KEY}"):
    return f"http://127.0.0.1:{provider.port}{rest}"


def test_traffic_follows_the_weights(balancer, provider):
    a, b, new, standby = map(provider, ("a", "b", "new", "standby"))
    rows = ("a", url(a), 0.65, True), ("b", url(b), 0.3, True), ("new", url(new), 0.05, False)
    got = answerers(balancer(*rows, ("standby", url(standby), 0, True)), 500)
    assert got.keys() == {"a", "b", "new"}
    assert abs(got["a"] - 325) < 55 and abs(got["b"] - 150) < 55 and got["new"] < 55  # Five standard deviations.


def test_each_provider_gets_its_own_host_tls_name_path_query_and_credentials(balancer, provider, tmp_path, monkeypatch):
    (one_file, one_text), (two_file, two_text) = (self_signed(tmp_path, name) for name in ("one.test", "two.test"))
    (tmp_path / "trusted.pem").write_text(one_text + two_text)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "trusted.pem"))
    one, two, bare = provider("one", one_file), provider("two", two_file), provider("bare")
    port = balancer(
        ("one", f"https://ann:p%40ss@one.test:{one.port}/v2/{KEY}/?a=%2F&b=1", 0.34, True),
        ("two", {"url": f"https://two.test:{two.port}/rpc", "headers": {"X-Key": KEY}}, 0.33, True),
        ("bare", f"http://localhost:{bare.port}", 0.33, True),
    )
    own = {"Authorization": "Bearer mine", "Cookie": "mine", "X-Other": "kept"}
    paths = {
        "/": [f"/v2/{KEY}/?a=%2F&b=1", "/rpc", "/"],
        "/x%2Fy/z?c=%20": [f"/v2/{KEY}/x%2Fy/z?a=%2F&b=1&c=%20", "/rpc/x%2Fy/z?c=%20", "/x%2Fy/z?c=%20"],
    }
    for path, expected in paths.items():
        for each in one, two, bare:
            each.seen.clear()
        while not (one.seen and two.seen and bare.seen):
            answer = ask(port, path=path, body=b'{"id": 7}', headers=own)
            assert answer.status == 200 and KEY not in f"{answer.headers}{answer.text}"
            assert len(one.seen + two.seen + bare.seen) < 200
        assert [each.seen[0].path for each in (one, two, bare)] == expected

    seen = [each.seen[0] for each in (one, two, bare)]
    assert [each.tls_name for each in seen] == ["one.test", "two.test", None]
    hosts = [f"one.test:{one.port}", f"two.test:{two.port}", f"localhost:{bare.port}"]
    assert [each.headers["Host"] for each in seen] == hosts
    assert [each.headers["Authorization"] for each in seen] == [f"Basic {b64encode(b'ann:p@ss').decode()}", None, None]
    assert [each.headers["X-Key"] for each in seen] == [None, KEY, None]
    rest = {(each.body, each.headers["Cookie"], each.headers["X-Other"]) for each in seen}
    assert rest == {(b'{"id": 7}', None, "kept")}


def test_a_certificate_for_another_name_or_from_a_stranger_gets_no_request(balancer, provider, tmp_path, monkeypatch):
    file, text = self_signed(tmp_path, "one.test")
    (tmp_path / "trusted.pem").write_text(text)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "trusted.pem"))
    misnamed, stranger = provider("misnamed", file), provider("stranger", self_signed(tmp_path, "two.test")[0])
    port = balancer(
        ("misnamed", f"https://two.test:{misnamed.port}/{KEY}", 0.3, False),
        ("by-address", f"https://127.0.0.1:{misnamed.port}/{KEY}", 0.3, False),
        ("stranger", f"https://two.test:{stranger.port}/{KEY}", 0.4, False),
        ("sound", url(provider("sound")), 0, True),
        repeats_all=False,
    )
    assert answerers(port, 30) == {"sound": 30}
    assert misnamed.seen == stranger.seen == []


def test_no_name_url_or_header_is_a_directive_or_a_variable(balancer, provider):
    only = provider("only")
    rest = "/" + HOSTILE.replace(" ", "").replace("#", "").replace("é", "")
    given = {"url": url(only, f"{rest}?{rest}"), "headers": {"X-'#$host%|&`": HOSTILE, "X-Empty": ""}}
    assert ask(balancer((f"x\n}} listen 1;\nlisten {HOSTILE}", given, 1, True))).status == 200
    assert only.seen[0].path == f"{rest}?{rest}"
    assert only.seen[0].headers["X-'#$host%|&`"].encode("latin-1").decode() == HOSTILE


@pytest.mark.parametrize("host", ["a;b", "a$host", "a'b", "a}b", "a(b)", "a,b", "[fe80::1%25lo]", "a..b"])
def test_a_host_that_is_not_plain_is_refused(host):
    with pytest.raises(InputError) as refusal:
        require_routable("s1", target_of(f"https://{host}/{KEY}", ["http"]))
    assert KEY not in str(refusal.value)


def test_a_name_that_does_not_resolve_stops_nothing_and_is_used_once_it_does(balancer, provider):
    late, sound = provider("late"), provider("sound")
    rows = ("late", f"http://late.test:{late.port}/{KEY}", 0.5, True), ("sound", url(sound), 0.5, True)
    port = balancer(*rows, repeats_all=False)
    assert answerers(port, 20) == {"sound": 20}
    balancer.names.add("late.test")
    wait_for(lambda: answerers(port, 5)["late"], pause=0.3)


@pytest.mark.parametrize("repeats_all", [True, False])
def test_a_failed_request_goes_to_another_provider_where_that_is_safe(balancer, provider, repeats_all):
    first, standby = provider("first"), provider("standby")
    rows = ("first", url(first), 1, True), ("standby", url(standby), 0, True)
    port = balancer(*rows, repeats_all=repeats_all, timeout=1)

    def is_retried(method, body=b"{}"):
        first.seen.clear(), standby.seen.clear()
        answer = ask(port, method, body=body)
        assert KEY not in f"{answer.headers}{answer.text}" and len(first.seen) <= 1
        assert [each.body for each in standby.seen] in ([], [body if method == "POST" else b""])
        assert answer.status in ((200,) if standby.seen else (502, 504, first.status))
        return bool(standby.seen)

    for first.status in 301, 401, 403, 429:
        assert is_retried("POST"), first.status
    for first.status in 500, 503, 522, "drop", "hang":
        assert is_retried("POST", b"x" * 150_000) == repeats_all, first.status
        assert first.status == "hang" or is_retried("GET"), first.status
    for first.status in 400, 404, 405:
        assert not is_retried("POST") and ask(port).status == first.status
    first.die()
    assert is_retried("POST")
    standby.status = 429
    answer = ask(port)
    assert answer.status == 502 and KEY not in f"{answer.headers}{answer.text}"


def test_a_client_cannot_have_its_request_echoed_or_leave_the_providers_path(balancer, provider):
    only = provider("only")
    port = balancer(("only", url(only), 1, True))
    assert ask(port, "TRACE").status == 405
    assert {ask(port, path=path).status for path in ("/../x", "/a/../b", "/a/%2e%2E/b", "/a%2f../b")} == {400}
    assert only.seen == []
    assert ask(port, body=b"x" * 3_000_000, headers={"X-Trep-Provider": "none"}).status == 200
    only.status = 429
    assert ask(port).status == 502
