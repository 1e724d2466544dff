"""Servers, with their scores and outcomes. A field added to `Server` shows wherever a server or a member does."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from trep.chain.errors import ChainError
from trep.chain.network import Network
from trep.engine.contribution import Floats
from trep.files.addresses import canonical
from trep.views.game_view import GameView, once_per_revision
from trep.views.model import Amount, Model
from trep.views.standings import PlayedEpoch

_EPOCHS_FOR_CHANCES = 30


@dataclass(frozen=True)
class Server(Model):
    """A server in one epoch, by default the last final one. If it was not in the game then, it has no score."""

    address: str
    name: str | None
    score: Amount | None
    """As this node computed it. 10^18 is all reputation."""
    performed: bool | None


@dataclass(frozen=True)
class Showing(Model):
    """A server's score and outcome in one final epoch."""

    epoch: int
    score: Amount
    performed: bool


def server(view: GameView, account: bytes, epoch: int | None = None) -> Server:
    """Any account will do. One that is no server has only an address and a name."""
    standings = view.standings
    played = standings.played.get(standings.last_final if epoch is None else epoch)
    index = standings.server_indexes.get(account)
    seen = _showing(played, index) if played and index is not None and played.has(index) else None
    address, name = view.named(account)
    return Server(
        address=address,
        name=name,
        score=seen.score if seen else None,
        performed=seen.performed if seen else None,
    )


@once_per_revision
def server_ranks(view: GameView) -> dict[bytes, int | None]:
    """The next epoch's servers, best first, each with its place from 1. Those with no final score come last."""
    standings = view.standings
    accounts, present = standings.members.snapshot.servers, standings.members.servers
    ranking = standings.finals[0].ranking if standings.finals else []
    scored = [accounts[index] for index in ranking if accounts[index] in present]
    ranks = {account: rank for rank, account in enumerate(scored, start=1)}
    return {account: ranks.get(account) for account in ranks | present}


def servers_in(view: GameView, played: PlayedEpoch) -> list[bytes]:
    """The servers that were in the game in that epoch, best first."""
    accounts = view.standings.members.snapshot.servers
    return [accounts[index] for index in played.ranking]


def showings(view: GameView, account: bytes) -> Iterator[Showing]:
    """The final epochs in which the account was a server, newest first."""
    if (index := view.standings.server_indexes.get(account)) is not None:
        yield from (_showing(played, index) for played in view.standings.finals if played.has(index))


@once_per_revision
def chances(view: GameView) -> Floats:
    """Each server's chance of performing, by index. Laplace's rule of succession gives a newcomer an even chance."""
    active = np.array(view.standings.members.snapshot.active)
    performed, trials = np.ones(len(active)), np.full(len(active), 2.0)
    for played in islice(view.standings.finals, _EPOCHS_FOR_CHANCES):
        performed[: len(played.performed)] += played.performed
        trials[played.ranking] += 1
    return np.where(active, performed / trials, 0.0)


def final_scores(network: Network, epoch: int, played: Callable[[], PlayedEpoch | None]) -> dict[str, int]:
    """The scores as other contracts read them, by address.

    The registry keeps only a server's last change. If one that scored 0 has changed since, only the logs show whether
    it was in the game, so `played` is called. Without the logs, it is listed.
    """
    scores = network.settlement.final_report(epoch).scores
    servers = network.registry.server_at.many([(index,) for index in range(len(scores))])
    absent = {index for index, each in enumerate(servers) if not each.active and each.changed_in < epoch}
    if any(each.changed_in >= epoch and not score for each, score in zip(servers, scores, strict=True)):
        with suppress(ChainError):
            absent |= found.absent if (found := played()) else set()
    return {canonical(each.address): scores[index] for index, each in enumerate(servers) if index not in absent}


def _showing(played: PlayedEpoch, index: int) -> Showing:
    return Showing(played.epoch, Amount(played.scores[index]), played.performed[index])
