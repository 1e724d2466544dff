"""Replays a table of measurements through the verdicts, the endorser, the engine and the forecast, with no chain."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np

from trep.engine.checks import Flags, Integers
from trep.engine.contribution import Floats
from trep.engine.graph import Graph
from trep.engine.settlement import settle
from trep.engine.units import MAX_SERVERS, PPM, SCORE
from trep.engine.vectors import normalise
from trep.errors import InputError, Malformed
from trep.forecast import verdicts
from trep.forecast.beliefs import LATE, Learner, Tally, has_moved
from trep.forecast.chances import Forecaster

MAX_EPOCHS = 20_000
_LAST_AWAKE = 3  # The sleeper's last vector is the one that counts in the fourth epoch.
_RECENT = 3  # How many measured epochs show how many rounds to expect, and which servers are still there.
_TOTAL_WEIGHT = 10**9


@dataclass(frozen=True)
class Measurements:
    """The arrays have an entry for each time that an observer asked a server. The names are sorted."""

    observers: list[str]
    servers: list[str]
    time: Floats
    """Since the first."""
    observer: Integers
    server: Integers
    passed: Flags
    seconds: Floats
    """NaN where it is not known."""


@dataclass(frozen=True)
class BacktestRules:
    """The first `reporters` observers are the panel, and by default all. `asleep` is a share of all weight."""

    epoch_length: float
    pass_rate: float
    reporters: int | None = None
    asleep: float = 0

    def __post_init__(self) -> None:
        if not 0 < self.epoch_length < math.inf:
            raise Malformed("--epoch-length must be above 0.")
        if not 0 < self.pass_rate <= 1:
            raise Malformed("--pass-rate must be above 0 and at most 1; write 95% as 0.95.")
        if not 0 <= self.asleep <= 1:
            raise Malformed("--asleep must be a share from 0 to 1, such as 0.67.")


class Replayed(NamedTuple):
    """One epoch, by server. Only `active` and `performed` depend on a round of this epoch or a later one."""

    active: Flags
    """The servers with an outcome. A void epoch has none."""
    performed: Flags
    members: Flags
    """The servers that were measured lately. The others have left, or have yet to join."""
    newcomers: Flags
    reputation: Floats
    chance: Floats
    average: Floats


def replay(table: Measurements, rules: BacktestRules) -> Iterator[Replayed]:
    servers, timeline = len(table.servers), _Timeline(table, rules.epoch_length)
    observers = range(len(table.observers))
    reporters = observers[: _panel_size(table, rules)]
    panel, forecaster = _Panel(reporters, rules.pass_rate), Forecaster()
    users = _Users(observers[len(reporters) :] or observers, rules)
    sightings, members = deque[Flags](maxlen=_RECENT), np.zeros(servers, bool)
    for epoch in range(timeline.epochs):
        reputation = users.reputation(members)
        active, performed = panel.outcomes(timeline, epoch)
        chance, average = forecaster.chances(reputation), forecaster.record.usual.chances(servers)
        yield Replayed(active, performed, members, forecaster.newcomers(servers), reputation, chance, average)

        if active.any():
            forecaster = forecaster.after(reputation, active, performed)
        if (seen := timeline.seen(epoch)).any():
            sightings.append(seen)
            members = np.any(sightings, axis=0)
        users.play(timeline, epoch, members, active, performed)


def count_epochs(table: Measurements, epoch_length: float) -> int:
    if (span := table.time.max()) >= MAX_EPOCHS * epoch_length:
        raise InputError(
            f"The times span {span:,.10g}, which is over the limit of {MAX_EPOCHS:,} epochs; "
            "raise --epoch-length, or look for a stray time."
        )
    return int(_in_epochs(span, epoch_length)) + 1


def _in_epochs(time: Floats, epoch_length: float) -> Floats:
    """Rounded, since in floats 0.3 / 0.1 is below 3."""
    return np.round(time / epoch_length, 10)


def _panel_size(table: Measurements, rules: BacktestRules) -> int:
    if len(table.servers) > MAX_SERVERS:
        raise InputError(f"The table has {len(table.servers):,} servers, and a game has at most {MAX_SERVERS:,}.")
    observers = len(table.observers)
    if rules.reporters is not None and not 1 <= rules.reporters <= observers:
        raise Malformed(f"--reporters must be from 1 to the table's number of observers, which is {observers:,}.")
    return rules.reporters or observers


class _Timeline:
    """Finds an observer's rounds by their time, which is in epochs."""

    def __init__(self, table: Measurements, epoch_length: float) -> None:
        self.epochs, self._table = count_epochs(table, epoch_length), table
        times = _in_epochs(table.time, epoch_length)
        order = np.lexsort((times, table.observer))
        starts = np.searchsorted(table.observer[order], range(1, len(table.observers)))
        self._rows, self._times = np.split(order, starts), np.split(times[order], starts)
        self._seen = np.zeros((self.epochs, len(table.servers)), bool)
        self._seen[times.astype(np.int64), table.server] = True

    def seen(self, epoch: int) -> Flags:
        return np.asarray(self._seen[epoch])

    def tally(self, observer: int, end: float) -> Tally:
        """Of the window, as long as an epoch, that stops just before `end`."""
        table, times = self._table, self._times[observer]
        window = slice(*np.searchsorted(times, np.round([end - 1, end], 10)))
        rows, ages = self._rows[observer][window], end - times[window]
        return Tally.of(len(table.servers), table.server[rows], ages, table.passed[rows], table.seconds[rows])


class _Panel:
    """Votes as the contract counts them: a server performed if a majority of all members say so."""

    def __init__(self, reporters: range, pass_rate: float) -> None:
        self._pass_rate = pass_rate
        self._past_rounds = {reporter: deque[int](maxlen=_RECENT) for reporter in reporters}

    def outcomes(self, timeline: _Timeline, epoch: int) -> tuple[Flags, Flags]:
        """The servers that a voter measured, and those that performed. With too few votes, the epoch is void."""
        votes = []
        for reporter, past in self._past_rounds.items():
            tally = timeline.tally(reporter, epoch + 1)
            if rounds := int(tally.rounds.max()):
                if verdicts.has_enough(rounds, median(past or [0])):
                    votes.append(tally)
                past.append(rounds)
        majority = len(self._past_rounds) // 2 + 1
        if len(votes) < majority:
            nobody = np.zeros_like(timeline.seen(epoch))
            return nobody, nobody
        ayes = np.sum([verdicts.performed(vote.passed, vote.rounds, self._pass_rate) for vote in votes], axis=0)
        return np.any([vote.rounds for vote in votes], axis=0), ayes >= majority


class _Users:
    """The observers who endorse, each with the same weight, and after them the sleeper."""

    def __init__(self, observers: range, rules: BacktestRules) -> None:
        self._observers = observers
        self._learners = [Learner(rules.pass_rate)] * len(observers)
        self._vectors = [b""] * (len(observers) + 1)
        asleep = round(rules.asleep * _TOTAL_WEIGHT)
        self._weights = [max((_TOTAL_WEIGHT - asleep) // len(observers), 1)] * len(observers) + [asleep]

    def reputation(self, members: Flags) -> Floats:
        return settle(self._graph(members), np.zeros_like(members)).reputation / SCORE

    def play(self, timeline: _Timeline, epoch: int, members: Flags, active: Flags, performed: Flags) -> None:
        """Each user endorses for the next epoch, and only then learns this one's outcomes."""
        for user, observer in enumerate(self._observers):
            learner, window = self._learners[user], timeline.tally(observer, epoch + LATE)
            beliefs = learner.beliefs(window) * (members & learner.knows(window))
            if has_moved(self._vectors[user], beliefs):
                self._vectors[user] = _vector(beliefs)
            self._learners[user] = learner.after(window, active, performed)
        if epoch < _LAST_AWAKE:
            self._vectors[-1] = _vector(self._graph(members).user_to_server[:-1].sum(axis=0) / PPM)

    def _graph(self, members: Flags) -> Graph:
        return Graph.from_vectors(self._vectors, self._weights, members.tolist())


def _vector(weights: Floats) -> bytes:
    return normalise({}, {server: weight for server, weight in enumerate(weights.tolist()) if weight})
