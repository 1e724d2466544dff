"""Rate limits, time-outs, failover, and the secrets in URLs."""

import logging
import socket
import traceback

import pytest

from tests.support.faults import (
    OUTAGES,
    RATE_LIMITS,
    error,
    failing,
    gone,
    lagging,
    no_finalized_tag,
    other_chain,
    times,
)
from tests.support.proxy import Http
from trep.chain.errors import ChainError, Unavailable, WrongChain
from trep.chain.rpc import endpoint
from trep.chain.rpc.connection import Rpc

FAILURES = RATE_LIMITS | OUTAGES


class Clock:
    """Stands in for the `time` module, so that waits are counted and not sat through."""

    def __init__(self):
        self.now, self.waits = 0, []

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        self.waits += [round(seconds, 6)] * (seconds > 0)


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(endpoint, "time", Clock())
    monkeypatch.setattr(endpoint, "FIRST_REST", 0.1)
    return endpoint.time


def epochs(node):
    return [standing.report.epoch for standing in node.run_pass()]


@pytest.mark.parametrize("failure", FAILURES)
def test_it_backs_off_and_goes_on(history, behind, clock, failure):
    proxy = behind(history, times(2, failing(FAILURES[failure])))
    assert Rpc([proxy.url], timeout=1 if failure == "time-out" else 30).block() == history.rpc.block()
    assert clock.waits[:2] == [0.1, 0.2]


def test_it_waits_as_long_as_it_is_told(history, behind, clock):
    proxy = behind(history, times(1, failing(Http(429, headers=(("Retry-After", "7"),)))))
    assert Rpc([proxy.url]).block() == history.rpc.block()
    assert clock.waits == [7]


def test_an_endpoint_that_is_gone_never_holds_up_a_sound_one(history, behind, clock):
    dead = behind(history, gone())
    node = history.node(dead.url, history.url, oracle=None)
    for _ in range(6):
        assert epochs(node) == [1, 2, 3]
        clock.now += 0.15
    assert clock.waits == []
    assert len(dead.seen) < 6


def test_it_fails_over_and_back(game, behind):
    first, second = behind(game), behind(game)
    node = game.node(first.url, second.url)
    for down, up in (first, second), (second, first):
        down.faults, up.faults = [gone()], []
        game.finish()
        node.run_pass()
        assert len(up.asked("eth_sendRawTransaction")) == 2
    game.assert_paid(2)


def test_with_every_endpoint_gone_it_says_so_and_recovers(history, behind):
    proxy = behind(history)
    node = history.node(proxy.url, oracle=None)
    proxy.faults.append(gone())
    with pytest.raises(Unavailable, match=f"{proxy.url} does not answer"):
        node.run_pass()
    proxy.faults.clear()
    assert epochs(node) == [1, 2, 3]


def test_it_leaves_an_endpoint_that_lags(game, behind):
    stuck = game.height()
    game.finish(2)
    proxy = behind(game, lagging(stuck))
    assert epochs(game.node(proxy.url, game.url)) == [1, 2]
    assert proxy.asked("eth_sendRawTransaction") == []
    game.assert_paid(2)


@pytest.mark.parametrize("order", [1, -1])
def test_a_dead_endpoint_does_not_hide_that_the_other_has_no_tag(history, behind, caplog, order):
    urls = [behind(history, no_finalized_tag(error(-32602, "unknown tag"))).url, behind(history, gone()).url]
    assert epochs(history.node(*urls[::order], oracle=None)) == []
    assert "no finalized block" in caplog.text


def test_an_endpoint_of_another_chain_stops_the_start_only_if_there_is_no_other(history, behind, caplog):
    stray = behind(history, other_chain())
    with pytest.raises(WrongChain, match="serves chain 1, not chain 31337"):
        history.node(stray.url, oracle=None)
    with pytest.raises(WrongChain):
        Rpc([history.url, stray.url]).connect()  # With no deployment, nothing says which is meant.

    assert epochs(history.node(stray.url, history.url, oracle=None)) == [1, 2, 3]
    assert "serves chain 1" in caplog.text
    assert {request.method for request in stray.seen} == {"eth_chainId"}


def test_an_endpoint_that_changes_its_chain_is_not_believed(history, behind):
    proxy = behind(history)
    alone, with_spare = history.node(proxy.url, oracle=None), history.node(proxy.url, history.url, oracle=None)
    alone.run_pass()
    proxy.faults.append(other_chain())
    proxy.seen.clear()
    with pytest.raises(Unavailable, match="serves chain 1"):
        alone.run_pass()
    assert epochs(with_spare) == [1, 2, 3]
    assert {request.method for request in proxy.seen} == {"eth_chainId"}


def with_secrets(url):
    return url.replace("//", "//alice-SECRET:p%40ss-SECRET@") + "/v3/path-SECRET?key=query-SECRET"


ECHO = "no account alice-SECRET:p@ss-SECRET for /v3/path-SECRET?key=query-SECRET"
LEAKS = FAILURES | {
    "echo": error(-32000, ECHO),
    "echo in data": error(-32000, "denied", data=ECHO),
    "echo in HTTP 401": Http(401, ECHO),
    "bad redirect": Http(307, headers=(("Location", "nowhere:path-SECRET"),)),
}


@pytest.mark.parametrize("failure", LEAKS)
def test_no_error_or_log_shows_a_secret(history, behind, caplog, failure):
    caplog.set_level(logging.DEBUG)
    proxy = behind(history, failing(LEAKS[failure]))
    with pytest.raises(ChainError, match=proxy.url) as raised:
        Rpc([with_secrets(proxy.url)], timeout=0.05 if failure == "time-out" else 30).block()
    assert "SECRET" not in "".join(traceback.format_exception(raised.value)) + caplog.text


def test_no_command_shows_a_secret(history, trep):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = with_secrets(f"http://127.0.0.1:{closed.getsockname()[1]}")
        for command in ["verify"], ["oracle", "--once"]:
            for given, words in (url, "does not answer"), ("ws" + url[4:], "http://"), (f"{url},{url}", "own --rpc"):
                finished = trep(*command, "--rpc", given, status=1)
                assert words in finished.stderr
                assert "SECRET" not in finished.stdout + finished.stderr
