import json
import time

import pytest

from trep.demo import live


def test_requests_leave_the_service_that_goes_bad_and_a_stall_costs_no_epoch(trep, monkeypatch):
    services, stalls = dict(live.SERVICES), iter([True] * 3)
    services["goes-bad"] = lambda turn: "sound" if turn == 1 else "broken"
    play = live.play

    async def play_after_a_stall(plan):
        if next(stalls, False):
            live.asyncio.get_running_loop().call_later(0.01, time.sleep, 0.3)
        return await play(plan)

    for name, value in {"EPOCHS": 2, "SERVICES": services, "play": play_after_a_stall}.items():
        monkeypatch.setattr(live, name, value)
    shown = json.loads(trep("demo", "--live", "--json").stdout)

    truth = {"sound": True, "flaky": True, "slow": False, "stale": False, "goes-bad": True}
    first, second = shown["epochs"]
    for epoch, expected in (first, truth), (second, truth | {"flaky": False, "goes-bad": False}):
        assert epoch["outcomes"] == {name: state == "sound" for name, state in epoch["behaviour"].items()} == expected
    assert shown["stood_alone"] == {"first": 0, "second": 0, "liar": 2}

    assert first["routed"]["sent"]["goes-bad"] > 10
    assert second["routed"]["sent"].get("goes-bad", 0) <= 20  # It is out after two batches of ten.
    assert second["even"]["failed"]["goes-bad"] == second["even"]["sent"]["goes-bad"] == 20
    routed, even = shown["requests"].values()
    assert routed["sent"] == even["sent"] == 200 and routed["failed"] < even["failed"] / 2


@pytest.mark.parametrize("option", ["--gasless", "--disputes"])
def test_it_takes_no_other_kind_of_game(trep, option):
    assert "no file" in trep("demo", "--live", option, status=2).stderr
