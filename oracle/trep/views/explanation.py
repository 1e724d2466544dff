"""Where an account's reward or reputation came from in one epoch. Shares are floating point, and amounts exact."""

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


class Contribution(NamedTuple):
    """A user's `share` of a server's pot. `account` is the user in a list of backers, and else the server."""

    account: bytes
    share: float
    performed: bool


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
        found = sources(view, payout, account)
        as_user = AsUser([Source(*view.named(each.account), each.share, each.performed) for each in found])
    if (server := members.servers.get(account)) is not None:
        users = [Backer(*view.named(each.account), each.share) for each in backers(view, payout, account)]
        as_server = AsServer(played.scores[server] / SCORE, played.performed[server], users)
    if not (as_user or as_server):
        raise InputError(f"{members.label(account)} was neither a user nor a server in epoch {played.epoch}.")
    final, earned = played.epoch <= view.standings.last_final, Amount(payout.earned(members.snapshot.places[account]))
    pot = Amount(view.network.reward)
    return Explanation(*view.named(account), played.epoch, final, earned, pot, as_user, as_server)


def backers(view: GameView, payout: Payout, account: bytes) -> list[Contribution]:
    """The users who contributed to a server's reputation, largest first."""
    if (server := payout.members.servers.get(account)) is None:
        return []
    shares = contribution.backers(payout.graph, server, view.network.alpha_ppm)
    users, performed = payout.members.snapshot.users, payout.played.performed[server]
    return [Contribution(users[user], share, performed) for user, share in _largest_first(shares)]


def sources(view: GameView, payout: Payout, account: bytes) -> list[Contribution]:
    """The servers that a user contributed to, largest first."""
    if (user := payout.members.users.get(account)) is None:
        return []
    shares = contribution.sources(payout.graph, user, view.network.alpha_ppm)
    servers, performed = payout.members.snapshot.servers, payout.played.performed
    return [Contribution(servers[server], share, performed[server]) for server, share in _largest_first(shares)]


def _largest_first(shares: Floats) -> list[tuple[int, float]]:
    """Each share above zero, with its index."""
    order = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    return list(zip(order.tolist(), shares[order].tolist(), strict=True))
