from contextlib import closing

import pytest

from trep.checks.rounds import CheckResult
from trep.probes.evidence import Evidence
from trep.probes.verdicts import judge

A, B, C = (bytes([byte]) * 20 for byte in b"abc")
ACCOUNTS = {"a": A, "b": B, "c": C, "0xa": A}


def results(passed):
    return {id: CheckResult(0.1, "" if did else "HTTP 500") for id, did in passed.items()}


def verdict(rounds, pass_rate=0.95, servers=(A, B)):
    """Of an epoch of 100 seconds, with a round due each second."""
    with closing(Evidence(None, "game")) as evidence:
        for time in 99.9, 200:  # just outside it
            evidence.add_round(time, 1, results({"a": False, "b": False}))
        for time, passed in enumerate(rounds, start=100):
            evidence.add_round(time, 1, results(passed))
        return judge(evidence.rounds(100, 200), 100, pass_rate, ACCOUNTS, servers)


@pytest.mark.parametrize("percent", [55, 95, 100])
def test_a_server_performed_if_it_passed_exactly_the_share(percent):
    rounds = [{"a": turn < percent, "b": turn < percent - 1} for turn in range(100)]
    assert verdict(rounds, percent / 100) == {A: True, B: False}


def test_under_half_of_the_expected_rounds_is_an_abstention():
    assert verdict([{"a": True, "b": False}] * 50) == {A: True, B: False}
    assert verdict([{"a": True, "b": False}] * 49) == {}


def test_a_server_that_was_never_observed_is_not_healthy():
    assert verdict([{"a": True}] * 100) == {A: True, B: False}


def test_a_server_whose_url_came_late_is_judged_on_the_rounds_that_asked_it():
    for did in True, False:
        assert verdict([{"a": True}] * 90 + [{"a": True, "b": did}] * 10) == {A: True, B: did}


def test_rounds_follow_a_server_through_a_change_of_settings():
    rounds = [{"a": True, "b": True}] * 50 + [{"stranger": False, "b": True, "0xa": True}] * 50
    assert verdict(rounds) == {A: True, B: True}
    assert verdict([{"a": True, "0xa": False, "b": True}] * 100) == {A: False, B: True}


def test_a_newcomer_is_judged_only_if_every_round_asked_it():
    rounds = [{"a": True, "b": True}] * 50 + [{"a": True, "b": True, "c": True}] * 50
    assert verdict(rounds, servers=[A]) == {A: True, B: True}
