"""`trep oracle`: the daemon."""

import logging
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

from typer import Option

from trep.amounts import to_units
from trep.cli import daemons
from trep.cli.daemons import Config, Inputs, MaxFee, MaxLag, MetricsHost, MetricsPort, ReplaceAfter, Timeout, as_daemon
from trep.cli.logs import log, logging_to_stderr
from trep.cli.options import DEFAULT_DEPLOYMENT, Database, DeploymentFile, DevWallet, Interval, Json, Keystore, RpcUrls
from trep.cli.output import note, progress_bar, say, show_json, show_table

if TYPE_CHECKING:
    from trep.client.results import Settled
    from trep.node.oracle.oracle import Oracle


def oracle(
    once: Annotated[bool, Option("--once", help="Make one pass, and stop.")] = False,
    config: Config = None,
    db: Database = None,
    inputs: Inputs = None,
    interval: Interval = 12,
    confirmations: Annotated[
        int | None, Option(min=0, envvar="TREP_CONFIRMATIONS", help="Read to this depth, not to the finalized block.")
    ] = None,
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
    """Compute each finished epoch, post its report, defend it before a referee, and make it final. No key: a dry run.

    Example: trep oracle --keystore oracle.json --rpc https://one.example --rpc https://two.example --port 9464
    """
    from trep.chain.contracts.quorum import Quorum
    from trep.chain.deployment import Deployment
    from trep.chain.transactions.sender import Sender
    from trep.cli.session import connect, find_wallet
    from trep.client.client import Client
    from trep.client.operator.inputs import own_follower
    from trep.client.session import Session
    from trep.node.oracle.oracle import Oracle
    from trep.node.storage.store import Store
    from trep.progress import Progress, silent
    from trep.service import loop as daemon
    from trep.service import oracle as settling
    from trep.service.monitor import Monitor

    cap = to_units(max_fee, 9, "--max-fee")
    store = Store(Deployment.load(deployment), db or deployment.with_suffix(".db"))

    def start(progress: Progress = silent) -> Oracle:
        network = connect(deployment, rpc, timeout)
        key = find_wallet(network.rpc, keystore, wallet)
        arbiter = network.arbiter  # Under a referee, anyone may propose.
        if key and isinstance(arbiter, Quorum) and key.address not in arbiter.oracles():
            log.warning("%s is not one of the oracles, so it cannot vote until it has a seat.", key.address)
        sender = Sender(network.rpc, key, cap, replace_after, exclusive=True) if key else None
        return Oracle(own_follower(network, store, confirmations, progress, inputs), sender)

    with closing(store):
        if once:
            with logging_to_stderr(False, logging.WARNING), progress_bar() as progress:
                node = start(progress)
                standings = Client(Session(node.follower.network, node.sender, follower=node.follower)).settle()
            _show(node, standings, as_json)
            return
        monitor = Monitor(max_lag, settling.COUNTERS, settling.GAUGES)
        with as_daemon(monitor, host, port, as_json):
            node = daemon.persist(start, interval, monitor.failed)
            endpoints = [endpoint.label for endpoint in node.follower.network.rpc.endpoints]
            role = f"Started as {node.sender.address}." if node.sender else "Started with no key, as a dry run."
            log.info(role, extra={"fields": {"endpoints": endpoints}})
            settling.run(node, monitor, interval)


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
