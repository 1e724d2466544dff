"""The facts that come from a node's store. Each is read on first use, so an answer pays only for what it needs."""

import secrets
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress, zip_longest
from typing import NamedTuple

import numpy as np

from trep.chain.contracts.quorum import Quorum
from trep.chain.contracts.referee import Referee
from trep.chain.events import EventKind, block_of
from trep.chain.network import Network
from trep.engine.checks import Flags
from trep.engine.graph import Graph
from trep.engine.settlement import settle
from trep.forecast.chances import Forecaster
from trep.node.directory import Directory
from trep.node.finals import known_right, remember_right
from trep.node.ledger import Ledger
from trep.node.record.falls import FailingRun, falls
from trep.node.record.track import Track
from trep.node.replay import EpochResult
from trep.node.sync.follower import Follower
from trep.node.verifier import ReportCheck, judge
from trep.progress import Progress, silent
from trep.views.cache import AnswerCache
from trep.views.fund import Fund, read_fund
from trep.views.states import EpochState

EPOCHS_LEARNT = 250  # Older ones have faded too far to be worth their time.
_EPOCHS_OF_EARNINGS = 10


@dataclass(frozen=True)
class PlayedEpoch:
    """An epoch with outcomes. Its lists are by server index, and `absent` are the servers that had left."""

    result: EpochResult
    absent: frozenset[int]
    reporter: list[str] = field(default_factory=list, compare=False)
    """A cache of the one account that recorded the outcomes. Finding it takes a search of the logs."""

    @property
    def epoch(self) -> int:
        return self.result.epoch

    @property
    def block(self) -> int:
        return block_of(self.result.inputs.position)

    @cached_property
    def scores(self) -> list[int]:
        return self.result.report.scores

    @cached_property
    def performed(self) -> list[bool]:
        """An outcome that was recorded for an absent server does not count."""
        return [outcome and server not in self.absent for server, outcome in enumerate(self.result.outcomes)]

    @cached_property
    def active(self) -> Flags:
        return np.isin(np.arange(len(self.scores)), list(self.absent), invert=True)

    @cached_property
    def ranking(self) -> list[int]:
        """The servers that were in the game, best first."""
        return sorted(filter(self.has, range(len(self.scores))), key=lambda server: -self.scores[server])

    def has(self, server: int) -> bool:
        return server < len(self.scores) and server not in self.absent


def played_epochs(results: list[EpochResult], changes: list[tuple[int, int, bool]]) -> dict[int, PlayedEpoch]:
    """`changes` has each time that a server joined or left: the epoch, its index, and whether it joined."""
    changes, played, has_left = changes[::-1], {}, dict[int, bool]()
    for result in results:
        while changes and changes[-1][0] < result.epoch:
            _, server, is_active = changes.pop()
            has_left[server] = not is_active
        played[result.epoch] = PlayedEpoch(result, frozenset(compress(has_left, has_left.values())))
    return played


class RecentEarnings(NamedTuple):
    """What each account earned in the last few `epochs` with outcomes, by its place in registry order."""

    epochs: list[PlayedEpoch]
    amounts: list[int]


@dataclass(frozen=True)
class ReportStanding:
    """The chain's report for an epoch, checked against this node's.

    While a quorum has yet to agree, `votes` has each oracle's vote, and `threshold` the number needed.
    """

    check: ReportCheck
    votes: list[tuple[str, bytes]] | None = None
    threshold: int = 0

    @property
    def state(self) -> EpochState:
        return EpochState(self.check.state)


class Payout:
    """What each account had earned after one epoch, and the members and the graph that explain it."""

    def __init__(self, follower: Follower, played: PlayedEpoch) -> None:
        self.played = played
        self._follower = follower
        earlier = follower.store.last_result(up_to=played.epoch - 1)
        self._before = follower.store.cumulative(earlier.epoch) if earlier else []
        self._after = follower.store.cumulative(played.epoch)

    @cached_property
    def members(self) -> Directory:
        return Directory(self._follower, self.played.epoch)

    @cached_property
    def graph(self) -> Graph:
        return self.members.snapshot.graph()

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.members.snapshot.accounts, self._after)

    def cumulative(self, place: int) -> int:
        """`place` is the account's position in registry order, which never changes."""
        return self._after[place] if place < len(self._after) else 0

    def earned(self, place: int) -> int:
        """In this epoch alone."""
        return self.cumulative(place) - (self._before[place] if place < len(self._before) else 0)


class Standings:
    """The game during `epoch`, from a follower that has caught up. `revision` tells one instance from another.

    It reads the follower's store, which is for one thread. After `load` it reads no more, so any thread may use it.
    """

    def __init__(self, follower: Follower, epoch: int, progress: Progress = silent) -> None:
        self._begin(follower.network, epoch)
        self._follower = follower
        self._progress = progress
        self._cursor = follower.store.cursor

    def _begin(self, network: Network, epoch: int) -> None:
        self.epoch = epoch
        self.revision = secrets.token_hex(8)
        self.cache = AnswerCache()
        self._network = network
        self._reports: dict[int, ReportStanding] = {}
        self._payable: dict[int, bool] = {}

    @cached_property
    def members(self) -> Directory:
        """Those of the next epoch, whom an endorsement made now can name. This needs no settled epoch."""
        return Directory(self._follower, self.epoch + 1)

    @cached_property
    def user_count(self) -> int:
        return len(self.members.users)

    @cached_property
    def server_indexes(self) -> dict[bytes, int]:
        """Includes the servers that have left, whose history remains."""
        return {account: index for index, account in enumerate(self.members.snapshot.servers)}

    @cached_property
    def graph(self) -> Graph:
        """The next epoch's. A user who has yet to reveal is assumed to keep its vector."""
        snapshot = self.members.snapshot
        return Graph.from_vectors(snapshot.vectors, snapshot.weights, snapshot.active)

    @cached_property
    def played(self) -> dict[int, PlayedEpoch]:
        """The epochs with outcomes, oldest first."""
        return self._played_after(0)

    @cached_property
    def present_scores(self) -> dict[int, int]:
        """The reputation that counts in this epoch, by the index of each server in it. It needs no outcomes."""
        if played := self.played.get(self.epoch):
            return {server: played.scores[server] for server in played.ranking}
        snapshot = self._follower.snapshot(self.epoch)
        settled = settle(snapshot.graph(), [False] * len(snapshot.active), alpha_ppm=self._network.alpha_ppm)
        return dict(compress(enumerate(settled.reputation.tolist()), snapshot.active))

    @cached_property
    def forecaster(self) -> Forecaster:
        """It has learnt from the recorded outcomes, final or not."""
        forecaster = Forecaster()
        for played in list(self.played.values())[-EPOCHS_LEARNT:]:
            forecaster = forecaster.after(played.scores, played.active, np.array(played.performed, bool))
        return forecaster

    @cached_property
    def recent_earnings(self) -> RecentEarnings:
        epochs, cumulative = [0, *self.played][-_EPOCHS_OF_EARNINGS - 1 :], self._follower.store.cumulative
        amounts = [now - before for now, before in zip_longest(*map(cumulative, (epochs[-1], epochs[0])), fillvalue=0)]
        return RecentEarnings([self.played[epoch] for epoch in epochs[1:]], amounts)

    @cached_property
    def finals(self) -> list[PlayedEpoch]:
        """The final epochs, newest first."""
        last = self._network.settlement.last_final()
        return [played for played in reversed(self.played.values()) if played.epoch <= last]

    @property
    def last_final(self) -> int:
        return self.finals[0].epoch if self.finals else 0

    @cached_property
    def payout(self) -> Payout | None:
        """That of the latest epoch that can be claimed."""
        return Payout(self._follower, self.last_claimable) if self.last_claimable else None

    @cached_property
    def last_claimable(self) -> PlayedEpoch | None:
        """The last final epoch, unless its report is wrong or the fund does not cover it."""
        return next((each for each in self.finals if self.is_covered(each) and self.is_payable(each.epoch)), None)

    @cached_property
    def uncovered_payout(self) -> Payout | None:
        """That of the last final epoch, if the fund does not cover it."""
        if self.finals and not self.is_covered(self.finals[0]):
            return Payout(self._follower, self.finals[0])
        return None

    @cached_property
    def fund(self) -> Fund | None:
        network = self._network
        return read_fund(network, len(self.members.servers)) if network.deployment.funded else None

    @cached_property
    def track(self) -> Track:
        return Track().extended(self._follower, self.epoch, self._progress)

    @cached_property
    def falls(self) -> list[FailingRun]:
        return falls(self.track, self._follower.store.kept)

    def report(self, epoch: int) -> ReportStanding:
        """For an epoch with outcomes. The first time, this makes a few calls to the chain."""
        if epoch not in self._reports:
            self._reports[epoch] = self._read_report(self.played[epoch].result)
        return self._reports[epoch]

    def is_payable(self, epoch: int) -> bool:
        """Whether an epoch with outcomes is final, and the distributor has the root that this node computed for it."""
        if epoch <= self.last_final and epoch not in self._payable:
            self._payable[epoch] = self._network.distributor.is_final(self.played[epoch].result.report.root)
        return self._payable.get(epoch, False)

    def is_covered(self, played: PlayedEpoch) -> bool:
        return played.result.report.total <= self._payable_total

    def load(self, earlier: "Standings | None" = None) -> "Standings":
        """Reads every fact now, and takes over from loaded `earlier` standings whatever has not changed.

        If nothing has changed, it returns `earlier` itself. After a reorg anything may have, so pass none.
        """
        follower = self._follower
        if earlier:
            self.played = earlier.played | self._played_after(max(earlier.played, default=0))
            self._reports = {played.epoch: earlier.report(played.epoch) for played in earlier.finals}
            self._payable = earlier._payable.copy()
            if self.epoch == earlier.epoch and not any(follower.store.events(earlier._cursor)):
                self.members = earlier.members
        last_final = self.last_final  # Read before the reports, so that every final epoch's report is final.
        known = set(self._reports) if earlier else self._recall_finals()
        for epoch in self.played:
            self.report(epoch)
            self.is_payable(epoch)
        new = (played.epoch for played in self.finals if played.epoch not in known)
        right = (epoch for epoch in new if self.is_payable(epoch) and not self.report(epoch).check.differences)
        remember_right(self._network.rpc, follower.store, right)
        funding = self.fund, self._payable_total  # These change with no event of the game's.
        if earlier:
            is_same = self.members is earlier.members and last_final == earlier.last_final
            if is_same and self._reports == earlier._reports and funding == (earlier.fund, earlier._payable_total):
                return earlier
            self._keep_forecast(earlier)
            self.track = earlier.track.extended(follower, self.epoch)
            if self.track is earlier.track:
                self.falls = earlier.falls
            if earlier.payout and earlier.payout.played is self.last_claimable:
                self.payout = earlier.payout
        _ = self.members, self.falls, self.uncovered_payout, self.payout and (self.payout.graph, self.payout.ledger)
        _ = self.present_scores, self.forecaster, self.recent_earnings
        return self

    def _keep_forecast(self, earlier: "Standings") -> None:
        if len(self.played) == len(earlier.played):
            self.forecaster, self.recent_earnings = earlier.forecaster, earlier.recent_earnings
        # A block of the last epoch can arrive after the clock has passed its end.
        events = self._follower.store.events(earlier._cursor)
        has_late_input = (kind <= EventKind.COMMITMENT and epoch < self.epoch for _, kind, epoch, _, _ in events)
        if self.epoch == earlier.epoch and not any(has_late_input):
            self.present_scores = earlier.present_scores

    @cached_property
    def _payable_total(self) -> int:
        return self._network.distributor.payable_total()

    def _played_after(self, epoch: int) -> dict[int, PlayedEpoch]:
        store = self._follower.store
        results = [result for result in store.results(epoch) if result.epoch <= self.epoch]
        return played_epochs(results, store.server_changes()) if results else {}

    def _recall_finals(self) -> set[int]:
        """Takes the final epochs that an earlier run found right, but for those whose checkpoints a referee holds."""
        arbiter = self._network.arbiter
        afresh = {self.last_final, arbiter.start_epoch if isinstance(arbiter, Referee) else 0}
        finals = (played.epoch for played in self.finals if played.epoch not in afresh)
        for epoch in (known := known_right(self._network.rpc, self._follower.store, finals)):
            self._reports[epoch] = ReportStanding(ReportCheck(self.played[epoch].result.report, EpochState.FINAL))
            self._payable[epoch] = True
        return known

    def _judge(self, result: EpochResult) -> ReportCheck:
        return judge(self._follower, result)

    def _read_report(self, result: EpochResult) -> ReportStanding:
        network, check = self._network, self._judge(result)
        is_unreported = check.state == EpochState.UNREPORTED and result.epoch < self.epoch
        if is_unreported and isinstance(quorum := network.arbiter, Quorum):
            return ReportStanding(check, quorum.votes(result.epoch), quorum.threshold())
        return ReportStanding(check)
