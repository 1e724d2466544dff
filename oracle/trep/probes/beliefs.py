"""What a probe believes of each server, from its stored rounds and the game's record. Beliefs are by server index."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from trep.chain.schedule import Schedule
from trep.engine.checks import Flags
from trep.engine.contribution import Floats
from trep.forecast.beliefs import LATE, Learner, Tally
from trep.node.directory import Directory
from trep.node.roster import accounts_of
from trep.probes.evidence import Evidence, Verdict
from trep.probes.verdicts import by_account
from trep.views.standings import PlayedEpoch

_LEAST_MARGIN = 60  # Seconds: time for a transaction to be mined, and replaced once if its fee is too low.
_EPOCHS_LEARNT = 50


def margin(schedule: Schedule) -> int:
    """How many seconds before its deadline the last endorsement of an epoch is sent."""
    time_to_endorse = schedule.epoch_length - schedule.reveal_length
    return math.ceil(min(max(round((1 - LATE) * schedule.epoch_length), _LEAST_MARGIN), time_to_endorse / 2))


def late_moment(schedule: Schedule, epoch: int) -> int:
    """The deadline is the epoch's end, or in a sealed game the start of the time to reveal."""
    return schedule.reveal_start(epoch) - margin(schedule)


class Lessons:
    """Teaches a new `Learner` the recent epochs each time, so that a restart or a reorg changes nothing.

    Only the tallies of past epochs are cached, since reading their rounds is slow.
    """

    def __init__(self, evidence: Evidence, schedule: Schedule, pass_rate: float) -> None:
        self._evidence, self._schedule, self._pass_rate = evidence, schedule, pass_rate
        self._tallies: dict[int, Tally] = {}

    def beliefs(self, moment: int, members: Directory, played: Mapping[int, PlayedEpoch]) -> tuple[Floats, Flags]:
        """The beliefs from the rounds before `moment`, and the servers of which anything is known."""
        schedule, servers = self._schedule, len(members.snapshot.active)
        epoch = schedule.epoch_at(moment - 1)
        self._tallies = {
            past: self._tallies.get(past) or self._tally(late_moment(schedule, past), members)
            for past in range(max(epoch - _EPOCHS_LEARNT, 0), epoch)
        }
        learner = Learner(self._pass_rate)
        for past, tally in self._tallies.items():
            active, performed = np.zeros((2, servers), bool)
            if outcomes := played.get(past):
                active[: len(outcomes.active)], performed[: len(outcomes.active)] = outcomes.active, outcomes.performed
            learner = learner.after(tally.resized(servers), active, performed)
        window = self._tally(moment, members)
        return learner.beliefs(window), learner.knows(window)

    def _tally(self, end: int, members: Directory) -> Tally:
        """Of the rounds in one epoch's length before `end`."""
        length = self._schedule.epoch_length
        rounds = self._evidence.rounds(end - length, end)
        records = by_account(rounds, accounts_of({id for series in rounds for id in series.servers}, members))
        indexes = np.array([members.servers[account] for account in records], np.int64)
        own = records.values()
        return Tally.of(
            len(members.snapshot.active),
            np.repeat(indexes, np.array([len(record.times) for record in own], np.int64)),
            (end - np.concatenate([np.zeros(0), *(record.times for record in own)])) / length,
            np.concatenate([np.zeros(0, bool), *(record.passed for record in own)]),
            np.concatenate([np.zeros(0), *(record.seconds for record in own)]),
        )


def fading(
    verdicts: Iterable[tuple[int, Verdict]], servers: list[bytes], prior: float, half_life: float
) -> tuple[Floats, Flags]:
    """The fixed rule: a weighted average of the probe's own verdicts, which come with their ages in epochs.

    A verdict's weight starts at 1 and halves with each half-life. The prior always weighs 1, so a server that goes
    unmeasured drifts back to it. It also returns which servers have a verdict.
    """
    successes, weights, known = np.full(len(servers), float(prior)), np.ones(len(servers)), np.zeros(len(servers), bool)
    for age, verdict in verdicts:
        judged = np.array([account in verdict for account in servers], bool)
        weight = judged * 0.5 ** (age / half_life)
        successes += weight * [verdict.get(account, False) for account in servers]
        weights += weight
        known |= judged
    return successes / weights, known
