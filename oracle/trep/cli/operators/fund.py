"""`trep fund`: shows a funded game's fund, adds to it, or takes back what nobody can be owed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from trep.amounts import Currency, to_units
from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, DevWallet, Json, Keystore, RpcUrls
from trep.cli.output import say, show_json, show_table, warn
from trep.cli.safe import with_safe
from trep.errors import Malformed
from trep.views.model import to_json

if TYPE_CHECKING:
    from trep.views.fund import Fund

_FUNDER = "For the funder"


@with_safe
def fund(
    amount: Annotated[str | None, Argument(help="Add this many whole tokens. Without it, show the fund.")] = None,
    notice: Annotated[
        str | None,
        Option(metavar="TOKENS", help="Announce taking back this much, or `all`; 0 cancels.", rich_help_panel=_FUNDER),
    ] = None,
    take_back: Annotated[
        bool, Option("--take-back", help="After the notice, take back what is not owed.", rich_help_panel=_FUNDER)
    ] = False,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Add to the fund that a game with a --reward-token pays from. Any account may.

    Example: trep fund 5000 --wallet 0
    """
    from trep.cli.session import reading, signing

    actions = (amount is not None) + (notice is not None) + take_back
    if actions > 1:
        raise Malformed("Give an amount, --notice or --take-back, and only one of them.")
    with signing(deployment, rpc, keystore, wallet) if actions else reading(deployment, rpc) as client:
        currency, result = client.currency(), None
        if amount is not None:
            result = client.add_to_fund(to_units(amount, currency.decimals, "The amount"))
            sentence = f"Added {currency.text(result.amount, currency.decimals)} to the fund."
        elif notice is not None:
            result = client.give_notice(None if notice == "all" else to_units(notice, currency.decimals, "--notice"))
            sentence = "Gave notice. When it ends, run `trep fund --take-back`." if result.fund.notice else "Cancelled."
        elif take_back:
            result = client.take_back()
            sentence = f"Took back {currency.text(result.amount, currency.decimals)}."
        state = result.fund if result else client.fund()
    if as_json:
        show_json(to_json(result or state))
        return
    if result:
        say(f"{sentence} Transaction: {result.transaction}")
    _show(state, currency)


def _show(state: Fund, currency: Currency) -> None:
    amounts = {
        "holds": state.balance,
        "has paid": state.paid,
        "owes for final epochs": state.owed,
        "may owe for unsettled epochs": state.pending,
        "an epoch costs at most": state.epoch_cost,
        "not reserved": state.unreserved,
    }
    rows = [(label, currency.text(amount, currency.decimals)) for label, amount in amounts.items()]
    rows.append(("epochs left", "no server yet" if state.epochs_left is None else f"{state.epochs_left:,}"))
    show_table("The fund", ["address", state.address], [*rows, ("funder", state.funder or "nobody")])
    for warning in state.warnings:
        warn(warning)
