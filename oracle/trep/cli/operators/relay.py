"""`trep relay`: pays the gas for messages that others have signed, from files or as a service."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from trep.amounts import to_units
from trep.cli import daemons
from trep.cli.config import load_config
from trep.cli.daemons import MaxFee, MaxLag, ReplaceAfter, Timeout
from trep.cli.logs import log, logging_to_stderr, until_stopped
from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, DevWallet, Interval, Json, Keystore, RpcUrls
from trep.cli.output import fail, note, say, show_json, show_result, show_table
from trep.errors import Malformed
from trep.relayer.limits import Limits

_SERVICE = "As a service"


def _settings(context: Context, path: Path | None) -> Path | None:
    return load_config(context, path)


# These two read no variable: one that is set for an oracle must not stop `trep relay FILE` beside it.
Config = Annotated[
    Path | None,
    Option(metavar="FILE", is_eager=True, callback=_settings, help="These options, in TOML.", rich_help_panel=_SERVICE),
]
Port = Annotated[
    int | None,
    Option(
        min=0, max=65535, help="Take moves, and serve /metrics and /health, on this port.", rich_help_panel=_SERVICE
    ),
]
Host = Annotated[
    str,
    Option(
        envvar="TREP_HOST", metavar="ADDRESS", help="Where to listen; 0.0.0.0 is everywhere.", rich_help_panel=_SERVICE
    ),
]
Store = Annotated[
    Path | None,
    Option("--db", envvar="TREP_DB", metavar="FILE", help="Where accepted moves are kept.", rich_help_panel=_SERVICE),
]
Budget = Annotated[int, Option(min=1, metavar="GAS", help="The gas to give away each epoch.", rich_help_panel=_SERVICE)]
PerMember = Annotated[int, Option(min=1, help="The most moves of one member in an epoch.", rich_help_panel=_SERVICE)]
MaxEntries = Annotated[int, Option(min=1, max=4096, help="The longest vector.", rich_help_panel=_SERVICE)]


def relay(
    context: Context,
    files: Annotated[
        list[Path] | None,
        Argument(metavar="FILE", help="Messages from --sign-only, any number to a file; - reads input."),
    ] = None,
    port: Port = None,
    host: Host = daemons.HOST,
    config: Config = None,
    db: Store = None,
    budget: Budget = Limits.budget,
    per_member: PerMember = Limits.per_member,
    max_entries: MaxEntries = Limits.max_entries,
    interval: Interval = 5,
    max_fee: MaxFee = daemons.MAX_FEE,
    replace_after: ReplaceAfter = 30,
    timeout: Timeout = daemons.TIMEOUT,
    max_lag: MaxLag = daemons.MAX_LAG,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Pay the gas for signed endorsements, commitments and reveals: those in files, or with --port as a service.

    Example: trep relay ann.json bob.json --wallet 0
    """
    if bool(files) == (port is not None):
        raise Malformed("Give one of: files of signed messages, or --port to take them as a service.")
    cap = to_units(max_fee, 9, "--max-fee")
    if files:
        if any(context.params[name] != getattr(Limits, name) for name in ("budget", "per_member", "max_entries")):
            raise Malformed("--budget, --per-member and --max-entries need --port; files are sent whole.")
        _send_files(files, deployment, rpc, keystore, wallet, cap, timeout, replace_after, as_json)
        return

    from trep.chain.deployment import Deployment
    from trep.chain.transactions.sender import Sender
    from trep.cli.session import connect, signer
    from trep.client.session import endpoints
    from trep.relayer.service import COUNTERS, GAUGES, Relayer
    from trep.relayer.store import MoveStore
    from trep.service.loop import persist
    from trep.service.monitor import Monitor
    from trep.web.server import listen

    found, monitor = Deployment.load(deployment), Monitor(max_lag, COUNTERS, GAUGES)

    def start() -> Relayer:
        network = connect(deployment, rpc, timeout)
        sender = Sender(network.rpc, signer(network.rpc, keystore, wallet).wallet, cap, replace_after)
        log.info("Started as %s.", sender.address)
        limits = Limits(budget, per_member, max_entries)
        return Relayer(network, endpoints(rpc, found), sender, store, limits, monitor, interval)

    with (
        listen(host, port or 0) as listener,
        closing(MoveStore(found, db or deployment.with_suffix(".relayer.db"))) as store,
        logging_to_stderr(as_json or not sys.stderr.isatty()),
        until_stopped(),
    ):
        relayer = persist(start, interval)
        with relayer.serving(listener) as url:
            show_result(as_json, f"The relayer is at {url}. Ctrl-C stops it.", url=url)
            relayer.run()


def _send_files(
    files: list[Path],
    deployment: Path,
    rpc: list[str] | None,
    keystore: str | None,
    wallet: int | None,
    cap: int,
    timeout: float,
    replace_after: float,
    as_json: bool,
) -> None:
    from trep.cli.session import signing_session
    from trep.client.client import Client
    from trep.client.operator.message_files import read_messages

    found = [message for file in files for message in read_messages(file, note)]
    readable = [place for place, message in enumerate(found) if not message.fault]
    with signing_session(deployment, rpc, keystore, wallet, timeout) as session:
        client = Client(session)
        session.sender.max_fee, session.sender.patience = cap, replace_after
        result = client.relay([found[place].fields for place in readable])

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
