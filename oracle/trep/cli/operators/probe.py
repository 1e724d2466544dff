"""`trep probe`: measures the servers, and reports or endorses what it finds."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from trep.cli.daemons import SettingsFrom, run_daemon, with_options
from trep.cli.options import Json
from trep.cli.output import note, show_json, show_result, show_table
from trep.errors import Malformed
from trep.probes.options import ProbeSettings

if TYPE_CHECKING:
    from trep.checks.settings import Plan


@with_options(ProbeSettings)
def probe(
    settings_from: SettingsFrom[ProbeSettings],
    config: Annotated[
        Path,
        Option(envvar="TREP_CONFIG", metavar="FILE", help="The check, the servers' URLs and these options, in TOML."),
    ],
    endorse: Annotated[bool, Option("--endorse", help="Play as a user too: endorse what is measured.")] = False,
    once: Annotated[bool, Option("--once", help="Play one round, show it, and send nothing.")] = False,
    export: Annotated[
        Path | None, Option(metavar="FILE", help="Write the stored rounds as a table for `trep backtest`, and stop.")
    ] = None,
    days: Annotated[float | None, Option(min=0, help="With --export, only the last N days of rounds.")] = None,
    as_json: Json = False,
) -> None:
    """Measure the servers. As a reporter, record each epoch's outcomes; with no key, only measure.

    Example: trep probe --config probes.toml --once
    """
    if once and export:
        raise Malformed("Give --once or --export, not both.")
    if days is not None and not export:
        raise Malformed("--days goes with --export; to keep rounds for another time, give --keep-days.")
    settings = settings_from(config)
    if once:
        from trep.probes.settings import settings_in

        _show_round(settings_in(settings.tables, config, settings.column).plan, as_json)
    elif export:
        from trep.probes.export import export_rounds

        rounds = export_rounds(settings.database, export, days)
        show_result(as_json, f"Wrote {rounds:,} rounds to {export}.", rounds=rounds, file=str(export))
    else:
        from trep.probes.daemon import ProbeDaemon

        daemon = ProbeDaemon(replace(settings, as_user=endorse or settings.as_user))
        if config.is_file():  # A pipe can be read only once.
            daemon.read_again = lambda: settings_from(config)
        run_daemon(daemon, as_json)


def _show_round(plan: "Plan", as_json: bool) -> None:
    from trep.checks.rounds import play_once

    played = play_once(plan)
    results = [(id, plan.servers[id].label, result) for id, result in played.results.items()]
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
    if played.reference_failure:
        note(f"The reference node failed: {played.reference_failure}.")
    if played.fault:
        note(f"This round would not count: {played.fault}.")
