"""A referee's proposals and duels, as `trep status` shows them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from trep.amounts import from_units
from trep.chain.schedule import in_words
from trep.cli.output import ROWS_SHOWN, left_out, show_table
from trep.views.states import DuelStatus

if TYPE_CHECKING:
    from trep.client.results import Contest, Duel


def show_contest(contest: Contest, now: int) -> None:
    rows = [
        (place, each.proposer, "agrees" if each.agrees else "WRONG", "live" if each.live else "lost")
        for place, each in enumerate(contest.proposals[:ROWS_SHOWN], start=1)
    ]
    entry = f"Entry closes in {in_words(contest.closes - now)}." if contest.closes > now else "Entry has closed."
    if contest.awaits_parent:
        entry = "Entry stays open until after the epoch before it is final."
    caption = f"Each has a bond of {from_units(contest.bond)} ETH. {entry} {left_out(contest.proposals)}"
    show_table(f"Proposals for epoch {contest.epoch}", [">", "proposer", "check", "state"], rows, caption.strip())
    if contest.duels:
        duels = [
            (
                " and ".join(str(place + 1) for place in sorted((duel.mover, duel.waiter))),
                f"{duel.moves} of {duel.most_moves}",
                count_steps(duel.steps) if duel.state is DuelStatus.RUNNING else "",
                _standing(duel, now),
            )
            for duel in contest.duels[:ROWS_SHOWN]
        ]
        columns = ["between", ">moves", ">steps in dispute", "state"]
        show_table(f"Duels over epoch {contest.epoch}", columns, duels, left_out(contest.duels))


def count_steps(steps: int) -> str:
    """The number of steps is a power of 16 with up to 19 digits, so a large one is written as that power."""
    return f"{steps:,}" if steps <= 16**8 else f"16^{steps.bit_length() // 4}"


def _standing(duel: Duel, now: int) -> str:
    mover, waiter = duel.mover + 1, duel.waiter + 1
    if duel.deadline is not None and duel.reserve is not None and duel.deadline > now:
        return f"{mover} to move in {in_words(duel.deadline - now)}; {waiter} has {in_words(duel.reserve)}"
    return {
        DuelStatus.RUNNING: f"{mover} is out of time",
        DuelStatus.REFUTED: f"{mover} refuted {waiter}",
        DuelStatus.TIMED_OUT: f"{mover} lost on time",
    }.get(duel.state, duel.state)
