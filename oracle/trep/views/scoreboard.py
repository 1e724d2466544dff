"""What a game's scoreboard tells other contracts."""

from collections.abc import Sequence
from dataclasses import dataclass

from trep.node.directory import account_of
from trep.node.scoreboard import ScoreboardKeeper
from trep.views.model import Model

_SHOWN = 10


@dataclass(frozen=True)
class TopServer(Model):
    address: str
    name: str | None


@dataclass(frozen=True)
class ScoreboardState(Model):
    address: str
    epoch: int
    outcomes_epoch: int | None
    """The latest posted epoch."""
    scores_epoch: int | None
    """The latest final epoch."""
    top: list[TopServer]
    """The contract's answer to `top(10)`."""
    lacking: list[int]
    """The epochs with outcomes that are not posted."""
    posted: list[int]
    """The epochs that this call posted."""
    transactions: list[str]
    """Those that this call sent, with the contract's creation first if there was one."""


def scoreboard_state(
    keeper: ScoreboardKeeper, names: dict[bytes, str], posted: Sequence[int], transactions: Sequence[str]
) -> ScoreboardState:
    contract = keeper.contract
    block = contract.rpc.block().number  # Both reads are at one block, so that the epochs are those of the ranking.
    epoch, outcomes_epoch, scores_epoch = contract.as_of.at(block)()
    return ScoreboardState(
        address=contract.address,
        epoch=epoch,
        outcomes_epoch=outcomes_epoch or None,
        scores_epoch=scores_epoch or None,
        top=[TopServer(address, names.get(account_of(address))) for address in contract.top.at(block)(_SHOWN)],
        lacking=sorted(posting.epoch for posting in keeper.lacking()),
        posted=sorted(posted),
        transactions=list(transactions),
    )
