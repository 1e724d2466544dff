"""The game must not take luck for foresight."""

import numpy as np
import pytest

from trep.engine.foresight import pairs
from trep.node.record.form import Form
from trep.node.record.track import Track, TrackedEpoch


def judged(rankings, failures):
    form, played = Form(), []
    for ranking, failed in zip(rankings, failures, strict=True):
        active, won = np.ones(len(failed), bool), pairs(ranking, ~failed)
        form = form.after(active, ~failed)
        played.append(TrackedEpoch(None, None, active, ~failed, None, won, won, int((form.failing == 1).sum())))
    return Track(tuple(played)).judgement


@pytest.mark.parametrize(
    ("rates", "stays_down"), [([0.2] * 5, 0.2), ([0.02] * 20, 0.9), ([0.4, 0, 0, 0, 0], 0.4)], ids=str
)
def test_a_ranking_drawn_by_lot_is_seldom_told_from_chance(rates, stays_down):
    draw, misses = np.random.default_rng(0), 0
    for _ in range(60):
        failures = [np.zeros(len(rates), bool)]
        for _ in range(30):
            failures.append(draw.random(len(rates)) < np.where(failures[-1], stays_down, rates))
        low, high = judged([draw.random(len(rates))] * len(failures), failures).interval
        misses += not low <= 0.5 <= high
    assert misses <= 3


def test_a_ranking_that_knows_is_told_from_chance():
    failures = np.random.default_rng(0).random((10, 10)) < 0.3
    judgement = judged(~failures, failures)
    assert judgement.by_reputation.chance == 1
    assert judgement.interval[0] > 0.75
