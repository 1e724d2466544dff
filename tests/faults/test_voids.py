"""An epoch that is about to be void, or was, is not silent."""

import json
import logging
import re

from tests.support.faults import lagging
from trep.chain.dev.controls import skip_to
from trep.service.monitor import Monitor
from trep.service.voids import COUNTERS, GAUGES, Voids

HOUR = 3_600


def test_a_late_epoch_and_a_void_one_are_each_told_once(game, caplog):
    monitor, start = Monitor(60, COUNTERS, GAUGES), game.network.schedule.start
    voids = Voids(game.network, monitor)

    def at(time):
        caplog.clear()
        skip_to(game.rpc, time)
        with caplog.at_level(logging.WARNING):
            voids.look()
        metrics = (monitor.values[name] for name in ("outcomes_late", "void_epochs", "last_void_epoch"))
        return [(record.levelname, record.fields["epoch"]) for record in caplog.records], *metrics

    # An epoch lasts a day, and its outcomes may be recorded until the next one ends.
    assert at(start(2) + 11 * HOUR) == ([], 0, 0, 0)
    assert 12 * HOUR < monitor.values["outcomes_due_seconds"] <= 13 * HOUR
    assert at(start(2) + 13 * HOUR) == ([("WARNING", 1)], 1, 0, 0)
    assert at(start(2) + 14 * HOUR) == ([], 1, 0, 0)
    assert at(start(3)) == ([("ERROR", 1)], 0, 1, 1)
    game.record()  # The outcomes of epoch 3 close epoch 2.
    assert at(start(3) + HOUR) == ([("ERROR", 2)], 0, 2, 2)
    assert at(start(5)) == ([], 0, 2, 2)


def test_an_endpoint_that_falls_behind_makes_no_epoch_void(game, behind):
    def falling(request, forward):
        return lagging(before)(request, forward) if len(proxy.asked("eth_call")) > 1 else forward()

    game.next_epoch()
    before, monitor, proxy = game.height(), Monitor(60, COUNTERS, GAUGES), behind(game)
    game.record()
    voids = Voids(game.node(proxy.url).follower.network, monitor)
    proxy.seen.clear()
    proxy.faults.append(falling)
    voids.look()
    proxy.faults.clear()
    voids.look()
    assert (monitor.values["void_epochs"], monitor.values["last_void_epoch"]) == (1, 1)


def test_status_tells_of_both(game, trep):
    start = game.network.schedule.start
    assert "void" not in trep("status").stdout
    skip_to(game.rpc, start(3) + 13 * HOUR)
    shown = trep("status").stdout
    assert re.search("Epoch 2 will be void in 1[01]h", shown) and "Epoch 1 is void" in shown
    epochs = json.loads(trep("status", "--json").stdout)["epochs"]
    assert [(epoch["void_from"], epoch["late"]) for epoch in epochs] == [
        (start(5), False),
        (start(4), True),
        (None, False),
    ]
