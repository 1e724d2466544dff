"""`trep route` without `--watch`: one look at the chain, and no rounds of its own."""

from typing import NamedTuple

from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.client.pages.joining import locate
from trep.client.session import Session
from trep.progress import Progress, silent
from trep.router.config_file import ConfigFile, configuration, plan_of
from trep.router.options import RouteSettings
from trep.router.routing import Outlook, Routing, routing


class Routed(NamedTuple):
    """`text` is the configuration, if there is a format. `changed` is whether it changed the file, if there is one."""

    routing: Routing
    text: str | None = None
    changed: bool = False


def route_once(settings: RouteSettings, progress: Progress = silent) -> Routed:
    deployment, urls, _, _ = locate(settings.deployment, settings.rpc)
    plan = plan_of(settings, deployment.chain_id)
    file = ConfigFile(settings.out, settings.reload) if settings.out else None
    network = Network(Rpc(urls, settings.timeout), deployment)
    with Session(network, progress=progress).following() as follower:
        outlook = Outlook.of(follower)
    routed = routing(outlook, plan.servers if plan else None)
    if not (plan and settings.format):
        return Routed(routed)
    text = configuration(settings, plan, outlook, routed)
    changed = bool(file and file.write(text))
    if file and file.needs_reload:
        file.reload()
    return Routed(routed, text, changed)
