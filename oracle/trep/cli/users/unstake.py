"""`trep unstake`: leaves an open game, and takes the stake back."""

from typing import Annotated

from typer import Argument, Option

from trep.amounts import from_units, to_units
from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, DevWallet, Json, Keystore, RpcUrls
from trep.cli.output import show_outcome
from trep.client.results import Unstaked, Withdrawn
from trep.errors import Malformed


def unstake(
    amount: Annotated[str | None, Argument(help="In whole tokens, or `all`.")] = None,
    withdraw: Annotated[bool, Option("--withdraw", help="Take back what you unstaked in an earlier epoch.")] = False,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Stop a stake from counting after this epoch; then, with --withdraw, take it back.

    Example: trep unstake all --wallet 1
    """
    from trep.cli.session import signing

    if withdraw == (amount is not None):
        raise Malformed("Give an amount to unstake, or --withdraw once its epoch has ended.")
    with signing(deployment, rpc, keystore, wallet) as client:
        token = client.stake_token()
        if amount is None:
            result: Withdrawn | Unstaked = client.withdraw_stake()
        else:
            result = client.unstake(None if amount == "all" else to_units(amount, token.decimals))
    if isinstance(result, Withdrawn):
        sentence = f"Withdrew {from_units(result.withdrawn, token.decimals)} {token.symbol}."
    else:
        leaving = f"{from_units(result.leaving, token.decimals)} {token.symbol}"
        sentence = f"From epoch {result.free_from} on, `trep unstake --withdraw` returns {leaving}."
    show_outcome(as_json, sentence, result)
