"""`trep verify`: checks the oracles' work from the chain alone."""

import os
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from trep.cli.daemons import Config, SettingsFrom, run_daemon, with_options
from trep.cli.options import Json
from trep.cli.output import fail, note, say, show_json, show_table
from trep.service.settings import GuardianSettings

if TYPE_CHECKING:
    from trep.chain.code.check import CodeCheck
    from trep.client.results import Checked

WRONG_REPORT = 3


@with_options(GuardianSettings)
def verify(
    settings_from: SettingsFrom[GuardianSettings],
    watch: Annotated[
        bool, Option("--watch", help="Keep checking. With the guardian's key, reject a wrong report in its window.")
    ] = False,
    config: Config = None,
    as_json: Json = False,
) -> None:
    """Check the contracts' code and every report. Exits 0 if all agree, 3 if a report is wrong, and otherwise 1.

    Example: trep verify --deployment deployment.json --rpc https://one.example
    """
    from trep.chain.code.check import check_code
    from trep.chain.events import block_of
    from trep.cli.session import connect, working
    from trep.client.operator import settling
    from trep.client.operator.inputs import own_follower
    from trep.client.session import Session
    from trep.node.storage.store import Store
    from trep.service.guardian import GuardianDaemon

    if watch:
        # A single check does not read the variable, which beside an oracle would name a database that is in use.
        named = os.environ.get("TREP_CONFIG")
        run_daemon(GuardianDaemon(settings_from(config or (Path(named) if named else None))), as_json)
        return
    settings = settings_from(config)
    network = connect(settings.deployment, settings.rpc, settings.timeout)
    contracts = check_code(network.rpc, network.deployment)
    with closing(Store(network.deployment, settings.db)) as store:
        with working() as progress:
            follower = own_follower(network, store, progress=progress, file=settings.inputs)
            checks = settling.verify(Session(network, follower=follower), contracts)
        _show(checks, contracts, block_of(store.cursor), as_json)


def _show(checks: list["Checked"], contracts: list["CodeCheck"], block: int, as_json: bool) -> None:
    from trep.chain.code.check import summary
    from trep.client.results import to_json

    wrong = [check for check in checks if check.differences]
    if as_json:
        code = [
            {field: getattr(each, field) for field in ("job", "address", "state", "sentence")} for each in contracts
        ]
        show_json({"agrees": not wrong, "block": block, "epochs": to_json(checks), "contracts": code})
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
        for sentence in *summary(contracts), f"Checked as of block {block:,}.":
            note(sentence)
    if wrong:
        sentence = "The {0.state} report for epoch {0.epoch} is wrong: {1}."
        fail(" ".join(sentence.format(check, "; ".join(check.differences)) for check in wrong), WRONG_REPORT)
    if not as_json:
        reported = any(check.state != "unreported" for check in checks)
        say("Every report agrees with the chain's events." if reported else "There is no report to check yet.")
