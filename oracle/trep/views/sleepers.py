"""Tells a user whose vector still sends weight to failing servers what that costs, and what to do instead."""

from dataclasses import dataclass

import numpy as np

from trep.amounts import counted
from trep.engine.contribution import Floats, expected_earnings, steps_between_users, walk
from trep.engine.reach import rates
from trep.engine.units import PPM
from trep.engine.vectors import decode, encode, normalise
from trep.node.directory import address_of
from trep.views.forecast import forecast, next_chances
from trep.views.game_view import GameView, once_per_revision
from trep.views.model import Amount, Model

_LEAST_SHARE = 0.01
_TOLERANCE = 1.1  # The truthful vector sends failing servers some weight too. Up to this multiple of that is no fault.
_DELEGATES_TRIED = 3
_SERVERS_NAMED = 3


@dataclass(frozen=True)
class FailingServer(Model):
    address: str
    name: str | None
    share: float
    """Of the user's weight that reaches any server, directly or through other users."""
    chance: float


@dataclass(frozen=True)
class BetterDelegate(Model):
    """A user who has earned more than the mean, and whom it would pay to endorse in place of the present vector."""

    address: str
    name: str | None
    record: float
    """What it lately earned for a unit of weight, as a multiple of the mean."""
    gain: Amount


@dataclass(frozen=True)
class MisplacedWeight(Model):
    """Amounts are for each epoch, while these servers go on failing and the other users keep their vectors."""

    servers: list[FailingServer]
    """Heaviest first."""
    share: float
    cost: Amount
    """How much more the better vector would earn."""
    better_vector: dict[str, int]
    """The truthful vector by the forecast: parts per million for each server's address."""
    delegate: BetterDelegate | None
    summary: str


@once_per_revision
def misplaced_weight(view: GameView, user: int) -> MisplacedWeight | None:
    """For the user's vector in the next epoch. It takes a few walks of the graph, and none if no server is failing."""
    snapshot, chances = view.standings.members.snapshot, next_chances(view)
    failing = forecast(view).failing & (chances > 0)
    if not failing.any() or not (arriving := _arriving(view, user)).any():
        return None
    shares = arriving / arriving.sum() * failing
    if shares.sum() < max(_LEAST_SHARE, _TOLERANCE * chances[failing].sum() / chances.sum()):
        return None

    accounts = snapshot.servers
    servers = [
        FailingServer(*view.named(accounts[server]), float(shares[server]), float(chances[server]))
        for server in np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    ]
    better = normalise({}, {server: chance for server, chance in enumerate(chances.tolist()) if chance})
    present = _earnings(view, user, snapshot.vectors[user])
    cost, delegate = Amount(max(_earnings(view, user, better) - present, 0)), _delegate(view, user, present)
    by_address = {address_of(accounts[server]): ppm for server, ppm in decode(better)[1].items()}
    summary = _summary(view, servers, cost, delegate)
    return MisplacedWeight(servers, float(shares.sum()), cost, by_address, delegate, summary)


def _arriving(view: GameView, user: int) -> Floats:
    """How much of the user's weight arrives at each server, up to scale."""
    graph = view.standings.graph
    start = (np.arange(graph.users) == user).astype(float)
    visits = walk(steps_between_users(graph, view.network.alpha_ppm).T, start, negligible=1.0)
    return np.asarray(graph.user_to_server.T @ visits)


def _while_failing(view: GameView) -> Floats:
    return next_chances(view) * ~forecast(view).failing


def _earnings(view: GameView, user: int, vector: bytes) -> int:
    pots = expected_earnings(view.standings.graph, user, vector, _while_failing(view), view.network.alpha_ppm)
    return round(round(pots, 12) * view.network.reward)  # Rounding errors are no gain.


def _delegate(view: GameView, user: int, present: int) -> BetterDelegate | None:
    """A step through a user loses α of the weight, so a delegate that earns more may still not be worth it."""
    snapshot = view.standings.members.snapshot
    for delegate, record in [each for each in _best_users(view) if each[0] != user][:_DELEGATES_TRIED]:
        if (gain := _earnings(view, user, encode({delegate: PPM}, {})) - present) > 0:
            return BetterDelegate(*view.named(snapshot.accounts[snapshot.user_places[delegate]]), record, Amount(gain))
    return None


@once_per_revision
def _best_users(view: GameView) -> list[tuple[int, float]]:
    """A few users' indexes and records. Each has earned more than the mean, and so should its next vector."""
    standings = view.standings
    snapshot, graph, recent = standings.members.snapshot, standings.graph, standings.recent_earnings
    amounts = recent.amounts + [0] * (len(snapshot.accounts) - len(recent.amounts))
    for played in recent.epochs:  # An account in both roles has one balance, from which its own pots are taken out.
        for server in np.flatnonzero(played.performed):
            amounts[snapshot.server_places[server]] -= view.network.reward
    playing = graph.weights * np.fromiter(map(bool, snapshot.vectors), bool, graph.users)
    earned = np.array([amounts[place] for place in snapshot.user_places], float) / np.maximum(graph.weights, 1)
    expected = rates(graph, _while_failing(view), view.network.alpha_ppm)
    if not (playing @ earned and playing @ expected):
        return []
    record, outlook = (rate * playing.sum() / (playing @ rate) for rate in (earned, expected))
    merit = np.minimum(record, outlook) * (playing > 0)
    best = np.argsort(-merit, kind="stable")[: _DELEGATES_TRIED + 1]
    return [(int(user), float(record[user])) for user in best if merit[user] > 1]


def _summary(view: GameView, servers: list[FailingServer], cost: int, delegate: BetterDelegate | None) -> str:
    coins = view.network.currency.text
    names = ", ".join(server.name or server.address for server in servers[:_SERVERS_NAMED])
    names += f" and {len(servers) - _SERVERS_NAMED:,} more" * (len(servers) > _SERVERS_NAMED)
    share = sum(server.share for server in servers)
    summary = f"This vector sends {share:.0%} of its weight to {counted(len(servers), 'failing server')}: {names}. "
    if cost:
        summary += f"While that lasts, the vector that follows the forecast earns {coins(cost)} more each epoch."
    else:
        summary += "That costs it nothing yet, but the vector that follows the forecast would put the ranking right."
    if delegate:
        summary += (
            f" Delegating to {delegate.name or delegate.address}, who lately earned {delegate.record:.2f} times the "
            f"mean, earns {coins(delegate.gain)} more."
        )
    return summary
