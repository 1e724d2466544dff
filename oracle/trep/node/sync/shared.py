"""One copy of a game's events, for several threads that each read it to a depth of their own.

One follower reads to the latest block, on a connection of its own. Each thread has a `SharedFollower`, whose store is
a view of that copy: it shows verified events up to a position, and fails if a reorg takes any of them away. No thread
holds a lock while it does its own work, so none can hold up another.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from trep.chain.deployment import Deployment
from trep.chain.errors import ChainError, Unavailable
from trep.chain.events import Event, end_of
from trep.chain.network import Network
from trep.chain.rpc.connection import Block
from trep.node.replay import EpochResult
from trep.node.storage.events import END
from trep.node.storage.snapshot import Snapshot
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.node.sync.hashes import Inputs, first_inputs

_BATCH = 1_024

Answer = TypeVar("Answer")


class _RewindingStore(Store):
    """`rewinds` lists each position that it has gone back to."""

    def __init__(self, deployment: Deployment, path: Path | None) -> None:
        self.rewinds: list[int] = []
        self.rewind_lock = threading.RLock()
        super().__init__(deployment, path)

    def rewind(self, position: int) -> None:
        with self.rewind_lock:
            self.rewinds.append(position)
            super().rewind(position)


class _Extent(NamedTuple):
    """The verified events up to `position`, as they were after so many rewinds and recoveries from damage."""

    position: int
    rewinds: int
    recoveries: int


class _Attempt(NamedTuple):
    """How the last sync ended. `head` is the block that it began at, if it succeeded."""

    extent: _Extent
    head: Block | None = None
    error: ChainError | None = None


class SharedEvents:
    """`follow` makes the one follower, when the chain is first needed."""

    def __init__(self, deployment: Deployment, path: Path | None, follow: Callable[[Store], Follower]) -> None:
        self.deployment, self.store = deployment, _RewindingStore(deployment, path)
        self.store.forget_inherited_results()
        self.leader: Follower | None = None
        self.last = _Attempt(self._extent())
        self._follow, self._turn = follow, threading.Lock()

    def close(self) -> None:
        self.store.close()

    def catch_up(self, head: Block, played: int) -> _Attempt:
        """Reads the chain, unless that has been done at this block. Those who wait for a read share its failure."""
        before = self.last
        with self._turn:
            last = self.last
            is_current = last.head == head and last.extent == self._extent()
            if (last.error and last is not before) or (is_current and self.store.last_inputs().epoch >= played):
                return last
            try:
                self.leader = self.leader or self._follow(self.store)
                began_at = self.leader.network.rpc.block()
                self.leader.sync(played)
                self.last = _Attempt(self._extent(), began_at)
            except ChainError as error:
                if self.leader:
                    self.leader.network.rpc.rotate()
                self.last = _Attempt(self._extent(), error=error)
            return self.last

    def _extent(self) -> _Extent:
        return _Extent(self.store.checked, len(self.store.rewinds), self.store.recoveries)


class SharedFollower(Follower):
    def __init__(self, events: SharedEvents, network: Network, confirmations: int | None = 0) -> None:
        self._events, self._view = events, _StoreView(events)
        super().__init__(network, cast(Store, self._view), confirmations)
        self._is_at_head = confirmations == 0

    def sync(self, played: int = 0) -> None:
        self._advance(played, self._is_at_head)

    def sync_to_latest(self) -> None:
        self._advance(0, to_head=True)

    def _advance(self, played: int, to_head: bool) -> None:
        """After a failure the view still shows all that is verified, since a duel or a rejection cannot wait."""
        rpc, view = self.network.rpc, self._view
        rpc.survey()
        safe = END if to_head else end_of(self.indexer.safe_block().number)
        extent, _, error = self._events.catch_up(rpc.block(), played)
        kept = min(view.extent.position, view.first_lost())  # What was read ahead stays, as in a store of its own.
        view.extent = extent._replace(position=min(extent.position, max(safe, kept)))
        if leader := self._events.leader:
            self.indexer.reorgs, self.mismatches = leader.indexer.reorgs, leader.mismatches
        if error:
            raise error


class _StoreView:
    """Stands for a `Store`. What is not defined here, such as names and caches, comes from the whole copy."""

    def __init__(self, events: SharedEvents) -> None:
        self._store, self._deployment = events.store, events.deployment
        self.extent = events.last.extent._replace(position=end_of(events.deployment.start_block - 1))

    def first_lost(self) -> int:
        """The lowest position that the copy has gone back to since this view was made."""
        if self._store.recoveries != self.extent.recoveries:
            return -1
        return min(self._store.rewinds[self.extent.rewinds :], default=END)

    @property
    def cursor(self) -> int:
        return self.extent.position

    checked = cursor

    def events(self, after: int, before: int = END) -> Iterator[Event]:
        events = self._store.events(after, min(before, self.cursor + 1))
        while batch := self._intact(list(islice(events, _BATCH))):
            yield from batch

    def last_event(self, up_to: int = END) -> Event | None:
        return self._intact(self._store.last_event(min(up_to, self.cursor)))

    def results(self, after: int = 0) -> list[EpochResult]:
        return self._intact([each for each in self._store.results(after) if each.inputs.position <= self.cursor])

    def last_result(self, up_to: int = 2**32) -> EpochResult | None:
        result = self._store.last_result(up_to)
        while result and result.inputs.position > self.cursor:
            result = self._store.last_result(result.epoch - 1)
        return self._intact(result)

    def last_inputs(self) -> Inputs:
        return result.inputs if (result := self.last_result()) else first_inputs(self._deployment)

    def snapshot(self, up_to: int = 2**32) -> Snapshot:
        return self._intact(self._store.snapshot(min(up_to, self.last_inputs().epoch)))

    def keep(self, epoch: int, parts: Iterable[tuple[str, int, bytes]]) -> None:
        parts = list(parts)
        with self._store.rewind_lock:
            self._require_intact()
            self._store.keep(epoch, parts)

    def rewind(self, position: int) -> None:
        """Only the one follower changes the events."""

    def forget_inherited_results(self) -> None:
        """That was done when the copy was opened."""

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._store, name)
        return (lambda *args, **named: self._intact(found(*args, **named))) if callable(found) else found

    def _intact(self, answer: Answer) -> Answer:
        self._require_intact()
        return answer

    def _require_intact(self) -> None:
        if self.first_lost() < self.cursor:
            raise Unavailable("The chain reorganised while its events were in use.")
