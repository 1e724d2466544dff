"""Where an account's reward or reputation came from in one epoch. Shares are floating point, and amounts exact."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trep.engine import contribution
from trep.engine.contribution import Floats
from trep.engine.units import SCORE
from trep.errors import InputError
from trep.views.game_view import GameView
from trep.views.model import Amount, Model
from trep.views.standings import Payout


@dataclass(frozen=True)
class Share(Model):
    """A user's share of a server's pot. The account is the user among backers, and the server among sources."""

    address: str
    name: str | None
    share: float
    performed: bool
    """Whether the server performed, and so had a pot to share."""


class Shares(NamedTuple):
    """`order` has the indexes with a share, largest first. A page of a long list describes only a few of them."""

    order: list[int]
    describe: Callable[[int], Share]


@dataclass(frozen=True)
class Source(Model):
    """`share` of this server's pot goes to the user, if it performed."""

    server: str
    name: str | None
    share: float
    performed: bool


@dataclass(frozen=True)
class Backer(Model):
    user: str
    name: str | None
    share: float


@dataclass(frozen=True)
class AsUser(Model):
    sources: list[Source]


@dataclass(frozen=True)
class AsServer(Model):
    reputation: float
    performed: bool
    backers: list[Backer]


@dataclass(frozen=True)
class Explanation(Model):
    """Shares are largest first. A role that the account did not have is None."""

    address: str
    name: str | None
    epoch: int
    final: bool
    earned: Amount
    pot: Amount
    user: AsUser | None
    server: AsServer | None


def explanation(view: GameView, payout: Payout, account: bytes) -> Explanation:
    members, played = payout.members, payout.played
    as_user = as_server = None
    if account in members.users:
        order, describe = sources(view, payout, account)
        as_user = AsUser([Source(each.address, each.name, each.share, each.performed) for each in map(describe, order)])
    if (server := members.servers.get(account)) is not None:
        order, describe = backers(view, payout, account)
        users = [Backer(each.address, each.name, each.share) for each in map(describe, order)]
        as_server = AsServer(played.scores[server] / SCORE, played.performed[server], users)
    if not (as_user or as_server):
        raise InputError(f"{members.label(account)} was neither a user nor a server in epoch {played.epoch}.")
    final, earned = played.epoch <= view.standings.last_final, Amount(payout.earned(members.snapshot.places[account]))
    pot = Amount(view.network.reward)
    return Explanation(*view.named(account), played.epoch, final, earned, pot, as_user, as_server)


def backers(view: GameView, payout: Payout, account: bytes) -> Shares:
    """The users who contributed to a server's reputation. The account must have been a server."""
    snapshot, server = payout.members.snapshot, payout.members.servers[account]
    shares = contribution.backers(payout.graph, server, view.network.alpha_ppm)

    def describe(user: int) -> Share:
        backer = snapshot.accounts[snapshot.user_places[user]]
        return Share(*view.named(backer), float(shares[user]), payout.played.performed[server])

    return Shares(_largest_first(shares), describe)


def sources(view: GameView, payout: Payout, account: bytes) -> Shares:
    """The servers that a user contributed to. The account must have been a user."""
    servers, performed = payout.members.snapshot.servers, payout.played.performed
    shares = contribution.sources(payout.graph, payout.members.users[account], view.network.alpha_ppm)

    def describe(server: int) -> Share:
        return Share(*view.named(servers[server]), float(shares[server]), performed[server])

    return Shares(_largest_first(shares), describe)


def _largest_first(shares: Floats) -> list[int]:
    """The indexes of the shares above zero."""
    order: list[int] = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)].tolist()
    return order
