"""`trep history`: the game, a server or a user, epoch by epoch."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from trep.amounts import Currency
from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, Json, RpcUrls
from trep.cli.output import ROWS_SHOWN, note, say, show_json, show_table
from trep.engine.units import SCORE
from trep.errors import Malformed
from trep.views.model import to_json
from trep.views.states import Finality

if TYPE_CHECKING:
    from trep.client.history.results import AccountEpoch, AccountHistory, Fall, GameEpoch, GameHistory


def history(
    who: Annotated[str | None, Argument(help="A server or a user, by name or address. By default, the game.")] = None,
    csv: Annotated[bool, Option("--csv", help="Print every epoch as CSV, with amounts in coins.")] = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw it too, as .png, .svg or .pdf.")] = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    as_json: Json = False,
) -> None:
    """Show how well reputation has foretold outcomes, or what a server or a user did and earned in each epoch.

    Example: trep history ann --csv
    """
    from trep.cli.plots import Plot
    from trep.cli.session import reading
    from trep.cli.users.history_plots import draw
    from trep.views.history.csv_table import as_csv
    from trep.views.history.game import GameHistory

    if csv and as_json:
        raise Malformed("Give --csv or --json, not both.")
    figure = plot and Plot(plot, panels=2)
    with reading(deployment, rpc) as client:
        result = client.history(who)
    if as_json:
        show_json(to_json(result))
    elif csv:
        print(as_csv(result), end="", flush=True)
    elif isinstance(result, GameHistory):
        _show_game(result)
    else:
        show_account_epochs(result, result.epochs)
        if result.turned:
            say(f"It has turned. {result.turned.summary}")
    if figure:
        draw(figure, result)
        note(f"Wrote {plot}.")


def _show_game(game: GameHistory) -> None:
    currency = Currency(game.symbol, game.decimals)
    if game.epochs:
        columns = [">epoch", ">performed", f">earned ({game.symbol})", ">sent to failed", ">foresight", ">by average"]
        rows = [
            (
                _epoch(row),
                "void" if row.servers is None else f"{row.performed:,} of {row.servers:,}",
                currency.number(row.earned, places=4),
                *map(_percent, (row.to_failed, row.foresight, row.foresight_of_average)),
            )
            for row in game.epochs[-ROWS_SHOWN:]
        ]
        key = "Foresight is how often a performer outranked a failure: by reputation, and by a fading average."
        show_table("The game", columns, rows, f"{key} {_caption(game.epochs)}".strip())
    say(game.foresight.summary)
    for fall in game.falls:
        say("")
        _show_fall(fall, currency)


def _show_fall(fall: Fall, currency: Currency) -> None:
    until = "and has failed ever since" if fall.lasts else f"and failed until epoch {fall.last_failed}"
    say(f"{fall.name or fall.address} went bad in epoch {fall.first_failed}, {until}.")
    before = f"its reputation of {fall.score_before / SCORE:.1%}"
    if not fall.score_before:
        say("It had no reputation to lose.")
    elif fall.score_noticed is None:
        say(f"The ranking did not notice: {before} was {fall.score_last / SCORE:.1%} in epoch {fall.last_failed}.")
    else:
        say(f"The ranking had noticed by epoch {fall.noticed}, when {before} was {fall.score_noticed / SCORE:.1%}.")
    if fall.gainers:
        span = f"From epoch {fall.counted[0]} to {fall.counted[-1]}"
        say(f"{span} users sent it {fall.sent:.1%} of their weight. These gained most by sending less:")
    for each in fall.gainers:
        gained = currency.text(each.gained, places=2)
        say(f"  {each.name or each.address} sent {each.sent:.1%}, and gained about {gained}.")


def show_account_epochs(account: AccountHistory, epochs: list[AccountEpoch]) -> None:
    label, shown, earned = account.name or account.address, epochs[-ROWS_SHOWN:], f">earned ({account.symbol})"
    currency = Currency(account.symbol, account.decimals)
    is_server, is_user = any(row.rank for row in shown), any(row.weight for row in shown)
    if not epochs:
        say(f"{label} has not been a member in an epoch with outcomes.")
    elif not is_server and not is_user:
        say(f"{label} was not a member from epoch {shown[0].epoch} to {shown[-1].epoch}. {_caption(epochs)}".strip())
    if is_server:
        columns = [">epoch", ">reputation", ">rank", ">past average", "outcome", earned]
        show_table(f"{label} as a server", columns, (_as_server(row, currency) for row in shown), _caption(epochs))
    if is_user:
        columns = [">epoch", ">weight", earned, ">per weight", ">game's mean", ">to failed", ">backers"]
        show_table(f"{label} as a user", columns, (_as_user(row, currency) for row in shown), _caption(epochs))
    if is_server and is_user:
        say("In each table, what it earned is for both roles together.")


def _as_server(row: AccountEpoch, currency: Currency) -> list[object]:
    if row.score is None:
        return [_epoch(row), _absence(row)]
    outcome, earned = "performed" if row.performed else "failed", _coins(row.earned, currency)
    return [_epoch(row), f"{row.score / SCORE:.4%}", row.rank, _percent(row.average), outcome, earned]


def _as_user(row: AccountEpoch, currency: Currency) -> list[object]:
    if row.weight is None:
        return [_epoch(row), _absence(row)]
    amounts = (_coins(amount, currency) for amount in (row.earned, row.per_weight, row.mean_per_weight))
    return [_epoch(row), f"{row.weight:,}", *amounts, _percent(row.to_failed), f"{row.backers:,}"]


def _absence(row: AccountEpoch) -> str:
    return "void" if row.state is Finality.VOID else "absent"


def _epoch(row: GameEpoch | AccountEpoch) -> str:
    return f"{'*' * (row.state is Finality.NOT_FINAL)}{row.epoch}"


def _caption(epochs: list[GameEpoch] | list[AccountEpoch]) -> str:
    earlier = f"Earlier epochs: {len(epochs) - ROWS_SHOWN:,}; --csv lists them all." * (len(epochs) > ROWS_SHOWN)
    return f"{'* Not final yet. ' * (epochs[-1].state is Finality.NOT_FINAL)}{earlier}".strip()


def _percent(share: float | None) -> str:
    return "" if share is None else f"{share:.0%}"


def _coins(amount: int | None, currency: Currency) -> str:
    """Four decimals, or for a small amount three significant digits."""
    coins = (amount or 0) / 10**currency.decimals
    return f"{coins:.3g}" if 0 < coins < 0.01 else currency.number(amount or 0, places=4)
