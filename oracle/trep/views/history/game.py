"""The game's own record: its epochs, how well reputation predicted their outcomes, and the servers that went bad."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from trep.amounts import counted
from trep.node.record import falls
from trep.node.record.track import Judgement, TrackedEpoch
from trep.views.game_view import GameView
from trep.views.model import Amount, Model
from trep.views.states import Finality, ForesightVerdict

Choose = Callable[[Sequence[int]], Sequence[int]]
"""Given all of a history's epochs, oldest first, it picks those to show."""


@dataclass(frozen=True)
class GameEpoch(Model):
    """`earned` is everyone's. `per_weight` and `to_failed` are the means of the users who had a vector.

    `foresight` is the chance that a server which performed had more reputation than one which failed, and
    `foresight_of_average` the same for a fading average of earlier outcomes. Both are None if every server
    had the same outcome.
    """

    epoch: int
    state: Finality
    ends: int
    earned: Amount
    users: int | None = None
    servers: int | None = None
    performed: int | None = None
    per_weight: Amount | None = None
    to_failed: float | None = None
    foresight: float | None = None
    foresight_of_average: float | None = None


@dataclass(frozen=True)
class Foresight(Model):
    """How often a server that performed was ranked above one that failed (the AUC), by `reputation` and by `average`.

    `epochs` counts those in which some servers performed and some failed. `low` and `high` are a 95% interval for
    `reputation`. An outage is a run of one server's failures, and `servers` is the number that have had one.
    """

    reputation: float | None
    average: float | None
    low: float | None
    high: float | None
    epochs: int
    failures: int
    outages: int
    servers: int
    verdict: ForesightVerdict
    summary: str


@dataclass(frozen=True)
class Gainer(Model):
    """A user who `sent` less of its weight to a failing server than others did. `gained` is an estimate."""

    address: str
    name: str | None
    sent: float
    gained: Amount


@dataclass(frozen=True)
class Fall(Model):
    """A server that failed in every epoch from `first_failed` to `last_failed`. `lasts` means that it is still failing.

    `noticed` is the first of those epochs in which its score was at most half of `score_before`. The `gainers` are
    measured over the `counted` epochs, in which all users together `sent` that share of their weight to it.
    """

    address: str
    name: str | None
    first_failed: int
    last_failed: int
    lasts: bool
    score_before: Amount
    noticed: int | None
    score_noticed: Amount | None
    score_last: Amount
    counted: list[int]
    sent: float
    gainers: list[Gainer]


@dataclass(frozen=True)
class GameHistory(Model):
    """`total` is the number of epochs in the whole history."""

    symbol: str
    decimals: int
    foresight: Foresight
    falls: list[Fall]
    total: int
    epochs: list[GameEpoch]


def game_history(view: GameView, choose: Choose = list) -> GameHistory:
    track = view.standings.track
    return GameHistory(
        symbol=view.network.symbol,
        decimals=view.network.decimals,
        foresight=_foresight(track.judgement, track.played),
        falls=[_fall(view, fall) for fall in view.standings.falls],
        total=len(track.epochs),
        epochs=[game_epoch(view, epoch) for epoch in choose(track.epochs)],
    )


def game_epoch(view: GameView, epoch: int) -> GameEpoch:
    when, played = row_heading(view, epoch), view.standings.track.by_epoch.get(epoch)
    if played is None:
        return GameEpoch(*when, Amount(0))
    totals, outcomes = played.totals, view.standings.played[epoch]
    performed = sum(outcomes.performed)
    return GameEpoch(
        *when,
        earned=Amount(totals.earned + performed * view.network.reward),
        users=totals.users,
        servers=len(outcomes.ranking),
        performed=performed,
        per_weight=mean_per_weight(played),
        to_failed=rounded(totals.to_failed),
        foresight=played.by_reputation.chance,
        foresight_of_average=played.by_average.chance,
    )


def row_heading(view: GameView, epoch: int) -> tuple[int, Finality, int]:
    """The first three fields of a row in any history: the epoch, its state, and when it ends."""
    state = Finality.FINAL if epoch <= view.standings.last_final else Finality.NOT_FINAL
    return epoch, state if epoch in view.standings.played else Finality.VOID, view.network.schedule.start(epoch + 1)


def mean_per_weight(played: TrackedEpoch) -> Amount:
    return Amount(played.totals.earned // max(played.totals.weight, 1))


def rounded(share: float) -> float:
    """Rounds to parts per million, the precision of a vector."""
    return abs(round(float(share), 6))


def _foresight(judged: Judgement, played: Sequence[TrackedEpoch]) -> Foresight:
    counts = judged.epochs, judged.failures, judged.outages, judged.servers
    if judged.interval is None:
        if not played:
            reason = "no epoch has outcomes yet"
        elif not judged.outages:
            reason = "every server has always performed"
        else:
            reason = "in no epoch has one server performed and another failed"
        summary = f"The ranking cannot be judged: {reason}."
        return Foresight(None, None, None, None, *counts, ForesightVerdict.CANNOT_BE_JUDGED, summary)

    (low, high), chance, average = judged.interval, judged.by_reputation.chance, judged.by_average.chance
    if low <= 0.5 <= high:
        verdict, conclusion = ForesightVerdict.TOO_LITTLE_DATA, "which cannot yet be told from chance"
    else:
        verdict = ForesightVerdict.BETTER if low > 0.5 else ForesightVerdict.WORSE
        conclusion = f"which is {verdict}"
    summary = (
        f"A server that performed was ranked above one that failed {chance:.0%} of the time; a fading average of past "
        f"outcomes managed {average:.0%}, and a coin would get 50%. That rests on {counted(judged.epochs, 'epoch')}, "
        f"and {counted(judged.outages, 'outage')} of {counted(judged.servers, 'server')}, so the true figure may be "
        f"from {low:.0%} to {high:.0%}, {conclusion}."
    )
    return Foresight(chance, average, low, high, *counts, verdict, summary)


def _fall(view: GameView, fall: falls.FailingRun) -> Fall:
    snapshot, server, reward = view.standings.members.snapshot, fall.server, view.network.reward
    return Fall(
        *view.named(snapshot.accounts[snapshot.server_places[server]]),
        first_failed=fall.run[0].epoch,
        last_failed=fall.run[-1].epoch,
        lasts=fall.lasts,
        score_before=Amount(fall.before),
        noticed=fall.noticed.epoch if fall.noticed else None,
        score_noticed=Amount(fall.noticed.scores[server]) if fall.noticed else None,
        score_last=Amount(fall.run[-1].scores[server]),
        counted=fall.counted,
        sent=rounded(fall.sent),
        gainers=[
            Gainer(
                *view.named(snapshot.accounts[snapshot.user_places[user]]),
                sent=rounded(sent),
                gained=Amount(round(pots * 1e6) * reward // 10**6),
            )
            for user, sent, pots in fall.gainers
        ],
    )
