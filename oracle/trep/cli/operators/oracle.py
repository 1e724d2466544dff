"""`trep oracle`: the daemon."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from trep.cli.daemons import SettingsFrom, run_daemon, with_options
from trep.cli.logs import logging_to_stderr
from trep.cli.options import Json
from trep.cli.output import note, progress_bar, say, show_json, show_table
from trep.service.settings import OracleSettings

if TYPE_CHECKING:
    from trep.client.results import Settled
    from trep.node.oracle.oracle import Oracle


@with_options(OracleSettings)
def oracle(
    settings_from: SettingsFrom[OracleSettings],
    once: Annotated[bool, Option("--once", help="Make one pass, and stop.")] = False,
    config: Annotated[Path | None, Option(envvar="TREP_CONFIG", metavar="FILE", help="These options, in TOML.")] = None,
    as_json: Json = False,
) -> None:
    """Compute each finished epoch, post its report, defend it before a referee, and make it final. No key: a dry run.

    Example: trep oracle --keystore oracle.json --rpc https://one.example --rpc https://two.example --port 9464
    """
    from trep.client.client import Client
    from trep.service.oracle import OracleDaemon

    daemon = OracleDaemon(settings_from(config))
    if not once:
        run_daemon(daemon, as_json)
        return
    with daemon, logging_to_stderr(False, logging.WARNING):
        session = daemon.connect()
        with progress_bar() as progress:
            daemon.attach(replace(session, progress=progress))
            standings = Client(replace(session, follower=daemon.oracle.follower)).settle()
            daemon.post_outcomes()
        _show(daemon.oracle, standings, as_json)


def _show(node: "Oracle", standings: list["Settled"], as_json: bool) -> None:
    from trep.chain.schedule import in_words
    from trep.client.results import to_json

    network, last = node.follower.network, node.follower.store.last_result()
    if not node.sender:
        note("No key was given, so this was a dry run.")
    if (played := network.game.last_played()) > (last.epoch if last else 0):
        note(f"The outcomes of epoch {played} are not in a safe block yet; wait, or set a depth with --confirmations.")
    if as_json:
        show_json({"epochs": to_json(standings)})
    elif standings:
        now = network.now()
        rows = [
            (
                standing.epoch,
                standing.state + (f" for {in_words(standing.final_from - now)}" if standing.final_from else ""),
                network.currency.number(standing.total),
                f"{standing.root[:18]}…",
            )
            for standing in standings
        ]
        show_table("Reports", [">epoch", "state", f">{network.symbol} so far", "root"], rows)
    else:
        say("There is no epoch to settle yet.")
