"""`trep scoreboard`: puts a game's outcomes where other contracts can read them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from trep.amounts import counted
from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, DevWallet, Json, Keystore, RpcUrls
from trep.cli.output import say, show_json, show_table, warn
from trep.views.model import to_json

if TYPE_CHECKING:
    from trep.views.scoreboard import ScoreboardState


def scoreboard(
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Deploy the scoreboard if need be, and post its missing outcomes, from any account. With no key, only show it.

    Example: trep scoreboard --wallet 0
    """
    from trep.cli.session import reading

    with reading(deployment, rpc, keystore, wallet, own=True) as client:
        state = client.scoreboard()
    if as_json:
        show_json(to_json(state))
    else:
        _show(state)
    if state.lacking:
        warn(f"It lacks the outcomes of {counted(len(state.lacking), 'epoch')}; run this with a wallet to post them.")


def _show(state: ScoreboardState) -> None:
    posted = f" Posted the outcomes of {counted(len(state.posted), 'epoch')}." if state.posted else ""
    say(f"The scoreboard is at {state.address}.{posted}")
    if not state.outcomes_epoch:
        say("It has no outcomes yet.")
        return
    scores = f"the scores of epoch {state.scores_epoch}" if state.scores_epoch else "no final scores yet"
    say(f"It is epoch {state.epoch}. Its ranking uses the outcomes of epoch {state.outcomes_epoch}, and {scores}.")
    if state.top:
        rows = [(place, server.name or "", server.address) for place, server in enumerate(state.top, start=1)]
        show_table("The best that performed", [">place", "name", "server"], rows)
    else:
        say("No present server performed in that epoch.")
