"""The rule and the breaker, with no chain."""

from dataclasses import fields
from types import SimpleNamespace

import numpy as np
import pytest

from trep.checks.rounds import CheckResult, Round
from trep.errors import TrepError
from trep.probes.options import ProbeSettings
from trep.router.breaker import Breaker
from trep.router.options import PROBE_ONLY, RouteSettings
from trep.router.routing import Outlook, routing
from trep.views.forecast import Forecast

CHANCES = {"d": 0.2, "a": 0.97, "b": 0.95, "c": 0.8, "new": 0.6}


def routed(listed=CHANCES, out=()):
    accounts = [bytes([number]) * 20 for number in range(len(CHANCES))]
    names = dict(zip(accounts, CHANCES, strict=True))
    members = SimpleNamespace(
        names=names, given_names=names, name_history=[], servers=names, label=names.get,
        snapshot=SimpleNamespace(servers=accounts, epoch=1),
    )  # fmt: skip
    chances = np.array(list(CHANCES.values()))
    forecast = Forecast(chances > 0, chances, chances == CHANCES["new"], chances < 0.5)
    return routing(Outlook(1, "", members, members, forecast), listed, out)


@pytest.mark.parametrize(
    ("out", "weights", "retries"),
    [
        ([], {"a": 0.495, "b": 0.495, "new": 0.01}, "a b"),
        (["a"], {"b": 0.99, "new": 0.01}, "b c"),
        (["a", "b"], {"c": 0.99, "new": 0.01}, "c new"),
        (["a", "b", "new"], {"c": 1}, "c"),
        (["a", "b", "c", "new"], {"d": 1}, "d"),
        (list(CHANCES), {"a": 0.495, "b": 0.495, "new": 0.01}, "a b"),
    ],
)
def test_traffic_goes_to_the_best_of_those_that_are_not_out(out, weights, retries):
    servers = routed(out=out).servers
    assert [(each.name, each.chance) for each in servers] == sorted(CHANCES.items(), key=lambda pair: -pair[1])
    assert {each.name: each.weight for each in servers if each.weight} == pytest.approx(weights)
    assert [each.name for each in servers if each.takes_retries] == retries.split()


def test_a_server_with_no_url_is_named_and_gets_nothing_even_when_all_others_are_out():
    found = routed(["c", "d", "stranger"], out=["c", "d"])
    assert {each.name: each.weight for each in found.servers if each.weight} == {"c": 1}
    assert "no URL for a, b, new;" in found.missing_urls
    with pytest.raises(TrepError, match="No server of the game has a URL"):
        routed(["stranger"])


@pytest.mark.parametrize(
    ("rounds", "states"),
    [
        ("+++---", "iiiioo"),
        ("++-++-++", "iiiiiiii"),
        ("+-+-+-+", "iiioooo"),
        ("-++++-+++++", "ooooooooooi"),
        ("++s+", "iioo"),
        ("+!!!ttt--", "iiiiiiiio"),
    ],
)
def test_the_breaker(rounds, states):
    """In "s" it is stale. In "!" every server fails. In "t" this one times out while the router stands still."""
    breaker, passed, seen = Breaker(), CheckResult(0), ""
    for mark in rounds:
        own = passed if mark == "+" else CheckResult(0, "HTTP 500", 7 if mark == "s" else None, late=mark == "t")
        breaker.count(Round({"s": own, "other": own if mark == "!" else passed}, "a fault" * (mark in "!t")))
        seen += "o" if "s" in breaker.out else "i"
    assert seen == states


def test_every_setting_of_a_probe_is_either_the_routers_or_left_out():
    of_probe, of_router = ({field.name for field in fields(kind)} for kind in (ProbeSettings, RouteSettings))
    assert of_probe - of_router == set(PROBE_ONLY)
    assert RouteSettings.own_part({"port": 1, "wallet": 2, "rpc": "x"}) == {"rpc": "x"}
    assert RouteSettings.own_part({"port": 1, "watch": True}) == {"port": 1, "watch": True}
