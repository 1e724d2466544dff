"""`trep verify`: checks the oracles' work from the chain alone."""

import os
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

from trep.amounts import to_units
from trep.cli import daemons
from trep.cli.config import load_config
from trep.cli.daemons import Inputs, MaxFee, MaxLag, MetricsHost, MetricsPort, ReplaceAfter, Timeout, as_daemon
from trep.cli.logs import log
from trep.cli.options import DEFAULT_DEPLOYMENT, Database, DeploymentFile, DevWallet, Interval, Json, Keystore, RpcUrls
from trep.cli.output import fail, note, say, show_json, show_table
from trep.errors import TrepError

if TYPE_CHECKING:
    from trep.client.results import Checked

WRONG_REPORT = 3


def _settings(context: Context, path: Path | None) -> Path | None:
    """An oracle's file will do. Its depth is passed over, since a guardian must see a report at once.

    A single check does not heed the variable, which beside an oracle would name a database that is in use.
    """
    if path is None and context.params.get("watch") and (named := os.environ.get("TREP_CONFIG")):
        path = Path(named)
    return load_config(context, path, own=["confirmations"])


Settings = Annotated[
    Path | None, Option(metavar="FILE", is_eager=True, callback=_settings, help="These options, in TOML.")
]


def verify(
    watch: Annotated[
        bool,
        Option(
            "--watch",
            is_eager=True,
            help="Keep checking. With the guardian's key, reject a wrong report in its window.",
        ),
    ] = False,
    config: Settings = None,
    interval: Interval = 12,
    db: Database = None,
    inputs: Inputs = None,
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
    """Rebuild every epoch and compare its report. Exits 0 if all agree, 3 if one is wrong, 1 if it could not check.

    Example: trep verify --deployment deployment.json --rpc https://one.example
    """
    from trep.chain.deployment import Deployment
    from trep.chain.events import block_of
    from trep.chain.transactions.sender import Sender
    from trep.cli.session import connect, find_wallet, working
    from trep.client.client import Client
    from trep.client.operator.inputs import own_follower
    from trep.client.session import Session
    from trep.node.storage.store import Store
    from trep.node.sync.follower import Follower
    from trep.progress import Progress, silent
    from trep.service import guardian as watching
    from trep.service.loop import persist
    from trep.service.monitor import Monitor

    def follow(progress: Progress = silent) -> Follower:
        return own_follower(connect(deployment, rpc, timeout), store, progress=progress, file=inputs)

    with closing(Store(Deployment.load(deployment), db)) as store:
        if not watch:
            with working() as progress:
                follower = follow(progress)
                checks = Client(Session(follower.network, follower=follower)).verify()
            _show(checks, block_of(store.cursor), as_json)
            return
        monitor = Monitor(max_lag, watching.COUNTERS, watching.GAUGES)
        with as_daemon(monitor, host, port, as_json):
            follower = persist(follow, interval, monitor.failed)
            network = follower.network
            key = find_wallet(network.rpc, keystore, wallet)
            if key and persist(lambda: network.arbiter, interval, monitor.failed).kind == "referee":
                raise TrepError("A referee has no guardian; watch with no key, or fight with `trep oracle`.")
            if key and key.address != persist(lambda: network.quorum.role_holder(), interval, monitor.failed):
                raise TrepError(f"{key.address} is not the guardian; watch with the guardian's key, or with none.")
            log.info("Watching as the guardian." if key else "Watching with no key, so nothing will be rejected.")
            guardian = Sender(network.rpc, key, to_units(max_fee, 9), replace_after, exclusive=True) if key else None
            watching.run(follower, guardian, monitor, interval)


def _show(checks: list["Checked"], block: int, as_json: bool) -> None:
    from trep.client.results import to_json

    wrong = [check for check in checks if check.differences]
    if as_json:
        show_json({"agrees": not wrong, "block": block, "epochs": to_json(checks)})
    elif checks:
        rows = [
            (
                check.epoch,
                check.state,
                "" if check.state == "unreported" else "WRONG" if check.differences else "agrees",
                f"{check.root[:18]}…",
            )
            for check in checks
        ]
        show_table("Epochs", [">epoch", "report", "check", "rebuilt root"], rows)
    if not as_json:
        note(f"Checked as of block {block:,}.")
    if wrong:
        sentence = "The {0.state} report for epoch {0.epoch} is wrong: {1}."
        fail(" ".join(sentence.format(check, "; ".join(check.differences)) for check in wrong), WRONG_REPORT)
    if not as_json:
        reported = any(check.state != "unreported" for check in checks)
        say("Every report agrees with the chain's events." if reported else "There is no report to check yet.")
