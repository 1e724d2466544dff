"""The game's own record: its epochs, how well it foretold them, and the servers that went bad."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from trep.amounts import counted
from trep.chain.network import Network
from trep.client.history.results import Fall, Foresight, Gainer, GameEpoch, GameHistory
from trep.client.results import Amount
from trep.node.directory import Directory, address_of
from trep.node.record import falls
from trep.node.record.track import Judgement, Track, TrackedEpoch

Choose = Callable[[Sequence[int]], Sequence[int]]
"""From all of a history's epochs, oldest first, to those that are wanted."""


@dataclass(frozen=True)
class Books:
    """What a history is told from. `members` are no older than the track. Only the terms of `network` are read."""

    network: Network
    track: Track
    falls: list[falls.FailingRun]
    members: Directory
    last_final: int

    def state(self, epoch: int) -> str:
        if epoch not in self.track.by_epoch:
            return "void"
        return "final" if epoch <= self.last_final else "not final"

    def ends(self, epoch: int) -> int:
        return self.network.schedule.start(epoch + 1)

    def named(self, place: int) -> tuple[str, str | None]:
        account = self.members.snapshot.accounts[place]
        return address_of(account), self.members.names.get(account)


def game_history(books: Books, choose: Choose = list) -> GameHistory:
    track = books.track
    return GameHistory(
        symbol=books.network.symbol,
        foresight=_foresight(track.judgement, track.played),
        falls=[_fall(books, fall) for fall in books.falls],
        total=len(track.epochs),
        epochs=[game_epoch(books, epoch) for epoch in choose(track.epochs)],
    )


def game_epoch(books: Books, epoch: int) -> GameEpoch:
    when, played = (epoch, books.state(epoch), books.ends(epoch)), books.track.by_epoch.get(epoch)
    if played is None:
        return GameEpoch(*when, Amount(0))
    totals, performed = played.totals, int(played.performed.sum())
    return GameEpoch(
        *when,
        earned=Amount(totals.earned + performed * books.network.reward),
        users=totals.users,
        servers=int(played.active.sum()),
        performed=performed,
        per_weight=mean_per_weight(played),
        to_failed=rounded(totals.to_failed),
        foresight=played.by_reputation.chance,
        foresight_of_average=played.by_average.chance,
    )


def mean_per_weight(played: TrackedEpoch) -> Amount:
    return Amount(played.totals.earned // max(played.totals.weight, 1))


def rounded(share: float) -> float:
    """To the parts per million of a vector."""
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
        return Foresight(
            None, None, None, None, *counts, "cannot be judged", f"The ranking cannot be judged: {reason}."
        )

    (low, high), chance, average = judged.interval, judged.by_reputation.chance, judged.by_average.chance
    verdict = "better than chance" if low > 0.5 else "worse than chance" if high < 0.5 else "too little data"
    conclusion = "which cannot yet be told from chance" if low <= 0.5 <= high else f"which is {verdict}"
    summary = (
        f"A server that performed was ranked above one that failed {chance:.0%} of the time; a fading average of past "
        f"outcomes managed {average:.0%}, and a coin would get 50%. That rests on {counted(judged.epochs, 'epoch')}, "
        f"and {counted(judged.outages, 'outage')} of {counted(judged.servers, 'server')}, so the true figure may be "
        f"from {low:.0%} to {high:.0%}, {conclusion}."
    )
    return Foresight(chance, average, low, high, *counts, verdict, summary)


def _fall(books: Books, fall: falls.FailingRun) -> Fall:
    snapshot, server, reward = books.members.snapshot, fall.server, books.network.reward
    return Fall(
        *books.named(snapshot.server_places[server]),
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
            Gainer(*books.named(snapshot.user_places[user]), rounded(sent), Amount(round(pots * 1e6) * reward // 10**6))
            for user, sent, pots in fall.gainers
        ],
    )
