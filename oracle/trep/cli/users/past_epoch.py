"""`trep status --epoch N`: one epoch's scores, outcomes and votes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from trep.amounts import Currency
from trep.cli.output import left_out, say, show_json, show_table
from trep.cli.users.history import show_account_epochs
from trep.client.results import to_json
from trep.engine.units import SCORE

if TYPE_CHECKING:
    from trep.client.client import Client
    from trep.client.history.results import GameEpoch, PastEpoch, Vote

_SERVERS_SHOWN, _NAMES_SHOWN = 50, 5


def show_past_epoch(client: Client, number: int, who: str | None, as_json: bool) -> None:
    past, account = client.epoch(number), client.history(who) if who else None
    rows = [row for row in account.epochs if row.epoch == number] if account else []
    if as_json:
        show_json({"epoch": number} | to_json(past) | {"account": to_json(rows[0] if rows else None)})
        return
    check = {True: ", and its report agrees with the chain's events", False: ", and its report is WRONG", None: ""}
    say(f"Epoch {number}: {past.report.state}{check[past.report.agrees]}.")
    if past.record:
        _show_outcomes(past, past.record, client.currency())
    if past.votes:
        show_table("Votes", ["voter", "role", "vote"], [(each.address, each.role, each.vote) for each in past.votes])
    for vote in past.votes:
        _show_differences(vote)
    if account and past.record:
        if rows:
            show_account_epochs(account, rows)
        else:
            say(f"{account.name or account.address} was not a member in epoch {number}.")


def _show_outcomes(past: PastEpoch, record: GameEpoch, currency: Currency) -> None:
    say(f"Users: {record.users:,}. Servers: {record.servers:,}, of which {record.performed:,} performed.")
    say(f"Together they earned {currency.text(record.earned)}.")
    if record.foresight is None:
        say("Every server had the same outcome, so the ranking cannot be judged.")
    else:
        say(f"A server that performed was ranked above one that failed {record.foresight:.0%} of the time.")
    say("")
    rows = [
        (each.name or each.address, f"{(each.score or 0) / SCORE:.4%}", "performed" if each.performed else "failed")
        for each in past.servers[:_SERVERS_SHOWN]
    ]
    caption = left_out(past.servers, _SERVERS_SHOWN)
    show_table(f"Servers in epoch {record.epoch}", ["server", ">reputation", "outcome"], rows, caption)


def _show_differences(vote: Vote) -> None:
    if vote.differs_on:
        names, more = ", ".join(vote.differs_on[:_NAMES_SHOWN]), len(vote.differs_on) - _NAMES_SHOWN
        say(f"{vote.address} differs on {names}{f' and {more:,} more' * (more > 0)}.")
