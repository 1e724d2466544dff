"""`trep relay`: pays the gas for messages that others have signed, from files or as a service."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument

from trep.cli.daemons import Config, SettingsFrom, run_daemon, with_options
from trep.cli.options import Json
from trep.cli.output import fail, note, say, show_json, show_table
from trep.errors import Malformed
from trep.relayer.limits import Limits
from trep.relayer.settings import RelayerSettings


@with_options(RelayerSettings)
def relay(
    settings_from: SettingsFrom[RelayerSettings],
    files: Annotated[
        list[Path] | None,
        Argument(metavar="FILE", help="Messages from --sign-only, any number to a file; - reads input."),
    ] = None,
    config: Config = None,
    as_json: Json = False,
) -> None:
    """Pay the gas for signed endorsements, commitments and reveals: those in files, or with --port as a service.

    Example: trep relay ann.json bob.json --wallet 0
    """
    settings = settings_from(config)
    if bool(files) == (settings.port is not None):
        raise Malformed("Give one of: files of signed messages, or --port to take them as a service.")
    if files:
        if settings.limits != Limits():
            raise Malformed("--budget, --per-member and --max-entries need --port; files are sent whole.")
        _send_files(files, settings, as_json)
        return

    from trep.relayer.daemon import RelayerDaemon

    run_daemon(RelayerDaemon(settings), as_json)


def _send_files(files: list[Path], settings: RelayerSettings, as_json: bool) -> None:
    from trep.cli.session import working
    from trep.client.client import Client
    from trep.client.operator.message_files import read_messages
    from trep.relayer.daemon import RelayerDaemon

    found = [message for file in files for message in read_messages(file, note)]
    readable = [place for place, message in enumerate(found) if not message.fault]
    session = RelayerDaemon(settings).connect()
    with working() as progress:
        result = Client(replace(session, progress=progress)).relay([found[place].fields for place in readable])

    reasons = {readable[place]: reason for place, reason in result.failed.items()}
    outcomes = [(message.source, message.fault or reasons.get(place)) for place, message in enumerate(found)]
    failures = [(source, reason) for source, reason in outcomes if reason]
    if as_json:
        listed = [{"message": source, "reason": reason} for source, reason in failures]
        show_json({"relayed": result.relayed, "failed": listed, "gas": result.gas})
    else:
        if failures:
            show_table("Not relayed", ["message", "reason"], failures)
        say(f"Relayed {result.relayed} of {len(found)}, for {result.gas:,} gas.")
    if failures:
        fail(f"{len(failures)} of {len(found)} could not be relayed.")
