"""`trep route --watch`: its pass reads the chances from the chain, and `Steering` does the rest."""

import logging
from collections.abc import Callable

from fastapi import APIRouter
from fastapi.responses import JSONResponse

from trep.checks.reloading import Reloader
from trep.client.session import Session, cached_store
from trep.errors import TrepError
from trep.router.config_file import plan_of
from trep.router.options import RouteSettings
from trep.router.routing import Outlook
from trep.router.steering import Steering, Tables
from trep.service.daemon import Daemon
from trep.views.model import to_json

COUNTERS = {
    "rounds": "Rounds that counted.",
    "reloads": "Times that the balancer was reloaded.",
    "reload_failures": "Times that the reload command failed.",
}
GAUGES = {
    "route_weight": "The server's share of the traffic.",
    "route_chance": "The server's chance of performing in the present epoch.",
    "route_out": "1 while the router's own rounds keep the server out.",
}

log = logging.getLogger(__name__)


class RouterDaemon(Daemon[RouteSettings]):
    """Set `read_again` before it opens, and it follows changes to its file. It gives the settings as they are now."""

    role, counters, gauges = "route", COUNTERS, GAUGES
    watches_outcomes = surveys = False
    read_again: Callable[[], RouteSettings] | None = None

    def open(self) -> None:
        self._needing_restart = list[str]()
        self._seen: object = None
        tables = Reloader(self._load, lambda now: (self.settings.file, now.plan.table if now.plan else None))
        self.steering = Steering(self.settings, tables, self.monitor)
        self.open_store(lambda: cached_store(self.deployment, "-route"))
        self.monitor.values.update({name: {} for name in GAUGES})
        self.routes = APIRouter()
        self.routes.add_api_route("/route", self._answer)
        self.resources.enter_context(self.steering.running())

    def start(self, session: Session) -> None:
        self._follower = self.follow(session)
        self._cursor = self._follower.store.cursor
        self.interval = min(self.interval, session.network.schedule.epoch_length / 8)
        has_check = self.settings.check is not None
        self.announce("Routing." if has_check else "Routing by the chain alone, since the settings have no [check].")

    def step(self) -> None:
        if failure := self.steering.failure:
            raise failure if isinstance(failure, TrepError) else TrepError(f"Routing stopped: {failure!r}.")
        follower, store, network = self._follower, self._follower.store, self.session.network
        network.rpc.survey()
        follower.sync(played=network.game.last_played())
        seen = network.epoch(), follower.indexer.reorgs, follower.mismatches, store.last_doubt()
        if seen != self._seen or any(store.events(self._cursor)):
            self.steering.outlook = Outlook.of(follower)
        self._seen, self._cursor = seen, store.cursor

    def _load(self) -> Tables:
        now = self.read_again() if self.read_again else self.settings
        now.require_consistent()
        tables = Tables(plan_of(now, self.deployment.chain_id), now.check is not None)
        if (changed := self.settings.needing_restart(now)) and changed != self._needing_restart:
            log.warning("The change to %s takes effect only after a restart.", ", ".join(changed))
        self._needing_restart = changed
        return tables

    def _answer(self) -> JSONResponse:
        """What `trep route --json` prints, with this router's own rounds taken into account."""
        if routing := self.steering.routing:
            return JSONResponse(to_json(routing))
        return JSONResponse({"detail": "There are no weights yet."}, 503)
