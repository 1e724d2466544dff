"""The track record: each played epoch's outcomes, beside the reputation that predicted them."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trep.engine.checks import Flags, Integers
from trep.engine.contribution import Floats
from trep.engine.foresight import Pairs, interval, pairs
from trep.node.record.form import FAILING_RUN, SOUND_RUN, Form
from trep.node.record.sheets import Totals, Writer, totals_of
from trep.node.replay import EpochResult
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.progress import Progress, silent

WATCHED_EPOCHS = 10
"""The number of a server's consecutive failures over which users' gains are tracked."""

_MOST_WATCHED = 4
_LONGEST_VOID = 100


class TrackedEpoch(NamedTuple):
    """The arrays are by server index. `averages` are of the outcomes before this epoch's.

    `outages` counts the servers that failed, and had not failed the time before.
    """

    result: EpochResult
    totals: Totals
    active: Flags
    performed: Flags
    averages: Floats
    by_reputation: Pairs
    by_average: Pairs
    outages: int

    @property
    def epoch(self) -> int:
        return self.result.epoch

    @property
    def scores(self) -> Integers:
        return _scores(self.result)

    def is_in(self, store: Store) -> bool:
        """Whether the store still has this epoch. Its digest covers all earlier epochs, so they are unchanged too."""
        return store.last_result(up_to=self.epoch) == self.result and totals_of(store.kept, self.epoch) is not None

    def has(self, server: int) -> bool:
        return server < len(self.active) and bool(self.active[server])


class Judgement(NamedTuple):
    """How well reputation predicted outcomes, over the `epochs` that had both successes and `failures`.

    `outages` counts runs of failures in all epochs, and `servers` the servers that ever failed.
    """

    by_reputation: Pairs
    by_average: Pairs
    interval: tuple[float, float] | None
    epochs: int
    failures: int
    outages: int
    servers: int


@dataclass(frozen=True)
class Track:
    """`played` is oldest first. A fall is a server's index, and the place in `played` of its first failure."""

    played: tuple[TrackedEpoch, ...] = ()
    form: Form = field(default_factory=Form)
    falls: tuple[tuple[int, int], ...] = ()

    def extended(self, follower: Follower, up_to: int, progress: Progress = silent) -> "Track":
        """A copy extended with the store's new results, up to `up_to`. After a reorg it is rebuilt."""
        if self.played and not self.played[-1].is_in(follower.store):
            return Track().extended(follower, up_to, progress)
        played, form, falls, writer = list(self.played), self.form, list(self.falls), None
        results = [each for each in follower.store.results(played[-1].epoch if played else 0) if each.epoch <= up_to]
        for result in results:
            scores, totals = _scores(result), totals_of(follower.store.kept, result.epoch)
            if totals:
                active = np.ones(len(scores), bool)
                active[totals.left] = False
            else:
                progress("Reading the track record", result.epoch, results[-1].epoch)
                writer = writer or Writer(follower, played[-1].epoch if played else 0)
                active = writer.turn_to(result.epoch)
            performed = active & np.array(result.outcomes, bool)
            averages, form = form.averages(len(active)), form.after(active, performed)
            if not totals:
                assert writer
                totals = writer.write(result, performed, _watched(form, scores))
            by_reputation, by_average = (pairs(ranking[active], performed[active]) for ranking in (scores, averages))
            outages = int((form.failing == 1).sum())
            played.append(TrackedEpoch(result, totals, active, performed, averages, by_reputation, by_average, outages))
            fallen = np.flatnonzero((form.failing == FAILING_RUN) & (form.sound >= SOUND_RUN)).tolist()
            falls += [(server, len(played) - FAILING_RUN) for server in fallen]
        return Track(tuple(played), form, tuple(falls)) if results else self

    @cached_property
    def by_epoch(self) -> dict[int, TrackedEpoch]:
        return {played.epoch: played for played in self.played}

    @cached_property
    def epochs(self) -> list[int]:
        """The played epochs and the void ones between them. Gaps over `_LONGEST_VOID` are omitted."""
        epochs = list(self.by_epoch)
        spans = (range(one, one + 1 if other - one > _LONGEST_VOID + 1 else other) for one, other in pairwise(epochs))
        return [epoch for span in spans for epoch in span] + epochs[-1:]

    @cached_property
    def judgement(self) -> Judgement:
        """Servers are compared within an epoch, and the pairs of all epochs are pooled.

        The interval counts few trials: an epoch gives no more than its rarer outcome, and the whole game no more than
        its outages, since a server that stays down tells nothing new. If only one server has ever failed, its place
        may be one lucky guess, so that is one trial.
        """
        judged = [played for played in self.played if played.by_reputation.total]
        total = sum(played.by_reputation.total for played in judged)
        by_reputation = Pairs(sum(played.by_reputation.won for played in judged), total)
        by_average = Pairs(sum(played.by_average.won for played in judged), total)
        counts = [(int(played.performed.sum()), int((played.active & ~played.performed).sum())) for played in judged]
        outages = sum(played.outages for played in self.played)
        servers = len(set().union(*(np.flatnonzero(each.active & ~each.performed).tolist() for each in self.played)))
        bounds = None
        if total:
            trials = total**2 / sum((good * bad) ** 2 / min(good, bad) for good, bad in counts)
            bounds = interval(by_reputation.won / total, min(trials, outages if servers > 1 else 1))
        failures = sum(bad for _, bad in counts)
        return Judgement(by_reputation, by_average, bounds, len(judged), failures, outages, servers)


def _scores(result: EpochResult) -> Integers:
    return np.frombuffer(result.report.packed_scores, ">u8").astype(np.int64)


def _watched(form: Form, scores: Integers) -> list[int]:
    """The servers that have gone bad or may be about to: those longest down, and then the most trusted."""
    suspects = np.flatnonzero((form.failing > 0) & (form.failing <= WATCHED_EPOCHS) & (form.sound >= SOUND_RUN))
    return sorted(suspects.tolist(), key=lambda server: (-form.failing[server], -scores[server]))[:_MOST_WATCHED]
