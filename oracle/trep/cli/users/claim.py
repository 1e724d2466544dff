"""`trep claim`: pays out final rewards."""

from typing import Annotated

from typer import Argument, Option

from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, DevWallet, Json, Keystore, RpcUrls
from trep.cli.output import show_outcome, warn
from trep.errors import Malformed


def claim(
    accounts: Annotated[
        list[str] | None,
        Argument(metavar="WHO", help="Claim for these instead. You pay the gas; they get the coins."),
    ] = None,
    everyone: Annotated[bool, Option("--all", help="Claim for everyone, in batches.")] = False,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Be paid all that you have earned in final epochs that the fund, if there is one, covers.

    The proof is built from the chain alone, or from a page's tree once that matches the final root.

    Example: trep claim --wallet 1
    """
    from trep.cli.session import signing

    if accounts and everyone:
        raise Malformed("Name some accounts or give --all, not both.")
    with signing(deployment, rpc, keystore, wallet) as client:
        currency = client.currency()
        result = client.claim_all() if everyone else client.claim(*accounts or ())
    whom = next(iter(result.claimed)) if len(result.claimed) == 1 else f"{len(result.claimed):,} accounts"
    total = currency.text(sum(result.claimed.values()))
    show_outcome(as_json, f"Claimed {total} for {whom}, up to epoch {result.epoch}.", result)
    for account in result.refused:
        warn(f"The token refused to pay {account}, which may be blocked by it. The amount is still owed.")
