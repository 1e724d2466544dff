"""`GameView`: the game at one block. Every result is built from one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import TypeVar, TypeVarTuple

from trep.chain.clock import read_time
from trep.chain.network import Network
from trep.chain.rpc.connection import Block
from trep.chain.schedule import Due, outcomes_due
from trep.node.directory import address_of
from trep.node.sync.follower import Follower
from trep.progress import Progress, silent
from trep.views.cache import AnswerCache
from trep.views.standings import Standings

Answer = TypeVar("Answer")
Arguments = TypeVarTuple("Arguments")


@dataclass(frozen=True)
class GameView:
    """`standings` has what the store knows. `network` is for what only the chain knows, such as a balance.

    `now` moves on while the chain is idle, and `block` does not. `certain` is the time that the chain has shown.
    """

    network: Network
    block: Block
    certain: int
    now: int
    standings: Standings
    cache: AnswerCache = field(default_factory=AnswerCache)

    @classmethod
    def of(cls, follower: Follower, progress: Progress = silent) -> "GameView":
        """The follower must have caught up, and must stay open for as long as the view is used."""
        network, block = follower.network, follower.network.rpc.block()
        certain, now = read_time(network.rpc, block)
        return cls(network, block, certain, now, Standings(follower, network.schedule.epoch_at(now), progress))

    @property
    def epoch(self) -> int:
        return self.standings.epoch

    @property
    def certain_epoch(self) -> int:
        return self.network.schedule.epoch_at(self.certain)

    @property
    def due(self) -> Due:
        """The oldest epoch that can still get outcomes."""
        return outcomes_due(self.network.schedule, self.now, next(reversed(self.standings.played), 0))

    def is_closed(self, epoch: int) -> bool:
        """Whether a block shows that the epoch can get no more outcomes. The time of day alone never does."""
        return epoch <= next(reversed(self.standings.played), 0) or epoch < self.certain_epoch - 1

    def named(self, account: bytes) -> tuple[str, str | None]:
        """The account's address and name."""
        return address_of(account), self.standings.members.names.get(account)


def once_per_block(build: Callable[[GameView, *Arguments], Answer]) -> Callable[[GameView, *Arguments], Answer]:
    """For a result that reads the chain, so that its calls do not grow with the visitors. It must not use `now`."""
    return _cached(build, lambda view: view.cache)


def once_per_revision(build: Callable[[GameView, *Arguments], Answer]) -> Callable[[GameView, *Arguments], Answer]:
    """For a result that depends only on the standings, which outlast the blocks in which the game does not change."""
    return _cached(build, lambda view: view.standings.cache)


def _cached(
    build: Callable[[GameView, *Arguments], Answer], cache_of: Callable[[GameView], AnswerCache]
) -> Callable[[GameView, *Arguments], Answer]:
    @wraps(build)
    def cached(view: GameView, /, *arguments: *Arguments) -> Answer:
        return cache_of(view).get((build, arguments), lambda: build(view, *arguments))

    return cached
