"""`trep route`: each server's share of the traffic, as a table or as a load balancer's configuration."""

import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Option

from trep.cli.daemons import Config, SettingsFrom, run_daemon, with_options
from trep.cli.options import Json
from trep.cli.output import ROWS_SHOWN, left_out, note, progress_bar, show_json, show_table, warn
from trep.errors import Malformed
from trep.router.options import RouteSettings

if TYPE_CHECKING:
    from trep.router.routing import Routing


@with_options(RouteSettings)
def route(
    settings_from: SettingsFrom[RouteSettings],
    config: Config = None,
    watch: Annotated[bool, Option("--watch", help="Keep running, and take out servers that fail the check.")] = False,
    start: Annotated[bool, Option("--start", help="Watch, and run the balancer too.")] = False,
    as_json: Json = False,
) -> None:
    """Show which servers to use now, or write a load balancer's configuration. A probe's file will do for --config.

    Example: trep route --config probes.toml --format haproxy --listen 127.0.0.1:8080 --out haproxy.cfg
    """

    def read() -> RouteSettings:
        settings = settings_from(config)
        return replace(settings, watch=watch or settings.watch, start=start or settings.start)

    settings = read()
    settings.require_consistent()
    if settings.watch or settings.start:
        from trep.router.daemon import RouterDaemon

        daemon = RouterDaemon(settings)
        if config and config.is_file():  # A pipe can be read only once.
            daemon.read_again = read
        run_daemon(daemon, as_json)
        return
    if as_json and settings.format and not settings.out:
        raise Malformed("--json and --format would both print; give --out FILE for the configuration.")
    from trep.router.once import route_once

    with progress_bar() as progress:
        routed = route_once(settings, progress)
    if missing := routed.routing.missing_urls:
        warn(missing)
    if routed.text and not settings.out:
        sys.stdout.write(routed.text)
        note("This holds the servers' keys. With --out FILE, only you can read it.")
        return
    _show(routed.routing, as_json)
    if settings.out:
        note(f"Wrote {settings.out}." if routed.changed else f"{settings.out} is up to date.")


def _show(routing: "Routing", as_json: bool) -> None:
    from trep.views.model import to_json

    if as_json:
        show_json(to_json(routing))
        return
    shown = sorted(routing.servers, key=lambda each: not each.weight)[:ROWS_SHOWN]
    rows = [(each.name or each.address, f"{each.chance:.1%}", f"{each.weight:.1%}", each.state) for each in shown]
    columns = ["server", ">chance", ">weight", "state"]
    show_table(f"Traffic in epoch {routing.epoch}", columns, rows, left_out(routing.servers))
