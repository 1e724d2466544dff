"""What a node has computed and the chain does not hold yet. With this, a client can show a game without settling it."""

from collections.abc import Iterable
from dataclasses import dataclass

from trep.chain.artifact import keccak
from trep.views.game_view import GameView, once_per_revision
from trep.views.model import Amount, Model
from trep.views.standings import PlayedEpoch
from trep.views.status import RECENT_EPOCHS


@dataclass(frozen=True)
class ComputedReport(Model):
    epoch: int
    root: str
    total: Amount
    scores: str
    """Eight bytes for each server index, as in the contracts."""
    parent: str | None
    """Null unless it has proposals before a referee."""
    checkpoint: str | None


@dataclass(frozen=True)
class Recent(Model):
    block: int
    epoch: int
    users: int
    """The number of users in the next epoch."""
    members_hash: str
    """Of the names and the servers. A client compares it with that of the logs that it has read itself."""
    outcomes_hash: str
    """The same, of every epoch's outcomes."""
    present_scores: dict[int, Amount]
    """By server index."""
    reports: list[ComputedReport]
    """Those of the last few epochs, and of each from the last final one on."""


def recent(view: GameView) -> Recent:
    standings = view.standings
    first = min(standings.last_final, view.epoch - RECENT_EPOCHS)
    return Recent(
        block=view.block.number,
        epoch=view.epoch,
        users=standings.user_count,
        members_hash=standings.members.fingerprint,
        outcomes_hash=_outcomes_hash(view),
        present_scores={server: Amount(score) for server, score in standings.present_scores.items()},
        reports=[_computed(view, played) for played in standings.played.values() if played.epoch >= first],
    )


def outcomes_hash(outcomes: Iterable[tuple[int, bytes]]) -> str:
    """Takes each epoch with its packed outcomes."""
    return f"0x{keccak(b''.join(epoch.to_bytes(4) + keccak(words) for epoch, words in outcomes)).hex()}"


@once_per_revision
def _outcomes_hash(view: GameView) -> str:
    return outcomes_hash((each.epoch, each.result.inputs.packed_outcomes) for each in view.standings.played.values())


def _computed(view: GameView, played: PlayedEpoch) -> ComputedReport:
    report, contest = played.result.report, view.standings.report(played.epoch).check.contest
    return ComputedReport(
        epoch=played.epoch,
        root=f"0x{report.root.hex()}",
        total=Amount(report.total),
        scores=f"0x{report.packed_scores.hex()}",
        parent=f"0x{contest.parent.hex()}" if contest else None,
        checkpoint=f"0x{contest.checkpoint.hex()}" if contest else None,
    )
