"""The servers that went bad: when, when the ranking noticed, and who gained by leaving them early."""

from itertools import takewhile
from typing import NamedTuple

import numpy as np

from trep.node.record.form import SOUND_RUN
from trep.node.record.sheets import Kept, gains_of
from trep.node.record.track import WATCHED_EPOCHS, Track, TrackedEpoch

_MOST_FALLS, _MOST_GAINERS = 5, 3
_LEAST_GAIN = 1e-6


class EarlyLeaver(NamedTuple):
    user: int
    sent: float
    pots: float


class FailingRun(NamedTuple):
    """One server's run of consecutive failures.

    `lasts` is true if it is still failing. `before` is its score before the run, and `noticed` the first epoch in which
    that was halved. `gainers` covers the `counted` epochs, in which users sent it the share `sent` of their weight.
    """

    server: int
    run: list[TrackedEpoch]
    lasts: bool
    before: int
    noticed: TrackedEpoch | None
    counted: list[int]
    sent: float
    gainers: list[EarlyLeaver]


def falls(track: Track, kept: Kept) -> list[FailingRun]:
    """The most notable failing runs: ongoing ones by the server's earlier score, then ended ones, latest first."""

    def order(fall: tuple[int, int]) -> tuple[bool, int, int]:
        server, first = fall
        lasts = _lasts(track, server, first)
        return lasts, 0 if lasts else first, _score_before(track, server, first)

    return [_fall(track, kept, *fall) for fall in sorted(track.falls, key=order, reverse=True)[:_MOST_FALLS]]


def _lasts(track: Track, server: int, first: int) -> bool:
    return bool(track.form.failing[server] == len(track.played) - first)


def _score_before(track: Track, server: int, first: int) -> int:
    return max(int(played.scores[server]) for played in track.played[first - SOUND_RUN : first])


def _fall(track: Track, kept: Kept, server: int, first: int) -> FailingRun:
    run = list(takewhile(lambda played: played.has(server) and not played.performed[server], track.played[first:]))
    before = _score_before(track, server, first)
    noticed = next((played for played in run if 2 * played.scores[server] <= before), None)

    counted = [played for played in run[:WATCHED_EPOCHS] if server in played.totals.watched]
    sent = sum(played.totals.to_watched[played.totals.watched.index(server)] for played in counted) / (
        len(counted) or 1
    )
    epochs = [played.epoch for played in counted]
    lasts = _lasts(track, server, first)
    return FailingRun(server, run, lasts, before, noticed, epochs, sent, _gainers(kept, server, epochs))


def _gainers(kept: Kept, server: int, epochs: list[int]) -> list[EarlyLeaver]:
    sent, pots = np.zeros(0), np.zeros(0)
    for epoch in epochs:
        gains = gains_of(kept, epoch, server)
        sent, pots = (np.pad(sums, (0, len(gains) - len(sums))) for sums in (sent, pots))
        sent, pots = sent + gains["sent"], pots + gains["pots"]
    best = np.argsort(-pots, kind="stable")[:_MOST_GAINERS].tolist()
    return [EarlyLeaver(user, sent[user] / len(epochs), pots[user]) for user in best if pots[user] > _LEAST_GAIN]
