"""`trep probe`: measures the servers, and reports or endorses what it finds."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

from trep.amounts import to_units
from trep.cli import daemons
from trep.cli.config import load_config, read_config
from trep.cli.daemons import MaxFee, MaxLag, MetricsHost, MetricsPort, ReplaceAfter, Timeout, as_daemon
from trep.cli.options import DEFAULT_DEPLOYMENT, Columns, DeploymentFile, DevWallet, Interval, Json, Keystore, RpcUrls
from trep.cli.output import note, show_json, show_table

if TYPE_CHECKING:
    from trep.probes.settings import Settings


def _load(context: Context, path: Path) -> Path | None:
    return load_config(context, path, own=("check", "servers", "endorse"))


def probe(
    config: Annotated[
        Path,
        Option(
            envvar="TREP_CONFIG",
            metavar="FILE",
            is_eager=True,
            callback=_load,
            help="The check, the servers' URLs and these options, in TOML.",
        ),
    ],
    endorse: Annotated[bool, Option("--endorse", help="Play as a user too: endorse what is measured.")] = False,
    once: Annotated[bool, Option("--once", help="Play one round, show it, and send nothing.")] = False,
    db: Annotated[
        Path | None, Option(envvar="TREP_DB", metavar="FILE", help="The rounds; by default, beside --config.")
    ] = None,
    column: Columns = None,
    interval: Interval = 12,
    max_fee: MaxFee = daemons.MAX_FEE,
    replace_after: ReplaceAfter = daemons.REPLACE_AFTER,
    timeout: Timeout = daemons.TIMEOUT,
    port: MetricsPort = None,
    host: MetricsHost = daemons.HOST,
    max_lag: MaxLag = daemons.MAX_LAG,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Measure the servers. As a reporter, record each epoch's outcomes; with no key, only measure.

    Example: trep probe --config probes.toml --once
    """
    from trep.probes.settings import settings_in

    if once:
        _show_round(settings_in(read_config(config), config, column), as_json)
        return

    from trep.chain.deployment import Deployment
    from trep.chain.transactions.sender import Sender
    from trep.cli.session import connect, find_wallet
    from trep.client.session import Session
    from trep.probes import daemon
    from trep.service.monitor import Monitor

    cap, game = to_units(max_fee, 9, "--max-fee"), Deployment.load(deployment)
    settings = settings_in(read_config(config), config, column, game.chain_id)

    def start() -> Session:
        network = connect(deployment, rpc, timeout)
        key = find_wallet(network.rpc, keystore, wallet)
        return Session(network, Sender(network.rpc, key, cap, replace_after, exclusive=True) if key else None)

    monitor = Monitor(max_lag, daemon.COUNTERS, daemon.GAUGES)
    with as_daemon(monitor, host, port, as_json):
        daemon.run(settings, game, db or config.with_suffix(".db"), start, monitor, interval, endorse)


def _show_round(settings: "Settings", as_json: bool) -> None:
    from trep.probes.rounds import play_once

    played = play_once(settings.check, settings.servers)
    results = [(id, settings.servers[id].label, result) for id, result in played.results.items()]
    if as_json:
        servers = {
            id: {"host": host, "passed": each.passed, "seconds": each.seconds, "cause": each.cause or None}
            | {"head": each.head}
            for id, host, each in results
        }
        show_json({"counts": not played.fault, "fault": played.fault or None, "servers": servers})
    else:
        rows = [
            (id, host, "passed" if each.passed else "failed", f"{each.seconds * 1000:,.0f} ms", each.cause)
            for id, host, each in results
        ]
        title = f"{sum(each.passed for _, _, each in results):,} of {len(results):,} servers passed"
        show_table(title, ["server", "host", "result", ">time", "cause"], rows)
    if played.fault:
        note(f"This round would not count: {played.fault}.")
