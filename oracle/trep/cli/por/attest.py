"""`trep attest`: the process with which a server signs its slots."""

import logging
from typing import Annotated

from typer import Option

from trep.cli.daemons import Config, SettingsFrom, run_daemon, with_options
from trep.cli.logs import logging_to_stderr
from trep.cli.options import Json
from trep.cli.output import show_result
from trep.por.settings import AttesterSettings


@with_options(AttesterSettings)
def attest(
    settings_from: SettingsFrom[AttesterSettings],
    once: Annotated[bool, Option("--once", help="Vote if a vote is owed now, and stop.")] = False,
    config: Config = None,
    as_json: Json = False,
) -> None:
    """Sign and send this server's vote for each of its slots, and never two digests for one.

    Example: trep attest --keystore server.json --digest-from ./block-digest
    """
    from trep.por.daemons import AttesterDaemon

    daemon = AttesterDaemon(settings_from(config))
    if not once:
        run_daemon(daemon, as_json)
        return
    with daemon, logging_to_stderr(False, logging.WARNING):
        daemon.attach(daemon.connect())
        vote = daemon.attester.run_pass(daemon.por.state())
    show_result(as_json, vote.sentence if vote else "There is nothing to sign now.", vote=vote and vote.fields)
