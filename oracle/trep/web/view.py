"""The game as a node saw it at one block. Nothing here changes once built, so any number of requests may read it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from trep.chain.rpc.connection import Block
from trep.engine.graph import Graph
from trep.node.directory import Directory
from trep.node.record.falls import FailingRun
from trep.node.record.track import Track
from trep.node.replay import EpochResult
from trep.node.sync.follower import Follower
from trep.node.verifier import ReportCheck

TRACK_RECORD = 30
"""The final epochs from which a server's chance of performing is estimated."""


@dataclass(frozen=True)
class Record:
    """An epoch with outcomes. It is `payable` if the distributor pays the root that this node computed."""

    result: EpochResult
    verdict: ReportCheck
    payable: bool

    @cached_property
    def scores(self) -> list[int]:
        return self.result.report.scores

    @cached_property
    def outcomes(self) -> list[bool]:
        return self.result.outcomes


class Payout:
    """The latest epoch that can be claimed: its tree, and the graph that explains it."""

    def __init__(self, follower: Follower, result: EpochResult) -> None:
        self.result = result
        self.ledger = follower.ledger(result.epoch)
        self.members = Directory(follower, result.epoch)
        self.graph = self.members.snapshot.graph()
        earlier = follower.store.last_result(up_to=result.epoch - 1)
        before = follower.store.cumulative(earlier.epoch) if earlier else []
        self._cumulative = follower.store.cumulative(result.epoch)
        self._earned = [now - then for now, then in zip_longest(self._cumulative, before, fillvalue=0)]

    def cumulative(self, account: bytes) -> int:
        place = self.members.snapshot.places.get(account)
        return 0 if place is None else self._cumulative[place]

    def earned(self, account: bytes) -> int:
        """In this epoch alone."""
        place = self.members.snapshot.places.get(account)
        return 0 if place is None else self._earned[place]


@dataclass(frozen=True)
class Standings:
    """`members` are the next epoch's, and `records` are by epoch, oldest first. `revision` tells one from another."""

    revision: str
    epoch: int
    members: Directory
    records: dict[int, Record]
    payout: Payout | None
    track: Track
    falls: list[FailingRun]

    @cached_property
    def finals(self) -> list[Record]:
        """Newest first."""
        return [record for record in reversed(self.records.values()) if record.verdict.state == "final"]

    @cached_property
    def ranks(self) -> dict[bytes, int]:
        """The servers by their last final score, best first, from 1."""
        scores = dict(enumerate(self.finals[0].scores if self.finals else []))
        servers = self.members.servers
        ordered = sorted(servers, key=lambda account: -scores.get(servers[account], -1))
        return {account: rank for rank, account in enumerate(ordered, start=1)}

    @cached_property
    def server_indexes(self) -> dict[bytes, int]:
        """With the servers that have left, whose history remains."""
        return {account: index for index, account in enumerate(self.members.snapshot.servers)}

    @cached_property
    def graph(self) -> Graph:
        """The next epoch's. A user who has yet to reveal is taken to keep its vector, and not to sit out."""
        snapshot = self.members.snapshot
        return Graph.from_vectors(snapshot.vectors, snapshot.weights, snapshot.active)

    @cached_property
    def chances(self) -> NDArray[np.float64]:
        """Laplace's rule of succession, which gives a server with no record an even chance."""
        active = np.array(self.members.snapshot.active)
        performed, played = np.ones(len(active)), np.full(len(active), 2.0)
        for record in islice(self.finals, TRACK_RECORD):
            performed[: len(record.outcomes)] += record.outcomes
            played[: len(record.outcomes)] += 1
        return np.where(active, performed / played, 0.0)

    def history(self, account: bytes, most: int | None = None) -> list[Record]:
        """The final epochs since the account became a server, newest first."""
        index = self.server_indexes.get(account)
        return [] if index is None else [record for record in self.finals[:most] if index < len(record.scores)]

    def search(self, text: str, by_earnings: bool = False) -> list[bytes]:
        """The members whose name holds the text or whose address starts with it: servers by rank, then users."""
        text, members = text.strip().casefold(), self._by_earnings if by_earnings else self._searchable
        return [account for account, name, address in members if text in name or address.startswith(text)]

    @cached_property
    def _by_earnings(self) -> list[tuple[bytes, str, str]]:
        payout = self.payout
        return sorted(self._searchable, key=lambda member: -payout.cumulative(member[0]) if payout else 0)

    @cached_property
    def _searchable(self) -> list[tuple[bytes, str, str]]:
        names = self.members.names
        accounts = self.ranks | self.members.users
        return [(account, names.get(account, "").casefold(), f"0x{account.hex()}") for account in accounts]


@dataclass(frozen=True)
class View:
    """`now` moves on while the chain is idle, and `block` does not."""

    block: Block
    now: int
    standings: Standings
