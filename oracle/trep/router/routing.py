"""Each server's share of the traffic, from its chance, its URL and the router's own rounds."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from trep.errors import TrepError
from trep.forecast.weights import MARGIN, weights
from trep.node.directory import Directory, address_of
from trep.node.roster import accounts_of, listed
from trep.node.sync.follower import Follower
from trep.views.forecast import Forecast, forecast
from trep.views.game_view import GameView
from trep.views.model import Model


class RouteState(StrEnum):
    BEST = "best"
    NEWCOMER = "newcomer"
    STANDBY = "standby"
    OUT = "out"
    NO_URL = "no-url"


@dataclass(frozen=True)
class Route(Model):
    name: str | None
    address: str
    chance: float
    weight: float
    state: RouteState
    takes_retries: bool
    """A request that another server failed may be sent to this one."""


@dataclass(frozen=True)
class Routing(Model):
    """`servers` are in order of chance, best first. Their weights add up to 1."""

    epoch: int
    servers: list[Route]

    @property
    def missing_urls(self) -> str | None:
        """A sentence that names the servers with no URL, if there are any."""
        names = sorted(each.name or each.address for each in self.servers if each.state == RouteState.NO_URL)
        return f"There is no URL for {listed(names)}; a server with none gets no traffic." if names else None


class Outlook(NamedTuple):
    """All that routing needs from the chain. It holds no connection, so it outlasts an outage."""

    epoch: int
    revision: str
    members: Directory
    coming: Directory
    forecast: Forecast

    @classmethod
    def of(cls, follower: Follower) -> "Outlook":
        """The follower must have caught up."""
        view = GameView.of(follower)
        standings, members = view.standings, Directory(follower, view.epoch)
        return cls(view.epoch, standings.revision, members, standings.members, forecast(view))

    def ids(self, listed_ids: Collection[str]) -> dict[str, str]:
        """Each server's key in `[servers]`, by its address. One that is listed twice has the first."""
        accounts = accounts_of(listed_ids, self.members, self.coming)
        return {address_of(accounts[id]): id for id in reversed(list(listed_ids)) if id in accounts}


def routing(outlook: Outlook, listed_ids: Collection[str] | None = None, out: Collection[str] = ()) -> Routing:
    """`listed_ids` are the keys of `[servers]`, if there is such a table, and `out` those that fail the check now."""
    indexes = np.flatnonzero(outlook.forecast.in_game)
    if not len(indexes):
        raise TrepError("The game has no servers yet; add some with `trep register`.")
    indexes = indexes[np.argsort(-outlook.forecast.chances[indexes], kind="stable")]
    accounts = [outlook.coming.snapshot.servers[index] for index in indexes]
    addresses, ids = list(map(address_of, accounts)), outlook.ids(listed_ids or ())
    has_url = np.array([listed_ids is None or address in ids for address in addresses])
    if not has_url.any():
        labels = listed([outlook.coming.label(account) for account in accounts])
        raise TrepError(f"No server of the game has a URL; list {labels} under [servers].")
    is_out = np.array([ids.get(address) in out for address in addresses])
    usable = has_url & ~is_out if (has_url & ~is_out).any() else has_url

    chances = outlook.forecast.chances[indexes]
    shares = weights(chances, outlook.forecast.newcomers[indexes], usable)
    best = usable & (chances >= chances[usable].max() - MARGIN)
    # A lone best server needs another for its failed requests: the next best, unless that is known to be failing.
    retries = best.copy()
    if best.sum() == 1:
        retries[np.flatnonzero(usable & ~best & ~outlook.forecast.failing[indexes])[:1]] = True

    states = np.select(
        [~has_url, is_out, best, shares > 0],
        [RouteState.NO_URL, RouteState.OUT, RouteState.BEST, RouteState.NEWCOMER],
        RouteState.STANDBY,
    )
    names = map(outlook.coming.names.get, accounts)
    columns = names, addresses, chances.tolist(), shares.tolist(), map(RouteState, states), retries.tolist()
    return Routing(outlook.epoch, [Route(*row) for row in zip(*columns, strict=True)])
