"""Servers, with their scores and outcomes. A field added to `Server` shows wherever a server or a member does."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from trep.chain.errors import ChainError
from trep.chain.network import Network
from trep.files.addresses import canonical
from trep.views.forecast import forecast
from trep.views.game_view import GameView, once_per_revision
from trep.views.model import Amount, Model
from trep.views.standings import PlayedEpoch


@dataclass(frozen=True)
class Server(Model):
    """A server in one epoch, by default the last final one. If it was not in the game then, it has no score."""

    address: str
    name: str | None
    score: Amount | None
    """As this node computed it. 10^18 is all reputation."""
    performed: bool | None
    present_score: Amount | None
    """The reputation that counts in the present epoch, which is not final yet. This and the fields below are about
    the present, whichever epoch the score is from."""
    chance: float | None
    """The forecast that it performs, from 0 to 1. Null unless it is a server in the present epoch or the next."""
    newcomer: bool
    """It has too few outcomes to be judged, and has not failed yet."""
    failing: bool
    """It failed the last two times, or failed last time and will probably fail again."""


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
    (address, name), now = view.named(account), forecast(view)
    is_in = index is not None and now.in_game[index]
    return Server(
        address=address,
        name=name,
        score=seen.score if seen else None,
        performed=seen.performed if seen else None,
        present_score=Amount(standings.present_scores[index]) if index in standings.present_scores else None,
        chance=float(now.chances[index]) if is_in else None,
        newcomer=bool(is_in and now.newcomers[index]),
        failing=bool(is_in and now.failing[index]),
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
